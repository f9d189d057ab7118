"""From a study with fatigue requirements to its model, whatever its base."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from copy import copy
from dataclasses import replace
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from ...errors import TolError
from ...geometry.arrays import Floats
from ...reliability.progress import SILENT, Progress
from ...reliability.workers import parallel
from ..parametric.double_loop import DoubleLoop
from ..parametric.run import FemStudy
from ..rigid.spec import StudySpec
from ..sheets.spec import SheetSpec
from .bases import Base, Rigid, Varied, reading
from .model import FatigueModel
from .spec import FatigueStudy

_WIDE, _FINE = 0.1, 1e-4
"""Steps in standard deviations. CalculiX gives only six digits."""


class SolvedModel(FatigueModel):
    """With differences wide enough for a solver, and no solve for a fatigue variable's."""

    known: Floats
    """Inputs that cost nothing to ask for again."""

    def gradients(self, z: Floats) -> tuple[Floats, Floats]:
        sizes = np.where(np.arange(self.dimension) < self.base.dimension, _WIDE, _FINE)
        around = z[:, None, None] + np.array([np.diag(sizes), -np.diag(sizes)])
        found = self(around.reshape(-1, self.dimension)).reshape(len(z), 2, self.dimension, -1)
        with np.errstate(invalid="ignore"):
            return self(z), (found[:, 0] - found[:, 1]).swapaxes(1, 2) / (2 * sizes)


class _AsDrawn:
    """For a model that takes the standard normals themselves."""

    def __init__(self, dimension: int) -> None:
        self.dimension = dimension

    def physical(self, z: Floats) -> Floats:
        return z


def is_varied(study: FatigueStudy) -> bool:
    """Whether its base is a document, which only workers evaluate."""
    if isinstance(study.base, SheetSpec):
        raise TolError(
            f"{study.fatigues[0].label}: a study of sheets gives no stress. Put the fatigue "
            "requirement in a study of its own."
        )
    return study.base is not None and not isinstance(study.base, StudySpec)


def plain_model(study: FatigueStudy, progress: Progress = SILENT) -> FatigueModel:
    """Of a rigid study, or of distributions alone. Only the sign of its fit's margin counts."""
    base = Base() if study.base is None else Rigid(reading(study), progress)
    return FatigueModel(base, study.fatigues, exact_margin=False)


def with_continuous_margin(model: FatigueModel) -> FatigueModel:
    """With the largest uniform clearance as the fit's margin."""
    other = copy(model)
    other.exact_margin, other.lower = True, model.lower.copy()
    if not (isinstance(model.base, Rigid) and model.base.model.assembly.can_jam):
        other.lower[0] = -np.inf
    return other


@contextmanager
def opened(spec: Any, workers: Any, progress: Progress) -> Iterator[tuple[DoubleLoop | None, Any]]:
    """A document's loop, which never evaluates the same variables twice, and its workers."""
    if not spec.criteria:
        yield None, None
        return
    solved = isinstance(spec, FemStudy)
    model = spec.model if solved else spec
    with ExitStack() as stack:
        if solved:
            folder = TemporaryDirectory(prefix="freecad_tol", ignore_cleanup_errors=True)
            model.scratch = stack.enter_context(folder)
        fast = stack.enter_context(
            parallel(model, workers, model.cache, True, check=progress.check)
        )
        joint: Any = spec.joint if solved else _AsDrawn(spec.dimension)
        path = spec.path if solved else np.zeros((0, 0))
        yield DoubleLoop(fast, joint, spec.criteria, path, model.cost), fast


def check_fatigue(study: FatigueStudy) -> list[str]:
    """The model check's notes. Raises if the study cannot run. It evaluates no document."""
    if is_varied(study):
        return FatigueModel(Varied(study.base, None, study.base.criteria), study.fatigues).notes
    model = plain_model(study)
    model.criteria()
    return [*model.base.notes, *model.notes]


def shown(study: FatigueStudy) -> StudySpec:
    """The rigid study whose samples, by number, are those of the run of ``study``."""
    model = plain_model(study)
    return replace(reading(study), further=model.dimension - model.base.dimension)
