"""`freecad-tol pmi`. Its answer on a file of our own is tested with the host's import."""

import importlib.util
import json

import pytest

from freecad_tol.exchange.step.part21 import MAX_BYTES

NO_FREECAD = {"FREECADCMD": "/no/freecad"}
HEAD = "ISO-10303-21;HEADER;FILE_SCHEMA(('{}'));ENDSEC;DATA;#1=CARTESIAN_POINT('',(0.,0.,0.));"
END = "ENDSEC;END-ISO-10303-21;"


@pytest.mark.parametrize(
    ("text", "size", "message"),
    [
        (HEAD, None, "cut short"),
        ("solid facets", None, "not a STEP file"),
        (HEAD, MAX_BYTES + 1, "too large"),
    ],
)
def test_a_bad_file_is_refused_before_freecad_starts(cli, tmp_path, text, size, message):
    with (tmp_path / "part.stp").open("w") as file:
        file.write(text)
        file.truncate(size)
    process = cli("pmi", tmp_path / "part.stp", "--json", env=NO_FREECAD)
    assert process.returncode == 2 and message in json.loads(process.stdout)["error"]


@pytest.mark.parametrize(
    ("schema", "more", "words"),
    [
        ("CONFIG_CONTROL_DESIGN", "", "AP203"),
        ("AUTOMOTIVE_DESIGN { 1 0 10303 214 1 1 1 1 }", "", "AP214"),
        (
            "AP242_MANAGED_MODEL_BASED_3D_ENGINEERING_MIM_LF",
            "#2=DRAUGHTING_CALLOUT('',());",
            "graphics",
        ),
    ],
)
def test_a_file_without_semantic_pmi(cli, tmp_path, schema, more, words):
    (tmp_path / "part.stp").write_text(HEAD.format(schema) + more + END)
    process = cli("pmi", tmp_path / "part.stp", "--json", env=NO_FREECAD)
    answer = json.loads(process.stdout)
    assert process.returncode == 0 and words in answer["notes"][0]
    assert answer["tolerances"] == answer["datums"] == answer["dimensions"] == []


def test_without_freecad_cadquery_reads_the_file_or_is_asked_for(cli, reference_data):
    path = reference_data / "step_pmi" / "nist_ctc_01_asme1_ap242-e1.stp"
    process = cli("pmi", path, "--json", env={"PATH": "", "FREECADCMD": ""})
    if importlib.util.find_spec("cadquery") is None:
        assert process.returncode == 1
        assert "Install FreeCAD" in process.stderr and "[cadquery]" in process.stderr
    else:
        tolerances = json.loads(process.stdout)["tolerances"]
        assert sum(item["value"] for item in tolerances if item["faces"]) == pytest.approx(4.95)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "tolerances", "datums"),
    [
        ("ctc_01", 6, 3),
        ("ctc_03", 13, 6),
        ("ctc_04", 7, 8),
        ("ftc_06", 28, 10),
        ("ftc_10", 40, 11),
        ("stc_06", 25, 6),
    ],
)
def test_every_tolerance_of_the_nist_files(cli, reference_data, name, tolerances, datums):
    (path,) = (reference_data / "step_pmi").glob(f"nist_{name}*.stp")
    answer = json.loads(cli("pmi", path, "--json").stdout)
    assert (len(answer["tolerances"]), len(answer["datums"])) == (tolerances, datums)
    # One profile of CTC-04 is on an area that is drawn on the part, and not on faces.
    faceless = {item["entity"] for item in answer["tolerances"] if not item["faces"]}
    assert len(faceless) <= (name == "ctc_04")
    assert faceless <= {item["entity"] for item in answer["skipped"]}
