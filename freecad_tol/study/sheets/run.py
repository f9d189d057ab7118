"""Runs a study of welded sheets."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...geometry.arrays import Floats
from ...reliability.monte_carlo import normals
from ...reliability.progress import Progress
from ..probability import Options
from ..results import Force, Pattern, Result, Welding
from ..run import run_model
from .model import SheetModel
from .moments import sheet_moments
from .spec import SheetSpec

__all__ = ["check_sheets", "run_sheets", "sheet_moments"]

_KEPT, _STRESSED = 100_000, 32


def check_sheets(spec: SheetSpec) -> list[str]:
    """The model check's notes. Raises if the study cannot run."""
    return SheetModel(spec).notes


class _Sums:
    """The moments and the largest value of each response, gathered block by block."""

    def __init__(self, width: int) -> None:
        self._origin, self._powers = np.zeros(width), np.zeros((5, width))
        self.largest = np.zeros(width)
        self.kept: list[Floats] = []
        """The first blocks, and then each sample that sets a record."""

    def add(self, responses: Floats) -> None:
        if not self._powers.any():
            self._origin = responses.mean(axis=0)
        if self._powers[0, 0] < _KEPT:
            self.kept.append(responses)
        elif (records := np.abs(responses).max(axis=0) > self.largest).any():
            self.kept.append(responses[np.abs(responses).argmax(axis=0)[records]])
        self._powers += [((responses - self._origin) ** power).sum(axis=0) for power in range(5)]
        self.largest = np.maximum(self.largest, np.abs(responses).max(axis=0))

    def _central(self, index: int) -> tuple[float, float, float]:
        _, a, b, c, d = (self._powers[:, index] / self._powers[0, index]).tolist()
        fourth = d - 4 * a * c + 6 * a**2 * b - 3 * a**4
        return max(b - a**2, 0.0), c - 3 * a * b + 2 * a**3, fourth

    def shape(self, index: int) -> tuple[float, float]:
        """The skewness and kurtosis of a response that varies."""
        second, third, fourth = self._central(index)
        return third / second**1.5, fourth / second**2

    def force(self, index: int) -> Force:
        count, total = self._powers[:2, index].tolist()
        std = (self._central(index)[0] * count / max(count - 1, 1)) ** 0.5
        return Force(float(self._origin[index]) + total / count, std, float(self.largest[index]))


def run_sheets(
    spec: SheetSpec,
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
    Options(samples, seed, method, precision, target)  # Refuses bad ones before the long work.
    step = Progress(progress, cancelled)
    model = SheetModel(spec, step.stage(0.0, 0.15))
    patterns = [
        Pattern(mode.label, model.panels[index].name, mode.variance, share)
        for index, share, mode in model.patterns()
    ]
    sums, rest = _Sums(len(model.lower)), step.stage(0.15, 1.0)
    settings = samples, seed, method, rest, cancelled, precision, target, workers
    result = run_model(model, model.criteria, model.labels, *settings, watch=sums.add)
    requirements = dict(result.requirements)
    for index, item in enumerate(result.requirements.values()):
        if item.std:
            skewness, kurtosis = sums.shape(index)
            requirements[item.label] = replace(item, skewness=skewness, kurtosis=kurtosis)
    forces = map(sums.force, range(len(requirements), len(model.lower)))
    welds = {weld.label: next(forces) for weld in spec.welds}
    fixtures = {fixture.label: next(forces) for fixture in spec.fixtures}
    clamps = {each.label: fixtures[each.label] for each in spec.fixtures if each.is_clamp}
    locators = {label: force for label, force in fixtures.items() if label not in clamps}
    deepest = next(forces).largest
    notes = [*model.cautions(np.vstack(sums.kept)), *model.notes, *result.notes]
    first = normals(result.seed, 0, min(result.samples, _STRESSED), model.dimension)
    notes += model.omissions(first, [item.std or 0.0 for item in requirements.values()])
    return replace(
        result,
        requirements=requirements,
        notes=list(dict.fromkeys(notes)),
        welding=Welding(welds, clamps, locators, patterns, deepest),
    )
