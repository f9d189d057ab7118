"""The calls that explain callouts, and measure parts and programs."""

from __future__ import annotations

import os
from abc import abstractmethod
from typing import TYPE_CHECKING, Any

from ..errors import TolError
from ..gps.annotations import Tolerance
from ..items import values
from ..items.entries import Entry, checked, find_picks
from ..items.making import make_program
from ..items.model import StudyModel
from ..study.task import Task
from .base import StudyCalls

if TYPE_CHECKING:
    from ..analyses.stack_up.table import StackUp
    from ..exchange.qif.point_sets import PointSet
    from ..gps.explain import Explanation
    from ..metrology.inspection import Row
    from ..metrology.instruments import Reading


def _entry(model: StudyModel, obj: Any) -> Entry:
    if obj in model.problems:
        raise TolError(model.problems[obj])
    return model.entries[obj]


class MetrologyCalls(StudyCalls):
    @abstractmethod
    def _prepare(self, kind: str, given: dict[str, Any]) -> Task:
        """The job of an "inspection", an "instrument" or a "stack_up"."""

    def explain(self, faces: Any, text: str, *, item: Any = None) -> Explanation:
        """What a callout would mean on these faces, or why it is illegal. Changes nothing.

        ``item`` is the tolerance that it would replace.
        """
        from ..gps.explain import Explanation, explain

        model = self._model()
        replaced = None if item is None else self._find(item, "tolerance")
        try:
            picks = {"faces": find_picks(model.layout, "tolerance", "faces", faces)}
            found = checked("tolerance", "The callout", picks, {"text": text}).all_picks
            part = model.sound_part(found[0].solid, replaced)
        except TolError as error:
            return Explanation(str(error), [])
        tolerance = Tolerance("The callout", tuple(pick.face for pick in found), text)
        return explain(part, tolerance, found[0].solid.placement)

    def definition(self, item: Any) -> str:
        """The GeoSpelling program that defines a size or a tolerance."""
        from ..metrology.inspection import definition

        obj, model = self._find(item, "size", "tolerance"), self._model()
        entry = _entry(model, obj)
        part = model.part(entry.all_picks[0].solid)
        return definition(part, next(v for v in part.variations if v.label == entry.label)).text

    def evaluate(self, item: Any, seed: int = 0, sample: int = 0) -> dict[str, Any]:
        """What a GeoSpelling item evaluates, by name, on the skin shapes of ``generate``."""
        from ..study.rigid.programs import evaluate_program

        obj, model = self._find(item, "geospelling"), self._model()
        entry, draw = _entry(model, obj), values.draw(seed, sample)
        spec = model.skin_spec([pick.solid for pick in entry.all_picks])
        return dict(evaluate_program(spec, make_program(entry), *draw).values)

    def point_sets(self, path: Any) -> list[PointSet]:
        """The point sets of a QIF file. Where points are taken, ``"FILE#id"`` chooses one."""
        from ..exchange.qif.point_sets import PointFile

        if not isinstance(path, str | os.PathLike):
            raise TolError(f"Point sets come from a QIF file's path, not {path!r}.")
        return PointFile(path).sets()

    def prepare_inspect(
        self,
        part: Any,
        points: Any = None,
        seed: int = 0,
        sample: int = 0,
        unit: str | None = None,
        *,
        label: str | None = None,
    ) -> Task:
        """``inspect`` as a job whose ``run`` is safe on any thread."""
        given = {"part": part, "points": points, "unit": unit, "label": label}
        return self._prepare("inspection", {**given, "seed": seed, "sample": sample})

    def inspect(
        self,
        part: Any,
        points: Any = None,
        seed: int = 0,
        sample: int = 0,
        unit: str | None = None,
        *,
        label: str | None = None,
    ) -> list[Row]:
        """Measure every callout of a part, on a skin shape or on points (a file or an array)."""
        task = self.prepare_inspect(part, points, seed, sample, unit, label=label)
        table = task.run()
        self._keep(task, table)
        return list(table.rows)

    def measure(
        self,
        kind: str,
        spots: Any,
        seed: int = 0,
        sample: int = 0,
        label: str | None = None,
        **options: Any,
    ) -> Reading:
        """Read an instrument on a skin shape. A spot is a face, and a point on it or None."""
        given = {"kind": kind, "spots": spots, "seed": seed, "sample": sample, "label": label}
        task = self._prepare("instrument", {**given, **options})
        reading: Reading = task.run()
        self._keep(task, reading)
        return reading

    def prepare_stack_up(
        self, a: Any, b: Any, spreadsheet: bool = False, *, label: str | None = None
    ) -> Task:
        """``stack_up`` as a job whose ``run`` is safe on any thread."""
        given = {"a": a, "b": b, "spreadsheet": spreadsheet, "label": label}
        return self._prepare("stack_up", given)

    def stack_up(
        self, a: Any, b: Any, spreadsheet: bool = False, *, label: str | None = None
    ) -> StackUp:
        """The loop of dimensions between two parallel planes, with its worst case and RSS."""
        task = self.prepare_stack_up(a, b, spreadsheet, label=label)
        stack: StackUp = task.run()
        self._keep(task, stack)
        return stack
