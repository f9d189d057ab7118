"""The values that a tolerance may be snapped to, and the scale of ISO 286's grades."""

from __future__ import annotations

import math

from ..errors import TolError
from ..gps.standards.fits import ToleranceClass

# The round values in each decade.
_ROUND = (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8)
_GRADES = range(1, 19)
# The largest nominal size in ISO 286, in mm.
LARGEST_SIZE = 3150.0


def round_values(lowest: float, highest: float, unit: float = 1.0) -> list[float]:
    """Ten values to a decade that are round in ``unit``, over all decades of the range."""
    first, last = (math.floor(math.log10(end / unit)) for end in (lowest, highest))
    return [float(f"{x}e{power}") * unit for power in range(first, last + 2) for x in _ROUND]


def round_down(value: float) -> float:
    """The largest round value that is not above ``value``, or zero for zero."""
    return value and max(x for x in round_values(value / 2, value) if x <= value * (1 + 1e-9))


def classes(letters: str, size: float) -> dict[ToleranceClass, tuple[float, float]]:
    """The deviations of each class with these letters that ISO 286 has at a size, finest first."""
    found = {}
    for fit in (ToleranceClass(letters, grade) for grade in _GRADES):
        try:
            found[fit] = fit.deviations(size)
        except TolError:
            continue
    return found


def grade_widths(size: float) -> list[float]:
    """Return the widths of IT1 to IT18 at a nominal size, all in mm. It is empty above 3150 mm."""
    return [upper for _, upper in classes("H", size).values()]


def smooth_grade(grade: float, size: float) -> float:
    """Return the approximate width of a grade in mm: ``i * 10**((grade - 1) / 5) / 1000``.

    ``i`` is ISO 286's standard tolerance factor in µm: ``0.45 size**(1/3) + 0.001 size`` up to 500
    mm, and ``0.004 size + 2.1`` above. ``size`` is clipped to 1 to 3150 mm.
    """
    size = min(max(size, 1.0), LARGEST_SIZE)
    unit = 0.45 * size ** (1 / 3) + 0.001 * size if size <= 500 else 0.004 * size + 2.1
    return float(unit * 10 ** ((grade - 1) / 5) / 1000)
