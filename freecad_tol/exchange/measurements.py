"""A released import path of ``exchange.tables.measurements``."""

from .tables.measurements import *  # noqa: F403
