"""A released import path of ``host.shapes.tessellation``."""

from .shapes.tessellation import *  # noqa: F403
