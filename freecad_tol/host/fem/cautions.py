"""What a finite element result leaves out, said in the result itself."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import Part

from ...errors import TolError, listed
from ..parameters.item import ParameterItem
from .items import Profile, Reading
from .section import singular_points

_LEANS = 0.2
"""With this much friction, a lip leans over from the start and never has to buckle."""
_LISTED = 5


def _may_buckle(profile: Profile) -> bool:
    """An expression may take any value in a run."""
    with suppress(ValueError):
        return float(profile.numbers["friction"]) < _LEANS
    return True


def _is_singular(doc: Any, reading: Reading, profile: Profile) -> bool:
    if reading.quantity not in ("stress", "strain"):
        return False
    face = profile.face.shape(doc)
    shapes = [place.shape(doc) for place in reading.where] or [face]
    with suppress(TolError):  # The solve says what is wrong with the face.
        return any(
            shape.distToShape(Part.Vertex(*point))[0] <= 1e-6 * face.BoundBox.DiagonalLength
            for point in singular_points(face, profile.held)
            for shape in shapes
        )
    return False


def cautions(doc: Any, responses: Sequence[ParameterItem]) -> tuple[str, ...]:
    sliding = [item for item in responses if isinstance(item.detail.source, Profile)]
    meshed = [item for item in responses if not isinstance(item.detail.source, Profile)]
    about = {
        "the mesh is the analysis's own, and its error is neither checked nor in the interval. "
        "Refine it until the value as drawn moves by under a fifth of its sigma": meshed,
        "a stress or strain at a sharp corner or a clamp grows as the mesh is refined. If the "
        "largest is at one, choose faces away from it": [
            item for item in meshed if item.detail.quantity in ("stress", "strain")
        ],
        "only steady sliding along +X is solved, with no reversal, stick-slip or viscosity. A "
        "section that is not symmetric needs its mirror image for the other stroke": sliding,
        f"stability is not checked. Where the friction is below {_LEANS:g}, a symmetric lip may "
        "be found upright beyond its buckling load": [
            item for item in sliding if _may_buckle(item.detail.source)
        ],
    }
    singular = tuple(
        f"{item.label}: it is taken over a sharp notch or the end of a held edge, where the "
        f"{item.detail.quantity} grows without end as the mesh is refined. If the largest is "
        "there, it has no true value: choose edges away from that corner."
        for item in sliding
        if _is_singular(doc, item.detail, item.detail.source)
    )
    return singular + tuple(
        f"{listed([item.label for item in items], _LISTED)}: {words}."
        for words, items in about.items()
        if items
    )
