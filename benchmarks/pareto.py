"""NSGA-II beside an exact front and beside pymoo's, at equal evaluations, in processor time.

The peer is optional: `pip install pymoo`.
"""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import runpy
import sys
import time
from pathlib import Path

import numpy as np
from scipy.optimize import minimize

from freecad_tol.allocation import pareto_front
from freecad_tol.allocation.hypervolume import hypervolume

GEARBOX = runpy.run_path(str(Path(__file__).parents[1] / "examples" / "planetary_gearbox.py"))
SEEDS = range(5)


def traced(objectives, lowest, highest, count):
    """The least first objective under each of ``count`` caps on the second, by SLSQP."""

    def scaled(x):
        return objectives(x * highest) / objectives(highest)

    def cheapest(start, cap):
        found = minimize(
            lambda x: scaled(x)[0],
            start,
            method="SLSQP",
            bounds=[(low, 1) for low in lowest / highest],
            constraints={"type": "ineq", "fun": lambda x: cap - scaled(x)[1]},
            options={"ftol": 1e-9, "maxiter": 300},
        )
        assert found.success, found.message
        return found.x

    designs = [cheapest(np.ones(len(highest)), 2.0)]
    for cap in np.geomspace(scaled(designs[0])[1], scaled(lowest / highest)[1], count)[1:-1]:
        designs.append(cheapest(designs[-1], cap))
    return objectives(np.vstack([np.array(designs) * highest, lowest]))


def share(values, exact):
    """Of the area under the exact front, joined by lines, up to its own worst values."""
    first = np.linspace(exact[0, 0], exact[-1, 0], 100_000)
    whole = np.column_stack([first, np.interp(first, *exact.T)])
    return hypervolume(values, exact.max(axis=0)) / hypervolume(whole, exact.max(axis=0))


def zdt1(x):
    g = 1 + 9 * x[:, 1:].mean(axis=1)
    return np.column_stack([x[:, 0], g - np.sqrt(x[:, 0] * g)])


def ours(objectives, lowest, highest, population, generations, seed):
    options = {"population": population, "generations": generations, "seed": seed}
    return pareto_front(objectives, lowest, highest, **options)[1]


def pymoo(objectives, lowest, highest, population, generations, seed):
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.core.problem import Problem
    from pymoo.optimize import minimize

    class Batched(Problem):
        def _evaluate(self, x, out, *args, **kwargs):
            out["F"] = objectives(x)

    problem = Batched(n_var=len(lowest), n_obj=2, xl=lowest, xu=highest)
    return minimize(problem, NSGA2(pop_size=population), ("n_gen", generations), seed=seed).F


def main():
    solvers = [ours]
    try:
        pymoo(zdt1, np.zeros(3), np.ones(3), 10, 2, 0)
        solvers.append(pymoo)
    except ImportError:
        print("pymoo is not installed, so it is left out.")
    gearbox = GEARBOX["objectives"], GEARBOX["LOWEST"], GEARBOX["HIGHEST"]
    root = np.linspace(0, 1, 1000)
    problems = {
        "gearbox": ((*gearbox, 190, 300), traced(*gearbox, 200)),
        "ZDT1": ((zdt1, np.zeros(30), np.ones(30), 100, 250), np.column_stack([root**2, 1 - root])),
    }
    missed = False
    for name, (problem, exact) in problems.items():
        rows = []
        for solver in solvers:
            start = time.process_time()
            shares = [share(solver(*problem, seed), exact) for seed in SEEDS]
            seconds = (time.process_time() - start) / len(SEEDS)
            rows.append((min(shares), np.mean(shares), seconds))
            print(
                f"{name:8} {solver.__name__:6} {min(shares):.2%} to {max(shares):.2%} of the exact "
                f"hypervolume, {seconds:.2f} s, {seconds / rows[0][2]:.1f} times ours"
            )
        missed |= rows[0][1] < rows[-1][1] or rows[0][2] > rows[-1][2]
        missed |= name == "gearbox" and rows[0][0] < 0.99
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
