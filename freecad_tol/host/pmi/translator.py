"""Moves solids between STEP files and documents, through FreeCAD's own translator."""

from __future__ import annotations

import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import FreeCAD
import Part

from ...errors import TolError
from ...items.model import distinct
from ..shapes.instances import PlacedSolid
from ..shapes.own_shapes import share_geometry
from . import step_files

_UNNAMED = re.compile(r"(SOLID|COMPOUND)\d*")
_ENDLESS = 1e50


def _is_replaceable(obj: Any) -> bool:
    return all(user.isDerivedFrom("App::Part") for user in obj.InList)


def _link_repeats(doc: Any, features: list[Any]) -> None:
    """The importer copies a repeated part. As links, the copies share its annotations."""
    originals: list[tuple[Any, Any]] = []
    for obj in features:
        shape = obj.Shape
        source = next((first for first, own in originals if share_geometry(own, shape)), None)
        if source is None:
            originals.append((obj, shape))
            continue
        parent, label, link = (
            obj.getParentGeoFeatureGroup(),
            obj.Label,
            doc.addObject("App::Link", "Link"),
        )
        link.LinkedObject, link.Placement, link.Visibility = source, obj.Placement, obj.Visibility
        if parent is not None:
            parent.addObject(link)
        doc.removeObject(obj.Name)
        link.Label = label


def _shorten(obj: Any, reach: float) -> None:
    """Cut endless construction lines short: FreeCAD 1.1 cannot reopen them as 0.20 saves them."""
    shape = obj.Shape
    edges = [] if shape.Faces else shape.Edges
    if not any(abs(end) > _ENDLESS for edge in edges for end in edge.ParameterRange):
        return
    for index, edge in enumerate(edges):
        first, last = edge.ParameterRange
        first = first if first > -_ENDLESS else min(last, 0) - reach
        last = last if last < _ENDLESS else max(first, 0) + reach
        edges[index] = edge.Curve.toShape(first, last)
    points = [vertex for vertex in shape.Vertexes if not shape.ancestorsOfType(vertex, Part.Edge)]
    obj.Shape = Part.Compound([*edges, *points])


def _tidy(doc: Any, features: list[Any]) -> None:
    """Hide construction geometry, and name a product's only solid after the product."""
    solid = [obj for obj in features if obj.Shape.Solids]
    reach = max((obj.Shape.BoundBox.DiagonalLength / 2 for obj in solid), default=1.0)
    for obj in features:
        product = obj.getParentGeoFeatureGroup()
        is_alone = product is not None and sum(other in solid for other in product.Group) == 1
        if obj not in solid:
            obj.Visibility = False
            _shorten(obj, reach)
        elif is_alone and _UNNAMED.fullmatch(obj.Label):
            label, product.Label = product.Label, f"{product.Label} (product)"
            obj.Label = label
    if loose := [obj for obj in features if obj not in solid and not obj.InList]:
        folder = doc.addObject("App::DocumentObjectGroup", "Construction")
        folder.Group, folder.Visibility = loose, False
    _link_repeats(doc, [obj for obj in solid if _is_replaceable(obj)])


def insert(doc: Any, path: str | Path) -> None:
    """Add a STEP file's parts to a document, with repeats as links."""
    before = set(doc.Objects)
    step_files.insert(doc, path)
    _tidy(doc, [obj for obj in doc.findObjects("Part::Feature") if obj not in before])


@contextmanager
def tentatively(doc: Any) -> Iterator[None]:
    """Remove the objects made inside if it fails, even where undo is off."""
    before = {obj.Name for obj in doc.Objects}
    try:
        yield
    except BaseException:
        step_files.remove_new(doc, before)
        raise


@contextmanager
def _scratch_document() -> Iterator[Any]:
    active = FreeCAD.ActiveDocument
    doc = FreeCAD.newDocument("TolExport", hidden=True, temp=True)
    doc.UndoMode = 0
    try:
        yield doc
    finally:
        FreeCAD.closeDocument(doc.Name)
        if active is not None:
            FreeCAD.setActiveDocument(active.Name)


def step_text(solids: list[PlacedSolid], name: str) -> str:
    """Plain STEP: a part if there is one solid and it lies as modelled, and else an assembly."""
    import Import

    with _scratch_document() as doc, tempfile.TemporaryDirectory() as folder:
        sources = {}
        for solid in distinct(solids):
            top = sources[solid.part] = doc.addObject("Part::Feature", "TolSolid")
            top.Shape, top.Label = solid.solid.shape, solid.part_name
        if len(solids) > 1 or not FreeCAD.Placement(solids[0].matrix).isIdentity():
            top = doc.addObject("App::Part", "TolAssembly")
            top.Label = name
            for solid in solids:
                link = top.newObject("App::Link", "TolInstance")
                link.LinkedObject, link.Label = sources[solid.part], solid.name
                link.Placement = FreeCAD.Placement(solid.matrix)
        doc.recompute()
        path = Path(folder, "solids.step")
        try:
            Import.export([top], str(path), exportHidden=True, legacy=False, keepPlacement=True)
            return path.read_bytes().decode("utf-8", "replace")
        except Exception as error:  # As the importer does.
            raise TolError(
                f"FreeCAD cannot write {name} as STEP: {error}. Check its parts with Part > Check "
                "geometry."
            ) from error
