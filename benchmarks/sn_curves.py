"""How often the true S-N model wins the ranking, and how often its fit is rejected.

Run as ``python benchmarks/sn_curves.py [TABLES]``.
"""

import math
import sys
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parent.parent / "tests" / "support"))

from sn_tables import SCATTER, draw_tests

from freecad_tol.fatigue.curves.fit import maxima
from freecad_tol.fatigue.curves.goodness import p_value
from freecad_tol.fatigue.curves.likelihood import Tests


def trial(model: str, double: bool, count: int, seed: int) -> list[bool]:
    tests = Tests(*draw_tests(model, double, count, seed))
    found = maxima(tests, list(SCATTER), None)
    true = [k for k, fit in enumerate(found) if fit[0] == model and (fit[2] > 3) == double]
    if not true:
        return [False] * 4
    aic, bic = (
        np.array([penalty * size - 2 * best.value[0] for _, best, size in found])
        for penalty in (2, math.log(count))
    )
    own = true[0]
    rejected = p_value(model, found[own][1], tests) <= 0.05
    return [aic.argmin() == own, bic.argmin() == own, aic[own] <= aic.min() + 4, rejected]


def main(tables: int = 50) -> None:
    print("tests  truth           first by AIC, by BIC, first or named as rival, p <= 0.05")
    for count in (30, 120):
        for double in (False, True):
            for model in SCATTER:
                rates = np.mean([trial(model, double, count, seed) for seed in range(tables)], 0)
                name = f"{model}, {'double' if double else 'single'}"
                print(f"{count:5}  {name:15}", *(f"{rate:8.0%}" for rate in rates), flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:2]))
