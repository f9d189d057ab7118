"""The second half of a command's tooltip: what to select, or what it needs while it is grey."""

from .translation import tr

_BY_COMMANDS = {
    "Datum Tolerance Form": tr("Select faces of one part."),
    "Size": tr("Select a cylinder, a sphere, a cone or two planes."),
    "Ground Sheet": tr("Select a part, or any face of it."),
    "Contact": tr("Select a face on each of two parts."),
    "Support Force Torque": tr("Select one face."),
    "Distance Gap Angle": tr("Select two faces."),
    "StackUp": tr("Select two parallel planes."),
    "Callout": tr("Select the faces to be measured, on any parts."),
    "GeoSpelling": tr("Click a face for each name in the program."),
    "QuickStart Guide Study Tessellate DetectContacts Gravity Generate": tr("Select nothing."),
    "Review": tr("Select nothing. Quick start fills it in."),
    "ReadJoints": tr("Needs a document with joints, and FreeCAD 1.0 or later."),
    "Station": tr("Select grounds, contacts, loads and supports in the tree."),
    "Measured": tr("Select a size in the tree, or nothing."),
    "Variable": tr("Select the objects whose parameters to list, or nothing for all."),
    "Correlate": tr("Select two sizes or two variables in the tree."),
    "Run": tr("Needs a study: Quick start makes one."),
    "ShowSample WhatIf Compare Report": tr("Needs a result."),
    "Sweep": tr("Needs joints that have been read."),
    "ExportSkins": tr("Needs a study. Select parts, or nothing for all."),
    "Inspect": tr("Needs a study. Select a part."),
    "Instrument": tr("Needs a study. Click points on one part."),
    "Decompose": tr("Needs a study. Select faces of one part."),
    "ExportPmi": tr("Needs annotations. Select parts, or nothing for all."),
    "DrawingPage": tr("Needs annotations. Select a part."),
    "Deviation Locator Clamp Weld Characteristic": tr("Needs a sheet. Click on it."),
    "Moments ShowSheets": tr("Needs a sheet."),
    "Section": tr("Select a face, then its held edges."),
    "Response": tr("Select faces, edges or vertices."),
    "Fatigue": tr("Select them in the tree, or nothing."),
    "Costs Allocate": tr("Needs a size, a tolerance or a variable."),
}
HINTS = {f"Tol_{name}": hint for names, hint in _BY_COMMANDS.items() for name in names.split()}
