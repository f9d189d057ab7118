"""Studies whose work goes on for long and in worker processes, and a watch on those processes."""

import os
import time
from contextlib import suppress
from pathlib import Path

import FreeCAD

import freecad_tol as tol

JOBS = ("rigid", "parameters", "allocation")


def long_study(job, path):
    """Saved at ``path``. An allocation is of parameters, since that of a stack is over at once."""
    doc = FreeCAD.newDocument("Long")
    doc.UndoMode = 1
    base = doc.addObject("Part::Box", "Base")
    doc.addObject("Part::Box", "Cap").Placement.Base.z = 10
    doc.recompute()
    study = tol.Study(doc, mesh_size=10)
    if job == "rigid":
        study.size(["Cap.Face5", "Cap.Face6"], "±0.1")
        study.ground(base)
        study.contact("Base.Face6", "Cap.Face5")
        study.force("Cap.Face6", (0, 0, -10))
        study.distance("height", "Base.Face5", "Cap.Face6", upper=20.1)
    else:
        doc.addObject("Part::Fuse", "Both").Base = base
        doc.Both.Tool = doc.Cap
        doc.recompute()
        for name in ("Length", "Width"):
            study.variable(name, f"Base.{name}", "normal(mean=10, std=0.1)")
        study.expression("volume", "Both.Shape.Volume", upper=2030)
    study.object.Method, study.object.Samples = "mc", 20_000_000 if job == "rigid" else 100_000
    doc.recompute()
    doc.saveAs(str(path))
    return doc


def _parents():
    """Of each living process."""
    found = {}
    for path in Path("/proc").glob("[0-9]*/stat"):
        with suppress(OSError):
            state, parent = path.read_text().rpartition(")")[2].split()[:2]
            if state != "Z":
                found[int(path.parent.name)] = int(parent)
    return found


def children(pid=None):
    return [child for child, parent in _parents().items() if parent == (pid or os.getpid())]


def workers(pid=None):
    found = []
    for child in children(pid):
        with suppress(OSError):
            found += [child] * (
                b"freecad_tol worker" in Path(f"/proc/{child}/cmdline").read_bytes()
            )
    return found


def living(pids):
    return sorted(set(pids) & set(_parents()))


def until(condition, what, timeout=240):
    end = time.monotonic() + timeout
    while not (found := condition()):
        assert time.monotonic() < end, f"Gave up waiting for {what}"
        time.sleep(0.2)
    return found
