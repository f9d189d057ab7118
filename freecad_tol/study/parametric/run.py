"""Runs a study of parameters that has finite element responses, or conditions, or both."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from ...distributions.joint import JointDistribution
from ...geometry.arrays import Floats
from ...reliability.estimate import Estimate
from ...reliability.progress import Progress
from ...reliability.workers import parallel
from ..criteria import Criterion, worst_values
from ..probability import Options, final_estimate, plain_estimate, reported
from ..results import Result
from ..run import note_steady, regressed_result
from ..tally import Tally
from .double_loop import DoubleLoop, SolvedLoop
from .mesh_check import mesh_notes, shifts

PLAIN_SOLVES, _FEWEST_PLAIN = 30, 10
_FEW, _ENOUGH = 200, 500
MOST_FOR_AUTO = 1000
_CHECKED_ROWS = {True: 12, False: 1000}
"""How many other rows of the table check the surfaces, with solves and without."""


@dataclass(frozen=True)
class FemStudy:
    model: Any
    """From the variables' values and one row of conditions to the criteria's values."""
    joint: JointDistribution
    labels: Sequence[str]
    drawn: Floats
    """The variables' values in the document."""
    criteria: Sequence[Criterion]
    path: Floats
    """``(rows, conditions)``."""
    solves: int
    """How many CalculiX solves one input of ``model`` takes."""
    cautions: Sequence[str] = ()
    """Notes on what the solves leave out."""


def plain_samples(study: FemStudy, loop: DoubleLoop, options: Options) -> int:
    """Where they only give the statistics, few solves are spent on them."""
    is_asked = options.method == "mc" or (options.method == "auto" and options.samples)
    if study.solves and not is_asked and any(item.is_limited for item in study.criteria):
        return max(_FEWEST_PLAIN, PLAIN_SOLVES // len(loop.design))
    samples = options.plain_samples(loop.cost)
    return samples if options.method in ("mc", "auto") else min(samples, _ENOUGH)


def as_drawn(study: FemStudy, loop: DoubleLoop) -> list[Criterion]:
    """The criteria, with their values in the document as it is drawn."""
    low, high = loop.drawn(study.drawn, _CHECKED_ROWS[study.solves > 0]).reshape(-1, 2).T
    return [
        # With no limit, the end that is further from zero stands for the whole path.
        replace(item, nominal=float(item.worst(*ends) if item.is_limited else max(ends, key=abs)))
        for item, *ends in zip(study.criteria, low, high, strict=True)
    ]


def account(study: FemStudy, loop: DoubleLoop, kept: int, samples: int) -> list[str]:
    notes = []
    if study.path.size:
        notes.append(
            "Each value is the worst along the conditions, from a quadratic through "
            f"{len(loop.design)} of them for each sample."
        )
    if study.solves:
        earlier = f", of which {kept * study.solves:,} were kept from earlier runs" if kept else ""
        notes.append(f"This result rests on {loop.evaluations * study.solves:,} solves{earlier}.")
    if 1 < samples < _FEW:
        notes.append(
            f"The means, sigmas, Cp and Cpk come from only {samples} plain samples, so a sigma is "
            f"known to about ±{1.96 / np.sqrt(2 * samples - 2):.0%}."
        )
    return notes


def _two_ends(criteria: Sequence[Criterion], plain: Floats) -> list[str]:
    """Notes on criteria whose worst value is now the lowest on the path, now the highest."""
    notes = []
    for item, (low, high) in zip(criteria, plain.T.reshape(len(criteria), 2, -1), strict=True):
        worse = item.high_is_worse(low, high)
        if item.is_limited and worse.any() and not worse.all() and (high > low).any():
            notes.append(
                f"{item.label}: its mean and sigma mix both ends of its range along the "
                f"conditions. The lowest has mean {low.mean():.5g} and sigma "
                f"{low.std(ddof=1):.2g}, and the highest {high.mean():.5g} and "
                f"{high.std(ddof=1):.2g}."
            )
    return notes


def _verdict(estimate: Estimate, modes: dict[str, float]) -> list[str]:
    notes = []
    bounds: Any = estimate.extras.get("bounds")
    if bounds is not None and not estimate.is_upper_bound:
        notes.append(
            f"Beaurepaire's bounds are {1e6 * bounds[0]:.4g} and {1e6 * bounds[1]:.4g} ppm: the "
            "sure failures, and all but the surely safe. The interval adds the sampling error."
        )
    for name, share in [*modes.items()][:1]:
        notes.append(f"The dominant failure mode is {name} ({share:.0%} of the defects).")
    return notes


def run_fem(
    study: FemStudy,
    progress: Callable[[float, str], None] | None = None,
    cancelled: Callable[[], bool] | None = None,
    workers: int | str | None = None,
    **settings: Any,
) -> Result:
    """``settings`` are the fields of ``Options``."""
    options, step = Options(**settings), Progress(progress, cancelled)
    seed, split = int(options.seed), 1.0 if options.method == "mc" else 0.3
    step(0.0, "Solving the document as drawn")
    with (
        TemporaryDirectory(prefix="freecad_tol", ignore_cleanup_errors=True) as study.model.scratch,
        parallel(study.model, workers, study.model.cache, True, check=step.check) as fast,
    ):
        kind = SolvedLoop if study.solves else DoubleLoop
        loop = kind(fast, study.joint, study.criteria, study.path, study.model.cost)
        criteria = as_drawn(study, loop)
        samples = plain_samples(study, loop, options)
        tally = Tally(criteria, samples)

        def worst(responses: Floats) -> Floats:
            fitted = np.column_stack([np.ones(len(responses)), responses])
            return worst_values(
                [c if c.is_limited else replace(c, nominal=0) for c in criteria], fitted
            )

        def observe(start: int, responses: Floats) -> None:
            values = worst(responses).repeat(2, axis=1)
            tally.add(start, np.column_stack([np.ones(len(values)), values]))

        plain = plain_estimate(loop, samples, seed, observe, step.stage(0.0, split))
        z, first = loop.seen()
        loop.review(first)
        if study.solves:
            loop.known = z[:PLAIN_SOLVES]
            loop.most = samples + MOST_FOR_AUTO if options.method == "auto" else np.inf
        estimate = final_estimate(loop, plain, options, step.stage(split, 1.0))
        notes = [*estimate.notes, *study.cautions, *fast.remarks(), *fast.notes]
        reused = fast.reused
        if finer := study.model.finer():
            row = np.concatenate([study.drawn, loop.design[0]])
            moved = shifts(finer, row, fast(row[None])[0], step)
            notes[:0] = mesh_notes(criteria, moved, first)
    fields = reported(estimate, loop, [item.label for item in criteria for _ in "lh"])
    notes += [*_verdict(estimate, fields["failure_modes"]), *loop.review(first)]
    notes += [*_two_ends(criteria, first), *account(study, loop, reused, samples)]
    # Few samples rank nothing, so then the estimator's own are fitted as well.
    z, responses = loop.seen() if samples < _FEW else (z, first)
    fields["calls"] = len(loop.seen()[0])
    result = regressed_result(
        fields, plain, tally, criteria, study.labels, z, worst(responses), seed, notes
    )
    step(1.0, "Done")
    return note_steady(result)
