"""Runs a study. Nothing here touches a document, so any thread or process can."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..geometry.arrays import Floats
from ..reliability.estimate import Estimate
from ..reliability.limit_state import ModelError
from ..reliability.model import Model
from ..reliability.monte_carlo import normals
from ..reliability.progress import Progress
from ..reliability.workers import parallel
from .criteria import Criterion
from .probability import MOST_SAMPLES, Options, final_estimate, plain_estimate, reported
from .results import Result
from .rigid.cautions import run_cautions
from .rigid.continuous_margin import with_continuous_margin
from .rigid.contributors import by_regression, contributors
from .rigid.fits import fit_fields
from .rigid.linear import Linear, linear_analysis
from .rigid.model import RigidModel
from .rigid.spec import StudySpec
from .rigid.unlocated import unlocated_notes
from .rigid.worst_case.self_check import checked
from .stored_samples.recording import Recorder, regressed
from .tally import Tally

__all__ = ["MOST_SAMPLES", "check_study", "run_model", "run_study"]

_SEATS_TRIED = 256
_REGRESSED = 20_000
FIT = "Clearance for assembly"


def check_study(spec: StudySpec) -> list[str]:
    """The model check's notes. Raises if the study cannot run."""
    return RigidModel(spec).notes


def _remarks(model: Model) -> list[str]:
    return [*getattr(model, "remarks", list)(), *getattr(model, "notes", ())]


def unstable_seats(model: RigidModel, samples: int, seed: int) -> list[str]:
    made = model.made(normals(seed, 0, min(samples, _SEATS_TRIED), model.dimension))
    return model.assembly.unstable_seats(model.coefficients(made))


def run_study(
    spec: StudySpec,
    samples: int | None = None,
    seed: int = 0,
    method: str = "mc",
    progress: Callable[[float, str], None] | None = None,
    cancelled: Callable[[], bool] | None = None,
    precision: float | None = None,
    target: float | None = None,
    workers: int | str | None = None,
) -> Result:
    """Plain samples give the statistics and, unless ``method`` says otherwise, the probability."""
    options, step = Options(samples, seed, method, precision, target), Progress(progress, cancelled)
    model = RigidModel(spec, step.stage(0.0, 0.15))
    samples, seed = options.plain_samples(model.cost), int(seed)
    tally, split = Tally(model.criteria, samples), 0.85 if method == "mc" else 0.35
    with parallel(model, workers, check=step.check) as fast:
        plain = plain_estimate(fast, samples, seed, tally.add, step.stage(0.15, split))
        remarks = _remarks(fast)
    if method == "auto" and not model.can_fail:
        options = replace(options, method="mc")
    with parallel(with_continuous_margin(model), workers, check=step.check) as fast:
        estimate = final_estimate(fast, plain, options, step.stage(split, 0.85))
        names = [FIT, *(criterion.label for criterion in model.criteria for _ in "lh")]
        fields = reported(estimate, model if estimate.modes is plain.modes else fast, names)
        remarks += _remarks(fast)
    if not model.can_fail and estimate.is_upper_bound:
        fields["convergence"] = []
    jams = bool(tally.jammed.any()) or f"{FIT}: too low" in fields["failure_modes"]
    recorder = Recorder(model, samples)
    shares = contributors(
        model, samples, seed, tally.has_play, jams, step.stage(0.85, 0.95), recorder
    )
    analysis = linear_analysis(model, step.stage(0.95, 0.97))
    linear = [
        checked(model, seed, i, e, tally.ends(i)) for i, e in enumerate(analysis.requirements)
    ]
    fits, risks = fit_fields(model, tally.jammed, seed, step.stage(0.97, 1.0))
    unstable = unstable_seats(model, samples, seed)
    step(1.0, "Done")
    notes = [*estimate.notes, *risks, *model.notes, *remarks, *tally.notes, *unstable]
    notes += [*unlocated_notes(model), *run_cautions(model)]
    return Result(
        **fields,
        **fits,
        samples=samples,
        seed=seed,
        failures=0 if plain.is_upper_bound else round(plain.pf * samples),
        not_assembled=float(tally.jammed.mean()),
        assembly_contributors=shares[-1] if jams else {},
        worst_sample=tally.worst_sample(),
        requirements={
            item.label: tally.result(index, shares[index], linear[index])
            for index, item in enumerate(model.criteria)
        },
        notes=[*dict.fromkeys(notes)],
        basis=str(recorder.basis()),
        least_clearance=analysis.least_clearance,
    )


def run_model(
    model: Model,
    criteria: Sequence[Criterion],
    labels: Sequence[str],
    samples: int | None = None,
    seed: int = 0,
    method: str = "mc",
    progress: Callable[[float, str], None] | None = None,
    cancelled: Callable[[], bool] | None = None,
    precision: float | None = None,
    target: float | None = None,
    workers: int | str | None = None,
    cache: str | Path | None = None,
    isolated: bool = False,
    watch: Callable[[Floats], None] | None = None,
) -> Result:
    """Run any model that has a response for each criterion, and a variable for each label.

    Further responses must have no limits. ``watch`` is given those of the plain samples too.
    """
    options, step = Options(samples, seed, method, precision, target), Progress(progress, cancelled)
    samples, seed = options.plain_samples(getattr(model, "cost", 0.0)), int(seed)
    tally, split = Tally(criteria, samples), 1.0 if method == "mc" else 0.3
    kept: list[Floats] = []

    def observe(start: int, responses: Floats) -> None:
        unknown = np.flatnonzero(np.isnan(responses).any(axis=1))
        if len(unknown):
            z = normals(seed, start + unknown[0], start + unknown[0] + 1, model.dimension)[0]
            raise ModelError.no_number(model, z)
        if watch is not None:
            watch(responses)
        responses = responses[:, : len(criteria)]
        tally.add(start, np.column_stack([np.ones(len(responses)), responses.repeat(2, axis=1)]))
        kept.extend(responses[: max(_REGRESSED - start, 0)])

    with parallel(model, workers, cache, isolated, check=step.check) as fast:
        plain = plain_estimate(fast, samples, seed, observe, step.stage(0.0, split))
        estimate = final_estimate(fast, plain, options, step.stage(split, 1.0))
        notes = [*estimate.notes, *_remarks(fast)]
    fields = reported(estimate, model, [item.label for item in criteria])
    z = normals(seed, 0, len(kept), model.dimension)
    result = regressed_result(
        fields, plain, tally, criteria, labels, z, np.array(kept), seed, notes
    )
    step(1.0, "Done")
    return replace(result, basis=str(regressed(model, labels, z, np.array(kept))))


def note_steady(result: Result) -> Result:
    """With a note on each requirement of a document that no variable moved."""
    notes = [
        f"{item.label} did not vary. Check that it depends on a variable."
        for item in result.requirements.values()
        if item.std == 0
    ]
    return replace(result, notes=[*result.notes, *notes])


def regressed_result(
    fields: dict[str, Any],
    plain: Estimate,
    tally: Tally,
    criteria: Sequence[Criterion],
    labels: Sequence[str],
    z: Floats,
    values: Floats,
    seed: int,
    notes: Sequence[str],
) -> Result:
    """For a model with no assembly. The criteria's ``values`` at ``z`` rank the variables."""
    requirements, notes, samples = {}, [*notes, *tally.capability_notes], len(tally.jammed)
    for index, item in enumerate(criteria):
        shares, doubt = by_regression(z, values[:, index], labels)
        requirements[item.label] = tally.result(index, shares, Linear())
        notes += [f"{item.label}: {doubt}"] if doubt else []
    return Result(
        **fields,
        samples=samples,
        seed=seed,
        failures=0 if plain.is_upper_bound else round(plain.pf * samples),
        not_assembled=0.0,
        assembly_contributors={},
        worst_sample=tally.worst_sample(),
        requirements=requirements,
        notes=notes,
    )
