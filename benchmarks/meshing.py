"""The tessellator beside MeshPart with MaxLength, at a similar number of vertices.

Run it with `python benchmarks/meshing.py`. Times are processor time, ours the best of three.
"""

import os
import sys

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
sys.path.append(os.environ.get("FREECAD_LIB", "/usr/lib/freecad/lib"))

import contextlib
import itertools
import math
import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import FreeCAD
import MeshPart
import Part

from freecad_tol.host.shapes.tessellation import clear_cache, mesh_solid

V = FreeCAD.Vector
AIM = 3.0


def solids() -> Iterator[tuple[str, Part.Shape, float]]:
    """Each case's name, solid and MaxLength."""
    cube = Part.makeBox(50, 50, 50)
    yield "cube, coarse", cube, 6.0
    yield "cube", cube, 3.0
    plate = Part.makeBox(100, 60, 10)
    for x, y in itertools.product((15, 50, 85), (15, 45)):
        plate = plate.cut(Part.makeCylinder(5, 10, V(x, y, 0)))
    yield "plate, six holes", plate, 3.5
    shaft = Part.makeCylinder(10, 80).fuse(Part.makeCylinder(15, 30, V(0, 0, 25)))
    yield "stepped shaft", shaft.removeSplitter(), 2.5
    block = Part.makeBox(40, 30, 20)
    yield "filleted block", block.makeFillet(4, block.Edges), 1.5
    sections = [(10, V()), (6, V(3, 0, 15)), (12, V(0, 2, 30))]
    yield "loft", Part.makeLoft([Part.Wire(Part.makeCircle(*s)) for s in sections], True), 1.5


@contextlib.contextmanager
def silence() -> Iterator[None]:
    """Hide the progress that FreeCAD writes to standard output."""
    sys.stdout.flush()
    saved = os.dup(1)
    with open(os.devnull, "w") as nowhere:
        os.dup2(nowhere.fileno(), 1)
    try:
        yield
    finally:
        os.dup2(saved, 1)
        os.close(saved)


def timed(run: Callable[[], Any], repeats: int) -> tuple[float, Any]:
    best = math.inf
    for _ in range(repeats):
        start = time.process_time()
        result = run()
        best = min(best, time.process_time() - start)
    return best, result


def uncached(solid: Part.Shape, size: float) -> Any:
    clear_cache()
    return mesh_solid(solid, size)


def matching_size(solid: Part.Shape, vertices: int) -> float:
    """The mesh size that gives about this many vertices."""
    size, trials = math.sqrt(solid.Area / vertices), []
    for _ in range(4):
        ratio = len(mesh_solid(solid, size).vertices) / vertices
        trials.append((abs(ratio - 1), size))
        if abs(ratio - 1) < 0.05:
            break
        size *= ratio**0.6
    return min(trials)[1]


def main() -> int:
    """Print the table. The ratio compares time per vertex."""
    print(
        f"{'':18}{'vertices':>9}{'ms':>7}{'cached ms':>11}"
        f"{'MeshPart vertices':>19}{'ms':>7}{'ratio':>7}"
    )
    ratios = []
    for name, solid, length in solids():
        with silence():
            run = partial(MeshPart.meshFromShape, Shape=solid.copy(), MaxLength=length)
            peer_seconds, peer = timed(run, 1)
        peer_vertices = peer.CountPoints
        size = matching_size(solid, peer_vertices)
        seconds, mesh = timed(partial(uncached, solid, size), 3)
        cached, _ = timed(partial(mesh_solid, solid, size), 3)
        vertices = len(mesh.vertices)
        ratios.append((peer_seconds / peer_vertices) / (seconds / vertices))
        print(
            f"{name:18}{vertices:9,}{1e3 * seconds:7.0f}{1e3 * cached:11.1f}"
            f"{peer_vertices:19,}{1e3 * peer_seconds:7.0f}{ratios[-1]:7.1f}",
            flush=True,
        )
    verdict = "met" if min(ratios) >= AIM else "MISSED"
    print(f"{min(ratios):.1f} to {max(ratios):.1f} times as fast. The aim of {AIM:g} is {verdict}.")
    return int(min(ratios) < AIM)


if __name__ == "__main__":
    sys.exit(main())
