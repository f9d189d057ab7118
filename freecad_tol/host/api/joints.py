"""The calls that read the Assembly workbench's joints and sweep them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any

from ...analyses.mechanism.joint import Joint
from ...errors import TolError
from ...items import values
from ...reliability.progress import Progress
from ...study.task import Task
from .. import tree
from ..joints import Contribution, JointReport, contribute, items, reading, sweeps
from .base import StudyBase

if TYPE_CHECKING:
    from ...analyses.mechanism.sweep import Sweep


@dataclass(frozen=True)
class SweepTask(Task):
    """A task that reports its progress, and can be cancelled between and within positions."""

    work: Callable[..., Sweep]
    notes: tuple[str, ...] = ()

    def run(
        self,
        progress: Callable[[float, str], None] | None = None,
        cancelled: Callable[[], bool] | None = None,
    ) -> Sweep:
        sweep = self.work(progress=Progress(progress, cancelled))
        return replace(sweep, notes=[*sweep.notes, *self.notes])


def _require_workbench(what: str) -> None:
    if not reading.has_workbench():
        raise TolError(
            f"Joints cannot be {what}: {reading.NO_WORKBENCH}. Open the document in a newer "
            "FreeCAD, or ground a part and detect the contacts."
        )


def _find_joint(found: Contribution, given: Any) -> Joint:
    """By the joint or its item: the object, its label or its name."""
    matches = [
        item for item, label in found.labels.items() if isinstance(given, str) and label == given
    ]
    matches = matches or [
        item
        for item in found.labels
        for obj in (item, item.Joint)
        if obj is not None
        and (given in (obj.Name, obj.Label) if isinstance(given, str) else given is obj)
    ]
    if not matches:
        known = ", ".join(found.labels.values())
        cure = f"Choose one of {known}." if known else "Read the joints first."
        raise TolError(f"The study of {found.doc.Label} has no joint {given!r}. {cure}")
    label = found.labels[matches[0]]
    for joint in found.joints:
        if joint.label == label:
            return joint
    raise TolError(f"{label} cannot be swept: {found.skipped.get(matches[0], 'it is a ground')}.")


class JointCalls(StudyBase):
    def read_joints(self) -> JointReport:
        """Give each joint and grounding of the Assembly workbench an item that follows it."""
        doc = self._document()
        _require_workbench("read")
        new, orphans = items.stale_items(doc)
        if not orphans and not reading.joints_of(doc):
            raise TolError(
                f"{doc.Label} has no joints of the Assembly workbench. Add some, or ground a part "
                "and detect the contacts."
            )
        layout = self._model().layout
        if new or orphans:
            with self._change("Read joints"):
                for item in orphans:
                    tree.delete(item)
                for obj in new:
                    items.add_item(doc, obj)
        return items.report(contribute(doc, layout))

    def prepare_sweep(
        self,
        joint: Any,
        requirement: str | None = None,
        start: float | None = None,
        stop: float | None = None,
        steps: int = 9,
        samples: int = 2000,
        seed: int = 0,
        motion: str | None = None,
    ) -> Task:
        """``sweep`` as a job whose ``run`` is safe on any thread."""
        from ...analyses.mechanism.sweep import run_sweep

        _require_workbench("swept")
        samples, seed = values.integer(samples, "Samples", 1), values.integer(seed, "The seed")
        whole = self._model()
        model = whole.without_connections() if whole.joined else whole
        found = model.joints
        swept = _find_joint(found, joint)
        driver = swept.label, sweeps.motion_of(swept, motion)
        positions = sweeps.positions_of(swept, driver[1], start, stop, steps)
        spec = model.spec()
        if requirement is not None:
            requirement = model.entries[
                self._find(requirement, "requirement", "geospelling", "callout")
            ].label
        if not (spec.requirements or spec.callouts or spec.programs):
            raise TolError(
                f"The study has nothing to follow along {swept.label}. Add a requirement."
            )
        spec = replace(
            spec,
            contacts=tuple(each for each in spec.contacts if each not in found.contacts),
            supports=tuple(each for each in spec.supports if each not in found.supports),
        )
        work = partial(
            run_sweep, spec, found.mechanism, driver, positions, samples, seed, requirement
        )
        notes = tuple(note for note in model.notes() if note not in found.resolution.notes)
        if model is not whole:
            notes += ("A sweep follows the joints and contacts, and leaves the connections out.",)
        keep = partial(
            sweeps.store, self._doc, requirement=requirement or "", fingerprint=whole.fingerprint()
        )
        return SweepTask(f"Sweep {swept.label}", work, keep, notes)

    def sweep(
        self,
        joint: Any,
        requirement: str | None = None,
        start: float | None = None,
        stop: float | None = None,
        steps: int = 9,
        samples: int = 2000,
        seed: int = 0,
        motion: str | None = None,
    ) -> Sweep:
        """Run the study at ``steps`` positions of a joint, and store the outcome. No part is moved.

        ``motion`` is "slide" or "turn", for a cylindrical joint.
        """
        task = self.prepare_sweep(joint, requirement, start, stop, steps, samples, seed, motion)
        sweep: Sweep = task.run()
        self._keep(task, sweep)
        return sweep
