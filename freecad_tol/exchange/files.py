"""Writes a file whole or not at all."""

from __future__ import annotations

import os
import shutil
import tempfile
from collections.abc import Iterable
from pathlib import Path

from ..errors import TolError


def write_safely(path: str | os.PathLike[str], data: bytes | Iterable[bytes]) -> Path:
    """If writing fails, an existing file is left as it was."""
    try:
        target = Path(path).resolve()
        if target.exists() and not os.access(target, os.W_OK):
            raise PermissionError("the file is read-only")
        with tempfile.TemporaryDirectory(dir=target.parent) as folder:
            draft = Path(folder) / target.name
            with draft.open("wb") as file:
                file.writelines([data] if isinstance(data, bytes) else data)
            if target.is_file():
                shutil.copymode(target, draft)
            draft.replace(target)
    except (OSError, RuntimeError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise TolError(f"Cannot write {path}: {reason}. Choose another file.") from None
    return Path(path)


def checked_path(path: object, what: str) -> Path:
    """Refuse, before any long work, a place where ``what`` cannot or must not be written."""
    if not isinstance(path, str | os.PathLike) or not Path(path).name:
        raise TolError(f"{what} needs the path of a file, not {path!r}.")
    if Path(path).suffix.lower() == ".fcstd":
        raise TolError(f"{what} must not replace a FreeCAD document. Choose another file.")
    if os.path.isdir(path) or not os.path.isdir(Path(path).parent):
        reason = "it is a folder" if os.path.isdir(path) else "its folder does not exist"
        raise TolError(f"Cannot write {path}: {reason}. Choose another file.")
    return Path(path)
