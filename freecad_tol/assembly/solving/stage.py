"""One station: its parts paired where they come to rest, and measured for many samples at once."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ...errors import TolError
from ...geometry.arrays import Bools, Floats
from ...geometry.motions import carry, screw, turns_of, undo
from ..connections.checks import least_margin
from ..connections.notes import connection_notes
from ..contacts.clusters import PairedContact
from ..definition import Body, FaceRef, Requirement, Station
from ..measuring.measures import Measure, make_measure
from ..measuring.play import Extreme, Play, PlaySearch
from ..measuring.pose import Settled, settle
from .arrival import Arrival
from .blocks import TOUCH, Block
from .large_motion import SMALL_TURN, Rest
from .structure import Structure
from .supports import Hold

# A relative rotation of a requirement's parts above this gets a warning.
_LARGE_TURN = np.radians(3)
# A relative rotation above this is an error.
_TOO_LARGE_TURN = np.radians(30)
# Contacts are paired again if their parts rest further than this, in mm, from where paired.
_DRAWN_APART = 0.5
# The most times that contacts are paired again.
_PAIRINGS = 8


@dataclass(frozen=True, eq=False)
class Outcome:
    """``n`` samples of ``k`` requirements. Values are NaN where a sample does not assemble."""

    margin: Floats
    """``(n,)``, negative where the parts do not go together, NaN where no rest was found."""
    low: Floats
    """``(n, k)``, the extremes over the play. A side without a limit repeats one that has it."""
    high: Floats
    margin_gradient: Floats | None = None
    """``(n, width)``."""
    low_gradient: Floats | None = None
    """``(n, k, width)``."""
    high_gradient: Floats | None = None


class Stage:
    """The solver for one station: it brings the parts to rest and measures the requirements.

    The contacts are paired again where the sample ``mean`` rests, if that is far off.

    ``watched`` is None at an earlier station, where parts that nothing mentions simply wait.
    """

    def __init__(
        self,
        bodies: Sequence[Body],
        station: Station,
        arrival: Arrival,
        mean: Floats,
        requirements: Sequence[Requirement] = (),
        watched: Mapping[str, Sequence[str]] | None = None,
    ) -> None:
        self.label, self.requirements, self.width = station.label, tuple(requirements), len(mean)
        self.grounds = station.grounds
        measured = {item.label: (item.first.body, item.second.body) for item in requirements}
        users = None if watched is None else {**measured, **watched}
        self.structure = drawn = Structure(bodies, station, users, arrival)
        measures = [
            make_measure(drawn.features, item, drawn.origin, drawn.moves) for item in requirements
        ]
        self.nominal = np.array([measure.nominal for measure in measures])
        for attempt in range(_PAIRINGS):
            moves = self._moves(mean, 0.1 if attempt else 1.0)
            if moves is None:
                break
            try:
                self.structure = Structure(bodies, station, users, arrival, moves)
            except TolError as error:
                raise TolError(f"Where the parts come to rest, {error}") from None
        structure = self.structure
        for block in structure.blocks:
            if block.program is not None:
                block.program.expect(block.gaps(mean[None])[0])
        self.notes = structure.notes + structure.features.notes()
        if structure is not drawn:
            self._note_moves(drawn)
            measures = [
                make_measure(structure.features, item, structure.origin, structure.moves, like)
                for item, like in zip(requirements, measures, strict=True)
            ]
        self.plays = [self._play(*each) for each in zip(requirements, measures, strict=True)]
        index = structure.features.index
        ends = [play.ends for play in self.plays]
        for names in (watched or {}).values():
            ends += [(index[names[0]], index[name]) for name in names]
        self._felt = list(dict.fromkeys(block for own in ends for block in structure.crossed(*own)))
        self.hard_checks = structure.network.hard_checks if structure.network else []
        self.can_jam = bool(self.hard_checks) or any(block.can_jam for block in structure.blocks)
        if structure.network is not None:
            self.notes += connection_notes(structure.network, self.plays, [*(watched or {})])

    def _moves(self, mean: Floats, share: float) -> Floats | None:
        """Where to pair the bodies next, or None if they rest within ``share`` of far."""
        structure = self.structure
        if not structure.links:
            return None
        first, second = np.transpose([link.bodies for link in structure.links])
        centres = np.array([link.centre for link in structure.links])

        def is_far(motions: Floats) -> bool:
            across = undo(motions[first]) @ motions[second]
            steps = np.einsum("nij,nj->ni", across[:, :3, :3], centres) + across[:, :3, 3] - centres
            return bool(
                np.linalg.norm(steps, axis=1).max() > share * _DRAWN_APART
                or np.linalg.norm(turns_of(across), axis=1).max() > share * SMALL_TURN
            )

        # Any corner of the play is quick to find, and is seldom far.
        quick = {b: structure.resting[b].rest(mean[None]).motion[0] for b in structure.blocks}
        if not is_far(structure.motions(quick, mean)[structure.leaders]):
            return None
        settled = self.settle(mean)
        motions = structure.motions(settled.moved, mean)[structure.leaders]
        if not settled.assembles or not is_far(motions):
            return None
        return motions[:-1] @ structure.moves

    def _note_moves(self, drawn: Structure) -> None:
        moves = self.structure.moves @ undo(drawn.moves)
        steps = [
            np.linalg.norm(carry(move[None], points)[0] - points, axis=1).max()
            for move, body in zip(moves, drawn.bodies, strict=True)
            for points in [carry(body.placement[None], body.mesh.vertices)[0]]
        ]
        self.notes.append(
            f"{drawn.bodies[int(np.argmax(steps))].name} comes to rest {max(steps):.3g} mm from "
            "where it is drawn, so the contacts were paired again there."
        )

    def _play(self, requirement: Requirement, measure: Measure) -> Play:
        ends = measure.first.body_index, measure.second.body_index
        shift, network = self.structure.shift(*ends, measure.rows), self.structure.network
        reach = self.structure.reach(*ends)
        play = Play(requirement.label, measure, shift, reach, stay=network is not None)
        if network is not None:
            play.leeway = network.leeway(measure)
            play.uneven = network.uneven_seats(measure)
            free = network.free_motions
            play.held += [
                free[link] for link in network.felt(ends, measure.rows, "nothing") if link in free
            ]
        return play

    def faces_between(self, ends: tuple[int, int], rows: Floats) -> set[FaceRef]:
        """The faces whose deviation can move ``rows`` of the torsor between two bodies."""
        clusters = self.structure.clusters
        links: list[PairedContact | Hold] = [*clusters.felt(*ends, rows)]
        for block in self.structure.crossed(*ends):
            bearing = [block.joints[index] for index in np.unique(block.owners[block.rest.rows])]
            own: list[PairedContact | Hold] = [*bearing, *block.holds]
            for link in own:
                links += [link, *clusters.felt(*link.bodies, link.rows(block.origin))]
        features = [feature for link in links for feature in link.features]
        if (network := self.structure.network) is not None:
            features += [feature for link in network.felt(ends, rows) for feature in link.features]
        return {ref for feature in features for ref in feature.refs}

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def rests(
        self, coefficients: Floats, known: Mapping[Block, Rest] | None = None
    ) -> dict[Block, Rest]:
        """The blocks that a requirement feels, at rest. Those ``known`` are not solved again."""
        rests = dict(known or {})
        for block in (block for block in self._felt if block not in rests):
            rests[block] = self.structure.resting[block].rest(coefficients)
        return rests

    def evaluate(
        self,
        coefficients: Floats,
        exact_margin: bool,
        gradients: bool,
        known: Mapping[Block, Rest] | None = None,
        fit_gradient: bool = True,
    ) -> Outcome:
        """Assemble and measure samples ``(n, width)``, as ``RigidAssembly.evaluate`` describes.

        ``known`` holds blocks that are at rest already.
        """
        count, structure = len(coefficients), self.structure
        rests = self.rests(coefficients, known)
        assembled, unsolved = np.ones(count, bool), np.zeros(count, bool)
        for block in structure.blocks:
            rest = rests.get(block)
            assembled &= rest.fits if rest else block.assembles(coefficients)
            if rest:
                unsolved |= rest.unsolved
                self._note_rest(block, rest)
        margin_gradient = np.zeros((count, self.width)) if gradients else None
        least = least_margin(
            self.hard_checks, coefficients, margin_gradient if fit_gradient else None
        )
        unsolved |= np.isnan(least)
        assembled &= least >= -TOUCH
        margin = np.where(assembled, 1.0 if self.can_jam else np.inf, -1.0)
        if exact_margin or (gradients and fit_gradient):
            margin[:] = least
            for block in (block for block in structure.blocks if block.can_jam):
                own, gradient = block.margin(coefficients, gradients)
                if margin_gradient is not None and gradient is not None:
                    margin_gradient[own < margin] = gradient[own < margin]
                margin = np.minimum(margin, own)
            margin = np.where(assembled, np.maximum(margin, TOUCH), np.minimum(margin, -TOUCH))
        margin[unsolved] = np.nan

        values = np.empty((2, count, len(self.plays)))
        slopes = np.empty((*values.shape, self.width if gradients else 0))
        for index, (play, limits) in enumerate(zip(self.plays, self.requirements, strict=True)):
            search = PlaySearch(play, rests, coefficients, assembled)
            wanted = [limits.lower is not None, limits.upper is not None]
            sides = [wanted.index(True)] if sum(wanted) == 1 else [0, 1]
            for side in sides if search.loose.any() or play.leeway else sides[:1]:
                extreme = search.extreme(bool(side), gradients)
                self._correct(search, extreme, coefficients)
                if search.may_fall_short(bool(side)):
                    self.note(
                        f"{play.label}: its {('lowest', 'highest')[side]} value in the play is "
                        "searched from several starts, and may be a little worse. A force that "
                        "takes up the play makes it exact."
                    )
                if play.leeway is not None:
                    at = search.values(extreme.torsors), coefficients, bool(side)
                    extreme.values[:] += play.leeway.change(*at, extreme.gradient)
                both = slice(side if side != sides[0] else 0, None)
                values[both, :, index] = extreme.values
                if extreme.gradient is not None:
                    slopes[both, :, index] = extreme.gradient
        values[:, ~assembled] = slopes[:, ~assembled] = np.nan
        if not gradients:
            return Outcome(margin, values[0], values[1])
        return Outcome(margin, values[0], values[1], margin_gradient, slopes[0], slopes[1])

    def _note_rest(self, block: Block, rest: Rest) -> None:
        if rest.repaired.any():
            self.note(
                f"The motion of {block} is not small, so its contacts were paired again on the "
                "true surfaces in each sample that needed it."
            )
        if rest.wandering.any():
            self.note(
                f"{block} can roll far within its play, where the result is approximate. Add a "
                "force that holds it."
            )

    def _correct(self, search: PlaySearch, extreme: Extreme, coefficients: Floats) -> None:
        """Measure again on finite poses where the motion is not small."""
        play, structure = search.play, self.structure
        far: Bools = structure.repaired(*play.ends, search.rests, len(coefficients))
        torsors = extreme.torsors
        own = search.assembled & (far | play.measure.curved)
        if own.any():
            slack = torsors - search.torsors(search.at_rest)
            poses = structure.poses(*play.ends, search.rests, coefficients, own)
            poses = screw(slack[own], structure.origin) @ poses
            extreme.values[own] = play.measure.true(poses, coefficients[own])
            torsors = np.where(far[:, None], slack, torsors)
        self._check_turn(play, float(np.linalg.norm(torsors[:, 3:], axis=1).max(initial=0)))

    def _check_turn(self, play: Play, turn: float) -> None:
        if turn <= _LARGE_TURN:
            return
        first, second = play.measure.first.body.name, play.measure.second.body.name
        text = f"{play.label}: {second} can turn against {first} by more than"
        if turn > _TOO_LARGE_TURN:
            raise TolError(
                f"{text} {np.degrees(_TOO_LARGE_TURN):.0f}°, which is no small motion. "
                "Add a contact that guides it, or a force that holds it."
            )
        self.note(
            f"{text} {np.degrees(_LARGE_TURN):.0f}°. Motions are taken as small, so the result "
            "is approximate. Add a contact that guides it, or a force that holds it."
        )

    def settle(self, coefficients: Floats) -> Settled:
        """One sample at rest, with its play as near nominal as it can be."""
        found = [settle(resting, coefficients) for resting in self.structure.resting.values()]
        assembles = all(each.assembles for each in found)
        return Settled(
            assembles,
            any(each.repaired for each in found),
            {block: motion for each in found for block, motion in each.moved.items()},
            [touch for each in found if each.assembles == assembles for touch in each.touches],
        )
