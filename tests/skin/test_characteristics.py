"""Every kind of callout, on parts whose datums are themselves imperfect."""

import numpy as np
import pytest
from callout_cases import CASES, CONE, MIDDLE, on_plate, on_shaft, shaft, shifted_datum, wedge
from scipy import stats
from solids import BORE, BOTTOM, LEFT, RIGHT, TOP, plate

from freecad_tol.errors import TolError
from freecad_tol.metrology.association import fit
from freecad_tol.skin.part_skin import PartSkin

# Each is a costly variant of a characteristic that keeps a case in the default run.
VARIANTS = (
    "straightness of a plane",
    "circularity of a cone",
    "parallelism of a median plane",
    "position of an envelope",
    "datum shift",
    "circular run-out of a face",
    "run-out of a common datum",
    "total run-out of a face",
)


def draw(skin, count):
    return np.random.default_rng(11).standard_normal((count, skin.dimension))


@pytest.mark.parametrize("count", [pytest.param(60_000, marks=pytest.mark.slow), 4000])
@pytest.mark.parametrize(
    "case", [pytest.param(c, marks=[pytest.mark.slow] * (c in VARIANTS)) for c in CASES]
)
def test_the_finished_part_conforms_at_three_sigma(case, count):
    skin = PartSkin(CASES[case]())
    z, label = draw(skin, count), skin.part.tolerances[-1].label
    for gauge in skin.gauges:
        if gauge.source.control.label == label:
            gauge.coupled = True  # Establish the datums anew, whatever calibration assumed.
            failures = int(np.sum(gauge.read(z).excess > 0))
            assert stats.binomtest(failures, count, 0.0027).pvalue > 1e-4, failures / count
            assert np.all(gauge.read(skin.conforming(z[:1000]), True).excess <= 0)


def deviations(skin, drawing, point, z, inspected=False):
    face = drawing.face(point)
    values = skin.coefficients(z, inspected) @ skin.layout.at_vertices(face).T
    return drawing.mesh.faces[face].points, values


def test_circularity_lobes_and_cylindricity_adds_the_rest():
    drawing = shaft()
    for text, uneven in (("circularity 0.004", False), ("cylindricity 0.04", True)):
        callouts = {drawing.tolerance(each, MIDDLE) for each in ("circularity 0.004", text)}
        skin = PartSkin(drawing.part(*callouts))
        points, values = deviations(skin, drawing, MIDDLE, draw(skin, 500))
        rings = [values[:, np.abs(points[:, 2] - z) < 1e-6].mean(axis=1) for z in (20, 40)]
        assert (np.std(rings[0] - rings[1]) > 0.003) == uneven


def test_an_unequal_zone_lies_outside_the_material():
    drawing = plate((), size=5.0)
    skin = PartSkin(
        drawing.part(drawing.datum("A", BOTTOM), drawing.tolerance("profile 0.1(U)0.1 | A", TOP))
    )
    values = deviations(skin, drawing, TOP, skin.conforming(draw(skin, 3000)), True)[1]
    assert 0 <= values.min() < 0.01 < 0.09 < values.max() <= 0.1


def test_datum_shift_allows_more_scatter():
    loose = shifted_datum()
    firm = type(loose.tolerances[0])("", loose.tolerances[0].faces, "position ⌀0.1 | A | B")
    skins = (
        PartSkin(loose),
        PartSkin(type(loose)("", loose.mesh, loose.datums, loose.sizes, (firm,))),
    )
    assert skins[0].gauges[0].source.scale > 1.2 * skins[1].gauges[0].source.scale


@pytest.mark.parametrize(("text", "standard"), [("h9 (E)", "ISO"), ("h9", "ASME"), ("h9", "ISO")])
def test_the_envelope_keeps_form_inside_the_maximum_size(text, standard):
    """A ring gauge of the largest size, centred on the nominal axis, needs no fit to check."""
    drawing = shaft()
    annotations = drawing.size(text, MIDDLE), drawing.tolerance("cylindricity 0.02", MIDDLE)
    skin = PartSkin(drawing.part(*annotations, standard=standard))
    points, values = deviations(skin, drawing, MIDDLE, draw(skin, 10_000))
    opposite = [np.linalg.norm(points - p * [-1, -1, 1], axis=1).argmin() for p in points]
    local = values + values[:, opposite]
    outside = np.mean((local.max(axis=1) > 0) | (local.min(axis=1) < -0.043))
    assert outside > 0.03 if (text, standard) == ("h9", "ISO") else outside < 0.004
    points, values = deviations(skin, drawing, MIDDLE, skin.conforming(draw(skin, 2000)), True)
    local = values + values[:, opposite]
    assert -0.043 - 1e-9 <= local.min() < local.max() <= 1e-9


def test_inspection_finds_parts_even_when_form_is_looser_than_size():
    drawing = plate((), size=5.0)
    part = drawing.part(drawing.size("±0.005", BOTTOM, TOP), drawing.tolerance("flatness 0.2", TOP))
    skin = PartSkin(part)
    z = skin.conforming(draw(skin, 100))
    top, bottom = (deviations(skin, drawing, side, z, True)[1] for side in (TOP, BOTTOM))
    assert 0.004 < np.abs(top + bottom[:, :1]).max() <= 0.005 + 1e-9


@pytest.mark.parametrize(("text", "sign"), [("45° +0.6°/0", 1), ("135° +0.6°/0", -1)])
def test_an_angular_size_turns_the_face_that_is_no_datum(text, sign):
    drawing, slope = wedge()
    skin = PartSkin(drawing.part(drawing.datum("A", BOTTOM), drawing.size(text, BOTTOM, slope)))
    z = draw(skin, 20)
    assert not deviations(skin, drawing, BOTTOM, z)[1].any()
    points, values = deviations(skin, drawing, slope, z)
    for own, row in zip(z[:, 0], values, strict=True):
        moved = points + row[:, None] * np.sqrt([0.5, 0, 0.5])
        angle = np.degrees(np.arctan(-np.polyfit(moved[:, 0], moved[:, 2], 1)[0]))
        assert angle == pytest.approx(45 + 0.3 * sign + 0.1 * own, abs=1e-3)


def test_a_cone_takes_its_included_angle():
    drawing = shaft()
    skin = PartSkin(drawing.part(drawing.size("±0.3°", CONE)))
    points, values = deviations(skin, drawing, CONE, np.array([[2.0]]))
    moved = points + values[0][:, None] * drawing.mesh.faces[drawing.face(CONE)].normals
    slope = np.polyfit(moved[:, 2], np.hypot(moved[:, 0], moved[:, 1]), 1)[0]
    assert np.degrees(2 * np.arctan(-slope)) == pytest.approx(22.6199 + 0.2, abs=1e-3)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: on_plate("runout 0.1 | A", BORE), "needs a datum axis"),
        (lambda: on_plate("position ⌀0.1 | A(M)", BORE), "not a feature of size"),
        (lambda: on_shaft("position ⌀0.1 | A(M)", MIDDLE), "has no size"),
        (lambda: on_plate("straightness 0.01/2", TOP), "mesh size below"),
        (lambda: on_plate("position ⌀0.1(P)5 | B", BORE), "which end"),
        (lambda: on_plate("symmetry 0.1 | A", LEFT, RIGHT), "median plane"),
    ],
)
def test_an_impossible_callout_is_explained(build, message):
    with pytest.raises(TolError, match=message):
        PartSkin(build())


def test_a_hole_far_out_of_position_is_still_round():
    skin = PartSkin(on_plate("position ⌀2(P)10 | A | B | C", BORE))
    (face,) = skin.part.tolerances[-1].faces
    for coefficients in skin.coefficients(draw(skin, 5)):
        found = fit("cylinder", skin.specimen(coefficients).points[face], "least_squares")
        assert found.form < 1e-8
        assert found.feature.radius == pytest.approx(5, abs=1e-8)
