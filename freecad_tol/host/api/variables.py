"""The calls on measured data, correlations, and the document's own parameters."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import FreeCAD

from ...errors import TolError
from .. import editing, measured, values
from ..labels import label_of
from ..parameters import items
from .base import StudyBase

if TYPE_CHECKING:
    from ...reliability.fitting import ColumnFit


class Variables(StudyBase):
    def fit(
        self,
        source: Any,
        *,
        criterion: str = "aic",
        sheet: str | None = None,
        families: Sequence[str] | None = None,
    ) -> dict[str, ColumnFit]:
        """Fit distributions to each column of a file or a spreadsheet. Changes nothing."""
        return measured.fitting(self._document(), source, None, criterion, sheet, families)[1]()

    def bind(
        self,
        size: Any,
        source: Any,
        column: str,
        *,
        criterion: str = "aic",
        sheet: str | None = None,
        families: Sequence[str] | None = None,
    ) -> Any:
        """Give a size the best fit of a column of whole sizes, in place of its distribution."""
        from ...reliability.fitting import fit_column

        obj, column = self._find(size, "size"), values.text(column, "The column")
        name, work = measured.fitting(self._doc, source, column, criterion, sheet, families)
        found = work()[column]
        if found.law is None:
            raise TolError(f"{name}, column {column!r}: {' '.join(found.warnings)}")
        compared = found.candidates
        if families is not None:
            compared = fit_column(found.values, bootstrap=0).candidates
        model = self._model()
        process = {"distribution": found.law, "cp": 1.0, "shift": 0.0}
        entry, is_default = editing.propose_edit(model, obj, process)
        model.entries.pop(obj, None)
        with self._change("Bind measurements", model):
            editing.commit(self._doc, entry, is_default, obj)
            measured.record(obj, name, column, found, compared)
        for warning in obj.FitWarnings:
            FreeCAD.Console.PrintWarning(f"{label_of(obj)}: {warning}\n")
        return obj

    def correlate(self, a: Any, b: Any, rho: float, *, label: str | None = None) -> Any:
        """Make two sizes, or two variables, vary together with Pearson's coefficient ``rho``."""
        return self._put("correlation", {"a": a, "b": b, "rho": rho, "label": label})

    def variable(self, label: str, path: str, distribution: Any) -> Any:
        """Make a spreadsheet cell, a sketch constraint or a property vary, in its own unit."""
        return self._put("variable", {"label": label, "path": path, "distribution": distribution})

    def expression(
        self, label: str, text: str, lower: float | None = None, upper: float | None = None
    ) -> Any:
        """Require the value of a FreeCAD expression, as the variables vary."""
        limits = {"lower": lower, "upper": upper}
        return self._put("expression", {"label": label, "text": text, **limits})

    def _put(self, kind: str, given: dict[str, Any], obj: Any = None) -> Any:
        """Add an item, or change some keywords of ``obj``."""
        values.keywords(given, ["label", *items.KEYWORDS[kind]], f"This {kind}")
        given = dict(given)
        for end in {"a", "b"} & set(given):
            given[end] = self._find(given[end], "size", "variable")
        model = self._model()
        taken = editing.labels_in_use(self._doc, kind, obj)
        kept = None if obj is None or editing.has_default_label(obj) else label_of(obj)
        label = given.pop("label", kept)
        is_default = label is None and kind == "correlation"
        if is_default:
            ends = {**(items.stored(obj) if obj else {}), **given}
            is_whole = ends["a"] and ends["b"]
            label = items.default_label(ends["a"], ends["b"], taken) if is_whole else label_of(obj)
        if values.text(label, f"The label of the {kind}") in taken:
            raise TolError(f"The label {label!r} is already in use. Choose another.")
        item = items.checked(self._doc, kind, label, given, obj)
        others = [other for key, other in model.parameters.items.items() if key is not obj]
        items.require_no_rival(item, others)
        with self._change(f"{'Add' if obj is None else 'Edit'} {kind}", model):
            return items.commit(self._doc, item, is_default, obj)
