"""What the joints that connections stand for hold, where the parts' faces leave a motion free."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from ...assembly.definition import Support
from ...assembly.features import Features
from ...study.joining.survey import Pair, Survey
from ...study.mechanism.joint import Joint, Mechanism
from ...study.mechanism.mating import mate_joint
from ...study.mechanism.spans import Rows


def joint_supports(joints: Sequence[Joint], survey: Survey, pair: Pair) -> list[Support]:
    """Those of the joints between two parts, each as if it were ideal."""
    supports = []
    for joint in joints:
        if {*joint.bodies} <= survey.part.keys() and survey.pair(*joint.bodies) == pair:
            bodies = tuple(survey.bodies[name] for name in joint.bodies)
            rows, ideal = Rows(Mechanism(bodies, ())), replace(joint, ideal=True)
            supports += mate_joint(ideal, Features(bodies), rows, [], frozenset()).supports
    return supports
