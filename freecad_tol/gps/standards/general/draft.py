"""The general annotations of one part, as they are being written."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import product
from string import ascii_uppercase

from ...annotations import Datum, Part, Size, Tolerance
from ...controls import read_callout
from ...features import Feature, surface_features
from .given import Given
from .tables import ANGULAR, LINEAR


@dataclass(frozen=True)
class General:
    """The classes of ISO 2768-1 (f, m, c or v) and -2 (H, K or L). Either may be absent."""

    linear: str | None
    geometric: str | None

    def __str__(self) -> str:
        return f"ISO 2768-{self.linear or ''}{self.geometric or ''}"


def area(feature: Feature) -> float:
    """Rounded, so that equal faces tie at any placement."""
    return float(f"{sum(feature.mesh.faces[face].area for face in feature.faces):.6g}")


class Draft:
    """Collects a part's general datums, sizes and callouts. ``finished`` returns the new part."""

    def __init__(self, part: Part, general: General) -> None:
        self.part, self.linear, self.geometric = part, general.linear, general.geometric
        self.datums, self.sizes = list(part.datums), list(part.sizes)
        self.tolerances = list(part.tolerances)
        self.features = surface_features(part.mesh, range(len(part.mesh.faces)), join_planes=False)
        self.given = Given(part)
        self.references = [(each, self._datum_faces(each)) for each in part.tolerances]
        # A chain of sizes holds its first datum still, so these letters sort after the user's.
        taken = {datum.letter for datum in part.datums}
        taken.update(*(_letters(each) for each in part.tolerances))
        names = ("Z" + "".join(x) for n in (1, 2) for x in product(ascii_uppercase, repeat=n))
        more = ("".join(x) for x in product("YXW", ascii_uppercase, ascii_uppercase))
        self._letters = (x for group in (names, more) for x in group if x not in taken)

    def _datum_faces(self, tolerance: Tolerance) -> set[int]:
        letters = _letters(tolerance)
        return {f for datum in self.part.datums if datum.letter in letters for f in datum.faces}

    def refers(self, features: Iterable[Feature], datum: Feature) -> bool:
        """Whether one of the user's callouts on ``features`` has ``datum`` among its datums."""
        faces = {face for feature in features for face in feature.faces}
        return any(
            faces & set(tolerance.faces) and datum_faces & set(datum.faces)
            for tolerance, datum_faces in self.references
        )

    def user_letter(self, feature: Feature) -> str | None:
        """The first of the user's datums that lies wholly on a feature."""
        own = set(feature.faces)
        return min((d.letter for d in self.part.datums if set(d.faces) <= own), default=None)

    def precedence(self, feature: Feature) -> tuple[bool, str]:
        """Sorts the user's datums first, by letter."""
        letter = self.user_letter(feature)
        return letter is None, letter or ""

    def letter(self, feature: Feature) -> str:
        """The datum on a feature, made if there is none. One with targets will not do."""
        for datum in sorted(self.datums, key=lambda datum: datum.letter):
            if set(datum.faces) <= set(feature.faces) and not datum.targets:
                return datum.letter
        letter = next(self._letters)
        label = self._label(
            f"datum {letter}", f"{self.linear or ''}{self.geometric or ''}", feature
        )
        self.datums.append(Datum(label, feature.faces, letter))
        return letter

    def size(self, feature: Feature, nominal: float, origin: Feature | None = None) -> bool:
        """Add a diameter, or a distance from ``origin``. False if the table has no value."""
        half = LINEAR.value(self.linear, nominal)
        if half is not None:
            self._size(f"size {round(nominal, 3):g}", f"±{half:g}", feature, origin)
        return half is not None

    def angle(
        self, feature: Feature, nominal: float, side: float, origin: Feature | None = None
    ) -> None:
        """Add an angle of ``nominal`` degrees, by the table's entry for its shorter ``side``."""
        minutes = ANGULAR.value(self.linear, side)
        if minutes is not None and minutes < 60 * nominal:
            degrees, rest = divmod(minutes, 60)
            text = f"±{degrees:g}°" + (f"{rest:g}'" if rest else "")
            self._size(f"angle {round(nominal, 3):g}°", text, feature, origin)

    def _size(self, title: str, text: str, feature: Feature, origin: Feature | None) -> None:
        faces = (origin.faces if origin else ()) + feature.faces
        self.sizes.append(Size(self._label(title, self.linear, feature), faces, text))

    def tolerance(
        self,
        name: str,
        zone: float | None,
        feature: Feature,
        *datums: Feature,
        shape: str = "",
        words: str = "",
    ) -> None:
        """Add a callout, unless the table gave no ``zone``.

        It never tightens one of the feature's own, nor adds form to a size that has its own limits.
        """
        if zone is not None:
            title = f"{name} {shape}{max(zone, self.given.loosest(feature)):g}"
            grade = self.linear if name == "position" else self.geometric
            label = self._label(title + words.replace(" SEP REQT", ""), grade, feature)
            text = " | ".join([title + words, *map(self.letter, datums)])
            self.tolerances.append(Tolerance(label, feature.faces, text, self.given.size(feature)))

    def _label(self, title: str, grade: str | None, feature: Feature) -> str:
        return f"{self.part.name} general {title} (ISO 2768-{grade}), Face{feature.faces[0] + 1}"

    def finished(self) -> Part:
        return replace(
            self.part,
            datums=tuple(self.datums),
            sizes=tuple(self.sizes),
            tolerances=tuple(self.tolerances),
        )


def _letters(tolerance: Tolerance) -> set[str]:
    callout = read_callout(tolerance)
    return {x for each in (callout, *callout.lower) for datum in each.datums for x in datum.letters}
