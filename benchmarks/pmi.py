"""Reading PMI beside FreeCAD's own import of the same file, and its growth with a file's size.

Run it with `python benchmarks/pmi.py`. The NIST files are found through TOL_REFERENCE_DATA. Times
are processor time, the best of three. Reading is parsing, reading the PMI, describing the solids,
matching the faces and making the annotations.
"""

import os
import sys

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
sys.path.append(os.environ.get("FREECAD_LIB", "/usr/lib/freecad/lib"))

import itertools
import tempfile
from functools import partial
from pathlib import Path

import FreeCAD
import Part
from meshing import silence, timed

from freecad_tol.cli.documents import open_model
from freecad_tol.exchange.step import importing
from freecad_tol.exchange.step.records import Annotations, Imported
from freecad_tol.exchange.step.write.pmi import with_pmi
from freecad_tol.gps.annotations import Size
from freecad_tol.host.shapes.kernel import describe
from freecad_tol.host.shapes.own_shapes import unplaced

V = FreeCAD.Vector
SIDES = (4, 8, 16)
"""Holes along each side of the synthetic plate."""
MOST_GROWTH = 1.5
"""In the time for each byte, from the smallest plate to the largest."""


def read(path: Path, solids: list[Part.Shape]) -> Imported:
    return importing.placed(*importing.open_pmi(path), [describe(solid) for solid in solids])


def beside_import(path: Path) -> tuple[float, float, int]:
    """The seconds to read the PMI and to import the file, and the annotations found."""
    already_open = set(FreeCAD.listDocuments())
    with silence():
        peer, doc = timed(partial(open_model, str(path)), 3)
    shapes = [obj.Shape for obj in doc.Objects if obj.TypeId == "Part::Feature"]
    solids = [unplaced(solid) for shape in shapes for solid in shape.Solids]
    seconds, found = timed(partial(read, path, solids), 3)
    for name in set(FreeCAD.listDocuments()) - already_open:
        FreeCAD.closeDocument(name)
    count = sum(len(own.datums) + len(own.sizes) + len(own.tolerances) for own in found.parts)
    print(
        f"{path.name:34}{path.stat().st_size / 1e6:6.2f}{count:13}{1e3 * seconds:9.0f}"
        f"{1e3 * peer:11.0f}{seconds / peer:7.2f}",
        flush=True,
    )
    return seconds, peer, count


def plate(side: int, folder: Path) -> Path:
    """A plate with a grid of holes, each with a size of its own."""
    centres = [V(10 * i + 5, 10 * j + 5, 0) for i, j in itertools.product(range(side), repeat=2)]
    holes = [Part.Wire(Part.makeCircle(2, centre, V(0, 0, -1))) for centre in centres]
    outline = Part.makePlane(10 * side, 10 * side).OuterWire
    solid = Part.Face([outline, *holes], "Part::FaceMakerCheese").extrude(V(0, 0, 5))
    path = folder / f"plate_{side * side}_holes.step"
    with silence():
        solid.exportStep(str(path))
    sizes = tuple(
        Size(f"Hole {index}", (index,), "4 +0.1/0")
        for index, face in enumerate(solid.Faces)
        if isinstance(face.Surface, Part.Cylinder)
    )
    parts = [(describe(solid), Annotations(sizes=sizes))]
    path.write_text(with_pmi(path.read_text(), path.name, parts, "ISO", None)[0])
    return path


def main() -> int:
    """Print the table."""
    print(f"{'':34}{'MB':>6}{'annotations':>13}{'read ms':>9}{'import ms':>11}{'ratio':>7}")
    data = os.environ.get("TOL_REFERENCE_DATA")
    files = sorted(Path(data, "step_pmi").glob("*-e?.stp")) if data else []
    ratios = [ours / peer for ours, peer, _ in map(beside_import, files)]
    rates = []
    with tempfile.TemporaryDirectory() as folder:
        for side in SIDES:
            path = plate(side, Path(folder))
            seconds, peer, count = beside_import(path)
            if count != side * side:
                raise RuntimeError(f"{path.name} gave {count} annotations.")
            ratios.append(seconds / peer)
            rates.append(seconds / path.stat().st_size)
    growth = rates[-1] / rates[0]
    if not files:
        print("The NIST files are left out: set TOL_REFERENCE_DATA.")
    met = max(ratios) < 1 and growth < MOST_GROWTH
    print(f"Reading takes {min(ratios):.2f} to {max(ratios):.2f} of the import's time.")
    print(f"A byte of the largest plate takes {growth:.2f} times as long as one of the smallest.")
    print(f"The aims of under 1 and under {MOST_GROWTH:g} are {'met' if met else 'MISSED'}.")
    return int(not met)


if __name__ == "__main__":
    sys.exit(main())
