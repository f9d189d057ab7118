"""Takes each requirement's extremes over a whole turn of the parts that spin.

A length varies with the angle as a sine, and so does an offset's square. Four quarter turns give
the sine's phase, and the parts are assembled again at its crest.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from ...errors import listed
from ...geometry.arrays import Floats
from ..solving.stage import Outcome, Stage
from .spins import Spin, Spinning

_QUARTERS = np.arange(4) * np.pi / 2
# Passes over coupled spinning parts in the search for the worst angles; most names in a note.
_PASSES, _LISTED = 3, 3


class WholeTurn:
    """Searches one batch of samples for the worst angles of the spinning parts.

    ``drawn`` is the batch's outcome at the angles drawn. From the scores s0 to s3 at four quarter
    turns, the crest is at ``atan2(s1 - s3, s0 - s2)``; the worst of those five angles is kept.
    """

    def __init__(self, stage: Stage, coefficients: Floats, drawn: Outcome) -> None:
        self._stage, self._coefficients, self._drawn = stage, coefficients, drawn
        self._known: dict[tuple[tuple[Spin, bytes], ...], Outcome] = {(): drawn}

    def _at(self, angles: dict[Spin, Floats], gradients: bool = False) -> Outcome:
        key = tuple((spin, own.tobytes()) for spin, own in angles.items() if own.any())
        if gradients or key not in self._known:
            coefficients = self._coefficients
            for spin, own in angles.items():
                coefficients = spin.turned(coefficients, own)
            self._known[key] = self._stage.evaluate(coefficients, False, gradients, None, False)
        return self._known[key]

    def _worst_angles(
        self, spins: Sequence[Spin], passes: int, score: Callable[[Outcome], Floats]
    ) -> dict[Spin, Floats]:
        """Return the angles ``(n,)`` that maximise ``score``, searching one spin after another."""
        count = len(self._coefficients)
        angles = dict.fromkeys(spins, np.zeros(count))
        for spin in [*spins] * passes:
            tried = [angles[spin] + quarter for quarter in _QUARTERS]
            scores = [score(self._at({**angles, spin: own})) for own in tried]
            crest = np.arctan2(scores[1] - scores[3], scores[0] - scores[2])
            tried.append(angles[spin] + np.nan_to_num(crest))
            scores.append(score(self._at({**angles, spin: tried[-1]})))
            if np.any(np.isnan(scores).any(axis=0) & np.isfinite(scores[0])):
                self._stage.note(
                    f"{spin.name} goes in at the angle drawn but binds at others in some samples, "
                    "which the defect probability does not count. Give its fits more clearance."
                )
            best = np.nan_to_num(scores, nan=-np.inf).argmax(axis=0)
            angles[spin] = np.array(tried)[best, np.arange(count)]
        return angles

    def _extreme(
        self, index: int, spins: Sequence[Spin], side: str
    ) -> tuple[Floats, Floats | None]:
        measure = self._stage.plays[index].measure

        def score(outcome: Outcome) -> Floats:
            values: Floats = getattr(outcome, side)[:, index] - measure.base
            values = values * np.abs(values) if measure.form == "norm" else values
            return values if side == "high" else -values

        is_coupled = len(spins) > 1 and len(measure.rows) > 1
        if is_coupled:
            self._stage.note(
                f"{self._stage.plays[index].label}: several parts spin, and their angles were "
                "searched one after another, so the worst value may be a little worse."
            )
        angles = self._worst_angles(spins, _PASSES if is_coupled else 1, score)
        gradients = self._drawn.low_gradient is not None
        outcome = self._at(angles, gradients)
        gradient = getattr(outcome, f"{side}_gradient")[:, index] if gradients else None
        for spin in reversed(spins) if gradient is not None else ():
            gradient = spin.turned(np.asarray(gradient), angles[spin], backwards=True)
        return getattr(outcome, side)[:, index], gradient

    def outcome(self, spinning: Sequence[Spinning]) -> Outcome:
        """Return the outcome over a whole turn. ``spinning`` has one item per requirement."""
        stage, drawn, coefficients = self._stage, self._drawn, self._coefficients
        values = np.array([drawn.low, drawn.high])
        slopes = np.array([s for s in (drawn.low_gradient, drawn.high_gradient) if s is not None])
        fits = drawn.margin >= 0
        for index, (item, own) in enumerate(zip(stage.requirements, spinning, strict=True)):
            said: dict[str, list[str]] = {}
            for name, spin, text in own.cautions:
                if spin is None or spin.is_felt(coefficients):
                    said.setdefault(text, []).append(name)
            for text, (name, *others) in said.items():
                more = f" The same holds for {listed(others, _LISTED)}." if others else ""
                stage.note(f"{item.label}: {name} {text}{more}")
            if not (spins := [spin for spin in own.turned if spin.is_felt(coefficients)]):
                continue
            names = ", ".join(spin.name for spin in own.turned)
            stage.note(f"{item.label} takes its worst value in a whole turn of {names}.")
            limits = {"low": item.lower, "high": item.upper}
            sides = [side for side in limits if limits[side] is not None] or [*limits]
            for start, side in enumerate(sides):
                found, gradient = self._extreme(index, spins, side)
                values[start:, fits, index] = found[fits]
                if gradient is not None:
                    slopes[start:, fits, index] = gradient[fits]
        return Outcome(drawn.margin, values[0], values[1], drawn.margin_gradient, *slopes)
