"""Sheets and the items on them, in a document."""

import re

import FreeCAD
import numpy as np
import Part
import pytest

import freecad_tol as tol
from freecad_tol.host.display import scene_of
from freecad_tol.host.objects import objects_of

CORNERS = [(50, 5, 1), (50, 35, 1), (5, 20, 1)]
COVARIANCE = [[0.04, 0.02, 0], [0.02, 0.04, 0], [0, 0, 0.0001]]


@pytest.fixture
def pair(doc, box):
    """Two cantilevers, 60 by 40 by 1, that overlap by 20. Lower's end is measured."""
    doc.UndoMode = 1
    box("Lower", (0, 0, 0), (60, 40, 1))
    box("Upper", (40, 0, 1), (60, 40, 1))
    study = tol.Study(doc, mesh_size=10)
    for name, z, root, inner in (("Lower", 1, 0, 10), ("Upper", 2, 100, 90)):
        study.sheet(name, young=210_000, poisson=0.3)
        face = f"{name}.Face6"
        study.locator(face, (root, 0, z), [(1, 0, 0), (0, 1, 0), (0, 0, 1)])
        study.locator(face, (root, 40, z), [(1, 0, 0), (0, 0, 1)])
        study.locator(face, (inner, 20, z))
    study.clamp("Upper.Face6", (70, 20, 2), label="clamp")
    study.weld("Lower", "Upper", (50, 10, 1), label="near")
    study.weld("Lower.Face6", "Upper.Face5", (50, 30, 1), label="far")
    study.characteristic("lift", "Upper.Face6", (50, 20, 2), lower=-0.2, upper=0.2)
    study.deviation("Lower.Face6", CORNERS, [0.1, 0.1, 0], COVARIANCE, label="measured")
    return study


def spec_of(study):
    return study.prepare().spec


def labels(doc):
    return [obj.Label.rstrip() for obj in doc.Objects]


def test_the_calls_reach_the_spec_and_the_tree(pair, doc):
    spec = spec_of(pair)
    assert [(s.instance.name, s.young, s.poisson) for s in spec.sheets] == [
        ("Lower", 210_000, 0.3),
        ("Upper", 210_000, 0.3),
    ]
    assert [(w.first, w.second, w.point, w.order) for w in spec.welds] == [
        ("Lower", "Upper", (50, 10, 1), 1),
        ("Lower", "Upper", (50, 30, 1), 2),
    ]
    clamp, (lift,), (measured,) = spec.fixtures[-1], spec.characteristics, spec.measured
    assert (clamp.is_clamp, clamp.kept, clamp.point) == (True, False, (70, 20, 2))
    assert (lift.direction, lift.lower, lift.upper) == ((0, 0, 1), -0.2, 0.2)
    assert np.array_equal(measured.covariance, COVARIANCE) and spec.contact
    assert labels(doc).count("1 mm thick, E 210,000 MPa, Poisson's ratio 0.3 (as given)") == 2

    pair.sheet_method = "linear"
    pair.edit("lift", face="Upper.Face5", at=(80, 20, 1), upper=None)
    pair.edit("near", order=None, gun="balanced")
    pair.remove("clamp")
    spec = spec_of(pair)
    assert (spec.characteristics[0].direction, spec.characteristics[0].upper) == ((0, 0, -1), None)
    assert (spec.welds[0].order, spec.welds[0].gun) == (3, "balanced")
    assert len(spec.fixtures) == 6 and not spec.contact
    for _ in range(4):
        doc.undo()
    spec = spec_of(pair)
    assert (spec.fixtures[-1], spec.characteristics, spec.contact) == (clamp, (lift,), True)


def test_points_and_directions_follow_their_part(pair, doc, awkward):
    before, move = spec_of(pair), awkward()
    for part in (doc.Lower, doc.Upper):
        part.Placement = move.multiply(part.Placement)
    doc.recompute()
    pair.edit("lift", lower=-0.3)
    after = spec_of(pair)
    for kind in ("fixtures", "welds", "characteristics"):
        for old, new in zip(getattr(before, kind), getattr(after, kind), strict=True):
            assert new.point == pytest.approx(tuple(move.multVec(FreeCAD.Vector(*old.point))))
    axes = np.array(move.toMatrix().A).reshape(4, 4)[:3, :3].T
    assert np.allclose(after.fixtures[0].directions, axes)
    assert np.allclose(after.measured[0].direction, axes[2])


def test_a_weld_that_an_edit_leaves_off_the_overlap_is_broken_until_it_is_back(pair, doc):
    doc.Upper.Placement.Base.x = 55
    doc.recompute()
    assert "[broken] near" in labels(doc)
    with pytest.raises(tol.TolError, match=r"near is off the overlap .* 5 mm beyond .* Upper"):
        pair.check()
    doc.Upper.Placement.Base.x = 40
    doc.recompute()
    assert not [label for label in labels(doc) if "broken" in label]


def test_bad_input_is_refused_and_changes_nothing(pair, doc, box, snapshot):
    box("Block", (0, 60, 0), (20, 20, 20))
    box("Spare", (0, 90, 0), (40, 40, 1))
    before = snapshot(doc)
    for call, message in (
        (lambda: pair.sheet("Lower", 1e5, 0.3), "already a sheet on Lower"),
        (lambda: pair.sheet("Block", 1e5, 0.3), "Block.*sheet"),
        (lambda: pair.sheet("Spare"), "no Young's modulus is known for Spare"),
        (lambda: pair.sheet("Spare", 1e5, 0.5), "below 0.5"),
        (lambda: pair.clamp("Spare.Face6", (5, 95, 1)), "Spare is not a sheet"),
        (lambda: pair.clamp("Lower.Face6", (70, 5, 1)), "10 mm off Lower.Face6"),
        (lambda: pair.clamp("Lower.Face6", (5, 5, 9)), "8 mm off Lower.Face6"),
        (lambda: pair.clamp("Lower.Face6", None), "three finite numbers"),
        (lambda: pair.weld("Lower", "Upper", (20, 20, 1)), "off the overlap"),
        (lambda: pair.weld("Lower.Face5", "Lower.Face6", (50, 20, 1)), "Choose two sheets"),
        (lambda: pair.edit("near", gun="laser"), "position, balanced"),
        (lambda: pair.edit("clamp", face="Lower.Face6"), "Give at on Lower too"),
        (lambda: pair.edit("lift", lower=1), "Swap them"),
        (lambda: pair.edit("measured", mean=[0, 0]), "3 points and 2 means"),
        (lambda: pair.edit("measured", covariance=[[1, 0], [0, 1]]), "3 rows of 3"),
        (lambda: pair.edit("measured", covariance=np.triu(np.ones((3, 3)))), "not symmetric"),
        (lambda: pair.edit("measured", covariance=1 - np.eye(3)), "no parts can have"),
        (lambda: pair.edit("measured", table=[[1, 2, 3]]), "two parts or more"),
        (lambda: pair.deviation("Upper.Face6", [(50, 5, 2)], [0]), "needs a covariance"),
        (lambda: setattr(pair, "sheet_method", "exact"), "contact, linear"),
    ):
        with pytest.raises(tol.TolError, match=message):
            call()
    assert snapshot(doc) == before


def test_what_a_run_of_sheets_would_ignore_is_refused(pair):
    for add, name in (
        (lambda: pair.contact("Lower.Face6", "Upper.Face5", label="seat"), "contact seat"),
        (lambda: pair.gravity(density=7850), "gravity Gravity"),
        (lambda: pair.variable("w", "Lower.Width", "normal(mean=40, std=1)"), "variable w"),
    ):
        item = add()
        for call in (pair.check, pair.run, pair.moments):
            with pytest.raises(tol.TolError, match=f"both welded sheets and the {name}"):
                call()
        pair.remove(item)


def test_a_material_gives_what_is_not_typed(pair, doc):
    material = doc.addObject("App::MaterialObjectPython", "Alloy")
    material.addProperty("App::PropertyLinkSubList", "References")
    material.Material = {"Name": "Alloy", "YoungsModulus": "70 GPa", "PoissonRatio": "0.33"}
    pair.edit("Lower sheet", young=None, poisson=None, thickness=0.9)
    pair.edit("Upper sheet", young=None)
    found = [(s.young, s.poisson, s.thickness) for s in spec_of(pair).sheets]
    assert found == [(70_000, 0.33, 0.9), (70_000, 0.3, None)]
    assert "0.9 mm thick (as given), E 70,000 MPa, Poisson's ratio 0.33 (Alloy)" in labels(doc)

    before = pair.prepare().fingerprint
    material.Material = {**material.Material, "YoungsModulus": "71 GPa"}
    assert pair.prepare().fingerprint != before
    material.Material = {**material.Material, "YoungsModulus": "70000"}
    with pytest.raises(tol.TolError, match="Young's modulus of Lower is '70000' in Alloy"):
        pair.check()


def test_a_table_of_parts_gives_the_mean_and_the_covariance(pair, tmp_path):
    parts = np.round(np.random.default_rng(1).normal(0.1, 0.2, (12, 3)), 4)
    lines = ["Part;c;a;b"] + [f"{n};{c};{a};{b}" for n, (a, b, c) in enumerate(parts)]
    path = tmp_path / "parts.csv"
    path.write_text("\r\n".join(lines).replace(".", ","), encoding="utf-16")
    with pytest.raises(tol.TolError, match="'Part', 'c', 'a', 'b' for 3 points"):
        pair.deviation("Lower.Face6", CORNERS, table=path)
    for given in ({"table": path, "columns": ["a", "b", "c"]}, {"table": parts}):
        item = pair.edit("measured", **given)
        (measured,) = spec_of(pair).measured
        centred = parts - parts.sum(axis=0) / 12
        assert measured.mean == pytest.approx(parts.sum(axis=0) / 12)
        assert np.allclose(measured.covariance, centred.T @ centred / 11)
        assert "12 parts" in item.Source
    assert pair.edit("measured", mean=None).Source == ""


def test_results_moments_and_views_are_stored_and_go_out_of_date(pair, doc, tmp_path):
    result, moments = pair.run(samples=400, seed=1), pair.moments()["lift"]
    assert moments.std == pytest.approx(result["lift"].std, rel=0.15)
    apart = pair.moments(covariance=False)["lift"]
    assert apart.std < moments.std and apart.patterns[0] == "measured, point 1"
    worst = scene_of(pair.show())
    assert abs(worst.values["lift"]) == pytest.approx(
        max(result["lift"].maximum, -result["lift"].minimum)
    )
    assert len(worst.contact_forces) == 3
    pair.show_sheets("pattern", 1)
    for start in (
        "Weld forces: up",
        "Clamp forces: up",
        "Moments (4M+1, 13",
        "Incoming pattern (n",
    ):
        assert sum(label.startswith(start) for label in labels(doc)) == 1
    assert sum(label.startswith("lift: ") and "kurtosis" in label for label in labels(doc)) == 2

    def outdated(doc):
        return [obj.OutOfDate for obj in objects_of(doc, "result", "moments", "display")]

    for change in (
        lambda: setattr(pair, "sheet_method", "linear"),
        lambda: pair.edit("near", order=5),
        lambda: pair.edit("clamp", at=(71, 20, 2)),
        lambda: pair.edit("Upper sheet", young=70_000),
        lambda: pair.edit("measured", covariance=2 * np.array(COVARIANCE)),
    ):
        change()
        assert outdated(doc) == [True] * 4
        doc.undo()
        assert outdated(doc) == [False] * 4

    doc.saveCopy(str(tmp_path / "pair.FCStd"))
    copy = FreeCAD.openDocument(str(tmp_path / "pair.FCStd"))
    copy.recompute()
    assert outdated(copy) == [False] * 4 and sorted(labels(copy)) == sorted(labels(doc))
    assert tol.Study(copy).result == result
    assert tol.Study(copy).moments()["lift"].std == pytest.approx(moments.std)


def test_deviations_out_of_a_curved_face_are_along_each_points_own_normal(doc, feature):
    tube = Part.makeCylinder(51, 40, FreeCAD.Vector(), FreeCAD.Vector(0, 0, 1), 90)
    feature("Arch", tube.cut(Part.makeCylinder(50, 40)).Solids[0])
    face = next(n for n, f in enumerate(doc.Arch.Shape.Faces, 1) if f.Area > 51 * 62.8)
    study, face = tol.Study(doc, mesh_size=8), f"Arch.Face{face}"
    study.sheet("Arch", 210_000, 0.3)

    def at(degrees, z):
        return 51 * np.cos(np.radians(degrees)), 51 * np.sin(np.radians(degrees)), z

    study.locator(face, at(45, 2), [(1, 0, 0), (0, 1, 0), (0, 0, 1)])
    study.locator(face, at(45, 38), [(1, 0, 0), (0, 1, 0)])
    study.locator(face, at(65, 20))
    study.deviation(face, [at(5, 20), at(85, 20)], [0.3, 0.1], np.diag([1e-8, 1e-8]))
    study.characteristic("near", face, at(5, 20))
    study.characteristic("far", face, at(85, 20))
    found = study.moments()
    assert (found["near"].mean, found["far"].mean) == pytest.approx((0.3, 0.1), rel=0.01)


def test_a_loose_sheet_is_named(pair):
    for label in ("Upper locator", "Upper locator (2)"):
        pair.remove(label)
    with pytest.raises(tol.TolError, match=r"Upper .*loose"):
        pair.run()
    assert pair.result is None


@pytest.mark.slow
def test_the_flanged_bracket_example(cli, project_root, tmp_path):
    process = cli("macro", project_root / "examples" / "flanged_bracket.py", cwd=tmp_path)
    assert process.returncode == 0 and process.stderr == "", process.stderr
    sampled, reduced = re.findall(r"^Web top.*?sigma ([\d.]+)", process.stdout, re.MULTILINE)
    assert float(reduced) == pytest.approx(float(sampled), rel=0.15)
    assert "Largest penetration: 0 mm" in process.stdout
    assert "Web top by dimension reduction: NOT BORNE OUT" in process.stdout


def test_a_card_of_freecads_library_gives_the_elasticity(pair, doc):
    if not hasattr(doc.Lower, "ShapeMaterial"):
        pytest.skip("shapes have materials since FreeCAD 1.0")
    import Materials

    cards = Materials.MaterialManager().Materials.values()
    doc.Lower.ShapeMaterial = next(card for card in cards if card.Name == "CalculiX-Steel")
    pair.edit("Lower sheet", young=None, poisson=None)
    assert "1 mm thick, E 210,000 MPa, Poisson's ratio 0.3 (CalculiX-Steel)" in labels(doc)
