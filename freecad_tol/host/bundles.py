"""Makes a document from a bundle, by making its study's calls again."""

from __future__ import annotations

import base64
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import FreeCAD
import Part

from ..errors import TolError
from ..exchange import bundles
from ..exchange.step.records import Skipped
from ..geometry.arrays import Floats
from ..items import values
from ..items.bindings import TOLERANCED
from ..items.entries import ANNOTATIONS, FORMS, STATION_KINDS, Learned
from ..items.sheet_settings import SHEET_KINDS, in_the_model
from .api import Study
from .items.targets import moved
from .labels import label_of
from .model import DocumentModel, Settings
from .pmi import records
from .saving import save_visible
from .shapes.kernel import describe
from .shapes.own_shapes import matrix_array
from .tracking import status


@dataclass(frozen=True)
class _Placed:
    """A solid's object, with its faces' marks as the bundle has them and as they are here."""

    obj: Any
    sent: list[Any]
    marks: Floats

    def reference(self, face: int) -> Any:
        if face < 0:
            return self.obj
        if (index := bundles.same_face(self.sent[face], self.marks)) is None:
            raise TolError(
                f"{self.obj.Label}: FreeCAD does not find its Face{face + 1} again by its "
                "geometry. Check the solid with isValid(), and send it again."
            )
        return self.obj, f"Face{index + 1}"


def _add_solids(doc: Any, bundle: dict[str, Any]) -> list[_Placed]:
    """The first instance of a part holds its shape, and the others are links to that."""
    first: dict[int, _Placed] = {}
    placed = []
    for solid in bundle["solids"]:
        part, label = bundle["parts"][solid["part"]], values.text(solid["name"], "A part's name")
        name = re.sub(r"[^A-Za-z0-9]", "_", label)
        if (source := first.get(solid["part"])) is None:
            shape = Part.Shape()
            shape.importBrepFromString(part["brep"], False)
            obj = doc.addObject("Part::Feature", name)
            (obj.Shape,) = shape.Solids
            marks = bundles.face_marks(describe(obj.Shape))
            source = first[solid["part"]] = _Placed(obj, part["faces"], marks)
        else:
            obj = doc.addObject("App::Link", name)
            obj.LinkedObject = source.obj
        obj.Label = label
        obj.Placement = FreeCAD.Placement(
            FreeCAD.Matrix(*(x for row in solid["placement"] for x in row))
        )
        placed.append(_Placed(obj, source.sent, source.marks))
    doc.recompute()
    return placed


def _keywords(item: dict[str, Any], placed: list[_Placed]) -> dict[str, Any]:
    method, given = item["method"], dict(item["settings"])
    faces = {
        key: [placed[solid].reference(face) for solid, face in picks]
        for key, picks in item["picks"].items()
    }
    if method == "geospelling":
        return {**given, "faces": faces}
    if method == "callout":
        return {**given, "faces": faces.pop(TOLERANCED), "datums": faces}
    if method == "gravity":
        parts = [part for (part,) in faces.values()]
        return (
            {**given, "density": dict(zip(parts, given["density"], strict=True))}
            if parts
            else given
        )
    if method in SHEET_KINDS:
        ((solid, _),) = item["picks"][next(iter(FORMS[method].links))]
        given = in_the_model(given, matrix_array(placed[solid].obj.Placement.toMatrix()))
    elif method == "datum":
        matrix = placed[item["picks"]["faces"][0][0]].obj.Placement.toMatrix()
        given["targets"] = [
            {
                key: value if key == "diameter" else moved(matrix, value)
                for key, value in target.items()
            }
            for target in item["targets"]
        ]
    elif method == "form":
        modes, scans = item["learned"]
        given["scans"] = Learned(base64.b64decode(modes), tuple(scans))
    elif method == "support":
        given.setdefault("other", None)
    return {**given, **faces}


def _in_order(items: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Annotations first, then each station after its items, since the checks depend on that."""
    order = [n for n, item in enumerate(items) if item["method"] in (*ANNOTATIONS, "sheet")]
    for number, station in enumerate(items):
        if station["method"] == "station":
            own = station["settings"]["items"]
            order += [n for n, item in enumerate(items) if item["label"] in own and _is_step(item)]
            order.append(number)
    return [items[n] for n in dict.fromkeys([*order, *range(len(items))])]


def _is_step(item: dict[str, Any]) -> bool:
    return item["method"] in FORMS and FORMS[item["method"]].kind in STATION_KINDS


def _replay(doc: Any, bundle: dict[str, Any]) -> Study:
    placed, study = _add_solids(doc, bundle), Study(doc)
    Settings(**bundle["settings"]).write(study.object)
    for item in _in_order(bundle["items"]):
        method, label = item["method"], None if item["is_default"] else item["label"]
        if method == "correlate":
            obj = study.correlate(**item["settings"], label=label)
        elif method == "station":
            obj = study.station(item["label"], item["settings"]["items"])
        else:
            obj = study._add(method, **_keywords(item, placed), label=label)
        if label_of(obj) != item["label"]:
            study.edit(obj, label=item["label"])
        for name in bundles.FIT_FIELDS if item.get("fit") else ():
            setattr(obj, name, item["fit"][name])
    layout = DocumentModel(doc).layout
    for each in bundle["imports"]:
        solids = [layout.part(placed[number].obj).solid for number in each["solids"]]
        skipped = [Skipped(**row) for row in each["skipped"]]
        records.store(doc, each["file"], each["standard"], solids, [], skipped, each["notes"])
    status.refresh(doc)
    return study


def open_bundle(path: Any) -> Study:
    """Make a new, active document from what ``to_bundle`` wrote, and return its study."""
    bundle = bundles.read(path)
    doc = FreeCAD.newDocument(re.sub(r"[^A-Za-z0-9]", "_", Path(path).stem))
    try:
        return _replay(doc, bundle)
    except Exception as error:
        FreeCAD.closeDocument(doc.Name)
        if isinstance(error, TolError):
            raise
        raise TolError(f"{path} is damaged ({error!r}). Write it again.") from error


def convert(bundle: str, document: str) -> None:
    """What ``to_freecad`` has FreeCAD do."""
    try:
        save_visible(open_bundle(bundle).object.Document, document)
    except TolError as error:
        raise SystemExit(str(error)) from None
