"""Helpers for the examples: simple solids, faces chosen by geometry, reactions and saving."""

from __future__ import annotations

import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import FreeCAD
import numpy as np
import Part
from FreeCAD import Vector

from freecad_tol.host.display import scene_of
from freecad_tol.host.saving import save_visible

CLOSE = 1e-6


def disc(diameter: float, bottom: float, top: float, x: float = 0, y: float = 0) -> Any:
    """A solid cylinder between two heights."""
    return Part.makeCylinder(diameter / 2, top - bottom, Vector(x, y, bottom))


def square(side: float, bottom: float, top: float) -> Any:
    """A square block between two heights, centred on the axis."""
    return Part.makeBox(side, side, top - bottom, Vector(-side / 2, -side / 2, bottom))


def box(x: tuple[float, float], y: tuple[float, float], z: tuple[float, float]) -> Any:
    """A block between two values of each coordinate."""
    return Part.makeBox(x[1] - x[0], y[1] - y[0], z[1] - z[0], Vector(x[0], y[0], z[0]))


def axle(diameter: float, x: tuple[float, float], y: float = 0, z: float = 0) -> Any:
    """A solid cylinder along the X axis."""
    return Part.makeCylinder(diameter / 2, x[1] - x[0], Vector(x[0], y, z), Vector(1, 0, 0))


def add_part(doc: Any, name: str, shape: Any) -> Any:
    """Add a shape to the document, with its split faces merged."""
    part = doc.addObject("Part::Feature", name)
    (part.Shape,) = shape.removeSplitter().Solids
    return part


def add_link(doc: Any, name: str, part: Any, z: float) -> Any:
    """Add another instance of a part, with its origin at height ``z``."""
    link = doc.addObject("App::Link", name)
    link.LinkedObject = part
    link.Placement.Base = Vector(0, 0, z)
    return link


def plane(part: Any, z: float) -> str:
    """The path of the part's flat face at height ``z``."""

    def matches(face: Any) -> bool:
        return abs(face.BoundBox.ZMin - z) < CLOSE and abs(face.BoundBox.ZMax - z) < CLOSE

    return _only_face(part, matches, f"flat faces at z = {z}")


def cylinder(part: Any, diameter: float, z: float | None = None) -> str:
    """The path of the part's cylinder of that diameter; of several, the one at height ``z``."""

    def matches(face: Any) -> bool:
        return (
            isinstance(face.Surface, Part.Cylinder)
            and abs(2 * face.Surface.Radius - diameter) < CLOSE
            and (z is None or face.BoundBox.ZMin < z < face.BoundBox.ZMax)
        )

    return _only_face(part, matches, f"cylinders of diameter {diameter}")


def face_at(part: Any, *point: float) -> str:
    """The path of the part's face that passes through a point."""
    probe = Part.Vertex(Vector(*point))
    return _only_face(part, lambda face: face.distToShape(probe)[0] < CLOSE, f"faces at {point}")


def print_reactions(study: Any, sample: int = 0) -> Any:
    """Show one sample of the study's result, list its reactions, and return its scene.

    A contact's force is the one on the part of its second face.
    """
    scene = scene_of(study.show(sample))
    print(f"Reactions in sample {sample}:")
    for point, force in zip(scene.contact_points, scene.contact_forces, strict=True):
        if np.linalg.norm(force) > CLOSE:
            print(f"  {_columns(force, 3)} N at {_columns(point, 1)}")
    return scene


def save_if_asked(doc: Any, see_through: tuple[Any, ...] = ()) -> None:
    """Save the document to the path given after the macro's name, if there is one."""
    if len(sys.argv) < 2 or FreeCAD.GuiUp:
        return
    path = Path(sys.argv[1]).absolute().with_suffix(".FCStd")
    path.parent.mkdir(parents=True, exist_ok=True)
    save_visible(doc, path, see_through)
    print(f"Saved {path}")


def _columns(vector: Any, decimals: int) -> str:
    numbers = (f"{round(value, decimals) + 0.0:{decimals + 5}.{decimals}f}" for value in vector)
    return f"({', '.join(numbers)})"


def _only_face(part: Any, matches: Callable[[Any], bool], wanted: str) -> str:
    numbers = [n for n, face in enumerate(Part.getShape(part).Faces, 1) if matches(face)]
    if len(numbers) != 1:
        raise ValueError(f"{part.Label} has {len(numbers)} {wanted}, not one.")
    return f"{part.Name}.Face{numbers[0]}"
