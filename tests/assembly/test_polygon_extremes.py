"""The search for a polygon's farthest vertex, against looking at them all."""

import numpy as np

from freecad_tol.assembly.measuring.extremes import farthest, lowest_coordinate


def test_the_farthest_vertex_is_found_among_many_near_rivals():
    rng = np.random.default_rng(0)
    angles = rng.uniform(0, 2 * np.pi, (500, 40))
    vertices = np.stack([np.cos(angles), np.sin(angles)], -1) * rng.uniform(0.95, 1, (500, 40, 1))
    vertices[:100] = vertices[:100] * [1, 0] + rng.normal(0, 1, (100, 1, 2))
    vertices[100:110] = vertices[100:110, :1]

    def push(slopes, where):
        return vertices[np.arange(500), np.sum(vertices * slopes[:, None], axis=2).argmax(axis=1)]

    found = np.linalg.norm(farthest(push, np.ones(500, bool)), axis=1)
    assert np.all(found * 1.001 >= np.linalg.norm(vertices, axis=2).max(axis=1))


def test_the_lowest_of_twelve_coordinates_is_exact():
    vertices = np.random.default_rng(1).normal(size=(200, 30, 12))

    def push(slopes, where):
        return vertices[np.arange(200), np.sum(vertices * slopes[:, None], axis=2).argmax(axis=1)]

    found = lowest_coordinate(push, np.ones(200, bool), np.arange(6), 12)
    assert np.array_equal(found.min(axis=1), vertices.min(axis=(1, 2)))
