"""Calls a function inside FreeCAD's own windowless program. ``worker`` is the other end.

A plain ``import FreeCAD`` is not the same: it reads some documents wrongly. The program, though,
exits 0 whatever happens and writes banners and progress bars to standard output. So the call and
its answer travel in files, and what FreeCAD prints goes to a log.
"""

from __future__ import annotations

import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..errors import TolError
from ..subprocesses import tied_to_parent
from .answer import Answer, FreeCADError

_PACKAGE_PARENT = Path(__file__).resolve().parents[2]
_PROGRAM_NAMES = ("freecadcmd", "FreeCADCmd", "freecad.cmd")
_PROGRESS = re.compile(r"^.*\.{6}\n|\t+\(\s*\d+(\.\d+)? %\)\t\r|\t{2,}\r", re.MULTILINE)

# FreeCAD 1.0 and later ignore PYTHONPATH and know nothing of virtual environments. Compiled
# packages suit one version of Python only, so a different one is given just this package, last.
_START = """\
import os, sys
import freecad
for name in list(sys.modules):  # Another copy of the add-on may be in the user's Mod folder.
    if (name + ".").startswith(("freecad_tol.", "freecad.tol.")):
        del sys.modules[name]
if tuple(sys.version_info[:2]) == {version!a}:
    sys.path[:] = list(dict.fromkeys({path!a} + sys.path))
else:
    sys.path.append({package_parent!a})
freecad.__path__.insert(0, os.path.join({package_parent!a}, "freecad"))
from freecad_tol.cli.worker import serve
serve({folder!a})
"""


@dataclass(frozen=True)
class Ending:
    """How FreeCAD ended. ``reply`` is None if the process ended before the function did."""

    reply: dict[str, Any] | None
    exit_code: int
    log: str
    """What FreeCAD printed during the call, less progress bars."""


def call_in_freecad(function: Callable[..., Answer], **arguments: Any) -> Answer:
    """Return ``function(**arguments)``, a module-level function of JSON-ready arguments."""
    outcome = launch(function, arguments)
    reply = outcome.reply
    if reply is None:
        raise FreeCADError(f"FreeCAD died with exit code {outcome.exit_code}.\n{outcome.log}")
    if "refusal" in reply:
        raise TolError(reply["refusal"])
    print(outcome.log, end="", file=sys.stderr)
    if "fault" in reply:
        raise FreeCADError(f"Unexpected error in FreeCAD.\n{reply['fault']}")
    return Answer(**reply["answer"])


def launch(
    function: Callable[..., Answer], arguments: dict[str, Any], pass_fds: Sequence[int] = ()
) -> Ending:
    """Run the function in a new FreeCAD, which inherits the descriptors ``pass_fds``."""
    program = find_freecad()
    with tempfile.TemporaryDirectory(prefix="freecad-tol-") as name:
        folder = Path(name)
        start = _write_request(folder, function, arguments)
        with (folder / "start.log").open("wb") as start_log:
            process = subprocess.Popen(
                [program, str(start)],
                stdout=start_log,
                stderr=start_log,
                pass_fds=pass_fds,
                preexec_fn=tied_to_parent(),
                env={**os.environ, "LC_ALL": "C.UTF-8", "PYTHONUTF8": "1"},
            )
        try:
            status = process.wait()
        finally:
            process.kill()
            process.wait()
        if not (folder / "call.log").exists():
            raise FreeCADError(f"{program} did not start.\n{_read_log(folder / 'start.log')}")
        reply = folder / "reply.json"
        return Ending(
            reply=json.loads(reply.read_bytes()) if reply.exists() else None,
            exit_code=status if status >= 0 else 128 - status,
            log=_read_log(folder / "call.log"),
        )


def find_freecad() -> str:
    """The path of FreeCAD's windowless program."""
    chosen = os.environ.get("FREECADCMD")
    for name in [chosen] if chosen else _PROGRAM_NAMES:
        if program := shutil.which(name):
            return program
    raise FreeCADError(
        f"{chosen or _PROGRAM_NAMES[0]} was not found. Install FreeCAD, or set FREECADCMD to the "
        "path of its freecadcmd program."
    )


def _write_request(
    folder: Path, function: Callable[..., Answer], arguments: dict[str, Any]
) -> Path:
    """Write the call, and return the macro that makes FreeCAD serve it."""
    request: dict[str, Any] = {
        "module": function.__module__,
        "name": function.__name__,
        "arguments": arguments,
    }
    request["python"] = sys.executable if sys.prefix != sys.base_prefix else None
    (folder / "request.json").write_text(json.dumps(request), encoding="ascii")
    # Not a .py file: FreeCAD would import that, and on an error run it a second time.
    start = folder / "start.FCMacro"
    source = _START.format(
        version=tuple(sys.version_info[:2]),
        path=[os.path.abspath(entry) for entry in sys.path],
        package_parent=str(_PACKAGE_PARENT),
        folder=str(folder),
    )
    start.write_text(source, encoding="ascii")
    return start


def _read_log(path: Path) -> str:
    text = _PROGRESS.sub("", path.read_bytes().decode("utf-8", "replace"))
    return "".join(f"{line}\n" for line in text.splitlines() if line.strip())
