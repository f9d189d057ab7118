"""The checks of plain values, which both kernels share."""

from ..study.authoring.values import *  # noqa: F403
