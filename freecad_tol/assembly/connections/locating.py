"""Places all the parts at once, by weighted least squares over their connections' equations.

A chain of connections is met exactly. A closed loop first uses its free motions, then its play,
and shares the rest of its misfit as slightly flexible parts would.

With x the nodes' torsors and c the sample's coefficients, it minimises

    sum_i weight_i (matrix_i @ x + misfit_i(c))^2

Only the misfits depend on the sample, so x is affine in c and the system is solved in advance.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from ...geometry.arrays import Floats, Ints
from ...geometry.torsor import transport
from ..affine import Affine
from .link import FIRM, Equations, Link

_LEVERAGE = 25.0
"""A loop that could only close by moving this many times its misfit is strained instead. That is
so at a dead centre, and where faces that should be parallel are drawn up to 2° off."""
# The most solves in the search for motions that exceed that leverage.
_ROUNDS = 4
# A torsor's slope below a thousandth of this is set to zero.
_NOISE = 1e-9


class Locating:
    """The least-squares placement of all the nodes, as a linear response to misfits.

    ``response[node]`` ``(6, m)`` is a node's torsor for unit offsets of the ``m`` equations.

    The ``roots`` stand still. ``owners`` has each equation's place in ``blocks``.
    """

    def __init__(
        self,
        links: Sequence[Link],
        weights: Sequence[float],
        centres: Floats,
        sizes: Floats,
        roots: Sequence[int],
        origin: Floats,
    ) -> None:
        """``weights`` scale the links, but for their fits. Nodes have ``centres`` and ``sizes``."""
        self.blocks: list[tuple[Link, Equations]] = [
            (link, each) for link in links for each in link.equations
        ]
        counts = [len(each.rows) for _, each in self.blocks]
        self.owners: Ints = np.repeat(np.arange(len(counts)), counts)
        self.rows = np.split(np.arange(len(self.owners)), np.cumsum(counts))[:-1]
        scales = dict(zip(links, weights, strict=True))
        own = [e.weight * (scales[link] if e.radii is None else 1) for link, e in self.blocks]
        weight = np.array(own)[self.owners]
        frames = [
            transport(centre, origin) @ np.diag([1, 1, 1, *[1 / size] * 3])
            for centre, size in zip(centres, sizes, strict=True)
        ]
        moving = np.flatnonzero(~np.isin(np.arange(len(frames)), roots).repeat(6))
        self._matrix = self._assemble(frames)[:, moving]
        solved = np.zeros((6 * len(frames), len(self.owners)))
        self.strained: list[Link] = []
        """The links whose free motions were held, as they would have moved too far."""
        if len(moving):
            solved[moving] = self._solve(weight)
        by_rows = self._matrix.tocsr()
        self.obeyed = [by_rows[own] @ solved[np.ix_(moving, own)] for own in self.rows]
        """For each block, how the parts move in its equations for a unit offset of each. In a
        chain they obey wholly, and in a loop the other connections hold them back."""
        self.response = np.array(frames) @ solved.reshape(len(frames), 6, -1)

    def _assemble(self, frames: Sequence[Floats]) -> sparse.csc_matrix:
        rows, columns, values = [np.zeros(0, int)], [np.zeros(0, int)], [np.zeros(0)]
        for (link, each), own in zip(self.blocks, self.rows, strict=False):
            for node, sign in zip(link.ends, (-1, 1), strict=True):
                rows.append(own.repeat(6))
                columns.append(np.tile(6 * node + np.arange(6), len(own)))
                values.append(sign * (each.rows.matrix @ frames[node]).ravel())
        places = np.concatenate(rows), np.concatenate(columns)
        shape = len(self.owners), 6 * len(frames)
        return sparse.coo_matrix((np.concatenate(values), places), shape).tocsc()

    def _solve(self, weight: Floats) -> Floats:
        light = np.flatnonzero(weight < FIRM / 100)
        locks = np.zeros((0, len(weight)))
        for _ in range(_ROUNDS):
            solved = _least_squares(self._matrix, weight, locks)
            swings = self._matrix[light] @ solved
            large = np.linalg.norm(swings, axis=1) > _LEVERAGE / 10
            swings = swings[large]
            squares, mixes = np.linalg.eigh(swings @ swings.T)
            wild = mixes[:, squares > _LEVERAGE**2].T
            if not len(wild):
                break
            more = np.zeros((len(wild), len(weight)))
            more[:, light[large]] = np.where(np.abs(wild) > 1e-6, wild, 0.0)
            locks = np.vstack([locks, more])
        most = self.owners[np.abs(locks).argmax(axis=1)] if len(locks) else []
        self.strained = [*dict.fromkeys(self.blocks[index][0] for index in most)]
        return solved

    def torsors(self, width: int) -> list[Affine]:
        """Each node's torsor with every fit centred, in the ``width`` coefficients."""
        misfits = [each.rows.values for _, each in self.blocks]
        constant = np.concatenate([np.zeros(0), *(each.constant for each in misfits)])
        parts = [sparse.csr_matrix((0, width))]
        for each in misfits:
            own = sparse.csr_matrix(each.matrix)
            entries = own.data, each.columns[own.indices], own.indptr
            parts.append(sparse.csr_matrix(entries, (own.shape[0], width)))
        slopes = sparse.vstack(parts).T.tocsr()
        found = []
        for response in self.response:
            matrix = -(slopes @ response.T).T
            matrix[np.abs(matrix) < _NOISE / 1e3] = 0.0
            found.append(Affine.linear(matrix, 0) + Affine.fixed(-response @ constant))
        return found


def _least_squares(matrix: sparse.csc_matrix, weight: Floats, locks: Floats) -> Floats:
    """``(n, m)``, the unknowns for a unit target of each row. ``locks`` are firm mixes of rows.

    The augmented system keeps its digits over weights that the normal equations could not span.
    """
    count = matrix.shape[0]
    mixes = sparse.vstack([sparse.identity(count), sparse.csr_matrix(locks)]).tocsc()
    rows = mixes @ matrix
    compliance = 1 / np.r_[weight, np.full(len(locks), FIRM)]
    system = sparse.bmat([[sparse.diags(1e-3 * compliance), rows], [rows.T, None]]).tocsc()
    # The system is symmetric, so its last columns are the rows that are wanted.
    wanted = np.zeros((system.shape[0], matrix.shape[1]))
    wanted[rows.shape[0] :] = np.eye(matrix.shape[1])
    return (mixes.T @ splu(system).solve(wanted)[: rows.shape[0]]).T
