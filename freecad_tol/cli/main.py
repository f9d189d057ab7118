"""Parses the command line, runs a subcommand and prints its answer or its error."""

from __future__ import annotations

import argparse
import io
import json
import os
import signal
import sys
import traceback
from collections.abc import Sequence
from importlib import metadata
from typing import NoReturn

from ..dependencies import MissingPackage, core_lacks
from ..errors import TolError
from .answer import BAD_INPUT, FAULT, FAULT_UNDER_LIMIT, Answer, FreeCADError
from .commands import fit, macro, measure, mesh, pmi, run

COMMANDS = {"macro": macro, "run": run, "mesh": mesh, "pmi": pmi, "measure": measure, "fit": fit}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        """Raise instead of exiting, so that a usage error can be given as JSON too."""
        raise TolError(f"{message}. See `{self.prog} --help`.")


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="freecad-tol",
        description="Tolerance analysis in FreeCAD, with no window.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"freecad-tol {_version()}")
    json_help = "write one JSON document, and nothing else, to standard output"
    parser.add_argument("--json", action="store_true", help=json_help)
    subparsers = parser.add_subparsers(metavar="COMMAND", required=True)
    for name, module in COMMANDS.items():
        subparser = subparsers.add_parser(
            name, help=module.SUMMARY, description=module.SUMMARY, allow_abbrev=False
        )
        subparser.add_argument(
            "--json", action="store_true", default=argparse.SUPPRESS, help=json_help
        )
        subparser.set_defaults(execute=module.execute)
        module.add_arguments(subparser)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command and return its exit code."""
    words = list(sys.argv[1:] if argv is None else argv)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    # Leaving by an exception ends FreeCAD and removes the scratch files.
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))

    as_json, fault = "--json" in words, FAULT
    try:
        arguments = build_parser().parse_args(words)
        as_json = arguments.json
        if getattr(arguments, "max_ppm", None) is not None:
            fault = FAULT_UNDER_LIMIT
        answer = arguments.execute(arguments)
    except TolError as error:
        answer = _failure(str(error), BAD_INPUT)
    except FreeCADError as error:
        answer = _failure(str(error), fault)
    except KeyboardInterrupt:
        answer = _failure("Interrupted.", 128 + signal.SIGINT)
    except Exception as error:
        if lacks := core_lacks():
            answer = _failure(str(MissingPackage(*lacks)), BAD_INPUT)
        else:
            traceback.print_exc()
            answer = _failure(f"Unexpected {error!r}.", fault)
    try:
        _write(json.dumps(answer.data, indent=2) if as_json else answer.text)
    except OSError as error:
        return _failure(f"Cannot write the answer: {error.strerror}.", fault).exit_code
    return answer.exit_code


def _failure(message: str, exit_code: int) -> Answer:
    print(f"freecad-tol: {message}", file=sys.stderr)
    return Answer({"error": message}, exit_code=exit_code)


def _write(text: str) -> None:
    if not text:
        return
    try:
        print(text, flush=True)
    except BrokenPipeError:  # The reader, such as `head`, has seen enough.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _version() -> str:
    try:
        return metadata.version("freecad-tol")
    except metadata.PackageNotFoundError:
        return "(not installed with pip)"
