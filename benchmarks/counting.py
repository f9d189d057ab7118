"""Rainflow counting of ten million samples, beside the rainflow package.

The package gets a list, its fastest input, and its cycles are only summed, not stored.
"""

import sys
import time

import numpy as np
import rainflow as peer

from freecad_tol import fatigue

SAMPLES = 10_000_000
TARGET = 5


def signals(n):
    """Noise, and shapes in which few loops close at a time."""
    rng, k = np.random.default_rng(0), np.arange(n)
    sign = 1.0 - 2 * (k % 2)
    yield "white noise", rng.standard_normal(n)
    yield "random walk", rng.standard_normal(n).cumsum()
    yield "integers with ties", rng.integers(0, 5, n).astype(float)
    yield "beats", np.sin(0.3 * k) + np.sin(0.3003 * k)
    yield "beats, peaks only", sign * (1.1 + np.sin(k / 300))
    yield "fast beats, peaks only", sign * (1.1 + np.sin(k / 5))
    yield "wandering envelope", sign * (1 + np.abs(rng.standard_normal(n).cumsum()))
    yield "growing", sign * k
    yield "shrinking", sign * (n - k)
    yield "shrinking, then growing", sign * (1 + np.abs(k - n / 2))
    yield "constant amplitude", sign
    yield "constant after an overload", np.r_[-9, 9, -sign[2:]]


def main(n=SAMPLES):
    missed = False
    for name, history in signals(n):
        start = time.process_time()
        rows = fatigue.rainflow(history)
        own = time.process_time() - start
        values = history.tolist()
        start = time.process_time()
        total = sum(cycle[0] * cycle[2] for cycle in peer.extract_cycles(values))
        ratio = (time.process_time() - start) / own
        assert np.isclose(rows[:, 0] @ rows[:, 2], total, rtol=1e-9), name
        print(f"{name:28} {own:5.2f} s, {ratio:5.1f} times as fast", flush=True)
        missed |= ratio < TARGET
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
