"""Joins the faces' deviations into one closed skin (Yan chapter 3)."""

from .finishing import ClosedSkin, FoldError, check_magnification, closed_skin
from .sliding import METHODS, check_method, stitch

__all__ = [
    "METHODS",
    "ClosedSkin",
    "FoldError",
    "check_magnification",
    "check_method",
    "closed_skin",
    "stitch",
]
