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
