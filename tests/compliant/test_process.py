"""What any welding process must obey, and what it refuses."""

import pickle
import shutil
from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from welded_deck import Deck
from welded_plates import X, Y, Z, felt, lap_deviations, lap_joint, plate, random_weights

from freecad_tol.compliant.definition import Characteristic, Fixture, Weld
from freecad_tol.compliant.process import Process
from freecad_tol.errors import TolError
from freecad_tol.geometry.arrays import unit

WEIGHTS = np.array([-1, 0.2, 0.1, 0, -0.3, 0, 0, 0])


def solved(joint, weights=WEIGHTS, contact=True):
    process = Process(*joint, contact)
    return process.solve(felt(process, lap_deviations(joint[0], weights)))


def test_sheets_penetrate_only_without_contact():
    joint, weights = lap_joint(25, (1, 2, 3, 4), other_size=19), random_weights(100)
    assert solved(joint, weights).penetration.max() < 1e-7
    linear = solved(joint, np.vstack([weights[:2], weights[0] - 3 * weights[1]]), contact=False)
    assert linear.penetration.max() > 0.1
    assert linear.values[2] == pytest.approx(linear.values[0] - 3 * linear.values[1])


def test_a_sample_depends_on_no_other_and_survives_pickling():
    joint = lap_joint(40, (1, 2))
    process = Process(*joint)
    deviations = felt(process, lap_deviations(joint[0], random_weights(520)))
    values, copy = process.solve(deviations).values, pickle.loads(pickle.dumps(process))
    assert copy.solve(deviations[[519, 3]]).values == pytest.approx(values[[519, 3]], abs=1e-7)
    assert copy.shape(deviations[0])[1] == pytest.approx(process.shape(deviations[0])[1])
    assert process.solve(deviations[:0]).values.shape == (0, 4)


def test_shapes_agree_with_the_guns_and_the_characteristics():
    panels, _, welds, marks = joint = lap_joint(40, (1, 1))
    process, deviations = Process(*joint), lap_deviations(panels, WEIGHTS)[0]
    closed, released = process.shape(process.sampling @ deviations)
    values = process.solve(felt(process, deviations)).values[0]
    upper = slice(len(panels[0].surface.points), None)

    def heights(items, moved):
        weights = panels[1].surface.locate([item.point for item in items])[0]
        return weights @ (deviations + moved[:, 2])[upper]

    assert heights(welds, closed) == pytest.approx(0, abs=1e-8)
    assert heights(marks, released) == pytest.approx(values, abs=1e-8)


def test_a_rigid_offset_and_tilt_take_no_force():
    panels, *_ = joint = lap_joint(40, (1, 2), other_size=27)
    process = Process(*joint)
    planes = [(0.01, -0.02, 1.0), (-0.005, 0.01, -2.0)]
    offsets = [p.surface.points[:, :2] @ t[:2] + t[2] for p, t in zip(panels, planes, strict=True)]
    outcome = process.solve(felt(process, np.concatenate(offsets)))
    assert np.abs(outcome.values).max() < 1e-7
    assert max(outcome.fixture_forces.max(), outcome.weld_forces.max()) < 1e-4
    assert process.notes(outcome) == []


@pytest.mark.slow
def test_the_order_of_welds_matters_and_mirrors():
    symmetric = np.array([-1, 0, 0.5, 0, 0.3, 0, 0, 0])
    forward, backward = (
        solved(lap_joint(30, orders), symmetric).values[0]
        for orders in ((1, 2, 3, 4), (4, 3, 2, 1))
    )
    assert abs(forward[0] - forward[1]) > 0.02
    assert forward[0] - forward[1] == pytest.approx(backward[1] - backward[0], rel=0.2)


@pytest.mark.slow
def test_placement_and_the_sense_of_normals_change_nothing():
    panels, fixtures, welds, marks = joint = lap_joint(30, (1, 2, 1, 2))
    placement = np.eye(4)
    placement[:3] = np.c_[Rotation.from_rotvec([0.4, -1.1, 2]).as_matrix(), [900, -40, 333]]

    def moved(item):
        return replace(item, point=tuple(placement[:3] @ [*item.point, 1]))

    lower = panels[0].surface
    lower = replace(lower, normals=-lower.normals, triangles=lower.triangles[:, ::-1])
    surfaces = lower, panels[1].surface
    process = Process(
        [replace(p, surface=s.placed(placement)) for p, s in zip(panels, surfaces, strict=True)],
        [
            replace(moved(f), directions=tuple(placement[:3, :3] @ way for way in f.directions))
            for f in fixtures
        ],
        [replace(moved(weld), first="B", second="A") for weld in welds],
        [moved(mark) for mark in marks],
    )
    deviations = lap_deviations(panels, WEIGHTS * np.repeat([-1, 1], 4))
    outcome, expected = process.solve(felt(process, deviations)), solved(joint)
    assert outcome.values == pytest.approx(expected.values, rel=0.002)
    assert outcome.weld_forces == pytest.approx(expected.weld_forces, rel=0.08)


def test_clamps_on_the_welds_do_the_work_of_position_guns():
    panels, fixtures, welds, marks = joint = lap_joint(40, (1, 1))
    clamps = [Fixture(f"C{n}{w.label}", n, w.point, True) for w in welds for n in "AB"]
    outcome = solved((panels, fixtures + clamps, welds, marks))
    assert outcome.values == pytest.approx(solved(joint).values, abs=1e-6)


def test_a_three_sheet_stack_settles_at_its_stiffness_weighted_mean():
    """Three strips of one length reach the spot from three sides."""
    thicknesses, levels, rises = np.array([1, 1.5, 0.8]), [0.5, 1.75, 2.9], [-1.0, 0.2, 0.9]
    angles, panels, fixtures, offsets = (0, 120, 240), [], [], []
    for name, t, z, rise, angle in zip("ABC", thicknesses, levels, rises, angles, strict=True):
        panel, turn = plate(name, (-4, 196), (-4, 4), z, t, 4, poisson=0), np.eye(4)
        turn[:3, :3] = Rotation.from_euler("z", angle, degrees=True).as_matrix()
        panels.append(replace(panel, surface=panel.surface.placed(turn)))
        places = [(x, y, z) for x in (160, 196) for y in (-4, 4)]
        fixtures += [Fixture(f"{name}{p}", name, tuple(turn[:3, :3] @ p)) for p in places]
        offsets.append(rise * np.maximum(1 - panel.surface.points[:, 0] / 160, 0) ** 2)
    marks = [Characteristic(n, n, (0, 0, z)) for n, z in zip("ABC", levels, strict=True)]

    def stack(gun, contact):
        welds = [Weld(a + b, a, b, (0, 0, 3.3), gun=gun) for a, b in ("AB", "CB")]
        process = Process(panels, fixtures, welds, marks, contact)
        return process.solve(felt(process, np.concatenate(offsets)))

    mean = np.average(rises, weights=thicknesses**3)
    assert stack("balanced", False).values[0] == pytest.approx([mean] * 3, abs=0.002)
    stiffness = 3 * 207_000 * 8 * thicknesses**3 / 12 / (160**2 * 196)
    assert stack("position", False).weld_forces[0] == pytest.approx(
        [stiffness[1:] @ rises[1:]] * 2, rel=0.01
    )
    touching = stack("position", True)
    assert np.ptp(touching.values) < 1e-6 and touching.penetration[0] < 1e-7


def test_large_deviations_are_noted():
    joint = lap_joint(60, (1, 1))
    process = Process(*joint)
    deviations = felt(process, lap_deviations(joint[0], WEIGHTS))
    (only,) = process.notes(process.solve(0.3 * deviations))
    assert "Fixtures fight each other" in only
    notes = "\n".join(process.notes(process.solve(100 * deviations)))
    assert "A is bent by more than its thickness in 100 %" in notes and "is turned by" in notes


def test_a_shallow_curved_sheet_that_is_held_only_along_its_normals_is_noted():
    flat = plate("Roof", (-150, 150), (-120, 120), 0, 1, 30)
    x, y, _ = flat.surface.points.T
    points = np.column_stack([x, y, (x / 100) ** 3 + (y / 80) ** 3])
    normals = unit(np.column_stack([-3 * x**2 / 100**3, -3 * y**2 / 80**3, x**0]))
    roof = replace(flat, surface=replace(flat.surface, points=points, normals=normals))
    nodes = [0, 4, 8, 45, 49, 53, 90, 94, 98]
    fixtures = [Fixture(f"L{node}", "Roof", tuple(points[node])) for node in nodes]
    process = Process([roof], fixtures, [], [Characteristic("K", "Roof", tuple(points[30]))])
    deviations = np.random.default_rng(0).normal(size=(5, len(points))) / 100
    assert "barely hold it" in process.notes(process.solve(felt(process, deviations)))[-1]


def without(*labels):
    return lambda items: [item for item in items if item.label not in labels]


def first(**changes):
    return lambda items: [replace(items[0], **changes), *items[1:]]


def every(**changes):
    return lambda items: [replace(item, **changes) for item in items]


def raised(height):
    return lambda panels: [panels[0], plate("B", (240, 540), (0, 240), 0.75 + height, 1.5, 30)]


PANELS, FIXTURES, WELDS, MARKS = range(4)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({FIXTURES: without("B1", "B2", "B3", "B4")}, "B is loose before welding.*slide along Z"),
        ({FIXTURES: without("A3", "A4")}, r"A is loose.*turn about Y through \(120, 120, -0.5\)"),
        ({FIXTURES: every(is_clamp=True)}, "A and B are loose once the clamps open"),
        ({WELDS: lambda welds: []}, "B is loose once the clamps open"),
        (
            {FIXTURES: every(directions=()), MARKS: first(direction=Y)},
            "B is loose before welding: it can slide along Y, which moves K1",
        ),
        ({WELDS: first(point=(200, 30, 0))}, "W1 .* off the overlap .* 40 mm from B"),
        ({WELDS: first(point=(270, 30, 50))}, "W1 .* off the overlap"),
        ({PANELS: raised(0.2)}, "W1: A and B do not touch .* 0.2 mm apart"),
        ({PANELS: raised(-0.2), WELDS: lambda welds: []}, "A and B are drawn 0.2 mm into each"),
        ({WELDS: first(second="A")}, "W1 joins A to itself"),
        ({WELDS: first(second="Roof")}, "W1 is on Roof, which is not a sheet"),
        ({WELDS: first(gun="laser")}, "W1: the gun must be"),
        ({WELDS: first(point=(270, 88, 0))}, "W1 and W2 are 2 mm apart"),
        ({FIXTURES: first(point=(-10, 0, -0.5))}, "A1 .* is 10 mm off A"),
        ({FIXTURES: first(point=(np.nan, 0, 0))}, "A1: a point must be three finite"),
        ({FIXTURES: first(directions=((0, 0, 0),))}, "A1: a direction cannot be zero"),
        ({FIXTURES: first(point=(0, 0, 0), directions=(X, Z))}, "A3 holds A where and as A1"),
        ({MARKS: first(point=(400, 9, 11.5))}, "K1 .* is 10 mm off B"),
        ({PANELS: lambda panels: [*panels, panels[0]]}, "A is marked as sheet twice"),
        ({PANELS: first(young=0)}, "A: .*Young's modulus"),
    ],
)
def test_mistakes_are_named(changes, message):
    parts = [changes.get(index, list)(part) for index, part in enumerate(lap_joint(60, (1, 1)))]
    with pytest.raises(TolError, match=message):
        Process(*parts)


def test_a_deviation_that_is_no_number_is_refused():
    with pytest.raises(TolError, match="finite"):
        solved(lap_joint(60, (1,)), WEIGHTS * np.nan)


@pytest.mark.slow
def test_results_converge_with_the_mesh():
    coarse, middle, fine = (
        solved(lap_joint(size, (1, 2, 1, 2), other_size=other)).values[0]
        for size, other in ((17, 13), (7, 8), (4, 4))
    )
    assert coarse == pytest.approx(fine, rel=0.03)
    assert middle == pytest.approx(fine, rel=0.015)


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("ccx"), reason="CalculiX (ccx) is not installed")
def test_a_welded_pair_matches_calculix(tmp_path):
    joint, weights = lap_joint(10, (1, 2, 1, 2)), 0.2 * WEIGHTS
    theirs = Deck(*joint[1:], weights, size=10).solve(tmp_path)
    assert solved(joint, weights).values[0] == pytest.approx(theirs, rel=0.05)
    assert np.abs(solved(joint, weights, contact=False).values[0] / theirs - 1).max() > 0.15
