"""Chooses the CAD kernel that reads a STEP file: FreeCAD, or else CadQuery."""

from __future__ import annotations

import importlib.util
import os
import sys
from collections.abc import Callable
from typing import Any

from .answer import Answer, FreeCADError
from .launcher import call_in_freecad, find_freecad


def call_in_a_kernel(
    in_freecad: Callable[..., Answer], in_cadquery: Callable[..., Answer], **arguments: Any
) -> Answer:
    """Call whichever of the two functions can run here."""
    try:
        find_freecad()
    except FreeCADError as error:
        if os.environ.get("FREECADCMD"):
            raise
        if importlib.util.find_spec("cadquery") is None:
            raise FreeCADError(
                f"{error} For STEP files CadQuery does too: pip install 'freecad-tol[cadquery]'."
            ) from None
        return _quietly(in_cadquery, arguments)
    return call_in_freecad(in_freecad, **arguments)


def _quietly(function: Callable[..., Answer], arguments: dict[str, Any]) -> Answer:
    """OpenCascade prints on standard output, which belongs to the answer."""
    sys.stdout.flush()
    output = os.dup(1)
    os.dup2(2, 1)
    try:
        return function(**arguments)
    finally:
        sys.stdout.flush()
        os.dup2(output, 1)
        os.close(output)
