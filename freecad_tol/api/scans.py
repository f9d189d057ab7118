"""Measured points laid on a part, and the form modes that are learned from them."""

from __future__ import annotations

import os
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ..errors import TolError
from ..geometry.arrays import Floats, invert, move_points
from ..items import values
from ..items.entries import Learned

if TYPE_CHECKING:
    from ..gps.annotations import Part
    from ..metrology.specimen import Specimen

_BOX_MARGIN = 0.02


def checked_points(points: Any, unit: Any = None) -> Path | Floats:
    """A file's path, or a copy of the points ``(n, 3)``."""
    if isinstance(points, str | os.PathLike):
        return Path(points)
    if unit not in (None, "mm"):
        raise TolError(f"An array of points is in mm, not {unit!r}. Scale it, and give no unit.")
    try:
        array = np.array(points, float)
    except (TypeError, ValueError):
        array = np.zeros(0)
    if array.ndim != 2 or array.shape[1] != 3 or not len(array) or not np.isfinite(array).all():
        raise TolError("The points must be a file's path, or rows of three finite numbers.")
    return array


def source_name(points: Path | Floats) -> str:
    return values.printable(points.name if isinstance(points, Path) else f"{len(points):,} points")


def _lie_at(part: Part, points: Floats) -> bool:
    """Whether all but a few strays are within the part's box."""
    low, high = part.mesh.vertices.min(axis=0), part.mesh.vertices.max(axis=0)
    overhang = np.maximum(low - points, points - high).max(axis=1)
    return bool(np.quantile(overhang, 0.95) < _BOX_MARGIN * np.linalg.norm(high - low))


def registered(
    part: Part, placement: Floats, given: Path | Floats, unit: str | None = None
) -> tuple[Specimen, list[str]]:
    """The points face by face, and notes on how they were laid on the part."""
    from ..exchange.tables.cloud import Cloud
    from ..exchange.tables.points import read_cloud
    from ..metrology.inspection import register

    cloud = (
        read_cloud(given, unit).on_surface(given.name) if isinstance(given, Path) else Cloud(given)
    )
    points, notes = cloud.points, list(cloud.notes)
    # Where the points start decides between the poses of a symmetric part.
    local = move_points(invert(placement), points)
    if not np.allclose(placement, np.eye(4)) and _lie_at(part, local):
        points = local
        notes.append("The points were taken to be in the document's coordinates.")
    found = register(part, points)
    fit = f"Registered {len(points):,} points to {part.name}, {found.rms:.3g} mm rms from it."
    return found.specimen, [fit, *notes, *found.notes]


def is_ambiguous(notes: list[str]) -> bool:
    """Whether the points may have been laid on the like faces of a symmetric part."""
    return any("ambiguous" in note for note in notes)


def _one_each(scans: Any) -> Iterator[Any]:
    """A QIF file stands for each of its parts, unless sets are chosen in it."""
    from ..exchange.qif.document import is_qif
    from ..exchange.qif.point_sets import PointFile
    from ..exchange.tables.points import split_choice

    for scan in scans:
        if isinstance(scan, str | os.PathLike) and not split_choice(scan)[1] and is_qif(scan):
            parts = PointFile(scan).parts
            yield from [f"{os.fspath(scan)}#{part}" for part in parts] if parts[1:] else [scan]
        else:
            yield scan


def learn_from(
    part: Part, placement: Floats, faces: tuple[int, ...], scans: Any, who: str
) -> Learned:
    """``scans`` is a list of files or arrays, one for each real part."""
    from ..skin.generators import learn

    if isinstance(scans, str | os.PathLike) or not hasattr(scans, "__iter__"):
        raise TolError(f"{who}: scans must be a list of files or arrays, one for each real part.")
    specimens, lines = [], []
    for number, scan in enumerate(_one_each(scans), 1):
        try:
            points = checked_points(scan)
            specimen, notes = registered(part, placement, points)
        except TolError as error:
            raise TolError(f"{who}: scan {number}: {error}") from None
        specimens.append(specimen)
        lines.append(values.printable(f"{source_name(points)}: {' '.join(notes)}"))
    try:
        return Learned(learn(part, faces, specimens), tuple(lines))
    except TolError as error:
        raise TolError(f"{who}: {error}") from None
