"""GeoSpelling programs as requirements, against closed forms and the built-in requirements."""

from dataclasses import replace

import numpy as np
import pytest
from solids import BOTTOM, LEFT, TOP, moved, pin_in_pocket, plate

from freecad_tol.assembly.definition import Contact, FaceRef, Requirement
from freecad_tol.errors import TolError
from freecad_tol.study.rigid.spec import GeoSpellingProgram, Instance, StudySpec
from freecad_tol.study.run import run_study

HEIGHT = """
S1=Partition(SM1,NM1,N1); S2=Partition(SM1,NM1,N2);
PL=Plane(); PL=Association(PL, ,Dquad(PL,S1));
D=Eval(Dmax(PL,S2));
"""


def program(text, first, second, **limits):
    return GeoSpellingProgram("program", text, (("N1", (first,)), ("N2", (second,))), **limits)


def two_blocks(text, second=TOP, first=BOTTOM, **limits):
    drawing = plate(holes=(), size=10.0)
    parts = [
        drawing.part(replace(drawing.size(size, BOTTOM, TOP), label=name), name=name)
        for name, size in (("Low", "±0.06"), ("High", "±0.12"))
    ]
    ends = FaceRef("Low", drawing.face(first)), FaceRef("High", drawing.face(second))
    seat = FaceRef("Low", drawing.face(TOP)), FaceRef("High", drawing.face(BOTTOM))
    return StudySpec(
        (Instance("Low", parts[0], np.eye(4)), Instance("High", parts[1], moved(0, 0, 10))),
        ("Low",),
        (Contact("seat", *seat),),
        programs=(program(text, *ends, **limits),),
    ), ends


def test_a_program_across_parts_equals_the_distance_and_takes_its_limit_from_its_verdict():
    spec, ends = two_blocks(HEIGHT + "RESULT=Eval(D<=20.05);")
    spec = replace(spec, requirements=(Requirement("height", "distance", *ends, None, 20.05),))
    result = run_study(spec, 150, seed=1)
    own, built_in = result["program"], result["height"]
    assert (own.lower, own.upper, own.failures) == (None, 20.05, built_in.failures)
    assert (own.mean, own.std) == pytest.approx((built_in.mean, built_in.std), abs=1e-8)
    assert own.contributors["High"] == pytest.approx(0.8, abs=0.12)


def test_a_program_on_one_part_needs_no_ground():
    drawing = plate(holes=(), size=10.0)
    part = drawing.part(drawing.size("±0.3", BOTTOM, TOP))
    ends = [FaceRef("Part", face) for face in drawing.faces(BOTTOM, TOP)]
    spec = StudySpec(
        (Instance("Part", part, np.eye(4)),), programs=(program(HEIGHT, *ends, lower=10),)
    )
    result = run_study(spec, 200)
    assert result["program"].std == pytest.approx(0.1, rel=0.15)
    assert result.interval[0] < 0.5 < result.interval[1]


def test_a_program_that_feels_a_free_slide_is_refused():
    spec, _ = two_blocks(HEIGHT, second=(40, 1, 5), first=LEFT)
    with pytest.raises(TolError, match=r"program has no definite value.*High is free"):
        run_study(spec, 5)


def test_a_program_takes_its_worst_value_in_the_play():
    """A 9.8 pin standing on a floor, in a 10 hole, can be 0.1 off its axis."""
    spec, side, wall, _ = pin_in_pocket(None)
    text = """
    S1=Partition(SM1,NM1,N1); S2=Partition(SM1,NM1,N2);
    CY=Cylinder(); CY=Association(CY, ,Dquad(CY,S1));
    D=Eval(Dmax(Axis(CY),S2));
    """
    result = run_study(replace(spec, programs=(program(text, wall, side, upper=4.95),)), 2)
    assert result["program"].mean == pytest.approx(5.0, abs=1e-3)
    assert result.pf == 1


def test_an_error_names_the_program_and_the_line():
    with pytest.raises(TolError, match=r"program.*line 5"):
        run_study(two_blocks(HEIGHT + "E=Eval(Nonsense(D));")[0], 5)
