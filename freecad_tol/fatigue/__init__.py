"""Fatigue: counting, S-N curves, random loads and damage. Nothing here needs FreeCAD."""

from .counting import rainflow
from .damage import equivalent_load, equivalent_stress
from .spectrum import Spectrum, matrix

__all__ = [
    "Spectrum",
    "equivalent_load",
    "equivalent_stress",
    "matrix",
    "rainflow",
]
