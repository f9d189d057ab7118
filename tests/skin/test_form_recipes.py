"""Recipes on parts: callouts set their size, and faces machined together share a defect."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from scipy.optimize import linprog
from solids import BORE, BOTTOM, FRONT, TOP, Drawing, Kernel, V, plate

from freecad_tol.errors import TolError
from freecad_tol.gps.annotations import Form
from freecad_tol.skin.amounts import Amounts
from freecad_tol.skin.extremes import cells
from freecad_tol.skin.generators import GENERATORS, PRESETS, check_form
from freecad_tol.skin.part_skin import PartSkin, affecting, part_skin

PLATE = plate(size=6.0)
PADS = Drawing(Kernel.makeBox(40, 30, 10).cut(Kernel.makeBox(1, 30, 3, V(19.5, 0, 7))), 6.0)
NEAR, FAR = (1, 1, 10), (39, 1, 10)


def formed(drawing, recipe, points, *annotations, together=False):
    form = Form("Mine", drawing.faces(*points), recipe, together)
    return drawing.part(*annotations, forms=(form,))


def draw(skin, count):
    return np.random.default_rng(3).standard_normal((count, skin.dimension))


def heights(skin, z, face):
    return skin.coefficients(z) @ skin.layout.at_vertices(face).T


def furthest_parts(skin, count):
    """The amounts of conforming parts on their limits, in random directions."""
    amounts = Amounts(skin)
    found = np.random.default_rng(3).standard_normal((count, len(amounts)))
    for cell in cells(amounts, np.arange(len(amounts))):
        own = found[:, cell.columns]
        found[:, cell.columns] = [each for each, _ in cell.furthest(own, own == np.inf)]
    return found


def assert_rate(failed):
    print(failed.mean())
    assert stats.binomtest(int(failed.sum()), len(failed), 0.0027).pvalue > 1e-3, failed.mean()


def flatness(points, values):
    terms, ones = np.column_stack([points[:, :2], np.ones(len(points))]), np.ones((len(points), 1))
    rows = np.vstack([np.hstack([terms, -ones]), np.hstack([-terms, -ones])])
    return linprog([0, 0, 0, 1], rows, 1e3 * np.r_[values, -values], bounds=(None, None)).fun / 500


def every_recipe():
    quick = {("dome", "plane"), ("barrel", "cylinder")}
    for name, entry in {**GENERATORS, **PRESETS}.items():
        kinds = getattr(entry, "kinds", ("plane", "cylinder"))
        for kind in ("plane", "cylinder"):
            if kind in kinds and name != "learned" and (name, kind) != ("layers", "plane"):
                yield pytest.param(
                    name, kind, marks=[] if (name, kind) in quick else [pytest.mark.slow]
                )


@pytest.mark.parametrize(("recipe", "kind"), list(every_recipe()))
def test_the_callout_sets_the_size_whatever_the_recipe(recipe, kind):
    point, text = (TOP, "flatness 0.02") if kind == "plane" else (BORE, "cylindricity 0.02")
    skin = PartSkin(formed(PLATE, recipe, [point], PLATE.tolerance(text, point)))
    assert_rate(skin.gauges[0].read(draw(skin, 30_000)).excess > 0)
    narrow = recipe in GENERATORS and recipe not in ("field", "noise", "noise3d")
    expected = ["this recipe's shapes"] * narrow
    expected += ["has no pitch"] * (recipe in ("marks", "rings", "layers"))
    assert all(words in note for words, note in zip(expected, skin.notes, strict=True))


def test_a_mean_shape_is_scaled_with_its_scatter():
    skin = PartSkin(formed(PLATE, "dome", [TOP], PLATE.tolerance("flatness 0.02", TOP)))
    face = PLATE.face(TOP)
    mean, limit = heights(skin, np.array([[0.0], [stats.norm.isf(0.0027)]]), face)
    points = PLATE.mesh.faces[face].points
    limit = max(limit, 2 * mean - limit, key=np.ptp)
    assert flatness(points, limit) == pytest.approx(0.02, rel=0.01)
    assert flatness(points, mean) == pytest.approx(0.02 / (1 + 0.25 * 2.782), rel=0.01)
    assert np.corrcoef(mean, np.linalg.norm(points - [20, 15, 10], axis=1))[0, 1] < -0.8
    worst = Amounts(skin).coefficients(furthest_parts(skin, 2)) @ skin.layout.at_vertices(face).T
    assert [flatness(points, row) for row in worst] == pytest.approx([0.02] * 2)


@pytest.mark.parametrize(("recipe", "sign"), [("barrel", 1), ("hourglass", -1)])
def test_a_barrel_is_widest_midway_in_a_hole_and_on_a_shaft(recipe, sign):
    shaft = Drawing(Kernel.makeCylinder(5, 10), 4.0)
    for drawing, point, out in ((PLATE, BORE, -1), (shaft, (5, 0, 5), 1)):
        skin = PartSkin(
            formed(drawing, recipe, [point], drawing.tolerance("cylindricity 1", point))
        )
        face = drawing.face(point)
        radii, z = out * heights(skin, draw(skin, 200), face), drawing.mesh.faces[face].points[:, 2]
        assert np.all(sign * (radii[:, np.abs(z - 5).argmin()] - radii[:, z.argmin()]) > 0)


@pytest.mark.slow
def test_nested_callouts_share_a_recipe():
    callouts = [PLATE.tolerance(t, BORE) for t in ("circularity 0.01", "cylindricity 0.03")]
    skin = PartSkin(formed(PLATE, "barrel + lobes", [BORE], *callouts))
    assert [source.spread.shape[1] for source in skin.generator.sources] == [2, 1]
    for gauge in skin.gauges:
        assert_rate(gauge.read(draw(skin, 20_000)).excess > 0)
    blind = PartSkin(formed(PLATE, "barrel", [BORE], callouts[0]))
    assert any("nothing left that its zone can see" in note for note in blind.notes)


@pytest.mark.slow
def test_a_mean_shape_fits_an_envelope_and_a_datum_frame():
    part = formed(
        PLATE,
        "moulded",
        [TOP, BORE, BOTTOM],
        PLATE.datum("A", BOTTOM),
        PLATE.tolerance("flatness 0.02", BOTTOM),
        PLATE.tolerance("parallelism 0.05 | A", TOP),
    )
    skin = PartSkin(part)
    assert_rate(skin.gauges[1].read(draw(skin, 20_000)).excess > 0)
    loose = PLATE.tolerance("cylindricity 0.5", BORE), PLATE.size("±0.01 (E)", BORE)
    skin = PartSkin(formed(PLATE, "barrel", [BORE], *loose))
    radii = heights(skin, draw(skin, 20_000), PLATE.face(BORE))
    assert 0.001 < np.mean(np.abs(radii).max(axis=1) > 0.005 + 1e-9) < 0.005


def step(skin, z):
    """The largest step across the slot, beside the range of the heights."""
    sides, ranges = [], []
    for point, x in ((NEAR, 19.5), (FAR, 20.5)):
        face = PADS.face(point)
        edge = np.array([[x, y, 10.0] for y in (0, 15, 30)])
        sides.append(skin.coefficients(z) @ skin.layout.basis(face, edge).T)
        ranges.append(heights(skin, z, face))
    return np.std(sides[0] - sides[1]) / np.ptp(np.hstack(ranges), axis=1).mean()


@pytest.mark.parametrize(
    "text",
    [
        "flatness 0.02",
        pytest.param("parallelism 0.02 | A", marks=pytest.mark.slow),
        pytest.param("profile 0.1 | A", marks=pytest.mark.slow),
    ],
)
def test_pads_machined_together_line_up_across_their_gap(text):
    callouts = PADS.datum("A", BOTTOM), PADS.tolerance("flatness 0.2", BOTTOM)
    callouts += (PADS.tolerance(text, NEAR, FAR),)
    skin = PartSkin(formed(PADS, "dct(order=2)", [NEAR, FAR], *callouts, together=True))
    apart = PartSkin(formed(PADS, "dct(order=2)", [NEAR, FAR], *callouts))
    assert step(skin, draw(skin, 200)) < 0.04 < 0.15 < step(apart, draw(apart, 200))
    gauge = next(g for g in skin.gauges if g.source.control.label == text)
    assert_rate(gauge.read(draw(skin, 20_000)).excess > 0)


@pytest.mark.slow
def test_the_tightest_callout_sizes_a_shared_defect_and_sizes_stay_true():
    callouts = PADS.tolerance("flatness 0.02", NEAR), PADS.tolerance("flatness 0.2", FAR)
    size = PADS.size("±0.03", BOTTOM, FAR)
    part = formed(PADS, "field", [NEAR, FAR], *callouts, size, together=True)
    skin = PartSkin(part)
    z = draw(skin, 20_000)
    assert_rate(skin.gauges[0].read(z).excess > 0)
    assert not np.any(skin.gauges[1].read(z[:2000]).excess > 0)
    areas = [PADS.mesh.faces[face].vertex_areas for face in PADS.faces(BOTTOM, FAR)]
    means = [
        heights(skin, z, f) @ a / a.sum()
        for f, a in zip(PADS.faces(BOTTOM, FAR), areas, strict=True)
    ]
    assert sum(means) == pytest.approx(0.01 * z[:, 0], abs=1e-9)
    assert affecting(part, PADS.faces(FAR)).tolerances == callouts
    worst = furthest_parts(skin, 6)
    assert worst.any() and Amounts(skin).excess(worst).max() < 1e-6
    with pytest.raises(TolError, match="vibration needs faces that share edges"):
        check_form(part, replace(part.forms[0], recipe="vibration"))


@pytest.mark.parametrize("recipe", ["milled", "vibration + laplacian + noise3d"])
def test_a_shared_defect_is_continuous_across_tangent_edges(recipe):
    box = Kernel.makeBox(30, 20, 10)
    edge = next(e for e in box.Edges if e.CenterOfMass.isEqual(V(15, 0, 10), 1e-6))
    drawing = Drawing(box.makeFillet(4, [edge]), 6.0)
    points = (5, 10, 10), (5, 4 - 8**0.5, 6 + 8**0.5), (5, 0, 2)
    callout = drawing.tolerance("profile 0.1", *points)
    skin = PartSkin(formed(drawing, recipe, points, callout, together=True))
    z, (top, fillet, front) = draw(skin, 20), drawing.faces(*points)
    for plane in (top, front):
        ids = (drawing.mesh.faces[face].vertex_ids for face in (plane, fillet))
        _, here, there = np.intersect1d(*ids, return_indices=True)
        values = heights(skin, z, plane)[:, here]
        assert values == pytest.approx(heights(skin, z, fillet)[:, there], abs=1e-9)
        assert values.std() > 1e-3


def test_an_unused_form_is_noted_and_changes_nothing():
    callouts = PLATE.tolerance("flatness 0.02", TOP), PLATE.tolerance("straightness ⌀0.1", BORE)
    skin = PartSkin(formed(PLATE, "turned", [FRONT, BORE], *callouts))
    plain = PartSkin(PLATE.part(*callouts))
    assert np.array_equal(skin.coefficients(draw(skin, 5)), plain.coefficients(draw(plain, 5)))
    (note,) = skin.notes
    assert all(f"Face{face + 1}" in note for face in PLATE.faces(FRONT, BORE))


def test_the_cache_and_the_relevant_annotations_know_of_forms():
    callouts = PLATE.tolerance("flatness 0.02", TOP), PLATE.tolerance("flatness 0.02", FRONT)
    part = formed(PLATE, "dome", [TOP, FRONT], *callouts)
    felt = affecting(part, PLATE.faces(TOP))
    assert [form.faces for form in felt.forms] == [PLATE.faces(TOP)]
    assert affecting(part, PLATE.faces(BOTTOM)).forms == ()
    assert part_skin(felt) is part_skin(affecting(part, PLATE.faces(TOP)))
    assert part_skin(felt).dimension == 1 < part_skin(replace(felt, forms=())).dimension
    with pytest.raises(TolError, match="Mine already gives a form"):
        check_form(part, Form("Second", PLATE.faces(TOP), "dct"))
