"""Where the facets that stand for true surfaces can move a requirement noticeably."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...errors import listed
from ...geometry.arrays import Floats, unit
from ...geometry.surfaces import Cylinder
from ..contacts.clusters import PairedContact
from ..contacts.pairing import sag
from ..contacts.pairs import DIRECTIONS
from ..definition import Requirement
from ..solving.stage import Stage
from .pose import settle

_NOTICED = 0.01
"""An error is worth a note above this share of the range between the limits."""
_LEAST = 1e-3
"""The same threshold in mm, where there is no such range."""
# A hole is finely paired about a force if a normal beside the force has a cosine above this.
_FINE = np.cos(np.radians(1.5))


def noticed(item: Requirement) -> float:
    """The least error, in mm, that is worth a note."""
    if item.lower is None or item.upper is None or item.kind == "angle":
        return _LEAST
    return _NOTICED * (item.upper - item.lower)


def _coarse_pins(stage: Stage, mean: Floats) -> Iterator[tuple[PairedContact, Floats]]:
    """Loaded pins that bear between a polygon's corners, and how far aside each may rest."""
    for block, resting in stage.structure.resting.items():
        pins = [
            joint
            for joint in block.joints
            if joint.pairs.clearance and isinstance(joint.first.surface, Cylinder)
        ]
        for touch in settle(resting, mean).touches if block.load and pins else ():
            if np.linalg.norm(touch.force) < _NOTICED * block.load:
                continue
            for pin in (pin for pin in pins if {*touch.faces} == {pin.first.ref, pin.second.ref}):
                cosines = pin.pairs.normals @ unit(touch.force)
                if not np.any((np.abs(cosines) > _FINE) & (np.abs(cosines) < 1 - 1e-7)):
                    aside = np.cross(np.asarray(pin.first.direction), unit(touch.force))
                    yield pin, aside * pin.pairs.clearance * np.tan(np.pi / DIRECTIONS)


def facet_notes(stage: Stage, mean: Floats) -> Iterator[str]:
    """Yield warnings for the sample ``mean``, each starting with its requirement's label."""
    structure = stage.structure
    pins = [*_coarse_pins(stage, mean)] if stage.plays else []
    for play, item in zip(stage.plays, stage.requirements, strict=True):
        crossed = [joint for block in structure.crossed(*play.ends) for joint in block.joints]
        met = [feature for joint in crossed for feature in joint.features]
        met += [play.measure.first, play.measure.second] * (item.kind == "gap")
        errors = {str(feature): sag(feature) / 10 for feature in met}
        if rough := [name for name, error in errors.items() if error > noticed(item)]:
            yield (
                f"{item.label}: free-form faces are known only by their mesh, to about "
                f"{max(errors.values()):.2g} mm: {listed(rough, 3)}. Use a smaller mesh size."
            )
        shifts = play.measure.rows[:, :3]
        felt = {pin: np.abs(shifts @ aside).max() for pin, aside in pins if pin in crossed}
        if loose := [pin.label for pin, error in felt.items() if error > noticed(item)]:
            yield (
                f"{item.label}: a hole acts as a polygon, in which a loaded pin may rest up to "
                f"{max(felt.values()):.2g} mm to one side of its true place: {listed(loose, 3)}."
            )
