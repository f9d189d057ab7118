"""A profile on many faces, as one control for each face.

Datums that leave nothing free tie every face's zone to the frame, so the faces pass or fail apart.
Each then takes its share of the rejects, and the work grows only in proportion to their number.
"""

from __future__ import annotations

from dataclasses import replace

from ..geometry.grouping import joined
from ..gps.annotations import Part, Tolerance
from ..gps.controls import Control
from ..gps.simultaneous import gauged_controls
from .generators.mixing import patches_of

# A profile on more features than this is split into pieces.
_MANY = 12


def _pieces(part: Part, control: Control, others: list[Control]) -> list[Control]:
    tied = control.free.size or control.boundaries or control.on_lines
    if control.family != "profile" or tied or len(control.features) <= _MANY:
        return [control]
    # A pattern that an inner callout holds, or that is machined together, moves as one.
    units = [set(feature.faces) for feature in control.features]
    units += [each.faces for each in others if each.combined and each.nesting < control.nesting]
    units += [set(patch.faces) for form in part.forms for patch in patches_of(part, form)]
    groups = [
        tuple(feature for feature in control.features if feature.faces[0] in faces)
        for faces in sorted(joined(units), key=min)
    ]
    count = len(control.features)
    return [replace(control, features=each, share=len(each) / count) for each in groups if each]


def controls_of(part: Part) -> dict[Control, Tolerance]:
    """Every control that is generated and gauged, and its callout."""
    owners = {control: each for each in part.tolerances for control in gauged_controls(part, each)}
    return {
        piece: tolerance
        for control, tolerance in owners.items()
        for piece in _pieces(part, control, list(owners))
    }
