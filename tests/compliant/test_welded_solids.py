"""Curved and flanged sheets, from real solids whose meshes do not match."""

import numpy as np
import pytest
import sheet_solids
from sheet_solids import V
from solids import Drawing
from welded_plates import POISSON, YOUNG, X, Y, Z, felt, plate

from freecad_tol.compliant.definition import Characteristic, Fixture, Panel, Weld
from freecad_tol.compliant.midsurface.surface import midsurface
from freecad_tol.compliant.process import Process


def panel(name, solid, size, shift=(0, 0, 0)):
    placement = np.eye(4)
    placement[:3, 3] = shift
    surface = midsurface(Drawing(solid, size).mesh, name).placed(placement)
    return Panel(name, surface, YOUNG, POISSON)


def arches(size):
    """Lapped along their axis, and free to slide along it and to turn about it."""

    def at(x, degrees, radius):
        return x, radius * np.sin(np.radians(degrees)), radius * np.cos(np.radians(degrees))

    panels = [
        panel("A", sheet_solids.arch(150, 120, 50), size),
        panel("B", sheet_solids.arch(151, 120, 50), 0.85 * size, (80, 0, 0)),
    ]
    fixtures = [
        Fixture(f"{name}{x}{angle}", name, at(x, angle, radius), name == "B")
        for name, radius, xs in (("A", 150, (5, 50)), ("B", 151, (150, 195)))
        for x in xs
        for angle in (-22, 22)
    ]
    welds = [Weld(f"W{angle}", "A", "B", at(100, angle, 150), angle) for angle in (-15, 0, 15)]
    return panels, fixtures, welds, [Characteristic("K", "B", at(195, 0, 151))]


def angles(size):
    """Flange to flange, with a sharp fold on one and a round one on the other."""
    other = sheet_solids.angle(150, 80, 30, 2, 3).mirror(V(), V(0, 1, 0)).Solids[0]
    panels = [panel("A", sheet_solids.angle(150, 80, 30), size), panel("B", other, 0.85 * size)]
    fixtures = [
        Fixture(f"{name}{x}{y}", name, (x, side * y, 0), name == "B", ways)
        for name, side in (("A", 1), ("B", -1))
        for x, y, ways in (
            (5, 75, ()),
            (145, 75, ()),
            (75, 30, ()),
            (75, 80, (X, Y)),
            (5, 80, (Y,)),
        )
    ]
    welds = [Weld(f"W{x}", "A", "B", (x, 0, 18), x) for x in (20, 75, 130)]
    return panels, fixtures, welds, [Characteristic("K", "B", (75, -75, 0))]


@pytest.mark.parametrize("build", [pytest.param(arches, marks=pytest.mark.slow), angles])
def test_real_sheets(build):
    panels, *_ = joint = build(13)
    process = Process(*joint)
    points = np.vstack([panel.surface.points for panel in panels])
    normals = np.vstack([panel.surface.normals for panel in panels])
    is_a = np.arange(len(points)) < len(panels[0].surface.points)
    waves = np.random.default_rng(0).normal(size=(20, 2, 3)) / 60
    random = 0.3 * np.where(is_a, *np.sin(1 + waves @ points.T).transpose(1, 0, 2))
    lifted = 0.3 * normals[:, 2] * is_a
    outcome = process.solve(felt(process, np.vstack([0 * lifted, lifted, random])))
    assert outcome.penetration.max() < 1e-6
    assert outcome.values[0] == 0 and outcome.weld_forces[0].max() == 0
    assert abs(outcome.values[1, 0]) < 0.002
    assert outcome.weld_forces[1].max() < 0.01 * np.median(outcome.weld_forces[2:])
    assert outcome.values[2:].std() > 0.05


def test_the_heel_of_a_round_bend_touches_a_sheet_with_a_finer_mesh():
    angle = panel("Angle", sheet_solids.angle(60, 45, 25, 4, 5), 10)
    base = plate("Base", (-12, 72), (-10, 50), -0.5, 1, 4)
    feet = {(5, 15, 0): (X, Y, Z), (55, 15, 0): (Y, Z), (30, 40, 0): ()}
    fixtures = [
        Fixture(f"{n}{at}", n, at, False, feet[at]) for n in ("Angle", "Base") for at in feet
    ]
    x, y, _ = angle.surface.points.T
    heel = (np.abs(y - 5) < 1e-6) & (np.abs(x - 30) < 15)
    dent = np.r_[-0.1 * heel * angle.surface.normals[:, 2], np.zeros(len(base.surface.points))]
    process = Process([angle, base], fixtures, [], [], contact=False)
    assert process.solve(felt(process, dent)).penetration == pytest.approx([0.1], rel=0.01)
