"""The shell element against patch tests, plate theory and the standard shell problems."""

import numpy as np
import pytest
import shell_problems as problems
from scipy.spatial.transform import Rotation

from freecad_tol.compliant.shell import stiffness
from freecad_tol.errors import TolError

TURN = Rotation.from_rotvec([0.4, -1.1, 0.7]).as_matrix()
SHIFT = np.array([311.0, -72.0, 45.0])


def square(cells, jitter=0.0):
    u, v, triangles = problems.grid(cells, cells, jitter)
    return 100 * np.column_stack([u, v, 0 * u]), triangles


def stretched(x, y):
    """A field of constant strain, and its strains."""
    zero = 0 * x
    return [2 * x + 3 * y, -x + 5 * y, zero, zero, zero, zero - 2], np.array([2, 5, 2])


def bent(x, y):
    """A field of constant curvature, and its curvatures scaled to a 0.8 mm sheet's strains."""
    w = x * x + 3 * x * y - 2 * y * y
    field = [0 * x, 0 * x, w, 3 * x - 4 * y, -2 * x - 3 * y, 0 * x]
    return field, np.array([2, -4, 6]) * 0.8 / np.sqrt(12)


@pytest.mark.parametrize("state", [stretched, bent])
def test_a_distorted_patch_at_an_awkward_placement_is_exact(state):
    points, triangles = square(4, jitter=0.3)
    field, (xx, yy, xy) = state(*points.T[:2])
    exact = (np.transpose(field).reshape(-1, 3) @ TURN.T).reshape(-1, 6)
    held, loads = problems.blank(points)
    held[(points[:, :2] % 100 == 0).any(axis=1)] = True
    matrix = stiffness(points @ TURN.T + SHIFT, triangles, 0.8, 1000.0, 0.3)
    moved = problems.solve(matrix, held, loads, exact)
    assert np.abs(moved - exact).max() < 1e-9 * np.abs(exact).max()
    density = 1000 / 0.91 * (xx**2 + yy**2 + 0.6 * xx * yy + 0.35 * xy**2)
    assert moved.ravel() @ matrix @ moved.ravel() == pytest.approx(density * 0.8e4, rel=1e-7)


@pytest.mark.parametrize("length", [0.25, 1, 8])
def test_two_triangles_of_any_aspect_bend_exactly_in_their_plane(length):
    points = np.array([[0, -0.5, 0], [length, -0.5, 0], [length, 0.5, 0], [0, 0.5, 0]])
    x, y, zero = points.T
    moved = np.column_stack([-x * y, (x * x + 0.3 * y * y) / 2, zero, zero, zero, x]).ravel()
    matrix = stiffness(points, [[0, 1, 2], [0, 2, 3]], 1.0, 1.0, 0.3)
    assert moved @ matrix @ moved == pytest.approx(length / 12)


@pytest.mark.parametrize("shape", ["one", "flat", "folded", "curved"])
@pytest.mark.parametrize("poisson", [0.0, 0.5])
def test_only_the_six_rigid_motions_are_free(shape, poisson):
    points, triangles = square(4, 0.2 * (shape != "folded"))
    if shape == "one":
        points, triangles = points[triangles[0]], np.array([[0, 1, 2]])
    x, y = points.T[:2]
    points[:, 2] = {"folded": np.abs(x - 50), "curved": x * y / 200}.get(shape, 0)
    points = points @ TURN.T + SHIFT
    matrix = stiffness(points, triangles, 3.0, 1.0, poisson).toarray()
    assert np.allclose(matrix, matrix.T, atol=1e-10)
    values = np.linalg.eigvalsh(matrix)
    assert np.abs(values[:6]).max() < 1e-11 and values[6] > 1e-6
    spin = np.array([0.3, -0.5, 0.8])
    rigid = np.hstack([np.cross(spin, points) + 7, np.tile(spin, (len(points), 1))])
    assert np.abs(matrix @ rigid.ravel()).max() < 1e-9


@pytest.mark.parametrize("jitter", [0.0, 0.25])
def test_plates_and_the_scordelis_lo_roof_are_within_two_percent(jitter):
    plate = square(16, jitter)
    ratios = [
        problems.pressed_plate(*plate, clamped=False),
        problems.pressed_plate(*plate, clamped=True),
        problems.cantilever(*plate, inertia=100 / 12),
        problems.roof(*problems.barrel(20, 25, 50, -40, 40, jitter)),
    ]
    assert ratios == pytest.approx([1] * 4, abs=0.02)


def test_pinched_shells_do_not_lock():
    assert problems.pinched_cylinder(24) == pytest.approx(1, abs=0.02)
    assert problems.hemisphere(16) == pytest.approx(1, abs=0.02)
    assert problems.hemisphere(24, jitter=0.25) == pytest.approx(1, abs=0.02)


@pytest.mark.parametrize("numbers", [(0, 1, 0.3), (1, -1, 0.3), (1, 1, 0.6), (1, np.nan, 0.3)])
def test_an_impossible_material_is_refused(numbers):
    with pytest.raises(TolError, match="A sheet needs"):
        stiffness(*square(1), *numbers)


def test_a_triangle_with_no_area_is_refused():
    with pytest.raises(TolError, match="no area"):
        stiffness(np.outer([0, 1, 2], [1, 2, 3]), [[0, 1, 2]], 1, 1, 0.3)
