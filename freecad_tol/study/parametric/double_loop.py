"""Beaurepaire's double loop: a sample's lowest and highest responses along a free variable."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...distributions.joint import JointDistribution
from ...errors import TolError
from ...geometry.arrays import Floats
from ...reliability.free_variable import Surface
from ...reliability.limit_state import ModelError
from ...reliability.model import Model
from ..criteria import ROUND_OFF, Criterion

_STEP = 0.1
"""Of a difference, in standard deviations: CalculiX gives only six digits."""
_WARNED, _REFUSED = 0.2, 0.25
"""A surface's error is warned of above the first share of the scatter between samples. It is
refused above the whole scatter, if it is also above the second share of the range on the path."""


class DoubleLoop:
    """A model with two responses for each criterion, so that each limit has a margin of its own.

    ``inner`` maps the variables' values, followed by the conditions', to the criteria's values.
    Each of its rows is a job, so the solves of one sample are shared out and kept one by one.
    """

    def __init__(
        self,
        inner: Model,
        joint: JointDistribution,
        criteria: Sequence[Criterion],
        path: Floats,
        cost: float,
    ) -> None:
        self._inner, self._joint, self._criteria, self._path = inner, joint, criteria, path
        self._surface = Surface(path) if path.size else None
        self.design = self._surface.design if self._surface else np.zeros((1, 0))
        self.dimension, self.cost = joint.dimension, cost * len(self.design)
        self.batch = max(1, inner.batch // len(self.design))
        self.lower = np.ravel([(c.bounds[0] - ROUND_OFF, -np.inf) for c in criteria])
        self.upper = np.ravel([(np.inf, c.bounds[1] + ROUND_OFF) for c in criteria])
        self.known: Floats = np.zeros((0, self.dimension))
        """Inputs that cost nothing to ask for again."""
        self.most = np.inf
        """The most samples to evaluate."""
        self.evaluations = 0
        self._seen: dict[bytes, Floats] = {}
        self._errors, self._overshoot = np.zeros((2, len(criteria)))
        self._r_squared = np.ones(len(criteria))

    def _at(self, values: Floats, conditions: Floats) -> Floats:
        """``(conditions, samples, criteria)``."""
        rows = np.hstack([values.repeat(len(conditions), 0), np.tile(conditions, (len(values), 1))])
        self.evaluations += len(rows)
        found = self._inner(rows)
        if not np.isfinite(found).all():
            raise ModelError.no_number(self._inner, rows[np.isfinite(found).all(axis=1).argmin()])
        return found.reshape(len(values), len(conditions), -1).swapaxes(0, 1)

    def _extremes(self, values: Floats) -> Floats:
        solved = self._at(values, self.design)
        low = high = flat = solved.reshape(len(solved), -1)
        if self._surface is not None:
            low, high, errors = self._surface.extremes(flat)
            # A fit may pass inside a solve that is out of limits.
            low, high = np.minimum(low, flat.min(axis=0)), np.maximum(high, flat.max(axis=0))
            fits = self._surface.r_squared(flat).reshape(len(values), -1)
            self._errors = np.maximum(self._errors, errors.reshape(len(values), -1).max(axis=0))
            self._r_squared = np.minimum(self._r_squared, fits.min(axis=0))
        return np.stack([low.ravel(), high.ravel()], axis=1).reshape(len(values), -1)

    def __call__(self, z: Floats) -> Floats:
        z = np.ascontiguousarray(z, float)
        new = {key: row for row in z if (key := row.tobytes()) not in self._seen}
        if len(self._seen) + len(new) > self.most:
            raise ModelError(
                f"The method auto had no probability after {len(self._seen):,} samples were "
                "solved. The responses may be rough. Give a looser precision, or name a method: "
                "the solves so far are kept."
            )
        if new:
            found = self._extremes(self._joint.physical(np.array([*new.values()])))
            self._seen.update(zip(new, found, strict=True))
        return np.reshape([self._seen[row.tobytes()] for row in z], (len(z), len(self.lower)))

    def seen(self) -> tuple[Floats, Floats]:
        """Every input so far, and its responses."""
        z = np.frombuffer(b"".join(self._seen)).reshape(-1, self.dimension)
        return z, np.array([*self._seen.values()])

    def drawn(self, values: Floats, checks: int) -> Floats:
        """The responses at these values of the variables.

        Leaving a solve out cannot show a peak between two solves, so up to ``checks`` other rows
        of the table are solved too.
        """
        found = self._extremes(values[None])[0]
        others = [row for row in self._path if not np.isclose(self.design, row).all(axis=1).any()]
        if self._surface is not None and others:
            rows = np.unique(np.linspace(0, len(others) - 1, checks).round().astype(int))
            true = self._at(values[None], np.array(others)[rows])[:, 0]
            beyond = np.array([found[::2] - true.min(axis=0), true.max(axis=0) - found[1::2]])
            limited = np.isfinite([self.lower[::2], self.upper[1::2]])
            self._overshoot = np.where(limited, beyond, 0).max(axis=0).clip(0)
        return found

    def review(self, plain: Floats) -> list[str]:
        """Notes on each surface; raises for one that is useless. ``plain`` are plain responses."""
        if len(self.design) == 1:
            return []
        notes, every = [], self.seen()[1]
        for n, item in enumerate(self._criteria):
            own, ends = slice(2 * n, 2 * n + 2), np.isfinite(item.bounds)
            error, unit = max(self._errors[n], self._overshoot[n]), f" {item.unit}".rstrip()
            note = (
                f"{item.label}: left out of its response surface, a solve is missed by at most "
                f"{self._errors[n]:.2g}{unit} (R² for prediction {self._r_squared[n]:.4f} or more)."
            )
            if self._overshoot[n] > self._errors[n] + ROUND_OFF:
                note += f" Another row of the table lies {error:.2g}{unit} beyond the surface."
            if item.is_limited and error > ROUND_OFF:
                scatter = plain[:, own].std(axis=0)[ends].min()
                room = item.room(every[:, own]).min()
                span = np.ptp(plain[:, own], axis=1).mean()
                cure = "Use a shorter stretch of the table in each study."
                if room < error and error > max(scatter, _REFUSED * span):
                    raise TolError(
                        f"{note} It is too far from a quadratic in the conditions to give a "
                        f"probability. {cure}"
                    )
                if room < 3 * error and error > _WARNED * scatter:
                    note += (
                        f" Warning: its sigma is only {scatter:.2g}{unit}, so the probability may "
                        f"be off by more than its interval. {cure}"
                    )
            notes.append(note)
        return notes


class SolvedLoop(DoubleLoop):
    """With differences wide enough for a solver's rounded results."""

    def gradients(self, z: Floats) -> tuple[Floats, Floats]:
        steps = _STEP * np.eye(self.dimension)
        around = z[:, None, None] + np.array([steps, -steps])
        found = self(around.reshape(-1, self.dimension)).reshape(len(z), 2, self.dimension, -1)
        return self(z), (found[:, 0] - found[:, 1]).swapaxes(1, 2) / (2 * _STEP)
