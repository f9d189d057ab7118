"""Finds which triangle each pixel of a parallel view shows, and writes PNG. It needs no window."""

from __future__ import annotations

import struct
import zlib
from collections.abc import Iterator

import numpy as np

from ...geometry.arrays import Floats, Ints

_PIXELS_AT_ONCE = 1_000_000


def _runs(first: Ints, counts: Ints) -> tuple[Ints, Ints]:
    """Each run's index, repeated, and the whole numbers of all runs."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) + (first - np.cumsum(counts) + counts)[owner]


def _covered(low: Floats, high: Floats, size: int) -> tuple[Ints, Ints]:
    """The whole numbers from ``low`` to just short of ``high``: the first, and how many."""
    first, stop = (np.clip(np.ceil(end), 0, size).astype(np.int64) for end in (low, high))
    return first, np.maximum(stop - first, 0)


def areas(corners: Floats) -> Floats:
    """Twice the signed areas of triangles ``(t, 3, 2 or more)``."""
    a, b = corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]
    return np.asarray(a[:, 0] * b[:, 1] - a[:, 1] * b[:, 0])


def fragments(corners: Floats, width: int, height: int) -> Iterator[tuple[Ints, Ints, Floats]]:
    """The pixels under triangles ``(t, 3, 2 + k)``: x, y, and ``k`` values to interpolate.

    Each block is the pixels' flat indices, their triangles, and the values ``(n, k)``. A pixel on
    an edge between two triangles belongs to just one.
    """
    ids = np.flatnonzero(np.abs(areas(corners)) > 1e-9)
    corners = corners[ids]
    corners = np.take_along_axis(corners, corners[:, :, 1].argsort(axis=1)[:, :, None], axis=1)
    sides = corners[:, 1:] - corners[:, :1]
    slopes = np.linalg.solve(sides[:, :, :2], sides[:, :, 2:])
    owner, y = _runs(*_covered(corners[:, 0, 1], corners[:, 2, 1], height))
    top, middle, bottom = (corners[owner, corner] for corner in range(3))

    def crossing(start: Floats, end: Floats) -> Floats:
        share = (y - start[:, 1]) / (end[:, 1] - start[:, 1])
        return np.asarray(start[:, 0] + share * (end[:, 0] - start[:, 0]))

    above = (y < middle[:, 1])[:, None]
    ends = (
        crossing(top, bottom),
        crossing(np.where(above, top, middle), np.where(above, middle, bottom)),
    )
    first, counts = _covered(np.minimum(*ends), np.maximum(*ends), width)
    along = slopes[owner, 0]
    at_left = top[:, 2:] + (y - top[:, 1])[:, None] * slopes[owner, 1] - top[:, :1] * along
    for rows in np.array_split(np.arange(len(y)), counts.sum() // _PIXELS_AT_ONCE + 1):
        span, x = _runs(first[rows], counts[rows])
        span = rows[span]
        yield y[span] * width + x, ids[owner[span]], at_left[span] + x[:, None] * along[span]


def png(pixels: Floats) -> bytes:
    """Of ``(height, width, 3)`` values from 0 to 255."""
    height, width, _ = pixels.shape
    rows = np.zeros((height, 1 + 3 * width), np.uint8)
    rows[:, 1:] = pixels.reshape(height, -1)

    def chunk(data: bytes) -> bytes:
        return struct.pack(">I", len(data) - 4) + data + struct.pack(">I", zlib.crc32(data))

    header = b"IHDR" + struct.pack(">IIBBBBB", width, height, 8, 2, 0, 0, 0)
    chunks = header, b"IDAT" + zlib.compress(rows.tobytes()), b"IEND"
    return b"\x89PNG\r\n\x1a\n" + b"".join(map(chunk, chunks))
