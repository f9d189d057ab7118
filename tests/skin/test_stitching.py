"""Whole-part skins: closed, unfolded, and true to each face's deviation."""

import gc
import weakref
from dataclasses import replace

import numpy as np
import pytest
import skin_cases as cases
from scipy.spatial import ConvexHull, HalfspaceIntersection, cKDTree
from solids import BORE, BOTTOM, TOP, Drawing, Kernel, V, plate

from freecad_tol.errors import TolError
from freecad_tol.skin.stitching import METHODS, FoldError, closed_skin, sliding, stitch


def still(mesh):
    return [np.zeros(len(face.points)) for face in mesh.faces]


def check_skin(mesh, deviations, motions, method="global"):
    """Every vertex that is not by a tangent edge is judged, the points of parted corners too."""
    skin = closed_skin(mesh, deviations, 15, method, motions)
    deviations = [
        own[cKDTree(face.points).query(parted.points)[1]]
        for own, face, parted in zip(deviations, mesh.faces, skin.mesh.faces, strict=True)
    ]
    mesh, points = skin.mesh, skin.points
    assert mesh.watertight
    assert cases.flipped(mesh, points) == 0
    assert not cases.crosses_itself(mesh, points)
    tangent = cases.excused(mesh)
    assert tangent.mean() < 1 / 3
    assert cases.errors(mesh, points, deviations, motions, 15)[~tangent].max() < 0.01
    return skin


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("seed", range(2))
def test_acute_obtuse_right_and_tangent_edges_at_15_times(method, seed):
    check_skin(cases.bracket(), *cases.scattered(cases.bracket(), 0.5, seed), method)


def test_ctc_01_with_every_face_deviating_at_15_times(reference_data):
    mesh = cases.ctc_01(reference_data)
    skin = check_skin(mesh, *cases.scattered(mesh, 0.2, 0))
    assert len(skin.points) == len(mesh.vertices) + 6


@pytest.mark.slow
def test_ctc_01_as_drawn_at_15_times(reference_data):
    mesh = cases.ctc_01(reference_data)
    spec = cases.alone(cases.ctc_01_as_drawn(mesh))
    for sample in range(5):
        check_skin(mesh, *cases.drawn(spec, sample))


def ring(heights, radius=20):
    turns = 2 * np.pi * (np.arange(len(heights)) + 0.5) / len(heights)
    return np.column_stack([radius * np.cos(turns), radius * np.sin(turns), heights])


@pytest.mark.parametrize("offset", [0.04, -0.04, 0.0])
def test_the_apex_of_a_pyramid_becomes_a_ridge(offset):
    """Slopes of 45 degrees, of which the two that face along x move by ``offset``."""
    mesh = cases.peak(ring([0] * 4, 20 * np.sqrt(2)), 20)
    deviations = [
        each + offset * np.isclose(abs(face.normals[0, 0]), np.sqrt(0.5))
        for each, face in zip(still(mesh), mesh.faces, strict=True)
    ]
    skin = closed_skin(mesh, deviations, 15)
    top = skin.points[skin.mesh.vertices[:, 2] > 19.99]
    rise = 15 * offset * np.sqrt(2)
    end = [rise, 0, 20] if offset >= 0 else [0, -rise, 20 + rise]
    assert len(top) == (2 if offset else 1)
    assert np.abs(top) == pytest.approx(np.tile(end, (len(top), 1)), abs=1e-9)
    assert top[:, :2].sum(axis=0) == pytest.approx(0, abs=1e-9)
    assert skin.mesh.watertight and cases.flipped(skin.mesh, skin.points) == 0


@pytest.mark.parametrize(("sides", "moving"), [(5, 1.0), (8, 1.0), (6, 0.3)])
def test_a_convex_skin_is_the_intersection_of_its_half_spaces(sides, moving):
    mesh, rng = cases.peak(ring([0] * sides), 20), np.random.default_rng(sides)
    offsets = rng.uniform(-0.03, 0.03, len(mesh.faces)) * (rng.random(len(mesh.faces)) < moving)
    skin = check_skin(mesh, [a + b for a, b in zip(still(mesh), offsets, strict=True)], {})
    planes = [
        [*face.normals[0], -face.normals[0] @ face.centre - 15 * offset]
        for face, offset in zip(mesh.faces, offsets, strict=True)
    ]
    corners = HalfspaceIntersection(np.array(planes), np.zeros(3)).intersections
    assert cKDTree(skin.points).query(corners)[0].max() < 1e-6
    volume = replace(skin.mesh, vertices=skin.points).volume
    assert volume == pytest.approx(ConvexHull(corners).volume, rel=1e-7)


@pytest.mark.parametrize(("heights", "apex"), [([8, -8, 8, -8], 0), ([0] * 5, -12)])
def test_a_saddle_and_a_pit_part_too(heights, apex):
    mesh = cases.peak(ring(heights), apex)
    for seed in range(2):
        check_skin(mesh, *cases.scattered(mesh, 0.04, seed))


@pytest.mark.slow
def test_ctc_01_is_refused_just_when_a_chamfer_has_no_width_left(reference_data):
    mesh = cases.ctc_01(reference_data)

    def width(deviations, chamfer):
        """The least distance between its two long edges, each found from its own two planes."""
        face, normal = mesh.faces[chamfer], mesh.faces[chamfer].normals[0]
        along = np.cross(normal, [0, 0, np.sqrt(2)])
        heights = []
        for other in (104, chamfer - 6):
            ids, *rows = np.intersect1d(face.vertex_ids, mesh.faces[other].vertex_ids, False, True)
            offsets = 15 * np.array([deviations[chamfer][rows[0]], deviations[other][rows[1]]])
            edge = (
                mesh.vertices[ids]
                + (np.linalg.pinv([normal, mesh.faces[other].normals[0]]) @ offsets).T
            )
            order = np.argsort(edge @ along)
            slope = edge[order] @ np.cross(along, normal)
            heights.append(np.interp(np.linspace(0, 1, 41), np.linspace(0, 1, len(ids)), slope))
        return (heights[0] - heights[1]).min()

    for seed in range(20):
        deviations, motions = cases.scattered(mesh, 0.3, seed)
        if min(width(deviations, chamfer) for chamfer in range(111, 117)) > 0:
            check_skin(mesh, deviations, motions)
        else:
            with pytest.raises(FoldError):
                closed_skin(mesh, deviations, 15, motions=motions)


def test_folds_that_sliding_leaves_are_opened():
    mesh = cases.bracket()
    deviations, motions = cases.scattered(mesh, 1.25, 2)
    assert cases.flipped(mesh, mesh.vertices + 15 * stitch(mesh, deviations)) > 0
    check_skin(mesh, deviations, motions)


def test_a_shift_of_the_whole_part_is_recovered():
    mesh, shift = cases.bracket(), np.array([0.3, -0.2, 0.5])
    moved = stitch(mesh, [face.normals @ shift for face in mesh.faces])
    assert np.abs(moved - shift).max() < 1e-7


def test_a_hole_that_moves_by_several_elements_stays_round():
    drawing = plate(radius=2, size=2.0)
    mesh, bore = drawing.mesh, drawing.face((22, 15, 5))
    deviations, shift = still(mesh), np.array([0.5, 0.2, 0])
    deviations[bore] = mesh.faces[bore].normals @ shift - 0.02
    points = closed_skin(mesh, deviations, 15, motions={bore: np.r_[shift, 0, 0, 0]}).points
    rim = points[mesh.faces[bore].vertex_ids, :2]
    assert np.linalg.norm(rim - [27.5, 18], axis=1) == pytest.approx(2.3, abs=1e-3)
    assert cases.flipped(mesh, points) == 0


def test_a_flat_that_moves_keeps_its_edges_on_the_true_cylinder():
    drawing = Drawing(Kernel.makeCylinder(10, 20).cut(Kernel.makeBox(9, 40, 20, V(6, -20, 0))), 2.0)
    mesh, flat = drawing.mesh, drawing.face((6, 0, 10))
    deviations = still(mesh)
    deviations[flat] -= 0.2
    points = closed_skin(mesh, deviations, 15).points[mesh.faces[flat].vertex_ids]
    assert points[:, 0] == pytest.approx(3, abs=1e-3)
    assert np.ptp(points[:, 1]) == pytest.approx(2 * np.sqrt(100 - 9), abs=1e-3)


@pytest.mark.parametrize("rise", [0.01, 1.0, 4.0])
def test_the_step_at_a_nearly_tangent_edge_is_blended(rise):
    outline = [(0, 0), (40, 0), (40, 10), (20, 10 + rise), (0, 10 + rise), (0, 0)]
    wire = Kernel.makePolygon([V(x, 0, z) for x, z in outline])
    drawing = Drawing(Kernel.Face(wire).extrude(V(0, 20, 0)), 2.0)
    mesh, top = drawing.mesh, drawing.face((10, 10, 10 + rise))
    deviations = still(mesh)
    deviations[top] += 0.1
    moved = stitch(mesh, deviations)
    assert np.linalg.norm(moved, axis=1).max() < 0.11
    face = mesh.faces[top]
    lift, x = moved[face.vertex_ids, 2], face.points[:, 0]
    assert lift[x < 12] == pytest.approx(0.1)
    assert lift[x > 19.99] == pytest.approx(0.05, abs=0.015)
    assert np.abs(np.diff(lift[face.triangles], axis=1)).max() < 0.03


@pytest.mark.parametrize(
    "solid", [Kernel.makeSphere(9), Kernel.makeCone(9, 0, 14), Kernel.makeTorus(12, 4)]
)
def test_seams_and_poles_take_an_even_offset(solid):
    mesh = Drawing(solid, 3.0).mesh
    deviations = [each + 0.02 for each in still(mesh)]
    points = closed_skin(mesh, deviations, 15).points
    assert cases.flipped(mesh, points) == 0
    assert np.quantile(cases.errors(mesh, points, deviations, {}, 15), 0.99) < 0.01


def test_one_factorisation_serves_all_samples_and_goes_with_its_mesh():
    mesh = replace(plate().mesh)
    rng = np.random.default_rng(0)
    deviations = [rng.normal(0, 0.01, (len(face.points), 19)) for face in mesh.faces]
    together = stitch(mesh, deviations)
    solver = weakref.ref(sliding.stitcher(mesh))
    assert together[:, :, 18] == pytest.approx(stitch(mesh, [d[:, 18] for d in deviations]))
    assert sliding.stitcher(mesh) is solver()
    del mesh
    gc.collect()
    assert solver() is None


@pytest.mark.parametrize(("where", "depth"), [(TOP, -0.8), (BORE, -0.8), (BORE, 0.4), (TOP, 1e9)])
def test_a_wall_moved_through_another_is_refused(where, depth):
    drawing = plate(size=6.0)
    deviations = still(drawing.mesh)
    deviations[drawing.face(where)] += depth
    with pytest.raises(FoldError, match=r"Plate: at a magnification of 15.*Lower"):
        closed_skin(drawing.mesh, deviations, 15, name="Plate")


def test_a_floor_that_sinks_through_the_bottom_flips_nothing_and_is_refused():
    drawing = Drawing(plate().solid.fuse(Kernel.makeBox(40, 30, 2)).removeSplitter())
    mesh, (floor, bottom) = drawing.mesh, drawing.faces((20, 15, 2), BOTTOM)
    deviations = still(mesh)
    deviations[floor] -= 0.2
    assert cases.flipped(mesh, mesh.vertices + 15 * stitch(mesh, deviations)) == 0
    first, second = sorted((drawing.face(BORE) + 1, bottom + 1))
    with pytest.raises(FoldError, match=f"Face{first} passes through Face{second}"):
        closed_skin(mesh, deviations, 15)
    assert not cases.crosses_itself(mesh, closed_skin(mesh, deviations, 9).points)


def test_bad_input_is_named():
    mesh = plate().mesh
    with pytest.raises(TolError, match="global, laplacian, spring"):
        stitch(mesh, still(mesh), "bars")
    with pytest.raises(TolError, match="each vertex"):
        stitch(mesh, still(mesh)[1:])
    with pytest.raises(TolError, match="finite"):
        stitch(mesh, [each + np.nan for each in still(mesh)])
    for magnification in (0, -1, np.nan, np.inf, True, "15"):
        with pytest.raises(TolError, match="positive number"):
            closed_skin(mesh, still(mesh), magnification)
