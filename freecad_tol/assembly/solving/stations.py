"""Stations in sequence. Each hands the next the torsors within the wholes that it joined."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ...errors import TolError
from ...geometry.arrays import Bools, Floats
from ...geometry.graph import components
from ...geometry.motions import torsors_of, undo
from ..definition import Body, Requirement, Station
from ..measuring.pose import Settled
from .arrival import Arrival
from .freedoms import NEGLIGIBLE
from .placed import Placed, Torsors
from .stage import Stage

NUDGE = 0.01
"""How far, in mm, a part is moved to find out whether anything feels a freedom."""


@dataclass(frozen=True, eq=False)
class Passed:
    """``n`` samples after the earlier stations."""

    inputs: list[Floats]
    """Each station's coefficients: the parts' own, then the torsors that it was handed."""
    placed: list[Placed]
    fits: Bools
    playing: Bools
    """Marks the samples with play left at a station that something later may feel."""

    @property
    def extended(self) -> Floats:
        return self.inputs[-1]


def _mentioned(station: Station) -> set[str]:
    faces = [face for contact in station.contacts for face in (contact.first, contact.second)]
    faces += [load.face for load in station.loads]
    faces += [face for each in station.supports for face in (each.face, each.other) if face]
    connections = station.joining.connections if station.joining else ()
    faces += [face for each in connections for face in each.faces]
    return {*station.grounds, *(face.body for face in faces)}


def _ties(stage: Stage, station: Station, later: Collection[str]) -> list[tuple[int, int]]:
    """The wholes that leave a station, without the fixtures that nothing ``later`` mentions."""
    structure = stage.structure
    joined = [link.bodies for link in structure.links if len(link.features) == 2]
    names = [body.name for body in structure.bodies]
    ties = []
    for group in components(len(names), [*joined, *structure.arrival.ties]):
        kept = [i for i in group if names[i] in later or names[i] not in station.grounds]
        ties += [(kept[0], body) for body in kept[1:]]
    return ties


class Stations:
    """The steps of an assembly, solved in order.

    ``earlier`` are the named stations, and ``last`` is where the requirements are measured.
    """

    def __init__(
        self,
        bodies: Sequence[Body],
        stations: Sequence[Station],
        requirements: Sequence[Requirement],
        watched: Mapping[str, Sequence[str]],
        mean: Floats | None,
    ) -> None:
        self.width = sum(body.deviations.width for body in bodies if body.deviations)
        self.mean = np.zeros(self.width) if mean is None else mean
        self.earlier: list[Stage] = []
        self.handed: list[Torsors] = []
        measured = {face.body for item in requirements for face in (item.first, item.second)}
        measured.update(*watched.values())
        arrival, extended = Arrival(), self.mean
        for index, station in enumerate(stations[:-1]):
            try:
                stage = Stage(bodies, station, arrival, extended)
            except TolError as error:
                raise TolError(f"{station.label}: {error}") from None
            later = measured.union(*map(_mentioned, stations[index + 1 :]))
            structure, ties = stage.structure, _ties(stage, station, later)
            seen = {structure.features.index[name] for name in _mentioned(station)}
            arrival = Arrival(ties, structure.moves, structure.origin, arrival.seen | seen)
            self.earlier.append(stage)
            self.handed.append(Torsors(structure, ties))
            extended = self.hand_on(index, extended, stage.settle(extended))
        self.last = Stage(bodies, stations[-1], arrival, extended, requirements, watched)
        self.felt = [self._felt(index, watched) for index in range(len(self.earlier))]
        """For each earlier station, the forms ``(k, size)`` of its torsors that the next uses."""

    @property
    def stages(self) -> list[Stage]:
        return [*self.earlier, self.last]

    def hand_on(self, index: int, extended: Floats, settled: Settled) -> Floats:
        """The next station's coefficients, for one sample that has settled at this one."""
        handed = self.handed[index]
        if not handed.pairs:
            return extended[: self.width]
        motions = handed.structure.motions(settled.moved, extended)
        leaders, others = np.transpose(handed.pairs)
        torsors = torsors_of(undo(motions[leaders]) @ motions[others], handed.structure.origin)
        return np.r_[extended[: self.width], torsors.ravel()]

    def _felt(self, index: int, watched: Mapping[str, Sequence[str]]) -> Floats:
        stage, size = self.stages[index + 1], self.handed[index].size
        structure = stage.structure
        used = [piece for block in structure.blocks for piece in block.gaps.pieces]
        used += [play.offset for play in stage.plays]
        if stage is not self.last:
            used.append(self.handed[index + 1].shift)
        for names in watched.values() if stage is self.last else ():
            first, *others = (structure.features.index[name] for name in names)
            used += [structure.shift(first, other, np.eye(6)) for other in others]
        forms = [np.zeros((1, size))]
        for affine in used:
            own = affine.columns >= self.width
            forms.append(np.zeros((len(affine.constant), size)))
            forms[-1][:, affine.columns[own] - self.width] = affine.matrix[:, own]
        if not size:
            return np.zeros((0, 0))
        _, sizes, directions = np.linalg.svd(np.vstack(forms), full_matrices=False)
        return directions[sizes > NEGLIGIBLE]

    def run(
        self,
        coefficients: Floats,
        pushes: Sequence[Floats | None] = (),
        nudge: tuple[int, Floats] | None = None,
    ) -> Passed:
        """Take samples through the earlier stations, pushing each one's play along ``pushes``."""
        inputs, placed = [coefficients], []
        fits, playing = np.ones(len(coefficients), bool), np.zeros(len(coefficients), bool)
        for index, handed in enumerate(self.handed):
            own = Placed.of(handed, inputs[-1])
            loose = own.playing(self.felt[index])
            push = pushes[index] if pushes else None
            if loose.any():
                # Until it is pushed, a solution may leave out rows that its gradient needs.
                own = own.pushed(np.cos(np.arange(1.0, 1 + handed.size) ** 2), loose)
                own = own if push is None else own.pushed(push, loose)
            values = own.values + (nudge[1] if nudge and nudge[0] == index else 0.0)
            inputs.append(np.hstack([coefficients, values]))
            placed.append(own)
            fits, playing = fits & own.fits, playing | loose
        return Passed(inputs, placed, fits, playing & fits)

    def back(self, passed: Passed, gradient: Floats, at: int = -1) -> tuple[Floats, list[Floats]]:
        """Carry a gradient in the coefficients of station ``at`` back to the parts' own.

        Also returns its slopes ``(n, size)`` in each earlier station's torsors.
        """
        slopes = [np.zeros((len(gradient), handed.size)) for handed in self.handed]
        total = gradient[:, : self.width].copy()
        for index in reversed(range(at % len(passed.inputs))):
            slopes[index] = np.nan_to_num(gradient[:, self.width :])
            gradient = passed.placed[index].gradient(slopes[index])
            total += gradient[:, : self.width]
        return total, slopes

    def nudged(self, sample: Floats) -> Iterator[tuple[str, tuple[Passed, Passed]]]:
        """Yield each station's unbounded motions: a description, and the sample nudged each way."""
        for index, handed in enumerate(self.handed):
            for motion, description in handed.unbounded():
                back, on = (
                    self.run(sample[None], (), (index, s * NUDGE * motion)) for s in (-1, 1)
                )
                yield f"at {self.earlier[index].label} {description}", (back, on)
