"""Whole runs through the macro API, beside scipy's linprog on the same contact programs.

A run's time is processor time for everything: meshing, calibration, sampling and contributors.
"""

import resource
import time

import FreeCAD
import numpy as np
import Part
from FreeCAD import Vector
from solver import time_linprog

import freecad_tol as tol
from freecad_tol.study.rigid.model import RigidModel


def add(doc, name, shape):
    part = doc.addObject("Part::Feature", name)
    (part.Shape,) = shape.removeSplitter().Solids
    return part


def face_at(part, *point):
    probe = Part.Vertex(Vector(*point))
    distances = [face.distToShape(probe)[0] for face in part.Shape.Faces]
    return part, f"Face{np.argmin(distances) + 1}"


def cube_in_corner():
    """A 50 mm cube pressed on three walls, with flatness on all six mating faces."""
    doc = FreeCAD.newDocument()
    cube = add(doc, "Cube", Part.makeBox(50, 50, 50))
    corner = add(doc, "Corner", Part.makeBox(60, 60, 60, Vector(-10, -10, -10)).cut(cube.Shape))
    study = tol.Study(doc, mesh_size=2.0)
    study.ground(corner)
    for axis in np.eye(3):
        wall, side = (face_at(part, *(25 - 25 * axis)) for part in (corner, cube))
        study.tolerance(wall, "flatness 0.02")
        study.tolerance(side, "flatness 0.02")
        study.contact(wall, side)
        study.force(face_at(cube, *(25 + 25 * axis)), tuple(-10 * axis))
    study.distance("height", face_at(corner, 25, 25, -10), face_at(cube, 25, 25, 50), 60, 60.03)
    return study


def bolted_plates():
    """Two plates with form defects, joined by four floating bolts and their nuts."""
    doc = FreeCAD.newDocument()
    spots = [(x, y) for x in (10, 50) for y in (10, 50)]
    holes = [Part.makeCylinder(4.2, 20, Vector(x, y, 0)) for x, y in spots]
    plates = [
        add(doc, f"Plate{z}", Part.makeBox(60, 60, 10, Vector(0, 0, z)).cut(holes)) for z in (0, 10)
    ]
    for x, y in spots:
        shank = Part.makeCylinder(4, 28, Vector(x, y, -8))
        add(doc, "Bolt", shank.fuse(Part.makeCylinder(7, 5, Vector(x, y, 20))))
        nut = Part.makeCylinder(7, 6, Vector(x, y, -6))
        add(doc, "Nut", nut.cut(Part.makeCylinder(4.05, 6, Vector(x, y, -6))))
    study = tol.Study(doc, mesh_size=3.0)
    study.ground(plates[0])
    for plate, z in zip(plates, (5, 15), strict=True):
        bores = [face_at(plate, x + 4.2, y, z) for x, y in spots]
        study.datum("A", face_at(plate, 30, 30, 10))
        study.tolerance(face_at(plate, 30, 30, 10), "flatness 0.05")
        study.size([face_at(plate, 30, 30, z - 5), face_at(plate, 30, 30, z + 5)], "±0.1")
        study.size(bores, "+0.2/0")
        study.tolerance(bores, "position ⌀0.4(M) | A")
    study.detect_contacts()
    top = face_at(plates[1], 30, 30, 20)
    study.force(top, (0, 0, -100))
    study.distance("grip", face_at(plates[0], 30, 30, 0), top, 19.85, 20.2)
    return study


def linprog_time(study, count):
    """linprog's time for one assembly: the loads' program of each loop of contacts."""
    model = RigidModel(study.prepare().spec)
    z = np.random.default_rng(0).standard_normal((count, model.dimension))
    coefficients, seconds = model.coefficients(z), 0.0
    for block in model.assembly._blocks:
        cost = block.costs[0] if len(block.costs) else np.zeros(block.size)
        seconds += time_linprog(block.matrix, cost, block.all_gaps(coefficients))[0]
    return seconds, model


def compare(name, build, samples, peers=40):
    """Print and return how many times as fast a whole run is as linprog alone."""
    start = time.process_time()
    study = build()
    result = study.run(samples=samples, seed=1)
    own = time.process_time() - start
    peer, model = linprog_time(study, peers)
    print(f"{name}: {model.assembly.row_count} pairs, {model.dimension} variables")
    print(f"  {samples:,} samples in {own:.1f} s: {own / samples * 1e6:.0f} us each")
    print(f"  linprog {peer * 1e6:.0f} us each: {peer * samples / own:.1f} x; {result.headline}")
    return peer * samples / own


def main():
    ratio = compare("Cube in a corner", cube_in_corner, 100_000)
    cube_in_corner().run(samples=1_000_000, seed=2)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    compare("Ten parts, bolted", bolted_plates, 10_000, peers=8)
    for text, met in (
        (f"Whole run, to linprog: {ratio:.1f} x, target 25 x", ratio >= 25),
        (f"A million samples, FreeCAD included: {peak:.0f} MB, target 1,000 MB", peak < 1000),
    ):
        print(f"{text}: {'met' if met else 'MISSED'}")
