"""Cheap forecasts, from one trial, of the probability and the scatter at other tolerances."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from ....allocation.optimising.failure_modes import Margins, Modes
from ....allocation.optimising.optimiser import Forecast
from ....errors import TolError
from ....geometry.arrays import Floats
from ....study.criteria import Criterion
from ..records import Shift
from ..trials.models import Trial

_SPAN = 0.5
"""Between the two points of a line, in standard deviations."""
_SECONDS = 2.0
_OFF_CENTRE = 0.25
"""A mean this many sigmas from the middle of its limits is worth a shift."""
_COMMON = 0.2
"""Above this probability the modes overlap too much to be weighed one by one."""


def best_and_reach(item: Criterion) -> tuple[float, float]:
    """The best value of a requirement, and the distance from it to a limit."""
    low, high = item.bounds
    best = (low + high) / 2 if np.isfinite([low, high]).all() else item.nominal
    return best, min(abs(best - low), abs(high - best))


def check_loss(trial: Trial, loss: Mapping[str, float]) -> None:
    items = {item.label: item for item in trial.criteria}
    for label in loss:
        if label not in items:
            raise TolError(f"The loss names {label!r}, no requirement. Use one of {[*items]}.")
        if items[label].kind == "fatigue":
            raise TolError(f"{label}: a usage has no best value, so leave it out of the loss.")
        if not 0 < best_and_reach(items[label])[1] < np.inf:
            raise TolError(
                f"{label}: a loss is the cost at a limit, so it needs a limit apart from its "
                "nominal. Give it one, or leave it out of the loss."
            )


@dataclass(frozen=True, eq=False)
class ScatterForecast:
    """The mean and covariance of each criterion's value and of each tolerance's effect on it."""

    trial: Trial
    means: Floats
    covariances: Floats

    def moments(self, t: Floats) -> tuple[Floats, Floats]:
        """Means and variances ``(m, criteria)``, for ``(m, n)``."""
        mix = np.c_[np.ones(len(t)), t / self.trial.t - 1]
        variances = ((mix @ self.covariances) * mix).sum(axis=2).T
        return mix @ self.means.T, variances.clip(0)

    def loss(self, t: Floats, prices: Mapping[str, float]) -> Floats:
        """Taguchi's: the price at a limit, times the mean square of the share of the way to it."""
        total = np.zeros(len(t))
        if prices:
            for item, mean, variance in zip(
                self.trial.criteria, *(each.T for each in self.moments(t)), strict=True
            ):
                if item.label in prices:
                    best, reach = best_and_reach(item)
                    total += prices[item.label] * ((mean - best) ** 2 + variance) / reach**2
        return total

    def variation(self, t: Floats) -> float | None:
        (means,), (variances,) = self.moments(t[None])
        rows = zip(self.trial.criteria, means, variances, strict=True)
        pairs = [(v**0.5, float(item.room(m))) for item, m, v in rows if item.is_limited]
        if not pairs or min(room for _, room in pairs) <= 0:
            return None
        return float(max(sigma / room for sigma, room in pairs))

    def shifts(self, t: Floats) -> list[Shift]:
        """For each requirement that is off-centre, the nominal that disturbs the others least."""
        trial, found = self.trial, []
        (means,), (variances,) = self.moments(t[None])
        levers = {
            label: np.nan_to_num(trial.ends(own[None])[0].mean(axis=1))
            for label, own in trial.nominals().items()
            if label not in trial.variables.prescribed
        }
        sigmas = np.sqrt(variances) + 1e-9
        for index, item in enumerate(trial.criteria):
            offset = float(best_and_reach(item)[0] - means[index])
            if not np.isfinite(item.bounds).all() or abs(offset) < _OFF_CENTRE * sigmas[index]:
                continue
            strongest = max((abs(own[index]) for own in levers.values()), default=0.0)
            upset = {
                label: (round(np.abs(own / sigmas).sum() / abs(own / sigmas)[index], 2), -pull)
                for label, own in levers.items()
                if (pull := round(abs(own[index]), 4)) > 0.05 * strongest
            }
            label = min(upset, key=upset.__getitem__, default=None)
            change = None if label is None else offset / float(levers[label][index])
            found.append(Shift(item.label, offset, label, change))
        return found


def _balanced(rng: np.random.Generator, pairs: int, dimension: int) -> Floats:
    """Opposite pairs of normal vectors, with exactly unit covariance if there are enough."""
    z = rng.standard_normal((pairs, dimension))
    if pairs >= 2 * dimension > 0:
        z = np.linalg.qr(z)[0] * pairs**0.5
    return np.vstack([z, -z])


def _scatter(trial: Trial, responses: Floats, effects: Floats) -> ScatterForecast:
    table = trial.ends(np.concatenate([responses[..., None], effects], axis=2))
    width = table.shape[-1]
    means, covariances = np.zeros((table.shape[1], width)), np.zeros((table.shape[1], width, width))
    for index, item in enumerate(trial.criteria):
        low, high = table[:, index, 0], table[:, index, 1]
        rows = np.where(item.high_is_worse(low[:, 0], high[:, 0])[:, None], high, low)
        rows = rows[np.isfinite(rows).all(axis=1)]
        means[index, 0] = best_and_reach(item)[0]
        if len(rows):
            means[index], covariances[index] = rows.mean(axis=0), np.cov(rows.T, bias=True)
    return ScatterForecast(trial, means, covariances)


def _along_lines(values: Floats, effects: Floats, start: float) -> tuple[float, Floats, Floats]:
    """A mode's index, its slopes at ``start`` and the shares of its variance, along lines.

    ``values`` ``(2, lines)`` are margins at ``start`` along the mode, and a span further.
    """
    falls = (values[0] - values[1]) / _SPAN
    good = np.isfinite(effects).all(axis=(0, 2)) & (falls > 1e-10)
    if not good.any():
        return np.nan, np.zeros(effects.shape[2]), np.zeros(effects.shape[2])
    falls, effects = falls[good], effects[:, good] / falls[good, None]
    beyond = values[0, good] / falls
    # A line that meets the limit far from its points says little of where.
    weights = np.exp(-0.5 * beyond**2 / (1 + (beyond**2).min()))
    logs = -0.5 * (start + beyond.clip(-1, 1)) ** 2
    weights = weights * np.exp(logs - logs.max())
    weights /= weights.sum()
    shares = (effects[0] - effects[1]) / _SPAN
    return start + float(weights @ beyond), weights @ effects[0], weights @ shares


def forecast(
    trial: Trial, margins: Margins, modes: Modes, parts: Floats | None, rng: np.random.Generator
) -> tuple[Forecast, ScatterForecast]:
    """``parts`` are the modes' probabilities as sampled, if they were."""
    dimension, count = trial.model.dimension, len(modes.betas)
    affordable = _SECONDS / getattr(trial.plain, "cost", 1e-5)
    plain = _balanced(rng, int(np.clip(affordable / 8, 16, 1024)), dimension)
    across = _balanced(rng, int(np.clip(affordable / (4 * count + 1), 4, 128)), dimension)
    starts, z = modes.anchors - _SPAN / 2, [plain]
    for direction, start in zip(modes.directions, starts, strict=True):
        flat = across - np.outer(across @ direction, direction)
        z += [flat + start * direction, flat + (start + _SPAN) * direction]
    responses, effects = trial.effects(np.vstack(z))
    scatter = _scatter(trial, responses[: len(plain)], effects[: len(plain)])
    shape = count, 2, len(across), len(margins.columns)
    values = margins.of(responses[len(plain) :]).reshape(shape)
    effects = effects[len(plain) :, margins.columns] * margins.signs[:, None]
    effects = effects.reshape(*shape, len(trial.t))
    betas, drifts, shares = np.zeros(count), *np.zeros((2, count, len(trial.t)))
    for index, limit in enumerate(modes.limits):
        lines = values[index, :, :, limit], effects[index, :, :, limit]
        beta, slopes, own = _along_lines(*lines, starts[index])
        is_near = modes.anchors[index] < margins.reach
        if parts is not None and np.nansum(parts) < _COMMON and is_near:
            # A mode with too few failures to be weighed is a small part of the whole.
            minor = max(beta, 1 - ndtri(np.nansum(parts) + 1e-30))
            beta = -ndtri(parts[index]) if parts[index] > 0 else minor
        own = own.clip(0) / max(own.clip(0).sum(), 1)
        betas[index], shares[index], drifts[index] = beta, own, slopes + starts[index] * own
    known = np.isfinite(betas)
    return Forecast(trial.t, betas[known], drifts[known], shares[known]), scatter
