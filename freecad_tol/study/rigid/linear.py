"""Worst case, root sum of squares and sensitivities, each with what speaks against it."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from ...errors import TolError
from ...geometry.arrays import Floats
from ...reliability.progress import SILENT, Progress
from ..criteria import Criterion
from .model import RigidModel
from .worst_case.landscape import FIT, Landscape
from .worst_case.levers import WorstCaseShare, levers
from .worst_case.search import Witness, WorstCaseSearch

_OFF = 0.01
"""The share of its range by which a worst case may be in doubt without a warning."""
_FACETS = 0.005
"""The share of a fit's tolerance that is put down to the facets of zones and of meshes."""


@dataclass(frozen=True)
class Linear:
    """One requirement. Its levers are keyed by label, with the instance where that is needed."""

    worst_case: tuple[float, float] | None = None
    rss: tuple[float, float] | None = None
    warning: str | None = None
    middle: tuple[float, float] | None = None
    """The ends of the play with every size in the middle of its limits, and no other deviation."""
    levers: dict[str, WorstCaseShare] = field(default_factory=dict)
    sensitivities: dict[str, float] = field(default_factory=dict)
    witnesses: tuple[Floats, ...] = ()
    """The coefficients of the parts that give the lowest and the highest worst case."""


@dataclass(frozen=True)
class Analysis:
    requirements: list[Linear]
    least_clearance: float | None = None
    """Of the tightest fit on each side, over all conforming parts. None if nothing can jam."""
    tightest: Floats | None = None
    """The coefficients of the parts that leave it."""


def _pair(low: float, high: float) -> tuple[float, float]:
    return round(float(low), 9) + 0.0, round(float(high), 9) + 0.0


def _bound_warnings(criterion: Criterion, ends: tuple[Witness, Witness]) -> list[str]:
    doubt = _OFF * (ends[1].value - ends[0].value) + 1e-6
    return [
        f"The {name} worst case is a bound from inside: conforming parts reach {end.value:.6g} "
        f"{criterion.unit}".rstrip()
        + f", and the search could not rule out {further} values."
        for end, name, further in zip(ends, ("lowest", "highest"), ("lower", "higher"), strict=True)
        if end.beyond > doubt
    ]


def _linear(land: Landscape, index: int, ends: tuple[Witness, Witness], jams: str) -> Linear:
    criterion, own = land.model.criteria[index], levers(land, 1 + 2 * index, ends)
    low, high = np.linalg.norm(np.reshape([e.effects for e in own.values()], (-1, 2)), axis=0)
    worst = _pair(ends[0].value, ends[1].value)
    warnings = [jams, *_bound_warnings(criterion, ends)]
    if any(lever.size is None and lever.draw.skin.part.forms for lever in own.values()):
        warnings.append(
            "Worst case and RSS cover only the shapes of the form recipes. The drawing allows "
            "others, which may be worse."
        )
    side = int(criterion.high_is_worse(*np.array(worst)))
    return Linear(
        worst,
        _pair(ends[0].middle - low, ends[1].middle + high),
        " ".join(filter(None, warnings)) or None,
        _pair(ends[0].middle, ends[1].middle),
        own,
        {label: lever.sensitivity(side) for label, lever in own.items()},
        tuple(land.coefficients(np.array([end.amounts for end in ends]))),
    )


def _analysed(model: RigidModel, progress: Progress) -> Analysis:
    land = Landscape(model)
    search, count = WorstCaseSearch(land, progress), len(model.criteria)
    scores = [FIT] * model.assembly.can_jam + [*range(1, 1 + 2 * count)] * (search.margin >= 0)
    found = search.witnesses(scores) if scores and not np.isnan(search.margin) else {}
    least, tightest, jams = None, None, ""
    if FIT in found:
        fit = found[FIT]
        least = (
            fit.value
            if fit.value < -_FACETS * (fit.middle - fit.value) - 1e-6
            else max(fit.value, 0.0)
        )
        least, tightest = round(least, 6) + 0.0, land.coefficients(fit.amounts[None])[0]
        if least < 0:
            jams = (
                "The parts do not go together at some of their limits, where they interfere by "
                f"{-least:.3g} mm. Worst case and RSS cover only the parts that do."
            )
    if not search.margin >= 0:
        why = (
            "There is no worst case or RSS: parts in the middle of their limits do not go together."
        )
        return Analysis([Linear(warning=why)] * count, least, tightest)
    pairs = [(found[1 + 2 * index], found[2 + 2 * index]) for index in range(count)]
    linear = [_linear(land, *each, jams) for each in enumerate(pairs)]
    if linear:  # For the notes on parts that move far.
        model.assembly.evaluate(np.vstack([each.witnesses for each in linear]))
    return Analysis(linear, least, tightest)


def linear_analysis(model: RigidModel, progress: Progress = SILENT) -> Analysis:
    if not (model.criteria or model.assembly.can_jam):
        return Analysis([])
    try:
        return _analysed(model, progress)
    except TolError as error:  # The samples stand without it.
        return Analysis(
            [Linear(warning=f"There is no worst case or RSS. {error}")] * len(model.criteria)
        )
