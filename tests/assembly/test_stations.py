"""Stations in sequence, against closed forms."""

import numpy as np
import pytest

from freecad_tol.assembly.definition import Contact, Load, Requirement, Station, Support
from freecad_tol.assembly.measuring.relative import AtRest
from freecad_tol.assembly.rigid import RigidAssembly
from freecad_tol.errors import TolError

X, Y, Z = np.eye(3)


def offsets(*columns):
    coefficients = np.zeros((len(columns[0]), 7 * len(columns)))
    coefficients[:, ::7] = np.transpose(columns)
    return coefficients


class Welded:
    """Two blocks side by side. They can be welded upside down on a jig, or stand on a table."""

    def __init__(self, shop):
        self.shop = shop
        table = shop.body("Table", shop.box((0, 0, -5), (40, 20, 5)), size=20)
        jig = shop.body("Jig", shop.box((0, 0, 10), (40, 20, 5)), size=20)
        left = shop.body("Left", shop.box((0, 0, 0), (20, 20, 10)), [(5, 5, 10)], size=20)
        right = shop.body("Right", shop.box((20, 0, 0), (20, 20, 10)), [(25, 5, 10)], size=20)
        self.bodies = [each.body for each in (table, jig, left, right)]
        self.tops = left.at(5, 5, 10), right.at(25, 5, 10)
        feet = left.at(5, 5, 0), right.at(25, 5, 0)
        self.on_jig = tuple(Contact("jig", jig.at(5, 5, 10), top) for top in self.tops)
        self.on_table = tuple(Contact("table", table.at(5, 5, 0), foot) for foot in feet)
        self.heights = [
            Requirement(f"top {i}", "distance", table.at(5, 5, -5), top)
            for i, top in enumerate(self.tops)
        ]

    def located(self):
        shifts, turns = (self.shop.vector(*X), self.shop.vector(*Y)), (self.shop.vector(*Z),)
        return tuple(Support("pins", top, shifts, turns) for top in self.tops)


def test_the_order_of_joining_decides_which_faces_are_flush(shop):
    parts = Welded(shop)
    coefficients = offsets([0.1, -0.02], [0.03, 0.05])
    at_once = RigidAssembly(parts.bodies, ["Table"], parts.on_table, (), parts.heights)
    assert at_once.evaluate(coefficients).low == pytest.approx(15 + coefficients[:, ::7])

    weld = Station("weld", ("Jig",), parts.on_jig, supports=parts.located())
    welded = RigidAssembly(
        parts.bodies, ["Table"], parts.on_table[:1], (), parts.heights, stations=[weld]
    )
    outcome = welded.evaluate(coefficients, gradients=True)
    assert outcome.low == pytest.approx(15 + coefficients[:, [0, 0]], abs=1e-9)
    for column, step in enumerate(1e-4 * np.eye(14)):
        slope = (welded.evaluate(coefficients + step).low - outcome.low) / 1e-4
        assert outcome.low_gradient[:, :, column] == pytest.approx(slope, abs=1e-5)
    assert parts.tops[0] in welded.faces_of(1)
    pose = welded.pose(coefficients[0])
    assert pose.torsors[3, :3] == pytest.approx(shop.vector(0, 0, 0.07), abs=1e-6)
    assert not pose.torsors[1].any()


def test_a_whole_passes_through_a_second_station(awkward):
    parts = Welded(awkward)
    weld = Station("weld", ("Jig",), parts.on_jig, supports=parts.located())
    foot = parts.on_table[1]
    glue = Station("glue", ("Table",), (Contact("glue", foot.first, foot.second, "fixed"),))
    assembly = RigidAssembly(parts.bodies, [], (), (), parts.heights, stations=[weld, glue])
    outcome = assembly.evaluate(offsets([0.1], [0.03]), gradients=True)
    assert outcome.low[0] == pytest.approx([15.03, 15.03])
    assert outcome.low_gradient[0, :, ::7] == pytest.approx(np.array([[0, 1], [0, 1]]), abs=1e-9)


def test_a_freedom_of_a_station_is_refused_only_if_it_is_felt(awkward):
    parts = Welded(awkward)
    weld = [Station("weld", ("Jig",), parts.on_jig)]
    RigidAssembly(parts.bodies, ["Table"], parts.on_table[:1], (), parts.heights, stations=weld)
    pitch = Requirement("pitch", "distance", *parts.tops, direction=awkward.vector(*X))
    with pytest.raises(TolError, match=r"pitch has no definite value, because at weld .* is free"):
        RigidAssembly(parts.bodies, ["Table"], parts.on_table[:1], (), [pitch], stations=weld)
    with pytest.raises(TolError, match="weld: No part is grounded"):
        RigidAssembly(parts.bodies, ["Table"], stations=[Station("weld", (), parts.on_jig)])


def pin_in_plate(shop, force):
    solid = shop.box((-15, -15, 0), (30, 30, 10)).cut(shop.rod(5, (0, 0, 0), 10))
    plate = shop.body("Plate", solid, size=15)
    pin = shop.body("Pin", shop.rod(4.9, (0, 0, 0), 10), [(4.9, 0, 5)], size=15)
    side = pin.at(4.9, 0, 5)
    upright = Support("upright", side, (shop.vector(*Z),), (shop.vector(*X), shop.vector(*Y)))
    loads = (Load("push", side, shop.vector(1, 0, 0)),) if force else ()
    fit = Contact("fit", plate.at(5, 0, 5), side)
    return RigidAssembly(
        [plate.body, pin.body],
        ["Plate"],
        requirements=[Requirement("reach", "distance", plate.at(-15, 0, 5), side)],
        watched={"seen": ["Plate", "Pin"]},
        stations=[Station("braze", ("Plate",), (fit,), loads, (upright,))],
    )


@pytest.mark.parametrize("force", [False, True])
def test_play_at_a_station_is_taken_at_its_worst_and_a_jam_there_counts(shop, force):
    assembly = pin_in_plate(shop, force)
    growth = np.array([0.0, 0.04, 0.15])
    outcome = assembly.evaluate(offsets(growth), gradients=True)
    play, sign = 0.1 - growth[:2], 1 if force else -1
    assert outcome.high[:2, 0] == pytest.approx(15 + play, abs=1e-7)
    assert outcome.low[:2, 0] == pytest.approx(15 + sign * play, abs=1e-7)
    assert outcome.low_gradient[:2, 0, 0] == pytest.approx(-sign)
    assert outcome.margin == pytest.approx(0.1 - growth)
    assert outcome.margin_gradient[:, 0] == pytest.approx(-1)
    assert np.isnan(outcome.low[2, 0]) and not assembly.pose(offsets(growth)[2]).assembles
    assert any("braze: Parts are joined with play" in n for n in assembly.notes) != force

    rest = AtRest(assembly.relatives["seen"], offsets(growth[:2]))
    back = np.r_[shop.vector(-1, 0, 0), 0, 0, 0]
    assert rest.pushed(back, rest.playing) @ back == pytest.approx(-sign * play, abs=1e-7)
