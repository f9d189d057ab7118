"""Ghaderi's route: regress, find the front, pick by TOPSIS, reform, and verify."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.special import ndtr, ndtri

from ....allocation.topsis import topsis
from ....errors import TolError
from ....geometry.arrays import Floats
from ....reliability.estimate import Estimate
from ....reliability.methods import estimate
from ....reliability.progress import SILENT, Progress
from ....study.results import ppm
from ..design_variables.design_space import DesignSpace
from ..direct.feeling import holding_unfelt
from ..direct.forecasting import check_loss
from ..records import Allocation, Design, Request
from ..trials.models import Trial, trial
from ..verifying import Prover, measured, meets, rerun
from .regressions import Predictive, ResponseRegression, by_form
from .search import RegressionSearch
from .simulation import simulated_fits
from .table import holding_unmeasured, measured_fits

_REACHES = 6.0, 3.0, 2.0, 1.6, 1.4
"""How far each round may loosen a tolerance. A fit is blind to a contact that it never saw shut."""
_NEAR, _ATTEMPTS, _AIM, _PRECISION = 1.5, 6, 0.85, 0.02
_REFITS, _POOR, _ROUGH = 4, 0.9, 1.5


def allocate_by_regression(request: Request, step: Progress = SILENT) -> Allocation:
    """The reformed TOPSIS pick. It is met if the true model says so, and any measured one too."""
    request, notes = holding_unmeasured(request)
    variables = _movable(request)
    step(0.0, "Fitting the assembly function")
    present = trial(request.job, variables, variables.t, step, None)
    check_loss(present, request.loss)
    table, doubts = measured_fits(request, variables, present.criteria)
    request = holding_unfelt(request, present, step, [x for fit in table for x in _shown(fit)])
    variables = _movable(request)
    present = trial(request.job, variables, variables.t, step, None)
    search = _fitted(request, present, table, step.stage(0.0, 0.1))
    before = search.design(variables.t)
    if present.is_true:
        before = measured(
            before, Prover(request, variables, 0).measure(variables.t, step.stage(0.1, 0.2))
        )
    search, front, pick = _searched(search, step.stage(0.2, 0.6))
    blank = Allocation(float(request.max_pf), False, before, before, dict(variables.units))
    picked = search.design(pick)
    search, found, t, by_table = _verified(search, blank, pick, step.stage(0.6, 0.95))
    chosen = found.chosen
    if by_table is not None and not by_table.is_upper_bound:
        chosen = replace(chosen, measured_pf=float(by_table.pf))
    others, rough = _corrected(search, front, t, chosen)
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
        account.insert(0, _unmet(search, before, chosen, by_table, limiting))
    elif np.all(t <= 1.002 * search.settled(variables.lowest)):
        account.append("Every tolerance is at its lower bound. The direct route may do better.")
    # The simulation's word that the target is met does not stand against the measured model.
    run = [note for note in found.notes if is_offered or "is surely met" not in note]
    notes = [*account, *run, *rough, *notes, *doubts, *_poor(search), *variables.notes]
    return replace(
        found,
        chosen=chosen,
        front=designs,
        index=designs.index(chosen) if designs else None,
        route="bayesian",
        seed=request.job.settings.seed,
        limiting=limiting,
        shifts=search.shifts(t),
        regressions=[fit.record() for fit in search.fits],
        notes=[*dict.fromkeys([*notes, *getattr(present.plain, "notes", ())])],
    )


def _movable(request: Request) -> DesignSpace:
    variables = DesignSpace(request)
    if not np.any(variables.highest > variables.lowest):
        cure = "No tolerance can move. Unlock one, or give a requirement that feels one a limit."
        raise TolError(" ".join([cure, *variables.notes]))
    return variables


def _shown(fit: ResponseRegression) -> list[str]:
    """The terms whose coefficients the assemblies tell from zero."""
    rows = zip(fit.posterior.terms, fit.posterior.mean, fit.posterior.std, strict=True)
    return [term for term, mean, std in rows if abs(mean) > 3 * std]


def _fitted(
    request: Request, study: Trial, table: Sequence[ResponseRegression], step: Progress
) -> RegressionSearch:
    fits = simulated_fits(study, request.job.settings.seed, step)
    if not fits:
        raise TolError(
            "Nothing can fail, so there is nothing to allocate for. Give a requirement a limit."
        )
    return RegressionSearch(request, study, table, fits)


def _searched(
    search: RegressionSearch, progress: Progress
) -> tuple[RegressionSearch, Floats, Floats]:
    """The front and the pick, from fits that are made again until they are near the pick."""
    request = search.request
    for done, reach in enumerate(_REACHES):
        step = progress.stage(done / len(_REACHES), (done + 1) / len(_REACHES))
        step(0.0, "Searching for the front")
        front = search.front(search.trial.t, reach, step)
        values = search.objectives(front)
        pick = front[topsis(values).argmax() if len(front) > 1 else 0]
        t = search.reformed(pick, request.max_pf)
        if reach == _REACHES[-1] or np.abs(np.log(t / search.trial.t)).max() < np.log(_NEAR):
            break
        search = _refitted(search, t, step)
    return search, front, pick


def _refitted(search: RegressionSearch, t: Floats, step: Progress) -> RegressionSearch:
    study = trial(search.request.job, search.variables, t, step, search.trial)
    return (
        search if study is search.trial else _fitted(search.request, study, search.measured, step)
    )


def _reformed(
    search: RegressionSearch, t: Floats, aim: float, step: Progress
) -> tuple[RegressionSearch, Floats]:
    """Until fits that are made at the design itself find little more to tighten."""
    for _ in range(_REFITS):
        search = _refitted(search, t, step)
        start, t = t, search.reformed(t, aim)
        if np.max(start / t) < 1.15:
            break
    return search, t


def _by_table(search: RegressionSearch, t: Floats, step: Progress) -> Estimate:
    model, seed = Predictive(search.measured, t), search.request.job.settings.seed
    return estimate(model, "auto", seed, None, _PRECISION, None, step)


def _accepted(search: RegressionSearch, designs: list[Design], step: Progress) -> list[Design]:
    """Those that the measured model accepts, since choosing one runs only the true model."""
    max_pf = search.request.max_pf
    tolerances = [np.array([*design.tolerances.values()]) for design in designs]
    risks = np.array([by_form(search.measured, t)[0] for t in tolerances])
    for i in np.argsort(-risks):
        if risks[i] <= max_pf and meets(_by_table(search, tolerances[i], step), max_pf):
            return [each for each, risk in zip(designs, risks, strict=True) if risk <= risks[i]]
    return []


def _verified(
    search: RegressionSearch, blank: Allocation, t: Floats, progress: Progress
) -> tuple[RegressionSearch, Allocation, Floats, Estimate | None]:
    """Reform and verify. After a failure the aim is lowered by as much as FORM was out."""
    request, variables = search.request, search.variables
    tightest = variables.rounded(search.settled(variables.lowest))
    search, t = _reformed(search, t, _AIM * request.max_pf, progress.stage(0.0, 0.0))
    for attempt in range(_ATTEMPTS):
        step = progress.stage(1 - 0.5**attempt, 1 - 0.5 ** (attempt + 1))
        # Each attempt has another index, and so other random numbers.
        asked = replace(blank, front=[search.design(t)] * (attempt + 1))
        found = rerun(request, asked, attempt, step)
        by_table = _by_table(search, t, step.stage(1.0, 1.0)) if search.measured else None
        met = found.met and (by_table is None or meets(by_table, request.max_pf))
        if met or attempt == _ATTEMPTS - 1 or np.array_equal(t, tightest):
            break
        worst = max([*(found.chosen.interval or ()), by_table.interval[1] if by_table else 0.0])
        search = _refitted(search, t, step.stage(1.0, 1.0))
        wanted = _AIM ** (1 + 2 * attempt) * request.max_pf
        aim = _moved(search.assess(t)[0], worst, wanted)
        search, safer = _reformed(search, t, aim, step.stage(1.0, 1.0))
        # Fits that are far out may blame the wrong tolerances, so then all give a little.
        if attempt or worst > 10 * request.max_pf:
            safer = variables.rounded(search.settled(np.minimum(safer, 0.9 ** (attempt or 1) * t)))
        # If the fits see no way to the target, only the tightest design can show one.
        if attempt == _ATTEMPTS - 2 or search.assess(safer)[0] > request.max_pf:
            safer = tightest
        elif np.array_equal(safer, t):
            safer = variables.rounded(search.settled(t / 2))
        t = safer
    return search, replace(found, met=met), t, by_table


def _moved(pf: float, old: float, new: float) -> float:
    """``pf`` with its index scaled as that of ``old`` is to that of ``new``."""
    own, before, after = ndtri(np.clip([pf, old, new], 1e-30, 0.3))
    return max(float(ndtr(own * after / before)), 1e-30)


def _corrected(
    search: RegressionSearch, front: Floats, t: Floats, chosen: Design
) -> tuple[list[Design], list[str]]:
    """The front's designs. Where FORM was far out at the chosen one, theirs are put right by it."""
    designs, foretold, true = (
        [search.design(each) for each in front],
        search.assess(t)[0],
        chosen.pf,
    )
    if not true or chosen.is_upper_bound or true < _ROUGH * foretold:
        return designs, []
    note = (
        f"FORM on the regressions gave {_ppm(foretold)} where the true model gave {_ppm(true)}. "
        "The front's probabilities are scaled to agree, and are rough."
    )
    pfs = [each.pf or 0.0 for each in designs]
    pairs = zip(designs, pfs, strict=True)
    return [replace(each, pf=max(pf, _moved(pf, foretold, true))) for each, pf in pairs], [note]


def _limiting(search: RegressionSearch, t: Floats) -> dict[str, str]:
    variables, gamma = search.variables, search.assess(t)[1]
    is_bound = t <= 1.002 * search.settled(variables.lowest)
    return {
        variables.labels[i]: variables.why_bound(i, "lower")
        for i in map(int, np.argsort(-gamma, kind="stable"))
        if is_bound[i] and gamma[i] > 0.05
    }


def _unmet(
    search: RegressionSearch,
    before: Design,
    chosen: Design,
    by_table: Estimate | None,
    limiting: dict[str, str],
) -> str:
    best = max(chosen.pf or 0.0, by_table.pf if by_table else 0.0)
    cure = "Shift a nominal, or widen the limits."
    if by_form(search.measured, 0 * search.variables.t + 1e-12)[0] > search.request.max_pf:
        cure = (
            "Even perfect parts would miss it by the measured model: its mean or its error is in "
            "the way. Measure more assemblies or more of their dimensions, or shift a nominal."
        )
    elif limiting:
        cure = f"In the way are the bounds of {', '.join(limiting)}."
    now = max(before.pf or 0.0, before.measured_pf or 0.0)
    if best > 1.1 * now:
        return (
            f"The target cannot be met: this design has {_ppm(best)}, which is worse than the "
            f"{_ppm(now)} of the study as it stands. {cure}"
        )
    return f"The target cannot be met: the best that was reached is {_ppm(best)}. {cure}"


def _poor(search: RegressionSearch) -> list[str]:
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
    return f"{ppm(pf or 0.0)} ppm"
