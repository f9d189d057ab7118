"""Regressions from a table of measured assemblies."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ....allocation.costs import Cost
from ....allocation.regression import regress
from ....errors import TolError, listed
from ....geometry.arrays import Floats
from ....study.criteria import ROUND_OFF, Criterion
from ....study.sheets.spec import SheetSpec
from ..design_variables.design_space import DesignSpace
from ..records import Request
from .regressions import Columns, ResponseRegression

_CONFORMING = 2.782
"""99.73 % of a normal variable lie below this many sigma."""
_LISTED = 12


def holding_unmeasured(request: Request) -> tuple[Request, list[str]]:
    """The request with every tolerance that has no column locked, and a note that names them."""
    if request.table is None:
        return request, []
    variables = DesignSpace(request)
    free = [
        label
        for i, label in enumerate(variables.labels)
        if variables.lowest[i] < variables.highest[i]
    ]
    absent = [label for label in free if label not in request.table]
    if not absent:
        return request, []
    if absent == free:
        raise TolError(
            f"The table has no column for any tolerance that may move. Add {listed(free, _LISTED)}."
        )
    costs = dict(request.costs)
    for label in absent:
        costs[label] = replace(Cost.checked(costs.get(label, Cost()), label), locked=True)
    note = (
        f"The table has no column for these, so they stay as they are: {listed(absent, _LISTED)}."
    )
    return replace(request, costs=costs), [note]


def _complete_rows(table: Mapping[str, Sequence[float]]) -> tuple[dict[str, Floats], list[str]]:
    rows = max(map(len, table.values()))
    if short := [label for label, column in table.items() if len(column) < rows]:
        raise TolError(f"The table has fewer than {rows} values of {listed(short, _LISTED)}.")
    values = np.array([*table.values()], dtype=float)
    is_whole = np.isfinite(values).all(axis=0)
    gaps = [str(row + 1) for row in np.flatnonzero(~is_whole)]
    notes = [f"These rows of the table have gaps and are left out: {listed(gaps, _LISTED)}."]
    return dict(zip(table, values[:, is_whole], strict=True)), notes if gaps else []


def _callouts(spec: Any) -> set[str]:
    if isinstance(spec, SheetSpec):
        instances = [sheet.instance for sheet in spec.sheets]
    else:
        instances = getattr(spec, "instances", [])
    return {each.label for instance in instances for each in instance.part.tolerances}


def _columns(
    items: Mapping[str, Floats], variables: DesignSpace, spec: Any
) -> tuple[Columns, list[str]]:
    """A size keeps its measured mean. A callout's value shrinks towards zero with its zone."""
    callouts, rows, wide = _callouts(spec), [], []
    for label, values in items.items():
        mean, sigma = float(values.mean()), float(values.std(ddof=1))
        if label not in variables.labels:
            rows.append((-1, mean, 0.0, sigma))
            continue
        i = variables.labels.index(label)
        if label in callouts:
            held = abs(mean) + _CONFORMING * sigma
            rows.append((i, 0.0, mean / held, sigma / held))
        else:
            held = sigma * variables.sigmas[i]
            rows.append((i, mean, 0.0, 1 / variables.sigmas[i]))
        if held > variables.t[i] * (1 + 3 / np.sqrt(len(values))):
            wide.append(f"{label} ({held / variables.t[i]:.2g} times)")
    note = (
        f"The measured parts scatter more than their tolerances allow: {listed(wide, _LISTED)}. "
        "The probabilities are for parts that are made to their tolerances."
    )
    return Columns.of(rows), [note] if wide else []


def measured_fits(
    request: Request, variables: DesignSpace, criteria: Sequence[Criterion]
) -> tuple[list[ResponseRegression], list[str]]:
    """One for each limited requirement that has a column, and notes."""
    if request.table is None:
        return [], []
    limited = [item for item in criteria if item.is_limited]
    absent = [item.label for item in limited if item.label not in request.table]
    if len(absent) == len(limited):
        cure = f"Add {listed(absent, _LISTED)}." if absent else "Add a requirement, and its column."
        raise TolError(f"The table has no column for a requirement with a limit. {cure}")
    unlimited = {item.label for item in criteria if not item.is_limited}
    table, notes = _complete_rows({k: v for k, v in request.table.items() if k not in unlimited})
    responses = {item: table.pop(item.label) for item in limited if item.label in table}
    posteriors = {item: regress(table, values) for item, values in responses.items()}
    columns, doubts = _columns(table, variables, request.job.spec)
    if absent:
        notes.append(
            f"The table has no column for these, so they are simulated: {listed(absent, _LISTED)}."
        )
    steady = np.append(np.zeros(len(variables.t)), 1.0)
    fits = []
    for item, posterior in posteriors.items():
        lower, upper = item.bounds[0] - ROUND_OFF, item.bounds[1] + ROUND_OFF
        fits.append(
            ResponseRegression(item.label, item.label, lower, upper, posterior, columns, steady)
        )
    return fits, [*notes, *doubts]
