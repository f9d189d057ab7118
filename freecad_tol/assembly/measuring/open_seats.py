"""Finds the seats that other contacts or supports hold open.

The seats of a loop are pressed shut with all its contacts in place, and again with the seats
alone. A seat is held open if it touches nowhere, or if the other contacts prop up its centre.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...geometry.arrays import Bools, Floats
from ...geometry.surfaces import Plane
from ...lp import OPTIMAL, Program
from ..contacts.clusters import PairedContact
from ..solving.blocks import Block, compact, scatter

_CLEAR, _PROPPED = 1e-5, 1e-3
"""In mm, the least gap all over a seat, and the least rise of its centre, that count."""


@dataclass(frozen=True, eq=False)
class OpenSeat:
    """The seated contacts of one part in one plane, which may rest on the highest of them."""

    contacts: tuple[str, ...]
    parts: tuple[str, ...]
    held_by: tuple[str, ...]
    """The contacts that bear in its place, and the supports, in the samples in which it is open."""
    openings: Floats
    """``(n,)`` in mm. Zero where it is shut, or the parts do not go together."""


def _in_one_plane(first: PairedContact, second: PairedContact) -> bool:
    if not all(isinstance(f.surface, Plane) for f in (*first.features, *second.features)):
        return False
    normal = first.press[:3]
    return bool(
        {*first.bodies} & {*second.bodies}
        and np.linalg.norm(np.cross(normal, second.press[:3])) < _PROPPED
        and abs(normal @ (second.centre - first.centre)) < _PROPPED
    )


def _pressed(block: Block, d: Floats, rows: Bools) -> tuple[Floats, Bools]:
    """The gaps ``(n, m)`` with the seats pressed and only ``rows`` in the way; NaN in a jam.

    Also which of those rows bear the pressure.
    """
    if block.program is None:
        gaps = np.where(d[:, rows].min(axis=1, keepdims=True) < -_CLEAR, np.nan, d)
        return gaps, np.zeros(d[:, rows].shape, bool)
    matrix = block.cut(block.rest)
    cost = block.presses.sum(axis=0)[block.rest.columns]
    solution = Program(compact(matrix[rows]), cost).solve(d[:, rows])
    gaps = np.where((solution.status == OPTIMAL)[:, None], d + (matrix @ solution.x.T).T, np.nan)
    return gaps, scatter(solution.rows, solution.duals, int(rows.sum())) > 1e-6


def can_open(block: Block) -> bool:
    """Whether a block has a seat, and another contact or a support that could hold it open."""
    has_seat = any(joint.kind == "seated" for joint in block.joints)
    return has_seat and len(block.joints) + len(block.holds) > 1


def open_seats(block: Block, coefficients: Floats) -> Iterator[OpenSeat]:
    """Each of the block's seats, in the samples ``(n, width)``."""
    joints, owners = block.joints, block.owners[block.rest.rows]
    seats = [index for index in np.unique(owners).tolist() if joints[index].kind == "seated"]
    if not seats:
        return
    d, seated = block.gaps(coefficients), np.isin(owners, seats)
    gaps, bears = _pressed(block, d, np.ones(len(owners), bool))
    rises = gaps - (gaps if seated.all() else _pressed(block, d, seated)[0])
    least = {index: gaps[:, owners == index].min(axis=1) for index in seats}
    rise = {index: _rise(joints[index], rises[:, owners == index]) for index in seats}
    is_propped = sum(rise.values()) > _PROPPED
    while seats:
        own = [i for i in seats if i == seats[0] or _in_one_plane(joints[seats[0]], joints[i])]
        seats = [index for index in seats if index not in own]
        clear = np.min([least[index] for index in own], axis=0)
        propped = np.mean([rise[index] for index in own], axis=0) * is_propped
        openings = np.where(clear > _CLEAR, clear, np.where(propped > _PROPPED, propped, 0.0))
        others = [i for i in np.unique(owners[bears[openings > 0].any(axis=0)]) if i not in own]
        yield OpenSeat(
            tuple(joints[index].label for index in own),
            tuple(dict.fromkeys(f.body.name for index in own for f in joints[index].features)),
            (*(joints[i].label for i in others), *(hold.label for hold in block.holds)),
            openings,
        )


def _rise(joint: PairedContact, rises: Floats) -> Floats:
    """Return the rise ``(n,)`` of a seat's centre, from a rigid fit to its pairs' ``(n, r)``."""
    rows = joint.rows(joint.centre)
    if len(rows) != rises.shape[1]:
        return rises.mean(axis=1)
    return rises @ (joint.press @ np.linalg.pinv(rows, 1e-6))
