"""Two strips that reach towards each other over two supports each, against beam theory."""

import numpy as np
import pytest
from welded_plates import YOUNG, felt, plate

from freecad_tol.compliant.definition import Characteristic, Fixture, Weld
from freecad_tol.compliant.process import Process

WIDTH, BACK, REACH = 8, 40, 200
THICKNESS = np.array([1.0, 1.5])
SIDE = np.array([1, -1])
"""Along X, from each strip's supports to the joint at X = 0."""


def strips(rises, welds, contact, at=0.0):
    """Each strip curls as a parabola to its rise at the joint. Nothing holds them in plane."""
    panels, fixtures, deviations = [], [], []
    for name, side, thickness, rise in zip("AB", SIDE, THICKNESS, rises, strict=True):
        xs, z = sorted([-side * (REACH + BACK), side * 4]), -side * thickness / 2
        panels.append(plate(name, xs, (0, WIDTH), z, thickness, 4, poisson=0))
        fixtures += [
            Fixture(f"{name}{x}{y}", name, (-side * x, y, z))
            for x in (REACH, REACH + BACK)
            for y in (0, WIDTH)
        ]
        x = panels[-1].surface.points[:, 0]
        deviations.append(rise * np.maximum(1 + side * x / REACH, 0) ** 2)
    marks = [Characteristic(name, name, (at, WIDTH / 2, 0)) for name in "AB"]
    process = Process(panels, fixtures, welds, marks, contact)
    return process.solve(felt(process, np.concatenate(deviations)))


def flexibility(strip, reach=REACH):
    """Rise and slope along X, under a force and a moment."""
    cross = SIDE[strip] * (reach**2 / 2 + reach * BACK / 3)
    matrix = [[reach**2 * (reach + BACK) / 3, cross], [cross, reach + BACK / 3]]
    return np.array(matrix) / (YOUNG * WIDTH * THICKNESS[strip] ** 3 / 12)


def beams(rises, gun, contact):
    """The final rise, and the force and moment on each strip under the gun."""
    incoming = np.concatenate([[r, 2 * s * r / REACH] for r, s in zip(rises, SIDE, strict=True)])
    both = np.block([[flexibility(0), np.zeros((2, 2))], [np.zeros((2, 2)), flexibility(1)]])
    shut = [[1, 0, -1, 0]] + [[1, 0, 0, 0]] * (gun == "position") + [[0, 1, 0, -1]] * contact
    shut = np.array(shut)
    loads = -shut.T @ np.linalg.solve(shut @ both @ shut.T, shut @ incoming)
    joined = np.linalg.inv(flexibility(0)) + np.linalg.inv(flexibility(1))
    springback = -np.linalg.solve(joined, loads[:2] + loads[2:])
    return (incoming + both @ loads)[0] + springback[0], loads


@pytest.mark.parametrize("gun", ["position", "balanced"])
@pytest.mark.parametrize("contact", [False, True])
def test_springback(gun, contact):
    rises = (-0.2, 0.9)
    outcome = strips(rises, [Weld("W", "A", "B", (0, WIDTH / 2, 0), gun=gun)], contact)
    rise, loads = beams(rises, gun, contact)
    # Beam theory's weld is a point, and the nugget is a fortieth of a strip long.
    assert outcome.values[0] == pytest.approx([rise, rise], abs=0.003 * np.ptp(rises))
    # With contact the electrodes also pry the strips parallel, about the nugget's 2.5 mm radius.
    force = np.abs(loads[[0, 2]]).max() + abs(loads[1]) / 2.5
    assert outcome.weld_forces[0, 0] == pytest.approx(force, rel=0.03)


def test_an_electrode_pushes_both_strips_when_both_are_on_its_side():
    outcome = strips((0.5, 0.9), [Weld("W", "A", "B", (0, WIDTH / 2, 0))], contact=False)
    needed = 0.5 / flexibility(0)[0, 0] + 0.9 / flexibility(1)[0, 0]
    assert outcome.weld_forces[0, 0] == pytest.approx(needed, rel=0.01)


def test_one_strip_presses_the_other_with_its_tip():
    lower, upper = flexibility(0, REACH - 4)[0, 0], flexibility(1, REACH + 4)[0, 0]
    depth = (1 + 4 / REACH) ** 2
    force = depth / (lower + upper)
    outcome = strips((0, -1), [], contact=True, at=-4)
    assert outcome.values[0] == pytest.approx([-force * lower] * 2, rel=0.002)
    levers = np.repeat([REACH - 4 + BACK, REACH - 4], 2) / BACK
    assert outcome.fixture_forces[0, :4] == pytest.approx(force * levers / 2, rel=0.005)
    assert outcome.penetration[0] < 1e-8
    assert strips((0, -1), [], contact=False).penetration[0] == pytest.approx(depth)


def test_contact_does_not_pull():
    outcome = strips((0, 1), [], contact=True)
    assert outcome.values[0] == pytest.approx([0, 1], abs=1e-9)
    assert outcome.fixture_forces.max() < 1e-9
