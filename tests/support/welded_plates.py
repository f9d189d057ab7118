"""Flat sheets on regular meshes, and two lap-welded plates like Hashemian and Imani's."""

import numpy as np

from freecad_tol.compliant.definition import Characteristic, Fixture, Panel, Weld
from freecad_tol.compliant.midsurface.surface import MidSurface

YOUNG, POISSON = 207_000.0, 0.3
X, Y, Z = (1, 0, 0), (0, 1, 0), (0, 0, 1)
WIDTH = 240
PLATES = {"A": ((0, 300), -0.5, 1.0), "B": ((240, 540), 0.75, 1.5)}
"""The extent along X, the height of the mid-surface and the thickness."""


def plate(name, xs, ys, z, thickness, size, poisson=POISSON):
    nx, ny = (max(1, round((high - low) / size)) for low, high in (xs, ys))
    x, y = np.meshgrid(np.linspace(*xs, nx + 1), np.linspace(*ys, ny + 1), indexing="ij")
    ids = np.arange(x.size).reshape(x.shape)
    quads = np.stack([ids[:-1, :-1], ids[1:, :-1], ids[1:, 1:], ids[:-1, 1:]], -1).reshape(-1, 4)
    odd = np.indices((nx, ny)).sum(axis=0).ravel() % 2 == 1
    quads[odd] = np.roll(quads[odd], 1, axis=1)
    points = np.column_stack([x.ravel(), y.ravel(), np.full(x.size, float(z))])
    normals = np.tile([0.0, 0, 1], (x.size, 1))
    triangles = np.vstack([quads[:, :3], quads[:, [0, 2, 3]]])
    return Panel(name, MidSurface(points, normals, triangles, thickness), YOUNG, poisson)


def lap_joint(size=15.0, orders=(1, 1, 1, 1), gun="position", other_size=None):
    """Each plate has four locators away from the overlap, but two of B's are clamps that open."""
    sizes = {"A": size, "B": other_size or size}
    panels = [plate(n, xs, (0, WIDTH), z, t, sizes[n]) for n, (xs, z, t) in PLATES.items()]
    fixtures = []
    for name, outer, inner in (("A", 0, 120), ("B", 540, 420)):
        z, opens = PLATES[name][1], name == "B"
        fixtures += [
            Fixture(f"{name}1", name, (inner, 0, z), opens, (X, Y, Z)),
            Fixture(f"{name}2", name, (inner, WIDTH, z), opens, (X, Z)),
            Fixture(f"{name}3", name, (outer, 0, z), opens),
            Fixture(f"{name}4", name, (outer, WIDTH, z), opens),
        ]
    welds = [
        Weld(f"W{index + 1}", "A", "B", (270, 30 + 60 * index, 0), order, gun)
        for index, order in enumerate(orders)
    ]
    places = [(540, 0), (540, WIDTH), (420, 120), (270, 120)]
    marks = [Characteristic(f"K{i + 1}", "B", (x, y, 0.75)) for i, (x, y) in enumerate(places)]
    return panels, fixtures, welds, marks


def patterns(name, points):
    """``(4, n)``: a curl towards the overlap, a twist, a bow and a wave across the width."""
    reach = (points[:, 0] if name == "A" else 540 - points[:, 0]) / 300
    side = 2 * points[:, 1] / WIDTH - 1
    return reach**2 * np.array([side**0, side, 1 - 2 * side**2, np.sin(np.pi * side)])


def lap_deviations(panels, weights):
    """At all nodes, from the weights ``(s, 8)`` of A's patterns and then B's."""
    halves = np.split(np.atleast_2d(weights), 2, axis=1)
    return np.hstack(
        [w @ patterns(p.name, p.surface.points) for w, p in zip(halves, panels, strict=True)]
    )


def random_weights(count, seed=0):
    return np.random.default_rng(seed).normal(size=(count, 8)) * np.tile([1, 0.3, 0.2, 0.05], 2)


def felt(process, deviations):
    return (process.sampling @ np.atleast_2d(deviations).T).T
