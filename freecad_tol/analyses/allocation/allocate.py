"""Allocates tolerances, and verifies a design. Nothing here touches a document."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from numbers import Real

import numpy as np

from ...allocation.optimising.optimiser import slopes
from ...errors import TolError
from ...geometry.arrays import Floats
from ...gps.standards.general.scheme import is_general
from ...reliability.progress import Progress
from ...study.fatigue.spec import FatigueStudy
from .bayesian.route import allocate_by_regression
from .design_variables.design_space import DesignSpace
from .design_variables.freeing import with_freed
from .direct.feeling import holding_unfelt
from .direct.search import DirectSearch
from .fit_risks import AT_RISK, OPENED, UNCOUNTED, Risk, risk_notes, risks_of, suspects
from .records import ROUTES, Allocation, Design, Request
from .verifying import ROUGH, UNREACHED, measured, meets, rerun, verdict

Report = Callable[[float, str], None] | None
Stop = Callable[[], bool] | None

_ATTEMPTS, _TURNS = 4, 3
_FRONT, _DECADES, _WORST = 14, 2, 0.3


def allocate(request: Request, progress: Report = None, cancelled: Stop = None) -> Allocation:
    """The cheapest tolerances that meet the target, or else the best that can be reached."""
    if not (isinstance(request.max_pf, Real) and 0 < request.max_pf < 1):
        raise TolError(
            f"max_pf must be a probability between 0 and 1, not {request.max_pf!r}. "
            "For 100 ppm give 1e-4."
        )
    if request.route not in ROUTES:
        raise TolError(f"There is no route {request.route!r}. Use one of {', '.join(ROUTES)}.")
    step = Progress(progress, cancelled)
    request = with_freed(request, step)
    for turn in range(_TURNS):
        # A further turn is rare, and has only the end of the bar.
        found = _by_route(request, step.stage(1.0, 1.0) if turn else step)
        risks = risks_of(request, found.chosen, step)
        if not (wider := suspects(request, found.before, found.chosen, risks)):
            break
        request = replace(request, capped={**request.capped, **dict.fromkeys(wider, AT_RISK)})
    step(1.0, "Done")
    return _with_risks(found, risks)


def _with_risks(found: Allocation, risks: list[Risk]) -> Allocation:
    notes = [note for note in found.notes if not note.startswith((OPENED, UNCOUNTED))]
    opened = [risk.after.label for risk in risks if risk.is_opened]
    place = int(not found.met)  # After the reason why the target is missed.
    notes[place:place] = risk_notes(risks)
    return replace(found, notes=notes, opened_fits=opened)


def _by_route(request: Request, step: Progress) -> Allocation:
    if request.route == "bayesian":
        if isinstance(request.job.spec, FatigueStudy):
            raise TolError('The route "bayesian" takes no fatigue requirement. Use "direct".')
        return allocate_by_regression(request, step)
    variables = DesignSpace(request)
    if not np.any(np.asarray(variables.highest) > variables.lowest):
        cure = "No tolerance can move. Add a size or a geometric tolerance, or unlock one."
        raise TolError(" ".join([cure, *variables.notes]))
    search = DirectSearch(request, variables)
    before = _before(search, step.stage(0.0, 0.1))
    request = holding_unfelt(request, search.scatter.trial, step, search.failing())
    search.confine(request, variables := DesignSpace(request))
    search.descend(step.stage(0.1, 0.55))
    t, prover = search.level(step.stage(0.55, 0.75)), search.prover
    for attempt in range(_ATTEMPTS):
        stage = step.stage(1 - 0.25 / 2**attempt, 1 - 0.125 / 2**attempt)
        stage(0.0, "Verifying the design")
        found = prover.measure(t, stage)
        if meets(found, request.max_pf) or found.is_upper_bound or attempt == _ATTEMPTS - 1:
            break
        # A design that fails is never run again: only a safer one is.
        safer = search.correct(t, found)
        if search.foretold(safer) > search.foretold(t) - 3e-3:
            break
        t = safer
    chosen, met = measured(search.design(t), found), meets(found, request.max_pf)
    front = _front(search, t, chosen, step)
    limiting = {} if met else _limiting(search, t)
    notes = [*verdict(found, request.max_pf), *_unfelt(search, t), *variables.notes, *prover.notes]
    if not met and found.interval[0] > request.max_pf:
        notes.insert(0, _unreached(chosen, limiting))
    shifts = search.scatter.shifts(t)
    return Allocation(
        float(request.max_pf),
        met,
        chosen,
        before,
        dict(variables.units),
        front,
        front.index(chosen),
        seed=request.job.settings.seed,
        limiting=limiting,
        shifts=shifts,
        notes=[*dict.fromkeys([*notes, *getattr(search.scatter.trial.plain, "notes", ())])],
    )


def verify(
    request: Request,
    allocation: Allocation,
    index: int,
    progress: Report = None,
    cancelled: Stop = None,
) -> Allocation:
    """The allocation with ``front[index]`` as its choice, run afresh on the true model."""
    step = Progress(progress, cancelled)
    found = rerun(request, allocation, index, step)
    request = replace(request, freed=frozenset(filter(is_general, found.chosen.tolerances)))
    found = _with_risks(found, risks_of(request, found.chosen, step))
    step(1.0, "Done")
    return found


def _before(search: DirectSearch, progress: Progress) -> Design:
    progress(0.0, "Analysing the study as it stands")
    t = search.space.start
    found = search.look(t, progress)
    design = search.design(t, None if found is None else found.pf)
    if not search.scatter.trial.is_true:
        return design
    if found is None or found.cov > ROUGH:
        found = search.prover.measure(t, progress)
    return measured(design, found)


def _front(search: DirectSearch, t: Floats, chosen: Design, progress: Progress) -> list[Design]:
    """Forecasts on both sides of the chosen design, scaled to agree with its run."""
    assert chosen.pf is not None
    level = math.log(max(chosen.pf, 1e-300))
    offset, reach = level - search.foretold(t), _DECADES * math.log(10)
    designs = [chosen]
    if not chosen.is_upper_bound:
        top = max(min(level + reach, math.log(_WORST)), level)
        for goal in np.linspace(level - reach, top, _FRONT):
            progress.check()
            other = search.written(search.solve(goal - offset, far=True))
            risk = min(search.foretold(other) + offset, 0.0)
            if all(abs(risk - math.log(each.pf or 1e-300)) > 0.1 for each in designs):
                designs.append(search.design(other, math.exp(risk)))

    def is_beaten(design: Design) -> bool:
        return any(
            each.cost <= design.cost and (each.pf or 0) < (design.pf or 0) for each in designs
        )

    kept = [each for each in designs if each is chosen or not is_beaten(each)]
    return sorted(kept, key=lambda each: each.cost)


def _at_bounds(search: DirectSearch, t: Floats) -> tuple[Floats, Floats]:
    """Whether each tolerance is as tight, and as loose, as it may be."""
    tightest, loosest = (search.written(end) for end in (search.low, search.high))
    return t <= tightest * 1.002, t >= loosest * 0.998


def _limiting(search: DirectSearch, t: Floats) -> dict[str, str]:
    """The bounds that hold a tolerance from where the probability would fall, worst first."""
    variables, (tightest, loosest) = search.variables, _at_bounds(search, t)
    pulls = slopes(lambda logs: search.forecast.log_pf(np.exp(logs)), np.log(t))
    least = max(0.005 * np.abs(pulls).max(), 1e-6)
    return {
        variables.labels[i]: variables.why_bound(i, "lower" if pulls[i] > 0 else "upper")
        for i in map(int, np.argsort(-np.abs(pulls), kind="stable"))
        if abs(pulls[i]) > least and (tightest if pulls[i] > 0 else loosest)[i]
    }


def _unreached(chosen: Design, limiting: dict[str, str]) -> str:
    cure = "Shift a nominal, or widen the limits."
    if limiting:
        cure = f"In the way are the bounds of {', '.join(limiting)}."
    return f"{UNREACHED}: the best that was reached is {(chosen.pf or 0) * 1e6:,.6g} ppm. {cure}"


def _unfelt(search: DirectSearch, t: Floats) -> list[str]:
    _, loosest = _at_bounds(search, t)
    unfelt = (
        loosest
        & (t > search.variables.t)
        & (np.abs(search.pulls(search.x))[search.space.groups] < 1e-3)
    )
    pairs = zip(search.variables.labels, unfelt, strict=True)
    labels = [label for label, is_so in pairs if is_so]
    if not labels:
        return []
    return [
        (
            f"These hardly change the defect probability, so they went to their upper bounds: "
            f"{', '.join(labels)}. Lock any that serves a purpose which the study does not state."
        )
    ]
