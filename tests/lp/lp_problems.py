"""Random contact problems, and HiGHS as the reference that solves them."""

from dataclasses import dataclass

import highspy
import numpy as np
from scipy import sparse
from scipy.spatial.transform import Rotation

from freecad_tol.lp import INFEASIBLE, OPTIMAL, UNBOUNDED


@dataclass
class Problem:
    matrix: np.ndarray
    loads: np.ndarray
    seating: np.ndarray
    offsets: np.ndarray


def contact_problem(seed, samples=1, most_parts=5):
    """Parts joined by planes and pins, with perfect or rough faces and loose to jammed fits."""
    rng = np.random.default_rng(seed)
    parts = rng.integers(1, most_parts + 1)
    centres = rng.integers(-3, 4, (parts, 3)) * 10.0
    common = Rotation.random(random_state=rng).as_matrix() if rng.random() < 0.5 else np.eye(3)
    roughness = rng.choice([0.0, 0.0, 0.002, 0.02])
    rows, gaps, loads, seating = [], [], np.zeros(6 * parts), np.zeros(6 * parts)

    def add(part, other, points, normals, gap):
        block = np.zeros((len(points), parts + 1, 6))
        for index, sign in ((part, 1), (other, -1)):
            arms = points - centres[index]
            block[:, index] = sign * np.hstack([normals @ common, np.cross(arms, normals) @ common])
        rows.append(block[:, :parts].reshape(len(points), -1))  # part -1 is the ground
        waves = np.sin(rng.normal(0, 0.1, (samples, 3)) @ points.T + rng.normal(size=(samples, 1)))
        gaps.append(gap + roughness * (waves + 0.3 * rng.normal(size=waves.shape)))
        return rows[-1]

    for part in range(parts):
        other = rng.integers(-1, part)
        axes = np.roll(np.eye(3), rng.integers(3), axis=0)
        for side in range(rng.choice([1, 1, 2, 3])):
            first, second, normal = np.roll(axes, side, axis=0)
            steps = np.linspace(-20, 20, rng.integers(2, 8))
            points = (steps[:, None, None] * first + steps[:, None] * second).reshape(-1, 3)
            normals = np.tile(normal, (len(points), 1))
            block = add(part, other, centres[part] + points, normals, rng.choice([0.0, 0.1]))
            seating += block.mean(axis=0)
            # No load, or one over a vertex, over a grid line, or anywhere.
            pressed = rng.integers(len(block), size=rng.choice([0, 1, 2, 5]))
            loads += rng.choice([1.0, 100.0]) * block[pressed].sum(axis=0)
        for _ in range(rng.choice([0, 1, 1, 2])):
            turns = np.linspace(0, 2 * np.pi, rng.choice([8, 48]), endpoint=False)[:, None]
            rings = rng.integers(1, 4)
            radial = np.tile(np.cos(turns) * axes[0] + np.sin(turns) * axes[1], (rings, 1))
            start = centres[part] + rng.integers(-1, 2, 3) * 10.0
            points = start + 4 * radial + 5 * np.arange(rings).repeat(len(turns))[:, None] * axes[2]
            gap = rng.choice([-0.01, 0.0, 0.02, 0.1], p=[0.04, 0.16, 0.3, 0.5])
            block = add(part, rng.integers(-1, part), points, -radial, gap)
            loads += (rng.random() < 0.3) * block[rng.integers(len(block))]
    if rng.random() < 0.2:  # a load that the contacts may not be able to hold
        loads[6 * rng.integers(parts) + rng.integers(6)] += rng.normal(0, 50)
    return Problem(np.vstack(rows), loads, seating, np.hstack(gaps))


def highs(matrix, costs, offsets):
    """HiGHS's verdict, and its optimum for each level of the cost that it reached.

    After each level, the rows that carry load are held shut, which describes the optimal set.
    """
    matrix = sparse.csr_matrix(np.where(np.abs(matrix) > 1e-12, matrix, 0.0))
    m, n = matrix.shape
    upper, optima = np.full(m, np.inf), []
    for level, cost in enumerate([np.zeros(n), *np.atleast_2d(costs)]):
        model = highspy.Highs()
        model.setOptionValue("output_flag", False)
        model.setOptionValue("presolve", "off")
        model.setOptionValue("primal_feasibility_tolerance", 1e-9)
        model.setOptionValue("dual_feasibility_tolerance", 1e-9)
        model.addVars(n, np.full(n, -np.inf), np.full(n, np.inf))
        model.changeColsCost(n, np.arange(n, dtype=np.int32), cost)
        model.addRows(
            m, -offsets, upper, matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data
        )
        model.run()
        status = model.getModelStatus().name
        if status != "kOptimal":
            expected = "kUnbounded" if level else "kInfeasible"
            assert status in (expected, "kUnboundedOrInfeasible"), f"HiGHS ended with {status}"
            return (UNBOUNDED if level else INFEASIBLE), optima[1:]
        optima.append(model.getObjectiveValue())
        upper = np.where(np.array(model.getSolution().row_dual) > 1e-8, -offsets, upper)
    return OPTIMAL, optima[1:]
