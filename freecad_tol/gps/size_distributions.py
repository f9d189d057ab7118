"""The distribution of a size for which the user gives one, or which drifts."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..distributions.drift import ScipyLaw
from ..distributions.quantiles import Quantiles, normal_mass, truncate
from ..errors import TolError
from ..geometry.arrays import Floats
from .annotations import Size
from .features import Feature, read_size
from .limits import stated_angle


@dataclass(frozen=True, eq=False)
class SizeDistribution:
    """Maps a standard normal variable to a feature's size, in mm or degrees."""

    label: str
    quantiles: Quantiles
    """Of ``offset + factor * size``, since a drawing may state a half angle or a supplement."""
    offset: float
    factor: float
    limits: tuple[float, float]
    scores: tuple[float, float]
    """The standard normal values that give the limits."""

    def values(self, z: Floats, inspected: bool) -> Floats:
        """The feature's sizes ``(N,)`` for its standard normal variable ``(N,)``."""
        if not inspected:
            return (self.quantiles.physical(z) - self.offset) / self.factor
        if normal_mass(*self.scores) < 1e-6:
            raise TolError(
                f"{self.label}: no part passes inspection. Centre the distribution on the limits."
            )
        return np.clip(self.values(truncate(z, *self.scores), False), *self.limits)


def size_distribution(size: Size, feature: Feature, lower: float, upper: float) -> SizeDistribution:
    """Build the distribution of ``size`` on a feature with the limits ``lower`` and ``upper``.

    Raises ``TolError`` if the quartiles of a given distribution lie far outside the limits.
    """
    offset, factor = 0.0, 1.0
    if size.law and read_size(size).angular:
        offset, factor = stated_angle(size, feature)
    stated = sorted(offset + factor * limit for limit in (lower, upper))
    try:
        quantiles = _with_drift(size, lower, upper).quantiles()
    except TolError as error:
        raise TolError(f"{size.label}: {error}") from None
    if size.law:
        first, median, third = quantiles.physical([-0.6745, 0, 0.6745])
        middle = abs(sum(stated)) / 2
        margin = min(max(3 * (stated[1] - stated[0]), 0.005 * middle), 0.5 * middle)
        if not stated[0] - margin <= first <= third <= stated[1] + margin:
            raise TolError(
                f"{size.label}: its distribution lies about {median:.6g} (half of it from "
                f"{first:.6g} to {third:.6g}), far from the limits {stated[0]:.6g} to "
                f"{stated[1]:.6g}. Check the column and the unit: give whole sizes in mm or "
                "degrees, not deviations."
            )
    low, high = map(float, quantiles.standard(stated))
    return SizeDistribution(size.label, quantiles, offset, factor, (lower, upper), (low, high))


def _with_drift(size: Size, lower: float, upper: float) -> ScipyLaw:
    if size.law:
        name, parameters, *drifts = size.law
        law = ScipyLaw(name, tuple(parameters), *drifts)
    else:
        mean, reach = (lower + upper) / 2 + size.shift, (upper - lower) / 2 / size.cp
        law = {
            "normal": ScipyLaw("norm", (mean, reach / 3)),
            "uniform": ScipyLaw("uniform", (mean - reach, 2 * reach)),
            "triangular": ScipyLaw("triang", (0.5, mean - reach, 2 * reach)),
        }[size.distribution]
    if (law.mean_drift and size.mean_drift) or (law.sigma_drift and size.sigma_drift):
        raise TolError("The drift is given both in the distribution and beside it. Remove one.")
    return law._replace(
        mean_drift=law.mean_drift or size.mean_drift,
        sigma_drift=law.sigma_drift or size.sigma_drift,
    )
