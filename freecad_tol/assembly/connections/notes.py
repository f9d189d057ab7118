"""What a designer should know of how the connections bear on each requirement."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from ...errors import listed
from .network import Network

if TYPE_CHECKING:
    from ..measuring.play import Play

# The most names that a note lists.
_LISTED = 3
# A requirement that magnifies the fits' clearance by more than this gets a warning.
_LEVERAGE = 50


def _of_requirement(network: Network, play: Play) -> Iterator[str]:
    """Yield a requirement's warnings, each worded to follow its label."""
    if play.held:
        yield (
            "depends on motions that nothing stops, which stay as drawn: "
            f"{listed(play.held, _LISTED)}."
        )
    if play.leeway is not None and play.leeway.is_bound:
        how = "near" if play.leeway.taken_up.any() else "at most"
        yield f"has play that several fits share, so the true play is {how} what is shown."
    if play.leeway is not None and (leverage := play.leeway.leverage) > _LEVERAGE:
        yield (
            f"magnifies the play of short fits {leverage:.0f} times, so do not rely on it. "
            "Check the roles and connections between its parts."
        )
    felt = network.felt(play.ends, play.measure.rows)
    gripped = network.felt(play.ends, play.measure.rows, "friction")
    spaced = network.felt(play.ends, play.measure.rows, "a gap")
    moved = {*felt, *spaced, *gripped, *network.felt(play.ends, play.measure.rows, "nothing")}
    cautions = {
        "an over-constrained loop, whose misfit is shared as by slightly flexible parts. Stiff "
        "parts would rest on the highest faces, and scatter somewhat more. The loop has": [
            link for link in felt if link in network.redundant
        ],
        "a loop that could only close by a large motion, as at a dead centre. It is strained "
        "instead, at": [link for link in network.strained if link in moved],
        "where parts are clamped or pressed, which no face or hole fixes, so it is taken as "
        "drawn": gripped,
        "faces that are drawn apart, and are taken to keep their gap": spaced,
        "holes in line with no screws drawn, which are taken to have no play": [
            link for link in felt if any(mate.kind == "aligned" for mate in link.mates)
        ],
    }
    for text, links in cautions.items():
        if links:
            yield f"depends on {text}: {listed([link.label for link in links], _LISTED)}."


def connection_notes(network: Network, plays: Sequence[Play], watched: Sequence[str]) -> list[str]:
    """Return the warnings on how connections affect the requirements and the loads.

    ``watched`` are the labels of the requirements that see the parts but not their play.
    """
    notes = list(network.notes)
    notes += [f"{play.label} {text}" for play in plays for text in _of_requirement(network, play)]
    if loose := [link.label for link in network.unresisted()]:
        notes.append(
            "Nothing resists the loads where they would slide, turn or lift a part, so it is held "
            f"as drawn, at: {listed(loose, _LISTED)}. Bolt or glue it, or change the load."
        )
    if watched and network.has_play_or_form:
        notes.append(
            "Measured with every connection centred, so without the play of its holes or the "
            "high points of its seats: "
            f"{listed(watched, _LISTED)}. A distance, a gap or an angle includes those."
        )
    return notes
