"""New instances for a STEP file: numbers, units, and the shape aspects of a part's faces."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from ....gps.features import OF_SIZE, Feature
from ..part21 import DERIVED, Enum, Ref, Typed, dump

TRUE, FALSE = Enum("T"), Enum("F")
_PER_UNIT = {"mm": 1.0, "in": 25.4, "degree": 1.0}


class Entities:
    """Lines of a data section, numbered on from ``largest``."""

    def __init__(self, largest: int) -> None:
        self.lines: list[str] = []
        self._largest = largest
        self._shared: dict[str, Ref] = {}

    def add(self, name: str, *args: Any) -> Ref:
        return self._append(name + dump(args))

    def shared(self, name: str, *args: Any) -> Ref:
        """Like ``add``, but equal instances are written once."""
        return self._once(name + dump(args))

    def complex(self, **parts: tuple[Any, ...]) -> Ref:
        return self._append(_complex(parts))

    def unit(self, name: str) -> Ref:
        """``name`` is "mm", "in", "radian" or "degree"."""
        if name in ("mm", "radian"):
            kind = "LENGTH" if name == "mm" else "PLANE_ANGLE"
            si = (Enum("MILLI"), Enum("METRE")) if name == "mm" else (None, Enum("RADIAN"))
            return self._once(
                _complex({f"{kind}_UNIT": (), "NAMED_UNIT": (DERIVED,), "SI_UNIT": si})
            )
        title, kind, factor, base = {
            "in": ("INCH", "LENGTH", 25.4, "mm"),
            "degree": ("DEGREE", "PLANE_ANGLE", math.pi / 180, "radian"),
        }[name]
        size = Typed(f"{kind}_MEASURE", factor), self.unit(base)
        conversion = title, self.shared(f"{kind}_MEASURE_WITH_UNIT", *size)
        exponents = self.shared("DIMENSIONAL_EXPONENTS", float(name == "in"), *[0.0] * 6)
        parts = {"CONVERSION_BASED_UNIT": conversion, "NAMED_UNIT": (exponents,)}
        return self._once(_complex({**parts, f"{kind}_UNIT": ()}))

    def measure(self, value: float, unit: str, name: str | None = None) -> Ref:
        """A ``value`` in mm or degrees, written in ``unit``. A ``name`` makes it an item."""
        kind = "PLANE_ANGLE" if unit == "degree" else "LENGTH"
        # Thirteen digits undo the round-off of the way from inches to millimetres and back.
        number = float(f"{value / _PER_UNIT[unit]:.13g}") + 0.0
        amount = Typed(f"{kind}_MEASURE", number), self.unit(unit)
        if name is None:
            return self.add(f"{kind}_MEASURE_WITH_UNIT", *amount)
        return self.complex(
            MEASURE_REPRESENTATION_ITEM=(),
            MEASURE_WITH_UNIT=amount,
            REPRESENTATION_ITEM=(name,),
            **{f"{kind}_MEASURE_WITH_UNIT": ()},
        )

    def _once(self, text: str) -> Ref:
        if text not in self._shared:
            self._shared[text] = self._append(text)
        return self._shared[text]

    def _append(self, text: str) -> Ref:
        self._largest += 1
        self.lines.append(f"#{self._largest}={text};")
        return Ref(self._largest)


def _complex(parts: Mapping[str, tuple[Any, ...]]) -> str:
    return "(" + " ".join(name + dump(parts[name]) for name in sorted(parts)) + ")"


@dataclass(eq=False)
class WrittenSolid:
    """One solid of the file, under its product. Faces are the kernel's indices."""

    out: Entities
    definition: Ref
    """The product definition shape."""
    representation: Ref
    context: Ref
    millimetres: float
    """The length of the context's unit."""
    faces: Mapping[int, tuple[Ref, ...]]
    _of_face: dict[Ref, Ref] = field(default_factory=dict)
    _of_members: dict[tuple[Any, ...], Ref] = field(default_factory=dict)

    def aspect(self, kind: str, name: str, description: str, real: bool, *more: Any) -> Ref:
        """Any subtype of shape aspect. ``real`` ones lie on the part's boundary."""
        bounding = TRUE if real else FALSE
        made = self.out.add(kind, name, description, self.definition, bounding, *more)
        return self._identified(made)

    def surface(self, faces: Sequence[int]) -> Ref:
        """These faces as one feature."""
        return self._joined("COMPOSITE_SHAPE_ASPECT", "", self._face_aspects(faces))

    def unshared(self, faces: Sequence[int]) -> Ref:
        """Like ``surface``, which may give the datum feature of another datum."""
        members = [self._on_face("SHAPE_ASPECT", "", entity) for entity in self.entities(faces)]
        return self._joined("COMPOSITE_SHAPE_ASPECT", "", members)

    def features(self, features: Sequence[Feature]) -> Ref:
        """One feature, or a group in which each is a feature of its own."""
        members = [self.surface(feature.faces) for feature in features]
        return self._joined("COMPOSITE_GROUP_SHAPE_ASPECT", _grouping(features), members)

    def centres(self, features: Sequence[Feature]) -> Ref:
        """Like ``features``, but their axes, centres or median planes."""
        members = [self._centre(self.surface(feature.faces)) for feature in features]
        return self._joined("COMPOSITE_GROUP_SHAPE_ASPECT", _grouping(features), members)

    def datum_feature(self, name: str, features: Sequence[Feature]) -> Ref:
        faces = [face for feature in features for face in feature.faces]
        first, *others = self.entities(faces)
        if not others:
            return self._on_face("DATUM_FEATURE", name, first)
        parts: dict[str, tuple[Any, ...]] = {"COMPOSITE_SHAPE_ASPECT": (), "DATUM_FEATURE": ()}
        if len(features) > 1:
            parts["COMPOSITE_GROUP_SHAPE_ASPECT"] = ()
            description = _grouping(features)
            members = [self.surface(feature.faces) for feature in features]
        else:
            description, members = "", self._face_aspects(faces)
        whole = self.out.complex(**parts, SHAPE_ASPECT=(name, description, self.definition, TRUE))
        return self._holding(self._identified(whole), members)

    def entities(self, faces: Sequence[int]) -> list[Ref]:
        """The file's faces that make up these."""
        return list(dict.fromkeys(entity for face in faces for entity in self.faces[face]))

    def _centre(self, source: Ref) -> Ref:
        key = ("CENTRE_OF_SYMMETRY", source)
        if key not in self._of_members:
            made = self._of_members[key] = self.aspect("CENTRE_OF_SYMMETRY", "", "", False)
            self.out.add("SHAPE_ASPECT_DERIVING_RELATIONSHIP", "", "", made, source)
        return self._of_members[key]

    def _face_aspects(self, faces: Sequence[int]) -> list[Ref]:
        return [
            self._of_face.get(entity) or self._on_face("SHAPE_ASPECT", "", entity)
            for entity in self.entities(faces)
        ]

    def _on_face(self, kind: str, name: str, entity: Ref) -> Ref:
        made = self.aspect(kind, name, "", True)
        self.out.add("GEOMETRIC_ITEM_SPECIFIC_USAGE", "", "", made, self.representation, entity)
        self._of_face.setdefault(entity, made)
        return made

    def _joined(self, kind: str, description: str, members: Sequence[Ref]) -> Ref:
        if len(members) == 1:
            return members[0]
        key = (kind, description, *members)
        if key not in self._of_members:
            self._of_members[key] = self._holding(self.aspect(kind, "", description, True), members)
        return self._of_members[key]

    def _holding(self, whole: Ref, members: Sequence[Ref]) -> Ref:
        for member in members:
            self.out.add("SHAPE_ASPECT_RELATIONSHIP", "", "", whole, member)
        return whole

    def _identified(self, aspect: Ref) -> Ref:
        """AP242 wants an identifier on every shape aspect."""
        self.out.add("ID_ATTRIBUTE", f"aspect {int(aspect)}", aspect)
        return aspect


def _grouping(features: Sequence[Feature]) -> str:
    alike = {(f.kind, round(f.size, 3)) if f.kind in OF_SIZE else None for f in features}
    return "pattern of features" if len(alike) == 1 and None not in alike else "multiple elements"
