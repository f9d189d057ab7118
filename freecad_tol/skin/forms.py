"""Shares a feature's form among the callouts that limit it.

Each callout supplies what its zone can see and no callout inside it has supplied: circularity
lobes a cylinder, and a cylindricity around it adds taper and bow. The shapes come from the
face's recipe, or else from a random field.
"""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from ..errors import TolError
from ..geometry.arrays import Floats, Ints
from ..gps.annotations import Form, Part
from ..gps.controls import Control
from ..gps.features import Feature
from ..gps.freedoms import without
from ..gps.gauging.sections import sections
from ..gps.gauging.zones import line_freedom, line_values
from .deviations import Detail
from .fields import bow, form_only, pure_form, raw_field
from .generators.mixing import (
    check_form,
    defect_of,
    face_names,
    patches_of,
    principal,
    root_mean_square,
)
from .generators.patches import united
from .generators.recipes import parse_recipe
from .layout import CoefficientLayout

# The mean square from which a unit mode shows on a line; the RMS below which a shape is dropped.
_SEEN, _UNSEEN = 0.25, 1e-4
_NONE = np.zeros(0, int)


def _seen(layout: CoefficientLayout, control: Control, feature: Feature, fields: Floats) -> Floats:
    """The part of ``fields`` ``(n, k)`` that shows on a control's lines."""
    root = np.sqrt(feature.areas / feature.areas.sum())[:, None]
    left, values, _ = np.linalg.svd(fields * root, full_matrices=False)
    basis = left[:, values > 1e-6] / root
    rigid = layout.reference.rows(feature.points, feature.normals)
    residuals = []
    for section in sections(control, (feature,)):
        shapes = line_values(control, section, rigid) @ line_freedom(control, section)
        if control.resizes:
            shapes = np.column_stack([shapes, line_values(control, section, np.ones_like(root))])
        residuals.append(
            without(line_values(control, section, basis), shapes, np.ones(len(shapes)))
        )
    if not residuals:
        return 0 * fields
    shown = np.vstack(residuals)
    shares, directions = np.linalg.eigh(shown.T @ shown / len(shown))
    seen = basis @ directions[:, shares > _SEEN]
    return seen @ ((seen * root**2).T @ fields)


@dataclass(frozen=True, eq=False)
class Formed:
    """Columns of the layout that hold a form of unit size, and the faces that they move."""

    modes: Ints = field(default_factory=lambda: _NONE)
    mean: Ints = field(default_factory=lambda: _NONE)
    """The column of the mean shape, if there is one."""
    faces: frozenset[int] = frozenset()


@dataclass(eq=False)
class Scanned:
    """A learned form that no callout limits, and which so has the ``size`` of its scans."""

    form: Form
    formed: Formed
    size: float
    variables: slice = field(default_factory=lambda: slice(0))


def formed_faces(part: Part) -> list[int]:
    """The faces that a ``Form`` can move although they have no callout of their own."""
    moving = [form for form in part.forms if form.together or form.learned]
    return [face for form in moving for patch in patches_of(part, form) for face in patch.faces]


class Forms:
    """Adds form modes to a layout. Give it the controls innermost first, and then ``finish``."""

    def __init__(self, layout: CoefficientLayout, part: Part) -> None:
        self._layout = layout
        self._whole: set[int] = set()
        self._bowed: set[int] = set()
        self._lines: dict[tuple[int, ...], list[Control]] = defaultdict(list)
        self._recipes: dict[int, tuple[Form, Feature]] = {}
        self._shaped: set[int] = set()
        self._limited: set[int] = set()
        self.notes: list[str] = []
        for form in part.forms:
            check_form(part, form)
            for patch in patches_of(part, form):
                if self._recipes.keys() & set(patch.faces):
                    raise TolError(f"{form.label}: a face has two forms. Mix both in one recipe.")
                self._recipes.update(dict.fromkeys(patch.faces, (form, patch)))

    def add(self, control: Control, feature: Feature) -> Formed:
        """The form that ``control`` gives to one of its features."""
        faces = set(feature.faces)
        if faces <= self._whole or control.callout.tangent or control.rigid:
            return Formed()
        if control.is_derived(feature):
            if control.straight or feature.kind == "sphere" or faces <= self._bowed:
                return Formed()
            self._bowed |= faces
            return Formed(self._layout.add_modes(feature, bow(feature), Detail.BENT))
        if feature.faces[0] in self._recipes:
            self._limited |= faces
            return self._add_recipe(control, feature, *self._recipes[feature.faces[0]])
        modes = pure_form(feature, self._share(control, feature, raw_field(feature)))
        # Among the many faces of a profile, a sliver may do without form.
        alone = control.family != "profile" or (len(control.features), control.share) == (1, 1)
        if modes.shape[1] == 0 and alone and not self._lines[feature.faces]:
            raise TolError(
                f"{control.label}: a face has too few vertices to carry a form defect. "
                "Use a smaller mesh size."
            )
        self._record(control, feature)
        return Formed(self._layout.add_modes(feature, modes, Detail.FORM))

    def _share(self, control: Control, feature: Feature, fields: Floats) -> Floats:
        """What ``control`` sees of ``fields``, and no callout inside it has supplied."""
        for other in self._lines[feature.faces]:
            fields = fields - _seen(self._layout, other, feature, fields)
        if set(feature.faces) <= self._bowed and feature.kind == "cylinder":
            fields = without(fields, bow(feature), feature.areas)
        return _seen(self._layout, control, feature, fields) if control.on_lines else fields

    def _record(self, control: Control, feature: Feature) -> None:
        if control.on_lines:
            self._lines[feature.faces].append(control)
        else:
            self._whole.update(feature.faces)

    def _add_recipe(self, control: Control, feature: Feature, form: Form, patch: Feature) -> Formed:
        fields = defect_of(form, patch).fields
        counts = [len(patch.mesh.faces[face].points) for face in patch.faces]
        own = fields[np.repeat(np.isin(patch.faces, feature.faces), counts)]
        share = form_only(feature, self._share(control, feature, form_only(feature, own)))
        if root_mean_square(feature, share) < _UNSEEN:
            self.notes.append(
                f"{control.label} gives no form to {face_names(feature.faces)}: {form.label} has "
                "nothing left that its zone can see. Add a generator, such as field, to the recipe."
            )
            return Formed()
        if len(patch.faces) == len(feature.faces):
            self._record(control, feature)
            return self._place(feature, share)
        # One defect has one scale, so faces machined together get all of it from one callout.
        self._whole.update(patch.faces)
        return self._place(patch, fields)

    def _place(self, feature: Feature, fields: Floats) -> Formed:
        shapes, faces = principal(feature, fields), frozenset(feature.faces)
        self._shaped |= faces
        modes = self._layout.add_modes(feature, shapes[:, 1:], Detail.FORM)
        if root_mean_square(feature, shapes[:, :1]) < _UNSEEN:
            return Formed(modes, faces=faces)
        return Formed(modes, self._layout.add_modes(feature, shapes[:, :1], Detail.FORM), faces)

    def finish(self) -> list[Scanned]:
        """Give learned forms with no callout their scans' size, and note the forms left unused."""
        scanned = []
        unused: dict[Form, tuple[int, ...]] = defaultdict(tuple)
        for form, patch in dict.fromkeys(self._recipes.values()):
            if (self._shaped | self._limited) & set(patch.faces):
                continue
            if not parse_recipe(form.recipe).learned:
                unused[form] += patch.faces
                continue
            defect = defect_of(form, patch)
            scanned.append(Scanned(form, self._place(patch, defect.fields), defect.size))
            self.notes.append(
                f"{form.label}: no callout limits the form of {face_names(patch.faces)}, so the "
                f"scans set its size, {defect.size:.3g} mm root mean square. Worst case and RSS "
                "take only its mean shape."
            )
        self.notes += [
            f"{form.label}: no callout gives form to {face_names(faces)}, so the recipe does "
            "nothing there. Add one on the surface, such as flatness, cylindricity or profile."
            for form, faces in unused.items()
        ]
        return scanned

    def movers(self, control: Control) -> tuple[Feature, ...]:
        """A control's features, with those that are machined together united to move as one."""
        groups: dict[Feature, list[Feature]] = defaultdict(list)
        for feature in control.features:
            alone = control.is_derived(feature) or control.datums.faces & set(feature.faces)
            recipe = None if alone else self._recipes.get(feature.faces[0])
            groups[recipe[1] if recipe else feature].append(feature)
        return tuple(united(features) for features in groups.values())
