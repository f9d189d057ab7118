"""Dropping points onto faces, against closed forms and a search of every triangle."""

from dataclasses import replace

import FreeCAD
import numpy as np
import Part
import pytest
import trimesh

from freecad_tol.geometry.proximity import TriangleSearch
from freecad_tol.geometry.surfaces import Freeform
from freecad_tol.host.shapes.tessellation import mesh_solid


def test_the_search_is_exact_among_triangles_of_very_different_sizes():
    rng = np.random.default_rng(1)
    sizes = 10 ** rng.uniform(-1.5, 1, (300, 1, 1))
    corners = rng.uniform(-9, 9, (300, 1, 3)) + sizes * rng.normal(size=(300, 3, 3))
    points = rng.uniform(-15, 15, (100, 3))
    nearest, shares = TriangleSearch(corners).nearest(points)
    feet = np.einsum("nc,nci->ni", shares, corners[nearest])
    for point, foot in zip(points, feet, strict=True):
        every = trimesh.triangles.closest_point(corners, np.tile(point, (300, 1)))
        best = np.linalg.norm(every - point, axis=1).min()
        assert np.linalg.norm(foot - point) == pytest.approx(best, abs=1e-9)


def test_a_graded_plane_interpolates_exactly_and_knows_its_hole():
    hole = Part.makeCylinder(0.5, 5, FreeCAD.Vector(41, 57, 0))
    mesh = mesh_solid(Part.makeBox(100, 100, 5).cut(hole), 25)
    top = max(mesh.faces, key=lambda face: face.centre[2])
    points = np.array([41, 57, 6]) + np.random.default_rng(2).uniform(-12, 12, (5000, 3))
    points = points[np.hypot(*(points[:, :2] - [41, 57]).T) > 0.5]
    found = top.locate(points)
    assert found.outside.max() < 1e-12
    assert np.allclose(found.weights @ top.points, points * [1, 1, 0] + [0, 0, 5], atol=1e-10)
    beyond = top.locate(np.array([[41.0, 57, 9], [103, 104, 0], [-2, 50, 5]]))
    assert beyond.outside == pytest.approx([0.5, 5, 2], abs=2e-3)
    assert top.locate(np.zeros((0, 3))).weights.shape == (0, len(top.points))


def test_feet_lie_on_the_true_cylinder_even_at_the_seam():
    side = mesh_solid(Part.makeCylinder(5, 20), 10).faces[0]
    angles = np.linspace(-np.pi, np.pi, 501)
    out = np.column_stack([np.cos(angles), np.sin(angles), 0 * angles])
    found = side.locate(5.3 * out + [0, 0, 7.1])
    assert np.allclose(found.foot, 5 * out + [0, 0, 7.1], atol=1e-12)
    assert np.allclose(found.normals, out, atol=1e-12)
    assert found.outside.max() < 1e-12
    assert side.locate(5 * out + [0, 0, 22]).outside == pytest.approx(2, abs=1e-3)


def test_the_far_side_of_a_narrow_arc_is_outside_it():
    wedge = Part.makeCylinder(5, 20, FreeCAD.Vector(), FreeCAD.Vector(0, 0, 1), 4)
    side = mesh_solid(wedge, 10).faces[0]
    assert side.locate(np.array([[-5.0, 0, 10]])).outside == pytest.approx(10, abs=0.02)


def test_a_freeform_face_corrects_its_chord_error():
    ball = replace(mesh_solid(Part.makeSphere(10), 5).faces[0], surface=Freeform())
    out = trimesh.unitize(np.random.default_rng(3).normal(size=(500, 3)))
    found = ball.locate(10.05 * out)
    assert np.abs(np.linalg.norm(found.weights @ ball.points, axis=1) - 10).max() > 1e-2
    assert np.abs(found.foot - 10 * out).max() < 1e-4
