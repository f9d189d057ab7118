"""``freecad-tol mesh FILE``"""

from __future__ import annotations

import argparse
from typing import Any

from ...errors import TolError
from .. import inputs
from ..answer import Answer
from ..documents import open_model
from ..kernels import call_in_a_kernel
from ..launcher import call_in_freecad

SUMMARY = "Tessellate every placed solid of a document or a STEP file."


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="a .FCStd, .step or .stp file")
    parser.add_argument(
        "--mesh-size",
        type=inputs.length,
        metavar="MM",
        help="the length of a triangle's edge (default: chosen for each solid)",
    )


def execute(arguments: argparse.Namespace) -> Answer:
    path = inputs.model_file(arguments.file)
    given = {"path": str(path), "mesh_size": arguments.mesh_size}
    if path.suffix.lower() in inputs.STEP_SUFFIXES:
        return call_in_a_kernel(mesh_file, mesh_in_cadquery, **given)
    return call_in_freecad(mesh_file, **given)


def mesh_file(path: str, mesh_size: float | None) -> Answer:
    from ...host.shapes.instances import mesh_report

    return _answer(path, mesh_report(open_model(path), mesh_size))


def mesh_in_cadquery(path: str, mesh_size: float | None) -> Answer:
    from ...cadquery_host.files import read_step

    parts: list[dict[str, Any]] = []
    first: dict[int, str] = {}
    for solid in read_step(path):
        part = first.setdefault(id(solid.brep), solid.name)
        names = {"name": solid.name, "path": solid.name, "part": part}
        parts.append({**names, **solid.mesh(mesh_size).summary()})
    return _answer(path, parts)


def _answer(path: str, parts: list[dict[str, Any]]) -> Answer:
    if not parts:
        raise TolError(f"{path} holds no solid. Only solids can be tessellated.")
    return Answer({"parts": parts}, "\n".join(map(_describe, parts)))


def _describe(part: dict[str, Any]) -> str:
    surfaces = ", ".join(f"{kind} {count}" for kind, count in part["surfaces"].items())
    return (
        f"{part['name']}: {part['vertices']:,} vertices, "
        f"{'watertight' if part['watertight'] else 'NOT WATERTIGHT'}, "
        f"{part['volume']:,.6g} mm³ ({surfaces})"
    )
