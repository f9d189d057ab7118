"""A scan's form as a sum of a generator's modes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ...errors import TolError
from ...geometry.arrays import Floats
from ...gps.annotations import Part
from ...gps.freedoms import Reference, without
from ...metrology.specimen import Specimen
from .catalogue import GENERATORS, PRESETS
from .mixing import basis_of, face_names
from .patches import Patch, features_of, united
from .recipes import Term, parse_recipe
from .scans import covers, deviations

_NO_FIXED_MODES = ("noise", "noise3d", "learned", *PRESETS)
# Modes with a larger condition number at the scan's points cannot be told apart.
_WORST_CONDITION = 1e4


@dataclass(frozen=True)
class Decomposition:
    """The least-squares fit of modes to a scan, beside its rigid motion and its size."""

    names: list[str]
    amplitudes: list[float]
    """Each mode's signed weight in mm. A mode has a height of one."""
    shares: list[float]
    """Each mode's share of the form's mean square. What they lack of one is the residual's."""
    residual: float
    """The root mean square that the modes leave, in mm."""

    def __str__(self) -> str:
        rows = sorted(zip(self.shares, self.names, self.amplitudes, strict=True), reverse=True)
        lines = [f"{name}: {size:+.4g} mm, {100 * share:.1f} %" for share, name, size in rows]
        return "\n".join([*lines, f"Residual: {self.residual:.4g} mm root mean square"])


def _modes(patch: Patch, counts: list[int], term: Term) -> tuple[list[str], Floats]:
    """A generator's modes at the scan's points, of which each face has its count."""
    if term.name in _NO_FIXED_MODES:
        raise TolError(
            f"A scan cannot be decomposed into {term.name}. Use dct, zernike, vibration, "
            "laplacian, or shapes such as taper + barrel."
        )
    feature = patch.feature
    if GENERATORS[term.name].anywhere:
        basis = basis_of(patch, term)
        return basis.names, basis.shapes
    basis = basis_of(Patch.of(feature), term)
    feet = np.split(patch.points, np.cumsum(counts)[:-1])
    weights = [
        feature.mesh.faces[face].locate(own).weights
        for face, own in zip(feature.faces, feet, strict=True)
    ]
    return basis.names, sparse.block_diag(weights, "csr") @ basis.shapes


def decompose(
    part: Part, faces: Sequence[int], specimen: Specimen, generator: str = "dct"
) -> Decomposition:
    """Fit the modes of ``generator``, or of a sum of generators, to ``faces`` taken as one.

    It is a least-squares fit to the normal deviations of ``specimen``, after the rigid motion and
    the change of size are removed. Raises ``TolError`` if the scan does not cover the faces or
    cannot tell the modes apart.
    """
    features = features_of(part, faces, "Decomposing a scan")
    feature, recipe = united(features), parse_recipe(generator)
    if len(specimen.part.mesh.faces) != len(part.mesh.faces):
        raise TolError(f"The scan is of another part. Give a scan of {part.name}.")
    scans = {face: np.column_stack(deviations(specimen, face)) for face in feature.faces}
    for own in features:
        if not covers(np.vstack([scans[face][:, :3] for face in own.faces]), own.points):
            raise TolError(
                f"The scan has too few points on {face_names(own.faces)} of {part.name}, or "
                "misses part of it. Scan the whole face."
            )
    scan = np.vstack(list(scans.values()))
    patch, counts = Patch(feature, scan[:, :3], scan[:, 3:6]), [len(s) for s in scans.values()]
    found = [_modes(patch, counts, term) for term in recipe.terms]
    names = [name for own_names, _ in found for name in own_names]
    raw = np.column_stack([scan[:, 6], *(shapes for _, shapes in found)])
    weights = np.ones(len(scan))
    if specimen.on_vertices and specimen.part.mesh is part.mesh and len(scan) == len(feature.areas):
        weights = feature.areas
    rigid = Reference.of(part.mesh).rows(patch.points, patch.normals)
    pure = without(raw, np.column_stack([rigid, np.ones(len(scan))]), weights)
    pure *= np.sqrt(weights / weights.sum())[:, None]
    form, sizes = pure[:, 0], np.linalg.norm(pure[:, 1:], axis=0)
    kept = np.flatnonzero(sizes > 1e-6)  # The others are motions, such as a cylinder's DCT(0, 1).
    modes = pure[:, 1 + kept] / sizes[kept]
    fitted, _, rank, _ = np.linalg.lstsq(modes, form, rcond=1 / _WORST_CONDITION)
    if not 0 < len(kept) == rank or len(scan) < 2 * (rank + 3):
        raise TolError(
            f"The {len(scan)} points on {face_names(feature.faces)} of {part.name} cannot tell the "
            f"modes of {recipe} apart. Use fewer modes, modes that differ, or more points."
        )
    residual, whole = float(np.linalg.norm(form - modes @ fitted)), float(np.linalg.norm(form))
    shares = np.zeros(len(kept))
    if whole > 1e-10 and fitted.any():
        shares += (1 - (residual / whole) ** 2) * fitted**2 / np.sum(fitted**2)
    return Decomposition(
        [names[index] for index in kept],
        [float(value) for value in fitted / sizes[kept]],
        [float(value) for value in shares],
        residual,
    )
