"""What AP242 has no entity for, as user-defined attributes that hold JSON."""

from __future__ import annotations

import base64
import json
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields
from typing import Any

from ....errors import TolError
from ....gps.annotations import DISTRIBUTIONS, Datum, Form, Size, Target, Tolerance
from ..part21 import Entity, Ref, StepFile
from ..write.entities import WrittenSolid

Annotation = Datum | Size | Tolerance | Form

ANNOTATION, GENERAL = "freecad_tol annotation", "freecad_tol general tolerances"
_KINDS: dict[str, Any] = {"datum": Datum, "size": Size, "tolerance": Tolerance, "form": Form}
_PIECE = 4000
"""Characters to a string: Part 21 allows some 32,000 bytes, and an escape takes several."""


@dataclass(frozen=True)
class Record:
    """An annotation as it was exported. Its faces are STEP instance numbers."""

    annotation: Annotation
    spread: int
    """How many faces its semantic entity has: more, where half of a hole was picked."""
    nominal: float | None


def write(
    shape: WrittenSolid, annotation: Annotation, faces: Sequence[int], nominal: float | None
) -> None:
    """``faces`` are those of the semantic entity, and ``nominal`` that of a size."""
    values = {each.name: getattr(annotation, each.name) for each in fields(annotation)}
    del values["faces"]
    values.pop("rigid", None)  # Only general tolerances are, and those are drafted again.
    if isinstance(annotation, Form):
        values["learned"] = base64.b64encode(annotation.learned).decode()
    if isinstance(annotation, Datum):
        values["targets"] = [(t.point, t.diameter, t.end) for t in annotation.targets]
    kind = type(annotation).__name__.lower()
    whole = {"spread": len(shape.entities(faces)), "nominal": nominal, kind: values}
    _attribute(shape, ANNOTATION, shape.surface(annotation.faces), json.dumps(whole, default=float))


def write_general(file: StepFile, shape: WrittenSolid, general: str) -> None:
    _attribute(shape, GENERAL, file[shape.definition].args[2], general)


def _attribute(shape: WrittenSolid, name: str, owner: Ref, text: str) -> None:
    out = shape.out
    definition = out.add("PROPERTY_DEFINITION", name, "user defined attribute", owner)
    kind = out.shared("GENERAL_PROPERTY", "", name, None)
    out.add("GENERAL_PROPERTY_ASSOCIATION", "", None, kind, definition)
    items = tuple(
        out.add("DESCRIPTIVE_REPRESENTATION_ITEM", f"{name} {number}", text[start : start + _PIECE])
        for number, start in enumerate(range(0, len(text), _PIECE), 1)
    )
    value = out.add("REPRESENTATION", "", items, shape.context)
    out.add("PROPERTY_DEFINITION_REPRESENTATION", definition, value)


def attributes(file: StepFile, name: str) -> Iterator[tuple[Entity, str]]:
    """The definition and the text of each attribute of this name. Damaged ones have no text."""
    for link in file.of_type("PROPERTY_DEFINITION_REPRESENTATION"):
        try:
            definition = file[link.args[0]]
            if definition.name != "PROPERTY_DEFINITION" or definition.args[0] != name:
                continue
        except (TolError, IndexError):
            continue
        try:
            pieces = [file[item].args for item in file[link.args[1]].args[1]]
            yield definition, "".join(p[1] for p in sorted(pieces, key=lambda p: (len(p[0]), p[0])))
        except (TolError, IndexError, TypeError):
            yield definition, ""


class Reader:
    """Reads the records of one file."""

    def __init__(self, file: StepFile) -> None:
        self._faces: dict[int, list[int]] = defaultdict(list)
        self._members: dict[int, list[int]] = defaultdict(list)
        for usage in file.of_type("GEOMETRIC_ITEM_SPECIFIC_USAGE"):
            self._faces[usage.args[2]].append(usage.args[4])
        for link in file.of_type("SHAPE_ASPECT_RELATIONSHIP"):
            self._members[link.args[2]].append(link.args[3])

    def record(self, definition: Entity, text: str) -> Record:
        """Raises ValueError if it is not as ``write`` leaves it."""
        try:
            owner = definition.args[2]
            aspects = [owner] if self._faces[owner] else self._members[owner]
            faces = tuple(face for aspect in aspects for face in self._faces[aspect])
            whole = json.loads(text)
            (kind,) = whole.keys() & _KINDS.keys()
            known = {each.name for each in fields(_KINDS[kind])}
            values = {k: _READERS[k](v) for k, v in whole[kind].items() if k in known}
            nominal = None if kind != "size" else _number(whole["nominal"])
            if not faces or not values["label"].strip():
                raise ValueError("no faces or no label")
            return Record(_KINDS[kind](faces=faces, **values), int(whole["spread"]), nominal)
        except (
            TolError,
            LookupError,
            TypeError,
            AttributeError,
            ArithmeticError,
            RecursionError,
        ) as error:
            raise ValueError(str(error)) from None


def _checked(value: Any, good: bool) -> Any:
    if not good:
        raise ValueError(f"{value!r:.40} is out of place")
    return value


def _text(value: Any) -> str:
    return str(_checked(value, isinstance(value, str)))


def _number(value: Any, least: float = -math.inf) -> float:
    return float(_checked(value, math.isfinite(value) and value >= least))


def _point(value: Any) -> tuple[float, float, float]:
    x, y, z = map(_number, value)
    return x, y, z


def _target(value: Any) -> Target:
    point, diameter, end = value
    return Target(_point(point), _number(diameter, 0), None if end is None else _point(end))


def _law(value: Any) -> Any:
    if value is None:
        return None
    from ....distributions.drift import ScipyLaw

    name, parameters, *drifts = value
    law = ScipyLaw(_text(name), tuple(map(float, parameters)), *(_number(d, 0) for d in drifts))
    law.frozen()
    return law


_READERS: dict[str, Any] = {
    "label": _text,
    "letter": _text,
    "text": _text,
    "recipe": _text,
    "targets": lambda value: tuple(map(_target, value)),
    "distribution": lambda value: _checked(value, value in DISTRIBUTIONS),
    "cp": lambda value: _number(_checked(value, value > 0)),
    "shift": _number,
    "law": _law,
    "mean_drift": lambda value: _number(value, 0),
    "sigma_drift": lambda value: _number(value, 0),
    "together": lambda value: _checked(value, isinstance(value, bool)),
    "learned": lambda value: base64.b64decode(_text(value), validate=True),
}
