"""Contacts found in real solids."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from freecad_tol.assembly.contacts.detection import detect_contacts
from freecad_tol.assembly.definition import Body, FaceRef, Requirement
from freecad_tol.assembly.rigid import RigidAssembly


def found(parts, max_gap=None):
    contacts = detect_contacts([part.body for part in parts], max_gap)
    return {(contact.first, contact.second): contact.kind for contact in contacts}


def test_planes_must_face_and_overlap(shop):
    base = shop.body("Base", shop.box((0, 0, 0), (20, 20, 10)))
    on = shop.body("On", shop.box((15, 15, 10), (20, 20, 10)))
    edge = shop.body("Edge", shop.box((-20, 0, 10), (20, 10, 10)))
    below = shop.body("Below", shop.box((0, 0, -10.1), (20, 20, 10)))
    seat = {(base.at(5, 5, 10), on.at(25, 25, 10)): None}
    apart = {(base.at(5, 5, 0), below.at(5, 5, -0.1)): "clearance"}
    assert found([base, on, edge, below]) == seat | apart
    assert found([base, on, edge, below], 0) == seat
    assert found([]) == {}
    with pytest.raises(ValueError, match="zero or more"):
        found([base], -1)


@pytest.mark.parametrize(
    "radius, start, kinds",
    [(4.7, 2, [None]), (5, 2, [None]), (5.02, 2, ["fixed"]), (3, 2, []), (5, 20, [])],
)
def test_pins_in_holes(awkward, radius, start, kinds):
    shop = awkward
    plate = shop.body(
        "Plate", shop.box((-15, -15, 0), (30, 30, 20)).cut(shop.rod(5, (0, 0, 0), 20))
    )
    pin = shop.body("Pin", shop.rod(radius, (0, 0, start), 30))
    assert list(found([plate, pin]).values()) == kinds


def test_cones_and_spheres(shop):
    Part, Vector = shop.Part, shop.Vector
    ball = Part.makeSphere(5, Vector(30, 0, 19))
    seat = shop.box((-20, -20, -5), (70, 40, 25)).cut([Part.makeCone(0, 10, 20), ball])
    seat, ball = shop.body("Seat", seat), shop.body("Ball", ball)
    plug = shop.body("Plug", Part.makeCone(4, 12, 16, Vector(0, 0, 8)))
    assert found([seat, plug, ball]) == {
        (seat.at(0, 5, 10), plug.at(0, 5, 10)): None,
        (seat.at(30, 5, 19), ball.at(30, 5, 19)): None,
    }


@pytest.mark.slow
def test_a_pile_of_sixty_blocks(awkward):
    block = awkward.body("Block", awkward.box((0, 0, 0), (20, 20, 10)), [(5, 5, 10)], size=20)
    bodies = []
    for index in range(60):
        placement = awkward.placement.copy()
        placement[:3, 3] = awkward.point(index % 2, 0, 10 * index)
        bodies.append(replace(block.body, name=f"B{index}", placement=placement))
    contacts = detect_contacts(bodies)
    ends = FaceRef("B0", block.at(5, 5, 0).face), FaceRef("B59", block.at(5, 5, 10).face)
    assembly = RigidAssembly(bodies, ["B0"], contacts, [], [Requirement("h", "distance", *ends)])
    assert len(contacts) == 59
    growth = np.tile([0.01, 0, 0, 0, 0, 0, 0], (1, 60))
    assert assembly.evaluate(growth).low[0] == pytest.approx([600.6])


def test_the_as1_assembly_goes_together_as_drawn(reference_data):
    import FreeCAD
    import Part

    from freecad_tol.host.shapes.tessellation import mesh_solid

    bodies = []
    for index, solid in enumerate(
        Part.read(str(reference_data / "assemblies/as1-oc-214.stp")).Solids
    ):
        placement = np.reshape(solid.Placement.toMatrix().A, (4, 4))
        solid.Placement = FreeCAD.Placement()
        bodies.append(Body(f"S{index}", mesh_solid(solid), placement))
    contacts = detect_contacts(bodies)
    meshes = {body.name: body.mesh for body in bodies}
    kinds = Counter(meshes[c.first.body].faces[c.first.face].surface.kind for c in contacts)
    # Six bolts pass a bracket, the plate and a nut, and the rod two brackets and two nuts.
    # Two brackets, six bolt heads and eight nuts sit on something.
    assert kinds == {"cylinder": 6 * 3 + 4, "plane": 2 + 6 + 8}

    plate = max(bodies, key=lambda body: body.mesh.volume)
    rod = max(bodies, key=lambda body: np.ptp(body.mesh.vertices, axis=0).max())
    floor = FaceRef(plate.name, int(np.argmax([face.area for face in plate.mesh.faces])))
    side = FaceRef(rod.name, int(np.argmax([face.area for face in rod.mesh.faces])))
    height = Requirement("height", "distance", floor, side)
    assembly = RigidAssembly(bodies, [plate.name], contacts, [], [height])
    outcome, pose = assembly.evaluate(np.zeros((2, 0)), True), assembly.pose(np.zeros(0))
    assert np.all(outcome.margin > 0) and pose.assembles
    assert outcome.low[0] == pytest.approx(assembly.nominal, abs=1e-6)
    assert outcome.high[0] == pytest.approx(assembly.nominal, abs=1e-6)
    assert pose.torsors == pytest.approx(0, abs=1e-6)
