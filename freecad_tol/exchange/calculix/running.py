"""Finds CalculiX and runs one deck, to the end of its last step or to an error."""

from __future__ import annotations

import math
import os
import re
import shutil
import signal
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

from ...errors import TolError
from ...subprocesses import tied_to_parent
from .reading import Solution, read_frd

__all__ = ["Solution", "find", "prefer", "solve", "version"]

_VERSIONED = re.compile(r"ccx[-_]?(\d+)(?:\.(\d+))?(?:_MT)?(?:\.exe)?", re.IGNORECASE)
_THREADS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBER_OF_CPUS")
_DIVERGED = ("increment size smaller", "too many cutbacks", "diverge", "too slow")
_SECONDS_TO_ANSWER = 20.0
_preferred = {"program": "", "scratch": ""}


def prefer(program: str, scratch: str = "") -> None:
    """Have this process try that program first, and solve inside that folder if it exists."""
    _preferred.update(program=program, scratch=scratch)


def _versioned() -> list[str]:
    """Programs on the path with names such as ccx_2.21, the newest first."""
    found = []
    for folder in filter(None, os.get_exec_path()):
        try:
            names = os.listdir(folder)
        except OSError:
            continue
        for match in filter(None, map(_VERSIONED.fullmatch, names)):
            found.append((int(match[1]), int(match[2] or 0), os.path.join(folder, match[0])))
    return [path for *_, path in sorted(found, reverse=True)]


def find() -> str:
    """The path of CalculiX's solver."""
    program = shutil.which(_preferred["program"]) if _preferred["program"] else None
    program = program or shutil.which("ccx") or next(filter(shutil.which, _versioned()), None)
    if program is None:
        raise TolError(
            "CalculiX (ccx) is not installed, or cannot be found. Install it (the package "
            "calculix-ccx on Debian 12 and Ubuntu, or from www.calculix.de), and put it on the "
            "PATH or name it in Edit > Preferences > FEM > CalculiX."
        )
    return os.path.abspath(program)


def version(program: str) -> str:
    """The version that the solver states, or nothing if it states none."""
    with tempfile.TemporaryDirectory(prefix="freecad_tol_ccx") as folder:
        try:
            log = _run([program, "-v"], folder, _SECONDS_TO_ANSWER)[1]
        except (OSError, subprocess.TimeoutExpired):
            return ""
    found = re.search(r"Version\s+(\S+)", log)
    return found[1] if found else ""


def _leash(time_limit: float) -> Callable[[], None] | None:
    """Run in the solver's process, so that it ends even if this one is killed."""
    if sys.platform == "win32":
        return None
    import resource

    end_with_us, seconds = tied_to_parent(), math.ceil(time_limit) + 1
    most = resource.getrlimit(resource.RLIMIT_CPU)[1]
    seconds = seconds if most == resource.RLIM_INFINITY else min(seconds, most)

    def tie() -> None:
        resource.setrlimit(resource.RLIMIT_CPU, (seconds, seconds))
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        if end_with_us is not None:
            end_with_us()

    return tie


def _run(command: list[str], folder: str, time_limit: float) -> tuple[int, str]:
    environment = {k: v for k, v in os.environ.items() if not k.startswith("CCX_NPROC")}
    log = Path(folder, "job.log")
    with log.open("wb") as output:
        process = subprocess.Popen(
            command,
            cwd=folder,
            env={**environment, **dict.fromkeys(_THREADS, "1")},
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=subprocess.STDOUT,
            preexec_fn=_leash(time_limit),
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
        try:
            process.wait(time_limit)
        finally:
            if process.poll() is None:
                if sys.platform != "win32":  # The program may be a script that starts the solver.
                    os.killpg(process.pid, signal.SIGKILL)
                process.kill()
                process.wait()
    return process.returncode, log.read_text(errors="replace")


def end_time(deck: str) -> float:
    """The total time at the end of a deck's static steps."""
    total = 0.0
    text = re.sub(r"(?m)^\s*\*\*.*\n", "", deck)
    for line in re.findall(r"(?im)^\s*\*STATIC\b.*\n([^*\n]*)", text):
        period = [*line.split(","), "", ""][1].strip()
        total += float(period.lower().replace("d", "e") or 0) or 1.0
    return total


def solve(deck: str, time_limit: float, name: str) -> Solution:
    """The results at the end of the last step. ``name`` stands for the deck in errors."""
    program = find()
    scratch = _preferred["scratch"] if os.path.isdir(_preferred["scratch"]) else None
    with tempfile.TemporaryDirectory(prefix="freecad_tol_ccx", dir=scratch) as folder:
        Path(folder, "job.inp").write_text(deck, encoding="utf-8")
        try:
            code, log = _run([program, "-i", "job"], folder, time_limit)
        except subprocess.TimeoutExpired:
            raise TolError(
                f"CalculiX did not solve {name} within the time limit of {time_limit:g} s. Raise "
                "time_limit, or coarsen the mesh."
            ) from None
        except OSError as error:
            raise TolError(f"CalculiX ({program}) cannot be run: {error.strerror}.") from None
        results = Path(folder, "job.frd")
        data = results.read_bytes() if results.exists() else b""
    if found := re.search(r"\*ERROR:?(.*(?:\n {4,}\S.*){0,2})", log):
        words = " ".join(found[1].split()).rstrip(".")
        if any(sign in words for sign in _DIVERGED):
            raise TolError(
                f"The solve of {name} diverged (CalculiX: {words}). Check its supports, loads and "
                "contacts."
            )
        raise TolError(f"CalculiX stopped before the end of {name} ({words}).")
    if code:
        last = " ".join(" ".join(log.strip().splitlines()[-1:]).split()) or "no message"
        raise TolError(f"CalculiX stopped before the end of {name}, with code {code} ({last}).")
    try:
        solution = read_frd(data)
    except ValueError as error:
        raise TolError(f"CalculiX left no usable results for {name} ({error}).") from None
    end = end_time(deck)
    if end and not math.isclose(solution.time, end, rel_tol=1e-5):
        raise TolError(
            f"CalculiX stopped before the end of {name}: its results are at time "
            f"{solution.time:g} of {end:g}. Allow the step more increments."
        )
    return solution
