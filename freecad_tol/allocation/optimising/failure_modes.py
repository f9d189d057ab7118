"""The ways in which a model fails, each a tangent plane, and the probability of each."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import logsumexp, ndtr, ndtri

from ...geometry.arrays import Floats, Ints
from ...reliability.estimate import Estimate
from ...reliability.model import Model, failed
from ...reliability.progress import Progress

_BEYOND = 1.5
"""How far past the target's reliability index modes are followed."""
# For the design point search: the longest step in standard deviations, the most iterations, the
# most for a small model, and the dimension up to which a model is small.
_LONGEST_STEP, _STEPS, _STEPS_IF_SMALL, _SMALL = 2.0, 6, 24, 16
# The cosine above which two modes of a limit are the same. Then the most modes of a limit: within
# reach, beyond it, and beyond it once hidden modes are included.
_ALIKE, _MOST_FOR_A_LIMIT, _MOST_FAR, _MOST_HIDDEN = 0.9, 26, 2, 20
# The number of wide probes, how many of them start a search for each limit, and the number of lines
# on which a mode's anchor is adjusted.
_PROBES, _STARTS, _LINES = 128, 3, 6
# The step of the forward differences for gradients, in standard deviations.
_DIFFERENCE = 1e-3
# The samples in a block, and the shares of them drawn from the standard normal and from the modes'
# widened components.
_BLOCK, _PLAIN_SHARE, _WIDE_SHARE = 2048, 0.08, 0.12


class Margins:
    """One margin for each finite limit. Far out, where parts jam, some have no value."""

    def __init__(self, model: Model, target: float, progress: Progress) -> None:
        self.reach = max(-float(ndtri(target)), 2.0) + _BEYOND
        self.model, self.check = model, progress.check
        low, high = (np.flatnonzero(np.isfinite(each)) for each in (model.lower, model.upper))
        self.columns = np.r_[low, high]
        self.signs = np.r_[np.ones(len(low)), -np.ones(len(high))]
        self._limits = np.r_[model.lower[low], model.upper[high]]

    def of(self, responses: Floats) -> Floats:
        return (responses[:, self.columns] - self._limits) * self.signs

    def responses(self, z: Floats) -> Floats:
        blocks = []
        for start in range(0, len(z), self.model.batch):
            self.check()
            blocks.append(self.model(z[start : start + self.model.batch]))
        return np.vstack(blocks)

    def tangents(self, z: Floats, limits: Ints) -> tuple[Floats, Floats]:
        """Each point's margin ``(n,)`` at its own limit, and the gradient ``(n, d)``."""
        self.check()
        rows, own = np.arange(len(z)), getattr(self.model, "gradients", None)
        if own is not None and z.shape[1] > _SMALL:
            responses, slopes = own(z)
            slopes = slopes[rows, self.columns[limits]] * self.signs[limits, None]
            return self.of(responses)[rows, limits], slopes
        steps = np.vstack([np.zeros(z.shape[1]), _DIFFERENCE * np.eye(z.shape[1])])
        around = self.of(self.responses((z[:, None] + steps).reshape(-1, z.shape[1])))
        around = around.reshape(len(z), len(steps), -1)[rows, :, limits]
        return around[:, 0], (around[:, 1:] - around[:, :1]) / _DIFFERENCE


@dataclass(frozen=True, eq=False)
class Modes:
    """Mode ``k`` breaks ``limits[k]`` about where ``z @ directions[k] > betas[k]``."""

    limits: Ints
    directions: Floats
    """``(modes, d)``, the unit normals that point into failure, in standard normal space."""
    betas: Floats
    anchors: Floats
    """The distance at which each plane is tangent: short of its index, if that is far out."""

    @property
    def centres(self) -> Floats:
        return self.directions * self.anchors.clip(0)[:, None]


def _climb(margins: Margins, z: Floats, limits: Ints) -> Modes:
    """Hasofer-Lind steps from every start at once, damped sideways where they overshoot."""
    z, directions, betas = z.copy(), np.zeros(z.shape), np.full(len(z), np.inf)
    live, damping, last = np.arange(len(z)), np.ones(len(z)), np.zeros(z.shape)
    for turn in range(_STEPS if z.shape[1] > _SMALL else _STEPS_IF_SMALL):
        if not len(live):
            break
        values, slopes = margins.tangents(z[live], limits[live])
        norms = np.linalg.norm(slopes, axis=1)
        known = np.isfinite(values) & (norms > 1e-10)
        lost = live[~np.isfinite(values) | (~known & (turn > 0))]
        z[lost] *= 0.7
        live, downhill = live[known], -slopes[known] / norms[known, None]
        along = (downhill * z[live]).sum(axis=1)
        directions[live], betas[live] = downhill, along + values[known] / norms[known]
        aside = downhill * along[:, None] - z[live]
        turned = -(aside * last[live]).sum(axis=1) / ((last[live] ** 2).sum(axis=1) + 1e-12)
        damping[live] = (damping[live] / (1 + turned).clip(0.7, 5)).clip(0.03, 1)
        forward = betas[live].clip(-3, margins.reach) - along
        forward = forward.clip(-_LONGEST_STEP, _LONGEST_STEP) if turn else forward
        z[live] += damping[live, None] * aside + forward[:, None] * downhill
        z /= np.maximum(np.linalg.norm(z, axis=1, keepdims=True) / margins.reach, 1)
        last[live] = aside * (turn > 0)
        live = np.r_[live[np.hypot(np.linalg.norm(aside, axis=1), forward) > 0.1], lost]
    # At kinks the steps never settle, and their mean is a better guide than the last tangent.
    live = live[(betas[live] > 0) & (betas[live] < margins.reach)]
    if len(live):
        directions[live] = z[live] / (np.linalg.norm(z[live], axis=1, keepdims=True) + 1e-300)
        betas[live] = _on_rays(margins, directions[live], limits[live], betas[live])
    return Modes(limits, directions, betas, betas.clip(-3, margins.reach))


def _on_rays(
    margins: Margins,
    directions: Floats,
    limits: Ints,
    guesses: Floats,
    aside: Floats | float = 0.0,
    steps: int = 2,
) -> Floats:
    """Where each ray meets its limit, by secant steps. Infinite if it does not."""
    rows = np.arange(len(limits))
    for _ in range(steps):
        start = guesses.clip(0, margins.reach)[:, None]
        near, far = (
            margins.of(margins.responses(aside + directions * (start + side)))[rows, limits]
            for side in (-0.25, 0.25)
        )
        with np.errstate(all="ignore"):
            roots = start[:, 0] - 0.25 + 0.5 * near / (near - far)
        guesses = np.where(near > far, roots, np.inf)
    return guesses


def _distinct(margins: Margins, *found: Modes, far: int = _MOST_FAR) -> Modes:
    limits = np.concatenate([each.limits for each in found])
    directions = np.vstack([each.directions for each in found])
    betas, reach = np.concatenate([each.betas for each in found]), margins.reach
    anchors = np.concatenate([each.anchors for each in found])
    kept: list[int] = []
    for index in np.argsort(betas, kind="stable")[: np.isfinite(betas).sum()]:
        same = [other for other in kept if limits[other] == limits[index]]
        is_new = not (directions[same] @ directions[index] > _ALIKE).any()
        has_room = len(same) < _MOST_FOR_A_LIMIT or betas[index] > reach
        if is_new and has_room and (betas[same] > reach).sum() < far:
            kept.append(int(index))
    return Modes(limits[kept], directions[kept], betas[kept], anchors[kept])


def find_modes(margins: Margins, rng: np.random.Generator, known: Modes | None = None) -> Modes:
    """Find the failure modes by Hasofer-Lind searches from several starts.

    The starts are the origin, the worst of some wide probes, and the ``known`` modes of a similar
    model.
    """
    dimension, count = margins.model.dimension, len(margins.columns)
    if not dimension or not count:
        return Modes(np.zeros(0, int), np.zeros((0, dimension)), np.zeros(0), np.zeros(0))
    probes = rng.standard_normal((_PROBES, dimension)) * rng.uniform(1, 3, (_PROBES, 1))
    worst = np.argsort(margins.of(margins.responses(probes)), axis=0)[:_STARTS]
    starts = [np.zeros((count, dimension)), probes[worst.ravel()]]
    limits = [np.tile(np.arange(count), _STARTS + 1)]
    if known is not None and known.directions.shape[1] == dimension:
        near = known.betas < margins.reach
        starts.append((known.centres + known.directions / 2)[near])
        limits.append(known.limits[near])
    modes = _distinct(margins, _climb(margins, np.vstack(starts), np.concatenate(limits)))
    modes = _with_hidden(margins, modes)
    for _ in range(2 if len(modes.betas) else 0):
        # A failure that weighs much lies where no mode covers it.
        z, weights, _ = _draw(modes, rng, 4 * _PROBES)
        broken = margins.of(margins.responses(z)) < 0
        weights = weights * broken.any(axis=1)
        heavy = np.argsort(-weights)[: 2 * _STARTS]
        heavy = heavy[weights[heavy] > 0.03 * weights.sum()]
        before = len(modes.betas)
        more = _climb(margins, z[heavy], broken[heavy].argmax(axis=1))
        modes = _distinct(margins, modes, more, far=_MOST_HIDDEN)
        if len(modes.betas) <= before:
            break
    return _among_defects(margins, modes, rng) if dimension > _SMALL else modes


def _among_defects(margins: Margins, modes: Modes, rng: np.random.Generator) -> Modes:
    """Move anchors towards the origin, to where lines through random samples meet the limit.

    Form defects use up clearance whatever their sign, so samples fail sooner than a mode's ray.
    """
    near = np.flatnonzero((modes.betas > 0) & (modes.betas < margins.reach + _BEYOND))
    if not len(near):
        return modes
    own, anchors = near.repeat(_LINES), modes.anchors.copy()
    noise, directions = (
        rng.standard_normal((len(own), margins.model.dimension)),
        modes.directions[own],
    )
    noise -= directions * (noise * directions).sum(axis=1, keepdims=True)
    roots = _on_rays(margins, directions, modes.limits[own], modes.betas[own], noise, 1)
    roots = np.quantile(roots.clip(0, 99).reshape(-1, _LINES), 0.3, axis=1)
    anchors[near] = roots.clip(anchors[near] - 2, anchors[near])
    return replace(modes, anchors=anchors)


def _with_hidden(margins: Margins, modes: Modes) -> Modes:
    """Add the modes that would appear if one variable's scatter grew threefold.

    A margin that is the least of several, as that of a set of fits, shows only the nearest.
    """
    dimension = margins.model.dimension
    z = 3 * (margins.reach - _BEYOND) * np.vstack([np.eye(dimension), -np.eye(dimension)])
    own = modes.limits[:, None] == np.arange(len(margins.columns))
    foreseen = (z @ modes.directions.T > modes.betas) @ own
    rows, limits = np.nonzero((margins.of(margins.responses(z)) < 0) & ~foreseen)
    if not len(rows):
        return modes
    values, slopes = margins.tangents(z[rows], limits)
    norms = np.linalg.norm(slopes, axis=1) + 1e-300
    directions = -slopes / norms[:, None]
    betas = (directions * z[rows]).sum(axis=1) + values / norms
    hidden = _distinct(margins, Modes(limits, directions, betas, betas.clip(-3)), far=_MOST_HIDDEN)
    near = hidden.betas <= margins.reach
    far = Modes(*(each[~near] for each in vars(hidden).values()))
    climbed = _climb(margins, hidden.centres[near], hidden.limits[near])
    return _distinct(margins, modes, climbed, far, far=_MOST_HIDDEN)


def _draw(modes: Modes, rng: np.random.Generator, size: int) -> tuple[Floats, Floats, Floats]:
    """Inputs round the modes, their weights, and the log likelihood ``(n, modes)`` of each mode."""
    count, dimension = modes.directions.shape
    chances = np.sqrt(ndtr(-modes.anchors))
    chances = 0.7 * chances / chances.sum() + 0.3 / count
    shares = np.r_[(1 - _PLAIN_SHARE - _WIDE_SHARE) * chances, _WIDE_SHARE * chances, _PLAIN_SHARE]
    centres = np.vstack([modes.centres, modes.centres, np.zeros(dimension)])
    scales = np.r_[np.ones(count), np.full(count, 1 + min(1, 1.5 / dimension**0.5)), 1]
    drawn = rng.choice(len(shares), size, p=shares)
    z = centres[drawn] + scales[drawn, None] * rng.standard_normal((size, dimension))
    squares = (z**2).sum(axis=1, keepdims=True)
    distances = squares - 2 * z @ centres.T + (centres**2).sum(axis=1)
    logs = np.log(shares) - dimension * np.log(scales) - distances / (2 * scales**2)
    return z, np.exp(-squares[:, 0] / 2 - logsumexp(logs, axis=1)), -distances[:, :count] / 2


def weigh_modes(
    margins: Margins, modes: Modes, rng: np.random.Generator, most: int, precision: float
) -> tuple[Estimate, Floats] | None:
    """Return the failure probability, and each mode's part of it ``(modes,)``, NaN if unsure.

    This is importance sampling with the modes' planes, whose probabilities are exact, as control
    variates: a linear model of normal sizes leaves no sampling error. It stops at the coefficient
    of variation ``precision``, or after ``most`` samples. The result is None if no sample fails.
    """
    count = len(modes.betas)
    if not count:
        return None
    exact = np.r_[ndtr(-modes.betas), ndtr(-modes.betas).sum()]
    sums, samples, failures = np.zeros((5, count + 1)), 0, 0
    while True:
        z, weights, logs = _draw(modes, rng, min(_BLOCK, most - samples))
        responses = margins.responses(z)
        fails = failed(margins.model, responses)
        logs = logs - 1e3 * ~(margins.of(responses) < 0)[:, modes.limits]
        blame = np.exp(logs - logsumexp(logs, axis=1, keepdims=True)) * fails[:, None]
        beyond = z @ modes.directions.T > modes.betas
        true, plane = (np.c_[x, x.sum(axis=1)] * weights[:, None] for x in (blame, beyond))
        plane = plane - exact
        sums += [each.sum(axis=0) for each in (true, plane, true**2, plane**2, true * plane)]
        samples, failures = samples + len(z), failures + int(fails.sum())
        mean, off, square, scatter, product = sums / samples
        covariance = product - mean * off
        gain = (covariance / np.maximum(scatter - off**2, 1e-300)).clip(0, 1)
        pf = mean - gain * off
        variance = square - mean**2 - 2 * gain * covariance + gain**2 * (scatter - off**2)
        # Samples that all agree with the planes do not show that the next would.
        cov = np.hypot(
            np.sqrt(variance.clip(0) / samples) / np.maximum(pf, 1e-150), 1.5 / max(failures, 1)
        )
        if samples >= most or not failures or (cov[-1] <= precision and pf[-1] > 0):
            break
    if not (failures and pf[-1] > 0):
        return None
    total, spread = min(float(pf[-1]), 1.0), float(np.exp(1.96 * cov[-1]))
    found = Estimate(total, float(cov[-1]), (total / spread, min(total * spread, 1)), samples, "is")
    return found, np.where((cov < 0.4) & (pf > 0), pf, np.nan)[:-1]
