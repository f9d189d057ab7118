"""What a finite element result leaves out, said in the result itself."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress

from ...errors import listed
from ..parameters.item import Item
from .items import Profile

_LEANS = 0.2
"""With this much friction, a lip leans over from the start and never has to buckle."""
_LISTED = 5


def _may_buckle(profile: Profile) -> bool:
    """An expression may take any value in a run."""
    with suppress(ValueError):
        return float(profile.numbers["friction"]) < _LEANS
    return True


def cautions(responses: Sequence[Item]) -> tuple[str, ...]:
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
    return tuple(
        f"{listed([item.label for item in items], _LISTED)}: {words}."
        for words, items in about.items()
        if items
    )
