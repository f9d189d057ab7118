"""Noise and the random field (Yan 2.3.1 and 2.4.2.3), in a bounded number of modes."""

from __future__ import annotations

import numpy as np
from scipy.special import ndtri
from scipy.stats import qmc

from ...geometry.arrays import Floats
from ..fields import field_factor, pure_form, raw_field
from .patches import ModeBasis, Patch, numbered

# The number of waves that stand for a field which is too fine to factorise.
_WAVES = 64
# The largest share of a point's variance that a factorised field may miss.
_MISSED_VARIANCE = 0.02
# The share of the variance kept. It is high, as small faces that share a field feel only its finest
# modes.
_KEPT_VARIANCE = 0.9999


def _white(count: int, modes: int) -> Floats:
    """``(count, k)`` with rows of length one: orthogonal if ``modes`` allow, and else random."""
    if count <= modes:
        return np.eye(count)
    return np.random.default_rng(count).choice([-1.0, 1.0], (count, modes)) / np.sqrt(modes)


def noise(patch: Patch, modes: int) -> ModeBasis:
    """White noise along the normals, approximate if the vertices outnumber ``modes``."""
    points, _, rows = patch.welded()
    return numbered("noise", _white(len(points), modes)[rows])


def noise3d(patch: Patch, modes: int, x: float, y: float, z: float) -> ModeBasis:
    """Each vertex moves in space. What slides along the surface leaves it as it is."""
    points, _, rows = patch.welded()
    moves = _white(3 * len(points), modes).reshape(len(points), 3, -1)
    shown = patch.normals * [x, y, z]
    return numbered("noise", np.einsum("ni,nik->nk", shown, moves[rows]))


def field_modes(points: Floats, length: float) -> Floats:
    """``(n, k)``, with the covariance ``exp(-distance**2 / length**2)``.

    A field too fine to factorise in few columns is a sum of waves drawn from its spectrum.
    """
    factor = field_factor(points, length)
    if 1 - np.sum(factor**2, axis=1).min() < _MISSED_VARIANCE:
        return factor
    shares = qmc.Halton(3, scramble=False).random(_WAVES + 1)[1:]
    phases = points @ ndtri(shares).T * np.sqrt(2) / length
    return np.hstack([np.cos(phases), np.sin(phases)]) / np.sqrt(_WAVES)


def field(patch: Patch, length: float) -> ModeBasis:
    """A Gaussian random field with the correlation ``length`` in mm, or the default for zero."""
    feature = patch.feature
    raw = field_modes(feature.points - feature.centre, length) if length else raw_field(feature)
    return numbered("field", pure_form(feature, raw, _KEPT_VARIANCE))
