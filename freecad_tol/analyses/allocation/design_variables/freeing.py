"""Chooses the general tolerances that an allocation may move."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from ....errors import TolError
from ....gps.standards.general.scheme import is_general
from ....reliability.progress import Progress
from ....study.results import Result
from ....study.rigid.spec import StudySpec
from ....study.stored_samples.samples import FIT, read_basis
from ..records import Request
from .design_space import DesignSpace, NothingToAllocate

MOST_FREED = 20
_SAMPLES = 1000
_LEAST = 1e-3
"""Of the variance that a requirement has room for."""
_LOWEST_CPK, _SAFE_CPK = 0.1, 2.0


def _own_can_move(request: Request) -> bool:
    try:
        variables = DesignSpace(request)
    except NothingToAllocate:
        return False
    rows = zip(variables.labels, variables.lowest, variables.highest, strict=True)
    return any(low < high and label not in request.adopted for label, low, high in rows)


def _kept(request: Request) -> set[str]:
    """Those that stay as drawn, as a press fit does, and so take no other's place."""
    try:
        variables = DesignSpace(request)
    except NothingToAllocate:
        return set()
    rows = zip(variables.labels, variables.lowest, variables.highest, strict=True)
    return {label for label, low, high in rows if low == high}


def _failures(result: Result) -> Iterator[tuple[Mapping[str, float], float]]:
    """For each way to fail, the shares of its variance and its Cpk."""
    for item in result.requirements.values():
        if (item.lower, item.upper) != (None, None):
            yield item.contributors, item.cpk or 0.0
    basis = read_basis(result.basis)
    fit = basis.responses.get(FIT, np.zeros(1))
    cpk = float(fit.mean() / (3 * fit.std())) if fit.std() else 0.0
    if result.assembly_contributors:
        yield result.assembly_contributors, cpk
    elif 0 < cpk < _SAFE_CPK:  # It may jam more rarely than these samples show.
        effects = {label: d.effects[FIT] for label, d in basis.dials.items() if FIT in d.effects}
        yield {label: float(each.var() / fit.var()) for label, each in effects.items()}, cpk


def _felt(result: Result) -> list[str]:
    """The general tolerances by how much of some limit's room they take, largest first."""
    weights: dict[str, float] = {}
    for shares, cpk in _failures(result):
        for label in filter(is_general, shares):
            weight = shares[label] / max(cpk, _LOWEST_CPK) ** 2
            weights[label] = max(weights.get(label, 0.0), weight)
    least = _LEAST * min(max(weights.values(), default=0.0), 1.0)
    return sorted((x for x in weights if weights[x] > least), key=lambda label: -weights[label])


def with_freed(request: Request, progress: Progress) -> Request:
    """The request with the general tolerances that matter most, if it asks for them."""
    job = request.job
    if request.general is False:
        return request
    if not (isinstance(job.spec, StudySpec) and job.settings.general and request.table is None):
        if request.general and job.settings.general:
            raise TolError(
                "General tolerances can be freed only among rigid parts, with no fatigue and no "
                "table of measurements. Adopt those that should move."
            )
        return request
    if request.general is None and _own_can_move(request):
        return request
    progress(0.0, "Finding the general tolerances that matter")
    settings = replace(job.settings, method="mc", samples=_SAMPLES)
    quiet = progress.stage(0, 0)
    result = replace(job, settings=settings, workers=None).run(quiet, progress.cancelled)
    if not any(_failures(result)):
        raise TolError(
            "Nothing can fail, so there is nothing to allocate for. Give a requirement a limit."
        )
    felt = _felt(result)
    kept = _kept(replace(request, freed=frozenset(felt))) if felt else set()
    moving = [label for label in felt if label not in kept][:MOST_FREED]
    return replace(
        request, freed=frozenset([*moving, *[x for x in felt if x in kept][:MOST_FREED]])
    )
