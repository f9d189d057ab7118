"""Columns of measured values from a file or a spreadsheet, and the sizes that follow them."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..errors import TolError
from . import tree
from .labels import label_of
from .objects import objects_of
from .parameters.targets import ADDRESS, SHEET
from .parameters.units import Quantity, in_unit, usual_unit
from .paths import is_alive, is_object
from .values import printable

if TYPE_CHECKING:
    from ..reliability.fitting import Candidate, ColumnFit
    from .model import Model

_UNDERSTATED = "Defects may be understated"


def rows_of(sheet: Any) -> list[list[Any]]:
    """A sheet's values, those with units in mm, degrees, N and so on."""
    cells: dict[tuple[int, int], Any] = {}
    units: dict[str, str] = {}
    for found in filter(None, map(ADDRESS.fullmatch, sheet.PropertiesList)):
        value, letters = sheet.get(found[0]), found[1]
        if isinstance(value, Quantity | int | float):
            unit = usual_unit(value) if isinstance(value, Quantity) else ""
            value = in_unit(value, unit) if isinstance(value, Quantity) else value
            if units.setdefault(letters, unit) != unit:
                raise TolError(
                    f"{sheet.Label}: column {letters} mixes {unit or 'plain numbers'} and "
                    f"{units[letters] or 'plain numbers'}. Give all its values one kind of unit."
                )
        column = sum((ord(c) - 64) * 26**n for n, c in enumerate(reversed(letters)))
        cells[int(found[2]), column] = value
    if not cells:
        raise TolError(f"{sheet.Label} is empty. Give one part to each row.")
    columns = range(min(c for _, c in cells), max(c for _, c in cells) + 1)
    return [[cells.get((row, c)) for c in columns] for row in range(1, max(cells)[0] + 1)]


def fitting(
    doc: Any,
    source: Any,
    column: str | None = None,
    criterion: str = "aic",
    sheet: str | None = None,
    families: Sequence[str] | None = None,
) -> tuple[str, Callable[..., dict[str, ColumnFit]]]:
    """The source's name, and work for any thread that fits one column or all."""
    from ..exchange.measurements import read_columns
    from ..reliability.fitting import fit_column
    from ..reliability.progress import Progress

    if isinstance(source, str):
        named = [obj for obj in doc.Objects if source in (obj.Name, obj.Label)]
        source = next((obj for obj in named if obj.isDerivedFrom(SHEET)), source)
    if isinstance(source, str | os.PathLike):
        name = Path(source).name + (f", sheet {sheet!r}" if sheet else "")
    elif is_object(source) and is_alive(source) and source.isDerivedFrom(SHEET):
        tree.recompute_parts(source.Document)
        name, source = source.Label, rows_of(source)
    else:
        raise TolError(f"Measurements come from a file's path or a spreadsheet, not {source!r}.")

    def work(progress: Any = None, cancelled: Any = None) -> dict[str, ColumnFit]:
        columns = read_columns(source, None if column is None else [column], sheet, name)
        step, fits = Progress(progress, cancelled), {}
        for done, (heading, numbers) in enumerate(columns.items()):
            step(done / len(columns), heading)
            fits[heading] = fit_column(numbers, criterion, families)
        return fits

    return name, work


def record(
    size: Any, name: str, column: str, found: ColumnFit, compared: Sequence[Candidate]
) -> None:
    """Say on a size where its law came from. ``compared`` are the fits of all that suit."""
    from ..reliability.fitting.rivals import rivals

    best = min(compared, key=lambda each: getattr(each, found.criterion))
    how = "best" if best.family == found.candidates[0].family else "chosen instead of the best"
    origin = (
        f"{name}, column {column!r}: {len(found.values):,} values, mean {found.mean:.9g}, "
        f"std {found.std:.6g}, {how} by {found.criterion.upper()}"
    )
    size.Source, size.FitWarnings = printable(origin), list(found.warnings)
    size.FittedLaw = size.Law
    size.RivalLaws = [str(law) for law in rivals(compared) if law != found.law]


def _limits(model: Model, obj: Any) -> list[float]:
    """As the drawing states them, and so as they are measured."""
    from ..gps.features import size_features
    from ..gps.limits import size_limits
    from ..gps.size_laws import size_law

    entry = model.entries[obj]
    part = model.sound_part(entry.all_picks[0].solid)
    size = next((each for each in part.sizes if each.label == entry.label), None)
    if size is None:
        raise TolError(obj.Problem)
    feature = size_features(part, size)[0]
    law = size_law(size, feature, *size_limits(part, size, feature))
    return sorted(law.offset + law.factor * limit for limit in law.limits)


def _ppm(share: float) -> str:
    if 0 < share < 1e-12:
        return "under 0.000001 ppm"
    return f"{share * 1e6:,.0f} ppm" if share >= 1e-4 else f"{share * 1e6:.3g} ppm"


def _understated(model: Model, size: Any) -> list[str]:
    """A warning if a rival law puts far more beyond the limits that the size has now."""
    if not size.RivalLaws or size not in model.entries:
        return []
    from ..reliability.fitting.rivals import graver, share_beyond
    from ..reliability.variables import parse_law

    try:
        lower, upper = _limits(model, size)
    except TolError:  # The size is marked as broken, and blocks the run.
        return []
    law = parse_law(size.Law)
    others = graver(law, map(parse_law, size.RivalLaws), lower, upper)
    if not others:
        return []
    figures = " and ".join(f"{_ppm(share)} by a {other.name} law" for other, share in others)
    warning = (
        f"{_UNDERSTATED}: beyond the limits {lower:.9g} to {upper:.9g} lie "
        f"{_ppm(share_beyond(law, lower, upper))} by this {law.name} law, but {figures}, which the "
        "measurements do not rule out. Bind the family that the process is known to follow, or "
        "measure more parts."
    )
    return [warning]


def _of_the_fit(size: Any) -> list[str]:
    return [each for each in size.FitWarnings if not each.startswith(_UNDERSTATED)]


def refresh(model: Model) -> None:
    """A law that was edited is no longer the measured one, and warnings follow the limits."""
    for size in objects_of(model.doc, "size"):
        if size.Source and size.Law != size.FittedLaw:
            size.Source, size.FitWarnings, size.FittedLaw, size.RivalLaws = "", [], "", []
        elif size.Source:
            warnings = [*_understated(model, size), *_of_the_fit(size)]
            if warnings != size.FitWarnings:
                size.FitWarnings = warnings


def notes(model: Model) -> list[str]:
    found = []
    for size in objects_of(model.doc, "size"):
        if size.Source and size.Law == size.FittedLaw:
            label = label_of(size)
            found += [f"{label}: {warning}" for warning in _understated(model, size)]
            origin = f"{label} follows {size.Law}, from {size.Source}."
            found.append(" ".join([origin, *_of_the_fit(size)]))
    return found
