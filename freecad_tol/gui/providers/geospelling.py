"""A GeoSpelling program in the tree."""

from ..panels.metrology.geospelling import GeoSpellingPanel
from .base import Provider


class GeoSpellingProvider(Provider):
    panel = GeoSpellingPanel
