"""The calls on measured data and correlations."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable, Sequence
from typing import Any

from ..errors import TolError
from ..items import values
from ..items.protocols import Item
from . import measured
from .base import StudyCalls


def checked_rho(label: str, a: Item, b: Item, rho: Any) -> float:
    if a is b or {a.TolKind, b.TolKind} not in ({"size"}, {"variable"}):
        raise TolError(f"{label}: choose two different sizes, or two different variables.")
    found = values.number(rho, f"{label}: rho")
    if not -1 < found < 1:
        raise TolError(f"{label}: rho must lie between -1 and 1, both excluded, not {found:g}.")
    return found


class MeasuredCalls(StudyCalls):
    @abstractmethod
    def _fitting(self, *arguments: Any) -> tuple[str, Callable[..., Any]]:
        """A source's name and its ``fit_work``, from the source, column and options."""

    @abstractmethod
    def _bind(
        self, model: Any, obj: Item, process: dict[str, Any], record: Callable[[], None]
    ) -> None:
        """Edit a size and then ``record``, as one change."""

    @abstractmethod
    def _put(self, kind: str, given: dict[str, Any], obj: Item = None) -> Item: ...

    def fit(
        self,
        source: Any,
        *,
        criterion: str = "aic",
        sheet: str | None = None,
        families: Sequence[str] | None = None,
    ) -> measured.Fits:
        """Fit distributions to each column of a file or a spreadsheet. Changes nothing."""
        return self._fitting(source, None, criterion, sheet, families)[1]()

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
        from ..distributions.fitting import fit_column

        obj, column = self._find(size, "size"), values.text(column, "The column")
        name, work = self._fitting(source, column, criterion, sheet, families)
        fits, model = work(), self._model()
        found = measured.vetted(model, obj, fits, column, fits[column])
        if found.law is None:
            raise TolError(f"{name}, column {column!r}: {' '.join(found.warnings)}")
        compared = found.candidates
        if families is not None:
            compared = fit_column(found.values, bootstrap=0).candidates
        process = {"distribution": found.law, "cp": 1.0, "shift": 0.0}
        self._bind(model, obj, process, lambda: measured.record(obj, name, column, found, compared))
        for warning in obj.FitWarnings:
            self._warn(f"{model.label_of(obj)}: {warning}")
        return obj

    def correlate(self, a: Any, b: Any, rho: float, *, label: str | None = None) -> Any:
        """Make two sizes, or two variables, vary together with Pearson's coefficient ``rho``."""
        return self._put("correlation", {"a": a, "b": b, "rho": rho, "label": label})
