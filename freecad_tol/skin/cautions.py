"""Notes on where a part's skin says less than its drawing may mean."""

from __future__ import annotations

from collections.abc import Iterator

from ..gps.annotations import Part
from ..gps.controls import Control
from ..gps.freedoms import Reference, split
from ..gps.gauging.unit_areas import is_small
from ..gps.standards.general.scheme import is_general
from .generators.catalogue import GENERATORS, PRESETS
from .generators.mixing import face_names
from .generators.recipes import parse_recipe

# The generators and presets whose shapes are varied enough to need no worst-case caution.
_BROAD = {"field", "noise", "noise3d", "learned", *PRESETS}
# The most faces that a note lists.
_FACES_LISTED = 8


def _of_control(control: Control) -> Iterator[str]:
    yield from (each[0].lower() + each[1:] for each in control.cautions)
    on_planes = all(feature.kind == "plane" for feature in control.features)
    if control.on_lines and on_planes and control.family != "runout":
        yield (
            "a model has no drawing view, so its lines follow the shape of the faces, and form "
            "across them does not vary. If that matters, add flatness or surface profile."
        )
    if any(is_small(control, feature) for feature in control.features):
        step = min(control.callout.per_unit or ()) / 3
        yield (
            "its unit is too small for the mesh, so shorter waves than the mesh can show are not "
            f"made or measured. Use a mesh size below {step:.3g} mm to count them."
        )


def _of_recipes(part: Part, shaped: set[int]) -> Iterator[str]:
    for form in (each for each in part.forms if shaped & set(each.faces)):
        terms = parse_recipe(form.recipe).terms
        if _BROAD.isdisjoint(term.name for term in terms):
            yield (
                f"{form.label}: the worst case is sought only among this recipe's shapes, so the "
                "drawing may allow a worse one. Add field to the recipe to widen the search."
            )
        for term in (each for each in terms if each.name in GENERATORS):
            if "pitch" in GENERATORS[term.name].parameters and not dict(term.settings).get("pitch"):
                yield (
                    f"{form.label}: {term.name} has no pitch, so its ridges follow the mesh size, "
                    "and so may the result. Give it a pitch."
                )


def _unanchored(part: Part, controls: list[Control]) -> Iterator[str]:
    """Under general tolerances all of a part seems to vary, but not what no datum can hold."""
    if not any(is_general(each.label) for each in part.variations):
        return
    reference, loose = Reference.of(part.mesh), set[int]()
    placing = [c for c in controls if c.family == "location" and not c.callout.composite]
    held: set[int] = set()
    for control in placing:
        is_free = split(reference.feature_rows(control.features), control.free)[0].size
        (loose if is_free else held).update(control.faces)
    if faces := sorted(loose - held):
        names = face_names(tuple(faces[:_FACES_LISTED])) + " and others" * (
            len(faces) > _FACES_LISTED
        )
        yield (
            f"{part.name}: the datums of {names} leave them free to turn or slide on the part, and "
            "they do not vary that way: a bolt hole keeps its drawn angle. If that matters, give "
            "them one position, with datums that hold them."
        )


def cautions(part: Part, controls: list[Control], shaped: set[int]) -> list[str]:
    """Return the notes on a part's controls and recipes. ``shaped`` faces get a recipe's form."""
    notes = [f"{control.label}: {each}" for control in controls for each in _of_control(control)]
    return [*notes, *_of_recipes(part, shaped), *_unanchored(part, controls)]
