"""Measures the fits that a run does not enforce, and finds the contacts that jam or stay open."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...assembly.connections.checks import WIDEST, Check
from ...assembly.solving.blocks import TOUCH
from ...errors import listed
from ...geometry.arrays import Bools, Floats
from ...reliability.monte_carlo import normals
from ...reliability.progress import Progress
from ..results import Fit, percent
from .model import RigidModel

_SECONDS, _PATIENCE = 10.0, 4
"""The fits of a run of 1,000 samples share about this much work. A clear one gets more times it."""
_FEWEST, _BLOCK = 128, 1024
_JAMS_TRIED = 500
_SEAT_SECONDS, _SEAT_SAMPLES = 1.0, (256, 20_000)
_LISTED = 3


def _cure(margins: Floats) -> tuple[float, float]:
    """The deepest interference, and a clearance that covers it and the samples not drawn.

    Both are on the diameter or the width, so twice what one side needs.
    """
    depths = -2 * margins[margins <= -TOUCH]
    if not len(depths):
        return 0.0, 0.0
    needed = float(depths.max() + np.sqrt(np.mean(depths**2)))
    step = 10.0 ** max(math.floor(math.log10(needed)) - 1, -3)
    return float(depths.max()), round(math.ceil(needed / step) * step, 6)


def _coefficients(model: RigidModel, seed: int, start: int, stop: int) -> Floats:
    z = normals(seed, start, stop, model.dimension + model.spec.further)[:, : model.dimension]
    return model.coefficients(model.made(z))


def _block(model: RigidModel, seed: int, start: int, stop: int) -> Floats:
    return model.assembly.at_last_station(_coefficients(model, seed, start, stop))


def _margins(model: RigidModel, samples: int, seed: int, progress: Progress) -> dict[Check, Floats]:
    """Each fit on as many of the run's samples as its share of the work allows.

    One that has not interfered yet gets more. A connection whose parts are always free to move
    well apart has no fit.
    """
    found: dict[Check, list[Floats]] = {check: [] for check in model.assembly.checks}
    going, start, stop = [*found], 0, min(samples, _FEWEST)
    while going and start < samples:
        block = _block(model, seed, start, stop)
        known: dict[Check, Floats] = {}
        for index, check in enumerate(going):
            progress(index / len(going), f"Checking the fits on {stop:,} samples")
            found[check].append(check.margin(block, known))
        if not start:
            found = {
                check: own for check, own in found.items() if not np.all(own[0] > WIDEST - 1e-6)
            }
        start, stop = stop, min(samples, 4 * stop, stop + _BLOCK)
        seconds = _SECONDS * max(samples / 1000, 1) ** 0.5 / max(len(found), 1)
        going = [
            check
            for check in going
            if check in found
            and check.cost * stop
            < seconds * (_PATIENCE if min(map(np.min, found[check])) >= 0 else 1)
        ]
    return {check: np.concatenate(own) for check, own in found.items()}


def _checked(model: RigidModel, samples: int, seed: int, progress: Progress) -> list[Fit]:
    """A sample whose program was not solved counts as interfering."""
    fits = []
    cures: dict[Check, float] = {}
    blocks: dict[int, tuple[Floats, dict[Check, Floats]]] = {}
    for check, own in _margins(model, samples, seed, progress).items():
        share, (depth, cure) = float(np.mean(~(own >= -TOUCH))), _cure(own)
        partners = tuple(each.label for each in check.loop if share and cures.get(each))
        if partners:  # With the others left tight, this one alone would need a lever's worth more.
            progress(1.0, "Finding the cures")
            if (count := min(len(own), _BLOCK)) not in blocks:
                blocks[count] = _block(model, seed, 0, count), {}
            depth, cure = _cure(check.margin(*blocks[count], cures=cures))
        cures[check], link = cure / 2, check.own.link
        parts = link.connection.first, link.connection.second
        marks = check.is_hard, check.is_partial, link.is_line_to_line
        fits.append(Fit(check.label, parts, share, len(own), depth, cure, *marks, partners))
    return fits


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


def _open_seats(model: RigidModel, samples: int, seed: int) -> tuple[list[Fit], list[str]]:
    """The seats that are held open in some of the first samples, and a note on each."""
    if not model.assembly.can_open:
        return [], []
    count = min(samples, int(np.clip(_SEAT_SECONDS / model.cost, *_SEAT_SAMPLES)))
    blocks = [
        model.assembly.open_seats(_coefficients(model, seed, start, min(start + _BLOCK, count)))
        for start in range(0, count, _BLOCK)
    ]
    fits = []
    for own in zip(*blocks, strict=True):
        openings = np.concatenate([seat.openings for seat in own])
        others = tuple(dict.fromkeys(label for seat in own for label in seat.held_by))
        if openings.any() and others:
            label, share = ", ".join(own[0].contacts), float(np.mean(openings > 0))
            lengths = _cure(-openings / 2)
            fits.append(Fit(label, own[0].parts, share, count, *lengths, held_open_by=others))
    fits.sort(key=lambda fit: -fit.share)
    notes = [
        f"The seat {fit.label} is held open in {percent(fit.share)} of the samples, at "
        f"{listed(fit.held_open_by, _LISTED)}. The defect probability does not count that. Give "
        f"what holds it {fit.clearance:g} mm more room, or count it with a gap requirement on the "
        "seat that has an upper limit."
        for fit in fits
    ]
    return fits, notes


def _risk_notes(fits: Sequence[Fit]) -> list[str]:
    risks = [fit for fit in fits if fit.share and not fit.is_hard]
    notes = [
        f"The hard connection {fit.label} jams in {percent(fit.share)} of the samples. To cure it, "
        f"give it {fit.clearance:g} mm more clearance on the diameter or the width"
        + f", and cure {listed(fit.partners, _LISTED)} too" * bool(fit.partners)
        + "."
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
    seats, open_notes = _open_seats(model, len(jammed), seed)
    notes += [*_risk_notes(checked), *open_notes]
    if free := model.assembly.free_motions:
        note = f"Free motions stay as drawn: {len(free)}. {'; '.join(free[:_LISTED])}."
        if spun := model.assembly.spun:
            note += (
                f" A requirement that feels the spin of {listed(spun, _LISTED)} is still judged "
                "over the whole turn, unless its own note says otherwise."
            )
        notes.append(note)
    fits = sorted([*checked, *jams], key=lambda fit: (-fit.share, -fit.interference))
    return {"fits": fits, "open_seats": seats, "free_motions": free}, notes
