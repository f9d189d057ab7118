"""Turns entries into the data that the core takes."""

from __future__ import annotations

from collections.abc import Iterable

from ..assembly.definition import Requirement
from ..gps.annotations import DISTRIBUTIONS, Datum, Form, Part, Size, Tolerance
from ..study.options import Options
from ..study.rigid.spec import AssemblyCallout, GeoSpellingProgram
from . import values
from .bindings import TOLERANCED
from .entries import Entry
from .protocols import Solid
from .stages import face_ref


def _size(entry: Entry, faces: tuple[int, ...]) -> Size:
    settings = dict(entry.settings)
    if settings["distribution"] not in DISTRIBUTIONS:
        from ..distributions.distribution import parse_distribution

        settings["law"] = parse_distribution(settings.pop("distribution")).plain()
    return Size(entry.label, faces, **settings)


def make_part(solid: Solid, annotations: Iterable[Entry], settings: Options) -> Part:
    """The part with these annotations alone, and so without general tolerances."""
    datums, sizes, tolerances, forms = [], [], [], []
    for entry in annotations:
        faces = tuple(pick.face for pick in entry.all_picks)
        if entry.kind == "datum":
            datums.append(Datum(entry.label, faces, targets=entry.targets, **entry.settings))
        elif entry.kind == "size":
            sizes.append(_size(entry, faces))
        elif entry.kind == "form":
            forms.append(Form(entry.label, faces, learned=entry.learned.modes, **entry.settings))
        else:
            tolerances.append(Tolerance(entry.label, faces, **entry.settings))
    mesh = solid.mesh(values.mesh_size(settings.mesh_size))
    controls = tuple(datums), tuple(sizes), tuple(tolerances)
    return Part(solid.part_name, mesh, *controls, settings.standard, tuple(forms))


def make_requirement(entry: Entry) -> Requirement:
    first, second = map(face_ref, entry.all_picks)
    return Requirement(entry.label, entry.method, first, second, **entry.settings)


def make_assembly_callout(entry: Entry) -> AssemblyCallout:
    faces = {name: tuple(map(face_ref, picks)) for name, picks in entry.picks.items()}
    return AssemblyCallout(
        entry.label, entry.settings["text"], faces.pop(TOLERANCED), tuple(faces.items())
    )


def make_program(entry: Entry) -> GeoSpellingProgram:
    faces = tuple((name, tuple(map(face_ref, picks))) for name, picks in entry.picks.items())
    return GeoSpellingProgram(entry.label, faces=faces, **entry.settings)


def problems_of(annotations: list[Entry], settings: Options) -> dict[str, str]:
    """What is wrong with one part's annotations, by label. Their datums may still be missing."""
    from ..gps.checks import split_valid

    def check_form(part: Part, form: Form) -> None:
        from ..skin import generators

        generators.check_form(part, form)

    return split_valid(
        make_part(annotations[0].all_picks[0].solid, annotations, settings), False, check_form
    )[1]
