"""A study with other tolerances as a model, and what each tolerance does to its samples."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property
from itertools import combinations
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from ....geometry.arrays import Floats, Ints
from ....gps.annotations import Part, Size
from ....reliability.limit_state import ModelError
from ....reliability.model import Model
from ....reliability.progress import Progress
from ....reliability.workers import parallel
from ....skin.part_skin import PartSkin, part_skin
from ....study.criteria import Criterion
from ....study.parametric.double_loop import DoubleLoop
from ....study.parametric.run import FemStudy
from ....study.rigid.continuous_margin import with_continuous_margin
from ....study.rigid.draws import Draw
from ....study.rigid.model import RigidModel
from ....study.rigid.spec import StudySpec
from ....study.sheets.model import SheetModel
from ....study.sheets.spec import SheetSpec
from ..design_variables.design_space import DesignSpace

TIGHTER = 0.2
"""The share by which a tolerance is tightened to see its effect."""
REFITTED = 0.4
"""A response surface is fitted again once the log of some tolerance has moved this far."""
_NUDGE = 1e-3
_FEW_CALLOUTS = 2
_REACH, _MOST_PAIRED = 3.0, 8
_DUALS = 512


class Trial:
    """``model`` is for climbing to failures, and ``plain`` for counting them."""

    model: Model
    plain: Model
    criteria: Sequence[Criterion]
    is_true = True
    """Otherwise the model is a response surface."""

    def __init__(self, variables: DesignSpace, t: Floats, progress: Progress) -> None:
        self.variables, self.t, self.check = variables, t, progress.check
        self.spec: Any = variables.spec(t)

    def tighter(self, index: int, share: float = TIGHTER) -> Any:
        self.check()
        return self.variables.spec(self.t * (1 - share * (np.arange(len(self.t)) == index)))

    def ends(self, responses: Floats) -> Floats:
        """``(n, criteria, 2, ...)``, each criterion's lowest and highest value."""
        return responses[:, : len(self.criteria), None].repeat(2, axis=2)

    def effects(self, z: Floats) -> tuple[Floats, Floats]:
        """Responses ``(n, k)``, and their slopes ``(n, k, m)`` by ``m`` tolerances' scales."""
        raise NotImplementedError

    def nominals(self) -> dict[str, Floats]:
        """The slopes ``(k,)`` of the responses by each nominal that can be changed."""
        return {}

    @property
    def rough(self) -> set[str]:
        """Labels whose change starts a new calibration, with a new sampling error."""
        return set()


class SheetTrial(Trial):
    def __init__(self, variables: DesignSpace, t: Floats, progress: Progress) -> None:
        super().__init__(variables, t, progress)
        self.model = self.plain = model = SheetModel(self.spec)
        self.criteria = model.criteria

    def effects(self, z: Floats) -> tuple[Floats, Floats]:
        responses = self.model(z)
        tighter = [SheetModel(self.tighter(index))(z) for index in range(len(self.t))]
        return responses, (responses[..., None] - np.stack(tighter, axis=-1)) / TIGHTER


class RigidTrial(Trial):
    def __init__(self, variables: DesignSpace, t: Floats, progress: Progress) -> None:
        super().__init__(variables, t, progress)
        self.plain = self._rigid = RigidModel(self.spec)
        self.model, self.criteria = with_continuous_margin(self._rigid), self._rigid.criteria

    def ends(self, responses: Floats) -> Floats:
        return responses[:, 1:].reshape(len(responses), -1, 2, *responses.shape[2:])

    @cached_property
    def rough(self) -> set[str]:
        return {each.label for draw in self._rigid.draws for each in draw.skin.part.tolerances}

    def _scales(self, skin: PartSkin, annotation: Any) -> bool:
        """Whether to scale an annotation's variables, which spares calibrating its part again."""
        if self.spec.inspected or any(s.control.callout.modifier for s in skin.generator.sources):
            return False
        if not isinstance(annotation, Size):
            return len(skin.part.tolerances) > _FEW_CALLOUTS
        drifts = annotation.mean_drift or annotation.sigma_drift or annotation.shift
        is_plain = annotation.distribution == "normal" and not (annotation.law or drifts)
        return is_plain and len(skin.part.tolerances) > _FEW_CALLOUTS

    def _remade(self, index: int, draw: Draw, made: Floats) -> Floats | None:
        """An instance's coefficients with one tolerance tighter. None if it has no part in it."""
        skin, own = draw.skin, made[:, draw.variables].copy()
        label = self.variables.labels[index]
        annotations = [each for each in skin.variables if each.label == label]
        if not annotations:
            return None
        if not self._scales(skin, annotations[0]):
            whole = next(i for i in self.tighter(index).instances if i.name == draw.instance.name)
            other = part_skin(_with(skin.part, whole.part, label))
            if (order := _same_variables(skin, other)) is not None:
                return other.coefficients(own[:, order], self.spec.inspected)
        t = float(self.t[index])
        shift = (
            self.variables.middle_shift(index, t, t * (1 - TIGHTER))
            / t
            * self.variables.sigmas[index]
        )
        for each in annotations:
            own[:, skin.variables[each]] = own[:, skin.variables[each]] * (1 - TIGHTER) + shift
        return skin.coefficients(own, self.spec.inspected)

    def effects(self, z: Floats) -> tuple[Floats, Floats]:
        blocks = [self._effects(z[start : start + _DUALS]) for start in range(0, len(z), _DUALS)]
        return np.vstack([each[0] for each in blocks]), np.vstack([each[1] for each in blocks])

    def _effects(self, z: Floats) -> tuple[Floats, Floats]:
        model = self._rigid
        made = model.made(z)
        coefficients = model.coefficients(made)
        responses = model.responses(coefficients, exact_margin=True)
        duals = None if model.searched else self._duals(coefficients)
        effects = np.zeros((*responses.shape, len(self.t)))
        for index in range(len(self.t)):
            self.check()
            change = np.zeros(coefficients.shape)
            for draw in model.draws:
                if (remade := self._remade(index, draw, made)) is not None:
                    change[:, draw.columns] = coefficients[:, draw.columns] - remade
            if duals is not None:
                effects[..., index] = np.einsum("nkw,nw->nk", duals, change)
            elif change.any():
                effects[..., index] = responses - model.responses(coefficients - change, True)
        return responses, effects / TIGHTER

    def _duals(self, coefficients: Floats) -> Floats:
        outcome: Any = self._rigid.assembly.evaluate(coefficients, gradients=True)
        ends = np.stack([outcome.low_gradient, outcome.high_gradient], axis=2)
        ends = ends.reshape(len(ends), 2 * ends.shape[1], coefficients.shape[1])
        return np.concatenate([outcome.margin_gradient[:, None], ends], axis=1)

    def nominals(self) -> dict[str, Floats]:
        model = self._rigid
        middle = model.coefficients(np.zeros((1, model.dimension)))
        moved: dict[str, Floats] = {}
        for draw in model.draws:
            generator, z = draw.skin.generator, np.zeros((1, draw.skin.dimension))
            for size in draw.skin.part.sizes:
                sizes = generator.sizes(z, self.spec.inspected)
                sizes[:, generator.variables[size]] += _NUDGE
                own = moved.setdefault(size.label, middle.copy())
                own[:, draw.columns] = generator.coefficients(z, sizes)
        found = model.responses(np.vstack([middle, *moved.values()]))
        found[:, 0] = 0
        return dict(zip(moved, (found[1:] - found[0]) / _NUDGE, strict=True))


def _same_variables(skin: PartSkin, other: PartSkin) -> Ints | None:
    """For each variable of ``other``, the one that does its job in ``skin``, if each has one.

    Callouts are drawn in the order of their zones, so a tighter one may take another's place.
    There is no answer if that has moved the columns of form too.
    """
    if (other.dimension, other.layout.width) != (skin.dimension, skin.layout.width):
        return None
    places = {(each.label, each.faces): own for each, own in skin.variables.items()}
    order = np.arange(other.dimension)
    for each, own in other.variables.items():
        place = places.get((each.label, each.faces), ())
        forms = ([x.layout.form_columns(face) for x in (skin, other)] for face in each.faces)
        if len(place) != len(own) or not all(np.array_equal(a, b) for a, b in forms):
            return None
        order[own] = place
    return order


def _with(felt: Part, whole: Part, label: str) -> Part:
    """``felt`` with the annotations of ``label`` as they are in ``whole``."""
    new = {(each.label, each.faces): each for each in whole.variations}

    def renewed(old: Any) -> Any:
        return tuple(new[label, each.faces] if each.label == label else each for each in old)

    return replace(felt, sizes=renewed(felt.sizes), tolerances=renewed(felt.tolerances))


class Quadratic:
    """A response surface in the variables' values, which serves every set of tolerances."""

    def __init__(self, model: Model, joint: Any) -> None:
        self.lower, self.upper, size = model.lower, model.upper, joint.dimension
        self._pairs = [*combinations(range(size), 2)] if size <= _MOST_PAIRED else []
        axes = _REACH * np.eye(size)
        corners = [(axes[i] + axes[j]) * 0.5**0.5 for i, j in self._pairs]
        z = np.vstack([np.zeros(size), axes, -axes, *corners])
        values, responses = joint.physical(z), model(z)
        if not np.isfinite(responses).all():
            raise ModelError.no_number(model, z[np.isfinite(responses).all(axis=1).argmin()])
        self._centre, self.unit = values[0], np.ptp(values, axis=0) / 2 + 1e-300
        self._weights = np.linalg.lstsq(self._terms(values), responses, rcond=None)[0]

    def _terms(self, values: Floats) -> Floats:
        x = (values - self._centre) / self.unit
        crossed = [x[:, i] * x[:, j] for i, j in self._pairs]
        return np.column_stack([np.ones(len(x)), x, x**2, *crossed])

    def __call__(self, values: Floats) -> Floats:
        return self._terms(values) @ self._weights


class Drawn:
    batch, cost = 8192, 2e-5

    def __init__(self, surface: Quadratic, joint: Any) -> None:
        self.surface, self.joint, self.dimension = surface, joint, joint.dimension
        self.lower, self.upper = surface.lower, surface.upper

    def __call__(self, z: Floats) -> Floats:
        return self.surface(self.joint.physical(z))


class SurfaceTrial(Trial):
    """A study of document variables, where each evaluation is a recompute or a solve."""

    is_true = False

    def __init__(
        self,
        variables: DesignSpace,
        t: Floats,
        progress: Progress,
        workers: Any,
        last: Trial | None,
    ) -> None:
        super().__init__(variables, t, progress)
        self.criteria, joint = self.spec.criteria, self.spec.joint
        self._fitted: Floats = t
        if isinstance(last, SurfaceTrial) and np.abs(np.log(t / last._fitted)).max() < REFITTED:
            self._fitted, surface = last._fitted, last._surface
        else:
            with _opened(self.spec, workers, progress) as model:
                surface = Quadratic(model, joint)
        self._surface: Quadratic = surface
        self.model = self.plain = Drawn(surface, joint)

    def ends(self, responses: Floats) -> Floats:
        if isinstance(self.spec, FemStudy):
            return responses.reshape(len(responses), -1, 2, *responses.shape[2:])
        return super().ends(responses)

    def effects(self, z: Floats) -> tuple[Floats, Floats]:
        responses, share = self.model(z), TIGHTER / 4
        joints = [self.tighter(index, share).joint for index in range(len(self.t))]
        tighter = np.stack([self._surface(joint.physical(z)) for joint in joints], axis=-1)
        return responses, (responses[..., None] - tighter) / share

    def nominals(self) -> dict[str, Floats]:
        spec, steps = self.spec, np.diag(_NUDGE * self._surface.unit)
        labels = spec.labels if isinstance(spec, FemStudy) else [v.label for v in spec.variables]
        middle = spec.joint.physical(np.zeros((1, len(steps))))
        changes = self._surface(middle + steps) - self._surface(middle - steps)
        return dict(zip(labels, changes / (2 * steps.diagonal()[:, None]), strict=False))


@contextmanager
def _opened(spec: Any, workers: Any, progress: Progress) -> Iterator[Model]:
    if not isinstance(spec, FemStudy):
        with parallel(spec, workers, spec.cache, True, check=progress.check) as fast:
            yield fast
        return
    with (
        TemporaryDirectory(prefix="freecad_tol", ignore_cleanup_errors=True) as spec.model.scratch,
        parallel(spec.model, workers, spec.model.cache, True, check=progress.check) as fast,
    ):
        yield DoubleLoop(fast, spec.joint, spec.criteria, spec.path, spec.model.cost)


def trial(
    job: Any, variables: DesignSpace, t: Floats, progress: Progress, last: Trial | None
) -> Trial:
    """The study of ``job`` with the tolerances ``t``. ``last`` may spare it some work."""
    progress.check()
    if last is not None and np.array_equal(last.t, t):
        return last
    if isinstance(job.spec, StudySpec):
        return RigidTrial(variables, t, progress)
    if isinstance(job.spec, SheetSpec):
        return SheetTrial(variables, t, progress)
    return SurfaceTrial(variables, t, progress, job.workers, last)
