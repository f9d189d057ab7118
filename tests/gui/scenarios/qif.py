"""A QIF file in the Measured data and Inspect panels, by mouse and keys."""

import os
import runpy
from pathlib import Path

import FreeCAD
from mechanisms import finish
from metrology import cells, open_on, says

import freecad_tol

FILES = runpy.run_path(str(Path(__file__).resolve().parents[2] / "support" / "qif_files.py"))


def fit(window, path):
    window.type("file.path", str(path))
    window.click(window.widget("fit"))
    finish(window)
    return window.widget("counts").text()


def fit_bind_and_inspect(window):
    window.activate_workbench()
    doc = FreeCAD.newDocument("Qif")
    block = doc.addObject("Part::Box", "Block")
    block.Length, block.Width, block.Height = 20, 20, 10
    doc.recompute()
    study = freecad_tol.Study(doc, mesh_size=5)
    size = study.size(["Block.Face5", "Block.Face6"], "±0.1", label="height")
    path = FILES["blocks"]([10.04, 9.97, 10.13, 10.0, 9.98, 10.02]).save(window.folder)

    open_on(window, "Tol_Measured")
    seen = {"counts": fit(window, path)}
    says(window, "unused", "Burr")
    window.choose("size", "height")
    window.choose("column", "Flatness")
    window.click(window.widget("bind"))
    says(window, "message", "not a size")
    assert not size.Source
    window.choose("column", "Height")
    window.click(window.widget("bind"))
    seen["source"] = size.Source
    window.screenshot("qif-bound")
    if data := os.environ.get("TOL_REFERENCE_DATA"):
        seen["plates"] = fit(window, Path(data, "measurements", "PlateResults_20_samples.QIF"))
        window.choose("column", "DIAMETER4")
        window.wait()
        window.screenshot("qif-plates")
        window.tick(window.widget("apart"))
        window.click(window.widget("fit"))
        finish(window)
        window.choose("column", "DIAMETER4 (CYLINDER1)")
        says(window, "summary", "Count 20")
    window.answer("Close")

    open_on(window, "Tol_Inspect", "Block")
    window.choose("source", "Points or a scan")
    window.type("points.path", str(path))
    window.choose("sets", "All of part 2")
    window.screenshot("qif-inspect")
    window.answer("Ok")
    window.until(lambda: doc.findObjects(Label=".*part 2.*") or window.message(), "the inspection")
    seen["rows"] = cells(window.widget("rows"))
    window.answer("Close")
    return seen
