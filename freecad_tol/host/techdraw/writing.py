"""Makes and renews the TechDraw objects of a sheet."""

from __future__ import annotations

import math
from pathlib import Path
from typing import Any

import FreeCAD

from ...errors import TolError
from ...reporting.drawing.choosing import standard_views
from ...reporting.drawing.ink import SVG_UNIT, Ink
from ...reporting.drawing.sheets import DrawingSheet
from ..objects.base import INTERNAL, Property, add_properties
from ..shapes.instances import PlacedSolid
from ..shapes.own_shapes import digest, rounded
from ..shapes.paths import Layout
from ..shapes.walk import COPY
from .freshness import symbols_on
from .views import container_of, group_of, part_key, views_on

_SYMBOL = (
    Property("TolPart", "String", "The part whose annotations this shows", flags=INTERNAL),
    Property("TolView", "String", "The view that it points at", flags=INTERNAL),
    Property("TolFingerprint", "String", "A digest of what this was made from", flags=INTERNAL),
)
_PAGE = (Property("TolLayout", "String", "A digest of the page as it was made", flags=INTERNAL),)
_COPY = (Property(COPY, "String", "The part that this is a copy of", flags=INTERNAL),)


def symbol_svg(ink: Ink) -> tuple[str, complex]:
    """An SVG that has its true size in every TechDraw, and the point of the ink at its middle.

    From 1.1 a symbol is as wide as its viewBox. Before, it is as wide as Qt makes it at 90 dots to
    the inch, cut to whole dots, and read back at 3.78 dots to the mm. So both are made to agree.
    """
    box = ink.box.grown(0.5)
    width, height = (5 * math.ceil(side / 5) / SVG_UNIT for side in (box.size.real, box.size.imag))
    left, top = box.centre.real / SVG_UNIT - width / 2, -box.centre.imag / SVG_UNIT - height / 2
    across, down = ((side * 3.78 + 0.25) * 25.4 / 90 for side in (width, height))
    svg = (
        f'<svg xmlns="http://www.w3.org/2000/svg" version="1.1" width="{across:.3f}mm" '
        f'height="{down:.3f}mm" viewBox="{left:.1f} {top:.1f} {width:.0f} {height:.0f}">'
        f'<g fill="none" stroke="#000" stroke-width="{0.25 / SVG_UNIT:g}" stroke-linejoin="round" '
        f'font-family="sans-serif">{ink.svg()}</g></svg>'
    )
    return svg, box.centre


def _template_file(size: str) -> str:
    folder = Path(FreeCAD.getResourceDir(), "Mod", "TechDraw", "Templates")
    for path in sorted(folder.rglob(f"{size}_Landscape_blank.svg")):
        return str(path)
    raise TolError(
        f"TechDraw's blank {size} template is not in {folder}. Make a page with views of the part, "
        "and give it as page."
    )


def layout_of(page: Any) -> str:
    """A digest that tells whether the user has changed a page's sheet or views."""
    state: list[Any] = [page.Template and Path(page.Template.Template).name]
    for view in sorted(views_on(page), key=lambda view: view.Name):
        if not hasattr(view, "TolPart"):
            numbers = view.X.Value, view.Y.Value, view.Scale, view.Rotation.Value
            state += [view.Name, rounded(*numbers, *getattr(view, "Direction", ()), step=1e-4)]
    return digest(state)


def _source(doc: Any, solid: PlacedSolid) -> tuple[Any, Any]:
    """The object for views to show, and the rotation that it gives the solid.

    That is a copy where the part's object holds more, or is shown differently by each TechDraw.
    """
    source, key = solid.source, part_key(solid, doc)
    is_alone = len(solid.holder.face_shapes) == len(solid.solid.faces)
    if source.Document is doc and is_alone and container_of(source).Rotation.isIdentity():
        for own, _ in Layout(doc).follow(source, ""):
            if own.occurrence.steps[-1].obj is source:
                return source, FreeCAD.Placement(own.matrix).Rotation
    copy = next((obj for obj in doc.Objects if getattr(obj, COPY, None) == key), None)
    if copy is None:
        copy = doc.addObject("Part::Feature", "DrawnSolid")
        add_properties(copy, _COPY)
        setattr(copy, COPY, key)
        copy.Label, copy.Visibility = f"{solid.part_name} as drawn", False
    renew_copy(copy, solid)
    return copy, copy.Placement.Rotation


def renew_copy(copy: Any, solid: PlacedSolid) -> None:
    placement = copy.Placement
    copy.Shape = solid.solid.shape.copy()
    copy.Placement = placement


def _remove(page: Any, view: Any) -> None:
    page.removeView(view)
    page.Document.removeObject(view.Name)


def write_views(
    doc: Any, page: Any, solid: PlacedSolid, sheet: DrawingSheet
) -> tuple[Any, list[Any]]:
    """Give a page of ours, made if None, the sheet's size and views."""
    path = _template_file(sheet.size)
    if page is None:
        page = doc.addObject("TechDraw::DrawPage", "Page")
        page.Label = f"{solid.part_name} drawing"
        template = doc.addObject("TechDraw::DrawSVGTemplate", "Template")
        template.Template = path
        page.Template = template
        add_properties(page, _PAGE)
        if hasattr(page.ViewObject, "ShowFrames"):  # Their labels would lie over our frames.
            page.ViewObject.ShowFrames = False
    elif Path(page.Template.Template).name != Path(path).name:
        page.Template.Template = path
    for symbol in symbols_on(page):
        _remove(page, symbol)
    source, rotation = _source(doc, solid)
    spare, views = list(page.Views), []
    for caption, placed in sheet.views.items():
        view = spare.pop(0) if spare else doc.addObject("TechDraw::DrawViewPart", "View")
        right, _, towards = (FreeCAD.Vector(*axis) for axis in standard_views()[caption])
        view.Direction, view.XDirection = rotation.multVec(towards), rotation.multVec(right)
        view.Source, view.Label = [source], caption
        if view not in page.Views:
            page.addView(view)
        view.ScaleType, view.Perspective = "Custom", False
        view.Scale, view.X, view.Y = sheet.scale, placed.at.real, placed.at.imag
        views.append(view)
    for view in spare:
        _remove(page, view)
    page.TolLayout = layout_of(page)
    return page, views


def _add_symbol(page: Any, key: str, label: str, ink: Ink, at: complex, view: Any) -> None:
    symbol = page.Document.addObject("TechDraw::DrawViewSymbol", "Tolerances")
    add_properties(symbol, _SYMBOL)
    symbol.Symbol, middle = symbol_svg(ink)
    symbol.Label, symbol.TolPart = label, key
    page.addView(symbol)
    symbol.ScaleType = "Custom"
    symbol.Scale, symbol.X, symbol.Y = SVG_UNIT, (at + middle).real, (at + middle).imag
    if view is not None:
        symbol.TolView, symbol.LockPosition = view.Name, True
        for axis, offset in ("X", middle.real), ("Y", middle.imag):
            terms = [f"{obj.Name}.{axis}" for obj in (view, group_of(view)) if obj]
            symbol.setExpression(axis, f"{' + '.join(terms)} + ({offset:.4f} mm)")


def write_symbols(page: Any, solid: PlacedSolid, sheet: DrawingSheet, views: list[Any]) -> None:
    """Replace the part's symbols. Each follows its view when that is moved."""
    key = part_key(solid, page.Document)
    for symbol in symbols_on(page, key):
        _remove(page, symbol)
    for view, placed in zip(views, sheet.views.values(), strict=True):
        _add_symbol(page, key, f"Tolerances {view.Label}", placed.ink, placed.at, view)
    _add_symbol(page, key, "Tolerance notes", sheet.notes.ink, sheet.notes.at, None)
