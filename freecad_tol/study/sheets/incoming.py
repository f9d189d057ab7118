"""What a sheet's incoming deviation is to a model, whatever it comes from."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ...distributions.principal_components import patterns
from ...geometry.arrays import Floats


@dataclass(frozen=True, eq=False)
class Mode:
    """An independent pattern: one sigma of it is the unit vector ``direction`` of variables."""

    label: str
    variance: float
    direction: Floats


class Incoming(Protocol):
    """The offsets of a mid-surface along its normals are ``basis @ coefficients``."""

    basis: Floats
    """``(nodes, width)``."""
    labels: list[str]
    """The contributor that each standard normal variable belongs to."""
    notes: list[str]

    def coefficients(self, z: Floats) -> Floats:
        """``(n, width)`` for ``z`` ``(n, variables)``."""

    def modes(self) -> list[Mode]: ...


def dominant(modes: list[Mode], keep: float) -> list[Mode]:
    """The fewest of a sheet's ``modes``, largest first, that hold ``keep`` of their variance."""
    ranked = sorted(modes, key=lambda mode: -mode.variance)
    if not ranked:
        return []
    return ranked[: len(patterns(np.diag([mode.variance for mode in ranked]), keep)[0])]
