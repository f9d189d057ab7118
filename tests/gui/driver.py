"""Works FreeCAD's window from inside, as a user would: with clicks and keys."""

import faulthandler
import json
import os
import re
import runpy
import sys
import time
import traceback
from pathlib import Path

import FreeCAD
import FreeCADGui
from PySide import QtCore, QtGui

Qt = QtCore.Qt
TOOLBARS = ("Tolerance", "Tolerance extras")
PYTHON_ERROR = re.compile(r"Traceback|\w+Error\b|<class '|Exception|Coin (error|warning)")


def start():
    faulthandler.enable(sys.__stderr__)
    QtCore.QTimer.singleShot(0, _play)


def _play():
    script, scenario, folder, outcome = json.loads(os.environ["TOL_SCENARIO"])
    report = {"error": None, "value": None}
    window = Window(Path(folder))
    try:
        window.prepare()
        report["value"] = runpy.run_path(script)[scenario](window)
        window.wait()
        assert not PYTHON_ERROR.search(window.report()), "The report view has an error"
    except BaseException:
        picture = window.screenshot(f"failed-{scenario}")
        report["error"] = (
            f"{traceback.format_exc()}\nSee {picture}. Report view:\n{window.report()}"
        )
    finally:
        Path(outcome).write_text(json.dumps(report))
        os._exit(0)


class Window:
    def __init__(self, folder):
        self.folder = folder
        self.main = FreeCADGui.getMainWindow()

    def prepare(self):
        self.main.showNormal()
        self.main.setGeometry(0, 0, 1600, 1000)
        self.wait()
        for dock in self.main.findChildren(QtGui.QDockWidget):
            if dock.objectName() in ("Python console", "Report view"):
                dock.hide()
            elif dock.objectName() in ("Combo View", "Model"):
                dock.show()

    def activate_workbench(self):
        FreeCADGui.activateWorkbench("ToleranceWorkbench")
        self.wait()

    def wait(self, seconds=0.15):
        loop = QtCore.QEventLoop()
        QtCore.QTimer.singleShot(int(seconds * 1000), loop.quit)
        loop.exec_()
        drawn = sys.modules.get("freecad_tol.gui.overlay")
        while drawn and drawn.overlay.is_busy:  # Frames are drawn in slices.
            QtCore.QTimer.singleShot(50, loop.quit)
            loop.exec_()
            QtCore.QCoreApplication.processEvents()
        QtCore.QCoreApplication.sendPostedEvents(None, QtCore.QEvent.DeferredDelete)

    def until(self, condition, what, timeout=120):
        end = time.monotonic() + timeout
        while not condition():
            assert time.monotonic() < end, f"Gave up waiting for {what}"
            self.wait(0.03)

    def report(self):
        return self.main.findChild(QtGui.QTextEdit, "Report view").toPlainText()

    def screenshot(self, name):
        self.wait(0.3)
        path = self.folder / f"{name}.png"
        QtGui.QApplication.primaryScreen().grabWindow(self.main.winId()).save(str(path))
        return path

    # The mouse and the keyboard

    def mouse(self, widget, kind, point, button=Qt.LeftButton, keys=Qt.NoModifier):
        held = Qt.NoButton if kind == QtCore.QEvent.MouseButtonRelease else button
        button = Qt.NoButton if kind == QtCore.QEvent.MouseMove else button
        points = QtCore.QPointF(point), QtCore.QPointF(widget.mapToGlobal(point))
        event = QtGui.QMouseEvent(kind, *points, button, held, keys)
        QtGui.QApplication.sendEvent(widget, event)

    def click(self, widget, point=None, keys=Qt.NoModifier):
        assert widget.isVisible() and widget.isEnabled(), f"{widget} cannot be clicked"
        point = point or widget.rect().center()
        self.mouse(widget, QtCore.QEvent.MouseButtonPress, point, keys=keys)
        self.mouse(widget, QtCore.QEvent.MouseButtonRelease, point, keys=keys)
        self.wait(0.03)

    def type(self, name, text):
        """Replace the text of the open panel's field."""
        box = self.widget(name)
        box.selectAll()
        keys = [(Qt.Key_Return if letter == "\n" else 0, letter) for letter in text]
        for key, letter in [(Qt.Key_Delete, ""), *keys]:
            event = QtGui.QKeyEvent(QtCore.QEvent.KeyPress, key, Qt.NoModifier, letter)
            QtGui.QApplication.sendEvent(box, event)

    def choose(self, name, text):
        """Pick an entry of one of the open panel's lists."""
        choice = self.widget(name)
        assert choice.isEnabled() and choice.findText(text) >= 0, f"{name} does not offer {text}"
        choice.showPopup()
        entries = choice.view()
        entries.setCurrentIndex(entries.model().index(choice.findText(text), 0))
        event = QtGui.QKeyEvent(QtCore.QEvent.KeyPress, Qt.Key_Return, Qt.NoModifier)
        QtGui.QApplication.sendEvent(entries, event)
        self.wait(0.03)

    def tick(self, widget):
        """Click a check box, or a row of a list, on its square."""
        if isinstance(widget, QtGui.QListWidgetItem):
            rows = widget.listWidget()
            left = rows.visualItemRect(widget)
            self.click(rows.viewport(), QtCore.QPoint(left.left() + 10, left.center().y()))
        else:
            self.click(widget, QtCore.QPoint(8, widget.height() // 2))

    def choose_file(self, *paths):
        """Answer the next file dialog."""
        path = paths[0] if len(paths) == 1 else " ".join(f'"{each}"' for each in paths)

        def fill_in():
            dialog = QtGui.QApplication.activeModalWidget()
            dialog.findChild(QtGui.QLineEdit, "fileNameEdit").setText(str(path))
            dialog.accept()

        QtCore.QTimer.singleShot(400, fill_in)

    # The toolbar

    def _actions(self):
        """By command name, its toolbar button and its action, which may be in the button's list."""
        found = {}
        for bar in (self.main.findChild(QtGui.QToolBar, name) for name in TOOLBARS):
            for action in (each for each in bar.actions() if not each.isSeparator()):
                button = bar.widgetForAction(action)
                if button.menu() is None:
                    found[action.objectName()] = button, action
                    continue
                for member in button.menu().actions():
                    name = member.property("CommandName")
                    found[bytes(name.data()).decode()] = button, member
        return found

    def tools(self):
        """The workbench's toolbar buttons, by command name. A family's commands share one."""
        return {name: button for name, (button, _) in self._actions().items()}

    def _is_on(self, command):
        return all(each.isEnabled() for each in self._actions()[command])

    def enabled_tools(self):
        FreeCADGui.Command.update()
        self.wait(0.4)
        return [name for name in self.tools() if self._is_on(name)]

    def press(self, command):
        FreeCADGui.Command.update()
        # FreeCAD may rebuild the toolbar whenever events run, so keep no button across a wait.
        self.until(lambda: self._is_on(command), f"{command} to be on", timeout=10)
        button, action = self._actions()[command]
        if button.menu() is None:
            self.click(button)
        else:
            assert button.isVisible(), f"{command} cannot be reached"
            self.pick(button.menu(), action, button)

    def pick(self, menu, action, below):
        """Drop a menu down below a widget, and click one of its entries."""
        menu.popup(below.mapToGlobal(below.rect().bottomLeft()))
        point = menu.actionGeometry(action).center()
        menu.setActiveAction(action)
        self.click(menu, point)

    # Task panels

    def panel(self):
        forms = self.main.findChildren(QtGui.QWidget, "TolPanel")
        return next((form for form in forms if form.isVisible()), None)

    def widget(self, name):
        self.until(self.panel, "a panel", timeout=10)
        found = self.panel().findChild(QtGui.QWidget, name)
        assert found is not None, f"The panel has no {name}"
        return found

    def message(self):
        return self.widget("message").text()

    def answer(self, *names):
        """Click Ok, Cancel or Close on the task panel."""
        self.until(self.panel, "a panel", timeout=10)
        boxes = self.main.findChildren(QtGui.QDialogButtonBox)
        kinds = [getattr(QtGui.QDialogButtonBox, name) for name in names]
        buttons = [box.button(kind) for box in boxes for kind in kinds]
        self.click(next(each for each in buttons if each is not None and each.isVisible()))

    def ok(self):
        self.answer("Ok")
        assert not FreeCADGui.Control.activeDialog(), self.message()

    # The tree and the 3D view

    def select(self, *paths):
        for path in paths:
            top, _, rest = path.partition(".")
            FreeCADGui.Selection.addSelection(FreeCAD.ActiveDocument.Name, top, rest)

    def tree(self):
        """The model tree, brought to the front."""
        self.wait(0.15)
        trees = self.main.findChildren(QtGui.QTreeWidget)
        trees = [tree for tree in trees if tree.metaObject().className() == "Gui::TreeWidget"]
        for tabs in self.main.findChildren(QtGui.QTabWidget, "combiTab"):
            tabs.setCurrentIndex(0)
        return next(tree for tree in trees if tree.isVisible())

    def tree_item(self, obj):
        """The tree, opened down to an object, and the object's row."""
        tree = self.tree()
        folder = obj.getParentGroup()
        if folder is not None:
            self.tree_item(folder)[1].setExpanded(True)
        return tree, tree.findItems(obj.Label, Qt.MatchExactly | Qt.MatchRecursive)[0]

    def double_click(self, obj):
        tree, item = self.tree_item(obj)
        tree.scrollToItem(item)
        point = tree.visualItemRect(item).topLeft() + QtCore.QPoint(70, 8)
        self.click(tree.viewport(), point)
        self.mouse(tree.viewport(), QtCore.QEvent.MouseButtonDblClick, point)
        self.mouse(tree.viewport(), QtCore.QEvent.MouseButtonRelease, point)
        self.wait()

    def view(self):
        return FreeCADGui.ActiveDocument.ActiveView

    def fit(self, direction="viewIsometric", zoom=1.0):
        view = self.view()
        view.setAnimationEnabled(False)
        if direction:
            getattr(view, direction)()
        view.fitAll()
        self.wait(0.3)
        camera = view.getCameraNode()
        camera.scaleHeight(1 / zoom)
        self.wait()

    def canvas(self):
        area = self.main.findChild(QtGui.QMdiArea)
        return area.currentSubWindow().findChild(QtGui.QGraphicsView).viewport()

    def click_pixel(self, x, y):
        """Click in the 3D view, counting from its lower left corner."""
        canvas = self.canvas()
        point = QtCore.QPoint(round(x), canvas.height() - round(y))
        self.mouse(canvas, QtCore.QEvent.MouseMove, point, Qt.NoButton)
        self.click(canvas, point)
        self.wait(QtGui.QApplication.doubleClickInterval() / 1000 + 0.05)

    def click_point(self, point):
        self.wait()
        self.click_pixel(*self.view().getPointOnScreen(FreeCAD.Vector(*point)))

    def drag(self, start, end):
        """Drag in the 3D view between pixels, given as x + iy from its lower left corner."""
        canvas, kinds = self.canvas(), QtCore.QEvent
        moves = [(kinds.MouseMove, share) for share in (0.2, 0.6, 1)]
        for kind, share in [(kinds.MouseButtonPress, 0), *moves, (kinds.MouseButtonRelease, 1)]:
            pixel = start + share * (end - start)
            point = QtCore.QPoint(round(pixel.real), canvas.height() - round(pixel.imag))
            self.mouse(canvas, kind, point)
            self.wait(0.05)
        self.wait()

    def colour_at(self, point):
        """The colour on the screen where a point of the model is."""
        self.wait(0.3)
        x, y = self.view().getPointOnScreen(FreeCAD.Vector(*point))
        canvas = self.canvas()
        where = canvas.mapTo(self.main, QtCore.QPoint(x, canvas.height() - y))
        picture = QtGui.QApplication.primaryScreen().grabWindow(self.main.winId()).toImage()
        return picture.pixelColor(where).getRgb()[:3]

    # Macros

    def start_recording(self, name):
        def fill_in():
            dialog = QtGui.QApplication.activeModalWidget()
            dialog.findChild(QtGui.QLineEdit, "lineEditPath").setText(name)
            dialog.findChild(QtGui.QPushButton, "buttonStart").click()

        settings = FreeCAD.ParamGet("User parameter:BaseApp/Preferences/Macro")
        settings.SetString("MacroPath", str(self.folder))
        QtCore.QTimer.singleShot(300, fill_in)
        FreeCADGui.runCommand("Std_DlgMacroRecord")

    def stop_recording(self):
        separate = "Std_MacroStopRecord" in FreeCADGui.listCommands()
        FreeCADGui.runCommand("Std_MacroStopRecord" if separate else "Std_DlgMacroRecord")
