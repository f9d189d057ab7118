"""A released import path of ``metrology.geospelling``."""

from ..metrology.geospelling import *  # noqa: F403
