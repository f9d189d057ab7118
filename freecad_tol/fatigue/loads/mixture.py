"""A fitted mixture as a random load, after appendix C of Echard 2012."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...distributions.distribution import Distribution
from ...geometry.arrays import Floats
from ..spectrum import Spectrum
from .base import Drawn, Load, Value
from .mixture_fit import discretised, fit_mixture
from .records import COMPARED_POWER, harshness
from .severity import count_of

# A warning is given if the mixture's damage differs from its data's by more than this factor.
_FAR_OFF = 1.5


@dataclass(frozen=True, eq=False, kw_only=True)
class Mixture(Load):
    """Several records share one mixture, and differ by a random scale and count."""

    kind = "mixture"
    components: Floats
    """Rows of weight, the amplitudes' Weibull shape and scale, and the means' mean and std."""
    bic: float
    damage_ratio: float
    """The mixture's damage over that of the cycles it was fitted to, at a slope of -1/5."""
    cycles: Spectrum
    scale: Value
    count: Value

    def _values(self) -> dict[str, Value]:
        return {"scale": self.scale, "cycle count": self.count}

    def _unit(self, drawn: Drawn) -> tuple[Floats, Floats, Floats]:
        cycles, scale = self.cycles, drawn["scale"]
        shares = cycles.count / cycles.count.sum()
        return scale * cycles.amplitude, scale * cycles.mean, drawn["cycle count"] * shares

    def _describe(self) -> str:
        count = len(self.components)
        return (
            f"Gaussian-Weibull mixture of {count} component{'s' * (count > 1)} "
            f"({self.damage_ratio:.2f} times the damage of its data)"
        )


def mixture_of(
    records: list[Spectrum],
    components: int | None,
    units: float,
    warnings: list[str],
    common: dict[str, Any],
) -> Mixture:
    totals = np.array([record.count.sum() for record in records])
    sizes = (np.array([harshness(record) for record in records]) / totals) ** (1 / COMPARED_POWER)
    sizes /= sizes.mean()
    # Each record is brought to the common size, or their scatter would be counted twice.
    pairs = zip(records, sizes, strict=True)
    pooled = Spectrum(*np.hstack([[r.amplitude / s, r.mean / s, r.count] for r, s in pairs]))
    fit = fit_mixture(pooled, components)
    moving = pooled.count[pooled.amplitude > 0].sum() / len(records)
    cycles = discretised(fit.components, moving, units)
    ratios = {
        power: len(records)
        * float(cycles.count @ cycles.amplitude**power / (pooled.count @ pooled.amplitude**power))
        for power in (3.0, COMPARED_POWER, 10.0)
    }
    # At a shallow slope a sound fit exceeds its data, whose tail ends at the largest cycle seen.
    for power, ratio in ratios.items():
        if not 1 / _FAR_OFF <= ratio <= (_FAR_OFF if power <= COMPARED_POWER else 5):
            warnings.append(
                f"The mixture does {ratio:.3g} times the damage of its data at an S-N slope of "
                f"-1/{power:g}. Raise the threshold, set the components, or do without it."
            )
            break
    count = count_of(records, warnings)
    scatter = float(sizes.std(ddof=1)) if len(records) > 1 else 0.0
    return Mixture(
        components=fit.components,
        bic=fit.bic,
        damage_ratio=ratios[COMPARED_POWER],
        cycles=cycles,
        scale=Distribution("lognormal", mean=1, std=scatter) if scatter > 1e-9 else 1.0,
        count=count if isinstance(count, Distribution) else float(moving),
        warnings=tuple(warnings),
        **common,
    )
