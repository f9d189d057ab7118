"""The defect probability of a design, from a run of the true model."""

from __future__ import annotations

import math
from dataclasses import replace
from numbers import Integral

import numpy as np

from ...allocation.optimising.failure_modes import Margins, Modes, find_modes, weigh_modes
from ...errors import Cancelled, TolError
from ...geometry.arrays import Floats
from ...gps.standards.general.scheme import is_general
from ...reliability.estimate import Estimate
from ...reliability.methods import estimate
from ...reliability.progress import Progress
from ...reliability.workers import parallel
from ...study.fatigue.spec import FatigueStudy, base_of
from ...study.rigid.spec import StudySpec
from ...study.sheets.spec import SheetSpec
from .design_variables.design_space import DesignSpace
from .records import Allocation, Design, Request
from .trials.fatigue import FatigueTrial
from .trials.models import Trial, trial

UNREACHED = "The target cannot be met"
_PRECISION, _CHECK_PRECISION = 0.0025, 0.1
ROUGH = 0.15
"""Beyond this coefficient of variation, so few weights carry an estimate that it proves nothing."""
_EVEN = 0.02
"""Beyond this the weights are uneven, and a run tends to miss the heaviest and so to read low."""
_SECONDS, _SAMPLES = 12.0, (1000, 500_000)


class Prover:
    """Measures designs. Every measurement has random numbers of its own."""

    def __init__(self, request: Request, variables: DesignSpace, stream: int) -> None:
        self.request, self.variables = request, variables
        self.rng = np.random.default_rng([request.job.settings.seed, 8, stream])
        self.last: Trial | None = None
        self.modes: Modes | None = None
        self.notes: list[str] = []
        """On the last measurement."""
        self._trusts_modes = True

    def _seed(self) -> int:
        return int(self.rng.integers(2**30))

    def trial(self, t: Floats, progress: Progress) -> Trial:
        job, last = self.request.job, self.last
        if isinstance(job.spec, FatigueStudy) and (last is None or not np.array_equal(last.t, t)):
            last = FatigueTrial(self.variables, t, progress, job.workers, last)
        self.last = trial(job, self.variables, t, progress, last)
        return self.last

    def sample(self, t: Floats, progress: Progress) -> Estimate | None:
        """A precise run that nothing checks. None if none of its samples fails."""
        job, self.notes = self.request.job, []
        if not isinstance(base_of(job.spec), StudySpec | SheetSpec):
            return self._run(t, progress)
        own = self.trial(t, progress)
        margins = Margins(own.model, self.request.max_pf, progress)
        self.modes = find_modes(margins, self.rng, self.modes)
        most = int(np.clip(_SECONDS / getattr(own.plain, "cost", 1e-5), *_SAMPLES))
        with parallel(own.plain, job.workers, check=progress.check) as margins.model:
            weighed = weigh_modes(margins, self.modes, self.rng, most, _PRECISION)
        return weighed[0] if weighed else None

    def measure(self, t: Floats, progress: Progress) -> Estimate:
        """A second estimator searches on its own, and takes over if it finds more failures."""
        job, found = self.request.job, self.sample(t, progress) if self._trusts_modes else None
        if found and not isinstance(base_of(job.spec), StudySpec | SheetSpec):
            return found
        found = found if found and found.cov < ROUGH else None
        own, self.notes, quiet = self.trial(t, progress), [], progress.stage(0, 0)
        with parallel(own.model, job.workers, check=progress.check) as fast:
            if found:
                seed = self._seed()
                # More failures would not change the verdict on a design that just misses.
                if found.interval[0] < self.request.max_pf < found.interval[1]:
                    return found
                try:
                    other = estimate(fast, "auto", seed, None, _CHECK_PRECISION, None, quiet)
                except Cancelled:
                    raise
                except TolError as error:
                    self.notes.append(f"A second estimator could not check the result. {error}")
                    return found
                if other.is_upper_bound:
                    return found
                if not _exceeds(other, found):
                    return found if found.cov < _EVEN else _spanning(found, other)
                self._trusts_modes = False
            target = None if found else self.request.max_pf
            found = estimate(fast, "auto", self._seed(), target=target, progress=progress)
        self.notes += found.notes
        return found

    def _run(self, t: Floats, progress: Progress) -> Estimate:
        job = self.request.job
        settings = replace(job.settings, method="auto", samples=0, target=0.0, seed=self._seed())
        result = replace(job, spec=self.variables.spec(t), settings=settings).run(
            progress, progress.cancelled
        )
        if result.interval is None:
            raise TolError("The run gave no interval, so no design can be verified.")
        self.notes += [note for note in result.notes if not note.startswith("The means, sigmas")]
        cov = math.log(result.interval[1] / result.pf) / 1.96 if result.pf else 0.0
        found = Estimate(result.pf, cov, result.interval, result.calls, result.method)
        return replace(found, is_upper_bound=result.is_upper_bound)


def _spanning(found: Estimate, other: Estimate) -> Estimate:
    """The higher of two estimates, with an interval that holds both of theirs."""
    ends = *found.interval, *other.interval
    higher = max(found, other, key=lambda each: each.pf)
    return replace(higher, interval=(float(np.nanmin(ends)), float(np.nanmax(ends))))


def _exceeds(rough: Estimate, found: Estimate) -> bool:
    error = math.hypot(np.nan_to_num(rough.cov), found.cov, 0.01)
    return rough.pf > found.pf * math.exp(3.5 * error)


def measured(design: Design, found: Estimate) -> Design:
    low, high = found.interval
    return replace(
        design,
        pf=float(found.pf),
        interval=(float(low), float(high)),
        is_verified=True,
        is_upper_bound=bool(found.is_upper_bound),
    )


def meets(found: Estimate, max_pf: float) -> bool:
    """The whole 95 % interval must."""
    return bool(max(found.pf, found.interval[1]) <= max_pf)


def verdict(found: Estimate, max_pf: float) -> list[str]:
    if meets(found, max_pf) or found.interval[0] > max_pf:
        return []
    return [f"{UNDECIDED}: the target lies within the 95 % interval of its verifying run."]


UNDECIDED = "This design is not shown to meet the target"


def rerun(request: Request, allocation: Allocation, index: int, step: Progress) -> Allocation:
    """The allocation with ``front[index]`` run on the true model, without the checked fits."""
    front = list(allocation.front)
    if not isinstance(index, Integral) or not 0 <= index < len(front):
        raise TolError(f"There is no design {index!r}. Choose one from 0 to {len(front) - 1}.")
    design, notes = front[index], allocation.notes
    request = replace(request, freed=frozenset(filter(is_general, design.tolerances)))
    variables = DesignSpace(request)
    if set(variables.labels) != set(design.tolerances):
        raise TolError("The study's tolerances are not those of this plan. Allocate again.")
    notes = [note for note in notes if not note.startswith(UNDECIDED)]
    # A second run of one design would be a second chance for it.
    if not design.is_verified or design.interval is None:
        step(0.0, "Verifying the design")
        prover = Prover(request, variables, 1 + int(index))
        t = np.array([design.tolerances[label] for label in variables.labels])
        found = prover.measure(t, step)
        front[index] = design = measured(design, found)
        notes += prover.notes
    assert design.pf is not None and design.interval is not None
    found = Estimate(design.pf, math.nan, design.interval, 0, "")
    met = meets(found, allocation.max_pf)
    if met:
        notes = [note for note in notes if not note.startswith(UNREACHED)]
    return replace(
        allocation,
        met=met,
        chosen=design,
        front=front,
        index=int(index),
        limiting={} if met else allocation.limiting,
        notes=[*dict.fromkeys([*verdict(found, allocation.max_pf), *notes])],
    )
