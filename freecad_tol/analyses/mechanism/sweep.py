"""Runs a study at each position of a joint."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from ...errors import TolError
from ...reliability.monte_carlo import monte_carlo
from ...reliability.progress import SILENT, Progress
from ...study.results import RequirementResult
from ...study.rigid.cautions import run_cautions
from ...study.rigid.linear import Linear
from ...study.rigid.model import RigidModel
from ...study.rigid.spec import StudySpec
from ...study.run import MOST_SAMPLES
from ...study.tally import Tally
from .carrying import carried, jointed_only, moved_mechanism, moved_spec, require_seated
from .collisions import STEPS, collisions
from .joint import DRIVEN, SPIN, TOUCHING, Joint, Mechanism
from .motion import Linkage, Motions
from .resolving import Driver, resolve

FORMAT_VERSION = 1
_FIGURES = ("nominal", "mean", "std", "minimum", "maximum")
_LENGTH = re.compile(r" (\d+(?:\.\d+)?(?:e[+-]\d+)?) mm")

Curves = dict[str, list[float | None]]


@dataclass(frozen=True)
class Sweep:
    """Each requirement's figures along a joint, by its label. None stands for "has no value"."""

    joint: str
    unit: str
    positions: list[float]
    nominal: Curves
    mean: Curves
    std: Curves
    minimum: Curves
    maximum: Curves
    pf: list[float | None]
    """The defect probability of the whole study, or its 95 % bound where no sample failed."""
    is_upper_bound: list[bool]
    not_assembled: list[float | None]
    problems: list[str]
    """For each position, why it has no figures. Empty if it has."""
    units: dict[str, str]
    limits: dict[str, list[float | None]]
    samples: int
    seed: int
    notes: list[str]

    def __str__(self) -> str:
        lines = [f"Sweep of {self.joint}"]
        for index, position in enumerate(self.positions):
            lines.append(f"{position:.6g} {self.unit}: {self.summary(index)}")
        return "\n".join(lines + [f"Note: {note}" for note in self.notes])

    def summary(self, index: int) -> str:
        """One position in a line."""
        pf = self.pf[index]
        if pf is None:
            return self.problems[index]
        parts = [
            f"{label} mean {means[index]:.6g} {self.units[label]}, "
            f"sigma {self.std[label][index] or 0:.3g}"
            for label, means in self.mean.items()
            if means[index] is not None
        ]
        bound = "below " if self.is_upper_bound[index] else ""
        return "; ".join([*parts, f"defects {bound}{pf * 1e6:,.0f} ppm"])

    def to_dict(self) -> dict[str, Any]:
        """The sweep as JSON-ready data."""
        return {"format_version": FORMAT_VERSION, **asdict(self)}

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> Sweep:
        fields = dict(data)
        if fields.pop("format_version") > FORMAT_VERSION:
            raise TolError("This sweep was stored by a newer freecad_tol. Update the add-on.")
        return cls(**fields)


def _beyond(joint: Joint, motion: str, value: float) -> bool:
    low, high = joint.limits(motion)
    if motion == SPIN and low is not None and high is not None:
        value = low - TOUCHING + (value - low + TOUCHING) % 360
    return (low is not None and value < low - TOUCHING) or (
        high is not None and value > high + TOUCHING
    )


def _require_within_limits(joints: Sequence[Joint]) -> None:
    for joint in joints:
        for motion in DRIVEN.get(joint.kind, ()):
            if _beyond(joint, motion, joint.position(motion)):
                raise TolError(f"The mechanism cannot reach it within the limits of {joint.label}.")


def _poses(mechanism: Mechanism, driver: Driver, positions: list[float]) -> list[Motions | None]:
    joint = next(joint for joint in mechanism.joints if joint.label == driver[0])
    resolve(mechanism, driver)
    bare = jointed_only(mechanism)
    linkage = Linkage(bare, resolve(bare, driver).drivers)
    travels = [position - joint.position(driver[1]) for position in positions]
    if driver[1] != SPIN:
        return linkage.reach(travels)
    # An angle is reached the short way round, or else the long way.
    travels = [(travel + 180) % 360 - 180 for travel in travels]
    found = linkage.reach(travels)
    missed = [index for index, motions in enumerate(found) if motions is None]
    others = linkage.reach([travels[index] - np.copysign(360, travels[index]) for index in missed])
    for index, motions in zip(missed, others, strict=True):
        found[index] = motions
    return found


def _study_at(
    spec: StudySpec, mechanism: Mechanism, driver: Driver, jointed: Motions | None
) -> tuple[StudySpec, list[str]]:
    if jointed is None:
        raise TolError("The mechanism cannot reach it: a loop does not close.")
    motions = {each.name: np.eye(4) for each in spec.instances} | carried(mechanism, jointed)
    moved = moved_mechanism(mechanism, motions)
    _require_within_limits(moved.joints)
    require_seated(mechanism, moved)
    found = resolve(moved, driver)
    spec = moved_spec(spec, motions)
    contacts, supports = (*spec.contacts, *found.contacts), (*spec.supports, *found.supports)
    return replace(spec, contacts=contacts, supports=supports), found.notes


@dataclass(frozen=True)
class _Sampled:
    pf: float
    is_upper_bound: bool
    not_assembled: float
    requirements: dict[str, RequirementResult]
    notes: list[str]
    cautions: list[str]


def _sample(spec: StudySpec, samples: int, seed: int, progress: Progress) -> _Sampled:
    """A run without its contributors and worst case, which would take most of the time."""
    model = RigidModel(spec, progress.stage(0.0, 0.2))
    tally = Tally(model.criteria, samples)
    count = monte_carlo(model, samples, seed, tally.add, progress.stage(0.2, 1.0))
    found = {c.label: tally.result(index, {}, Linear()) for index, c in enumerate(model.criteria)}
    jammed = float(tally.jammed.mean())
    notes = model.notes + tally.notes
    return _Sampled(count.pf, count.failures == 0, jammed, found, notes, run_cautions(model))


def _gravest(cautions: Sequence[str]) -> list[str]:
    """Of those that differ only in a length, the one that has the largest."""
    alike: dict[str, list[tuple[float, str]]] = {}
    for note in cautions:
        length = _LENGTH.search(note)
        alike.setdefault(_LENGTH.sub("", note), []).append(
            (float(length[1]) if length else 0, note)
        )
    return [max(own)[1] for own in alike.values()]


def _collision_notes(
    mechanism: Mechanism, driver: Driver, positions: list[float], unit: str, progress: Progress
) -> list[str]:
    way = np.union1d(positions, np.linspace(min(positions), max(positions), STEPS + 1)).tolist()
    return [
        f"{first} runs into {second}, first seen with {driver[0]} at {way[index]:.4g} {unit}. The "
        "figures do not count that. Give them room, or shorten the sweep."
        for first, second, index in collisions(mechanism, _poses(mechanism, driver, way), progress)
    ]


def run_sweep(
    spec: StudySpec,
    mechanism: Mechanism,
    driver: Driver,
    positions: list[float],
    samples: int = 2000,
    seed: int = 0,
    requirement: str | None = None,
    progress: Progress = SILENT,
) -> Sweep:
    """``spec`` is the study without what stands for the joints. Every position has the same seed.

    Raises if no position can be run. ``requirement`` is the only one to keep, if given.
    """
    if samples > MOST_SAMPLES:
        raise TolError(f"A sweep takes at most {MOST_SAMPLES:,} samples at each position.")
    unit = "deg" if driver[1] == SPIN else "mm"
    progress(0.0, f"Moving {driver[0]}")
    results: list[_Sampled | None] = []
    problems, notes = [], []
    for index, motions in enumerate(_poses(mechanism, driver, positions)):
        stage = progress.stage(index / len(positions), (index + 1) / len(positions))
        where = f"{driver[0]} at {positions[index]:.6g} {unit}"
        try:
            study, remarks = _study_at(spec, mechanism, driver, motions)
            result = _sample(study, samples, seed, stage)
        except TolError as error:
            results.append(None)
            problems.append(str(error))
            notes.append(f"No figures for {where}. {error}")
        else:
            results.append(result)
            problems.append("")
            notes += [*remarks, *result.notes]
    ran = [result for result in results if result]
    if not ran:
        raise TolError(f"No position of {driver[0]} could be run. {problems[0]}")
    notes += _gravest([note for result in ran for note in result.cautions])
    reached = [position for position, result in zip(positions, results, strict=True) if result]
    progress(1.0, "Looking for collisions")
    notes += _collision_notes(mechanism, driver, reached, unit, progress)
    kept = {k: r for k, r in ran[0].requirements.items() if requirement in (None, k)}
    curves: dict[str, Any] = {
        figure: {
            label: [
                getattr(result.requirements[label], figure) if result else None
                for result in results
            ]
            for label in kept
        }
        for figure in _FIGURES
    }
    return Sweep(
        driver[0],
        unit,
        positions,
        pf=[result.pf if result else None for result in results],
        is_upper_bound=[bool(result and result.is_upper_bound) for result in results],
        not_assembled=[result.not_assembled if result else None for result in results],
        problems=problems,
        units={label: item.unit for label, item in kept.items()},
        limits={label: [item.lower, item.upper] for label, item in kept.items()},
        samples=samples,
        seed=seed,
        notes=[*dict.fromkeys(notes)],
        **curves,
    )
