"""Time and memory for one connected loop of 5, 15 and 50 bolted parts, through the macro API.

Each size runs in a process of its own, so that each peak of memory is its own.
"""

import multiprocessing
import resource
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from unittest.mock import patch

import FreeCAD
import numpy as np
import Part
from FreeCAD import Vector
from solver import timed
from study import add, face_at

import freecad_tol as tol
from freecad_tol.assembly.rigid import RigidAssembly
from freecad_tol.study import run

SIZES = (5, 15, 50)
SAMPLES = 128
STEPS = {
    (run, "RigidModel"): "set-up",
    (run, "plain_estimate"): "sampling",
    (run, "contributors"): "contributors",
    (run, "linear_analysis"): "worst case",
    (RigidAssembly, "unstable_seats"): "seats",
}
PITCH, WIDTH, THICKNESS = 40, 30, 8
BOLT, HOLE, HEAD = 8, 8.6, 14


def link(doc, name, part, x, z):
    instance = doc.addObject("App::Link", name)
    instance.LinkedObject = part
    instance.Placement.Base = Vector(x, 0, z)
    return instance


def bolted_rail(parts):
    """A rail with straps along it, each held by bolts that float in both.

    The straps are laid like bricks, in two courses, and every bolt passes through both courses
    into the rail. No part's removal would split the rest, so they all share one program.
    """
    straps = parts // 2
    bolts = parts - 1 - straps
    doc = FreeCAD.newDocument()

    def drilled(name, holes, bottom, height):
        start = Vector(1 - PITCH / 2, -WIDTH / 2, bottom)
        bar = Part.makeBox(holes * PITCH - 2, WIDTH, height, start)
        drills = [
            Part.makeCylinder(HOLE / 2, height, Vector(PITCH * n, 0, bottom)) for n in range(holes)
        ]
        return add(doc, name, bar.cut(drills))

    study = tol.Study(doc, mesh_size=5.0)
    rail = drilled("Rail", straps + 1, -THICKNESS, THICKNESS)
    strap = drilled("Strap", 2, 0, THICKNESS)
    shank = Part.makeCylinder(BOLT / 2, 3 * THICKNESS, Vector(0, 0, -THICKNESS))
    bolt = add(doc, "Bolt", shank.fuse(Part.makeCylinder(HEAD / 2, 5, Vector(0, 0, 2 * THICKNESS))))
    laid = [link(doc, "Strap", strap, PITCH * n, n % 2 * THICKNESS) for n in range(1, straps)]
    bolt.Placement.Base.x = PITCH
    heads = [bolt] + [link(doc, "Bolt", bolt, PITCH * n, 0) for n in range(2, bolts + 1)]
    if bolts == straps and straps % 2:  # the last bolt has no upper course under its head
        heads[-1].Placement.Base.z = -THICKNESS
    doc.recompute()
    for part, holes, z in ((rail, straps + 1, -THICKNESS / 2), (strap, 2, THICKNESS / 2)):
        bores = [face_at(part, PITCH * n + HOLE / 2, 0, z) for n in range(holes)]
        sides = [face_at(part, 0, 10, z + side * THICKNESS / 2) for side in (-1, 1)]
        study.datum("A", sides[1])
        study.size(sides, "±0.05")
        for side in sides:
            study.tolerance(side, "flatness 0.03")
        study.size(bores, "+0.2/0")
        study.tolerance(bores, "position ⌀0.3 | A")
    study.size(face_at(bolt, PITCH + BOLT / 2, 0, 0), "0/-0.1")
    study.ground(rail)
    study.detect_contacts()
    for each in heads:
        study.force((each, face_at(bolt, PITCH, 0, 2 * THICKNESS + 5)[1]), (0, 0, -100))
    top = (laid[0], face_at(strap, 0, 10, THICKNESS)[1])
    study.distance("height", face_at(rail, 0, 10, -THICKNESS), top, 23.85, 24.15)
    return study


def measure(parts):
    """One whole run from cold: seconds a sample, its seconds, and its MB above an idle FreeCAD."""
    idle, steps = peak_memory(), {}

    def clocked(owner, name):
        function = getattr(owner, name)

        def call(*arguments):
            steps[name] = timed(lambda: function(*arguments))
            return steps[name][1]

        return patch.object(owner, name, call)

    study = bolted_rail(parts)
    with ExitStack() as patches:
        for step in STEPS:
            patches.enter_context(clocked(*step))
        whole, result = timed(lambda: study.run(samples=SAMPLES, seed=1, workers=1))
    (block,) = steps["RigidModel"][1].assembly._blocks
    assert len(block.loop.nodes) == parts - 1
    peak, seconds = peak_memory(), "".join(f"{steps[name][0]:13.1f}" for _, name in STEPS)
    print(f"{parts:5}{block.matrix.shape[0]:8}{seconds}{whole:13.1f}{peak:13.0f}", end="")
    print(f"   {result['height'].mean:.4f} mm", flush=True)
    return steps["plain_estimate"][0] / SAMPLES, whole, peak - idle


def peak_memory():
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def main():
    columns = (*STEPS.values(), "whole run", "peak MB")
    print(f"Seconds for a run of {SAMPLES} samples")
    print("parts   pairs" + "".join(f"{name:>13}" for name in columns) + "   height", flush=True)
    figures = []
    for parts in SIZES:
        with ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as process:
            figures.append(process.submit(measure, parts).result())
    # Fixed costs flatten the first step, so the verdict is on the last.
    exponents = np.diff(np.log(figures), axis=0) / np.diff(np.log(SIZES))[:, None]
    names = ("Time a sample", "Time of a run", "Memory above FreeCAD's")
    for name, (first, last) in zip(names, exponents.T, strict=True):
        verdict = "met" if last <= 2 else "MISSED"
        print(f"{name} grows as parts ^ {first:.2f}, then ^ {last:.2f}, target 2: {verdict}")
