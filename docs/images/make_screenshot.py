"""Remakes the pictures in a real FreeCAD window, and leaves them in build/images.

Usage: python docs/images/make_screenshot.py [demo] [plate] [stage] [mount]

"demo" needs the document that `make demo` leaves. The manual's pictures are from FreeCAD 1.1.
"""

import shutil
import sys
import tempfile
from pathlib import Path

HERE = Path(__file__).resolve().parent
ROOT = HERE.parent.parent
TUTORIAL = ROOT / "tests" / "gui" / "scenarios" / "tutorial.py"
SCENES = {
    "demo": (Path(__file__).resolve(), "photograph"),
    "plate": (Path(__file__).resolve(), "photograph_plate"),
    "stage": (TUTORIAL, "follow_stage"),
    "mount": (TUTORIAL, "follow_mount"),
}
# Dock the task panel, which 1.1 lays over the view, and take a background that needs few colours.
SETTINGS = {
    '<FCParamGroup Name="BaseApp">': '<FCParamGroup Name="MainWindow">'
    '<FCParamGroup Name="DockWindows"><FCParamGroup Name="OverlayRight">'
    '<FCText Name="Widgets"></FCText></FCParamGroup></FCParamGroup></FCParamGroup>',
    '<FCParamGroup Name="View">': '<FCBool Name="Gradient" Value="0"/>'
    f'<FCBool Name="Simple" Value="1"/><FCUInt Name="BackgroundColor" Value="{0xDDE3ECFF}"/>',
}
SHOWN = (
    *("Rim flatness", "Upper seat diameter", "Upper seat squareness", "Lower seat position"),
    *("Lower seat diameter", "Shoulder depth", "Shoulder parallelism", "Collar length"),
    *("Upper journal diameter", "Upper journal position", "Gear seat diameter", "Spigot length"),
    "Cover screws",
)


def photograph(window):
    """Runs inside FreeCAD."""
    import FreeCAD
    import FreeCADGui
    from pivy import coin
    from tutorial import arrange, snap

    import freecad_tol
    from freecad_tol.gui.panels.results.result import ResultPanel
    from freecad_tol.host.objects import objects_of

    window.activate_workbench()
    doc = FreeCAD.openDocument(str(window.folder / "Gearbox.FCStd"))
    window.wait(0.5)
    view = freecad_tol.Study(doc).generate(seed=1, magnification=20)
    for obj in objects_of(doc, "datum", "size", "tolerance", "load"):
        obj.Visibility = obj.Label in SHOWN or obj.Label.endswith(("datum A", "datum C"))

    # Cut the near half from the housing and the cover.
    window.wait(0.5)
    for name in ("Housing", "Cover"):
        plane = coin.SoClipPlane()
        plane.plane.setValue(coin.SbPlane(coin.SbVec3f(0, 1, 0), 0))
        view.ViewObject.Proxy._parts[name].insertChild(plane, 0)

    (result,) = objects_of(doc, "result")
    row = window.tree_item(result)[1]
    row.setExpanded(True)
    row.child(1).setExpanded(True)
    for folder in objects_of(doc, "group"):
        window.tree_item(folder)[1].setExpanded(folder.Role in ("Requirements", "Views"))
    ResultPanel.launch(doc)
    arrange(window, 1560, 900)
    FreeCADGui.Selection.clearSelection()
    window.wait(0.5)
    window.view().setCameraOrientation(
        FreeCAD.Rotation(FreeCAD.Vector(0, 0, 1), 22)
        * FreeCAD.Rotation(FreeCAD.Vector(1, 0, 0), 68)
    )
    window.fit(None, zoom=0.88)
    window.wait(1)
    snap(window, "workbench")


def photograph_plate(window):
    """Runs inside FreeCAD."""
    import FreeCAD
    from mechanisms import blocks
    from models import BASE_BOTTOM, BLOCK_TOP, plate
    from tutorial import arrange, snap

    import freecad_tol
    from freecad_tol.gui.panels.annotate.tolerance import TolerancePanel
    from freecad_tol.gui.panels.metrology.inspection import InspectionPanel
    from freecad_tol.gui.panels.results.stack_up import StackTablePanel
    from freecad_tol.host.objects import objects_of

    window.activate_workbench()
    doc, faces = plate()
    doc.Plate.ViewObject.ShapeColor = (1.0, 0.97, 0.88)
    study = freecad_tol.Study(doc, mesh_size=4)
    targets = [{"point": (5, 4, 10), "diameter": 4}, (36, 4, 10), (12, 26, 10)]
    study.datum("A", faces["top"], targets=targets)
    study.datum("B", faces["front"])
    study.size(faces["holes"], "H7", label="Holes", shift=0.005)
    study.size([faces["slope"], faces["bottom"]], "±0.5°", label="Slope")
    study.tolerance(faces["front"], "perpendicularity 0.1 | A", label="Front")
    callout = "position ⌀0.4(M) | A | B; ⌀0.1(M) | A"
    pattern = study.tolerance(faces["holes"], callout, label="Pattern")
    TolerancePanel.launch(doc, pattern)
    arrange(window, 1400, 900)
    window.fit(zoom=0.9)
    snap(window, "frame_editor")
    window.answer("Cancel")
    study.inspect("Plate")
    study.measure("outer", [(faces["front"], (3, 0, 8))])
    InspectionPanel.launch(doc, objects_of(doc, "inspection")[0])
    window.fit(zoom=0.66)
    snap(window, "inspection")
    window.answer("Close")

    FreeCAD.closeDocument(doc.Name)
    doc = blocks()
    freecad_tol.Study(doc).stack_up(BASE_BOTTOM, BLOCK_TOP)
    StackTablePanel.launch(doc, objects_of(doc, "stack_up")[0])
    arrange(window, 1280, 660)
    window.fit(zoom=0.75)
    snap(window, "stack_up")


def shrink(picture, folder):
    """Copy a picture with 256 colours."""
    from PIL import Image

    with Image.open(picture) as image:
        few = image.convert("RGB").quantize(256, Image.MAXCOVERAGE, kmeans=1, dither=Image.NONE)
    few.save(folder / picture.name, optimize=True)


def main(names):
    sys.path.append(str(ROOT / "tests" / "gui"))
    import launcher

    for group, added in SETTINGS.items():
        launcher.SETTINGS = launcher.SETTINGS.replace(group, group + added)
    pictures = ROOT / "build" / "images"
    pictures.mkdir(parents=True, exist_ok=True)
    for name in names:
        with tempfile.TemporaryDirectory() as folder:
            if name == "demo":
                shutil.copy(ROOT / "build" / "demo.FCStd", Path(folder) / "Gearbox.FCStd")
            try:
                print(name, launcher.play(*SCENES[name], folder) or "")
            finally:
                for picture in Path(folder).glob("*.png"):
                    shrink(picture, pictures)


if __name__ == "__main__":
    main(sys.argv[1:] or SCENES)
