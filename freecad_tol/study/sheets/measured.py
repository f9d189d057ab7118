"""An incoming deviation from a mean and a covariance at a few points.

Between the points it is the sheet's own static shape: the one of least strain energy that passes
through them and is zero at the locators.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.linalg import block_diag
from scipy.sparse.linalg import splu

from ...compliant.definition import Fixture, Panel
from ...compliant.shell import stiffness
from ...distributions.principal_components import patterns
from ...errors import TolError
from ...geometry.arrays import Floats, unit
from .holding import along, can_rock, locator_rows
from .incoming import Mode
from .spec import Measured

_FLATTEST = 0.2
_GROUNDING = 1e-15
_OVERSHOOT = 10
_SAME_POINT = 5
"""In thicknesses."""


class MeasuredDeviation:
    """Each variable is a principal component or, without ``covariance``, a point."""

    def __init__(
        self,
        panel: Panel,
        fixtures: Sequence[Fixture],
        items: Sequence[Measured],
        covariance: bool = True,
    ) -> None:
        self.labels: list[str] = []
        self.notes: list[str] = []
        means, roots = [], []
        for item in items:
            mean, matrix = _numbers(item)
            try:
                variances, vectors = patterns(matrix)
            except TolError as error:
                raise TolError(f"{item.label}: {error}") from None
            names = [f"pattern {n + 1}" for n in range(len(variances))]
            if not covariance:
                varying = np.flatnonzero(np.diag(matrix) > 0)
                names = [f"point {n + 1}" for n in varying]
                variances, vectors = np.diag(matrix)[varying], np.eye(len(mean))[:, varying]
            self.labels += [f"{item.label}, {name}" for name in names]
            means.append(mean)
            roots.append(vectors * np.sqrt(variances))
        self._mean, self._root = np.concatenate(means), block_diag(*roots)
        self.basis = _static_shapes(panel, self._zeros(panel, fixtures, items), items)
        field = self.basis @ np.column_stack([self._mean, self._root])
        sizes = np.linalg.norm(np.column_stack([self._mean, self._root]), axis=1)
        ratio = np.linalg.norm(field, axis=1).max() / max(sizes.max(), 1e-300)
        if ratio > _OVERSHOOT:
            self.notes.append(
                f"{panel.name}: the smoothest shape through its measured points deviates "
                f"{ratio:.0f} times as far as they do. Do not rely on it: measure points further "
                "from each other and from the locators."
            )

    def _zeros(
        self, panel: Panel, fixtures: Sequence[Fixture], items: Sequence[Measured]
    ) -> sparse.csr_matrix:
        """Where the deviation is zero. Clamps stand in for locators that are too few."""
        rows = locator_rows(panel, fixtures)
        if not can_rock(panel.surface, rows):
            return rows
        points = np.vstack([item.points for item in items])
        near = _SAME_POINT * panel.surface.drawn_thickness
        apart = [f for f in fixtures if np.linalg.norm(points - f.point, axis=1).min() > near]
        for name, clamps in (("kept clamps", [f for f in apart if f.kept]), ("clamps", apart)):
            held = [*fixtures, *(replace(f, is_clamp=False) for f in clamps if f.is_clamp)]
            if not can_rock(panel.surface, more := locator_rows(panel, held)):
                self.notes.append(
                    f"{panel.name} has too few locators to be measured on, so its deviation is "
                    f"taken as zero at its {name} too."
                )
                return more
        self.notes.append(
            f"{panel.name} has too few locators to be measured on, so some of its deviation is "
            "read as a rigid motion. Defects may be understated: add the locators of its gauge."
        )
        return rows

    def coefficients(self, z: Floats) -> Floats:
        return self._mean + z @ self._root.T

    def modes(self) -> list[Mode]:
        variances = np.sum(self._root**2, axis=0).tolist()
        return list(map(Mode, self.labels, variances, np.eye(len(variances))))


def _array(item: Measured, name: str, shape: tuple[int, ...], wanted: str) -> Floats:
    try:
        values = np.array(getattr(item, name), float)
    except (TypeError, ValueError):
        values = np.zeros(0)
    if values.shape != shape or not values.size or not np.isfinite(values).all():
        raise TolError(f"{item.label}: its {name} must be {wanted}.")
    return values


def _numbers(item: Measured) -> tuple[Floats, Floats]:
    count = len(item.points)
    _array(item, "points", (count, 3), "one or more rows of x, y and z")
    if not _array(item, "direction", (3,), "three numbers").any():
        raise TolError(f"{item.label}: its direction has no length. Give the probe's direction.")
    return (
        _array(item, "mean", (count,), f"{count} numbers, one for each point"),
        _array(item, "covariance", (count, count), f"{count} rows of {count} numbers"),
    )


def _readings(panel: Panel, item: Measured) -> sparse.csr_matrix:
    """``(p, n)``: what the probe reads of normal offsets."""
    surface, points = panel.surface, np.array(item.points, float)
    weights, foot, outside = surface.locate(points)
    cosines = unit(weights @ surface.normals) @ unit(item.direction)
    distances = np.linalg.norm(points - foot, axis=1)
    for index, point in enumerate(item.points):
        where = f"{item.label}: point {index + 1}, at ({', '.join(f'{x:g}' for x in point)}),"
        if max(outside[index], distances[index] / _SAME_POINT) > surface.drawn_thickness:
            raise TolError(f"{where} is not on {panel.name}. Give it where it is drawn.")
        if abs(cosines[index]) < _FLATTEST:
            raise TolError(
                f"{where} is measured nearly in the plane of {panel.name}. Give a direction "
                "across the sheet."
            )
    return sparse.diags(cosines) @ weights


def _static_shapes(panel: Panel, locators: sparse.csr_matrix, items: Sequence[Measured]) -> Floats:
    """``(n, p)``: normal offsets that read one at one point, and zero at the others."""
    surface = panel.surface
    normal = along(surface.normals)
    readings = sparse.vstack([_readings(panel, item) for item in items]) @ normal
    rows = sparse.vstack([locators, readings], format="csr")
    matrix = stiffness(surface.points, surface.triangles, surface.thickness, 1.0, panel.poisson)
    scale = matrix.diagonal().max()
    # Springs at the holds change no shape that obeys them. Far weaker ones still the rest.
    stilled = matrix / scale + rows.T @ rows + _GROUNDING * sparse.identity(matrix.shape[0])
    shapes = splu(stilled.tocsc()).solve(rows.T.toarray())
    wanted = np.eye(rows.shape[0])[:, locators.shape[0] :]
    shapes = shapes @ np.linalg.lstsq(rows @ shapes, wanted, rcond=1e-12)[0]
    missed = np.abs(rows @ shapes - wanted).max(axis=0)
    if missed.max() > 1e-4:
        names = [(item.label, n + 1) for item in items for n in range(len(item.points))]
        label, number = names[int(missed.argmax())]
        raise TolError(
            f"{label}: point {number} is too near another point, or a locator of {panel.name}, "
            "to deviate on its own. Leave it out, or use a smaller mesh size."
        )
    return normal @ shapes
