"""A part's skin model: calibrated, inspected if asked, and cached."""

from __future__ import annotations

import zlib
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from ..errors import TolError
from ..geometry.arrays import Bools, Floats, Ints, move_points
from ..geometry.grouping import joined
from ..gps.annotations import Part, Size, Tolerance
from ..gps.controls import has_envelope
from ..gps.simultaneous import gauged_controls
from ..gps.size_features import size_features
from ..metrology.specimen import Specimen
from .calibration import LARGEST_SCALE, calibrate
from .cautions import cautions
from .gauge import Gauge
from .generator import Generator
from .generators.patches import features_of
from .influence import Influence, influences
from .surfaces import face_points

# In mm, the excess from which a size fails inspection.
_ROUND_OFF = 1e-10
# The most redraws of a reject; those at full scatter; the factor on the scatter for each later one.
_MOST_REDRAWS, _FAIR_REDRAWS, _CARE = 200, 20, 0.9
# The number of trial parts behind ``redraw_notes``.
_TRIED = 256


class PartSkin:
    """A part's calibrated generator of skin model shapes. ``part_skin`` returns a cached one.

    ``coefficients`` turns ``dimension`` standard normal variables into the coefficients of
    ``layout``, in which the surface deviations are linear. ``conforming`` replaces the rejects.

    On skin model shapes, see X. Yan (2018), "Assembly simulation and evaluation based on generation
    of virtual workpiece with form defect", PhD thesis, Université de Bordeaux.
    """

    def __init__(self, part: Part) -> None:
        self.part = part
        self.generator = generator = Generator(part)
        self.layout = generator.layout
        self.dimension = generator.dimension
        self.variables = generator.variables
        self.gauges, self._unmet = calibrate(generator)

    @cached_property
    def _reach(self) -> _Reach:
        return _Reach(self.part)

    @cached_property
    def _redrawn(self) -> list[Ints]:
        """For each of the ``_verdicts``, the variables to draw again if it fails."""
        needs = [self._needs(gauge) for gauge in self.gauges]
        needs += [self._affecting(draw.feature.faces) for draw in self.generator.local_sizes]
        needs += [self._affecting(draw.feature.faces) for draw in self.generator.readings]
        clusters = joined(needs)
        return [np.array(sorted(next((c for c in clusters if c & n), n)), int) for n in needs]

    @cached_property
    def influences(self) -> list[Influence]:
        return influences(self.generator)

    def _affecting(self, faces: Iterable[int]) -> set[int]:
        kept = self._reach.affecting(faces, inspected=True)
        own = {int(variable) for each in kept.variations for variable in self.variables[each]}
        return own | self._scanned({face for form in kept.forms for face in form.faces})

    def _scanned(self, faces: set[int]) -> set[int]:
        """The variables of the forms on ``faces`` that have their scans' size."""
        scanned = [each for each in self.generator.scanned if each.formed.faces & faces]
        return {variable for each in scanned for variable in range(self.dimension)[each.variables]}

    def _needs(self, gauge: Gauge) -> set[int]:
        """The variables that decide whether a part passes a gauge."""
        if gauge.coupled:
            return self._affecting(gauge.source.control.gauged_faces)
        needs = self._scanned(gauge.source.control.gauged_faces)
        for source in gauge.sources:
            needs.update(range(self.dimension)[source.variables])
            needs.update(draw.variable for draw in self.generator.bonus_draws[source] if draw)
        return needs

    def _verdicts(self, z: Floats) -> Iterator[tuple[str, Bools]]:
        """Each callout's and then each uneven size's label, and the parts that fail it."""
        for gauge in self.gauges:
            reading = gauge.read_excerpt(z[:, gauge.excerpt.variables], inspected=True)
            yield gauge.source.control.label, reading.excess > 0
        if self.generator.local_sizes or self.generator.readings:
            for draw, gained in self.generator.gains(self.coefficients(z, inspected=True)).items():
                yield draw.size.label, draw.excess(*gained) >= _ROUND_OFF

    @property
    def notes(self) -> list[str]:
        """What a designer should know of how the annotations were read."""
        notes = [
            f"{label}: a tighter callout already decides this size, so it adds no variation."
            for label in dict.fromkeys(draw.size.label for draw in self.generator.overruled)
        ]
        for source in self.generator.sources:
            control = source.control
            if source in self._unmet and source.scale > 0:
                notes.append(
                    f"{control.label}: form alone makes more than 0.27 % of parts fail it, where "
                    "their size leaves no bonus. Its scatter is set for parts of median size."
                )
            elif source in self._unmet:
                notes.append(
                    f"{control.label}: the part's other annotations alone make more than 0.27 % of "
                    "parts fail it, so it adds no variation. Tighten its datum features."
                )
            elif not source.spread.any():
                notes.append(f"{control.label} controls nothing that is left to vary.")
            elif control.family == "location" and not source.located:
                notes.append(
                    f"{control.label}: its datums leave the feature free to shift, so it varies "
                    "orientation and form only. Add datums to vary the location."
                )
            if source.shared and source.scale > 0.99 * LARGEST_SCALE:
                notes.append(
                    f"{control.label} sees little of the defect that its faces share, so it cannot "
                    "set its size. Give them one zone, with CZ or a profile."
                )
        sources = self.generator.sources
        shaped = {face for source in sources if source.has_recipe for face in source.faces}
        notes += cautions(self.part, [source.control for source in sources], shaped)
        return list(dict.fromkeys(notes)) + self.generator.form_notes

    def coefficients(self, z: Floats, inspected: bool = False) -> Floats:
        """Return the coefficients ``(N, width)`` of the parts ``z`` ``(N, dimension)``.

        With ``inspected``, ``z`` must come from ``conforming``.
        """
        return self.generator.coefficients(z, self.generator.sizes(z, inspected))

    def specimen(self, coefficients: Floats, placement: Floats | None = None) -> Specimen:
        """The part with ``coefficients`` ``(width,)``, to be measured at ``placement``."""
        placement = np.eye(4) if placement is None else placement
        faces = face_points(self.layout, coefficients, self._profile_frames(coefficients))
        points = {face: move_points(placement, own) for face, own in faces.items()}
        return Specimen(self.part, points, True, placement)

    def _profile_frames(self, coefficients: Floats) -> dict[int, Floats]:
        """The datum frame of each curved face that one profile holds, and nothing else."""
        generator, faces = self.generator, self.part.mesh.faces
        uses = Counter(face for source in generator.sources for face in source.control.faces)
        uses.update(face for draw in generator.draws for face in draw.feature.faces)
        uses.update(face for datum in self.part.datums for face in datum.faces)
        torsors, found = {}, {}
        for control in (s.control for s in generator.sources if s.control.family == "profile"):
            names = control.datums.names
            for face in control.faces:
                if uses[face] == 1 and faces[face].surface.kind != "plane":
                    if names not in torsors:
                        torsors[names] = generator.frames[names].establish(coefficients[None])[0]
                    found[face] = torsors[names]
        return found

    def conforming(self, z: Floats, kept: Bools | None = None) -> Floats:
        """``z`` with every rejected feature made again, but for the variables in ``kept``.

        The new draw is seeded by the rejected one, so the result is a function of ``z``, and it
        has the distribution of the parts that pass. Sizes are also truncated at their limits.
        Where annotations conflict so that twenty draws in a row fail, each further one is made
        with a tenth less scatter.
        """
        return self._remade(z, kept)[0]

    @cached_property
    def redraw_notes(self) -> list[str]:
        """The annotations that so few parts pass that ``conforming`` reduces their scatter."""
        try:
            _, counts = self._remade(
                np.random.default_rng(0).standard_normal((_TRIED, self.dimension))
            )
        except TolError:  # The run meets that itself, and says so.
            return []
        return [
            f"{label}: {count} of {_TRIED} trial parts failed it after {_FAIR_REDRAWS} redraws, "
            f"and such parts are made with less scatter, so inspected {self.part.name} may vary "
            "too little. Loosen it, or tighten the annotations that it conflicts with."
            for label, count in counts.items()
        ]

    def _remade(self, z: Floats, kept: Bools | None = None) -> tuple[Floats, dict[str, int]]:
        """Also how many parts still failed each annotation when the fair draws were used up."""
        z = np.array(z, dtype=float)
        rows, counts = np.arange(len(z)), dict[str, int]()
        for attempt in range(_MOST_REDRAWS):
            again = np.zeros((len(rows), self.dimension), bool)
            for (label, failed), variables in zip(
                self._verdicts(z[rows]), self._redrawn, strict=True
            ):
                again[np.ix_(failed, variables)] = True
                if failed.any():
                    culprit = label
                    if attempt == _FAIR_REDRAWS + 1:
                        counts[label] = max(counts.get(label, 0), int(failed.sum()))
            if kept is not None:
                again &= ~kept
            rows, again = rows[again.any(axis=1)], again[again.any(axis=1)]
            if len(rows) == 0:
                return z, counts
            care = np.full(self.dimension, _CARE ** max(attempt - _FAIR_REDRAWS, 0))
            care[: len(self.generator.draws)] = 1.0
            for row, variables in zip(rows, again, strict=True):
                rng = np.random.default_rng(zlib.crc32(z[row].tobytes()))
                z[row, variables] = care[variables] * rng.standard_normal(int(variables.sum()))
        raise TolError(
            f"{culprit}: hardly any {self.part.name} passes inspection. Loosen this callout, or "
            "tighten the annotations on its datums."
        )


def affecting(part: Part, faces: Iterable[int], inspected: bool = False) -> Part:
    """The part with only the annotations that can move ``faces``.

    The form of a plane at the far end of a size matters only if local sizes do: in an envelope, or
    when parts are ``inspected``.
    """
    return _Reach(part).affecting(faces, inspected)


class _Reach:
    """A part's annotations, resolved once for many questions of what moves what."""

    def __init__(self, part: Part) -> None:
        self.part = part
        self.controls = {each: gauged_controls(part, each) for each in part.tolerances}
        self.sized = {size: size_features(part, size) for size in part.sizes}
        self.formed = {form: features_of(part, form.faces, form.label) for form in part.forms}

    def affecting(self, faces: Iterable[int], inspected: bool) -> Part:
        part, controls, sized, formed = self.part, self.controls, self.sized, self.formed
        groups = [
            {f for own in formed[form] for f in own.faces} for form in formed if form.together
        ]
        shaped = set(faces)
        placed = set(shaped)
        kept: set[Size | Tolerance] = set()
        count = -1
        while len(kept) + len(shaped) > count:
            count = len(kept) + len(shaped)
            shaped = shaped.union(*(group for group in groups if group & placed))
            placed |= shaped
            for size, features in sized.items():
                own = {face for feature in features for face in feature.faces}
                if own & placed:
                    kept.add(size)
                    placed |= own
                    simple = features[0].kind in ("width", "step") and not inspected
                    if not simple or has_envelope(part, size, features[0]):
                        shaped |= own
            for tolerance, segments in controls.items():
                locates = any(each.family not in ("form", "orientation") for each in segments)
                if segments[0].faces & (placed if locates else shaped):
                    kept.add(tolerance)
                    shaped = shaped.union(*(c.gauged_faces | c.datums.faces for c in segments))
                    placed |= shaped
        forms = []
        for form, surfaces in formed.items():
            felt = tuple(face for own in surfaces if shaped & set(own.faces) for face in own.faces)
            if felt:
                forms.append(form if set(form.faces) <= set(felt) else replace(form, faces=felt))
        return replace(
            part,
            forms=tuple(forms),
            sizes=tuple(size for size in part.sizes if size in kept),
            tolerances=tuple(tolerance for tolerance in part.tolerances if tolerance in kept),
        )


def part_skin(part: Part) -> PartSkin:
    """The skin of a part. Calibration takes seconds, so equal parts share one."""
    return _cached(tuple(vars(part).values()))


@lru_cache(maxsize=128)
def _cached(fields: tuple[Any, ...]) -> PartSkin:
    return PartSkin(Part(*fields))
