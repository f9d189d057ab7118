"""The rigid motions that a step leaves free, and whether they matter."""

from __future__ import annotations

import numpy as np

from ..errors import TolError
from ..geometry.arrays import Floats, Ints, unit
from .condensing import Condensed
from .gauges import written
from .layout import GaugeLayout, joined

_HELD = 1e-3
"""A lever shorter than about this share of the sheet's size holds nothing."""
# A unit rigid motion matters if it moves a normalised gauge by more than this.
_FELT = 1e-2


class Looseness:
    """Finds the rigid motions that held gauges leave free.

    A free motion is harmless if it lifts no sheet and moves no gap, gun or characteristic.
    """

    def __init__(self, layout: GaugeLayout, condensed: Condensed) -> None:
        self._names, self._free = layout.sheets.names, condensed.free
        self._rigid = unit(condensed.rigid)
        welding = [[lock[0], gun] for lock, gun in zip(layout.locks, layout.guns, strict=True)]
        felt = joined([layout.values, layout.contacts, *layout.rims, *welding])
        self._feelers = np.vstack([self._rigid[felt], *map(self._lifts, range(len(self._names)))])
        self._labels = [item.label for item in layout.characteristics]

    def held(self, rows: Ints) -> Floats:
        """A basis ``(6 sheets, k)`` of the rigid motions that holding these gauges stops."""
        return self._split(rows)[0]

    def is_loose(self, rows: Ints) -> bool:
        return bool(np.abs(self._feelers @ self._split(rows)[1]).max(initial=0) > _FELT)

    def refuse(self, rows: Ints, when: str, cure: str) -> None:
        """Raise TolError if holding the gauges ``rows`` leaves a harmful motion free."""
        if not self.is_loose(rows):
            return
        free = self._split(rows)[1]
        motion = self._plainest(free)
        parts = motion.reshape(-1, 6)
        amounts = np.linalg.norm(parts, axis=1)
        names = [n for n, a in zip(self._names, amounts, strict=True) if a > 0.05 * amounts.max()]
        moved = np.abs(self._feelers[: len(self._labels)] @ motion) > _FELT
        effect = f", which moves {self._labels[moved.argmax()]}" if moved.any() else ""
        subject = ("is", "it") if len(names) == 1 else ("are", "they")
        raise TolError(
            f"{' and '.join(names)} {subject[0]} loose {when}: {subject[1]} can "
            f"{self._described(int(amounts.argmax()), parts[amounts.argmax()])}{effect}. {cure}"
        )

    def _split(self, rows: Ints) -> tuple[Floats, Floats]:
        count = self._rigid.shape[1]
        padded = np.vstack([self._rigid[rows], np.zeros((count, count))])
        _, strengths, motions = np.linalg.svd(padded, full_matrices=False)
        return motions[strengths > _HELD].T, motions[strengths <= _HELD].T

    def _lifts(self, sheet: int) -> Floats:
        """How rigid motions move the sheet's main face along its normal."""
        free = self._free[sheet]
        normals = free.panel.surface.normals
        cosines = np.abs(normals @ np.linalg.eigh(normals.T @ normals)[1][:, -1])
        face = cosines >= 0.99 * cosines.max()
        lifts = np.einsum("ni,nim->nm", normals[face], free.rigid.reshape(-1, 6, 6)[face, :3])
        factor = np.linalg.qr(lifts / np.sqrt(len(lifts)), mode="r")
        rows = np.zeros((len(factor), self._rigid.shape[1]))
        rows[:, 6 * sheet : 6 * sheet + 6] = factor
        return rows

    def _plainest(self, free: Floats) -> Floats:
        """A free motion that is felt: a slide if there is one, and of one sheet if there is one."""
        sheet, freedom = np.divmod(np.arange(len(free)), 6)
        groups = [sheet == index for index in range(len(self._names))] + [sheet >= 0]
        for allowed in [group & (freedom < limit) for group in groups for limit in (3, 6)]:
            strengths, mixes = np.linalg.eigh(free[~allowed].T @ free[~allowed])
            basis = free @ mixes[:, strengths < _HELD**2]
            felt = self._feelers @ basis
            if np.abs(felt).max(initial=0) > _FELT:
                return unit(basis @ felt[np.linalg.norm(felt, axis=1).argmax()])
        return free[:, np.abs(self._feelers @ free).max(axis=0).argmax()]

    def _described(self, sheet: int, motion: Floats) -> str:
        slide, turn, free = motion[:3], motion[3:], self._free[sheet]
        if np.linalg.norm(turn) < 0.01 * np.linalg.norm(slide):
            return f"slide along {_axis(slide)}"
        through = free.centre + free.size * np.cross(turn, slide) / (turn @ turn)
        return f"turn about {_axis(turn)} through {written(through, 1)}"


def _axis(vector: Floats) -> str:
    vector = unit(vector)
    main = np.abs(vector).argmax()
    return "XYZ"[main] if abs(vector[main]) > 0.9999 else written(vector * np.sign(vector[main]))
