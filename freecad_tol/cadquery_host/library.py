"""Imports CadQuery and its kernel, or says how to get them."""

from __future__ import annotations

from functools import cache
from importlib import import_module
from typing import Any

from ..errors import TolError


@cache
def load(module: str = "cadquery") -> Any:
    try:
        return import_module(module)
    except ImportError as error:
        raise TolError(
            f"Outside FreeCAD this needs CadQuery, which could not be imported ({error}). Install "
            'it with pip install "freecad-tol[cadquery]", in an environment other than FreeCAD\'s.'
        ) from error


class _Kernel:
    """OpenCascade's classes by name, each from the package that its name starts with."""

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        package = load(f"OCP.{name.partition('_')[0]}")
        found = getattr(package, name, package)
        setattr(self, name, found)
        return found


occ = _Kernel()


def is_model(value: Any) -> bool:
    """Whether it is one of CadQuery's objects. Imports nothing."""
    return any(kind.__module__.startswith("cadquery.") for kind in type(value).__mro__)
