"""From solids to a defect probability through the macro API, against closed forms."""

import math

import FreeCAD
import numpy as np
import Part
import pytest
from FreeCAD import Vector
from scipy.stats import norm

import freecad_tol as tol
from freecad_tol.host.display import scene_of
from freecad_tol.host.references.stored_faces import faces_of
from freecad_tol.host.shapes.instances import placed_solids
from freecad_tol.host.shapes.tessellation import face_surface

SAMPLES = 100_000
STACK_SIGMA = math.sqrt(3) * 0.1 / 3
STACK_PF = 2 * norm.sf(0.15 / STACK_SIGMA)
PIN_PF = norm.sf(0.03 / math.hypot(0.01, 0.01))


def assert_probability(result, expected):
    assert abs(result.pf - expected) < 4 * math.sqrt(expected * (1 - expected) / result.samples)


def assert_stack(result):
    assert_probability(result, STACK_PF)
    assert result.not_assembled == 0
    assert result["height"].mean == pytest.approx(30, abs=4 * STACK_SIGMA / SAMPLES**0.5)
    assert result["height"].std == pytest.approx(STACK_SIGMA, rel=4 / (2 * SAMPLES) ** 0.5)


def raised(height):
    return FreeCAD.Placement(Vector(0, 0, height), FreeCAD.Rotation())


@pytest.mark.parametrize("mesh_size", [10, 1])
def test_three_blocks(stack, mesh_size):
    stack.mesh_size = mesh_size
    result = stack.run(SAMPLES, seed=1)
    assert_stack(result)
    assert list(result["height"].contributors.values()) == pytest.approx([1 / 3] * 3, abs=0.03)
    scene = scene_of(stack.show())
    extremes = result["height"].minimum, result["height"].maximum
    assert scene.values["height"] == pytest.approx(max(extremes, key=lambda h: abs(h - 30)))
    drawn = np.vstack([shape.points + shape.displacement for shape in scene.shapes])
    assert np.ptp(drawn[:, 2]) == pytest.approx(scene.values["height"], abs=1e-4)


@pytest.mark.parametrize("visible", [True, False])
def test_three_links_of_one_block_at_awkward_placements(doc, box, link, awkward, visible):
    box("Block").Visibility = visible
    holder = doc.addObject("App::Part", "Holder")
    for n in range(3):
        holder.addObject(link(f"Copy{n}", doc.Block, awkward(1) * raised(10 * n)))
    holder.Placement = awkward(2)
    study = tol.Study(doc)
    study.size(["Copy1.Face5", "Copy1.Face6"], "±0.1")
    study.ground("Holder.Copy0")
    assert len(study.detect_contacts()) == 2 and study.detect_contacts() == []
    study.force("Copy2.Face6", (awkward(2) * awkward(1)).Rotation.multVec(Vector(0, 0, -10)))
    study.distance("height", "Copy0.Face5", "Copy2.Face6", 29.85, 30.15)
    result = study.run(SAMPLES, seed=2)
    assert_stack(result)
    assert any("Left out" in note and "Block" in note for note in result.notes) == visible


def test_a_source_can_be_in_the_stack_whether_shown_or_not(doc, box, link):
    box("Block")
    link("Middle", doc.Block, (0, 0, 10))
    link("Top", doc.Block, (0, 0, 20))
    study = tol.Study(doc)
    assert len(study.detect_contacts()) == 2
    study.size(["Top.Face5", "Top.Face6"], "±0.1")
    study.ground("Block")
    study.distance("height", "Block.Face5", "Top.Face6", 29.85, 30.15)
    shown = study.run(SAMPLES, seed=3)
    assert_stack(shown)
    doc.Block.Visibility = doc.Middle.Visibility = False
    assert not study.out_of_date and study.run() == shown


def test_sources_lying_about_get_no_contacts(doc, box, link):
    under, over = box("Under"), box("Over", size=(20, 20, 5))
    link("A", under), link("B", over, (0, 0, 10))
    heap = box("Left", (100, 0, 0)), box("Right", (120, 0, 0))
    link("C", heap[0], (0, 0, 15)), link("D", heap[1], (0, 0, 25))
    contacts = tol.Study(doc).detect_contacts()
    parts = {"".join(sorted(face.path.split(".")[0] for face in faces_of(c))) for c in contacts}
    assert len(contacts) == 3 and parts == {"AB", "BC", "CD"}


@pytest.mark.parametrize(("mesh_size", "linked"), [(8, False), (1, False), (None, True)])
def test_pin_in_a_hole(doc, feature, link, awkward, mesh_size, linked):
    pin = feature("Pin", Part.makeCylinder(5, 10))
    ring = feature("Ring", Part.makeCylinder(12, 10).cut(Part.makeCylinder(5, 10)))
    [bore] = [
        f"Face{n}" for n, f in enumerate(ring.Shape.Faces, 1) if abs(f.Area - 100 * math.pi) < 1e-6
    ]
    if linked:
        turned = FreeCAD.Placement(Vector(0, 0, 10), FreeCAD.Rotation(Vector(1, 0.37, 0), 180))
        pin, ring = link("P", pin, awkward(3) * turned), link("R", ring, awkward(3))
    study = tol.Study(doc, mesh_size=mesh_size)
    study.size((pin, "Face1"), "±0.03")
    study.size((ring, bore), "+0.06/0")
    study.ground(ring)
    study.contact((ring, bore), (pin, "Face1"))
    result = study.run(SAMPLES, seed=1)
    assert_probability(result, PIN_PF)
    assert result.not_assembled == result.pf
    assert scene_of(study.show()).assembles is False


def surfaces(solid, kind):
    """The paths of a placed solid's faces of one kind, each with its placed shape and surface."""
    placed = solid.place(solid.solid.shape).Faces
    return [
        (f"{solid.occurrence.path}.Face{number + 1}", face, surface)
        for number, face in zip(solid.solid.faces, placed, strict=True)
        if (surface := face_surface(face)).kind == kind
    ]


def level_faces(solid, height):
    return [
        path
        for path, face, plane in surfaces(solid, "plane")
        if abs(plane.normal[2]) > 0.999 and abs(face.CenterOfMass.z - height) < 1e-3
    ]


@pytest.mark.parametrize(
    ("how", "samples"), [("compound", 100), pytest.param("links", 2000, marks=pytest.mark.slow)]
)
def test_as1_with_detected_contacts(as1, how, samples):
    doc = as1(how)
    by_volume = sorted(placed_solids(doc), key=lambda solid: -solid.solid.shape.Volume)
    plate, bracket, _, rod = by_volume[:4]
    study = tol.Study(doc)
    study.ground(plate.path)
    assert len(study.detect_contacts()) >= 17
    [bottom], [top], [foot] = (
        level_faces(plate, 0),
        level_faces(plate, 20),
        level_faces(bracket, 20),
    )
    study.size([bottom, top], "±0.1", label="plate thickness")
    study.tolerance(top, "flatness 0.02", label="plate flatness")
    study.tolerance(foot, "flatness 0.02", label="bracket flatness")
    shank = [path for path, _, _ in surfaces(rod, "cylinder")]
    study.size(shank, "-0.2/-0.3", label="rod diameter")
    holes = surfaces(bracket, "cylinder")
    for part, faces in ((plate, surfaces(plate, "cylinder")), (bracket, holes)):
        study.size([path for path, _, _ in faces], "+0.3/+0.2", label=f"holes of {part.name}")
    [ledge] = level_faces(bracket, 30)
    study.distance("ledge", bottom, ledge, 29.85, 30.15, direction=(0, 0, 1))
    assert len(study.prepare().spec.instances) == 18
    result = study.run(samples, seed=1)
    assert result.not_assembled < 0.01
    assert result["ledge"].mean == pytest.approx(30, abs=0.03)
    assert result["ledge"].std == pytest.approx(0.1 / 3, rel=4 / (2 * samples) ** 0.5)
    assert next(iter(result["ledge"].contributors)) == "plate thickness"
