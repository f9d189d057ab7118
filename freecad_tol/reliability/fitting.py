"""A released import path of ``distributions.fitting``."""

from ..distributions.fitting import *  # noqa: F403
