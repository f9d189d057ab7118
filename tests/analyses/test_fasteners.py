"""The fastener rules at maximum material, on a four-hole pattern."""

import numpy as np
import pytest
from solids import BOTTOM, FRONT, LEFT, TOP, Drawing, Kernel, moved, plate

from freecad_tol.assembly.definition import Contact, FaceRef
from freecad_tol.study.rigid.spec import Instance, StudySpec
from freecad_tol.study.run import run_study

HOLE, SCREW = 6.6, 6.0
SPOTS = np.array([(8, 8), (32, 8), (8, 22), (32, 22)], float)
OUTWARDS = (SPOTS - (20, 15)) / np.linalg.norm(SPOTS - (20, 15), axis=1, keepdims=True)
RULES = {"floating": HOLE - SCREW, "fixed": (HOLE - SCREW) / 2}


def drilled(name, spots, diameter, seat, callout, size):
    drawing = plate(spots.tolist(), diameter / 2, size=6.0)
    bores = [(x + diameter / 2, y, 5) for x, y in spots]
    annotations = []
    if callout:
        annotations = [
            drawing.datum(*pair) for pair in zip("ABC", (seat, FRONT, LEFT), strict=True)
        ]
        annotations += [drawing.tolerance(f"{callout} | A | B | C", *bores)]
        annotations += [drawing.size(size, *bores)] if size else []
    refs = [FaceRef(name, face) for face in drawing.faces(seat, *bores)]
    return drawing.part(*annotations, name=name), refs


def joint(rule, tolerance=None, error=0.0, inspected=True):
    """Two plates and four screws. `error` moves the holes outwards in one, inwards in the other."""
    fixed = rule == "fixed"
    low_spots, high_spots = SPOTS + error * OUTWARDS, SPOTS - error * OUTWARDS
    clear = tolerance and f"position ⌀{tolerance:.4f}(M)"
    tapped = tolerance and f"position ⌀{tolerance:.4f}(P)10"
    base, below = (
        drilled("Base", low_spots, SCREW, TOP, tapped, None)
        if fixed
        else drilled("Base", low_spots, HOLE, TOP, clear, "+0.02/0")
    )
    cover, above = drilled("Cover", high_spots, HOLE, BOTTOM, clear, "+0.02/0")
    shank = Drawing(Kernel.makeCylinder(SCREW / 2, 20), 6.0)
    side = (SCREW / 2, 0, 5)
    screw = shank.part(*([shank.size("0/-0.02", side)] if tolerance else []), name="Screw")
    instances = [Instance("Base", base, np.eye(4)), Instance("Cover", cover, moved(0, 0, 10))]
    contacts = [Contact("seat", below[0], above[0])]
    for index, spot in enumerate(low_spots if fixed else SPOTS):
        ref = FaceRef(f"Screw{index}", shank.face(side))
        instances.append(Instance(ref.body, screw, moved(*spot, 0)))
        contacts.append(Contact(f"low {index}", below[index + 1], ref, "fixed" if fixed else None))
        contacts.append(Contact(f"high {index}", above[index + 1], ref))
    return StudySpec(tuple(instances), ("Base",), tuple(contacts), inspected=inspected)


@pytest.mark.parametrize("samples", [3000, pytest.param(100_000, marks=pytest.mark.slow)])
@pytest.mark.parametrize("rule", RULES)
def test_inspected_parts_at_the_rule_always_assemble(rule, samples):
    assert run_study(joint(rule, RULES[rule]), samples, seed=3).failures == 0


@pytest.mark.parametrize("rule", RULES)
def test_parts_far_beyond_the_rule_sometimes_do_not(rule):
    result = run_study(joint(rule, 3 * RULES[rule]), 300, seed=3)
    assert result.not_assembled > 0.02
    assert "position" in next(iter(result.assembly_contributors))


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize(("share", "jams"), [(1.0, 0.0), (1.05, 1.0)])
def test_the_placed_worst_case_assembles_at_the_rule_and_not_beyond(rule, share, jams):
    assert run_study(joint(rule, error=share * RULES[rule] / 2), 2).not_assembled == jams
