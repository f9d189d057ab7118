"""Checks of options and files, made before FreeCAD starts.

FreeCAD opens some damaged files as if they were whole, with objects missing or empty.
"""

from __future__ import annotations

import argparse
import math
import re
import zipfile
import zlib
from collections.abc import Callable
from pathlib import Path
from xml.etree import ElementTree

from .. import limits
from ..errors import TolError

DOCUMENT_SUFFIX = ".fcstd"
STEP_SUFFIXES = (".step", ".stp")
_STEP_MARGIN = 65_536
"""Bytes searched at each end of a STEP file: comments or a signature may lie outside its marks."""


def whole_number(minimum: int) -> Callable[[str], int]:
    """An argparse type for whole numbers from ``minimum``, which may be written as 1e6."""

    def parse(text: str) -> int:
        number = int(text) if re.fullmatch(r"\d+", text) else _number(text)
        if not (minimum <= number < math.inf and number == int(number)):
            raise argparse.ArgumentTypeError(f"{text!r} is not a whole number of {minimum} or more")
        return int(number)

    return parse


def length(text: str) -> float:
    """An argparse type for a positive length in millimetres."""
    if not 0 < _number(text) < math.inf:
        raise argparse.ArgumentTypeError(f"{text!r} is not a positive number of millimetres")
    return float(text)


def finite_number(text: str) -> float:
    """An argparse type for any finite number."""
    if not math.isfinite(_number(text)):
        raise argparse.ArgumentTypeError(f"{text!r} is not a number")
    return float(text)


def readable_file(name: str) -> Path:
    """The absolute path of a file that can be read."""
    try:
        with open(name, "rb"):
            return Path(name).absolute()
    except OSError as error:
        raise TolError(f"Cannot read {name}: {error.strerror}. Check the path.") from None


def document_file(name: str) -> Path:
    """The absolute path of a whole FreeCAD document."""
    path = _file_of_type(name, (DOCUMENT_SUFFIX,), "a FreeCAD document (.FCStd)")
    try:
        with zipfile.ZipFile(path) as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
            cure = "Keep the study in a document with fewer parts."
            limits.check_bytes(unpacked, limits.DOCUMENT_BYTES, f"{name}, unpacked,", cure)
            root = ElementTree.fromstring(archive.read("Document.xml"))
            whole = root.tag == "Document" and archive.testzip() is None
    except TolError:
        raise
    except (
        zipfile.BadZipFile,
        zlib.error,
        ElementTree.ParseError,
        EOFError,
        KeyError,
        OSError,
        RuntimeError,
        ValueError,
    ):
        whole = False
    if not whole:
        raise TolError(f"{name} is damaged or is not a FreeCAD document. Save or copy it again.")
    return path


def step_file(name: str) -> Path:
    """The absolute path of a STEP file that has both its first and its last line."""
    path = _file_of_type(name, STEP_SUFFIXES, "a STEP file (.step, .stp)")
    limits.check_bytes(path.stat().st_size, limits.FILE_BYTES, name, "Export fewer parts.")
    with path.open("rb") as file:
        head = file.read(_STEP_MARGIN)
        file.seek(max(0, path.stat().st_size - _STEP_MARGIN))
        tail = file.read()
    if b"ISO-10303-21" not in head.upper():
        raise TolError(f"{name} is not a STEP file: it does not begin with ISO-10303-21.")
    if b"END-ISO-10303-21" not in tail.upper():
        raise TolError(f"{name} is cut short: it has no END-ISO-10303-21. Export or copy it again.")
    return path


def model_file(name: str) -> Path:
    """The absolute path of a whole FreeCAD document or STEP file."""
    expected = "a FreeCAD document (.FCStd) or a STEP file (.step, .stp)"
    path = _file_of_type(name, (DOCUMENT_SUFFIX, *STEP_SUFFIXES), expected)
    return document_file(name) if path.suffix.lower() == DOCUMENT_SUFFIX else step_file(name)


def _file_of_type(name: str, suffixes: tuple[str, ...], expected: str) -> Path:
    path = readable_file(name)
    if path.suffix.lower() not in suffixes:
        raise TolError(f"{name} is the wrong type of file. Give {expected}.")
    if path.stat().st_size == 0:
        raise TolError(f"{name} is empty. Give {expected}.")
    return path


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan
