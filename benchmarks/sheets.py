"""10,000 welded assemblies with contact, beside 20 CalculiX solves of one.

Run it with `python benchmarks/sheets.py`. Times are processor time on one thread. CalculiX solves
once, and that time is multiplied by 20.
"""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import shutil
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

sys.path.append(str(Path(__file__).resolve().parent.parent / "tests" / "support"))

from welded_deck import Deck
from welded_plates import felt, lap_deviations, lap_joint, random_weights

from freecad_tol.compliant.process import Process

ASSEMBLIES, SOLVES, SIZE = 10_000, 20, 15.0
COMPARED = 0.2 * np.array([-1, 0.2, 0.1, 0, -0.3, 0, 0, 0])


def compare(title: str, orders: tuple[int, ...]) -> bool:
    start = time.process_time()
    panels, *items = lap_joint(SIZE, orders)
    process = Process(panels, *items)
    outcome = process.solve(felt(process, lap_deviations(panels, random_weights(ASSEMBLIES))))
    ours = time.process_time() - start
    print(f"{title}: {ASSEMBLIES:,} assemblies in {ours:.1f} s, set-up included")
    print(f"  deepest penetration {outcome.penetration.max():.1e} mm")
    if not shutil.which("ccx"):
        print("  CalculiX (ccx) is not installed, so there is nothing to compare with")
        return True

    deck, start = Deck(*items, COMPARED, SIZE), sum(os.times()[2:4])
    with tempfile.TemporaryDirectory() as folder:
        theirs = deck.solve(Path(folder))
    one = sum(os.times()[2:4]) - start
    values = process.solve(felt(process, lap_deviations(panels, COMPARED))).values[0]
    print(f"  CalculiX: one solve in {one:.1f} s, so {SOLVES} would take {SOLVES * one:.0f} s")
    print(
        f"  ratio {SOLVES * one / ours:.1f}; answers differ by {abs(values / theirs - 1).max():.1%}"
    )
    return ours < SOLVES * one


def main() -> int:
    cases = {"Four welds together": (1, 1, 1, 1), "Four welds in turn": (1, 2, 3, 4)}
    passed = [compare(title, orders) for title, orders in cases.items()]
    return 0 if all(passed) else 1


if __name__ == "__main__":
    sys.exit(main())
