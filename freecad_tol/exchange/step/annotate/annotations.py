"""Turn a file's PMI into annotations on the kernel's faces, and list all that is left out."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from ....errors import TolError
from ....gps.annotations import Datum, Size, Target, Tolerance
from ....gps.notation.callouts import parse_callout
from ....gps.notation.characteristics import CHARACTERISTICS, TAKES_PROJECTION
from ....gps.notation.sizes import parse_size
from ..read.tolerances import ELSEWHERE
from ..records import (
    Annotations,
    FaceOf,
    Imported,
    Pmi,
    PmiDatum,
    PmiDimension,
    PmiTolerance,
    Skipped,
)
from .faces import Place, Solids
from .sizes import size_place
from .targets import place_targets

if TYPE_CHECKING:
    from ....geometry.meshing import Brep


def annotate(pmi: Pmi, faces: Mapping[int, tuple[FaceOf, ...]], solids: Sequence[Brep]) -> Imported:
    """``faces`` gives the kernel's faces for each face of the file that was surely matched."""
    work = _Annotator(pmi, Solids(faces, solids))
    for datum in sorted(pmi.datums, key=lambda each: (len(each.letter), each.letter)):
        work.add_datum(datum)
    for dimension in pmi.dimensions:
        work.add_size(dimension)
    for frame in _frames(pmi.tolerances):
        work.add_frame(frame)
    parts = tuple(
        Annotations(*(tuple(work.made[solid, kind]) for kind in (Datum, Size, Tolerance)))
        for solid in range(len(solids))
    )
    return Imported(parts, tuple(work.skipped), pmi.standard, pmi.general, work.sources)


def _frames(tolerances: Sequence[PmiTolerance]) -> list[list[PmiTolerance]]:
    """The segments of each frame, from the top down."""
    above = {each.entity: each.above for each in tolerances}
    frames = defaultdict(list)
    for each in tolerances:
        chain = [each.entity]
        while (upper := above[chain[-1]]) in above and upper and upper not in chain:
            chain.append(upper)
        frames[chain[-1]].append((len(chain), -each.value, each.entity, each))
    return [[entry[-1] for entry in sorted(frame)] for frame in frames.values()]


def _title(kind: str) -> str:
    name = kind.replace("_", " ")
    if "distance" in name:
        return "Distance"
    plain = name.replace(" ", "").isalpha() and len(name) < 25
    return name.capitalize() if plain else "Size"


class _Annotator:
    def __init__(self, pmi: Pmi, solids: Solids) -> None:
        self.pmi, self.solids = pmi, solids
        self.made: dict[tuple[int, type], list[Any]] = defaultdict(list)
        self.skipped = list(pmi.skipped)
        self.sources: dict[str, tuple[int, ...]] = {}
        self._numbers: Counter[str] = Counter()
        self._datum_solids: dict[int, int] = {}
        self._letters = {datum.entity: datum.letter for datum in pmi.datums}

    def _label(self, title: str) -> str:
        self._numbers[title] += 1
        return f"{title} {self._numbers[title]}"

    @contextmanager
    def _or_skipped(self, what: str, entity: int, faces: Sequence[int]) -> Iterator[None]:
        try:
            yield
        except TolError as error:
            solids = {solid for solid, _ in self.solids.known(faces)}
            solid = solids.pop() if len(solids) == 1 else None
            self.skipped.append(Skipped(what, str(error), entity, solid=solid))

    def _keep(self, item: Datum | Size | Tolerance, place: Place, *entities: int) -> None:
        self.made[place.solid, type(item)].append(item)
        self.sources[item.label] = entities
        if place.notes:
            reason = "Used, with a difference. " + " ".join(dict.fromkeys(place.notes))
            self.skipped.append(Skipped(item.label, reason, entities[0], True, place.solid))

    def add_datum(self, datum: PmiDatum) -> None:
        label = f"Datum {datum.letter}"
        faces = [*datum.faces, *(face for target in datum.targets for face in target.faces)]
        with self._or_skipped(label, datum.entity, faces):
            if datum.remarks.obstacle:
                raise TolError(datum.remarks.obstacle)
            targets: tuple[Target, ...] = ()
            if datum.targets:
                place, targets = place_targets(self.solids, datum)
            else:
                place = self.solids.place(datum.faces, datum.remarks, "threads")
            made = Datum(label, place.faces, datum.letter, targets)
            twin = next((d for d in self.made[place.solid, Datum] if d.letter == made.letter), None)
            if twin and replace(twin, label=label) != made:
                raise TolError("The part has another datum of this letter, on other faces.")
            self._datum_solids[datum.entity] = place.solid
            if twin:
                self.sources[twin.label] += (datum.entity,)
                return
            self._numbers[label] += 1
            if self._numbers[label] > 1:
                made = replace(made, label=f"{label} {self._numbers[label]}")
            self._keep(made, place, datum.entity)

    def add_size(self, dimension: PmiDimension) -> None:
        label, text = self._label(_title(dimension.kind)), dimension.text
        what = f"{label} ({text})" if text else label
        with self._or_skipped(what, dimension.entity, dimension.faces):
            if dimension.remarks.obstacle:
                raise TolError(dimension.remarks.obstacle)
            place, count = size_place(self.solids, dimension)
            text = f"{count}x {text}" if count > 1 else text
            parse_size(text)
            place.notes += dimension.remarks.notes
            self._keep(Size(label, place.faces, text), place, dimension.entity)

    def add_frame(self, segments: list[PmiTolerance]) -> None:
        top, *lower = segments
        label, used = self._label(_title(top.characteristic)), []
        with self._or_skipped(f"{label} ({top.text})", top.entity, top.faces):
            if top.above is not None:
                raise TolError("It refines the segment above it, which cannot be read.")
            place = self._place(top)
            text = self._joined("", self._as_drawn(top, place), place)
            used.append(top)
        for segment in lower:
            what = f"{label}, lower segment ({segment.text})"
            with self._or_skipped(what, segment.entity, (*top.faces, *segment.faces)):
                if not used:
                    raise TolError("It refines the segment above it, which is left out.")
                if segment.faces and segment.faces != top.faces:
                    raise TolError("It is on other faces than the segment above it.")
                text = self._joined(text, segment, place)
                used.append(segment)
        if used:
            self._keep(Tolerance(label, place.faces, text), place, *(each.entity for each in used))

    def _joined(self, above: str, segment: PmiTolerance, place: Place) -> str:
        """The text of a frame with one more segment."""
        if segment.remarks.obstacle:
            raise TolError(segment.remarks.obstacle)
        for entity in segment.referenced:
            if self._datum_solids.get(entity) != place.solid:
                fault = "is on another solid" if entity in self._datum_solids else "is left out"
                raise TolError(f"Its datum {self._letters.get(entity, f'#{entity}')} {fault}.")
        own, text = parse_callout(segment.text), segment.text
        if above:
            text = f"{above}; {text[len(segment.characteristic) + 1 :]}"
            whole = parse_callout(text)
            pairs = (whole, parse_callout(above)), (whole.lower[-1], own)
            if not all(math.isclose(joined.value, alone.value) for joined, alone in pairs):
                raise TolError("It is in another unit than the segment above it. Add it by hand.")
        place.notes += segment.remarks.notes
        return text

    def _place(self, top: PmiTolerance) -> Place:
        if top.remarks.obstacle:
            raise TolError(top.remarks.obstacle)
        if ELSEWHERE in top.modifiers:
            return self._untoleranced(top)
        circles = "edges" if top.characteristic in ("circularity", "cylindricity") else ""
        if top.characteristic in TAKES_PROJECTION:
            circles = "threads"
        place = self.solids.place(top.faces, top.remarks, circles)
        if "⌀" in top.text:
            self.solids.keep_cylinders(place)
        elif top.characteristic == "position" and not self.pmi.ours:
            if self.solids.kinds(place.solid, place.faces) != {"cylinder"}:
                return place
            place.notes.append(
                "It has no ⌀, so it holds the axis in one direction, and the file does not say "
                "which. Check it against the drawing."
            )
        return place

    def _as_drawn(self, top: PmiTolerance, place: Place) -> PmiTolerance:
        """The orientation of a datum's two opposed faces is that of their median plane."""
        callout = parse_callout(top.text)
        oriented = CHARACTERISTICS[top.characteristic].family == "orientation"
        if self.pmi.ours or not oriented or callout.modifier or callout.derived or top.modifiers:
            return top
        datums = [datum.faces for datum in self.made[place.solid, Datum] if not datum.targets]
        if place.faces not in datums or not self.solids.is_width(place):
            return top
        place.notes.append(
            "Its two faces are a datum, so it is read as (A), on their median plane."
        )
        return replace(top, text=top.text.replace(" | ", "(A) | ", 1).replace("in(A)", "in (A)"))

    def _untoleranced(self, top: PmiTolerance) -> Place:
        """The faces of a general tolerance: those with no callout or size in the file."""
        taken: set[FaceOf] = set()
        own = [each for each in self.pmi.tolerances if ELSEWHERE not in each.modifiers]
        sizes = [each for each in self.pmi.dimensions if each.lower is not None and not each.sides]
        items: list[PmiTolerance | PmiDimension] = [*own, *sizes]
        for each in items:
            taken |= self.solids.known(each.faces)
            taken.update(*(self.solids.bore_of(c, True) for c in each.remarks.circles))
            taken.update(*map(self.solids.under, each.remarks.lines))
        taken |= {
            (s, f)
            for (s, kind), made in self.made.items()
            if kind is Size
            for size in made
            for f in size.faces
        }
        free = [face for face in top.faces if not self.solids.known([face]) & taken]
        if top.faces and not free:
            raise TolError("It is for faces with no tolerance of their own, and there are none.")
        found = [face for face in free if self.solids.known([face])]
        place = self.solids.place(found or free, top.remarks)
        place.notes.append(
            f"It is for the whole part, and is put on the {len(place.faces)} faces that have no "
            "callout or size of their own."
        )
        if len(found) < len(free):
            place.notes.append(f"{len(free) - len(found)} more cannot be found on the solid.")
        return place
