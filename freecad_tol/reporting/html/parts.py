"""The report's pictures of the assembly, and of each part with its callouts."""

from __future__ import annotations

import cmath
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ...errors import listed
from ...gps.annotations import Datum, Form, Part, Size, Tolerance
from ...gps.notation.callouts import parse_callout
from ...gps.size_features import describe_size
from ...study.rigid.spec import Instance
from ..drawing.blocks import stack
from ..drawing.frames import ToleranceFrame, callout_frame
from ..drawing.ink import SVG_UNIT
from .markup import Markup, embedded, figure, table, tag
from .pictures import BACK, COLOURS, FRONT, Colour, Picture, picture

Annotation = Datum | Size | Tolerance | Form

MOST_PICTURED = 30
"""Further parts have only their tables."""
MOST_BALLOONS = 40
_ASSEMBLY, _PART = (1000, 900), (760, 520)
_RADIUS, _FRAME_SCALE, _FACES_LISTED = 19, 0.85, 8


def colours_of(instances: Sequence[Instance]) -> dict[Part, Colour]:
    parts = dict.fromkeys(instance.part for instance in instances)
    return {part: COLOURS[number % len(COLOURS)] for number, part in enumerate(parts)}


def _swatch(colour: Colour) -> Markup:
    return tag("span.swatch", style=f"background:rgb{colour}")


def _view(shown: Picture, caption: str, marks: Sequence[Markup] = ()) -> Markup:
    height, width = shown.faces.shape
    image = tag("img", src=embedded(shown.png, "png"), alt=caption)
    over = tag("svg.balloons", marks, viewBox=f"0 0 {width} {height}") if marks else None
    return tag("figure", tag("div.view", image, over), tag("figcaption", caption))


def assembly(instances: Sequence[Instance]) -> Iterator[Markup]:
    by_part = colours_of(instances)
    colours = [by_part[instance.part] for instance in instances]
    views = [_view(picture(instances, colours, FRONT, _ASSEMBLY), "As drawn")]
    boxes = [i.part.mesh.vertices @ i.placement[:2, :3].T + i.placement[:2, 3] for i in instances]
    across, deep = np.ptp(np.concatenate(boxes), axis=0)
    towards, plane = ((1, 0, 0), "YZ") if deep > 1.05 * across else ((0, -1, 0), "XZ")
    section = picture(instances, colours, towards, _ASSEMBLY, cut=True)
    views.append(_view(section, f"Section through the middle, parallel to {plane}"))
    yield tag("div.pair", views)
    counts = {part: sum(i.part is part for i in instances) for part in by_part}
    yield tag(
        "p.legend",
        [
            [tag("span.key", _swatch(by_part[part]), f"{n}× " * (n > 1), part.name), " "]
            for part, n in counts.items()
        ],
    )


def _frame(frame: ToleranceFrame, text: str) -> Markup:
    """Symbols are outlines, since few fonts have them all."""
    ink = stack([frame], ()).ink
    box = ink.box.grown(0.3)
    ends = box.low.real, -box.high.imag, box.size.real, box.size.imag
    lines = {"fill": "none", "stroke": "#000", "stroke_width": 3, "font_family": "sans-serif"}
    return tag(
        "svg.frame",
        tag("title", text),
        tag("g", Markup(ink.svg()), **lines),
        viewBox=" ".join(f"{end / SVG_UNIT:.0f}" for end in ends),
        width=f"{_FRAME_SCALE * box.size.real:.1f}mm",
        height=f"{_FRAME_SCALE * box.size.imag:.1f}mm",
    )


def _process(size: Size, laws: Mapping[str, str]) -> str:
    words = [f"{size.distribution}, Cp {figure(size.cp)}" if size.law is None else laws[size.label]]
    extras = {
        "mean shift": size.shift,
        "mean drift": size.mean_drift,
        "sigma drift": size.sigma_drift,
    }
    return ", ".join(words + [f"{name} {figure(v, 4)}" for name, v in extras.items() if v])


def _said(part: Part, item: Annotation, laws: Mapping[str, str]) -> list[Any]:
    """Its callout, and what is to be said beside it."""
    if isinstance(item, Datum):
        targets = f", on {len(item.targets)} targets" * bool(item.targets)
        return [_frame(ToleranceFrame(((item.letter,),)), item.letter), f"datum{targets}"]
    if isinstance(item, Size):
        caption = describe_size(part, item)
        return [_frame(ToleranceFrame(((caption,),), boxed=False), caption), _process(item, laws)]
    if isinstance(item, Tolerance):
        return [_frame(callout_frame(parse_callout(item.text)), item.text), ""]
    return [item.recipe, "form defects" + ", machined together" * item.together]


def _balloons(shown: Picture, tips: dict[int, complex]) -> list[Markup]:
    """Each stands near its tip, clear of the others and, if it can, of the part."""
    height, width = shown.faces.shape
    taken: list[complex] = []
    leaders, balloons = [], []

    def cost(tip: complex, at: complex) -> float:
        if not (_RADIUS < at.real < width - _RADIUS and _RADIUS < at.imag < height - _RADIUS):
            return np.inf
        crowd = sum(abs(at - other) < 2.2 * _RADIUS for other in (*taken, *tips.values()))
        return float(
            abs(at - tip) + 1000 * crowd + 110 * (shown.faces[int(at.imag), int(at.real)] >= 0)
        )

    for number, tip in tips.items():
        around = [
            tip + cmath.rect(r, 0.2 + n * np.pi / 8) for r in (60, 95, 140) for n in range(16)
        ]
        at = min(around, key=partial(cost, tip))
        taken.append(at)
        x, y, x2, y2 = (round(each) for each in (at.real, at.imag, tip.real, tip.imag))
        leaders.append(tag("line", x1=x, y1=y, x2=x2, y2=y2, stroke="#000", stroke_width=1.6))
        leaders.append(tag("circle", cx=x2, cy=y2, r=4))
        balloons.append(
            tag("circle", cx=x, cy=y, r=_RADIUS, fill="#fff", stroke="#000", stroke_width=1.6)
        )
        balloons.append(tag("text", str(number), x=x, y=y + 7, font_size=21, text_anchor="middle"))
    return [*leaders, *balloons]


def _views(instance: Instance, colour: Colour, items: Sequence[Annotation]) -> Markup:
    tinted = {face for item in items for face in item.faces}
    own = replace(instance, placement=np.eye(4))
    views = [picture([own], [colour], towards, _PART, tinted) for towards in (FRONT, BACK)]
    tips: list[dict[int, complex]] = [{}, {}]
    hidden = []
    for number, item in enumerate(items[:MOST_BALLOONS], 1):
        spots = [view.spot(item.faces) for view in views]
        best = int(spots[1][0] > 1.3 * spots[0][0])
        if spots[best][0]:
            tips[best][number] = complex(*spots[best][1:])
        else:
            hidden.append(str(number))
    below = "From below and behind" + f". Hidden in both: {', '.join(hidden)}" * bool(hidden)
    shown = zip(views, ("From above", below), tips, strict=True)
    return tag("div.pair", [_view(v, caption, _balloons(v, own)) for v, caption, own in shown])


def _faces(item: Annotation) -> str:
    return listed([str(face + 1) for face in item.faces], _FACES_LISTED)


def callouts(
    instances: Sequence[Instance], laws: Mapping[str, str], check: Callable[[], None]
) -> Iterator[Markup]:
    """Each annotated part. ``check`` is called before each, and may raise to stop."""
    colours, pictured = colours_of(instances), 0
    for part, instance in {each.part: each for each in instances}.items():
        items: list[Annotation] = [*part.datums, *part.sizes, *part.tolerances, *part.forms]
        if not items:
            continue
        check()
        pictured += 1
        views = _views(instance, colours[part], items) if pictured <= MOST_PICTURED else None
        rows = [
            [tag("td.index", str(number)), *_said(part, item, laws), _faces(item), item.label]
            for number, item in enumerate(items, 1)
        ]
        heading = tag("h3", _swatch(colours[part]), part.name)
        listing = table(("No.", "Callout", "Taken as", "Faces", "Label"), rows, "callouts")
        yield tag("div.whole" if len(items) < 12 else "div", heading, views, listing)
