"""``freecad-tol macro SCRIPT.py [ARGUMENT ...]``"""

from __future__ import annotations

import argparse
import io
import os
import runpy
import signal
import sys
import tempfile
import traceback
from pathlib import Path
from typing import BinaryIO, TextIO

from ...dependencies import behind
from ...errors import TolError
from .. import inputs
from ..answer import BAD_INPUT, Answer, FreeCADError
from ..launcher import launch

SUMMARY = "Run a Python macro in FreeCAD, passing on its output and its exit code."


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s [-h] [--json] SCRIPT.py [ARGUMENT ...]"
    # One remainder, not a script and a remainder, from between which argparse would drop a "--".
    parser.add_argument(
        "words",
        nargs=argparse.REMAINDER,
        metavar="SCRIPT.py [ARGUMENT ...]",
        help="the macro; everything after it is the macro's own sys.argv",
    )


def execute(arguments: argparse.Namespace) -> Answer:
    argv = arguments.words[1:] if arguments.words[:1] == ["--"] else arguments.words
    if not argv:
        raise TolError("No macro is named. Use `freecad-tol macro SCRIPT.py`.")
    with inputs.readable_file(argv[0]).open("rb") as script:
        if b"\0" in script.read(4096):
            raise TolError(f"{argv[0]} is not a text file. Give a Python macro.")
    if not arguments.json:
        return Answer({}, exit_code=_launch_macro(argv, sys.stdout))
    with tempfile.TemporaryFile() as output:
        exit_code = _launch_macro(argv, output)
        output.seek(0)
        text = output.read().decode("utf-8", "replace")
    return Answer({"exit_code": exit_code, "stdout": text}, exit_code=exit_code)


def _launch_macro(argv: list[str], output: TextIO | BinaryIO) -> int:
    stdout, stderr = os.dup(output.fileno()), os.dup(sys.stderr.fileno())
    try:
        arguments = {"argv": argv, "stdout": stdout, "stderr": stderr}
        outcome = launch(run_macro, arguments, pass_fds=(stdout, stderr))
    finally:
        os.close(stdout)
        os.close(stderr)
    print(outcome.log, end="", file=sys.stderr)
    if outcome.reply is None:  # The macro called os._exit, or FreeCAD crashed.
        return outcome.exit_code
    if "answer" not in outcome.reply:
        raise FreeCADError(f"The macro could not start.\n{''.join(outcome.reply.values())}")
    return outcome.reply["answer"]["exit_code"]


def run_macro(argv: list[str], stdout: int, stderr: int) -> Answer:
    """Run ``argv[0]`` as Python runs a script, with its output on the given descriptors."""
    import FreeCAD

    sys.stdout, sys.stderr = _text_stream(stdout), _text_stream(stderr)
    _redirect_console("PrintMessage", sys.stdout)
    _redirect_console("PrintWarning", sys.stderr)
    _redirect_console("PrintError", sys.stderr)
    signal.signal(signal.SIGINT, signal.default_int_handler)
    sys.argv = argv
    script = os.path.abspath(argv[0])
    sys.path.insert(0, str(Path(script).resolve().parent))
    try:
        # Recorded macros use these two names without importing them.
        runpy.run_path(script, {"FreeCAD": FreeCAD, "App": FreeCAD}, run_name="__main__")
    except SystemExit as stop:
        if stop.code is None or isinstance(stop.code, int):
            return Answer({}, exit_code=(stop.code or 0) % 256)
        print(stop.code, file=sys.stderr)
        return Answer({}, exit_code=1)
    except BaseException as error:
        if missing := behind(error):
            print(f"freecad-tol: {missing}", file=sys.stderr)
            return Answer({}, exit_code=BAD_INPUT)
        frames = error.__traceback__
        while frames and frames.tb_frame.f_code.co_filename != script:
            frames = frames.tb_next
        traceback.print_exception(type(error), error, frames)
        return Answer({}, exit_code=1)
    return Answer({})


def _text_stream(descriptor: int) -> TextIO:
    return io.TextIOWrapper(
        os.fdopen(descriptor, "wb"), "utf-8", "backslashreplace", line_buffering=True
    )


def _redirect_console(function: str, stream: TextIO) -> None:
    """Send the macro's console messages to its own stream, apart from FreeCAD's chatter."""
    import FreeCAD

    # From FreeCAD 1.0 a notifier's name may come before the message.
    setattr(FreeCAD.Console, function, lambda *words: print(words[-1], end="", file=stream))
