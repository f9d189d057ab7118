"""What the manual's snippets take for granted: for each page, its models and files.

A set-up is a generator. It runs up to its next ``yield`` before each block, and yields any names
that the block needs. Files go in the current folder.
"""

import runpy
import sys
from pathlib import Path
from types import SimpleNamespace

import fem_documents
import FreeCAD
import numpy as np
import Part
import pytest
import qif_files
from manual_pages import ROOT, blocks
from sn_tables import draw_tests

import freecad_tol as tol

V = FreeCAD.Vector
SET_UPS = {}
# Imported as a library, Debian's FreeCAD does not find its own workbenches.
WORKBENCHES = [f"{FreeCAD.getResourceDir()}{name}" for name in ("Mod", "Mod/Assembly", "Ext")]


def set_up(*pages):
    return lambda function: SET_UPS.update(dict.fromkeys(pages, function)) or function


def box(doc, name, size=(40, 30, 10), at=(0, 0, 0)):
    part = doc.addObject("Part::Box", name)
    part.Length, part.Width, part.Height = size
    part.Placement.Base = at
    doc.recompute()
    return part


def pin(doc, name, radius, at):
    part = doc.addObject("Part::Cylinder", name)
    part.Radius, part.Height, part.Placement.Base = radius, 10, at
    doc.recompute()
    return part


def cut_box(doc, name, *tools, at=(0, 0, 0), then=()):
    """Faces 1 to 6 are numbered as a box's, and the next pass through the points of ``then``."""
    solid = Part.makeBox(40, 30, 10).cut(tools)
    sides = [(0, 15, 1), (40, 15, 1), (20, 0, 1), (20, 30, 1), (1, 1, 0), (20, 1, 10)]
    probes = [Part.Vertex(V(*point)) for point in (*sides, *then)]

    def place(face):
        return next((n for n, p in enumerate(probes) if face.distToShape(p)[0] < 1e-6), 99)

    part = doc.addObject("Part::Feature", name)
    part.Shape = Part.Solid(Part.Shell(sorted(solid.Faces, key=place)))
    part.Placement.Base = at
    doc.recompute()
    return part


def bore(x=20, radius=5):
    return Part.makeCylinder(radius, 10, V(x, 15, 0))


def table(name, **columns):
    rows = np.transpose([*columns.values()])
    np.savetxt(name, rows, "%.10g", ",", header=",".join(columns), comments="")


def cells(doc, **values):
    sheet = doc.addObject("Spreadsheet::Sheet", "Sheet")
    for row, (alias, value) in enumerate(values.items(), 1):
        sheet.set(f"A{row}", str(value))
        sheet.setAlias(f"A{row}", alias)
    doc.recompute()


def example(name, until="\nif __name__"):
    """The names of an example, run as far as a text of it."""
    path, names = ROOT / "examples" / name, {}
    modelling = SimpleNamespace(**runpy.run_path(str(path.with_name("modelling.py"))))
    sys.modules["modelling"] = modelling
    try:
        exec(compile(path.read_text("utf-8").partition(until)[0], path, "exec"), names)
    finally:
        del sys.modules["modelling"]
    return names


def stacked(doc, sized=("Base", "Spacer")):
    box(doc, "Base"), box(doc, "Spacer", at=(0, 0, 10))
    study = tol.Study(doc, mesh_size=10)
    for name in sized:
        study.size([f"{name}.Face5", f"{name}.Face6"], "±0.1", label=name.lower())
    study.ground("Base")
    study.contact("Base.Face6", "Spacer.Face5")
    study.distance("height", "Base.Face5", "Spacer.Face6", lower=19.85, upper=20.15)
    return study


@set_up("README", "general-tolerances", "quick-start")
def two_blocks(doc):
    box(doc, "Base"), box(doc, "Spacer", at=(0, 0, 10))
    yield {"doc": doc, "tol": tol}


@set_up("connections")
def pinned_cover(doc):
    cut_box(doc, "Base", bore()), cut_box(doc, "Cover", bore(radius=5.1), at=(0, 0, 10))
    pin(doc, "Pin", 5, (20, 15, 5))
    yield {"doc": doc, "tol": tol}


@set_up("annotations")
def one_block(doc):
    box(doc, "Base")
    yield {"study": tol.Study(doc, mesh_size=10)}


@set_up("results", "stack-up")
def a_stack(doc):
    yield {"study": stacked(doc)}


@set_up("allocation")
def a_stack_with_one_size(doc):
    yield {"study": stacked(doc, ["Spacer"])}


@set_up("allocation-bayes")
def a_measured_stack(doc):
    base, spacer, noise = np.random.default_rng(0).normal(0, 1 / 30, (3, 60))
    height = 20 + base + spacer + noise / 10
    table("assemblies.csv", base=10 + base, spacer=10 + spacer, height=height)
    yield {"study": stacked(doc)}


@set_up("assembly")
def many_parts(doc):
    box(doc, "Base"), box(doc, "Spacer", at=(0, 0, 10))
    yield {"study": tol.Study(doc, mesh_size=10)}
    cut_box(doc, "Plate", bore(10), bore(30), at=(50, 0, 0), then=[(15, 15, 5), (35, 15, 5)])
    pin(doc, "Pin", 4.9, (60, 15, 0)), pin(doc, "Dowel", 5, (80, 15, 0))
    yield
    box(doc, "Arm", at=(0, 50, 0)), box(doc, "Frame", at=(-40, 50, 0))
    yield
    box(doc, "Lid", at=(0, 0, 20))
    yield
    box(doc, "Jig", (80, 30, 10), (0, 100, 20)), box(doc, "Table", (80, 30, 10), (0, 100, 0))
    box(doc, "Left", at=(0, 100, 10)), box(doc, "Right", at=(40, 100, 10))
    yield
    box(doc, "Cover", at=(0, 150, 10.2)), box(doc, "Bearing", at=(0, 150, 0))
    box(doc, "Ring", at=(0, 200, 0)), pin(doc, "Roller", 5, (20, 240, 0))
    yield


@set_up("association")
def measured_points(doc):
    random = np.random.default_rng(0)
    turn, z, error = random.uniform(0, 1, (3, 60))
    radius = 5 + 0.01 * error
    table("bore.csv", x=radius * np.cos(7 * turn), y=radius * np.sin(7 * turn), z=20 * z)
    table("wall.csv", x=0.01 * error, y=30 * turn, z=20 * z)
    yield


@set_up("costs", "instruments", "notation", "skins")
def a_holed_block(doc):
    cut_box(doc, "Base", bore())
    box(doc, "Cover", at=(0, 0, 10))
    study = tol.Study(doc, mesh_size=6)
    for letter, face in zip("ABC", (5, 3, 1), strict=True):
        study.datum(letter, f"Base.Face{face}")
    study.tolerance("Cover.Face6", "flatness 0.05")
    yield {"study": study}


@set_up("inspection")
def a_scanned_block(doc):
    names = next(a_holed_block(doc))
    names["study"].size("Base.Face7", "H7")
    points = []
    for face in doc.Base.Shape.Faces:
        u0, u1, v0, v1 = face.ParameterRange
        spots = np.random.default_rng(0).uniform((u0, v0), (u1, v1), (150, 2))
        points += [face.valueAt(*spot) for spot in spots if face.isPartOfDomain(*spot)]
    np.savetxt("scan.xyz", [tuple(point) for point in points])
    yield names


@set_up("drawings")
def a_page(doc):
    part = cut_box(doc, "Plate", bore())
    study = tol.Study(doc, mesh_size=6)
    study.datum("A", "Plate.Face5")
    study.tolerance("Plate.Face6", "parallelism 0.05 | A")
    page = doc.addObject("TechDraw::DrawPage", "Page")
    page.Label, page.KeepUpdated = "Sheet 2", False
    page.Template = doc.addObject("TechDraw::DrawSVGTemplate", "Template")
    templates = Path(FreeCAD.getResourceDir(), "Mod", "TechDraw", "Templates")
    page.Template.Template = str(min(templates.rglob("A4_Landscape_blank.svg")))
    view = doc.addObject("TechDraw::DrawViewPart", "View")
    page.addView(view)
    view.Source, view.Direction, view.XDirection = [part], (0, -1, 0), (1, 0, 0)
    doc.recompute()
    yield {"study": study}


@set_up("fatigue", "fatigue-curves")
def tests_and_a_history(doc):
    stress, cycles, runout = draw_tests("esope2", False, 30, 0)
    table("tests.csv", stress=stress, cycles=cycles, runout=runout)
    table("force.csv", force=np.random.default_rng(0).normal(0, 250, 200))
    box(doc, "Arm", (120, 30, 10))
    yield {"study": tol.Study(doc, mesh_size=20)}


@set_up("fem")
def a_cantilever(doc):
    if fem_documents.needs_ccx.args[0]:
        pytest.skip("CalculiX is not installed")
    fem_documents.cantilever(doc, (24, 1, 1))
    cells(doc, force=18, friction=0.5)
    yield {"study": tol.Study(doc)}


@set_up("forms")
def a_block_with_pads(doc):
    steps = [Part.makeBox(10, 30, 2, V(x, 0, 8)) for x in (0, 30)]
    cut_box(doc, "Base", *steps, then=[(5, 15, 8), (35, 15, 8)])
    pin(doc, "Pin", 5, (60, 0, 0)), box(doc, "Cover", at=(0, 0, 10))
    x, y = (grid.ravel() for grid in np.meshgrid(np.linspace(0, 40, 21), np.linspace(0, 30, 16)))
    for number in (1, 2, 3):
        z = 20 + 0.005 * number * np.cos(x * np.pi / 20) + 0.004 * np.cos(number * y / 10)
        np.savetxt(f"part{number}.xyz", np.transpose([x, y, z]))
    yield {"study": tol.Study(doc, mesh_size=4)}


@set_up("geospelling")
def programs(doc):
    text, jaws = blocks("geospelling", "geospelling")[:2]
    study = stacked(doc)
    yield {"study": study, "text": text, "jaws": jaws}


@set_up("joints")
def a_linkage(doc):
    if int(FreeCAD.Version()[0]) < 1:
        pytest.skip("the Assembly workbench came with FreeCAD 1.0")
    yield {"doc": example("linkage.py", "\nstudy = ")["doc"], "tol": tol}


@set_up("parameters")
def a_padded_circle(doc):
    import Sketcher

    cells(doc, length=20, hinge=0.42, lip=0.6)
    body = doc.addObject("PartDesign::Body", "Body")
    sketch = body.newObject("Sketcher::SketchObject", "Sketch")
    sketch.addGeometry(Part.Circle(V(), V(0, 0, 1), 5))
    sketch.renameConstraint(sketch.addConstraint(Sketcher.Constraint("Radius", 0, 5)), "radius")
    pad = body.newObject("PartDesign::Pad", "Pad")
    pad.Profile = sketch
    pad.setExpression("Length", "Sheet.length")
    doc.recompute()
    hinge, lip = np.random.default_rng(0).normal(1, 0.03, (2, 50))
    table("blades.csv", **{"hinge (mm)": 0.42 * hinge, "lip (in)": 0.6 / 25.4 * lip})
    yield {"study": tol.Study(doc)}


@set_up("qif")
def inspected_blocks(doc):
    plates = qif_files.Qif()
    diameter = plates.characteristic("Diameter", "DIAMETER4", 10)
    for value in np.random.default_rng(0).normal(10, 0.02, 20):
        plates.part([(diameter, value)])
    plates.save(Path(), "plates.QIF")
    qif_files.blocks([10, 10.01], dome=0.01).save(Path(), "blocks.QIF")
    box(doc, "Block", (20, 20, 10)), cut_box(doc, "Plate", bore(), at=(50, 0, 0))
    study = tol.Study(doc, mesh_size=5)
    study.size("Plate.Face7", "±0.1", label="Bore")
    study.tolerance("Block.Face6", "flatness 0.05")
    yield {"study": study}


@set_up("sheet-metal")
def two_sheets(doc):
    box(doc, "Lower", (100, 80, 1)), box(doc, "Upper", (100, 80, 1), (70, 0, 1))
    left, right = np.random.default_rng(0).normal(0.3, 0.1, (2, 30))
    table("parts.csv", left=left, right=right)
    yield {"doc": doc}


@set_up("step")
def a_step_file(doc):
    cut_box(doc, "Flange", bore())
    study = tol.Study(doc, mesh_size=6)
    study.size("Flange.Face7", "H7")
    study.export_pmi("flange.step")
    yield {"FreeCAD": FreeCAD, "tol": tol}


@set_up("variables")
def measured_bores(doc):
    cut_box(doc, "Base", bore())
    table("parts.csv", diameter=np.random.default_rng(0).normal(10.0075, 0.002, 40))
    yield {"study": tol.Study(doc, mesh_size=10)}


@set_up("what-if")
def the_stack_example(doc):
    yield {"study": example("stack.py", "\n# What would")["study"]}


@set_up("wiper")
def a_blade(doc):
    example("wiper.py")["draw"](doc)
    yield {"study": tol.Study(doc)}


@set_up("workers")
def a_model(doc):
    from worker_models import rough_stack

    model = rough_stack()
    model.fingerprint = "three rough blocks"
    yield {"model": model}
