"""Eigenvectors of a face's mesh: its graph Laplacian, and its vibration (Yan 2.4.2)."""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import ArpackNoConvergence, LinearOperator, eigsh, splu

from ...geometry.arrays import Floats, Ints, dot
from ..bases import settling
from .patches import ModeBasis, Patch, Unsuited, numbered

# Up to this many unknowns, the eigenproblem is solved as a dense one.
_DENSE = 400
_BEYOND = 3
"""Modes found beyond the last, which may be one of several with equal eigenvalues."""
_THICKNESS = 0.05
"""A curved shell's default thickness, as a share of the face's width."""


def _lowest(
    stiffness: sparse.spmatrix, masses: Floats, count: int, shift: float
) -> tuple[Floats, Floats]:
    """The lowest eigenvalues, and their vectors with a mass of one.

    Only the first ``len(masses)`` unknowns have mass, and only they are returned.
    """
    size, spare = len(masses), stiffness.shape[0] - len(masses)
    shifted = (stiffness + sparse.diags(np.pad(shift * masses, (0, spare)))).tocsc()
    factors = splu(shifted, "MMD_AT_PLUS_A", 0.0, options={"SymmetricMode": True})
    root = np.sqrt(masses)[:, None]

    def inverse(vectors: Floats) -> Floats:
        loads = np.pad(root * vectors.reshape(size, -1), ((0, spare), (0, 0)))
        return root * factors.solve(loads)[:size]

    if size <= _DENSE:
        values, vectors = np.linalg.eigh(inverse(np.eye(size)))
    else:
        found = min(count + _BEYOND, size - 1)
        start = np.random.default_rng(0).standard_normal(size)
        try:
            values, vectors = eigsh(LinearOperator((size, size), inverse), found, v0=start)
        except ArpackNoConvergence as error:
            raise Unsuited("found no modes on this mesh. Change the mesh size.") from error
    order = np.argsort(-values)[: count + _BEYOND]
    values, vectors = values[order], vectors[:, order]
    return 1 / values[:count] - shift, vectors @ settling(vectors, values)[:, :count] / root


def _edges(triangles: Ints) -> tuple[Ints, Ints]:
    """The edges ``(e, 2)``, and ``(t, 3)`` the one opposite each corner."""
    ends = np.sort(triangles[:, [1, 2, 2, 0, 0, 1]].reshape(-1, 2).astype(np.int64), axis=1)
    keys = ends @ [ends.max() + 1, 1]
    _, first, rows = np.unique(keys, return_index=True, return_inverse=True)
    return ends[first], rows.reshape(-1, 3)


def graph_modes(points: Floats, edges: Ints, count: int) -> tuple[Floats, Floats]:
    """Return the lowest eigenvalues ``(k,)`` and vectors ``(n, k)`` of a graph Laplacian.

    Each of the ``edges`` ``(e, 2)`` weighs ``exp(-4 * length / longest length)`` (Yan, equation
    12).
    """
    lengths = np.linalg.norm(points[edges[:, 0]] - points[edges[:, 1]], axis=1)
    weights = np.exp(-4 * lengths / lengths.max())
    half = sparse.coo_matrix((weights, (edges[:, 0], edges[:, 1])), (len(points),) * 2)
    adjacency = (half + half.T).tocsr()
    matrix = sparse.diags(adjacency @ np.ones(len(points))) - adjacency
    return _lowest(matrix, np.ones(len(points)), count, 0.1 / len(points))


def _energy(strains: Floats, unknowns: Ints, areas: Floats, poisson: float) -> sparse.spmatrix:
    """The stiffness of constant strains ``(t, 3, d)``: along x, along y, and twice the shear."""
    law = np.array([[1, poisson, 0], [poisson, 1, 0], [0, 0, (1 - poisson) / 2]])
    weighted = np.linalg.cholesky(law).T @ strains * np.sqrt(areas)[:, None, None]
    count, width = 3 * len(areas), unknowns.shape[1]
    columns = np.repeat(unknowns, 3, axis=0).ravel()
    rows = sparse.csr_matrix((weighted.ravel(), columns, width * np.arange(count + 1)))
    return rows.T @ rows


def shell_modes(
    points: Floats, triangles: Ints, count: int, poisson: float, thickness: float | None = None
) -> tuple[Floats, Floats]:
    """The lowest modes of a free thin shell, after its rigid motions.

    Returns ``omega**2 * mass per area / bending stiffness`` and the displacements: ``(n, 3, k)``,
    or with no ``thickness`` those of a flat plate along its normal, ``(n, 1, k)``. Bending is by
    Morley's triangle, with a slope on each edge; a shell adds constant-strain membranes.

    See L. S. D. Morley (1971), "The constant-moment plate-bending element", Journal of Strain
    Analysis 6(1).
    """
    corners = points[triangles]
    sides = corners[:, [2, 0, 1]] - corners[:, [1, 2, 0]]
    lengths = np.linalg.norm(sides, axis=2)
    doubled = np.cross(sides[:, 0], sides[:, 1])
    areas = np.linalg.norm(doubled, axis=1) / 2
    normals, first = doubled / (2 * areas[:, None]), sides[:, 0] / lengths[:, :1]
    second = np.cross(normals, first)
    out = np.cross(sides, normals[:, None]) / lengths[..., None]
    x, y = dot(out, first[:, None]), dot(out, second[:, None])
    ratios = lengths / areas[:, None]
    by_slope = np.stack([x * x, y * y, 2 * x * y], axis=1) * ratios[:, None]
    # Curvature is the slope across each edge, less that of the triangle through its corners.
    by_height = by_slope @ (out @ out.transpose(0, 2, 1)) * ratios[:, None] / 2
    senses = np.where(triangles[:, [1, 2, 0]] < triangles[:, [2, 0, 1]], 1.0, -1.0)
    each = 1 if thickness is None else 3
    moves = (each * triangles[..., None] + np.arange(each)).reshape(len(areas), -1)
    lift = np.ones((len(areas), 1)) if thickness is None else normals
    by_move = (by_height[..., None] * lift[:, None, None]).reshape(len(areas), 3, -1)
    unknowns = np.hstack([moves, each * len(points) + _edges(triangles)[1]])
    curvatures = np.concatenate([by_move, by_slope * senses[:, None]], axis=2)
    stiffness = _energy(curvatures, unknowns, areas, poisson)
    if thickness is not None:
        dx, dy = (-(part * ratios / 2)[..., None] for part in (x, y))
        u, v = first[:, None], second[:, None]
        strains = np.stack([dx * u, dy * v, dx * v + dy * u], axis=1).reshape(len(areas), 3, 9)
        membrane = _energy(strains, moves, 12 * areas / thickness**2, poisson)
        membrane.resize(stiffness.shape)
        stiffness = stiffness + membrane
    masses = np.repeat(np.bincount(triangles.ravel(), np.repeat(areas / 3, 3)), each)
    rigid = 3 if thickness is None else 6
    shift = 100 / float(np.linalg.norm(np.ptp(points, axis=0))) ** 4
    values, vectors = _lowest(stiffness, masses, count + rigid, shift)
    return values[rigid:], vectors[:, rigid:].reshape(len(points), each, len(values) - rigid)


def _in_one_piece(patch: Patch) -> tuple[Floats, Ints, Ints]:
    points, triangles, rows = patch.welded()
    edges = _edges(triangles)[1]
    links = sparse.coo_matrix(
        (np.ones(edges.size), (edges.ravel(), np.roll(edges, 1, axis=1).ravel()))
    )
    if connected_components(links, directed=False)[0] > 1:
        raise Unsuited("needs faces that share edges. Across a gap, use field, dct or morph.")
    return points, triangles, rows


def laplacian(patch: Patch, modes: int, decay: float) -> ModeBasis:
    """The lowest non-constant modes of the graph Laplacian.

    Each has the standard deviation ``(eigenvalue / lowest eigenvalue)**(-decay / 2)``.
    """
    points, triangles, rows = _in_one_piece(patch)
    values, vectors = graph_modes(points, _edges(triangles)[0], modes + 1)
    return numbered("Laplacian", vectors[rows, 1:], (values[1:] / values[1]) ** (-decay / 2))


def vibration(
    patch: Patch, modes: int, decay: float, poisson: float, thickness: float
) -> ModeBasis:
    """The lowest free vibration modes of the face, as a plate or a shell ``thickness`` mm thick.

    Each has the standard deviation ``(frequency / lowest frequency)**(-decay / 2)``.
    """
    points, triangles, rows = _in_one_piece(patch)
    if patch.feature.kind == "plane":
        values, moves = shell_modes(points, triangles, modes, poisson)
        shapes = moves[rows, 0]
    else:
        wall = thickness or _THICKNESS * float(np.median(patch.spans))
        values, moves = shell_modes(points, triangles, modes, poisson, wall)
        shapes = np.einsum("ni,nik->nk", patch.normals, moves[rows])
    if not np.all(values > 0):
        raise Unsuited("found no modes on this mesh. Change the mesh size or the thickness.")
    return numbered("vibration", shapes, (values / values[:1]) ** (-decay / 4))
