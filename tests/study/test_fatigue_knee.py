"""A fatigue requirement that compares at the very knee of its curve."""

import pytest
from scipy.optimize import brentq

from freecad_tol.fatigue import SNCurve, loads
from freecad_tol.study.fatigue.run import run_fatigue
from freecad_tol.study.fatigue.spec import Fatigue, FatigueStudy


@pytest.mark.parametrize("form", ["stress", "damage"])
@pytest.mark.parametrize("rows", [[(250, 0, 8e4), (150, 0, 3e6)], [(170, 0, 1e6)], [(150, 0, 5e6)]])
def test_it_has_a_design_point(rows, form):
    def damage(u):
        ratios = [(a / (200 + 10 * u), n) for a, _, n in rows]
        return sum(n / 1e6 * r ** (5 if r > 1 else 12.5) for r, n in ratios)

    curve = SNCurve.basquin(200, 1e6, -0.2, 0.05, knee=1e6, slope_after=-0.08)
    load = loads.make(cycles=rows)
    item = Fatigue("Life", "1", curve=curve, load=load, correction="none", form=form)
    result = run_fatigue(FatigueStudy(None, (item,)), workers=1, method="form")
    assert result["Life"].beta == pytest.approx(-brentq(lambda u: damage(u) - 1, -9, 9), abs=2e-3)
