"""Writes a file whole or not at all."""

from __future__ import annotations

import os
import shutil
import tempfile
from pathlib import Path

from ..errors import TolError


def write_safely(path: str | os.PathLike[str], data: bytes) -> Path:
    """If writing fails, an existing file is left as it was."""
    try:
        target = Path(path).resolve()
        if target.exists() and not os.access(target, os.W_OK):
            raise PermissionError("the file is read-only")
        with tempfile.TemporaryDirectory(dir=target.parent) as folder:
            draft = Path(folder) / target.name
            draft.write_bytes(data)
            if target.is_file():
                shutil.copymode(target, draft)
            draft.replace(target)
    except (OSError, RuntimeError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise TolError(f"Cannot write {path}: {reason}. Choose another file.") from None
    return Path(path)
