"""Bearing seats that are toleranced to their own common axis."""

import numpy as np
import pytest
from callout_cases import FAR, NEAR, shaft, shaft_datums

from freecad_tol.skin.part_skin import PartSkin

PARTS = 20_000


@pytest.mark.slow
@pytest.mark.parametrize("text", ["total runout 0.01 | A-B", "concentricity ⌀0.01 | A-B"])
def test_like_seats_vary_alike(text):
    drawing = shaft()
    seats = [drawing.tolerance(text, seat) for seat in (NEAR, FAR)]
    skin = PartSkin(drawing.part(*shaft_datums(drawing), *seats))
    z = np.random.default_rng(0).standard_normal((PARTS, skin.dimension))
    coefficients = skin.coefficients(z)
    fields = [skin.layout.fields(gauge.source.control.features[0]) for gauge in skin.gauges]
    near, far = ((coefficients[:2000] @ own.T).std() for own in fields)
    assert near == pytest.approx(far, rel=0.1) and skin.notes == []
    worst = max((gauge.read(z).excess > 0).mean() for gauge in skin.gauges)
    assert worst == pytest.approx(0.0027, abs=4 * np.sqrt(0.0027 / PARTS))
