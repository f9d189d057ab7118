"""Inspection of measured points: a few from a measuring machine, or a scan."""

import numpy as np
import pytest
from scans import scattered, somewhere
from solids import BACK, BOTTOM, FRONT, LEFT, TOP, Drawing, Kernel, V, plate

from freecad_tol.geometry.arrays import move_points
from freecad_tol.gps.annotations import Datum, Target
from freecad_tol.metrology.inspection import inspect, register
from freecad_tol.metrology.specimen import Specimen

HOLE = (16, 9, 5)


@pytest.fixture(scope="module")
def drawing():
    return plate(((11, 9),), 5, size=5.0)


def grid(xs, ys, zs):
    return np.array(np.meshgrid(xs, ys, zs), float).reshape(3, -1).T


def rings(heights, count=8):
    """A hole 0.05 off its place and 0.02 over size, whose radius is oval by 0.004."""
    angles, z = (
        each.ravel() for each in np.meshgrid(np.arange(count) * 2 * np.pi / count, heights)
    )
    radius = 5.01 + 0.004 * np.cos(2 * angles)
    return np.column_stack([11.03 + radius * np.cos(angles), 9.04 + radius * np.sin(angles), z])


def probed(drawing):
    top = grid([2, 11, 20, 29, 38], [2, 18, 28], [10])
    top[:, 2] += 0.02 * (top[:, 0] == 20)
    return {
        drawing.face(BOTTOM): grid([2, 38], [2, 28], [0]),
        drawing.face(FRONT): grid([3, 37], [0], [5]),
        drawing.face(LEFT): grid([0], [15], [5]),
        drawing.face(TOP): top,
        drawing.face(HOLE): rings([1, 5, 9]),
    }


def annotated(drawing):
    return drawing.part(
        *(drawing.datum(*each) for each in zip("ABC", (BOTTOM, FRONT, LEFT), strict=True)),
        drawing.size("+0.03/0", HOLE),
        drawing.tolerance("position ⌀0.12 | A | B | C", HOLE),
        drawing.tolerance("circularity 0.01", HOLE),
        drawing.tolerance("straightness 0.01", HOLE),
        drawing.tolerance("flatness 0.01", TOP),
        drawing.tolerance("straightness 0.03", TOP),
        drawing.tolerance("flatness 0.01", BACK),
    )


def test_a_measuring_machines_points_give_the_built_deviations(drawing):
    cloud = move_points(somewhere(7), np.vstack(list(probed(drawing).values())))
    rows = inspect(register(annotated(drawing), cloud).specimen)
    expected = [10.028, 0.1, 0.008, None, 0.02, 0.02, None]
    assert [row.value for row in rows] == pytest.approx(expected, abs=2e-5), rows
    assert [row.verdict[0] for row in rows] == list("pppnfpn")
    assert "make no line" in rows[3].note and "was not measured" in rows[6].note


@pytest.mark.parametrize(
    ("place", "points", "row", "reason"),
    [
        (BOTTOM, grid([2, 20, 38], [2], [0]), 1, "one line"),
        (FRONT, grid([3], [0], [5]), 1, "1 of the 2 points"),
        (HOLE, rings([5]), 1, "one section"),
        (HOLE, rings([1, 9], 7), 0, "face each other"),
        (HOLE, rings([1, 9], 24)[np.arange(48) % 24 < 10], 2, "no line"),
        (TOP, grid([2, 38], [2, 28], [10])[:3], 4, "3 of the 4 points"),
    ],
)
def test_too_few_points_give_a_reason_and_no_number(drawing, place, points, row, reason):
    part = annotated(drawing)
    asked = part.variations[row]
    specimen = Specimen(
        drawing.part(*part.datums, asked), probed(drawing) | {drawing.face(place): points}
    )
    (found,) = inspect(specimen)
    assert (found.value, found.verdict) == (None, "not measured") and reason in found.note, found


def test_targets_take_the_points_measured_at_them(drawing):
    spots = (3, 3, 0), (37, 3, 0), (20, 27, 0)
    datum = Datum("A", drawing.faces(BOTTOM), "A", tuple(map(Target, spots)))
    part = drawing.part(datum, drawing.tolerance("profile 0.2 | A", TOP))
    points = probed(drawing) | {drawing.face(BOTTOM): np.array(spots) - (0, 0, 0.03)}
    assert inspect(Specimen(part, points))[0].value == pytest.approx(0.1, abs=1e-8)
    assert "no point at its target" in inspect(Specimen(part, probed(drawing)))[0].note


def test_a_freeform_face_measures_its_offset():
    outline = Kernel.Wire(Kernel.Ellipse(V(0, 0, 0), 20, 12).toShape())
    drawing = Drawing(Kernel.Face(outline).extrude(V(0, 0, 10)), 3.0)
    side = drawing.face((20, 0, 5))
    texts = "profile 0.2", "line profile 0.2"
    part = drawing.part(*(drawing.tolerance(text, (20, 0, 5)) for text in texts))
    face = drawing.mesh.faces[side]
    real = face.points + 0.03 * face.normals + (0.1, -0.05, 0)
    rows = inspect(Specimen(part, {side: move_points(somewhere(1), real)}, True, somewhere(1)))
    assert [row.value for row in rows] == pytest.approx([0.06, 0.06], abs=1e-3), rows


@pytest.mark.slow
def test_a_scan_from_anywhere_is_registered_and_measured(drawing):
    faces = scattered(drawing.mesh, 40)
    faces[drawing.face(HOLE)] += (0.03, 0.04, 0)
    top = faces[drawing.face(TOP)]
    top[:, 2] += 0.02 * np.cos(np.pi * top[:, 0] / 20) / 2
    found = register(annotated(drawing), move_points(somewhere(2), np.vstack(list(faces.values()))))
    rows = inspect(found.specimen)
    assert [row.value for row in rows] == pytest.approx([10, 0.1, 0, 0, 0.02, 0.02, 0], abs=1e-4)


def test_sliding_a_scan_onto_lines_does_not_amplify_its_noise(drawing):
    top = drawing.face(TOP)
    points = scattered(drawing.mesh, 10)[top]
    points[:, 2] += np.random.default_rng(0).uniform(-0.005, 0.005, len(points))
    points[:, 2] += 0.1 * (points[:, 1] / 30) ** 2
    (row,) = inspect(
        Specimen(drawing.part(drawing.tolerance("straightness 0.1", TOP)), {top: points})
    )
    assert 0.0095 < row.value < 0.014
