"""General objectives and constraints, against closed forms and other solvers."""

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.spatial.transform import Rotation

from freecad_tol.errors import TolError
from freecad_tol.metrology.association import (
    Cylinder,
    Line,
    Plane,
    Point,
    Rigid,
    Scalar,
    associate,
    max_abs,
    max_norm,
    max_of,
    min_of,
    scalar,
    start,
    sum_of_squares,
    zero,
)

TURN = Rotation.from_rotvec([-0.5, 0.9, 1.3]).as_matrix()
SHIFT = np.array([-400.0, 75.0, 1300.0])
X, Y, Z = TURN.T
SPOTS = np.array([[i, j] for i in range(-20, 21, 5) for j in range(-10, 11, 5)], float)


def placed(points):
    return np.asarray(points) @ TURN.T + SHIFT


def near(value, tolerance=1e-9):
    return pytest.approx(value, abs=tolerance, rel=0)


def face(heights):
    return placed(np.column_stack([SPOTS, heights]))


def gaps(name, points):
    return lambda u: u[name].distances(points)


def width(term):
    return max_of(term) - min_of(term)


@pytest.mark.parametrize("first", [Z, X + Z, X])
def test_redundant_and_singular_equalities(first):
    points = face(1e-3 * SPOTS[:, 0])
    zone = width(gaps("p", points))
    constraints = [
        zero(lambda u: np.cross(u["p"].direction, Z)),
        zero(lambda u: np.cross(Z, u["p"].direction)),
        scalar(lambda u: u["p"].direction @ Y).equals(0),
    ]
    assert zone.value(associate({"p": Plane(SHIFT, first)}, zone, constraints)) == near(0.04)


def test_two_unknowns_kept_parallel():
    top, bottom = face(10 + 1e-3 * SPOTS[:, 0]), face(-1e-3 * SPOTS[:, 0])
    found = associate(
        {"a": start("plane", top), "b": start("plane", bottom)},
        sum_of_squares(gaps("a", top)) + sum_of_squares(gaps("b", bottom)),
        [zero(lambda u: np.cross(u["a"].direction, u["b"].direction))],
    )
    assert np.cross(found["a"].direction, Z) == near(0)
    assert abs(found["a"].distances(found["b"].origin)) == near(10)


def test_undecided_freedoms_stay():
    points = face(0.01 * np.cos(SPOTS[:, 0]) * np.cos(SPOTS[:, 1]))
    unknowns = {"p": Plane(SHIFT + 3 * Z, Z), "idle": Point([1, 2, 3]), "r": Rigid(pivot=SHIFT)}
    carried = max_abs(lambda u: u["r"].carry(Plane(SHIFT, Z)).distances(points))
    found = associate(unknowns, width(gaps("p", points)) + carried)
    assert found["p"].origin == near(SHIFT + 3 * Z)
    assert found["idle"].origin == near([1, 2, 3])
    assert (found["r"].origin - SHIFT) @ np.array([X, Y]).T == near(0, 1e-6)


@pytest.mark.parametrize("equal", [False, True])
def test_least_squares_outside_the_material(equal):
    heights = np.random.default_rng(0).normal(0, 0.01, len(SPOTS))
    flat = np.column_stack([SPOTS, heights])

    def model(p):
        return (heights - SPOTS @ p[:2] - p[2]) / np.sqrt(1 + p[:2] @ p[:2])

    peer = minimize(
        lambda p: 100 * model(p) @ model(p),
        [0, 0, 0.1],
        method="SLSQP",
        constraints={"type": "ineq", "fun": lambda p: -model(p)},
        options={"ftol": 1e-15},
    )
    term = gaps("p", placed(flat))
    outside = max_of(term).equals(0) if equal else max_of(term) <= 0
    found = associate({"p": Plane(SHIFT, Z)}, sum_of_squares(term), [outside])
    assert term(found) == near(model(peer.x), 1e-7)


def test_position_of_a_pattern():
    nominal = np.array([[x, y, z] for x in (-20, 20) for y in (-15, 15) for z in (0, 8)], float)
    axes = placed(nominal * [1.001, 1.001, 1])
    placement = np.eye(4)
    placement[:3, :3], placement[:3, 3] = TURN, SHIFT
    frame = Rigid(placement).moved(np.array([0.1, -0.2, 0.05, 0.01, 0.02, -0.01]))
    zone = 2 * max_norm(lambda u: (u["r"].undo(axes) - nominal)[:, :2])
    square = zero(lambda u: np.cross(u["r"].placement[:3, 2], Z))
    assert zone.value(associate({"r": frame}, zone, [square])) == near(0.05)


def test_a_norm_as_a_constraint():
    reach = max_norm(lambda u: u["p"].offsets(placed([[3, 0, 0], [-3, 0, 0]])))
    found = associate({"p": Point(SHIFT)}, -scalar(lambda u: u["p"].origin @ Y), [reach <= 5])
    assert found["p"].origin == near(placed([0, 4, 0]), 1e-5)
    assert (found["p"].origin - SHIFT) @ Y == near(4)


def test_a_relation_between_characteristics():
    angle = np.arange(24) * np.pi / 12
    ring = np.column_stack([np.cos(angle), np.sin(angle), 5 * (-1) ** np.arange(24)])
    small, large = placed(ring * [4, 4, 1]), placed(ring * [9, 9, 1] + [30, 0, 0])
    radius = {name: scalar(lambda u, name=name: u[name].radius) for name in "ab"}
    found = associate(
        {"a": start("cylinder", small, direction=Z), "b": start("cylinder", large, direction=Z)},
        radius["a"] + radius["b"],
        [
            max_of(gaps("a", small)) <= 0,
            max_of(gaps("b", large)) <= 0,
            radius["b"].equals(2 * radius["a"]),
        ],
    )
    assert (found["a"].radius, found["b"].radius) == near((4.5, 9))


def test_construction_with_no_objective():
    ends = placed([[0, 0, 0], [10, 2, 1]])
    line = associate({"l": Line(SHIFT + Y, X)}, None, [zero(lambda u: u["l"].offsets(ends))])["l"]
    assert line.distances(ends) == near(0)


def test_conflicts_and_endless_objectives_give_no_number():
    value = scalar(lambda u: u["s"].value)
    with pytest.raises(TolError, match="constraints"):
        associate({"s": Scalar(0)}, value, [value >= 2, value <= 1])
    with pytest.raises(TolError, match="without end"):
        associate({"s": Scalar(0)}, value, [value <= 1])
    both = [zero(lambda u, d=d: np.cross(u["c"].direction, d)) for d in (Z, Z + 1e-4 * X)]
    with pytest.raises(TolError, match="constraints"):
        associate({"c": Cylinder(SHIFT, Z, 5)}, None, both)
