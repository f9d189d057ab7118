"""From a part's standard normal variables to the coefficients of its deviations."""

from __future__ import annotations

from collections.abc import Container

import numpy as np

from ..geometry.arrays import Floats, Ints
from ..gps.annotations import Part, Size, Tolerance
from ..gps.checks import check_part
from ..gps.controls import Control, has_envelope
from ..gps.features import OF_SIZE
from ..gps.gauging.frames import DatumFrame
from ..gps.gauging.local_sizes import LocalSizes
from ..gps.limits import size_limits
from ..gps.redundancy import check_independent
from ..gps.size_features import size_features
from .excerpt import Excerpt
from .following import in_order, make_follow
from .forms import Forms, formed_faces
from .layout import CoefficientLayout
from .pieces import controls_of
from .sizes.angles import add_tapers, angle_offsets
from .sizes.chains import size_chains
from .sizes.distances import FittedSizes
from .sizes.draws import SizeDraw
from .sizes.readings import FITTED, size_change
from .sources import Source, make_sources


class Generator:
    """Maps ``dimension`` standard normal variables to the coefficients of a part's deviations.

    The variables ``z`` ``(N, dimension)`` are one for each sized feature (``draws``), then those of
    each geometric tolerance (``sources``), then those of scanned forms. The sources scatter their
    features first. ``steps`` then moves the features with their datum frames and applies the sizes.
    The result ``(N, width)`` is in the columns of ``layout``.

    Every source's scale is zero until ``calibrate`` has run. ``part_skin`` does both.
    """

    def __init__(self, part: Part) -> None:
        check_part(part)
        self.part = part
        self.variables: dict[Size | Tolerance, Ints] = {}
        self.draws: list[SizeDraw] = []
        for index, size in enumerate(part.sizes):
            if size_features(part, size)[0].kind in ("radius", "rim", "distance"):
                check_independent(part, size, part.sizes[:index])
            start = len(self.draws)
            for feature in size_features(part, size):
                lower, upper = size_limits(part, size, feature)
                self.draws.append(SizeDraw(size, feature, lower, upper, len(self.draws)))
            self.variables[size] = np.arange(start, len(self.draws))
        owners = controls_of(part)
        faces = [face for draw in self.draws for face in draw.feature.faces]
        faces += formed_faces(part)
        self.layout = layout = CoefficientLayout(
            part.mesh, faces + [f for c in owners for f in c.faces]
        )
        tapers = add_tapers(layout, self.draws)
        shapes = Forms(layout, part)
        self.sources = make_sources(layout, list(owners), shapes)
        self.scanned = shapes.finish()
        self.form_notes = shapes.notes
        self.dimension = len(self.draws)
        for source in self.sources:
            source.variables = slice(self.dimension, self.dimension + source.spread.shape[1])
            earlier = self.variables.get(owners[source.control], np.zeros(0, int))
            self.variables[owners[source.control]] = np.r_[earlier, source.variables]
            self.dimension = source.variables.stop
        for each in self.scanned:
            each.variables = slice(self.dimension, self.dimension + len(each.formed.modes))
            # It stands in for the callout that its faces lack, and is reported under its label.
            key = Tolerance(each.form.label, tuple(sorted(each.formed.faces)), each.form.recipe)
            self.variables[key] = np.r_[each.variables]
            self.dimension = each.variables.stop
        pieces = [source for source in self.sources if source.control.share < 1]
        split = {owners[source.control] for source in pieces}
        self.streams = [
            (each.text, each.faces, own)
            for each, own in self.variables.items()
            if each not in split
        ] + [
            (str(s.control.callout), tuple(sorted(s.control.faces)), np.r_[s.variables])
            for s in self.sources
            if owners[s.control] in split
        ]
        """The text and faces that seed each set of variables during calibration."""
        chains = size_chains(part, layout, self.draws, self.sources)
        self.readings = {
            draw: size_change(layout, draw.feature)
            for draw in self.draws
            if draw.feature.kind in FITTED
        }
        FittedSizes(part, layout, self.draws, self.readings, self.sources).solve(chains)
        for source, released in chains.released:
            source.release(layout, released)
        self.overruled = chains.overruled
        self.bonus_draws = {source: self._bonus_draws(source.control) for source in self.sources}
        self.local_sizes: dict[SizeDraw, LocalSizes] = {}
        self.envelopes: list[SizeDraw] = []
        self._add_local_sizes()
        self.frames: dict[tuple[str, ...], DatumFrame] = {}
        follows = []
        for source in self.sources:
            datums = source.control.datums
            if datums.names not in self.frames:
                self.frames[datums.names] = layout.frame(datums)
            if datums.steps and source.controlled.size:
                follows.append(make_follow(layout, source, self.frames[datums.names]))
        angles = angle_offsets(part, layout, self.draws, tapers)
        self.steps = in_order(follows, [*chains.offsets, *angles])
        self.established: dict[object, Floats] | None = None
        """Frames by their datums' deviations. Kept only while a caller knows they recur."""
        self.whole = Excerpt(self)

    def _bonus_draws(self, control: Control) -> list[SizeDraw | None]:
        """The size that earns each of a control's gauged features its bonus."""
        sized = {
            frozenset(draw.feature.faces): draw
            for draw in self.draws
            if draw.feature.kind != "radius"
        }
        return [
            sized.get(frozenset(feature.faces)) if each.callout.modifier else None
            for each, feature in control.gauged
        ]

    def _add_local_sizes(self) -> None:
        """Prepare to read the sizes that other annotations can make uneven."""
        uneven = {f for d in self.draws if d.feature.kind == "angle" for f in d.feature.faces}
        uneven.update(face for each in self.scanned for face in each.formed.faces)
        for draw in self.draws:
            feature = draw.feature
            if feature.kind in OF_SIZE and (self.touching(draw) or uneven & set(feature.faces)):
                envelope = has_envelope(self.part, draw.size, feature)
                columns = self.layout.columns(feature.faces)
                fields = self.layout.fields(feature, columns)
                self.local_sizes[draw] = LocalSizes(
                    feature, fields, columns, self.layout.reference, envelope
                )
                if envelope and draw not in self.overruled:
                    self.envelopes.append(draw)

    def touching(self, draw: SizeDraw) -> list[Source]:
        """Return the sources that move a face of the sized feature."""
        faces = draw.feature.faces
        return [source for source in self.sources if not source.faces.isdisjoint(faces)]

    def sizes(self, z: Floats, inspected: bool, wanted: Container[object] | None = None) -> Floats:
        """Return the sizes ``(N, sizes)`` of the parts ``z`` ``(N, dimension)``.

        Sizes that are not ``wanted`` are left as drawn, which saves fitting their envelopes.
        """
        return self.whole.sizes(z, inspected, wanted)

    def gains(self, coefficients: Floats) -> dict[SizeDraw, tuple[Floats, Floats]]:
        """The least and the most material ``(N,)`` that each uneven size has gained."""
        found = {draw: local.read(coefficients)[::2] for draw, local in self.local_sizes.items()}
        for draw, row in self.readings.items():
            gained = coefficients @ row * (1 if draw.feature.external else -1)
            found[draw] = gained, gained
        return found

    def limits(self, source: Source, sizes: Floats) -> Floats:
        """``(N, gauged)``, each gauged feature's tolerance with its bonus."""
        return self.whole.limits(source, sizes)

    def amplitudes(self, source: Source, sizes: Floats) -> Floats:
        """``(N, columns)``, what multiplies a source's spread."""
        return self.whole.amplitudes(source, sizes)

    def scatter(self, z: Floats, sizes: Floats, sources: list[Source]) -> Floats:
        """``(N, width)``, the sources' own deviations, as seen from their datums."""
        return self.whole.scatter(z, sizes, sources)

    def coefficients(self, z: Floats, sizes: Floats) -> Floats:
        """Return the finished parts ``(N, width)`` for ``z`` ``(N, dimension)`` and ``sizes``."""
        return np.ascontiguousarray(self.whole.coefficients(z, sizes))
