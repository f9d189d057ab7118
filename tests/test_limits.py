"""docs/limits.md says what the code does, and what is too large is refused before it is begun."""

import re
import zipfile
from importlib import import_module

import pytest
from scipy.stats import norm

from freecad_tol import TolError, fatigue, limits, reliability
from freecad_tol.cli import inputs
from freecad_tol.exchange import bundles
from freecad_tol.exchange.step import part21
from freecad_tol.exchange.tables.measurements import source_table
from freecad_tol.exchange.tables.points import read_points
from freecad_tol.gps.notation.sizes import parse_size
from freecad_tol.skin.generators.catalogue import LIMITS

STATED = {
    "A STEP file": "limits.FILE_BYTES",
    "Lines": "limits.LINES",
    "An xlsx": "limits.WORKBOOK_BYTES",
    "Cells": "limits.CELLS",
    "A QIF": "exchange.qif.document.LARGEST",
    "Elements": "exchange.qif.document.MOST_ELEMENTS",
    "Nesting in a QIF": "exchange.qif.document.DEEPEST",
    "Nesting in a STEP": "exchange.step.part21.values.DEEPEST",
    "A document": "limits.DOCUMENT_BYTES",
    "Instances": "limits.INSTANCES",
    "Vertices": "geometry.meshing.MAX_VERTICES",
    "Nodes": "limits.SHEET_NODES",
    "Points of a rubber": "exchange.calculix.section.mesh._MOST",
    "Modes": LIMITS["modes"][1],
    "Terms": "skin.generators.recipes._MOST_TERMS",
    "Samples of a run": "study.probability.MOST_SAMPLES",
    "Samples in a": "host.storage.spreadsheet.MOST_SAMPLES",
    "Cells of a table": "host.storage.spreadsheet._MOST_CELLS",
    "Steps of a sweep": "host.joints.sweeps.MOST_STEPS",
    "Local workers": "reliability.workers.spread_model.MOST_WORKERS",
    "Samples in": "limits.SAMPLES",
    "Samples times": "limits.HELD_VALUES",
    "Variables": "reliability.kriging.learning._MAX_DIMENSION",
    "Classes": "limits.BINS",
    "Population": "limits.POPULATION",
    "Characters of a callout": "limits.CHARACTERS",
    "Names": "study.fatigue.formula._LONGEST",
    "Characters of a GeoSpelling": "metrology.geospelling.limits.CHARACTERS",
    "Steps that": "metrology.geospelling.limits.STEPS",
    "Points of a feature": "metrology.geospelling.limits.POINTS",
}


@pytest.fixture
def doc():
    import FreeCAD

    document = FreeCAD.newDocument()
    yield document
    FreeCAD.closeDocument(document.Name)


def test_the_page_agrees_with_the_code(project_root):
    page = (project_root / "docs" / "limits.md").read_text(encoding="utf-8")
    rows = re.findall(r"(?m)^\| (.+) \| ([\d,]+)( MB)? \|$", page)
    for (what, figure, unit), (start, value) in zip(rows, STATED.items(), strict=True):
        if isinstance(value, str):
            module, _, name = value.rpartition(".")
            value = getattr(import_module(f"freecad_tol.{module}"), name)
        assert what.startswith(start)
        assert int(figure.replace(",", "")) * (10**6 if unit else 1) == value, what
    assert {f"limits.{name}" for name in vars(limits) if name.isupper()} <= {*STATED.values()}


def table(path):
    return source_table(path, None, "table")


def history(path):
    from freecad_tol.exchange.tables.histories import read_history

    return read_history(path)


@pytest.mark.parametrize(
    ("name", "read"),
    [
        *((name, read_points) for name in ("a.xyz", "a.stl", "a.qif")),
        ("a.csv", table),
        ("a.txt", history),
        ("a.json", bundles.read),
        ("a.stp", part21.read),
        ("a.step", lambda path: inputs.step_file(str(path))),
    ],
)
def test_a_huge_file_is_refused_unread(tmp_path, name, read):
    with (tmp_path / name).open("wb") as file:
        file.truncate(10**11)  # Sparse, and more than could be read.
    with pytest.raises(TolError, match=rf"{name}.* 100,?000 MB.* [25]00 MB"):
        read(tmp_path / name)


def test_too_many_lines(tmp_path):
    (tmp_path / "a.csv").write_bytes(b"1\r" * (limits.LINES + 1))
    with pytest.raises(TolError, match=r"a\.csv has 20,000,001 lines.*Thin"):
        table(tmp_path / "a.csv")


def test_archives_are_judged_by_their_unpacked_size(tmp_path):
    pytest.importorskip("openpyxl")
    for name, read in (("a.xlsx", table), ("a.FCStd", inputs.document_file)):
        with zipfile.ZipFile(tmp_path / name, "w") as archive:
            archive.writestr("xl/workbook.xml", "")
            archive.filelist[0].file_size = 9 * 10**9
        with pytest.raises(TolError, match=f"{name}, unpacked, is too large: 9,000 MB"):
            read(str(tmp_path / name))


def test_a_workbook_with_a_stray_cell_far_away(tmp_path):
    book = pytest.importorskip("openpyxl").Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(TolError, match="spans 17,179,869,184 cells"):
        table(tmp_path / "a.xlsx")


def margin(x):
    return 3 - x[:, 0]


def pareto(population):
    from freecad_tol.allocation import pareto_front

    return pareto_front(lambda x: x, [0, 0], [1, 1], population=population)


@pytest.mark.parametrize(
    "call",
    [
        lambda: reliability.failure_probability(margin, [norm()], "mc", samples=1e15),
        lambda: reliability.failure_probability(margin, [norm()], "subset", samples=10**10),
        lambda: reliability.sobol(margin, [norm()], samples=10**12),
        lambda: fatigue.matrix([[1, 0, 1]], 10**6),
        lambda: fatigue.matrix([[1, 0, 1]], ([0, 1, 2], 10**9)),
        lambda: parse_size("1" * 10**6),
        lambda: pareto(10**9),
    ],
)
def test_a_huge_argument(call):
    with pytest.raises(TolError, match=r"and the limit is [\d,]+\. \w"):
        call()


def test_nested_link_arrays(doc):
    from freecad_tol.host.shapes.walk import occurrences

    target = doc.addObject("Part::Box", "Box")
    for name in ("Row", "Grid"):
        array = doc.addObject("App::Link", name)
        array.LinkedObject, array.ShowElement, array.ElementCount = target, False, 1000
        target = array
    with pytest.raises(TolError, match="Grid holds 1,000,000 instances"):
        occurrences(doc)


def test_a_mesh_size_far_too_small(doc):
    from freecad_tol import Study

    doc.addObject("Part::Box", "Plate").Height = 0.5
    doc.recompute()
    study = Study(doc, mesh_size=1e-6)
    with pytest.raises(TolError, match=r"Plate.*1,000,000 vertices.*larger"):
        study.tessellate()
    with pytest.raises(TolError, match=r"Plate.*nodes, and the limit is 300,000.*larger"):
        study.sheet("Plate", young=2e5, poisson=0.3)
