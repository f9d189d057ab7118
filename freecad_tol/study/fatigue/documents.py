"""What a run with fatigue requirements does only for a document that workers evaluate."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ...geometry.arrays import Floats
from ...reliability.monte_carlo import normals
from ...reliability.progress import Progress
from ..parametric.double_loop import DoubleLoop
from ..parametric.mesh_check import mesh_notes, shifts
from ..parametric.run import MOST_FOR_AUTO, PLAIN_SOLVES, FemStudy, account, as_drawn, plain_samples
from ..probability import Options
from .bases import Varied
from .compiling import SolvedModel
from .model import FatigueModel
from .spec import FatigueStudy


class Document:
    def __init__(self, study: FatigueStudy, loop: DoubleLoop | None, fast: Any) -> None:
        self._loop, self._fast, spec = loop, fast, study.base
        self._solved = spec if isinstance(spec, FemStudy) else None
        self._criteria = as_drawn(spec, loop) if self._solved and loop else spec.criteria
        kind = SolvedModel if self._solved and spec.solves else FatigueModel
        self.model = kind(Varied(spec, loop, self._criteria), study.fatigues)
        self._first, self._samples = np.zeros((0, 0)), 0

    def plain_samples(self, options: Options) -> int:
        if self._solved is None or self._loop is None:
            return options.plain_samples(self.model.cost)
        limited = replace(self._solved, criteria=self.model.criteria())
        return plain_samples(limited, self._loop, options)

    def prepare(self, options: Options, samples: int, plain: Floats) -> None:
        """Between the plain samples, whose responses are ``plain``, and the estimator."""
        self._first, self._samples = plain[:, 1 : self.model.first], samples
        if self._loop is None:
            return
        self._loop.review(self._first)
        if isinstance(self.model, SolvedModel):
            count = min(samples, PLAIN_SOLVES)
            self.model.known = normals(int(options.seed), 0, count, self.model.dimension)
            self._loop.most = samples + MOST_FOR_AUTO if options.method == "auto" else np.inf

    def notes(self, step: Progress) -> list[str]:
        study, loop, fast = self._solved, self._loop, self._fast
        if loop is None:
            return []
        notes = [*fast.remarks(), *fast.notes]
        if study is None:
            return notes
        notes += [*loop.review(self._first), *account(study, loop, fast.reused, self._samples)]
        if study.path.size:
            notes.append(
                "A fatigue formula takes each requirement at the worse end of its range along the "
                "conditions, for the whole life. The conditions themselves are no load cycle."
            )
        if finer := study.model.finer():
            row = np.concatenate([study.drawn, loop.design[0]])
            moved = shifts(finer, row, fast(row[None])[0], step.stage(0.9, 0.9))
            notes[:0] = mesh_notes(self._criteria, moved, self._first)
        return notes
