"""The batched solver gives HiGHS's answers on random contact problems."""

from collections import Counter

import numpy as np
import pytest
from scipy import sparse

from freecad_tol.lp import INFEASIBLE, OPTIMAL, UNBOUNDED, Margin, Program
from tests.lp.lp_problems import contact_problem, highs


def close(expected):
    return pytest.approx(expected, rel=1e-7, abs=1e-7)


def check_optimum(matrix, costs, offsets, solution, sample):
    """No pair penetrates, the reactions balance the loads, and only shut pairs carry them."""
    gaps = matrix @ solution.x[sample] + offsets[sample]
    rows, duals = solution.rows[sample], solution.level_duals[sample]
    assert gaps.min() >= -1e-8
    assert np.abs(gaps[rows[rows >= 0]]).max(initial=0) <= 1e-8
    assert (duals[0] >= 0).all()
    assert not duals[:, rows < 0].any()
    for reactions, cost in zip(duals, np.atleast_2d(costs), strict=True):
        assert reactions @ matrix[rows] == pytest.approx(cost, abs=1e-8 * (1 + np.abs(cost).max()))


def check_contacts(seeds, most_parts=5):
    verdicts = Counter()
    for seed in seeds:
        problem = contact_problem(seed, most_parts=most_parts)
        matrix, loads, offsets = problem.matrix, problem.loads, problem.offsets
        program = Program(sparse.csr_matrix(matrix) if seed % 2 else matrix, loads)
        solution = program.solve(offsets)
        verdict, optima = highs(matrix, loads, offsets[0])
        assert solution.status[0] == verdict, seed
        verdicts[verdict] += 1
        if verdict == OPTIMAL:
            assert solution.objective[0] == close(optima[0]), seed
            check_optimum(matrix, loads, offsets, solution, 0)
        else:
            assert np.isnan(solution.x).all() and np.isnan(solution.objective).all()
        if not program.bounded:
            assert (matrix @ program.ray).min() >= -1e-7 and loads @ program.ray < 0, seed
    return verdicts


def check_levels_and_play(seeds, most_parts=5):
    verdicts = Counter()
    for seed in seeds:
        problem, rng = contact_problem(seed, 2, most_parts), np.random.default_rng(seed)
        matrix, offsets = problem.matrix, problem.offsets
        costs = np.array([problem.loads, problem.seating])[: 1 + seed % 2]
        program = Program(matrix, costs)
        refined = solution = program.solve(offsets)
        picked = matrix[rng.integers(len(matrix), size=(2, 3))]
        directions = (picked * rng.normal(size=(2, 3, 1))).sum(axis=1)
        for forms in (directions, -directions):
            refined = program.refine(refined, offsets, forms)
            for sample, form in enumerate(forms):
                verdict, optima = highs(matrix, [*costs, form], offsets[sample])
                assert refined.status[sample] == verdict, seed
                verdicts[verdict] += 1
                if len(optima) >= len(costs):
                    assert costs @ solution.x[sample] == close(optima[: len(costs)]), seed
                    check_optimum(matrix, costs, offsets, solution, sample)
                if verdict == OPTIMAL:
                    assert [*costs, form] @ refined.x[sample] == close(optima), seed
                    check_optimum(matrix, costs, offsets, refined, sample)
                if program.is_constant(solution, form[None])[sample]:
                    assert form @ solution.x[sample] == close(optima[len(costs)]), seed
                    verdicts["constant"] += 1
    return verdicts


def check_margins(seeds, most_parts=5):
    signs = Counter()
    for seed in seeds:
        problem, cap = contact_problem(seed, most_parts=most_parts), 0.05
        matrix, offsets = problem.matrix, problem.offsets[0]
        m, n = matrix.shape
        solution = Margin(matrix, cap).solve(offsets[None])
        widened = np.column_stack([np.vstack([matrix, np.zeros(n)]), -np.ones(m + 1)])
        _, optima = highs(widened, -np.eye(n + 1)[n], np.append(offsets, cap))
        margin, rows, duals = solution.objective[0], solution.rows[0], solution.duals[0]
        assert margin == pytest.approx(-optima[0], abs=1e-8), seed
        assert (matrix @ solution.x[0] + offsets).min() >= margin - 1e-8
        assert duals @ matrix[rows] == pytest.approx(0, abs=1e-7)
        if margin < cap - 1e-9:
            assert duals.sum() == close(1) and duals @ offsets[rows] == close(margin)
        signs["capped" if margin == cap else "jammed" if margin < -1e-9 else "loose"] += 1
    return signs


@pytest.mark.parametrize("count", [200, pytest.param(1000, marks=pytest.mark.slow)])
def test_contact_problems(count):
    verdicts = check_contacts(range(count), most_parts=3)
    assert min(verdicts[kind] for kind in (OPTIMAL, INFEASIBLE, UNBOUNDED)) >= count / 20


def test_levels_and_play():
    verdicts = check_levels_and_play(range(50))
    assert min(verdicts[kind] for kind in (OPTIMAL, INFEASIBLE, UNBOUNDED, "constant")) >= 10


def test_margins():
    signs = check_margins(range(60))
    assert min(signs[kind] for kind in ("capped", "jammed", "loose")) >= 5


@pytest.mark.slow
@pytest.mark.parametrize("check", [check_contacts, check_levels_and_play, check_margins])
@pytest.mark.parametrize(("most_parts", "count"), [(5, 1000), (30, 40)])
def test_larger_assemblies(check, most_parts, count):
    assert len(check(range(2000, 2000 + count), most_parts)) >= 2
