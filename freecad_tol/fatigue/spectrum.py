"""Counted cycles: a spectrum of amplitudes and means, and its rainflow matrix."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..errors import TolError
from ..geometry.arrays import Floats
from ..limits import BINS, check

_FIELDS = ("amplitude", "mean", "count")
_EXPONENTS = (3, 5, 10, 20)  # -1/b of the S-N curves that a condensed spectrum is laid out for
_FINE = 4096  # classes in which the damage is surveyed


@dataclass(frozen=True, eq=False)
class Spectrum:
    """Cycles, as arrays ``(..., m)`` that broadcast. A leading axis runs over samples."""

    amplitude: Floats
    mean: Floats
    count: Floats

    def __post_init__(self) -> None:
        try:
            for name in _FIELDS:
                object.__setattr__(
                    self, name, np.atleast_1d(np.asarray(getattr(self, name), float))
                )
            np.broadcast_shapes(self.amplitude.shape, self.mean.shape, self.count.shape)
        except (TypeError, ValueError):
            raise TolError(
                "A spectrum needs numbers: an amplitude, a mean and a count for each cycle."
            ) from None

    @classmethod
    def of(cls, rows: Spectrum | ArrayLike) -> Spectrum:
        """Build one from ``rainflow``'s rows of range, mean and count. A spectrum is unchanged."""
        if isinstance(rows, Spectrum):
            return rows
        try:
            table = np.asarray(rows, float)
        except (TypeError, ValueError):
            table = np.zeros(1)
        if table.size and (table.ndim != 2 or table.shape[1] != 3):
            raise TolError(
                "Cycles are rows of three numbers: range, mean and count. "
                "Count a history with rainflow first."
            )
        table = table.reshape(-1, 3)
        faulty = ~np.isfinite(table).all(axis=1) | (table[:, 0] < 0) | (table[:, 2] < 0)
        for row in np.flatnonzero(faulty)[:1]:
            raise TolError(
                f"Row {row + 1} of the cycles is {table[row].tolist()}. Give a finite range, mean "
                "and count, with neither range nor count below zero."
            )
        return cls(table[:, 0] / 2, table[:, 1].copy(), table[:, 2].copy())

    def plain(self) -> dict[str, list]:
        """Ready for JSON."""
        return {name: getattr(self, name).tolist() for name in _FIELDS}

    @classmethod
    def from_plain(cls, data: Mapping[str, Any]) -> Spectrum:
        try:
            return cls(*(data[name] for name in _FIELDS))
        except (KeyError, TypeError):
            raise TolError("The stored cycles are damaged. Read the history again.") from None

    def columns(self) -> tuple[Floats, Floats, Floats]:
        """Amplitudes, means and counts of a single spectrum, each ``(m,)``."""
        amplitude, mean, count = np.broadcast_arrays(self.amplitude, self.mean, self.count)
        if amplitude.ndim != 1:
            raise TolError("This spectrum holds several samples. Give one at a time.")
        return amplitude, mean, count

    def condensed(self, most: int) -> Spectrum:
        """Return a spectrum of at most ``most`` rows, with the same cycle count and extremes.

        Each cycle is shared between the corners of its cell in a grid of amplitudes and means,
        finest where the damage is. Damage is convex in both, so on a Basquin line (b >= -0.5) it
        can only grow, and by an error of second order. Across a knee it may move either way.
        """
        amplitude, mean, count = self.columns()
        if len(amplitude) <= most:
            return self
        if most < 4:
            raise TolError(f"A spectrum cannot be condensed to {most} rows. Allow at least 4.")
        distinct, rows = np.unique(amplitude + 1j * mean, return_inverse=True)
        amplitude, mean, count = distinct.real, distinct.imag, np.bincount(rows, count)
        amplitude, mean, count = amplitude[count > 0], mean[count > 0], count[count > 0]
        if len(count) <= most:
            return Spectrum(amplitude, mean, count)
        relative = amplitude / (amplitude.max() or 1)
        damages = [count * relative**k for k in _EXPONENTS]
        weight = sum(k * d / (d.sum() or 1) for k, d in zip(_EXPONENTS, damages, strict=True))
        means = _nodes(mean, mean, weight, max(2, int(np.sqrt(most / 2))))
        amplitudes = _nodes(amplitude, np.log(relative + 1e-6), weight, most // len(means))
        grid = np.zeros(len(amplitudes) * len(means))
        for i, along in _shares(amplitude, amplitudes):
            for j, across in _shares(mean, means):
                grid += np.bincount(i * len(means) + j, count * along * across, len(grid))
        i, j = np.divmod(np.flatnonzero(grid), len(means))
        return Spectrum(amplitudes[i], means[j], grid[grid != 0])


def _nodes(values: Floats, scale: Floats, weight: Any, most: int) -> Floats:
    """Some of the values, ends included, spaced along ``scale`` as weight^(-1/3).

    That spacing gives linear interpolation its least weighted error.
    """
    distinct = np.unique(values)
    if len(distinct) <= most:
        return distinct
    classes = ((scale - scale.min()) * ((_FINE - 1) / (np.ptp(scale) or 1))).astype(int)
    tops = np.full(_FINE, distinct[0])
    np.maximum.at(tops, classes, values)
    # Blurred, so that a lone cycle with much of the damage draws nodes to both its sides.
    mass = np.bincount(classes, weight, _FINE)
    density = np.cumsum(np.cbrt(np.convolve(mass, np.hanning(33), "same")))
    chosen = np.searchsorted(density, np.linspace(0, density[-1], most)[1:-1])
    return np.unique([distinct[0], *np.maximum.accumulate(tops)[chosen], distinct[-1]])


def _shares(values: Floats, nodes: Floats) -> list[tuple[Any, Floats]]:
    """The node below and the node above each value, with the share that each takes."""
    place = np.interp(values, nodes, np.arange(len(nodes)))
    below = place.astype(int)
    return [(below, 1 - (place - below)), (np.minimum(below + 1, len(nodes) - 1), place - below)]


class Matrix(NamedTuple):
    """A rainflow matrix: the counts of cycles by class, and the edges of the classes."""

    counts: Floats
    """``(amplitudes, means)``."""
    amplitude_edges: Floats
    mean_edges: Floats

    def spectrum(self) -> Spectrum:
        """The classes that hold cycles, each at its centre."""
        i, j = np.nonzero(self.counts)
        amplitudes, means = ((e[1:] + e[:-1]) / 2 for e in (self.amplitude_edges, self.mean_edges))
        return Spectrum(amplitudes[i], means[j], self.counts[i, j])


def matrix(spectrum: Spectrum | ArrayLike, bins: Any = 32) -> Matrix:
    """The rainflow matrix: cycles by class of amplitude and of mean.

    ``bins`` is a number of classes, or a pair for amplitudes and means, each a number or edges.
    """
    is_pair = len(bins) == 2 if isinstance(bins, list | tuple) else np.shape(bins)[:1] == (2,)
    for axis in bins if is_pair else [bins]:
        classes = len(axis) - 1 if isinstance(axis, list | tuple) or np.ndim(axis) else axis
        if isinstance(classes, int | np.integer):
            check(int(classes), BINS, "bins gives", "classes on one axis", "Use fewer.")
    amplitude, mean, count = Spectrum.of(spectrum).columns()
    limits = [
        (0, amplitude.max(initial=0) or 1),
        (mean.min(), mean.max()) if len(mean) else (-1, 1),
    ]
    try:
        found = Matrix(*np.histogram2d(amplitude, mean, bins, limits, weights=count))
    except (TypeError, ValueError):
        raise TolError(
            f"bins={bins!r} gives no classes. Give their number, or a pair of rising edges."
        ) from None
    for values, edges, name in zip((amplitude, mean), found[1:], _FIELDS, strict=False):
        for row in np.flatnonzero((values < edges[0]) | (values > edges[-1]))[:1]:
            raise TolError(
                f"Cycle {row + 1} has the {name} {values[row]:g}, outside the classes from "
                f"{edges[0]:g} to {edges[-1]:g}. Widen the edges."
            )
    return found
