"""The batched contact solver against scipy's non-negative least squares and HiGHS."""

import numpy as np
import pytest
from scipy import linalg, optimize, sparse
from welded_plates import felt, lap_deviations, lap_joint, random_weights

from freecad_tol.compliant import complementarity, steps
from freecad_tol.compliant.complementarity import contact_forces
from freecad_tol.compliant.process import Process
from freecad_tol.errors import TolError


def least_squares(matrix, free):
    root = linalg.cholesky(matrix)
    return optimize.nnls(root, -linalg.solve_triangular(root, free, trans="T"), maxiter=9999)[0]


@pytest.mark.parametrize("warm", [False, True])
def test_random_problems_match_least_squares(warm):
    rng = np.random.default_rng(1)
    root = rng.normal(size=(30, 33))
    matrix, free = root @ root.T, rng.normal(size=(100, 30))
    free[0], free[1] = 0, 1
    start = rng.normal(size=free.shape) if warm else None
    forces, solved = contact_forces(matrix, free, np.ones(100), start)
    assert solved.all()
    assert forces == pytest.approx(np.array([least_squares(matrix, q) for q in free]), abs=1e-8)


def test_redundant_contacts_match_highs():
    """HiGHS finds the least energy among displacements, 6 of which must clear 40 obstacles."""
    highspy = pytest.importorskip("highspy")
    rng = np.random.default_rng(2)
    rows = rng.normal(size=(40, 6))
    rows[20:] = rows[:20]
    free = rng.normal(size=(5, 6)) @ rows.T + np.maximum(rng.normal(size=(5, 40)), 0)
    forces, solved = contact_forces(rows @ rows.T + 1e-11 * np.eye(40), free, np.ones(5))
    assert solved.all()
    for gaps, found in zip(free, forces, strict=True):
        solver, matrix = highspy.Highs(), sparse.csr_matrix(rows)
        solver.setOptionValue("output_flag", False)
        solver.addVars(6, np.full(6, -np.inf), np.full(6, np.inf))
        solver.addRows(
            40, -gaps, np.full(40, np.inf), matrix.nnz, matrix.indptr, matrix.indices, matrix.data
        )
        solver.passHessian(6, 6, 1, np.arange(7), np.arange(6), np.ones(6))
        solver.run()
        assert found @ rows == pytest.approx(solver.getSolution().col_value, abs=1e-5)


def test_a_whole_process_matches_least_squares(monkeypatch):
    joint = lap_joint(30, orders=(1, 2, 3, 4))
    process = Process(*joint)
    deviations = felt(process, lap_deviations(joint[0], random_weights(8)))
    ours = process.solve(deviations)

    def peer(matrix, free, scale, start):
        return np.array([least_squares(matrix, q) for q in free]), np.ones(len(free), dtype=bool)

    monkeypatch.setattr(steps, "contact_forces", peer)
    assert ours.values == pytest.approx(process.solve(deviations).values, abs=1e-5)


def test_an_unfinished_solve_is_an_error(monkeypatch):
    joint = lap_joint(60, (1, 1))
    process = Process(*joint)
    monkeypatch.setattr(complementarity, "_step_limit", lambda contacts: 1)
    with pytest.raises(TolError, match=r"could not be solved .* of 8 assemblies"):
        process.solve(felt(process, lap_deviations(joint[0], random_weights(8))))
