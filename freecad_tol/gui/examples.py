"""The shipped examples that make a document, and building one in a process of its own."""

from __future__ import annotations

import contextlib
import os
import shutil
import signal
import subprocess
import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import FreeCAD

from ..dependencies import find_python
from ..errors import Cancelled, TolError
from ..study.labels import unique
from .icons import shipped
from .translation import tr


@dataclass(frozen=True)
class Example:
    file: str
    title: str
    needs: str = ""
    """ "calculix", "joints" or nothing."""

    def require_possible(self) -> None:
        if self.needs == "joints" and int(FreeCAD.Version()[0]) < 1:
            raise TolError(tr("This example has Assembly joints, which came with FreeCAD 1.0."))
        if self.needs == "calculix":
            from ..exchange.calculix import running
            from ..host.fem.members import preferred_solver

            running.prefer(preferred_solver())
            running.find()


EXAMPLES = (
    Example("linear_stage", tr("A linear stage with no study, for the tutorial")),
    Example("stack", tr("A stack of three blocks")),
    Example("pin_in_hole", tr("A pin in a hole")),
    Example("gearbox_shaft", tr("A gearbox shaft")),
    Example("motor_gap", tr("A motor's end gap, with its stack-up")),
    Example("two_squares", tr("Two plates with form defects")),
    Example("cube_in_corner", tr("A cube in a corner")),
    Example("pin_and_bracket", tr("A bracket under gravity")),
    Example("saw", tr("A saw's crank mechanism")),
    Example("clutch", tr("A one-way clutch")),
    Example("linkage", tr("A linkage from its joints (FreeCAD 1.0 or later)"), "joints"),
    Example("allocation", tr("The cheapest tolerances")),
    Example("parameters", tr("Spreadsheet cells as variables")),
    Example("geospelling", tr("A GeoSpelling requirement")),
    Example("inspect_bracket", tr("Inspecting a bracket")),
    Example("qif", tr("Measurements from a QIF file")),
    Example("step_pmi", tr("A flange through STEP with PMI")),
    Example("drawing", tr("A drawing page")),
    Example("report", tr("A report and its tables")),
    Example("welded_plates", tr("Two welded plates")),
    Example("flanged_bracket", tr("A welded bracket")),
    Example("fatigue_beam", tr("Fatigue of a beam")),
    Example("fatigue_rotor", tr("Fatigue of a rotor")),
    Example("fem_cantilever", tr("A cantilever by finite elements (CalculiX)"), "calculix"),
    Example("fatigue_bracket", tr("Fatigue of a bracket (CalculiX)"), "calculix"),
    Example("wiper", tr("A wiper blade, ready to run (CalculiX)"), "calculix"),
)


def new_folder(example: Example) -> Path:
    """A place among the user's data, so that an earlier copy and its edits are kept."""
    parent = Path(FreeCAD.getUserAppDataDir(), "ToleranceExamples")
    return parent / unique(example.file, {path.name for path in parent.glob("*")})


def _environment(scratch: str) -> dict[str, str]:
    """For this FreeCAD's own windowless program, with the packages that this process has."""
    paths = [str(Path(__file__).resolve().parents[2]), *filter(None, sys.path)]
    found = {**os.environ, "PYTHONPATH": os.pathsep.join(paths), "TMPDIR": scratch}
    for name in ("freecadcmd", "FreeCADCmd"):
        if program := shutil.which(name, path=os.path.dirname(sys.executable)):
            found["FREECADCMD"] = program
    return found


def _end(process: subprocess.Popen[bytes]) -> None:
    with contextlib.suppress(OSError):
        if hasattr(os, "killpg"):
            os.killpg(process.pid, signal.SIGKILL)
        process.kill()
    process.wait()


def build(example: Example, folder: Path, cancelled: Callable[[], bool]) -> tuple[Path, str]:
    """Run it in a new folder. Gives its document and what it printed. Safe on any thread."""
    script, saved = shipped("examples") / f"{example.file}.py", folder / f"{example.file}.FCStd"
    command = [find_python(), "-m", "freecad_tol.cli", "macro", str(script), str(saved)]
    folder.mkdir(parents=True)
    with tempfile.TemporaryDirectory() as scratch, tempfile.TemporaryFile() as output:
        process = subprocess.Popen(
            command,
            cwd=folder,
            env=_environment(scratch),
            stdout=output,
            stderr=output,
            start_new_session=True,
        )
        while process.returncode is None and not cancelled():
            with contextlib.suppress(subprocess.TimeoutExpired):
                process.wait(0.1)
        if process.returncode is None:
            _end(process)
        output.seek(0)
        printed = output.read().decode("utf-8", "replace")
    if process.returncode == 0 and saved.is_file():
        return saved, printed
    shutil.rmtree(folder, ignore_errors=True)
    if cancelled():
        raise Cancelled
    raise TolError(f"{script.name} could not be built:\n{printed[-600:]}")
