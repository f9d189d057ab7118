"""Rigid parts with deviations, brought to rest and measured, for many samples at once."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import dataclass, fields, replace
from functools import partial

import numpy as np

from ..errors import TolError
from ..geometry.arrays import Bools, Floats, move_points
from ..geometry.motions import turns_of, undo
from .connections.checks import Check, least_margin
from .definition import Body, Contact, FaceRef, Joining, Load, Requirement, Station, Support
from .idealisations import idealisation_notes
from .measuring.cautions import facet_notes
from .measuring.forces import ContactForce
from .measuring.jams import Jam, find_jam
from .measuring.open_seats import OpenSeat, can_open, open_seats
from .measuring.pose import Pose
from .measuring.relative import Relative
from .measuring.spins import find_spins
from .measuring.stability import has_seats, unstable_seats
from .measuring.whole_turn import WholeTurn
from .solving.blocks import TOUCH
from .solving.stage import Outcome, Stage
from .solving.stations import NUDGE, Passed, Stations

__all__ = ["Outcome", "Pose", "RigidAssembly"]

# Samples times rows evaluated at a time, which bounds memory.
_CELLS = 2_000_000
# Rounds of gradient steps in the search of the play that earlier stations leave.
_CLIMBS = 2


@dataclass(frozen=True, eq=False)
class _Scores:
    """The margin, the lows and minus the highs, side by side: less is worse in each."""

    values: Floats
    gradients: Floats
    """``(n, scores, width)``."""
    slopes: list[Floats]
    """``(n, scores, size)``, in each earlier station's torsors."""

    def keep_worst(self, other: _Scores, where: Bools) -> None:
        lost = np.isnan(other.values) & (np.arange(other.values.shape[1]) == 0)
        worse = ((other.values < self.values - 1e-12) | lost) & where[:, None]
        ours, theirs = ([each.values, each.gradients, *each.slopes] for each in (self, other))
        for own, new in zip(ours, theirs, strict=True):
            own[worse] = new[worse]


class RigidAssembly:
    """An assembly of rigid, frictionless parts, solved with small displacement torsors.

    A sample is a vector of ``width`` coefficients: those of the bodies' deviations, concatenated in
    the bodies' order. Each loop of contacts is a linear program (see ``solving.blocks``), and each
    requirement takes its extremes over the play that the optimum leaves.

    grounds: the names of the bodies that do not move.
    watched: by label, the bodies of requirements that the caller measures itself. The attribute
        ``relatives`` gives their relative motion.
    stations: earlier steps of assembly, in order. The other arguments describe the last step.
    mean: ``(width,)`` the sample at whose rest the contacts are paired; zero by default.
    joining: the connections of the last step.

    The attribute ``nominal`` ``(k,)`` holds the requirements' values for perfect parts as drawn.
    """

    def __init__(
        self,
        bodies: Sequence[Body],
        grounds: Sequence[str],
        contacts: Sequence[Contact] = (),
        loads: Sequence[Load] = (),
        requirements: Sequence[Requirement] = (),
        watched: Mapping[str, Sequence[str]] | None = None,
        supports: Sequence[Support] = (),
        stations: Sequence[Station] = (),
        mean: Floats | None = None,
        joining: Joining | None = None,
    ) -> None:
        self.requirements = tuple(requirements)
        watched = watched or {}
        last = Station("", tuple(grounds), tuple(contacts), tuple(loads), tuple(supports), joining)
        self._stations = line = Stations(bodies, [*stations, last], requirements, watched, mean)
        index = line.last.structure.features.index
        self.relatives = {
            label: Relative(line, [index[name] for name in names], line.mean)
            for label, names in watched.items()
        }
        self._blocks = [block for stage in line.stages for block in stage.structure.blocks]
        self.width, self.nominal = line.width, line.last.nominal
        self.can_jam = any(stage.can_jam for stage in line.stages)
        self.row_count = sum(len(block.all_gaps) for block in self._blocks)
        perfect = np.zeros((1, self.width))
        for stage, own in zip(line.stages, line.run(perfect).inputs, strict=True):
            _note_interference(stage, own)
        self._check_stations()
        line.last.notes += facet_notes(line.last, line.run(line.mean[None]).extended[0])
        self._spinning = find_spins(line.last, bool(loads), bool(stations))
        self.evaluate(perfect)

    def without_limits(self) -> RigidAssembly:
        """Return a copy that measures both ends of every play and has its own notes."""
        twin = copy(self)
        twin.requirements = tuple(replace(e, lower=None, upper=None) for e in self.requirements)
        twin._stations = line = copy(self._stations)
        *line.earlier, line.last = map(copy, line.stages)
        for stage in line.stages:
            stage.notes = []
        line.last.requirements = twin.requirements
        return twin

    @property
    def notes(self) -> list[str]:
        """Warnings for the designer. ``evaluate`` may add more, as when parts move far."""
        return [
            f"{stage.label}: {note}" if stage.label else note
            for stage in self._stations.stages
            for note in stage.notes
        ]

    @property
    def checks(self) -> list[Check]:
        """The fits of the connections. Each takes the coefficients of ``at_last_station``."""
        network = self._stations.last.structure.network
        return network.checks if network else []

    def at_last_station(self, coefficients: Floats) -> Floats:
        """Append to samples ``(n, width)`` the torsors that the earlier stations hand on."""
        return self._stations.run(coefficients).extended

    @property
    def free_motions(self) -> list[str]:
        """Descriptions of the unconstrained motions that stay as drawn; only with connections."""
        structure = self._stations.last.structure
        if structure.network is None:
            return []
        own = [block.describe(motion) for block in structure.blocks for motion in block.rest.free.T]
        return [*dict.fromkeys([*structure.network.free_motions.values(), *own])]

    @property
    def spun(self) -> list[str]:
        """The parts over whose whole turn some requirement is judged."""
        return [*dict.fromkeys(spin.name for own in self._spinning for spin in own.turned)]

    def idealisation_notes(self) -> list[str]:
        """Warn where elasticity, friction, a spinning ball or an edge would move a requirement."""
        line = self._stations
        return [*idealisation_notes(line.last, line.run(line.mean[None]).extended[0])]

    def held(self, requirement_index: int) -> list[str]:
        """Describe the unconstrained motions that affect a requirement and stay as drawn."""
        return self._stations.last.plays[requirement_index].held

    def jams(self, coefficients: Floats) -> list[Jam]:
        """The loops of contacts that jam in some of the samples ``(n, width)``."""
        line = self._stations
        found = [
            find_jam(block, own, stage.grounds)
            for stage, own in zip(line.stages, line.run(coefficients).inputs, strict=True)
            for block in stage.structure.blocks
        ]
        return [jam for jam in found if jam is not None]

    @property
    def can_open(self) -> bool:
        """Whether any seat is in a loop with something that could hold it open."""
        return any(map(can_open, self._blocks))

    def open_seats(self, coefficients: Floats) -> list[OpenSeat]:
        """Examine each seat that could be held open, in the samples ``(n, width)``.

        The same seats are listed whatever the samples are.
        """
        line = self._stations
        return [
            seat
            for stage, own in zip(line.stages, line.run(coefficients).inputs, strict=True)
            for block in filter(can_open, stage.structure.blocks)
            for seat in open_seats(block, own)
        ]

    def _check_stations(self) -> None:
        """Raise if anything later depends on a motion that a station does not stop."""
        line = self._stations
        for description, passes in line.nudged(line.mean):
            back, on = (self._felt(passed) for passed in passes)
            for label, value in back.items():
                if np.abs(np.nan_to_num(on[label] - value)).max() > 1e-3 * NUDGE:
                    raise TolError(
                        f"{label} has no definite value, because {description}. Add a contact "
                        "or a support that stops it there, or make a contact fixed."
                    )

    def _felt(self, passed: Passed) -> dict[str, Floats]:
        """Each requirement's values, and the margin of each fit."""
        outcome = self._stations.last.evaluate(passed.extended, False, False)
        felt = {
            item.label: np.r_[outcome.low[:, index], outcome.high[:, index]]
            for index, item in enumerate(self.requirements)
        }
        for stage, own in zip(self._stations.stages, passed.inputs, strict=True):
            for block in (block for block in stage.structure.blocks if block.can_jam):
                labels = ", ".join(joint.label for joint in block.joints)
                felt[f"The fit at {labels}"] = block.margin(own)[0]
        return felt

    def faces_of(self, requirement_index: int) -> set[FaceRef]:
        """The faces whose deviation can move a requirement."""
        line = self._stations
        play = line.last.plays[requirement_index]
        faces = play.measure.first.refs | play.measure.second.refs
        faces |= line.last.faces_between(play.ends, play.measure.rows)
        for stage, handed in zip(line.earlier, line.handed, strict=True):
            for tie in handed.pairs:
                if line.last.structure.bodies[tie[1]].name in {face.body for face in faces}:
                    faces |= stage.faces_between(tie, np.eye(6))
        return faces

    def evaluate(
        self,
        coefficients: Floats,
        exact_margin: bool = False,
        gradients: bool = False,
        fit_gradient: bool = True,
    ) -> Outcome:
        """Assemble and measure the samples ``(n, width)``.

        With ``exact_margin`` or ``gradients`` the margin is the largest uniform clearance in mm;
        otherwise only its sign means anything. It is infinite if nothing can jam. Turning
        ``fit_gradient`` off asks for the requirements' gradients alone, which saves a program.
        """
        coefficients, line = self._checked(coefficients, 2), self._stations
        rows = self.row_count + sum(len(play.measure.rows) for play in line.last.plays) + 100
        if line.earlier:
            rows += self.width * (1 + 2 * len(self.requirements))
        step = max(64, _CELLS // rows)
        last = partial(line.last.evaluate, fit_gradient=fit_gradient)
        evaluate = self._through_stations if line.earlier else last
        parts = []
        for start in range(0, max(len(coefficients), 1), step):
            own = coefficients[start : start + step]
            drawn = evaluate(own, exact_margin, gradients)
            parts.append(WholeTurn(line.last, own, drawn).outcome(self._spinning))
        columns = ([getattr(part, field.name) for part in parts] for field in fields(Outcome))
        return Outcome(*(np.concatenate(column) for column in columns if column[0] is not None))

    def _checked(self, coefficients: Floats, dimensions: int) -> Floats:
        array = np.asarray(coefficients, float)
        if array.ndim != dimensions or array.shape[-1] != self.width:
            raise TolError(
                f"The coefficients have shape {array.shape}; give {self.width} a sample."
            )
        if not np.isfinite(array).all():
            raise TolError("The coefficients hold NaN or infinity; give finite numbers.")
        return array

    def _through_stations(
        self, coefficients: Floats, exact_margin: bool, gradients: bool
    ) -> Outcome:
        passed = self._stations.run(coefficients)
        loose = bool(passed.playing.any())
        scores = self._scores(passed, exact_margin, gradients or loose)
        if loose:
            self._search(passed, scores)
        count = len(self.requirements)
        signs = np.r_[np.ones(1 + count), -np.ones(count)]
        values, slopes = scores.values * signs, scores.gradients * signs[:, None]
        jammed = ~(values[:, 0] >= 0)
        values[jammed, 1:] = slopes[jammed, 1:] = np.nan
        low, high = 1 + np.arange(count), 1 + count + np.arange(count)
        for index, item in enumerate(self.requirements):
            if (item.lower is None) != (item.upper is None):
                low[index] = high[index] = low[index] if item.upper is None else high[index]
        found = [values[:, 0], values[:, low], values[:, high]]
        return Outcome(*found, *([slopes[:, 0], slopes[:, low], slopes[:, high]] * gradients))

    def _scores(self, passed: Passed, exact_margin: bool, gradients: bool) -> _Scores:
        line = self._stations
        known = [*(placed.rests for placed in passed.placed), None]
        outcomes = [
            stage.evaluate(own, exact_margin, gradients, rests)
            for stage, own, rests in zip(line.stages, passed.inputs, known, strict=True)
        ]
        # After a jam, the later stations mean nothing.
        margins = np.column_stack([outcome.margin for outcome in outcomes])
        failed = ~(margins >= 0)
        deciding = np.where(failed.any(axis=1), failed.argmax(axis=1), margins.argmin(axis=1))
        samples, last = np.arange(len(margins)), outcomes[-1]
        values = np.c_[margins[samples, deciding], last.low, -last.high]
        if last.low_gradient is None or last.high_gradient is None:
            return _Scores(values, np.zeros((*values.shape, 0)), [])

        def back(gradient: Floats | None, at: int) -> list[Floats]:
            assert gradient is not None
            total, slopes = line.back(passed, gradient, at)
            return [total, *slopes]

        fits = [back(outcome.margin_gradient, at) for at, outcome in enumerate(outcomes)]
        columns = [[np.array(each)[deciding, samples] for each in zip(*fits, strict=True)]]
        sides = np.concatenate([last.low_gradient, -last.high_gradient], axis=1)
        columns += [back(gradient, -1) for gradient in sides.transpose(1, 0, 2)]
        total, *slopes = (np.stack(each, axis=1) for each in zip(*columns, strict=True))
        return _Scores(values, total, slopes)

    def _search(self, passed: Passed, scores: _Scores) -> None:
        """Make each score its worst in the play that the stations left.

        The play is pushed both ways along all that later stations feel, then down each slope.
        """
        line, before = self._stations, scores.values.copy()
        visited = [np.hstack([placed.values for placed in passed.placed])]

        def visit(pushes: Sequence[Floats | None]) -> None:
            moved = line.run(passed.inputs[0], pushes)
            torsors = np.hstack([placed.values for placed in moved.placed])
            new = np.all([np.abs(torsors - old).max(axis=1) > 1e-10 for old in visited], axis=0)
            if new.any():
                visited.append(torsors)
                scores.keep_worst(self._scores(moved, True, True), new)

        for index, felt in enumerate(line.felt):
            for direction in np.vstack([felt, -felt]):
                visit([direction if at == index else None for at in range(len(line.felt))])
        for _ in range(_CLIMBS):
            for score in range(0 if self.can_jam else 1, before.shape[1]):
                visit([-slopes[:, score] for slopes in scores.slopes])
        felt_it = np.any(before[:, 1:] - scores.values[:, 1:] > 1e-7)
        if felt_it or np.any((before[:, 0] >= 0) & (scores.values[:, 0] < 0)):
            for stage, placed, felt in zip(line.earlier, passed.placed, line.felt, strict=True):
                if placed.playing(felt).any():
                    stage.note(
                        "Parts are joined with play left, so each sample takes the worst of the "
                        "poses that were searched. A force that takes up the play makes it exact."
                    )

    def unstable_seats(self, coefficients: Floats) -> list[str]:
        """A note for each seat that a small change of load tips, in the samples ``(n, width)``."""
        line = self._stations
        if not has_seats(line):
            return []
        coefficients, rests = self._checked(coefficients, 2), {}
        if line.earlier:
            outcome = self.evaluate(coefficients)
        else:
            rests = line.last.rests(coefficients)
            outcome = line.last.evaluate(coefficients, False, False, rests)
        good = outcome.margin >= 0
        if good.sum() < 2:
            return []
        values = (outcome.low + outcome.high)[good] / 2
        return unstable_seats(line, coefficients[good], values, rests if good.all() else {})

    def contact_force(self, label: str) -> ContactForce:
        """Return the force model of a last-station contact. Raises if statics does not give it."""
        return ContactForce(self._stations, label)

    def pose(self, coefficients: Floats) -> Pose:
        """One sample ``(width,)`` at rest, with its play as near nominal as it can be.

        Parts that do not go together are posed where they interfere least, at that station.
        """
        extended, line = self._checked(coefficients, 1), self._stations
        for index, stage in enumerate(line.stages):
            settled = stage.settle(extended)
            if stage is line.last or not settled.assembles:
                break
            extended = line.hand_on(index, extended, settled)
        structure, touches = stage.structure, settled.touches
        back = undo(structure.moves)
        centres = np.array([move_points(*own) for own in zip(back, structure.centres, strict=True)])
        owners = [structure.features.index[touch.faces[0].body] for touch in touches]
        points = [move_points(back[i], t.point) for i, t in zip(owners, touches, strict=True)]
        if settled.repaired or not np.allclose(structure.moves, np.eye(4), 0, 1e-12):
            motions = structure.motions(settled.moved, extended)[:-1] @ structure.moves
            moved = np.array([move_points(*own) for own in zip(motions, centres, strict=True)])
            torsors = np.c_[moved - centres, turns_of(motions)]
        else:
            torsors = structure.torsors(settled.moved, extended)[:-1]
            torsors[:, :3] += np.cross(torsors[:, 3:], centres - structure.origin)
        return Pose(
            settled.assembles and least_margin(stage.hard_checks, extended[None])[0] >= -TOUCH,
            torsors,
            centres,
            np.reshape(points, (-1, 3)),
            np.reshape([touch.force for touch in touches], (-1, 3)),
            tuple(touch.faces for touch in touches),
        )


def _note_interference(stage: Stage, perfect: Floats) -> None:
    for block in stage.structure.blocks:
        if not block.assembles(perfect)[0]:
            margin, rows, duals = block.widest(perfect)
            owners = np.unique(block.owners[block.fit.rows[rows[duals > 1e-9]]])
            stage.note(
                f"As drawn, the parts interfere by {-margin[0]:.3g} mm at "
                f"{', '.join(block.joints[i].label for i in owners)}. "
                "Make a press fit a fixed contact."
            )
