"""Plans a part's drawing from the document, and then puts it there."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import FreeCAD
import Part

from ...errors import TolError
from ...reporting.drawing.choosing import standard_views
from ...reporting.drawing.ink import SVG_UNIT, Box, text_width
from ...reporting.drawing.marks import marks_of
from ...reporting.drawing.placing import Paper
from ...reporting.drawing.sheets import MARGIN, DrawingSheet, given_sheet, new_sheet
from ...reporting.drawing.sight import Sight
from ..labels import OUT_OF_DATE
from ..model import DocumentModel
from ..shapes.instances import PlacedSolid
from ..shapes.paths import is_alive, is_object
from ..shapes.walk import COPY
from . import freshness, views, writing
from .scenes import Scenes

_STANDARDS = {"ISO": "ISO 8015, ISO 1101 and ISO 5459", "ASME": "ASME Y14.5"}
_TITLE_BLOCK = 190 + 62j
"""With its margins. A template does not say where its title block is."""


@dataclass(frozen=True)
class DrawnPage:
    """``placed`` holds the labels of what is on ``page``, and ``skipped`` why the rest is not."""

    page: Any
    placed: tuple[str, ...]
    skipped: dict[str, str]


def _page(doc: Any, given: Any, key: str) -> Any:
    pages = freshness.pages_of(doc)
    if given is None:
        return next((page for page in pages if freshness.symbols_on(page, key)), None)
    if isinstance(given, str):
        found = [page for page in pages if given == page.Name]
        found += [
            page for page in pages if given in (page.Label, page.Label.removeprefix(OUT_OF_DATE))
        ]
    else:
        found = [page for page in pages if page is given]
    if not found:
        if is_object(given):
            given = given.Label if is_alive(given) else "a deleted object"
        raise TolError(f"{doc.Label} has no TechDraw page {given!r}. Give one, or leave page out.")
    return found[0]


def _paragraphs(model: DocumentModel, solid: PlacedSolid) -> list[str]:
    return [
        solid.part_name[:120],
        f"Tolerancing: {_STANDARDS[model.settings.standard]}.",
        f"General tolerances: {model.settings.general or 'none'}.",
        "Lengths in mm unless stated. Exact dimensions: see the model.",
    ]


def _room_of(view: Any, page: Any) -> Box | None:
    """The space that something on the page takes, as far as can be told with no window."""
    at, scale = views.position(view), views.scale_of(view, page)
    if view.isDerivedFrom("TechDraw::DrawViewDetail"):
        half = view.Radius * scale * (1 + 1j)
    elif view.isDerivedFrom("TechDraw::DrawViewPart"):
        shape = Part.Compound([Part.getShape(obj) for obj in (*view.Source, *view.XSource)])
        if not shape.Vertexes:
            return None
        with suppress(TolError):
            turn = FreeCAD.Rotation(FreeCAD.Vector(0, 0, 1), view.Rotation.Value).toMatrix()
            shape = shape.transformed(turn.multiply(views.axes_of(view)))
        half = complex(shape.BoundBox.XLength, shape.BoundBox.YLength) * scale / 2
    elif view.isDerivedFrom("TechDraw::DrawViewDimension"):
        owners = [obj for obj, _ in view.References2D]
        at, half = at + (views.position(owners[0]) if owners else 0), 10 + 4j
    elif view.isDerivedFrom("TechDraw::DrawViewAnnotation"):
        size = view.TextSize.Value
        width = max((text_width(row, size) for row in view.Text), default=0)
        half = complex(width, 1.5 * size * len(view.Text)) / 2
    elif hasattr(view, "TolPart") and (found := freshness.SIZE.search(view.Symbol)):
        half = complex(float(found[3]), float(found[4])) * SVG_UNIT / 2
    elif view.isDerivedFrom("TechDraw::DrawViewBalloon") and view.SourceView:
        owner = view.SourceView
        at, half = views.position(owner) + at * views.scale_of(owner, page), 6 + 6j
    else:
        return None
    return Box(at - half, at + half)


def _paper(page: Any, others: list[Any]) -> Paper:
    template = page.Template
    size = complex(template.Width.Value, template.Height.Value) if template else 0j
    if min(size.real, size.imag) <= 4 * MARGIN:
        raise TolError(f"{page.Label} has no sheet to draw on. Give it a template.")
    paper = Paper(Box(0j, size).grown(-MARGIN))
    if "blank" not in Path(getattr(template, "Template", "")).name.lower():
        paper.bounds = Box(complex(22, 12), size - 12 * (1 + 1j))
        paper.boxes.append(Box(size.real - _TITLE_BLOCK.real, size.real + 1j * _TITLE_BLOCK.imag))
    for view in others:
        if (box := _room_of(view, page)) is not None:
            is_view = view.isDerivedFrom("TechDraw::DrawViewPart") or hasattr(view, "TolPart")
            (paper.views if is_view else paper.boxes).append(box)
    return paper


class DrawingPlan:
    """Reads the document and changes nothing, until ``write``."""

    def __init__(self, model: DocumentModel, part: Any, page: Any) -> None:
        try:
            import TechDraw  # noqa: F401
        except ImportError:
            raise TolError(
                "This FreeCAD has no TechDraw workbench. Install one that has."
            ) from None
        self.model, self.solid = model, model.layout.picks(part)[0].solid
        if len({pick.solid.part for pick in model.layout.picks(part)}) > 1:
            model.layout.part(part)  # Raises, and lists them.
        self.solid.require_sound()
        self.key = views.part_key(self.solid, model.doc)
        self.page = _page(model.doc, page, self.key)
        refused = freshness.refused(model, self.solid)
        sound = model.sound_part(self.solid)
        self.marks = marks_of(sound)
        if not self.marks and not (self.page and freshness.symbols_on(self.page, self.key)):
            raise TolError(
                "\n".join(refused.values())
                or f"{self.solid.part_name} has no datum, size or tolerance to draw. Add one first."
            )
        faces = {face for mark in self.marks for place in mark.places for face in place}
        shape = self.solid.holder.solids[self.solid.solid.original].shape
        scenes, paragraphs = Scenes(shape, sound.mesh, faces), _paragraphs(model, self.solid)
        self.is_ours = self.page is None or bool(
            self.marks
            and getattr(self.page, "TolLayout", "") == writing.layout_of(self.page)
            and {symbol.TolPart for symbol in freshness.symbols_on(self.page)} == {self.key}
        )
        if self.is_ours:
            sights = {caption: scenes.alone(axes) for caption, axes in standard_views().items()}
            self.sheet: DrawingSheet = new_sheet(self.marks, sights, paragraphs, refused)
        else:
            given = self._sights(scenes)
            ours = {*given, *(s.Name for s in freshness.symbols_on(self.page, self.key))}
            others = [view for view in views.views_on(self.page) if view.Name not in ours]
            paper = _paper(self.page, others)
            self.sheet = given_sheet(self.marks, given, paper, paragraphs, refused)

    def _sights(self, scenes: Scenes) -> dict[str, tuple[Sight, complex]]:
        sights, reasons = {}, []
        for view in views.views_on(self.page):
            if view.isDerivedFrom("TechDraw::DrawViewPart"):
                try:
                    shown = views.shown_by(view, self.page, self.key, self.model.layout)
                    sights[view.Name] = scenes.of(shown), views.position(view)
                except TolError as error:
                    reasons.append(f" {view.Label}: {error}.")
        if not sights:
            raise TolError(
                f"{self.page.Label} has no plain view of {self.solid.part_name}.{''.join(reasons)} "
                "Add one, or leave page out for a new page."
            )
        return sights

    def write(self) -> DrawnPage:
        doc, sheet = self.model.doc, self.sheet
        if self.is_ours:
            page, shown = writing.write_views(doc, self.page, self.solid, sheet)
        else:
            page, shown = self.page, [doc.getObject(name) for name in sheet.views]
            for obj in doc.Objects:
                if getattr(obj, COPY, None) == self.key:
                    writing.renew_copy(obj, self.solid)
        writing.write_symbols(page, self.solid, sheet, shown)
        if not page.KeepUpdated:
            page.KeepUpdated = True
        doc.recompute([page], True)
        fingerprint = freshness.fingerprint(self.model, page, self.key)
        for symbol in freshness.symbols_on(page, self.key):
            symbol.TolFingerprint = fingerprint
        labels = (label for mark in self.marks for label in mark.labels)
        placed = tuple(label for label in labels if label not in sheet.skipped)
        return DrawnPage(page, placed, dict(sheet.skipped))
