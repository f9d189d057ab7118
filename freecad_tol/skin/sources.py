"""What each geometric tolerance adds to a part: random location, orientation and form.

A callout moves its features only in ways that its zone can see, and leaves to the callouts nested
inside it whatever they already supply.
"""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
from scipy.linalg import block_diag

from ..geometry.arrays import Floats, Ints
from ..geometry.torsor import transport
from ..gps.controls import Control
from ..gps.features import Feature
from ..gps.freedoms import ALL, TRANSLATIONS, least_squares, observable_motions, span, split
from .bases import settling
from .forms import Forms
from .layout import CoefficientLayout
from .sizes.readings import growth_in_place

# Where one callout supplies several levels, each has this root mean square beside the one above.
TILT_SHARE = 0.35
FORM_SHARE = 0.5
BOW_SHARE = 0.25
# The cosine above which two motions count as the same, so that an inner callout supplies both.
_SUPPLIED = 0.9
_MOST_TILT = 0.5
"""The most radians that an axis turns in a motion as large as its zone. Sigma is about a 20th."""
_FREE_SLIDE = 2.0
"""A face may always move this many times as far as its surface deviates."""


@dataclass(eq=False)
class Source:
    """The random deviations that one control (a segment of a callout) adds to a part.

    The coefficients ``columns`` receive

        mean + scale * limit * (bias + z @ spread.T)

    where ``z`` ``(N, k)`` holds the standard normal ``variables``, ``spread`` is ``(columns, k)``,
    ``limit`` is the tolerance with its bonus, and ``scale`` is set by calibration.
    """

    control: Control
    columns: Ints
    owner: Ints
    """The feature whose limit scales each column, as an index into the control's features."""
    controlled: Floats
    """``(columns, q)``, the rigid motions that the zone sees."""
    spread: Floats
    located: set[Feature]
    mean: Floats
    """``(columns,)``, the middle of an unequally disposed zone, on which the process aims."""
    bias: Floats
    """``(columns,)``, the form that all parts share, such as a barrel. It scales with the rest."""
    faces: frozenset[int]
    """The faces that it moves: the control's, and those machined or gauged together with them."""
    shared: bool
    """Whether its form spans several features."""
    has_recipe: bool
    movers: tuple[Feature, ...]
    """The control's features and its partners', with those that move as one united."""
    variables: slice = field(default_factory=lambda: slice(0))
    scale: float = 0.0

    def locates(self, feature: Feature) -> bool:
        """Whether the callout limits where the feature lies, and not just how it is turned."""
        return feature in self.located

    def release(self, layout: CoefficientLayout, feature: Feature) -> None:
        """Leave the radius of a round feature to its size."""
        radius = np.searchsorted(self.columns, layout.offset_column(feature.faces[0]))
        growth = growth_in_place(layout, feature)[self.columns]
        self.spread -= np.outer(growth, self.spread[radius])
        self.mean -= growth * self.mean[radius]


def weights(features: tuple[Feature, ...]) -> Floats:
    """Vertex weights under which each feature has an area of one."""
    return np.concatenate([feature.areas / feature.areas.sum() for feature in features])


def _seen_motions(
    layout: CoefficientLayout, feature: Feature, ways: Floats | None
) -> tuple[Floats, Floats]:
    """A feature's shifts and all its motions, as torsors; or only those along ``ways`` (k, 3)."""
    rows = layout.reference.rows(feature.points, feature.normals)
    if ways is None:
        return split(rows, TRANSLATIONS)[0], split(rows, ALL)[0]
    shifts = np.vstack([ways.T, 0 * ways.T])
    if feature.direction is None:
        return shifts, shifts
    tilts = np.vstack([0 * ways.T, np.cross(feature.direction, ways).T])
    tilts = transport(feature.centre, layout.reference.about) @ tilts
    return shifts, np.hstack([shifts, tilts / layout.reference.scale[:, None]])


def _feature_motions(
    layout: CoefficientLayout, feature: Feature, held: list[Control]
) -> tuple[Floats, Floats]:
    """The motions that controls see, as coefficients ``(width, q)``, and their shares.

    They are orthonormal over the feature.
    """
    ways = [control.directions[feature] for control in held if feature in control.directions]
    shifts, motions = _seen_motions(
        layout, feature, np.array(ways) if len(ways) == len(held) else None
    )
    stages = [(shifts, 1.0), (motions, TILT_SHARE)]
    candidates = []
    for torsors, share in stages:
        lifted = np.zeros((layout.width, torsors.shape[1]))
        for face in feature.faces:
            lifted[layout.torsor_columns(face)] = torsors
        candidates.append((lifted, share))
    if feature.kind != "plane" and any(control.fixes_size for control in held):
        grown = np.zeros((layout.width, 1))
        grown[[layout.offset_column(face) for face in feature.faces]] = 1.0
        candidates.append((grown, 1.0))
    used = layout.columns(feature.faces)
    fields = layout.fields(feature, used) * np.sqrt(weights((feature,)))[:, None]
    kept, shares = np.zeros((layout.width, 0)), np.zeros(0)
    for lifted, share in candidates:
        new = lifted - kept @ ((fields @ kept[used]).T @ (fields @ lifted[used]))
        left, values, right = np.linalg.svd(fields @ new[used], full_matrices=False)
        count = int(np.sum(values > 1e-5))
        turn = settling(left[:, :count], values[:count])
        kept = np.hstack([kept, new @ right[:count].T / values[:count] @ turn])
        shares = np.append(shares, [share] * count)
    return kept, shares


def _tame(layout: CoefficientLayout, control: Control, feature: Feature, motions: Floats) -> Floats:
    """``(q,)``, factors on ``motions`` that keep a curved face from sliding off its place.

    A narrow fillet hardly feels a slide along its arc or a change of radius. Either would have to
    be several radii large to fill a wide zone. A hole in sheet would tilt by many degrees.
    """
    if feature.kind in ("plane", "width") or control.family not in ("profile", "location"):
        return np.ones(motions.shape[1])
    torsors = layout.reference.scale[:, None] * motions[layout.torsor_columns(feature.faces[0])]
    torsors = (
        observable_motions(feature) @ transport(layout.reference.about, feature.centre) @ torsors
    )
    if control.family == "location":
        tilts = control.callout.value * np.linalg.norm(torsors[3:], axis=0)
        return _MOST_TILT / np.maximum(tilts, _MOST_TILT)
    arms = feature.points - feature.centre
    moves = torsors.T[:, None, :3] + np.cross(torsors.T[:, None, 3:], arms)
    slides = np.maximum(np.linalg.norm(moves, axis=2).max(axis=1), 1.0)
    radius = np.linalg.norm(np.ptp(feature.points, axis=0)) / 2
    radius = getattr(feature.surface, "minor_radius", getattr(feature.surface, "radius", radius))
    return np.minimum(max(radius / control.callout.value, _FREE_SLIDE) / slides, 1.0)


def _free_fields(layout: CoefficientLayout, control: Control, group: tuple[Feature, ...]) -> Floats:
    """``(n, f)``, the weighted deviations of ``group`` that the zone takes up by moving."""
    rows, root = layout.reference.feature_rows(group), np.sqrt(weights(group))[:, None]
    free = rows @ split(rows, control.free)[0] * root
    if control.resizes and all(feature.kind in ("plane", "cone") for feature in group):
        free = np.hstack([free, root])
    return free / np.linalg.norm(free, axis=0)


def _supplied(layout: CoefficientLayout, inner: Source, group: tuple[Feature, ...]) -> Floats:
    """``(n, q)``, the weighted deviations of ``group`` that an inner callout already limits."""
    fields = np.vstack([layout.fields(feature, inner.columns) for feature in group])
    limited = fields * np.sqrt(weights(group))[:, None] @ inner.controlled
    faces = {face for feature in group for face in feature.faces}
    if not inner.control.partners or inner.control.gauged_faces <= faces:
        return limited
    # Where these features lie against its other ones does not say where they all lie.
    free = span(_free_fields(layout, inner.control, group))
    return limited - free @ (free.T @ limited)


def _carry(
    layout: CoefficientLayout, outer: Control, inner: Source, spread: Floats
) -> frozenset[int]:
    """Make ``spread`` take along the rest of a simultaneous requirement. Returns those faces."""
    moved = tuple(each for each in inner.movers if outer.gauged_faces & set(each.faces))
    rest = [face for each in inner.movers if each not in moved for face in each.faces]
    rows = layout.reference.feature_rows(moved)
    free = split(rows, inner.control.free)[0]
    deviations = np.vstack([layout.fields(feature) for feature in moved]) @ spread
    torsors = free @ least_squares(rows @ free, weights(moved)) @ deviations
    for face in rest:
        spread[layout.torsor_columns(face)] = torsors
    return frozenset(rest)


def _holders(control: Control, shapes: Forms) -> dict[Feature, list[Control]]:
    """The features that move in a control's zone and its partners', and the controls on each."""
    holders: dict[Feature, list[Control]] = {}
    taken: set[int] = set()
    for each in (control, *control.partners):
        for mover in shapes.movers(each):
            if mover in holders or taken.isdisjoint(mover.faces):
                holders.setdefault(mover, []).append(each)
                taken.update(mover.faces)
    return holders


def _rigid_part(
    layout: CoefficientLayout,
    control: Control,
    holders: dict[Feature, list[Control]],
    inner: list[Source],
) -> tuple[Floats, Floats, set[Feature]]:
    """A zone's controlled motions, their random spread, and the features that it locates.

    Only the control's own features scatter. What the zone would take up of that is taken from
    all that it holds, so callouts that are gauged together add up to one callout on them all.
    """
    group = tuple(holders)
    # On a feature of its own, a partner acts in another direction or inside it.
    held = [[control] if control in each else each for each in holders.values()]
    motions = [_feature_motions(layout, *pair) for pair in zip(group, held, strict=True)]
    lifted, shares = np.hstack([m for m, _ in motions]), np.concatenate([s for _, s in motions])
    used = layout.columns(face for feature in group for face in feature.faces)
    modes = np.vstack([layout.fields(feature, used) for feature in group]) @ lifted[used]
    modes *= np.sqrt(weights(group))[:, None]
    free = span(modes.T @ _free_fields(layout, control, group))
    seen = span(np.eye(len(shares)) - free @ free.T)
    own = seen
    supplied = [_supplied(layout, each, group) for each in inner if each.controlled.size]
    if supplied and seen.size:
        left, cosines, _ = np.linalg.svd((modes @ seen).T @ span(*supplied))
        own = seen @ left[:, int(np.sum(cosines > _SUPPLIED)) :]
    members = np.repeat(np.arange(len(group)), [len(s) for _, s in motions])
    shares = shares * np.array([control in each for each in held])[members]
    primary = control.datums.steps[0].features if control.datums.steps else ()
    if len(primary) == 1 and primary[0] in group:
        # The frame would follow its own primary datum, so no zone could see that one move.
        shares = np.where(members == group.index(primary[0]), 0.0, shares)
    pairs = zip(group, motions, strict=True)
    tamed = shares * np.concatenate([_tame(layout, control, f, m) for f, (m, _) in pairs])
    directions, sizes, _ = np.linalg.svd(own @ own.T * tamed)
    count = int(np.sum(sizes > 1e-6))
    spread = directions[:, :count] * sizes[:count] @ settling(directions[:, :count], sizes[:count])
    located = set()
    if control.family in ("location", "profile"):
        located = {group[i] for i in members[(shares == 1) & (np.linalg.norm(seen, axis=1) > 1e-3)]}
    return lifted @ seen, lifted @ spread, located


def _is_beside(control: Control, other: Control) -> bool:
    """Whether two controls hold the same axes between planes that face different ways."""
    shared = control.directions.keys() & other.directions.keys()
    return bool(shared) and all(
        abs(control.directions[each] @ other.directions[each]) < _SUPPLIED for each in shared
    )


def make_sources(layout: CoefficientLayout, controls: list[Control], shapes: Forms) -> list[Source]:
    """One source for each control, innermost first. ``shapes`` adds their form to ``layout``."""
    controls = sorted(controls, key=lambda control: control.nesting)
    forms = [[shapes.add(control, feature) for feature in control.features] for control in controls]
    sources: list[Source] = []
    for control, own_forms in zip(controls, forms, strict=True):
        form_columns = [each.modes for each in own_forms]
        inner = [source for source in sources if source.control.faces & control.faces]
        inner = [source for source in inner if not _is_beside(control, source.control)]
        holders = _holders(control, shapes)
        movers = tuple(holders)
        groups = [holders] if control.combined else [{mover: holders[mover]} for mover in movers]
        parts = [_rigid_part(layout, control, group, inner) for group in groups]
        rigid = np.hstack([spread for _, spread, _ in parts])
        carried = {face for mover in movers for face in mover.faces if control.partners}
        for nested in inner:
            if nested.control.partners:
                carried |= _carry(layout, control, nested, rigid)
        formed = np.concatenate(form_columns)
        shares = [BOW_SHARE if control.is_derived(f) else FORM_SHARE for f in control.features]
        form = np.zeros((layout.width, len(formed)))
        form[formed] = TILT_SHARE * block_diag(
            *(share * np.eye(len(c)) for share, c in zip(shares, form_columns, strict=True))
        ).reshape(len(formed), len(formed))
        bias = np.zeros(layout.width)
        for share, each in zip(shares, own_forms, strict=True):
            bias[each.mean] = TILT_SHARE * share
        faces = frozenset(control.faces).union(carried, *(each.faces for each in own_forms))
        shared = any(
            each.faces - set(feature.faces)
            for each, feature in zip(own_forms, control.features, strict=True)
        )
        owner = np.full(layout.width, -1)
        owner[layout.columns(carried - control.faces)] = 0
        for index, feature in enumerate(control.features):
            owner[layout.columns(feature.faces)] = index
        columns = np.flatnonzero(owner >= 0)
        controlled = np.hstack([controlled for controlled, _, _ in parts])
        placed = {face for _, _, located in parts for each in located for face in each.faces}
        located = {feature for feature in control.features if feature.faces[0] in placed}
        mean = np.zeros(layout.width)
        if control.callout.offset and not any(s.mean.any() for s in inner):
            aimed = shapes.movers(control)
            fields = np.vstack([layout.fields(feature) for feature in aimed])
            mean = controlled @ (weights(aimed) @ fields @ controlled)
        spread, mean = np.hstack([rigid, form])[columns], control.callout.offset * mean[columns]
        sources.append(
            Source(
                control,
                columns,
                owner[columns],
                controlled[columns],
                spread,
                located,
                mean,
                bias[columns],
                faces,
                shared,
                any(each.faces for each in own_forms),
                movers,
            )
        )
    return sources
