"""Free motions in words."""

from __future__ import annotations

import numpy as np

from ...geometry.arrays import Floats, unit


def in_words(matrix: Floats, mixes: Floats) -> str:
    """Describe free motions, as in "turn about (0, 0, 1)".

    Each row of ``matrix`` ``(r, 6)`` keeps one turn or one shift still, and the columns of
    ``mixes`` ``(r, k)`` combine those rows into the motions.
    """
    is_turn = ~matrix[:, :3].any(axis=1)
    if not mixes.size:
        return ""
    axes, sizes, order = np.linalg.svd(unit(matrix[is_turn, 3:]).T @ mixes[is_turn])
    count = int(np.sum(sizes > 0.2))
    slides = matrix[~is_turn, :3].T @ mixes[~is_turn] @ order[count:].T
    words = []
    for verb, many, own in (
        ("turn about", "turn", axes[:, :count]),
        ("slide along", "slide", slides),
    ):
        if own.shape[1] == 1:
            along = unit(own[:, 0])
            x, y, z = np.round(along * np.sign(along[np.abs(along).round(6).argmax()]), 2) + 0.0
            words.append(f"{verb} ({x:g}, {y:g}, {z:g})")
        elif own.shape[1]:
            words.append(many)
    return " and ".join(words)
