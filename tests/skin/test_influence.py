"""Taking an annotation away in the columns that it reaches is the same as in the whole part."""

import numpy as np
import pytest

from freecad_tol.gps.standards.general.scheme import with_general_tolerances
from freecad_tol.skin.generator import Generator
from freecad_tol.skin.influence import influences
from tests.support.solids import AWKWARD, BORE, BOTTOM, FRONT, LEFT, RIGHT, TOP, plate


def general(drawing):
    return with_general_tolerances(drawing.part(), "mK")


def with_bonus_and_envelopes(drawing):
    return drawing.part(
        drawing.datum("A", BOTTOM),
        drawing.datum("B", BORE),
        drawing.size("±0.1", BORE),
        drawing.size("±0.2", BOTTOM, TOP),
        drawing.size("±0.2", LEFT, RIGHT),
        drawing.tolerance("flatness 0.05", BOTTOM),
        drawing.tolerance("parallelism 0.1 | A", TOP),
        drawing.tolerance("perpendicularity ⌀0.1 (M) | A", BORE),
        drawing.tolerance("position 0.3 (M) | A | B", LEFT, RIGHT),
        drawing.tolerance("profile 0.4 | A | B", FRONT),
        standard="ASME",
    )


@pytest.mark.parametrize("annotate", [general, with_bonus_and_envelopes])
def test_an_annotation_moves_only_its_columns_and_those_as_in_the_whole(annotate):
    generator = Generator(annotate(plate(size=12, placement=AWKWARD)))
    for source in generator.sources:
        source.scale = 0.15
    z = np.random.default_rng(1).standard_normal((6, generator.dimension))
    whole = generator.coefficients(z, generator.sizes(z, False))
    found = influences(generator)
    for each in found:
        still, patched = z.copy(), whole.copy()
        still[:, each.variables] = 0
        patched[:, each.columns] = each.without(z, False)
        expected = generator.coefficients(still, generator.sizes(still, False))
        assert patched == pytest.approx(expected, abs=1e-9), each.label
    assert min(len(each.columns) for each in found) < generator.layout.width / 10
