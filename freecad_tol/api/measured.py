"""Fits columns of measured values, and says what a size that follows one should know."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..errors import TolError
from ..items import values
from ..items.model import StudyModel
from ..items.protocols import Item
from ..study.results import ppm

if TYPE_CHECKING:
    from ..distributions.fitting import Candidate, ColumnFit
    from ..exchange.qif.results import MeasuredCharacteristic, Results


_UNDERSTATED = "Defects may be understated"
_ENOUGH = 500
"""With fewer values, the share beyond three sigmas is in doubt by a factor of two or more."""


class Fits(dict[str, "ColumnFit"]):
    """By column."""

    inspection: Results | None = None
    """What a QIF file says of its parts and characteristics."""

    def stated(self, column: str) -> MeasuredCharacteristic | None:
        return self.inspection.chosen([column])[column] if self.inspection else None


def vetted(model: StudyModel, size: Any, fits: Fits, column: str, found: ColumnFit) -> ColumnFit:
    """Refuse a characteristic that cannot be this size, and warn of one that may be another."""
    from ..gps.notation.sizes import parse_size

    if (stated := fits.stated(column)) is None:
        return found
    reason = stated.why_no_size()
    if not reason and parse_size(size.Text).angular != (stated.unit == "deg"):
        reason = "one is an angle and the other a length"
    if reason:
        raise TolError(
            f"{model.label_of(size)} cannot follow {column!r}: {reason}. Choose a column of whole "
            "sizes, such as a diameter, a width or a distance."
        )
    try:
        lower, upper = _limits(model, size)
    except (TolError, KeyError):  # The size is broken: the edit mends it, or says why.
        return found
    ends = ((stated.lower, lower), (stated.upper, upper))
    if all(theirs is None or abs(theirs - ours) < 1e-6 for theirs, ours in ends):
        return found
    warning = (
        f"The file inspects this column to other limits ({stated}) than the {lower:.9g} to "
        f"{upper:.9g} of the size when it was bound. Check that it is the same feature."
    )
    return replace(found, warnings=(warning, *found.warnings))


def record(
    size: Any, name: str, column: str, found: ColumnFit, compared: Sequence[Candidate]
) -> None:
    """Say on a size where its distribution came from. ``compared`` are all fits that suit."""
    from ..distributions.fitting.rivals import rivals

    best = min(compared, key=lambda each: getattr(each, found.criterion))
    how = "best" if best.family == found.candidates[0].family else "chosen instead of the best"
    origin = (
        f"{name}, column {column!r}: {len(found.values):,} values, mean {found.mean:.9g}, "
        f"std {found.std:.6g}, {how} by {found.criterion.upper()}"
    )
    size.Source, size.FitWarnings = values.printable(origin), list(found.warnings)
    size.FittedLaw = size.Law
    size.RivalLaws = [str(law) for law in rivals(compared) if law != found.law]


def _limits(model: StudyModel, obj: Any) -> list[float]:
    """As the drawing states them, and so as they are measured."""
    from ..gps.limits import size_limits
    from ..gps.size_distributions import size_distribution
    from ..gps.size_features import size_features

    entry = model.entries[obj]
    part = model.sound_part(entry.all_picks[0].solid)
    size = next((each for each in part.sizes if each.label == entry.label), None)
    if size is None:
        raise TolError(obj.Problem)
    feature = size_features(part, size)[0]
    law = size_distribution(size, feature, *size_limits(part, size, feature))
    return sorted(law.offset + law.factor * limit for limit in law.limits)


def _ppm(share: float) -> str:
    return "under 0.000001 ppm" if 0 < share < 1e-12 else f"{ppm(share)} ppm"


def _understated(model: StudyModel, size: Any) -> list[str]:
    """A warning if a rival distribution puts far more beyond the limits that the size has now."""
    if not size.RivalLaws or size not in model.entries:
        return []
    from ..distributions.distribution import parse_distribution
    from ..distributions.fitting.rivals import graver, share_beyond

    try:
        lower, upper = _limits(model, size)
    except TolError:  # The size is marked as broken, and blocks the run.
        return []
    law = parse_distribution(size.Law)
    others = graver(law, map(parse_distribution, size.RivalLaws), lower, upper)
    if not others:
        return []
    figures = " and ".join(
        f"{_ppm(share)} by a {other.name} distribution" for other, share in others
    )
    warning = (
        f"{_UNDERSTATED}: beyond the limits {lower:.9g} to {upper:.9g} lie "
        f"{_ppm(share_beyond(law, lower, upper))} by this {law.name} distribution, but "
        f"{figures}, which the measurements do not rule out. Bind the family that the process is "
        "known to follow, or measure more parts."
    )
    return [warning]


def _of_the_fit(size: Any) -> list[str]:
    return [each for each in size.FitWarnings if not each.startswith(_UNDERSTATED)]


def file_name(path: Any, sheet: str | None) -> str:
    return Path(path).name + (f", sheet {sheet!r}" if sheet else "")


def fit_work(
    source: Any,
    name: str,
    column: str | None,
    criterion: str,
    sheet: str | None,
    families: Sequence[str] | None,
    apart: bool = False,
) -> Callable[..., Fits]:
    """Work for any thread that fits one column, or all, of a file or of rows."""
    from ..distributions.fitting import fit_column
    from ..exchange.tables.measurements import read_measurements
    from ..reliability.progress import Progress

    def work(progress: Any = None, cancelled: Any = None) -> Fits:
        table = read_measurements(source, None if column is None else [column], sheet, name, apart)
        step, fits = Progress(progress, cancelled), Fits()
        fits.inspection = table.inspection
        for done, (heading, numbers) in enumerate(table.columns.items()):
            step(done / len(table.columns), heading)
            fit = fit_column(numbers, criterion, families)
            fits[heading] = replace(fit, warnings=(*table.remarks(heading), *fit.warnings))
        return fits

    return work


def follow(model: StudyModel, sizes: Iterable[Item]) -> None:
    """An edited distribution is no longer the measured one, and warnings follow the limits."""
    for size in sizes:
        if size.Source and size.Law != size.FittedLaw:
            size.Source, size.FitWarnings, size.FittedLaw, size.RivalLaws = "", [], "", []
        elif size.Source:
            warnings = [*_understated(model, size), *_of_the_fit(size)]
            if warnings != size.FitWarnings:
                size.FitWarnings = warnings


def few_values(label: str, source: str) -> list[str]:
    """A note if the fit that ``source`` records leaves its distribution's tails in doubt."""
    counts = re.findall(r": ([\d,]+) values, mean ", source)
    count = int(counts[-1].replace(",", "")) if counts else _ENOUGH
    if not 1 < count < _ENOUGH:
        return []
    note = (
        f"{label}: its distribution is fitted to {count} values, which leave its deviation "
        f"uncertain by about {100 / math.sqrt(2 * (count - 1)):.0f} % and its tails by far more. "
        "The defect probability's interval does not cover that. Measure more parts."
    )
    return [note]


def size_notes(model: StudyModel, sizes: Iterable[Item]) -> list[str]:
    found = []
    for size in sizes:
        if size.Source and size.Law == size.FittedLaw:
            label = model.label_of(size)
            found += [f"{label}: {warning}" for warning in _understated(model, size)]
            origin = f"{label} follows {size.Law}, from {size.Source}."
            found.append(" ".join([origin, *_of_the_fit(size)]))
            found += few_values(label, size.Source)
    return found
