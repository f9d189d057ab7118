"""Makes the scene of a view, and keeps it in the document so that it shows again on opening."""

from __future__ import annotations

import base64
import io
import json
import math
import zipfile
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..errors import TolError
from ..items import values
from ..study.scene import Scene, SkinShape
from . import tree
from .corrupt_data import CORRUPT_DATA_ERRORS
from .labels import set_row_label
from .model import DocumentModel
from .objects import create, is_newer, objects_of
from .objects.display import MAPS, METHODS, TITLES
from .shapes.instances import PlacedSolid, require_solids

_NORMAL_STEPS = 127
_FEW_BYTES, _MOST_BYTES, _MOST_PACKING = 50_000_000, 2_000_000_000, 200
_CONTACT_FIELDS = ("contact_points", "contact_displacement", "contact_forces")
_SHOWN_SHARE = 0.03
"""An automatic magnification draws the largest displacement at about this share of the scene."""


@dataclass(frozen=True)
class View:
    mode: str
    scene: Scene
    seed: int
    sample: int
    magnification: float
    fingerprint: str
    method: str
    worst_case: tuple[str, ...] = ()
    """In place of a sample: a requirement's label, empty for the tightest fit, and its end."""


def _nominal_shape(solid: PlacedSolid, mesh_size: float | None) -> SkinShape:
    mesh, placement = solid.drawn_mesh(mesh_size)
    starts = np.cumsum([0, *(len(face.points) for face in mesh.faces)])
    rotation = placement[:3, :3].T
    points = np.vstack([face.points for face in mesh.faces]) @ rotation + placement[:3, 3]
    normals = np.vstack([face.normals for face in mesh.faces]) @ rotation
    triangles = np.vstack([face.triangles + starts[n] for n, face in enumerate(mesh.faces)])
    return SkinShape(solid.name, points, normals, triangles, 0 * points, np.zeros(len(points)))


def _automatic_magnification(scene: Scene) -> float:
    """1, 2 or 5 times a power of ten."""
    size = np.linalg.norm(np.ptp(np.vstack([shape.points for shape in scene.shapes]), axis=0))
    largest = max(np.linalg.norm(shape.displacement, axis=1).max() for shape in scene.shapes)
    if largest < 1e-9:
        return 1.0
    wanted = max(1.0, float(_SHOWN_SHARE * size / largest))
    power = 10.0 ** math.floor(math.log10(wanted))
    return power * max(step for step in (1, 2, 5) if step == 1 or step * power <= wanted)


def checked_method(method: Any) -> str:
    return values.choice(method, "The stitching method", METHODS)


def prepare(
    model: DocumentModel,
    mode: str,
    seed: Any = 0,
    sample: Any = 0,
    magnification: Any = None,
    method: Any = "global",
    worst_case: tuple[str, ...] = (),
) -> Callable[[], View]:
    """Read the document. The function that is returned computes the view on any thread."""
    seed, sample = values.integer(seed, "The seed"), values.integer(sample, "The sample")
    if magnification is not None:
        magnification = values.positive(magnification, "The magnification")
    method, fingerprint = checked_method(method), model.view_fingerprint(mode)

    if mode == "mesh":
        solids = require_solids(model.doc, model.instances(mode))
        shapes = tuple(_nominal_shape(solid, model.settings.mesh_size) for solid in solids)
        none = np.zeros((0, 3))
        scene = Scene(shapes, none, none, none, None, {})
        return lambda: View(mode, scene, seed, sample, 1.0, fingerprint, method)
    if mode in MAPS or (mode == "assembled" and model.has_sheets):
        from ..study.sheets.views import sheet_scene

        sheets = model.sheet_spec()

        def welded() -> View:
            scene = sheet_scene(sheets, mode if mode in MAPS else "sample", seed, sample)
            shown = magnification or _automatic_magnification(scene)
            return View(mode, scene, seed, sample, shown, fingerprint, method)

        return welded
    from ..study.rigid.views import assembled_scene, skin_scene, worst_case_scene

    spec = model.spec(mode) if mode == "skin" else model.sampled_spec()
    if worst_case:
        from ..study.rigid.worst_case.witness import ENDS, worst_parts

        label, end = worst_case[0] or None, values.choice(worst_case[-1], "The end", ENDS)

        def worst() -> View:
            parts = worst_parts(spec, label, end)
            shown = magnification or _automatic_magnification(worst_case_scene(parts, method))
            scene = worst_case_scene(parts, method, shown)
            return View(mode, scene, seed, sample, shown, fingerprint, method, worst_case)

        return worst
    draw = skin_scene if mode == "skin" else assembled_scene

    def view() -> View:
        # Stitching is not linear: the faces are joined anew for the magnification that is shown.
        shown = magnification or _automatic_magnification(draw(spec, seed, sample, method))
        scene = draw(spec, seed, sample, method, shown)
        return View(mode, scene, seed, sample, shown, fingerprint, method)

    return view


def _encode(scene: Scene) -> str:
    """A compressed archive of single-precision arrays, as text."""
    head = {
        "names": [shape.name for shape in scene.shapes],
        "assembles": None if scene.assembles is None else bool(scene.assembles),
        "values": {label: float(value) for label, value in scene.values.items()},
        "notes": list(scene.notes),
    }
    arrays: dict[str, Any] = {"head": np.frombuffer(json.dumps(head).encode(), np.uint8)}
    arrays.update({name: getattr(scene, name) for name in _CONTACT_FIELDS})
    for n, shape in enumerate(scene.shapes):
        # Columns and differences compress far better than rows and indices.
        origin = arrays[f"origin{n}"] = shape.points.mean(axis=0)
        table = np.column_stack([shape.points - origin, shape.displacement, shape.deviation])
        arrays[f"table{n}"] = np.ascontiguousarray(table.T, np.float32)
        arrays[f"normals{n}"] = np.rint(shape.normals.T * _NORMAL_STEPS).astype(np.int8, order="C")
        arrays[f"steps{n}"] = np.diff(shape.triangles.ravel(), prepend=0).astype(np.int32)
    archive = io.BytesIO()
    np.savez_compressed(archive, **arrays)
    return base64.b64encode(archive.getvalue()).decode()


def _decode(text: str) -> Scene:
    packed = base64.b64decode(text)
    with zipfile.ZipFile(io.BytesIO(packed)) as archive:
        size = sum(member.file_size for member in archive.infolist())
    if size > min(_MOST_BYTES, _FEW_BYTES + _MOST_PACKING * len(packed)):
        raise ValueError("no scene packs so well")
    with np.load(io.BytesIO(packed), allow_pickle=False) as arrays:
        head = json.loads(arrays["head"].tobytes())
        shapes = []
        for n, name in enumerate(head["names"]):
            table, normals = arrays[f"table{n}"].T.astype(float), arrays[f"normals{n}"].T / 1.0
            normals /= np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), 1)
            triangles = np.cumsum(arrays[f"steps{n}"], dtype=np.int64).reshape(-1, 3)
            points = table[:, :3] + arrays[f"origin{n}"]
            is_indexed = ((triangles >= 0) & (triangles < len(points))).all()
            if not (is_indexed and normals.shape == points.shape and np.isfinite(table).all()):
                raise ValueError("the arrays are no mesh")
            shapes.append(SkinShape(name, points, normals, triangles, table[:, 3:6], table[:, 6]))
        points, displacement, forces = (arrays[name] for name in _CONTACT_FIELDS)
    found = head["assembles"], head["values"], tuple(head["notes"])
    return Scene(tuple(shapes), points, displacement, forces, *found)


def scene_of(obj: Any) -> Scene:
    """The scene that a view object holds."""
    if is_newer(obj):
        tree.require_known_format(obj.Document)
    try:
        return _decode(obj.Data)
    except (
        *CORRUPT_DATA_ERRORS,
        EOFError,
        OSError,
        RuntimeError,
        MemoryError,
        zipfile.BadZipFile,
        zlib.error,
    ):
        raise TolError(f"{obj.Label} holds no readable view. Make it again.") from None


def wants_another_sample(obj: Any) -> bool:
    """Whether what the scene was made for has been edited since."""
    wanted = [obj.Seed, obj.Sample], obj.Method, obj.Magnification
    return bool(
        obj.Mode != "mesh" and wanted != (obj.Drawn, obj.DrawnMethod, obj.DrawnMagnification)
    )


def wanted_worst_case(obj: Any) -> tuple[str, ...]:
    """The worst case that a view holds, unless its seed or its sample has been edited."""
    return tuple(obj.WorstCase) if [obj.Seed, obj.Sample] == obj.Drawn else ()


def subject_of(obj: Any) -> str:
    """Which worst case a view holds, in words; empty for a sample."""
    if not obj.WorstCase:
        return ""
    label, end = obj.WorstCase[0], obj.WorstCase[-1]
    return f"worst case, {end} {label}" if label else "worst case, tightest fit"


def store(doc: Any, view: View) -> Any:
    """Put a view in the tree, in place of the last one of its mode."""
    data = _encode(view.scene)
    obj = next((obj for obj in objects_of(doc, "display") if obj.Mode == view.mode), None)
    if obj is None:
        obj = create(doc, "display", tree.folder(doc, "display"), Mode=view.mode)
    obj.Seed, obj.Sample, obj.Drawn = view.seed, view.sample, [view.seed, view.sample]
    obj.Magnification, obj.Fingerprint, obj.OutOfDate = view.magnification, view.fingerprint, False
    obj.Notes, obj.WorstCase = list(view.scene.notes), list(view.worst_case)
    obj.Method = obj.DrawnMethod = view.method
    obj.DrawnMagnification, obj.Data = view.magnification, data
    detail = f" (sample {view.sample})" if view.mode in ("skin", "assembled") else ""
    detail = f" (number {view.sample})" if view.mode == "pattern" else detail
    detail = f" ({subject_of(obj)})" if view.worst_case else detail
    set_row_label(obj, TITLES[view.mode] + detail + (", see Notes" if obj.Notes else ""))
    return obj
