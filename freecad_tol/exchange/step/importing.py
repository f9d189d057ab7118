"""From a STEP file to annotations that can be used, whichever kernel reads its solids."""

from __future__ import annotations

import gc
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from ...gps.annotations import Part
from . import part21
from .read import reader
from .read.reader import absence as absence
from .records import Annotations, FaceOf, Imported, Pmi, Skipped

if TYPE_CHECKING:
    from ...geometry.mesh import PartMesh
    from ...geometry.meshing import Brep
    from .part21 import StepFile


@contextmanager
def _uncollected() -> Iterator[None]:
    """Reading makes many objects that stay in use, which the collector would scan in vain."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


@_uncollected()
def open_pmi(path: str | Path) -> tuple[StepFile, Pmi]:
    """The file and all its PMI, with no kernel. Raises if it is damaged, too large or not STEP."""
    file = part21.read(path)
    return file, reader.read_pmi(file)


@contextmanager
def plain_copy(path: Path) -> Iterator[Path]:
    """The file as a kernel can read it: a copy, if its encoding or its extension is unusual."""
    with path.open("rb") as file:
        is_plain = file.read(3) == b"ISO" and path.suffix.lower() in (".step", ".stp")
    if is_plain:
        yield path
        return
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, f"{path.stem}.step")
        copy.write_bytes(part21.decoded(path.read_bytes()).encode())
        yield copy


@_uncollected()
def placed(
    file: StepFile,
    pmi: Pmi,
    breps: Sequence[Brep],
    faces: dict[int, tuple[FaceOf, ...]] | None = None,
    names: Sequence[str] = (),
) -> Imported:
    """The annotations of each of ``breps``: distinct solids, in mm and their own coordinates."""
    from .annotate.annotations import annotate
    from .extras import restoring
    from .match.solids import match_faces

    faces = match_faces(file, breps, names) if faces is None else faces
    return restoring.restore(file, annotate(pmi, faces, breps), faces)


def usable(imported: Imported, meshes: Sequence[PartMesh | None]) -> Imported:
    """Move to ``skipped`` what does not suit its faces or datums.

    ``meshes`` has one for each solid, or None for a solid that has no annotations.
    """
    from ...gps.checks import split_valid

    parts, skipped = [], list(imported.skipped)
    for solid, (own, mesh) in enumerate(zip(imported.parts, meshes, strict=True)):
        if mesh is not None:
            controls = own.datums, own.sizes, own.tolerances
            part, reasons = split_valid(
                Part("the part", mesh, *controls, imported.standard or "ISO", own.forms)
            )
            texts = {each.label: f" ({each.text})" for each in own.sizes}
            texts |= {each.label: f" ({each.text})" for each in own.tolerances}
            own = Annotations(part.datums, part.sizes, part.tolerances, part.forms)
            skipped = [each for each in skipped if not (each.used and each.what in reasons)]
            for label, reason in reasons.items():
                what, entity = label + texts.get(label, ""), imported.sources.get(label, (None,))[0]
                why = reason.removeprefix(f"{label}: ")
                skipped.append(Skipped(what, why, entity, solid=solid))
        parts.append(own)
    return replace(imported, parts=tuple(parts), skipped=tuple(skipped))
