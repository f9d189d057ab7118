"""Variables fitted to the columns of a measurement table, and correlated as its rows are."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import combinations
from typing import TYPE_CHECKING, Any

from ...errors import TolError
from ...items import values
from ...study.labels import unique
from ..items import editing
from ..labels import label_of
from ..objects import objects_of
from . import items
from .items import ParameterItem
from .reading import Parameters
from .units import one

if TYPE_CHECKING:
    from ...distributions.fitting import ColumnFit
    from ...exchange.tables.measurements import Measurements

_ANY_LAW = "normal(mean=0, std=1)"
_SPELLINGS = {"inch": "in", "inches": "in", "°": "deg", "μm": "um", "µm": "um", "mpa": "MPa"}
_SPELLINGS |= {"degrees": "deg", "gpa": "GPa", "kn": "kN", "n": "N", "n/mm²": "MPa"}
_UNITS = "mm cm m um in ft mil thou deg rad Pa kPa psi ksi lbf N/mm N/m N/mm^2 N*mm N*m kg/m^3"
_KNOWN = {unit.lower(): unit for unit in _UNITS.split()} | _SPELLINGS
"""FreeCAD would also take the A of a heading such as ``width (A)`` for a unit."""


def name_of(heading: str) -> str:
    """A heading without its unit."""
    from ...exchange.tables.measurements import split_unit

    name, unit = split_unit(heading)
    return name if unit.lower() in _KNOWN else heading


def in_unit_of(table: Measurements, column: str, path: str, unit: str) -> tuple[Any, list[str]]:
    """A column in a parameter's ``unit``, and a warning if its own could not be heeded."""
    numbers, stated = table.columns[column], table.units.get(column, "")
    known = _KNOWN.get(stated.lower())
    if not stated or stated == unit:
        return numbers, []
    if known is None or not unit:
        why = f"{path} is a plain number" if known else f"{stated!r} is no known unit"
        taken = f"to be in {unit}" if unit else "as they stand"
        return numbers, [f"The column says {stated!r}, but {why}: its values are taken {taken}."]
    if one(known).Unit != one(unit).Unit:
        raise TolError(
            f"{table.name}: the column {column!r} is in {stated}, but {path} is in {unit}. "
            "Choose another column or path."
        )
    return numbers * (one(known).Value / one(unit).Value), []


class VariableFitting:
    """``fit`` may run on any thread. All that can fail does so before the document changes."""

    def __init__(self, doc: Any, table: Measurements, paths: Mapping[str, Any]) -> None:
        self.doc, self.table, self.columns = doc, table, list(paths)
        self.items = [
            items.checked(doc, "variable", column, {"path": path, "distribution": _ANY_LAW})
            for column, path in paths.items()
        ]
        for a, b in combinations(self.items, 2):
            if a.target == b.target:
                raise TolError(
                    f"The columns {a.label!r} and {b.label!r} both go to {b.settings['path']}. "
                    "Give each a path of its own."
                )
        self.converted = [
            in_unit_of(table, item.label, item.settings["path"], item.unit) for item in self.items
        ]
        self.matrix = self._correlations()
        self.fits: list[ColumnFit] = []
        self.records: list[tuple[str, list[str]]] = []

    def fit(self, criterion: str, families: Sequence[str] | None) -> None:
        from ...distributions.fitting import fit_column

        for column, item, (numbers, doubts) in zip(
            self.columns, self.items, self.converted, strict=True
        ):
            fit = fit_column(numbers, criterion, families)
            origin = (
                f"{self.table.name}, column {column!r}: {len(numbers):,} values, "
                f"mean {fit.mean:.9g}, std {fit.std:.6g}, best by {fit.criterion.upper()}"
            )
            if families is not None:
                origin += " of " + ", ".join(each.family for each in fit.candidates)
            if abs(fit.mean - item.nominal) > max(6 * fit.std, 0.2 * abs(item.nominal)):
                doubts.append(
                    f"The column's mean is {fit.mean:.6g}, but {item.settings['path']} is drawn at "
                    f"{items.nominal_text(item)}. Check the column and its unit, and that it "
                    "holds whole values, not deviations."
                )
            warnings = [*doubts, *self.table.remarks(column), *fit.warnings]
            self.fits.append(fit)
            self.records.append((values.printable(origin), warnings))

    def settle(self) -> None:
        """Name the fitted variables, and check them against the study as it is now."""
        self.present = Parameters(self.doc).items
        self.objects = self._replaced()
        taken = editing.labels_in_use(self.doc, "variable")
        for k, (column, obj) in enumerate(zip(self.columns, self.objects, strict=True)):
            label = label_of(obj) if obj else unique(values.printable(name_of(column)), taken)
            taken.add(label)
            law = values.law(str(self.fits[k].law), label)
            settings = {**self.items[k].settings, "distribution": law}
            self.items[k] = replace(self.items[k], label=label, settings=settings)
        staying = [item for obj, item in self.present.items() if obj not in self.objects]
        for item in self.items:
            items.require_no_rival(item, staying)
        self._require_joint()
        self._warn_of_others()

    def _replaced(self) -> list[Any]:
        """For each column, the variable of its path, or else the one that it gave before."""
        by_target = {item.target: obj for obj, item in self.present.items()}
        found = [by_target.get(item.target) for item in self.items]
        for obj in objects_of(self.doc, "variable"):
            for k, column in enumerate(self.columns):
                was_this = obj.Source.startswith(f"{self.table.name}, column {column!r}:")
                if was_this and found[k] is None and obj not in found:
                    found[k] = obj
        return found

    def _correlations(self) -> Any:
        import numpy as np

        name, columns = self.table.name, [self.table.columns[each] for each in self.columns]
        longest = max(self.columns, key=lambda each: len(self.table.columns[each]))
        rows = len(self.table.columns[longest])
        if self.table.inspection:
            found = self.table.inspection.chosen(self.columns).values()
            parts = {each.parts for each in found}
            if len(columns) > 1 and (len(parts) > 1 or len({*parts.pop()}) < rows):
                raise TolError(
                    f"{name}: these characteristics do not have one value each for the same "
                    "parts, so they cannot be paired. Choose single features that all parts have."
                )
        for heading, numbers in zip(self.columns, columns, strict=True):
            if len(numbers) < rows:
                raise TolError(
                    f"{name}: the column {heading!r} has {len(numbers)} values and {longest!r} has "
                    f"{rows}, so they cannot be paired by row. Fill in or remove the short rows."
                )
            if np.ptp(numbers) <= 1e-13 * abs(numbers.mean()) + 1e-100:
                raise TolError(
                    f"{name}: the column {heading!r} does not vary, so no distribution fits. "
                    "Leave it out, or measure more parts with a finer gauge."
                )
        if rows <= len(columns):
            raise TolError(
                f"{name}: {rows} rows are too few for the correlations of {len(columns)} columns, "
                "whose matrix is then not positive definite. Measure more parts than columns."
            )
        matrix = np.atleast_2d(np.corrcoef(columns))
        variances, vectors = np.linalg.eigh(matrix)
        if variances[0] < 1e-8:
            tied = [repr(self.columns[k]) for k in np.flatnonzero(np.abs(vectors[:, 0]) > 1e-3)]
            raise TolError(
                f"{name}: the columns {', '.join(tied)} follow from one another, so their "
                "correlation matrix is not positive definite. Leave one out, and compute it in "
                "the document."
            )
        return matrix

    def _others(self) -> dict[Any, ParameterItem]:
        found = self.present.items()
        return {o: item for o, item in found if item.kind == "variable" and o not in self.objects}

    def _require_joint(self) -> None:
        """The distributions must allow the correlations, along with those that stay."""
        import numpy as np

        from ...distributions.joint import JointDistribution

        others, count = self._others(), len(self.items)
        objects, every = [*self.objects, *others], [*self.items, *others.values()]
        matrix = np.eye(len(every))
        for item in self.present.values():
            if item.kind == "correlation" and all(end in objects for end in items.pair_of(item)):
                i, j = map(objects.index, items.pair_of(item))
                matrix[i, j] = matrix[j, i] = item.settings["rho"]
        matrix[:count, :count] = self.matrix
        laws = [item.settings["distribution"] for item in every]
        try:
            JointDistribution(laws, matrix, labels=[item.label for item in every])
        except TolError as error:
            cure = "Check the correlations with the study's other variables"
            if not matrix[count:, :count].any():
                cure = "Fit the normal family alone, or leave out a column that repeats others"
            raise TolError(f"{self.table.name}: {error} {cure}.") from None

    def _warn_of_others(self) -> None:
        apart = [label_of(obj) for obj in self._others() if obj.Fitted[:1] == [self.table.name]]
        if apart:
            self.records[0][1].append(
                f"It was fitted apart from {', '.join(apart)} of the same table, so the "
                "correlations with those were not taken. Fit all the columns together."
            )

    def commit(self) -> list[Any]:
        made = []
        for item, obj, record in zip(self.items, self.objects, self.records, strict=True):
            obj = items.commit(self.doc, item, False, obj)
            obj.Source, obj.FitWarnings = record
            obj.Fitted = [self.table.name, obj.Path, obj.Distribution]
            made.append(obj)
        joined = {frozenset((o.First, o.Second)): o for o in objects_of(self.doc, "correlation")}
        taken = editing.labels_in_use(self.doc, "correlation")
        for (i, a), (j, b) in combinations(enumerate(made), 2):
            obj = joined.get(frozenset((a, b)))
            label = label_of(obj) if obj else items.default_label(a, b, taken)
            taken.add(label)
            item = ParameterItem(
                "correlation", label, {"a": a, "b": b, "rho": float(self.matrix[i, j])}
            )
            items.commit(self.doc, item, obj is None or editing.has_default_label(obj), obj)
        return made
