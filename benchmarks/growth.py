"""Time and memory at the usual size, and at ten times the parts, annotations, vertices or samples.

Each case goes through the macro API in a process of its own, from an empty study to a stored
result that is saved and opened again.
"""

import itertools
import math
import multiprocessing
import resource
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager

import FreeCAD
import Part
from FreeCAD import Vector

import freecad_tol as tol

USUAL = {"parts": 5, "annotations": 20, "vertices": 1, "samples": 1_000}
MESH_SIZES = {1: 6.0, 10: 0.7}
"""By the multiple of the usual vertices that they give. At the coarser, the holes have most."""
COLUMNS, ROWS, PITCH, THICKNESS, RADIUS = 5, 4, 20, 10, 3
ANNOTATED = 5
STEPS = ("build", "run", "save, reopen")


def plates(parts):
    """A document with a stack of drilled plates, each a part of its own."""
    doc = FreeCAD.newDocument()
    places = itertools.product(range(COLUMNS), range(ROWS))
    centres = [Vector(x + 0.5, y + 0.5, 0) * PITCH for x, y in places]
    drills = [Part.makeCylinder(RADIUS, THICKNESS, centre) for centre in centres]
    (shape,) = Part.makeBox(COLUMNS * PITCH, ROWS * PITCH, THICKNESS).cut(drills).Solids
    for number in range(parts):
        plate = doc.addObject("Part::Feature", f"Plate{number}")
        plate.Shape = shape.copy()
        plate.Placement.Base.z = number * THICKNESS
    doc.recompute()
    return doc


def annotated_stack(doc, annotations, mesh_size=MESH_SIZES[1]):
    """Annotate the top plates one call at a time: their two faces first, then hole after hole."""
    stack = doc.Objects
    faces = {f"Face{n}": face for n, face in enumerate(stack[0].Shape.Faces, 1)}
    bottom, *_, top = sorted(faces, key=lambda name: faces[name].CenterOfMass.z)
    holes = [name for name, face in faces.items() if isinstance(face.Surface, Part.Cylinder)]
    study = tol.Study(doc, mesh_size=mesh_size)
    for n, plate in enumerate(stack[-ANNOTATED:]):
        study.datum("A", (plate, bottom))
        study.size([(plate, bottom), (plate, top)], "±0.05")
        study.tolerance((plate, bottom), "flatness 0.02")
        study.tolerance((plate, top), "parallelism 0.04 | A")
        for hole in holes[: (annotations // ANNOTATED - 4) // 2]:
            study.size((plate, hole), f"+0.{n + 1}/0")
            study.tolerance((plate, hole), "perpendicularity ⌀0.1 | A")
    study.ground(stack[0])
    for below, above in itertools.pairwise(stack):
        study.contact((below, top), (above, bottom))
    study.force((stack[-1], top), (0, 0, -100))
    height = len(stack) * THICKNESS
    study.distance("height", (stack[0], bottom), (stack[-1], top), height - 0.1, height + 0.1)
    return study


def peak_memory():
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def measure(parts, annotations, vertices, samples):
    """The seconds of each step, the MB above the warm process, the peak MB, a plate's vertices."""
    seconds = []

    @contextmanager
    def clocked():
        start = time.process_time()
        yield
        seconds.append(time.process_time() - start)

    idle, doc = peak_memory(), plates(parts)
    with clocked():
        study = annotated_stack(doc, annotations, MESH_SIZES[vertices])
    with clocked():
        result = study.run(samples=samples, seed=1, workers=1)
    with tempfile.TemporaryDirectory() as folder, clocked():
        doc.saveAs(f"{folder}/stack.FCStd")
        FreeCAD.closeDocument(doc.Name)
        study = tol.Study(FreeCAD.openDocument(f"{folder}/stack.FCStd"))
        assert not study.out_of_date and study.result.pf == result.pf
    mesh = study.prepare().spec.instances[0].part.mesh
    return seconds, peak_memory() - idle, peak_memory(), len(mesh.vertices)


def main():
    import freecad_tol.host.api
    import freecad_tol.study.run  # noqa: F401  Imports would flatten the growth.

    print(f"{'':22}" + "".join(f"{step:>18}" for step in (*STEPS, "whole", "MB added", "peak MB")))
    usual = None
    for name in (None, *USUAL):
        sizes = {key: 10 * size if key == name else size for key, size in USUAL.items()}
        with ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as process:
            seconds, added, peak, sizes["vertices"] = process.submit(measure, **sizes).result()
        figures = [*seconds, sum(seconds), added]
        if name is None:
            usual, title = (figures, sizes), f"usual, {sizes['vertices']:,} vertices"
            cells = [f"{figure:.2f}" for figure in figures]
        else:
            title, factor = f"{sizes[name]:,} {name}", sizes[name] / usual[1][name]
            pairs = zip(figures, usual[0], strict=True)
            cells = [f"{now:.2f} (^{math.log(now / was, factor):.2f})" for now, was in pairs]
        print(
            f"{title:22}" + "".join(f"{cell:>18}" for cell in (*cells, f"{peak:.0f}")), flush=True
        )
