"""The rest of a study, as fatigue requirements see it: responses, and values to read."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...errors import TolError
from ...geometry.arrays import Floats
from ...reliability.progress import SILENT, Progress
from ...skin.sizes.draws import SizeDraw
from ..criteria import Criterion
from ..parametric.run import FemStudy
from ..rigid.draws import Draw
from ..rigid.model import RigidModel
from ..rigid.spec import StudySpec
from .scatter import ScatterRule, of_law, of_map
from .spec import FatigueStudy, Operand

Key = tuple[str, str]
"""A source's kind and label."""


class Base:
    """A study in which nothing varies.

    The responses are a fit's margin, then each criterion's lowest and highest value.
    """

    dimension, batch, cost = 0, 8192, 0.0
    criteria: Sequence[Criterion] = ()
    labels: Sequence[str] = ()
    """One for each variable."""
    notes: Sequence[str] = ()

    def __init__(self) -> None:
        self.lower, self.upper = np.array([-np.inf]), np.array([np.inf])

    def places(self, source: Operand) -> list[str]:
        """The instances that each have a value of it: none if it has just one. Raises if absent."""
        known = [item.label for item in self.criteria]
        if source.kind != "requirement" or source.label not in known:
            raise TolError(f"the study has no {source.kind} {source.label!r}. Name another item.")
        return []

    def evaluate(self, z: Floats, exact_margin: bool) -> tuple[Floats, dict[Key, Floats]]:
        """The responses, and ``(n, places)`` for each source that is no requirement."""
        return np.ones((len(z), 1)), {}

    def mix(self, z: Floats) -> Floats:
        """The correlated normals."""
        return z

    def scatters(self) -> list[ScatterRule]:
        return []

    def remarks(self) -> list[str]:
        return []


def reading(study: FatigueStudy) -> StudySpec:
    """The rigid study, told what the formulas read. Only ``shown`` counts its further variables."""
    sources = [source for item in study.fatigues for source in item.names.values()]
    read = [source.label for source in sources if source.kind != "law"]
    return replace(study.base, read=tuple(dict.fromkeys(read)), further=1)


class Rigid(Base):
    def __init__(self, spec: StudySpec, progress: Progress = SILENT) -> None:
        self.model = model = RigidModel(spec, progress)
        self.dimension, self.batch, self.cost = model.dimension, model.batch, model.cost
        self.criteria, self.notes = model.criteria, model.notes
        self.lower, self.upper = model.lower, model.upper
        labels = np.full(self.dimension, "", object)
        for draw in model.draws:
            for annotation, own in draw.skin.variables.items():
                labels[draw.variables.start + own] = annotation.label
        self.labels = labels.tolist()
        self._sizes: dict[str, list[tuple[Draw, SizeDraw]]] = {}
        self._forces: dict[str, Any] = {}

    def places(self, source: Operand) -> list[str]:
        label, model = source.label, self.model
        if source.kind == "contact" and label in [each.label for each in model.spec.contacts]:
            if label not in self._forces:
                self._forces[label] = force = model.assembly.contact_force(label)
                arms = (
                    f"{label}: its force comes from statics on the drawn geometry, without "
                    "friction. Tolerances change which points touch, but not the lever arms."
                )
                self.notes = [*self.notes, arms, *force.notes]
            return []
        found = [
            (d, s) for d in model.draws for s in d.skin.generator.draws if s.size.label == label
        ]
        if source.kind != "size" or not found:
            return super().places(source)
        names = [draw.instance.name for draw, _ in found]
        if len(set(names)) < len(names):
            raise TolError(f"{label} stands for several features. Give the one meant its own size.")
        if any(size in draw.skin.generator.overruled for draw, size in found):
            raise TolError(
                f"a tighter callout decides the size {label}, so it is not drawn. Name a distance "
                "requirement between its faces instead."
            )
        self._sizes[label] = found
        return names if len(names) > 1 else []

    def evaluate(self, z: Floats, exact_margin: bool) -> tuple[Floats, dict[Key, Floats]]:
        model = self.model
        made = model.made(z)
        coefficients = model.coefficients(made)
        sizes = {
            draw: draw.skin.generator.sizes(made[:, draw.variables], model.spec.inspected)
            for draw in {draw for found in self._sizes.values() for draw, _ in found}
        }
        values = {
            ("size", label): np.column_stack([sizes[d][:, size.variable] for d, size in found])
            for label, found in self._sizes.items()
        }
        for label, force in self._forces.items():
            values["contact", label] = force(coefficients)[:, None]
        return model.responses(coefficients, exact_margin), values

    def mix(self, z: Floats) -> Floats:
        return self.model.correlation.mix(z)

    def scatters(self) -> list[ScatterRule]:
        found, inspected = [ScatterRule()] * self.dimension, self.model.spec.inspected
        for draw in self.model.draws:
            for size in draw.skin.generator.draws:
                found[draw.variables.start + size.variable] = of_map(
                    lambda own, size=size: size.from_normals(own, inspected)  # type: ignore[misc]
                )
        return found

    def remarks(self) -> list[str]:
        return self.model.remarks()


class Varied(Base):
    """Document variables. ``loop`` gives each criterion's two ends, if there is any criterion."""

    def __init__(self, spec: Any, loop: Any, criteria: Sequence[Criterion]) -> None:
        super().__init__()
        self.loop, self.criteria, self._joint = loop, criteria, spec.joint
        self.labels = (
            spec.labels if isinstance(spec, FemStudy) else [v.label for v in spec.variables]
        )
        self.dimension = spec.joint.dimension
        if loop is not None:
            self.batch, self.cost = loop.batch, loop.cost
            self.lower, self.upper = np.r_[self.lower, loop.lower], np.r_[self.upper, loop.upper]

    def places(self, source: Operand) -> list[str]:
        if source.kind == "variable" and source.label in self.labels:
            return []
        return super().places(source)

    def evaluate(self, z: Floats, exact_margin: bool) -> tuple[Floats, dict[Key, Floats]]:
        values = self._joint.physical(z)
        responses = np.c_[np.ones(len(z)), z[:, :0] if self.loop is None else self.loop(z)]
        return responses, {("variable", k): values[:, [i]] for i, k in enumerate(self.labels)}

    def mix(self, z: Floats) -> Floats:
        return np.asarray(self._joint.normals(z))

    def scatters(self) -> list[ScatterRule]:
        return [of_law(frozen) for frozen in self._joint.variables]
