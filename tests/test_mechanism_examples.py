"""The examples after Yan 4.4 and the clutch: their statics by hand."""

import math
import runpy
import sys
from dataclasses import dataclass

import numpy as np
import pytest

from freecad_tol.host.display import scene_of
from freecad_tol.reliability.monte_carlo import normals
from freecad_tol.study.rigid.model import RigidModel

GRAVITY = np.array([0, 0, -9.80665])


@pytest.fixture
def example(project_root, monkeypatch, doc):
    """`example(name)` gives an example's globals. `doc` closes the documents that it makes."""
    folder = project_root / "examples"
    monkeypatch.setattr(sys, "path", [*sys.path, str(folder)])
    return lambda name: runpy.run_path(str(folder / f"{name}.py"))


@dataclass
class Reaction:
    point: np.ndarray
    force: np.ndarray
    pushed: str | None
    pushing: str | None


def solids(study):
    return {obj.Name: obj.Shape for obj in study.object.Document.findObjects("Part::Feature")}


def settled(study, sample=0):
    """The reactions in a sample of the run with seed 1, and `place(part, point as drawn)`.

    Statics hold where the contacts are paired: on the drawing, or on the mean parts at rest.
    """
    model = RigidModel(study.prepare().spec)
    z = normals(1, sample, sample + 1, model.dimension)
    pose = model.assembly.pose(model.coefficients(z)[0])
    assert pose.assembles
    names = [instance.name for instance in model.spec.instances]
    moves = model.assembly._stations.last.structure.moves

    def place(name, point):
        move = moves[names.index(name)]
        return move[:3, :3] @ point + move[:3, 3]

    return [
        Reaction(place(a.body, point), force, b.body, None if a == b else a.body)
        for point, force, (a, b) in zip(pose.points, pose.forces, pose.contacts, strict=True)
        if np.linalg.norm(force) > 1e-9
    ], place


def wrench(point, force):
    return np.r_[force, np.cross(point, force)]


def weight(study, name, density, place):
    shape = solids(study)[name].Solids[0]
    return wrench(
        place(name, np.array(shape.CenterOfMass)), shape.Volume * 1e-9 * density * GRAVITY
    )


def assert_balanced(found, loads, share=1e-4):
    """Forces to a share of the largest reaction, and moments to the same on an arm of 50 mm."""
    largest = max(np.linalg.norm(each.force) for each in found)
    for name, load in loads.items():
        total = load + sum(
            ((each.pushed == name) - (each.pushing == name)) * wrench(each.point, each.force)
            for each in found
        )
        assert np.abs(total / [1, 1, 1, 50, 50, 50]).max() < share * largest, (name, total)


def test_moving_the_load_changes_the_three_points(example):
    squares = example("two_squares")
    study, touching = squares["build"](mesh_size=5), []
    for spot in squares["SPOTS"]:
        study.edit("Press", at=spot)
        study.run(samples=16, seed=1)
        found, _ = settled(study)
        assert len(found) == 3 and all(each.pushed == "Upper" for each in found)
        assert_balanced(found, {"Upper": wrench(spot, squares["FORCE"])})
        touching.append({tuple(each.point.round(3)) for each in found})

        # The plane through those points of the two skins clears all the others.
        heights = {}
        scene = scene_of(study.show(0))
        assert scene.contact_forces.sum(axis=0) == pytest.approx([0, 0, 20])
        for shape in scene.shapes:
            mating = (abs(shape.points[:, 2] - 5) < 1e-4) & (abs(shape.normals[:, 2]) > 0.9)
            for point, height in zip(shape.points[mating], shape.deviation[mating], strict=True):
                key = tuple(point.round(3))
                heights[key] = heights.get(key, 0) + height
        corners = list(touching[-1])
        plane = np.linalg.solve(corners, [heights[corner] for corner in corners])
        assert max(height - plane @ point for point, height in heights.items()) < 1e-6
    assert touching[0] != touching[1]


def test_the_cube_is_not_always_held_three_two_one(example):
    cube = example("cube_in_corner")
    study = cube["build"](mesh_size=7)
    pushes = sum(wrench(25 + 25 * axis, -10 * axis) for axis in np.eye(3))
    shares = set()
    for sample in range(3):
        found, _ = settled(study, sample)
        assert_balanced(found, {"Cube": pushes})
        assert all(each.pushed == "Cube" for each in found) and len(found) <= 6
        shares.add(tuple(sorted(np.bincount([each.force.argmax() for each in found]))))
    assert (2, 2, 2) in shares


@pytest.mark.slow
def test_the_bracket_changes_its_seat_as_the_force_drops(example):
    hanging = example("pin_and_bracket")
    study, tilts, sides = hanging["build"](mesh_size=6), [], []
    for force in hanging["FORCES"]:
        study.edit("Push", vector=(-force, 0, 0))
        tilts.append(study.run(samples=16, seed=1)["Tilt"].mean)
        found, place = settled(study)
        loads = {name: weight(study, name, 7850, place) for name in ("Pin", "Bracket")}
        loads["Pin"] += wrench(place("Pin", (12, 0, 0)), (-force, 0, 0))
        assert_balanced(found, loads)
        in_block = [each for each in found if {each.pushed, each.pushing} == {"Pin", "Block"}]
        sides.append({np.sign(each.point[2]) for each in in_block})
        on_wall = [each for each in found if {each.pushed, each.pushing} == {"Bracket", "Block"}]
    assert sides == [{-1}, {-1, 1}]
    assert [each.point[2] for each in on_wall] == pytest.approx([-35] * len(on_wall), abs=0.1)
    # Clamped, only flatness tilts it. Tipped, each hole lets the pin lean by clearance / length.
    assert tilts[0] < math.degrees(2 * 0.01 / 24)
    assert tilts[1] == pytest.approx(math.degrees(0.05 / 8 + 0.05 / 30), rel=0.05)


def test_the_saw_balances(example):
    saw = example("saw")
    study = saw["build"](mesh_size=6)
    found, place = settled(study)
    loads = {
        name: weight(study, name, density, place) for name, density in saw["DENSITIES"].items()
    }
    loads["Wheel"][3:] += saw["MOTOR"]
    loads["Body"] += (
        wrench(place("Body", (-20, 0, 105)), saw["HAND_FORCE"]) + np.r_[0, 0, 0, saw["HAND_TORQUE"]]
    )
    assert_balanced(found, loads)

    # The blade takes the hand's push, and the torque over the crank's radius less the weights.
    on_blade = sum(e.force for e in found if e.pushed == "Slider" and e.pushing is None)
    hung = -loads["Rod"][2] - loads["Slider"][2]
    assert on_blade == pytest.approx([-30, 0, hung - 1000 / 10], abs=0.05, rel=0.03)


@pytest.mark.slow
def test_the_saw_leans_as_it_is_pushed(example, tmp_path):
    saw = example("saw")
    result = saw["build"](mesh_size=6).run(samples=64, seed=1)
    # The slider leans across its guide, 25 mm long with 0.1 of play; the tooth is 25 mm below.
    along = result["Along the cut"]
    assert 0.05 < along.mean - along.nominal < 0.05 + 0.1
    assert all(sum(each.histogram_counts) == 64 for each in result.requirements.values())
    saw["save_histograms"](result, str(tmp_path / "saw.png"))
    assert (tmp_path / "saw.png").read_bytes().startswith(b"\x89PNG")


def test_the_clutch_has_its_exact_contact_angle(example):
    clutch = example("clutch")
    study, count = clutch["build"](), 2000
    found = study.run(samples=count, seed=1)["Contact angle"]
    assert found.nominal == pytest.approx(7.0184, abs=1e-4)
    sizes = np.random.default_rng(0).normal(
        clutch["SIZES"], np.divide(clutch["TOLERANCES"], 3), (10**6, 3)
    )
    a, c, e = sizes.T / 2
    angles = np.degrees(np.arccos((a + c) / (e - c)))
    assert clutch["exact_scatter"]() == pytest.approx((angles.mean(), angles.std()), abs=1e-3)
    assert found.mean == pytest.approx(angles.mean(), abs=4 * angles.std() / math.sqrt(count))
    assert found.std == pytest.approx(angles.std(), rel=4 / math.sqrt(2 * count))


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", ["two_squares", "cube_in_corner", "pin_and_bracket", "saw", "clutch"]
)
def test_it_runs_as_a_macro_and_prints_its_reactions(cli, project_root, tmp_path, name):
    process = cli("macro", project_root / "examples" / f"{name}.py", "saved.FCStd", cwd=tmp_path)
    assert process.returncode == 0 and process.stderr == "", process.stderr
    assert ") N at (" in process.stdout.partition("Reactions in sample 0")[2]
    assert (tmp_path / "saved.FCStd").exists()
    assert (tmp_path / "saw.png").exists() == (name == "saw")
