"""Stamps the symbols on a page, and marks it in the tree, once they no longer match the study."""

from __future__ import annotations

import re
from dataclasses import astuple
from typing import Any

from ...errors import TolError
from ..labels import OUT_OF_DATE, label_of
from ..model import DocumentModel
from ..shapes.instances import PlacedSolid
from ..shapes.own_shapes import digest, rounded
from .views import part_key, shown_by, views_on

DRAWN = ("datum", "size", "tolerance")

_STAMP = re.compile(r'<g class="stamp".*?</g>', re.DOTALL)
SIZE = re.compile(r'viewBox="(\S+) (\S+) (\S+) ([^"]+)"')


def pages_of(doc: Any) -> list[Any]:
    return [obj for obj in doc.Objects if obj.isDerivedFrom("TechDraw::DrawPage")]


def symbols_on(page: Any, key: str | None = None) -> list[Any]:
    """Our symbols, of one part or of any."""
    ours = (view for view in page.Views if hasattr(view, "TolPart"))
    return [symbol for symbol in ours if key in (None, symbol.TolPart)]


def refused(model: DocumentModel, solid: PlacedSolid) -> dict[str, str]:
    """The part's broken annotations, with any that have lost their part, and what is wrong."""
    own = model.annotations.get(solid.part, {})
    found = {e.label: obj.Problem for obj, e in own.items() if e.kind in DRAWN and obj.Problem}
    for obj, problem in model.problems.items():
        if obj.TolKind in DRAWN:
            linked = [s for link, _ in obj.Faces if link for s, _ in model.layout.follow(link, "")]
            if not linked or any(each.part == solid.part for each in linked):
                found[label_of(obj)] = problem
    return found


def fingerprint(model: DocumentModel, page: Any, key: str) -> str:
    """A digest of all that the symbols of one part on a page depend on."""
    solid = next((s for s in model.layout.solids if part_key(s, model.doc) == key), None)
    if solid is None:
        return ""
    items = [
        [
            entry.kind,
            entry.settings["letter" if entry.kind == "datum" else "text"],
            [pick.face for pick in entry.all_picks],
            [rounded(*at, size, *(end or ())) for at, size, end in map(astuple, entry.targets)],
        ]
        for entry in model.annotations.get(solid.part, {}).values()
        if entry.kind in DRAWN
    ]
    names, views = {view.Name: view for view in views_on(page)}, []
    for name in sorted(symbol.TolView for symbol in symbols_on(page, key)):
        try:
            views.append(name in names and shown_by(names[name], page, key, model.layout).state)
        except TolError:
            views.append(False)
    rules = model.settings.standard, model.settings.general
    shape = solid.part_name, solid.holder.face_elements.geometry
    return digest([items, len(refused(model, solid)), views, rules, shape])


def _stamped(svg: str) -> str:
    if (found := SIZE.search(svg)) is None:
        return svg
    left, top, width, height = map(float, found.groups())
    stamp = (
        f'<g class="stamp"><text x="{left + width / 2:g}" y="{top + height / 2:g}" stroke="none" '
        f'fill="#c01c0e" font-family="sans-serif" font-size="{min(width / 9, 120):.0f}" '
        'font-weight="bold" text-anchor="middle">OUT OF DATE</text></g>'
    )
    return svg.replace("</svg>", f"{stamp}</svg>")


def follow(symbol: Any) -> None:
    """Keep one of our symbols on its view. TechDraw recomputes nothing when a view is moved."""
    if not hasattr(symbol, "TolPart") or symbol.Document.getObject(symbol.TolView) is None:
        return
    was_touched = "Touched" in symbol.State
    for axis, expression in symbol.ExpressionEngine:
        if axis in ("X", "Y"):
            value = symbol.evalExpression(expression)
            if abs(float(getattr(symbol, axis)) - float(value)) > 1e-6:
                symbol.LockPosition = False  # Or FreeCAD 0.20 goes on painting it where it was.
                setattr(symbol, axis, value)
                symbol.LockPosition = True
    if not was_touched:
        symbol.purgeTouched()


def refresh(model: DocumentModel) -> None:
    for page in pages_of(model.doc):
        symbols = symbols_on(page)
        now = {key: fingerprint(model, page, key) for key in {s.TolPart for s in symbols}}
        old = [symbol for symbol in symbols if symbol.TolFingerprint != now[symbol.TolPart]]
        for symbol in symbols:
            follow(symbol)
            if bool(_STAMP.search(symbol.Symbol)) != (symbol in old):
                was_touched = "Touched" in symbol.State
                svg = symbol.Symbol
                symbol.Symbol = _stamped(svg) if symbol in old else _STAMP.sub("", svg)
                if not was_touched:
                    symbol.purgeTouched()
        if page.Label.startswith(OUT_OF_DATE) != bool(old):
            page.Label = OUT_OF_DATE * bool(old) + page.Label.removeprefix(OUT_OF_DATE)
