"""Estimators of a failure probability. They take any model and know nothing of CAD.

Names load at first use, so importing the package does not load scipy.

It may use ``geometry``, ``distributions``.
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ..dependencies import CORE, require

if TYPE_CHECKING:
    from .api import failure_probability, moments, sobol
    from .dimension_reduction.moments import Moments
    from .estimate import Estimate
    from .limit_state import ModelError
    from .methods import METHODS
    from .sampling import NotConverged

__all__ = [
    "METHODS",
    "Estimate",
    "ModelError",
    "Moments",
    "NotConverged",
    "failure_probability",
    "moments",
    "sobol",
]

_LAZY = {
    "METHODS": ".methods",
    "Estimate": ".estimate",
    "ModelError": ".limit_state",
    "Moments": ".dimension_reduction.moments",
    "NotConverged": ".sampling",
    "failure_probability": ".api",
    "moments": ".api",
    "sobol": ".api",
}


def __getattr__(name: str) -> Any:
    if name not in _LAZY:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    require(*CORE)
    return getattr(import_module(_LAZY[name], __name__), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
