"""Whole skin shapes that leave the study, for a file or as ordinary FreeCAD meshes."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

import FreeCAD

from ..errors import TolError
from . import display, measurements, values
from .instances import PlacedSolid
from .model import Model
from .paths import is_object

if TYPE_CHECKING:
    from ..geometry.arrays import Floats, Ints

    Skins = dict[str, tuple[Floats, Ints]]


def stitching(
    model: Model, seed: Any, sample: Any, magnification: Any, method: Any, parts: Any = None
) -> Callable[[], Skins]:
    """Reads the document now. What it returns is safe on any thread."""
    from ..study.views import whole_skins

    seed, sample = measurements.checked_draw(seed, sample)
    magnification = values.positive(magnification, "The magnification")
    draw = seed, sample, magnification, display.checked_method(method)
    if parts is None:
        return partial(whole_skins, model.spec("skin"), *draw)
    return partial(whole_skins, model.skin_spec(named_solids(model, parts)), *draw)


def named_solids(model: Model, parts: Any) -> list[PlacedSolid]:
    """The instances that one path, or a list of them, names."""
    is_path = isinstance(parts, tuple) and len(parts) == 2 and is_object(parts[0])
    if not isinstance(parts, list | tuple) or (is_path and isinstance(parts[1], str)):
        parts = [parts]
    if not parts:
        raise TolError("No part is given. Choose at least one, or leave parts out for all.")
    return [model.layout.part(part).solid for part in parts]


def add_meshes(doc: Any, skins: Skins, seed: int, sample: int, magnification: float) -> list[Any]:
    import Mesh

    enlarged = "" if magnification == 1 else f", magnified {magnification:g} times"
    added = []
    for name, (vertices, triangles) in skins.items():
        mesh = Mesh.Mesh()
        facets = [(int(a), int(b), int(c)) for a, b, c in triangles]
        mesh.addFacets(([FreeCAD.Vector(*point) for point in vertices], facets), False)
        obj = doc.addObject("Mesh::Feature", "Skin")
        obj.Mesh, obj.Label = mesh, f"{name} skin (seed {seed}, sample {sample}{enlarged})"
        obj.purgeTouched()
        added.append(obj)
    return added
