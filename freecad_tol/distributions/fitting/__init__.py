"""Distributions fitted to measured values, tests of their fit, and correlations."""

from .column import Candidate, ColumnFit, correlations, fit_column
from .likelihood import FAMILIES

__all__ = ["FAMILIES", "Candidate", "ColumnFit", "correlations", "fit_column"]
