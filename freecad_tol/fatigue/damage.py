"""Miner's damage, and the fully reversed stress or load that does as much."""

from __future__ import annotations

from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..errors import TolError
from ..geometry.arrays import Floats
from .means import NEED_STRENGTH, reversed_amplitude, reversed_or_inf
from .spectrum import Spectrum

STEEL_RATIO = 2.5
"""The usual tensile strength of a steel over its equivalent stress at a million cycles."""


def damage(
    spectrum: Spectrum | ArrayLike,
    curve: Any,
    *,
    correction: str | None = None,
    strength: ArrayLike | None = None,
    u: float = 0.0,
) -> Floats:
    """Return the Palmgren-Miner damage, ``sum(count / curve.life(amplitude, u))``. One is failure.

    ``spectrum`` holds stress cycles in MPa, as a ``Spectrum`` or ``rainflow``'s rows; the sum is
    over its last axis. The amplitudes are first made fully reversed by
    ``means.reversed_amplitude``. ``correction`` defaults to Goodman's if a ``strength`` (MPa) is
    given, and otherwise to none. ``u`` is the standard normal score of the ``SNCurve``; 0 is its
    median.

    Miner (1945), "Cumulative damage in fatigue", Journal of Applied Mechanics 12(3).
    """
    if not hasattr(curve, "life"):
        raise TolError(f"Damage needs an S-N curve, not {curve!r}. Make one with SNCurve.basquin.")
    return _miner(*_reversed(Spectrum.of(spectrum), correction, strength), curve, u)


def equivalent_stress(
    spectrum: Spectrum | ArrayLike,
    curve: Any,
    cycles: float = 1e6,
    *,
    correction: str | None = None,
    strength: ArrayLike | None = None,
    u: float = 0.0,
) -> Floats:
    """Return the fully reversed amplitude, in MPa, that does the same damage in ``cycles`` cycles.

    For an ``SNCurve`` it is ``curve.strength(cycles / damage, u)``. ``curve`` may also be Basquin's
    slope ``b`` alone, which gives ``(sum(count * amplitude**(-1/b)) / cycles)**-b``. The other
    arguments are those of ``damage``.
    """
    _check(curve, cycles=cycles)
    return _equivalent(*_reversed(Spectrum.of(spectrum), correction, strength), curve, cycles, u)


def equivalent_load(
    spectrum: Spectrum | ArrayLike,
    curve: Any,
    cycles: float = 1e6,
    *,
    correction: str | None = None,
    strength: float | None = None,
    ratio: float | None = None,
    scale: float | None = None,
) -> float:
    """The fully reversed load amplitude that does the damage of load cycles in ``cycles`` cycles.

    ``scale`` is the stress for a unit load. It is needed only with a ``strength`` or a knee.
    Without a strength, a correction takes it as ``ratio`` times the equivalent stress (Echard's
    K, 2.5 unless given). The correction is Goodman's if either is given, and otherwise none.
    """
    if strength is not None and ratio is not None:
        raise TolError("The ratio stands in for an unknown strength. Give only one of the two.")
    if scale is None and (strength is not None or getattr(curve, "knee", None)):
        raise TolError(
            "With a strength or a knee, the equivalent load depends on the stress that it causes. "
            "Give scale=, the stress in MPa for a unit load."
        )
    if correction is None:
        correction = "none" if strength is None and ratio is None else "goodman"
    scale, ratio = 1.0 if scale is None else scale, STEEL_RATIO if ratio is None else ratio
    _check(
        curve, cycles=cycles, ratio=ratio, scale=abs(scale) if isinstance(scale, Real) else scale
    )
    amplitude, mean, count = Spectrum.of(spectrum).columns()
    stresses = Spectrum(abs(scale) * amplitude, scale * mean, count)
    if strength is None and correction in NEED_STRENGTH:
        return _with_ratio(stresses, curve, cycles, correction, ratio) / abs(scale)
    found = _equivalent(*_reversed(stresses, correction, strength), curve, cycles)
    return float(found) / abs(scale)


def _check(curve: Any, **positive: Any) -> None:
    if not hasattr(curve, "life") and not (isinstance(curve, Real) and -1 <= float(curve) < 0):
        raise TolError(
            f"{curve!r} is neither an S-N curve nor Basquin's slope, between -1 and 0. "
            "For an exponent such as 5, give -1/5."
        )
    for name, value in positive.items():
        if not (isinstance(value, Real) and 0 < float(value) < np.inf):
            raise TolError(f"{name} is {value!r}. Give a number above zero.")


def _reversed(
    spectrum: Spectrum, correction: str | None, strength: ArrayLike | None
) -> tuple[Floats, Floats]:
    """Fully reversed amplitudes and their counts. Rows with no cycles do not matter."""
    if correction is None:
        correction = "none" if strength is None else "goodman"
    if not (np.isfinite(spectrum.count) & (spectrum.count >= 0)).all():
        raise TolError("A count of the spectrum is negative or not a number. Correct it.")
    amplitude, mean = (np.where(spectrum.count, x, 0) for x in (spectrum.amplitude, spectrum.mean))
    return reversed_amplitude(amplitude, mean, correction, strength), spectrum.count


def _miner(amplitude: Floats, count: Floats, curve: Any, u: float) -> Floats:
    with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
        life = curve.life(np.where(amplitude > 0, amplitude, 1), u)
        return np.where(amplitude > 0, count / life, 0).sum(axis=-1)


def _equivalent(
    amplitude: Floats, count: Floats, curve: Any, cycles: float, u: float = 0
) -> Floats:
    if hasattr(curve, "life"):
        total = _miner(amplitude, count, curve, u)
        return np.where(total > 0, curve.strength(cycles / np.where(total, total, 1), u), 0)[()]
    top = amplitude.max(axis=-1, keepdims=True, initial=np.finfo(float).tiny)
    return top[..., 0] * ((count * (amplitude / top) ** (-1 / curve)).sum(-1) / cycles) ** -curve


def _with_ratio(spectrum: Spectrum, curve: Any, cycles: float, correction: str, k: float) -> float:
    """The root of Echard's eq. 1.19, bracketed: above the pole at the highest mean there is one."""
    from scipy.optimize import brentq

    uncorrected = float(_equivalent(*_reversed(spectrum, "none", None), curve, cycles))
    if not uncorrected:
        return 0.0
    amplitude, mean, count = (x[spectrum.count > 0] for x in spectrum.columns())
    pole = max(0.0, float((np.abs(mean) if correction == "gerber" else mean).max())) / k

    def excess(stress: float) -> float:
        corrected = reversed_or_inf(amplitude, mean, correction, k * stress)
        return float(_equivalent(corrected, count, curve, cycles)) / stress - 1

    low, high = max(pole * (1 + 1e-9), 1e-9 * uncorrected), 2 * max(pole, uncorrected)
    if not excess(low) > 0:
        raise TolError(
            f"With the ratio {k:g}, no equivalent load does the damage of these cycles: their "
            "means are too large beside their amplitudes. Give strength= and scale=, or count "
            "the cycles of the whole life."
        )
    while excess(high) > 0:
        high *= 2
    return float(brentq(excess, low, high, xtol=1e-300, rtol=1e-15, maxiter=500))
