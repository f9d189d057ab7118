"""Skins of a part of 100,000 vertices, beside a fresh solve for each.

Run it with `python benchmarks/skins.py`. Times are processor time. The peer factorises the same
matrix with the same ordering, and is not charged for building it.
"""

import os
import sys

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
sys.path.append(os.environ.get("FREECAD_LIB", "/usr/lib/freecad/lib"))

import itertools
import resource
import time
from collections.abc import Callable
from typing import Any

import FreeCAD
import numpy as np
import Part

from freecad_tol.geometry.mesh import PartMesh
from freecad_tol.host.shapes.tessellation import mesh_solid
from freecad_tol.skin.stitching import closed_skin, stitch
from freecad_tol.skin.stitching.elements import factorise
from freecad_tol.skin.stitching.sliding import stitcher

V = FreeCAD.Vector
AIM, VERTICES, SAMPLES = 20.0, 100_000, 48


def large_mesh() -> PartMesh:
    """A block with rounded corners and six holes."""
    block = Part.makeBox(120, 80, 40)
    solid = block.makeFillet(10, [edge for edge in block.Edges if edge.BoundBox.ZLength > 1])
    for x, y in itertools.product((20, 60, 100), (20, 60)):
        solid = solid.cut(Part.makeCylinder(6, 40, V(x, y, 0)))
    size = (solid.Area / VERTICES) ** 0.5
    count = len(mesh_solid(solid.Solids[0], 4 * size).vertices)
    size *= (16 * count / VERTICES) ** 0.5
    while len((mesh := mesh_solid(solid.Solids[0], size)).vertices) < VERTICES:
        size *= 0.99 * (len(mesh.vertices) / VERTICES) ** 0.5
    return mesh


def timed(run: Callable[[], Any]) -> tuple[float, Any]:
    start = time.process_time()
    result = run()
    return time.process_time() - start, result


def main() -> int:
    """Print the times and the ratio."""
    mesh, rng = large_mesh(), np.random.default_rng(0)
    deviations = [
        0.02 * np.sin(face.points @ rng.normal(0, 0.05, (3, SAMPLES)) + rng.uniform(0, 7, SAMPLES))
        for face in mesh.faces
    ]
    first = [each[:, 0].copy() for each in deviations]
    once, solver = timed(lambda: stitcher(mesh))
    each = min(timed(lambda: stitch(mesh, deviations))[0] for _ in range(2)) / SAMPLES
    single = min(timed(lambda: stitch(mesh, first))[0] for _ in range(3))
    finished = timed(lambda: closed_skin(mesh, first, 15))[0]
    memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    load = rng.standard_normal(solver.matrix.shape[0])
    fresh = min(timed(lambda: factorise(solver.matrix).solve(load))[0] for _ in range(2))
    print(f"{len(mesh.vertices):,} vertices, {len(load):,} unknowns, {memory:,.0f} MB at most")
    for name, seconds in (
        ("a fresh solve", fresh),
        ("building and factorising, once", once),
        (f"a skin, among {SAMPLES}", each),
        ("a skin, alone", single),
        ("a skin settled and checked for export", finished),
    ):
        print(f"{name:40}{1e3 * seconds:8.0f} ms{fresh / seconds:8.1f} x")
    verdict = "met" if fresh / each >= AIM else "MISSED"
    print(f"{fresh / each:.1f} times as fast. The aim of {AIM:g} is {verdict}.")
    return int(fresh / each < AIM)


if __name__ == "__main__":
    sys.exit(main())
