"""Tolerance analysis with skin model shapes.

Names load at first use, so importing the package needs neither FreeCAD nor scipy.
"""

from __future__ import annotations

import sys
from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

from . import dependencies as _dependencies
from .errors import Cancelled, TolError
from .version import __version__

if TYPE_CHECKING:
    from .host.api import Study
    from .study.results import Result

__all__ = ["Cancelled", "Result", "Study", "TolError", "__version__", "open_bundle"]


def _has_freecad() -> bool:
    return "FreeCAD" in sys.modules or find_spec("FreeCAD") is not None


def open_bundle(path: Any) -> Study:
    """Make a FreeCAD document from what a CadQuery study's ``to_bundle`` wrote. Gives its study."""
    if not _has_freecad():
        raise TolError("A bundle opens in FreeCAD. Run this as a macro, or with freecad-tol macro.")
    _dependencies.require(*_dependencies.CORE)
    from .host import bundles

    return bundles.open_bundle(path)


def __getattr__(name: str) -> Any:
    if name not in ("Result", "Study"):
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    _dependencies.require(*_dependencies.CORE)
    if name == "Result":
        return import_module(".study.results", __name__).Result
    # A script that has chosen CadQuery is spared a second kernel in its process.
    is_scripted = "cadquery" in sys.modules and "FreeCAD" not in sys.modules
    module = ".host.api" if not is_scripted and _has_freecad() else ".cadquery_host.study"
    return import_module(module, __name__).Study


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
