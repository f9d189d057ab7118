"""Draws a run's plain samples again from its seed, since a result keeps only their statistics."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..errors import TolError
from ..geometry.arrays import Bools, Floats
from ..gps.notation.sizes import parse_size
from ..reliability.model import failed
from ..reliability.monte_carlo import monte_carlo, normals
from ..reliability.progress import SILENT, Progress
from ..reliability.workers import parallel
from ..study.criteria import Criterion, worst_values
from ..study.fatigue.bases import Rigid
from ..study.fatigue.compiling import is_varied, opened, plain_model
from ..study.fatigue.documents import Document
from ..study.fatigue.run import with_usages
from ..study.fatigue.spec import FatigueStudy
from ..study.parametric.run import FemStudy
from ..study.results import RequirementResult, Result
from ..study.rigid.model import RigidModel
from ..study.rigid.spec import StudySpec
from ..study.rigid.views import Scene
from ..study.sheets.model import SheetModel
from ..study.sheets.spec import SheetSpec
from ..study.task import Job

_DIFFERENT = (
    "The seed no longer gives the samples of the stored result, as can happen in another version "
    "or on another machine. Run the study again."
)

Column = tuple[str, str, Floats]
"""A label, its unit if that is known here, and a value for each sample."""


@dataclass(frozen=True)
class Replay:
    defective: Bools
    assembled: Bools
    requirements: list[Column]
    """NaN where the parts do not go together."""
    inputs: list[Column]


@dataclass(frozen=True)
class _Source:
    model: Any
    criteria: Sequence[Criterion]
    ends: Callable[[Floats], Floats]
    """From responses to a fit's margin and each criterion's lowest and highest value."""
    inputs: Callable[[Floats], list[Column]]


def _sizes(model: RigidModel, z: Floats) -> list[Column]:
    """Those that are drawn, and not decided by a tighter callout."""
    made, columns = model.made(z), []
    for draw in model.draws:
        generator = draw.skin.generator
        sizes = generator.sizes(made[:, draw.variables], model.spec.inspected)
        drawn = [each for each in generator.draws if each not in generator.overruled]
        for each in drawn:
            label, places = each.size.label, []
            if sum(other.instance.part is draw.instance.part for other in model.draws) > 1:
                places.append(draw.instance.name)
            if sum(other.size is each.size for other in drawn) > 1:
                places += [f"Face{face + 1}" for face in each.feature.faces]
            label += f", {' '.join(places)}" if places else ""
            unit = "deg" if parse_size(each.size.text).angular else "mm"
            columns.append((label, unit, sizes[:, each.variable]))
    return columns


def _variables(spec: Any, z: Floats) -> list[Column]:
    labels = spec.labels if isinstance(spec, FemStudy) else [each.label for each in spec.variables]
    return [(label, "", v) for label, v in zip(labels, spec.joint.physical(z).T, strict=True)]


def _fitted(ends: Floats) -> Floats:
    return np.column_stack([np.ones(len(ends)), ends])


def _fatigue_source(study: FatigueStudy, workers: Any, stack: ExitStack, step: Progress) -> _Source:
    fast: Any
    if is_varied(study):
        model = fast = Document(
            study, *stack.enter_context(opened(study.base, workers, step))
        ).model
    else:
        model = plain_model(study, step)
        fast = stack.enter_context(parallel(model, workers, check=step.check))
    base = model.base

    def inputs(z: Floats) -> list[Column]:
        shared, found = z[:, : base.dimension], []
        if isinstance(base, Rigid):
            found = _sizes(base.model, shared)
        elif study.base is not None:
            found = _variables(study.base, shared)
        own = zip(model.labels[base.dimension :], model.own_values(z).T, strict=True)
        return [*found, *((label, "", values) for label, values in own)]

    criteria = [*base.criteria, *model.criteria()]
    return _Source(fast, criteria, lambda responses: with_usages(model, responses), inputs)


def _source(spec: Any, workers: Any, stack: ExitStack, step: Progress) -> _Source:
    if isinstance(spec, FatigueStudy):
        return _fatigue_source(spec, workers, stack, step)
    if isinstance(spec, StudySpec):
        rigid = RigidModel(spec, step)
        fast = stack.enter_context(parallel(rigid, workers, check=step.check))
        return _Source(fast, rigid.criteria, lambda ends: ends, lambda z: _sizes(rigid, z))
    if isinstance(spec, SheetSpec):
        sheets = SheetModel(spec, step)
        count = len(sheets.criteria)
        return _Source(
            stack.enter_context(parallel(sheets, workers, check=step.check)),
            sheets.criteria,
            lambda responses: _fitted(responses[:, :count].repeat(2, axis=1)),
            lambda z: [],
        )
    loop, _ = stack.enter_context(opened(spec, workers, step))
    criteria = [replace(item, nominal=0) for item in spec.criteria]
    return _Source(loop, criteria, _fitted, lambda z: _variables(spec, z))


def replay(job: Job, result: Result, count: int, progress: Progress = SILENT) -> Replay:
    """The first ``count`` plain samples of the run of ``job`` that gave ``result``."""
    blocks: list[tuple[Bools, Bools, Floats, Floats]] = []
    with ExitStack() as stack:
        source = _source(job.spec, job.workers, stack, progress.stage(0.0, 0.1))
        dimension = source.model.dimension
        _require_same(source, result)

        def observe(start: int, responses: Floats) -> None:
            ends, count = source.ends(responses), len(responses)
            fits = ends[:, 0] >= 0
            values = np.where(fits[:, None], worst_values(source.criteria, ends), np.nan)
            drawn = source.inputs(normals(result.seed, start, start + count, dimension))
            inputs = np.reshape([column for _, _, column in drawn], (len(drawn), count)).T
            blocks.append((failed(source.model, responses), fits, values, inputs))

        monte_carlo(source.model, count, result.seed, observe, progress.stage(0.1, 1.0))
        names = source.inputs(np.zeros((1, dimension)))
    defective, assembled, values, inputs = map(np.concatenate, zip(*blocks, strict=True))
    found = Replay(
        defective,
        assembled,
        [(c.label, c.unit, column) for c, column in zip(source.criteria, values.T, strict=True)],
        [(*name[:2], column) for name, column in zip(names, inputs.T, strict=True)],
    )
    if count == result.samples and int(defective.sum()) != result.failures:
        raise TolError(_DIFFERENT)
    return found


def _require_same(source: _Source, result: Result) -> None:
    """Each requirement's worst sample must give again the extreme that the run stored."""
    for index, criterion in enumerate(source.criteria):
        item = result[criterion.label]
        if item.worst_sample is None or item.minimum is None or item.maximum is None:
            continue
        z = normals(result.seed, item.worst_sample, item.worst_sample + 1, source.model.dimension)
        value = worst_values(source.criteria, source.ends(source.model(z)))[0, index]
        if not _is_extreme(item, value):
            raise TolError(_DIFFERENT)


def _is_extreme(item: RequirementResult, value: float) -> bool:
    slack = 1e-3 * (item.std or 0) + 1e-7 * abs(value) + 1e-9
    return any(end is None or abs(value - end) <= slack for end in (item.minimum, item.maximum))


def require_as_stored(result: Result, sample: int, scene: Scene) -> None:
    """If ``result`` names ``sample`` as a worst one, its ``scene`` must be what the run found."""
    named = [item for item in result.requirements.values() if item.worst_sample == sample]
    if named:
        shown = [item for item in named if item.label in scene.values]
        is_same = all(_is_extreme(item, scene.values[item.label]) for item in shown)
        is_same = is_same and scene.assembles is not False
    else:
        is_same = not (sample == result.worst_sample and result.not_assembled and scene.assembles)
    if not is_same:
        raise TolError(_DIFFERENT)
