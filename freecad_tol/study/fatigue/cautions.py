"""Where a fatigue requirement would look safer than it is: refusals, and notes."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from ...distributions.distribution import Distribution
from ...errors import TolError
from ...fatigue.life import usage
from ...fatigue.spectrum import Spectrum
from ...geometry.arrays import Floats
from .model import FatigueModel, Location
from .spec import Fatigue

_LOCAL = ("form", "sorm", "is", "ak-is")
"""They follow a slope from the medians, and the choice of a record has none."""
_FEW_CYCLES = 100
_CREDIT = 0.05
_STATIC, _ENDURED = 2.0, 1e6
"""Steel breaks at about twice the amplitude that it bears for so many cycles."""


def require_seen(fatigues: Iterable[Fatigue], method: str) -> None:
    for item in fatigues:
        if method in _LOCAL and item.load is not None and item.load.has_choice:
            raise TolError(
                f"{item.label}: a life draws one of several records of {item.load_label}, and the "
                f'method {method!r} would miss the harshest. Use method="auto", "mc" or "subset".'
            )


def cautions(model: FatigueModel, spot: Location, z: Floats) -> list[str]:
    """Notes on the local stresses of the input ``z``."""
    item, notes = spot.item, []
    amplitude, mean, count = model.stresses(spot, z)
    if not len(count):
        return []
    if count.sum() < _FEW_CYCLES:
        notes.append(
            f"{item.load_label} has only {count.sum():.3g} cycles in the whole life. If it is a "
            "block that recurs, give it repeats: the requirement's cycles do not repeat it."
        )
    strength = (
        item.strength.frozen().median()
        if isinstance(item.strength, Distribution)
        else item.strength
    )
    peak = (np.abs(mean) + amplitude).max()
    if strength is None and peak > _STATIC * (endured := float(item.curve.strength(_ENDURED))):
        notes.append(
            f"the stress peaks at {peak:.4g} MPa, {peak / endured:.2g} times the fatigue strength "
            "at a million cycles, so the part may yield or break under one load, which is not in "
            "the probability. Give a strength to have the peak checked."
        )
    if strength is not None and peak > strength:
        notes.append(
            f"the stress peaks at {peak:.4g} MPa, beyond the strength of {strength:.4g} MPa. "
            "Yielding and breaking under one load are not in the probability."
        )
    if item.correction == "none" and mean.max() > _CREDIT * amplitude.max():
        notes.append(
            f"mean stresses of up to {mean.max():.4g} MPa pull, and with no correction they are "
            "ignored. Choose one, unless the curve was measured at such means."
        )
    if item.correction in ("goodman", "soderberg", "swt") and mean.min() < 0:
        taken, withheld = (
            usage(
                Spectrum(amplitude, means, count),
                1,
                0,
                item.curve,
                0,
                cycles=item.cycles,
                correction=item.correction,
                strength=strength,
                ratio=item.ratio,
            )[0]
            for means in (mean, np.maximum(mean, 0))
        )
        if taken < (1 - _CREDIT) * withheld:
            notes.append(
                f"compressive means lower the equivalent stress by {1 - taken / withheld:.0%}. "
                "Check the sign of the stress: a positive one pulls."
            )
    return [f"{item.label}: {note}" for note in notes]
