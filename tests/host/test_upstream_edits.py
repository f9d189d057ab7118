"""No item ends on a wrong face, whatever is done to the model under it. Run with -s for counts."""

import random
import shutil
from collections import Counter
from contextlib import nullcontext

import FreeCAD
import Part
import pytest
from FreeCAD import Vector
from upstream_edits import EDITS, Body, Booleans, Design, is_possible

import freecad_tol as tol
from freecad_tol.host.objects import observer
from freecad_tol.host.references import stored_faces
from freecad_tol.host.shapes.paths import Layout

QUICK = (
    "a hole deleted, and a like one added",
    "thicker, with a fillet",
    "the floor where the top was, with a pocket",
)
LOST = {
    "the tip moved back": {"twin", "third pin"},
    "a hole suppressed": {"bore"},
    "a hole deleted": {"bore"},
    "the recess deleted": {"floor", "wall"},
    "a shorter pattern": {"third pin"},
    "a hole deleted, and a like one added": {"twin"},
    "a shorter pattern, with a hole before": {"third pin"},
    "the top split": {"top"},
}
"""The faces that each edit removes or splits."""
DOUBTFUL = {
    "holes swapped": {"bore", "twin"},
    "a hole moved to where its twin was": {"bore", "twin"},
    "the pad mirrored": {"bottom"},
    "a denser pattern": {"third pin"},
    "sketches redrawn, and longer": {"right"},
}
"""Those that may be marked broken. Every other face has to be followed."""


def lies_on(face, point):
    return face.distToShape(Part.Vertex(point))[0] < 0.05


def path_to(part, point, owner=None):
    [number] = [n for n, face in enumerate(part.Shape.Faces, 1) if lies_on(face, point)]
    return f"{owner or part.Name}.Face{number}"


def annotate(doc, part, probes, owner=None):
    """An annotation on each face, and other items on some. Gives rows of name, link and role."""
    table = doc.addObject("Part::Box", "Table")
    table.Placement.Base = Vector(0, 15, -10)
    doc.recompute()
    study, face = tol.Study(doc), {r: path_to(part, p, owner) for r, p in probes.items()}
    rows = []
    for role, path in face.items():
        if part.Shape.getElement(path.split(".")[1]).findPlane() is None:
            rows.append((study.size(path, "±0.1", label=role), "Faces", role))
        else:
            rows.append((study.tolerance(path, "flatness 0.1", label=role), "Faces", role))
    span = study.distance("span", face["floor"], face["boss top"], upper=100)
    rows += [(span, "First", "floor"), (span, "Second", "boss top")]
    rows.append((study.contact("Table.Face6", face["bottom"]), "Second", "bottom"))
    rows += [(study.force(face[role], (0, 0, -1)), "Face", role) for role in ("top", "twin")]
    study.ground("Table")
    return [(obj.Name, link, role) for obj, link, role in rows]


def verdicts(doc, rows, probes):
    """Each row's role, and "followed", "broken" or "wrong". What is broken must block the run."""
    layout, found = Layout(doc), []
    for name, link, role in rows:
        obj = doc.getObject(name)
        try:
            [pick] = stored_faces.read(obj, link, layout)
        except tol.TolError:
            assert obj.Label.startswith("[broken]") and obj.Problem
            found.append((role, "broken"))
        else:
            face = pick.solid.holder.face_shapes[pick.source_face]
            is_right = any(lies_on(face, point) for point in probes[role])
            found.append((role, "followed" if is_right else "wrong"))
    if any(verdict == "broken" for _, verdict in found):
        with pytest.raises(tol.TolError, match="is broken"):
            tol.Study(doc).prepare()
    return found


def right_points(design, first):
    """Holes that have traded places leave a shape that was not changed, so either will do."""
    points = {role: [point] if point else [] for role, point in design.probes().items()}
    if design.has("Mirror"):
        points["bottom"] = [Vector(5, 20, -design.height)]
    if first and (design.bore, design.twin) == (first.twin, first.bore):
        points["bore"] = points["twin"] = points["bore"] + points["twin"]
    return points


def apply(model, design, name):
    model.doc.openTransaction(name)
    model.build(design)
    model.doc.recompute()
    model.doc.commitTransaction()
    assert not [obj.Name for obj in model.doc.Objects if "Invalid" in obj.State], name


def reopened(doc):
    doc.save()
    path = doc.FileName
    FreeCAD.closeDocument(doc.Name)
    return FreeCAD.openDocument(path)


def roles(found, verdict):
    return {role for role, each in found if each == verdict}


def start(doc, maker):
    doc.UndoMode = 1
    model = maker(doc)
    apply(model, Design(), "Model")
    return model


def edit_and_undo(doc, maker, names):
    model, first, counts = start(doc, maker), Design(), Counter()
    rows = annotate(doc, model.part, first.probes())
    for name in names:
        design = EDITS[name](first)
        if not is_possible(maker, design):
            continue
        apply(model, design, name)
        found = verdicts(doc, rows, right_points(design, first))
        assert not roles(found, "wrong"), name
        lost = LOST.get(name, set())
        assert lost <= roles(found, "broken") <= lost | DOUBTFUL.get(name, set()), name
        counts.update(["edits"] + [f"{v} (face gone)" if r in lost else v for r, v in found])
        doc.undo()
        doc.recompute()
        undone = verdicts(doc, rows, right_points(first, None))
        assert {verdict for _, verdict in undone} == {"followed"}, f"undoing {name}"
    return counts


def test_edits_that_only_the_features_can_explain(doc):
    assert edit_and_undo(doc, Body, QUICK)["edits"] == len(QUICK)


@pytest.mark.slow
@pytest.mark.parametrize("maker", [Body, Booleans])
def test_each_edit_and_its_undo(doc, maker):
    counts = edit_and_undo(doc, maker, EDITS)
    print(f"\n{maker.__name__}, singly: {dict(counts)}")
    assert counts["edits"] >= 20


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("how", ["body", "booleans", "unwatched", "linked"])
def test_random_sequences(doc, tmp_path, how, seed):
    """Unwatched, several edits are saved with no refresh between them, as without the add-on."""
    draw, maker = random.Random(f"{how} {seed}"), Booleans if how == "booleans" else Body
    model, history, owner = start(doc, maker), [Design()], None
    doc.saveAs(str(tmp_path / "bracket.FCStd"))
    if how == "linked":
        doc = FreeCAD.newDocument("Assembly")
        doc.saveAs(str(tmp_path / "assembly.FCStd"))
        doc.addObject("App::Link", owner := "Copy").LinkedObject = model.part
    rows, counts = annotate(doc, model.part, Design().probes(), owner), Counter()
    # After these, the dimensions no longer say which of two holes is the right one.
    names = [name for name in EDITS if name not in ("holes swapped", "a denser pattern")]
    names.remove("a shorter pattern, with a hole before")  # Seed 1 arrives at it, unwatched.
    for _ in range(3 if how == "unwatched" else 8):
        for _ in range(3 if how == "unwatched" else 1):
            name = draw.choice(names)
            while not is_possible(maker, design := EDITS[name](history[-1])):
                name = draw.choice(names)
            with observer.paused() if how == "unwatched" else nullcontext():
                if how != "unwatched" and len(history) > 1 and draw.random() < 0.25:
                    name = "undo"
                    model.doc.undo()
                    model.doc.recompute()
                    history.pop()
                elif design != history[-1]:
                    apply(model, design, name)
                    history.append(design)
            counts["edits"] += 1
        if how == "unwatched":
            doc = model.doc = reopened(doc)
            doc.UndoMode, model.part = 1, doc.Bracket
        points = right_points(history[-1], None)
        found = verdicts(doc, rows, points)
        assert not roles(found, "wrong"), name
        is_split = history[-1].has("Slot")
        gone = {role for role in points if not points[role] or (role, True) == ("top", is_split)}
        counts.update(f"{v} (face gone)" if role in gone else v for role, v in found)
    print(f"\n{how} {seed}: {dict(counts)}")
    assert counts["followed"] > counts["broken"]


def example_points(length=100, shallow=15, deep=50, radius=25):
    points = {
        "top": (-50, 0, 0),
        "bottom": (-30, 0, -length),
        "left": (-55, 0, -50),
        "front": (0, -20, -60),
        "boss side": (90, 15, -70),
        "floor": (-20, 0, -shallow),
        "boss top": (55, 15, -deep),
        "bore": (55, 15 + radius, -40),
        "twin": (0, -15, -10),
        "tooth": (16, -15, 0),
    }
    return {role: Vector(*point) for role, point in points.items()}


@pytest.mark.slow
def test_freecad_s_own_example(doc, reference_data, tmp_path):
    path = shutil.copyfile(
        reference_data / "assemblies" / "PartDesignExample.FCStd", tmp_path / "example.FCStd"
    )
    doc = FreeCAD.openDocument(str(path))
    doc.UndoMode, body, sizes, counts = 1, doc.Body, {}, Counter()
    for obj in doc.Objects:
        obj.touch()
    doc.recompute()
    rows = annotate(doc, body, example_points())

    def drill(after, x):
        hole = doc.addObject("PartDesign::SubtractiveCylinder", "Drill")
        hole.Radius, hole.Height, hole.Placement.Base = 2, 300, Vector(x, 15, -200)
        body.insertObject(hole, after, True)
        if after is body.Tip:
            body.Tip = hole

    def round_off():
        edges = enumerate(body.Shape.Edges, 1)
        number = next(n for n, edge in edges if lies_on(edge, Vector(-55, -20, -50)))
        base, fillet = body.Tip, body.newObject("PartDesign::Fillet", "Fillet")
        fillet.Base, fillet.Radius = (base, [f"Edge{number}"]), 3

    for edit, changes in [
        (None, {"length": 120}),
        (None, {"shallow": 19}),
        (None, {"deep": 60, "radius": 26}),
        (lambda: drill(body.Tip, -48), {}),
        (lambda: drill(doc.Pad, -30), {"length": 90}),
        (lambda: drill(doc.Pocket, -10), {"deep": 45}),
        (round_off, {"shallow": 13}),
    ]:
        if edit:
            edit()
        sizes |= changes
        for name, feature in (("length", "Pad"), ("shallow", "Pocket"), ("deep", "Pocket001")):
            if name in changes:
                doc.getObject(feature).Length = changes[name]
        if "radius" in changes:
            doc.Sketch003.setDatum(1, FreeCAD.Units.Quantity(f"{2 * changes['radius']} mm"))
        doc.recompute()
        assert not [obj.Name for obj in doc.Objects if "Invalid" in obj.State]
        points = {role: [point] for role, point in example_points(**sizes).items()}
        found = verdicts(doc, rows, points)
        assert not roles(found, "wrong")
        counts.update(verdict for _, verdict in found)
    print(f"\nexample: {dict(counts)}")
    assert not counts["broken"]
