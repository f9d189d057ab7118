"""Principal components of scans (Yan 2.4.2.4), stored at points that belong to no mesh.

What is stored is a header and one table of 32-bit floats. Each row is a site on a face: its
position, its normal, the number of its feature, the scans' mean deviation, and the components.
"""

from __future__ import annotations

import struct
from collections.abc import Sequence

import numpy as np

from ...errors import TolError
from ...geometry.arrays import Bools, Floats, dot
from ...gps.annotations import Part
from ...gps.features import Feature
from ...metrology.specimen import Specimen
from .patches import ModeBasis, Unsuited, features_of, spread_out
from .scans import covers, deviations, resample

_HEADER = struct.Struct("<8sIII")
_MAGIC, _VERSION = b"TOLFORMS", 1
# The table's columns for the feature's number and for the mean deviation.
_FEATURE, _MEAN = 6, 7
# The most sites on a feature, scan points to choose them from, and components stored.
_SITES, _CANDIDATES, _MOST_COMPONENTS = 1500, 10_000, 128


def _sites(feature: Feature, number: int, specimens: Sequence[Specimen]) -> Floats:
    """A feature's rows of the table, with a column for each scan."""
    scans = []
    for index, specimen in enumerate(specimens):
        scan = np.vstack([np.column_stack(deviations(specimen, face)) for face in feature.faces])
        if not covers(scan[:, :3], feature.points):
            raise TolError(
                f"Scan {index + 1} has too few points on Face{feature.faces[0] + 1}, or misses "
                "part of it. Scan the whole face, or leave this scan out."
            )
        scans.append(scan)
    pooled = np.vstack(scans)
    pooled = pooled[np.random.default_rng(0).permutation(len(pooled))[:_CANDIDATES]]
    sites = pooled[spread_out(pooled[:, :3], _SITES), :6]
    values = [
        resample(s[:, :3], s[:, 6:], sites[:, :3], sites[:, 3:], max(1, len(s) // len(sites)))
        for s in scans
    ]
    return np.column_stack([sites, np.full(len(sites), number), *values])


def learn(part: Part, faces: Sequence[int], specimens: Sequence[Specimen]) -> bytes:
    """The mean shape and the principal components of ``faces`` in scans, for ``Form.learned``.

    Each scan is resampled at common sites. With the centred deviations ``U @ diag(s) @ V.T`` (sites
    by scans), the components are ``U * s / sqrt(scans - 1)``, in mm. It needs two or more scans.
    """
    features = features_of(part, faces, "Learning from scans")
    if len(specimens) < 2:
        raise TolError(f"One scan shows no scatter. Give scans of two or more of {part.name}.")
    if any(len(specimen.part.mesh.faces) != len(part.mesh.faces) for specimen in specimens):
        raise TolError(f"A scan is of another part. Give scans of {part.name}.")
    rows = np.vstack([_sites(feature, at, specimens) for at, feature in enumerate(features)])
    mean = rows[:, _MEAN:].mean(axis=1, keepdims=True)
    left, values, _ = np.linalg.svd(rows[:, _MEAN:] - mean, full_matrices=False)
    count = min(len(specimens) - 1, _MOST_COMPONENTS)
    components = (left * values)[:, :count] / np.sqrt(len(specimens) - 1)
    table = np.hstack([rows[:, :_MEAN], mean, components]).astype("<f4")
    return _HEADER.pack(_MAGIC, _VERSION, *table.shape) + table.tobytes()


def _table(learned: bytes) -> Floats:
    if not learned:
        raise Unsuited("needs scans. Give scans of two or more real parts.")
    damaged = Unsuited("has damaged data. Give the scans again.")
    if len(learned) < _HEADER.size or not learned.startswith(_MAGIC):
        raise damaged
    _, version, rows, columns = _HEADER.unpack_from(learned)
    if version > _VERSION:
        raise Unsuited("was stored by a newer version. Update the workbench.")
    if not rows or columns <= _MEAN or len(learned) != _HEADER.size + 4 * rows * columns:
        raise damaged
    table = np.frombuffer(learned, "<f4", offset=_HEADER.size).reshape(rows, columns)
    if not np.isfinite(table).all():
        raise damaged
    return table.astype(float)


def _lying_on(feature: Feature, table: Floats) -> Bools:
    """The sites that are on a feature. Faces are found by where they are, not by number."""
    slack = 0.01 * float(np.linalg.norm(np.ptp(feature.points, axis=0)))
    low, high = feature.points.min(axis=0) - 5 * slack, feature.points.max(axis=0) + 5 * slack
    near = np.flatnonzero(np.all((table[:, :3] > low) & (table[:, :3] < high), axis=1))
    on = np.zeros(len(table), bool)
    for face in feature.faces:
        found = feature.mesh.faces[face].locate(table[near, :3])
        miss = np.linalg.norm(found.foot - table[near, :3], axis=1) + found.outside
        on[near] |= (miss < slack) & (dot(found.normals, table[near, 3:6]) > 0.9)
    if on.any():
        numbers, counts = np.unique(table[on, _FEATURE], return_counts=True)
        on &= table[:, _FEATURE] == numbers[counts.argmax()]
    return on


def learned_basis(feature: Feature, learned: bytes) -> ModeBasis:
    """The scans' mean and components at a feature's vertices, in mm."""
    table, blocks = _table(learned), {}
    for own in features_of(Part("", feature.mesh), feature.faces, ""):
        sites = table[_lying_on(own, table)]
        if not covers(sites[:, :3], own.points):
            raise Unsuited(
                "has no scans of this face: it was added, moved or resized since. Give scans of "
                "the part as it is now."
            )
        for face in own.faces:
            mesh = feature.mesh.faces[face]
            blocks[face] = resample(sites[:, :3], sites[:, _MEAN:], mesh.points, mesh.normals, 1)
    shapes = np.vstack([blocks[face] for face in feature.faces])
    is_mean = np.eye(shapes.shape[1])[0]
    names = ["mean", *(f"component {index}" for index in range(1, len(is_mean)))]
    return ModeBasis(names, shapes, 1 - is_mean, is_mean)
