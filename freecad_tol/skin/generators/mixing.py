"""From a recipe to the mean shape and the modes of a feature."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ...errors import TolError
from ...geometry.arrays import Floats
from ...gps.annotations import Form, Part
from ...gps.features import Feature
from ..bases import settling
from ..fields import form_only
from .catalogue import GENERATORS, PRESETS
from .learning import learned_basis
from .patches import ModeBasis, Patch, Unsuited, features_of, united
from .recipes import Recipe, Term, parse_recipe

# The most principal modes that a feature's form keeps.
MOST_MODES = 150
# The least scatter that a form has, as a share of its mean shape.
_LEAST_SCATTER = 0.01
# A generator gives no form if less than this share of it is left without motion and size.
_NOTHING = 1e-6


@dataclass(frozen=True, eq=False)
class Defect:
    """Pure form whose mean and scatter together have a root mean square of one, or are nil."""

    fields: Floats
    """``(n, 1 + k)``: the mean shape, and then the modes."""
    size: float = 0.0
    """The root mean square in mm at which its learned part is as large as in the scans."""


def root_mean_square(feature: Feature, fields: Floats) -> float:
    """Return the area-weighted RMS over a feature of ``fields`` ``(n, k)``, summed in squares."""
    return float(np.sqrt(np.sum(feature.areas @ fields**2) / feature.areas.sum()))


def principal(feature: Feature, fields: Floats) -> Floats:
    """Reduce ``fields`` ``(n, 1 + k)``, a mean and modes, to the mean and principal modes.

    The result has a root mean square of one. Some scatter is always left, since no scale would make
    0.27 % of equal parts fail.
    """
    mean, modes = fields[:, :1], fields[:, 1:]
    if root_mean_square(feature, modes) < 0.99 * _LEAST_SCATTER * root_mean_square(feature, mean):
        modes = np.hstack([modes, _LEAST_SCATTER * mean])
    variances, directions = np.linalg.eigh(modes.T @ (feature.areas[:, None] * modes))
    kept = np.flatnonzero(variances > 1e-10 * variances.sum())[::-1]
    modes = modes @ directions[:, kept]
    shapes = np.hstack([mean, modes @ settling(modes, variances[kept])[:, :MOST_MODES]])
    return shapes / root_mean_square(feature, shapes)


def basis_of(patch: Patch, term: Term, learned: bytes = b"") -> ModeBasis:
    """One generator's modes. Raises, naming the generator, if it does not suit the patch."""
    generator, feature = GENERATORS[term.name], patch.feature
    try:
        if feature.kind not in generator.kinds:
            names = [n for n, g in GENERATORS.items() if feature.kind in g.kinds and g.make]
            raise Unsuited(
                f"suits a {' or a '.join(generator.kinds)}, which this is not. Use a preset, or "
                f"{', '.join(names)}."
            )
        if generator.make is None:
            return learned_basis(feature, learned)
        return generator.make(patch, **{**generator.parameters, **dict(term.settings)})
    except Unsuited as error:
        raise Unsuited(f"on {face_names(feature.faces)}, {term.name} {error}") from error


def face_names(faces: tuple[int, ...]) -> str:
    return ", ".join(f"Face{face + 1}" for face in sorted(faces))


def _term(patch: Patch, term: Term, learned: bytes) -> Defect:
    feature = patch.feature
    if term.name in PRESETS:
        recipe = parse_recipe(PRESETS[term.name].recipe(feature.kind))
        return _mix(patch, recipe, learned, lenient=True)
    basis = basis_of(patch, term, learned)
    raw = np.column_stack([np.sum(basis.shapes * basis.means, axis=1), basis.shapes * basis.sigmas])
    fields = form_only(feature, raw)
    size = root_mean_square(feature, fields)
    if size <= _NOTHING * root_mean_square(feature, raw):
        cure = "Use a smaller mesh size, or other parameters"
        if term.name == "learned":
            cure = "The scans differ from the model only in place and size"
        raise Unsuited(f"on {face_names(feature.faces)}, {term.name} gives no form. {cure}.")
    return Defect(fields / size, size if term.name == "learned" else 0.0)


def _mix(patch: Patch, recipe: Recipe, learned: bytes, lenient: bool = False) -> Defect:
    """If ``lenient``, terms that this face or its mesh cannot carry are left out."""
    heaviest = max(term.weight for term in recipe.terms)
    parts: list[tuple[float, Defect]] = []
    for term in recipe.terms:
        try:
            parts.append((term.weight / heaviest, _term(patch, term, learned)))
        except Unsuited:
            if not lenient or (term is recipe.terms[-1] and not parts):
                raise
    mean = sum(weight * part.fields[:, :1] for weight, part in parts)
    fields = np.hstack([mean, *(weight * part.fields[:, 1:] for weight, part in parts)])
    total = root_mean_square(patch.feature, fields)
    size = next((part.size * total / weight for weight, part in parts if part.size), 0.0)
    return Defect(fields / total, size)


@lru_cache(maxsize=8)
def _cached(feature: Feature, recipe: Recipe, learned: bytes) -> Defect:
    return _mix(Patch.of(feature), recipe, learned)


def defect_of(form: Form, feature: Feature) -> Defect:
    """A form's defect on one of its features, or on all of them united."""
    try:
        return _cached(feature, parse_recipe(form.recipe), form.learned)
    except TolError as error:
        raise TolError(f"{form.label}: {error}") from error


def patches_of(part: Part, form: Form) -> list[Feature]:
    """The features that each have a defect of their own."""
    features = features_of(part, form.faces, form.label)
    return [united(features)] if form.together else features


def check_form(part: Part, form: Form) -> None:
    """Raise unless the recipe can be read, suits its faces, and is the only one on them."""
    patches = patches_of(part, form)
    faces = {face for patch in patches for face in patch.faces}
    for other in part.forms:
        if other.label != form.label and (both := faces & set(other.faces)):
            raise TolError(
                f"{form.label}: {other.label} already gives a form to {face_names(tuple(both))} "
                f"of {part.name}. Mix both in one recipe, or leave the face out of one."
            )
    for patch in patches:
        defect_of(form, patch)
