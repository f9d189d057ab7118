"""Minimum-zone flatness beside scipy's linprog, and the time of each fit, on one thread.

Run it with `python benchmarks/metrology.py`. Times are processor time.
"""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("OMP_NUM_THREADS", "1")

import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy.optimize import linprog
from scipy.spatial.transform import Rotation

from freecad_tol.metrology.association import CRITERIA, fit

TARGET = 10
TURN = Rotation.from_rotvec([0.4, -0.9, 0.3]).as_matrix()
SHIFT = np.array([300.0, -120.0, 45.0])


def timed(work: Callable[[], Any], repeats: int) -> tuple[float, Any]:
    """The median processor time of some repeats, and the result."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        result = work()
        times.append(time.process_time() - start)
    return float(np.median(times)), result


def flatness(count: int = 100_000) -> bool:
    """Whether `fit` is exact and fast enough. linprog is given the scan already laid flat."""
    rng = np.random.default_rng(2)
    spots = rng.uniform(-50, 50, (count, 2))
    heights = 0.01 * np.sin(spots[:, 0] / 20) + rng.normal(0, 0.002, count)
    points = np.column_stack([spots, heights]) @ TURN.T + SHIFT
    own, result = timed(lambda: fit("plane", points, "minimum_zone"), 3)

    plane = np.column_stack([spots, np.ones(count)])
    matrix = -np.column_stack([np.vstack([plane, -plane]), np.ones(2 * count)])
    bounds = np.concatenate([-heights, heights])
    peer, found = timed(lambda: linprog(np.eye(4)[3], matrix, bounds, bounds=(None, None)), 1)
    width = np.ptp(heights - spots @ found.x[:2]) / np.hypot(1, np.hypot(*found.x[:2]))

    met = peer / own >= TARGET and abs(width - result.form) < 1e-9
    print(f"Minimum-zone flatness of {count:,} points")
    print(f"  fit      {own * 1e3:8.1f} ms")
    print(f"  linprog  {peer * 1e3:8.1f} ms, differs by {abs(width - result.form):.0e} mm")
    print(f"  {peer / own:.1f} x, target {TARGET} x: {'met' if met else 'MISSED'}")
    return met


def small_fits(count: int = 1000) -> None:
    rng = np.random.default_rng(3)
    angle, height = rng.uniform(0, 2 * np.pi, count), rng.uniform(-10, 10, (count, 1))
    error = (0.01 * np.cos(2 * angle) + rng.normal(0, 0.003, count))[:, None]
    out, up = np.column_stack([np.cos(angle), np.sin(angle), 0 * angle]), np.eye(3)[2]
    ball = rng.normal(size=(count, 3))
    shapes = {
        "line": height * up + error * out,
        "plane": height * out + error * up,
        "circle": (8 + error) * out,
        "cylinder": (8 + error) * out + height * up,
        "sphere": (8 + error) * ball / np.linalg.norm(ball, axis=1, keepdims=True),
        "cone": (8 + error + 0.3 * height) * out + height * up,
    }
    print(f"Fits of {count:,} points, in ms")
    for kind, shape in shapes.items():
        points = shape @ TURN.T + SHIFT
        times = [
            f"{name} {1e3 * timed(partial(fit, kind, points, name), 3)[0]:.1f}"
            for name in CRITERIA[kind]
            if name != "tangent"
        ]
        print(f"  {kind:9}{', '.join(times)}")


def main() -> int:
    met = flatness()
    small_fits()
    return 0 if met else 1


if __name__ == "__main__":
    raise SystemExit(main())
