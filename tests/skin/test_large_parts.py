"""What whole drawings need: profiles on many faces, small units, and holes in sheet."""

from functools import cache

import numpy as np
import pytest
from solids import AWKWARD, BOTTOM, FRONT, LEFT, Drawing, Kernel, V, plate

from freecad_tol.gps.annotations import Datum, Target, Tolerance
from freecad_tol.gps.checks import split_valid
from freecad_tol.gps.datums import target_probes
from freecad_tol.metrology.inspection import inspect
from freecad_tol.metrology.specimen import Specimen
from freecad_tol.skin.part_skin import PartSkin


@cache
def all_over():
    """A block with R1 on its top and upright edges, under a zone that is wide beside them."""
    box = Kernel.makeBox(40, 30, 10)
    drawing = Drawing(box.makeFillet(1, [e for e in box.Edges if e.CenterOfMass.z > 1]), 6.0)
    places = (5, 5, 0), (5, 0, 5), (0, 5, 5)
    others = tuple(set(range(len(drawing.mesh.faces))) - set(drawing.faces(*places)))
    return PartSkin(
        drawing.part(
            *(drawing.datum(letter, place) for letter, place in zip("ABC", places, strict=True)),
            drawing.tolerance("flatness 0.1", places[0]),
            Tolerance("all over", others, "profile 1.5 | A | B | C"),
        )
    )


def test_a_profile_on_many_faces_rejects_its_share_in_all():
    skin = all_over()
    z = np.random.default_rng(0).standard_normal((20_000, skin.dimension))
    pieces = [gauge for gauge in skin.gauges if gauge.source.control.label == "all over"]
    rejected = np.any([gauge.read(z).excess > 0 for gauge in pieces], axis=0)
    assert len(pieces) == 15
    assert 30 < rejected.sum() < 80  # 54 are expected.


def test_small_fillets_are_measured_as_they_were_gauged():
    skin = all_over()
    z = np.random.default_rng(1).standard_normal((1, skin.dimension))
    sharp = [g for g in skin.gauges if g.source.control.features[0].kind in ("cylinder", "sphere")]
    for gauge in sharp:
        z[:, gauge.source.variables] *= 1.5
    excess = max(g.read(z).excess[0] for g in skin.gauges if g.source.control.label == "all over")
    row = inspect(skin.specimen(skin.coefficients(z)[0]))[1]
    assert row.value == pytest.approx(1.5 + 2 * excess, abs=2e-3)


@pytest.mark.parametrize(
    ("form", "expected"),
    [(lambda x, y: 1e-3 * (x**2 + y**2), 0.005), (lambda x, y: 1e-3 * x * y, 0.004)],
    ids=["bowl", "twist"],
)
def test_flatness_of_a_unit_smaller_than_the_mesh(form, expected):
    drawing = plate((), size=5.0)
    part = drawing.part(drawing.tolerance("flatness 0.01/4x2", BOTTOM))
    points = {index: face.points.copy() for index, face in enumerate(part.mesh.faces)}
    bent = points[drawing.face(BOTTOM)]
    bent[:, 2] += form(bent[:, 0] - 20, bent[:, 1] - 15)
    assert inspect(Specimen(part, points, True))[0].value == pytest.approx(expected, rel=2e-3)


def test_small_units_are_gauged_as_they_are_measured():
    drawing = plate((), size=5.0, placement=AWKWARD)
    skin = PartSkin(drawing.part(drawing.tolerance("flatness 0.002/4x4", BOTTOM)))
    z = np.random.default_rng(2).standard_normal((1, skin.dimension))
    (row,) = inspect(skin.specimen(skin.coefficients(z)[0]))
    assert row.value == pytest.approx(0.002 + 2 * skin.gauges[0].read(z).excess[0], rel=1e-3)


def test_sift_refuses_lines_that_the_mesh_is_too_coarse_for():
    drawing = plate((), size=5.0)
    reasons = split_valid(drawing.part(drawing.tolerance("straightness 0.01/4", BOTTOM)))[1]
    assert "Use a mesh size below" in reasons["straightness 0.01/4"]


def test_a_hole_in_a_sheet_tilts_little_and_keeps_its_size():
    sheet = Kernel.makeBox(100, 80, 2).cut(Kernel.makeCylinder(19, 2, V(60, 40, 0)))
    drawing, bore = Drawing(sheet, 10.0), (79, 40, 1)
    places = BOTTOM, (*FRONT[:2], 1), (*LEFT[:2], 1)
    part = drawing.part(
        *(drawing.datum(letter, place) for letter, place in zip("ABC", places, strict=True)),
        drawing.size("±0.1", bore),
        drawing.tolerance("position ⌀2 | A | B | C", bore),
        standard="ASME",
    )
    skin = PartSkin(part)
    z = np.random.default_rng(3).standard_normal((2000, skin.dimension))
    z[:, 0] = 0
    made = skin.coefficients(z)
    tilts = made @ skin.layout.motion(drawing.face(bore))[3]
    assert 0.01 < tilts.std() < 0.04
    worst = [tilts.argmax()]
    size, position = inspect(skin.specimen(made[worst][0]))
    assert size.value == pytest.approx(38, abs=1e-5)
    assert position.value == pytest.approx(
        2 + 2 * skin.gauges[0].read(z[worst]).excess[0], abs=0.01
    )


@pytest.mark.slow
def test_a_zero_position_still_scatters_holes_that_have_form():
    spots = (10, 8), (30, 8), (20, 22)
    drawing, holes = plate(spots, 3, size=8.0), [(x + 3, y, 5) for x, y in spots]
    part = drawing.part(
        drawing.datum("A", BOTTOM),
        drawing.size("±0.2", *holes),
        drawing.tolerance("circularity 0.1", *holes),
        drawing.tolerance("position ⌀0(M) | A", *holes),
    )
    skin = PartSkin(part)
    gauge, z = skin.gauges[1], np.random.default_rng(4).standard_normal((10_000, skin.dimension))
    z[:, :3] = 0
    assert 12 < np.sum(gauge.read(z).excess > 0) < 48  # 27 are expected.
    assert any("of median size" in note for note in skin.notes)


def test_a_line_target_may_overhang_its_face():
    drawing = plate((), size=5.0)
    datum = Datum("A", drawing.faces(BOTTOM), "A", (Target((-1, 5, 0), end=(35, 5, 0)),))
    first, second = target_probes(drawing.part(datum), datum)
    assert (first.points[0, 0], second.points[-1, 0]) == pytest.approx((3, 35))
