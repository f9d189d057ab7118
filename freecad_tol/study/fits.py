"""Measures the fits that a run does not enforce, and finds the contacts that jam."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..assembly.blocks import TOUCH
from ..assembly.connections.checks import WIDEST, Check
from ..errors import listed
from ..geometry.arrays import Bools, Floats
from ..reliability.monte_carlo import normals
from ..reliability.progress import Progress
from .results import Fit, percent
from .rigid_model import RigidModel

_SOLVES, _FEWEST = 200_000, 1000
"""The fits share about this many programs, and each gets at least the second number of samples."""
_TRIED, _BLOCK = 64, 1000
_JAMS_TRIED = 500
_LISTED = 3


def _coefficients(model: RigidModel, seed: int, start: int, stop: int) -> Floats:
    z = normals(seed, start, stop, model.dimension + model.spec.further)[:, : model.dimension]
    return model.coefficients(model.made(z))


def _cure(margins: Floats) -> tuple[float, float]:
    """The deepest interference, and a clearance that covers it and the samples not drawn.

    Both are on the diameter or the width, so twice what one side needs.
    """
    depths = -2 * margins[margins < -TOUCH / 2]
    if not len(depths):
        return 0.0, 0.0
    needed = float(depths.max() + np.sqrt(np.mean(depths**2)))
    step = 10.0 ** max(math.floor(math.log10(needed)) - 1, -3)
    return float(depths.max()), round(math.ceil(needed / step) * step, 6)


def _checked(model: RigidModel, samples: int, seed: int, progress: Progress) -> list[Fit]:
    """A connection whose parts are always free to move well apart has no fit."""
    assembly = model.assembly
    if not assembly.checks:
        return []
    known: dict[Check, Floats] = {}
    tried = assembly.at_last_station(_coefficients(model, seed, 0, min(samples, _TRIED)))
    checks = []
    for index, check in enumerate(assembly.checks):
        progress(0.3 * index / len(assembly.checks), "Finding the fits")
        if not np.all(check.margin(tried, known) > WIDEST - 1e-6):
            checks.append(check)
    count = min(samples, max(_SOLVES // max(len(checks), 1), _FEWEST))
    margins = np.empty((len(checks), count))
    for start in range(0, count if checks else 0, _BLOCK):
        stop, known = min(start + _BLOCK, count), {}
        block = assembly.at_last_station(_coefficients(model, seed, start, stop))
        for index, check in enumerate(checks):
            done = (start + (stop - start) * index / len(checks)) / count
            progress(0.3 + 0.7 * done, "Checking the fits")
            margins[index, start:stop] = check.margin(block, known)
    return [
        Fit(
            check.label,
            (check.own.link.connection.first, check.own.link.connection.second),
            float(np.mean(~(own >= -TOUCH))),
            count,
            *_cure(np.where(own < -TOUCH, own, 0.0)),
            is_hard=check.is_hard,
            is_least=check.is_partial,
            is_line_to_line=check.own.link.is_line_to_line,
        )
        for check, own in zip(checks, margins, strict=True)
    ]


def _jams(model: RigidModel, jammed: Bools, seed: int) -> tuple[list[Fit], list[str]]:
    """From the first samples that do not assemble. Also a note on each loop that jams."""
    count = int(np.clip(1 / model.cost, 32, _JAMS_TRIED))
    numbers = np.flatnonzero(jammed)[:count]
    if not len(numbers):
        return [], []
    z = np.vstack([model.sample(seed, int(number)) for number in numbers])
    fits, notes = [], []
    for jam in model.assembly.jams(model.coefficients(model.made(z))):
        share = float(jammed.mean() * np.mean(jam.margins < 0))
        fit = Fit(", ".join(jam.contacts), jam.parts, share, len(jammed), *_cure(jam.margins), True)
        fits.append(fit)
        grounds = (
            f" {' and '.join(jam.grounds)} are grounded, so none can move to take up its "
            "tolerances: ground only one of them if the others are mounted on it."
        )
        notes.append(
            f"These contacts jam in {percent(share)} of the samples: {fit.label}."
            + grounds * bool(jam.grounds)
            + f" To cure it, give each {fit.clearance:g} mm more clearance on the diameter or the "
            'width, or make them all "fixed" if they are press fits or threads.'
        )
    return fits, notes


def _risk_notes(fits: Sequence[Fit]) -> list[str]:
    risks = [fit for fit in fits if fit.share and not fit.is_hard]
    notes = [
        f"The hard connection {fit.label} jams in {percent(fit.share)} of the samples. To cure it, "
        f"give it {fit.clearance:g} mm more clearance on the diameter or the width."
        for fit in fits
        if fit.share and fit.is_hard
    ]
    if risks:
        notes.append(
            f"Fits at risk, which the defect probability does not count: {len(risks)}. They are "
            f"{listed([f'{fit.label} ({percent(fit.share)})' for fit in risks], _LISTED)}. Open "
            "or tolerance each, or make it hard to count it."
        )
    if tight := [fit.label for fit in risks if fit.is_line_to_line]:
        notes.append(
            f"Fits drawn line to line, with no clearance: {len(tight)}. General tolerances make "
            "the inner part the larger in about half of the samples. Give such faces sizes, such "
            f'as H7 and g6, or make the connection "pressed". They are: {listed(tight, _LISTED)}.'
        )
    return notes


def fit_fields(
    model: RigidModel, jammed: Bools, seed: int, progress: Progress
) -> tuple[dict[str, Any], list[str]]:
    """The result's fields on fits and free motions, and their notes.

    ``jammed`` marks the plain samples that did not assemble.
    """
    checked = sorted(_checked(model, len(jammed), seed, progress), key=lambda fit: -fit.share)
    jams, notes = _jams(model, jammed, seed)
    notes += _risk_notes(checked)
    if free := model.assembly.free_motions:
        notes.append(f"Free motions stay as drawn: {len(free)}. {'; '.join(free[:_LISTED])}.")
    fits = sorted([*checked, *jams], key=lambda fit: (-fit.share, -fit.interference))
    return {"fits": fits, "free_motions": free}, notes
