"""The points of one QIF point set or point list, with their normals and stylus radii."""

from __future__ import annotations

import base64
from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np

from ...errors import TolError
from ...geometry.arrays import Floats
from .document import Document, text_of

_FLAGS = {"true": "1", "false": "0"}


class Probed(NamedTuple):
    points: Floats
    """``(n, 3)`` in mm, as stored."""
    normals: Floats
    """``(n, 3)`` out of the material, and zero where not known."""
    radii: Floats
    """``(n,)``: how far off the surface each point is. NaN for a stylus of unknown radius."""


def numbers(text: str) -> Floats:
    """Empty unless all the words are finite numbers."""
    try:
        found = np.array(text.split(), float)
    except ValueError:
        return np.zeros(0)
    return found if np.isfinite(found).all() else np.zeros(0)


def _flags(text: str) -> Floats:
    return numbers(" ".join(_FLAGS.get(word, word) for word in text.lower().split()))


def _binary(element: Element, kind: str) -> Floats:
    """Little-endian. ``sizeElement`` is the bytes of one entry, which may be a whole point."""
    if kind == "<f8" and element.get("sizeElement", "").strip() in ("4", "12"):
        kind = "<f4"
    try:
        data = base64.b64decode("".join((element.text or "").split()), validate=True)
        found = np.frombuffer(data, kind).astype(float)
    except ValueError:
        return np.zeros(0)
    return found if np.isfinite(found).all() else np.zeros(0)


def read_set(document: Document, element: Element, who: str) -> Probed:
    """A MeasuredPointSet of QIF 3."""

    def array(plain: str, binary: str, size: int | None, kind: str = "<f8") -> Floats | None:
        if (text := element.findtext(plain)) is not None:
            found = _flags(text) if kind == "u1" else numbers(text)
        elif (packed := element.find(binary)) is not None:
            found = _binary(packed, kind)
        else:
            return None
        if not len(found) or len(found) != (size or len(found) // 3 * 3):
            due = f"{size:,} numbers" if size else "three numbers for each point"
            raise TolError(f"{who}: its {plain} are damaged, or not {due}. Export the file again.")
        return found

    stated = element.get("count", "").strip()
    points = array("Points", "BinaryPoints", 3 * int(stated[:15]) if stated.isdecimal() else None)
    if points is None:
        raise TolError(f"{who} has no points. Choose another.")
    count, scale = len(points) // 3, _scale(document, element)
    normals = array("Normals", "BinaryNormals", 3 * count)
    flags = array("Compensations", "BinaryCompensated", count, "u1")
    radii = array("ProbeRadii", "BinaryProbeRadii", count)
    radii = np.full(count, _radius(document, element, scale)) if radii is None else radii * scale
    if flags is None:
        flags = np.full(count, _is_compensated(document, element, radii, who))
    normals = np.zeros(3 * count) if normals is None else normals
    return _probed(points.reshape(-1, 3) * scale, normals.reshape(-1, 3), flags, radii)


def read_list(document: Document, element: Element, who: str) -> Probed:
    """A feature's PointList of QIF 2, with an element for each point."""
    rows = []
    for number, each in enumerate(element.findall("MeasurePoint"), 1):
        place = each.find("Point")
        point, normal = numbers(text_of(place)), numbers(text_of(each, "Normal") or "0 0 0")
        if place is None or len(point) != 3 or len(normal) != 3:
            raise TolError(f"{who}: point {number} is damaged. Export the file again.")
        scale = document.scale("Linear", place.get("linearUnit"))
        radius = _radius(document, each, document.scale("Linear"))
        flag = _is_compensated(document, each, np.array([radius]), who)
        rows.append([*point * scale, *normal, flag, radius])
    table = np.array(rows, float)
    return _probed(table[:, :3], table[:, 3:6], table[:, 6], table[:, 7])


def _probed(points: Floats, normals: Floats, flags: Floats, radii: Floats) -> Probed:
    normals = normals / np.linalg.norm(normals, axis=1, keepdims=True).clip(1e-300)
    return Probed(points, normals, np.where(flags != 0, 0.0, np.where(radii < 0, np.nan, radii)))


def _scale(document: Document, element: Element) -> float:
    name, own = element.get("linearUnit"), element.findall("Units/LinearUnit")
    for unit in own:
        if text_of(unit, "UnitName") == name or (name is None and len(own) == 1):
            return document.unit_scale("Linear", text_of(unit, "UnitName"), unit)
    return document.scale("Linear", name)


def _radius(document: Document, element: Element, scale: float) -> float:
    stated = element.find("ProbeRadius")
    if stated is None or len(found := numbers(text_of(stated))) != 1:
        return np.nan
    unit = stated.get("linearUnit")
    return float(found[0]) * (scale if unit is None else document.scale("Linear", unit))


def _is_compensated(document: Document, element: Element, radii: Floats, who: str) -> float:
    text = text_of(element, "Compensated")
    if len(flag := _flags(text)) == 1:
        return float(flag[0])
    if text or (radii > 0).any():
        raise TolError(
            f"{who} does not say whether its points are compensated for the stylus. Export the "
            "file again, with Compensated true or false."
        )
    document.notes["No stylus is stated, so the points were taken to be on the surface."] = None
    return 1.0
