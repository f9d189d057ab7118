"""Gravity and stations in the tree."""

from ..panels.assemble.gravity import GravityPanel
from ..panels.assemble.station import StationPanel
from .base import Provider


class GravityProvider(Provider):
    panel = GravityPanel


class StationProvider(Provider):
    panel = StationPanel
