"""Angles and strains from a section's outline, which settle long before those of single nodes."""

from __future__ import annotations

import numpy as np
from scipy.interpolate import make_interp_spline

from ....geometry.arrays import Floats, Ints, cross2

_GAUSS = np.array([-1.0, 1.0]) / np.sqrt(3)
_SIMPSON = np.array([1.0, 4.0, 1.0])
_STRAIGHT, _STEPS = 1e-6, 16


def fitted_line(points: Floats, moved: Floats, sides: Ints) -> Floats | None:
    """The least-squares direction of a deformed edge, or None if it is not drawn straight.

    An end that touches is crushed, and the more so the finer the mesh. That hardly turns this line.
    """
    offsets = points[sides] - points[sides[0, 0]]
    chord = offsets[-1, 2]
    if np.abs(cross2(offsets, chord)).max() > _STRAIGHT * (chord @ chord):
        return None
    places = offsets @ chord
    weights = (places[:, 2] - places[:, 0])[:, None] * _SIMPSON
    levers = weights * (places - np.average(places, weights=weights))
    return levers.ravel() @ moved[sides.ravel()]


def peak_strain(points: Floats, moved: Floats, sides: Ints) -> float:
    """The largest principal Green-Lagrange strain of a free edge, in rubber that keeps its volume.

    The stretch within a side wavers, but the side's whole length is accurate. So the stretch is
    the slope of a spline through the deformed length against the drawn one.
    """
    slopes = np.column_stack([_GAUSS - 0.5, -2 * _GAUSS, _GAUSS + 0.5])
    before, after = (
        np.append(0.0, np.linalg.norm(slopes @ each[sides], axis=2).sum(axis=1).cumsum())
        for each in (points, moved)
    )
    degree = max(k for k in (1, 2, 3, 5) if k <= len(sides))
    places = np.linspace(0, before[-1], _STEPS * len(sides) + 1)
    stretch = make_interp_spline(before, after, degree)(places, 1)
    return float(max(stretch.max(), 1 / stretch.min()) ** 2 - 1) / 2
