"""A gauge reads only the share of a part that it depends on, and reads the same as on the whole."""

import numpy as np
import pytest

from freecad_tol.gps.annotations import Part
from freecad_tol.gps.standards.general.scheme import with_general_tolerances
from freecad_tol.skin.excerpt import Excerpt
from freecad_tol.skin.gauge import Gauge
from freecad_tol.skin.generator import Generator
from freecad_tol.skin.part_skin import PartSkin
from tests.support import skin_cases
from tests.support.solids import AWKWARD, plate


@pytest.fixture(scope="module")
def made():
    part = with_general_tolerances(plate(size=12, placement=AWKWARD).part(), "mK")
    generator = Generator(part)
    for source in generator.sources:
        source.scale = 0.15
    z = np.random.default_rng(1).standard_normal((12, generator.dimension))
    return generator, z, generator.coefficients(z, generator.sizes(z, False))


def test_each_face_is_the_same_in_its_excerpt_as_in_the_whole(made):
    generator, z, whole = made
    for source in generator.sources:
        excerpt = Excerpt(generator, source.columns)
        own = z[:, excerpt.variables]
        found = excerpt.coefficients(own, excerpt.sizes(own, False))
        assert len(excerpt.variables) < generator.dimension
        assert np.allclose(found[:, excerpt.places[source.columns]], whole[:, source.columns])


def test_a_simplified_gauge_reads_other_parts_as_before(made):
    generator, z, whole = made
    others = np.random.default_rng(2).standard_normal(z.shape)
    for source in generator.sources:
        gauge = Gauge(generator, source)
        before = gauge.read(others).excess
        gauge.simplify(z, whole)
        assert np.allclose(gauge.read(others).excess, before, rtol=0, atol=1e-8)
        if source.control.family == "form":
            assert np.array_equal(gauge.excerpt.variables, np.r_[source.variables])


@pytest.mark.slow
def test_the_run_out_of_a_real_part_conforms_at_three_sigma(reference_data):
    part = with_general_tolerances(Part("Part", skin_cases.ctc_01(reference_data)), "mK")
    skin = PartSkin(part)
    z = np.random.default_rng(3).standard_normal((12_000, skin.dimension))
    gauges = [g for g in skin.gauges if g.source.control.family == "runout"]
    failures = sum(np.sum(Gauge(skin.generator, g.source).read(z).excess > 0) for g in gauges)
    expected = 0.0027 * len(z) * len(gauges)
    assert gauges and abs(failures - expected) < 3.5 * np.sqrt(expected)
