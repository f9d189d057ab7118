"""The window under another unit system, other preferences, a dark theme and another language."""

import runpy
import struct
from xml.etree import ElementTree

import FreeCAD
import FreeCADGui
from models import (
    BASE_BOTTOM,
    BASE_TOP,
    BLOCK_BOTTOM,
    BLOCK_TOP,
    labelled,
    stack,
    state,
    studied_stack,
)
from PySide import QtCore, QtGui

import freecad_tol
from freecad_tol.gui import preferences, theme, translation
from freecad_tol.gui.overlay import overlay
from freecad_tol.gui.panels.results.result import ResultPanel
from freecad_tol.gui.widgets.fields import Choice
from freecad_tol.host.objects import objects_of

IMPERIAL_DECIMAL = 3


def command(window, name, *selected):
    FreeCADGui.Selection.clearSelection()
    window.select(*selected)
    FreeCADGui.runCommand(name)
    window.wait()


def texts(parent, kind=QtGui.QLabel):
    return [each.text() for each in parent.findChildren(kind) if each.text()]


def cells(table):
    return [
        [item.text() for column in range(table.columnCount()) if (item := table.item(row, column))]
        for row in range(table.rowCount())
    ]


def in_inches(window):
    window.activate_workbench()
    doc, study = studied_stack()
    study.mesh_size = 10 / 3
    result = study.run(samples=500, workers=1)
    stack_up, inspection = study.stack_up(BASE_BOTTOM, BLOCK_TOP), study.inspect("Base")
    FreeCAD.Units.setSchema(IMPERIAL_DECIMAL)
    window.fit(zoom=0.8)
    seen = {"mean": result["Height"].mean}

    before = state(doc)
    for label in ("Height", "Weight", "Base height"):
        window.double_click(labelled(doc, label))
        seen[label] = texts(window.panel()) + texts(window.panel(), QtGui.QLineEdit)
        window.screenshot(f"inches-{label}")
        window.ok()
    command(window, "Tol_Study")
    window.ok()
    assert state(doc) == before and study.mesh_size == 10 / 3 and not study.out_of_date

    ResultPanel.launch(doc)
    seen["Mean"] = window.widget("Mean").text()
    window.screenshot("inches-result")
    window.answer("Close")
    for name, item in (("stack", stack_up), ("inspection", inspection)):
        window.double_click(objects_of(doc, "stack_up" if item is stack_up else "inspection")[0])
        seen[name] = cells(window.widget("rows"))
        window.screenshot(f"inches-{name}")
        window.answer("Close")

    window.start_recording("inches")
    command(window, "Tol_Gap", BASE_TOP, BLOCK_BOTTOM)
    window.type("lower", "3 kg")
    window.answer("Ok")
    seen["refusal"] = window.message()
    window.type("lower", "-0,1 mm")
    window.type("upper", "0,004")
    window.ok()
    window.double_click(labelled(doc, "Weight"))
    window.type("vector.x", "2")
    window.ok()
    window.stop_recording()
    return {**seen, "macro": (window.folder / "inches.FCMacro").read_text()}


def set_preferences(window, **chosen):
    """Through Edit > Preferences. Gives what the page showed at first."""
    shown = {}

    def fill_in():
        dialog = QtGui.QApplication.activeModalWidget()
        try:
            page = dialog.findChild(QtGui.QWidget, "TolPreferences")
            for name, text in chosen.items():
                box = page.findChild(QtGui.QWidget, name.replace("__", "."))
                is_list = isinstance(box, QtGui.QComboBox)
                shown[name] = box.currentText() if is_list else box.text()
                (box.setCurrentText if is_list else box.setText)(text)
            window.wait()
            dialog.grab().save(str(window.folder / "preferences.png"))
        finally:
            dialog.accept()

    QtCore.QTimer.singleShot(1000, fill_in)
    FreeCADGui.showPreferences("Tolerance")
    return shown


def with_preferences(window):
    window.activate_workbench()
    old, study = studied_stack()
    study.run(samples=500, workers=1)
    window.fit()

    def widths():
        window.wait(0.4)
        return sum(mark.picture.size.real for mark in overlay.drawing.marks)

    before, width = state(old), widths()
    shown = set_preferences(
        window,
        standard="ASME Y14.5",
        general__sizes="Sizes: c, coarse",
        workers="1",
        frames="Large",
        probabilities="Per cent",
    )
    seen = {"shown": shown, "growth": widths() / width, "workers": preferences.workers_text()}
    command(window, "Tol_Study")
    window.ok()
    assert state(old) == before and not study.out_of_date
    ResultPanel.launch(old)
    seen |= {"headline": window.widget("headline").text(), "pf": study.result.pf}
    window.answer("Close")

    doc = stack()
    window.start_recording("preferred")
    command(window, "Tol_Ground", "Base")
    window.ok()
    window.stop_recording()
    made = freecad_tol.Study(doc)
    seen |= {"made": [made.standard, made.general], "steps": doc.UndoCount}
    by_macro = freecad_tol.Study(stack())
    seen["by_macro"] = [by_macro.standard, by_macro.general]
    preferences.set_new_study("ISO", None)
    replayed = stack()
    runpy.run_path(str(window.folder / "preferred.FCMacro"))
    assert state(replayed) == state(doc)
    return seen


def under_style_sheets(window):
    seen = []
    for ink, paper in (("#f0f0f0", "#303030"), ("#101010", "#f0f0f0")):
        sheet = f"QWidget {{ color: {ink}; background: {paper} }}"
        QtGui.QApplication.instance().setStyleSheet(sheet)
        window.wait()
        seen.append(theme.is_dark())
    return seen


def compiled(template):
    """A .qm file that puts every string of a template between « and »."""

    def record(tag, data):
        return struct.pack(">BI", tag, len(data)) + data

    def elf_hash(data):
        value = 0
        for byte in data:
            value = ((value << 4) + byte) & 0xFFFFFFFF
            value = (value ^ (value & 0xF0000000) >> 24) & 0x0FFFFFFF
        return value or 1

    places, messages = [], b""
    for context in ElementTree.parse(template).getroot():
        for source in context.iter("source"):
            places.append((elf_hash(source.text.encode()), len(messages)))
            messages += record(3, f"«{source.text}»".encode("utf-16-be"))
            messages += (
                record(6, source.text.encode()) + record(7, context[0].text.encode()) + b"\1"
            )
    index = b"".join(struct.pack(">II", *place) for place in sorted(places))
    magic = bytes.fromhex("3cb86418caef9c95cd211cbf60a1bddd")
    return magic + record(0x42, index) + record(0x69, messages)


def translated(window):
    """Expects template.ts in the folder."""
    (window.folder / "Tolerance_de.qm").write_bytes(compiled(window.folder / "template.ts"))
    translation.install(window.folder)
    FreeCADGui.setLocale("German")
    window.activate_workbench()
    doc = stack()
    names = [name for name in FreeCADGui.listCommands() if name.startswith("Tol_")]
    actions = [action for name in names for action in FreeCADGui.Command.get(name).getAction()]
    seen = {"commands": [action.text() for action in actions], "macros": [], "panels": {}}
    seen["choice"] = Choice("", "", {"Automatic": 0}, labels=True).widget.currentText()
    for language in ("German", "English"):
        FreeCADGui.setLocale(language)
        doc = stack()
        FreeCAD.ParamGet("User parameter:BaseApp/Preferences/Macro").SetBool("RecordGui", False)
        window.start_recording(language)
        command(window, "Tol_Contact", BASE_TOP, BLOCK_BOTTOM)
        window.widget("kind").setCurrentIndex(1)
        window.type("label", "Automatic")
        panel = window.panel()
        seen["panels"][language] = [
            panel.windowTitle(),
            window.widget("kind").currentText(),
            window.widget("kind").toolTip(),
            *texts(panel),
            *texts(panel, QtGui.QAbstractButton),
        ]
        window.ok()
        command(window, "Tol_Distance", BASE_BOTTOM, BLOCK_TOP)
        window.type("upper", "21")
        window.screenshot(language)
        window.ok()
        window.stop_recording()
        lines = (window.folder / f"{language}.FCMacro").read_text().splitlines()
        seen["macros"].append([line for line in lines if "freecad_tol.Study" in line])
        assert labelled(doc, "Automatic")
    return seen
