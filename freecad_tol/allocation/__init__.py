"""Costs, regression and Pareto search. Nothing here knows of CAD.

The names that need scipy load at first use.

It may use ``geometry``, ``gps``, ``reliability``.
"""

# ruff: noqa: E402
from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ..dependencies import require

require("numpy")

from .nsga import pareto_front
from .reforming import reform
from .topsis import topsis

if TYPE_CHECKING:
    from .regression import regress

__all__ = ["pareto_front", "reform", "regress", "topsis"]


def __getattr__(name: str) -> Any:
    if name != "regress":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    require("scipy")
    from .regression import regress

    return regress
