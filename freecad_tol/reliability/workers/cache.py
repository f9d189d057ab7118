"""A model's answers on disk, so that a stopped run need not pay for them again.

Each model has a folder, and each run appends to a file of its own in it: runs may share a cache,
and nothing is ever written after a torn record. A file is the format's line, then records. A record
is its length and checksum, its count of rows, their keys, their responses and the model's remarks.
A file's modification time is that of its last use.
"""

from __future__ import annotations

import hashlib
import json
import os
import re
import stat
import struct
import time
import uuid
import zlib
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import IO

import numpy as np

from ...errors import TolError
from ...geometry.arrays import Floats
from ..model import Model

_FORMAT = b"freecad_tol evaluations 1\n"
_HEAD = struct.Struct("<QI")
# The length of an input's hash, in bytes.
_KEY = 16
_NAME = re.compile(r"[0-9a-f]{32}")

# The size of the cache above which files are pruned.
MOST_BYTES = 500 * 10**6
IN_USE = 3600.0
"""Seconds after its last use for which a file may be a running study's, and is never pruned."""

Entry = tuple[Floats, tuple[str, ...]]
"""One input's responses ``(k,)``, and the remarks that the model had made by then."""


def _keys(z: Floats) -> list[bytes]:
    rows = np.ascontiguousarray(z, "<f8")
    return [hashlib.blake2b(row.tobytes(), digest_size=_KEY).digest() for row in rows]


def _records(data: bytes) -> Iterator[bytes]:
    """The records up to the first damaged one. A file of another format has none."""
    at = len(_FORMAT) if data.startswith(_FORMAT) else len(data)
    while at + _HEAD.size <= len(data):
        size, checksum = _HEAD.unpack_from(data, at)
        at += _HEAD.size + size
        body = data[at - size : at]
        if not size or len(body) < size or zlib.crc32(body) != checksum:
            return
        yield body


def _is_ours(path: Path) -> bool:
    """Whether its name, its folder's name and its first line are as a cache writes them."""
    if not (_NAME.fullmatch(path.stem) and _NAME.fullmatch(path.parent.name)):
        return False
    if path.parent.is_symlink() or not stat.S_ISREG(path.lstat().st_mode):
        return False
    with path.open("rb") as file:
        return file.read(len(_FORMAT)) == _FORMAT


def _prune(folder: Path) -> None:
    """Delete the least recently used files beyond the size. Another run may be doing the same."""
    files = []
    for path in folder.glob("*/*.rows"):
        with suppress(OSError):
            if _is_ours(path):
                found = path.stat()
                files.append((found.st_mtime, found.st_size, path))
    total = sum(size for _, size, _ in files)
    for _, size, path in sorted(files):
        if total <= MOST_BYTES:
            return
        with suppress(OSError):
            with suppress(FileNotFoundError):
                if time.time() - path.stat().st_mtime < IN_USE:
                    continue
                path.unlink()
            total -= size
            path.parent.rmdir()  # Only if it is empty.


def _use(path: Path) -> bytes:
    """A file's contents, or nothing if another run has just pruned it."""
    with suppress(OSError):
        os.utime(path)
    try:
        return path.read_bytes()
    except FileNotFoundError:
        return b""


class Cache:
    def __init__(self, folder: str | os.PathLike[str], model: Model, notes: list[str]) -> None:
        fingerprint = getattr(model, "fingerprint", None)
        if callable(fingerprint):
            fingerprint = fingerprint()
        if not fingerprint or not isinstance(fingerprint, str | bytes):
            raise TolError(
                "The model has no fingerprint, so its evaluations cannot be kept. Give it a "
                "`fingerprint` text that changes whenever its answers do, or run without a cache."
            )
        self._width, self._notes = len(model.lower), notes
        identity = repr((fingerprint, int(model.dimension), self._width)).encode()
        self._folder = Path(folder, hashlib.sha256(identity).hexdigest()[:32])
        self._entries: dict[bytes, Entry] = {}
        self._file: IO[bytes] | None = None
        self._failed = False
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
            for path in sorted(self._folder.glob("*.rows")):
                for body in _records(_use(path)):
                    self._learn(body)
        except OSError as error:
            raise TolError(
                f"Evaluations cannot be kept in {folder} ({error.strerror}). "
                "Choose a folder that you can write to."
            ) from error
        with suppress(OSError):
            _prune(Path(folder))

    def _learn(self, body: bytes) -> None:
        count = int.from_bytes(body[:8], "little")
        start = 8 + count * _KEY
        values = np.frombuffer(body, "<f8", count * self._width, start)
        remarks = tuple(json.loads(body[start + values.nbytes :]))
        for at, row in zip(range(8, start, _KEY), values.reshape(count, self._width), strict=True):
            self._entries.setdefault(body[at : at + _KEY], (row, remarks))

    def find(self, z: Floats) -> list[Entry | None]:
        return [self._entries.get(key) for key in _keys(z)]

    def keep(self, z: Floats, responses: Floats, remarks: tuple[str, ...]) -> None:
        values = np.ascontiguousarray(responses, "<f8").tobytes()
        body = b"".join(
            [len(z).to_bytes(8, "little"), *_keys(z), values, json.dumps(remarks).encode()]
        )
        self._learn(body)
        if self._failed:
            return
        try:
            if self._file is None or not os.path.exists(self._file.name):
                self.close()
                self._folder.mkdir(parents=True, exist_ok=True)
                self._file = (self._folder / f"{uuid.uuid4().hex}.rows").open("xb")
                self._file.write(_FORMAT)
            self._file.write(_HEAD.pack(len(body), zlib.crc32(body)) + body)
            self._file.flush()
        except OSError as error:
            self._failed = True
            self._notes.append(
                f"Not all evaluations were kept in {self._folder.parent} ({error.strerror})."
            )

    def close(self) -> None:
        if self._file is not None:
            with suppress(OSError):
                self._file.close()
