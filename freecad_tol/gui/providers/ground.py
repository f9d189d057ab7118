"""A ground in the tree."""

from ..panels.assemble.ground import GroundPanel
from .base import Provider


class GroundProvider(Provider):
    panel = GroundPanel
