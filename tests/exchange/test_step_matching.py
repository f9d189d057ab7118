"""STEP faces are found among a kernel's by geometry alone."""

import random
import re
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise

import FreeCAD
import numpy as np
import Part
import pytest

from freecad_tol.errors import TolError
from freecad_tol.exchange.step import part21
from freecad_tol.exchange.step.match.solids import match_faces
from freecad_tol.host.shapes.kernel import describe

V = FreeCAD.Vector
Z = V(0, 0, 1)


@pytest.fixture
def written(tmp_path):
    def write(*solids):
        path = tmp_path / "solids.step"
        (Part.Compound(list(solids)) if len(solids) > 1 else solids[0]).exportStep(str(path))
        return path.read_text()

    return write


def shuffled(solid):
    brep = describe(solid)
    return replace(brep, faces=random.Random(1).sample(brep.faces, len(brep.faces)))


def found(text, *solids, names=()):
    """For each face in the order of writing, its solid, area and centre, or None."""
    file, breps = part21.parse(text), [shuffled(solid) for solid in solids]
    matched, rows = match_faces(file, breps, names), []
    for entity in file.of_type("ADVANCED_FACE"):
        own = matched.get(entity.number, ())
        faces = [breps[solid].faces[face] for solid, face in own]
        area = sum(face.area for face in faces)
        centre = sum(face.area * face.centre / area for face in faces)
        rows.append(pytest.approx((own[0][0], area, *centre), abs=1e-3) if own else None)
    return rows


def faces_of(solid, index=0):
    return [(index, face.Area, *face.CenterOfMass) for face in solid.Faces]


def sewn(faces):
    shell = Part.Shell(faces)
    shell.sewShape()
    return Part.Solid(shell)


def turned(edge, *angles):
    """The faces that an edge sweeps about z, between each pair of angles."""
    return [
        edge.rotated(V(), Z, start).revolve(V(), Z, end - start).Faces[0]
        for start, end in pairwise(angles)
    ]


def halved_cylinder():
    return Part.makeCylinder(5, 8, V(), Z, 180).fuse(
        Part.makeCylinder(5, 8, V(), Z, 180).rotated(V(), Z, 180)
    )


def halved_ball():
    return sewn(turned(Part.Arc(V(0, 0, -5), V(5, 0, 0), V(0, 0, 5)).toShape(), 0, 180, 360))


def swept():
    curve = Part.BSplineCurve()
    curve.interpolate([V(4, 0, 0), V(6, 0, 4), V(3, 0, 7), V(0, 0, 8)])
    return sewn([*turned(curve.toShape(), 0, 360), Part.Face(Part.Wire(Part.makeCircle(4)))])


def loft():
    sections = [(10, V()), (6, V(3, 0, 15)), (12, V(0, 2, 30))]
    return Part.makeLoft([Part.Wire(Part.makeCircle(*section)) for section in sections], True)


def cube():
    return Part.makeBox(20, 20, 20, V(-10, -10, -10))


SOLIDS = {
    "half cylinders": halved_cylinder,
    "half balls": halved_ball,
    "half rings": lambda: sewn(turned(Part.makeCircle(2, V(9, 0, 0), V(0, 1, 0)), 0, 180, 360)),
    "dome": lambda: Part.makeSphere(5, V(), Z, 0, 90),
    "ball": lambda: Part.makeSphere(5),
    "ring": lambda: Part.makeTorus(9, 2),
    "voids": lambda: cube().cut(Part.makeSphere(3)).cut(Part.makeBox(2, 2, 2, V(5, 5, 5))),
    "conics": lambda: Part.makeCone(9, 0, 9).common(Part.makeBox(20, 20, 20, V(-4, -17, -1))),
    "ellipse": lambda: Part.makeCylinder(4, 30, V(-5, 0, -15), V(1, 0, 3)).common(cube()),
    "cross hole": lambda: Part.makeCylinder(6, 20).cut(
        Part.makeCylinder(2, 20, V(-10, 1, 9), V(1, 0, 0))
    ),
    "fillets": lambda: (box := cube()).makeFillet(3, box.Edges),
    "loft": loft,
    "splines": lambda: Part.makeCylinder(5, 8).toNurbs(),
    "swept": swept,
    "large": lambda: Part.makeCylinder(20_000, 10),
    "tiny": lambda: Part.makeBox(0.5, 0.3, 0.01),
}


@pytest.mark.parametrize("name", SOLIDS)
def test_every_face_is_found(written, name):
    solid = SOLIDS[name]().Solids[0]
    assert found(written(solid), solid) == faces_of(solid)


def test_split_and_merged_faces(written):
    whole, halved = Part.makeCylinder(5, 8).rotated(V(), Z, 40), halved_cylinder().Solids[0]
    assert found(written(whole), halved) == faces_of(whole)
    side, *ends = faces_of(whole)
    expected = [
        next(end for end in ends if abs(end[4] - face.CenterOfMass.z) < 1e-6)
        if isinstance(face.Surface, Part.Plane)
        else side
        for face in halved.Faces
    ]
    assert found(written(halved), whole) == expected
    assert found(written(Part.makeSphere(5)), halved_ball()) == faces_of(Part.makeSphere(5))


@pytest.mark.parametrize(
    "other",
    [
        lambda: Part.makeBox(20, 20, 20, V(10, -10, -10)),
        lambda: Part.makeBox(20, 20, 20.005, V(-10, -10, -10)),
        lambda: cube().cut(Part.makeSphere(3)).Solids[0],
        lambda: cube().cut(Part.makeCylinder(1, 20)).Solids[0],
    ],
    ids=["touching", "5 microns taller", "hollow", "drilled"],
)
def test_solids_that_share_faces_are_told_apart(written, other):
    one, other = cube(), other()
    assert found(written(one, other), other, one) == faces_of(one, 1) + faces_of(other, 0)
    assert found(written(one, other), one) == faces_of(one) + [None] * len(other.Faces)


def test_identical_solids_need_their_names(written):
    names = iter(["left", "right"])
    text = re.sub(
        r"SOLID_BREP\(''", lambda _: f"SOLID_BREP('{next(names)}'", written(cube(), cube())
    )
    assert found(text, cube(), cube()) == [None] * 12
    named = found(text, cube(), cube(), names=["right001", "left"])
    assert named == faces_of(cube(), 1) + faces_of(cube(), 0)
    copies = text.replace("'right'", "'left'")
    assert found(copies, cube(), names=["left"]) == 2 * faces_of(cube())
    assert found(copies, cube(), cube(), names=["left", "left001"]) == [None] * 12


def test_a_changed_face_and_a_moved_solid_are_left_out(written):
    drilled = cube().cut(Part.makeCylinder(1, 20)).Solids[0]
    expected = [None if face[4] > 9 else face for face in faces_of(cube())]
    assert found(written(cube()), drilled) == expected
    assert found(written(cube()), cube().translated(V(0.1, 0, 0))) == [None] * 6
    assert found(written(Part.makeSphere(5)), Part.makeSphere(5.1)) == [None]
    assert found(written(cube())) == [None] * 6


def test_lengths_are_in_the_units_of_the_context(written):
    text, count = re.subn(
        r"\(\s*LENGTH_UNIT\(\)[^;]*;",
        "(CONVERSION_BASED_UNIT('inch',#9001)LENGTH_UNIT()NAMED_UNIT(*));"
        "#9001=LENGTH_MEASURE_WITH_UNIT(LENGTH_MEASURE(2.54),#9002);"
        "#9002=(LENGTH_UNIT()NAMED_UNIT(*)SI_UNIT(.CENTI.,.METRE.));",
        written(Part.makeCone(2, 1, 3)),
    )
    large = Part.makeCone(50.8, 25.4, 76.2)
    assert count == 1
    assert found(text, Part.makeCone(2, 1, 3), large) == faces_of(large, 1)


def test_damaged_geometry_is_never_matched_wrongly(written):
    solid = SOLIDS["cross hole"]().fuse(Part.makeBox(3, 3, 30)).Solids[0]
    text, truth, rng = written(solid), faces_of(solid), random.Random(0)
    brep = describe(solid)
    faces = [entity.number for entity in part21.parse(text).of_type("ADVANCED_FACE")]
    places = list(re.finditer(r"(?<=[(,])(#\d+|-?\d+\.?\d*)(?=[,)])", text))
    assert len(faces) == len(truth)
    for place in rng.sample(places, 30):
        other = rng.choice(["$", "0.", "()", "'a'", "-1", "1.E300", rng.choice(places)[0]])
        with suppress(TolError):
            file = part21.parse(text[: place.start()] + other + text[place.end() :])
            for number, own in match_faces(file, [brep]).items():
                assert own == ((0, faces.index(number)),)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["ctc_01", "ctc_03", "ctc_04", "ftc_06", "ftc_10", "stc_06"])
def test_each_face_of_the_nist_parts_has_the_corners_that_the_file_gives(reference_data, name):
    path = next((reference_data / "step_pmi").glob(f"nist_{name}_*.stp"))
    file, brep = part21.read(path), shuffled(Part.read(str(path)).Solids[0])
    matched = match_faces(file, [brep])
    assert sorted(face for own in matched.values() for _, face in own) == [*range(len(brep.faces))]
    for number, own in matched.items():
        loops = [file[file[bound].args[1]] for bound in file[number].args[1]]
        edges = [file[file[n].args[3]] for e in loops if e.name == "EDGE_LOOP" for n in e.args[1]]
        given = np.array([file[file[edge.args[1]].args[1]].args[1] for edge in edges])
        corners = np.array([[*v.Point] for _, i in own for v in brep.faces[i].face.Vertexes])
        gaps = [np.linalg.norm(k * given[:, None] - corners, axis=2).min(1) for k in (1, 25.4)]
        assert min(gap.max() for gap in gaps) < 0.02
