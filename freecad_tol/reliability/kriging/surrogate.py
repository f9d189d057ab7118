"""The calls made so far, and one Kriging of them for each margin."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy.special import ndtr

from ...errors import TolError
from ...geometry.arrays import Floats
from ..limit_state import LimitState
from .process import Kriging

RULED_OUT = 3.0
"""The score above which subset simulation may leave a point behind."""
# How many points are predicted between two progress reports.
_BLOCK = 50_000


def expected_feasibility(mean: Floats, deviation: Floats) -> Floats:
    """Return the expected feasibility function (EFF), ``E[max(2 deviation - |margin|, 0)]``.

    Bichon et al. (2008), "Efficient global reliability analysis for nonlinear implicit performance
    functions", AIAA Journal 46(10).
    """

    def ramp(x: Floats) -> Floats:
        return x * ndtr(x) + np.exp(-0.5 * x**2) / np.sqrt(2 * np.pi)

    score = -np.minimum(abs(mean) / deviation, 40.0)
    return deviation * (ramp(score + 2) - 2 * ramp(score) + ramp(score - 2))


class Surrogate:
    """The calls made so far, and a Kriging model of each margin.

    Margins are modelled separately, since the least of several has kinks and mixes units.
    """

    def __init__(self, state: LimitState) -> None:
        self.state = state
        self.points: Floats = np.zeros((0, state.dimension))
        self.margins: Floats = np.zeros((0, state.count))
        self.krigings: list[Kriging] = []
        self._fitted = 0

    def observe(self, z: Floats) -> Floats:
        """The model's margins ``(n, count)``. The Krigings follow at the next ``update``."""
        margins = self.state(z)
        self.points = np.vstack([self.points, z])
        self.margins = np.vstack([self.margins, margins])
        return margins

    def spread(self, candidates: Floats, count: int) -> None:
        """Observe the origin, then the candidates farthest from all others, up to ``count``."""
        free = candidates[:0]
        if not len(self.points):
            self.observe(np.zeros((1, self.state.dimension)))
            free = getattr(self.state.model, "known", free)  # Inputs that are already paid for.
        gaps = np.min([((candidates - point) ** 2).sum(axis=1) for point in self.points], axis=0)
        chosen: list[np.intp] = []
        while len(self.points) + len(chosen) < count and gaps.max() > 0:
            chosen.append(gaps.argmax())
            gaps = np.minimum(gaps, ((candidates - candidates[chosen[-1]]) ** 2).sum(axis=1))
        self.observe(np.vstack([candidates[chosen], free]))
        self.update()
        if all(kriging.is_flat for kriging in self.krigings):
            raise TolError(
                f"The model is flat at all {len(self.points)} points tried, so Kriging has "
                "nothing to learn from. Give it a margin that varies, or use the method 'mc'."
            )

    def update(self, refit: bool = False) -> None:
        """Take in new points. Lengths are refitted on request, or after 15 % more points."""
        count = len(self.points)
        if count == self._fitted:
            return
        refit = refit or count > 1.15 * self._fitted
        data = [self._finite(column) for column in self.margins.T]
        if self.krigings:
            self.krigings = [
                Kriging(*seen, old.lengths, refit, old.bends, old.rough)
                for seen, old in zip(data, self.krigings, strict=True)
            ]
        else:
            self.krigings = [Kriging(*seen, bends=np.zeros(self.state.dimension)) for seen in data]
        if refit:
            self._fitted = count

    def _finite(self, column: Floats) -> tuple[Floats, Floats]:
        """Unknown margins are left out, and infinite ones brought to the size of the others."""
        known = ~np.isnan(column)
        if not known.any():
            return self.points[:1], np.zeros(1)
        reach = abs(column[np.isfinite(column)]).max(initial=0.0) or 1.0
        return self.points[known], np.clip(column[known], -reach, reach)

    def predictions(self, z: Floats) -> Iterator[tuple[slice, Floats, Floats]]:
        """Blocks of rows, with means and deviations ``(count, rows)`` in each margin's scale."""
        scales = np.array([[kriging.scale] for kriging in self.krigings])
        flat = [kriging.is_flat for kriging in self.krigings]
        for start in range(0, len(z), _BLOCK):
            self.state.progress(self.state.done, f"{self.state.calls:,} evaluations")
            rows = slice(start, start + _BLOCK)
            both = np.array([kriging.predict(z[rows]) for kriging in self.krigings])
            mean, deviation = both[:, 0] / scales, np.sqrt(both[:, 1]) / scales
            mean[flat], deviation[flat] = np.where(mean[flat] < 0, -1e9, 1e9), 1e-9
            yield rows, mean, deviation

    def scores(self, z: Floats) -> Floats:
        """Return the least ``mean / deviation`` ``(n,)``: U, negative where failure is predicted.

        One surely broken margin settles a point; otherwise the least sure margin counts.
        """
        scores = np.empty(len(z))
        for rows, mean, deviation in self.predictions(z):
            scores[rows] = (mean / deviation).min(axis=0)
        return scores

    def governing(self, z: Floats) -> tuple[Floats, Floats]:
        """The mean and deviation ``(n,)`` of the margin that gives each score."""
        means, deviations = np.empty(len(z)), np.empty(len(z))
        for rows, mean, deviation in self.predictions(z):
            which = (mean / deviation).argmin(axis=0), np.arange(mean.shape[1])
            means[rows], deviations[rows] = mean[which], deviation[which]
        return means, deviations

    def worst(self, z: Floats) -> Floats:
        """``(n,)``, the least margin less three deviations: positive where failure is ruled out."""
        worst = np.empty(len(z))
        for rows, mean, deviation in self.predictions(z):
            worst[rows] = (mean - RULED_OUT * deviation).min(axis=0)
        return worst
