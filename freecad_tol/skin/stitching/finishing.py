"""A skin at one magnification: on the true surfaces, unfolded, and checked."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Real

import numpy as np

from ...errors import TolError, listed
from ...geometry.arrays import Floats, Ints
from ...geometry.mesh import PartMesh
from .crossings import crossing_faces
from .sliding import stacked, stitch, stitcher
from .splitting import split_corners
from .targets import Targets
from .untangling import FLAT, Openness, untangle

# The most faces that an error message lists.
_MOST_NAMED = 6


class FoldError(TolError):
    """No closed skin without a fold was found at this magnification."""


@dataclass(frozen=True, eq=False)
class ClosedSkin:
    """A part's deviated surface as one closed triangle mesh."""

    mesh: PartMesh
    """The part's mesh, with more vertices and triangles if corners have parted."""
    points: Floats
    """``(v, 3)``, where that mesh's vertices lie in the skin."""
    slots: Ints
    """For that mesh's faces end to end, each vertex's row in the deviations end to end."""


def check_magnification(magnification: object) -> None:
    if (
        isinstance(magnification, bool)
        or not isinstance(magnification, Real)
        or not 0 < float(magnification) < math.inf
    ):
        raise TolError(f"The magnification must be a positive number, not {magnification!r}.")


def _names(faces: Sequence[int]) -> str:
    return listed([f"Face{face + 1}" for face in faces], _MOST_NAMED)


def closed_skin(
    mesh: PartMesh,
    deviations: Sequence[Floats],
    magnification: float = 1.0,
    method: str = "global",
    motions: Mapping[int, Floats] | None = None,
    name: str = "The part",
) -> ClosedSkin:
    """Join the faces' deviations, times ``magnification``, into one closed skin without folds.

    ``deviations`` holds each face's normal deviations ``(k,)``, in mm. ``motions`` gives, by face,
    the torsor ``(6,)`` about its centre that is part of those deviations; only curved faces need
    one. ``method`` is as for ``stitch``, and ``name`` is used in messages.

    Raises ``FoldError`` if the mesh is not closed, or if the skin folds or crosses itself.
    """
    check_magnification(magnification)
    if mesh.defect:
        raise FoldError(
            f"{name} has no closed skin, as {mesh.defect}. Check it with Part > Check geometry "
            "and repair it, or leave it out."
        )
    moved = stitch(mesh, deviations, method)

    def refuse(what: str) -> FoldError:
        cure = "Lower the magnification" if magnification > 1 else "Tighten the tolerances there"
        other = "" if method == "global" else ", or use the global method"
        return FoldError(f"{name}: at a magnification of {magnification:g}, {what}. {cure}{other}.")

    if float(np.abs(moved).max()) * magnification > 10 * float(np.ptp(mesh.vertices, axis=0).max()):
        raise refuse("the deviations are far larger than the part")
    own = stitcher(mesh, method).constraints
    values = own.values(stacked(mesh, deviations))
    split = split_corners(mesh, own, magnification * values, magnification * moved)
    mesh, moved, constraints = (
        split.mesh,
        split.displacement,
        own.carried_to(split.mesh, split.slots),
    )
    carried = {face: magnification * torsor for face, torsor in (motions or {}).items()}
    targets, openness = Targets(mesh, constraints, moved, carried), Openness(mesh, split.added)
    moved = untangle(targets, openness, targets.settle(moved, np.ones_like(constraints.soft)))
    folded = ~(openness(moved) > FLAT) | targets.unmet(moved)[mesh.triangles].any(axis=1)
    if folded.any():
        faces = [int(face) for face in np.unique(mesh.triangle_face[folded])]
        raise refuse(f"the skin folds over at {_names(faces)}")
    points = mesh.vertices + moved
    if crossing := crossing_faces(mesh, points):
        raise refuse(f"Face{crossing[0] + 1} passes through Face{crossing[1] + 1}")
    return ClosedSkin(mesh, points, split.slots)
