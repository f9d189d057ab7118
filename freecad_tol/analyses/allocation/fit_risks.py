"""What a design does to the checked fits, which the defect probability does not count."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...errors import listed
from ...reliability.progress import Progress
from ...study.fatigue.spec import base_of
from ...study.results import Fit, percent
from ...study.rigid.fits import fit_fields
from ...study.rigid.model import RigidModel
from ...study.rigid.spec import StudySpec
from .design_variables.design_space import DesignSpace
from .records import Design, Request

AT_RISK = "felt by a checked fit, which a wider one would put at risk"
OPENED, UNCOUNTED = "This design puts checked fits at more risk", "The target does not count"
_SAMPLES, _LISTED = 2000, 5


class Risk(NamedTuple):
    before: float
    after: Fit

    @property
    def is_opened(self) -> bool:
        """Both shares are of the same random numbers, so one standard error is much."""
        return self.after.share > self.before + math.sqrt(self.before / self.after.samples)

    def __str__(self) -> str:
        return f"{self.after.label} ({percent(self.before)} → {percent(self.after.share)})"


def _checked(spec: StudySpec, seed: int, progress: Progress) -> dict[str, Fit]:
    fields, _ = fit_fields(RigidModel(spec), np.zeros(_SAMPLES, bool), seed, progress)
    return {fit.label: fit for fit in fields["fits"] if not fit.is_hard}


def risks_of(request: Request, design: Design, progress: Progress) -> list[Risk]:
    """Every checked fit, as drawn and in the design."""
    spec, seed = base_of(request.job.spec), request.job.settings.seed
    if not isinstance(spec, StudySpec) or spec.joining is None:
        return []
    variables, quiet = DesignSpace(request), progress.stage(1.0, 1.0)
    changed = base_of(variables.spec([design.tolerances[label] for label in variables.labels]))
    assert isinstance(changed, StudySpec)
    old = {label: fit.share for label, fit in _checked(spec, seed, quiet).items()}
    return [Risk(old.get(x, 0.0), fit) for x, fit in _checked(changed, seed, quiet).items()]


def suspects(request: Request, before: Design, after: Design, risks: list[Risk]) -> list[str]:
    """The widened tolerances on the parts of the opened fits, or else all that were widened."""
    spec = base_of(request.job.spec)
    names = {name for risk in risks if risk.is_opened for name in risk.after.parts}
    if not names or not isinstance(spec, StudySpec):
        return []
    wider = [x for x, t in after.tolerances.items() if t > before.tolerances[x]]
    wider = [x for x in wider if x not in request.capped and not request.is_freed(x)]
    near = {x.label for each in spec.instances if each.name in names for x in each.part.variations}
    return [label for label in wider if label in near] or wider


def risk_notes(risks: list[Risk]) -> list[str]:
    notes = []
    if opened := [str(risk) for risk in risks if risk.is_opened]:
        notes.append(
            f"{OPENED}, which its probability does not count: {listed(opened, _LISTED)}. Make "
            "each hard, or lock its tolerances, and allocate again."
        )
    if risks:
        left = [str(risk) for risk in risks if risk.after.share]
        fewest = min(risk.after.samples for risk in risks)
        notes.append(
            f"{UNCOUNTED} checked fits. "
            + (
                f"These interfere: {listed(left, _LISTED)}."
                if left
                else f"All are clear in {fewest:,} samples, which cannot show a rare clash."
            )
            + " Make one hard to count it."
        )
    return notes
