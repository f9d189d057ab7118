"""Documents as released versions saved them. Never save these files again."""

import inspect
import re
import shutil
import zipfile

import FreeCAD
import pytest
from fem_documents import needs_ccx
from stored_documents import (
    DOCUMENTS,
    EVERY_KIND,
    FUTURES,
    contents,
    open_copy,
    ours,
    rewritten,
    saved_without_the_add_on,
    stored_kinds,
)

import freecad_tol as tol
from freecad_tol.host.objects import FORMAT_VERSION, PROXIES, create
from freecad_tol.host.objects.formats import format_of
from freecad_tol.study import revision

needs_joints = pytest.mark.skipif(int(FreeCAD.Version()[0]) < 1, reason="0.20 has no joints")


def marked(doc):
    return [obj.Label for obj in ours(doc) if obj.Label.startswith(("[broken]", "[out of"))]


def has_its_proxies(doc):
    return all(type(obj.Proxy) is PROXIES[obj.TolKind] for obj in ours(doc))


@pytest.fixture
def first_engine(monkeypatch):
    """With the revision that stored them, the released results must still be current."""
    monkeypatch.setattr(revision, "REVISION", 1)


def test_a_result_of_an_older_engine_opens_and_says_why_it_is_out_of_date(doc, tmp_path):
    study = tol.Study(open_copy(DOCUMENTS / "format_1_rigid.FCStd", tmp_path))
    assert study.out_of_date and study.result.requirements
    assert "computed by revision 1 of the engine" in study.result.notes[0]


def test_a_document_of_format_1_opens_whole_and_runs(doc, tmp_path, first_engine):
    """Three stacked blocks from FreeCAD 0.20, with two stations, measurements and a result."""
    old = FreeCAD.openDocument(shutil.copy(DOCUMENTS / "format_1.FCStd", str(tmp_path)))
    study = tol.Study(old)
    old.recompute()

    ours = [obj for obj in old.Objects if hasattr(obj, "TolKind")]
    assert len(ours) == 61 and all(obj.Proxy is not None for obj in ours)
    assert not [obj.Label for obj in ours if "[broken]" in obj.Label or "[out of" in obj.Label]
    assert not study.out_of_date
    assert (study.result.pf, study.result.samples) == (0.029, 2000)

    stored, again = study.result["height"], study.run(samples=2000, seed=1)["height"]
    assert again.mean == pytest.approx(stored.mean, abs=0.005)
    assert again.std == pytest.approx(stored.std, rel=0.03)


def test_the_documents_have_every_kind():
    """A new kind goes into documents/build.py, and into a document of a new format."""
    assert stored_kinds(EVERY_KIND) == set(PROXIES)
    released = set().union(*map(stored_kinds, DOCUMENTS.glob("format_1_*.FCStd")))
    assert released == {kind for kind in PROXIES if format_of(kind) == 1}
    second = stored_kinds(DOCUMENTS / "format_2.FCStd")
    assert second == {kind for kind in PROXIES if format_of(kind) <= 2}


def test_a_document_of_format_2_opens_with_its_classes(doc, tmp_path):
    assert has_its_proxies(open_copy(DOCUMENTS / "format_2.FCStd", tmp_path))


@pytest.mark.parametrize("path", sorted(DOCUMENTS.glob("*.FCStd")), ids=lambda path: path.stem)
def test_a_document_names_no_folder(path):
    with zipfile.ZipFile(path) as archive:
        text = b"".join(map(archive.read, archive.namelist()))
    assert not re.findall(rb"/(?:tmp|home|root|work|src|usr)/", text)


@pytest.mark.parametrize("name", ["rigid", "sheets", "parameters"])
def test_a_released_study_opens_whole_and_current(doc, tmp_path, name, first_engine):
    old = open_copy(DOCUMENTS / f"format_1_{name}.FCStd", tmp_path)
    study = tol.Study(old)
    old.recompute()
    assert has_its_proxies(old)
    # A run of parameters depends on every property of every object, and FreeCAD 1.0 has more.
    if name == "parameters" and int(FreeCAD.Version()[0]) >= 1:
        assert not [label for label in marked(old) if "[broken]" in label]
    else:
        assert not marked(old) and not study.out_of_date
    assert {obj.FormatVersion for obj in ours(old)} == {1}


@pytest.mark.slow
@pytest.mark.parametrize("name", ["rigid", "sheets", pytest.param("parameters", marks=needs_ccx)])
def test_a_released_study_gives_its_result_again(doc, tmp_path, name):
    study = tol.Study(open_copy(DOCUMENTS / f"format_1_{name}.FCStd", tmp_path))
    stored, again = study.result, study.run(workers=1)
    for label, before in stored.requirements.items():
        if (name, label) == ("parameters", "strain"):
            # It peaks at the pad's held corners, so the finer mesh of today must give more.
            assert again[label].mean > before.mean
            warnings = " ".join(again.warnings_on(label))
            assert "no true value" in warnings and "Do not rely" in warnings
            continue
        assert again[label].mean == pytest.approx(before.mean, abs=0.5 * before.std + 1e-4)
        assert again[label].std == pytest.approx(before.std, rel=0.3, abs=1e-4)
    assert {obj.FormatVersion for obj in ours(study.object.Document)} == {1}


JOINTS = """
import sys, FreeCAD, freecad_tol as tol
from freecad_tol.host.joints import contribution
from freecad_tol.study import revision
revision.REVISION, contribution._RULES = 1, 2  # Those that stored it.
doc = FreeCAD.openDocument(sys.argv[1])
study = tol.Study(doc)
assert not [obj.Label for obj in doc.Objects if obj.Label.startswith("[")]
assert not study.out_of_date
stored, again = study.result["crank"], study.run(workers=1)["crank"]
assert abs(again.mean - stored.mean) < 0.005 and abs(again.std / stored.std - 1) < 0.15
"""


@pytest.mark.slow
@needs_joints
def test_a_released_study_of_joints_is_current_and_runs(cli, tmp_path):
    (tmp_path / "check.py").write_text(JOINTS)
    path = shutil.copy(DOCUMENTS / "format_1_joints.FCStd", tmp_path)
    process = cli("macro", tmp_path / "check.py", path)
    assert process.returncode == 0, process.stderr


def test_only_a_kind_that_format_1_lacks_is_stamped_2(doc):
    stamps = {kind: create(doc, kind).FormatVersion for kind in ("size", "fatigue", "allocation")}
    assert stamps == {"size": 1, "fatigue": 2, "allocation": 2}


@pytest.mark.parametrize("window", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_nothing_is_lost_by_saving_without_the_add_on(doc, tmp_path, window):
    resaved = saved_without_the_add_on(EVERY_KIND, tmp_path, window)
    with zipfile.ZipFile(resaved) as archive:
        assert b"freecad_tol.host.objects" not in archive.read("Document.xml")
    original, again = open_copy(EVERY_KIND, tmp_path), FreeCAD.openDocument(str(resaved))
    assert has_its_proxies(original) and has_its_proxies(again)
    before, after = contents(original), contents(again)
    if window:  # It opens a file that has no view settings with everything hidden.
        before, after = (
            {k: v for k, v in c.items() if k[1] != "Visibility"} for c in (before, after)
        )
    assert after == before
    assert not [obj.Name for obj in ours(again) if "Touched" in obj.State]


def calls_of(study):
    """Every public call, with whatever fills its arguments."""
    for name, member in inspect.getmembers(type(study)):
        if name.startswith("_") or name == "store":
            continue
        if isinstance(member, property):
            yield name, lambda name=name: getattr(study, name)
        elif callable(member):
            needed = [
                p for p in inspect.signature(member).parameters.values() if p.default is p.empty
            ]
            given = ["x" for p in needed[1:] if p.kind <= p.POSITIONAL_OR_KEYWORD]
            named = {p.name: 1 for p in needed if p.kind == p.KEYWORD_ONLY}
            yield name, lambda member=member, a=given, k=named: member(study, *a, **k)


@pytest.mark.parametrize("future", FUTURES)
def test_a_newer_document_is_refused_and_kept_whole(doc, tmp_path, future):
    assert FORMAT_VERSION == 3
    path = rewritten(EVERY_KIND, tmp_path / "future.FCStd", *FUTURES[future])
    newer = FreeCAD.openDocument(str(path))
    before = contents(newer)
    if future == "all":
        assert hasattr(newer.TolSNCurve, "Knees") and not hasattr(newer.TolSNCurve, "Knee")
    with pytest.raises(tol.TolError, match=r"saved by a newer freecad_tol.*Update the add-on"):
        tol.Study(newer)
    newer.Base.touch()
    newer.recompute()
    newer.saveAs(str(tmp_path / "saved.FCStd"))
    FreeCAD.closeDocument(newer.Name)
    assert contents(FreeCAD.openDocument(str(tmp_path / "saved.FCStd"))) == before


def test_every_call_refuses_a_newer_study(doc, stack, snapshot, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    job = stack.prepare(samples=10, workers=1)
    result = job.run()
    create(doc, "ground").TolKind = "creep"
    before, answers = snapshot(doc), {}
    for name, call in (*calls_of(stack), ("store", lambda: stack.store(job, result))):
        try:
            answers[name] = f"returned {call()!r}"
        except Exception as error:
            answers[name] = "" if isinstance(error, tol.TolError) else repr(error)
    assert len(answers) > 70 and not {name: text for name, text in answers.items() if text}
    assert snapshot(doc) == before and not list(tmp_path.iterdir())


@pytest.mark.slow
def test_the_command_line_refuses_a_newer_document(cli, tmp_path):
    path = rewritten(EVERY_KIND, tmp_path / "future.FCStd", *FUTURES["all"])
    before = path.read_bytes()
    process = cli("run", path, "--save")
    assert process.returncode == 2 and "newer freecad_tol" in process.stderr
    assert "Traceback" not in process.stderr and path.read_bytes() == before
