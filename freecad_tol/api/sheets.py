"""The calls of a study of welded sheets. Points and directions are in the model's coordinates."""

from __future__ import annotations

import os
from abc import abstractmethod
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

from ..errors import TolError
from ..items import values
from ..items.model import StudyModel
from ..study.options import SHEET_METHODS
from ..study.task import Task
from .items import ItemCalls
from .measured import file_name

if TYPE_CHECKING:
    from ..study.sheets.moments import SheetMoments

RUNS = ("4M+1", "2M+1")


@dataclass(frozen=True)
class Reduction:
    """How moments are asked for."""

    runs: str
    covariance: bool
    keep: float | None


def _statistics(source: Any, name: str, columns: Any, count: int | None) -> dict[str, Any]:
    """The mean and the covariance of a table with a row for each part."""
    import numpy as np

    from ..exchange.tables.measurements import read_measurements

    table = read_measurements(source, columns, name=name)
    headings = [columns] if isinstance(columns, str) else list(columns or table.columns)
    listed = ", ".join(map(repr, headings))
    if count is not None and len(headings) != count:
        raise TolError(
            f"{table.name} gives the columns {listed} for {count} points. Name one column for "
            "each point, in their order, with columns=."
        )
    lengths = {len(table.columns[heading]) for heading in headings}
    if len(lengths) > 1 or min(lengths) < 2:
        raise TolError(
            f"{table.name} needs two parts or more, each measured at every point. Its columns "
            f"{listed} have {' or '.join(map(str, sorted(lengths)))} values."
        )
    data = np.array([table.columns[heading] for heading in headings])
    return {
        "mean": data.mean(axis=1).tolist(),
        "covariance": np.atleast_2d(np.cov(data)).tolist(),
        "source": values.printable(f"{name}: {data.shape[1]:,} parts, columns {listed}"),
    }


class SheetCalls(ItemCalls):
    @abstractmethod
    def _keep_moments(self, model: StudyModel, how: Reduction) -> Any:
        """A function that stores the moments of the study as ``model`` has it now."""

    def _table(self, table: Any) -> tuple[Any, str]:
        """A path or rows, and what to call them."""
        if isinstance(table, str | os.PathLike):
            return table, file_name(table, None)
        try:
            return [list(row) for row in table], "The table"
        except TypeError:
            raise TolError(
                f"A table is a file's path, a spreadsheet or a list of rows, not {table!r}."
            ) from None

    def _with_table(self, given: dict[str, Any]) -> dict[str, Any]:
        """A deviation's keywords, with a table turned into its mean and covariance."""
        given = dict(given)
        table, columns = given.pop("table", None), given.pop("columns", None)
        if table is None and columns is not None:
            raise TolError("A deviation's columns are those of a table. Give table= too.")
        if table is None:
            return {"source": None, **given} if {"mean", "covariance"} & set(given) else given
        if any(given.get(keyword) is not None for keyword in ("mean", "covariance")):
            raise TolError("A deviation takes a table, or a mean and a covariance, but not both.")
        points = given.get("points")
        count = len(points) if isinstance(points, list | tuple) else None
        return {**given, **_statistics(*self._table(table), columns, count)}

    @property
    def sheet_method(self) -> str:
        """How sheets are solved: with "contact", or by the "linear" method that ignores it."""
        return self._settings().sheet_method

    @sheet_method.setter
    def sheet_method(self, value: str) -> None:
        self._configure(sheet_method=values.choice(value, "The sheet method", SHEET_METHODS))

    def sheet(
        self,
        part: Any,
        young: float | None = None,
        poisson: float | None = None,
        thickness: float | None = None,
        *,
        label: str | None = None,
    ) -> Any:
        """Let a part bend. What is not given comes from its material and its solid."""
        given = {"young": young, "poisson": poisson, "thickness": thickness}
        return self._add("sheet", part=part, label=label, **given)

    def locator(
        self, face: Any, at: Any, directions: Any = None, *, label: str | None = None
    ) -> Any:
        """Hold a point of a sheet throughout, along ``directions`` or else the face's normal."""
        return self._add("locator", face=face, at=at, directions=directions, label=label)

    def clamp(self, face: Any, at: Any, kept: bool = False, *, label: str | None = None) -> Any:
        """Press a point to where it is drawn. It opens after welding, unless it is ``kept``."""
        return self._add("clamp", face=face, at=at, kept=kept, label=label)

    def weld(
        self,
        a: Any,
        b: Any,
        at: Any,
        order: int | None = None,
        gun: str = "position",
        *,
        label: str | None = None,
    ) -> Any:
        """Spot-weld two sheets, each given as itself or by a face, by default after the last weld.

        A "position" gun takes both to where they are drawn; a "balanced" one only closes the gap.
        """
        return self._add("weld", a=a, b=b, at=at, order=order, gun=gun, label=label)

    def characteristic(
        self,
        label: str,
        face: Any,
        at: Any,
        direction: Any = None,
        lower: float | None = None,
        upper: float | None = None,
    ) -> Any:
        """Require how far a point ends from where it is drawn, by default out of the face."""
        given = {"direction": direction, "lower": lower, "upper": upper}
        return self._add("characteristic", label=label, face=face, at=at, **given)

    def deviation(
        self,
        face: Any,
        points: Any,
        mean: Any = None,
        covariance: Any = None,
        *,
        table: Any = None,
        columns: Any = None,
        direction: Any = None,
        label: str | None = None,
    ) -> Any:
        """Give a sheet its measured deviation at some points, by default out of the face.

        Give ``mean`` in mm and ``covariance`` in mm², or a ``table`` with a row for each part and
        a column for each point.
        """
        if table is None and covariance is None:
            raise TolError("A deviation needs a covariance, or a table of measured parts.")
        given = {"points": points, "mean": mean, "covariance": covariance, "direction": direction}
        given = self._with_table({**given, "table": table, "columns": columns})
        return self._add("deviation", face=face, label=label, **given)

    def prepare_moments(
        self, runs: str = "4M+1", covariance: bool = True, keep: float | None = None
    ) -> Task:
        """``moments`` as a job whose ``run`` is safe on any thread."""
        from ..study.sheets.run import sheet_moments

        how = Reduction(
            values.choice(runs, "runs", RUNS), values.flag(covariance, "covariance"), keep
        )
        model, kept = self._model(), {} if keep is None else {"keep": keep}
        work = partial(sheet_moments, model.sheet_spec(), how.runs, how.covariance, **kept)
        return Task("Find moments", work, self._keep_moments(model, how))

    def moments(
        self, runs: str = "4M+1", covariance: bool = True, keep: float | None = None
    ) -> dict[str, SheetMoments]:
        """Each characteristic's four moments, from a few assemblies along the M main patterns."""
        task = self.prepare_moments(runs, covariance, keep)
        found: dict[str, SheetMoments] = task.run()
        self._keep(task, found)
        return found
