"""Measured points as a file gives them."""

from __future__ import annotations

from dataclasses import dataclass, replace

from ...errors import TolError
from ...geometry.arrays import Floats


@dataclass(frozen=True, eq=False)
class Cloud:
    points: Floats
    """``(n, 3)``, in millimetres."""
    normals: Floats | None = None
    """``(n, 3)`` unit vectors, if the file has them."""
    notes: tuple[str, ...] = ()
    """What was assumed in reading."""
    probe_radius: float | None = 0.0
    """Unless it is 0, the points are the centres of a stylus. None if its size is not stated."""
    kind: str = ""
    """Of the feature, if the file says."""
    plane: Floats | None = None
    """The normal of the plane in which the file measures a circle."""

    def on_surface(self, name: str) -> Cloud:
        """With stylus centres moved to where they touched."""
        if self.probe_radius == 0:
            return self
        if self.probe_radius is None or self.normals is None:
            lack = "its radius" if self.probe_radius is None else "where the material is"
            raise TolError(
                f"{name}: the points are the centres of a stylus, and the file does not say "
                f"{lack}. Export compensated points."
            )
        note = f"Stylus centres were moved {self.probe_radius:.6g} mm to the surface."
        points = self.points - self.probe_radius * self.normals
        return replace(self, points=points, notes=(*self.notes, note), probe_radius=0.0)
