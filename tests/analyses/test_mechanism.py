"""Joints as contacts and supports, and sweeps against the closed forms of linkages."""

import math
from dataclasses import replace

import numpy as np
import pytest
from solids import AWKWARD, Drawing, Kernel, V

from freecad_tol.analyses.mechanism.joint import SPIN, STROKE, End, Joint, Mechanism, misfit
from freecad_tol.analyses.mechanism.motion import Linkage
from freecad_tol.analyses.mechanism.resolving import resolve
from freecad_tol.analyses.mechanism.sweep import Sweep, run_sweep
from freecad_tol.assembly.definition import Body, Contact, FaceRef, Requirement
from freecad_tol.errors import Cancelled, TolError
from freecad_tol.reliability.progress import Progress
from freecad_tol.study.rigid.spec import Instance, StudySpec
from freecad_tol.study.run import run_study

WORLD = np.array(AWKWARD.toMatrix().A).reshape(4, 4)
ALONG_X = np.array([[0, 0, 1, 0], [1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 0, 1.0]])


def at(x=0, y=0, z=0, angle=0):
    cos, sin = math.cos(angle), math.sin(angle)
    return WORLD @ [[cos, -sin, 0, x], [sin, cos, 0, y], [0, 0, 1, z], [0, 0, 0, 1]]


def block(length, bottom=0, height=10):
    return Drawing(Kernel.makeBox(length, 10, height, V(0, -5, bottom)), 25.0)


def mechanism_of(instances, joints, **more):
    bodies = tuple(Body(i.name, i.part.mesh, i.placement) for i in instances)
    return Mechanism(bodies, tuple(joints), (instances[0].name,), **more)


def chain(lengths, points, sized=()):
    """Bars at different heights, each from one point to the next, hinged on their end faces.

    A size moves both ends of a bar, and so only changes its length.
    """
    instances, ends = [], []
    for number, (length, (x, y)) in enumerate(zip(lengths, points, strict=False)):
        drawing, name = block(length, 12 * number), f"bar{number}"
        to_x, to_y = points[(number + 1) % len(points)]
        angle = math.atan2(to_y - y, to_x - x)
        tips = [(0, 0, 12 * number + 5), (length, 0, 12 * number + 5)]
        sizes = [drawing.size("±0.03", *tips)] if number in sized else []
        instances.append(Instance(name, drawing.part(*sizes, name=name), at(x, y, 0, angle)))
        frames = at(x, y, 0, angle), at(to_x, to_y, 0, angle)
        ends.append([End(name, f, drawing.faces(t)) for f, t in zip(frames, tips, strict=True)])
    return instances, ends


def rocker_tip(theta, crank, coupler, rocker, base):
    """The upper crossing of two circles, with the crank's pivot at the origin."""
    pin = crank * np.array([math.cos(theta), math.sin(theta)])
    to_pivot = np.array([base, 0]) - pin
    span = np.linalg.norm(to_pivot)
    along = (coupler**2 - rocker**2 + span**2) / (2 * span)
    height = math.sqrt(coupler**2 - along**2)
    return pin, pin + (along * to_pivot + height * np.array([-to_pivot[1], to_pivot[0]])) / span


def four_bar(crank=30, coupler=90, rocker=70, base=100):
    """The base runs backwards, so the crank's joint reads 180 degrees more than the crank."""
    pin, tip = rocker_tip(1.0, crank, coupler, rocker, base)
    points = [(base, 0), (0, 0), tuple(pin), tuple(tip)]
    instances, ends = chain([base, crank, coupler, rocker], points, sized=(1, 2))
    joints = [Joint(f"J{n}", "Revolute", ends[n][1], ends[(n + 1) % 4][0]) for n in range(4)]
    pivot, end = FaceRef("bar0", ends[0][1].faces[0]), FaceRef("bar3", ends[3][0].faces[0])
    wanted = Requirement("x", "distance", pivot, end, direction=tuple(WORLD[:3, 0]))
    spec = StudySpec(tuple(instances), ("bar0",), requirements=(wanted,))
    return spec, mechanism_of(instances, joints)


def with_joints(spec, mechanism):
    found = resolve(mechanism)
    return replace(spec, contacts=(*spec.contacts, *found.contacts), supports=(*found.supports,))


def test_a_four_bar_is_held_exactly_once():
    found = resolve(four_bar()[1])
    assert found.drivers == [("J0", SPIN)] and found.contacts == []
    assert sum(len(s.shifts) + len(s.turns) for s in found.supports) == 3 * 6
    assert [label for label, text in found.accounts.items() if "loop" in "".join(text)] == ["J2"]


def test_a_four_bar_follows_its_closed_form_round_a_whole_turn():
    spec, mechanism = four_bar()
    angles = [0.0, 75.0, 150.0, 225.0, 300.0]
    sweep = run_sweep(spec, mechanism, ("J0", SPIN), angles, samples=3000)
    for angle, nominal, std in zip(angles, sweep.nominal["x"], sweep.std["x"], strict=True):

        def x(crank=30, coupler=90, theta=math.radians(angle - 180)):  # noqa: B008
            return rocker_tip(theta, crank, coupler, 70, 100)[1][0]

        slopes = (x(crank=30 + 1e-6) - x()) / 1e-6, (x(coupler=90 + 1e-6) - x()) / 1e-6
        assert nominal == pytest.approx(x(), abs=1e-6)
        assert std == pytest.approx(0.01 * math.hypot(*slopes), rel=4 / math.sqrt(2 * 3000))
    assert Sweep.from_dict(sweep.to_dict()) == sweep


@pytest.mark.slow
def test_positions_beyond_a_rocker_s_swing_are_named():
    spec, mechanism = four_bar(crank=60, coupler=50, rocker=60)
    swing = math.degrees(math.acos((60**2 + 100**2 - 110**2) / (2 * 60 * 100)))
    angles = [180 + swing - 0.5, 180 + swing + 0.5, 0.0, 180 - swing + 0.5]
    sweep = run_sweep(spec, mechanism, ("J0", SPIN), angles, samples=20)
    assert [pf is None for pf in sweep.pf] == [False, True, True, False]
    assert sweep.mean["x"][2] is None and "cannot reach" in sweep.problems[2]
    assert any("J0 at 0 deg" in note for note in sweep.notes)
    with pytest.raises(TolError, match="No position of J0"):
        run_sweep(spec, mechanism, ("J0", SPIN), [0.0, 10.0], samples=20)


def test_another_joint_s_limits_stop_a_sweep():
    spec, mechanism = four_bar()
    *others, last = mechanism.joints
    now = last.position(SPIN)
    limited = replace(mechanism, joints=(*others, replace(last, spin_limits=(now - 1, now + 1))))
    start = others[0].position(SPIN)
    sweep = run_sweep(spec, limited, ("J0", SPIN), [start, start + 90], samples=20)
    assert sweep.problems[0] == "" and "limits of J3" in sweep.problems[1]


def test_a_parallelogram_stays_one_through_its_change_points():
    _, mechanism = four_bar(30, 100, 30, 100)
    for motions in Linkage(mechanism, [("J0", SPIN)]).reach([100.0, 200.0, -100.0]):
        assert motions["bar2"][:3, :3] == pytest.approx(np.eye(3), abs=1e-7)


def test_a_sweep_can_be_cancelled():
    with pytest.raises(Cancelled):
        run_sweep(*four_bar(), ("J0", SPIN), [0.0, 9.0], progress=Progress(None, lambda: True))


def test_a_slider_is_the_driver_of_a_slider_crank_but_not_at_dead_centre():
    def slider_crank(theta):
        pin = 30 * math.cos(theta), 30 * math.sin(theta)
        x = pin[0] + math.sqrt(100**2 - pin[1] ** 2)
        instances, ends = chain([20, 30, 100, 10], [(-20, 0), (0, 0), pin, (x, 0), (x + 10, 0)])
        joints = [Joint(f"J{n}", "Revolute", ends[n][1], ends[n + 1][0]) for n in range(3)]
        guides = End("bar0", at() @ ALONG_X), End("bar3", at(x) @ ALONG_X)
        return mechanism_of(instances, [*joints, Joint("S", "Slider", *guides)])

    assert resolve(slider_crank(1.0)).drivers == [("S", STROKE)]
    assert resolve(slider_crank(0.0)).drivers == [("J0", SPIN)]
    with pytest.raises(TolError, match="dead centre"):
        resolve(slider_crank(0.0), ("S", STROKE))
    mechanism = slider_crank(1.0)
    travel = 100 - mechanism.joints[-1].position(STROKE)
    near, far = Linkage(mechanism, [("S", STROKE)]).reach([travel, 40.0])
    crank = mechanism.joints[0].moved(near).position(SPIN)
    assert crank == pytest.approx(math.degrees(math.acos(30 / 200))) and far is None


def test_a_leaning_pin_does_not_rock_a_slider_on_its_guide():
    """The tall slider stays flat, so the hinge that closes the loop lets go of both tilts."""
    lean, x = math.asin(0.3), math.sqrt(100**2 - 30**2)
    points = [(-20, 0), (0, 0), (0, 30), (x, 0)]
    instances, ends = chain([20, 30, 100], points)
    instances[0] = replace(instances[0], part=block(200, -10).part())
    slider = block(10, 0, 40)
    instances.append(Instance("slider", slider.part(), at(x)))
    ends.append([End("slider", at(x, z=30))])
    ends[0][1], ends[2][1] = End("bar0", at()), End("bar2", at(x, z=30, angle=-lean))
    joints = [Joint(f"J{n}", "Revolute", ends[n][1], ends[n + 1][0]) for n in range(3)]
    guides = End("bar0", at() @ ALONG_X), End("slider", at(x) @ ALONG_X)
    found = resolve(mechanism_of(instances, [*joints, Joint("S", "Slider", *guides)]), ("J0", SPIN))
    assert [contact.kind for contact in found.contacts] == ["seated"]
    assert "lets go of 1 shift and 2 turns" in found.accounts["J2"][-1]


def wheel_on_pin(bore, lift=0.0, kind="Revolute", sized=False, **options):
    base = Kernel.makeBox(40, 40, 5, V(-20, -20, -5)).fuse(Kernel.makeCylinder(5, 20))
    ring = Kernel.makeCylinder(15, 10).cut(Kernel.makeCylinder(bore / 2, 10))
    base, ring = Drawing(base.removeSplitter(), 12.0), Drawing(ring, 12.0)
    pin = FaceRef("base", base.face((0, 5, 15)))
    hole = FaceRef("wheel", ring.face((0, bore / 2, 5)))
    instances = Instance("base", base.part(), at()), Instance("wheel", ring.part(), at(z=lift))
    ends = End("base", at(z=lift), (pin.face,)), End("wheel", at(z=lift), (hole.face,))
    joints = [Joint("J", kind, *ends, **options)]
    mechanism = mechanism_of(instances, joints, sized=frozenset([hole][:sized]))
    wanted = Requirement("offset", "distance", pin, hole, upper=1, direction=tuple(WORLD[:3, 0]))
    return StudySpec(instances, ("base",), requirements=(wanted,)), mechanism


@pytest.mark.parametrize(
    ("options", "kinds", "held"),
    [
        ({"bore": 10.2}, ["clearance", "seated"], 1),
        ({"bore": 10, "sized": True}, ["clearance", "seated"], 1),
        ({"bore": 10}, ["seated"], 5),
        ({"bore": 10, "lift": 2}, [], 6),
        ({"bore": 9.9, "lift": 0.1}, [], 6),
        ({"bore": 10.2, "lift": 2}, ["clearance"], 2),
        ({"bore": 10.2, "ideal": True}, [], 6),
        ({"bore": 10.2, "held": False}, ["clearance", "seated"], 0),
        ({"bore": 10.2, "kind": "Cylindrical"}, ["clearance"], 2),
        ({"bore": 10.2, "kind": "Fixed"}, ["clearance", "seated"], 1),
        ({"bore": 10.2, "kind": "Distance"}, ["seated"], 3),
        ({"bore": 10.2, "kind": "Ball"}, [], 6),
        ({"bore": 10.2, "kind": "Parallel"}, [], 6),
    ],
)
def test_faces_that_really_mate_become_contacts(options, kinds, held):
    found = resolve(wheel_on_pin(**options)[1])
    assert sorted(contact.kind for contact in found.contacts) == kinds
    assert sum(len(s.shifts) + len(s.turns) for s in found.supports) == held


@pytest.mark.parametrize(("bore", "play"), [(10.2, 0.1), (10, 0.0)])
def test_a_drawn_clearance_is_the_joint_s_play(bore, play):
    result = run_study(with_joints(*wheel_on_pin(bore)), 10)
    assert result["offset"].maximum == pytest.approx(play, rel=3e-3, abs=1e-9)


def test_the_user_s_own_contact_takes_the_place_of_a_support():
    spec, mechanism = wheel_on_pin(10)
    own = Contact("fit", spec.requirements[0].first, spec.requirements[0].second)
    found = resolve(replace(mechanism, contacts=(own,)))
    assert [support.label for support in found.supports] == ["J (held)"]
    with pytest.raises(TolError, match="lock it"):
        resolve(replace(mechanism, contacts=(replace(own, kind="fixed"),)), ("J", SPIN))


@pytest.mark.parametrize("inside", [False, True])
def test_a_distance_between_round_faces_follows_their_radii(inside):
    """The centres vary with both radii, and the gap between the surfaces does not."""
    ring = Kernel.makeCylinder(15, 10).cut(Kernel.makeCylinder(10, 10))
    ring, pin = Drawing(ring, 12.0), Drawing(Kernel.makeCylinder(3, 10), 12.0)
    radius, x = (10, 5) if inside else (15, 20)
    wall, side = (0, radius, 5), (0, 3, 5)
    instances = (
        Instance("ring", ring.part(ring.size("±0.04", wall)), at()),
        Instance("pin", pin.part(pin.size("±0.02", side)), at(x)),
    )
    first = End("ring", at(z=5), ring.faces(wall), "line", radius)
    second = End("pin", at(x, z=5), pin.faces(side), "line", 3)
    wanted = Requirement("x", "distance", *(FaceRef(e.body, e.faces[0]) for e in (first, second)))
    gap = Requirement("gap", "gap", wanted.first, wanted.second)
    spec = StudySpec(instances, ("ring",), requirements=(wanted, gap))
    spec = with_joints(spec, mechanism_of(instances, [Joint("J", "Distance", first, second)]))
    result = run_study(spec, 2000)
    assert result["gap"].std < 0.02 * result["x"].std
    assert result["x"].std == pytest.approx(math.hypot(0.04, 0.02) / 6, rel=4 / math.sqrt(4000))


def test_a_joint_that_the_drawing_does_not_meet_is_told():
    first = End("a", at())
    assert misfit(Joint("J", "Cylindrical", first, End("b", at(z=7, angle=1)))) == ""
    assert "7 mm apart" in misfit(Joint("J", "Revolute", first, End("b", at(z=7))))
    assert "not parallel" in misfit(Joint("J", "Slider", first, End("b", at() @ ALONG_X)))
    assert misfit(Joint("J", "Perpendicular", first, End("b", at() @ ALONG_X))) == ""
    assert "90°, not 30°" in misfit(Joint("J", "Angle", first, End("b", at() @ ALONG_X), value=30))
    assert "2 mm off" in misfit(Joint("J", "Distance", first, End("b", at(4, z=7)), value=5))


@pytest.mark.parametrize("reach", [30, 45])
def test_a_collision_between_a_sweeps_positions_is_noted(reach):
    """The arm's flank, 5 from its axis, meets the post's corner (5, 35) at 73.7 degrees."""
    post = Kernel.makeBox(10, 10, 20, V(-5, 35, 0))
    base = Drawing(Kernel.makeBox(20, 60, 5, V(-10, -10, -5)).fuse(post).removeSplitter(), 5.0)
    arm = Drawing(Kernel.makeBox(reach, 10, 10, V(0, -5, 0)), 5.0)
    instances = [Instance(n, d.part(name=n), at()) for n, d in (("Base", base), ("Arm", arm))]
    faces = base.faces((1, 1, 0)), arm.faces((1, 1, 0))
    joint = Joint("J", "Revolute", End("Base", at(), faces[0]), End("Arm", at(), faces[1]))
    spec = StudySpec(tuple(instances), ("Base",))
    sweep = run_sweep(spec, mechanism_of(instances, [joint]), ("J", SPIN), [0.0, 180.0], samples=2)
    found = [note for note in sweep.notes if "runs into" in note]
    assert ["Base runs into Arm, first seen with J at 75 deg" in n for n in found] == [True] * (
        reach > 35
    )


@pytest.mark.parametrize("has_pin", [False, True])
def test_a_direction_that_no_face_feels_is_noted(has_pin):
    lower, upper = (
        Kernel.makeBox(20, 20, 5, V(-10, -10, -5)),
        Kernel.makeBox(20, 20, 5, V(-10, -10, 0)),
    )
    if has_pin:
        pin = Kernel.makeCylinder(3, 5)
        lower, upper = lower.fuse(pin), upper.cut(pin)
    drawings = {"Base": Drawing(lower, 10.0), "Arm": Drawing(upper, 10.0)}
    instances = [Instance(name, own.part(name=name), at()) for name, own in drawings.items()]
    joint = Joint("J", "Revolute", *(End(n, at(), d.faces((8, 8, 0))) for n, d in drawings.items()))
    notes = [n for n in resolve(mechanism_of(instances, [joint])).notes if "does not feel" in n]
    assert ["J (2 shifts at Arm." in note for note in notes] == [True] * (not has_pin)
