"""The free sheets' flexibility and rigid motions, as the gauges read them."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import splu

from ..errors import TolError
from ..geometry.arrays import Floats
from .gauges import Sheets, rigid_motions
from .shell import stiffness

# Unit loads solved at a time.
_BLOCK = 64


class FreeSheet:
    """An unsupported sheet, solved by inertia relief.

    Its displacements leave out their best-fitting rigid motion.
    """

    def __init__(self, sheets: Sheets, sheet: int) -> None:
        self.panel = sheets.panels[sheet]
        points = self.panel.surface.points
        self.centre, self.size = points.mean(axis=0), sheets.sizes[sheet]
        motions = rigid_motions(points - self.centre)
        motions[..., 3:] /= self.size
        self.rigid = motions.reshape(-1, 6)
        """``(6n, 6)``: slides of 1 mm, and turns of 1 mm over the sheet's size."""
        slides = (motions * (np.arange(6) < 3)[:, None]).reshape(-1, 6)
        self._fit = np.linalg.solve(slides.T @ slides, slides.T)
        pins = linalg.qr(slides.T, mode="r", pivoting=True)[1][:6]
        self._free = np.setdiff1d(np.arange(len(slides)), pins)
        self._factors: Any = None

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_factors": None}

    def bend(self, loads: Floats) -> Floats:
        """Displacements ``(6n, k)`` under the balanced part of ``loads (6n, k)``."""
        if self._factors is None:
            self._factors = self._factorise()
        moved = np.zeros(loads.shape)
        balanced = loads - self._fit.T @ (self.rigid.T @ loads)
        moved[self._free] = self._factors.solve(balanced[self._free])
        return moved - self.rigid @ (self._fit @ moved)

    def _factorise(self) -> Any:
        panel, surface = self.panel, self.panel.surface
        try:
            matrix = stiffness(
                surface.points, surface.triangles, surface.thickness, panel.young, panel.poisson
            )
        except TolError as error:
            raise TolError(f"{panel.name}: {error}") from error
        return splu(
            matrix[self._free][:, self._free].tocsc(),
            permc_spec="MMD_AT_PLUS_A",
            diag_pivot_thresh=0,
            options={"SymmetricMode": True},
        )


class Condensed:
    """The sheets' finite element model, condensed to the gauges.

    The gauges move by ``flexibility @ forces + rigid @ motions``, with six motions for each sheet.
    """

    def __init__(self, sheets: Sheets, gauges: sparse.csr_matrix) -> None:
        count = len(sheets.names)
        self.free = [FreeSheet(sheets, sheet) for sheet in range(count)]
        self._gauges = [
            gauges[:, 6 * sheets.starts[sheet] : 6 * sheets.starts[sheet + 1]]
            for sheet in range(count)
        ]
        self.rigid = np.hstack(
            [rows @ free.rigid for rows, free in zip(self._gauges, self.free, strict=True)]
        )

    def flexibility(self) -> Floats:
        """``(gauges, gauges)``: how far each gauge moves under a unit force on each."""
        total = np.zeros((len(self.rigid),) * 2)
        for rows, free in zip(self._gauges, self.free, strict=True):
            used = np.flatnonzero(rows.getnnz(axis=1))
            for start in range(0, len(used), _BLOCK):
                block = used[start : start + _BLOCK]
                total[:, block] += rows @ free.bend(rows[block].T.toarray())
        return (total + total.T) / 2

    def displacements(self, forces: Floats, motions: Floats) -> Floats:
        """``(s, N, 3)``, from ``forces (s, gauges)`` and ``motions (s, 6 sheets)``."""
        return self.freedoms(forces, motions)[..., :3]

    def freedoms(self, forces: Floats, motions: Floats) -> Floats:
        """``(s, N, 6)``: the displacements, and then the rotations."""
        parts = [
            free.bend(rows.T @ forces.T) + free.rigid @ motions[:, 6 * index : 6 * index + 6].T
            for index, (rows, free) in enumerate(zip(self._gauges, self.free, strict=True))
        ]
        return np.vstack(parts).T.reshape(len(forces), -1, 6)
