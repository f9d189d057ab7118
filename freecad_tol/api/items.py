"""The calls that add items."""

from __future__ import annotations

from abc import abstractmethod
from typing import Any

from ..items.entries import STATION_KINDS
from ..items.protocols import Item
from .base import StudyCalls


class ItemCalls(StudyCalls):
    @abstractmethod
    def _add(self, method: str, **given: Any) -> Item: ...

    def datum(
        self, letter: str, faces: Any, targets: Any = None, *, label: str | None = None
    ) -> Any:
        """Make faces a datum feature of their part. Targets are in the model's coordinates."""
        return self._add("datum", letter=letter, faces=faces, targets=targets, label=label)

    def size(
        self,
        faces: Any,
        text: str,
        distribution: str = "normal",
        cp: float = 1.0,
        shift: float = 0.0,
        *,
        mean_drift: float = 0.0,
        sigma_drift: float = 0.0,
        label: str | None = None,
        cost: Any = None,
    ) -> Any:
        """Put limits, such as ``"±0.1"`` or ``"H7"``, on a diameter or a width.

        ``distribution`` may describe the whole size, such as ``"weibull(mean=10, std=0.02)"``.
        ``cost`` is for ``allocate``: ``(c0, a, k)`` for ``c0 + a / t**k``, or a dict.
        """
        process = {"distribution": distribution, "cp": cp, "shift": shift}
        process.update(mean_drift=mean_drift, sigma_drift=sigma_drift)
        return self._add("size", faces=faces, text=text, label=label, cost=cost, **process)

    def tolerance(
        self, faces: Any, text: str, *, label: str | None = None, cost: Any = None
    ) -> Any:
        """Put a callout, such as ``"flatness 0.02"``, on faces."""
        return self._add("tolerance", faces=faces, text=text, label=label, cost=cost)

    def form(
        self,
        faces: Any,
        recipe: str,
        together: bool = False,
        scans: Any = None,
        label: str | None = None,
    ) -> Any:
        """Say how the form defects of faces look, such as ``"milled"``. Callouts say how large.

        ``scans`` are files or arrays of points, one for each real part, for ``"learned"``.
        """
        return self._add(
            "form", faces=faces, recipe=recipe, together=together, scans=scans, label=label
        )

    def ground(self, part: Any, *, label: str | None = None) -> Any:
        """Hold a part still."""
        return self._add("ground", part=part, label=label)

    def contact(self, a: Any, b: Any, kind: str | None = None, *, label: str | None = None) -> Any:
        """Mate two faces: "seated", "clearance", "fixed", or as the faces suggest."""
        return self._add("contact", a=a, b=b, kind=kind, label=label)

    def force(self, face: Any, vector: Any, at: Any = None, *, label: str | None = None) -> Any:
        """Push on a face, at its centre or at a point. Both are in the model's coordinates."""
        return self._add("force", face=face, vector=vector, at=at, label=label)

    def torque(self, face: Any, vector: Any, *, label: str | None = None) -> Any:
        """Turn a face's part, with a torque in N mm along the model's axes."""
        return self._add("torque", face=face, vector=vector, label=label)

    def gravity(
        self, direction: Any = (0, 0, -1), density: Any = None, label: str | None = None
    ) -> Any:
        """Give the parts their weight. ``density`` is in kg/m3: a number, or one for each part.

        A part that is given none has that of its material in FreeCAD.
        """
        return self._add("gravity", direction=direction, density=density, label=label)

    def support(
        self,
        face: Any,
        shifts: Any = None,
        turns: Any = (),
        at: Any = None,
        other: Any = None,
        label: str | None = None,
    ) -> Any:
        """Hold a face both ways, against the world or the face ``other``.

        It may not move along ``shifts``, by default its normal, nor turn about ``turns``.
        """
        held = {"shifts": shifts, "turns": turns, "at": at}
        return self._add("support", face=face, other=other, label=label, **held)

    def station(self, label: str, items: Any) -> Any:
        """Make grounds, contacts, loads and supports a step of assembly, after the earlier ones."""
        return self._add("station", label=label, items=self._station_items(items))

    def _station_items(self, items: Any) -> list[Any]:
        items = items if isinstance(items, list | tuple) else [items]
        return [self._find(item, *STATION_KINDS, "gravity") for item in items]

    def distance(
        self,
        label: str,
        a: Any,
        b: Any,
        lower: float | None = None,
        upper: float | None = None,
        direction: Any = None,
    ) -> Any:
        """Require a distance between the centres of two faces."""
        limits = {"lower": lower, "upper": upper}
        return self._add("distance", label=label, a=a, b=b, direction=direction, **limits)

    def gap(
        self, label: str, a: Any, b: Any, lower: float | None = None, upper: float | None = None
    ) -> Any:
        """Require a smallest gap between two faces."""
        return self._add("gap", label=label, a=a, b=b, lower=lower, upper=upper)

    def angle(
        self,
        label: str,
        a: Any,
        b: Any,
        lower: float | None = None,
        upper: float | None = None,
        direction: Any = None,
    ) -> Any:
        """Require an angle between two faces, or from ``direction`` to their centres' line."""
        limits = {"lower": lower, "upper": upper}
        return self._add("angle", label=label, a=a, b=b, direction=direction, **limits)

    def callout(self, label: str, faces: Any, text: str, datums: Any = None) -> Any:
        """Require a callout of the assembly. ``datums`` maps its letters to faces of any parts."""
        return self._add("callout", label=label, faces=faces, text=text, datums=datums)

    def geospelling(
        self,
        label: str,
        text: str,
        faces: Any = None,
        lower: float | None = None,
        upper: float | None = None,
    ) -> Any:
        """Require what a GeoSpelling program evaluates. ``faces`` maps its names to faces."""
        limits = {"lower": lower, "upper": upper}
        return self._add("geospelling", label=label, text=text, faces=faces, **limits)
