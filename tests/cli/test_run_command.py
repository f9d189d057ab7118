"""`freecad-tol run` on the saved stack of three blocks, which has a closed form."""

import json
import shutil
import zipfile

import FreeCAD
import pytest
from scipy.stats import norm

import freecad_tol as tol

SIGMA = 3**0.5 * 0.1 / 3


@pytest.fixture(scope="module")
def original(cli, project_root, tmp_path_factory):
    """The example's document, and what the example printed."""
    path = tmp_path_factory.mktemp("stack") / "stack.FCStd"
    process = cli("macro", project_root / "examples" / "stack.py", path)
    assert process.returncode == 0, process.stderr
    return path, process.stdout


@pytest.fixture
def stack(original, tmp_path):
    return shutil.copy(original[0], tmp_path / "my stäck.FCStd")


def result_of(process):
    assert process.returncode == 0, process.stderr
    return json.loads(process.stdout)


def test_the_saved_study_matches_its_closed_form(cli, stack):
    result = result_of(cli("run", stack, "--json"))
    low, high = result["interval"]
    assert low < result["pf"] < high
    assert result["pf"] == pytest.approx(2 * norm.sf(0.15 / SIGMA), abs=high - low)
    assert result["requirements"]["height"]["mean"] == pytest.approx(30, abs=1e-3)
    assert result["requirements"]["height"]["std"] == pytest.approx(SIGMA, rel=0.01)


def test_the_saved_run_is_repeated(cli, stack, original):
    process = cli("run", stack)
    *printed, estimate, saved = original[1].splitlines()
    assert estimate.startswith("Estimate") and saved.startswith("Saved")
    assert process.stdout.splitlines() == printed
    assert process.stderr == ""


def test_options_change_the_run_but_not_the_file(cli, stack):
    before = stack.read_bytes()
    first, second = (
        result_of(cli("run", stack, "--samples", "2e3", "--seed", seed, "--json"))
        for seed in (0, 5)
    )
    assert (first["samples"], first["seed"], second["seed"]) == (2000, 0, 5)
    assert first["requirements"]["height"]["mean"] != second["requirements"]["height"]["mean"]
    assert stack.read_bytes() == before
    assert list(stack.parent.iterdir()) == [stack]


def test_save_stores_the_run_and_keeps_the_view_settings(cli, stack, doc):
    def view_settings():
        with zipfile.ZipFile(stack) as archive:
            return archive.read("GuiDocument.xml")

    before = view_settings()
    result = result_of(cli("run", stack, "--samples", 3000, "--seed", 9, "--save", "--json"))
    assert view_settings() == before
    assert list(stack.parent.iterdir()) == [stack]
    assert tol.Study(FreeCAD.openDocument(str(stack))).result.to_dict() == result
    assert result_of(cli("run", stack, "--json")) == result


def test_a_broken_study_is_refused_by_name(cli, stack, doc):
    broken = FreeCAD.openDocument(str(stack))
    broken.removeObject("Middle")
    broken.save()
    before = stack.read_bytes()
    process = cli("run", stack, "--save", "--json")
    assert process.returncode == 2
    assert "Middle" in json.loads(process.stdout)["error"]
    assert stack.read_bytes() == before


@pytest.mark.parametrize(
    ("old", "new", "reason"),
    [
        (b'ProgramVersion="', b'ProgramVersion="99.', "newer FreeCAD"),
        (b'type="Part::Feature" name="Top"', b'type="Absent::Feature" name="Top"', "restore Top"),
    ],
)
def test_save_refuses_a_document_that_was_read_in_part(cli, stack, original, old, new, reason):
    with zipfile.ZipFile(original[0]) as source, zipfile.ZipFile(stack, "w") as target:
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(old, new), zipfile.ZIP_DEFLATED)
    before = stack.read_bytes()
    process = cli("run", stack, "--save", "--json")
    assert process.returncode == 2
    assert reason in json.loads(process.stdout)["error"]
    assert stack.read_bytes() == before


def test_a_missed_limit_exits_with_1_and_still_reports(cli, stack, tmp_path):
    report = tmp_path / "<b> 報告.html"
    process = cli("run", stack, "--samples", 2000, "--max-ppm", 100, "--report", report, "--json")
    assert (process.returncode, json.loads(process.stdout)["verdict"]) == (1, "missed")
    assert "MISSED" in report.read_text("utf-8")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("options", "code", "word"),
    [
        (["--max-ppm", 12_000, "--method", "auto"], 0, "met"),
        (["--max-ppm", 20_000, "--samples", 100], 1, "unproven"),
    ],
)
def test_a_limit_is_met_only_if_shown(cli, stack, options, code, word):
    process = cli("run", stack, *options, "--json")
    assert (process.returncode, json.loads(process.stdout)["verdict"]) == (code, word)


def test_bad_input_and_a_fault_are_no_verdict(cli, stack):
    for options in (["--max-ppm", "0"], ["--max-ppm", "nan"], ["--report", stack]):
        assert cli("run", stack, *options).returncode == 2
    process = cli("run", stack, "--max-ppm", 10, "--json", env={"FREECADCMD": "false"})
    assert (process.returncode, [*json.loads(process.stdout)]) == (3, ["error"])
