"""A FreeCAD FEM analysis as a model, against beam theory."""

import math
import re
from pathlib import Path

import FreeCAD
import Part
import pytest
from fem_documents import cantilever, needs_ccx, sag
from scipy.stats import norm

import freecad_tol as tol
from freecad_tol.errors import Cancelled, TolError

DOWN = (0, 0, -1)


@pytest.fixture
def study(doc, tmp_path, monkeypatch):
    monkeypatch.setattr(FreeCAD, "getUserCachePath", lambda: str(tmp_path / "cache"))
    cantilever(doc)
    study = tol.Study(doc)
    study.variable("height", "Beam.Height", "lognormal(mean=5, std=0.1)")
    study.response("sag", "Analysis", "displacement", "Beam.Face2", DOWN, upper=3.5)
    return study


@needs_ccx
def test_one_solve_gives_every_response_and_is_kept(study, doc):
    study.edit("height", distribution="uniform(lower=5.4999, upper=5.5001)")
    study.variable("modulus", "Steel.Material.YoungsModulus", "uniform(lower=99999, upper=100001)")
    study.variable("poisson", "Steel.Material.PoissonRatio", "uniform(lower=0, upper=1e-4)")
    study.response("tilt", doc.Analysis, "angle", ["Beam.Vertex6", "Beam.Vertex5"], (0, 0, 1))
    study.response("chord", doc.Analysis, "angle", "Beam.Edge9", (-1, 0, 0))
    study.response("stress", doc.Analysis, "stress")
    study.response("strain", doc.Analysis, "strain", "Beam.Face6")
    study.response("tip", doc.Analysis, "displacement")
    result = study.run(samples=2, workers=1)
    assert result["sag"].nominal == pytest.approx(sag(), rel=0.006)
    tip, bending = sag(modulus=1e5, height=5.5), 6 * 10 * 200 / (4 * 5.5**2)
    assert [result["sag"].mean, result["tip"].mean] == pytest.approx([tip, tip], rel=0.006)
    assert result["tilt"].mean == pytest.approx(math.degrees(1.5 * tip / 200), rel=0.006)
    assert result["chord"].mean == pytest.approx(math.degrees(tip / 200), rel=0.006)
    assert result["stress"].mean == pytest.approx(bending, rel=0.02)
    assert result["strain"].mean == pytest.approx(bending / 1e5, rel=0.02)
    assert result.failures == 2 and "This result rests on 3 solves." in result.notes
    assert any("only 2 plain samples" in note for note in result.notes)
    assert any("its error is neither checked nor in the interval" in n for n in result.notes)
    assert doc.Beam.Height.Value == 5 and not study.out_of_date
    study.edit("sag", upper=9)
    assert study.out_of_date
    again = study.run(samples=2, workers=1)
    assert again.failures == 0 and "of which 3 were kept" in " ".join(again.notes)


@needs_ccx
def test_a_solve_out_of_time_names_the_values(study):
    study.edit("sag", time_limit=1e-4)
    with pytest.raises(TolError, match=r"With height = 5 mm: .*time limit.*no probability"):
        study.run(samples=2, workers=1)
    assert study.result is None


def test_without_calculix_a_document_opens_whole_and_says_so(study, doc, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    before = study._model().run_fingerprint()
    doc.saveAs(str(tmp_path / "beam.FCStd"))
    FreeCAD.closeDocument(doc.Name)
    doc = FreeCAD.openDocument(str(tmp_path / "beam.FCStd"))
    for obj in doc.Objects:
        obj.touch()
    doc.recompute()
    study, response = tol.Study(doc), doc.TolResponse
    assert (response.Problem, response.Where, response.Upper) == ("", ["Beam.Face2"], 3.5)
    assert response.Source is doc.Analysis and study._model().run_fingerprint() == before
    for call in (study.check, study.run):
        with pytest.raises(TolError, match=r"CalculiX \(ccx\) is not installed.*calculix-ccx"):
            call()


def test_any_change_of_the_analysis_dates_a_result(study, doc):
    def refine():
        mesh = doc.Mesh.FemMesh.copy()
        mesh.addNode(1, 1, 1)
        doc.Mesh.FemMesh = mesh

    seen = {study._model().run_fingerprint()}
    for change in (
        lambda: setattr(doc.Steel, "Material", {**doc.Steel.Material, "PoissonRatio": "0.2"}),
        lambda: setattr(doc.Load, "Reversed", False),
        lambda: setattr(doc.Clamp, "References", [(doc.Beam, "Face3")]),
        lambda: setattr(doc.Solver, "GeometricalNonlinearity", "nonlinear"),
        lambda: study.edit("sag", where="Beam.Edge5"),
        refine,
    ):
        change()
        fingerprint = study._model().run_fingerprint()
        assert fingerprint not in seen
        seen.add(fingerprint)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"source": "Beam"}, "no FEM analysis or section"),
        ({"quantity": "heat"}, "must be one of stress"),
        ({"where": "Beam.Face9"}, "has no face, edge or vertex"),
        ({"where": "Other.Face1"}, "names nothing"),
        ({"quantity": "stress"}, "takes no direction"),
        ({"quantity": "angle"}, "an angle needs a line"),
        ({"time_limit": 0}, "above zero"),
        ({"lower": 4}, "Swap them"),
    ],
)
def test_a_bad_response_is_refused(study, given, message):
    with pytest.raises(TolError, match=f"^sag: .*{message}"):
        study.edit("sag", **given)


@needs_ccx
@pytest.mark.parametrize(
    ("name", "message"), [("Clamp", "nothing holds it"), ("Steel", "give it one material")]
)
def test_an_incomplete_analysis_is_refused(study, doc, name, message):
    doc.removeObject(name)
    with pytest.raises(TolError, match=f"Analysis cannot be solved: {message}"):
        study.check()


def test_references_follow_or_break_but_never_slide(doc, feature):
    def outline(*corners):
        points = [FreeCAD.Vector(*corner) for corner in (*corners, corners[0])]
        return Part.Face(Part.makePolygon(points))

    corners = [(0, 0), (1, 0), (1, 4), (0, 4)]
    profile, study = feature("Profile", outline(*corners)), tol.Study(doc)
    section = study.section("lip", profile, "Profile.Edge3", 1, force="0.02 N/mm", friction=0.3)
    tip = study.response("tip", "lip", "displacement", "Profile.Vertex2", upper=1)
    profile.Shape = outline(*corners[1:], corners[0])
    doc.recompute()
    assert (section.Held, tip.Where, tip.Problem) == (["Profile.Edge2"], ["Profile.Vertex1"], "")
    profile.Shape = outline((0, 0), (0.8, 0), (1, 0.2), (1, 4), (0, 4))
    doc.recompute()
    assert section.Held == ["Profile.Edge4"] and "Profile.Vertex1 is gone" in tip.Problem
    with pytest.raises(TolError, match=r"force is in mm\. Give N/mm"):
        study.edit("lip", force="3 mm")
    study.remove("lip")
    assert "no FEM analysis or section" in tip.Problem


@needs_ccx
@pytest.mark.slow
@pytest.mark.parametrize("method", ["auto", "form"])
def test_other_methods(study, method):
    result = study.run(method=method)
    spread = math.sqrt(math.log1p(0.02**2))
    exact = norm.sf((math.log(3.5 / result["sag"].nominal) / 3 - spread**2 / 2) / spread)
    assert result.pf == pytest.approx(exact, rel=0.1) and result.calls < 150


@needs_ccx
@pytest.mark.slow
def test_conditions_reach_a_load_and_a_cancelled_run_resumes(study):
    study.conditions("along", {"Load.Force": [4, 8, 11]})
    job, seen = study.prepare(samples=3, workers=2), []
    with pytest.raises(Cancelled):
        job.run(lambda share, text: seen.append(text), lambda: len(seen) > 1)
    result = study.run(samples=3, workers=2)
    assert result["sag"].nominal == pytest.approx(sag(force=11), rel=0.006)
    assert re.search(r"rests on 21 solves, of which \d+ were kept", " ".join(result.notes))


@needs_ccx
@pytest.mark.slow
def test_a_loose_part_gives_no_number(study, doc):
    doc.Clamp.References = [(doc.Beam, "Vertex1")]
    with pytest.raises(TolError, match=r"free body|stopped before"):
        study.run(samples=2, workers=1)


@needs_ccx
@pytest.mark.slow
def test_the_cantilever_matches_beam_theory(cli, project_root, tmp_path):
    process = cli("macro", Path(project_root, "examples", "fem_cantilever.py"), cwd=tmp_path)
    assert process.returncode == 0, process.stderr
    found = re.search(r"(?s)interval (\S+) to (\S+)\).*theory: (\S+) ppm", process.stdout)
    low, high, theory = (float(each.replace(",", "")) for each in found.groups())
    solid, beam = map(float, re.search(r"drawn: (\S+) mm, and (\S+)", process.stdout).groups())
    # 0.05 % of the sag is 2 % of this probability.
    assert solid == pytest.approx(beam, rel=5e-4)
    assert low < theory < high < 1.12 * low
    assert int(re.search(r"rests on (\d+) solves", process.stdout)[1]) < 100
