"""The study's settings, and what every call needs of its host."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import Any

from ..gps.annotations import STANDARDS
from ..items import values
from ..items.model import StudyModel
from ..items.protocols import Item
from ..study.options import Options
from ..study.task import Task


def checked_options(mesh_size: Any, inspected: Any, standard: Any, general: Any) -> dict[str, Any]:
    """Those that are given."""
    changes: dict[str, Any] = {}
    if mesh_size is not None:
        changes["mesh_size"] = values.mesh_size(mesh_size)
    if inspected is not None:
        changes["inspected"] = values.flag(inspected, "inspected")
    if standard is not None:
        changes["standard"] = values.choice(standard, "The standard", STANDARDS)
        changes["is_standard_chosen"] = True
    if general is not None:
        changes["general"] = values.general(general)
    return changes


class StudyCalls(ABC):
    @abstractmethod
    def _settings(self) -> Options: ...

    @abstractmethod
    def _configure(self, **changes: Any) -> None: ...

    @abstractmethod
    def _model(self, **changes: Any) -> StudyModel:
        """The study as it is now, with some settings changed for this once."""

    @abstractmethod
    def _find(self, item: Any, *kinds: str) -> Item:
        """An item of one of these kinds, given as itself or by its label."""

    @abstractmethod
    def _warn(self, text: str) -> None: ...

    @abstractmethod
    def _keep(self, task: Task, outcome: Any) -> Item: ...

    @property
    def mesh_size(self) -> float | None:
        """The edge length of the meshes. None suits it to each part."""
        return self._settings().mesh_size

    @mesh_size.setter
    def mesh_size(self, value: float | None) -> None:
        self._configure(mesh_size=values.mesh_size(value))

    @property
    def inspected(self) -> bool:
        """Whether every part conforms to its tolerances."""
        return self._settings().inspected

    @inspected.setter
    def inspected(self, value: bool) -> None:
        self._configure(inspected=values.flag(value, "inspected"))

    @property
    def standard(self) -> str:
        """Whose defaults apply to callouts: "ISO" or "ASME"."""
        return self._settings().standard

    @standard.setter
    def standard(self, value: str) -> None:
        standard = values.choice(value, "The standard", STANDARDS)
        self._configure(standard=standard, is_standard_chosen=True)

    @property
    def general(self) -> str | None:
        """The tolerances for what annotations leave open, such as "ISO 2768-mK". None for none."""
        return self._settings().general

    @general.setter
    def general(self, value: str | None) -> None:
        self._configure(general=values.general(value))
