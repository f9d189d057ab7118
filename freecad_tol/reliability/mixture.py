"""Gaussian mixtures as importance densities, and their fit to weighted failures."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import logsumexp

from ..geometry.arrays import Floats

_VARIANCES = (0.6, 25.0)
"""The range of fitted variances. Below one half, the weights' variance could be infinite."""
# The numbers of components that a fit tries, in turn.
_SIZES = (1, 2, 4, 8, 16)


@dataclass(frozen=True, eq=False)
class Mixture:
    """A mixture of ``k`` Gaussians with diagonal covariances, in ``d`` dimensions."""

    shares: Floats
    """``(k,)``, summing to one."""
    means: Floats
    """``(k, d)``."""
    variances: Floats
    """``(k, d)``."""

    def draw(self, rng: np.random.Generator, size: int) -> Floats:
        chosen = rng.choice(len(self.shares), size, p=self.shares)
        noise = rng.standard_normal((size, self.means.shape[1]))
        return self.means[chosen] + np.sqrt(self.variances)[chosen] * noise

    def terms(self, z: Floats) -> Floats:
        """``(n, k)``, the log of each component's density over the standard normal one."""
        pull = self.means / self.variances
        constant = np.sum(self.means * pull + np.log(self.variances), axis=1) / 2
        return z**2 @ (0.5 - 0.5 / self.variances).T + z @ pull.T + np.log(self.shares) - constant

    def log_weights(self, z: Floats) -> Floats:
        """``(n,)``, the log of the standard normal density over the mixture's."""
        blocks = (self.terms(z[start : start + 4096]) for start in range(0, len(z), 4096))
        return -np.concatenate([np.zeros(0), *(logsumexp(block, axis=1) for block in blocks)])

    def widened(self) -> Mixture:
        """The same centres with heavier tails, by as much as the dimension allows."""
        factor = 1 + min(1.0, 1.5 / math.sqrt(self.means.shape[1]))
        return replace(self, variances=np.maximum(self.variances, 1) * factor)


def centred_on(means: Floats, shares: Floats | None = None) -> Mixture:
    """Return a mixture of unit normals at ``means`` ``(k, d)``, weighted by ``shares`` ``(k,)``."""
    shares = np.ones(len(means)) if shares is None else np.maximum(shares, 1e-100)
    return Mixture(shares / shares.sum(), means, np.ones_like(means))


def blend(*parts: tuple[float, Mixture]) -> Mixture:
    """Join ``(weight, mixture)`` pairs into one mixture. The weights need not sum to one."""
    shares = np.concatenate([share * part.shares for share, part in parts])
    return Mixture(
        shares / shares.sum(),
        np.vstack([part.means for _, part in parts]),
        np.vstack([part.variances for _, part in parts]),
    )


def fit_mixture(
    z: Floats, weights: Floats, rng: np.random.Generator, repeats: float = 1.0
) -> tuple[Mixture, float]:
    """Fit a mixture to ``z`` ``(n, d)`` with ``weights`` ``(n,)``, by expectation-maximisation.

    Returns the mixture and its score: the mean log-likelihood ratio to the standard normal on
    points held out, floored and less a penalty for each component. The score chooses the number of
    components. ``repeats`` is how many neighbouring points are worth one independent point.
    """
    if len(z) < 16:
        return _expect_maximise(z, weights, _seeded(z, weights, 1, rng), repeats), -math.inf
    held = np.arange(len(z)) * 8 // len(z) % 2 == 1
    known, known_weights, unseen = z[~held], weights[~held], z[held]
    fits: list[tuple[float, Mixture]] = []
    for size in _SIZES:
        fit = _expect_maximise(
            known, known_weights, _seeded(known, known_weights, size, rng), repeats
        )
        likelihood = np.logaddexp(-fit.log_weights(unseen), -3.0)
        fits.append((float(np.average(likelihood, weights=weights[held])) - 0.005 * size, fit))
        if len(fits) > 2 and max(fits[-1][0], fits[-2][0]) < fits[-3][0]:
            break
    score, best = max(fits, key=lambda pair: pair[0])
    return _expect_maximise(z, weights, best, repeats), score


def tightened(fit: Mixture, z: Floats, weights: Floats) -> Mixture:
    """The fit made as narrow as its points. It suits small regions, but is unsafe on its own."""
    return _expect_maximise(z, weights, fit, 1.0, steps=1, narrowest=1e-3)


def _seeded(z: Floats, weights: Floats, size: int, rng: np.random.Generator) -> Mixture:
    """Components at points that the earlier ones are far from."""
    distances: Floats = np.full(len(z), 1e6)
    chosen = []
    for _ in range(size):
        odds = weights * distances**2 + 1e-300
        chosen.append(rng.choice(len(z), p=odds / odds.sum()))
        distances = np.minimum(distances, np.sum((z - z[chosen[-1]]) ** 2, axis=1))
    return centred_on(z[chosen] * min(1.0, 10 / z.shape[1]))


def _expect_maximise(
    z: Floats,
    weights: Floats,
    fit: Mixture,
    repeats: float,
    steps: int = 8,
    narrowest: float = _VARIANCES[0],
) -> Mixture:
    squares = z**2
    for _ in range(steps if len(fit.shares) > 1 else 1):
        terms = fit.terms(z)
        owned = np.exp(terms - terms.max(axis=1, keepdims=True))
        owned *= (weights / owned.sum(axis=1))[:, None]
        totals = owned.sum(axis=0)
        alive = totals > 1e-6 * totals.sum()
        owned, totals = owned[:, alive] / totals[alive], totals[alive]
        noise = repeats * np.sum(owned**2, axis=0)[:, None]
        centres = owned.T @ z
        scatter = owned.T @ squares - centres**2
        scatter = (scatter + 3 * noise) / (1 + 2 * noise)  # A few points say little of a spread.
        typical = scatter.mean(axis=1, keepdims=True)
        variances = typical + _denoised(scatter - typical, 2 * noise * typical**2)
        means = _denoised(centres, noise * typical)
        fit = Mixture(totals / totals.sum(), means, variances.clip(narrowest, _VARIANCES[1]))
    return fit


def _denoised(values: Floats, noise: Floats) -> Floats:
    """Keep each row's clear values, and shrink the rest by their share of noise variance.

    Without this, the errors of hundreds of fitted coordinates multiply in the weights.
    """
    clear = values**2 > noise * (2 * math.log(values.shape[1]) + 1)
    power = np.sum(values**2 * ~clear, axis=1, keepdims=True)
    expected = noise * np.sum(~clear, axis=1, keepdims=True)
    return np.where(clear, values, values * (1 - expected / (power + 1e-12)).clip(0, 1))
