"""Yield, gravity and the contacts that are left out are noted where they matter, and only there."""

from dataclasses import replace

import numpy as np
import pytest
import sheet_studies
from welded_plates import YOUNG, X, Y, Z, felt, plate

from freecad_tol.compliant.definition import Characteristic, Fixture, Weld
from freecad_tol.compliant.process import Process
from freecad_tol.study.sheets.run import run_sheets

SPAN = 200


def ends(name, z=0):
    ways = {(0, 0): (X, Y, Z), (SPAN, 0): (Y, Z), (0, 20): (), (SPAN, 20): ()}
    return [Fixture(f"{name}{x}{y}", name, (x, y, z), False, own) for (x, y), own in ways.items()]


def strip(name="A", z=0):
    return plate(name, (0, SPAN), (0, 20), z, 1, 5, poisson=0)


@pytest.fixture(scope="module")
def beam():
    """Simply supported, and clamped at its middle."""
    clamps = [Fixture(f"C{y}", "A", (SPAN / 2, y, 0), True) for y in (0, 20)]
    return Process([strip()], ends("A") + clamps, [], [Characteristic("K", "A", (SPAN / 2, 10, 0))])


@pytest.mark.parametrize("bow", [1, 8])
def test_the_stress_of_clamping_is_a_beams(beam, bow):
    x = beam.panels[0].surface.points[:, 0]
    bowed = felt(beam, bow * np.sin(np.pi * x / SPAN)[None])
    assert beam.stresses(bowed)[0, 0] == pytest.approx(6 * YOUNG * bow / SPAN**2, rel=0.05)
    assert ["yields" in note for note in beam.omissions(bowed, [9.0])] == [True] * (bow > 1)


def test_the_sag_is_a_beams_and_is_noted_beside_a_small_sigma(beam):
    weight, inertia = 7.85e-6 * 9.81 * 20, 20 / 12
    assert beam.sags() == pytest.approx([5 * weight * SPAN**4 / (384 * 210e3 * inertia)], rel=0.01)
    flat = np.zeros((1, beam.sampling.shape[0]))
    (note,) = beam.omissions(flat, [0.1])
    assert note.startswith("K: gravity is left out") and not beam.omissions(flat, [2.0])


def test_the_sag_reaches_the_result_beside_its_characteristic():
    result = run_sheets(sheet_studies.two_plates(60.0), 20, workers=1)
    assert any("gravity" in note for note in result.warnings_on("KC"))


def omitted(panels, fixtures, welds=()):
    process = Process(panels, fixtures, welds, [])
    return process.omissions(np.zeros((1, process.sampling.shape[0])), [])


def held(name, points):
    return [Fixture(f"{name}{n}", name, at, False, (X, Y, Z)) for n, at in enumerate(points)]


@pytest.mark.parametrize("gap", [0, 3])
def test_an_edge_that_stands_on_a_sheet_is_noted(gap):
    web, upright = strip("B"), np.eye(4)
    upright[:3] = [[1, 0, 0, 0], [0, 0, -1, 10], [0, 1, 0, 0.5 + gap]]
    web = replace(web, surface=web.surface.placed(upright))
    pins = held("B", [(0, 10, 5 + gap), (SPAN, 10, 5 + gap), (100, 10, 20 + gap)])
    notes = omitted([strip(), web], ends("A") + pins)
    assert ["edge of B stands against A" in note for note in notes] == [True] * (not gap)


@pytest.mark.parametrize("radius", [0.6, 3])
def test_a_hem_is_noted_and_an_open_channel_is_not(radius):
    flat = plate("A", (-10, 10), (0, 20), 0, 1, 1)
    along, y, _ = flat.surface.points.T
    angle = np.clip(along / 4, -1, 1) * np.pi / 2
    normals = np.column_stack([np.cos(angle), 0 * y, -np.sin(angle)])
    points = radius * normals + np.column_stack([-np.maximum(abs(along) - 4, 0), y, 0 * y])
    hem = replace(flat, surface=replace(flat.surface, points=points, normals=normals))
    notes = omitted([hem], held("A", [(-6, 0, radius), (-6, 20, radius), (-1, 10, radius)]))
    assert ["folded back" in note for note in notes] == [True] * (radius < 1)


@pytest.mark.parametrize("count", [1, 2])
def test_a_third_sheet_under_an_electrode_is_noted_unless_it_is_welded(count):
    panels = [strip(name, z) for z, name in enumerate("ABC")]
    fixtures = [each for z, name in enumerate("ABC") for each in ends(name, z)]
    welds = [Weld("AB", "A", "B", (100, 10, 0.5)), Weld("BC", "B", "C", (100, 10, 1.5))]
    notes = omitted(panels, fixtures, welds[:count])
    assert ["C lies under the electrode of AB" in note for note in notes] == [True] * (count == 1)
