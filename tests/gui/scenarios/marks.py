"""The tree's marks, with no recompute."""

import FreeCAD

import freecad_tol


def edit_without_recomputing(window):
    doc = FreeCAD.newDocument("Marks")
    body = doc.addObject("PartDesign::Body", "Body")
    pad = body.newObject("PartDesign::AdditiveBox", "Pad")
    holder = doc.addObject("App::Part", "Holder")
    holder.addObject(body)
    doc.recompute()
    study = freecad_tol.Study(doc, mesh_size=10)
    size = study.size(["Body.Face5", "Body.Face6"], "±0.1", label="size")
    study.ground("Body")
    study.distance("height", "Body.Face5", "Body.Face6", upper=10.05)
    study.run(samples=200, workers=1)

    def marked_after(obj, name, value):
        setattr(obj, name, value)
        window.wait(1)
        return doc.TolResult.Label.startswith("[out of date]")

    away = FreeCAD.Placement(FreeCAD.Vector(5, 0, 0), FreeCAD.Rotation())
    seen = {
        "colour": marked_after(body.ViewObject, "ShapeColor", (1.0, 0.0, 0.0)),
        "hidden": marked_after(body, "Visibility", False),
        "size": marked_after(size, "Text", "±0.2"),
        "size back": marked_after(size, "Text", "±0.1"),
        "container": marked_after(holder, "Placement", away),
        "container back": marked_after(holder, "Placement", FreeCAD.Placement()),
        "feature": marked_after(pad, "Height", 12),
        "feature back": marked_after(pad, "Height", 10),
    }
    doc.recompute()
    seen["recomputed"] = doc.TolResult.OutOfDate
    size.Text = "±0.3"  # Saved before the mark has caught up.
    doc.saveAs(path := str(window.folder / "marks.FCStd"))
    FreeCAD.closeDocument(doc.Name)
    seen["opened"] = FreeCAD.openDocument(path).TolResult.OutOfDate
    window.wait(0.5)
    _, row = window.tree_item(FreeCAD.ActiveDocument.TolResult)
    seen["tree"] = row.text(0).startswith("[out of date]")
    return seen
