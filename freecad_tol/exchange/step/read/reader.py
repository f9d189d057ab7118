"""Read the semantic PMI of an AP242 file. docs/step-mapping.md says what becomes of each entity."""

from __future__ import annotations

import re
import textwrap
from dataclasses import replace

from ..part21 import StepFile
from ..records import Pmi, PmiTolerance, Skipped
from ..units import Measures
from .aspects import Aspects
from .datums import components, read_datum
from .dimensions import DIMENSIONS, read_dimensions
from .entities import fields, has, or_skipped, references, words
from .tolerances import ELSEWHERE, TOLERANCES, is_ours, read_tolerances

_DATUMS = ("DATUM", "COMMON_DATUM")
_GRAPHICS = (
    "DRAUGHTING_CALLOUT",
    "TESSELLATED_ANNOTATION_OCCURRENCE",
    "ANNOTATION_CURVE_OCCURRENCE",
)
_STANDARDS = {
    "ASME": r"\bY ?14\.(?:5|41)",
    "ISO": r"\bISO[ _-]*(?:1101|8015|14405|5459)(?!\d)",
}
_DATA_SETS = r"\bISO[ _-]*16792(?!\d)"
_GENERAL_NOTE = r"untoleranced\s+surfaces"
_NOTE_LENGTH = 80
_UNREAD = {
    "Hole features": (
        "BASIC_ROUND_HOLE",
        "COUNTERBORE_HOLE_DEFINITION",
        "COUNTERSINK_HOLE_DEFINITION",
        "COUNTERDRILL_HOLE_DEFINITION",
        "SIMPLIFIED_COUNTERBORE_HOLE_DEFINITION",
        "SIMPLIFIED_COUNTERSINK_HOLE_DEFINITION",
        "SIMPLIFIED_COUNTERDRILL_HOLE_DEFINITION",
        "SIMPLIFIED_SPOTFACE_HOLE_DEFINITION",
        "SPOTFACE_HOLE_DEFINITION",
    ),
    "Threads": ("THREAD", "EXTERNALLY_DEFINED_THREAD"),
    "Surface textures": ("SURFACE_TEXTURE_REPRESENTATION",),
    "Tables of default tolerances": ("DEFAULT_TOLERANCE_TABLE",),
}


def read_pmi(file: StepFile) -> Pmi:
    """Every tolerance, datum and dimension. One that cannot be read is in ``skipped``."""
    if not file.of_type(*TOLERANCES, *DIMENSIONS, *_DATUMS):
        return Pmi(skipped=(Skipped(file.name, absence(file, Pmi())),))
    aspects, measures = Aspects(file), Measures(file)
    texts = [
        (words(each.args[0]), each.args[1])
        for each in file.of_type("DESCRIPTIVE_REPRESENTATION_ITEM")
        if each.name and len(each.args) == 2 and isinstance(each.args[1], str)
    ]
    prose = "\n".join(text for _, text in texts)
    skipped: list[Skipped] = []
    standard = _standard(file, prose, skipped)
    datums = []
    for entity in file.of_type(*_DATUMS):
        with or_skipped(skipped, "Datum", entity):
            if not components(aspects, entity):
                datums.append(read_datum(aspects, measures, entity))
    tolerances = read_tolerances(aspects, measures, standard, skipped)
    if re.search(_GENERAL_NOTE, prose, re.IGNORECASE):
        tolerances = _with_general_profile(aspects, tolerances, skipped)
    dimensions = read_dimensions(aspects, measures, standard, skipped)
    for what, kinds in _UNREAD.items():
        if found := file.of_type(*kinds):
            reason = "These are not read. Add by hand the tolerances that only they carry."
            skipped.append(Skipped(f"{what} ({len(found)})", reason, found[0].number))
    skipped += _notes(aspects, tolerances)
    general = _general(texts, skipped)
    return Pmi(
        tuple(tolerances),
        tuple(datums),
        tuple(dimensions),
        tuple(skipped),
        standard,
        general,
        is_ours(file),
    )


def absence(file: StepFile, pmi: Pmi) -> str:
    """Why a file gives no annotation at all. Empty if it holds semantic PMI."""
    if pmi.tolerances or pmi.datums or pmi.dimensions:
        return ""
    schemas = " ".join(file.schemas).upper()
    causes = []
    if "AUTOMOTIVE_DESIGN" in schemas or "AP214" in schemas:
        causes.append("it is an AP214 file")
    elif "CONFIG_CONTROL_DESIGN" in schemas or "AP203" in schemas:
        causes.append("it is an AP203 file")
    if file.of_type(*_GRAPHICS):
        causes.append("its annotations are graphics only")
    facets = file.of_type("TESSELLATED_SOLID", "TESSELLATED_SHELL", "FACETED_BREP")
    if facets and not file.of_type("ADVANCED_FACE"):
        causes.append("its shape is facets only, with no exact faces")
    why = ": " + ", and ".join(causes) if causes else ""
    return (
        f"{file.name} holds no semantic PMI{why}. For its tolerances, export it again as AP242 "
        "with semantic PMI (PMI representation)."
    )


def _standard(file: StepFile, prose: str, skipped: list[Skipped]) -> str | None:
    """By the documents that the file cites, or else by its notes."""
    cited = file.of_type("DOCUMENT")
    for link in file.of_type("DOCUMENT_PRODUCT_EQUIVALENCE"):
        named = [file[number] for number in references(link.args) if number in file]
        cited += named + [file[n] for e in named for n in references(e.args) if n in file]
    titles = " ".join(value for each in cited for value in each.args if isinstance(value, str))
    for text in (titles, prose):
        found = [name for name, sign in _STANDARDS.items() if re.search(sign, text, re.IGNORECASE)]
        if len(found) == 1:
            return found[0]
    if re.search(_DATA_SETS, f"{titles} {prose}", re.IGNORECASE):
        reason = (
            "It is taken as ISO. The file cites only ISO 16792, which some systems write for an "
            "ASME drawing too: change the study's standard if the drawing says so."
        )
        skipped.append(Skipped("The standard", reason, used=True))
        return "ISO"
    return None


def _notes(aspects: Aspects, tolerances: list[PmiTolerance]) -> list[Skipped]:
    """Free text, which may change what a frame means, as 4X INDIVIDUALLY does."""
    file, skipped = aspects.file, list[Skipped]()
    own = [each for each in reversed(tolerances) if ELSEWHERE not in each.modifiers]
    frames = {face: each.text for each in own for face in each.faces}
    for link in file.of_type("PROPERTY_DEFINITION_REPRESENTATION"):
        with or_skipped(skipped, "Property", link):
            note = file[link.args[0]]
            if words(note.args[0]) != "semantic text":
                continue
            lines = [file[item].args for item in aspects.contents(link.args[1])]
            text = " ".join(" ".join(a[1] for a in lines if isinstance(a[1], str)).split())
            site = aspects.site(note.args[2]) if has(file[note.args[2]], "SHAPE_ASPECT") else None
            frame = next((frames[f] for f in sorted(site.faces) if f in frames), "") if site else ""
            reason = "Text is not interpreted. Check whether it changes a callout."
            reason += f" Its faces carry {frame}." * bool(frame)
            if text:
                what = f'Note "{textwrap.shorten(text, _NOTE_LENGTH, placeholder="...")}"'
                skipped.append(Skipped(what, reason, note.number))
    return skipped


def _general(texts: list[tuple[str, str]], skipped: list[Skipped]) -> str | None:
    classes = list(dict.fromkeys(text for name, text in texts if name == "tolerance class"))
    if len(classes) == 1 and (found := re.search(r"2768[ -]*([fmcv][HKL]?)\s*$", classes[0])):
        return f"ISO 2768-{found[1]}"
    reason = "Only one ISO 2768 class for the whole file is read. Set the general tolerances."
    skipped += [Skipped(f"General tolerances {text!r:.80}", reason) for text in classes]
    return None


def _with_general_profile(
    aspects: Aspects, tolerances: list[PmiTolerance], skipped: list[Skipped]
) -> list[PmiTolerance]:
    """The one profile that is attached to nothing is that of the note on untoleranced faces."""
    loose = [
        each
        for each in tolerances
        if each.characteristic == "surface_profile" and each.above is None
        if not (each.faces or each.remarks.circles or each.remarks.others)
    ]
    if len(loose) != 1:
        return tolerances
    (general,) = loose
    entity = aspects.file[general.entity]
    with or_skipped(skipped, "Note of tolerance", entity):
        aspect = aspects.file[fields(entity, "GEOMETRIC_TOLERANCE")[3]]
        note = "It is attached to nothing, and is taken as the frame in the file's general note."
        general = replace(
            general,
            faces=tuple(sorted(aspects.product_faces(fields(aspect, "SHAPE_ASPECT")[2]))),
            modifiers=(*general.modifiers, ELSEWHERE),
            remarks=replace(general.remarks, notes=(*general.remarks.notes, note)),
        )
    return [general if each.entity == general.entity else each for each in tolerances]
