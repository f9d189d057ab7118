"""``freecad-tol pmi FILE.stp``"""

from __future__ import annotations

import argparse
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

from .. import inputs
from ..answer import Answer
from ..kernels import call_in_a_kernel

if TYPE_CHECKING:
    from ...exchange.step.records import Pmi, Skipped
    from ...geometry.mesh import PartMesh
    from ...geometry.meshing import Brep

SUMMARY = "List the semantic PMI of a STEP file: tolerances, datums and dimensions."
_KEYS = {
    "tolerances": ("characteristic", "value", "datums", "modifiers", "text", "entity"),
    "datums": ("letter", "targets", "entity"),
    "dimensions": ("kind", "nominal", "lower", "upper", "text", "entity"),
}
_SKIPPED_KEYS = ("what", "reason", "entity", "used")


@dataclass(frozen=True)
class _Solid:
    """One distinct solid, from either kernel."""

    name: str
    brep: Brep
    face_names: list[str]
    mesh: Callable[[], PartMesh]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE.stp", help="a .step or .stp file")
    parser.add_argument(
        "--check",
        action="store_true",
        help="also mesh the solids, and list as skipped what does not suit its faces or datums",
    )


def execute(arguments: argparse.Namespace) -> Answer:
    from ...exchange.step.importing import absence, open_pmi, plain_copy

    path = inputs.readable_file(arguments.file)
    file, pmi = open_pmi(path)
    if note := absence(file, pmi):
        return _answer(pmi, pmi.skipped, lambda _: [], [note])
    with plain_copy(path) as plain:
        return call_in_a_kernel(in_freecad, in_cadquery, path=str(plain), check=arguments.check)


def in_freecad(path: str, check: bool) -> Answer:
    import FreeCAD

    from ...host.pmi.translator import insert
    from ...host.shapes.instances import all_solids
    from ...host.shapes.kernel import describe
    from ...host.shapes.paths import Pick
    from ...items.model import distinct

    doc = FreeCAD.newDocument()
    insert(doc, path)
    doc.recompute()
    solids = [
        _Solid(
            solid.part_name,
            describe(solid.solid.shape),
            [Pick(solid, face).name for face in range(len(solid.solid.faces))],
            partial(solid.mesh, None),
        )
        for solid in distinct(all_solids(doc))
    ]
    return _listing(path, solids, check)


def in_cadquery(path: str, check: bool) -> Answer:
    from ...cadquery_host.files import read_step

    solids: dict[int, _Solid] = {}
    for solid in read_step(path):
        names = [f"{solid.name}.Face{n + 1}" for n in range(len(solid.brep.faces))]
        solids.setdefault(id(solid.brep), _Solid(solid.name, solid.brep, names, solid.mesh))
    return _listing(path, list(solids.values()), check)


def _listing(path: str, solids: list[_Solid], check: bool) -> Answer:
    from ...exchange.step.importing import open_pmi, placed, usable
    from ...exchange.step.match.solids import match_faces
    from ...exchange.step.records import Annotations

    file, pmi = open_pmi(path)
    breps = [solid.brep for solid in solids]
    faces = match_faces(file, breps, [solid.name for solid in solids])
    imported = placed(file, pmi, breps, faces)
    annotated = {
        entity: [(number, face) for face in item.faces]
        for number, own in enumerate(imported.parts)
        for items in (own.datums, own.sizes, own.tolerances)
        for item in items
        for entity in imported.sources.get(item.label, ())
    }
    if check:
        pairs = zip(solids, imported.parts, strict=True)
        imported = usable(
            imported, [None if own == Annotations() else s.mesh() for s, own in pairs]
        )

    def names(item: Any) -> list[str]:
        """Where the file names only edges or the whole part, the faces that an import takes."""
        own = {face for entity in item.faces for face in faces.get(entity, ())}
        found = sorted(own) or sorted(annotated.get(item.entity, []))
        return [solids[solid].face_names[face] for solid, face in found]

    return _answer(pmi, imported.skipped, names, [])


def _answer(
    pmi: Pmi,
    skipped: Sequence[Skipped],
    names: Callable[[Any], list[str]],
    notes: list[str],
) -> Answer:
    data: dict[str, Any] = {
        key: [
            {**{name: getattr(item, name) for name in keys}, "faces": names(item)}
            for item in getattr(pmi, key)
        ]
        for key, keys in _KEYS.items()
    }
    for item in data["datums"]:
        item["targets"] = [target.name for target in item["targets"]]
    left = [{key: getattr(item, key) for key in _SKIPPED_KEYS} for item in skipped]
    data |= {"skipped": left, "standard": pmi.standard, "notes": notes}
    lines = {
        "Datums": [_line(item["letter"], item) for item in data["datums"]],
        "Tolerances": [_line(item["text"], item) for item in data["tolerances"]],
        "Dimensions": [_line(f"{d['kind']} {d['text']}".strip(), d) for d in data["dimensions"]],
        "Skipped": [f"{item.what}: {item.reason}" for item in skipped if item.reason not in notes],
    }
    blocks = [
        "\n  ".join([f"{title} ({len(rows)})", *rows]) for title, rows in lines.items() if rows
    ]
    return Answer(data, "\n".join([*notes, *blocks]))


def _line(text: str, item: dict[str, Any]) -> str:
    """A part's name is given once for each run of its faces."""
    shown, last = [], None
    for name in item["faces"]:
        part, _, face = name.rpartition(".")
        shown.append(face if part == last else name)
        last = part
    return f"{text}  on {', '.join(shown) or 'no face'}"
