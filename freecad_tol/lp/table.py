"""A block's rows, laid out as small dense segments so that pricing is a few matrix products."""

from __future__ import annotations

from itertools import pairwise

import numpy as np
from scipy import sparse

from freecad_tol.lp.reduction import Matrix

# The most segments that a dense matrix is cut into.
DENSE_SEGMENTS = 12
# The longest segment of a sparse matrix, in rows, unless MOST_SEGMENTS needs longer ones.
SPARSE_LENGTH = 96
# A sparse matrix's segments are lengthened to keep their number near or below this.
MOST_SEGMENTS = 128
PANEL_COLUMNS = 13  # two rigid parts and a margin


class RowTable:
    """K segments of L rows, each segment touching at most W of the n unknowns.

    A row is known by its position: the K * L real ones (a short segment repeats its last row),
    then n unit rows that hold an unknown at zero until a real row takes their place.

    used: M, the positions that take offsets. The filling at a dense table's end needs none.
    source: (K * L,) the row of the matrix at each real position.
    values: (K * L + n, W) the coefficients at each position.
    columns: (K + n, W) the unknowns that each segment, then each unit row, touches.
    jitter: (K * L + n,) fixed numbers in [1, 2) that break ties the same way for every sample.
    panels: (K, W, L) the real rows again, transposed; in one piece, (1, n, K * L), when dense.
    strips: in single precision, each run of segments on the same unknowns: its positions, those
        unknowns and its rows transposed. A dense table has none.
    """

    def __init__(self, matrix: Matrix) -> None:
        self.unknowns = n = matrix.shape[1]
        if sparse.issparse(matrix) and n <= PANEL_COLUMNS:
            matrix = matrix.toarray()
        self.dense = not sparse.issparse(matrix)
        source, columns, values = _dense_layout(matrix) if self.dense else _sparse_layout(matrix)
        self.segments, self.length = source.shape
        self.width = width = columns.shape[1]
        self.source = source.ravel()
        self.size = len(self.source)
        self.used = matrix.shape[0] if self.dense else self.size
        if self.dense:
            unit_values, unit_columns = np.eye(n), np.tile(np.arange(n), (n, 1))
        else:
            unit_values = np.eye(1, width).repeat(n, axis=0)
            unit_columns = np.arange(n)[:, None].repeat(width, axis=1)
        self.values = np.concatenate([values.reshape(-1, width), unit_values])
        self.columns = np.concatenate([columns, unit_columns]).astype(np.int32)
        self.segment = np.concatenate(
            [np.arange(self.segments).repeat(self.length), self.segments + np.arange(n)]
        )
        self.jitter = 1.0 + np.random.default_rng(0).random(self.size + n)
        self.largest_sum = float((np.abs(self.values) @ np.ones(width)).max())
        grouped = values.reshape(1, -1, width) if self.dense else values
        self.panels = np.ascontiguousarray(grouped.transpose(0, 2, 1))
        self.single_panels = self.panels.astype(np.float32)
        self.strips = [] if self.dense else _strips(columns, values)

    def times(self, positions: np.ndarray, x: np.ndarray) -> np.ndarray:
        """(k, p) the rows at positions (k, p) times each sample's x (k, n)."""
        if self.dense:
            return (self.values.take(positions, axis=0) @ x[:, :, None])[:, :, 0]
        rows = self.spread(positions, np.arange(len(x)), len(x))
        return (rows @ x.ravel()).reshape(positions.shape)

    def combine(self, positions: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """(k, q, n) sums of the rows at positions (k, p), under weights (k, q, p)."""
        if self.dense:
            return weights @ self.values.take(positions, axis=0)
        count, sums = weights.shape[:2]
        rows = self.spread(positions, np.arange(count), count)
        flat = rows.T @ weights.transpose(0, 2, 1).reshape(-1, sums)
        return np.ascontiguousarray(flat.reshape(count, self.unknowns, sums).transpose(0, 2, 1))

    def expand(self, positions: np.ndarray) -> np.ndarray:
        """(k, p, n) the rows at positions (k, p), written out in full."""
        if self.dense:
            return self.values.take(positions, axis=0)
        rows = self.spread(positions, np.zeros(len(positions), dtype=np.intp), 1)
        return rows.toarray().reshape(*positions.shape, self.unknowns)

    def spread(self, positions: np.ndarray, samples: np.ndarray, count: int) -> Matrix:
        """(k * p, count * n) the rows at positions (k, p), each on its own sample's unknowns."""
        columns = self.columns.take(self.segment.take(positions), axis=0)
        columns += (samples * self.unknowns).astype(np.int32)[:, None, None]
        starts = np.arange(0, columns.size + 1, self.width, dtype=np.int32)
        entries = (self.values.take(positions, axis=0).ravel(), columns.ravel(), starts)
        return sparse.csr_matrix(entries, shape=(positions.size, count * self.unknowns))


def _strips(columns: np.ndarray, values: np.ndarray) -> list[tuple[slice, np.ndarray, np.ndarray]]:
    """Join the neighbours among segments (K, L, W) that use the same of their columns (K, W)."""
    used, length = values.any(axis=1), values.shape[1]
    changes = np.flatnonzero(np.diff(np.where(used, columns, -1), axis=0).any(axis=1)) + 1
    strips = []
    for first, last in pairwise([0, *changes, len(values)]):
        rows = np.concatenate(values[first:last])[:, used[first]]
        span = slice(first * length, last * length)
        strips.append((span, columns[first, used[first]], rows.T.astype(np.float32, order="C")))
    return strips


def _cut(count: int, length: int) -> np.ndarray:
    """(segments, length) the numbers below count, the last repeated to fill."""
    return np.minimum(np.arange(count + -count % length), count - 1).reshape(-1, length)


def _dense_layout(matrix: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Source rows (K, L), columns (K, W) and values (K, L, W)."""
    m, n = matrix.shape
    source = _cut(m, max(-(-m // DENSE_SEGMENTS), min(m, 32)))
    return (
        source,
        np.tile(np.arange(n), (len(source), 1)),
        np.ascontiguousarray(matrix).take(source, axis=0),
    )


def _sparse_layout(matrix: Matrix) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The same, with each segment drawn from rows that touch the same few unknowns."""
    panels = _panels(matrix)
    width = max(len(columns) for _, columns in panels)
    typical = max(1, int(np.median([len(rows) for rows, _ in panels])))
    length = max(-(-typical // -(-typical // SPARSE_LENGTH)), matrix.shape[0] // MOST_SEGMENTS)
    sources, touched, values = [], [], []
    for rows, columns in panels:
        local = _cut(len(rows), length)
        spare = (0, width - len(columns))
        sources.append(rows[local])
        touched.append(np.tile(np.pad(columns, spare, mode="edge"), (len(local), 1)))
        values.append(np.pad(matrix[rows][:, columns].toarray(), ((0, 0), spare))[local])
    return np.concatenate(sources), np.concatenate(touched), np.concatenate(values)


def _panels(matrix: Matrix) -> list[tuple[np.ndarray, np.ndarray]]:
    """Group the rows so that each group touches few columns: the rows and columns of each."""
    m, n = matrix.shape
    counts = np.diff(matrix.indptr)
    limit = max(PANEL_COLUMNS, counts.max())
    pattern = sparse.csr_matrix((np.ones(matrix.nnz), matrix.indices, matrix.indptr), (m, n))
    keys = pattern @ np.random.default_rng(0).integers(1, 2**40, n).astype(float)
    _, examples, kinds = np.unique(keys, return_index=True, return_inverse=True)
    if n <= limit or len(examples) > 4000:
        return [(np.arange(m), np.arange(n))]
    supports: list[set[int]] = []
    homes = np.empty(len(examples), dtype=np.intp)
    for kind in np.lexsort((examples, -counts[examples])):
        row = examples[kind]
        support = set(matrix.indices[matrix.indptr[row] : matrix.indptr[row + 1]].tolist())
        costs = [len(support - other) if len(support | other) <= limit else n for other in supports]
        if min(costs, default=n) < len(support):
            homes[kind] = costs.index(min(costs))
            supports[homes[kind]] |= support
        else:
            homes[kind] = len(supports)
            supports.append(support)
    groups = [np.flatnonzero(homes[kinds] == home) for home in range(len(supports))]
    return [(rows, np.unique(matrix[rows].indices).astype(np.intp)) for rows in groups]
