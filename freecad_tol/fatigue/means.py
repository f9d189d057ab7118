"""Mean stress corrections: the fully reversed amplitude that gives the same life as a cycle."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from ..errors import TolError
from ..geometry.arrays import Floats

CORRECTIONS = ("none", "goodman", "gerber", "soderberg", "swt")
NEED_STRENGTH = ("goodman", "gerber", "soderberg")


def reversed_or_inf(
    amplitude: ArrayLike, mean: ArrayLike, correction: str, strength: ArrayLike | None = None
) -> Floats:
    """As ``reversed_amplitude``, but infinite where the mean alone breaks the part."""
    if correction not in CORRECTIONS:
        raise TolError(
            f"There is no mean stress correction {correction!r}. Use {', '.join(CORRECTIONS)}."
        )
    if strength is None and correction in NEED_STRENGTH:
        raise TolError(
            f"The {correction} correction needs the {_kind(correction)} strength. "
            "Give strength=, or use the correction swt or none."
        )
    amplitude, mean = np.asarray(amplitude, float), np.asarray(mean, float)
    limit = np.asarray(np.inf if strength is None else strength, float)
    with np.errstate(divide="ignore", invalid="ignore"):
        used = mean / limit
        if correction == "gerber":
            used = used * used
        if correction in NEED_STRENGTH:
            amplitude = amplitude / (1 - used)
        elif correction == "swt":
            amplitude = np.sqrt(amplitude * np.maximum(amplitude + mean, 0))
    return np.where((used >= 1) | (limit <= 0), np.inf, amplitude)


def reversed_amplitude(
    amplitude: ArrayLike, mean: ArrayLike, correction: str, strength: ArrayLike | None = None
) -> Floats:
    """Return the fully reversed amplitude that gives the same life as each cycle.

    ``amplitude`` (a), ``mean`` (m) and ``strength`` (S) are in MPa, and broadcast together::

        none       a
        goodman    a / (1 - m / S)          S is the tensile strength
        soderberg  a / (1 - m / S)          S is the yield strength
        gerber     a / (1 - (m / S)²)       S is the tensile strength
        swt        sqrt(a max(a + m, 0))    Smith, Watson and Topper

    A compressive mean thus lowers the amplitude on Goodman's and Soderberg's lines, but raises it
    on Gerber's parabola. Raises ``TolError`` where the mean reaches the strength.
    """
    try:
        sizes, means, limits = np.broadcast_arrays(
            *(np.asarray(x, float) for x in (amplitude, mean, 1 if strength is None else strength))
        )
    except (TypeError, ValueError):
        raise TolError("Give amplitudes, means and strength as numbers of like shape.") from None
    if not (limits > 0).all():
        raise TolError(f"The strength is {limits.min():g} MPa. Give one above zero.")
    faulty = ~(np.isfinite(sizes) & np.isfinite(means) & (sizes >= 0))
    found = reversed_or_inf(amplitude, mean, correction, strength)
    for index in np.flatnonzero(faulty | np.isinf(found))[:1]:
        cycle = f"Cycle {index % sizes.shape[-1] + 1}" if sizes.ndim else "The cycle"
        cycle += f" (amplitude {sizes.flat[index]:g} MPa, mean {means.flat[index]:g} MPa)"
        if faulty.flat[index]:
            raise TolError(f"{cycle} is faulty. Give finite numbers, and no negative amplitude.")
        mean_is = "a mean" if means.flat[index] > 0 else "a compressive mean whose size is"
        raise TolError(
            f"{cycle} has {mean_is} at or above the {_kind(correction)} strength of "
            f"{limits.flat[index]:g} MPa, so the part fails without fatigue. Lower the load, or "
            "check the strength and the units."
        )
    return found[()]


def _kind(correction: str) -> str:
    return "yield" if correction == "soderberg" else "tensile"
