"""A block whose two bolt holes are each split into 90 faces, beside one with whole holes.

Times are processor time, best of three: of a whole Quick start with a pin in each hole, and of the
skin alone, from the mesh to 1,000 parts and their deviations at the holes. Every edge between two
faces needs vertices, so the skin is held to costing no more for each vertex.
"""

import os
import sys

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
sys.path.append(os.environ.get("FREECAD_LIB", "/usr/lib/freecad/lib"))

import time
from dataclasses import replace
from typing import Any

import FreeCAD
import numpy as np
import Part as Kernel

import freecad_tol as tol
from freecad_tol.assembly.contacts.features import Features
from freecad_tol.assembly.definition import Body, FaceRef
from freecad_tol.geometry.mesh import PartMesh
from freecad_tol.gps.annotations import Part
from freecad_tol.gps.standards.general.scheme import with_general_tolerances
from freecad_tol.host.shapes.tessellation import mesh_solid
from freecad_tol.skin.part_skin import PartSkin

V = FreeCAD.Vector
FACES = 90


def block(faces: int, length: float = 40) -> Any:
    height = 30 / faces
    layers = [
        Kernel.makeCylinder(2.5, height, V(x, 10, k * height))
        for x in (10, 30)
        for k in range(faces)
    ]
    return Kernel.makeBox(length, 20, 30).cut(layers).Solids[0]


def quick_start(faces: int, turn: int) -> float:
    """Each turn has another length, so that no mesh or skin of the block is used again."""
    doc = FreeCAD.newDocument()
    doc.addObject("Part::Feature", "Block").Shape = block(faces, 41 + turn)
    for x in (10, 30):
        doc.addObject("Part::Feature", "Pin").Shape = Kernel.makeCylinder(2.35, 40, V(x, 10, 0))
    doc.recompute()
    start = time.process_time()
    tol.Study(doc).quick_start(workers=1)
    taken = time.process_time() - start
    FreeCAD.closeDocument(doc.Name)
    return taken


def seconds(mesh: PartMesh) -> float:
    mesh = replace(mesh, faces=tuple(map(replace, mesh.faces)))  # Nothing is known of a copy.
    start = time.process_time()
    skin = PartSkin(with_general_tolerances(Part("Block", mesh), "ISO 2768-m"))
    skin.coefficients(np.random.default_rng(0).standard_normal((1000, skin.dimension)))
    features = Features([Body("Block", mesh, np.eye(4), skin.layout)])
    for tolerance in skin.part.tolerances:
        hole = features.find(FaceRef("Block", tolerance.faces[0]), "the benchmark")
        hole.deviation(hole.points[:: len(hole.points) // 200])
        hole.motion(hole.centre)
    return time.process_time() - start


def main() -> int:
    rows = []
    for faces in (1, FACES):
        mesh = mesh_solid(block(faces), None)
        skin = min(seconds(mesh) for _ in range(3))
        rows.append([len(mesh.vertices), skin, min(quick_start(faces, n) for n in range(3))])
        print(
            "{} to a hole: {} vertices, skin {:.2f} s, Quick start {:.2f} s".format(
                faces, *rows[-1]
            )
        )
    vertices, skin, whole = np.divide(rows[1], rows[0])
    print(f"Ratios: vertices {vertices:.1f}, skin {skin:.1f}, Quick start {whole:.1f}")
    return int(skin > vertices)


if __name__ == "__main__":
    sys.exit(main())
