"""A released import path of ``exchange.tables.points``."""

from .tables.points import *  # noqa: F403
