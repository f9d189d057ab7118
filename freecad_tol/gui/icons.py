"""The workbench's icons."""

from functools import cache
from pathlib import Path
from typing import Any

import FreeCADGui

_PACKAGE = Path(__file__).resolve().parent.parent


@cache
def shipped(name: str) -> Path:
    """A wheel has such a folder inside the package, and an add-on has it beside the package."""
    return _PACKAGE / name if (_PACKAGE / name).is_dir() else _PACKAGE.parent / name


def icon_path(name: str) -> str:
    return str(shipped("icons") / f"{name}.svg")


@cache
def icon(name: str) -> Any:
    """Drawn by FreeCAD, since Qt's own reader of SVG is a plug-in that may be missing."""
    return FreeCADGui.getIcon(icon_path(name))


def tree_icon(name: str) -> str:
    """Without that plug-in, the tree finds only the icons that FreeCAD has drawn before."""
    icon(name)
    return icon_path(name)
