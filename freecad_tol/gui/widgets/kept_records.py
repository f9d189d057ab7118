"""The records that a load spectrum keeps, taken apart to be edited and drawn."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ...geometry.arrays import Floats

_LEVELS = [(k + 0.5) / 300 for k in range(300)]


def split(kept: Any, is_typed: bool) -> list[Any]:
    """The records of what a document keeps: one, or a list of them. A history has over 3 values."""
    if isinstance(kept, dict):
        return [kept]
    if not isinstance(kept[0], list | dict):
        return [[kept]] if is_typed else [kept]
    is_row = [isinstance(x, list) and len(x) == 3 and not isinstance(x[0], list) for x in kept]
    return [kept] if all(is_row) else list(kept)


def recorded_cycles(records: dict[str, Any], settings: dict[str, Any]) -> Floats:
    """Amplitudes, means and counts of all records, ``(3, m)``.

    The load itself has them condensed to a few means, which would be drawn as stripes.
    """
    import numpy as np

    groups = records["situations"].values() if "situations" in records else records.values()
    each = (one for group in groups for one in split(group, "cycles" in records))
    return np.concatenate([_rows(one, settings) for one in each]).T


def _rows(record: Any, settings: dict[str, Any]) -> Floats:
    import numpy as np

    from ...fatigue import rainflow

    if isinstance(record, dict):
        grids = np.meshgrid(*(_spread(record.get(key, 0)) for key in ("amplitude", "mean")))
        count = np.full(grids[0].size, float(record.get("count", 1)) / grids[0].size)
        return np.column_stack([grids[0].ravel(), grids[1].ravel(), count])
    if isinstance(record[0], list):
        return np.array(record, float)
    counting = settings.get("method", "four-point"), settings.get("threshold", 0)
    return rainflow(record, *counting) * (0.5, 1, 1)


def _spread(given: Any) -> Floats:
    """Equally likely values of a number or a distribution."""
    import numpy as np

    from ...fatigue.loads.base import number_or_law

    value = number_or_law(given, "A record")
    return np.array([value]) if isinstance(value, float) else value.frozen().ppf(_LEVELS)
