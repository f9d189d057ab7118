"""The limits of facets and of searches warn where they apply, and only there."""

import numpy as np
import pytest

from freecad_tol.assembly.definition import Contact, Load, Requirement
from freecad_tol.assembly.rigid import RigidAssembly


def warnings_of(parts, contacts, loads, requirement):
    contacts = [Contact(f"c{index}", *faces) for index, faces in enumerate(contacts)]
    bodies = [part.body for part in parts]
    assembly = RigidAssembly(bodies, [bodies[0].name], contacts, loads, [requirement])
    return assembly, [note for note in assembly.notes if note.startswith(f"{requirement.label}: ")]


def pin_in_plate(shop):
    plate = shop.body(
        "Plate", shop.box((-15, -15, 0), (30, 30, 20)).cut(shop.rod(5, (0, 0, 0), 20))
    )
    pin = shop.body("Pin", shop.rod(4.9, (0, 0, -5), 30))
    return [plate, pin], (plate.at(0, 5, 5), pin.at(0, 4.9, 5))


@pytest.mark.parametrize("is_skew", [False, True])
def test_a_pin_that_bears_between_a_polygons_corners_warns_of_its_error(shop, is_skew):
    """A moment turns each end's reaction away from the force, where the polygon is finer."""
    parts, faces = pin_in_plate(shop)
    load = Load("push", faces[1], shop.vector(0, 10, 0), shop.vector(0, 70 * is_skew, 0))
    across = Requirement("across", "distance", *faces, direction=shop.vector(1, 0, 0))
    assembly, warnings = warnings_of(parts, [faces], [load], across)
    assert ["polygon" in note for note in warnings] == [True] * is_skew
    assert abs(assembly.evaluate(np.zeros((1, 0))).low[0, 0]) < 0.007


def test_a_gap_that_is_searched_in_the_play_says_so(shop):
    parts, faces = pin_in_plate(shop)
    _, warnings = warnings_of(parts, [faces], [], Requirement("air", "gap", *faces, lower=0))
    assert "searched from several starts" in warnings[0]
    _, warnings = warnings_of(parts, [faces], [], Requirement("air", "gap", *faces, upper=1))
    assert not warnings


def idealised(parts, contacts, loads, requirement):
    bodies = [part.body for part in parts]
    return RigidAssembly(
        bodies, [bodies[0].name], contacts, loads, [requirement]
    ).idealisation_notes()


def ball_on_table(shop, vary=()):
    table = shop.body("Table", shop.box((-10, -10, -5), (20, 20, 5)))
    ball = shop.body("Ball", shop.Part.makeSphere(5, shop.Vector(0, 0, 5)), vary, form=True)
    faces = table.at(1, 1, 0), ball.at(0, 5, 5)
    return [table, ball], faces, Requirement("height", "distance", *faces)


@pytest.mark.parametrize("force", [1, 1000])
def test_a_heavy_load_on_a_ball_warns_of_hertzs_approach(awkward, force):
    """By hand, 1 kN gives a circle of radius 0.319 mm, and its square over 5 mm is 0.020."""
    parts, faces, height = ball_on_table(awkward)
    load = Load("push", faces[1], awkward.vector(0, 0, -force))
    notes = idealised(parts, [Contact("spot", *faces)], [load], height)
    assert ["about 0.02 mm at spot" in note for note in notes] == [True] * (force > 1)


@pytest.mark.parametrize("way", [(0, 1, 0), (1, 0, 0)])
def test_a_loaded_pin_warns_of_palmgrens_approach_only_along_its_load(awkward, way):
    """By hand, 3.84e-5 * 5000**0.9 / 20**0.8 is 0.0075."""
    parts, faces = pin_in_plate(awkward)
    load = Load("push", faces[1], awkward.vector(0, 5000, 0))
    offset = Requirement("offset", "distance", *faces, direction=awkward.vector(*way))
    notes = idealised(parts, [Contact("journal", *faces)], [load], offset)
    assert ["about 0.0075 mm at journal" in note for note in notes] == [True] * way[1]


def block_on_table(shop, length, width, force, aside=0):
    table = shop.body("Table", shop.box((-60, -30, -5), (120, 60, 5)))
    block = shop.body("Block", shop.box((-length / 2, -width / 2, 0), (length, width, 10)))
    floor, top = (table.at(0, 0, 0), block.at(0, 0, 0)), block.at(0, 0, 10)
    load = Load("push", top, shop.vector(0, 0, -force), at=shop.point(aside, 0, 10))
    height = Requirement("height", "distance", floor[0], top)
    return idealised([table, block], [Contact("floor", *floor)], [load], height)


@pytest.mark.parametrize(("length", "width", "by_hand"), [(20, 20, 0.0038), (100, 2, 0.0028)])
def test_a_flat_gives_as_a_punch_of_its_shape(awkward, length, width, by_hand):
    """A rigid square is nearly the disc of its area. The strip's is Love's mean for a rectangle."""
    (note,) = block_on_table(awkward, length, width, 10_000)
    assert float(note.split("about ")[1].split()[0]) == pytest.approx(by_hand, rel=0.2)


def test_the_force_that_holds_a_seat_shut_is_not_taken_for_a_load(awkward):
    assert not block_on_table(awkward, 20, 20, 1000, aside=30)


@pytest.mark.parametrize("force", [100, 1000])
def test_a_ball_in_a_cone_gives_as_on_a_line(awkward, force):
    """By hand, 1 kN presses with 1414 N on a ring of 22.2 mm, which gives 0.0022."""
    shop, height = awkward, 5 * 2**0.5
    seat = shop.body("Seat", shop.box((-9, -9, -5), (18, 18, 11)).cut(shop.Part.makeCone(0, 6, 6)))
    ball = shop.body("Ball", shop.Part.makeSphere(5, shop.Vector(0, 0, height)))
    faces = seat.at(0, 3, 3), ball.at(0, 5, height)
    load = Load("push", faces[1], shop.vector(0, 0, -force))
    rise = Requirement("rise", "distance", seat.at(1, 1, -5), faces[1])
    notes = idealised([seat, ball], [Contact("ring", *faces)], [load], rise)
    assert ["about 0.0022 mm at ring" in note for note in notes] == [True] * (force > 100)


def test_a_ball_that_is_out_of_round_is_not_spun_and_says_so(awkward):
    parts, faces, height = ball_on_table(awkward, [(0, 5, 5)])
    load = Load("push", faces[1], awkward.vector(0, 0, -1))
    (note,) = idealised(parts, [Contact("spot", *faces)], [load], height)
    assert note.startswith("height: a ball that is out of true") and "Ball" in note


@pytest.mark.parametrize(("push", "way", "warns"), [(5, 0, True), (50, 0, False), (5, 2, False)])
def test_a_push_that_friction_could_take_warns_along_it(awkward, push, way, warns):
    shop = awkward
    base = shop.body(
        "Base", shop.box((-5, 0, -5), (45, 20, 15)).cut(shop.box((0, 0, 0), (40, 20, 10)))
    )
    block = shop.body("Block", shop.box((0, 0, 0), (30, 20, 10)))
    floor, wall = (base.at(9, 9, 0), block.at(9, 9, 0)), (base.at(0, 9, 5), block.at(0, 9, 5))
    contacts = [Contact("floor", *floor), Contact("wall", *wall, "clearance")]
    load = Load("push", block.at(9, 9, 10), shop.vector(-push, 0, -100), at=shop.point(15, 10, 5))
    ends = (wall[0], block.at(30, 9, 5)) if way == 0 else (floor[0], block.at(9, 9, 10))
    notes = idealised([base, block], contacts, [load], Requirement("far", "distance", *ends))
    assert ["friction" in note for note in notes] == [True] * warns


@pytest.mark.parametrize("radius", [8, 8.02])
def test_a_bush_that_is_pressed_in_warns_that_its_bore_shrinks(awkward, radius):
    shop, start = awkward, (0, 0, 0)
    plate = shop.body("Plate", shop.box((-15, -15, 0), (30, 30, 20)).cut(shop.rod(8, start, 20)))
    bush = shop.body("Bush", shop.rod(radius, start, 20).cut(shop.rod(5, start, 20)))
    pin = shop.body("Pin", shop.rod(4.9, (0, 0, -5), 30))
    contacts = [
        Contact("seat", plate.at(0, 8, 5), bush.at(0, radius, 5), "fixed"),
        Contact("journal", bush.at(0, 5, 5), pin.at(0, 4.9, 5)),
    ]
    across = Requirement("across", "distance", plate.at(15, 1, 5), pin.at(0, 4.9, 5))
    notes = idealised([plate, bush, pin], contacts, [], across)
    said = f"the diameter of {bush.at(0, 5, 5)} by up to 0.04 mm"
    assert [said in note for note in notes] == [True] * (radius > 8)


@pytest.mark.parametrize("gap", [0, 1])
def test_an_edge_against_a_face_warns_that_it_holds_nothing(awkward, gap):
    shop = awkward
    base = shop.body(
        "Base", shop.box((-5, 0, -5), (45, 20, 20)).cut(shop.box((0, 0, 0), (40, 20, 15)))
    )
    outline = [(5, 0), (30, 0), (30, 10), (5, 10), (gap, 5), (5, 0)]
    section = shop.Part.Face(shop.Part.makePolygon([shop.Vector(x, 2, z) for x, z in outline]))
    wedge = shop.body("Wedge", section.extrude(shop.Vector(0, 16, 0)))
    floor = base.at(9, 9, 0), wedge.at(9, 9, 0)
    height = Requirement("height", "distance", floor[0], wedge.at(9, 9, 10))
    notes = idealised([base, wedge], [Contact("floor", *floor)], [], height)
    assert ["corner of Wedge touches Base" in note for note in notes] == [True] * (not gap)
