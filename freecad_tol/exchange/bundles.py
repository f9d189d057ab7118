"""The bundle that carries solids and their study from one kernel to another, as JSON."""

from __future__ import annotations

import json
import os
from pathlib import Path
from typing import Any

import numpy as np

from .. import limits
from ..errors import TolError
from ..geometry.arrays import Floats
from ..geometry.meshing import Brep
from .files import write_safely

FORMAT, VERSION = "freecad_tol bundle", 1
FIT_FIELDS = ("Source", "FittedLaw", "FitWarnings", "RivalLaws")
"""What a size keeps of the measurements that it was bound to."""
_SAME = 1e-4
"""As a share of the solid's size. Kernels integrate a free-form face no closer."""


def write(path: Any, contents: dict[str, Any]) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise TolError(f"The path must name a file, not {path!r}.")
    write_safely(path, json.dumps({"format": FORMAT, "version": VERSION, **contents}).encode())
    return Path(path)


def read(path: Any) -> dict[str, Any]:
    if not isinstance(path, str | os.PathLike):
        raise TolError(f"The path must name a file, not {path!r}.")
    try:
        found = json.loads(limits.read_file(path, "Bundle fewer parts."))
    except TolError:
        raise
    except OSError as error:
        raise TolError(f"{path} cannot be read: {error.strerror}. Check its path.") from None
    except (ValueError, RecursionError):
        found = None
    if not isinstance(found, dict) or found.get("format") != FORMAT:
        raise TolError(f"{path} is not a whole bundle. Write it again with study.to_bundle.")
    if found.get("version") != VERSION:
        raise TolError(
            f"{path} is a bundle of version {found.get('version')!r}, and this freecad_tol reads "
            f"version {VERSION}. Update it."
        )
    return found


def face_marks(brep: Brep) -> Floats:
    """``(f, 10)`` lengths that tell faces apart: size, centre, and the box of the boundary."""
    traces = [
        brep.corners[[edge.start]]
        if edge.points is None
        else edge.points(np.linspace(edge.samples[0], edge.samples[-1], 9))
        for edge in brep.edges
    ]
    rows = []
    for face in brep.faces:
        points = np.vstack([face.centre, *(traces[coedge.edge] for coedge in face.coedges)])
        rows.append([abs(face.area) ** 0.5, *face.centre, *points.min(axis=0), *points.max(axis=0)])
    return np.array(rows)


def same_face(mark: Any, marks: Floats) -> int | None:
    """The row of ``marks`` that is this face, or None unless exactly one clearly is."""
    misses = np.abs(marks - np.array(mark, float)).max(axis=1)
    best = int(misses.argmin())
    size = np.linalg.norm(marks[:, 7:].max(axis=0) - marks[:, 4:7].min(axis=0))
    is_alone = np.count_nonzero(misses <= 10 * misses[best] + 1e-9) == 1
    return best if is_alone and misses[best] <= _SAME * size else None
