"""Writes the GeoSpelling of one segment of a callout.

The program ends with ``DEV`` and ``LIMIT``. Where several features or groups are judged, these are
of number ``WORST`` of ``subjects``.
"""

from __future__ import annotations

from contextlib import ExitStack
from dataclasses import dataclass

from ...errors import TolError
from ...gps.controls import Control
from ...gps.features import MIDDLES, Feature
from ...gps.limits import size_limits, size_of
from .writing import Script, call, is_closed, listing, number, quoted, write_datum


def _in_pieces(control: Control) -> bool:
    return control.on_lines or bool(control.callout.per_unit)


@dataclass(frozen=True, eq=False)
class _Member:
    """A feature in a zone, with the names of its surface, of what is held of it, and its limit."""

    control: Control
    feature: Feature
    surface: str
    tag: str
    """What ends the names of its values. One surface may be held by several partners."""
    held: str
    limit: str


def subjects(control: Control) -> list[tuple[Feature, ...]]:
    """The features that have a value each."""
    return control.groups if _in_pieces(control) else [(each,) for each in control.features]


def _bonus(script: Script, control: Control, feature: Feature, surface: str, index: str) -> str:
    """Fit a feature with (M) or (L), and return the name of its limit."""
    callout, size = control.callout, size_of(script.part, feature)
    script.least_squares(f"FIT{index}", surface)
    if control.by_surface(feature):
        script.say(f"GROWTH{index}=Eval(Growth(FIT{index}))")
    if size is None:
        script.comment("It has no size tolerance, so it earns no bonus", gap=False)
        return number(callout.value)
    lower, upper = size_limits(script.part, size, feature)
    from_upper = feature.external == (callout.modifier == "M")
    gained = f"{number(upper)}-SIZE{index}" if from_upper else f"SIZE{index}-{number(lower)}"
    most = upper - lower
    if callout.maximum is not None:
        most = min(most, callout.maximum - callout.value)
    script.say(
        f"SIZE{index}=Eval(FittedSize(FIT{index}))",
        f"LIMIT{index}=Eval({number(callout.value)}+Min(Max({gained},0),{number(most)}))",
    )
    return f"LIMIT{index}"


def _extracted(script: Script, control: Control, feature: Feature, surface: str, index: str) -> str:
    """The name of what the zone must hold: the surface, or something derived from it."""
    if control.callout.tangent:
        name = f"TAN{index}"
        script.comment("The plane that rests on it", False)
        script.say(f"{name}=Nominal({surface})")
        script.associate(name, f"Ddeep({name},{surface})", [f"Dhigh({name},{surface})<=0"])
        script.say(f"{name}=Centred({name},{surface})")
        script.say(f"M{index}=IdealMiddle({name},{surface})")
        return f"M{index}"
    if not control.is_derived(feature) or control.by_surface(feature):
        return surface
    middle = MIDDLES[feature.kind]
    if control.straight and feature.kind != "sphere":
        span = control.projections.get(feature, ())
        script.comment(f"The {middle} of its mating envelope{', projected' * bool(span)}", False)
        script.envelope(f"ENV{index}", surface, is_closed(feature))
        script.say(f"ENV{index}=Centred(ENV{index},{surface})")
        heights = [listing([number(each) for each in span])] if span else []
        script.say(f"M{index}={call('IdealMiddle', f'ENV{index}', surface, *heights)}")
    else:
        script.say(f"M{index}=RealMiddle({surface})")
    return f"M{index}"


def _member(script: Script, control: Control, feature: Feature, suffix: str = "") -> _Member:
    surface, limit = script.partition(feature), number(control.callout.value)
    tag = surface[1:] + suffix
    if control.callout.modifier:
        limit = _bonus(script, control, feature, surface, tag)
    held = _extracted(script, control, feature, surface, tag)
    return _Member(control, feature, surface, tag, held, limit)


def _width(member: _Member, held: str, offset: float = 0.0) -> str:
    """The width of the zone that just holds ``held``, with its middle ``offset`` out from ``Z``."""
    control = member.control
    if member.feature in control.directions:
        return f"2*Dzone(Z,{held},{listing([*map(number, control.directions[member.feature])])})"
    if offset:
        return f"2*Max(Dhigh(Z,{held})-({number(offset)}),Ddeep(Z,{held})+({number(offset)}))"
    if not control.by_surface(member.feature):
        return f"2*Dzone(Z,{held})"
    if control.callout.modifier == "M":
        return f"2*(Dhigh(Z,{held})-GROWTH{member.tag})"
    return f"2*(Ddeep(Z,{held})+GROWTH{member.tag})"


def _place_zone(script: Script, control: Control, zone: str, objective: str) -> None:
    script.say(f"Z={zone}")
    constraints = []
    for step in control.datums.steps:
        for feature in step.features if step.modifier else ():
            surface, size = script.partition(feature), number(control.boundaries[feature])
            name = f"B{surface[1:]}"
            script.say(f'{name}=Dboundary(Z,{surface},"{step.modifier}",{size})')
            constraints.append(f"{name}<=Max(Eval({name})+1e-9,0)")
    if control.free.size or control.resizes or constraints:
        script.associate("Z", objective, constraints)


def _zone_options(control: Control) -> list[str]:
    words = ["resized"] * control.resizes + ["shifted"] * bool(control.boundaries)
    offset = 0.0 if control.partners else control.callout.offset
    return quoted(words) + ([number(offset)] if offset else [])


def _translated(control: Control) -> list[str]:
    return quoted(["translated"] * (control.family == "orientation" or control.callout.composite))


def _zone(held: str, frame: str, options: list[str]) -> str:
    return call("Zone", held, frame or " " * bool(options), *options)


def _whole(script: Script, control: Control, frame: str, members: list[_Member]) -> list[str]:
    """One zone for ``members``. Returns the names of the values of the control's own."""
    held = listing([each.held for each in members])
    shared = bool(control.partners)
    widths = [_width(each, each.held, each.control.callout.offset * shared) for each in members]
    objective = widths[0] if len(members) == 1 else f"2*Dzone(Z,{held})"
    if len(members) > 1 and (control.callout.modifier or control.directions or shared):
        excesses = [f"{width}-{each.limit}" for width, each in zip(widths, members, strict=True)]
        objective = "Max(" + ", ...\n  ".join(excesses) + ")"
    zone = _zone(held, frame, _translated(control) + _zone_options(control))
    _place_zone(script, control, zone, objective)
    names = [f"DEV{each.tag}" for each in members if each.control is control]
    script.say(*(f"{name}=Eval({width})" for name, width in zip(names, widths, strict=False)))
    return names


def _pieces(script: Script, control: Control, frame: str, members: list[_Member]) -> list[str]:
    """A zone for each line and each unit of ``members``. The widest counts."""
    callout, held, first = control.callout, listing([each.held for each in members]), members[0]
    if callout.modifier and len(members) > 1:
        raise TolError(
            f"{control.label}: units of a combined zone with ({callout.modifier}) cannot be "
            "measured. Give each feature its own callout."
        )
    options, base = _translated(control), frame
    if control.on_lines and control.family != "runout" and control.free.size:
        script.say(f"Z0={_zone(held, frame, options)}")
        script.associate("Z0", f"Dfit(Z0,{held})")
        options, base = [], "Z0"
    script.say("WIDTHS=[]")
    with ExitStack() as loops:
        if control.on_lines:
            kind = quoted([callout.characteristic.replace("_", " ")])[0]
            axis = frame if control.family == "runout" else ""
            loops.enter_context(script.block(f"foreach L in {call('Lines', held, kind, axis)}"))
            held = "L"
        if callout.per_unit:
            lengths = listing([number(length) for length in callout.per_unit])
            loops.enter_context(script.block(f"foreach U in Units({held},{lengths})"))
            held = "U"
        width = _width(first, held)
        _place_zone(script, control, _zone(held, base, options + _zone_options(control)), width)
        script.say(f"WIDTH=Eval({width})", "Collect WIDTH in WIDTHS")
    script.say(f"DEV{first.tag}=Eval(Max(WIDTHS))")
    return [f"DEV{first.tag}"]


def _zone_comment(control: Control) -> str:
    text = "The narrowest zone"
    if control.on_lines or control.callout.per_unit:
        text += " for each " + ("unit" if control.callout.per_unit else "line")
    if control.datums.steps:
        text += " in the datum frame" + ", which holds only its orientation" * bool(
            _translated(control)
        )
    if control.boundaries:
        text += ". The frame shifts within the datums' boundaries"
    if control.partners:
        text += ". It moves as one with the zones of its simultaneous requirement"
    if any(map(control.by_surface, control.features)):
        text += ". The surface is held, less the share of its size"
    return text


def write_segment(script: Script, control: Control, result: str) -> None:
    frame, callout = "", control.callout
    for reference, step in zip(callout.datums, control.datums.steps, strict=True):
        frame = write_datum(script, reference, step, frame)
    values, limits = [], []
    for group in control.groups:
        script.comment("The toleranced feature" + "s" * (len(group) > 1))
        members = [_member(script, control, feature) for feature in group]
        for index, partner in enumerate(control.partners, 1):
            script.comment(f"Gauged at the same time: {partner.label}")
            members += [_member(script, partner, each, f"_{index}") for each in partner.features]
        script.comment(_zone_comment(control))
        found = (_pieces if _in_pieces(control) else _whole)(script, control, frame, members)
        values += found
        limits += [each.limit for each in members[: len(found)]]
    script.comment("Evaluation" + ", of the worst feature against its limit" * (len(values) > 1))
    value, limit = values[0], limits[0]
    if len(values) > 1:
        script.say(f"DEVS={listing(values)}")
        value, badness = "DEVS[W]", "DEVS[I]"
        if len(set(limits)) > 1:
            script.say(f"LIMITS={listing(limits)}")
            limit, badness = "LIMITS[W]", "DEVS[I]-LIMITS[I]"
        script.choose(len(values), badness)
    script.say(f"LIMIT=Eval({limit})", f"DEV=Eval({value})")
    # Only a limit that follows a size is itself measured.
    script.say(f"{result}=Eval(DEV<={'LIMIT' if callout.modifier else limit})")
