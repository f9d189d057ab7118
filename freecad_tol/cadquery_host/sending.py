"""Sends a CadQuery model and its study to FreeCAD, which lives in another Python."""

from __future__ import annotations

import base64
import io
import os
import subprocess
import sys
import tempfile
from dataclasses import asdict
from pathlib import Path
from typing import Any

from ..errors import TolError
from ..exchange import bundles
from ..exchange.files import write_safely
from ..items.costs import read_cost
from ..items.targets import as_given
from .library import occ
from .model import CadQueryModel, Item
from .solids import DistinctSolid

_MACRO = """\
import sys
from freecad_tol.host.bundles import convert
convert(*sys.argv[1:])
"""


def _part(part: DistinctSolid) -> dict[str, Any]:
    """In the oldest form of BREP, which every FreeCAD reads."""
    text = io.BytesIO()
    oldest = occ.TopTools_FormatVersion.TopTools_FormatVersion_VERSION_1
    occ.BRepTools.Write_s(part.solid, text, False, False, oldest)
    return {"brep": text.getvalue().decode(), "faces": bundles.face_marks(part.brep).tolist()}


def _item(item: Item, model: CadQueryModel) -> dict[str, Any]:
    """Other items go by their labels, and a face by the numbers of its solid and of its mark."""
    common = {"label": item.Label, "is_default": item.is_default}
    if item.TolKind == "correlation":
        ends = {end: item.given[end].Label for end in "ab"}
        return {**common, "method": "correlate", "settings": {**ends, "rho": item.given["rho"]}}
    entry, solids = item.entry, model.layout.solids
    settings = dict(entry.settings)
    if item.Cost.strip():
        settings["cost"] = read_cost(item.Cost, item.Label).plain()
    if entry.method == "station":
        settings["items"] = [each.Label for each in settings["items"]]
    return {
        **common,
        "method": entry.method,
        "settings": settings,
        "picks": {
            key: [[solids.index(p.solid), p.face] for p in picks]
            for key, picks in entry.picks.items()
        },
        "targets": [as_given(target) for target in entry.targets],
        "learned": [base64.b64encode(entry.learned.modes).decode(), entry.learned.scans],
        "fit": {name: getattr(item, name) for name in bundles.FIT_FIELDS} if item.Source else {},
    }


def write_bundle(model: CadQueryModel, path: Any) -> Path:
    model.layout.require_solids()
    solids = model.layout.solids
    for solid in solids:
        solid.require_sound()
    if problems := [*model.problems.values(), *filter(None, (i.Problem for i in model.items))]:
        raise TolError("\n".join(problems))
    parts = list(dict.fromkeys(solid.part for solid in solids))
    contents = {
        "settings": asdict(model.settings),
        "parts": [_part(part) for part in parts],
        "solids": [
            {"name": s.name, "part": parts.index(s.part), "placement": s.placement.tolist()}
            for s in solids
        ],
        "items": [_item(item, model) for item in (*model.entries, *model.of("correlation"))],
        "imports": [
            {
                "file": each.file,
                "standard": each.standard,
                "solids": [solids.index(solid) for solid in each.solids],
                "skipped": [asdict(row) for row in each.skipped],
                "notes": each.notes,
            }
            for each in model.imports
        ],
    }
    return bundles.write(path, contents)


def write_document(model: CadQueryModel, path: Any) -> Path:
    """Replays a bundle with ``freecad-tol macro``, which knows how to find and start FreeCAD."""
    if not isinstance(path, str | os.PathLike) or Path(path).suffix.lower() != ".fcstd":
        raise TolError(f"A FreeCAD document needs the path of a .FCStd file, not {path!r}.")
    search = [str(Path(__file__).resolve().parents[2]), os.environ.get("PYTHONPATH", "")]
    with tempfile.TemporaryDirectory() as name:
        macro, saved = Path(name, "convert.py"), Path(name, f"{Path(path).stem}.FCStd")
        macro.write_text(_MACRO, encoding="ascii")
        bundle = write_bundle(model, Path(name, "study.json"))
        process = subprocess.run(
            [sys.executable, "-m", "freecad_tol.cli", "macro", macro, bundle, saved],
            env={**os.environ, "PYTHONPATH": os.pathsep.join(filter(None, search))},
            cwd=name,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            encoding="utf-8",
            errors="replace",
        )
        if process.returncode or not saved.is_file():
            raise TolError(
                f"{Path(path).name} was not written. {process.stderr.strip()}\nIf FreeCAD is on "
                "another machine, write study.to_bundle(path), and there call "
                "tol.open_bundle(path)."
            )
        write_safely(path, saved.read_bytes())
    return Path(path)
