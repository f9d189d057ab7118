"""Sizes that vary together."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...errors import TolError
from ...geometry.arrays import Floats
from ...skin.sizes.draws import SizeDraw
from .draws import Draw
from .spec import StudySpec

_Place = tuple[Draw, SizeDraw]


def _places(draws: Sequence[Draw], label: str) -> list[_Place]:
    return [(d, size) for d in draws for size in d.skin.generator.draws if size.size.label == label]


def _pairs(draws: Sequence[Draw], first: str, second: str) -> list[tuple[_Place, _Place]]:
    """Sizes of one part pair within each instance. Sizes that move nothing are skipped."""
    a, b = _places(draws, first), _places(draws, second)
    pairs = [(one, other) for one in a for other in b if one[0] is other[0]]
    pairs = pairs or [(one, other) for one in a for other in b]
    if len(pairs) > min(len(a), len(b)):
        raise TolError(
            f"The correlation of {first} and {second} is ambiguous, because a size stands for "
            "several features or instances. Give each its own size, or remove the correlation."
        )
    return pairs


class Correlation:
    """Mixes a model's independent variables so that its sizes have their stated correlations."""

    def __init__(self, spec: StudySpec, draws: Sequence[Draw]) -> None:
        known = {size.label for instance in spec.instances for size in instance.part.sizes}
        stated = {}
        for first, second, rho in spec.correlations:
            if first == second or not -1 <= rho <= 1:
                raise TolError(
                    f"The correlation of {first} and {second} needs two different sizes and a "
                    "coefficient from -1 to 1."
                )
            if {first, second} <= known:
                stated.update(dict.fromkeys(_pairs(draws, first, second), rho))
        places = list(dict.fromkeys(place for pair in stated for place in pair))
        self._variables = [draw.variables.start + size.variable for draw, size in places]
        self._factor = np.eye(len(places))
        if not places:
            return
        from ...distributions.nataf import nataf_matrix

        matrix = np.eye(len(places))
        for (one, other), rho in stated.items():
            i, j = places.index(one), places.index(other)
            matrix[i, j] = matrix[j, i] = rho
        try:
            matrix = nataf_matrix([size.distribution for _, size in places], matrix)
        except TolError as error:
            labels = ", ".join(dict.fromkeys(size.size.label for _, size in places))
            raise TolError(f"The correlations of {labels}: {error}") from error
        values, vectors = np.linalg.eigh(matrix)
        self._factor = vectors * np.sqrt(values.clip(0)) @ vectors.T

    def mix(self, z: Floats) -> Floats:
        """``(..., d)``. The factor is symmetric, so the same map takes a gradient back."""
        if not self._variables:
            return z
        mixed = z.copy()
        mixed[..., self._variables] = z[..., self._variables] @ self._factor
        return mixed
