"""Controls: each segment of a callout, resolved against its part's features and datums."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ..errors import TolError
from ..geometry.arrays import Floats
from .annotations import Part, Size, Tolerance
from .datums import DatumStep, DatumSystem, datum_system
from .features import OF_SIZE, Feature, located_features, read_size, surface_features
from .freedoms import TRANSLATIONS, span
from .limits import material_limit, size_limits, size_of
from .notation.callouts import CHARACTERISTICS, Callout, parse_callout
from .planar_zones import Planes, caution, is_flat, planes_of
from .relations import check_relation, projection

_ANY = ("plane", "cylinder", "cone", "sphere", "torus", "freeform")
_ORIENTED = ("plane", "cylinder", "width")
# The kinds of feature to which each characteristic applies.
_KINDS = {
    "straightness": ("plane", "cylinder", "cone", "width"),
    "flatness": ("plane", "width"),
    "circularity": ("cylinder", "cone", "sphere"),
    "cylindricity": ("cylinder",),
    "line_profile": _ANY,
    "surface_profile": _ANY,
    "parallelism": _ORIENTED,
    "perpendicularity": _ORIENTED,
    "angularity": _ORIENTED,
    "position": ("plane", "cylinder", "sphere", "width"),
    "concentricity": ("cylinder", "sphere"),
    "symmetry": ("width", "cylinder"),
    "circular_runout": _ANY,
    "total_runout": _ANY,
}
# The order in which the families of callout nest, innermost first.
_RANKS = {"form": 0, "orientation": 1, "runout": 2, "profile": 2, "location": 2}
_OPEN = 0.5
"""An arc of up to about 215° has a mean normal longer than this."""
ON_LINES = ("straightness", "circularity", "line_profile", "circular_runout")


@dataclass(frozen=True, eq=False)
class Control:
    """One segment of a callout, resolved to the features and the datum system of a part."""

    label: str
    callout: Callout
    features: tuple[Feature, ...]
    datums: DatumSystem
    combined: bool
    """Whether the features' zones move as one."""
    standard: str
    boundaries: dict[Feature, float]
    """For each datum feature with (M) or (L), the size of its material boundary."""
    projections: dict[Feature, tuple[float, float]]
    """For a projected zone, the heights along each axis, from its centre, that it spans."""
    share: float = 1.0
    """The share of its segment's features that it holds, if the segment is gauged in pieces."""
    directions: dict[Feature, Floats] = field(default_factory=dict)
    """For each axis or centre that lies between two planes, their normal."""
    partners: tuple[Control, ...] = ()
    """The other controls of its simultaneous requirement, whose zones move as one with its own."""
    cautions: tuple[str, ...] = ()
    """Sentences on what was assumed in reading it."""
    rigid: bool = False
    """Whether it gives its features no form."""

    @cached_property
    def gauged(self) -> list[tuple[Control, Feature]]:
        """Its features and then its partners', each with the control that holds it."""
        return [(each, feature) for each in (self, *self.partners) for feature in each.features]

    @property
    def gauged_faces(self) -> set[int]:
        return {face for _, feature in self.gauged for face in feature.faces}

    @property
    def family(self) -> str:
        return CHARACTERISTICS[self.callout.characteristic].family

    @property
    def faces(self) -> set[int]:
        return {face for feature in self.features for face in feature.faces}

    @property
    def nesting(self) -> tuple[int, float, bool]:
        """A sort key: form before orientation before location, then the tighter first."""
        rank = _RANKS[self.family] if self.datums.steps or len(self.groups[0]) > 1 else 0
        return rank, self.callout.value, not self.on_lines

    @property
    def groups(self) -> list[tuple[Feature, ...]]:
        """The features that share a zone's motion."""
        return [self.features] if self.combined else [(feature,) for feature in self.features]

    @property
    def free(self) -> Floats:
        """``(6, f)``, the motions that the zone may make to fit the features."""
        if self.family == "orientation" or self.callout.composite:
            return span(self.datums.free, TRANSLATIONS)
        return self.datums.free

    @property
    def fixes_size(self) -> bool:
        """Whether the zone is tied to the nominal radius."""
        return self.family == "profile"

    @property
    def resizes(self) -> bool:
        """Whether the zone may also move along the surface's normals, all by the same amount."""
        name = self.callout.characteristic
        return self.family == "runout" or name in ("circularity", "cylindricity") or self.on_outline

    @cached_property
    def on_outline(self) -> bool:
        """Whether it orients a wall of planes and open arcs, whose surfaces it then holds."""
        if self.family != "orientation" or _asks_for_median(self.callout) or self.projections:
            return False
        arcs = [feature for feature in self.features if feature.kind == "cylinder"]
        facing = [np.average(each.normals, axis=0, weights=each.areas) for each in arcs]
        return 0 < len(arcs) < len(self.features) and all(np.linalg.norm(f) > _OPEN for f in facing)

    @property
    def on_lines(self) -> bool:
        """Whether each line of the surface is judged alone."""
        return self.callout.characteristic in ON_LINES and not self.is_derived(self.features[0])

    @property
    def straight(self) -> bool:
        """Whether the axis or median plane is that of the mating envelope, not the real one."""
        return self.family != "form" and (self.standard == "ASME" or bool(self.projections))

    def is_gauged_with(self, other: Control) -> bool:
        """Whether ``other`` is one of its partners, and so reads as it does."""
        return any(each.features is other.features for each in self.partners)

    def by_surface(self, feature: Feature) -> bool:
        """Whether (M) or (L) holds the feature's surface against its virtual condition."""
        return bool(self.callout.modifier) and not (self.projections or feature in self.directions)

    def is_derived(self, feature: Feature) -> bool:
        """Whether the zone holds the feature's axis, centre or median plane, not its surface."""
        oriented = self.family in ("orientation", "location") and not self.on_outline
        return feature.kind in OF_SIZE and (oriented or _asks_for_median(self.callout))


def _asks_for_median(callout: Callout) -> bool:
    return bool(callout.derived or callout.modifier or callout.shape)


def read_callout(tolerance: Tolerance) -> Callout:
    """Parse a tolerance's text. An error names the tolerance's label."""
    try:
        return parse_callout(tolerance.text)
    except TolError as error:
        raise TolError(f"{tolerance.label}: {error}") from error


def toleranced_features(part: Part, tolerance: Tolerance, callout: Callout) -> list[Feature]:
    """The features under one segment of a callout. Raises if it cannot apply to them."""
    name, label = callout.characteristic, tolerance.label
    if CHARACTERISTICS[name].family == "location" or _asks_for_median(callout):
        features = located_features(part.mesh, tolerance.faces)
    else:
        # An indicator goes round all the pieces of an end face.
        whole = CHARACTERISTICS[name].family == "runout" and callout.combined is not False
        features = surface_features(part.mesh, tolerance.faces, join_planes=whole)
    if not features:
        raise TolError(f"{label} has no faces. Select the faces of {part.name} that it applies to.")
    for feature in features:
        where = f"the {feature.kind} of {part.name}"
        if feature.kind not in _KINDS[name]:
            raise TolError(
                f"{label}: {name.replace('_', ' ')} does not apply to {where}. Select a "
                f"{' or a '.join(_KINDS[name])}, or use surface profile."
            )
        if (callout.modifier or callout.derived) and feature.kind not in OF_SIZE:
            raise TolError(
                f"{label}: ({callout.modifier or 'A'}) needs a feature of size, and {where} has "
                "none. Remove the modifier, or select a cylinder, a sphere or two opposed planes."
            )
        if callout.shape and feature.kind not in ("cylinder", "sphere"):
            raise TolError(f"{label}: {where} has no axis or centre. Remove the diameter sign.")
        if callout.shape == "sphere" and feature.kind != "sphere":
            raise TolError(f"{label}: a spherical zone needs a sphere, not {where}. Write ⌀.")
        if callout.projected and feature.kind != "cylinder":
            raise TolError(f"{label}: a projected zone needs a cylinder, not {where}. Remove (P).")
        if callout.tangent and (feature.kind != "plane" or callout.per_unit):
            raise TolError(f"{label}: (T) needs a whole plane, not {where} or a unit. Remove it.")
        if callout.per_unit and not _has_units(callout, feature):
            raise TolError(f"{label}: this unit does not apply to {where}. Remove it.")
    return features


def _has_units(callout: Callout, feature: Feature) -> bool:
    """Units are lengths along a plane's lines or along an axis, or areas of a plane."""
    if feature.kind in ("plane", "width"):
        return not callout.modifier
    return feature.kind in ("cylinder", "cone") and len(callout.per_unit or ()) == 1


def resolve(part: Part, tolerance: Tolerance, complete: bool = True) -> list[Control]:
    """Return one control for each segment of a callout, or raise ``TolError`` if it is illegal.

    Unless ``complete``, the sizes that it needs may still be missing. The controls have no
    partners: ``simultaneous.gauged_controls`` adds those.
    """
    callout, label = read_callout(tolerance), tolerance.label
    controls: list[Control] = []
    for segment in (callout, *callout.lower):
        features = tuple(toleranced_features(part, tolerance, segment))
        datums = datum_system(part, segment.datums, label)
        combined = segment.combined
        if combined is None:
            combined = CHARACTERISTICS[segment.characteristic].family in ("location", "profile")
        check_relation(part, label, segment, features, datums)
        boundaries = {
            feature: _boundary(part, step, feature, datums.steps[:index], label)
            for index, step in enumerate(datums.steps)
            if step.modifier and complete
            for feature in step.features
        }
        spans = {
            feature: projection(part, label, feature, datums, segment.projected)
            for feature in features
            if segment.projected
        }
        if segment.value == 0 and complete and not all(size_of(part, f) for f in features):
            raise TolError(
                f"{label}: a zero tolerance lives on its bonus, and this feature of {part.name} "
                "has no size. Give it one."
            )
        control = Control(
            label, segment, features, datums, combined, part.standard, boundaries, spans
        )
        if segment.composite and segment.direction is None:
            planes = Planes(controls[-1].directions)
        else:
            planes = _planes(part, tolerance, control)
        cautions = tuple(filter(None, [caution(planes)]))
        controls.append(
            replace(control, directions=planes.normals, cautions=cautions, rigid=tolerance.rigid)
        )
    return controls


def _planes(part: Part, tolerance: Tolerance, control: Control) -> Planes:
    """The direction in which a callout with no ⌀ holds each of its axes and centres."""
    callout = control.callout
    rounds = [f for f in control.features if f.kind in ("cylinder", "sphere")]
    rounds = [f for f in rounds if is_flat(callout) and control.is_derived(f)]
    if callout.direction and len(rounds) < len(control.features):
        raise TolError(
            f"{control.label}: only the zone of an axis or a centre takes a direction. "
            "Remove 'along', or select only cylinders or spheres."
        )
    fellows: dict[Feature, list[Callout]] = {feature: [] for feature in rounds}
    for other in dict.fromkeys([*part.tolerances, tolerance] if rounds else []):
        shared = [feature for feature in rounds if set(feature.faces) & set(other.faces)]
        for each in _segments(other) if shared else ():
            like = (each.characteristic, each.datums) == (callout.characteristic, callout.datums)
            if like and is_flat(each) and not each.composite:
                is_own = other == tolerance and each == callout
                for feature in shared:
                    fellows[feature].append(callout if is_own else each)
    return planes_of(control.label, callout, fellows, control.datums)


def _segments(tolerance: Tolerance) -> tuple[Callout, ...]:
    """Return a callout's segments, or an empty tuple if its text cannot be read."""
    try:
        callout = parse_callout(tolerance.text)
    except TolError:
        return ()
    return callout, *callout.lower


def _segments_on(part: Part, feature: Feature) -> list[Callout]:
    """The segments that hold a feature's axis, centre or median plane, but for general ones."""
    found = []
    for tolerance in part.tolerances:
        if set(tolerance.faces) & set(feature.faces) and not tolerance.rigid:
            callout = read_callout(tolerance)
            for segment in (callout, *callout.lower):
                family = CHARACTERISTICS[segment.characteristic].family
                derived = family in ("orientation", "location") or _asks_for_median(segment)
                if derived and any(
                    set(own.faces) == set(feature.faces)
                    for own in toleranced_features(part, tolerance, segment)
                ):
                    found.append(segment)
    return found


def _held_by(segment: Callout, known: list[str]) -> int:
    """To how many of the ``known`` datums a segment ties its feature; -1 if to others instead."""
    names = ["-".join(datum.letters) for datum in segment.datums]
    if set(names) <= set(known):
        return len(names)
    # A position to A, B and C also limits how the feature stands to A alone.
    return len(known) if known and names[: len(known)] == known else -1


def _boundary(
    part: Part, step: DatumStep, feature: Feature, earlier: tuple[DatumStep, ...], label: str
) -> float:
    """A datum feature's limit of size, with the tolerance that ties it to the earlier datums."""
    size = size_of(part, feature)
    if size is None or step.modifier is None:
        raise TolError(
            f"{label}: datum {step.name} of {part.name} has no size, so ({step.modifier}) has no "
            "boundary. Give it a size, or remove the modifier."
        )
    known = [other.name for other in earlier]
    ties = [(_held_by(segment, known), segment) for segment in _segments_on(part, feature)]
    most = max([0, *(count for count, _ in ties)])
    lower, upper = size_limits(part, size, feature)
    zones: list[float] = []
    strips: list[float] = []
    for segment in (each for count, each in ties if count == most):
        # At the other limit of size, the tie has earned all its bonus.
        bonus = (upper - lower) * (segment.modifier not in (None, step.modifier))
        width = min(segment.value + bonus, segment.maximum or math.inf)
        is_strip = feature.kind != "width" and is_flat(segment) and not segment.composite
        (strips if is_strip else zones).append(width)
    # Planes in two directions leave a rectangle, and the boundary must clear its corners.
    allowance = min(zones + [math.hypot(*strips)] * bool(strips), default=0.0)
    larger = feature.external == (step.modifier == "M")
    return material_limit(part, size, feature, step.modifier) + (
        allowance if larger else -allowance
    )


def has_envelope(part: Part, size: Size, feature: Feature) -> bool:
    """Whether a feature must fit its perfect form at maximum material: (E), or ASME's Rule #1."""
    if feature.kind not in OF_SIZE:
        return False
    text = read_size(size)
    if text.envelope or text.independent:
        return text.envelope
    return part.standard == "ASME" and not any(
        CHARACTERISTICS[segment.characteristic].family == "form"
        for segment in _segments_on(part, feature)
    )
