"""Two local workers against one, by the clock, on a rigid study with form defects.

The time includes drawing the samples and starting the second worker. It needs two idle cores.
"""

import time

from study import cube_in_corner

from freecad_tol.reliability.monte_carlo import monte_carlo
from freecad_tol.reliability.workers import parallel
from freecad_tol.study.rigid.model import RigidModel

TARGET = 1.6


def timed(model, workers, samples):
    """The run's seconds, and its count of failures."""
    start = time.perf_counter()
    with parallel(model, workers) as fast:
        count = monte_carlo(fast, samples, seed=1)
    assert not fast.notes, fast.notes
    return time.perf_counter() - start, count


def main(samples=300_000):
    model = RigidModel(cube_in_corner().prepare().spec)
    (one, alone), (two, shared) = (timed(model, workers, samples) for workers in (1, 2))
    assert alone == shared
    print(f"Cube in a corner, {samples:,} samples: {one:.1f} s on one worker, {two:.1f} s on two")
    verdict = "met" if one / two >= TARGET else "MISSED"
    print(f"Two workers, to one: {one / two:.2f} x, target {TARGET} x: {verdict}")
