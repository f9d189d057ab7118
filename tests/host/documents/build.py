"""Makes the documents of this folder: ``joints`` with FreeCAD 1.1, and the others with 0.20.

    freecad-tol macro tests/host/documents/build.py every_kind|rigid|sheets|parameters|joints FILE

One run cannot take rigid parts, sheets and parameters together. So the last four each hold a
study that runs, and between them every kind of format 1; ``every_kind`` has all in one document.
``format_2_window`` is ``every_kind`` and ``save`` of release 0.2.0, called from a scenario of
tests/gui/launcher.py with thumbnails off. Only it holds the names of the view providers.
"""

import re
import runpy
import sys
import tempfile
import zipfile
from pathlib import Path

import FreeCAD
import Part

import freecad_tol as tol
from freecad_tol.analyses.mechanism.sweep import Sweep
from freecad_tol.host import tree
from freecad_tol.host.joints import sweeps
from freecad_tol.host.model import DocumentModel
from freecad_tol.host.objects import create

X, Y, Z = (1, 0, 0), (0, 1, 0), (0, 0, 1)
PROGRAM = """S1=Partition(SM1,NM1,N1); S2=Partition(SM1,NM1,N2);
PL=Plane(); PL=Association(PL, ,Dquad(PL,S1));
D=Eval(Dmax(PL,S2));"""


def add(doc, name, shape):
    doc.addObject("Part::Feature", name).Shape = shape
    doc.recompute()


def block(doc, name, size, at):
    add(doc, name, Part.makeBox(*size, FreeCAD.Vector(*at)))


def import_base(study, folder):
    """Onto Base, from a system that put cylindricity on a plane."""
    sent = FreeCAD.newDocument("Sent")
    block(sent, "Base", (20, 20, 10), (0, 0, 0))
    source, path = tol.Study(sent), Path(folder, "base.step")
    source.datum("A", "Base.Face5")
    source.tolerance("Base.Face6", "parallelism 0.05 | A")
    source.export_pmi(path)
    FreeCAD.closeDocument(sent.Name)
    text = path.read_text().replace("freecad_tol annotation", "note")
    found = re.search(r"#\d+ ?= ?PARALLELISM_TOLERANCE\((.*?),\(#\d+\)\);", text, re.DOTALL)
    extra = f"#999999=CYLINDRICITY_TOLERANCE({found[1]});"
    path.write_text(text.replace(found[0], f"{found[0]}\n{extra}"))
    study.import_pmi(path, part="Base")


def assemble(doc):
    block(doc, "Base", (20, 20, 10), (0, 0, 0))
    block(doc, "Cap", (20, 20, 10), (0, 0, 10))
    study = tol.Study(doc, mesh_size=10)
    with tempfile.TemporaryDirectory() as folder:
        import_base(study, folder)
    study.size(["Base.Face5", "Base.Face6"], "±0.1", label="Base height")
    study.size(["Cap.Face5", "Cap.Face6"], "±0.1", label="Cap height")
    study.ground("Base", label="held")
    study.contact("Base.Face6", "Cap.Face5", label="seat")
    study.force("Cap.Face6", (0, 0, -10))
    study.distance("height", "Base.Face5", "Cap.Face6", lower=19.88, upper=20.12)
    return study


def add_joint_and_sweep(doc):
    """FreeCAD 0.20 has no joints: this one has been deleted, and the sweep's figures are typed."""
    create(doc, "joint", tree.folder(doc, "joint"), JointLabel="Hinge")
    curves = [{"height": [value, value]} for value in (20.0, 20.0, 0.05, 19.8, 20.2)]
    shares = [0.01, 0.01], [False, False], [0.0, 0.0], ["", ""]
    units, limits = {"height": "mm"}, {"height": [19.88, 20.12]}
    sweep = Sweep("Hinge", "deg", [0.0, 90.0], *curves, *shares, units, limits, 1000, 0, [])
    sweeps.store(doc, sweep, "", DocumentModel(doc).fingerprint())


def furnish(study):
    study.form("Base.Face6", "milled")
    study.correlate("Base height", "Cap height", 0.3)
    study.gravity(density=7800)
    study.station("first", ["held", "seat", study.support("Cap.Face1")])
    study.ground("Base")
    study.callout("level", "Cap.Face6", "parallelism 0.2 | A", datums={"A": "Base.Face5"})
    study.geospelling("top", PROGRAM, {"N1": "Base.Face5", "N2": "Cap.Face6"}, upper=20.3)
    study.stack_up("Base.Face5", "Cap.Face6")
    study.inspect("Base")
    study.measure("outer", [("Base.Face5", None), ("Base.Face6", None)])
    study.generate()
    return study


def rigid(doc):
    furnish(assemble(doc)).run(samples=100, seed=1, workers=1)


def sheets(doc):
    block(doc, "PlateA", (60, 40, 1), (0, 100, 0))
    block(doc, "PlateB", (60, 40, 1), (40, 100, -1))
    study = tol.Study(doc, mesh_size=10)
    top, bottom, welds = "PlateA.Face5", "PlateB.Face6", [(50, 110, 0), (50, 130, 0)]
    for face, outer, inner in [(top, 5, 15), (bottom, 95, 85)]:
        study.sheet(face[:6], young=200_000, poisson=0.3)
        study.locator(face, (outer, 105, 0), [X, Y, Z])
        study.locator(face, (outer, 135, 0), [X, Z])
        study.locator(face, (inner, 120, 0))
    study.deviation(top, welds, [0.2, 0.1], [[0.01, 0.008], [0.008, 0.01]], direction=Z)
    study.clamp(top, (30, 120, 0))
    for point in welds:
        study.weld(top, bottom, point)
    study.characteristic("KC", top, (45, 120, 0), direction=Z, upper=0.15)
    return study


def welded(doc):
    study = sheets(doc)
    study.moments()
    study.run(samples=200, seed=1, workers=1)


def parameters(doc):
    sheet = doc.addObject("Spreadsheet::Sheet", "Sheet")
    for row, alias in enumerate(("a", "u"), 1):
        sheet.set(f"A{row}", "0")
        sheet.setAlias(f"A{row}", alias)
    corners = [(0, 200, 0), (2, 200, 0), (2, 201, 0), (0, 201, 0), (0, 200, 0)]
    add(doc, "Rubber", Part.Face(Part.makePolygon(corners)))
    study = tol.Study(doc)
    study.variable("a", "Sheet.a", "normal(mean=0, std=0.1)")
    study.expression("sum", "Sheet.a + Sheet.u", upper=1.1)
    study.conditions("along", {"Sheet.u": [0, 0.5, 1]})
    pad = study.section("pad", "Rubber.Face1", ["Rubber.Edge3"], 0.7, force=0.02, friction=0.1)
    study.response("strain", pad, "strain", upper=0.5)
    return study


def solved(doc):
    parameters(doc).run(samples=12, seed=1, workers=1)


def every_kind(doc):
    study = assemble(doc)
    study.allocate(max_pf=0.01, workers=1)
    study.run(samples=100, seed=1, workers=1)
    study.keep_run("first")
    furnish(study)
    tests = [(400, 1e4), (400, 2e4), (350, 4e4), (350, 6e4), (300, 1e5), (300, 2e5), (250, 9e5)]
    path = Path(tempfile.mkdtemp(), "tests.csv")
    path.write_text("stress,cycles\n" + "".join(f"{s},{n}\n" for s, n in tests))
    steel = study.sn_curve("Steel", path, model="esope", knee="none")
    path.unlink()
    path.parent.rmdir()
    service = study.spectrum("Service", [-2, 1, -3, 5, -1, 3, -4, 4, -2], repeats=1000)
    study.fatigue("Root", "500 / h", steel, service, names={"h": "Cap height"}, correction="none")
    # Moments need a study of sheets alone, so they are found in one and copied.
    other = FreeCAD.newDocument("Welded")
    sheets(other).moments()
    sheets(doc)
    study.object.addObject(doc.copyObject(other.TolMoments, True))
    FreeCAD.closeDocument(other.Name)
    parameters(doc)
    add_joint_and_sweep(doc)
    block(doc, "Clip", (5, 20, 10), (20, 0, 10))
    study.role("Clip", "bought")
    study.connect("Cap", "Clip", "glued")


def joints(doc):
    """The slider-crank of the examples, in a document of its own."""
    FreeCAD.closeDocument(doc.Name)
    examples = Path(tol.__file__).parents[1] / "examples"
    sys.path.insert(0, str(examples))
    sys.argv[1:] = []
    runpy.run_path(str(examples / "linkage.py"))["study"].run(samples=500, seed=1, workers=1)


def save(doc, path):
    """With no folder of this machine inside."""
    doc.recompute()
    with tempfile.TemporaryDirectory() as folder:
        doc.saveAs(draft := str(Path(folder, Path(path).name)))
        scratch = re.compile(re.escape(tempfile.gettempdir()).encode() + rb"/[^/\"<]+/")
        with zipfile.ZipFile(draft) as old, zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as new:
            for name in old.namelist():
                new.writestr(name, scratch.sub(b"", old.read(name)))


if __name__ == "__main__":
    makers = {"every_kind": every_kind, "rigid": rigid, "sheets": welded, "parameters": solved}
    name, target = sys.argv[1:]
    {**makers, "joints": joints}[name](document := FreeCAD.newDocument("Study"))
    save(FreeCAD.ActiveDocument if name == "joints" else document, target)
