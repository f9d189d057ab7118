"""A released import path of ``metrology.association``."""

from ..metrology.association import *  # noqa: F403
