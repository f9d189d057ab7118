"""Turn a kernel's plain STEP text into AP242 with semantic PMI. See docs/step-export.md."""

from __future__ import annotations

from collections.abc import Sequence

from ....errors import TolError
from ....geometry.meshing import Brep
from ....gps.annotations import Datum, Part, Size, Tolerance
from ....gps.features import Feature, located_features
from .. import part21
from ..extras import records
from ..extras.records import Annotation
from ..records import Annotations, Skipped
from .datums import Datums
from .entities import Entities, WrittenSolid
from .file import as_ap242, cite_general, cite_standard, find_shapes
from .outline import outline
from .sizes import sized_features, write_size
from .tolerances import difference, placed_frames, write_tolerance

_UNMATCHED = (
    "its faces were not found in the geometry that the CAD kernel wrote. Check the part's "
    "geometry, or export the part alone."
)


def with_pmi(
    text: str,
    name: str,
    parts: Sequence[tuple[Brep, Annotations]],
    standard: str = "ISO",
    general: str | None = None,
    names: Sequence[str] = (),
) -> tuple[str, tuple[Skipped, ...]]:
    """The file's text with the annotations of ``parts``, and those that could not be written.

    ``parts`` are distinct solids, in mm and in the coordinates that ``text`` has them in.
    Solids of the very same shape are told apart by ``names``, those of their products.
    """
    file = part21.parse(text, name)
    out = Entities(file.largest)
    found = find_shapes(file, [brep for brep, _ in parts], names, out)
    skipped: list[Skipped] = []
    for (brep, own), shapes in zip(parts, found, strict=True):
        annotations: list[Annotation] = [*own.datums, *own.sizes, *own.tolerances, *own.forms]
        if not shapes:
            skipped += [Skipped(each.label, _UNMATCHED) for each in annotations]
        elif annotations:
            part = Part("the part", outline(brep), own.datums, own.sizes, own.tolerances, standard)
            for shape in shapes:
                skipped += _annotate(shape, part, annotations)
    products = list({shape.definition: shape for shapes in found for shape in shapes}.values())
    cite_standard(file, products, standard)
    if general and not products:
        skipped.append(Skipped(general, _UNMATCHED))
    elif general:
        for shape in products:
            cite_general(shape, general)
            records.write_general(file, shape, general)
    return as_ap242(text, file, name, out.lines), tuple(dict.fromkeys(skipped))


def _annotate(shape: WrittenSolid, part: Part, annotations: Sequence[Annotation]) -> list[Skipped]:
    datums, skipped = Datums(shape), []
    for each in annotations:
        try:
            if note := _write(datums, part, each):
                skipped.append(Skipped(each.label, note, used=True))
        except TolError as error:
            skipped.append(Skipped(each.label, str(error).removeprefix(f"{each.label}: ")))
    return skipped


def _write(datums: Datums, part: Part, annotation: Annotation) -> str:
    """Write all of an annotation, or raise and write none. Returns what differs, if anything."""
    shape, nominal, note = datums.shape, None, ""
    if not annotation.faces:
        raise TolError("it has no faces. Select the faces that it applies to.")
    faces = _present(shape, annotation.faces)
    if isinstance(annotation, Datum):
        features = located_features(part.mesh, faces)
        faces = _present(shape, _faces(features))
        datums.write(annotation, features)
    elif isinstance(annotation, Size):
        features, nominal = sized_features(part, annotation)
        faces = _present(shape, _faces(features))
        write_size(shape, annotation, features, nominal)
    elif isinstance(annotation, Tolerance):
        stack = placed_frames(part, annotation)
        faces = _present(shape, [f for frame in stack for _, own in frame for f in _faces(own)])
        write_tolerance(datums, annotation.label, stack, part.standard)
        note = difference(stack)
    records.write(shape, annotation, faces, nominal)
    return note


def _faces(features: Sequence[Feature]) -> list[int]:
    return [face for feature in features for face in feature.faces]


def _present(shape: WrittenSolid, faces: Sequence[int]) -> Sequence[int]:
    if not all(face in shape.faces for face in faces):
        raise TolError(_UNMATCHED)
    return faces
