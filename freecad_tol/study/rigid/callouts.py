"""Geometric callouts between parts, as requirements on the assembly."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...assembly.definition import FaceRef
from ...assembly.measuring.relative import Relative
from ...errors import TolError
from ...geometry.arrays import Floats
from ...geometry.merging import merge
from ...geometry.torsor import normal_rows
from ...gps.annotations import Datum, Part, Tolerance
from ...gps.controls import Control, read_callout, resolve
from ...gps.features import Feature
from ...gps.freedoms import Reference
from ...gps.gauging.frames import DatumFrame
from ...gps.gauging.zones import zones
from ..criteria import Criterion
from .draws import Draw
from .searched import Searched
from .spec import AssemblyCallout, Instance, StudySpec

_VALUES_AT_ONCE = 2_000_000
_LARGEST_TURN = 2


def _control(between: AssemblyCallout, instances: Sequence[Instance]) -> Control:
    """The callout on the parts together, taken as one part."""
    starts = np.cumsum([0] + [len(instance.part.mesh.faces) for instance in instances])

    def faces(refs: tuple[FaceRef, ...]) -> tuple[int, ...]:
        return tuple(int(starts[between.bodies.index(ref.body)]) + ref.face for ref in refs)

    tolerance = Tolerance(between.label, faces(between.faces), between.text)
    callout = read_callout(tolerance)
    if callout.lower or callout.modifier or any(datum.modifier for datum in callout.datums):
        raise TolError(
            f"{between.label}: a callout between parts has one segment and no material condition. "
            "Remove (M) and (L), and make each segment a requirement of its own."
        )
    whole = Part(
        " and ".join(between.bodies),
        merge([(instance.part.mesh, instance.placement) for instance in instances]),
        tuple(Datum(between.label, faces(refs), letter) for letter, refs in between.datums),
    )
    return resolve(whole, tolerance)[0]


def check_assembly_callout(spec: StudySpec, between: AssemblyCallout) -> None:
    """Raise if the callout cannot apply to its faces and datums."""
    instances = {instance.name: instance for instance in spec.instances}
    _control(between, [instances[body] for body in between.bodies])


class _Surfaces:
    """The parts' deviations and motions, linear in their coefficients and then their torsors."""

    def __init__(self, control: Control, draws: Sequence[Draw], relative: Relative) -> None:
        self.mesh = control.features[0].mesh
        self.reference = Reference.of(self.mesh)
        self._draws, self._origin = draws, relative.origin
        self._faces = np.cumsum([0] + [len(draw.instance.part.mesh.faces) for draw in draws])
        self._starts = np.cumsum([0] + [draw.skin.layout.width for draw in draws])
        self._width = int(self._starts[-1]) + relative.size

    def _at_vertices(self, face: int) -> Floats:
        index = int(np.searchsorted(self._faces, face, side="right")) - 1
        mesh = self.mesh.faces[face]
        basis = np.zeros((len(mesh.points), self._width))
        own = self._draws[index].skin.layout.at_vertices(face - self._faces[index])
        basis[:, self._starts[index] : self._starts[index + 1]] = own
        if index:
            first = self._starts[-1] + 6 * (index - 1)
            basis[:, first : first + 6] = normal_rows(mesh.points, mesh.normals, self._origin)
        return basis

    def fields(self, feature: Feature) -> Floats:
        return np.vstack([self._at_vertices(face) for face in feature.faces])

    def basis(self, face: int, points: Floats) -> Floats:
        return self.mesh.faces[face].locate(points).weights @ self._at_vertices(face)


class CalloutRequirement(Searched):
    """The width of the smallest zone that holds the assembled features."""

    def __init__(self, between: AssemblyCallout, draws: Sequence[Draw], relative: Relative) -> None:
        control = _control(between, [draw.instance for draw in draws])
        surfaces = _Surfaces(control, draws, relative)
        self._frame = DatumFrame(control.datums, surfaces)
        self._zones = zones(control, surfaces.fields, surfaces.reference)
        self.draws, self._label = draws, between.label
        width = max(draw.columns.stop for draw in draws)
        nominal = float(self.values(np.zeros((1, width)), np.zeros((1, relative.size)))[0])
        criterion = Criterion(between.label, "callout", "mm", None, control.callout.value, nominal)
        super().__init__(criterion, draws, relative)

    def values(self, coefficients: Floats, torsors: Floats) -> Floats:
        turns = np.linalg.norm(torsors.reshape(len(torsors), -1, 6)[:, :, 3:], axis=2)
        if turns.max(initial=0) > np.radians(_LARGEST_TURN):
            raise TolError(
                f"{self._label}: its parts turn against each other by more than {_LARGEST_TURN}°, "
                "and a callout between parts needs small motions. Use a GeoSpelling requirement."
            )
        state = np.hstack([*(coefficients[:, draw.columns] for draw in self.draws), torsors])
        step = max(1, _VALUES_AT_ONCE // max(len(zone.constant) for zone in self._zones))
        return np.concatenate(
            [self._widths(state[at : at + step]) for at in range(0, len(state), step)]
        )

    def _widths(self, state: Floats) -> Floats:
        frame = self._frame.establish(state)
        reaches = [
            zone.minimax.fit(
                state @ zone.distances.T + zone.constant - frame @ zone.by_frame.T
            ).reach
            for zone in self._zones
        ]
        return 2 * np.max(reaches, axis=0)
