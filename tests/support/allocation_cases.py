"""Studies to allocate, with their exact defect probabilities."""

from dataclasses import replace

import numpy as np
from scipy.special import ndtr
from solids import BOTTOM, TOP, pin_in_pocket, plate

from freecad_tol.allocation.costs import Cost
from freecad_tol.analyses.allocation.records import Request
from freecad_tol.assembly.definition import Contact, FaceRef, Load, Requirement
from freecad_tol.study.options import Options
from freecad_tol.study.rigid.spec import Instance, StudySpec
from freecad_tol.study.task import Job


def blocks(texts, limits, **law):
    """A stack of 10 mm blocks. `limits` maps a number of blocks to the room below and above."""
    drawing, instances = plate(holes=(), size=10.0), []
    for index, text in enumerate(texts):
        placement = np.eye(4)
        placement[2, 3] = 10 * index
        size = replace(drawing.size(text, BOTTOM, TOP), label=f"t{index}", **law)
        instances.append(Instance(f"B{index}", drawing.part(size, name=f"B{index}"), placement))
    tops = [FaceRef(i.name, drawing.face(TOP)) for i in instances]
    bottoms = [FaceRef(i.name, drawing.face(BOTTOM)) for i in instances]
    return StudySpec(
        tuple(instances),
        ("B0",),
        tuple(Contact("seat", *pair) for pair in zip(tops, bottoms[1:], strict=False)),
        (Load("weight", tops[-1], (0, 0, -10)),),
        tuple(
            Requirement(
                f"h{n}", "distance", bottoms[0], tops[n - 1], low and 10 * n - low, 10 * n + high
            )
            for n, (low, high) in limits.items()
        ),
    )


def pin_in_hole():
    """A 9.8 pin in a hole of 10, with a size on each."""
    spec, _, wall, _ = pin_in_pocket("±0.1")
    base, pin = spec.instances
    pin_size = replace(pin.part.sizes[0], label="pin")
    hole_size = replace(pin_size, label="hole", faces=(wall.face,))
    sized = (
        replace(each, part=replace(each.part, sizes=(size,)))
        for each, size in ((base, hole_size), (pin, pin_size))
    )
    return replace(spec, instances=tuple(sized))


def request(spec, max_pf, costs=(), seed=0, **more):
    """`costs` are by label, or in the order of the blocks."""
    if not isinstance(costs, dict):
        costs = {f"t{index}": cost for index, cost in enumerate(costs)}
    costs = {label: Cost.checked(cost, label) for label, cost in costs.items()}
    return Request(Job(spec, Options(seed=seed), (), "", 1), max_pf, costs, **more)


def values(design):
    return np.array([*design.tolerances.values()])


def stack_pf(t, low, high):
    sigma = np.linalg.norm(t, axis=-1) / 3
    return ndtr(-high / sigma) + (ndtr(-low / sigma) if low else 0)
