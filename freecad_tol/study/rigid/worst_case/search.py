"""Finds the worst parts for each score: first with no form, and then with the form that helps."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ....geometry.arrays import Bools, Floats, Ints
from ....reliability.progress import SILENT, Progress
from .ascent import Ascent, climb
from .landscape import FIT, Evaluation, Landscape
from .prices import adding_up, prices_of
from .region import Prices, Region, passing

# Random points probed for slopes; points tried around the best for a restart; ascents per score.
_PROBES, _SHAKES, _STARTS = 16, 12, 3
# The most steps of an ascent without form or from a random form, and of one that adds form.
_RIGID_ROUNDS, _FORM_ROUNDS = 40, 8
# Probed slopes reused to start on form; random forms tried; the best of those that are climbed.
_FORM_PROBES, _HUMPS, _TIPS = 1, 48, 5
# A form's trial step, in usual sizes, and the share of the predicted rise that it must deliver.
_NUDGE, _SMOOTH = 0.05, 0.5
_WORTH = 1e-3
"""The share of a gain that form must add to be kept."""


@dataclass(frozen=True, eq=False)
class Witness:
    """Parts that pass inspection, and give ``value`` when they are assembled."""

    amounts: Floats
    value: float
    middle: float
    """The value of the middle parts."""
    prices: Prices
    beyond: float
    """The search's estimate of how much worse the true extreme may be. It can be infinite."""

    @property
    def gain(self) -> float:
        return abs(self.value - self.middle)


class WorstCaseSearch:
    """A seeded multi-start search for the conforming parts that make each score worst.

    It samples gradients at random parts, and climbs by cutting planes (``ascent``) from the corners
    that they point to, with perfect form. It then goes on with the form defects that help, and last
    tries random forms. Parts that fail their gauges are shrunk towards the middle.

    The search is local: a witness's value can be reached, but a worse one may exist.
    """

    def __init__(self, land: Landscape, progress: Progress = SILENT) -> None:
        self.land, self.progress = land, progress
        self._zero = np.zeros(land.size)
        self._middle = land.gains(self._zero[None], range(len(land.signs)))[0]
        self.margin = -float(self._middle[FIT])
        """The middle parts' least clearance. If it is negative, only the fit can be searched."""

    def witnesses(self, scores: Sequence[int]) -> dict[int, Witness]:
        """Return the worst parts found for each of ``scores``, numbered as in ``Landscape``."""
        self.progress(0.0, "Searching for the worst case")
        slopes = self._probed(scores)
        ascents = self._plain(slopes)
        plain = {score: own[0] for score, own in ascents.items()}
        self.progress(0.5, "Searching for the worst form")
        found = self._passed(plain)

        def keep(others: dict[int, Ascent]) -> None:
            for score, witness in self._passed(others).items():
                sign = self.land.signs[score]
                if self._counts(score, sign * witness.value, sign * found[score].value):
                    found[score] = witness

        keep(self._formed(plain, slopes))
        before = dict(found)
        keep(self._tipped(plain, slopes, found))
        # What only chance has found, more luck may beat.
        found |= {
            s: replace(each, beyond=np.inf) for s, each in found.items() if each is not before[s]
        }
        for score, own in ascents.items():
            if len(own) > _STARTS:
                # A summit that only one ascent found may not be the highest.
                alone = own[0].best.gain - own[1].best.gain
                found[score] = replace(found[score], beyond=max(found[score].beyond, alone))
        return {
            score: replace(
                w, prices=adding_up(self.land, w.prices, w.amounts, w.gain, slopes[score])
            )
            for score, w in found.items()
        }

    def _probed(self, wanted: Sequence[int]) -> dict[int, Floats]:
        """Each score's slopes at parts that are scattered from near the middle to their limits."""
        land, rng = self.land, np.random.default_rng(0)
        spreads = np.linspace(0.1, 1, _PROBES)[:, None]
        amounts = rng.uniform(-1, 1, (_PROBES, land.size)) * spreads * land.units
        # A fit that is loose in the middle may be the tightest at maximum material.
        for _, part, own in land.parts:
            for draw in part.generator.draws:
                at = own.start + draw.variable
                amounts[-_PROBES // 4 :, at] = land.units[at] * (1 if draw.feature.external else -1)
        afforded = max(1, land.differences // (4 * max(land.size, 1)))
        scores = [
            [score for score in wanted if score < land.with_slopes or row < afforded]
            for row in range(_PROBES)
        ]
        spots = land.spots(amounts, scores, np.arange(land.size))
        slopes: dict[int, list[Floats]] = {score: [] for score in wanted}
        for asked, row in zip(scores, spots, strict=True):
            for score, spot in zip(asked, row, strict=True):
                if np.isfinite(spot.gain):
                    slopes[score].append(spot.slope)
        if missed := [score for score, own in slopes.items() if not own]:
            (row,) = land.spots(self._zero[None], [missed], np.arange(land.size))
            slopes |= {score: [spot.slope] for score, spot in zip(missed, row, strict=True)}
        return {score: np.array(own) for score, own in slopes.items()}

    def _plain(self, slopes: dict[int, Floats]) -> dict[int, list[Ascent]]:
        """Each score's ascents with no form, highest first.

        Where the first few end at different heights, more start near the best.
        """
        land, zero = self.land, self._zero
        region = Region(land, land.forms < 0)
        starts = {
            score: Evaluation(zero, self._middle[score], self.margin, zero) for score in slopes
        }
        frozen = dict.fromkeys(slopes, np.zeros(land.size, bool))

        def ranked(ascents: list[Ascent]) -> dict[int, list[Ascent]]:
            ascents = sorted(ascents, key=lambda each: -round(each.best.gain, 9))
            return {score: [each for each in ascents if each.score == score] for score in starts}

        ascents = self._climbed(region, starts, slopes, frozen, _STARTS, _RIGID_ROUNDS)
        uneven = {
            score: own[0]
            for score, own in ranked(ascents).items()
            if score < land.with_slopes and self._counts(score, own[0].best.gain, own[-1].best.gain)
        }
        if uneven:
            ascents += self._climbed(
                region, starts, self._shaken(uneven), frozen, _STARTS, _RIGID_ROUNDS
            )
        return ranked(ascents)

    def _counts(self, score: int, gain: float, other: float) -> bool:
        """Whether one gain is above another by enough to matter."""
        return bool(gain > other + _WORTH * (other - self._middle[score]) + 1e-7)

    def _shaken(self, best: dict[int, Ascent]) -> dict[int, Floats]:
        """The slopes at parts between the best ones and the middle, scattered a little."""
        land, rng = self.land, np.random.default_rng(1)
        scores = np.repeat([*best], _SHAKES)
        amounts = np.array([best[score].best.amounts for score in scores])
        amounts *= rng.uniform(0.3, 1, amounts.shape)
        amounts += rng.uniform(-0.3, 0.3, amounts.shape) * land.units * (land.forms < 0)
        slopes = {score: [each.best.slope] for score, each in best.items()}
        spots = land.spots(amounts, scores[:, None].tolist(), np.arange(land.size))
        for score, (spot,) in zip(scores.tolist(), spots, strict=True):
            slopes[score] += [spot.slope] if np.isfinite(spot.gain) else []
        return {score: np.array(own) for score, own in slopes.items()}

    def _climbed(
        self,
        region: Region,
        starts: dict[int, Evaluation],
        slopes: dict[int, Floats],
        frozen: dict[int, Bools],
        count: int,
        rounds: int,
    ) -> list[Ascent]:
        """Ascents from the ``count`` best corners that each score's ``slopes`` point to."""
        land = self.land
        pairs = [(score, slope) for score, own in slopes.items() for slope in own]
        corners = region.corners(
            np.array([slope for _, slope in pairs]), np.array([frozen[score] for score, _ in pairs])
        )
        tried: dict[tuple[int, bytes], Floats] = {}
        for (score, _), corner in zip(pairs, corners, strict=True):
            amounts = region.moved(starts[score].amounts, corner)
            tried[score, (amounts.round(8) + 0.0).tobytes()] = amounts
        scores, points = np.array([score for score, _ in tried]), np.array([*tried.values()])
        gains = np.nan_to_num(self._gains(points, scores), nan=-1e300).round(8)
        chosen: list[int] = []
        for score in slopes:
            own = np.flatnonzero(scores == score)
            # Corners that gain the same are most likely mirror images.
            order = own[np.unique(-gains[own], return_index=True)[1]]
            chosen += list(order[: count if score < land.with_slopes else 1])
        spots = land.spots(
            points[chosen], scores[chosen, None].tolist(), np.flatnonzero(region.free)
        )
        ascents = []
        for score, (spot,) in zip(scores[chosen].tolist(), spots, strict=True):
            start = starts[score]
            if not start.slope.any():
                start = replace(start, slope=slopes[score][0])
            ascents.append(Ascent(region, score, start, self._middle[score], frozen[score]))
            ascents[-1].learn(spot)
        climb(ascents, rounds, self.progress.check)
        return ascents

    def _gains(self, amounts: Floats, scores: Ints) -> Floats:
        """Each row's gain for its own score."""
        gains = np.zeros(len(scores))
        kinds = np.digitize(scores, [FIT + 1, self.land.with_slopes])
        for rows in (np.flatnonzero(kinds == kind) for kind in set(kinds)):
            found = self.land.gains(amounts[rows], scores[rows].tolist())
            gains[rows] = found[np.arange(len(rows)), scores[rows]]
        return gains

    def _formed(self, plain: dict[int, Ascent], probed: dict[int, Floats]) -> dict[int, Ascent]:
        """Climb on with each form that gains when a little of it is added.

        Most do not, for one end: a seat cannot sink by form, though its slope says so at any point.
        """
        land, trials = self.land, []
        slopes = {}
        for score, ascent in plain.items():
            slopes[score] = np.vstack([ascent.best.slope, probed[score][:_FORM_PROBES]])
            pool = np.vstack([ascent.best.slope, probed[score]])
            for form in np.unique(land.forms[pool.any(axis=0) & (land.forms >= 0)]):
                own = land.forms == form
                slope = pool[pool[:, own].any(axis=1).argmax()] * own
                step = _NUDGE * land.units * slope / np.linalg.norm(slope)
                trials.append((score, own, ascent.best.amounts + step, slope @ step))
        if not trials:
            return {}
        scores, forms, amounts, promised = (np.array(each) for each in zip(*trials, strict=True))
        rises = self._gains(amounts, scores) - [plain[score].best.gain for score in scores]
        helps = rises > np.maximum(_SMOOTH * promised, 1e-9)
        if not helps.any():
            return {}
        wanted, frozen = dict.fromkeys(scores[helps].tolist()), {}
        for score in wanted:
            helping, tried = (forms[own & (scores == score)].any(axis=0) for own in (helps, True))
            opposite = [part.opposite_forms(helping[own]) for _, part, own in land.parts]
            frozen[score] = (land.forms >= 0) & ~helping & (tried | ~np.concatenate(opposite))
        region = Region(land, ~np.all([*frozen.values()], axis=0))
        starts = {score: plain[score].best for score in wanted}
        slopes = {score: slopes[score] for score in wanted}
        return {e.score: e for e in self._climbed(region, starts, slopes, frozen, 1, _FORM_ROUNDS)}

    def _tipped(
        self, plain: dict[int, Ascent], probed: dict[int, Floats], found: dict[int, Witness]
    ) -> dict[int, Ascent]:
        """Climb from random forms that beat what was ``found``, as when a hump tips a part over."""
        land, starts = self.land, {}
        for score in (score for score in plain if score < land.with_slopes):
            felt = np.isin(land.forms, land.forms[probed[score].any(axis=0)]) & (land.forms >= 0)
            if not felt.any():
                continue
            rng = np.random.default_rng(2)
            forms = rng.standard_normal((_HUMPS, land.size)) * rng.uniform(1, 2, (_HUMPS, 1))
            tried = plain[score].best.amounts + forms * land.units * felt
            best, scores = land.signs[score] * found[score].value, np.full(_HUMPS, score)
            if (
                score != FIT
                and score % 2 == 0
                and land.model.criteria[score // 2 - 1].kind == "angle"
            ):
                best = self._middle[score]  # It feels a tip most, so any start is worth a climb.
            gains = np.nan_to_num(self._gains(tried, scores), nan=-np.inf)
            tried = tried[[at for at in np.argsort(-gains)[:_TIPS] if gains[at] > best]]
            if len(tried):
                tried *= self._each(passing(land, tried))
                spots = land.spots(tried, [[score]] * len(tried), np.zeros(0, int))
                starts[score] = felt, [s for (s,) in spots if self._counts(score, s.gain, best)]
        starts = {score: own for score, own in starts.items() if own[1]}
        region = Region(land, np.any([land.forms < 0, *(f for f, _ in starts.values())], axis=0))
        ascents = [
            Ascent(region, score, spot, self._middle[score], (land.forms >= 0) & ~felt)
            for score, (felt, spots) in starts.items()
            for spot in spots
        ]
        climb(ascents, _RIGID_ROUNDS, self.progress.check, race=False)
        return {each.score: each for each in sorted(ascents, key=lambda each: each.best.gain)}

    def _each(self, shares: Floats) -> Floats:
        """From a share for each part to one for each amount."""
        return np.repeat(shares, [len(part) for _, part, _ in self.land.parts], axis=-1)

    def _passed(self, ascents: dict[int, Ascent]) -> dict[int, Witness]:
        """The best parts, each shrunk towards the middle if its real gauges ask for that."""
        land, found = self.land, {}
        if not ascents:
            return {}
        shares = passing(land, np.array([each.best.amounts for each in ascents.values()]))
        for (score, ascent), share in zip(ascents.items(), shares, strict=True):
            amounts, gain = ascent.best.amounts, ascent.best.gain
            if share.min() < 1:
                tried = np.array([amounts * self._each(share), amounts * share.min(), self._zero])
                gains = self._gains(tried, np.full(len(tried), score))
                amounts, gain = tried[np.nanargmax(gains)], np.nanmax(gains)
            beyond = ascent.best.gain - gain
            if ascent.is_open:
                is_plain = not np.any(ascent.region.free & (land.forms >= 0))
                beyond += ascent.roof - ascent.best.gain if is_plain else ascent.last_rise
            value, middle = land.signs[score] * np.array([gain, self._middle[score]])
            found[score] = Witness(
                amounts, float(value), float(middle), prices_of(ascent, self._middle[score]), beyond
            )
        return found
