"""The sections of the report that say what the run and the other analyses found."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from ...study.results import RequirementResult, Result, Welding, percent, play_ends, ppm
from ...study.verdicts import verdict
from .. import plan_text
from . import plots
from .markup import Markup, bars, bullets, facts, figure, number, table, tag

if TYPE_CHECKING:
    from ...analyses.allocation.records import Allocation
    from ...analyses.stack_up.table import StackUp

Section = Iterator[Markup | None]


def _span(ends: tuple[float, float] | None) -> str:
    return "" if ends is None else f"{figure(ends[0], 6)} to {figure(ends[1], 6)}"


def _limits(item: RequirementResult) -> str:
    if item.lower is None:
        return "none" if item.upper is None else f"≤ {figure(item.upper, 7)} {item.unit}"
    if item.upper is None:
        return f"≥ {figure(item.lower, 7)} {item.unit}"
    return f"{figure(item.lower, 7)} to {figure(item.upper, 7)} {item.unit}"


def headline(result: Result, max_ppm: float | None) -> Markup:
    """The figure, and under it all that qualifies it."""
    value, _, rest = result.headline.partition(" (")
    basis, _, risks = rest.rpartition(")")
    risks = risks and f"{risks.removeprefix('; ')}, which this figure does not count."
    is_common = result.pf >= 1e-4 and not result.is_upper_bound and result.interval is not None
    share = f" That is {figure(100 * result.pf)} % of assemblies." * is_common
    judged = None
    if max_ppm is not None:
        word, reason = verdict(result, max_ppm / 1e6)
        judged = tag(f"p.verdict.{word}", reason)
    return tag(
        "div.headline",
        tag("div.caption", "Defective assemblies in a million"),
        tag("div.figure", value),
        tag("p", f"{basis[:1].upper()}{basis[1:]}.{share}"),
        tag("p.caution", risks) if risks else None,
        judged,
    )


def summary(result: Result) -> Section:
    header = ("Requirement", "Limits", "Mean", "Sigma", "Cp", "Cpk", "Out of limits")
    rows: list[list[Any]] = [
        [
            *(label, _limits(item), number(item.mean, 6)),
            *map(number, (item.std, item.cp, item.cpk)),
            tag("td.number.bad" if item.failures else "td.number", f"{item.failures:,}"),
        ]
        for label, item in result.requirements.items()
    ]
    if jammed := round(result.not_assembled * result.samples):
        rows.append(["Parts go together", "", *[None] * 4, tag("td.number.bad", f"{jammed:,}")])
    if rows:
        yield table(header, rows)
    if result.least_clearance is not None:
        least = figure(result.least_clearance, 3)
        yield tag("p", f"In the worst case, the tightest hard fit has {least} mm on each side.")
    rare = " The probability above has its own estimate." * (result.method != "mc")
    yield tag("p.small", f"Of {result.samples:,} plain samples, {result.failures:,} failed.{rare}")
    if len(result.failure_modes) > 1:
        yield bars("Share of the defects that break each limit", result.failure_modes)


def _requirement(item: RequirementResult, samples: int) -> Markup:
    ends = None if item.minimum is None or item.maximum is None else (item.minimum, item.maximum)
    figures = {
        "Limits": _limits(item),
        "At the medians" if item.kind == "fatigue" else "Nominal": figure(item.nominal, 7),
        "Mean": figure(item.mean, 7),
        "Sigma": figure(item.std, 4),
        "Sampled": _span(ends),
        "Worst case": _span(item.worst_case),
        "RSS": _span(item.rss),
        "Out of limits": f"{item.failures:,} of {samples:,}",
    }
    for name in ("skewness", "kurtosis", "beta"):
        if getattr(item, name) is not None:
            figures[name.title()] = figure(getattr(item, name), 4)
    play = "Each value is the worst in the play that the parts have left."
    play += f" {play_ends(item)}." if item.low_end else ""
    return tag(
        "div.whole",
        tag("h3", item.label),
        tag("div.split", tag("div", plots.histogram(item)), tag("div", facts(figures))),
        tag("p.small", play) if item.has_play else None,
        tag("p.caution", item.linear_warning) if item.linear_warning else None,
    )


def requirements(result: Result) -> Section:
    for item in result.requirements.values():
        yield _requirement(item, result.samples)
        yield from (tag("p.caution", note) for note in result.warnings_on(item.label))
        yield bars("Contributors: share of the variance", item.contributors)
        yield bars("Importance at the design point", item.importance or {})
        yield bars("Elasticity of beta to each scatter", item.elasticities or {}, signed=True)
    yield bars("Why parts do not go together: share of the variance", result.assembly_contributors)


def fits(result: Result) -> Section:
    """Those that interfere. The others are only counted."""
    header = ("Interferes in", "Deepest, mm", "Clearance that cures it, mm")
    jams = [fit for fit in result.fits if fit.is_hard and fit.share]
    for title, first, found in (
        ("Contacts that jam", "Contacts", jams),
        ("Fits at risk", "Fit", result.at_risk),
    ):
        rows = [
            [
                fit.label
                + f"\nA seat, held open at: {'; '.join(fit.held_open_by)}" * bool(fit.held_open_by)
                + " (drawn line to line)" * fit.is_line_to_line
                + f"\nFirst cure: {'; '.join(fit.partners)}" * bool(fit.partners),
                tag("td.number", "at least " * fit.is_least + percent(fit.share)),
                *(number(fit.interference, 2), number(fit.clearance)),
            ]
            for fit in found
        ]
        if rows:
            yield from (tag("h3", title), table((first, *header), rows))
    if result.fits:
        clear = sum(not fit.share for fit in result.fits)
        yield tag(
            "p.small",
            f"Fits that were checked and never interfered: {clear}. "
            "Contacts that jam count among the defects, and fits at risk do not. Depths, and the "
            "clearance to add, are on the diameter or the width. Where other fits are to be cured "
            "first, they are what is left after that.",
        )


def left_out(result: Result) -> Section:
    if result.left_out:
        yield table(("Solid", "Reason"), result.left_out.items())


def welding(found: Welding | None) -> Section:
    if found is None:
        return
    kinds = {"weld": found.welds, "clamp": found.clamps, "locator": found.locators}
    rows = [
        [label, kind, *(number(round(v, 6), 4) for v in (force.mean, force.std, force.largest))]
        for kind, forces in kinds.items()
        for label, force in forces.items()
    ]
    yield table(("Greatest force in any step", "Kind", "Mean, N", "Sigma, N", "Largest, N"), rows)
    yield tag("p", f"Largest penetration: {figure(round(found.penetration, 6))} mm.")
    shares = [
        [each.label, each.sheet, number(each.variance, 4), tag("td.number", f"{each.share:.1%}")]
        for each in found.patterns
    ]
    if shares:
        yield table(("Incoming pattern", "Sheet", "Variance, mm²", "Share"), shares)


def stack_up(label: str, stack: StackUp) -> Section:
    rows = [
        [
            *(row.part, row.label, number(row.sensitivity, 4, "+"), number(row.nominal, 7)),
            *(number(round(end, 7), 5, "+") for end in (row.lower, row.upper)),
            tag("td.number", f"{100 * row.share:.1f} %"),
        ]
        for row in stack.rows
    ]
    yield tag("h3", label)
    yield table(("Part", "Dimension", "Sensitivity", "Nominal", "Lower", "Upper", "Share"), rows)
    totals = {"Nominal": figure(stack.nominal, 7), "Mean": figure(stack.mean, 7)}
    totals |= {"Worst case": _span(stack.worst_case), "RSS": _span(stack.rss)}
    yield tag("p", tag("b", "; ".join(f"{name} {text} mm" for name, text in totals.items())))
    yield bullets(stack.notes)


def plan(found: Allocation, is_applied: bool) -> Section:
    state = (
        "These tolerances are applied: the rest of this report is about them."
        if is_applied
        else "This is a proposal. The rest of this report is about the tolerances before it."
    )
    yield tag("p" if is_applied else "p.caution", state)
    yield facts(
        {
            "Target": f"{ppm(found.max_pf)} ppm, {'met' if found.met else 'NOT MET'}",
            "Defects before": plan_text.defects(found.before),
            "Defects after": plan_text.defects(found.chosen),
        }
    )
    rows = [
        [*each[:3], number(each.old_cost, 5), number(each.new_cost, 5), each.process]
        for each in plan_text.changes(found)
    ]
    rows.append(["Total", "", "", number(found.before.cost, 5), number(found.chosen.cost, 5), ""])
    yield table(("Item", "Before", "After", "Cost before", "Cost after", "Process"), rows)
    yield bullets(plan_text.remarks(found))
