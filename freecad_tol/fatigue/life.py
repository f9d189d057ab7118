"""The share of its fatigue life that each sample uses (Echard 2012, 1.3.7). It fails from 1."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ..errors import TolError
from ..geometry.arrays import Floats
from .means import CORRECTIONS, NEED_STRENGTH, reversed_or_inf
from .spectrum import Spectrum

if TYPE_CHECKING:
    from .curves.sn_curve import SNCurve
    from .loads.base import Load

FORMS = ("stress", "cycles", "damage")
MOST = {"stress": 100.0, "cycles": 1e30, "damage": 1e30}
"""The cap on usage. A sample has it if its strength is not positive, or its mean reaches it."""
# About how many values, samples times spectrum rows, are computed at once.
_CELLS = 50_000


def usage(
    spectrum: Spectrum,
    scale: ArrayLike,
    static: ArrayLike | None,
    curve: SNCurve,
    u: ArrayLike,
    *,
    form: str = "stress",
    cycles: float = 1e6,
    correction: str = "goodman",
    strength: ArrayLike | None = None,
    ratio: float | None = None,
) -> Floats:
    """Return the fatigue usage ``(n,)`` for the stress ``static + scale * load``, in MPa.

    ``u`` is the S-N curve's standard normal score. ``scale``, ``static``, ``u`` and ``strength``
    are numbers or ``(n,)``. With ``S`` as the fully reversed amplitude that does the same damage in
    ``cycles``, the forms are::

        stress    S / curve.strength(cycles, u)
        cycles    cycles / curve.life(S, u)
        damage    Miner's sum

    The last two are equal, and all three fail on the same samples. An estimator should use the
    stress form, whichever is reported: it is nearly linear in the stress, while the others span
    many decades.

    ``strength`` defaults to ``ratio`` times the sample's fatigue strength at ``cycles``. That fails
    the same samples as the thesis's K times the equivalent stress, with no root to find.
    """
    _check(form, cycles, correction, strength, ratio)
    rows = [np.atleast_2d(each) for each in (spectrum.amplitude, spectrum.mean, spectrum.count)]
    given = {"stress": scale, "static stress": static, "curve's u": u, "strength": strength}
    columns = [_column(0.0 if value is None else value, name) for name, value in given.items()]
    count, width = np.broadcast_shapes(*(each.shape for each in rows + columns))
    result = np.empty(count)
    for piece in _pieces(count, width):
        amplitude, mean, counts, factor, offset, level, limit = (
            each if len(each) == 1 else each[piece] for each in rows + columns
        )
        bound: Floats | None = limit
        if strength is None:
            needed = ratio is not None and correction in NEED_STRENGTH
            bound = np.multiply(ratio or 0, curve.strength(cycles, level)) if needed else None
        with np.errstate(all="ignore"):
            local = np.abs(factor) * amplitude, offset + factor * mean
            turned = np.where(counts > 0, reversed_or_inf(*local, correction, bound), 0)
            shares = counts / curve.life(np.clip(turned, 1e-30, 1e30), level)
            found = np.sum(np.where(turned > 0, shares, 0), axis=1, keepdims=True)
            largest = turned.max(axis=1, keepdims=True, initial=0)
            if form == "stress":
                found = _stress_form(found, largest, curve, level, cycles)
        result[piece] = np.where(np.isinf(largest), np.inf, found)[:, 0]
    return np.minimum(result, MOST[form])


def load_usage(
    load: Load,
    x: ArrayLike,
    scale: ArrayLike,
    static: ArrayLike | None,
    curve: SNCurve,
    u: ArrayLike,
    *,
    strength: ArrayLike | None = None,
    **options: Any,
) -> Floats:
    """``usage`` of ``load.spectrum(x)``, which is never built for all the samples at once."""
    values = np.asarray(x, dtype=float)
    result = np.empty(len(values))
    for piece in _pieces(len(values), np.size(load.spectrum().amplitude) // 8):
        factor, offset, level, limit = (_cut(each, piece) for each in (scale, static, u, strength))
        spectrum = load.spectrum(values[piece])
        result[piece] = usage(spectrum, factor, offset, curve, level, strength=limit, **options)
    return result


def _stress_form(
    damage: Floats, largest: Floats, curve: SNCurve, u: Floats, cycles: float
) -> Floats:
    equivalent = curve.strength(cycles / np.clip(damage, 1e-200, 1e200), u)
    # Under an endurance limit there is no damage, and the largest cycle carries the slope on.
    found = np.where(damage > 0, equivalent, largest) / curve.strength(cycles, u)
    # Neither round-off nor a flat stretch of the curve may move a sample across the limit.
    return np.where(damage >= 1, np.maximum(found, 1), np.minimum(found, np.nextafter(1, 0)))


def _cut(given: Any, piece: slice) -> Any:
    return given if np.size(given) == 1 else np.asarray(given)[piece]


def _pieces(count: int, width: int) -> Iterator[slice]:
    step = max(_CELLS // max(width, 1), 1)
    return (slice(start, start + step) for start in range(0, count, step))


def _column(given: ArrayLike, name: str) -> Floats:
    column = np.asarray(given, dtype=float).reshape(-1, 1)
    if not np.isfinite(column).all():
        raise TolError(f"The {name} is not a finite number in some samples. Check its formula.")
    return column


def _check(form: str, cycles: float, correction: str, strength: Any, ratio: float | None) -> None:
    if form not in FORMS:
        raise TolError(f"{form!r} is not a form. Use {', '.join(FORMS)}.")
    if correction not in CORRECTIONS:
        raise TolError(f"{correction!r} is not a mean correction. Use {', '.join(CORRECTIONS)}.")
    if not 0 < cycles < math.inf:
        raise TolError(f"Give cycles above zero, such as 1e6, not {cycles}.")
    if ratio is not None and not 0 < ratio < math.inf:
        raise TolError(f"Give a ratio above zero, such as 2.5 for steel, not {ratio}.")
    if correction in NEED_STRENGTH and strength is None and ratio is None:
        raise TolError(
            f"The {correction} correction needs a strength, or its ratio to the fatigue strength "
            '(2.5 for steel). Give one, or use correction="none".'
        )
