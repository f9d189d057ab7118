"""Says which Python packages this FreeCAD lacks, and how to install them."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache

import FreeCADGui
from PySide import QtCore, QtGui

from .. import dependencies
from ..dependencies import Lack
from .translation import tr

_NAME = "TolMissingPackages"


def show(lacks: Sequence[Lack]) -> None:
    """Open the dialog, in place of any earlier one. It blocks nothing."""
    main = FreeCADGui.getMainWindow()
    for earlier in main.findChildren(QtGui.QDialog, _NAME):
        earlier.close()
    dialog = QtGui.QDialog(main, objectName=_NAME, windowTitle=tr("Tolerance needs a package"))
    dialog.setAttribute(QtCore.Qt.WA_DeleteOnClose)
    layout = QtGui.QVBoxLayout(dialog)
    layout.addWidget(_label("\n".join(map(str, lacks))))
    for caption, command in dependencies.cures(lacks):
        layout.addSpacing(6)
        layout.addWidget(_label(caption))
        layout.addLayout(_copyable(command))
    kept = tr("Meanwhile documents open and save with nothing lost.")
    layout.addSpacing(6)
    layout.addWidget(_label(f"{dependencies.closing(lacks)} {kept}".strip()))
    buttons = QtGui.QDialogButtonBox(QtGui.QDialogButtonBox.Close)
    buttons.rejected.connect(dialog.close)
    layout.addWidget(buttons)
    dialog.resize(720, layout.totalHeightForWidth(720))
    dialog.show()


def blocks() -> bool:
    """Whether no study can be worked on. If so, the dialog says why."""
    if lacks := dependencies.core_lacks():
        show(list(dict.fromkeys([*lacks, *dependencies.absent()])))
    return bool(lacks)


def announce(has_study: bool = False) -> None:
    """Show the dialog, once, if a required package is absent. Only for a study is any imported."""
    lacks = dependencies.core_lacks() if has_study else []
    _show_once(tuple(dict.fromkeys([*lacks, *dependencies.absent()])))


@cache
def _show_once(lacks: tuple[Lack, ...]) -> None:
    if lacks:
        show(lacks)


def _label(text: str) -> QtGui.QLabel:
    label = QtGui.QLabel(wordWrap=True)
    label.setTextFormat(QtCore.Qt.PlainText)
    label.setTextInteractionFlags(QtCore.Qt.TextSelectableByMouse)
    label.setText(text)
    return label


def _copyable(command: str) -> QtGui.QHBoxLayout:
    box = QtGui.QPlainTextEdit(command, readOnly=True, objectName="command")
    box.setFont(QtGui.QFontDatabase.systemFont(QtGui.QFontDatabase.FixedFont))
    box.setFixedHeight((1 + len(command) // 55) * box.fontMetrics().lineSpacing() + 14)
    button = QtGui.QPushButton(tr("Copy"), objectName="copy", autoDefault=False)
    button.clicked.connect(lambda: QtGui.QApplication.clipboard().setText(command))
    row = QtGui.QHBoxLayout()
    row.addWidget(box)
    row.addWidget(button, 0, QtCore.Qt.AlignTop)
    return row
