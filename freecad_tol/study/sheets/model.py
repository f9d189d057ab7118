"""A study of welded sheets, compiled to a model."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...compliant.definition import Panel
from ...compliant.midsurface.surface import midsurface
from ...compliant.process import Process, WeldingOutcome
from ...errors import TolError
from ...geometry.arrays import Floats
from ...reliability.progress import SILENT, Progress
from ..criteria import ROUND_OFF, Criterion
from .annotated import AnnotatedDeviation
from .holding import locator_rows
from .incoming import Incoming, Mode, dominant
from .measured import MeasuredDeviation
from .spec import Sheet, SheetSpec

_SECONDS, _SECONDS_PER_POINT = 2e-6, 3e-6
_LISTED = 12
_PENETRATES = 1e-6
"""A smaller overlap, in mm, is rounding."""


class SheetModel:
    """The responses are the characteristics, and then some that have no limits: the rest of
    the process's ``WeldingOutcome``.

    Without ``covariance``, measured points deviate independently.
    """

    batch = 512

    def __init__(
        self, spec: SheetSpec, progress: Progress = SILENT, covariance: bool = True
    ) -> None:
        _check(spec)
        self.spec = spec
        progress(0.0, "Finding the mid-surfaces")
        self.panels = [_panel(sheet) for sheet in spec.sheets]
        progress(0.2, "Condensing the sheets")
        self.process = Process(
            self.panels, spec.fixtures, spec.welds, spec.characteristics, contact=spec.contact
        )
        self.incoming: list[Incoming] = []
        self.notes = list(self.process.remarks)
        for index, (sheet, panel) in enumerate(zip(spec.sheets, self.panels, strict=True)):
            progress(0.5 + 0.5 * index / len(self.panels), f"Shaping {panel.name}")
            self.incoming.append(self._incoming(sheet, panel, covariance))
        self.labels = [label for each in self.incoming for label in each.labels]
        self.dimension = len(self.labels)
        self.variables = _slices([len(each.labels) for each in self.incoming])
        self.nodes = _slices([len(each.basis) for each in self.incoming])
        sampling = self.process.sampling
        self._felt = np.hstack(
            [sampling[:, n] @ each.basis for n, each in zip(self.nodes, self.incoming, strict=True)]
        )
        self.criteria = [
            Criterion(each.label, "characteristic", "mm", each.lower, each.upper, 0.0)
            for each in spec.characteristics
        ]
        drawn = self.process.solve(np.zeros((1, sampling.shape[0])))
        self._shapes = {name: value.shape[1:] for name, value in vars(drawn).items()}
        widths = [value.size for value in vars(drawn).values()]
        self._columns = _slices(widths)
        free = [(-np.inf, np.inf)] * sum(widths[1:])
        lower, upper = np.array([each.bounds for each in self.criteria] + free).T
        self.lower, self.upper = lower - ROUND_OFF, upper + ROUND_OFF
        self.cost = _SECONDS + _SECONDS_PER_POINT * sampling.shape[0] * spec.contact
        """Rough seconds for one sample, fixed so that it steers every machine alike."""
        self.notes = list(dict.fromkeys([*self.notes, *self._remarks()]))

    def _incoming(self, sheet: Sheet, panel: Panel, covariance: bool) -> Incoming:
        part = sheet.instance.part
        measured = [item for item in self.spec.measured if item.body == panel.name]
        found: Incoming
        if measured:
            found = MeasuredDeviation(panel, self.spec.fixtures, measured, covariance)
            if unused := ", ".join(each.label for each in (*part.variations, *part.forms)):
                self.notes.append(f"{panel.name} is measured, so these are not used: {unused}.")
        else:
            locators = locator_rows(panel, self.spec.fixtures)
            found = AnnotatedDeviation(part, panel.surface, locators, self.spec.inspected)
            if not found.labels:
                self.notes.append(
                    f"{panel.name} is taken as perfect. Give one of its sides a flatness or a "
                    "profile, or give it measured deviations."
                )
        self.notes += found.notes
        return found

    def _remarks(self) -> list[str]:
        notes = []
        if self.dimension == 0:
            notes.append("No sheet varies: all samples are alike.")
        if not any(each.is_limited for each in self.criteria):
            notes.append("Nothing can fail. Add a key characteristic with limits.")
        return notes

    def _coefficients(self, z: Floats) -> list[Floats]:
        pairs = zip(self.incoming, self.variables, strict=True)
        return [each.coefficients(z[:, own]) for each, own in pairs]

    def offsets(self, z: Floats) -> Floats:
        """``(n, N)``, the incoming deviation along the normals, at the nodes of all sheets."""
        pairs = zip(self.incoming, self._coefficients(z), strict=True)
        return np.hstack([own @ each.basis.T for each, own in pairs])

    def felt(self, z: Floats) -> Floats:
        """``(n, m)``, as much of the incoming deviation as the process feels."""
        return np.hstack(self._coefficients(z)) @ self._felt.T

    def __call__(self, z: Floats) -> Floats:
        return np.column_stack(list(vars(self.process.solve(self.felt(z))).values()))

    def outcome(self, responses: Floats) -> WeldingOutcome:
        pairs = zip(self._columns, self._shapes.values(), strict=True)
        return WeldingOutcome(
            *(responses[:, own].reshape(len(responses), *shape) for own, shape in pairs)
        )

    def cautions(self, responses: Floats) -> list[str]:
        """Why the assemblies that gave these responses may not be as real ones are."""
        found = self.outcome(responses)
        deepest = found.penetration.max()
        through = (
            f"Contact is off, and the sheets pass through each other by up to {deepest:.3g} mm. "
            "Do not rely on these numbers: they are for comparison with a run that has contact."
        )
        penetrates = deepest > _PENETRATES and not self.spec.contact
        return [through] * bool(penetrates) + self.process.notes(found)

    def omissions(self, z: Floats, sigmas: Sequence[float]) -> list[str]:
        """Where the process leaves out something that matters, judged by a few samples ``z``."""
        return self.process.omissions(self.felt(z), sigmas)

    def patterns(self, keep: float | None = None) -> list[tuple[int, float, Mode]]:
        """Sheet by sheet and largest first: the sheet's index, the share of its variance, and the
        pattern in all the model's variables. With no share to ``keep``, a dozen of each sheet.
        """
        found = []
        for index, (each, own) in enumerate(zip(self.incoming, self.variables, strict=True)):
            modes = each.modes()
            total = sum(mode.variance for mode in modes)
            for mode in dominant(modes, keep) if keep else dominant(modes, 1.0)[:_LISTED]:
                direction = np.zeros(self.dimension)
                direction[own] = mode.direction
                whole = Mode(mode.label, mode.variance, direction)
                found.append((index, mode.variance / total, whole))
        return found


def _slices(counts: Sequence[int]) -> list[slice]:
    ends = np.cumsum(counts).tolist()
    return [slice(end - count, end) for count, end in zip(counts, ends, strict=True)]


def _panel(sheet: Sheet) -> Panel:
    instance = sheet.instance
    surface = midsurface(instance.part.mesh, instance.name, sheet.thickness)
    return Panel(instance.name, surface.placed(instance.placement), sheet.young, sheet.poisson)


def _check(spec: SheetSpec) -> None:
    names = [sheet.instance.name for sheet in spec.sheets]
    if not names:
        raise TolError("The study has no sheets. Mark a part as sheet.")
    for item in spec.measured:
        if item.body not in names:
            raise TolError(f"{item.label}: {item.body} is no sheet. Mark it as one.")
    for labels in (names, *([each.label for each in own] for own in _labelled(spec))):
        for label in labels:
            if labels.count(label) > 1:
                raise TolError(f"{label} is in the study twice. Rename or remove one.")
    for each in spec.characteristics:
        if not (-np.inf if each.lower is None else each.lower) <= (
            np.inf if each.upper is None else each.upper
        ):
            raise TolError(f"{each.label}: give limits that are numbers, the lower one first.")


def _labelled(spec: SheetSpec) -> tuple[Sequence[Any], ...]:
    return spec.characteristics, spec.measured, spec.welds, spec.fixtures
