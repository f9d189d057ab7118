"""Shell problems with known answers. Each gives the computed deflection over the known one."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from freecad_tol.compliant.shell import stiffness

STEEL = 210e3, 0.3


def grid(nu, nv, jitter=0.0):
    """The unit square as (u, v, triangles), with its inner nodes shaken by a share of a cell."""
    u, v = (a.ravel() for a in np.meshgrid(np.arange(nu + 1.0), np.arange(nv + 1.0), indexing="ij"))
    a = np.flatnonzero((u < nu) & (v < nv))
    b, c, d = a + nv + 1, a + nv + 2, a + 1
    cells = np.where((u + v)[a] % 2 == 0, [a, b, c, a, c, d], [a, b, d, b, c, d])
    shake = np.random.default_rng(1).uniform(-jitter, jitter, (2, len(u)))
    shake *= (u % nu > 0) & (v % nv > 0)
    return (u + shake[0]) / nu, (v + shake[1]) / nv, cells.T.reshape(-1, 3)


def solve(matrix, held, loads, given=None):
    """Displacements (n, 6), from which freedoms are held, the loads, and the held values."""
    free = ~held.ravel()
    moved = np.zeros(held.size) if given is None else (given * held).ravel()
    factor = splu(
        sparse.csc_matrix(matrix[free][:, free]),
        permc_spec="MMD_AT_PLUS_A",
        diag_pivot_thresh=0,
        options={"SymmetricMode": True},
    )
    moved[free] = factor.solve((loads.ravel() - matrix @ moved)[free])
    return moved.reshape(-1, 6)


def node_areas(points, triangles):
    a, b, c = points[triangles].transpose(1, 0, 2)
    areas = np.linalg.norm(np.cross(b - a, c - a), axis=1) / 6
    return np.bincount(triangles.ravel(), np.repeat(areas, 3))


def blank(points):
    return np.zeros((len(points), 6), bool), np.zeros((len(points), 6))


def pressed_plate(points, triangles, clamped):
    """A 1 mm rectangle in XY, under pressure. A clamped one is square."""
    xy = points[:, :2] - points[:, :2].min(axis=0)
    a, b = xy.max(axis=0)
    held, loads = blank(points)
    held[(np.minimum(xy, [a, b] - xy) < 1e-6).any(axis=1), : 6 if clamped else 3] = True
    loads[:, 2] = node_areas(points, triangles)
    moved = solve(stiffness(points, triangles, 1.0, *STEEL), held, loads)[:, 2]
    rigidity = STEEL[0] / 12 / (1 - STEEL[1] ** 2)
    if clamped:  # Timoshenko and Woinowsky-Krieger's square plate
        assert a == b
        return moved.max() / (0.00126532 * a**4 / rigidity)
    m, n = (k.ravel() for k in np.meshgrid(*[np.arange(1, 30, 2)] * 2))  # Navier's series
    x, y = xy[moved.argmax()]
    waves = np.sin(m * np.pi * x / a) * np.sin(n * np.pi * y / b)
    series = (waves / (m * n * (m**2 / a**2 + n**2 / b**2) ** 2)).sum()
    return moved.max() / (16 / np.pi**6 / rigidity * series)


def cantilever(points, triangles, inertia, axis=2):
    """A 1 mm section along X with no Poisson's ratio, under a load spread evenly."""
    x = points[:, 0] - points[:, 0].min()
    held, loads = blank(points)
    held[x < 1e-6] = True
    areas = node_areas(points, triangles)
    loads[:, axis] = areas / areas.sum()
    moved = solve(stiffness(points, triangles, 1.0, STEEL[0], 0.0), held, loads)
    return moved[x > x.max() - 1e-6, axis].mean() / (x.max() ** 3 / (8 * STEEL[0] * inertia))


def roof(points, triangles):
    """The whole Scordelis-Lo roof along X at any scale, against MacNeal and Harder's 0.3024."""
    x = points[:, 0] - points[:, 0].min()
    scale = x.max() / 50
    held, loads = blank(points)
    held[(x < 1e-6) | (x > x.max() - 1e-6), 1:3] = True
    held[0, 0] = True
    loads[:, 2] = -90 * node_areas(points, triangles)
    moved = solve(stiffness(points, triangles, 0.25 * scale, 4.32e8, 0.0), held, loads)
    return -moved[:, 2].min() / (0.3024 * scale)


def barrel(cells, radius, length, start, end, jitter=0.0):
    u, v, triangles = grid(cells, cells, jitter)
    turn = np.radians(start + (end - start) * v)
    return np.column_stack([length * u, radius * np.sin(turn), radius * np.cos(turn)]), triangles


def mirror(points, held, axis):
    """Holds the plane of symmetry on which a coordinate is zero."""
    freedoms = [axis] + [3 + other for other in range(3) if other != axis]
    held[np.ix_(np.abs(points[:, axis]) < 1e-9, freedoms)] = True


def pinched_cylinder(cells):
    """An eighth of it, with end diaphragms, against Flügge's 1.8248e-5."""
    points, triangles = barrel(cells, 300, 300, 0, 90)
    held, loads = blank(points)
    for axis in range(3):
        mirror(points, held, axis)
    held[points[:, 0] == 300, 1:4] = True
    loads[0, 2] = -0.25
    return -solve(stiffness(points, triangles, 3.0, 3e6, 0.3), held, loads)[0, 2] / 1.8248e-5


def hemisphere(cells, jitter=0.0):
    """A quarter of the pinched hemisphere with an 18° hole, against MacNeal and Harder's 0.094."""
    u, v, triangles = grid(cells, cells, jitter)
    east, north = np.radians(90 * u), np.radians(72 * v)
    ring = np.cos(north)
    points = 10 * np.column_stack([ring * np.cos(east), ring * np.sin(east), np.sin(north)])
    held, loads = blank(points)
    mirror(points, held, 0)
    mirror(points, held, 1)
    held[0, 2] = True
    loads[0, 0], loads[cells * (cells + 1), 1] = 1, -1
    return solve(stiffness(points, triangles, 0.04, 6.825e7, 0.3), held, loads)[0, 0] / 0.094
