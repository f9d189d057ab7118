"""Scale a constraint matrix, take out its null space and split it into independent blocks."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.csgraph import connected_components

from freecad_tol.errors import TolError

Matrix = Any  # a dense array or a scipy sparse matrix

NOISE = 1e-9  # a row or column this small is the rounding error of an exact zero
NULL_SLOPE = 1e-8  # a form with no more than this share along the null space does not feel it
RANK_TOLERANCE = 1e-13  # on the pivots of the Gram matrix, so about 3e-7 on singular values
DENSE_COLUMNS = 8  # up to this many columns, looking for blocks does not pay


@dataclass(frozen=True, eq=False)
class Reduction:
    """The matrix as `diag(row_scale) @ matrix @ diag(column_scale)`, in full-rank blocks.

    blocks: for each block its rows, its columns and its scaled matrix.
    idle_rows: the rows that no unknown moves.
    null: (n, k) the null space of the scaled matrix, in unit columns.
    null_error: (k,) how far each of those is from exact, as the share of a form it may pick up.
    kernel: (n, k) an orthonormal basis of the null space of the matrix as given.
    """

    row_scale: np.ndarray
    column_scale: np.ndarray
    blocks: list[tuple[np.ndarray, np.ndarray, Matrix]]
    idle_rows: np.ndarray
    null: np.ndarray
    null_error: np.ndarray
    kernel: np.ndarray


def checked_matrix(matrix: Matrix) -> Matrix:
    """A finite float matrix: a dense array when it has few columns, otherwise CSR."""
    if not sparse.issparse(matrix):
        matrix = np.asarray(matrix, dtype=float)
    if matrix.ndim != 2:
        raise TolError(f"The constraint matrix has shape {matrix.shape}; give it (rows, unknowns).")
    if matrix.shape[1] > DENSE_COLUMNS and matrix.shape[0]:
        matrix = sparse.csr_matrix(matrix, dtype=float, copy=True)
        matrix.sum_duplicates()
    elif sparse.issparse(matrix):
        matrix = matrix.toarray().astype(float)
    if not np.isfinite(matrix.data if sparse.issparse(matrix) else matrix).all():
        raise TolError("The constraint matrix holds NaN or infinity; give it finite numbers.")
    return matrix


def reduce_matrix(matrix: Matrix) -> Reduction:
    """Scale a matrix from `checked_matrix`, remove its null space and split it into blocks."""
    scaled, row_scale, column_scale, moved = _equilibrate(matrix)
    kept, null, null_error = _null_space(scaled)
    if len(kept) < scaled.shape[1]:
        scaled = scaled[:, kept]
        moved = _largest(scaled, axis=1) > 0
    blocks = [(rows, kept[columns], part) for rows, columns, part in split_blocks(scaled, moved)]
    kernel = null * column_scale[:, None]
    if kernel.size:
        kernel = _orthonormal(kernel)
    idle_rows = np.flatnonzero(~moved)
    return Reduction(row_scale, column_scale, blocks, idle_rows, null, null_error, kernel)


def _largest(matrix: Matrix, axis: int) -> np.ndarray:
    if 0 in matrix.shape:
        return np.zeros(matrix.shape[1 - axis])
    if sparse.issparse(matrix):
        return abs(matrix).max(axis=axis).toarray().ravel()
    return np.abs(matrix).max(axis=axis)


def _inverse_power_of_two(sizes: np.ndarray) -> np.ndarray:
    """Factors that bring sizes into [1, 2) without rounding."""
    return np.ldexp(1.0, 1 - np.frexp(sizes)[1])


def _equilibrate(matrix: Matrix) -> tuple[Matrix, np.ndarray, np.ndarray, np.ndarray]:
    """The scaled matrix, its row and column factors, and which rows are not zero."""
    is_sparse = sparse.issparse(matrix)
    scaled = matrix if is_sparse else np.asfortranarray(matrix)
    sizes = _largest(scaled, axis=0)
    real = sizes > NOISE * min(1.0, sizes.max(initial=0.0))
    column_scale = np.where(real, _inverse_power_of_two(sizes), 1.0)
    factors = column_scale * real
    scaled = scaled @ sparse.diags(factors) if is_sparse else scaled * factors

    sizes = _largest(scaled, axis=1)
    moved = sizes > NOISE
    row_scale = np.ones(len(sizes))
    faint = np.flatnonzero(moved & (sizes < 1 / 16))
    row_scale[faint] = _inverse_power_of_two(sizes[faint])
    factors = row_scale * moved
    if is_sparse:
        scaled = (sparse.diags(factors) @ scaled).tocsr()
        # Rounding error must not tie together blocks that are independent.
        scaled.data[np.abs(scaled.data) < 1e-14] = 0.0
        scaled.eliminate_zeros()
    else:
        scaled *= factors[:, None]
    return scaled, row_scale, column_scale, moved


def _null_space(matrix: Matrix) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Independent columns, a null vector for each other column, and those vectors' errors."""
    count = matrix.shape[1]
    gram = matrix.T @ matrix
    gram = gram.toarray() if sparse.issparse(gram) else gram
    norms = np.sqrt(np.diag(gram))
    if not norms.any():
        return np.zeros(0, dtype=np.intp), np.eye(count), np.full(count, NULL_SLOPE)
    norms = np.where(norms > 0, norms, 1.0)
    gram = gram / np.outer(norms, norms)
    _, order, rank, _ = linalg.lapack.dpstrf(gram, tol=RANK_TOLERANCE)
    kept, dropped = np.sort(order[:rank] - 1).astype(np.intp), np.sort(order[rank:] - 1)
    null = np.eye(count)[:, dropped]
    if not len(dropped):
        return kept, null, np.zeros(0)
    factors = linalg.lu_factor(gram[np.ix_(kept, kept)])
    for _ in range(3):  # the later passes win back the digits that the Gram matrix loses
        pull = (matrix.T @ (matrix @ null))[kept] / norms[kept, None]
        null[kept] -= linalg.lu_solve(factors, pull) / norms[kept, None]
    null /= np.linalg.norm(null, axis=0)
    null[np.abs(null) < 1e-13] = 0.0
    return kept, null, NULL_SLOPE + 10 * np.abs(matrix @ null).max(axis=0)


def _orthonormal(vectors: np.ndarray) -> np.ndarray:
    """Gram-Schmidt, twice. Unlike reflections it keeps zeros, which bad scaling relies on."""
    vectors = vectors.copy()
    for index in range(vectors.shape[1]):
        done, vector = vectors[:, :index], vectors[:, index]
        for _ in range(2):
            vector -= done @ (vector @ done)
            vector /= np.linalg.norm(vector)
    return vectors


def split_blocks(matrix: Matrix, moved: np.ndarray) -> list[tuple[np.ndarray, np.ndarray, Matrix]]:
    """The rows, columns and matrix of each set of unknowns that shares no row with the others.

    moved (m,) marks the rows that are not zero.
    """
    rows = np.flatnonzero(moved)
    if not len(rows):
        return []
    if not sparse.issparse(matrix):
        return [(rows, np.arange(matrix.shape[1]), matrix if moved.all() else matrix[rows])]
    matrix = matrix.tocsr()
    count, labels = connected_components(abs(matrix).T @ abs(matrix), directed=False)
    row_labels = labels[matrix.indices[matrix.indptr[rows]]]
    blocks = []
    for label in range(count):
        own_rows, columns = rows[row_labels == label], np.flatnonzero(labels == label)
        blocks.append((own_rows, columns, matrix[own_rows][:, columns]))
    return blocks
