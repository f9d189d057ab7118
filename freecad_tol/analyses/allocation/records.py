"""What an allocation is asked, and what it answers, as plain data."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, fields
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ...allocation.costs import Cost

ROUTES = ("direct", "bayesian")
SNAPS = ("it", "round")


@dataclass(frozen=True, eq=False)
class Request:
    job: Any
    """The ``Job`` of a run: the study as it stands, with its seed and workers."""
    max_pf: float
    costs: Mapping[str, Cost] = field(default_factory=dict)
    """By label. An item that is absent has the default cost."""
    snap: str | None = None
    loss: Mapping[str, float] = field(default_factory=dict)
    """By requirement: the cost of an assembly that lies at a limit."""
    route: str = "direct"
    table: Mapping[str, list[float]] | None = None
    """Measured assemblies: a column for each item's label, and for each requirement's."""
    general: bool | None = False
    """Whether general tolerances may move. With None they do if only ``adopted`` others can."""
    adopted: frozenset[str] = frozenset()
    freed: frozenset[str] = frozenset()
    """The labels of the general tolerances that move, once they are chosen."""
    roles: Mapping[str, str] = field(default_factory=dict)
    """By instance, the roles that the study states."""
    held: Mapping[str, str] = field(default_factory=dict)
    """By label, why a tolerance was found to stay as drawn, unless the user frees it."""
    capped: Mapping[str, str] = field(default_factory=dict)
    """Likewise for those that may only tighten."""

    def is_freed(self, label: str) -> bool:
        """Whether the user lets a tolerance move, whatever would keep it as drawn."""
        from ...allocation.costs import Cost

        return Cost.checked(self.costs.get(label), label).is_freed


@dataclass(frozen=True)
class Design:
    """One value for each tolerance that may move or is locked, by label."""

    tolerances: dict[str, float]
    texts: dict[str, str]
    """What each item would be written as."""
    costs: dict[str, float]
    cost: float
    """Their sum, and the quality loss."""
    loss: float = 0.0
    pf: float | None = None
    interval: tuple[float, float] | None = None
    """Only a run of the true model has one."""
    is_verified: bool = False
    """Whether ``pf`` is from a fresh run of the true model. Otherwise it is an estimate."""
    is_upper_bound: bool = False
    variation: float | None = None
    """The largest sigma of a requirement, as a share of the room to its nearer limit."""
    processes: dict[str, str] = field(default_factory=dict)
    measured_pf: float | None = None
    """The estimate by the fit of measured assemblies, if there is one."""


@dataclass(frozen=True)
class Regression:
    """The Bayesian fit of one requirement."""

    requirement: str
    terms: list[str]
    mean: list[float]
    std: list[float]
    error: float
    """The posterior mean of the model error's sigma."""
    r_squared: float
    observed: list[float]
    predicted: list[float]
    assemblies: int = 0
    """How many were fitted. ``observed`` and ``predicted`` may hold only some of them."""


@dataclass(frozen=True)
class Shift:
    """A change of one nominal that would centre a requirement."""

    requirement: str
    offset: float
    """How far the requirement's mean should move."""
    item: str | None = None
    change: float | None = None


@dataclass(frozen=True)
class Allocation:
    max_pf: float
    met: bool
    chosen: Design
    """Verified. If the target is not met, the best that can be reached."""
    before: Design
    units: dict[str, str]
    front: list[Design] = field(default_factory=list)
    """By rising cost."""
    index: int | None = None
    """Where ``chosen`` is in ``front``."""
    route: str = "direct"
    seed: int = 0
    limiting: dict[str, str] = field(default_factory=dict)
    """The bounds in the way, by label."""
    shifts: list[Shift] = field(default_factory=list)
    regressions: list[Regression] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    opened_fits: list[str] = field(default_factory=list)
    """The checked fits that interfere more often in ``chosen`` than as drawn."""

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Allocation:
        nested = {
            "chosen": _design(data["chosen"]),
            "before": _design(data["before"]),
            "front": [_design(each) for each in data["front"]],
            "shifts": [_record(Shift, each) for each in data["shifts"]],
            "regressions": [_record(Regression, each) for each in data["regressions"]],
        }
        return _record(cls, {**data, **nested})


def _record(kind: Any, data: Mapping[str, Any]) -> Any:
    return kind(**{each.name: data[each.name] for each in fields(kind) if each.name in data})


def _design(data: Mapping[str, Any]) -> Design:
    interval = data.get("interval")
    return _record(Design, {**data, "interval": interval and tuple(interval)})
