"""What a designer should know of how the connections bear on each requirement."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from ...errors import listed
from .network import Network

if TYPE_CHECKING:
    from ..play import Play

_LISTED = 3


def connection_notes(network: Network, plays: Sequence[Play], watched: Sequence[str]) -> list[str]:
    """``watched`` are the labels of the requirements that see the parts but not their play."""
    notes = list(network.notes)
    for play in plays:
        if play.held:
            notes.append(
                f"{play.label} depends on motions that nothing stops, which stay as drawn: "
                f"{listed(play.held, _LISTED)}."
            )
        if play.leeway is not None and play.leeway.is_bound:
            notes.append(
                f"{play.label}: several fits share its play, so the true play is "
                + ("near" if play.leeway.taken_up.any() else "at most")
                + " what is shown."
            )
        felt = network.felt(play.ends, play.measure.rows)
        if shared := [link.label for link in felt if link in network.redundant]:
            notes.append(
                f"{play.label} depends on an over-constrained loop, whose misfit is shared as by "
                "slightly flexible parts. Stiff parts would rest on the highest faces, and "
                f"scatter somewhat more. The loop has: {listed(shared, _LISTED)}."
            )
        felt += network.felt(play.ends, play.measure.rows, is_free=True)
        if strained := [link.label for link in network.strained if link in felt]:
            notes.append(
                f"{play.label} depends on a loop that could only close by a large motion, as at a "
                f"dead centre. It is strained instead, at: {listed(strained, _LISTED)}."
            )
    if watched and network.has_play:
        notes.append(
            f"Measured with every connection centred, so without their play: "
            f"{listed(watched, _LISTED)}. A distance, a gap or an angle includes it."
        )
    return notes
