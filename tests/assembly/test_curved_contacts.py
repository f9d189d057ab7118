"""Cones, spheres and free forms with deviations, against closed forms."""

import numpy as np
import pytest
from scipy.optimize import minimize_scalar

from freecad_tol.assembly.contacts.detection import detect_contacts
from freecad_tol.assembly.definition import Contact, Load, Requirement, Support
from freecad_tol.assembly.rigid import RigidAssembly
from freecad_tol.geometry.arrays import move_points

SINE = 1 / np.sqrt(5)


class Grown:
    """One coefficient: a face stands out of the material by it."""

    width = 1

    def __init__(self, face):
        self.face = face

    def detail(self, face):
        return int(face == self.face)

    def basis(self, face, points):
        return np.ones((len(points), 1))

    def motion(self, face):
        return np.zeros((6, 1))


def grown(made, ref):
    return type(made.body)(made.body.name, made.body.mesh, made.body.placement, Grown(ref.face))


@pytest.mark.parametrize("plug", ["ball", "taper"])
def test_a_ball_or_a_taper_rises_and_follows_its_cone(shop, plug):
    Part, Vector = shop.Part, shop.Vector
    solid = shop.box((-20, -20, -5), (40, 40, 25)).cut(Part.makeCone(0, 10, 20))
    seat = shop.body("Seat", solid, [(0, 5, 10)], size=8)
    solid, point = Part.makeSphere(5, Vector(0, 0, 5 / SINE)), (0, 5, 5 / SINE)
    if plug == "taper":
        solid, point = Part.makeCone(4, 12, 16, Vector(0, 0, 8)), (0, 5, 10)
    part = shop.body("Plug", solid, [point], size=8)
    face = part.at(*point)
    (contact,) = detect_contacts([seat.body, part.body])
    assembly = RigidAssembly(
        [seat.body, part.body],
        ["Seat"],
        [contact],
        [Load("weight", face, shop.vector(0, 0, -1))],
        [Requirement(str(p), "distance", seat.at(*p), face) for p in ((15, 0, -5), (-20, 0, 0))],
    )
    coefficients = np.zeros((1, 14))
    coefficients[0, [0, 1, 3, 7]] = 0.02, 0.05, -0.01, 0.03
    moved = assembly.evaluate(coefficients).low[0] - assembly.nominal
    assert moved == pytest.approx([0.05 / SINE - 0.01, 0.05], abs=1e-8)


def wave(shop, low=True):
    """A block under, or over, the spline through z = 2 cos(x / 5); and that spline."""
    Part, Vector = shop.Part, shop.Vector
    curve = Part.BSplineCurve()
    curve.interpolate([Vector(x, -10, 2 * np.cos(x / 5)) for x in np.linspace(0, 10 * np.pi, 41)])
    z = -10 if low else 10
    start, end = curve.StartPoint, curve.EndPoint
    rest = Part.makePolygon([end, Vector(end.x, -10, z), Vector(0, -10, z), start])
    return Part.Face(Part.Wire([curve.toShape(), *rest.Edges])).extrude(Vector(0, 20, 0)), curve


def height_of_ball(radius, x):
    """The height at which a ball over x rests on the wave, from the side of its top at 0."""

    def sunk(u):
        return -2 * np.cos(u / 5) - np.sqrt(radius**2 - (u - x) ** 2)

    bounds = x - 0.9 * radius, x
    return -minimize_scalar(sunk, bounds=bounds, method="bounded", options={"xatol": 1e-9}).fun


def test_a_ball_slides_over_a_spline_face(shop):
    base = shop.body("Base", wave(shop)[0], size=2)
    centre = 6.3, 0.4, height_of_ball(3, 6.3)
    ball = shop.body("Ball", shop.Part.makeSphere(3, shop.Vector(*centre)), [(6.3, 3.4, centre[2])])
    face = ball.at(6.3, 3.4, centre[2])
    (contact,) = detect_contacts([base.body, ball.body])
    wall = shop.body("Wall", shop.box((9.3, -5, 3), (2, 10, 5)), [(9.3, 0, 5)])
    assembly = RigidAssembly(
        [base.body, ball.body, wall.body],
        ["Base", "Wall"],
        [contact, Contact("wall", wall.at(9.3, 0, 5), face)],
        [Load("weight", face, shop.vector(0, 0, -1))],
        [Requirement("height", "distance", base.at(5, 0, -10), face)],
        supports=[Support("guide", face, (shop.vector(0, 1, 0),))],
    )
    coefficients = np.zeros((3, 14))
    coefficients[1, 0], coefficients[2, 7] = 0.05, 0.4
    expected = [10 + height_of_ball(r, x) for r, x in ((3, 6.3), (3.05, 6.25), (3, 5.9))]
    assert assembly.evaluate(coefficients).low[:, 0] == pytest.approx(expected, abs=5e-4)


def test_a_large_ball_bridges_a_spline_valley(awkward):
    shop, x = awkward, 5 * np.pi
    base = shop.body("Base", wave(shop)[0], size=2)
    z = height_of_ball(16, x)
    ball = shop.body("Ball", shop.Part.makeSphere(16, shop.Vector(x, 0, z)), [(x, 16, z)], size=10)
    face = ball.at(x, 16, z)
    assembly = RigidAssembly(
        [base.body, ball.body],
        ["Base"],
        [Contact("valley", base.at(x, 0, -2), face)],
        [Load("weight", face, shop.vector(0, 0, -1))],
        [Requirement("height", "distance", base.at(5, 0, -10), face)],
        supports=[Support("guide", face, (shop.vector(0, 1, 0),))],
    )
    coefficients = np.r_[0.1, np.zeros(6)]
    height = assembly.evaluate(coefficients[None]).low[0, 0]
    assert height == pytest.approx(10 + height_of_ball(16.1, x), abs=5e-4)
    touching = move_points(np.linalg.inv(shop.placement), assembly.pose(coefficients).points)
    assert np.sum(touching[:, 0] < x - 2) == np.sum(touching[:, 0] > x + 2) == 1


def test_matching_spline_faces_part_where_they_are_steepest(shop):
    low = shop.body("Low", wave(shop)[0], size=2)
    high = shop.body("High", wave(shop, low=False)[0], size=3)
    (contact,) = detect_contacts([low.body, high.body])
    top = high.at(5, 0, 10)
    assembly = RigidAssembly(
        [grown(low, contact.first), high.body],
        ["Low"],
        [contact],
        requirements=[Requirement("height", "distance", low.at(5, 0, -10), top)],
        supports=[Support("guide", top, (shop.vector(0, 1, 0),))],
    )
    heights = assembly.evaluate(np.array([[0.0], [0.05]])).low[:, 0]
    assert heights == pytest.approx([20, 20 + 0.05 * np.hypot(1, 0.4)], abs=2e-4)


def test_rollers_and_balls_are_detected_but_not_fillets(awkward):
    shop = awkward
    table = shop.body("Table", shop.box((0, 0, -5), (80, 30, 5)), size=20)
    block = shop.box((50, 5, 0), (20, 20, 10))
    solids = {
        "Roller": shop.rod(5, (10, 5, 5), 20, (0, 1, 0)),
        "Ball": shop.Part.makeSphere(4, shop.Vector(30, 10, 4)),
        "Aloft": shop.Part.makeSphere(4, shop.Vector(30, 22, 4.1)),
        "Block": block.makeFillet(2, block.Edges),
    }
    bodies = [table.body] + [shop.body(name, solid).body for name, solid in solids.items()]
    assert [c.second.body for c in detect_contacts(bodies)] == ["Roller", "Ball", "Block"]
