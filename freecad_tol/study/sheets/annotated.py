"""An incoming deviation from a part's annotations.

A sheet's two sides bend together. So at each place one side speaks for the mid-surface: for the
form, the side with the tighter callout, and for where it lies, the side that is located.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator
from dataclasses import replace

import numpy as np
from scipy import sparse

from ...compliant.midsurface.surface import MidSurface
from ...geometry.arrays import Floats
from ...gps.annotations import Part, Size
from ...gps.checks import check_part
from ...skin.part_skin import PartSkin, affecting, part_skin
from .holding import area_shares, seated
from .incoming import Mode

_NO_CALLOUT = 2
_LEAST_SIGMA = 1e-9
_QUADRATURE = 12

Claim = tuple[int, float, int, str]
"""Sorts first the face that should speak: a rank, a tolerance, the face, and its annotation."""


class AnnotatedDeviation:
    def __init__(
        self, part: Part, surface: MidSurface, locators: sparse.csr_matrix, inspected: bool
    ) -> None:
        check_part(part)
        self._surface, self._locators, self.inspected = surface, locators, inspected
        covers = {
            face: np.abs(surface.from_faces[face] @ np.ones(len(part.mesh.faces[face].points)))
            for side in surface.sides
            for face in side
        }
        thick = [size for size in part.sizes if _back_to_back(size.faces, surface, covers)]
        bent = replace(part, sizes=tuple(size for size in part.sizes if size not in thick))
        self._skin = skin = part_skin(affecting(bent, covers, inspected))
        self.notes = [
            f"{size.label} is a thickness, which bends nothing, so it is not used. The sheet is "
            f"{surface.thickness:.4g} mm thick in every sample."
            for size in thick
        ]
        self.notes += [
            f"{each.label} moves neither side of the sheet, so it is not used: edges and holes "
            "are taken as perfect."
            for each in bent.variations
            if each not in skin.part.variations
        ]
        self.notes += [*skin.notes, *(skin.redraw_notes if inspected else ())]
        self.basis = np.zeros((len(surface.points), skin.layout.width))
        self._add("position and tilt", _placing(skin, surface, covers), covers, slice(0, 7))
        self._add("form", _shaping(skin), covers, slice(7, None))
        self.labels = [""] * skin.dimension
        for annotation, variables in skin.variables.items():
            for variable in variables:
                self.labels[variable] = annotation.label

    def _add(
        self, what: str, claims: Iterator[Claim], covers: dict[int, Floats], columns: slice
    ) -> None:
        """Fill the basis with some of each face's ``columns``, where no other face has spoken."""
        layout, areas = self._skin.layout, area_shares(self._surface)
        left = np.ones(len(areas))
        spoken: dict[int, str] = {}
        for rank, _, face, label in sorted(claims):
            if face in spoken or face not in covers:
                continue
            cover = covers[face]
            own = layout.columns([face])[columns] if layout.detail(face) else np.zeros(0, int)
            taken = np.minimum(cover, left)
            offsets = self._surface.from_faces[face] @ layout.at_vertices(face)[:, own]
            self.basis[:, own] += (taken / np.maximum(cover, 1e-12))[:, None] * offsets
            left -= taken
            if areas @ taken < 0.5 * (areas @ cover) and 0 <= rank < _NO_CALLOUT:
                other = spoken[max(spoken, key=lambda each: covers[each] @ cover)]
                if other != label:
                    self.notes.append(
                        f"{label}: a sheet's two sides bend together, so {other}, on the other "
                        f"side, sets the {what} there."
                    )
            spoken[face] = label

    def coefficients(self, z: Floats) -> Floats:
        if not z.shape[1]:
            return np.zeros((len(z), self.basis.shape[1]))
        return self._skin.coefficients(
            self._skin.conforming(z) if self.inspected else z, self.inspected
        )

    def modes(self) -> list[Mode]:
        """Each annotation's principal components, by mean square over the sheet on its locators."""
        skin, found = self._skin, []
        if not skin.dimension:
            return []
        axes, slopes = np.eye(skin.dimension), np.zeros((skin.dimension, skin.layout.width))
        nodes, weights = np.polynomial.hermite_e.hermegauss(_QUADRATURE)
        for node, weight in zip(nodes, weights / weights.sum(), strict=True):
            slopes += weight * node * skin.coefficients(node * axes)
        fields = seated(self._surface, self._locators, self.basis @ slopes.T)
        fields = fields * np.sqrt(area_shares(self._surface))[:, None]
        for annotation, variables in skin.variables.items():
            own = fields[:, variables]
            if isinstance(annotation, Size):  # A size need not be normal, so it is not mixed.
                sigmas, vectors = np.linalg.norm(own, axis=0), np.eye(len(variables))
            else:
                _, sigmas, vectors = np.linalg.svd(own, full_matrices=False)
            for number, (sigma, vector) in enumerate(zip(sigmas, vectors, strict=True), 1):
                if sigma > _LEAST_SIGMA:
                    direction = vector @ axes[variables] * np.sign(vector[np.abs(vector).argmax()])
                    label = f"{annotation.label}, pattern {number}"
                    found.append(Mode(label, float(sigma**2), direction))
        return found


def _back_to_back(faces: Collection[int], surface: MidSurface, covers: dict[int, Floats]) -> bool:
    """Whether the faces are the two sides of the same stretch of sheet."""
    first, second = (
        np.sum([covers[face] for face in faces if face in side], axis=0) for side in surface.sides
    )
    return bool(np.minimum(first, second).sum() > 0.5 * min(first.sum(), second.sum()) > 0)


def _placing(skin: PartSkin, surface: MidSurface, covers: dict[int, Floats]) -> Iterator[Claim]:
    for source in skin.generator.sources:
        control = source.control
        if source.controlled.size:
            rank = 0 if source.located else 1
            for step in control.datums.steps[:1]:
                # How a face lies to a datum on its own back is a thickness.
                for back in (face for feature in step.features for face in feature.faces):
                    if any(_back_to_back((f, back), surface, covers) for f in source.faces):
                        yield -1, 0.0, back, f"datum {step.name}"
            yield from ((rank, control.callout.value, f, control.label) for f in source.faces)
    for size in skin.part.sizes:
        yield from ((0, np.inf, face, size.label) for face in size.faces)
    for face in range(len(skin.part.mesh.faces)):
        if skin.layout.detail(face):
            yield _NO_CALLOUT, np.inf, face, ""


def _shaping(skin: PartSkin) -> Iterator[Claim]:
    formed = {
        face
        for face in range(len(skin.part.mesh.faces))
        if skin.layout.detail(face) and len(skin.layout.form_columns(face))
    }
    for source in skin.generator.sources:
        control = source.control
        yield from ((1, control.callout.value, f, control.label) for f in source.faces & formed)
    for scanned in skin.generator.scanned:
        yield from ((0, 0.0, face, scanned.form.label) for face in scanned.formed.faces & formed)
    yield from ((_NO_CALLOUT, np.inf, face, "") for face in formed)
