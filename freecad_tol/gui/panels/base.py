"""What all task panels share."""

from __future__ import annotations

import contextlib
import functools
import traceback
from collections.abc import Callable, Iterator
from typing import Any, ClassVar

import FreeCAD
import FreeCADGui
from PySide import QtCore, QtGui

from ...dependencies import MissingPackage
from ...errors import TolError
from ...host.objects import is_newer, objects_of
from ...host.objects.observer import is_attached
from .. import macro, missing, theme
from ..icons import icon
from ..overlay import overlay
from ..translation import tr
from ..widgets.fields import Field
from ..widgets.picking import Picked, Picker

Button = QtGui.QDialogButtonBox
_ACROSS = QtCore.Qt.Horizontal


def text_label(text: str = "", style: str = "", name: str = "") -> QtGui.QLabel:
    """A wrapping label that never reads its text as HTML."""
    label = QtGui.QLabel(objectName=name, wordWrap=True, styleSheet=style)
    label.setTextFormat(QtCore.Qt.PlainText)
    label.setTextInteractionFlags(QtCore.Qt.TextSelectableByMouse)
    label.setMinimumWidth(1)  # A long word must not widen the panel.
    label.setText(text)
    return label


def banner(text: str = "", name: str = "") -> QtGui.QLabel:
    label = text_label(text, theme.box_style("error"), name)
    if not text:
        label.hide()
    return label


def caution(text: str = "", name: str = "") -> QtGui.QLabel:
    """As ``banner``, for what deserves a look and is not an error."""
    label = text_label(text, theme.box_style("caution"), name)
    if not text:
        label.hide()
    return label


class Panel:
    """A task panel on one document, and on ``obj`` if it was opened from the tree."""

    title: ClassVar[str]
    icon: ClassVar[str]
    hint: ClassVar[str] = ""
    buttons: ClassVar[Any] = Button.Ok | Button.Cancel
    width: ClassVar[int] = 0
    """The task view is widened to this many pixels while the panel is open."""

    def __init__(self, doc: Any, obj: Any = None) -> None:
        self.doc = doc
        self.name = None if obj is None else obj.Name
        self.form = QtGui.QWidget(objectName="TolPanel", windowTitle=tr(self.title))
        self.form.setWindowIcon(icon(self.icon))
        self.layout = QtGui.QVBoxLayout()
        outer = QtGui.QVBoxLayout(self.form)
        outer.setContentsMargins(2, 4, 2, 4)
        outer.addLayout(self.layout)
        outer.addStretch(1)  # Spare height goes below, not between the rows.
        self.message = banner(name="message")
        self.layout.addWidget(self.message)
        if self.hint:
            self.layout.addWidget(text_label(tr(self.hint)))
        self._watcher = _Watcher(self)
        self.on_close: list[Callable[[], None]] = []

    @classmethod
    def launch(cls, doc: Any, obj: Any = None) -> None:
        if FreeCADGui.Control.activeDialog():
            FreeCADGui.Control.showTaskView()
            return
        if missing.blocks():
            return
        is_refused = doc is not None and any(map(is_newer, objects_of(doc)))
        panel = _Refusal(doc) if is_refused else cls(doc, obj)
        FreeCADGui.Control.showDialog(panel)
        FreeCAD.addDocumentObserver(panel._watcher)
        panel._widen()
        with panel.reporting():
            panel.start()

    @classmethod
    def launch_soon(cls, obj: Any) -> None:
        """Lets the window answer between storing something and building its panel."""
        from ...host.shapes.paths import is_alive

        def launch() -> None:
            if is_alive(obj):
                cls.launch(obj.Document, obj)

        QtCore.QTimer.singleShot(0, launch)

    def _widen(self) -> None:
        main = FreeCADGui.getMainWindow()
        for dock in main.findChildren(QtGui.QDockWidget):
            # FreeCAD 1.1 lays the task view over the 3D view, outside the window's own layout.
            is_docked = dock.parent() is main and not dock.isFloating()
            if dock.isAncestorOf(self.form) and is_docked and dock.width() < self.width:
                resize = functools.partial(main.resizeDocks, [dock])
                self.on_close.append(functools.partial(resize, [dock.width()], _ACROSS))
                resize([self.width], _ACROSS)

    @property
    def obj(self) -> Any:
        return None if self.name is None else self.doc.getObject(self.name)

    def start(self) -> None:
        """Called once the panel is on the screen."""

    def stop(self) -> None:
        """Called as it closes, for whatever reason."""

    def changed(self, name: str) -> None:
        """Called when a property of ``obj`` changes."""

    def study_changed(self) -> None:
        """Called when any object of the document changes or goes."""

    def close(self) -> None:
        self._finish()
        FreeCADGui.Control.closeDialog()

    def warn(self, text: str) -> None:
        self.message.setText(text)
        self.message.setHidden(not text)

    @contextlib.contextmanager
    def reporting(self) -> Iterator[None]:
        """Show in the panel what goes wrong inside."""
        try:
            yield
        except MissingPackage as error:
            self.warn("\n".join(map(str, error.lacks)))
            missing.show(error.lacks)
        except TolError as error:
            self.warn(str(error))
        except Exception as error:
            FreeCAD.Console.PrintError(traceback.format_exc())
            self.warn(f"This failed unexpectedly: {error}. The report view has the details.")

    def add_button(self, row: Any, caption: str, name: str, action: Callable[[], None]) -> Any:
        def clicked() -> None:
            self.warn("")
            with self.reporting():
                action()

        button = QtGui.QPushButton(tr(caption), objectName=name, autoDefault=False)
        button.clicked.connect(clicked)
        row.addWidget(button)
        return button

    def _finish(self) -> None:
        FreeCAD.removeDocumentObserver(self._watcher)
        self.stop()
        while self.on_close:
            self.on_close.pop()()

    # FreeCAD calls these.

    def getStandardButtons(self) -> Any:
        return self.buttons if hasattr(self.buttons, "value") else int(self.buttons)

    def accept(self) -> bool:
        return self.reject()

    def reject(self) -> bool:
        self._finish()
        return True


class _Refusal(Panel):
    """Opens in place of any panel on a study that a later version wrote."""

    title = "Tolerance study"
    icon = "study"
    buttons = Button.Close

    def start(self) -> None:
        from ...host.tree import require_known_format

        require_known_format(self.doc)


class _Watcher:
    """Closes a panel whose document or object has gone."""

    def __init__(self, panel: Panel) -> None:
        self.panel = panel

    def slotDeletedDocument(self, doc: Any) -> None:
        if doc == self.panel.doc:
            self.panel.close()

    def slotChangedObject(self, obj: Any, name: str) -> None:
        self.panel.study_changed()
        if obj.Document == self.panel.doc and is_attached(obj) and obj.Name == self.panel.name:
            self.panel.changed(name)

    def slotDeletedObject(self, obj: Any) -> None:
        self.panel.study_changed()
        if obj.Document == self.panel.doc and obj.Name == self.panel.name:
            self.panel.close()


class FormPanel(Panel):
    """Fields whose values are the keywords of one call of the macro API."""

    method: ClassVar[str]

    def __init__(self, doc: Any, obj: Any = None) -> None:
        super().__init__(doc, obj)
        self.fields = {field.keyword: field for field in self.make_fields()}
        self.rows = QtGui.QFormLayout()
        self.rows.setRowWrapPolicy(QtGui.QFormLayout.WrapLongRows)
        self.layout.addLayout(self.rows)
        for field in self.fields.values():
            self.rows.addRow(*([field.caption] if field.caption else []), field.widget)
        picked = [field for field in self.fields.values() if isinstance(field, Picked)]
        self.picker = Picker(doc, picked, self.warn) if picked else None

    def make_fields(self) -> list[Field]:
        raise NotImplementedError

    def initial_values(self) -> dict[str, Any]:
        return {}

    def values(self) -> dict[str, Any]:
        return {keyword: field.value() for keyword, field in self.fields.items()}

    def call(self) -> macro.Call:
        given = {keyword: value for keyword, value in self.values().items() if value is not None}
        return macro.Call(self.method, given)

    def apply(self) -> None:
        macro.perform(self.doc, self.title, self.call())

    def start(self) -> None:
        if self.picker:
            if self.obj is None:
                self.picker.take_selection()
            self.picker.start()
            overlay.suspend_displays(True)
        for keyword, value in self.initial_values().items():
            if keyword in self.fields:
                self.fields[keyword].set(value)
        box = self.form.findChild(QtGui.QLineEdit)
        if box is not None:
            box.setFocus()

    def stop(self) -> None:
        if self.picker:
            self.picker.stop()
            overlay.suspend_displays(False)

    def accept(self) -> bool:
        with self.reporting():
            self.apply()
            return super().accept()
        return False


class ObjectPanel(FormPanel):
    """Adds an object to the study or, opened on one, edits it."""

    def __init__(self, doc: Any, obj: Any = None) -> None:
        super().__init__(doc, obj)
        self._before: dict[str, Any] = {}

    def defaults(self) -> dict[str, Any]:
        """The values that a new object starts with."""
        return {}

    def initial_values(self) -> dict[str, Any]:
        from ...host import labels
        from ...host.items import entries
        from ...host.references import stored_faces
        from ...host.shapes import paths

        obj = self.obj
        if obj is None:
            return self.defaults()
        label = labels.label_of(obj)
        values = {
            **entries.stored_settings(obj),
            "label": None if label == obj.AutoLabel else label,
        }
        layout = paths.Layout(self.doc)
        for keyword, link in entries.FORMS[self.method].links.items():
            with self.reporting():
                values[keyword] = [pick.path for pick in stored_faces.read(obj, link, layout)]
        if obj.Problem:
            self.warn(obj.Problem)
        return values

    def start(self) -> None:
        super().start()
        for keyword, field in self.fields.items():
            with contextlib.suppress(TolError):
                self._before[keyword] = field.value()

    def apply(self) -> None:
        if self.obj is None:
            super().apply()
            return
        changed = {
            keyword: value
            for keyword, value in self.values().items()
            if keyword not in self._before or value != self._before[keyword]
        }
        if changed:
            call = macro.Call("edit", changed, macro.Named(self.obj.Name))
            macro.perform(self.doc, f"Edit {self.title.lower()}", call)
