"""Calls the macro API so that each action is one undo step and one line of a recorded macro."""

from __future__ import annotations

import contextlib
import functools
import operator
import sys
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import FreeCAD
import FreeCADGui
from PySide import QtCore, QtGui

import freecad_tol

from ..host.objects import objects_of
from . import preferences


@dataclass(frozen=True)
class Named:
    """Stands for a document object in a call."""

    name: str

    def __repr__(self) -> str:
        return f"FreeCAD.ActiveDocument.getObject({self.name!r})"


def resolved(doc: Any, value: Any) -> Any:
    """The object that a ``Named`` stands for, or any other value as it is. Also inside lists."""
    if type(value) in (list, tuple):
        return type(value)(resolved(doc, each) for each in value)
    if type(value) is dict:
        return {key: resolved(doc, each) for key, each in value.items()}
    return doc.getObject(value.name) if isinstance(value, Named) else value


@dataclass(frozen=True)
class Call:
    """A call of one of ``Study``'s methods, or with a dot of one of its attributes'."""

    method: str
    keywords: dict[str, Any] = field(default_factory=dict)
    target: Named | None = None

    @property
    def source(self) -> str:
        """The call as Python. Values go in by ``repr``, so a user's text stays text."""
        arguments = [repr(self.target)] if self.target else []
        arguments += [f"{name}={value!r}" for name, value in self.keywords.items()]
        return f"freecad_tol.Study().{self.method}({', '.join(arguments)})"

    def __call__(self, doc: Any) -> Any:
        targets = [doc.getObject(self.target.name)] if self.target else []
        keywords = {name: resolved(doc, value) for name, value in self.keywords.items()}
        return operator.attrgetter(self.method)(freecad_tol.Study(doc))(*targets, **keywords)


@dataclass(frozen=True)
class Setting:
    """An assignment to an attribute of ``Study``, such as ``mesh_size`` or ``object.Seed``."""

    attribute: str
    value: Any

    @property
    def source(self) -> str:
        return f"freecad_tol.Study().{self.attribute} = {self.value!r}"

    def __call__(self, doc: Any) -> None:
        *owners, name = self.attribute.split(".")
        setattr(functools.reduce(getattr, owners, freecad_tol.Study(doc)), name, self.value)


@dataclass(frozen=True)
class Assign:
    """Sets a property of a document object."""

    target: Named
    name: str
    value: Any

    @property
    def source(self) -> str:
        return f"{self.target!r}.{self.name} = {self.value!r}"

    def __call__(self, doc: Any) -> None:
        setattr(doc.getObject(self.target.name), self.name, self.value)


class Recompute:
    source = "FreeCAD.ActiveDocument.recompute()"

    def __call__(self, doc: Any) -> None:
        doc.recompute()


@contextlib.contextmanager
def waiting() -> Iterator[None]:
    QtGui.QApplication.setOverrideCursor(QtCore.Qt.WaitCursor)
    try:
        yield
    finally:
        QtGui.QApplication.restoreOverrideCursor()


def preferred_settings(doc: Any) -> dict[str, str]:
    """What the user's preferences give to the document's study, if that is yet to be made."""
    settings = preferences.new_study()
    return settings if settings and doc.Objects and not objects_of(doc) else {}


@contextlib.contextmanager
def transaction(doc: Any, title: str, keep: bool = True) -> Iterator[None]:
    """One undo step, which leaves no trace if it fails."""
    if FreeCAD.ActiveDocument != doc:
        FreeCAD.setActiveDocument(doc.Name)
    doc.openTransaction(title)
    try:
        with waiting():
            for name, value in preferred_settings(doc).items():
                if keep:  # Recorded, so that the macro replays alike under other preferences.
                    FreeCADGui.doCommand("import freecad_tol")
                    FreeCADGui.doCommand(Setting(name, value).source)
                else:
                    Setting(name, value)(doc)
            yield
    except BaseException:
        keep = False
        raise
    finally:
        if keep:
            doc.commitTransaction()
        else:
            doc.abortTransaction()


def perform(doc: Any, title: str, *calls: Call | Setting | Assign | Recompute) -> None:
    """Make a quick change through ``doCommand``.

    FreeCAD records a line before it runs it, and a refused line would stop the macro's replay. So
    the call is first tried and taken back.
    """
    with transaction(doc, title, keep=False):
        for call in calls:
            call(doc)
    with transaction(doc, title):
        FreeCADGui.doCommand("import freecad_tol")
        for call in calls:
            FreeCADGui.doCommand(call.source)


def ask(doc: Any, call: Call) -> Any:
    """What a call returns, with no trace of it: not even the study that it may have to make."""
    if objects_of(doc, "study"):
        return call(doc)
    with transaction(doc, call.method, keep=False):
        return call(doc)


def perform_once(doc: Any, title: str, *calls: Call) -> Any:
    """As ``perform``, for calls too slow to make twice. Gives what the last returns."""
    with transaction(doc, title):
        values = [call(doc) for call in calls]
    for call in calls:
        record(call)
    return values[-1]


def record(call: Call) -> None:
    """Put a call whose work is done in the macro and the Python console, without repeating it.

    FreeCAD 0.20 records only what it runs, so the line is run on a stand-in for the package.
    """
    FreeCADGui.doCommand("import freecad_tol")
    console = vars(sys.modules["__main__"])
    console["freecad_tol"] = _Inert()
    try:
        FreeCADGui.doCommand(call.source)
    finally:
        console["freecad_tol"] = freecad_tol


class _Inert:
    def __getattr__(self, name: str) -> _Inert:
        return self

    def __call__(self, *arguments: Any, **keywords: Any) -> _Inert:
        return self
