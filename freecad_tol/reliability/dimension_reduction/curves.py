"""A response along one axis: the curve through its runs, and that curve's cumulants."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ...geometry.arrays import Floats
from .axes import Axis


class Effect(NamedTuple):
    """What one axis adds to each of ``k`` responses."""

    cumulants: Floats
    """``(4, k)``; NaN where the integral does not converge."""
    bend: Floats
    """The runs' distance from a straight line, beside their range."""
    doubt: Floats
    """How much the variance changes if another curve is drawn through the same runs."""
    outside: Floats
    """The part of the fourth moment that rests on a guess at the response beyond the runs."""


def effect(axis: Axis, changes: Floats, noise: Floats) -> Effect:
    """For ``changes`` ``(nodes, k)`` from the centre, which round-off moves by ``noise`` ``(k,)``.

    Runs that lie on a polynomial of lower degree than they could fit are taken to follow it for
    ever. Five others follow the smoothest of a quartic and of a parabola on each side, in the
    variable or in its normal score.
    """
    count, responses = changes.shape
    found = Effect(np.zeros((4, responses)), *np.zeros((3, responses)))
    pending = np.abs(changes).max(axis=0) > noise
    if not pending.any():
        return found
    frames = [(axis.nodes, axis.points), *([axis.scores] if axis.scores else [])]
    frames = [
        ((nodes - nodes[axis.centre]) / np.ptp(nodes), (at - nodes[axis.centre]) / np.ptp(nodes))
        for nodes, at in frames
    ]
    nodes, points = frames[0]
    found.bend[pending] = (_misfit(nodes, changes, 1)[pending]) / np.ptp(changes, axis=0)[pending]
    for degree in range(1, max(count - 1, 2)):
        for own, at in frames:
            exact = pending & (_misfit(own, changes, degree) <= noise)
            if exact.any():
                curves = _polynomial(own, at, degree) @ changes[:, exact]
                found.cumulants[:, exact] = _cumulants(axis, curves)[0]
                pending &= ~exact
    if not pending.any():
        return found
    rest = changes[:, pending]
    if count == 5 and axis.centre == 2:
        options = [option for frame in frames for option in _five(*frame, rest)]
    else:
        options = [(_polynomial(nodes, points, count - 1), np.zeros(rest.shape[1]))]
    results = np.array([np.vstack(_cumulants(axis, weights @ rest)) for weights, _ in options])
    best, each = np.argmin([rough for _, rough in options], axis=0), np.arange(rest.shape[1])
    chosen, rival = results[best, :, each].T, results[(best ^ 1) % len(options), 1, each]
    found.cumulants[:, pending], found.outside[pending] = chosen[:4], chosen[4]
    found.doubt[pending] = np.abs(chosen[1] - rival)
    return found


def _polynomial(nodes: Floats, points: Floats, degree: int) -> Floats:
    """Weights ``(points, nodes)`` that give the least-squares polynomial."""
    return np.vander(points, degree + 1) @ np.linalg.pinv(np.vander(nodes, degree + 1))


def _misfit(nodes: Floats, changes: Floats, degree: int) -> Floats:
    return np.abs(_polynomial(nodes, nodes, degree) @ changes - changes).max(axis=0)


def _five(nodes: Floats, points: Floats, changes: Floats) -> list[tuple[Floats, Floats]]:
    """The weights and the roughness of the smooth curve, and of that with a kink at the centre."""
    kinked, bends = np.zeros((len(points), 5)), []
    for side, runs in ((points < 0, slice(0, 3)), (points >= 0, slice(2, 5))):
        kinked[side, runs] = _polynomial(nodes[runs], points[side], 2)
        bends.append(_misfit(nodes[runs], changes[runs], 1))
    # A quartic soon runs wild beyond its nodes, so the parabolas carry on from there.
    smooth, inside = kinked.copy(), (nodes[0] < points) & (points < nodes[-1])
    smooth[inside] = _polynomial(nodes, points[inside], 4)
    return [(smooth, _misfit(nodes, changes, 2)), (kinked, np.maximum(*bends))]


def _cumulants(axis: Axis, curves: Floats) -> tuple[Floats, Floats]:
    """Four cumulants ``(4, k)``, and the part of the fourth moment from beyond the nodes."""

    def integral(terms: Floats) -> Any:
        sizes = np.abs(terms)
        whole = sizes.sum(axis=0)
        settled = np.isfinite(whole) & (sizes[axis.far].sum(axis=0) <= 1e-4 * whole)
        return np.where(settled, terms.sum(axis=0), np.nan)

    with np.errstate(all="ignore"):
        terms = axis.weights[:, None] * curves
        mean = integral(terms)
        centred = curves - mean
        terms, central = axis.weights[:, None] * centred, []
        for _ in range(3):
            terms = terms * centred
            central.append(integral(terms))
        second, third, fourth = central
        beyond = (axis.points < axis.nodes[0]) | (axis.points > axis.nodes[-1])
        return np.array([mean, second, third, fourth - 3 * second**2]), terms[beyond].sum(axis=0)
