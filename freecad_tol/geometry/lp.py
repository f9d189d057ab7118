"""A released import path of ``lp``."""

from ..lp import *  # noqa: F403
