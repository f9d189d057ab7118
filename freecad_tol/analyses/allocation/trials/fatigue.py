"""A study with fatigue requirements and other tolerances, as a model."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from ....errors import TolError
from ....geometry.arrays import Floats
from ....reliability.progress import Progress
from ....study.fatigue.bases import Rigid, Varied
from ....study.fatigue.compiling import is_varied, opened, plain_model, with_continuous_margin
from ....study.fatigue.model import FatigueModel
from ..design_variables.design_space import DesignSpace
from .models import REFITTED, TIGHTER, Drawn, Quadratic, Trial


class FatigueTrial(Trial):
    """A fatigue criterion is its log margin. A document's responses come from a surface."""

    def __init__(
        self,
        variables: DesignSpace,
        t: Floats,
        progress: Progress,
        workers: Any,
        last: Trial | None,
    ) -> None:
        super().__init__(variables, t, progress)
        base = self.spec.base
        self._fitted: Floats = t
        self._surface: Quadratic | None = None
        if is_varied(self.spec) and base.criteria:
            self.is_true = False
            if isinstance(last, FatigueTrial) and abs(np.log(t / last._fitted)).max() < REFITTED:
                self._fitted, self._surface = last._fitted, last._surface
            else:
                with opened(base, workers, progress) as (loop, _):
                    assert loop is not None
                    self._surface = Quadratic(loop, base.joint)
        self.plain = self._own = self._compiled(self.spec)
        self.model = with_continuous_margin(self._own)
        fatigues = [replace(item, upper=0.0, nominal=0.0) for item in self._own.criteria()]
        self.criteria = [*self._own.base.criteria, *fatigues]

    def _compiled(self, study: Any) -> FatigueModel:
        if not is_varied(study):
            return plain_model(study)
        loop = self._surface and Drawn(self._surface, study.base.joint)
        return FatigueModel(Varied(study.base, loop, study.base.criteria), study.fatigues)

    def ends(self, responses: Floats) -> Floats:
        own = self._own
        columns = [*range(1, own.first), *(own.columns(i)[0] for i in own.fatigues for _ in "lh")]
        return responses[:, columns].reshape(len(responses), -1, 2, *responses.shape[2:])

    @cached_property
    def rough(self) -> set[str]:
        base = self._own.base
        draws = base.model.draws if isinstance(base, Rigid) else []
        return {each.label for draw in draws for each in draw.skin.part.tolerances}

    def _in_batches(self, model: FatigueModel, z: Floats) -> Floats:
        return np.vstack([model(z[i : i + model.batch]) for i in range(0, len(z), model.batch)])

    def effects(self, z: Floats) -> tuple[Floats, Floats]:
        responses = self._in_batches(with_continuous_margin(self._own), z)
        effects = np.zeros((*responses.shape, len(self.t)))
        for index, label in enumerate(self.variables.labels):
            if label not in self._own.labels:
                continue
            other = with_continuous_margin(self._compiled(self.tighter(index)))
            if other.dimension != self._own.dimension:
                raise TolError(f"Tightening {label} changes what varies in its part. Lock it.")
            tighter = self._in_batches(other, z)
            differs = responses != tighter
            np.subtract(responses, tighter, out=effects[..., index], where=differs)
        return responses, effects / TIGHTER
