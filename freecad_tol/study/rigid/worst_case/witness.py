"""The parts of one worst case. The search is seeded, so it finds those of a run again."""

from __future__ import annotations

from dataclasses import dataclass

from ....errors import TolError, listed
from ....geometry.arrays import Floats
from ..linear import linear_analysis
from ..model import RigidModel
from ..spec import StudySpec

ENDS = ("lowest", "highest")


@dataclass(frozen=True, eq=False)
class WorstParts:
    """The parts of one worst case, as the ``coefficients`` ``(width,)`` of ``model``."""

    model: RigidModel
    coefficients: Floats
    values: dict[str, float]
    """The requirement's worst case by its label, or nothing for the tightest fit."""
    has_play: bool = False


def worst_parts(spec: StudySpec, label: str | None, end: str) -> WorstParts:
    """Find the parts that take the requirement ``label`` to ``end``, which is one of ``ENDS``.

    With no label, it finds those of the tightest fit. Raises ``TolError`` if there is no such case.
    """
    model = RigidModel(spec)
    labels = [criterion.label for criterion in model.criteria]
    if label is not None and label not in labels:
        known = (
            f"Use one of {listed(labels, 8)}." if labels else "Add a distance, a gap or an angle."
        )
        raise TolError(f"No requirement with a worst case is labelled {label!r}. {known}")
    found = linear_analysis(model)
    if label is None:
        if found.tightest is None:
            raise TolError("No fit of this study can jam, so none is tightest. Name a requirement.")
        return WorstParts(model, found.tightest, {})
    index, side = labels.index(label), ENDS.index(end)
    linear = found.requirements[index]
    if linear.worst_case is None:
        raise TolError(f"{label}: {linear.warning}")
    coefficients = linear.witnesses[side][None]
    low, high = model.without_limits().responses(coefficients)[0, 1 + 2 * index :][:2]
    return WorstParts(
        model, coefficients[0], {label: float((low, high)[side])}, bool(high - low > 1e-7)
    )
