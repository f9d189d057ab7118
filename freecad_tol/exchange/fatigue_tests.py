"""A released import path of ``exchange.tables.fatigue_tests``."""

from .tables.fatigue_tests import *  # noqa: F403
