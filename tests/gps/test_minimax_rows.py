"""A minimum-zone fit that merges like rows is still the fit of all of them."""

import numpy as np
import pytest
from scipy.optimize import linprog

from freecad_tol.gps.gauging.minimax import Minimax


@pytest.mark.parametrize("freedoms", [1, 2])
def test_like_rows_give_the_fit_and_the_slopes_of_a_plain_program(freedoms):
    angles = np.tile(2 * np.pi * np.arange(16) / 16, 5)
    freedom = np.column_stack([np.cos(angles), np.sin(angles)])[:, :freedoms]
    values = np.random.default_rng(0).standard_normal((12, len(angles)))
    fit = Minimax(freedom).fit(values)
    matrix = -np.column_stack([freedom, np.ones(len(angles))])
    for own, reach, rows, shares in zip(values, fit.reach, fit.rows, fit.shares, strict=True):
        plain = linprog(np.eye(freedoms + 1)[-1], matrix, -own, bounds=(None, None))
        assert reach == pytest.approx(plain.fun, abs=1e-9)
        slopes = np.bincount(rows, shares, len(own))
        assert slopes == pytest.approx(-plain.ineqlin.marginals, abs=1e-7)
