"""Whole studies of a one-way clutch, a station and an unstable seat."""

import pickle
import re
from dataclasses import replace

import numpy as np
import pytest
from solids import BOTTOM, TOP, Drawing, Kernel, V, moved, plate

from freecad_tol.assembly.definition import Contact, FaceRef, Load, Requirement, Station
from freecad_tol.reliability.monte_carlo import normals
from freecad_tol.study.rigid.model import RigidModel
from freecad_tol.study.rigid.spec import Instance, StudySpec
from freecad_tol.study.run import run_study

FLAT, ROLLER, RING = 27.645, 11.43, 50.8


def clutch(drawn_at=None, hub_limits="±0.1"):
    """The study, and a function from its coefficients to the exact angle and position."""
    x = np.sqrt((RING - ROLLER) ** 2 - (FLAT + ROLLER) ** 2) if drawn_at is None else drawn_at
    hub = Drawing(Kernel.makeBox(40, 2 * FLAT, 10, V(-20, -FLAT, 0)), 20.0)
    ring = Drawing(Kernel.makeCylinder(60, 10).cut(Kernel.makeCylinder(RING, 10)), 20.0)
    roller = Drawing(Kernel.makeCylinder(ROLLER, 10), 10.0)
    sizes = [
        replace(hub.size(hub_limits, (0, FLAT, 5), (0, -FLAT, 5)), label="hub"),
        replace(ring.size("±0.025", (RING, 0, 5)), label="ring"),
        replace(roller.size("±0.02", (ROLLER, 0, 5)), label="roller"),
    ]
    instances = (
        Instance("Hub", hub.part(sizes[0]), np.eye(4)),
        Instance("Ring", ring.part(sizes[1]), np.eye(4)),
        Instance("Roller", roller.part(sizes[2]), moved(x, FLAT + ROLLER, 0)),
    )
    flat, bore = FaceRef("Hub", hub.face((0, FLAT, 5))), FaceRef("Ring", ring.face((RING, 0, 5)))
    side = FaceRef("Roller", roller.face((ROLLER, 0, 5)))
    spec = StudySpec(
        instances,
        ("Hub", "Ring"),
        (Contact("flat", flat, side), Contact("bore", bore, side)),
        (Load("spring", side, (1, 0, 0)),),
        (
            Requirement("angle", "angle", bore, side, direction=(0, 1, 0)),
            Requirement("position", "distance", FaceRef("Hub", hub.face((-20, 0, 5))), side),
        ),
    )

    def exact(model, coefficients):
        a, e, c = (
            coefficients[:, draw.columns] @ draw.skin.layout.at_vertices(ref.face).mean(axis=0)
            for draw, ref in zip(model.draws, (flat, bore, side), strict=True)
        )
        with np.errstate(invalid="ignore"):
            angle = np.arccos((FLAT + a + ROLLER + c) / (RING - e - ROLLER - c))
        return np.c_[np.degrees(angle), 20 + (RING - e - ROLLER - c) * np.sin(angle)]

    return spec, exact


@pytest.mark.parametrize("drawn_at", [None, 0.0, 9.0], ids=["in place", "slack", "too deep"])
def test_a_one_way_clutch_has_its_exact_angle_in_every_sample(drawn_at):
    spec, exact = clutch(drawn_at)
    model = pickle.loads(pickle.dumps(RigidModel(spec)))
    z = normals(1, 0, 1000, model.dimension)
    expected = exact(model, model.coefficients(z))
    error = np.abs(model.worst_values(model(z)) - expected).max(axis=0)
    assert np.all(error < 1e-4 * expected.std(axis=0))
    line = np.c_[z, np.ones(len(z))]
    off = expected[:, 0] - line @ np.linalg.lstsq(line, expected[:, 0], rcond=None)[0]
    assert np.abs(off).max() > 0.1 * expected[:, 0].std()
    assert any("Roller is not small" in note for note in model.notes)


def test_a_clutch_that_can_lock_counts_what_has_no_angle():
    spec, exact = clutch(hub_limits="±0.9")
    model, result = RigidModel(spec), run_study(spec, 500, seed=2)
    expected = exact(model, model.coefficients(normals(2, 0, 500, model.dimension)))[:, 0]
    locked = int(np.isnan(expected).sum())
    assert 0 < locked <= result.failures <= locked + 3
    assert result["angle"].maximum == pytest.approx(np.nanmax(expected), abs=1e-5)
    assert next(iter(result["angle"].contributors)) == "hub"


def stack(*annotations):
    drawing = plate(holes=(), size=8.0)
    low = drawing.part(*(annotate(drawing) for annotate in annotations), name="Low")
    instances = Instance("Low", low, np.eye(4)), Instance("High", drawing.part(), moved(0, 0, 10))
    faces = [FaceRef(i.name, drawing.face(side)) for i in instances for side in (BOTTOM, TOP)]
    requirements = (
        Requirement("height", "distance", faces[0], faces[3]),
        Requirement("tilt", "angle", faces[0], faces[3]),
    )
    return StudySpec(instances, ("Low",), (Contact("seat", *faces[1:3]),), (), requirements)


def thick(drawing):
    return replace(drawing.size("±0.3", BOTTOM, TOP), label="thickness")


def rough(drawing):
    return drawing.tolerance("flatness 0.1", TOP)


def test_contributors_and_worst_case_see_an_earlier_station():
    spec = stack(thick)
    spec = replace(spec, contacts=(), stations=(Station("glue", ("Low",), spec.contacts),))
    height = run_study(spec, 2000)["height"]
    assert height.std == pytest.approx(0.1, rel=0.05)
    assert height.contributors == {"thickness": 1.0}
    assert height.worst_case == pytest.approx((19.7, 20.3))


def test_a_seat_with_form_is_unstable_and_a_flat_one_is_not():
    (note,) = [note for note in run_study(stack(rough), 300).notes if "unstable" in note]
    assert 2 <= int(re.match(r"seat is an unstable seat in (\d+) % of 256 ", note)[1]) < 100
    notes = run_study(stack(thick), 300).notes
    assert not [note for note in notes if "unstable" in note or "paired again" in note]
