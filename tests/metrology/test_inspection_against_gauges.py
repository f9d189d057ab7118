"""The exact inspection means the same as the linearised gauges that calibrate the generator."""

import callout_cases as cases
import numpy as np
import pytest
from callout_cases import BALL, CONE, FAR, HOLES, MIDDLE, NEAR, SPOTS, on_plate, on_shaft, shaft
from scans import somewhere
from solids import BACK, BORE, BOTTOM, FRONT, LEFT, RIGHT, TOP, Drawing, Kernel, V, plate

from freecad_tol.metrology.inspection import inspect
from freecad_tol.skin.part_skin import PartSkin

QUICK = ("flatness", "datum shift")


def on_holes(text, datums, places, **options):
    drawing = plate(SPOTS, 3, size=5.0)
    own = [drawing.datum(letter, *each) for letter, each in zip("BC", datums, strict=False)]
    held = dict.fromkeys(place for each in datums for place in each)
    return drawing.part(
        drawing.datum("A", BOTTOM),
        *own,
        drawing.size("+0.05/0", *HOLES),
        drawing.tolerance("position ⌀0.05 | A", *held),
        drawing.tolerance(text, *places),
        **options,
    )


def turned(text, datum, place, *others):
    drawing = shaft()
    extra = [drawing.tolerance(*each) for each in others]
    return drawing.part(drawing.datum("A", *datum), *extra, drawing.tolerance(text, place))


def uneven_journals():
    drawing = shaft()
    return drawing.part(
        *cases.shaft_datums(drawing),
        drawing.size("h9", NEAR, FAR),
        drawing.tolerance("total runout 0.05 | A-B", MIDDLE),
    )


def rounded(text):
    box = Kernel.makeBox(40, 30, 10)
    edge = next(e for e in box.Edges if (e.CenterOfMass - V(40, 30, 5)).Length < 1e-6)
    drawing, arc = Drawing(box.makeFillet(8, [edge]), 4.0), (32 + 4.8, 22 + 6.4, 5)
    faces = (arc, RIGHT, BACK) if "profile" in text else (arc,)
    sizes = [] if "profile" in text else [drawing.size("±0.1", arc)]
    return drawing.part(*cases.block_datums(drawing), *sizes, drawing.tolerance(text, *faces))


CASES = cases.CASES | {
    "a pattern as datum": lambda: on_holes("position ⌀0.1 | A | B", [HOLES[:3]], HOLES[3:]),
    "a pattern at MMB": lambda: on_holes("position ⌀0.1(M) | A | B(M)", [HOLES[:2]], HOLES[2:]),
    "a datum at LMB": lambda: on_holes(
        "position ⌀0.1 | A | B(L) | C", [HOLES[:1], HOLES[1:2]], HOLES[2:]
    ),
    "basic location": lambda: on_holes(
        "position ⌀0.1 | A | B | C", [HOLES[:1], HOLES[1:2]], HOLES[2:], standard="ASME"
    ),
    "projected at MMC": lambda: cases.on_pattern("position ⌀0.2(M)(P)15 | A", ["+0.1/0"]),
    "a width by ASME": lambda: on_plate(
        "parallelism 0.05(A) | C", LEFT, RIGHT, sizes=["±0.1"], standard="ASME"
    ),
    "a width at MMC": lambda: on_plate("flatness 0.02(M)", FRONT, BACK, sizes=["±0.05"]),
    "straightness per unit": lambda: on_plate("straightness 0.02/20", TOP, holes=()),
    "an axis per unit": lambda: on_shaft("straightness ⌀0.02/15", MIDDLE),
    "an envelope": lambda: on_plate("cylindricity 0.02", BORE, sizes=["H9 (E)"]),
    "composite profile": lambda: on_plate("profile 0.3 | A | B | C; 0.1 | A", RIGHT, BORE),
    "a cone as datum": lambda: turned("runout 0.1 | A", [CONE], FAR, ("profile 0.01", CONE)),
    "circularity of a ball": lambda: on_shaft("circularity 0.01", BALL),
    "run-out of a cone": lambda: on_shaft("runout 0.03 | A-B", CONE),
    "uneven journals": uneven_journals,
    "an open arc": lambda: rounded("position ⌀0.1 | A | B | C"),
    "an outline": lambda: rounded("line profile 0.1 | A"),
}


@pytest.mark.parametrize(
    "case", [c if c in QUICK else pytest.param(c, marks=pytest.mark.slow) for c in CASES]
)
def test_values_agree_and_inspected_parts_pass(case):
    skin = PartSkin(CASES[case]())
    label = skin.part.tolerances[-1].label
    gauges = [gauge for gauge in skin.gauges if gauge.source.control.label == label]
    gauges.sort(key=lambda gauge: gauge.source.control.callout.composite)
    # The gauges drop second-order terms, which a steep wedge and a sliding arc make felt.
    slack = 0.02 if case in ("a width by ASME", "an outline") else 0.005
    z = skin.conforming(np.random.default_rng(5).standard_normal((4, skin.dimension)))
    for index, coefficients in enumerate(skin.coefficients(z, inspected=True)):
        rows = inspect(skin.specimen(coefficients, somewhere(index)))
        assert [row.verdict for row in rows] == ["pass"] * len(rows), rows
        own = [row for row in rows if row.label == label]
        for gauge, row in zip(gauges, own, strict=True):
            gauge.coupled = True
            excess = gauge.read(z[index : index + 1], True).excess[0]
            assert row.value == pytest.approx(row.upper + 2 * excess, abs=slack * row.upper)
