"""The calls on measured data, correlations, and the document's own parameters."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from ...api.variables import MeasuredCalls
from ...errors import TolError
from ...items import values
from ...items.costs import cost_text
from ..items import editing
from ..labels import label_of
from ..parameters import fitted_variables, items, measured
from .base import StudyBase


class Variables(StudyBase, MeasuredCalls):
    def _fitting(self, *arguments: Any) -> tuple[str, Callable[..., Any]]:
        return measured.fitting(self._document(), *arguments)

    def _bind(
        self, model: Any, obj: Any, process: dict[str, Any], record: Callable[[], None]
    ) -> None:
        entry, is_default = editing.propose_edit(model, obj, process)
        model.entries.pop(obj, None)
        with self._change("Bind measurements", model):
            editing.commit(self._doc, entry, is_default, obj)
            record()

    def variable(self, label: str, path: str, distribution: Any, *, cost: Any = None) -> Any:
        """Make a spreadsheet cell, a sketch constraint or a property vary, in its own unit."""
        given = {"label": label, "path": path, "distribution": distribution, "cost": cost}
        return self._put("variable", given)

    def fit_variables(
        self,
        source: Any,
        paths: Mapping[str, str],
        *,
        families: Sequence[str] | None = None,
        criterion: str = "aic",
        sheet: str | None = None,
    ) -> list[Any]:
        """Add or replace a fitted variable for each column in ``paths``, and their correlations.

        ``paths`` maps columns of a file or a spreadsheet to paths. Each row is one part.
        """
        if not isinstance(paths, Mapping) or not paths:
            raise TolError(
                f"Give each column's path, such as {{'width': 'Sheet.width'}}, not {paths!r}."
            )
        columns = [values.text(column, "A column") for column in paths]
        table = measured.table(self._document(), source, columns, sheet)
        model = self._model()
        chosen = dict(zip(columns, paths.values(), strict=True))
        plan = fitted_variables.VariableFitting(self._doc, table, chosen)
        plan.fit(criterion, families)
        plan.settle()
        with self._change("Fit variables", model):
            variables = plan.commit()
        for obj in variables:
            for warning in obj.FitWarnings:
                self._warn(f"{label_of(obj)}: {warning}")
        return variables

    def expression(
        self, label: str, text: str, lower: float | None = None, upper: float | None = None
    ) -> Any:
        """Require the value of a FreeCAD expression, as the variables vary."""
        limits = {"lower": lower, "upper": upper}
        return self._put("expression", {"label": label, "text": text, **limits})

    def _put(self, kind: str, given: dict[str, Any], obj: Any = None) -> Any:
        """Add an item, or change some keywords of ``obj``."""
        priced = ["cost"] if kind == "variable" else []
        values.keywords(given, ["label", *items.KEYWORDS[kind], *priced], f"This {kind}")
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
        if "cost" in given:
            item = replace(item, properties={"Cost": cost_text(given["cost"], label)})
        others = [other for key, other in model.parameters.items.items() if key is not obj]
        items.require_no_rival(item, others)
        with self._change(f"{'Add' if obj is None else 'Edit'} {kind}", model):
            return items.commit(self._doc, item, is_default, obj)
