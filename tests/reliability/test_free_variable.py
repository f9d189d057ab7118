"""Extremes along a free variable, against brute force."""

import numpy as np
import pytest

from freecad_tol.errors import TolError
from freecad_tol.reliability.free_variable import Surface

S = np.linspace(0, 1, 11)
PATHS = {
    "constant": ([[3, 4], [3, 4]], 1),
    "one row": ([[3, 4]], 1),
    "one condition": ([[1], [5], [2]], 5),
    "one constant": (np.c_[S, 0 * S + 0.1], 5),
    "collinear": (np.c_[S**2, 3 - 2 * S**2], 5),
    "nearly collinear": (np.c_[S, S / 3].round(3), 9),
    "two legs": ([[0, 0], [1, 0], [1, 1]], 9),
    "a short leg": ([[0, 0], [1, 1], [1, 0.98]], 9),
    "repeated rows": ([[0, 0], [0, 0], [1, 0], [1, 1], [1, 1], [0, 0]], 9),
    "parabola": (np.c_[S, S**2], 9),
    "unlike units": (np.c_[2e4 + 5e3 * np.sin(9 * S), 1e-3 * np.cos(5 * S)], 9),
    "three conditions": (np.random.default_rng(1).random((8, 3)), 15),
}


def at(path, places):
    return np.column_stack([np.interp(places, np.arange(len(path)), each) for each in path.T])


def densely(path):
    return at(path, np.linspace(0, len(path) - 1, 2000 * (len(path) - 1) + 1))


def scaled(path, conditions):
    return (conditions - path.mean(axis=0)) / np.maximum(np.ptp(path, axis=0), 1e-9)


@pytest.mark.parametrize("name", PATHS)
def test_quadratics_are_exact_all_along_the_path(name):
    path, random = np.array(PATHS[name][0], dtype=float), np.random.default_rng(3)
    forms = random.normal(size=(6, path.shape[1] + 1, path.shape[1] + 1))

    def respond(conditions):
        padded = np.c_[np.ones(len(conditions)), scaled(path, conditions)]
        return ((padded @ forms) * padded).sum(axis=2).T

    surface = Surface(path)
    assert len(np.unique(surface.design, axis=0)) == len(surface.design) == PATHS[name][1]
    solved, truth = respond(surface.design), respond(densely(path))
    lowest, highest, errors = surface.extremes(solved)
    assert lowest == pytest.approx(truth.min(axis=0), abs=1e-6)
    assert highest == pytest.approx(truth.max(axis=0), abs=1e-6)
    assert errors == pytest.approx(0, abs=1e-7)
    assert surface.r_squared(solved) == pytest.approx(1)
    for places, values in zip(surface.worst_at(solved), (lowest, highest), strict=True):
        assert np.diag(respond(at(path, places))) == pytest.approx(values, abs=1e-7)


@pytest.mark.parametrize("name", PATHS)
def test_the_error_covers_what_a_smooth_response_misses(name):
    path = np.array(PATHS[name][0], dtype=float)
    slopes = np.random.default_rng(4).normal(size=(path.shape[1], 20))
    surface = Surface(path)
    truth = np.exp(scaled(path, densely(path)) @ slopes)
    lowest, highest, errors = surface.extremes(np.exp(scaled(path, surface.design) @ slopes))
    assert (np.abs(lowest - truth.min(axis=0)) <= errors + 1e-12).all()
    assert (np.abs(highest - truth.max(axis=0)) <= errors + 1e-12).all()
    assert np.median(errors - 0.2 * np.ptp(truth, axis=0)) <= 0


def test_the_error_is_that_of_fits_which_leave_one_out():
    surface = Surface([1.0, 3.0])
    x = surface.design[:, 0]
    y = np.abs(x - 2.2)
    fits = [np.polyfit(np.delete(x, k), np.delete(y, k), 2) for k in range(5)]
    misses = y - [np.polyval(fit, each) for fit, each in zip(fits, x, strict=True)]
    assert surface.extremes(y)[2] == pytest.approx([np.abs(misses).max()])
    assert surface.r_squared(y) == pytest.approx([1 - (misses**2).mean() / y.var()])


def test_a_failed_solve_gives_no_number():
    surface, responses = Surface([0, 1]), np.ones((5, 2))
    responses[3, 0] = np.inf
    found = [
        *surface.extremes(responses),
        *surface.worst_at(responses),
        surface.r_squared(responses),
    ]
    assert np.isnan(found).tolist() == [[True, False]] * 6


def test_bad_input():
    with pytest.raises(TolError, match="finite numbers"):
        Surface([[1, 2], [3]])
    with pytest.raises(TolError, match="5 rows"):
        Surface([0, 1]).extremes(np.ones((4, 1)))
