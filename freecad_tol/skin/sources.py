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
from ..gps.freedoms import ALL, TRANSLATIONS, felt_motions, span, split
from .bases import settling
from .forms import Forms
from .layout import Layout
from .readings import growth_in_place

# Where one callout supplies several levels, each has this root mean square beside the one above.
TILT_SHARE = 0.35
FORM_SHARE = 0.5
BOW_SHARE = 0.25
_SUPPLIED = 0.9
_MOST_TILT = 0.5
"""The most radians that an axis turns in a motion as large as its zone. Sigma is about a 20th."""
_FREE_SLIDE = 2.0
"""A face may always move this many times as far as its surface deviates."""


@dataclass(eq=False)
class Source:
    """A control's ``columns`` are ``mean + scale * limit * (bias + z @ spread.T)``."""

    control: Control
    columns: Ints
    owner: Ints
    """Each column's feature, as an index into the control's features."""
    controlled: Floats
    """``(columns, q)``, the rigid motions that the zone sees."""
    spread: Floats
    located: set[Feature]
    mean: Floats
    """``(columns,)``, the middle of an unequally disposed zone, on which the process aims."""
    bias: Floats
    """``(columns,)``, the form that all parts share, such as a barrel. It scales with the rest."""
    faces: frozenset[int]
    """The faces that it moves: the control's, and those machined together with them."""
    shared: bool
    """Whether its form spans several features."""
    has_recipe: bool
    movers: tuple[Feature, ...]
    """The control's features, with those that move as one united."""
    variables: slice = field(default_factory=lambda: slice(0))
    scale: float = 0.0

    def locates(self, feature: Feature) -> bool:
        """Whether the callout limits where the feature lies, and not just how it is turned."""
        return feature in self.located

    def release(self, layout: Layout, feature: Feature) -> None:
        """Leave the radius of a round feature to its size."""
        radius = np.searchsorted(self.columns, layout.offset_column(feature.faces[0]))
        growth = growth_in_place(layout, feature)[self.columns]
        self.spread -= np.outer(growth, self.spread[radius])
        self.mean -= growth * self.mean[radius]


def weights(features: tuple[Feature, ...]) -> Floats:
    """Vertex weights under which each feature has an area of one."""
    return np.concatenate([feature.areas / feature.areas.sum() for feature in features])


def _feature_motions(layout: Layout, feature: Feature, resize: bool) -> tuple[Floats, Floats]:
    """A feature's motions as coefficients ``(width, q)``, orthonormal over it, and their shares."""
    rows = layout.reference.rows(feature.points, feature.normals)
    shifts, motions = split(rows, TRANSLATIONS)[0], split(rows, ALL)[0]
    stages = [(shifts, 1.0), (motions, TILT_SHARE)]
    candidates = []
    for torsors, share in stages:
        lifted = np.zeros((layout.width, torsors.shape[1]))
        for face in feature.faces:
            lifted[layout.torsor_columns(face)] = torsors
        candidates.append((lifted, share))
    if resize:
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


def _tame(layout: Layout, control: Control, feature: Feature, motions: Floats) -> Floats:
    """``(q,)``, factors on ``motions`` that keep a curved face from sliding off its place.

    A narrow fillet hardly feels a slide along its arc or a change of radius. Either would have to
    be several radii large to fill a wide zone. A hole in sheet would tilt by many degrees.
    """
    if feature.kind in ("plane", "width") or control.family not in ("profile", "location"):
        return np.ones(motions.shape[1])
    torsors = layout.reference.scale[:, None] * motions[layout.torsor_columns(feature.faces[0])]
    torsors = felt_motions(feature) @ transport(layout.reference.about, feature.centre) @ torsors
    if control.family == "location":
        tilts = control.callout.value * np.linalg.norm(torsors[3:], axis=0)
        return _MOST_TILT / np.maximum(tilts, _MOST_TILT)
    arms = feature.points - feature.centre
    moves = torsors.T[:, None, :3] + np.cross(torsors.T[:, None, 3:], arms)
    slides = np.maximum(np.linalg.norm(moves, axis=2).max(axis=1), 1.0)
    radius = np.linalg.norm(np.ptp(feature.points, axis=0)) / 2
    radius = getattr(feature.surface, "minor_radius", getattr(feature.surface, "radius", radius))
    return np.minimum(max(radius / control.callout.value, _FREE_SLIDE) / slides, 1.0)


def _rigid_part(
    layout: Layout, control: Control, group: tuple[Feature, ...], inner: list[Source]
) -> tuple[Floats, Floats, set[Feature]]:
    """A zone's controlled motions, their random spread, and the features that it locates."""
    resize = control.fixes_size
    motions = [_feature_motions(layout, f, resize and f.kind != "plane") for f in group]
    lifted, shares = np.hstack([m for m, _ in motions]), np.concatenate([s for _, s in motions])
    root = np.sqrt(weights(group))[:, None]

    def fields(columns: Ints) -> Floats:
        return np.vstack([layout.fields(feature, columns) for feature in group]) * root

    used = layout.columns(face for feature in group for face in feature.faces)
    modes = fields(used) @ lifted[used]
    rows = layout.reference.feature_rows(group)
    free = rows @ split(rows, control.free)[0] * root
    if control.resizes and all(feature.kind in ("plane", "cone") for feature in group):
        free = np.hstack([free, root])
    free = span(modes.T @ (free / np.linalg.norm(free, axis=0)))
    seen = span(np.eye(len(shares)) - free @ free.T)
    own = seen
    supplied = [fields(s.columns) @ s.controlled for s in inner if s.controlled.size]
    if supplied and seen.size:
        left, cosines, _ = np.linalg.svd((modes @ seen).T @ span(*supplied))
        own = seen @ left[:, int(np.sum(cosines > _SUPPLIED)) :]
    members = np.repeat(np.arange(len(group)), [len(s) for _, s in motions])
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


def make_sources(layout: Layout, controls: list[Control], shapes: Forms) -> list[Source]:
    """One source for each control, innermost first. ``shapes`` adds their form to ``layout``."""
    controls = sorted(controls, key=lambda control: control.nesting)
    forms = [[shapes.add(control, feature) for feature in control.features] for control in controls]
    sources: list[Source] = []
    for control, own_forms in zip(controls, forms, strict=True):
        form_columns = [each.modes for each in own_forms]
        inner = [source for source in sources if source.control.faces & control.faces]
        movers = shapes.movers(control)
        groups = [movers] if control.combined else [(mover,) for mover in movers]
        parts = [_rigid_part(layout, control, group, inner) for group in groups]
        rigid = np.hstack([spread for _, spread, _ in parts])
        formed = np.concatenate(form_columns)
        shares = [BOW_SHARE if control.is_derived(f) else FORM_SHARE for f in control.features]
        form = np.zeros((layout.width, len(formed)))
        form[formed] = TILT_SHARE * block_diag(
            *(share * np.eye(len(c)) for share, c in zip(shares, form_columns, strict=True))
        ).reshape(len(formed), len(formed))
        bias = np.zeros(layout.width)
        for share, each in zip(shares, own_forms, strict=True):
            bias[each.mean] = TILT_SHARE * share
        faces = frozenset(control.faces).union(*(each.faces for each in own_forms))
        shared = any(
            each.faces - set(feature.faces)
            for each, feature in zip(own_forms, control.features, strict=True)
        )
        owner = np.full(layout.width, -1)
        for index, feature in enumerate(control.features):
            owner[layout.columns(feature.faces)] = index
        columns = np.flatnonzero(owner >= 0)
        controlled = np.hstack([controlled for controlled, _, _ in parts])
        placed = {face for _, _, located in parts for each in located for face in each.faces}
        located = {feature for feature in control.features if feature.faces[0] in placed}
        mean = np.zeros(layout.width)
        if control.callout.offset and not any(s.mean.any() for s in inner):
            fields = np.vstack([layout.fields(feature) for feature in movers])
            mean = controlled @ (weights(movers) @ fields @ controlled)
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
