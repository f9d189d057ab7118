"""Measures every callout of a part, by running the GeoSpelling program that defines it."""

from .registration import Registration, register
from .table import Definition, Row, definition, inspect

__all__ = ["Definition", "Registration", "Row", "definition", "inspect", "register"]
