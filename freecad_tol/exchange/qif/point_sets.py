"""Lists the point sets of a QIF file, and gathers those that the user chooses."""

from __future__ import annotations

import os
import re
from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np

from ...errors import TolError
from ...geometry.arrays import Floats
from ..tables.cloud import Cloud
from .arrays import Probed, numbers, read_list, read_set
from .document import Document, text_of

_FRAMES = ("CoordinateSystemId", "TransformId", "TranformId")  # The last is the schema's spelling.
_MOST_LISTED = 20


@dataclass(frozen=True)
class PointSet:
    id: str
    feature: str
    """The name of the feature that was measured with it, if there is one."""
    kind: str
    """Of that feature, as "cylinder"."""
    part: int
    """Counted from 1."""
    serial_number: str
    count: int
    probe_radius: float | None
    """0 for points on the surface; None if it is not stated."""

    def __str__(self) -> str:
        words = [self.feature, self.kind, f"{self.count:,} point{'s' * (self.count != 1)}"]
        words += [f"part {self.part}", "stylus centres" * (self.probe_radius != 0)]
        return f"{self.id}: {', '.join(filter(None, words))}"


class _Use(NamedTuple):
    feature: Element
    reference: Element | None
    """Says which of the set's points."""


class _Entry(NamedTuple):
    id: str
    element: Element
    part: int
    uses: list[_Use]


def _kind(feature: Element) -> str:
    return feature.tag.partition("Feature")[0].lower()


class PointFile:
    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.document = document = Document(path)
        self._entries: list[_Entry] = []
        parts: dict[str, int] = {}
        for inspection in document.inspections():
            uses: dict[str, list[_Use]] = defaultdict(list)
            found = []
            for feature in inspection.findall("MeasuredFeatures//PointList/.."):
                for reference in feature.findall("PointList/*"):
                    if reference.tag.endswith("PointSetId") and "xId" not in reference.attrib:
                        uses[text_of(reference)].append(_Use(feature, reference))
                for listed in feature.findall("PointList[MeasurePoint]"):
                    found.append((feature.get("id", ""), listed, [_Use(feature, None)]))
            for element in inspection.iter("MeasuredPointSet"):
                name = element.get("id", "").strip()
                found.append((name, element, uses[name]))
            for name, element, its in found:
                part = document.part_of(inspection, its[0].feature if its else None)
                number = parts.setdefault(part, len(parts) + 1)
                self._entries.append(_Entry(name, element, number, its))
        if not self._entries:
            raise TolError(
                f"{document.name} holds results but no measured points. Export it with its "
                "points, or fit distributions to its values."
            )
        self._serials = {number: document.serial_number(part) for part, number in parts.items()}
        self.parts = [f"part {number}" for number in self._serials]

    def sets(self) -> list[PointSet]:
        found = []
        for entry in self._entries:
            radii, feature = self._read(entry).radii, entry.uses[0].feature if entry.uses else None
            words = ("", "") if feature is None else (self._name(feature), _kind(feature))
            radius = None if np.isnan(radii).any() else float(radii.max())
            serial = self._serials[entry.part]
            found.append(PointSet(entry.id, *words, entry.part, serial, len(radii), radius))
        return found

    def cloud(self, choice: str = "", whole: bool = True) -> Cloud:
        """The sets named, between commas, by id, feature, "part N" or serial number.

        With no choice, all sets if ``whole``, and else the only one.
        """
        if not choice and not whole and len(self._entries) > 1:
            raise self._refusal(f"has {len(self._entries)} point sets")
        chosen = self._choose(choice)
        if len({entry.part for entry, _ in chosen}) > 1:
            raise TolError(
                f"{self.document.name} has such points on several parts. Choose one of "
                f"'part 1' to '{self.parts[-1]}', as in FILE#part 1, or a set by its id."
            )
        frames = {self._frame(entry) for entry, _ in chosen}
        if len(frames) > 1:
            raise self._refusal("has these sets in different coordinate systems, not applied here")
        notes = [
            f"The points are in {frame}, which is not applied: places and directions are as stored."
            for frame in filter(None, frames)
        ]
        pieces = {entry.id: self._piece(entry, rows, notes) for entry, rows in chosen}
        blind = [name for name, piece in pieces.items() if _is_blind(piece)]
        if whole and blind and len(blind) < len(pieces):
            pieces = {name: piece for name, piece in pieces.items() if name not in blind}
            notes.append(f"Left out, as stylus centres with no known side: set {', '.join(blind)}.")
        joined = Probed(*map(np.concatenate, zip(*pieces.values(), strict=True)))
        features = {use.feature for entry, _ in chosen for use in entry.uses}
        feature = features.pop() if len(features) == 1 else None
        plane = None if feature is None or any(frames) else self._plane(feature)
        notes = list(dict.fromkeys([*self.document.notes, *notes]))
        return self._cloud(joined, notes, "" if feature is None else _kind(feature), plane)

    def _cloud(self, found: Probed, notes: list[str], kind: str, plane: Floats | None) -> Cloud:
        points, normals, radii = found
        radius = None if np.isnan(radii).all() else float(radii[0])
        if radius is not None and not (radii == radius).all():
            if _is_blind(found):
                raise TolError(
                    f"{self.document.name}: these points are of styluses that differ, and lack "
                    "normals or a radius. Choose one set, or export compensated points."
                )
            points, radius = points - radii[:, None] * normals, 0.0
            notes.append("Stylus centres were moved to the surface, each by its own radius.")
        known = normals if normals.any(axis=1).all() else None
        return Cloud(points, known, tuple(notes), radius, kind, plane)

    def _refusal(self, cause: str) -> TolError:
        names = [
            f"{entry.id} ({self._name(entry.uses[0].feature)})" if entry.uses else entry.id
            for entry in self._entries[:_MOST_LISTED]
        ]
        more = ", ..." * (len(self._entries) > _MOST_LISTED)
        return TolError(
            f"{self.document.name} {cause}. Choose by id or by feature, as in "
            f"FILE#{self._entries[0].id}: {', '.join(names)}{more}."
        )

    def _choose(self, choice: str) -> list[tuple[_Entry, list[Element | None]]]:
        """Each set, with the references that say which of its points. None stands for all."""
        if not choice:
            return [(entry, [None]) for entry in self._entries]
        rows: dict[int, list[Element | None]] = defaultdict(list)
        for word in [choice] if self._matches(choice) else choice.split(","):
            if not (matches := self._matches(word.strip())):
                raise self._refusal(f"has no point set {word.strip()!r}")
            for index, reference in matches:
                rows[index].append(reference)
        return [(self._entries[index], references) for index, references in rows.items()]

    def _matches(self, word: str) -> list[tuple[int, Element | None]]:
        entries = list(enumerate(self._entries))
        found: list[tuple[int, Element | None]] = [(k, None) for k, e in entries if e.id == word]
        if found or not word:
            return found
        named = [(k, use) for k, e in entries for use in e.uses if self._name(use.feature) == word]
        if len({text_of(use.feature, "FeatureItemId") for _, use in named}) > 1:
            raise self._refusal(f"has several features named {word!r}")
        return [(k, use.reference) for k, use in named] or [
            (k, None) for k, e in entries if word in (f"part {e.part}", self._serials[e.part])
        ]

    def _name(self, feature: Element) -> str:
        item = self.document.follow(feature, "FeatureItemId")
        return text_of(feature, "FeatureName") or text_of(item, "FeatureName")

    def _frame(self, entry: _Entry) -> str:
        for tag in _FRAMES:
            if name := text_of(entry.element, tag):
                return f"{'coordinate system' if tag == _FRAMES[0] else 'transform'} {name}"
        return ""

    def _read(self, entry: _Entry) -> Probed:
        read = read_list if entry.element.tag == "PointList" else read_set
        return read(self.document, entry.element, f"{self.document.name}, point set {entry.id}")

    def _piece(self, entry: _Entry, references: list[Element | None], notes: list[str]) -> Probed:
        found = self._read(entry)
        count = len(found.points)
        rows = np.unique(np.concatenate([self._rows(entry, each, count) for each in references]))
        if len(rows) < count:
            notes.append(f"The feature uses {len(rows)} of the {count} points of set {entry.id}.")
        found = Probed(*(array[rows] for array in found))
        features = {use.feature for use in entry.uses}
        if _is_blind(found) and len(features) == 1 and not self._frame(entry):
            normals = self._normals(features.pop(), found)
            if normals is not None:
                notes.append("The side of the material was found from the file's own features.")
                return found._replace(normals=normals)
        return found

    def _rows(self, entry: _Entry, reference: Element | None, count: int) -> np.ndarray:
        text = None if reference is None else reference.get("range", reference.get("index"))
        if text is None:
            return np.arange(count)
        ends = re.fullmatch(r"\s*(\d{1,12})(?:\s+(\d{1,12}))?\s*", text)
        if not ends or not 1 <= int(ends[1]) <= int(ends[2] or ends[1]) <= count:
            raise TolError(
                f"{self.document.name}: a feature names the points {text[:30]!r} of set "
                f"{entry.id}, which has {count}. Choose the whole set by its id."
            )
        return np.arange(int(ends[1]) - 1, int(ends[2] or ends[1]))

    def _vector(self, feature: Element, *paths: str, length: bool = False) -> Floats | None:
        """As measured, or else as designed. A direction unless it is a ``length``."""
        _, nominal, _ = self.document.lineage(feature, "Feature")
        for holder in [feature] if nominal is None else [feature, nominal]:
            for element in (each for path in paths for each in holder.findall(path)):
                if len(vector := numbers(text_of(element))) == 3 and (length or vector.any()):
                    if length:
                        return vector * self.document.scale("Linear", element.get("linearUnit"))
                    return vector / np.linalg.norm(vector)
        return None

    def _plane(self, feature: Element) -> Floats | None:
        return self._vector(feature, "Normal") if _kind(feature) == "circle" else None

    def _normals(self, feature: Element, found: Probed) -> Floats | None:
        """From the feature towards the stylus centres, if they lie one radius off it."""
        kind, origin = _kind(feature), self._vector(feature, "Location", "*/AxisPoint", length=True)
        paths = {"line": "Direction", "cylinder": "Axis/Direction"}
        axis = np.zeros(3) if kind == "sphere" else self._vector(feature, paths.get(kind, "Normal"))
        if origin is None or axis is None:
            return None
        offsets = found.points - origin
        if kind in ("plane", "point"):
            heights, normals = offsets @ axis, np.tile(axis, (len(offsets), 1))
        elif kind in ("line", "circle", "cylinder", "sphere"):
            *_, definition = self.document.lineage(feature, "Feature")
            holders = [feature] if definition is None else [feature, definition]
            sizes = (self.document.value(each.find("Diameter")) for each in holders)
            diameter = 0.0 if kind == "line" else next(filter(None, sizes), np.nan)
            offsets -= np.outer(offsets @ axis, axis)
            reach = np.linalg.norm(offsets, axis=1)
            heights, normals = reach - diameter / 2, offsets / reach[:, None].clip(1e-300)
        else:
            return None
        for side in (1, -1):
            if (np.abs(side * heights - found.radii) < found.radii / 2).all():
                return side * normals
        return None


def _is_blind(found: Probed) -> bool:
    """Whether some points are stylus centres that cannot be moved to the surface."""
    return bool((np.isnan(found.radii) | (found.radii > 0) & ~found.normals.any(axis=1)).any())
