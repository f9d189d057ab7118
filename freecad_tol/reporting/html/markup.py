"""HTML in which all text is escaped, unless this module made it."""

from __future__ import annotations

import base64
import html
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

_UNFIT = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff]")
_EMPTY = ("img", "meta")
_BARS = 10


class Markup(str):
    """Text that is HTML already."""


def join(*children: Any) -> Markup:
    """Children are markup, text, None, or iterables of those."""
    pieces = []
    for child in children:
        if isinstance(child, Markup):
            pieces.append(str(child))
        elif isinstance(child, str):
            pieces.append(html.escape(_UNFIT.sub("\ufffd", child)))
        elif child is not None:
            pieces.append(join(*child))
    return Markup("".join(pieces))


def tag(name: str, /, *children: Any, **attributes: Any) -> Markup:
    """``"td.number"`` is a cell of that class. An attribute's underscores become hyphens."""
    name, _, classes = name.partition(".")
    given = {"class": classes.replace(".", " "), **attributes}
    written = "".join(
        f' {key.replace("_", "-")}="{join(str(value))}"'
        for key, value in given.items()
        if value != ""
    )
    closing = "" if name in _EMPTY else f"{join(*children)}</{name}>"
    return Markup(f"<{name}{written}>{closing}")


def embedded(data: bytes, kind: str) -> str:
    return f"data:image/{kind};base64,{base64.b64encode(data).decode('ascii')}"


def figure(value: float | None, digits: int = 3, sign: str = "") -> str:
    if value is None:
        return "–"
    return f"{round(value, 12) + 0.0:{sign}.{digits}g}"


def number(value: float | None, digits: int = 3, sign: str = "") -> Markup:
    """A cell."""
    return tag("td.number", f"{value:,}" if type(value) is int else figure(value, digits, sign))


def table(header: Sequence[str], rows: Iterable[Sequence[Any]], style: str = "") -> Markup:
    """A cell is text, markup, a ready cell, or a number. Headings follow their numbers."""

    def cell(value: Any) -> Markup:
        if isinstance(value, bool):
            return tag("td", "yes" if value else "no")
        if value is None or isinstance(value, int | float):
            return number(value, 6)
        is_ready = isinstance(value, Markup) and value.startswith("<td")
        return value if is_ready else tag("td", value)

    cells = [[cell(value) for value in row] for row in rows]
    right = {n for row in cells for n, each in enumerate(row) if each.startswith('<td class="num')}
    heads = [tag("th.number" if n in right else "th", name) for n, name in enumerate(header)]
    head = tag("thead", tag("tr", heads)) if heads else None
    return tag(f"table.{style}", head, tag("tbody", [tag("tr", row) for row in cells]))


def facts(pairs: Mapping[str, str]) -> Markup:
    return table((), [pair for pair in pairs.items() if pair[1]], "facts")


def bullets(lines: Iterable[str]) -> Markup | None:
    items = [tag("li", line) for line in lines]
    return tag("ul", items) if items else None


def bars(title: str, values: Mapping[str, float], signed: bool = False) -> Markup | None:
    """The largest shares or, if ``signed``, numbers, as labelled bars."""
    ranked = sorted(values.items(), key=lambda pair: -abs(pair[1]))
    shown = [pair for pair in ranked[:_BARS] if abs(pair[1]) >= 5e-4]
    if not shown:
        return None
    rows: list[list[Any]] = []
    for label, value in shown:
        style = f"width:{100 * abs(value / shown[0][1]):.1f}%"
        bar = tag("div.bar.below" if value < 0 else "div.bar", style=style)
        text = f"{value:+.3f}" if signed else f"{100 * value:.1f} %"
        rows.append([label, tag("td.track", bar), tag("td.number", text)])
    if rest := ranked[len(shown) :]:
        total = "" if signed else f"{100 * sum(share for _, share in rest):.1f} %"
        rows.append([f"{len(rest)} smaller", "", tag("td.number", total)])
    return tag("div.whole", tag("h4", title), table((), rows, "bars"))
