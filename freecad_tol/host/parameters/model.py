"""The model that recomputes a copy of a document. It is called in worker processes only."""

from __future__ import annotations

import weakref
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ...distributions.joint import JointDistribution
from ...errors import TolError
from ...geometry.arrays import Floats
from ...reliability.limit_state import ModelError
from ...study.criteria import ROUND_OFF, Criterion
from ..objects import kind_of, observer
from . import copies, units
from .item import ParameterItem
from .targets import SHEET, Target

_SKETCH = "Sketcher::SketchObject"
_SECONDS_IN_A_CALL = 0.05


def downstream(objects: Iterable[Any]) -> list[Any]:
    """These objects, and all that is recomputed when they change."""
    found = (each for obj in objects for each in (obj, *obj.InListRecursive))
    return [obj for obj in dict.fromkeys(found) if not kind_of(obj)]


def _is_simple(obj: Any) -> bool:
    return bool(obj.isDerivedFrom("Part::Primitive") or obj.isDerivedFrom(_SKETCH))


def _is_built(obj: Any) -> bool:
    """Whether it has a shape that may be wrong although its recompute succeeds."""
    return bool(obj.isDerivedFrom("Part::Feature")) and not _is_simple(obj)


def cost_of(objects: Iterable[Any]) -> float:
    """Rough seconds to recompute these. It is no timing, so that every run chooses alike."""
    cost = 3e-4
    for obj in objects:
        if obj.isDerivedFrom(SHEET):
            cost += 1e-5 * obj.cells.Content.count("<Cell ")
        elif _is_simple(obj):
            cost += 2e-3
        elif _is_built(obj):
            cost += 0.01 + 1e-3 * len(obj.Shape.Faces)
    return cost


def require_recomputed(documents: Iterable[Any]) -> None:
    for obj in (obj for doc in documents for obj in doc.Objects):
        if "Invalid" in obj.State and not kind_of(obj):
            words = " ".join(obj.getStatusString().split()).rstrip(".")
            raise TolError(f"{obj.Label} fails to recompute ({words})")


def criterion_of(item: ParameterItem) -> Criterion:
    limits = item.settings["lower"], item.settings["upper"]
    return Criterion(item.label, "expression", item.unit, *limits, item.nominal)


class OpenCopies:
    """The open copies."""

    def __init__(self, model: ParameterModel) -> None:
        self._model = model
        opened = copies.open_all(model.copies)
        self._documents = list(opened.values())
        weakref.finalize(self, copies.close_all, self._documents)
        self.owner = self._documents[0].addObject("App::DocumentObjectGroup", "TolOwner")
        self._prepare(self._documents[0])
        self._varied = [opened[t.document].getObject(t.name) for t in model.targets]
        moved = downstream(self._varied)
        for copy in model.copies:
            for obj in map(opened[copy.name].getObject, copy.scripted):
                if obj in moved and obj.Proxy is None:
                    raise TolError(
                        f"the code of {obj.Label} cannot be loaded in another process. Put its "
                        "class in a module that FreeCAD can import"
                    )
        self._sketches = [
            (obj, obj.Geometry, [*filter(obj.getConstruction, range(obj.GeometryCount))])
            for obj in moved
            if obj.isDerivedFrom(_SKETCH)
        ]
        self._solids = [obj for obj in moved if _is_built(obj) and self._is_sound(obj)]
        drawn = self._expressions([variable.nominal for variable in model.variables])
        for item, value in zip(model.expressions, drawn, strict=True):
            if not np.isclose(value, item.nominal, rtol=1e-6, atol=1e-7):
                raise TolError(
                    f"{item.label} is {value:.9g} there, not {item.nominal:.9g}. Mark the whole "
                    "document to recompute, recompute it and run again"
                )

    @staticmethod
    def _is_sound(obj: Any) -> bool:
        return bool(not obj.Shape.isNull() and obj.Shape.Solids and obj.Shape.isValid())

    def _prepare(self, doc: Any) -> None:
        """Called before any value is changed."""

    def responses(self, values: Sequence[float]) -> list[float]:
        return self._expressions(values)

    def _expressions(self, values: Sequence[float]) -> list[float]:
        model = self._model
        settings = list(zip(model.targets, self._varied, values, model.variables, strict=True))
        # A sketch is solved from where it stands, which must not depend on the sample before.
        for sketch, geometry, construction in self._sketches:
            sketch.Geometry = geometry
            for index in construction:  # A copied point forgets that it is for construction.
                if not sketch.getConstruction(index):
                    sketch.setConstruction(index, True)
        for target, obj, value, variable in settings:
            target.write(obj, value, variable.unit)
        for doc in reversed(self._documents):
            doc.recompute()
        require_recomputed(self._documents)
        for target, obj, value, variable in settings:
            target.confirm(obj, value, variable.unit)
        for obj in self._solids:
            if not self._is_sound(obj):
                raise TolError(f"{obj.Label} is not a valid solid")
        return [
            units.in_unit(units.evaluate(self.owner, item.settings["text"]), item.unit)
            for item in model.expressions
        ]


@dataclass(eq=False)
class ParameterModel:
    """A response for each expression. ``cache`` is the folder that keeps its evaluations."""

    copies: tuple[copies.Copy, ...]
    variables: tuple[ParameterItem, ...]
    expressions: tuple[ParameterItem, ...]
    joint: JointDistribution
    cost: float
    fingerprint: str
    cache: str

    def __post_init__(self) -> None:
        self.targets: list[Target] = [item.target for item in self.variables if item.target]
        self.criteria = [criterion_of(item) for item in self.expressions]
        bounds = np.reshape([criterion.bounds for criterion in self.criteria], (-1, 2))
        self.lower, self.upper = bounds[:, 0] - ROUND_OFF, bounds[:, 1] + ROUND_OFF
        self.dimension = self.joint.dimension
        self.batch = max(1, int(_SECONDS_IN_A_CALL / self.cost))

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_bench"}

    def _open(self) -> OpenCopies:
        return OpenCopies(self)

    def _values(self, z: Floats) -> Floats:
        return self.joint.physical(z)

    @cached_property
    def _bench(self) -> OpenCopies:
        try:
            return self._open()
        except Exception as error:
            raise ModelError(
                f"The copy of {self.copies[0].label} cannot be used: {units.reason(error)}."
            ) from None

    def describe(self, z: Floats) -> str:
        values = self._values(z[None])[0]
        pairs = zip(self.variables, values, strict=True)
        return ", ".join(f"{item.label} = {value:.9g} {item.unit}".strip() for item, value in pairs)

    def __call__(self, z: Floats) -> Floats:
        responses = np.empty((len(z), len(self.lower)))
        with observer.paused():
            bench = self._bench
            for row, values in enumerate(self._values(z).tolist()):
                try:
                    responses[row] = bench.responses(values)
                except Exception as error:
                    raise ModelError(
                        f"With {self.describe(z[row])}: {units.reason(error)}. So there is no "
                        "probability. Make the document hold there, or narrow the variables.",
                        z[row],
                    ) from None
        return responses
