"""Fatigue: counting, S-N curves, random loads and damage. Nothing here needs FreeCAD.

It may use ``geometry``, ``distributions``.
"""

# ruff: noqa: E402
from ..dependencies import CORE, require

require(*CORE)

from .counting import rainflow
from .curves.fit import CurveFit, fit_curves
from .curves.sn_curve import SNCurve
from .damage import equivalent_load, equivalent_stress
from .interference import acceptance, cautious_cov, interference, required_strength
from .spectrum import Spectrum, matrix

__all__ = [
    "CurveFit",
    "SNCurve",
    "Spectrum",
    "acceptance",
    "cautious_cov",
    "equivalent_load",
    "equivalent_stress",
    "fit_curves",
    "interference",
    "matrix",
    "rainflow",
    "required_strength",
]
