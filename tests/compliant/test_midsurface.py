"""Mid-surfaces of real solids at their default mesh size, and the shells that they give."""

import pickle

import numpy as np
import pytest
import sheet_solids as sheets
import shell_problems as problems
from sheet_solids import Part, V
from solids import AWKWARD, Drawing

from freecad_tol.compliant.midsurface.offset import area_vectors
from freecad_tol.compliant.midsurface.surface import midsurface
from freecad_tol.compliant.shell import stiffness
from freecad_tol.errors import TolError
from freecad_tol.geometry.arrays import dot, move_points, unit

box = Part.makeBox


def middle(solid, size=None, **options):
    return midsurface(Drawing(solid, size).mesh, "Panel", **options)


SHEETS = {
    "holed": lambda: box(90, 60, 1).cut(Part.makeCylinder(4, 1, V(30, 30, 0))),
    "countersunk": lambda: box(90, 60, 1).cut(Part.makeCone(2, 3, 1, V(30, 30, 0))),
    "narrow tab": lambda: box(60, 60, 1).fuse(box(2, 80, 1)).removeSplitter(),
    "short lip": lambda: sheets.angle(100, 60, 2.5),
    "sharp": sheets.zed,
    "rounded": lambda: sheets.zed(2, 3),
    "sharp inside": lambda: sheets.zed(0, 1),
    "fused": lambda: box(80, 30, 1).fuse(
        [box(80, 1, 21, V(0, 29, 0)), box(80, 30, 1, V(0, 29, 20))]
    ),
    "butted": lambda: box(40, 30, 1).fuse([box(40, 1, 21, V(0, 29, 0)), box(1, 30, 10)]),
    "tube": lambda: sheets.arch(30, 60, 360),
    "tray": sheets.tray,
    "free-form": sheets.wavy,
}


def check_middle(solid):
    drawing = Drawing(solid, 5.0, AWKWARD)
    mesh = drawing.mesh
    surface = midsurface(mesh, "Panel")
    assert surface.thickness == pytest.approx(1, rel=1e-3)
    areas = area_vectors(surface.points, surface.triangles)
    assert np.linalg.norm(areas, axis=1).sum() == pytest.approx(solid.Volume, rel=0.005)
    assert (dot(areas, surface.normals[surface.triangles].sum(axis=1)) > 0).all()
    shift = np.array([0.3, -0.5, 0.8])
    for side in surface.sides:
        skin = Part.Compound([drawing.solid.Faces[index] for index in side])
        some = drawing.local(surface.points[:: len(surface.points) // 4])
        depths = [skin.distToShape(Part.Vertex(V(*point)))[0] for point in some]
        assert sorted(depths)[:3] == pytest.approx([0.5] * 3, abs=1e-3)  # more at a fold or chamfer
        # A shift of the whole solid shows on either side as its part along the normals.
        offsets = sum(surface.from_faces[i] @ (mesh.faces[i].normals @ shift) for i in side)
        assert offsets == pytest.approx(surface.normals @ shift, abs=0.01)


@pytest.mark.parametrize("name", SHEETS)
def test_the_surface_is_half_way_between_the_sides(name):
    check_middle(SHEETS[name]())


@pytest.mark.slow
def test_a_drawn_tray_has_sides_of_many_faces():
    check_middle(sheets.tray(radius=2))


@pytest.mark.parametrize(
    ("solid", "why"),
    [
        (lambda: box(40, 30, 10), "too thick"),
        (lambda: Part.makeSphere(10), "no parallel face|too thick"),
        (lambda: box(60, 60, 1).fuse(box(60, 1, 20, V(0, 30, 0))), "T-junction"),
        (lambda: box(60, 60, 1).fuse(box(60, 20, 2)), "thickness varies, from 1 mm to 2 mm"),
        (lambda: sheets.extruded([(0, 0), (60, 0), (60, 1.3), (0, 1)], 50), "thickness varies"),
        (lambda: box(300, 240, 1).cut(box(2, 240, 1, V(99, 0, 0.5))), "thickness varies"),
        (lambda: box(60, 60, 1).fuse(Part.makeCylinder(3, 6, V(30, 30, 0))), "a boss"),
    ],
)
def test_what_is_no_sheet_is_refused_even_with_a_typed_thickness(solid, why):
    with pytest.raises(TolError, match=f"Panel cannot be a sheet: .*({why})"):
        middle(solid(), 10.0, thickness=1.0)


def test_a_narrow_flange_with_no_relief_is_told_from_a_t_junction():
    def flanged(corner, height=20):
        return box(60, 60, 1).fuse(box(10, 1, height, corner)).removeSplitter()

    with pytest.raises(TolError, match=r"Face\d+ is both the side of a flange .* relief slot"):
        middle(flanged(V(20, 59, 0)), 10.0)
    with pytest.raises(TolError, match="T-junction"):
        middle(flanged(V(20, 60, -20), 40), 10.0)
    slots = [box(1, 3, 1, V(x, 57, 0)) for x in (19, 30)]
    for cured in (flanged(V(20, 59, 0)).cut(slots), flanged(V(20, 60, 0))):
        assert middle(cured, 10.0).thickness == pytest.approx(1)


@pytest.mark.parametrize("radii", [(0, 3), (2, 0)])
def test_a_small_bend_of_another_thickness_is_refused_on_a_large_part(radii):
    with pytest.raises(TolError, match=r"1 mm thick, but about .* in the bend at Face\d"):
        middle(sheets.angle(400, 600, 100, *radii), 100.0)


def test_a_fold_follows_a_face_that_stops_short_of_it():
    walls = [box(40, 1, 20), box(1, 30, 20), box(39, 10, 1, V(1, 0, 19))]
    mesh = Drawing(box(40, 30, 1).fuse(walls).Solids[0], 5.0).mesh
    surface = midsurface(mesh, "Panel")
    for side in surface.sides:
        offsets = sum(surface.from_faces[i] @ mesh.faces[i].normals for i in side)
        assert offsets == pytest.approx(surface.normals, abs=1e-6)


def test_a_typed_thickness_moves_nothing():
    found, typed = middle(box(60, 40, 2), 10.0), middle(box(60, 40, 2), 10.0, thickness=0.5)
    assert (found.thickness, typed.thickness, typed.drawn_thickness) == (2, 0.5, 2)
    assert np.array_equal(found.points, typed.points) and np.allclose(found.points[:, 2], 1)
    assert found.sides == ((5,), (4,)) and np.allclose(found.normals, [0, 0, 1])
    with pytest.raises(TolError, match="Panel: a sheet's thickness"):
        middle(box(60, 40, 2), 10.0, thickness=0)


def test_a_wall_thinner_than_the_chord_error_is_measured():
    assert middle(sheets.arch(1500, 2000, 60, 0.7), 200.0).thickness == pytest.approx(0.7)


def test_points_off_either_side_drop_onto_the_true_surface():
    placement = np.array(AWKWARD.toMatrix().A).reshape(4, 4)
    surface = pickle.loads(pickle.dumps(middle(sheets.arch(100, 80, 90), 10.0).placed(placement)))
    x, turn, radius = np.random.default_rng(0).uniform([1, -0.7, 96], [79, 0.7, 104], (200, 3)).T
    x[:3] = -2, 80, 85

    def at(r):
        return move_points(placement, np.column_stack([x, r * np.sin(turn), r * np.cos(turn)]))

    weights, foot, outside = surface.locate(at(radius))
    assert np.abs(dot(foot - at(100), unit(at(101) - at(100)))).max() < 0.005
    assert np.linalg.norm(foot - at(100), axis=1).max() < 0.03
    assert outside[:3] == pytest.approx([2, 0, 5], abs=0.01) and not outside[3:].any()
    assert np.abs(weights @ surface.points - foot)[3:].max() < 0.15
    assert surface.locate(np.zeros((0, 3)))[0].shape == (0, len(surface.points))


def test_a_sharp_fold_does_not_round_its_neighbours_and_a_hole_is_outside():
    solid = sheets.angle(100, 60, 30).cut(Part.makeCylinder(5, 1, V(50, 30, 0)))
    _, foot, outside = middle(solid, 10.0).locate([[33, 4, 1], [33, -2, 5], [50, 30, 3]])
    assert foot == pytest.approx(np.array([[33, 4, 0.5], [33, 0.5, 5], [50, 30, 0.5]]))
    assert outside == pytest.approx([0, 0, 5], abs=0.02)


def test_default_meshes_meet_plate_theory_and_the_roof():
    plate, roof = middle(box(300, 240, 1)), middle(sheets.arch(100, 200, 80))
    assert 1000 < len(plate.points) < 3000
    ratio = problems.pressed_plate(plate.points, plate.triangles, clamped=False)
    assert [ratio, problems.roof(roof.points, roof.triangles)] == pytest.approx([1, 1], abs=0.02)


def flange_ratios(inner, outer):
    """Stiffness over beam theory's, of an L bent along its length and of its flange bent open."""
    solid = sheets.angle(300, 200, 40, inner, outer)
    surface = middle(solid)
    assert len(surface.points) < 3000
    x, y, z = surface.points.T
    matrix = stiffness(surface.points, surface.triangles, 1.0, 1.0, 0.0)

    def turned(root, tip, motion):
        held, loads = problems.blank(x)
        held[root] = True
        given = np.zeros(held.shape)
        for freedom, values in motion.items():
            held[tip, freedom], given[tip, freedom] = True, values
        moved = problems.solve(matrix, held, loads, given).ravel()
        return moved @ matrix @ moved

    section, tip = min(solid.Faces, key=lambda face: face.BoundBox.XMax), x > 300 - 1e-6
    along = turned(x < 1e-6, tip, {0: z[tip] - section.CenterOfMass.z, 4: 1, 5: 0})
    across = turned(y > 200 - 1e-6, z > 40 - 1e-6, {3: 1})
    return along / (section.MatrixOfInertia.A22 / 300), across / (300 / 12 / section.Area)


@pytest.mark.parametrize("radii", [pytest.param((0, 0), marks=pytest.mark.slow), (2, 3)])
def test_a_flange_at_the_default_mesh_meets_beam_theory(radii):
    assert flange_ratios(*radii) == pytest.approx((1, 1), abs=0.02)
