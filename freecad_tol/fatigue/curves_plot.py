"""A released import path of ``fatigue.curves.plot``."""

from .curves.plot import *  # noqa: F403
