"""Runs a study that has fatigue requirements."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import replace
from typing import Any

import numpy as np

from ...geometry.arrays import Floats
from ...reliability.estimate import Estimate
from ...reliability.limit_state import LimitState
from ...reliability.monte_carlo import normals
from ...reliability.progress import Progress
from ...reliability.workers import parallel
from ..criteria import Criterion, worst_values
from ..probability import Options, final_estimate, plain_estimate, reported
from ..results import RequirementResult, Result
from ..rigid.cautions import run_cautions
from ..rigid.contributors import by_regression, contributors
from ..rigid.fits import fit_fields
from ..rigid.linear import Linear, linear_analysis
from ..rigid.worst_case.self_check import checked
from ..run import FIT, unstable_seats
from ..tally import Tally
from .bases import Rigid
from .cautions import require_seen
from .compiling import is_varied, opened, plain_model, with_continuous_margin
from .documents import Document
from .drivers import drivers
from .model import FatigueModel
from .spec import FatigueStudy

_REGRESSED, _CELLS = 20_000, 4_000_000
_BROKEN = 10.0
"""Times the limit: the usage in the statistics of a sample whose mean stress breaks it."""


def with_usages(model: FatigueModel, responses: Floats) -> Floats:
    """The base's responses, then each usage as its own lowest and highest value."""
    usages, limits = model.usages(responses), np.array([item.limit for item in model.fatigues])
    usages = np.where(np.isinf(usages), _BROKEN * limits, usages)
    return np.c_[responses[:, : model.first], usages.repeat(2, axis=1)]


class _Samples:
    """Keeps the statistics of the plain samples, and the first of them to rank the variables."""

    def __init__(self, model: FatigueModel, samples: int, seed: int) -> None:
        self._model, self._seed = model, seed
        self.criteria: list[Criterion] = [*model.base.criteria, *model.criteria()]
        self.tally = Tally(self.criteria, samples)
        self.broken = np.zeros(len(model.fatigues), int)
        self.kept: list[Floats] = []
        self._most = min(_REGRESSED, _CELLS // model.dimension)

    def add(self, start: int, responses: Floats) -> None:
        model = self._model
        self.broken += np.isinf(model.usages(responses)).sum(axis=0)
        table = with_usages(model, responses)
        self.tally.add(start, table)
        self.kept.append(table[: max(self._most - start, 0)])

    def shares(self, index: int) -> tuple[dict[str, float], str | None]:
        """A usage is ranked by its logarithm, in which a product of factors is a sum."""
        values = worst_values(self.criteria, np.vstack(self.kept))[:, index]
        if self.criteria[index].kind == "fatigue":
            values = np.log(np.maximum(values, 1e-300))
        z, known = normals(self._seed, 0, len(values), self._model.dimension), np.isfinite(values)
        return by_regression(z[known], values[known], self._model.labels)

    def notes(self) -> list[str]:
        return self.tally.notes + [
            f"{item.label}: the mean stress reaches the strength in {count:,} of the plain "
            f"samples. They count as failures, with a usage of {_BROKEN * item.limit:g}."
            for item, count in zip(self._model.fatigues, self.broken, strict=True)
            if count
        ]


def run_fatigue(
    study: FatigueStudy,
    progress: Callable[[float, str], None] | None = None,
    cancelled: Callable[[], bool] | None = None,
    workers: int | str | None = None,
    **settings: Any,
) -> Result:
    """``settings`` are the fields of ``Options``. The result's ``calls`` are the estimator's."""
    options, step = Options(**settings), Progress(progress, cancelled)
    seed, split = int(options.seed), 0.8 if options.method == "mc" else 0.3
    require_seen(study.fatigues, options.method)
    document = None
    with ExitStack() as stack:
        fast: Any
        if is_varied(study):
            step(0.0, "Evaluating the document as drawn")
            document = Document(study, *stack.enter_context(opened(study.base, workers, step)))
            model = fast = document.model
            samples = document.plain_samples(options)
        else:
            model = plain_model(study, step.stage(0.0, 0.1))
            samples = options.plain_samples(model.cost)
        seen = _Samples(model, samples, seed)
        if document is None:
            fast = stack.enter_context(parallel(model, workers, check=step.check))
        plain = plain_estimate(fast, samples, seed, seen.add, step.stage(0.1, split))
        remarks = fast.remarks()
        if document is None:
            stack.close()
            fast = stack.enter_context(
                parallel(with_continuous_margin(model), workers, check=step.check)
            )
        else:
            document.prepare(options, samples, np.vstack(seen.kept))
        estimate = final_estimate(fast, plain, options, step.stage(split, 0.8))
        state = LimitState(fast, step.stage(0.8, 0.9))
        found = [drivers(model, state, item, estimate) for item in study.fatigues]
        remarks += [*fast.remarks(), *(document.notes(step) if document else fast.notes)]
    names = [FIT, *(item.label for item in model.base.criteria for _ in "lh")]
    names += [spot.item.label for spot in model.spots]
    is_plain = estimate.modes is plain.modes
    fields = reported(_own(estimate, plain), model if is_plain else fast, names)
    fields["failure_modes"] = _modes(estimate, model if is_plain else fast, names)
    jams = bool(seen.tally.jammed.any()) or f"{FIT}: too low" in fields["failure_modes"]
    requirements, fit, notes = _others(model, seen, seed, jams, step.stage(0.9, 1.0))
    for index, own in enumerate(found, len(model.base.criteria)):
        shares = seen.shares(index)[0] or own.fields.get("importance", {})
        item = seen.tally.result(index, shares, Linear())
        # A usage is skewed, so Cp and Cpk would promise a probability that it does not have.
        requirements[item.label] = replace(item, cp=None, cpk=None, **own.fields)
        notes += own.notes
    if isinstance(model.base, Rigid):
        fits, risks = fit_fields(model.base.model, seen.tally.jammed, seed, step.stage(1.0, 1.0))
        fields, notes = fields | fits, [*risks, *notes]
    plainly = "" if is_plain else f"{samples:,} plain samples gave the statistics and "
    notes.append(
        f"Beside the {fields['calls']:,} evaluations for the probability, {plainly}"
        f"{state.calls:,} found the design points."
    )
    notes = [*estimate.notes, *model.base.notes, *model.notes, *remarks, *seen.notes(), *notes]
    step(1.0, "Done")
    return Result(
        **fields,
        samples=samples,
        seed=seed,
        failures=0 if plain.is_upper_bound else round(plain.pf * samples),
        not_assembled=float(seen.tally.jammed.mean()),
        assembly_contributors=fit,
        worst_sample=seen.tally.worst_sample(),
        requirements=requirements,
        notes=[*dict.fromkeys(notes)],
    )


def _own(estimate: Estimate, plain: Estimate) -> Estimate:
    """Without the plain samples in its count, unless they gave it."""
    if estimate.modes is plain.modes:
        return estimate
    history = tuple((row[0] - plain.calls, *row[1:]) for row in estimate.history)
    return replace(estimate, calls=estimate.calls - plain.calls, history=history)


def _modes(estimate: Estimate, model: Any, names: Sequence[str]) -> dict[str, float]:
    """With the instances of one requirement taken together."""
    numbered = [f"{number} {name}" for number, name in enumerate(names)]
    modes: dict[str, float] = {}
    for name, share in reported(estimate, model, numbered)["failure_modes"].items():
        name = name.partition(" ")[2]
        modes[name] = min(modes.get(name, 0.0) + share, 1.0)
    return dict(sorted(modes.items(), key=lambda pair: -pair[1]))


def _others(
    model: FatigueModel, seen: _Samples, seed: int, jams: bool, step: Progress
) -> tuple[dict[str, RequirementResult], dict[str, float], list[str]]:
    """The base's requirements, the contributors to its fit, and notes."""
    base, tally = model.base, seen.tally
    count, notes = len(base.criteria), []
    if isinstance(base, Rigid) and (count or jams):
        rigid, samples = base.model, len(tally.jammed)
        shares = contributors(rigid, samples, seed, tally.has_play, jams, step.stage(0, 0.7))
        found = linear_analysis(rigid, step.stage(0.7, 1)).requirements
        linear = [checked(rigid, seed, i, each, tally.ends(i)) for i, each in enumerate(found)]
        notes += [*unstable_seats(rigid, samples, seed), *run_cautions(rigid)]
    else:
        ranked = [seen.shares(index) for index in range(count)]
        shares, linear = [own for own, _ in ranked], [Linear()] * count
        doubts = zip(base.criteria, ranked, strict=True)
        notes += [f"{item.label}: {doubt}" for item, (_, doubt) in doubts if doubt]
    results = [tally.result(index, shares[index], linear[index]) for index in range(count)]
    return {item.label: item for item in results}, shares[-1] if jams else {}, notes
