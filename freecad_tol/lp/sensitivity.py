"""What a small change of a program's cost does to samples that are solved already."""

from __future__ import annotations

from copy import copy
from dataclasses import replace

import numpy as np

from freecad_tol.lp.program import Program, tolerance_for
from freecad_tol.lp.solution import OPTIMAL, Solution


def dual_changes(program: Program, solution: Solution, extras: np.ndarray) -> np.ndarray:
    """Return the change (N, q, r) in the duals when each of extras (q, n) is added to the cost.

    The bases are kept. A slot with no row shows the force that would have to hold it. Unsolved
    samples give zeros.
    """
    optimal = solution.status == OPTIMAL
    forms = program._without_kernel(extras) * program._column_scale
    parts = [np.zeros((len(optimal), len(forms), 0))]
    for piece, vertices in zip(program._pieces, solution._vertices, strict=True):
        own = forms[:, piece.columns]
        slopes = np.zeros((len(optimal), *own.shape))
        for samples in piece.chunks(optimal & own.any()):
            slopes[samples] = piece.block.express(vertices, samples, own)
        real = piece.rows[vertices.positions] >= 0
        parts.append(slopes * np.where(real, piece.row_scale[vertices.positions], 1.0)[:, None])
    return np.concatenate(parts, axis=2)


def tilted(
    program: Program, solution: Solution, offsets: np.ndarray, samples: np.ndarray, cost: np.ndarray
) -> tuple[Program, Solution]:
    """Solve some optimal samples again for a new cost (levels, n), starting from their bases.

    samples (k,) are ascending rows of offsets (N, m), and the new cost must be bounded. Returns a
    program, which is only for refining, and the k solutions.
    """
    other, data = copy(program), offsets[samples]
    other._cost, other._pieces = cost, []
    tolerance, status, found = tolerance_for(data), np.full(len(data), OPTIMAL), []
    for piece, old in zip(program._pieces, solution._vertices, strict=True):
        scaled = (cost * program._column_scale)[:, piece.columns]
        before = (program._cost * program._column_scale)[:, piece.columns]
        block = piece.block.with_cost(scaled - before)
        other._pieces.append(replace(piece, block=block))
        vertices = block.empty(len(data))
        for own in piece.chunks(np.ones(len(data), dtype=bool)):
            verdict, bases = block.resume(
                old, samples[own], piece.gather(data, own), tolerance[own]
            )
            status[own] = np.maximum(status[own], verdict)
            vertices.store(own, bases, np.arange(len(own)))
        found.append(vertices)
    resumed = other._solution(status, status == OPTIMAL, found, data)
    if np.all(resumed.status == OPTIMAL):
        return other, resumed
    afresh = Program(program._matrix, cost)
    return afresh, afresh.solve(data)
