"""Sizes with a distribution of their own, or with drift."""

import numpy as np
import pytest
from callout_cases import CONE, shaft
from scipy import stats
from solids import BORE, BOTTOM, TOP, plate

from freecad_tol.distributions.distribution import parse_distribution
from freecad_tol.errors import TolError
from freecad_tol.gps.checks import check_part
from freecad_tol.skin.part_skin import PartSkin

Z = np.linspace(-4, 4, 33)


@pytest.fixture(scope="module")
def drawing():
    return plate(size=8.0)


def draw_of(drawing, text="±0.1", **options):
    return PartSkin(drawing.part(drawing.size(text, BOTTOM, TOP, **options))).generator.draws[0]


def test_a_law_replaces_the_assumed_one_and_is_cut_by_inspection(drawing):
    draw = draw_of(drawing, law=parse_distribution("gumbel_r(loc=10.05, scale=0.03)").plain(), cp=2)
    true = stats.gumbel_r(10.05, 0.03)
    assert true.cdf(draw.from_normals(Z, False)) == pytest.approx(stats.norm.cdf(Z))
    low, high = true.cdf([9.9, 10.1])
    cut = (true.cdf(draw.from_normals(Z, True)) - low) / (high - low)
    assert cut == pytest.approx(stats.norm.cdf(Z))


def test_drift_widens_the_assumed_law_before_inspection(drawing):
    draw = draw_of(drawing, shift=0.02, mean_drift=0.025)
    sigma = np.hypot(0.1 / 3, 0.025)
    assert draw.distribution.std() == pytest.approx(sigma)
    assert draw.from_normals(Z, False) == pytest.approx(10.02 + sigma * Z, abs=1e-7)
    cut = stats.truncnorm(-0.12 / sigma, 0.08 / sigma, 10.02, sigma)
    assert draw.from_normals(Z, True) == pytest.approx(cut.ppf(stats.norm.cdf(Z)), abs=1e-7)


def test_an_envelope_moves_only_the_measured_sizes_whose_form_does_not_fit(drawing):
    draw = draw_of(drawing, "±0.1 (E)", law=parse_distribution("normal(mean=10, std=0.05)").plain())
    form = np.full(3, 0.01)
    kept = draw.inside(np.array([10.05, 10.095, 10.2]), -form, form)
    assert kept == pytest.approx([10.05, 10.09, 10.2])


@pytest.mark.parametrize("mean, std", [(0.3937, 0.001), (0, 0.01), (12, 0.01), (10, 5)])
def test_the_wrong_column_or_unit_is_refused(drawing, mean, std):
    law = parse_distribution(f"normal(mean={mean}, std={std})").plain()
    with pytest.raises(TolError, match=r"H7.*column and the unit"):
        check_part(drawing.part(drawing.size("H7", BORE, law=law)))


def test_bad_drift_and_a_law_that_inspection_empties(drawing):
    with pytest.raises(TolError, match="drift of the mean"):
        draw_of(drawing, mean_drift=-1.0)
    draw = draw_of(drawing, law=parse_distribution("uniform(lower=10.2, upper=10.3)").plain())
    with pytest.raises(TolError, match="no part passes"):
        draw.from_normals(Z, True)


def test_a_law_is_of_the_angle_that_the_text_states():
    cone, law = shaft(), parse_distribution("normal(mean=11.35, std=0.02)").plain()
    draw = PartSkin(cone.part(cone.size("11.31° ±0.1°", CONE, law=law))).generator.draws[0]
    assert draw.from_normals(Z, False) == pytest.approx(2 * (11.35 + 0.02 * Z))
    assert draw.from_normals(np.array([8.0]), True) == pytest.approx(2 * 11.41)
