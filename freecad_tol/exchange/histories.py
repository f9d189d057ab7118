"""A released import path of ``exchange.tables.histories``."""

from .tables.histories import *  # noqa: F403
