"""The batched solver on closed forms, awkward matrices and bad input."""

import pickle

import numpy as np
import pytest
from scipy import linalg, sparse
from scipy.spatial import ConvexHull

from freecad_tol.errors import TolError
from freecad_tol.lp import INFEASIBLE, OPTIMAL, STALLED, UNBOUNDED, Margin, Program, block
from tests.lp.lp_problems import contact_problem, highs

TURNS = np.arange(48) * np.pi / 24
HOLE = -np.column_stack([np.cos(TURNS), np.sin(TURNS)])
FIELDS = ("status", "x", "objective", "rows", "level_duals")


def solvable(seeds, samples=1):
    """Problems with loads and seating whose samples all have an optimum."""
    for seed in seeds:
        problem = contact_problem(seed, samples)
        program = Program(problem.matrix, [problem.loads, problem.seating])
        solution = program.solve(problem.offsets)
        if (solution.status == OPTIMAL).all():
            yield problem, program, solution


def test_a_beam_shares_its_load_by_the_lever_rule():
    solution = Program([[1, 0], [1, 4], [1, 10]], [100, 300]).solve([[0, 1, 0], [0, -0.4, 0]])
    reactions = np.zeros((2, 3))
    np.put_along_axis(reactions, solution.rows, solution.duals, axis=1)
    assert reactions == pytest.approx(np.array([[70, 0, 30], [25, 75, 0]]))
    assert solution.x == pytest.approx(np.array([[0, 0], [0, 0.1]]))


def test_an_unloaded_pin_stays_nominal_and_has_its_clearance_as_play():
    program, gaps = Program(HOLE, [0, 0]), np.array([0.05, 0.0, -0.01, 0.2])
    offsets = gaps[:, None].repeat(48, axis=1)
    solution = program.solve(offsets)
    assert solution.status.tolist() == [OPTIMAL, OPTIMAL, INFEASIBLE, OPTIMAL]
    assert not solution.x[[0, 1, 3]].any() and (solution.rows == -1).all()
    assert not program.is_constant(solution, [[1, 0]])[0]
    left = program.refine(solution, offsets, [1, 0], where=[True, True, True, False])
    assert left.x[:, 0] == pytest.approx([-0.05, 0, np.nan, 0], nan_ok=True, abs=1e-12)
    right = program.refine(left, offsets, [-1, 0])
    assert right.x[:, 0] == pytest.approx([0.05, 0, np.nan, 0.2], nan_ok=True, abs=1e-12)
    assert Margin(HOLE, 0.1).solve(offsets).objective == pytest.approx([0.05, 0, -0.01, 0.1])
    assert program.can_jam


def test_endless_play_can_be_refined_the_other_way():
    program, offsets = Program(np.eye(3)[:2], [1, 0, 0]), [[1.0, 2.0]]
    solution = program.solve(offsets)
    assert program.is_constant(solution, [[1, 0, 0]])[0]
    assert not program.is_constant(solution, [[1, 0, 0], [0, 0, 1]])[0]
    assert program.refine(solution, offsets, [0, 0, 1]).status[0] == UNBOUNDED
    endless = program.refine(solution, offsets, [0, -1, 0])
    assert endless.status[0] == UNBOUNDED and np.isnan(endless.x).all()
    assert program.refine(endless, offsets, [0, 1, 0]).x[0] == pytest.approx([-1, -2, 0])
    assert not program.can_jam


def test_a_far_stop_is_not_mistaken_for_endless_play():
    program, offsets = Program([[1.0], [-1.0]], [0.0]), [[0.0, 1e7]]
    assert program.refine(program.solve(offsets), offsets, [-1]).x[0, 0] == pytest.approx(1e7)


def test_a_later_level_never_trades_against_an_earlier_one():
    program = Program([[1, 0], [0, 1], [-1, -1]], [[1e-6, 0], [-1e9, -1e4]])
    assert program.solve([[0, 0, 1]]).x[0] == pytest.approx([0, 1])


def test_the_ray_is_that_of_the_first_unbounded_level():
    program = Program([[1, 0, 0], [0, 1, 0]], [[1, -1, 0], [0, 0, 1]])
    assert not program.bounded and program.ray == pytest.approx([0, 1, 0])
    assert program.solve([[0, 0]]).status[0] == UNBOUNDED


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_matrix])
@pytest.mark.parametrize("shape", [(0, 0), (0, 3), (0, 12), (3, 0), (3, 2), (3, 12)])
def test_empty_and_zero_matrices(shape, form):
    m, n = shape
    matrix, offsets = form(np.zeros(shape)), np.array([[1.0], [-1.0]]).repeat(m, axis=1)
    program = Program(matrix, np.zeros(n))
    solution = program.solve(offsets)
    assert solution.status.tolist() == [OPTIMAL, INFEASIBLE if m else OPTIMAL]
    assert solution.x[0].tolist() == [0] * n and solution.rows.shape == (2, 0)
    assert program.can_jam == (m > 0)
    assert Program(matrix, np.ones(n)).bounded == (n == 0)
    assert Margin(matrix, 2).solve(offsets).objective.tolist() == ([1, -1] if m else [2, 2])


def test_no_samples():
    program, none = Program(HOLE, [1, 0]), np.zeros((0, 48))
    solution = program.refine(program.solve(none), none, [0, 1])
    assert solution.x.shape == program.sensitivity(solution, [0, 1]).shape == (0, 2)
    assert Margin(HOLE, 1).solve(none).objective.shape == (0,)


def test_the_null_space_stays_at_zero():
    nullities = []
    for problem, _, solution in solvable(range(30)):
        null = linalg.null_space(problem.matrix, rcond=1e-10)
        assert np.abs(solution.x @ null).max(initial=0) < 1e-10
        assert solution.rows.shape[1] == len(null) - null.shape[1]
        nullities.append(null.shape[1])
    assert max(nullities) > 3


def test_units_and_repeated_rows_do_not_matter():
    rng = np.random.default_rng(0)
    for problem, _, solution in solvable(range(40)):
        m, n = problem.matrix.shape
        matrix = np.where(np.abs(problem.matrix) > 1e-12, problem.matrix, 0)
        columns, rows = 10 ** rng.uniform(-6, 6, n), rng.permutation(2 * m) % m
        program = Program(matrix[rows] * columns, problem.loads * columns)
        scaled = program.solve(1e-6 * problem.offsets[:, rows])
        assert 1e6 * scaled.objective == pytest.approx(solution.objective, rel=1e-7, abs=1e-7)
        assert (matrix @ (1e6 * scaled.x[0] * columns) + problem.offsets[0]).min() > -1e-6


def test_a_sample_does_not_depend_on_its_block():
    for seed in range(12):
        problem, rng = contact_problem(seed, 25, 1 + seed % 4), np.random.default_rng(seed)
        offsets = problem.offsets + rng.choice([0, 0.1], (25, 1))
        program, direction = Program(problem.matrix, problem.seating), problem.matrix[-1]
        copy = pickle.loads(pickle.dumps(program))
        whole = program.refine(program.solve(offsets), offsets, direction)
        for part in ([7], [24, 3, 11]):
            alone = copy.refine(copy.solve(offsets[part]), offsets[part], direction)
            for name in FIELDS:
                np.testing.assert_array_equal(getattr(alone, name), getattr(whole, name)[part])


def test_sensitivity_predicts_a_small_change():
    rng, checked = np.random.default_rng(1), 0
    for problem, program, _ in solvable(range(20)):
        offsets = problem.offsets + rng.uniform(0, 0.01, problem.offsets.shape)
        change = 1e-8 * rng.normal(size=offsets.shape)
        direction = rng.normal(size=problem.matrix.shape[1])
        before, after = program.solve(offsets), program.solve(offsets + change)
        if (before.rows == after.rows).all():
            predicted = -program.sensitivity(before, direction)[0] @ change[0, before.rows[0]]
            assert (after.x - before.x)[0] @ direction == pytest.approx(predicted, abs=1e-13)
            checked += 1
    assert checked >= 8


def test_straightness_of_many_points_is_the_least_height_of_their_hull():
    rng = np.random.default_rng(2)
    along = rng.uniform(0, 500, 50_000)
    height = 1e-3 * along + 0.01 * np.sin(along / 70) + rng.normal(0, 1e-3, len(along))
    line = np.column_stack([along, np.ones_like(along)])
    matrix = np.column_stack([np.vstack([line, -line]), np.ones(2 * len(along))])
    half = Program(matrix, [0, 0, 1]).solve([np.concatenate([-height, height])]).objective[0]
    hull = ConvexHull(np.column_stack([along, height]))
    corners, slopes = hull.points[hull.vertices], -hull.equations[:, 0] / hull.equations[:, 1]
    least = min(np.ptp(corners @ [-slope, 1]) for slope in slopes)
    assert 2 * half == pytest.approx(least, abs=1e-10)


def test_a_violation_too_small_for_single_precision_is_found():
    offsets = np.full((1, 200), 100.0)
    offsets[0, 77] -= 1e-7
    solution = Program(np.ones((200, 1)), [1]).solve(offsets + 1e-9 * np.arange(200))
    assert solution.rows[0, 0] == 77
    assert solution.x[0, 0] == pytest.approx(-100 + 23e-9, abs=1e-9)


@pytest.mark.parametrize("failures", [1, 2, 3])
def test_a_stalled_sample_is_retried_and_never_guessed(monkeypatch, failures):
    real, verdicts = block.iterate, set()
    for seed in range(14):
        problem = contact_problem(seed, most_parts=1)
        program, calls = Program(problem.matrix, problem.seating), []

        def failing(table, bases, offsets, tolerance, samples, careful=False, calls=calls):
            calls.append(careful)
            if len(calls) <= failures:
                return np.full(len(samples), STALLED)
            return real(table, bases, offsets, tolerance, samples, careful)

        with monkeypatch.context() as patch:
            patch.setattr(block, "iterate", failing)
            solution = program.solve(problem.offsets)
        verdict, optima = highs(problem.matrix, problem.seating, problem.offsets[0])
        if failures == 3 and verdict == OPTIMAL:
            assert solution.status[0] == STALLED and np.isnan(solution.objective[0])
        else:
            assert solution.status[0] == verdict
            assert not optima or solution.objective[0] == pytest.approx(optima[0], abs=1e-8)
        verdicts.add(verdict)
    assert verdicts == {OPTIMAL, INFEASIBLE}


def test_a_nearly_singular_matrix_never_yields_penetration():
    answered = 0
    for seed in range(3000, 3020):
        problem, rng = contact_problem(seed, 3, 2), np.random.default_rng(seed)
        matrix = problem.matrix + 10 ** rng.uniform(-9.5, -6) * rng.normal(
            size=problem.matrix.shape
        )
        solution = Program(matrix, problem.seating).solve(problem.offsets)
        gaps = (solution.x @ matrix.T + problem.offsets)[solution.status == OPTIMAL]
        assert gaps.min(initial=0) >= -1e-7
        answered += len(gaps)
    assert answered >= 20


def test_bad_input_is_named():
    program, offsets = Program(HOLE, [1, 0]), np.ones((2, 48))
    solution = program.solve(offsets)
    for message, call in [
        ("matrix holds NaN", lambda: Program([[np.nan]], [1])),
        ("matrix has shape", lambda: Program([1, 2], [1])),
        ("cost has shape", lambda: Program(HOLE, [1, 2, 3])),
        ("cost holds NaN", lambda: Program(HOLE, [1, np.inf])),
        ("offsets have shape", lambda: program.solve(np.ones(48))),
        ("sample 1 hold NaN", lambda: program.solve(offsets * [[1], [np.nan]])),
        ("offsets have shape", lambda: program.refine(solution, offsets[:1], [0, 1])),
        ("mask has shape", lambda: program.refine(solution, offsets, [0, 1], [True])),
        ("3 directions", lambda: program.sensitivity(solution, np.ones((3, 2)))),
        ("direction of sample 0", lambda: program.refine(solution, offsets, [[np.nan, 0], [0, 1]])),
        ("not this program's", lambda: Program([[1]], [1]).sensitivity(solution, [1])),
        ("cap is inf", lambda: Margin(HOLE, np.inf)),
        ("offsets have shape", lambda: Margin(HOLE, 1).solve(offsets.T)),
    ]:
        with pytest.raises(TolError, match=message):
            call()
