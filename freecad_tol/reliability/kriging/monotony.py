"""What monotony proves: a point at least as good as a safe one, in every variable, is safe."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from ...errors import TolError
from ...geometry.arrays import Bools, Floats
from .surrogate import Surrogate

# The step along an axis that finds or tests a direction, in standard deviations.
_STEP = 3.0


def _contradiction(detail: str) -> TolError:
    return TolError(
        f"The model is not monotonic in the directions taken: {detail}. "
        "Correct the directions, or use the method 'ak-ss'."
    )


class Monotony:
    """``directions`` ``(count, d)``: 1 where a margin grows with a variable, -1 or 0 (unused)."""

    def __init__(self, surrogate: Surrogate, directions: ArrayLike | None) -> None:
        self.surrogate = surrogate
        count, dimension = surrogate.state.count, surrogate.state.dimension
        if directions is None:
            margins = surrogate.observe(_STEP * np.eye(dimension + 1, dimension, -1))
            with np.errstate(invalid="ignore"):
                given = np.sign(np.nan_to_num(margins[1:] - margins[0])).T
        else:
            given = np.asarray(directions)
        shapes = (dimension,), (count, dimension)
        if given.shape not in shapes or not np.isin(given, (-1, 0, 1)).all():
            raise TolError(f"Give {dimension} directions, each 1, -1 or 0, or a row per margin.")
        self.directions: Floats = np.broadcast_to(given, (count, dimension)).astype(float)

    def check(self) -> None:
        """Raise if any two calls contradict the directions."""
        points = self.surrogate.points
        for signs, margins in zip(self.directions, self.surrogate.margins.T, strict=True):
            turned = points * signs
            slack = 1e-9 * abs(margins[np.isfinite(margins)]).max(initial=0.0)
            for point, corner, margin in zip(points, turned, margins, strict=True):
                wrong = (turned >= corner).all(axis=1) & (margins < margin - slack)
                if wrong.any():
                    other = points[wrong.argmax()]
                    raise _contradiction(
                        f"a margin falls from z = {point.round(3)} to z = {other.round(3)}"
                    )

    def is_open(self, z: Floats, uniform: bool = False) -> Bools:
        """``(n,)``, false where the calls so far prove a point safe.

        If ``uniform``, the points are given by the normal probabilities of their coordinates.
        """
        called = ndtr(self.surrogate.points) if uniform else self.surrogate.points
        unproven = np.zeros(len(z), bool)
        for signs, margins in zip(self.directions, self.surrogate.margins.T, strict=True):
            used = signs != 0
            corners = (called[margins >= 0] * signs)[:, used]
            left, turned = np.arange(len(z)), z.T[used] * signs[used, None]
            for corner in corners[np.argsort(corners.max(axis=1, initial=-np.inf))]:
                below = np.flatnonzero((turned < corner[:, None]).any(axis=0))
                left, turned = left[below], turned[:, below]
            unproven[left] = True
        return unproven

    def challenge(self, z: Floats) -> None:
        """Call the model where the directions are likeliest to be wrong, and check them."""
        surrogate = self.surrogate
        proven = z[~self.is_open(z)]
        scores = surrogate.scores(proven)
        if (scores < 0).any():
            surrogate.observe(proven[[scores.argmin()]])
        for number, signs in enumerate(self.directions):
            if not signs.all():
                nearest = np.nan_to_num(abs(surrogate.margins[:, number]), nan=np.inf).argmin()
                point = surrogate.points[nearest]
                surrogate.observe(np.array([np.where(signs, point, x) for x in (-_STEP, _STEP)]))
        self.check()
