"""Models for the workers' tests. They are here so that other processes can import them."""

import os
import signal
import sys
import time
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np


class Awkward(Exception):
    """Cannot be unpickled."""

    def __init__(self, first, second):
        super().__init__(f"{first} and {second}")


SCALE = 1.0


@dataclass
class Toy:
    """Its answers show where a call was cut. It does its `trick` where z[0] is 99."""

    trick: str = ""
    log: Path | None = None
    pause: float = 0.0
    batch: int = 4
    fingerprint: str = "toy"
    seen: list = field(default_factory=list)
    dimension = 2
    cost = 0.5
    lower = np.array([-3.0, -np.inf])
    upper = np.array([3.0, np.inf])

    def __call__(self, z):
        if (z[:, 0] == 99).any():
            self._misbehave()
        time.sleep(self.pause)
        if self.log:
            with self.log.open("a") as file:
                file.write("".join(f"{os.getpid()} {row[0].hex()}\n" for row in z))
        return np.column_stack([SCALE * z.sum(axis=1), np.zeros(len(z))])

    def _misbehave(self):
        if self.trick == "raise":
            raise ZeroDivisionError("no room")
        if self.trick == "awkward":
            raise Awkward("this", "that")
        if self.trick == "crash":
            os.kill(os.getpid(), signal.SIGKILL)
        if self.trick == "hang":
            self.log.write_text(f"{os.getpid()} hanging\n")
            time.sleep(120)
        if self.trick == "remark":
            print("chatter", flush=True)
            self.seen.append("Met 99.")

    def remarks(self):
        return self.seen

    def describe(self, z):
        return f"x = {z[0]:g}"

    def gradients(self, z):
        return self(z), np.full((len(z), 2, 2), float(os.getpid()))


class Cuts(Toy):
    """Answers with the first value and the length of the piece that each row came in."""

    def __call__(self, z):
        super().__call__(z)
        return np.tile([z[0, 0], len(z)], (len(z), 1))


class Box(Toy):
    """The volume of a box in a FreeCAD document."""

    def __call__(self, z):
        import FreeCAD

        doc = FreeCAD.newDocument()
        box, volumes = doc.addObject("Part::Box"), []
        for length, width in z:
            box.Length, box.Width = length, width
            doc.recompute()
            FreeCAD.Console.PrintMessage("recomputed\n")
            volumes.append([box.Shape.Volume, os.getpid()])
        FreeCAD.closeDocument(doc.Name)
        return np.array(volumes)


class Watched:
    """Remarks on where a model ran, and on whether FreeCAD was loaded there."""

    def __init__(self, model):
        self.model, self.dimension, self.batch = model, model.dimension, 256
        self.lower, self.upper = model.lower, model.upper

    def __call__(self, z):
        return self.model(z)

    def remarks(self):
        return [f"{os.getpid()} {'FreeCAD' in sys.modules}"]


def rough_stack():
    """Three blocks with form defects, compiled."""
    from solids import BOTTOM, TOP, plate

    from freecad_tol.assembly.definition import Contact, FaceRef, Load, Requirement
    from freecad_tol.study.rigid.model import RigidModel
    from freecad_tol.study.rigid.spec import Instance, StudySpec

    drawing = plate(holes=(), size=6.0)
    size = replace(drawing.size("±0.1", BOTTOM, TOP), label="thickness")
    part = drawing.part(size, drawing.tolerance("flatness 0.05", BOTTOM), name="Block")
    instances = []
    for index in range(3):
        placement = np.eye(4)
        placement[2, 3] = 10 * index
        instances.append(Instance(f"Block{index}", part, placement))
    tops = [FaceRef(i.name, drawing.face(TOP)) for i in instances]
    bottoms = [FaceRef(i.name, drawing.face(BOTTOM)) for i in instances]
    return RigidModel(
        StudySpec(
            tuple(instances),
            ("Block0",),
            tuple(Contact("seat", *pair) for pair in zip(tops, bottoms[1:], strict=False)),
            (Load("weight", tops[-1], (0, 0, -10)),),
            (Requirement("height", "distance", bottoms[0], tops[-1], 29.85, 30.15),),
        )
    )


def until(condition, seconds=90):
    """Wait for something that another process does."""
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def logged(path):
    """The process id and the input of each evaluation."""
    lines = path.read_text().split("\n")[:-1] if path.exists() else []
    return [(int(line.split()[0]), line.split()[1]) for line in lines]
