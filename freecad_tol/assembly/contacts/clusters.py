"""Contacts with their pairs and kinds, and the clusters of parts that are fixed together."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import null_space

from ...errors import TolError
from ...geometry.arrays import Floats
from ...geometry.graph import components
from ...geometry.surfaces import Plane
from ...geometry.torsor import transport
from ..affine import Affine
from ..definition import CONTACT_KINDS, Contact
from .features import PARALLEL, Feature, Features
from .pairing import pair
from .pairs import Pairs

# A contact can be seated only if its mean normal is at least this long.
_LEAST_PRESS = 0.005
# Two flat contacts oppose each other if the cosine of their normals is below this.
_OPPOSITE = -np.cos(np.radians(1))


@dataclass(frozen=True, eq=False)
class PairedContact:
    """A contact with its features resolved, its kind settled and its pairs of points found."""

    label: str
    kind: str
    first: Feature
    second: Feature
    pairs: Pairs

    @property
    def bodies(self) -> tuple[int, int]:
        return self.first.body_index, self.second.body_index

    @property
    def features(self) -> list[Feature]:
        return [self.first, self.second]

    @property
    def centre(self) -> Floats:
        return self.pairs.centre

    def rows(self, about: Floats) -> Floats:
        return self.pairs.rows(about)

    @property
    def radius(self) -> float:
        return float(np.linalg.norm(self.pairs.acting - self.pairs.centre, axis=1).max())

    @property
    def press(self) -> Floats:
        """``(6,)``, the reaction to a pressing force of one, about the overlap's centre."""
        return self.pairs.press / np.linalg.norm(self.pairs.press[:3])


def make_joints(
    features: Features, contacts: Sequence[Contact], forces: Sequence[Floats]
) -> list[PairedContact]:
    """Pair every contact and settle its kind. Contacts between the same features are merged.

    Holes are paired more finely along ``forces``, which are vectors ``(3,)``.
    """
    joints: dict[frozenset[tuple[int, tuple[int, ...]]], PairedContact] = {}
    for contact in contacts:
        label = contact.label
        if contact.kind is not None and contact.kind not in CONTACT_KINDS:
            raise TolError(f"{label}: the kind {contact.kind!r} is not {', '.join(CONTACT_KINDS)}.")
        first, second = features.find(contact.first, label), features.find(contact.second, label)
        if first.body_index == second.body_index:
            raise TolError(
                f"{label}: {first} and {second} are on the same part. Pick faces of two parts."
            )
        key = frozenset((feature.body_index, feature.faces) for feature in (first, second))
        if key not in joints:
            pairs = pair(label, first, second, forces)
            joints[key] = PairedContact(label, contact.kind or "", first, second, pairs)
        elif joints[key].kind and contact.kind not in (None, joints[key].kind):
            raise TolError(
                f"{joints[key].label} and {label} join the same faces in different ways. "
                "Remove one of them."
            )
        elif contact.kind:
            joints[key] = replace(joints[key], kind=contact.kind)
    everything = list(joints.values())
    settled = [replace(j, kind=j.kind or _default_kind(j, everything)) for j in everything]
    for joint in settled:
        if joint.kind == "seated" and np.linalg.norm(joint.pairs.press[:3]) < _LEAST_PRESS:
            raise TolError(
                f"{joint.label} surrounds {joint.first}, so there is no way to press it shut. "
                "Make it a clearance contact and add a force, or make it fixed."
            )
    return settled


def _is_flat(joint: PairedContact) -> bool:
    return isinstance(joint.first.surface, Plane) and isinstance(joint.second.surface, Plane)


def _default_kind(joint: PairedContact, joints: Sequence[PairedContact]) -> str:
    surfaces = (joint.first.surface, joint.second.surface)
    if not _is_flat(joint):
        if any(surface.kind in ("sphere", "cylinder") for surface in surfaces):
            return "clearance"
        presses = np.linalg.norm(joint.pairs.press[:3]) >= _LEAST_PRESS
        return "seated" if presses else "clearance"
    for other in joints:
        if set(other.bodies) == set(joint.bodies) and _is_flat(other):
            side = 1 if other.bodies == joint.bodies else -1
            if side * other.press[:3] @ joint.press[:3] < _OPPOSITE:
                return "clearance"
    return "seated"


class Clusters:
    """Parts that move as one. Cluster 0 is the ground.

    ``of[body]`` is a body's cluster and ``offsets[body]`` its torsor within it, about ``origin``.
    A body is rigid with ``leaders[body]``, and has the torsor ``within[body]`` against it.
    """

    def __init__(
        self,
        leaders: Sequence[int],
        within: Sequence[Affine],
        grounds: Sequence[int],
        joints: Sequence[PairedContact],
        origin: Floats,
    ) -> None:
        fixed = [joint for joint in joints if joint.kind == "fixed"]
        ties = [joint.bodies for joint in fixed] + [(grounds[0], ground) for ground in grounds]
        ties += list(enumerate(leaders))
        groups = sorted(components(len(leaders), ties), key=lambda group: grounds[0] not in group)
        self.members, self._leaders = groups, leaders
        self.of = np.zeros(len(leaders), int)
        self.offsets = list(within)
        self._influence: dict[PairedContact, dict[int, Floats]] = {}
        for index, group in enumerate(groups):
            self.of[group] = index
            own = [body for body in group if leaders[body] == body]
            free = [body for body in own if body not in (grounds if index == 0 else own[:1])]
            if free:
                self._fit(free, [joint for joint in fixed if joint.bodies[0] in group], origin)

    def _fit(self, free: list[int], joints: list[PairedContact], origin: Floats) -> None:
        """Make the features coincide as nearly as they can, then slide as little as that allows."""
        centre = np.mean([joint.pairs.centre for joint in joints], axis=0)
        length = max(j.radius + np.linalg.norm(j.pairs.centre - centre) for j in joints) or 1.0
        unscale = np.diag([1, 1, 1, *[1 / length] * 3])
        seen = np.zeros((len(joints), 6, len(free), 6))
        slides = np.zeros_like(seen)
        targets = []
        for index, joint in enumerate(joints):
            rows, target = _fixing(joint, centre)
            targets.append(target - self.shift(*joint.bodies, rows @ transport(origin, centre)))
            slide = np.linalg.inv(unscale) @ transport(centre, joint.pairs.centre) @ unscale
            for body, sign in zip(joint.bodies, (-1, 1), strict=True):
                if self._leaders[body] in free:
                    seen[index, :, free.index(self._leaders[body])] += sign * rows @ unscale
                    slides[index, :, free.index(self._leaders[body])] += sign * slide
        matrix, sliding = seen.reshape(6 * len(joints), -1), slides.reshape(6 * len(joints), -1)
        solve = np.linalg.pinv(matrix, PARALLEL)
        left = null_space(matrix, PARALLEL)
        if left.size:
            solve -= left @ np.linalg.pinv(sliding @ left) @ sliding @ solve
        shares = solve.reshape(len(free), 6, len(joints), 6)
        to_origin = transport(centre, origin) @ unscale
        for index, (joint, target) in enumerate(zip(joints, targets, strict=True)):
            self._influence[joint] = {}
            for leader, share in zip(free, shares[:, :, index], strict=True):
                led = [body for body, own in enumerate(self._leaders) if own == leader]
                for body in led if np.abs(share).max() > 1e-12 else ():
                    self._influence[joint][body] = to_origin @ share
                    self.offsets[body] = self.offsets[body] + target.through(to_origin @ share)

    def shift(self, first: int, second: int, rows: Floats) -> Affine:
        """What the fixed contacts add to ``rows`` of the second body's torsor less the first's."""
        return (self.offsets[second] - self.offsets[first]).through(rows)

    def felt(self, first: int, second: int, rows: Floats) -> list[PairedContact]:
        """The fixed contacts that take part in ``shift``."""
        none = np.zeros((6, 6))
        return [
            joint
            for joint, moves in self._influence.items()
            if np.abs(rows @ (moves.get(second, none) - moves.get(first, none))).max() > 1e-8
        ]


def _fixing(joint: PairedContact, about: Floats) -> tuple[Floats, Affine]:
    """Six equations ``rows @ torsor = target`` whose squared misfit is the pairs' mean square."""
    pairs = joint.pairs
    rows = pairs.rows(about)
    if pairs.clearance is None:
        gaps = pairs.deviated(joint.first, joint.second)
    else:
        rows = rows[pairs.core]
        apart = joint.second.motion(about) - joint.first.motion(about)
        gaps = Affine.fixed(pairs.gaps[pairs.core] - pairs.clearance) + apart.through(rows)
    basis = np.zeros((6, len(rows)))
    basis[: len(rows)] = np.linalg.qr(rows)[0].T / np.sqrt(len(rows))
    return basis @ rows, -gaps.through(basis)
