"""Find the tightest row of each segment: in single precision, unless that is too close to call."""

from __future__ import annotations

import numpy as np

from freecad_tol.lp.table import RowTable

TILE = 100_000  # bytes of slack computed at a time, to stay in the processor's cache
# A sample whose bound on single-precision error exceeds this is priced in double precision.
SINGLE_RANGE = 1e20
LANES = 32  # samples in one product; always as many, so that each is rounded in the same way


class Pricer:
    """Prices the rows of a table for N samples with offsets (N, M)."""

    def __init__(self, table: RowTable, offsets: np.ndarray) -> None:
        self._table = table
        self._offsets = offsets
        self._single = np.empty((len(offsets), table.size), dtype=np.float32)
        self._single[:, table.used :] = np.inf
        self._highest = np.empty((len(offsets), table.segments), dtype=np.intp)
        segments = self._single.reshape(-1, table.segments, table.length)
        height = 2 * TILE // (4 * table.size) + 1
        with np.errstate(over="ignore"):
            for top in range(0, len(offsets), height):
                tile = slice(top, top + height)
                self._single[tile, : table.used] = offsets[tile]
                if table.dense:
                    segments[tile].argmin(axis=2, out=self._highest[tile])
        self._exact = np.zeros(len(offsets), dtype=bool)

    def highest_points(
        self, samples: np.ndarray, x: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Like `candidates`, but the rows of least offset: a first guess for a dense table."""
        table = self._table
        positions = self._highest[samples] + np.arange(table.segments) * table.length
        gaps = self._offsets.take(positions + (samples * table.used)[:, None])
        return positions, gaps, table.times(positions, x) + gaps

    def candidates(
        self, samples: np.ndarray, x: np.ndarray, basis: np.ndarray, allowed: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The position, offset and exact slack, each (k, K), of a tight row in each segment.

        x and the positions in the basis are (k, n). If any row outside the basis is violated by
        more than allowed (k,), so is one of those returned.
        """
        table = self._table
        # What single precision may lose in comparing two rows that are nearly tight.
        doubt = 2.4e-7 * (table.width + 3) * table.largest_sum * np.abs(x).max(axis=1)
        exact = self._exact[samples] | (doubt > SINGLE_RANGE)
        positions = np.empty((len(x), table.segments), dtype=np.intp)
        gaps, slack = np.empty(positions.shape), np.empty(positions.shape)
        for precise in (False, True):
            chosen = np.flatnonzero(exact == precise)
            if not len(chosen):
                continue
            which = slice(None) if len(chosen) == len(x) else chosen
            found = self._tightest(samples[which], x[which], basis[which], precise)
            positions[which] = found
            gaps[which] = self._offsets.take(found + (samples[which] * table.used)[:, None])
            slack[which] = table.times(found, x[which]) + gaps[which]
            least = slack[chosen, slack[which].argmin(axis=1)]
            exact[which] |= (least >= -allowed[which]) & (least < doubt[which])
        self._exact[samples] = exact
        return positions, gaps, slack

    def _tightest(
        self, samples: np.ndarray, x: np.ndarray, basis: np.ndarray, precise: bool
    ) -> np.ndarray:
        """(k, K) the row of least slack in each segment, leaving out those of the basis."""
        table = self._table
        if not table.dense and not precise:
            return self._tightest_in_strips(samples, x, basis)
        offsets = self._offsets if precise else self._single
        panels = table.panels if precise else table.single_panels
        points = x.astype(offsets.dtype).take(table.columns[: len(panels)], axis=1)[:, :, None]
        height = max(1, min(len(x), TILE // offsets[0].nbytes))
        # One spare entry after the slacks stands for the slots that hold no real row.
        buffer = np.empty(height * table.size + 1, dtype=offsets.dtype)
        starts = (np.arange(len(x)) % height * table.size)[:, None]
        tight = np.where(basis < table.size, basis + starts, -1)
        slack = buffer[:-1].reshape(height, table.size)
        products = slack.reshape(height, len(panels), 1, -1)
        segments = slack.reshape(height, table.segments, table.length)
        everyone = len(samples) == len(offsets)
        least = np.empty((len(x), table.segments), dtype=np.intp)
        for top in range(0, len(x), height):
            tile, count = slice(top, top + height), min(height, len(x) - top)
            # A product for each sample: a joint one would round differently as the block changes.
            np.matmul(points[tile], panels, out=products[:count])
            own = offsets[tile] if everyone else offsets.take(samples[tile], axis=0)
            slack[:count, : own.shape[1]] += own
            if precise:
                slack[:count, table.used :] = np.inf
            buffer[tight[tile]] = np.inf
            segments[:count].argmin(axis=2, out=least[tile])
        return least + np.arange(table.segments) * table.length

    def _tightest_in_strips(
        self, samples: np.ndarray, x: np.ndarray, basis: np.ndarray
    ) -> np.ndarray:
        """The same in single precision, with a product for several samples and segments."""
        table, count = self._table, len(x)
        points = np.zeros((count + -count % LANES, table.unknowns), dtype=np.float32)
        points[:count] = x
        strips = [(points.take(own, axis=1), rows, span) for span, own, rows in table.strips]
        buffer = np.empty(LANES * table.size + 1, dtype=np.float32)
        starts = (np.arange(count) % LANES * table.size)[:, None]
        tight = np.where(basis < table.size, basis + starts, -1)
        slack = buffer[:-1].reshape(LANES, table.size)
        segments = slack.reshape(LANES, table.segments, table.length)
        everyone = count == len(self._single)
        least = np.empty((count, table.segments), dtype=np.intp)
        for top in range(0, count, LANES):
            tile, used = slice(top, top + LANES), min(LANES, count - top)
            for moves, rows, span in strips:
                np.matmul(moves[tile], rows, out=slack[:, span])
            slack[:used] += self._single[tile if everyone else samples[tile]]
            buffer[tight[tile]] = np.inf
            segments[:used].argmin(axis=2, out=least[tile])
        return least + np.arange(table.segments) * table.length
