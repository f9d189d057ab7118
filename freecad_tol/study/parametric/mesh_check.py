"""Solves the drawn sections once more on a finer mesh, to show how far their own mesh is off."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from ...errors import TolError
from ...geometry.arrays import Floats
from ...reliability.progress import Progress
from ...reliability.workers import parallel
from ..criteria import ROUND_OFF, Criterion

_WARNED = 0.2
"""A shift of this many sigma about doubles a probability near 1e-3."""


def shifts(finer: Any, row: Floats, coarse: Floats, step: Progress) -> Floats | str:
    """How far the ``finer`` model moves each response at the input ``row``, or why it cannot."""
    step(1.0, "Checking the mesh")
    try:
        with parallel(finer, 1, finer.cache, True, check=step.check) as fast:
            return fast(row[None])[0] - coarse
    except TolError as error:
        return str(error)


def mesh_notes(criteria: Sequence[Criterion], moved: Floats | str, plain: Floats) -> list[str]:
    """``plain`` holds each criterion's lowest and highest value in the plain samples."""
    if isinstance(moved, str):
        return [f"The sections' mesh is unchecked, since one of half the size fails. {moved}"]
    sigmas = plain.std(axis=0).reshape(-1, 2).min(axis=1)
    notes = []
    for item, shift, sigma in zip(criteria, moved, sigmas, strict=True):
        if abs(shift) <= ROUND_OFF:
            continue
        unit = f" {item.unit}".rstrip()
        note = f"{item.label}: half the mesh size moves it by {shift:+.2g}{unit}"
        if abs(shift) > _WARNED * sigma:
            note += (
                f", and its sigma is {sigma:.2g}{unit}. Do not rely on this probability: give the "
                "section a smaller mesh size"
            )
        notes.append(f"{note}.")
    return notes
