"""An allocation in words and rows, for the console, the tree and a spreadsheet alike."""

from __future__ import annotations

from typing import NamedTuple

from ..analyses.allocation.records import Allocation, Design, Regression, Shift
from ..items.values import printable
from ..study.results import ppm


class Change(NamedTuple):
    label: str
    old_text: str
    new_text: str
    old: float
    new: float
    unit: str
    old_cost: float
    new_cost: float
    process: str


HEADER = (
    *("Item", "Before", "After", "t before", "t after", "Unit"),
    *("Cost before", "Cost after", "Process"),
)


def changes(found: Allocation) -> list[Change]:
    old, new = found.before, found.chosen
    return [
        Change(
            label,
            " ".join(old.texts[label].split()),
            " ".join(new.texts[label].split()),
            old.tolerances[label],
            t,
            found.units.get(label, ""),
            old.costs[label],
            new.costs[label],
            printable(new.processes.get(label, "")),
        )
        for label, t in new.tolerances.items()
    ]


def _figure(design: Design) -> str:
    if design.pf is None:
        return "not found"
    if design.interval is None or not design.is_verified:
        return f"about {ppm(design.pf)} ppm" + ("" if design.is_verified else " (an estimate)")
    low, high = map(ppm, design.interval)
    if design.is_upper_bound:
        return f"below {high} ppm (no defect was found)"
    return f"{ppm(design.pf)} ppm (95 % interval {low} to {high})"


def defects(design: Design) -> str:
    if design.measured_pf is None or not design.is_verified:
        return _figure(design)
    by_table = f"about {ppm(design.measured_pf)} ppm by the measured assemblies"
    return f"{by_table}, and by simulation {_figure(design)}"


def _opened(found: Allocation) -> str:
    count = len(found.opened_fits)
    return f"; checked fits put at more risk: {count}" if count else ""


def verdict(found: Allocation) -> str:
    outcome = "is met" if found.met else "is NOT met"
    return (
        f"The target of {ppm(found.max_pf)} ppm {outcome}: {defects(found.chosen)}{_opened(found)}"
    )


def headline(found: Allocation) -> str:
    outcome = "" if found.met else f"TARGET OF {ppm(found.max_pf)} ppm NOT MET, "
    costs = f"cost {found.before.cost:.5g} → {found.chosen.cost:.5g}"
    return f"{outcome}{costs}, defects {defects(found.chosen)}{_opened(found)}"


def _shift(shift: Shift) -> str:
    text = f"{shift.requirement} is off centre. Move its mean by {shift.offset:+.4g}"
    if shift.item is None or shift.change is None:
        return f"{text}."
    return f"{text}, such as by changing the nominal of {shift.item} by {shift.change:+.4g}."


def _regression(fit: Regression) -> str:
    return (
        f"{fit.requirement}, R² {fit.r_squared:.4f}, model error {fit.error:.3g}, "
        f"from {fit.assemblies or len(fit.observed):,} assemblies"
    )


def remarks(found: Allocation) -> list[str]:
    """The quality loss, bounds, shifts, regressions and notes, a line each."""
    old, new = found.before.loss, found.chosen.loss
    lines = [
        *([f"Quality loss, within the cost: {old:.5g} before, {new:.5g} after"] * bool(old or new)),
        *(f"At a bound: {label}: {why}" for label, why in found.limiting.items()),
        *(f"Shift: {_shift(shift)}" for shift in found.shifts),
        *(f"Regression: {_regression(fit)}" for fit in found.regressions),
        *(f"Note: {note}" for note in found.notes),
    ]
    return [printable(" ".join(line.split())) for line in lines]


def report(found: Allocation) -> str:
    rows = [[*HEADER[:3], *HEADER[6:8], ""]]
    for each in changes(found):
        rows.append([*each[:3], f"{each.old_cost:.5g}", f"{each.new_cost:.5g}", each.process])
    rows.append(["Total", "", "", f"{found.before.cost:.5g}", f"{found.chosen.cost:.5g}", ""])
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    table = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
    return "\n".join([verdict(found), f"Before: {defects(found.before)}", *table, *remarks(found)])
