"""Solving again after a small change of the cost, against scipy."""

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linprog

from freecad_tol.lp import Program
from freecad_tol.lp.sensitivity import dual_changes, tilted


@pytest.mark.parametrize("groups", [1, 5])
def test_a_tilted_cost_gives_the_optimum_of_a_fresh_solve(groups):
    rng = np.random.default_rng(groups)
    matrix = np.zeros((40 * groups, 4 * groups + 2))
    for at in range(groups):
        matrix[40 * at : 40 * at + 40, 4 * at : 4 * at + 6] = rng.normal(size=(40, 6))
    matrix *= rng.uniform(0.1, 10, matrix.shape[1])
    cost, extra = rng.random(len(matrix)) @ matrix, 3 * matrix[7]
    offsets, samples = rng.uniform(0.5, 1, (12, len(matrix))), np.arange(1, 12, 2)
    program = Program(sparse.csr_matrix(matrix), cost)
    solution = program.solve(offsets)

    added = dual_changes(program, solution, extra[None])[:, 0]
    assert np.einsum("nr,nrc->nc", added, matrix[solution.rows]) == pytest.approx(
        np.tile(extra, (12, 1)), abs=1e-8
    )
    _, found = tilted(program, solution, offsets, samples, (cost + extra)[None])
    assert np.abs(found.x - solution.x[samples]).max() > 1e-3
    for x, own in zip(found.x, offsets[samples], strict=True):
        expected = linprog(cost + extra, -matrix, own, bounds=(None, None))
        assert x == pytest.approx(expected.x, abs=1e-6)
