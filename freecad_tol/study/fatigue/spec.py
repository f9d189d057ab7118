"""Fatigue requirements as plain, picklable data, and the study that has them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ...distributions.distribution import Distribution


@dataclass(frozen=True)
class Operand:
    """What a name in a formula stands for: the item of ``label``, or a ``law`` of its own."""

    kind: str
    label: str = ""
    law: Distribution | None = None


@dataclass(frozen=True, eq=False)
class Fatigue:
    """``formula`` is the stress in MPa under the load ``reference``, and ``static`` adds to it.

    Requirements with one ``curve_label`` share the curve's variable, and likewise for the load.
    """

    label: str
    formula: str
    names: Mapping[str, Operand] = field(default_factory=dict)
    curve: Any = None
    curve_label: str = "S-N curve"
    load: Any = None
    load_label: str = "Load"
    reference: float = 1.0
    static: str | None = None
    correction: str = "goodman"
    strength: float | Distribution | None = None
    ratio: float | None = None
    form: str = "stress"
    cycles: float = 1e6
    limit: float = 1.0
    """The usage at which it fails."""


@dataclass(frozen=True, eq=False)
class FatigueStudy:
    base: Any
    """A ``StudySpec``, a ``FemStudy``, a model of parameters, or None if no part varies."""
    fatigues: tuple[Fatigue, ...]


def base_of(spec: Any) -> Any:
    """The study without its fatigue requirements."""
    return spec.base if isinstance(spec, FatigueStudy) else spec
