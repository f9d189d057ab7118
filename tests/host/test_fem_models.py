"""Analyses as designers build them, against closed forms."""

import re

import FreeCAD
import numpy as np
import pytest
from fem_documents import cantilever, example, needs_ccx
from scipy.stats import norm

import freecad_tol as tol
from freecad_tol.errors import TolError
from freecad_tol.exchange.calculix import running
from freecad_tol.exchange.calculix.cards import Cards
from freecad_tol.exchange.calculix.materials import parted
from freecad_tol.host.fem import members
from freecad_tol.host.fem.analysis import Analysis
from freecad_tol.host.fem.places import Place
from freecad_tol.host.fem.quantities import measure

V = FreeCAD.Vector


@pytest.fixture
def study(doc, tmp_path, monkeypatch):
    monkeypatch.setattr(FreeCAD, "getUserCachePath", lambda: str(tmp_path / "cache"))
    cantilever(doc, (4, 1, 1))
    return tol.Study(doc)


def near(value):
    return f"uniform(lower={value * (1 - 1e-6)}, upper={value * (1 + 1e-6)})"


@pytest.fixture
def inches():
    before = FreeCAD.Units.getSchema()
    FreeCAD.Units.setSchema(3)
    yield
    FreeCAD.Units.setSchema(before)


@needs_ccx
@pytest.mark.slow
def test_a_turned_body_under_pressure_and_its_own_weight(study, doc, inches):
    import ObjectsFem
    from fem_bodies import face_at, padded

    turn = FreeCAD.Placement(V(7, 8, 9), FreeCAD.Rotation(V(0, 0, 1), 35))
    body = padded(doc, turn)
    doc.Steel.Material = {
        "Name": "Soft",
        "YoungsModulus": "300000 psi",
        "PoissonRatio": "0",
        "Density": "1200 kg/m^3",
    }
    press = ObjectsFem.makeConstraintPressure(doc, "Press")
    top = face_at(body, turn.multVec(V(50, 5, 5)))
    press.References = [(body, top)]
    press.Pressure = 1e-4 if isinstance(press.Pressure, float) else "1e-4 MPa"
    doc.Analysis.addObjects([press, ObjectsFem.makeConstraintSelfWeight(doc, "Weight")])
    doc.recompute()
    study.variable("height", "Pad.Length", near(4))
    study.variable("pressure", "Press.Pressure", near(5.55e-5))
    study.variable("density", "Steel.Material.Density", near(1234.5))
    study.variable("modulus", "Steel.Material.YoungsModulus", near(20.4))
    tip = f"Body.{face_at(body, turn.multVec(V(100, 5, 2.5)))}"
    study.response("sag", "Analysis", "displacement", tip, (0, 0, -1))
    study.response("stress", "Analysis", "stress", f"Body.{top}", upper=0.19)
    result = study.run(samples=2, workers=1)
    load = 5.55e-5 + 1234.5e-12 * 9810 * 4
    assert result["sag"].mean == pytest.approx(1.5 * load * 100**4 / (20.4 * 4**3), rel=0.005)
    assert result["stress"].mean == pytest.approx(3 * load * 100**2 / 4**2, rel=0.01)
    assert result.failures == 2


@needs_ccx
def test_each_material_keeps_its_own_stress_where_two_meet(study, doc):
    from fem_bodies import laminate

    laminate(doc)
    model = Analysis(doc.Analysis, {})
    solution = model.solve(60)
    # Everywhere, the bond, and a side of the resin and of the steel.
    places = [[], *([model.rows(Place("Strip", "Face", n), solution)] for n in (5, 8, 2))]
    found = [measure(solution, "stress", rows, None) for rows in places]
    assert found == pytest.approx([210, 210, 10, 210], rel=1e-4)


def test_twins_are_made_from_the_deck_of_any_freecad(study, doc):
    from fem_bodies import laminate

    laminate(doc)
    found = parted(Analysis(doc.Analysis, {}).deck())
    cards = Cards(found.deck)
    points = {int(row[0]): row[1:] for row in cards.named("NODE")[0].rows()}
    used = {int(node) for row in cards.named("ELEMENT")[0].rows() for node in row[1:]}
    assert used == set(points) and len(found.originals) == 13
    assert all(points[twin] == points[node] for twin, node in found.originals.items())
    assert {float(points[twin][2]) for twin in found.originals} == {1}


@needs_ccx
@pytest.mark.slow
def test_a_load_that_cannot_be_borne_stops_the_run_part_way(study, doc):
    import ObjectsFem

    plastic = ObjectsFem.makeMaterialMechanicalNonlinear(doc, doc.Steel, "Plastic")
    plastic.YieldPoints = ["200, 0", "200.001, 1"]
    doc.Analysis.addObject(plastic)
    doc.Solver.MaterialNonlinearity = "nonlinear"
    doc.recompute()
    study.variable("load", "Load.Force", "uniform(lower=5, upper=400)")
    study.response("sag", "Analysis", "displacement", upper=5)
    with pytest.raises(TolError, match=r"With load = (?!10 )\d.*diverged.*no probability"):
        study.run(samples=4, workers=1)
    assert study.result is None


def test_a_part_that_can_slide_is_refused_although_nothing_pushes_it(study, doc):
    from fem_bodies import laminate

    laminate(doc)
    doc.removeObject("Clamp")
    doc.Pull.yFree = True
    with pytest.raises(TolError, match=r"Strip can move as a free body.*only 5 of its 6"):
        Analysis(doc.Analysis, {})


@needs_ccx
def test_a_blended_stress_is_no_answer(study, doc):
    import ObjectsFem
    from fem_bodies import laminate

    strip = laminate(doc)
    axes = ObjectsFem.makeConstraintTransform(doc, "Axes")
    axes.References = [(strip, "Face2")]
    doc.Analysis.addObject(axes)
    model = Analysis(doc.Analysis, {})
    solution = model.solve(60)
    bottom, bond = ([model.rows(Place("Strip", "Face", n), solution)] for n in (4, 5))
    assert measure(solution, "stress", bottom, None) == pytest.approx(210, rel=1e-4)
    assert measure(solution, "displacement", bond, None) == pytest.approx(0.02, rel=1e-4)
    with pytest.raises(TolError, match="where two materials meet"):
        measure(solution, "stress", bond, None)


def test_weight_needs_a_density(study, doc):
    import ObjectsFem

    doc.Analysis.addObject(ObjectsFem.makeConstraintSelfWeight(doc, "Weight"))
    with pytest.raises(TolError, match="Steel has no Density"):
        members.require_solvable(doc.Analysis)


@needs_ccx
def test_solves_are_kept_for_one_version_of_the_package_and_the_solver(study, monkeypatch):
    study.variable("height", "Beam.Height", near(5))
    study.response("sag", "Analysis", "displacement", upper=4)

    def fingerprint():
        return study._model().parameters.model().model.fingerprint

    assert re.fullmatch(r"\d+\.\d+\S*", running.version(running.find()))
    seen = [fingerprint(), fingerprint()]
    monkeypatch.setattr("freecad_tol.host.parameters.reading.__version__", "99.0")
    seen.append(fingerprint())
    monkeypatch.setattr(running, "version", lambda program: "99.0")
    assert seen[0] == seen[1] and len({*seen, fingerprint()}) == 3


@needs_ccx
@pytest.mark.slow
def test_a_table_fitted_with_every_family_drives_a_stress_limit(study, doc, tmp_path):
    doc.Mesh.FemMesh = example().bricks(doc.Beam, (32, 1, 1))
    rows = np.random.default_rng(3).multivariate_normal([4, 5], [[4e-3, 3e-3], [3e-3, 9e-3]], 200)
    lines = [f"{width / 25.4:.6f},{height:.4f}" for width, height in rows]
    (tmp_path / "bars.csv").write_text("\n".join(["width (in),height (mm)", *lines]))
    paths = {"width (in)": "Beam.Width", "height (mm)": "Beam.Height"}
    study.fit_variables(tmp_path / "bars.csv", paths)
    study.response("stress", "Analysis", "stress", upper=130)
    result = study.run(method="ak-sys", workers=1)
    logs = np.log(6 * 10 * 200 / (rows[:, 0] * rows[:, 1] ** 2))
    assert result["stress"].nominal == pytest.approx(120, rel=0.005)
    assert result.pf == pytest.approx(norm(logs.mean(), logs.std()).sf(np.log(130)), rel=0.2)


@needs_ccx
@pytest.mark.slow
def test_a_run_that_times_out_part_way_resumes(study, tmp_path, monkeypatch):
    stalling, stall = tmp_path / "ccx", tmp_path / "stall"
    stalling.write_text(
        f'#!/bin/sh\n[ "$1" = -i ] && echo >> "{stall}"\n'
        f'[ "$1" = -i ] && [ $(wc -l < "{stall}") -eq 3 ] && sleep 60\n'
        f'exec "{running.find()}" "$@"\n'
    )
    stalling.chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path), prepend=":")
    study.variable("height", "Beam.Height", "normal(mean=5, std=0.1)")
    study.response("sag", "Analysis", "displacement", upper=4, time_limit=4)
    with pytest.raises(TolError, match=r"With height = \d\.\d+ mm: .*time limit.*no probability"):
        study.run(samples=3, workers=1)
    assert study.result is None
    notes = " ".join(study.run(samples=3, workers=1).notes)
    assert re.search(r"rests on 4 solves, of which [23] were kept", notes)
