"""What a designer should know of how the connections bear on each requirement."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from ...errors import listed
from ...skin.deviations import Detail
from .link import Link
from .network import Network

if TYPE_CHECKING:
    from ..play import Play

_LISTED = 3


def _has_form(link: Link) -> bool:
    seats = (mate for mate in link.mates if mate.kind == "seat")
    return any(feature.detail >= Detail.BENT for mate in seats for feature in mate.features)


def _of_requirement(network: Network, play: Play) -> Iterator[str]:
    """Each follows the requirement's label."""
    if play.held:
        yield (
            "depends on motions that nothing stops, which stay as drawn: "
            f"{listed(play.held, _LISTED)}."
        )
    if play.leeway is not None and play.leeway.is_bound:
        how = "near" if play.leeway.taken_up.any() else "at most"
        yield f"has play that several fits share, so the true play is {how} what is shown."
    felt = network.felt(play.ends, play.measure.rows)
    moved = {*felt, *network.felt(play.ends, play.measure.rows, is_free=True)}
    cautions = {
        "an over-constrained loop, whose misfit is shared as by slightly flexible parts. Stiff "
        "parts would rest on the highest faces, and scatter somewhat more. The loop has": [
            link for link in felt if link in network.redundant
        ],
        "a loop that could only close by a large motion, as at a dead centre. It is strained "
        "instead, at": [link for link in network.strained if link in moved],
        "seats with form, which meet by their least-squares planes. Real parts rest on their high "
        "points, and stand higher by up to that form. For this, put contacts in place of": [
            link for link in felt if _has_form(link)
        ],
        "holes in line with no screws drawn, which are taken to have no play": [
            link for link in felt if any(mate.kind == "aligned" for mate in link.mates)
        ],
    }
    for text, links in cautions.items():
        if links:
            yield f"depends on {text}: {listed([link.label for link in links], _LISTED)}."


def connection_notes(network: Network, plays: Sequence[Play], watched: Sequence[str]) -> list[str]:
    """``watched`` are the labels of the requirements that see the parts but not their play."""
    notes = list(network.notes)
    notes += [f"{play.label} {text}" for play in plays for text in _of_requirement(network, play)]
    if watched and network.has_play:
        notes.append(
            "Measured with every connection centred, so without their play: "
            f"{listed(watched, _LISTED)}. A distance, a gap or an angle includes it."
        )
    return notes
