"""Ordinary Kriging with an anisotropic Gaussian correlation."""

from __future__ import annotations

import numpy as np
from scipy.linalg import blas, lapack
from scipy.optimize import minimize
from scipy.spatial.distance import cdist
from scipy.special import exprel

from ...errors import TolError
from ...geometry.arrays import Floats

_BLOCK = 65_536
"""Correlations held at once: they fit the processor's cache."""
_FLOOR = -60.0
"""The least exponent. Smaller ones lead to subnormal numbers, which are very slow."""
_LOG_LENGTHS = (-4.0, 9.0)
"""The range of log lengths, in deviations of the points. The top turns an unused variable off."""
# The range of each axis's exponential stretch rate, per deviation of the points.
_BENDS = (-0.7, 0.7)


def _distinct(points: Floats, values: Floats) -> tuple[Floats, Floats]:
    if points.ndim != 2 or values.shape != points.shape[:1] or not points.size:
        raise TolError("Kriging needs points of shape (n, d) and one value for each.")
    if not (np.isfinite(points).all() and np.isfinite(values).all()):
        raise TolError("Kriging needs finite points and values. Leave the others out.")
    _, first, which = np.unique(points, axis=0, return_index=True, return_inverse=True)
    differs = abs(values - values[first][which.ravel()]) > 1e-9 * np.ptp(values)
    if differs.any():
        raise TolError(
            f"The point {points[differs.argmax()]} is repeated with different values. "
            "Kriging interpolates, so give one value for it."
        )
    first.sort()
    return points[first], values[first]


def _correlate(exponents: Floats, rough: bool) -> Floats:
    """Correlations from minus half the squared distances, which are overwritten."""
    if not rough:
        return np.exp(np.maximum(exponents, _FLOOR, out=exponents), out=exponents)
    reach = np.sqrt(np.clip(-6 * exponents, 0.0, _FLOOR**2))
    return (1 + reach) * np.exp(-reach)


def _whitener(scaled: Floats, rough: bool) -> tuple[Floats, Floats]:
    """Return the correlations' derivatives by their exponents, and the inverse Cholesky factor."""
    squares = cdist(scaled, scaled, "sqeuclidean")
    correlations = _correlate(-0.5 * squares, rough)
    rates = 3 * correlations / (1 + np.sqrt(3 * squares)) if rough else correlations
    nugget = 1e-14 * (10 + len(scaled))
    while True:
        factor, failed = lapack.dpotrf(correlations + nugget * np.eye(len(scaled)), lower=1)
        if not failed:
            return rates, lapack.dtrtri(factor, lower=1)[0]
        nugget *= 10


def _trend(whitener: Floats, values: Floats) -> tuple[Floats, float, Floats]:
    """Whitened ones, the generalised mean, and the whitened residuals."""
    ones, white = whitener.sum(axis=1), whitener @ values
    mean = float(ones @ white / (ones @ ones))
    return ones, mean, white - mean * ones


def _bent(points: Floats, bends: Floats) -> Floats:
    """``(exp(bend x) - 1) / bend`` of each coordinate, which is ``x`` for no bend."""
    return points * exprel(points * bends) if bends.any() else points


def _deviance(
    parameters: Floats, points: Floats, values: Floats, rough: bool
) -> tuple[float, Floats]:
    """Minus twice the concentrated log likelihood per point, and its gradient.

    The ``parameters`` are ``d`` log lengths, then ``d`` bends or none.
    """
    count, dimension = points.shape
    lengths, bends = np.exp(parameters[:dimension]), parameters[dimension:]
    scaled = _bent(points, bends) / lengths
    rates, whitener = _whitener(scaled, rough)
    residuals = _trend(whitener, values)[2]
    variance = residuals @ residuals / count
    weights = whitener.T @ residuals
    slopes = (whitener.T @ whitener - np.outer(weights, weights) / variance) * rates
    np.fill_diagonal(slopes, 0.0)
    by_coordinate = 2 * (slopes @ scaled - slopes.sum(axis=1)[:, None] * scaled) / count
    moves = [-scaled]
    if len(bends):
        moves.append((_bent(points, bends + 1e-5) - _bent(points, bends - 1e-5)) / 2e-5 / lengths)
    gradient = np.concatenate([(by_coordinate * move).sum(axis=0) for move in moves])
    return np.log(variance) - 2 * np.log(whitener.diagonal()).mean(), gradient


def _search(
    starts: list[Floats], points: Floats, values: Floats, rough: bool = False
) -> tuple[Floats, float]:
    """The parameters found from the likeliest start, and their deviance."""
    dimension = points.shape[1]
    start = min(starts, key=lambda parameters: _deviance(parameters, points, values, rough)[0])
    found = minimize(
        _deviance,
        start,
        args=(points, values, rough),
        jac=True,
        method="L-BFGS-B",
        bounds=([_LOG_LENGTHS] * dimension + [_BENDS] * dimension)[: len(start)],
        options={"maxfun": 30 + 3 * len(start), "maxls": 8, "ftol": 1e-4},
    )
    return found.x, found.fun


def _likeliest(
    points: Floats, values: Floats, lengths: Floats | None, bends: Floats | None
) -> tuple[Floats, Floats, bool]:
    """Lengths, bends and roughness, from those given. BIC decides on the last two."""
    count, dimension = points.shape
    straight = np.zeros(dimension)
    warm: list[Floats] = [] if lengths is None else [np.clip(np.log(lengths), *_LOG_LENGTHS)]
    levels = (-2, 0) if warm and count >= 100 else range(-2, 4)
    logs, deviance = _search([straight + level for level in levels] + warm, points, values)
    if bends is None or count < 4 * dimension + 8:
        return np.exp(logs), straight, False
    options = [(count * deviance, logs, straight, False)]
    least = np.inf
    if count >= 10 * dimension + 20:  # With fewer points a smooth turn looks like a kink.
        found, least = _search([logs + 1, *warm], points, values, rough=True)
        options.append((count * least + np.log(count), found, straight, True))
    if (count < 150 and least > deviance) or bends.any():
        starts = [np.r_[logs, straight], *(np.r_[old, np.clip(bends, *_BENDS)] for old in warm)]
        found, least = _search(starts, points, values)
        penalised = count * least + dimension * np.log(count)
        options.append((penalised, found[:dimension], found[dimension:], False))
    _, logs, best_bends, rough = min(options, key=lambda option: option[0])
    return np.exp(logs), best_bends, rough


class Kriging:
    """Interpolates ``values`` ``(n,)`` at ``points`` ``(n, d)``. Repeated points count once.

    The correlation is ``exp(-|dx / lengths|² / 2)``. The ``lengths`` ``(d,)`` are found by maximum
    likelihood, starting from any given, or are taken as given if ``fit`` is false.

    Given ``bends`` ``(d,)``, each axis is also stretched exponentially, at a rate found likewise.
    That undoes much of the curvature which a skewed variable has in standard normal space.
    The fit may then also find the values ``rough``, and take Matérn's 3/2 correlation for kinks.
    """

    def __init__(
        self,
        points: Floats,
        values: Floats,
        lengths: Floats | None = None,
        fit: bool = True,
        bends: Floats | None = None,
        rough: bool = False,
    ) -> None:
        points, values = _distinct(np.asarray(points, float), np.asarray(values, float))
        spread = np.where(np.ptp(points, axis=0) > 0, points.std(axis=0), 1.0)
        if lengths is not None:
            lengths = np.asarray(lengths, float)
            if lengths.shape != spread.shape or not (lengths > 0).all():
                raise TolError(f"Kriging needs {len(spread)} positive lengths, one per variable.")
        self._centre = points.mean(axis=0)
        self.is_flat = bool(np.ptp(values) <= 1e-14 * abs(values).max())
        self.scale = 1.0 if self.is_flat else float(values.std())
        """The deviation of the values."""
        level = float(np.median(values))
        values = np.zeros(len(values)) if self.is_flat else (values - level) / self.scale
        if not self.is_flat and (fit or lengths is None):
            lengths, bends, rough = _likeliest(
                (points - self._centre) / spread,
                values,
                None if lengths is None else lengths / spread,
                None if bends is None else bends * spread,
            )
            lengths, bends = lengths * spread, bends / spread
        self.rough = rough
        self.bends: Floats = np.zeros(len(spread)) if bends is None else np.asarray(bends, float)
        self.lengths: Floats = spread if lengths is None else lengths

        scaled = _bent(points - self._centre, self.bends) / self.lengths
        self._whitener = np.asfortranarray(_whitener(scaled, rough)[1])
        ones, mean, residuals = _trend(self._whitener, values)
        self._mean = level + self.scale * mean
        self._variance = self.scale**2 * (residuals @ residuals) / max(len(values) - 1, 1)
        self._readout = np.stack([self.scale * residuals, ones], axis=1)
        self._ones = float(ones @ ones)
        # With these columns one matrix product gives every exponent.
        self._exponents = np.vstack([scaled.T, -0.5 * (scaled**2).sum(axis=1), np.ones(len(ones))])

    def predict(self, z: Floats) -> tuple[Floats, Floats]:
        """The mean ``(m,)`` and variance ``(m,)`` at ``z`` ``(m, d)``, in bounded memory."""
        z, dimension = np.asarray(z, float), len(self.lengths)
        if z.ndim != 2 or z.shape[1] != dimension:
            raise TolError(f"Kriging predicts at points of shape (m, {dimension}), not {z.shape}.")
        mean, variance = np.empty(len(z)), np.empty(len(z))
        size = max(256, _BLOCK // len(self._whitener))
        padded = np.ones((dimension + 2, size))
        for start in range(0, len(z), size):
            rows = slice(start, start + size)
            block = padded[:, : len(z[rows])]
            scaled = block[:dimension]
            np.subtract(z[rows].T, self._centre[:, None], out=scaled)
            np.divide(_bent(scaled, self.bends[:, None]), self.lengths[:, None], out=scaled)
            block[-1] = -0.5 * np.einsum("ij,ij->j", scaled, scaled)
            near = _correlate(self._exponents.T @ block, self.rough)
            white = blas.dtrmm(1.0, self._whitener, near.T, 1, 1, 1, overwrite_b=1)
            shift, share = self._readout.T @ white.T
            mean[rows] = self._mean + shift
            variance[rows] = 1 - np.einsum("ij,ij->i", white, white) + (1 - share) ** 2 / self._ones
        np.maximum(variance, 1e-15, out=variance)
        variance *= self._variance
        return mean, variance
