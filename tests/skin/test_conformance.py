"""Generated parts, measured by code that shares nothing with the product's gauges."""

import FreeCAD
import numpy as np
import Part
import pytest
from scipy import stats
from scipy.optimize import linprog
from solids import AWKWARD, BACK, BORE, BOTTOM, FRONT, LEFT, RIGHT, TOP, Drawing, plate

from freecad_tol.errors import TolError
from freecad_tol.skin.part_skin import PartSkin, affecting

RATE = 0.0027


def make(part, count, inspected=False, seed=5):
    skin = PartSkin(part)
    z = np.random.default_rng(seed).standard_normal((count, skin.dimension))
    z = skin.conforming(z) if inspected else z
    return skin, z, skin.coefficients(z, inspected)


def surface(drawing, skin, coefficients, point):
    """A face's vertices in the drawing's own coordinates, and their deviations."""
    face = drawing.face(point)
    points = drawing.local(drawing.mesh.faces[face].points)
    return points, coefficients @ skin.layout.at_vertices(face).T


def mean_of(drawing, skin, coefficients, point):
    areas = drawing.mesh.faces[drawing.face(point)].vertex_areas
    return surface(drawing, skin, coefficients, point)[1] @ areas / areas.sum()


def minimum_zone(plane_points, heights, slopes=False):
    """The thinnest zone's width by scipy, or its slopes: the middle ones if several tie."""
    terms = np.column_stack([plane_points, np.ones(len(heights))])
    ones = np.ones((len(heights), 1))
    rows = np.vstack([np.hstack([terms, -ones]), np.hstack([-terms, -ones])])
    limits = 1e3 * np.concatenate([heights, -heights])
    half = linprog([0, 0, 0, 1], rows, limits, bounds=(None, None)).fun
    if not slopes:
        return half / 500
    bounds = [(None, None)] * 3 + [(0, half + 1e-7)]
    ends = [linprog([sign, 2 * sign, 0, 0], rows, limits, bounds=bounds).x for sign in (1, -1)]
    return np.mean(ends, axis=0)[:2] / 1e3


def assert_rate(failures, count):
    assert stats.binomtest(int(failures), count, RATE).pvalue > 1e-3, failures / count


def test_flatness_rejects_27_in_10000():
    drawing = plate(holes=(), size=6.0, placement=AWKWARD)
    skin, _, coefficients = make(drawing.part(drawing.tolerance("flatness 0.02", TOP)), 100_000)
    points, heights = surface(drawing, skin, coefficients, TOP)
    suspects = heights[np.ptp(heights, axis=1) > 0.02]
    for slopes in np.random.default_rng(0).normal(0, 2e-4, (400, 2)):
        suspects = suspects[np.ptp(suspects + points[:, :2] @ slopes, axis=1) > 0.02]
    assert_rate(sum(minimum_zone(points[:, :2], row) > 0.02 for row in suspects), 100_000)
    assert np.abs(mean_of(drawing, skin, coefficients, TOP)).max() < 1e-12
    assert not surface(drawing, skin, coefficients, BOTTOM)[1].any()


def test_form_nests_inside_orientation_inside_location():
    drawing = plate(holes=(), size=6.0)
    part = drawing.part(
        drawing.datum("A", BOTTOM),
        drawing.tolerance("profile 0.2 | A", TOP),
        drawing.tolerance("flatness 0.02", TOP),
        drawing.tolerance("parallelism 0.05 | A", TOP),
    )
    skin, z, coefficients = make(part, 100_000)
    heights = surface(drawing, skin, coefficients, TOP)[1]
    assert_rate(np.sum(np.abs(heights).max(axis=1) > 0.1), len(z))
    assert_rate(np.sum(np.ptp(heights, axis=1) > 0.05), len(z))
    assert_rate(np.sum(skin.gauges[0].read(z).excess > 0), len(z))


def test_a_loose_flatness_gives_way_to_a_tight_parallelism():
    drawing = plate(holes=(), size=6.0)
    part = drawing.part(
        drawing.datum("A", BOTTOM),
        drawing.tolerance("flatness 0.1", TOP),
        drawing.tolerance("parallelism 0.05 | A", TOP),
    )
    skin, z, coefficients = make(part, 100_000)
    assert_rate(np.sum(np.ptp(surface(drawing, skin, coefficients, TOP)[1], axis=1) > 0.05), len(z))


def test_a_face_follows_its_real_datum():
    """The datum's form is ten times the parallelism, so only following it can conform."""
    drawing = plate(holes=(), size=6.0, placement=AWKWARD)
    part = drawing.part(
        drawing.datum("A", BOTTOM),
        drawing.tolerance("flatness 0.2", BOTTOM),
        drawing.tolerance("parallelism 0.02 | A", TOP),
    )
    skin, _, coefficients = make(part, 100, inspected=True)
    below, depths = surface(drawing, skin, coefficients, BOTTOM)
    above, heights = surface(drawing, skin, coefficients, TOP)
    measured = [
        np.ptp(top - above[:, :2] @ minimum_zone(below[:, :2], -bottom, slopes=True))
        for bottom, top in zip(depths, heights, strict=True)
    ]
    assert 0.012 < max(measured) <= 0.02
    assert np.ptp(heights, axis=1).max() > 0.03


def hole_offsets(drawing, skin, coefficients):
    """The hole's diameter, and twice the largest offset of a ring's centre."""
    points, material = surface(drawing, skin, coefficients, BORE)
    worst, diameters = 0, []
    for height in np.unique(points[:, 2].round(6)):
        ring = np.abs(points[:, 2] - height) < 1e-5
        terms = np.column_stack([(points[ring, :2] - [20, 15]) / 5, np.ones(ring.sum())])
        circle = np.linalg.lstsq(terms, -material[:, ring].T, rcond=None)[0]
        worst = np.maximum(worst, 2 * np.hypot(circle[0], circle[1]))
        diameters.append(10 + 2 * circle[2])
    return np.mean(diameters, axis=0), worst


def located_hole(drawing, callout, *more):
    datums = drawing.datum("A", BOTTOM), drawing.datum("B", FRONT), drawing.datum("C", LEFT)
    return drawing.part(*datums, drawing.tolerance(callout, BORE), *more)


def test_position_of_a_hole():
    drawing = plate(placement=AWKWARD)
    skin, z, coefficients = make(located_hole(drawing, "position ⌀0.1 | A | B | C"), 100_000)
    diameters, offsets = hole_offsets(drawing, skin, coefficients)
    assert_rate(np.sum(offsets > 0.1), len(z))
    assert diameters == pytest.approx(10, abs=1e-9)


@pytest.mark.parametrize("stated", [0.05, 0.0])
def test_bonus_follows_the_sampled_size(stated):
    drawing = plate()
    size = drawing.size("+0.2/0", BORE)
    part = located_hole(drawing, f"position ⌀{stated}(M) | A | B | C", size)
    skin, z, coefficients = make(part, 100_000)
    diameters, offsets = hole_offsets(drawing, skin, coefficients)
    assert_rate(np.sum(offsets > stated + np.clip(diameters - 10, 0, 0.2) + 1e-9), len(z))
    assert offsets[diameters > 10.13].mean() > 1.5 * offsets[diameters < 10.07].mean()


def test_position_without_locating_datums_only_tilts():
    drawing = plate()
    skin, _, coefficients = make(located_hole(drawing, "position ⌀0.1 | A"), 100)
    motion = coefficients @ skin.layout.motion(drawing.face(BORE)).T
    assert np.abs(motion[:, :3]).max() < 1e-9 < np.abs(motion[:, 3:]).max()
    assert "free to shift" in skin.notes[0]


def test_inspected_parts_all_conform_without_piling_up():
    drawing = plate(holes=(), size=6.0)
    part = drawing.part(
        drawing.datum("A", BOTTOM),
        drawing.tolerance("parallelism 0.05 | A", TOP),
        drawing.size("±0.1", LEFT, RIGHT, cp=0.5),
    )
    skin, z, coefficients = make(part, 50_000, inspected=True)
    used = np.ptp(surface(drawing, skin, coefficients, TOP)[1], axis=1) / 0.05
    assert 0.98 < used.max() <= 1
    assert np.sum(used > 0.98) < np.sum((used > 0.88) & (used < 0.9))
    width = sum(mean_of(drawing, skin, coefficients, side) for side in (LEFT, RIGHT))
    assert stats.kstest(width, stats.truncnorm(-1.5, 1.5, 0, 0.1 / 1.5).cdf).pvalue > 1e-3
    assert np.array_equal(skin.conforming(z), z)


@pytest.mark.parametrize(
    ("options", "law"),
    [
        ({}, stats.norm(12, 1)),
        ({"cp": 2.0, "shift": 0.5}, stats.norm(12.5, 0.5)),
        ({"distribution": "uniform"}, stats.uniform(9, 6)),
        ({"distribution": "triangular"}, stats.triang(0.5, 9, 6)),
    ],
)
def test_a_size_has_its_distribution(options, law):
    drawing = plate(holes=())
    skin, _, c = make(drawing.part(drawing.size("10 +5/-1", BOTTOM, TOP, **options)), 20_000)
    thickness = 10 + mean_of(drawing, skin, c, TOP) + mean_of(drawing, skin, c, BOTTOM)
    assert stats.kstest(thickness, law.cdf).pvalue > 1e-3


def stepped():
    block = Part.makeBox(40, 30, 10).cut(Part.makeBox(10, 30, 4, FreeCAD.Vector(30, 0, 6)))
    return Drawing(block), (35, 1, 6)


def test_sizes_that_share_a_face_are_independent():
    drawing, step = stepped()
    part = drawing.part(drawing.size("±0.3", BOTTOM, TOP), drawing.size("+0.06/0", step, TOP))
    skin, z, c = make(part, 100)
    bottom, top, low = (mean_of(drawing, skin, c, p) for p in (BOTTOM, TOP, step))
    assert bottom + top == pytest.approx(0.1 * z[:, 0])
    assert top - low == pytest.approx(0.03 + 0.01 * z[:, 1])


def test_a_size_leaves_a_datum_still_and_hangs_from_a_located_face():
    drawing, step = stepped()
    part = drawing.part(
        drawing.datum("A", BOTTOM),
        drawing.datum("B", FRONT),
        drawing.size("±0.3", FRONT, BACK),
        drawing.size("±0.03", step, TOP),
        drawing.tolerance("profile 0.5 | A", TOP),
    )
    skin, z, c = make(part, 100)
    assert np.abs(mean_of(drawing, skin, c, FRONT)).max() < 1e-12
    assert mean_of(drawing, skin, c, BACK) == pytest.approx(0.1 * z[:, 0])
    top, low = (mean_of(drawing, skin, c, p) for p in (TOP, step))
    assert top.std() > 0.03
    assert top - low == pytest.approx(0.01 * z[:, 1])


@pytest.mark.parametrize(("size", "profile"), [(0.03, 0.2), (0.3, 0.1)])
def test_a_size_and_a_profile_on_the_same_faces_both_hold(size, profile):
    drawing = plate(holes=(), size=6.0)
    part = drawing.part(
        drawing.datum("A", BOTTOM),
        drawing.size(f"±{size}", BOTTOM, TOP),
        drawing.tolerance(f"profile {profile} | A", TOP),
    )
    skin, z, c = make(part, 50_000)
    bottom, top = (surface(drawing, skin, c, p)[1] for p in (BOTTOM, TOP))
    assert_rate(np.sum(np.abs(top + bottom[:, :1]).max(axis=1) > profile / 2), len(z))
    thickness = mean_of(drawing, skin, c, TOP) + bottom[:, 0]
    assert thickness.std() < 1.02 * size / 3


def test_a_closed_loop_of_sizes_is_refused():
    drawing, step = stepped()
    pairs = [(BOTTOM, TOP), (step, TOP), (BOTTOM, step)]
    sizes = [drawing.size(f"±0.{n + 1}", *pair) for n, pair in enumerate(pairs)]
    with pytest.raises(TolError, match="close a loop"):
        PartSkin(drawing.part(*sizes))


def test_a_callout_scatters_alike_whatever_else_the_part_has():
    drawing = plate()
    flat = drawing.tolerance("flatness 0.02", TOP)
    part = drawing.part(drawing.size("H7", BORE), drawing.tolerance("flatness 0.1", LEFT), flat)
    alone = affecting(part, [drawing.face(TOP)])
    assert (alone.sizes, alone.tolerances) == ((), (flat,))
    shapes = []
    for skin in map(PartSkin, (part, alone)):
        z = np.zeros((1, skin.dimension))
        z[:, skin.variables[flat]] = 1
        shapes.append(surface(drawing, skin, skin.coefficients(z), TOP)[1])
    assert shapes[0] == pytest.approx(shapes[1], abs=1e-9)


@pytest.mark.parametrize(
    ("text", "point", "message"),
    [
        ("flatness 0.1", BORE, "does not apply to the cylinder"),
        ("cylindricity 0.1", TOP, "does not apply to the plane"),
        ("parallelism 0.1 | A", LEFT, "drawn at 90"),
        ("perpendicularity 0.1 | Z", LEFT, "no datum Z"),
        ("position 0.1(M) | A", TOP, "feature of size"),
        ("position ⌀0(M) | A", BORE, "has no size"),
    ],
)
def test_a_callout_that_cannot_apply_is_named(text, point, message):
    drawing = plate()
    with pytest.raises(TolError, match=message):
        PartSkin(drawing.part(drawing.datum("A", BOTTOM), drawing.tolerance(text, point)))


@pytest.mark.parametrize(("limits", "conflicts"), [("±2", False), ("±0.02", True)])
def test_scatter_that_inspection_has_to_reduce_is_noted(limits, conflicts):
    """Nearly no face that uses a flatness of 1 keeps every two-point size within 0.04."""
    drawing = plate(holes=(), size=10.0)
    size = drawing.size(limits, BOTTOM, TOP)
    notes = PartSkin(drawing.part(drawing.tolerance("flatness 1", BOTTOM), size)).redraw_notes
    assert [note.startswith(f"{size.label}: ") for note in notes] == [True] * conflicts
