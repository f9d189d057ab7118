"""``freecad-tol fit TABLE``"""

from __future__ import annotations

import argparse
import itertools
import math
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from ...errors import TolError
from ..answer import Answer

if TYPE_CHECKING:
    from ...exchange.qif.results import Results

SUMMARY = "Fit distributions to the columns of a table of measurements."


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("table", metavar="TABLE", help="a CSV, text, xlsx or QIF file")
    parser.add_argument(
        "--criterion",
        type=str.lower,
        choices=("aic", "bic"),
        default="aic",
        help="the smallest wins (default: aic)",
    )
    parser.add_argument(
        "--column", action="append", metavar="NAME", help="fit only this column; may be repeated"
    )
    parser.add_argument(
        "--family", action="append", metavar="NAME", help="try only this family; may be repeated"
    )
    parser.add_argument("--sheet", metavar="NAME", help="of a workbook with several")
    parser.add_argument("--plot", metavar="FILE", help="write Q-Q plots as PNG, SVG or PDF")


def execute(arguments: argparse.Namespace) -> Answer:
    # Imported here, so that the other commands start without numpy and scipy.
    from ...distributions.fitting import correlations, fit_column
    from ...distributions.fitting.plot import save_qq_plots
    from ...exchange.tables.measurements import read_measurements

    table = read_measurements(arguments.table, arguments.column, arguments.sheet)
    fits = {}
    for name, values in table.columns.items():
        try:
            fit = fit_column(values, arguments.criterion, arguments.family)
        except TolError as error:
            raise TolError(f"{table.name}, column {name!r}: {error}") from None
        fits[name] = replace(fit, warnings=(*table.remarks(name), *fit.warnings))
    if arguments.plot:
        save_qq_plots(fits, arguments.plot)
    matrix = correlations(table.columns).tolist()
    paired = {
        name: {other: None if math.isnan(r) else r for other, r in zip(fits, row, strict=True)}
        for name, row in zip(fits, matrix, strict=True)
    }
    data: dict[str, Any] = {
        "columns": {name: fit.to_dict() for name, fit in fits.items()},
        "criterion": arguments.criterion,
        "correlations": paired,
        "skipped": table.skipped,
    }
    if table.inspection:
        return _inspected(table.inspection, fits, data)
    notes = [
        f"Correlation of {a} and {b}: {paired[a][b]:.3f}"
        for a, b in itertools.combinations(fits, 2)
        if paired[a][b] is not None
    ]
    notes += [f"Skipped as text: {', '.join(table.skipped)}"] if table.skipped else []
    blocks = [f"{name}: {fit}".replace("\n", "\n  ") for name, fit in fits.items()]
    return Answer(data, "\n\n".join([*blocks, "\n".join(notes)]).rstrip())


def _inspected(results: Results, fits: dict[str, Any], data: dict[str, Any]) -> Answer:
    """The answer for a QIF file, which knows its parts, limits and verdicts."""
    columns = results.chosen(list(fits))
    for name, column in columns.items():
        data["columns"][name] |= column.to_dict()
        for other in columns:  # Values pair up only if they are one each of the same parts.
            if columns[other].parts != column.parts or len(set(column.parts)) < len(column.parts):
                data["correlations"][name][other] = None
    keys = ("parts", "results", "failed", "failed_parts", "notes")
    data |= {key: getattr(results, key) for key in keys}
    head = [str(results), *(f"Note: {note}" for note in results.notes)]
    head += [f"Not fitted: {line}" for line in results.unused]
    blocks = [f"{n}: {columns[n]}\n{fit}".replace("\n", "\n  ") for n, fit in fits.items()]
    return Answer(data, "\n\n".join(["\n".join(head), *blocks]))
