"""A regression of one response, read as a model of the assemblies made to any tolerances."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from ....allocation.regression import Posterior
from ....geometry.arrays import Floats, Ints
from ....reliability.design_points import design_point, distinct
from ....reliability.limit_state import LimitState
from ....reliability.sampling import NotConverged
from ..records import Regression

_PLOTTED = 500
_HEAVY_TAILED = 100
"""With fewer freedoms, the model error alone may be a rival way to fail."""
_STEP = 1e-4


class Columns(NamedTuple):
    """Each regressor is ``centre + t (offset + spread u)``, with ``u`` standard normal.

    ``t`` is the tolerance whose index is in ``owners``, or 1 where that is -1.
    """

    owners: Ints
    centre: Floats
    offset: Floats
    spread: Floats

    @classmethod
    def of(cls, rows: Sequence[tuple[int, float, float, float]]) -> Columns:
        owners, *rest = np.reshape(rows, (len(rows), 4)).T
        return cls(owners.astype(int), *rest)


@dataclass(frozen=True, eq=False)
class ResponseRegression:
    name: str
    requirement: str
    lower: float
    upper: float
    posterior: Posterior
    columns: Columns
    noise: Floats
    """The model error's variance is the fitted one times ``noise @ [*t**2, 1]``."""

    def _at(self, t: Floats) -> tuple[Floats, Floats, Floats]:
        """The regressors' means and sigmas, and the factor on the error's variance."""
        full = np.concatenate([t, np.ones((*t.shape[:-1], 1))], axis=-1)
        owners, centre, offset, spread = self.columns
        own = full[..., owners]
        return centre + own * offset, own * spread, full**2 @ self.noise

    def values(self, t: Floats, u: Floats) -> Floats:
        """``u`` has a variable for each regressor, and a last for the posterior and the error."""
        mean, sigma, noise = self._at(t)
        x, posterior = mean + sigma * u[..., :-1], self.posterior
        doubt = posterior.scale * np.sqrt(noise + posterior.leverage(x))
        return posterior.expected(x) + doubt * posterior.student(u[..., -1])

    def moments(self, t: Floats) -> tuple[Floats, Floats]:
        """The mean and sigma of a new assembly."""
        mean, sigma, noise = self._at(t)
        posterior = self.posterior
        leverage = posterior.leverage(mean) + sigma**2 @ (posterior.root**2).sum(axis=1)
        error = posterior.scale**2 * posterior.freedoms / (posterior.freedoms - 2)
        variance = sigma**2 @ posterior.mean[:-1] ** 2 + error * (noise + leverage)
        return posterior.expected(mean), np.sqrt(variance)

    def variation(self, t: Floats) -> Floats:
        """Sigma over the room to the nearer limit; infinite if the mean is beyond it."""
        mean, sigma = self.moments(t)
        room = np.minimum(mean - self.lower, self.upper - mean)
        return np.where(room > 0, sigma / np.where(room > 0, room, 1), np.inf)

    def record(self) -> Regression:
        found = self.posterior
        shown = slice(None, None, -(-len(found.observed) // _PLOTTED))
        return Regression(
            self.name,
            found.terms,
            found.mean.tolist(),
            found.std.tolist(),
            found.error,
            found.r_squared,
            found.observed[shown].tolist(),
            found.predicted[shown].tolist(),
            len(found.observed),
        )


class Predictive:
    """The assemblies made to ``t``, as a model. Fits of one table share the parts' variables."""

    batch = 20_000

    def __init__(self, fits: Sequence[ResponseRegression], t: Floats) -> None:
        self._fits, self._t = fits, t
        self._shared = len(fits[0].columns.owners)
        self.dimension = self._shared + len(fits)
        self.lower, self.upper = np.array([(fit.lower, fit.upper) for fit in fits]).T

    def __call__(self, z: Floats) -> Floats:
        parts, errors = z[:, : self._shared], z[:, self._shared :].T
        pairs = zip(self._fits, errors, strict=True)
        return np.column_stack([fit.values(self._t, np.c_[parts, own]) for fit, own in pairs])


def _failures(fit: ResponseRegression, t: Floats) -> Iterator[tuple[float, Floats]]:
    """For each design point, its probability and how fast beta falls with each log t."""
    state = LimitState(Predictive([fit], t))
    origin = np.zeros(state.dimension)
    signs = [sign for sign, limit in ((-1, fit.lower), (1, fit.upper)) if np.isfinite(limit)]
    nudged = t * (1 + _STEP * np.vstack([np.zeros(len(t)), np.eye(len(t))]))
    for limit, (sign, margin) in enumerate(zip(signs, state(origin[None])[0], strict=True)):
        starts = [origin]
        if fit.posterior.freedoms < _HEAVY_TAILED and margin > 0:
            starts.append(np.append(origin[1:], 5.0 * sign))
        points = []
        for start in starts:
            try:
                points.append(design_point(state, limit, start))
            except NotConverged:
                continue
        found = [(p.beta, p.z, float(np.linalg.norm(p.gradient))) for p in distinct(points)]
        if not found:
            # Nothing varies, or the limit is very far. The moments are enough to steer by.
            sigma = max(float(fit.moments(t)[1]), 1e-12 * abs(margin), 1e-100)
            found = [(margin / sigma, origin, sigma)]
        for beta, z, slope in found:
            values = fit.values(nudged, z)
            yield (
                float(ndtr(-beta)),
                sign * (values[1:] - values[0]) / (_STEP * slope * max(beta, 1)),
            )


def by_form(fits: Sequence[ResponseRegression], t: Floats) -> tuple[float, Floats]:
    """The sum of the limits' probabilities, and the importance of each tolerance.

    In a linear stack that is the size of its part of FORM's unit vector.
    """
    pf, shares = 0.0, np.zeros(len(t))
    for fit in fits:
        for own, rates in _failures(fit, t):
            pf, shares = pf + own, shares + own * rates
    shares = np.maximum(shares, 0)
    return min(pf, 1.0), np.sqrt(shares / (shares.sum() or 1.0))
