"""The linear part of stitching: deviations are held, and vertices slide (Yan 3.3)."""

from __future__ import annotations

from collections.abc import Sequence
from weakref import WeakKeyDictionary

import numpy as np
from scipy import sparse

from ...errors import TolError
from ...geometry.arrays import Floats
from ...geometry.mesh import PartMesh
from .constraints import Constraints
from .elements import factorise, graph_laplacian, membrane, opposite_sides

METHODS = ("global", "laplacian", "spring")
# The Jacobi sweeps of the "laplacian" and "spring" methods, and their relaxation factor.
_SWEEPS, _RELAXATION = 200, 0.8
_BLOCK = 16
"""Samples solved at once. More gain no speed, and take memory."""


def check_method(method: object) -> None:
    if not isinstance(method, str) or method not in METHODS:
        raise TolError(f"The stitching method is one of {', '.join(METHODS)}, not {method!r}.")


def _stiffness(mesh: PartMesh, method: str) -> sparse.csr_matrix:
    if method == "global":
        return membrane(mesh.vertices, mesh.triangles)
    lengths = np.linalg.norm(opposite_sides(mesh.vertices, mesh.triangles), axis=2)
    springs = 1 / np.maximum(lengths, 1e-9) if method == "spring" else np.ones_like(lengths)
    return graph_laplacian(mesh.triangles, springs, len(mesh.vertices))


class Stitcher:
    """The stitching system of one mesh, assembled once. It holds no reference to the mesh."""

    def __init__(self, mesh: PartMesh, method: str) -> None:
        self.constraints = constraints = Constraints(mesh)
        stiffness = sparse.kron(_stiffness(mesh, method), sparse.identity(3), format="csr")
        forces = constraints.slides.T.tocsr() @ stiffness
        self._load = forces @ constraints.meet
        matrix = sparse.coo_matrix(forces @ constraints.slides)
        # A plane's two directions are independent but for rounding, which would double the factors.
        diagonal = matrix.diagonal()
        kept = matrix.data**2 > 1e-26 * diagonal[matrix.row] * diagonal[matrix.col]
        entries = matrix.data[kept], (matrix.row[kept], matrix.col[kept])
        self.matrix = sparse.csr_matrix(entries, matrix.shape)
        self._factors = factorise(self.matrix) if method == "global" and len(diagonal) else None

    def displace(self, values: Floats) -> Floats:
        """Return the displacements ``(v, 3, n)`` for constraint ``values`` ``(constraints, n)``."""
        load = self._load @ values
        if self._factors is not None:
            slide = self._factors.solve(load)
        else:
            slide, rate = np.zeros_like(load), _RELAXATION / self.matrix.diagonal()[:, None]
            for _ in range(_SWEEPS):
                slide += rate * (load - self.matrix @ slide)
        moved = self.constraints.meet @ values - self.constraints.slides @ slide
        return moved.reshape(-1, 3, values.shape[1])


_STITCHERS: WeakKeyDictionary[PartMesh, dict[str, Stitcher]] = WeakKeyDictionary()


def stitcher(mesh: PartMesh, method: str = "global") -> Stitcher:
    """A mesh's stitcher, which is kept for as long as the mesh is."""
    check_method(method)
    known = _STITCHERS.setdefault(mesh, {})
    if method not in known:
        known[method] = Stitcher(mesh, method)
    return known[method]


def stacked(mesh: PartMesh, deviations: Sequence[Floats]) -> Floats:
    """The faces' deviations end to end, checked."""
    shapes = [np.shape(each) for each in deviations]
    samples = shapes[0][1:2] if shapes else ()
    if shapes != [(len(face.points), *samples) for face in mesh.faces]:
        raise TolError("Stitching needs a deviation for each vertex of each face.")
    together = np.concatenate(list(deviations), dtype=float)
    if not np.isfinite(together).all():
        raise TolError("Stitching needs deviations that are finite numbers.")
    return together


def stitch(mesh: PartMesh, deviations: Sequence[Floats], method: str = "global") -> Floats:
    """Return each vertex's displacement ``(v, 3)``, given each face's normal deviations ``(k,)``.

    A vertex goes to where its faces' offset tangent planes meet, and slides in the directions left
    free so as to minimise ``u @ K @ u``. For "global", ``K`` is a membrane's stiffness, and the
    system is solved directly. "laplacian" puts equal springs on the edges and "spring" ones of
    ``1 / length``; both take a fixed number of Jacobi sweeps.

    Deviations ``(k, n)`` give ``n`` samples ``(v, 3, n)``. The result is linear in the deviations
    and may fold when magnified, which ``closed_skin`` prevents.
    """
    together, solver = stacked(mesh, deviations), stitcher(mesh, method)
    columns = together[:, None] if together.ndim == 1 else together
    moved = np.empty((len(mesh.vertices), 3, columns.shape[1]))
    for start in range(0, columns.shape[1], _BLOCK):
        block = slice(start, start + _BLOCK)
        moved[:, :, block] = solver.displace(solver.constraints.values(columns[:, block]))
    return moved[:, :, 0] if together.ndim == 1 else moved
