"""Registration hides a known pose and known faces, and recovers them."""

import numpy as np
import pytest
from callout_cases import shaft
from scans import scattered, somewhere
from solids import BOTTOM, LEFT, TOP, plate

from freecad_tol.errors import TolError
from freecad_tol.geometry.arrays import move_points
from freecad_tol.metrology.inspection import register
from freecad_tol.metrology.inspection.registration import MOST_POINTS


@pytest.fixture(scope="module")
def drawing():
    return plate(((11, 9),), 3, size=5.0)


def cloud(drawing, density, noise=0.0):
    points = np.vstack(list(scattered(drawing.mesh, density).values()))
    return points + np.random.default_rng(1).normal(0, noise, points.shape)


@pytest.mark.parametrize(
    ("density", "seed"),
    [(0.03, 1), *(pytest.param(0.3, s, marks=pytest.mark.slow) for s in range(3, 12))],
)
def test_a_hidden_pose_is_found(drawing, density, seed):
    points = cloud(drawing, density, 0.005)
    found = register(drawing.part(), move_points(somewhere(seed), points))
    assert np.abs(move_points(found.transform @ somewhere(seed), points) - points).max() < 0.01
    assert found.rms == pytest.approx(0.005, rel=0.2)
    assert not any("ambiguous" in note for note in found.notes)


@pytest.mark.slow
def test_a_shaft_is_found_but_for_its_turn():
    turned = shaft()
    points = cloud(turned, 0.5)
    found = register(turned.part(), move_points(somewhere(4), points))
    assert found.rms < 1e-4 and not any("ambiguous" in note for note in found.notes)


@pytest.mark.slow
def test_a_symmetric_part_keeps_its_given_pose_or_says_that_it_is_ambiguous():
    symmetric = plate(size=5.0)
    points = cloud(symmetric, 0.1)
    given = register(symmetric.part(), points)
    assert np.allclose(given.transform, np.eye(4), atol=1e-9) and not given.notes
    assert "ambiguous" in register(symmetric.part(), move_points(somewhere(1), points)).notes[0]


@pytest.mark.slow
def test_edge_points_do_not_reach_a_neighbour(drawing):
    faces = scattered(drawing.mesh, 5)
    points = np.vstack(list(faces.values())) * [1, 1, 0.97]
    found = register(drawing.part(), points)
    for face in drawing.faces(TOP, BOTTOM, LEFT):
        own = found.specimen.points[face]
        assert np.linalg.svd(own - own.mean(axis=0), compute_uv=False)[2] < 1e-9
        assert len(own) > 0.85 * len(faces[face])


def test_thinning_keeps_the_extremes(drawing):
    rng = np.random.default_rng(0)
    top = rng.uniform((16, 1, 9.99), (39, 29, 10.01), (3 * MOST_POINTS, 3))
    top[:2, 2] = 10.05, 9.96
    found = register(drawing.part(), np.vstack([top, cloud(drawing, 0.2)]))
    kept = found.specimen.points[drawing.face(TOP)]
    assert len(kept) < 1.2 * MOST_POINTS and any("thinned" in note for note in found.notes)
    assert np.ptp(kept[:, 2]) == pytest.approx(0.09, abs=2e-3)


def test_points_of_another_size_or_part_are_refused(drawing):
    with pytest.raises(TolError, match="in inches"):
        register(drawing.part(), cloud(drawing, 0.1) / 25.4)
    with pytest.raises(TolError, match="do not fit"):
        register(drawing.part(), cloud(drawing, 0.05) * [1.3, 1, 1])
    for bad in ([[0, 0, 0]], np.full((9, 3), np.nan), "text", np.zeros((9, 2))):
        with pytest.raises(TolError):
            register(drawing.part(), bad)
