"""Assembly joints in real documents. They run as macros, since FreeCAD 1.0 needs that."""

import json
import math
import re
import shutil
from pathlib import Path

import FreeCAD
import pytest

import freecad_tol as tol

HAS_JOINTS = int(FreeCAD.Version()[0]) >= 1
needs_joints = pytest.mark.skipif(not HAS_JOINTS, reason="FreeCAD 0.20 has no Assembly workbench")

EXCAVATOR = """
import json, sys
import FreeCAD
import freecad_tol as tol

study = tol.Study(FreeCAD.openDocument(sys.argv[1]), general="ISO 2768-mK")
report = study.read_joints()
study.distance("reach", "BasePin.Face1", "Bucket.Face64")
result = study.run(samples=500)
print("ANSWER", json.dumps([report.used, report.skipped, result.to_dict()], default=float))
"""


@pytest.mark.skipif(HAS_JOINTS, reason="this FreeCAD has the Assembly workbench")
def test_a_freecad_without_the_workbench_says_so(doc, box):
    box("Base")
    study = tol.Study(doc)
    for call in (study.read_joints, lambda: study.sweep("Revolute")):
        with pytest.raises(tol.TolError, match="no Assembly workbench"):
            call()


@needs_joints
def test_a_document_without_joints_is_told_what_to_do(doc, box):
    box("Base")
    with pytest.raises(tol.TolError, match=r"has no joints.*detect the contacts"):
        tol.Study(doc).read_joints()


@needs_joints
def test_joints_are_read_followed_and_swept(cli, tmp_path):
    process = cli("macro", Path(__file__).parent / "macros" / "joints.py", tmp_path)
    assert process.returncode == 0, process.stderr
    passed = re.findall(r"passed (\w+)", process.stdout)
    assert passed == ["kinds", "following", "components", "sweeping", "starting"]


@needs_joints
def test_grounded_components_origins_and_rigid_groups_meet_their_closed_forms(cli):
    process = cli("macro", Path(__file__).parent / "macros" / "joint_grounds.py")
    assert process.returncode == 0, process.stderr
    assert len(re.findall(r"passed \w+", process.stdout)) == 10, process.stdout


@pytest.mark.slow
@needs_joints
def test_angles_distances_and_sub_assemblies_meet_their_closed_forms(cli):
    process = cli("macro", Path(__file__).parent / "macros" / "joint_kinds.py")
    assert process.returncode == 0, process.stderr
    assert len(re.findall(r"passed \w+", process.stdout)) == 7, process.stdout


@pytest.mark.slow
def test_the_slider_crank_example_meets_its_closed_form(cli, project_root, tmp_path):
    process = cli("macro", project_root / "examples" / "linkage.py", cwd=tmp_path)
    assert process.returncode == 0, process.stderr
    rows = [line for line in process.stdout.splitlines() if " deg: " in line]
    assert len(rows) == 5 if HAS_JOINTS else "needs the Assembly workbench" in process.stdout
    for row in rows:
        theta = math.radians(float(row.split()[0]))
        crank, rod, reach = (
            map(float, f) for f in re.findall(r"mean (\S+) mm, sigma ([\d.]+)", row)
        )
        (_, of_crank), (_, of_rod), (mean, sigma) = crank, rod, reach
        lean = math.asin(30 * math.sin(theta) / 100)
        assert mean == pytest.approx(30 * math.cos(theta) + 100 * math.cos(lean), abs=2e-3)
        assert sigma == pytest.approx(math.hypot(of_crank, of_rod) / math.cos(lean), rel=0.03)


@pytest.mark.slow
@needs_joints
def test_the_excavator_runs_from_its_own_joints(cli, reference_data, tmp_path):
    copy = shutil.copy(reference_data / "assemblies" / "AssemblyExample.FCStd", tmp_path)
    (tmp_path / "run.py").write_text(EXCAVATOR)
    process = cli("macro", tmp_path / "run.py", copy)
    assert process.returncode == 0, process.stderr
    used, skipped, result = json.loads(re.search("ANSWER (.*)", process.stdout)[1])
    reach = result["requirements"]["reach"]
    print(reach, result["notes"])
    assert (len(used), skipped, result["not_assembled"]) == (17, [], 0)
    assert 0.1 < reach["std"] < 0.01 * reach["nominal"]
    assert reach["mean"] == pytest.approx(reach["nominal"], abs=reach["std"] / 2)
    (held,) = (note for note in result["notes"] if "held where it stands" in note)
    assert re.findall(r"(\w+) \(", held) == ["Slider", "Slider001", "Slider002", "Revolute"]


@pytest.mark.slow
def test_an_assembly4_shaft_runs_from_detected_contacts(doc, reference_data, tmp_path):
    folder = shutil.copytree(reference_data / "assemblies" / "Asm4_Example1", tmp_path / "copy")
    study = tol.Study(FreeCAD.openDocument(str(folder / "asm_tuto1.FCStd")), general="ISO 2768-mK")
    study.ground("axis")
    inner_ring = "Part__Feature015"
    contacts = study.detect_contacts()
    study.distance("stack", "axis.Face6", f"bearing_2.{inner_ring}.Face2")
    # Every ball is drawn line to line in both raceways, so under general tolerances some jam.
    assert len(contacts) == 90
    assert study.run(samples=50).not_assembled == 1
    for contact in contacts:
        sides = contact.Label.split(" meets ")
        if not all(side.startswith("axis") or inner_ring in side for side in sides):
            study.remove(contact)  # The bearings are bought in.
    result = study.run(samples=2000)
    print(result)
    # Three line-to-line fits seldom all go together. Two rings of 9 ±0.2 make the stack.
    assert 0.5 < result.not_assembled < 0.99
    assert result["stack"].nominal == pytest.approx(18)
    assert result["stack"].std == pytest.approx(math.sqrt(2) * 0.2 / 3, rel=0.25)
