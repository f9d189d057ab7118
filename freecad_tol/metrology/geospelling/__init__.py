"""GeoSpelling: specifications written as programs of operations on features."""

from . import construction, filtration, partition, standard  # noqa: F401  (they add built-ins)
from .interpreter import Outcome, run
from .names import free_names
from .parser import parse
from .registry import describe_builtins
from .syntax import SyntaxTree

__all__ = ["Outcome", "SyntaxTree", "describe_builtins", "free_names", "parse", "run"]
