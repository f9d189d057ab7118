"""The Drawing command, and the page as TechDraw paints and exports it."""

import FreeCAD
import FreeCADGui
import Part
import TechDrawGui
from PySide import QtCore, QtGui, QtSvg

import freecad_tol as tol

DOTS = 8
"""To the mm."""


def painted(window, page):
    """Gives `is_inked(x, y)`, for a place on the exported sheet, in mm."""
    window.wait(2)
    path = str(window.folder / "page.svg")
    TechDrawGui.exportPageAsSvg(page, path)
    width, height = page.Template.Width.Value, page.Template.Height.Value
    image = QtGui.QImage(int(width * DOTS), int(height * DOTS), QtGui.QImage.Format_RGB32)
    image.fill(QtCore.Qt.white)
    painter = QtGui.QPainter(image)
    QtSvg.QSvgRenderer(path).render(painter)
    painter.end()
    return lambda x, y: any(
        image.pixelColor(round(x * DOTS) + i, round((height - y) * DOTS) + j).value() < 128
        for i in (-1, 0, 1)
        for j in (-1, 0, 1)
    )


def extension_lines_meet_the_block(window, page):
    """They carry on the ends of the 100 mm block, above or below it, and nothing lies beside."""
    is_inked, view = painted(window, page), page.Views[0]
    x, y, half = view.X.Value, view.Y.Value, 50 * view.Scale
    for way in (-1, 1):
        assert is_inked(x + way * half, y), "TechDraw has not drawn the view"
        levels = [y + side * (10 * view.Scale + 3) for side in (-1, 1)]
        assert any(is_inked(x + way * half, level) for level in levels)
        assert not any(is_inked(x + way * (half + 0.6), level) for level in levels)


def draw_from_the_toolbar(window):
    window.activate_workbench()
    doc = FreeCAD.newDocument("Drawn")
    cavity = Part.makeSphere(5, FreeCAD.Vector(50, 20, 10))
    doc.addObject("Part::Feature", "Block").Shape = Part.makeBox(100, 40, 20).cut(cavity)
    doc.recompute()
    study = tol.Study(doc, mesh_size=20)
    numbered = list(enumerate(doc.Block.Shape.Faces, 1))
    ends = [f"Block.Face{n}" for n, face in numbered if face.BoundBox.XLength < 1e-3]
    ball = [f"Block.Face{n}" for n, face in numbered if isinstance(face.Surface, Part.Sphere)]
    study.size(ends, "±0.1", label="Length")
    study.size(ball, "±0.2", label="Cavity")

    before, steps = len(doc.Objects), doc.UndoCount
    window.press("Tol_DrawingPage")
    window.answer("Ok")
    assert window.message() == ""
    assert "Cavity: No view" in window.widget("skipped").text()
    window.screenshot("drawing-panel")
    window.ok()
    assert doc.UndoCount == steps + 1
    extension_lines_meet_the_block(window, doc.Page)

    doc.undo()
    window.wait(1)
    assert len(doc.Objects) == before
    doc.redo()
    doc.Page.ViewObject.doubleClicked()
    window.wait(1)
    study.edit("Length", text="±0.3")
    window.screenshot("drawing-stale")
    stale = doc.Page.Label
    study.drawing("Block")
    extension_lines_meet_the_block(window, doc.Page)
    doc.Page.Views[0].Y = doc.Page.Views[0].Y.Value - 30
    extension_lines_meet_the_block(window, doc.Page)

    path = str(window.folder / "drawn.FCStd")
    doc.saveAs(path)
    FreeCAD.closeDocument(doc.Name)
    page = FreeCAD.openDocument(path).Page
    page.ViewObject.doubleClicked()
    FreeCADGui.SendMsgToActiveView("ViewFit")
    extension_lines_meet_the_block(window, page)
    TechDrawGui.exportPageAsPdf(page, str(window.folder / "page.pdf"))
    return [stale, page.Label]
