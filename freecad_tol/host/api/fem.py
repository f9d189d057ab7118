"""The calls on finite element solves, and on conditions along a free variable."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from ..fem.items import TIME_LIMIT
from .base import StudyBase


class Fem(StudyBase):
    _put: Any

    def response(
        self,
        label: str,
        source: Any,
        quantity: str,
        where: Any = None,
        direction: Sequence[float] | None = None,
        lower: float | None = None,
        upper: float | None = None,
        time_limit: float = TIME_LIMIT,
    ) -> Any:
        """Require a stress, strain, displacement or angle of a FEM analysis or a section."""
        given = {"source": source, "quantity": quantity, "where": where, "direction": direction}
        limits = {"lower": lower, "upper": upper, "time_limit": time_limit}
        return self._put("response", {"label": label, **given, **limits})

    def section(
        self,
        label: str,
        face: Any,
        held: Any,
        c10: float | str,
        c01: float | str = 0,
        *,
        force: float | str,
        friction: float | str,
        mesh_size: float | None = None,
    ) -> Any:
        """A rubber section in plane strain, pressed on glass below it and dragged along X."""
        numbers = {"c10": c10, "c01": c01, "force": force, "friction": friction}
        given = {"face": face, "held": held, "mesh_size": mesh_size}
        return self._put("section", {"label": label, **given, **numbers})

    def conditions(self, label: str, table: Mapping[str, Sequence[float]]) -> Any:
        """Have every requirement hold all along these values of some parameters."""
        return self._put("conditions", {"label": label, "table": table})
