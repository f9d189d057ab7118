"""QIF results as columns of values, and what a file that is not sound QIF is told."""

import json
import math

import pytest
from qif_files import MM, Qif, blocks, fields, tag, unit

from freecad_tol.errors import TolError
from freecad_tol.exchange.qif import document
from freecad_tol.exchange.qif.results import read_results
from freecad_tol.exchange.tables.measurements import read_columns


def one(tmp_path, value, kind="Diameter", units=MM, version=3, **stated):
    file = Qif(version, units)
    file.part([(file.characteristic(kind, "D", **stated), value)])
    return read_results(file.save(tmp_path)).columns["D"]


@pytest.mark.parametrize(
    ("name", "counts"),
    [("PlateResults_20_samples", (20, 620, 51)), ("BoxResults_19_samples", (19, 893, 1))],
)
def test_the_nist_inspections(reference_data, name, counts):
    found = read_results(reference_data / "measurements" / f"{name}.QIF")
    assert (found.parts, found.results, found.failed) == counts
    assert sum(len(each.values) for each in found.columns.values()) == found.results
    assert sum(each.failed for each in found.columns.values()) == found.failed
    # One item of the boxes covers both holes and their counterbores, 4.4 mm wider.
    assert all(each.values.std() < 0.5 for each in found.columns.values())


def test_the_command_gives_counts_limits_and_what_it_left_out(cli, tmp_path):
    path = blocks([10.0, 10.02, 10.13]).save(tmp_path)
    data = json.loads(cli("fit", path, "--family", "normal", "--json").stdout)
    assert (data["parts"], data["results"], data["failed"]) == (3, 12, 1)
    height = data["columns"]["Height"]
    assert (height["lower"], height["upper"], height["failed"]) == (9.9, 10.1, 1)
    assert height["mean"] == pytest.approx(10.05)
    assert "Burr" not in data["columns"] and data["skipped"][0].startswith("Burr: 3 results")


INCH = unit("inch", 0.0254)


@pytest.mark.parametrize("version", [2, 3])
@pytest.mark.parametrize(
    ("units", "kind", "value", "expected"),
    [
        (MM, "Diameter", 2, 2),
        (MM, "Angle", 2, 2),
        (tag("PrimaryUnits", INCH), "Diameter", 2, 50.8),
        (tag("PrimaryUnits", unit("thou", 2.54e-5)), "Width", 2, 0.0508),
        (MM + tag("OtherUnits", INCH), "Diameter", tag("Value", 2, linearUnit="inch"), 50.8),
        (MM, "AngleBetween", tag("Value", math.pi, angularUnit="radian"), 180),
        (
            tag("PrimaryUnits", unit("mm", 0.001), unit("in", 0.0254, "PMILinearUnit")),
            "Width",
            2,
            50.8,
        ),
        ("", "Diameter", 0.002, 2),
        ("", "Angle", math.pi / 2, 90),
    ],
)
def test_units(tmp_path, version, units, kind, value, expected):
    assert one(tmp_path, value, kind, units, version).values == pytest.approx([expected], rel=1e-12)


@pytest.mark.parametrize("stated", [unit("mm", 1), unit("ell", "x"), unit("ell", -1)])
def test_a_doubtful_unit_is_refused(tmp_path, stated):
    with pytest.raises(TolError, match="FileUnits"):
        one(tmp_path, 2, units=tag("PrimaryUnits", stated))


@pytest.mark.parametrize(
    ("kind", "definition", "limits"),
    [
        ("Width", tag("Tolerance", fields(MaxValue=0.2, MinValue=0, DefinedAsLimit=0)), (5, 5.2)),
        ("Width", tag("Tolerance", fields(MaxValue=6, MinValue=4, DefinedAsLimit="true")), (4, 6)),
        ("Width", tag("Tolerance", fields(MaxValue=6, DefinedAsLimit=1)), (None, 6)),
        ("Width", tag("Tolerance", fields(DefinitionId=7, DefinedAsLimit="false")), (4.7, 5.3)),
        ("Width", tag("NonTolerance", "MEASURED"), (None, None)),
        ("Flatness", tag("ToleranceValue", 0.2), (None, 0.2)),
        ("Flatness", tag("ToleranceValue", -0.2), (None, None)),
        ("PointProfile", tag("ToleranceValue", 0.2), (-0.1, 0.1)),
    ],
)
def test_limits(tmp_path, kind, definition, limits):
    file = Qif()
    file.extra = tag("LinearTolerance", fields(MaxValue=0.3, MinValue=-0.3), id=7)
    file.part([(file.characteristic(kind, "D", 5, definition), 5)])
    column = read_results(file.save(tmp_path)).columns["D"]
    assert (column.lower, column.upper) == limits


def test_like_features_are_pooled_and_unlike_ones_are_not(tmp_path):
    file = Qif(2)
    a, b, c = (file.feature("Cylinder", n, tag("Diameter", d)) for n, d in ("a4", "b4", "c5"))
    like, unlike, twice = (file.characteristic("Diameter", name, 4) for name in "LUT")
    for x in (4.01, 4.02):
        pairs = [(like, a, x), (like, b, 4), (unlike, a, x), (unlike, c, 4), (twice, a, x)]
        file.part([(item, v, "PASS", feature) for item, feature, v in [*pairs, (twice, a, 0)]])
    path = file.save(tmp_path)
    assert {name: list(values) for name, values in read_columns(path).items()} == {
        "L": [4.01, 4, 4.02, 4],
        "U (a)": [4.01, 4.02],
        "U (c)": [4, 4],
        "T (a, result 1)": [4.01, 4.02],
        "T (a, result 2)": [0, 0],
    }
    assert list(read_columns(path, ["L (a)"])["L (a)"]) == [4.01, 4.02]
    assert read_results(path).apart()[:3] == ["L (a)", "L (b)", "U (a)"]
    with pytest.raises(TolError, match=r"Use 'U \(a\)', 'U \(c\)'"):
        read_columns(path, ["U"])


def test_shared_and_missing_names_and_a_part_inspected_again(tmp_path):
    file = Qif()
    items = [file.characteristic("Width", name, 5) for name in ("W", "W", "")]
    for part in (1, 1, 2):
        file.part([(item, 5) for item in items], component=part)
    found = read_results(file.save(tmp_path))
    assert list(found.columns) == ["W (item 1003)", "W (item 1006)", "width (item 1009)"]
    assert found.parts == 2 and "1 repeat inspection" in found.columns["W (item 1003)"].notes[0]


def test_what_was_not_measured_is_listed_and_is_no_number(tmp_path):
    file = Qif()
    width = file.characteristic("Width", "W", 5)
    basic = file.characteristic("Width", "Basic", 5, tag("NonTolerance", "SET"))
    mass, _ = file.characteristic("UserDefinedMass", "Mass"), file.characteristic("Width", "Idle")
    ideal = file.feature("Plane", "P", item=tag("DeterminationMode", tag("Set")))
    file.part([(width, 5.01), (basic, 5), (mass, 3)])
    for rest in [(0, "SYSERROR"), (0, "NOT_ANALYZED"), ("", "FAIL"), ("NaN",), (5, "PASS", ideal)]:
        file.part([(width, *rest)])
    found = read_results(file.save(tmp_path))
    assert {name: list(each.values) for name, each in found.columns.items()} == {"W": [5.01]}
    assert (found.parts, found.results, found.failed) == (6, 8, 1)
    assert sorted(x.split(":")[0] for x in found.unused) == ["Basic", "Idle", "Mass", *"WWWWW"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("name", ["a.qif", "A.Qif", "a.txt"])
def test_encodings_and_names(tmp_path, encoding, name):
    file = Qif()
    file.part([(file.characteristic("Width", "Größe", 5), 5.01)])
    (tmp_path / name).write_bytes(f"\r\n{file}".encode(encoding))
    assert read_columns(tmp_path / name)["Größe"] == [5.01]


SOUND = str(blocks([10, 10, 10]))
NESTED = '<!DOCTYPE q [<!ENTITY a "aaaa"><!ENTITY b "&a;&a;&a;"><!ENTITY c "&b;&b;&b;">]>'
REFUSED = {
    "entities": (f"{NESTED}<QIFDocument>&c;</QIFDocument>", "DOCTYPE"),
    "external": ('<!DOCTYPE q [<!ENTITY a SYSTEM "own.txt">]><q>&a;</q>', "DOCTYPE"),
    "doctype": ("<!DOCTYPE QIFDocument><QIFDocument/>", "DOCTYPE"),
    "undeclared": ("<QIFDocument>&a;</QIFDocument>", "damaged XML"),
    "cut": (SOUND[: len(SOUND) // 2], "cut short"),
    "hole": (SOUND.replace("</Status>", "", 1), "damaged XML.*line 2"),
    "deep": (tag("QIFDocument", "<a>" * 500, "</a>" * 500), "nested"),
    "other": ("<svg/>", "not QIF 2 or 3"),
    "version": (SOUND.replace("qif3", "qif9"), "not QIF 2 or 3"),
    "quicken": ("!Type:Bank\n", "Quicken"),
    "empty": ("", "empty"),
    "zip": ("PK\x03\x04", "archive"),
    "plan": ("<QIFDocument/>", "no measurement results"),
    "ids": (SOUND.replace('id="1004"', 'id="1001"'), "ambiguous"),
}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("case", REFUSED)
def test_refusals(tmp_path, case, encoding):
    text, cause = REFUSED[case]
    (tmp_path / "a.qif").write_bytes(text.encode("ascii" if case == "zip" else encoding))
    with pytest.raises(TolError, match=rf"a\.qif.*{cause}"):
        read_columns(tmp_path / "a.qif")


@pytest.mark.parametrize(("bound", "cause"), [("LARGEST", "MB"), ("MOST_ELEMENTS", "elements")])
def test_an_oversized_file(tmp_path, monkeypatch, bound, cause):
    monkeypatch.setattr(document, bound, 20)
    with pytest.raises(TolError, match=f"{cause}.*Export fewer"):
        read_columns(blocks([10]).save(tmp_path))
