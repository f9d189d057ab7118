"""The batched linear program beside scipy's linprog and warm-started HiGHS, on one thread.

Run it with `python benchmarks/solver.py`. Times are processor time per assembly.
"""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("OMP_NUM_THREADS", "1")

import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import highspy
import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from freecad_tol.lp import OPTIMAL, Margin, Program

GROUND = -1
X, Y, Z = np.eye(3)


@dataclass
class Rig:
    """Rigid parts, each with a torsor about its centre, and the contacts between them."""

    centres: list[np.ndarray] = field(default_factory=list)
    rows: list[sparse.csr_matrix] = field(default_factory=list)
    faces: list[tuple[np.ndarray, float, float]] = field(default_factory=list)
    loads: list[tuple[int, np.ndarray]] = field(default_factory=list)
    seated: list[int] = field(default_factory=list)

    def part(self, centre: np.ndarray) -> int:
        self.centres.append(centre)
        return len(self.centres) - 1

    def wrench(self, part: int, points: np.ndarray, vectors: np.ndarray) -> np.ndarray:
        return np.hstack([vectors, np.cross(points - self.centres[part], vectors)])

    def contact(
        self, first: int, second: int, points: np.ndarray, normals: np.ndarray, gap: float
    ) -> None:
        """The gap opens as the first part moves along the normals. Add every part beforehand."""
        block = np.zeros((len(points), 6 * len(self.centres)))
        for part, sign in ((first, 1), (second, -1)):
            if part != GROUND:
                block[:, 6 * part : 6 * part + 6] = sign * self.wrench(part, points, normals)
        if gap == 0:
            self.seated.append(len(self.rows))
        self.rows.append(sparse.csr_matrix(block))
        self.faces.append((points, gap, 0.3 * np.ptp(points, axis=0).max()))

    def plane(self, first: int, second: int, points: np.ndarray, normal: np.ndarray) -> None:
        self.contact(first, second, points, np.tile(normal, (len(points), 1)), 0.0)

    def bore(self, pin: int, hole: int, start: np.ndarray, radius: float, gap: float) -> None:
        angles = np.arange(48) * np.pi / 24
        radial = np.tile(np.column_stack([np.cos(angles), np.sin(angles), 0 * angles]), (4, 1))
        heights = np.linspace(0, 10, 4).repeat(48)[:, None] * Z
        self.contact(pin, hole, start + radius * radial + heights, -radial, gap)

    def force(self, part: int, point: np.ndarray, force: np.ndarray) -> None:
        self.loads.append((part, self.wrench(part, point[None], force[None])[0]))

    def matrix(self) -> sparse.csr_matrix:
        return sparse.vstack(self.rows).tocsr()

    def cost(self) -> np.ndarray:
        cost = np.zeros((len(self.centres), 6))
        for part, wrench in self.loads:
            cost[part] -= wrench
        return cost.ravel()

    def seating(self) -> np.ndarray:
        return sum(np.asarray(self.rows[index].mean(axis=0))[0] for index in self.seated)

    def offsets(self, count: int) -> np.ndarray:
        """(count, m) gaps, with a Gaussian random field on both faces of every contact."""
        rng, gaps = np.random.default_rng(1), []
        for points, gap, length in self.faces:
            distances = np.linalg.norm(points[:, None] - points, axis=2)
            variances, shapes = np.linalg.eigh(np.exp(-((distances / length) ** 2)))
            modes = 0.004 * (shapes[:, -40:] * np.sqrt(variances[-40:].clip(0))).T
            gaps.append(gap + rng.standard_normal((2, count, 40)).sum(axis=0) @ modes)
        return np.hstack(gaps)


def grid(corner: np.ndarray, first: np.ndarray, second: np.ndarray, count: int) -> np.ndarray:
    steps = np.linspace(0, 1, count)
    return (corner + steps[:, None, None] * first + steps[:, None] * second).reshape(-1, 3)


def cube_in_corner() -> Rig:
    """A 50 mm cube pressed on three walls, with 26 x 26 pairs on each."""
    rig, centre = Rig(), np.full(3, 25.0)
    cube = rig.part(centre)
    for normal, first, second in ((X, Y, Z), (Y, Z, X), (Z, X, Y)):
        rig.plane(cube, GROUND, grid(0 * X, 50 * first, 50 * second, 26), normal)
        rig.force(cube, centre + 25 * normal, -10 * normal)
    return rig


def bolted(brackets: int, bolts: int) -> Rig:
    """Brackets on a plate. Each bolt floats in two holes, under its head, with a nut below."""
    rig, joints = Rig(), []
    for index in range(brackets):
        centre = 100.0 * index * X
        turns = 2 * np.pi * np.arange(bolts) / bolts
        spots = [centre + 20 * (np.cos(turn) * X + np.sin(turn) * Y) for turn in turns]
        fasteners = [(spot, rig.part(spot), rig.part(spot - 14 * Z)) for spot in spots]
        joints.append((centre, rig.part(centre + 5 * Z), fasteners))
    turns = np.arange(24) * np.pi / 12
    circle = np.column_stack([np.cos(turns), np.sin(turns), 0 * turns])
    washer = np.concatenate([radius * circle for radius in (5.5, 6.5, 7.5)])
    for centre, bracket, fasteners in joints:
        rig.plane(bracket, GROUND, grid(centre - 30 * (X + Y), 60 * X, 60 * Y, 26), Z)
        rig.force(bracket, centre + 10 * Z, -100 * Z)
        for spot, bolt, nut in fasteners:
            rig.bore(bolt, bracket, spot, 5, 0.1)
            rig.bore(bolt, GROUND, spot - 10 * Z, 5, 0.1)
            rig.plane(bolt, bracket, spot + 10 * Z + washer, Z)
            rig.bore(bolt, nut, spot - 20 * Z, 5, 0.05)
            rig.plane(nut, GROUND, spot - 10 * Z + washer, -Z)
            rig.force(bolt, spot, -10 * Z)
            rig.force(nut, spot, 10 * Z)
    return rig


def timed(work: Callable[[], Any], repeats: int = 1) -> tuple[float, Any]:
    """The mean processor time of some repeats, and the result."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        result = work()
        times.append(time.process_time() - start)
    return sum(times) / repeats, result


def time_linprog(matrix: Any, cost: np.ndarray, offsets: np.ndarray) -> tuple[float, np.ndarray]:
    upper = -matrix
    seconds, found = timed(lambda: [linprog(cost, upper, d, bounds=(None, None)) for d in offsets])
    return seconds / len(offsets), np.array([result.fun for result in found], dtype=float)


def time_warm_highs(
    matrix: sparse.csr_matrix, cost: np.ndarray, offsets: np.ndarray, dual_form: bool
) -> tuple[float, np.ndarray]:
    """One model, kept with its basis. Only `run` is timed, and not on the first sample.

    The dual form has a row for each unknown and changes its costs; the primal form changes bounds.
    """
    (m, n), highs = matrix.shape, highspy.Highs()
    options = {"output_flag": False, "presolve": "off", "simplex_strategy": 4 if dual_form else 1}
    for name, value in options.items():
        highs.setOptionValue(name, value)
    entries = (matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data)
    every, endless = np.arange(m, dtype=np.int32), np.full(m, np.inf)
    if dual_form:
        highs.addRows(n, cost, cost, 0, every[:0], every[:0], cost[:0])
        highs.addCols(m, offsets[0], np.zeros(m), endless, *entries)
    else:
        highs.addVars(n, np.full(n, -np.inf), np.full(n, np.inf))
        highs.changeColsCost(n, every[:n], cost)
        highs.addRows(m, -offsets[0], endless, *entries)
    highs.run()
    seconds, objectives = 0.0, []
    for d in offsets[::-1]:
        if dual_form:
            highs.changeColsCost(m, every, d)
        else:
            highs.changeRowsBounds(m, every, -d, endless)
        seconds += timed(highs.run)[0]
        objectives.append(highs.getObjectiveValue() * (-1 if dual_form else 1))
    return seconds / len(offsets), np.array(objectives[::-1])


def compare(name: str, rig: Rig, count: int, peers: int) -> dict[str, float]:
    """Print and return how many times as fast the batched solver is as each peer."""
    matrix, cost, offsets = rig.matrix(), rig.cost(), rig.offsets(count)
    seconds, solution = timed(lambda: Program(matrix, cost).solve(offsets), repeats=3)
    own = seconds / count
    optimal = solution.status == OPTIMAL
    print(f"{name}: {matrix.shape[0]} pairs, {matrix.shape[1]} unknowns")
    print(
        f"  batched, with set-up      {own * 1e6:10.1f} us   ({optimal.sum()} of {count} optimal)"
    )
    chosen = np.flatnonzero(optimal)[:peers]
    ratios = {}
    for peer, (taken, objectives) in {
        "linprog": time_linprog(matrix, cost, offsets[chosen]),
        "warm HiGHS, primal form": time_warm_highs(matrix, cost, offsets[chosen], False),
        "warm HiGHS, dual form": time_warm_highs(matrix, cost, offsets[chosen], True),
    }.items():
        ratios[peer] = taken / own
        error = np.abs(objectives - solution.objective[chosen]).max()
        print(f"  {peer:25} {taken * 1e6:10.1f} us {taken / own:7.1f} x   differs by {error:.0e}")
    return ratios


def time_other_work(rig: Rig, count: int) -> None:
    """Print what seating, play and the margin cost."""
    matrix, offsets = rig.matrix(), rig.offsets(count)
    program, margin = Program(matrix, [rig.cost(), rig.seating()]), Margin(matrix, 0.05)
    seconds, solution = timed(lambda: program.solve(offsets))
    sideways = np.eye(1, matrix.shape[1])[0]
    for work, taken in {
        "loads, then seating": seconds,
        "play of one bolt": timed(lambda: program.refine(solution, offsets, sideways))[0],
        "margin": timed(lambda: margin.solve(offsets))[0],
    }.items():
        print(f"  {work:25} {taken / count * 1e6:10.1f} us")


def main() -> None:
    cube = compare("Cube in a corner", cube_in_corner(), 4000, 100)
    for name, rig in (("10 parts, bolted", bolted(1, 4)), ("19 parts, bolted", bolted(2, 4))):
        compare(name, rig, 256, 8)
        time_other_work(rig, 256)
    warm = min(ratio for peer, ratio in cube.items() if "HiGHS" in peer)
    for name, ratio, target in (
        ("Cube, to linprog", cube["linprog"], 50),
        ("Cube, to the faster warm HiGHS", warm, 15),
    ):
        print(f"{name}: {ratio:.1f} x, target {target} x: {'met' if ratio >= target else 'MISSED'}")


if __name__ == "__main__":
    main()
