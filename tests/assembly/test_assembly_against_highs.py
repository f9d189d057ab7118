"""Deviated assemblies against one plain program over all parts' torsors, solved by HiGHS."""

import itertools

import numpy as np
import pytest
from scipy.optimize import linprog

from freecad_tol.assembly.contacts.features import Features
from freecad_tol.assembly.contacts.pairing import pair
from freecad_tol.assembly.definition import Contact, Load, Requirement
from freecad_tol.assembly.measuring.measures import make_measure
from freecad_tol.assembly.rigid import RigidAssembly
from freecad_tol.geometry.graph import components, loops

approx = pytest.approx
MICRON = 1e3


class Reference:
    """No blocks, no pruning and no warm starts. The first body is the ground."""

    def __init__(self, bodies, contacts, loads, coefficients):
        self.features, self.coefficients = Features(bodies), coefficients[None]
        self.origin, self.count = bodies[0].placement[:3, 3], len(bodies)
        rows, gaps, seats = [], [], np.zeros(6 * self.count - 6)
        for contact in contacts:
            a, b = (self.features.find(face, "") for face in (contact.first, contact.second))
            pairs = pair("", a, b, [np.array(load.force) for load in loads])
            rows.append(self.spread(pairs.rows(self.origin), a, b))
            gaps.append(pairs.deviated(a, b)(self.coefficients)[0])
            if contact.kind == "seated":
                seats += self.spread(self.wrench(pairs.normals[0], pairs.centre), a, b)[0]
        self.matrix, self.d = np.vstack(rows), np.concatenate(gaps)
        potential = np.zeros((self.count, 6))
        for load in loads:
            wrench = self.wrench(np.array(load.force), np.array(load.at))[0]
            potential[self.features.index[load.face.body]] -= wrench
        self.margin = self.highest_least(self.matrix, self.d, np.zeros((0, len(seats))), [])
        self.limits, self.offsets = self.matrix, self.d
        for cost in (potential[1:].ravel(), seats) if self.margin > 0 else ():
            self.offsets = np.r_[self.offsets, cost @ self.lowest(cost) + 1e-11]
            self.limits = np.vstack([self.limits, -cost])

    def wrench(self, force, point):
        return np.r_[force, np.cross(point - self.origin, force)][None]

    def spread(self, rows, first, second):
        whole = np.zeros((len(rows), self.count, 6))
        whole[:, second.body_index] += rows
        whole[:, first.body_index] -= rows
        return whole[:, 1:].reshape(len(rows), -1)

    def lowest(self, cost):
        result = linprog(cost, -self.limits, MICRON * self.offsets, bounds=(None, None))
        assert result.status == 0
        return result.x / MICRON

    def highest_least(self, rows, values, limits, offsets):
        matrix = np.block([[-rows, np.ones((len(rows), 1))], [-limits, np.zeros((len(limits), 1))]])
        cost = -np.eye(matrix.shape[1])[-1]
        bounds = [(None, None)] * rows.shape[1] + [(None, 100 * MICRON)]
        return linprog(cost, matrix, MICRON * np.r_[values, offsets], bounds=bounds).x[-1] / MICRON

    def extremes(self, requirement):
        measure = make_measure(self.features, requirement, self.origin)
        rows = self.spread(measure.rows, measure.first, measure.second)
        values = measure.offset(self.coefficients)[0]
        if measure.form == "norm":
            angles = np.arange(36) * np.pi / 18
            sides = np.c_[np.cos(angles), np.sin(angles)]
            high = max(np.linalg.norm(values + rows @ self.lowest(side @ rows)) for side in sides)
            angles = np.arange(360) * np.pi / 180
            sides = np.c_[np.cos(angles), np.sin(angles)]
            low = -self.highest_least(sides @ rows, sides @ values, self.limits, self.offsets)
        else:
            low = min(v + row @ self.lowest(row) for row, v in zip(rows, values, strict=True))
            high = self.highest_least(rows, values, self.limits, self.offsets)
        return sorted(measure.base + measure.scale * np.array([low, high]))


def corner(shop, size):
    walls = shop.box((-10, -10, -10), (70, 70, 70)).cut(shop.box((0, 0, 0), (70, 70, 70)))
    walls = walls.common(shop.box((-10, -10, -10), (60, 60, 60)))
    points = [(0, 9, 9), (9, 0, 9), (9, 9, 0)]
    base = shop.body("Corner", walls, points, form=True, size=size)
    cube = shop.body("Cube", shop.box((0, 0, 0), (50, 50, 50)), points, form=True, size=size)
    contacts = [Contact(f"{p}", base.at(*p), cube.at(*p), "seated") for p in points]
    top = cube.at(9, 9, 50)
    loads = [Load("push", top, shop.vector(-1, -1.2, -0.9), at=shop.point(24, 27, 22))]
    requirements = [
        Requirement("height", "distance", base.at(9, 9, -10), top),
        Requirement("tilt", "angle", base.at(9, 9, -10), top),
        Requirement("square", "angle", base.at(-10, 9, 9), top),
    ]
    return [base.body, cube.body], contacts, loads, requirements


def dowelled(shop, loaded=False):
    """A lid on two dowels, a pin loose in the lid, and a cap that hangs from neither's loop."""
    dowels = [shop.rod(3, (x, 10, 10), 12) for x in (10, 50)]
    base = shop.box((0, 0, 0), (60, 30, 10)).fuse([*dowels, shop.box((62, 0, 0), (5, 30, 22))])
    base = base.fuse(shop.box((59, 0, 0), (4, 30, 10))).removeSplitter()
    on_base = [(30, 5, 10), (10, 13, 15), (50, 13, 15)]
    base = shop.body("Base", base, [*on_base, (62, 5, 15)], size=10)
    holes = [shop.rod(3.03, (x, 10, 10), 10) for x in (10, 50)] + [shop.rod(4, (30, 20, 10), 10)]
    on_lid = [(30, 5, 10), (10, 13.03, 15), (50, 13.03, 15)]
    lid = shop.box((0, 0, 10), (60, 30, 10)).cut(holes)
    lid = shop.body("Lid", lid, [*on_lid, (30, 24, 15), (60, 5, 15)], size=10)
    pin = shop.body("Pin", shop.rod(3.96, (30, 20, 11), 20), [(30, 23.96, 15)], size=10)
    kinds = ["seated", "clearance", "clearance"]
    contacts = [
        Contact(f"{a}", base.at(*a), lid.at(*b), kind)
        for a, b, kind in zip(on_base, on_lid, kinds, strict=True)
    ]
    side = pin.at(30, 23.96, 15)
    contacts.append(Contact("pin", lid.at(30, 24, 15), side, "clearance"))
    loads = [
        Load("weight", contacts[0].second, shop.vector(0, 0, -9), at=shop.point(22, 13, 20)),
        Load("side", side, shop.vector(0.6, 0.8, 0), at=shop.point(30, 20, 16)),
    ]
    requirements = [
        Requirement("reach", "distance", base.at(0, 5, 5), side),
        Requirement("end", "gap", lid.at(60, 5, 15), base.at(62, 5, 15)),
        Requirement("offset", "distance", contacts[1].first, contacts[1].second),
        Requirement("lean", "angle", base.at(30, 5, 0), side),
        Requirement("radial", "gap", contacts[2].first, contacts[2].second),
    ]
    return [base.body, lid.body, pin.body], contacts, loads if loaded else [], requirements


CASES = {
    "corner": lambda shop: corner(shop, 8),
    "dowelled": dowelled,
    "loaded": lambda shop: dowelled(shop, True),
}


def build(case, shop, count):
    bodies, contacts, loads, requirements = definition = CASES[case](shop)
    assembly = RigidAssembly(bodies, [bodies[0].name], contacts, loads, requirements)
    return definition, assembly, np.random.default_rng(2).normal(0, 0.008, (count, assembly.width))


@pytest.mark.parametrize("count", [2, pytest.param(25, marks=pytest.mark.slow)])
@pytest.mark.parametrize("case", CASES)
def test_margins_and_extremes_equal_those_of_highs(awkward, case, count):
    (bodies, contacts, loads, requirements), assembly, samples = build(case, awkward, count)
    outcome = assembly.evaluate(samples, exact_margin=True)
    assert np.any(outcome.margin > 0)
    for index, sample in enumerate(samples):
        reference = Reference(bodies, contacts, loads, sample)
        assert min(outcome.margin[index], 100) == approx(reference.margin, abs=1e-8)
        for k, requirement in enumerate(requirements if reference.margin > 0 else ()):
            found = [outcome.low[index, k], outcome.high[index, k]]
            expected, error = reference.extremes(requirement), 1e-6
            if requirement.label in ("offset", "lean", "tilt"):
                # The reference reads a norm in steps of 1° for its lowest and 10° for its highest.
                error += 4e-5 * expected[1] + 2e-3 * np.ptp(expected)
            assert found == approx(expected, abs=error), requirement


@pytest.mark.parametrize("case", CASES)
def test_gradients_equal_finite_differences(awkward, case):
    _, assembly, samples = build(case, awkward, 30)
    step = np.random.default_rng(3).normal(0, 1e-8, samples.shape)
    outcome = assembly.evaluate(samples, gradients=True)
    after, before = (assembly.evaluate(samples + s, exact_margin=True) for s in (step, -step))
    good = outcome.margin > 0
    assert good.sum() > 5
    for side in ("low", "high"):
        change = (getattr(after, side) - getattr(before, side)) / 2
        predicted = np.einsum("nkw,nw->nk", getattr(outcome, f"{side}_gradient"), step)
        assert predicted[good] == approx(change[good], abs=2e-11, rel=1e-3)
    if assembly.can_jam:
        assert not good.all()
        predicted = np.sum(outcome.margin_gradient * step, axis=1)
        assert predicted == approx((after.margin - before.margin) / 2, abs=1e-12)


@pytest.mark.parametrize("case", CASES)
def test_a_pose_balances_the_loads_and_penetrates_nowhere(awkward, case):
    (bodies, contacts, loads, _), assembly, samples = build(case, awkward, 5)
    for sample, margin in zip(samples, assembly.evaluate(samples, True).margin, strict=True):
        pose, reference = assembly.pose(sample), Reference(bodies, contacts, loads, sample)
        assert pose.assembles == (margin > 0)
        torsors = pose.torsors.copy()
        torsors[:, :3] += np.cross(torsors[:, 3:], reference.origin - pose.centres)
        assert np.all(torsors[0] == 0)
        assert np.min(reference.matrix @ torsors[1:].ravel() + reference.d) > min(margin, 0) - 1e-7
        for body in bodies[1:] if pose.assembles else ():
            total = sum(
                reference.wrench(np.array(load.force), np.array(load.at))
                for load in loads
                if load.face.body == body.name
            )
            for point, force, (a, b) in zip(pose.points, pose.forces, pose.contacts, strict=True):
                total += ((b.body == body.name) - (a.body == body.name)) * reference.wrench(
                    force, point
                )
            assert total == approx(0, abs=1e-7)


def test_perfect_parts_with_play_are_shown_where_they_are_drawn(awkward):
    _, assembly, _ = build("dowelled", awkward, 0)
    assert assembly.pose(np.zeros(assembly.width)).torsors == approx(0, abs=1e-8)


@pytest.mark.parametrize("case", CASES)
def test_results_do_not_depend_on_the_placement(awkward, case):
    outcomes = []
    for shop in (awkward, type(awkward)(False)):
        _, assembly, samples = build(case, shop, 30)
        outcome = assembly.evaluate(samples, exact_margin=True)
        outcomes.append(np.c_[outcome.margin, outcome.low, outcome.high])
    assert outcomes[0] == approx(outcomes[1], abs=1e-8, nan_ok=True)


def test_moving_the_force_changes_the_three_touching_points(awkward):
    (base, cube), contacts, _, _ = corner(awkward, 8)
    floor, supports = contacts[2], []
    for at in (awkward.point(6, 9, 50), awkward.point(43, 40, 50)):
        load = Load("weight", floor.second, awkward.vector(0, 0, -1), at=at)
        assembly = RigidAssembly([base, cube], ["Corner"], [floor], [load])
        pose = assembly.pose(np.random.default_rng(0).normal(0, 0.01, assembly.width))
        assert len(pose.points) == 3
        assert np.all(pose.forces @ awkward.vector(0, 0, 1) > 0)
        supports.append(pose.points.mean(axis=0))
    assert np.linalg.norm(supports[0] - supports[1]) > 5


def test_coincident_vertices_are_paired_once(awkward):
    bodies, contacts, loads, requirements = corner(awkward, 2)
    assert RigidAssembly(bodies, ["Corner"], contacts, loads, requirements).row_count == 3 * 26**2


def test_loops_are_what_no_single_node_divides():
    rng = np.random.default_rng(0)
    for _ in range(30):
        edges = [(int(rng.integers(node)), node) for node in range(1, 7)]
        edges += [tuple(rng.choice(7, 2, replace=False).tolist()) for _ in range(rng.integers(4))]
        found = loops(7, edges)
        loop_of = {edge: loop for loop in found for edge in loop.edges}
        sides = [components(7, [e for e in edges if cut not in e]) for cut in range(7)]
        for i, j in itertools.combinations(range(len(edges)), 2):
            ends = {*edges[i], *edges[j]}
            whole = all(any(ends - {cut} <= set(g) for g in sides[cut]) for cut in range(7))
            assert (loop_of[i] is loop_of[j]) == whole
        reached = {0}
        for loop in found:
            assert loop.root in reached and not reached & set(loop.nodes)
            reached.update(loop.nodes)
