"""The saw example's contact program, beside scipy's linprog and warm-started HiGHS.

All three get the same matrix, cost and gaps: those that a run of examples/saw.py solves.
"""

import runpy
import sys
from pathlib import Path

import numpy as np
from solver import time_linprog, time_warm_highs, timed

from freecad_tol.lp import OPTIMAL, Program
from freecad_tol.study.rigid.model import RigidModel

EXAMPLES = Path(__file__).resolve().parent.parent / "examples"
SAMPLES, PEERS, TURNS = 5000, 50, 3
TARGET = 50


def saw_program():
    """The prepared program, its matrix (m, n), the loads' cost (n,) and the gaps (SAMPLES, m)."""
    sys.path.append(str(EXAMPLES))
    study = runpy.run_path(str(EXAMPLES / "saw.py"))["build"]()
    model = RigidModel(study.prepare().spec)
    (block,) = model.assembly._blocks
    (cost,) = block.costs[:, block.rest.columns]
    z = np.random.default_rng(0).standard_normal((SAMPLES, model.dimension))
    return block.program, block.cut(block.rest), cost, block.gaps(model.coefficients(z))


def main():
    program, matrix, cost, offsets = saw_program()
    set_up = timed(lambda: Program(matrix, cost))[0]
    own, peer, errors = [], [], []
    for turn in range(TURNS):  # in turns, so that a busy machine slows both alike
        seconds, solution = timed(lambda: program.solve(offsets))
        chosen = slice(turn * PEERS, (turn + 1) * PEERS)
        taken, objectives = time_linprog(matrix, cost, offsets[chosen])
        own.append((set_up + seconds) / SAMPLES)
        peer.append(taken)
        errors.append(np.abs(objectives - solution.objective[chosen]).max())
    warm = min(time_warm_highs(matrix, cost, offsets[:PEERS], dual)[0] for dual in (False, True))
    solved, ratio = (solution.status == OPTIMAL).sum(), np.mean(peer) / np.mean(own)
    print(f"Saw: {matrix.shape[0]} pairs, {matrix.shape[1]} unknowns")
    print(f"  batched, with set-up  {np.mean(own) * 1e6:8.0f} us   ({solved} of {SAMPLES} optimal)")
    print(f"  linprog               {np.mean(peer) * 1e6:8.0f} us   differs by {max(errors):.0e}")
    print(f"  the faster warm HiGHS {warm * 1e6:8.0f} us   {warm / np.mean(own):.1f} x")
    verdict = "met" if ratio >= TARGET else "MISSED"
    print(f"Saw, to linprog: {ratio:.1f} x, target {TARGET} x: {verdict}")
    return int(solved < SAMPLES or not max(errors) < 1e-6)
