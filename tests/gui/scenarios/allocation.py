"""Costs, an allocation and its plan, by the toolbar; then the same document in a new process."""

import runpy

import FreeCAD
import FreeCADGui
from mechanisms import cells, step_the_toolbars_fit_a_small_screen
from models import BASE_BOTTOM, BASE_TOP, labelled, state, studied_stack
from PySide import QtCore, QtGui

import freecad_tol
from freecad_tol.host.objects import objects_of

AWKWARD = "<b>Side</b> $x^2$ '"
CURVE = "Curve: c0 + a / t^k"


def document():
    doc, study = studied_stack()
    study.edit("Side", label=AWKWARD)
    study.edit("Height", lower=19.87)
    sheet = doc.addObject("Spreadsheet::Sheet", "Measured")
    for row, values in enumerate(measured(), 1):
        for column, value in zip("ABC", values, strict=True):
            sheet.set(f"{column}{row}", str(value))
    doc.recompute()
    return doc, study


def measured():
    import numpy as np

    base, block, noise = np.random.default_rng(1).normal(0, 1, (3, 40))
    columns = 10 + base / 30, 10 + block / 30, 20 + (base + block) / 30 + noise / 300
    return [["Base height", "Block height", "Height"], *np.round(columns, 5).T.tolist()]


def click_row(window, name, row):
    table = window.widget(name)
    point = table.visualRect(table.model().index(row, 0)).center()
    window.click(table.viewport(), point)


def allocate(window, doc, route="Direct", **typed):
    steps = doc.UndoCount
    window.press("Tol_Allocate")
    window.choose("route", route)
    for name, text in typed.items():
        window.type(name.replace("__", "."), text)
    window.screenshot("allocate")
    window.answer("Ok")
    window.until(lambda: doc.UndoCount > steps or window.message(), "the plan", 300)
    assert not window.message(), window.message()
    assert doc.UndoCount == steps + 1
    window.wait(0.5)
    return freecad_tol.Study(doc).plan


def fill_in_costs(window, doc):
    steps = doc.UndoCount
    window.press("Tol_Costs")
    window.widget("costs").selectAll()
    window.type("inspection", "0,5")
    for row, a in enumerate(("1", "8")):
        click_row(window, "costs", row)
        window.choose("model", CURVE)
        window.type("a", a)
        if not row:
            window.answer("Ok")
            assert window.message() == "Base height: “k” is empty. Fill it in."
        window.type("k", "1")
    window.type("tightest", "0.01")
    window.type("rejection", "Scrap")
    click_row(window, "costs", 2)
    window.choose("model", "Table of processes")
    for row, process in enumerate((("mill", "0.1", "2"), ("grind", "0.02", "5"))):
        for column, text in enumerate(process):
            window.type(f"process{row}.{column}", text)
    window.tick(window.widget("locked"))
    window.screenshot("costs")
    table = cells(window.widget("costs"))
    click_row(window, "costs", 1)
    assert window.widget("a").text() == "8" and not window.widget("locked").isChecked()
    window.ok()
    assert doc.UndoCount == steps + 1

    window.press("Tol_Costs")
    assert cells(window.widget("costs")) == table
    window.ok()
    assert doc.UndoCount == steps + 1

    for label, text in (("Block height", "±0.12"), (AWKWARD, "perpendicularity 0.25 | A")):
        item = labelled(doc, label)
        cost = item.Cost
        window.double_click(item)
        window.type("text", text)
        window.ok()
        assert (item.Text, item.Cost) == (text, cost)
    return table


def pick(window, doc, index):
    steps, plot = doc.UndoCount, window.widget("front")
    point = plot.point(*plot.dots[index]).toPoint()
    window.mouse(plot, QtCore.QEvent.MouseMove, point, QtCore.Qt.NoButton)
    assert "estimate" in plot.toolTip()
    window.mouse(plot, QtCore.QEvent.MouseButtonRelease, point)
    assert not window.widget("apply").isEnabled()
    window.until(lambda: doc.UndoCount > steps or window.message(), "the design")
    window.wait()
    assert not window.message(), window.message()
    assert doc.UndoCount == steps + 1
    return freecad_tol.Study(doc).plan


def click_through(window):
    window.activate_workbench()
    doc, study = document()
    window.fit(zoom=0.8)
    step_the_toolbars_fit_a_small_screen(window, doc)
    window.start_recording("recorded")
    seen = {"costs": fill_in_costs(window, doc)}

    window.press("Tol_Allocate")
    window.type("ppm", "0")
    window.answer("Ok")
    assert "above 0" in window.message()
    window.type("ppm", "1")
    steps = doc.UndoCount
    window.answer("Ok")
    assert window.widget("progress").isVisible()
    window.answer("Cancel")
    window.wait(1)
    assert study.plan is None and doc.UndoCount == steps

    plan = allocate(window, doc, ppm="1000", seed="3")
    seen |= {"tolerances": plan.tolerances, "headline": window.widget("headline").text()}
    seen |= {"changes": cells(window.widget("changes")), "texts": plan.texts}
    seen["shifts"] = window.widget("shifts").text()
    click_row(window, "changes", 0)
    (selected,) = FreeCADGui.Selection.getSelectionEx()
    assert {f"Base.{name}" for name in selected.SubElementNames} == {BASE_BOTTOM, BASE_TOP}
    window.screenshot("plan")

    loose = pick(window, doc, 0)
    assert not loose.met and "NOT met" in window.widget("headline").text()
    assert not window.widget("apply").isEnabled()
    window.tick(window.widget("anyway"))
    assert window.widget("apply").isEnabled()
    window.screenshot("missed")
    tight = pick(window, doc, len(plan.front) - 1)
    assert tight.met and tight.cost > plan.cost > loose.cost

    before, steps = state(doc), doc.UndoCount
    window.click(window.widget("apply"))
    window.wait()
    assert not window.message(), window.message()
    assert doc.UndoCount == steps + 1
    assert labelled(doc, "Base height").Text == tight.texts["Base height"] != "±0.1"
    assert window.widget("apply").text() == "Applied" and not window.widget("apply").isEnabled()
    window.click(window.widget("spreadsheet"))
    assert "in the tree" in window.widget("sent").text()
    window.answer("Close")
    window.stop_recording()
    seen["state"] = state(doc)
    doc.saveAs(str(window.folder / "clicked.FCStd"))
    for _ in range(2):
        FreeCADGui.runCommand("Std_Undo")
    window.wait()
    assert state(doc) == before

    window.double_click(objects_of(doc, "allocation_row")[0])
    assert window.widget("apply").isEnabled()
    study.edit("Base height", text="±0.2")
    window.wait(0.5)
    assert window.widget("out_of_date").isVisible()
    assert not window.widget("apply").isEnabled() and not window.widget("front").isEnabled()
    window.screenshot("out-of-date")
    window.answer("Close")
    window.tree()
    window.screenshot("tree")
    return seen


def reopen(window):
    doc = FreeCAD.openDocument(str(window.folder / "clicked.FCStd"))
    window.wait(0.3)
    seen = {"state": state(doc)}
    window.double_click(objects_of(doc, "allocation")[0])
    assert window.widget("apply").text() == "Applied"
    assert not window.widget("out_of_date").isVisible()
    window.answer("Close")
    FreeCAD.closeDocument(doc.Name)
    doc, _ = document()
    runpy.run_path(str(window.folder / "recorded.FCMacro"))
    seen["replayed"] = state(doc)
    return seen


def by_regression(window):
    window.activate_workbench()
    doc, study = document()
    study.edit(AWKWARD, cost={"locked": True})
    path = window.folder / "measured.csv"
    path.write_text("\n".join(",".join(map(str, row)) for row in measured()))
    routes = {
        "simulation": {"loss0": "2"},
        "spreadsheet Measured": {},
        "a file of measurements": {"table__path": str(path)},
    }
    seen = {}
    for route, typed in routes.items():
        plan = allocate(window, doc, f"Bayesian, from {route}", ppm="5000", **typed)
        (fit,) = plan.regressions
        assert len(window.widget("residuals").dots) == len(fit.observed)
        assert window.widget("predicted").isVisible()
        seen[route] = window.widget("r_squared").text()
        for label in window.panel().findChildren(QtGui.QLabel):
            assert label.textFormat() == QtCore.Qt.PlainText
        window.panel().grab().save(str(window.folder / f"{route.split()[0]}.png"))
        window.answer("Close")
    header, *rows = measured()
    rows = [[*row[:2], row[2] + 0.1 * (-1) ** number] for number, row in enumerate(rows)]
    path.write_text("\n".join(",".join(map(str, row)) for row in [header, *rows]))
    route = "Bayesian, from a file of measurements"
    plan = allocate(window, doc, route, ppm="5000", table__path=str(path))
    assert not plan.front and not window.widget("apply").isEnabled()
    assert "surely met" not in window.widget("notes").text()
    seen["rejected"] = window.widget("headline").text(), window.widget("defects").text()
    window.panel().grab().save(str(window.folder / "rejected.png"))
    window.answer("Close")
    return seen


def of_variables(window):
    """With bounds that keep the target out of reach."""
    window.activate_workbench()
    doc = FreeCAD.newDocument("Cells")
    sheet = doc.addObject("Spreadsheet::Sheet", "Sheet")
    study = freecad_tol.Study(doc)
    for cell, name in (("A1", "first"), ("A2", "second")):
        sheet.set(cell, "=10 mm")
        sheet.setAlias(cell, name)
        doc.recompute()
        study.variable(name, f"Sheet.{name}", "normal(mean=10, std=0.1)")
    study.expression("Sum", "Sheet.first + Sheet.second", lower=19.8, upper=20.2)
    window.press("Tol_Costs")
    window.widget("costs").selectAll()
    window.type("sigma", "0.08")
    window.ok()
    first = labelled(doc, "first")
    window.double_click(first)
    window.type("label", "1st")
    window.ok()
    plan = allocate(window, doc, ppm="1000")
    seen = {name: window.widget(name).text() for name in ("headline", "limiting")}
    window.panel().grab().save(str(window.folder / "variables.png"))
    assert not window.widget("apply").isEnabled()
    window.tick(window.widget("anyway"))
    window.click(window.widget("apply"))
    window.wait(0.5)
    assert window.widget("apply").text() == "Applied", window.message()
    assert first.Distribution == plan.texts["1st"]
    window.answer("Close")
    return {**seen, "tolerances": plan.tolerances}
