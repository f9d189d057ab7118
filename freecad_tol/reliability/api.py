"""Reliability of a plain function of random variables, with no FreeCAD."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from numbers import Real
from typing import Any

from numpy.typing import ArrayLike

from ..distributions.joint import JointDistribution
from ..errors import TolError
from ..geometry.arrays import Floats
from .dimension_reduction.moments import Moments, reduce_variables
from .estimate import Estimate
from .function_model import FunctionModel
from .methods import estimate
from .model import Model
from .sobol_indices import SobolIndices, sobol_indices
from .workers import parallel


def failure_probability(
    g: Callable[[Floats], Any],
    variables: Sequence[Any],
    method: str = "auto",
    seed: int = 0,
    samples: int | None = None,
    correlation: ArrayLike | None = None,
    precision: float | None = None,
    target: float | None = None,
    workers: int | str | None = 1,
    *,
    cost: float = 0.0,
    keep: float = 1.0,
    **options: Any,
) -> Estimate:
    """Estimate the probability that ``g(x) <= 0``.

    - ``g`` maps physical values ``(n, d)`` to ``(n,)``, or to ``(n, k)`` if any of ``k`` margins
      may fail.
    - ``variables`` are ``d`` frozen scipy distributions, or texts like ``normal(mean=10, std=1)``.
    - ``method`` is one of ``METHODS``, and ``options`` are that method's own arguments.
    - ``correlation`` ``(d, d)`` is the variables' Pearson matrix. ``keep`` is the share of each
      correlated group's variance to retain; see ``JointDistribution``.
    - ``precision`` is the coefficient of variation sought.
    - ``target`` is a probability: sampling stops once the result is surely above or below it.
    - ``cost`` is roughly the seconds that one row takes. It guides "auto" and the batch size.
    """
    if not (isinstance(cost, Real) and 0 <= cost < math.inf):
        raise TolError(f"cost is the seconds that one row takes: give 0 or more, not {cost!r}.")
    if correlation is not None and (method == "ak-mcsm" or options.get("monotony") is not None):
        raise TolError("Correlation does not keep monotony. Use another method.")
    model = FunctionModel(g, JointDistribution(variables, correlation, keep), cost)
    with _spread(model, workers) as fast:
        found = estimate(fast, method, seed, samples, precision, target, **options)
        notes = (*found.notes, *getattr(fast, "notes", ()))
    if found.design_points is not None:
        found.extras["physical_design_points"] = model.joint.physical(found.design_points)
    # One more call, at the medians, told the model how many margins there are.
    return replace(found, calls=found.calls + 1, notes=notes)


def moments(
    g: Callable[[Floats], Any],
    variables: Sequence[Any],
    *,
    correlation: ArrayLike | None = None,
    keep: float = 1.0,
    runs: str = "4M+1",
) -> Moments:
    """The mean, std, skewness and kurtosis of ``g``, which maps ``(n, d)`` values to ``(n,)``.

    ``runs`` is "2M+1" or "4M+1", for M variables or patterns kept. They move one at a time, so
    their interactions are not seen. The other arguments are those of ``failure_probability``.
    """
    found = reduce_variables(g, JointDistribution(variables, correlation, keep), runs)
    if len(found) != 1:
        raise TolError(
            f"g gave {len(found)} values for each row. Take the moments of one at a time."
        )
    return found[0]


def sobol(
    g: Callable[[Floats], Any],
    variables: Sequence[Any],
    samples: int = 8192,
    seed: int = 0,
    groups: Sequence[Sequence[int]] | None = None,
    workers: int | str | None = 1,
) -> SobolIndices:
    """Sobol' indices of ``g``, for independent variables: one for each, or for each group."""
    model = FunctionModel(g, JointDistribution(variables))
    with _spread(model, workers) as fast:
        found = sobol_indices(fast, groups, samples, seed)
    row = 0 if len(model.lower) == 1 else slice(None)
    arrays = (found.first, found.total, found.first_error, found.total_error)
    first, total, first_error, total_error = (array[row] for array in arrays)
    return SobolIndices(first, total, first_error, total_error, found.calls + 1)


def _spread(model: Model, workers: int | str | None) -> AbstractContextManager[Model]:
    return nullcontext(model) if workers == 1 else parallel(model, workers)
