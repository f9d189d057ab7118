"""The file around the PMI: which product each solid belongs to, the header and the protocol."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from ....geometry.meshing import Brep
from ....gps.standards.general.scheme import parse_general
from ..match.solids import match_faces
from ..part21 import Entity, Ref, StepFile, dump
from ..part21.values import COMMENT, STRING
from ..units import length_scale
from .entities import Entities, WrittenSolid

_SCHEMA = "AP242_MANAGED_MODEL_BASED_3D_ENGINEERING_MIM_LF { 1 0 10303 442 1 1 4 }"
_PRACTICE = (
    "CAx-IF Rec.Pracs.---Representation and Presentation of Product Manufacturing Information "
    "(PMI)---4.0---2014-10-13"
)
_STANDARDS = {"ISO": "ISO 1101", "ASME": "ASME Y14.5"}
_OPAQUE = re.compile(rf"{STRING}|{COMMENT}", re.DOTALL)


def find_shapes(
    file: StepFile, breps: Sequence[Brep], names: Sequence[str], out: Entities
) -> list[list[WrittenSolid]]:
    """For each of ``breps``, the file's solids that are it: several if the kernel wrote copies."""
    matched = match_faces(file, breps, names)
    found: list[list[WrittenSolid]] = [[] for _ in breps]
    for representation, definition in _defined_shapes(file).items():
        _, items, context = file[representation].args[:3]
        for item in items:
            faces: dict[int, dict[int, tuple[Ref, ...]]] = defaultdict(dict)
            for entity in _solid_faces(file, file[item]):
                for solid, face in matched.get(entity, ()):
                    faces[solid][face] = (*faces[solid].get(face, ()), entity)
            for solid, own in faces.items():
                scale = length_scale(file, representation)
                found[solid].append(
                    WrittenSolid(out, definition, representation, context, scale, own)
                )
    return found


def _solid_faces(file: StepFile, solid: Entity) -> list[Ref]:
    if not solid.parts.keys() & {"MANIFOLD_SOLID_BREP", "BREP_WITH_VOIDS"}:
        return []
    shells = list(solid.parts.get("MANIFOLD_SOLID_BREP", solid.args[:2])[-1:])
    shells += [file[void].args[2] for void in solid.parts.get("BREP_WITH_VOIDS", ((),))[-1]]
    return [face for shell in shells for face in file[shell].args[1]]


def _defined_shapes(file: StepFile) -> dict[Ref, Ref]:
    """Each shape representation's product definition shape."""
    defined = {}
    for link in file.of_type("SHAPE_DEFINITION_REPRESENTATION"):
        definition, representation = link.args
        if file[definition].name == "PRODUCT_DEFINITION_SHAPE":
            defined[representation] = definition
    # A complex instance of this kind places one product in another.
    for link in file.of_type("SHAPE_REPRESENTATION_RELATIONSHIP"):
        for one, other in (link.args[2:4], link.args[3:1:-1]) if link.name else ():
            if one in defined:
                defined.setdefault(other, defined[one])
    return defined


def cite_standard(file: StepFile, shapes: Sequence[WrittenSolid], standard: str) -> None:
    """Name the standard as a document that governs the products of ``shapes``."""
    if not shapes:
        return
    add, title = shapes[0].out.add, _STANDARDS[standard]
    use = add("APPLICATION_CONTEXT", "geometrical dimensioning and tolerancing representation")
    context = add("PRODUCT_DEFINITION_CONTEXT", "", use, "design")
    role = add("PRODUCT_DEFINITION_CONTEXT_ROLE", "additional context", "")
    for shape in shapes:
        add("PRODUCT_DEFINITION_CONTEXT_ASSOCIATION", file[shape.definition].args[2], context, role)
    product = add("PRODUCT", title, title, "", (add("PRODUCT_CONTEXT", "", use, "mechanical"),))
    add("PRODUCT_RELATED_PRODUCT_CATEGORY", "document", "", (product,))
    kind = add("DOCUMENT_TYPE", "configuration controlled document version")
    document = add("DOCUMENT", title, title, "", kind)
    version = add("PRODUCT_DEFINITION_FORMATION", title, "", product)
    add("DOCUMENT_PRODUCT_EQUIVALENCE", "equivalence", "", document, version)
    reference = add("APPLIED_DOCUMENT_REFERENCE", document, "", (context,))
    add("ROLE_ASSOCIATION", add("OBJECT_ROLE", "mandatory", ""), reference)


def cite_general(shape: WrittenSolid, note: str) -> None:
    """The practice's default tolerances, which have a class only for sizes."""
    out, general = shape.out, parse_general(note)
    if general.linear:
        item = out.shared("DESCRIPTIVE_REPRESENTATION_ITEM", "tolerance class", str(general))
        context = out.shared("REPRESENTATION_CONTEXT", "", "default setting")
        out.add(
            "PROPERTY_DEFINITION_REPRESENTATION",
            out.add("PROPERTY_DEFINITION", "default tolerances", "", shape.definition),
            out.shared("REPRESENTATION", "default tolerances", (item,), context),
        )


def as_ap242(text: str, file: StepFile, name: str, lines: Sequence[str]) -> str:
    """``text``, which was parsed as ``file``, declared as AP242 and with more instances."""
    code = _OPAQUE.sub(lambda found: " " * len(found[0]), text).upper()
    end = code.rindex("ENDSEC")
    edits = [(end, end, "".join(line + "\n" for line in lines))]
    statements = _statements(file, name)
    for found in re.finditer(r"(FILE_[A-Z]+|#\d+(?=\s*=\s*APPLICATION_))[^;]*", code):
        if found[1] in statements:
            edits.append((*found.span(), statements[found[1]]))
    pieces, done = [], 0
    for start, stop, new in sorted(edits):
        pieces += [text[done:start], new]
        done = stop
    return "".join(pieces) + text[done:]


def _statements(file: StepFile, name: str) -> dict[str, str]:
    """Those that change, by the word that they begin with."""
    header: dict[str, tuple[Any, ...]] = {
        "FILE_DESCRIPTION": ((_PRACTICE,), "2;1"),
        "FILE_SCHEMA": ((_SCHEMA,),),
    }
    if "FILE_NAME" in file.header:
        header["FILE_NAME"] = (name, *file.header["FILE_NAME"][1:])
    changed = {word: word + dump(args) for word, args in header.items()}
    for protocol in file.of_type("APPLICATION_PROTOCOL_DEFINITION"):
        context = protocol.args[3]
        args = "international standard", "ap242_managed_model_based_3d_engineering", 2014, context
        changed[f"#{protocol.number}"] = f"#{protocol.number}={protocol.name}{dump(args)}"
        changed[dump(context)] = (
            f"{dump(context)}=APPLICATION_CONTEXT('managed model based 3d engineering')"
        )
    return changed
