"""What the joints that connections stand for hold, where the parts' faces leave a motion free."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from ...analyses.joining.survey import Pair, Survey
from ...analyses.mechanism.joint import Joint, Mechanism
from ...analyses.mechanism.mating import mate_joint
from ...analyses.mechanism.spans import ConstraintRows
from ...assembly.contacts.features import Features
from ...assembly.definition import Support


def joint_supports(joints: Sequence[Joint], survey: Survey, pair: Pair) -> list[Support]:
    """Those of the joints between two parts, each as if it were ideal."""
    supports = []
    for joint in joints:
        if {*joint.bodies} <= survey.part.keys() and survey.pair(*joint.bodies) == pair:
            bodies = tuple(survey.bodies[name] for name in joint.bodies)
            rows, ideal = ConstraintRows(Mechanism(bodies, ())), replace(joint, ideal=True)
            supports += mate_joint(ideal, Features(bodies), rows, [], frozenset()).supports
    return supports
