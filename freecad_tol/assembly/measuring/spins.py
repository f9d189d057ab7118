"""Finds the parts that can spin between a requirement's two faces.

Parts spin about an axis if nothing that joins them to the others feels a turn about it. If their
faces are round about that axis, a turn leaves the drawing as it is and only turns the deviations.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ...geometry.arrays import Floats, Ints
from ...geometry.graph import components
from ...geometry.surfaces import Plane, Sphere
from ...skin.deviations import Detail
from ..affine import Affine
from ..contacts.clusters import PairedContact
from ..contacts.features import Feature
from ..solving.stage import Stage

_OFF = 1e-3
"""A face this near to an axis, in mm or in radians, is on it."""
NEEDS_LIMIT = "Give it a limit to judge the whole turn."
_FREE = "is free to spin, but is measured only at the angle drawn"
_AS_DRAWN = f"{_FREE}. If it turns in use, its worst value may be worse."
_SEATED = (
    f"{_AS_DRAWN} To judge the whole turn, make its seat a clearance contact with a force on it, "
    "or its connection a pivot."
)
_FORM = (
    "is judged over a whole turn, but the form of its faces does not turn with it, so the worst "
    "value may be off, either way, by as much as that form."
)


@dataclass(frozen=True, eq=False)
class _Tie:
    """A contact, a support or a connection. ``rows`` are the motions that it holds."""

    bodies: tuple[int, int]
    features: list[Feature]
    rows: Floats
    rubs: bool = False
    """Whether it is pressed shut, so that friction may well keep it from turning."""


@dataclass(frozen=True, eq=False)
class Spin:
    """The ``features`` of parts that turn together about the line through ``point``."""

    name: str
    point: Floats
    axis: Floats
    features: list[Feature] = field(repr=False)

    @cached_property
    def _maps(self) -> tuple[Ints, Floats, Floats]:
        """Columns, and what the sine and the versine of a turn add to them (Rodrigues)."""
        motions = Affine.stack([feature.motion(self.point) for feature in self.features])
        cross = np.kron(np.eye(2 * len(self.features)), np.cross(np.eye(3), self.axis))
        back = np.linalg.pinv(motions.matrix, 1e-10) if len(motions.columns) else motions.matrix.T
        return motions.columns, back @ cross @ motions.matrix, back @ cross @ cross @ motions.matrix

    def turned(self, coefficients: Floats, angles: Floats, backwards: bool = False) -> Floats:
        """Return samples ``(n, width)`` with the parts turned by ``angles`` ``(n,)``, in radians.

        With ``backwards`` the transpose is applied, which carries gradients back through the turn.
        """
        columns, *maps = self._maps
        found = coefficients.copy()
        for share, matrix in zip((np.sin(angles), 1 - np.cos(angles)), maps, strict=True):
            change = coefficients[:, columns] @ (matrix if backwards else matrix.T)
            found[:, columns] += share[:, None] * change
        return found

    def is_felt(self, coefficients: Floats) -> bool:
        """Whether any of the samples is out of true."""
        columns, sine, _ = self._maps
        return bool(np.abs(coefficients[:, columns] @ sine.T).max(initial=0) > 1e-12)


@dataclass
class Spinning:
    """The spins that affect one requirement. It is judged over a whole turn of ``turned``."""

    turned: list[Spin] = field(default_factory=list)
    cautions: list[tuple[str, Spin | None, str]] = field(default_factory=list)
    """A part, and what to say of it: always, or once a sample of its spin is out of true."""


def _ties(stage: Stage) -> Iterator[_Tie]:
    structure = stage.structure
    for link in structure.links:
        if isinstance(link, PairedContact):
            rows = np.eye(6) if link.kind == "fixed" else link.rows(structure.origin)
            yield _Tie(link.bodies, link.features, rows, link.kind == "seated")
        elif not link.is_idle:
            yield _Tie(link.bodies, link.features, link.rows(structure.origin))
    if (network := structure.network) is not None:
        for each in network.links:
            if held := [own.rows.matrix for own in each.equations if own.held_by != "nothing"]:
                first, second = (int(np.argmax(network.node == end)) for end in each.ends)
                rubs = each.connection.kind != "pivot" and bool(len(each.seats))
                yield _Tie((first, second), each.features, np.vstack(held), rubs)


def _is_about(feature: Feature, point: Floats, axis: Floats, anywhere: bool = False) -> bool:
    """Whether a turn leaves its surface alone, and unless it may lie ``anywhere``, its centre."""
    direction = axis if isinstance(feature.surface, Sphere) else feature.direction
    if direction is None or np.linalg.norm(np.cross(direction, axis)) > _OFF:
        return False
    is_centred = np.linalg.norm(np.cross(feature.centre - point, axis)) < _OFF
    return bool(is_centred or (anywhere and isinstance(feature.surface, Plane)))


def _axes(ties: list[_Tie], origin: Floats) -> Iterator[tuple[Floats, Floats, list[bool]]]:
    """Each line that a round contact lets its parts turn about, and the ties that do so."""
    squares = np.reshape([tie.rows.T @ tie.rows / len(tie.rows) for tie in ties], (-1, 6, 6))
    seen: list[tuple[Floats, Floats]] = []
    for tie, square in zip(ties, squares, strict=True):
        for feature in tie.features:
            point, axis = feature.centre, feature.direction
            if axis is None or isinstance(feature.surface, Plane):
                continue
            twist = np.r_[np.cross(axis, origin - point), axis]
            if twist @ square @ twist < _OFF**2 and not any(_is_about(feature, *s) for s in seen):
                seen.append((point, axis))
                yield point, axis, (squares @ twist @ twist < _OFF**2).tolist()


def _distinct(features: list[Feature]) -> list[Feature]:
    return [*{(feature.body_index, feature.faces): feature for feature in features}.values()]


def find_spins(stage: Stage, has_loads: bool, has_stations: bool) -> list[Spinning]:
    """Find the spinning parts that affect each requirement.

    A requirement that depends on a free motion held as drawn is skipped: it has a note already.
    """
    structure, found = stage.structure, [Spinning() for _ in stage.plays]
    ties = [*_ties(stage)] if found else []
    nodes = structure.clusters.of if structure.network is None else structure.network.node
    rigid = [(body, int(np.argmax(nodes == node))) for body, node in enumerate(nodes)]
    measured = [[play.measure.first, play.measure.second] for play in stage.plays]
    used = _distinct([f for own in (*(tie.features for tie in ties), *measured) for f in own])
    bearing = {ref for tie in ties for feature in tie.features for ref in feature.refs}
    is_driven = any(
        not isinstance(link, PairedContact) and link.is_idle for link in structure.links
    )
    for point, axis, turns in _axes(ties, structure.origin):
        holding = [tie.bodies for tie, is_free in zip(ties, turns, strict=True) if not is_free]
        group = np.zeros(len(nodes), int)
        for number, members in enumerate(components(len(nodes), rigid + holding)):
            group[members] = number
        spins: dict[int, Spin] = {}
        for play, item, ends, own in zip(
            stage.plays, stage.requirements, measured, found, strict=True
        ):
            if play.held or group[play.ends[0]] == group[play.ends[1]]:
                continue
            refs = stage.faces_between(play.ends, play.measure.rows)
            felt: dict[int, list[Feature]] = {}
            for feature in _distinct([*ends, *(f for f in used if f.ref in refs)]):
                felt.setdefault(int(group[feature.body_index]), []).append(feature)
            aside = [f for f in ends if not _is_about(f, point, axis, item.kind == "angle")]
            swinging = [
                f for each in felt.values() for f in each if not _is_about(f, point, axis, True)
            ]
            lopsided = [int(group[f.body_index]) for f in (*swinging, *aside)]
            # Form cannot be turned. Against a perfect side, and with no load, it need not be.
            rough = {n for n, each in felt.items() if any(f.detail > Detail.PERFECT for f in each)}
            if len(rough) > 1 or has_loads or has_stations or item.direction is not None:
                rough = set()
            still = min(felt, key=lambda n: (n not in lopsided, n not in rough, n != group[-1]))
            for number, features in felt.items():
                if number == still or (len(features) == 1 and number not in lopsided):
                    continue
                round_ones = [
                    f
                    for f in used
                    if group[f.body_index] == number and _is_about(f, point, axis, True)
                ]
                name = features[0].body.name
                if number == group[-1]:
                    name = felt[still][0].body.name
                spin = spins.setdefault(number, Spin(name, point, axis, round_ones))
                rubs = any(t.rubs and sum(group[[*t.bodies]] == number) == 1 for t in ties)
                if any(group[f.body_index] == number for f in swinging):
                    if not is_driven:
                        own.cautions.append((name, None, _AS_DRAWN))
                elif number in lopsided or has_stations or (has_loads and number == group[-1]):
                    own.cautions.append((name, spin, _AS_DRAWN))
                elif rubs:
                    own.cautions.append((name, spin, _SEATED))
                elif item.lower is None and item.upper is None and len(play.measure.rows) == 1:
                    own.cautions.append((name, spin, f"{_FREE}. {NEEDS_LIMIT}"))
                else:
                    own.turned.append(spin)
                    touched = [f for f in features if item.kind == "gap" or f.ref in bearing]
                    if any(feature.detail > Detail.RIGID for feature in touched):
                        own.cautions.append((name, None, _FORM))
    return found
