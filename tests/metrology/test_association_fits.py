"""Fits against constructions, enumeration and other solvers, at awkward placements."""

from itertools import combinations

import numpy as np
import pytest
from scipy.optimize import least_squares, minimize
from scipy.spatial import ConvexHull, Voronoi
from scipy.spatial.transform import Rotation

from freecad_tol.errors import TolError
from freecad_tol.gps.gauging.minimax import Minimax
from freecad_tol.metrology.association import CRITERIA, Cylinder, Plane, fit, fit_group

X, Y, Z = np.eye(3)
TURN = Rotation.from_rotvec([0.7, -1.1, 0.4]).as_matrix()
SHIFT = np.array([900.0, -350.0, 120.0])


def placed(points):
    return points @ TURN.T + SHIFT


def near(value, tolerance=1e-9):
    return pytest.approx(value, abs=tolerance, rel=0)


def revolved(radius, angle, height):
    radius, angle, height = (a.ravel() for a in np.broadcast_arrays(radius, angle, height))
    return np.column_stack([radius * np.cos(angle), radius * np.sin(angle), height])


def surface(kind, rng, count=80, noise=0.01, arc=2 * np.pi, length=20.0):
    """Points round the z axis at radius 8, or on the xy plane."""
    angle, height = rng.uniform(0, arc, count), rng.uniform(-length / 2, length / 2, count)
    error = rng.uniform(-noise, noise, count)
    if kind == "sphere":
        return (8 + error)[:, None] * revolved(np.sqrt(1 - (height / 11) ** 2), angle, height / 11)
    radius, height = {
        "line": (error, height),
        "plane": (height, error),
        "circle": (8 + error, 0),
        "cylinder": (8 + error, height),
        "cone": (8 + 0.3 * height + error, height),
    }[kind]
    return revolved(radius, angle, height)


def distances(kind, points, p):
    """An independent model: centre, two slopes, radius and half angle."""
    axis = np.array([p[3], p[4], 1]) / np.sqrt(1 + p[3] ** 2 + p[4] ** 2)
    offsets = points - [p[0], p[1], p[2] * (kind == "sphere")]
    if kind == "sphere":
        return np.linalg.norm(offsets, axis=1) - p[5]
    radial = np.linalg.norm(np.cross(offsets, axis), axis=1) - p[5]
    return radial * np.cos(p[6]) - offsets @ axis * np.sin(p[6]) if kind == "cone" else radial


NOMINAL = np.array([0, 0, 0, 0, 0, 8, np.arctan(0.3)])


@pytest.mark.parametrize("kind", ["cylinder", "sphere", "cone"])
@pytest.mark.parametrize(("arc", "length"), [(6.28, 20), (1.5, 20), (6.28, 1.5)])
def test_least_squares_equals_scipy(kind, arc, length):
    points = surface(kind, np.random.default_rng(1), arc=arc, length=length)
    peer = least_squares(
        lambda p: distances(kind, points, p), NOMINAL, "3-point", gtol=1e-14, ftol=1e-15, xtol=1e-15
    )
    assert fit(kind, placed(points)).residuals == near(peer.fun, 1e-7)


@pytest.mark.parametrize(
    ("kind", "criterion"),
    [(k, c) for k in ("cylinder", "sphere", "cone") for c in CRITERIA[k][1:-1]],
)
@pytest.mark.parametrize("seed", range(2))
def test_extremes_equal_slsqp(kind, criterion, seed):
    points = surface(kind, np.random.default_rng(seed)) * [1, 1 + 0.004 * seed, 1]
    signs = {"minimum_zone": [1, -1], "maximum_inscribed": [-1], "minimum_circumscribed": [1]}[
        criterion
    ]
    zone = criterion == "minimum_zone"

    def slack(p):
        return np.concatenate([zone * p[7] - s * distances(kind, points, p) for s in signs])

    cost = np.eye(8)[7] * 2 if zone else np.eye(8)[5] * signs[0]
    peer = minimize(
        lambda p: cost @ p,
        np.append(NOMINAL, 0.1),
        method="SLSQP",
        constraints={"type": "ineq", "fun": slack},
        options={"ftol": 1e-13, "maxiter": 200},
    )
    found = fit(kind, placed(points), criterion, centred=False)
    assert (found.form if zone else found.feature.radius) == near(abs(peer.fun), 1e-8)


@pytest.mark.parametrize("seed", range(4))
def test_flatness_equals_enumeration(seed):
    points = surface("plane", np.random.default_rng(seed), count=12, noise=0.05)
    chords = np.array([a - b for a, b in combinations(points, 2)])
    normals = np.cross(chords[:, None], chords[None]).reshape(-1, 3)
    normals = normals[np.linalg.norm(normals, axis=1) > 1e-6]
    widths = np.ptp(points @ normals.T, axis=0) / np.linalg.norm(normals, axis=1)
    assert fit("plane", placed(points), "minimum_zone").form == near(widths.min())


@pytest.mark.parametrize("seed", range(4))
def test_circles_equal_enumeration(seed):
    points = surface("circle", np.random.default_rng(seed), count=14) * [1, 1 + 0.01 * seed, 1]
    flat = points[:, :2]
    pairs = list(combinations(flat, 2))
    rows = np.array([[*(2 * (a - b)), a @ a - b @ b] for a, b in pairs])
    systems = rows[np.array(list(combinations(range(len(rows)), 2)))]
    centres = np.linalg.solve(systems[:, :, :2], systems[:, :, 2:])[:, :, 0]
    centres = np.vstack([centres, [(a + b) / 2 for a, b in pairs]])
    radii = np.linalg.norm(flat - centres[:, None], axis=2)
    assert fit("circle", placed(points), "minimum_zone").form == near(np.ptp(radii, axis=1).min())
    outer = fit("circle", placed(points), "minimum_circumscribed").feature
    assert outer.radius == near(radii.max(axis=1).min())
    inner = fit("circle", placed(points), "maximum_inscribed").feature
    corners = Voronoi(flat).vertices
    middle = (inner.origin - SHIFT) @ TURN
    assert np.linalg.norm(corners - middle[:2], axis=1).min() < 1e-8


def test_straightness_in_a_plane_equals_the_hull_width():
    points = surface("line", np.random.default_rng(5)) * [1, 0, 1]
    flat = points[:, ::2]
    width = np.ptp(flat @ ConvexHull(flat).equations[:, :2].T, axis=0).min()
    assert fit("line", placed(points), "minimum_zone").form == near(width)
    tangent = fit("line", placed(points), "tangent", TURN @ X)
    assert (tangent.residuals.min(), tangent.residuals.max()) == near((-width, 0))


def test_a_bowed_axis_needs_a_cylinder_as_wide_as_its_bow():
    height = np.linspace(-1, 1, 21)
    points = np.column_stack([0.05 * height**2, 0.002 * np.sin(np.pi * height), 30 * height])
    assert fit("line", placed(points), "minimum_zone").form == near(0.05)


@pytest.mark.parametrize("scale", [1e-3, 1, 1e3])
@pytest.mark.parametrize("kind", ["line", "plane", "circle", "cylinder", "sphere", "cone"])
def test_form_scales_with_the_part(kind, scale):
    points = surface(kind, np.random.default_rng(2), count=40)
    expected = fit(kind, points, "minimum_zone").form
    assert fit(kind, placed(scale * points), "minimum_zone").form / scale == near(expected, 1e-8)


@pytest.mark.parametrize(
    ("kind", "count"),
    [
        ("line", 2),
        ("plane", 3),
        ("circle", 3),
        ("sphere", 4),
        ("cylinder", 7),
        ("cone", 9),
        ("cylinder", 200),
    ],
)
def test_perfect_points_have_no_form_error(kind, count):
    points = placed(surface(kind, np.random.default_rng(3), count=count, noise=0))
    for criterion in ("least_squares", "minimum_zone"):
        assert fit(kind, points, criterion).form == near(0)


def test_the_fewest_points_need_a_direction():
    points = placed(surface("cylinder", np.random.default_rng(3), count=5, noise=0))
    with pytest.raises(TolError, match="Several cylinders"):
        fit("cylinder", points)
    assert fit("cylinder", points[:3], direction=TURN @ Z).feature.radius == near(8)


@pytest.mark.parametrize("degrees", [2, 20])
def test_short_arcs(degrees):
    points = placed(revolved(50, np.radians(np.linspace(0, degrees, 15)), 0))
    assert fit("circle", points).feature.radius == near(50, 1e-6)


def test_a_cone_from_two_sections():
    points = revolved(np.array([[5.0], [9.0]]), np.arange(8) * np.pi / 4, np.array([[10.0], [0.0]]))
    cone = fit("cone", placed(points)).feature
    assert cone.half_angle == near(np.arctan(0.4))
    assert cone.apex == near(placed(22.5 * Z), 1e-8)


@pytest.mark.parametrize("side", [1, -1])
def test_tangent_cylinders_lie_outside_the_material(side):
    angle = np.arange(36) * np.pi / 18
    points = revolved(8 + 0.02 * np.cos(3 * angle), angle, np.array([[0.0], [5], [10]]))
    found = fit("cylinder", placed(points), "tangent", side * (points * [1, 1, 0]) @ TURN.T)
    assert found.feature.radius == near(8 + 0.02 * side)


def test_a_tie_gives_the_middle_as_the_generator_does():
    x, y = (a.ravel() for a in np.meshgrid(np.linspace(-20, 20, 9), np.linspace(-10, 10, 7)))
    heights = 0.02 * (x / 20) ** 2 * (1 - 0.4 * (y / 10) ** 2) + 2e-4 * y + 1e-6 * y**3
    heights += 0.004 * (y / 10) ** 2
    rows = np.column_stack([np.ones_like(x), x, y])
    linear = Minimax(np.vstack([rows, -rows])).fit(np.concatenate([heights, -heights])[None], True)
    found = fit("plane", placed(np.column_stack([x, y, heights])), "minimum_zone", TURN @ Z)
    assert found.residuals == near(heights - rows @ linear.motion[0], 1e-7)


def test_a_large_cloud_is_fitted_exactly():
    rng = np.random.default_rng(4)
    points = rng.uniform(-1, 1, (20_000, 3)) * [30, 30, 0.01]
    points[:, 2] = np.clip(points[:, 2] + 3e-4 * points[:, 0], -0.0099, 0.0099)
    points[:4] = [[-30, -30, 0.01], [30, -30, 0.01], [0, 30, 0.01], [0, 0, -0.01]]
    assert fit("plane", placed(points), "minimum_zone").form == near(0.02)


@pytest.mark.parametrize(
    ("kind", "points", "criterion", "message"),
    [
        ("plane", [[0, 0, 0], [1, 0, 0]], "least_squares", "at least 3"),
        ("plane", [], "least_squares", "at least 3"),
        ("circle", np.outer(range(5), [1, 2, 3]), "least_squares", "one line"),
        ("sphere", revolved(5, np.arange(9), 0), "least_squares", "one plane"),
        ("cylinder", revolved(5, np.arange(9), 0), "least_squares", "one plane"),
        ("line", [[0, 0, np.nan], [1, 0, 0]], "least_squares", "finite"),
        ("torus", np.eye(3), "least_squares", "not a kind"),
        ("plane", np.eye(3), "maximum_inscribed", "cannot be fitted"),
        ("plane", np.eye(3), "tangent", "normals"),
        ("circle", revolved(5, np.linspace(0, 2, 9), 0), "maximum_inscribed", "without end"),
    ],
)
def test_refusals(kind, points, criterion, message):
    with pytest.raises(TolError, match=message):
        fit(kind, points, criterion)


def patch(x, z):
    return np.array([[x + i, j, z] for i in (-1, 0, 1) for j in (-5, 0, 5)], float)


def test_coplanar_and_parallel_planes():
    sets = [placed(patch(x, z)) for x, z in ((-20, 0), (0, 0.03), (20, 0))]
    common = fit_group("plane", sets, "coplanar", "minimum_zone")
    assert np.ptp([member.residuals for member in common]) == near(0.03)
    tangent = fit_group("plane", sets, "coplanar", "tangent", [TURN @ Z] * 3)
    assert [member.residuals.max() for member in tangent] == near([-0.03, 0, -0.03])
    top, bottom = patch(0, 10), patch(0, 0)
    top[4, 2], bottom[4, 2] = 10.02, -0.01
    slab = fit_group(
        "plane", [placed(top), placed(bottom)], "parallel", "tangent", [TURN @ Z, -TURN @ Z]
    )
    assert slab[0].feature.distances(slab[1].feature.origin) == near(-10.03)


def bore(radius, x=0.0, y=0.0, z=0.0):
    return revolved(radius, np.arange(12) * np.pi / 6, np.array([[-2.0], [0], [2]])) + np.array(
        [x, y, z]
    )


def test_coaxial_and_parallel_cylinders():
    sets = [placed(p) for p in (bore(5, z=-30), bore(8, x=0.04), bore(5, z=30))]
    zone = fit_group("cylinder", sets, "coaxial", "minimum_zone")
    assert max(member.form for member in zone) == near(0.04)
    inner = fit_group("cylinder", sets, "coaxial", "maximum_inscribed")
    assert [member.residuals.min() for member in inner] == near([0, 0, 0])
    assert [member.feature.radius for member in inner] == near([4.98, 7.98, 4.98], 2e-4)
    apart = fit_group("cylinder", sets, "parallel")
    assert [member.feature.radius for member in apart] == near([5, 8, 5])


def test_a_pattern_is_found_anywhere():
    spots = [(20, 0), (-20, 0), (0, 15), (0, -15)]
    nominal = [Cylinder([x, y, 0], Z, 3) for x, y in spots]
    sets = [placed(bore(3.1, x + 0.05 * np.sign(x), y)) for x, y in spots]
    found = fit_group("cylinder", sets, "pattern", "minimum_zone", nominal=nominal)
    assert max(member.form for member in found) == near(0.1)
    assert np.linalg.norm(found[0].feature.origin - found[1].feature.origin) == near(40)
    steps = [Plane([0, 0, 0], Z), Plane([0, 0, 5], Z)]
    sets = [placed(patch(0, 0)), placed(patch(0, 5.02))]
    found = fit_group("plane", sets, "pattern", nominal=steps)
    assert np.abs([member.residuals for member in found]) == near(0.01)
