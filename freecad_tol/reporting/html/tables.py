"""What a study has found, as rows for a CSV file or a spreadsheet."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import astuple, dataclass
from itertools import pairwise
from typing import TYPE_CHECKING, Any

from ...study.results import Result
from .. import plan_text

if TYPE_CHECKING:
    from ...analyses.allocation.records import Allocation
    from ...analyses.mechanism.sweep import Sweep
    from ...analyses.replay import Column, Replay
    from ...analyses.stack_up.table import StackUp

_FIT = "Parts go together"
_BLOCK = 4096
_FIGURES = (
    *("kind", "unit", "lower", "upper", "nominal", "mean", "std", "minimum", "maximum"),
    *("cp", "cpk", "has_play", "failures"),
)
_SPANS = ("worst_case_lower", "worst_case_upper", "rss_lower", "rss_upper", "linear_warning")
_RUN = ("samples", "seed", "method", "pf", "pf_lower", "pf_upper", "pf_is_upper_bound")
_NO_SPAN = None, None


@dataclass(frozen=True)
class Table:
    header: Sequence[str]
    rows: Iterable[Sequence[Any]]
    titles: Sequence[str] = ()
    """Lines that a spreadsheet puts above it."""


def _titles(result: Result) -> list[str]:
    return [f"Defects: {result.headline}"]


def results(result: Result) -> Table:
    """A row for each requirement, and a last one for the whole study."""
    rows = []
    for label, item in result.requirements.items():
        spans = *(item.worst_case or _NO_SPAN), *(item.rss or _NO_SPAN), item.linear_warning
        figures = [getattr(item, name) for name in _FIGURES]
        rows.append([label, *figures, *spans, result.samples, *[None] * (len(_RUN) - 1)])
    whole = ["Whole study", "study", *[None] * (len(_FIGURES) - 2), result.failures]
    run = [result.samples, result.seed, result.method, result.pf, *(result.interval or _NO_SPAN)]
    rows.append([*whole, *[None] * len(_SPANS), *run, result.is_upper_bound])
    return Table(["requirement", *_FIGURES, *_SPANS, *_RUN], rows, _titles(result))


def contributors(result: Result) -> Table:
    rows: list[list[Any]] = []
    for label, item in result.requirements.items():
        kinds = item.contributors, item.sensitivities, item.importance, item.elasticities
        for name in dict.fromkeys(name for kind in kinds for name in kind or ()):
            rows.append([label, name, *((kind or {}).get(name) for kind in kinds)])
    rows += [[_FIT, *pair, None, None, None] for pair in result.assembly_contributors.items()]
    header = ["requirement", "contributor", "share", "sensitivity", "importance", "elasticity"]
    return Table(header, rows, _titles(result))


def histograms(result: Result) -> Table:
    rows = [
        [label, item.unit, *ends, count]
        for label, item in result.requirements.items()
        for ends, count in zip(pairwise(item.histogram_edges), item.histogram_counts, strict=True)
    ]
    return Table(["requirement", "unit", "from", "to", "samples"], rows, _titles(result))


def convergence(result: Result) -> Table:
    header = ["evaluations", "pf", "pf_lower", "pf_upper", "pf_is_upper_bound"]
    rows = [[*row, row[2] == 0 and row[1] == row[3]] for row in result.convergence]
    return Table(header, rows, _titles(result))


def fits(result: Result) -> Table:
    """Each checked fit, each set of contacts that jam, and each seat that is held open."""
    flags = "is_hard", "is_least", "is_line_to_line"
    figures = ("share", "samples", "interference", "clearance", *flags)
    rows = [
        [fit.label, *(getattr(fit, name) for name in figures), "; ".join(fit.partners)]
        for fit in (*result.fits, *result.open_seats)
    ]
    return Table(["fit", *figures, "partners"], rows, _titles(result))


def free_motions(result: Result) -> Table:
    return Table(["motion"], [[text] for text in result.free_motions], _titles(result))


def parts(result: Result) -> Table:
    """Each visible solid, those that are left out first."""
    rows = [[name, True, reason] for name, reason in result.left_out.items()]
    rows += [[name, False, ""] for name in result.parts]
    return Table(["solid", "is_left_out", "reason"], rows, _titles(result))


OF_RESULT = {
    each.__name__: each
    for each in (results, contributors, histograms, convergence, fits, free_motions, parts)
}
NAMES = (*OF_RESULT, "samples")


def samples(result: Result, found: Replay, units: Mapping[str, str]) -> Table:
    """``units`` are those of the document's variables, by label."""
    columns, count = [*found.requirements, *found.inputs], len(found.defective)

    def heading(column: Column) -> str:
        label, unit = column[0], column[1] or units.get(column[0])
        return f"{label} ({unit})" if unit else label

    def rows() -> Iterator[Sequence[Any]]:
        for start in range(0, count, _BLOCK):
            block = slice(start, start + _BLOCK)
            verdicts = ["fail" if each else "pass" for each in found.defective[block]]
            values = [each[block].tolist() for each in (found.assembled, *(c[2] for c in columns))]
            yield from zip(range(count)[block], verdicts, *values, strict=True)

    share = "All" if count == result.samples else f"The first {count:,} of"
    title = f"{share} {result.samples:,} plain samples, with seed {result.seed}"
    return Table(["sample", "verdict", "assembled", *map(heading, columns)], rows(), [title])


def stack_up(stack: StackUp) -> Table:
    """Its totals are rows too, with their ranges as deviations from the nominal."""
    totals = [
        ["", name, None, stack.nominal, *(end - stack.nominal for end in ends), None]
        for name, ends in (("Total, worst case", stack.worst_case), ("Total, RSS", stack.rss))
    ]
    header = ["part", "dimension", "sensitivity", "nominal", "lower", "upper", "share"]
    return Table(header, [*map(astuple, stack.rows), *totals])


def plan(found: Allocation) -> Table:
    total = ["Total", *[""] * 5, found.before.cost, found.chosen.cost, ""]
    titles = [plan_text.verdict(found), f"Before: {plan_text.defects(found.before)}"]
    return Table(plan_text.HEADER, [*plan_text.changes(found), total], titles)


def sweep(found: Sweep) -> Table:
    figures = ("nominal", "mean", "std", "minimum", "maximum")
    rows = [
        [position, label, unit, *(getattr(found, name)[label][index] for name in figures)]
        + [each[index] for each in (found.pf, found.is_upper_bound, found.problems)]
        for index, position in enumerate(found.positions)
        for label, unit in found.units.items()
        if label in found.mean
    ]
    about = [f"position ({found.unit})", "requirement", "unit"]
    header = [*about, *figures, "pf", "pf_is_upper_bound", "problem"]
    return Table(header, rows, [f"Sweep of {found.joint}"])


def moments(found: Mapping[str, Mapping[str, Any]]) -> Table:
    figures = ("mean", "std", "skewness", "kurtosis", "pearson_type", "beyond", "is_doubtful")
    rows = [[label, *(each[name] for name in figures)] for label, each in found.items()]
    return Table(["characteristic", *figures], rows)
