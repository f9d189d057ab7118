"""A view of the meshes, of skin model shapes or of one assembly, with its legend."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import FreeCADGui

from ...errors import TolError
from ...host.objects import objects_of
from ...host.objects.display import MAPS
from ..overlay import Drawing
from ..panels.base import Panel
from ..panels.results.display import GeneratePanel, ShowSamplePanel, TessellatePanel
from ..panels.results.result import urgent_first
from ..panels.sheets.results import ShowSheetsPanel
from ..scene.legend import Legend, paint_legend
from ..scene.marks import Mark
from ..scene.nodes import group, on_top, pixel_ratio, unpickable
from ..units import show
from .base import Provider

if TYPE_CHECKING:
    from ...study.scene import Scene

_PANELS: dict[str, type[Panel]] = {
    "mesh": TessellatePanel,
    "skin": GeneratePanel,
    "assembled": ShowSamplePanel,
}
_LENGTHS = ("callout", "characteristic")
_SHOWN_VALUES = 8
_SHOWN_NOTES = 2


class DisplayProvider(Provider):
    def attach(self, view: Any) -> None:
        super().attach(view)
        self._legend = Legend()
        self._content: Any = None
        self._parts: dict[str, Any] = {}
        self.reactions: list[Mark] = []
        self.notes: list[str] = []
        self._was_visible: bool | None = None

    def panel_for(self, obj: Any) -> type[Panel]:
        return ShowSheetsPanel if _is_of_sheets(obj) else _PANELS[obj.Mode]

    def updateData(self, obj: Any, name: str) -> None:
        if name in ("Data", "Magnification", "OutOfDate"):
            self._content = None

    def refresh(self, obj: Any, drawing: Drawing) -> None:
        super().refresh(obj, drawing)
        if self.view.Visibility and self._was_visible is False:
            # Two views in one place would be unreadable, and there is room for one legend.
            for other in objects_of(obj.Document, "display"):
                if other is not obj and other.Visibility:
                    other.Visibility = False
        self._was_visible = self.view.Visibility
        showing = self.view.Visibility and not drawing.displays_suspended and not drawing.legend
        if showing and self._content is None:
            self._content = self._build(obj)
        FreeCADGui.coinRemoveAllChildren(self.root)
        if showing and self._content is not None:
            hidden = {solid.name for solid in drawing.hidden}
            parts = [part for name, part in self._parts.items() if name not in hidden]
            self.root.addChild(group(*parts, self._content))
            drawing.legend = self._legend
            drawing.marks += self.reactions

    def _build(self, obj: Any) -> Any:
        from ...host.display import scene_of
        from ..scene import skins
        from ..scene.reactions import reaction_marks

        scale = pixel_ratio()
        self._parts, self.reactions = {}, []
        try:
            scene = scene_of(obj)
        except TolError as error:
            self._legend.picture.show(paint_legend([str(error)], None, scale, warning=True))
            return on_top(unpickable(), self._legend.root)
        if obj.Mode == "mesh":
            triangles = sum(len(shape.triangles) for shape in scene.shapes)
            lines, limit = ["Mesh", f"{triangles:,} triangles"], 0.0
            self._parts, dots = skins.mesh_nodes(scene), group()
        else:
            limit = skins.colour_limit(scene)
            lines = _describe(obj, scene)
            self.reactions, count = reaction_marks(scene, obj.Magnification)
            if count:
                largest = f"the largest {len(self.reactions)} of " * (len(self.reactions) < count)
                word = "force" if _is_of_sheets(obj) else "reaction"
                lines.append(f"Arrows: {largest}{count} {word}{'s' * (count > 1)}")
            lines.append(_scale_caption(obj.Mode, limit))
            self._parts = skins.skin_nodes(scene, obj.Magnification)
            dots = skins.contact_node(scene, obj.Magnification)
        if obj.OutOfDate:
            lines.insert(0, "Out of date: the model has changed")
        warning = obj.OutOfDate or scene.assembles is False
        self.notes = _notes(obj.Document) if obj.Mode == "assembled" and not obj.OutOfDate else []
        if _is_of_sheets(obj):
            self.notes = list(scene.notes)
        legend = paint_legend(lines, limit, scale, warning, self.notes, obj.Mode == "sigma")
        self._legend.picture.show(legend)
        arrows = (mark.root for mark in self.reactions)
        return group(*arrows, on_top(unpickable(), dots, self._legend.root))


def _is_of_sheets(obj: Any) -> bool:
    return obj.Mode in MAPS or (obj.Mode == "assembled" and bool(objects_of(obj.Document, "sheet")))


def _scale_caption(mode: str, limit: float) -> str:
    if not limit:
        return "Nothing moves" if mode in MAPS else "Every face is perfect"
    return "Across the sheet:" if mode == "sigma" else "Out of the material (+):"


def _notes(doc: Any) -> list[str]:
    """The first notes of the run that a sample comes from."""
    from ...host.storage.results import result_of

    try:
        notes = [note for obj in objects_of(doc, "result") for note in result_of(obj).notes]
    except TolError:
        return []  # The result's own panel says why.
    more = len(notes) - _SHOWN_NOTES
    return urgent_first(notes)[:_SHOWN_NOTES] + [f"The result has {more} more."] * (more > 0)


def _describe(obj: Any, scene: Scene) -> list[str]:
    from ...host.display import subject_of
    from ...host.labels import label_of

    title = {None: "Skin shapes", True: "Assembled", False: "Does not assemble"}[scene.assembles]
    seed, sample = obj.Drawn
    subject = subject_of(obj).replace("worst", "Worst", 1) or f"Sample {sample}, seed {seed}"
    lines = [title, subject, f"Magnified ×{obj.Magnification:g}"]
    if obj.Mode in MAPS:
        lines = [MAPS[obj.Mode], *lines[2:] * (obj.Mode != "sigma")]
    requirements = objects_of(obj.Document, "requirement")
    units = {label_of(each): "°" if each.Kind == "angle" else "mm" for each in requirements}
    units.update({label_of(each): "mm" for each in objects_of(obj.Document, *_LENGTHS)})
    for label, value in list(scene.values.items())[:_SHOWN_VALUES]:
        text = show(value, units.get(label, ""), 6).replace(" °", "°")
        lines.append(f"{label}: {text}")
    if scene.assembles is not None and not _is_of_sheets(obj):
        count = len(scene.contact_points)
        lines.append(f"Dots: {count} points of {'contact' if scene.assembles else 'jamming'}")
    return lines
