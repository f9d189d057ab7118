"""One connection as weighted equations in the torsor between its two parts.

Its faces take their turn, as in a datum system: seats and press fits first, then threads, then
fits with play, then faces that stand near. Each holds only what those before it left. Whatever
remains stays as drawn. The weights matter only in a closed loop, where the lightest gives way.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import null_space

from ...geometry.arrays import Floats
from ...geometry.torsor import normal_rows, transport
from ..affine import Affine
from ..contacts.features import Feature
from ..definition import Connection
from ..solving.supports import Hold
from .high_points import HighPoints, has_form
from .mates import Mate, Rows
from .sorting import CLAMPED_KINDS, TIGHT_KINDS, sort_mates

# The least-squares weight of seats, press fits and threads.
FIRM = 30.0
# The weights of aligned holes, of faces drawn apart, and of motions that only friction or nothing
# holds.
_ALIGNED, _NEAR, _FRICTION, _FREE = 1e-2, 1e-6, 1e-8, 1e-10
_SNUG, _SLACK = 0.02, 0.5
"""A fit's weight is ``(_SNUG / (_SNUG + clearance))**2``, so dowels prevail over bolts. Clearance
counts up to ``_SLACK``, which keeps every fit far heavier than what only keeps a part as drawn."""
_FEEBLE, _NEW = 2e-3, 0.05
"""A face holds a motion above the first share of its strongest, and adds to the faces before it
above the second, which is the sine of 3°."""


@dataclass(frozen=True, eq=False)
class Equations:
    """Weighted equations of a connection: ``rows`` should be zero.

    For a fit with play, the rows come in equal groups, each within one of ``radii`` of zero.
    """

    rows: Rows
    weight: float
    radii: Affine | None = None
    held_by: str = "faces"
    """Is "a gap", "friction" or "nothing" if the equations only keep a motion as it is drawn."""
    uneven: tuple[tuple[HighPoints, Floats], ...] = ()
    """Each seat that has form, and the offsets ``(r, 6)`` that its torsor gives the rows."""


class _Turns:
    """The motions that no face has held yet, in shifts and in turns times the link's radius."""

    def __init__(self, centre: Floats, radius: float, origin: Floats) -> None:
        self.to_torsor = transport(centre, origin) @ np.diag([1, 1, 1, *[1 / radius] * 3])
        self.left = np.eye(6)
        self.placed = Affine.fixed(np.zeros(6))
        """The torsor that satisfies the faces so far."""

    def gained(self, faces: Sequence[Rows]) -> Floats:
        """``(6, k)``, the motions that these faces would newly hold."""
        bases = [np.zeros((0, 6))]
        for rows in faces:
            _, sizes, basis = np.linalg.svd(rows.matrix @ self.to_torsor, full_matrices=False)
            bases.append(basis[sizes > _FEEBLE * sizes[0]])
        felt = np.vstack(bases) @ self.left
        if not felt.size:
            return np.zeros((6, 0))
        _, sizes, basis = np.linalg.svd(felt, full_matrices=False)
        return self.left @ basis[sizes > _NEW].T

    def take(self, faces: Sequence[Rows], weights: Sequence[float] = ()) -> list[Rows]:
        """The faces' rows, as they act on only the motions that are new. Empty if none is."""
        gained = self.gained(faces)
        if not gained.size:
            return []
        onto = self.to_torsor @ gained @ gained.T @ np.linalg.inv(self.to_torsor)
        taken = [Rows(rows.matrix @ onto, rows.shifted(self.placed).values) for rows in faces]
        whole = _weighted(taken, weights or [1.0] * len(taken))
        solve = self.to_torsor @ gained @ np.linalg.pinv(whole.matrix @ self.to_torsor @ gained)
        self.placed = self.placed - whole.values.through(solve)
        self.left = self.left @ null_space(gained.T @ self.left)
        return taken


def _weighted(faces: Sequence[Rows], weights: Sequence[float]) -> Rows:
    """Rows whose sum of squares is the sum of each face's mean square, times its weight."""
    pairs = zip(faces, weights, strict=True)
    return Rows.stack(
        [rows.through(np.eye(len(rows)) * (w / len(rows)) ** 0.5) for rows, w in pairs]
    )


def _compressed(faces: Sequence[Rows], to_torsor: Floats) -> tuple[Rows, list[Floats]]:
    """At most six rows that have the same least squares, and each face's part in their matrix."""
    whole = _weighted(faces, [1.0] * len(faces))
    left, sizes, _ = np.linalg.svd(whole.matrix @ to_torsor, full_matrices=False)
    mixes = left[:, sizes > 1e-9 * sizes[0]].T
    rows = np.split(np.arange(len(whole)), np.cumsum([len(face) for face in faces])[:-1])
    return whole.through(mixes), [mixes[:, own] @ whole.matrix[own] for own in rows]


def _halved(levels: Sequence[list[Mate]]) -> Rows:
    gaps = Rows.stack([mate.gaps for level in levels for mate in level])
    return gaps.through(np.eye(len(gaps)) / 2)


def _held(hold: Hold, sign: int, origin: Floats) -> Rows:
    """A turn counts as the shift that it causes at a distance of at least 1 mm."""
    scale = np.r_[np.ones(len(hold.shifts)), np.full(len(hold.turns), max(1, 1 / hold.radius))]
    return Rows(sign * hold.rows(origin), hold.misfit()).through(np.diag(scale))


class Link:
    """A connection between the nodes ``ends``. ``mates`` and ``holds`` run from first to second.

    For the checks, ``seats`` and ``fits`` are the gaps that must not be negative. ``stops`` are
    those of ``fits`` that would hold a seat open. A gap that has no opposite side counts half.
    """

    def __init__(
        self,
        connection: Connection,
        ends: tuple[int, int],
        mates: Sequence[Mate],
        holds: Sequence[tuple[Hold, int]],
        origin: Floats,
        length: float,
    ) -> None:
        """``length`` is the smaller part's size. Each hold comes with the sign of its direction."""
        self.connection, self.label, self.ends = connection, connection.label, ends
        self.mates, self.length, self._origin = list(mates), length, origin
        self.features: list[Feature] = [f for mate in mates for f in mate.features]
        self.features += [f for hold, _ in holds for f in hold.features]
        points = np.vstack([np.zeros((0, 3)), *(mate.points for mate in mates)])
        if not mates:
            points = np.reshape([hold.centre for hold, _ in holds], (-1, 3))
        self.centre = points.mean(axis=0) if len(points) else origin
        reach = np.linalg.norm(points - self.centre, axis=1).max(initial=0)
        self.radius = float(reach) if reach > 0.1 else length
        self.equations: list[Equations] = []
        self._locate([_held(hold, sign, origin) for hold, sign in holds])
        if not connection.locates:
            self.equations = []

    def _locate(self, holds: list[Rows]) -> None:
        kind = self.connection.kind
        faces = sort_mates(self.mates, kind, self._origin, self.connection.hard)
        turns = _Turns(self.centre, self.radius, self._origin)
        bearing = self._bearing(faces.seats)
        seats = [Rows.stack([mate.closing() for mate in level]) for level in bearing]
        is_clamped = kind in CLAMPED_KINDS

        def add(
            rows: Sequence[Rows],
            weight: float,
            levels: Sequence[list[Mate]] = (),
            by: str = "faces",
        ) -> None:
            if taken := turns.take(rows):
                whole, parts = _compressed(taken, turns.to_torsor)
                uneven = tuple(
                    (HighPoints(self.label, level, self._origin), part)
                    for level, part in zip(levels, parts, strict=False)
                    if has_form(level)
                )
                self.equations.append(Equations(whole, weight, None, by, uneven))

        add([*seats, *faces.pressed], FIRM, bearing)
        add(faces.threads, FIRM)
        weights = [(_SNUG / (_SNUG + min(fit.clearance, _SLACK))) ** 2 for fit in faces.fits]
        taken = turns.take([fit.offsets for fit in faces.fits], weights)
        for rows, fit, weight in zip(taken, faces.fits, weights, strict=False):
            self.equations.append(Equations(rows, weight / len(fit.radii.constant), fit.radii))
        add(faces.aligned, _ALIGNED)
        for level in faces.near:
            add(
                [Rows.stack([mate.closing() for mate in level])],
                FIRM if is_clamped else _NEAR,
                by="faces" if is_clamped else "a gap",
            )
        add(holds, _NEAR if self.mates else FIRM)
        if turns.left.size and (self.mates or holds):
            weight = FIRM if kind == "glued" else _FRICTION if is_clamped else _FREE
            held_by = "faces" if kind == "glued" else "friction" if is_clamped else "nothing"
            self.equations.append(Equations(self._still(turns), weight, held_by=held_by))

        self._firm = seats, [r for r in faces.pressed if r not in faces.repeated], faces.threads
        self._held: dict[bool, tuple[Affine, Floats]] = {}
        others = [level for level in faces.seats if not any(level is own for own in bearing)]
        is_checked = kind not in TIGHT_KINDS
        self.seats = _halved(bearing)
        self.stops = _halved([*others, *faces.near] if is_checked else [])
        gaps = [mate.gaps for mate in faces.checked if is_checked]
        self.fits = Rows.stack([self.stops, *gaps, *faces.strained])
        self.has_slots = any(mate.kind == "seat" for mate in faces.checked)
        self.is_line_to_line = any(fit.clearance < 1e-3 for fit in faces.fits)

    def held(self, is_clamped: bool) -> tuple[Affine, Floats]:
        """The torsor that tight fits and clamped seats give, and the motions ``(6, k)`` left."""
        if is_clamped not in self._held:
            turns, (seats, pressed, threads) = (
                _Turns(self.centre, self.radius, self._origin),
                self._firm,
            )
            turns.take([*(seats if is_clamped else ()), *pressed])
            turns.take(threads)
            left = turns.left[:, : 0 if self.connection.kind == "glued" else None]
            self._held[is_clamped] = turns.placed, turns.to_torsor @ left
        return self._held[is_clamped]

    def _bearing(self, seats: Sequence[list[Mate]]) -> list[list[Mate]]:
        """The seats that each hold something more than the larger ones do."""
        turns = _Turns(self.centre, self.radius, self._origin)
        perfect = (Rows.stack([mate.gaps for mate in level]).matrix for level in seats)
        rows = (Rows(matrix, Affine.fixed(np.zeros(len(matrix)))) for matrix in perfect)
        return [level for level, own in zip(seats, rows, strict=True) if turns.take([own])]

    def _still(self, turns: _Turns) -> Rows:
        """No turn about the axes that are left, and no shift of the centre along what remains."""
        axes, sizes, mixes = np.linalg.svd(turns.left[3:])
        count = int(np.sum(sizes > _NEW))
        shifts = np.linalg.qr(turns.left[:3] @ mixes[count:].T)[0].T
        about = np.c_[np.zeros((count, 3)), self.length * axes[:, :count].T]
        matrix = np.vstack([about, normal_rows(self.centre[None], shifts, self._origin)])
        return Rows(matrix, Affine.fixed(np.zeros(len(matrix))))
