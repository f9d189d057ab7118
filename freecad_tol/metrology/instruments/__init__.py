"""A virtual calliper, micrometer and dial indicator (Yan 5.6). See docs/instruments.md."""

from .measuring import KINDS, measure
from .reading import Reading

__all__ = ["KINDS", "Reading", "measure"]
