"""The work of inspections, readings and stack-ups, read at once and done on any thread."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ..errors import TolError
from ..geometry.arrays import Floats, move_points
from ..items import values
from ..items.model import StudyModel
from ..items.protocols import Layout, Pick, Solid
from ..items.stages import face_ref
from . import scans

if TYPE_CHECKING:
    from ..analyses.stack_up.table import StackUp
    from ..gps.annotations import Part, Point
    from ..metrology.inspection import Row
    from ..metrology.instruments import Reading

    Spot = tuple[Pick, Point | None]

INSPECTION_KEYWORDS = ("part", "points", "seed", "sample", "unit", "label")
STACK_KEYWORDS = ("a", "b", "spreadsheet", "label")
_AMBIGUOUS = "The pose is ambiguous, so this may be the value of a like face."


@dataclass(frozen=True)
class InspectionTable:
    rows: list[Row]
    notes: list[str]


def _inspect_points(
    part: Part, placement: Floats, given: Path | Floats, unit: str | None
) -> InspectionTable:
    from ..metrology.inspection import inspect

    specimen, notes = scans.registered(part, placement, given, unit)
    rows = inspect(specimen)
    if scans.is_ambiguous(notes):
        rows = [replace(row, note=f"{_AMBIGUOUS} {row.note}".strip()) for row in rows]
    return InspectionTable(rows, notes)


def summary(rows: list[Row]) -> str:
    counts = Counter(row.verdict for row in rows)
    return ", ".join(f"{counts[v]} {v}" for v in ("fail", "pass", "not measured") if counts[v])


def inspecting(
    model: StudyModel, solid: Solid, given: dict[str, Any]
) -> tuple[Callable[[], InspectionTable], str]:
    """The work of an inspection, and a name for what it measures."""
    unit = given["unit"]
    seed, sample = values.draw(given["seed"], given["sample"])
    on_skin = given["points"] is None
    if on_skin and unit is not None:
        raise TolError("A unit is for a file of points. Give points too, or no unit.")
    solid.require_sound()
    part, placement = model.part(solid), solid.placement
    if not part.variations:
        raise TolError(f"{solid.name} has nothing to inspect. Give it a size or a tolerance first.")
    if on_skin:
        spec, source = model.skin_spec([solid]), f"sample {sample} of seed {seed}"
    else:
        points = scans.checked_points(given["points"], unit)
        source = scans.source_name(points)

    def work() -> InspectionTable:
        if not on_skin:
            return _inspect_points(part, placement, points, unit)
        from ..metrology.inspection import inspect
        from ..study.rigid.samples import specimens

        return InspectionTable(inspect(specimens(spec, seed, sample)[solid.name]), [])

    return work, source


_KEYWORDS = ("kind", "spots", "seed", "sample", "label")
TITLES = {
    "outer": "Calliper, outer",
    "inner": "Calliper, inner",
    "depth": "Calliper, depth",
    "micrometer": "Micrometer",
    "dial": "Dial indicator",
}


def find_spots(layout: Layout, given: Any) -> list[Spot]:
    def is_pair(item: Any) -> bool:
        return isinstance(item, list | tuple) and len(item) == 2

    if not isinstance(given, list | tuple) or not given or not all(map(is_pair, given)):
        raise TolError(
            'The spots must be a list such as [("Base.Face5", (1, 2, 0)), ("Base.Face6", None)], '
            f"not {given!r}."
        )
    spots: list[Spot] = []
    for face, point in given:
        pick = layout.face(face)
        pick.solid.require_sound()
        if spots and pick.solid is not spots[0][0].solid:
            raise TolError(
                f"{spots[0][0].name} and {pick.name} are on different parts. "
                "Put the instrument on one part."
            )
        if point is not None:
            point = values.vector(point, f"The spot on {pick.name}")
            point = pick.solid.to_own(point)
        spots.append((pick, point))
    return spots


def shown(reading: Reading) -> str:
    """The value, to as many decimals as the instrument resolves."""
    if not reading.resolution:
        return f"{reading.value:.9g} mm"
    decimals = -int(Decimal(f"{reading.resolution:.9g}").as_tuple().exponent)
    return f"{reading.value + 0.0:.{max(decimals, 0)}f} mm"


def reading_options(given: dict[str, Any]) -> tuple[str, tuple[int, int], dict[str, Any]]:
    """The instrument, the skin shape's seed and sample, and the instrument's own options."""
    from ..metrology.instruments import KINDS

    kind = values.choice(given["kind"], "The instrument", KINDS)
    draw = values.draw(given["seed"], given["sample"])
    options = {k: v for k, v in given.items() if k not in _KEYWORDS and v is not None}
    return kind, draw, options


def reading_work(
    model: StudyModel, kind: str, spots: list[Spot], draw: tuple[int, int], options: dict[str, Any]
) -> Callable[[], Reading]:
    from ..metrology.instruments import measure
    from ..study.rigid.samples import specimens

    solid, placement = spots[0][0].solid, spots[0][0].solid.placement
    spec, mesh = model.skin_spec([solid]), solid.mesh(model.settings.mesh_size)
    places = [
        (pick.face, move_points(placement, np.array(point or mesh.faces[pick.face].centre)))
        for pick, point in spots
    ]
    return lambda: measure(specimens(spec, *draw)[solid.name], kind, places, **options)


def stacking(model: StudyModel, picks: list[Pick], solids: list[Solid]) -> Callable[[], StackUp]:
    """The work of a stack-up between two faces, whose loop may pass through ``solids``."""
    from ..analyses.stack_up.table import stack_up

    if picks[0] == picks[1]:
        raise TolError(f"A stack-up needs two faces, and {picks[0].name} is given twice.")
    chosen = {*solids, *(pick.solid for pick in picks)}
    spec = model.loop_spec(solid for solid in model.layout.solids if solid in chosen)
    first, second = map(face_ref, picks)
    joined = model.joined_spec()
    notes = model.general_notes(solid for solid in model.layout.solids if solid in chosen)

    def work() -> StackUp:
        stack = stack_up(spec, first, second, joined)
        return replace(stack, notes=[*stack.notes, *notes])

    return work
