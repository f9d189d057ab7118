"""The end of ``launcher`` that runs inside FreeCAD."""

from __future__ import annotations

import atexit
import contextlib
import ctypes
import gc
import importlib
import io
import json
import os
import sys
import threading
import traceback
from dataclasses import asdict
from pathlib import Path
from typing import Any, NoReturn

from .. import dependencies
from ..dependencies import MissingPackage, core_lacks
from ..errors import TolError


def serve(folder: str) -> NoReturn:
    """Make the call in ``folder``/request.json, write reply.json and end the process."""
    request = json.loads(Path(folder, "request.json").read_bytes())
    dependencies.lending_python = request["python"]
    _flush()  # The start-up banner belongs to the other log.
    log = os.open(Path(folder, "call.log"), os.O_WRONLY | os.O_CREAT | os.O_APPEND)
    os.dup2(log, 1)
    os.dup2(log, 2)
    try:
        Path(folder, "reply.json").write_text(_reply(request), encoding="ascii")
        _finish_python()
        _close_documents()
    finally:
        _flush()
        # FreeCAD's own exit would rewrite the user's settings, perhaps under an open window.
        os._exit(0)


def _reply(request: dict[str, Any]) -> str:
    try:
        # FreeCAD 1.0 and later restore only those objects whose modules are imported already.
        importlib.import_module("freecad.tol.init")
        function = getattr(importlib.import_module(request["module"]), request["name"])
        return json.dumps({"answer": asdict(function(**request["arguments"]))}, allow_nan=False)
    except TolError as error:
        return json.dumps({"refusal": str(error)})
    except Exception:
        if lacks := core_lacks():
            return json.dumps({"refusal": str(MissingPackage(*lacks))})
        return json.dumps({"fault": traceback.format_exc()})


def _finish_python() -> None:
    """Do what the end of a Python program does: wait, run exit handlers, write open files."""
    threading._shutdown()  # type: ignore[attr-defined]
    atexit._run_exitfuncs()
    for item in gc.get_objects():
        if type(item) in (io.TextIOWrapper, io.BufferedWriter, io.BufferedRandom):
            with contextlib.suppress(OSError, ValueError):
                item.flush()


def _close_documents() -> None:
    """Each open document has a scratch folder, which closing removes."""
    import FreeCAD

    for name in FreeCAD.listDocuments():
        FreeCAD.closeDocument(name)


def _flush() -> None:
    for stream in (sys.stdout, sys.stderr):
        with contextlib.suppress(OSError, ValueError, AttributeError):
            stream.flush()
    ctypes.CDLL(None).fflush(None)
