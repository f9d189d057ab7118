"""Whole skin shapes that leave the study, for a file or as ordinary FreeCAD meshes."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import FreeCAD

if TYPE_CHECKING:
    from ...geometry.arrays import Floats, Ints

    Skins = dict[str, tuple[Floats, Ints]]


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
