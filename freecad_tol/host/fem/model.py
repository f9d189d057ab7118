"""The model that sets values in a copy of a document, and solves its analyses and sections."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from ...errors import TolError
from ...exchange.calculix import running
from ...geometry.arrays import Floats
from ...study.parametric.run import FemStudy
from ...study.revision import REVISION
from ..parameters.item import ParameterItem
from ..parameters.model import OpenCopies, ParameterModel, criterion_of
from ..shapes.own_shapes import digest
from . import members
from .analysis import Analysis, Directions, directions_of
from .cautions import cautions
from .items import Profile, Reading
from .quantities import measure
from .sliding import Sliding

_SECTION_SECONDS = 3.0


class _SolvingCopies(OpenCopies):
    _model: SolvingModel

    def _prepare(self, doc: Any) -> None:
        model = self._model
        running.prefer(model.solver, model.scratch)
        self._sources = [
            Sliding(doc, self.owner, source, model.halvings)
            if isinstance(source, Profile)
            else Analysis(doc.getObject(source), model.directions)
            for source in model.sources
        ]

    def responses(self, values: Sequence[float]) -> list[float]:
        model, found = self._model, super().responses(values)
        solved: dict[int, float] = {}
        for name, source in zip(model.sources, self._sources, strict=True):
            readings = {n: each for n, each in enumerate(model.readings) if each.source == name}
            solution = source.solve(max(each.time_limit for each in readings.values()))
            for n, reading in readings.items():
                rows = [source.rows(place, solution) for place in reading.where]
                solved[n] = measure(solution, reading.quantity, rows, reading.direction)
        return [*found, *(solved[n] for n in sorted(solved))]


@dataclass(eq=False)
class SolvingModel(ParameterModel):
    """Its inputs are the values themselves. The responses follow the expressions."""

    readings: tuple[Reading, ...]
    solver: str
    directions: Directions
    scratch: str = ""
    """A folder that the run removes, since a worker that is killed cannot tidy up."""
    halvings: int = 0
    """How often every section's elements are split in four."""

    def __post_init__(self) -> None:
        super().__post_init__()
        self.dimension = len(self.variables)
        self.upper = np.full(len(self.expressions) + len(self.readings), np.inf)
        self.lower = -self.upper
        self.sources = [*{repr(each.source): each.source for each in self.readings}.values()]

    def finer(self) -> SolvingModel | None:
        """The same with half the mesh size, if it has a section. An analysis keeps its own mesh."""
        if not any(isinstance(source, Profile) for source in self.sources):
            return None
        return replace(self, halvings=1, fingerprint=digest([self.fingerprint, "finer"]))

    def _open(self) -> OpenCopies:
        return _SolvingCopies(self)

    def _values(self, z: Floats) -> Floats:
        return z


def _seconds(doc: Any, source: str | Profile) -> float:
    """A rough, fixed cost of one solve."""
    if isinstance(source, Profile):
        return _SECTION_SECONDS
    return 0.2 + 3e-4 * float(members.mesh_of(doc.getObject(source)).FemMesh.NodeCount)


def solved_study(
    doc: Any,
    plain: ParameterModel,
    responses: Sequence[ParameterItem],
    conditions: Sequence[ParameterItem],
) -> FemStudy:
    """``plain`` is the model of the study's expressions. Raises unless all can be solved."""
    readings = tuple(item.detail for item in responses)
    sources = {repr(each.source): each.source for each in readings}.values()
    solver = members.preferred_solver()
    directions: Directions = {}
    running.prefer(solver)
    program = running.find() if readings else ""
    for analysis in (doc.getObject(name) for name in sources if isinstance(name, str)):
        try:
            members.require_solvable(analysis)
        except TolError as error:
            raise TolError(f"{analysis.Label} cannot be solved: {error}.") from None
        directions |= directions_of(analysis)
    shared = {field.name: getattr(plain, field.name) for field in fields(plain)}
    shared["variables"] += tuple(column for item in conditions for column in item.detail)
    shared["cost"] += sum(_seconds(doc, source) for source in sources)
    shared["fingerprint"] = digest(
        [plain.fingerprint, program, program and running.version(program), REVISION]
    )
    columns = [column for item in conditions for column in item.settings["table"].values()]
    return FemStudy(
        SolvingModel(**shared, readings=readings, solver=solver, directions=directions),
        plain.joint,
        [item.label for item in plain.variables],
        np.array([item.nominal for item in plain.variables]),
        [criterion_of(item) for item in (*plain.expressions, *responses)],
        np.array(columns).T if columns else np.zeros((0, 0)),
        len(sources),
        cautions(doc, responses),
    )
