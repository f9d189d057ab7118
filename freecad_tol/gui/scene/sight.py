"""The model as frames see it: what they should keep off, and what covers their anchors."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from FreeCAD import Rotation, Vector
from pivy import coin

from .anchors import Anchor
from .screen import Screen


def _towards(anchor: Anchor, screen: Screen) -> Vector:
    if screen.perspective:
        return Vector(*screen.position) - anchor.point
    return Rotation(*screen.orientation).multVec(Vector(0, 0, 1))


@dataclass(frozen=True)
class Obstacles:
    boxes: Sequence[Sequence[Vector]] = ()
    """The corners of boxes round the solids."""
    roots: Sequence[Any] = ()
    """The solids' scene graphs."""
    _seen: dict[Screen, dict[tuple[float, ...], bool]] = field(default_factory=dict)
    """The lines of sight from the last camera: a change of selection asks for them again."""

    def hide(self, anchor: Anchor, screen: Screen) -> bool:
        """Whether an anchor's face is turned away, or something stands in front of it."""
        towards = _towards(anchor, screen)
        return anchor.normal.dot(towards) < -0.02 * towards.Length or self.cover(anchor, screen)

    def cover(self, anchor: Anchor, screen: Screen) -> bool:
        """Whether something stands in front of an anchor, whichever way its face is turned."""
        if screen not in self._seen:
            self._seen.clear()
        seen, key = self._seen.setdefault(screen, {}), (*anchor.point, *anchor.normal)
        if key not in seen:
            seen[key] = self._meets_ray(anchor, screen)
        return seen[key]

    def _meets_ray(self, anchor: Anchor, screen: Screen) -> bool:
        towards = _towards(anchor, screen)
        # Start just off the face, so that its own facets do not count.
        start = anchor.point + anchor.normal * screen.pixel_size(screen.project(anchor.point)[1])
        ray = coin.SoRayPickAction(coin.SbViewportRegion(screen.width, screen.height))
        ray.setRay(coin.SbVec3f(*start), coin.SbVec3f(*towards), 0)
        for root in self.roots:
            ray.apply(root)
            if ray.getPickedPoint() is not None:
                return True
        return False
