"""Worst case, RSS, stack-ups and callouts between parts, against closed forms."""

from dataclasses import replace

import numpy as np
import pytest
from solids import BOTTOM, LEFT, TOP, moved, pin_in_pocket, plate

from freecad_tol.analyses.stack_up.table import stack_up
from freecad_tol.assembly.definition import Contact, FaceRef, Requirement
from freecad_tol.errors import TolError
from freecad_tol.study.rigid.spec import AssemblyCallout, Instance, StudySpec
from freecad_tol.study.run import run_study


def two_blocks(low, high):
    drawing = plate(holes=(), size=8.0)
    instances = [
        Instance(name, drawing.part(*annotate(drawing), name=name), moved(0, 0, z))
        for name, annotate, z in (("Low", low, 0), ("High", high, 10))
    ]
    faces = [FaceRef(i.name, drawing.face(side)) for i in instances for side in (BOTTOM, TOP)]
    height = Requirement("height", "distance", faces[0], faces[3], 19.0, 21.0)
    return StudySpec(
        tuple(instances), ("Low",), (Contact("seat", *faces[1:3]),), (), (height,)
    ), faces


def thick(drawing):
    return [replace(drawing.size("+0.2/0", BOTTOM, TOP, cp=2.0, shift=0.03), label="thickness")]


def profiled(drawing):
    return [drawing.datum("A", BOTTOM), drawing.tolerance("profile 0.1 | A", TOP)]


def test_a_size_and_a_profile_add_by_their_limits():
    height = run_study(two_blocks(thick, profiled)[0], 100)["height"]
    assert height.worst_case == pytest.approx((19.95, 20.25), abs=1e-6)
    assert height.rss == pytest.approx(20.1 + np.hypot(0.1, 0.05) * np.array([-1, 1]), abs=1e-6)
    assert height.sensitivities == pytest.approx({"thickness": 1, "profile 0.1 | A": 1}, abs=1e-5)
    assert height.linear_warning is None


def test_the_worst_case_of_form_in_a_seat_bounds_every_sample():
    def rough(side):
        return lambda drawing: [replace(drawing.tolerance("flatness 0.1", side), label=str(side))]

    height = run_study(two_blocks(rough(TOP), rough(BOTTOM))[0], 3000)["height"]
    assert (
        height.worst_case[0] == pytest.approx(20) and height.maximum < height.worst_case[1] < 20.2
    )


def test_limits_at_which_the_parts_jam_give_a_warning():
    spec, side, _, datums = pin_in_pocket("+0.3/-0.1")
    offset = Requirement("offset", "distance", datums[2][1][0], side, upper=20.3)
    result = run_study(replace(spec, requirements=(offset,)), 50)["offset"]
    assert "do not go together" in result.linear_warning


def test_a_size_that_jams_gives_the_warning_though_it_does_not_move_the_requirement():
    spec, _, _, datums = pin_in_pocket("+0.3/-0.1")
    level = Requirement("level", "distance", datums[0][1][0], spec.contacts[0].second, upper=2.1)
    result = run_study(replace(spec, requirements=(level,)), 50)["level"]
    assert result.sensitivities == {} and "do not go together" in result.linear_warning


def test_each_requirement_climbs_its_own_slope_in_blocks_of_one(monkeypatch):
    monkeypatch.setattr("freecad_tol.study.rigid.worst_case.landscape._VALUES_AT_ONCE", 1)
    spec, faces = two_blocks(profiled, profiled)
    lower = Requirement("lower", "distance", faces[0], faces[1], 9.0, 11.0)
    result = run_study(replace(spec, requirements=(lower, *spec.requirements)), 20)
    assert result["lower"].worst_case == pytest.approx((9.95, 10.05), abs=1e-6)
    assert result["height"].worst_case == pytest.approx((19.9, 20.1), abs=1e-6)


def test_the_worst_angle_fills_the_zone_across_the_short_side():
    def tilted(drawing):
        return [drawing.datum("A", BOTTOM), drawing.tolerance("parallelism 0.1 | A", TOP)]

    spec, faces = two_blocks(lambda _: [], tilted)
    angle = Requirement("tilt", "angle", faces[0], faces[3], upper=1.0)
    result = run_study(replace(spec, requirements=(angle,)), 2000)["tilt"]
    assert result.worst_case[0] == pytest.approx(0, abs=1e-9)
    assert result.worst_case[1] >= np.degrees(0.1 / 30) * 0.999


def test_a_callout_between_parts_measures_the_stack():
    spec, faces = two_blocks(thick, thick)
    between = AssemblyCallout("top", "profile 0.6 | A", (faces[3],), (("A", (faces[0],)),))
    result = run_study(replace(spec, callouts=(between,)), 2000)
    top, height = result["top"], result["height"]
    assert (top.mean, top.std) == pytest.approx((2 * (height.mean - 20), 2 * height.std))
    assert (top.upper, top.worst_case[1]) == pytest.approx((0.6, 0.8))
    assert result.pf == pytest.approx(0.045, abs=0.015)  # 0.04 above the mean is 1.7 sigma.


def test_a_position_between_parts_takes_up_the_play():
    spec, side, _, datums = pin_in_pocket()
    result = run_study(
        replace(
            spec, callouts=(AssemblyCallout("pin", "position ⌀0.25 | A | B | C", (side,), datums),)
        ),
        400,
    )
    assert result["pin"].mean == pytest.approx(0.21, rel=0.006)
    assert result["pin"].has_play


def test_a_callout_that_feels_a_free_slide_is_refused():
    spec, _ = two_blocks(thick, thick)
    left = plate(holes=(), size=8.0).face(LEFT)
    between = AssemblyCallout(
        "flush", "profile 0.1 | A", (FaceRef("High", left),), (("A", (FaceRef("Low", left),)),)
    )
    with pytest.raises(TolError, match=r"flush has no definite value.*High is free"):
        run_study(replace(spec, callouts=(between,)), 5)


def test_a_stack_up_lists_the_loop_and_finds_its_own_contacts():
    spec, faces = two_blocks(thick, profiled)
    stack = stack_up(replace(spec, contacts=(), grounds=()), faces[3], faces[0])
    assert [(row.part, row.nominal) for row in stack.rows] == [
        ("High", 0),
        ("High", 10),
        ("Low", 10),
    ]
    assert [row.share for row in stack.rows] == pytest.approx([0.2, 0, 0.8], abs=1e-5)
    assert (stack.nominal, stack.mean, *stack.worst_case) == pytest.approx((20, 20.1, 19.95, 20.25))
    assert "touching faces" in stack.notes[0]
