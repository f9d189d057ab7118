"""QIF files through the macro API."""

import pytest
from qif_files import blocks

import freecad_tol as tol
from freecad_tol.errors import TolError

HEIGHTS = [10.04, 9.97, 10.13, 10.0, 9.98, 10.02]


@pytest.fixture
def study(doc, box):
    box("Block")
    study = tol.Study(doc, mesh_size=5)
    study.size(["Block.Face5", "Block.Face6"], "±0.1", label="height")
    return study


def test_only_a_size_is_bound_to_a_size(study, tmp_path):
    path, normal = blocks(HEIGHTS).save(tmp_path), {"families": ["normal"]}
    found = study.fit(path, **normal).inspection
    assert (found.parts, found.failed) == (6, 1)
    for column, cause in [
        ("Flatness", "not a size"),
        ("AngleBetween", "angle"),
        ("Burr", "no value"),
    ]:
        with pytest.raises(TolError, match=cause):
            study.bind("height", path, column, **normal)
    with pytest.raises(TolError, match="deviations from the nominal"):
        study.bind("height", blocks([0.01, 0.03]).save(tmp_path, "off.qif"), "Height", **normal)
    size = study.bind("height", path, "Height", **normal)
    assert "mean 10.02333" in size.Source and "other limits" not in str(size.FitWarnings)
    study.edit("height", text="±0.2")
    assert "other limits" in str(study.bind("height", path, "Height", **normal).FitWarnings)


def test_stylus_centres_are_inspected_on_the_surface(study, tmp_path):
    path = blocks(HEIGHTS).save(tmp_path)
    assert [each.count for each in study.point_sets(path)] == [150, 150]
    with pytest.raises(TolError, match="several parts"):
        study.inspect("Block", path)
    rows = study.inspect("Block", f"{path}#part 2")
    assert [row.value for row in rows] == pytest.approx([9.97] * len(rows), abs=1e-6) and rows


def test_each_part_of_a_file_is_a_scan(study, tmp_path):
    form = study.form("Block.Face6", "learned", scans=[blocks(HEIGHTS, 0.02).save(tmp_path)])
    assert [line.split(":")[0] for line in form.Scans] == ["parts.QIF#part 1", "parts.QIF#part 2"]
