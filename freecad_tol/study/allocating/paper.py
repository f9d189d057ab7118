"""Ghaderi's route: regress, find the front, pick by TOPSIS, reform, and verify."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...allocation.topsis import topsis
from ...errors import TolError
from ...geometry.arrays import Floats
from ...reliability.estimate import Estimate
from ...reliability.methods import estimate
from ...reliability.progress import Progress
from .allocate import Report, Stop, verify
from .forecasting import check_loss
from .knobs import Knobs
from .paper_fits import Fit, Predictive, by_form
from .paper_search import Search
from .paper_simulation import simulated_fits
from .paper_table import holding_unmeasured, measured_fits
from .records import Allocation, Design, Request
from .trials import Trial, trial
from .verifying import Prover, measured, meets

_REACHES = 30.0, 6.0, 4.0, 3.0
"""How far from its fits each round may search, as a factor on each tolerance."""
_NEAR, _ATTEMPTS, _AIM, _PRECISION = 1.5, 5, 0.85, 0.02
_POOR = 0.9


def allocate_by_regression(
    request: Request, progress: Report = None, cancelled: Stop = None
) -> Allocation:
    """The reformed TOPSIS pick. It is met if the true model says so, and any measured one too."""
    step = Progress(progress, cancelled)
    request, notes = holding_unmeasured(request)
    knobs = Knobs(request)
    if not np.any(knobs.highest > knobs.lowest):
        raise TolError(" ".join(["No tolerance can move. Unlock one.", *knobs.notes]))
    step(0.0, "Fitting the assembly function")
    present = trial(request.job, knobs, knobs.t, step, None)
    check_loss(present, request.loss)
    table, doubts = measured_fits(request, knobs, present.criteria)
    search = _fitted(request, present, table, step.stage(0.0, 0.1))
    before = search.design(knobs.t)
    if present.is_true:
        before = measured(before, Prover(request, knobs, 0).measure(knobs.t, step.stage(0.1, 0.2)))
    search, front, pick = _searched(search, step.stage(0.2, 0.6))
    others = [search.design(t) for t in front]
    blank = Allocation(float(request.max_pf), False, before, before, dict(knobs.units))
    found, t, by_table = _verified(search, blank, pick, step.stage(0.6, 0.95))
    chosen, picked = found.chosen, search.design(pick)
    account = [
        f"TOPSIS picked a design that costs {picked.cost:.5g}, with {_ppm(picked.pf)} by FORM. "
        + ("It was not changed." if np.array_equal(t, pick) else f"Reformed: {chosen.cost:.5g}.")
        + " The pick balances cost against variation; the direct route finds the cheapest design."
    ]
    is_offered = by_table is None or meets(by_table, request.max_pf)
    if by_table is not None:
        others = _accepted(search, others, step.stage(0.95, 0.95)) if is_offered else []
        account.append(
            f"By the measured assemblies, the design that costs {chosen.cost:.5g} has "
            f"{'below' if by_table.is_upper_bound else 'about'} {_ppm(by_table.pf)}, with the "
            "posterior and the model error."
        )
    others = [design for design in others if design.tolerances != chosen.tolerances]
    designs = sorted([chosen, *others], key=lambda design: design.cost) if is_offered else []
    limiting = {} if found.met else _limiting(search, t)
    if not found.met:
        account.insert(0, _unmet(search, chosen, by_table, limiting))
    elif np.all(t <= 1.002 * search.settled(knobs.lowest)):
        account.append("Every tolerance is at its lower bound. The direct route may do better.")
    notes = [*account, *found.notes, *notes, *doubts, *_poor(search), *knobs.notes]
    step(1.0, "Done")
    return replace(
        found,
        front=designs,
        index=designs.index(chosen) if designs else None,
        route="bayesian",
        seed=request.job.settings.seed,
        limiting=limiting,
        shifts=search.shifts(t),
        regressions=[fit.record() for fit in search.fits],
        notes=[*dict.fromkeys([*notes, *getattr(present.plain, "notes", ())])],
    )


def _fitted(request: Request, study: Trial, table: Sequence[Fit], step: Progress) -> Search:
    fits = simulated_fits(study, request.job.settings.seed, step)
    if not fits:
        raise TolError(
            "Nothing can fail, so there is nothing to allocate for. Give a requirement a limit."
        )
    return Search(request, study, table, fits)


def _searched(search: Search, progress: Progress) -> tuple[Search, Floats, Floats]:
    """The front and the pick, from fits that are made again until they are near the pick."""
    request, knobs = search.request, search.knobs
    for done, reach in enumerate(_REACHES):
        step = progress.stage(done / len(_REACHES), (done + 1) / len(_REACHES))
        step(0.0, "Searching for the front")
        front = search.front(search.trial.t, reach, step)
        values = search.objectives(front)
        pick = front[topsis(values).argmax() if len(front) > 1 else 0]
        t = search.reformed(pick, request.max_pf)
        if reach == _REACHES[-1] or np.abs(np.log(t / search.trial.t)).max() < np.log(_NEAR):
            break
        study = trial(request.job, knobs, t, step, search.trial)
        search = _fitted(request, study, search.measured, step)
    return search, front, pick


def _by_table(search: Search, t: Floats, step: Progress) -> Estimate:
    model, seed = Predictive(search.measured, t), search.request.job.settings.seed
    return estimate(model, "auto", seed, None, _PRECISION, None, step)


def _accepted(search: Search, designs: list[Design], step: Progress) -> list[Design]:
    """Those that the measured model accepts, since choosing one runs only the true model."""
    max_pf = search.request.max_pf
    tolerances = [np.array([*design.tolerances.values()]) for design in designs]
    risks = np.array([by_form(search.measured, t)[0] for t in tolerances])
    for i in np.argsort(-risks):
        if risks[i] <= max_pf and meets(_by_table(search, tolerances[i], step), max_pf):
            return [each for each, risk in zip(designs, risks, strict=True) if risk <= risks[i]]
    return []


def _verified(
    search: Search, blank: Allocation, t: Floats, progress: Progress
) -> tuple[Allocation, Floats, Estimate | None]:
    """Reform and verify. After a failure the aim is lowered by as much as FORM was out."""
    request, knobs = search.request, search.knobs
    tightest = knobs.rounded(search.settled(knobs.lowest))
    t = search.reformed(t, _AIM * request.max_pf)
    for attempt in range(_ATTEMPTS):
        step = progress.stage(1 - 0.5**attempt, 1 - 0.5 ** (attempt + 1))
        # Each attempt has another index, and so other random numbers.
        asked = replace(blank, front=[search.design(t)] * (attempt + 1))
        found = verify(request, asked, attempt, step, step.cancelled)
        by_table = _by_table(search, t, step.stage(1.0, 1.0)) if search.measured else None
        met = found.met and (by_table is None or meets(by_table, request.max_pf))
        if met or attempt == _ATTEMPTS - 1 or np.array_equal(t, tightest):
            break
        worst = max([*(found.chosen.interval or ()), by_table.interval[1] if by_table else 0.0])
        aim = search.assess(t)[0] * _AIM ** (1 + 2 * attempt) * request.max_pf / worst
        safer = search.reformed(t, aim) if aim > 0 else t
        if attempt == _ATTEMPTS - 2:
            safer = tightest
        elif np.array_equal(safer, t):
            # What the fits blame is at its bounds already.
            is_lost = search.assess(t)[0] > request.max_pf
            safer = tightest if is_lost else knobs.rounded(search.settled(t / 2))
        t = safer
    return replace(found, met=met), t, by_table


def _limiting(search: Search, t: Floats) -> dict[str, str]:
    knobs, gamma = search.knobs, search.assess(t)[1]
    is_bound = t <= 1.002 * search.settled(knobs.lowest)
    return {
        knobs.labels[i]: knobs.why_bound(i, "lower")
        for i in map(int, np.argsort(-gamma, kind="stable"))
        if is_bound[i] and gamma[i] > 0.05
    }


def _unmet(
    search: Search, chosen: Design, by_table: Estimate | None, limiting: dict[str, str]
) -> str:
    best = max(chosen.pf or 0.0, by_table.pf if by_table else 0.0)
    cure = "Shift a nominal, or widen the limits."
    if by_form(search.measured, 0 * search.knobs.t + 1e-12)[0] > search.request.max_pf:
        cure = (
            "Even perfect parts would miss it by the measured model: its mean or its error is in "
            "the way. Measure more assemblies or more of their dimensions, or shift a nominal."
        )
    elif limiting:
        cure = f"In the way are the bounds of {', '.join(limiting)}."
    return f"The target cannot be met: the best that was reached is {_ppm(best)}. {cure}"


def _poor(search: Search) -> list[str]:
    return [
        f"{fit.name}: R-squared is only {fit.posterior.r_squared:.2f}. "
        + (
            "The rest is model error, which no tolerance reduces."
            if fit in search.measured
            else "The rest is taken as normal scatter that grows with the tolerances, so the "
            "front's probabilities are rough."
        )
        for fit in search.fits
        if fit.posterior.r_squared < _POOR
    ]


def _ppm(pf: float | None) -> str:
    ppm = 1e6 * (pf or 0.0)
    return f"{ppm:,.0f} ppm" if ppm >= 100 else f"{ppm:.3g} ppm"
