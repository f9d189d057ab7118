"""Measures one callout on many generated parts."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..geometry.arrays import Floats, Ints
from ..gps.datums import own_axis
from ..gps.gauging.frames import DatumFrame
from ..gps.gauging.minimax import MinimumZone
from ..gps.gauging.zones import RIGID_BOUNDARY, Zone, zones
from .deviations import Detail
from .excerpt import Establish, Excerpt
from .following import Follow
from .generator import Generator
from .sources import Source

# The most array elements in one block of parts, which bounds the memory.
_VALUES_AT_ONCE = 2_000_000
# From this many zones on, a least-squares bound screens them before the minimum-zone fits.
_MANY_ZONES = 3
# In mm, what is taken off an excess so that a part exactly at its limit conforms.
_ROUND_OFF = 1e-10
# In mm, the change of the residuals below which a datum frame is left out of a reading.
_UNFELT = 1e-9
# The least clearance of a datum feature in its material boundary: 1e-6 mm, weighted as its rows.
_PLAY = RIGID_BOUNDARY * 1e-6


@dataclass(frozen=True, eq=False)
class GaugeReading:
    """The measurement of one callout on ``N`` parts. Lengths are in mm."""

    excess: Floats
    """``(N,)``, how far the worst point lies outside the zone. A part conforms up to zero."""
    gradient: Floats
    """``(N, d)``, of the excess by the variables of the callouts on the same faces."""
    biases: Floats
    """``(N, sources)``, how much of the excess each of the gauge's sources' mean shapes makes."""


class Gauge:
    """A virtual gauge for the callout of one source.

    It establishes the datum frame, fits each of the callout's zones, and reports

        excess = max over zones of (min over motions of max(distance - tolerance / 2))

    in mm, where the tolerance includes any bonus. A part conforms if its excess is at most zero.
    """

    def __init__(self, generator: Generator, source: Source) -> None:
        self.generator, self.source = generator, source
        layout, control = generator.layout, source.control
        held = control.gauged_faces
        gauged = held | {face for feature in control.boundaries for face in feature.faces}
        self.columns = layout.columns(gauged)
        self.zones = zones(control, lambda f: layout.fields(f, self.columns), layout.reference)
        self._envelopes = {
            feature: layout.frame(own_axis(feature, layout.reference))
            for each, feature in control.gauged
            if (each.callout.tangent or (each.straight and each.is_derived(feature)))
            and feature.kind != "sphere"
            and not each.by_surface(feature)
            and max(map(layout.detail, feature.faces)) > Detail.RIGID
        }
        self.sources = [s for s in generator.sources if s.faces & held]
        self._coupled = True
        self._frame = generator.frames[control.datums.names]
        self._skipped: list[Follow] = []
        self.excerpt = self._excerpt()
        """The share of the generator on which the reading depends."""

    @property
    def coupled(self) -> bool:
        """Whether the reading depends on more than ``sources``: on sizes, or on the datums."""
        return self._coupled

    @coupled.setter
    def coupled(self, coupled: bool) -> None:
        self._coupled, self._skipped = coupled, []
        self.excerpt = self._excerpt()

    def _excerpt(self) -> Excerpt:
        if not self.coupled:
            return Excerpt(self.generator, self.columns, self.sources, self.sources)
        wanted = np.concatenate([self.columns, self._frame.columns])
        wanted = np.concatenate([wanted, *(source.columns for source in self.sources)])
        return Excerpt(self.generator, wanted, self.sources, skipped=self._skipped)

    def simplify(self, z: Floats, finished: Floats) -> None:
        """Drop from later readings whatever makes no difference to the parts ``z``.

        ``finished`` are their coefficients.
        """
        if self.source.control.boundaries:
            return
        finished = finished[:, self.excerpt.columns]
        full = self._read(z[:, self.excerpt.variables], False, finished)[0]

        def same() -> bool:
            self.excerpt = self._excerpt()
            return bool(np.allclose(self.read(z).excess, full, rtol=0, atol=1e-6 * np.ptp(full)))

        self.coupled = False
        self.coupled = not same()
        if not self.coupled:
            for other in [s for s in self.sources if not self._is_own(s)]:
                self.sources.remove(other)
                if not same():
                    self.sources.append(other)
        self.excerpt = self._excerpt()
        if self.coupled:
            self._skip_frames(z)

    def _is_own(self, source: Source) -> bool:
        return source is self.source or self.source.control.is_gauged_with(source.control)

    def _skip_frames(self, z: Floats) -> None:
        """Leave out the frames that carry the feature and its datums along together."""
        follows = [step for step in self.excerpt.steps if isinstance(step, Follow)]
        full = self._residuals(z) if follows else np.zeros(0)
        for step in reversed(follows):
            if step in self.excerpt.steps:
                before = self.excerpt
                self._skipped.append(step)
                self.excerpt = self._excerpt()
                if not np.allclose(self._residuals(z), full, rtol=0, atol=_UNFELT):
                    self._skipped.pop()
                    self.excerpt = before

    def _residuals(self, z: Floats) -> Floats:
        """Every distance in every zone, but for what the zone's own motions can take up."""
        excerpt, z = self.excerpt, z[:, self.excerpt.variables]
        own, frame = self._placed(excerpt.coefficients(z, excerpt.sizes(z, False)))
        left = []
        for zone in self.zones:
            values = _distances(zone, own, frame).T
            if zone.freedom.size:
                values = values - zone.freedom @ np.linalg.lstsq(zone.freedom, values, None)[0]
            left.append(values)
        return np.vstack(left)

    def read(self, z: Floats, inspected: bool = False) -> GaugeReading:
        """Generate and measure the parts ``z`` ``(N, dimension)``."""
        reading = self.read_excerpt(z[:, self.excerpt.variables], inspected)
        gradient = np.zeros(z.shape)
        gradient[:, self.excerpt.variables] = reading.gradient
        return replace(reading, gradient=gradient)

    def read_excerpt(self, z: Floats, inspected: bool = False) -> GaugeReading:
        """As ``read``, with ``z`` and the gradient over the excerpt's variables alone."""
        rows = max(len(zone.constant) for zone in self.zones) + len(self.excerpt.columns)
        # A power of two, so that like gauges cut the same blocks and can share their frames.
        step = 2 ** int(np.log2(max(1, _VALUES_AT_ONCE / rows)))
        blocks = [self._read(z[at : at + step], inspected) for at in range(0, len(z), step)]
        return GaugeReading(*(np.concatenate(column) for column in zip(*blocks, strict=True)))

    def distances(self, coefficients: Floats, establish: Establish) -> list[Floats]:
        """For each zone, its distances ``(N, m)`` on whole, finished parts, before it is fitted."""
        own, frame = self._placed_whole(coefficients, establish)
        return [_distances(zone, own, frame) for zone in self.zones]

    def excess(self, coefficients: Floats, sizes: Floats) -> Floats:
        """Return the excess ``(N,)``, in mm, of finished parts.

        ``coefficients`` is ``(N, width)`` and ``sizes`` is ``(N, sizes)``.
        """
        own, frame = self._placed_whole(coefficients, DatumFrame.establish)
        halves = self.generator.limits(self.source, sizes) / 2
        return np.max([_fit(zone, own, frame, halves)[1] for zone in self.zones], axis=0)

    def _placed_whole(self, coefficients: Floats, establish: Establish) -> tuple[Floats, Floats]:
        ideal = self._straightened(coefficients, self.generator.whole.places, establish)
        return ideal[:, self.columns], establish(self._frame, coefficients)

    def _straightened(self, coefficients: Floats, places: Ints, establish: Establish) -> Floats:
        """The parts with each straight feature replaced by its envelope or tangent plane."""
        layout = self.generator.layout
        ideal = coefficients.copy() if self._envelopes else coefficients
        for feature, envelope in self._envelopes.items():
            torsor = establish(envelope, coefficients)
            ideal[:, places[layout.columns(feature.faces)]] = 0
            for face in feature.faces:
                ideal[:, places[layout.torsor_columns(face)]] = torsor
        return ideal

    def _placed(self, coefficients: Floats) -> tuple[Floats, Floats | None]:
        """The gauged faces' coefficients, and the datum frame if it matters."""
        frame = self.excerpt.establish(self._frame, coefficients) if self.coupled else None
        places = self.excerpt.places
        ideal = self._straightened(
            coefficients, places, partial(DatumFrame.establish, places=places)
        )
        return ideal[:, places[self.columns]], frame

    def _contenders(
        self, own: Floats, frame: Floats | None, halves: Floats, excess: Floats
    ) -> Iterator[tuple[Zone, Ints]]:
        """Each zone with the parts on which it may be the worst, as ``excess`` is filled in.

        A least-squares fit is no better than the minimum zone, so it rules most zones out.
        """
        if len(self.zones) < _MANY_ZONES or not all(
            z.freedom.size and not z.boundaries for z in self.zones
        ):
            yield from ((zone, np.arange(len(own))) for zone in self.zones)
            return
        bounds = np.empty((len(self.zones), len(own)))
        for bound, zone in zip(bounds, self.zones, strict=True):
            values = _distances(zone, own, frame)
            values -= (values @ zone.least_squares.T) @ zone.freedom.T
            bound[:] = (values - halves[:, zone.owner]).max(axis=1)
        first = bounds.argmax(axis=0)
        for leading in (True, False):
            for index, zone in enumerate(self.zones):
                parts = np.flatnonzero(((first == index) == leading) & (bounds[index] > excess))
                if len(parts):
                    yield zone, parts

    def _read(
        self, z: Floats, inspected: bool, coefficients: Floats | None = None
    ) -> tuple[Floats, Floats, Floats]:
        excerpt, columns = self.excerpt, self.excerpt.places[self.columns]
        sizes = excerpt.sizes(z, inspected)
        if coefficients is None:
            coefficients = excerpt.coefficients(z, sizes)
        own, frame = self._placed(coefficients)
        halves = excerpt.limits(self.source, sizes) / 2
        excess = np.full(len(z), -np.inf)
        binding = np.zeros(own.shape)
        for zone, parts in self._contenders(own, frame, halves, excess):
            fit, reach = _fit(
                zone, own[parts], None if frame is None else frame[parts], halves[parts]
            )
            worse = np.flatnonzero(reach > excess[parts])
            excess[parts[worse]] = reach[worse]
            rows = zone.distances[fit.rows[worse]]
            binding[parts[worse]] = np.einsum("nr,nrw->nw", fit.shares[worse], rows)
        slope = np.zeros(coefficients.shape, order="F")
        slope[:, columns] = binding
        gradient = np.zeros(z.shape)
        biases = np.zeros((len(z), len(self.sources)))
        for index, other in enumerate(self.sources):
            scaled = slope[:, excerpt.places[other.columns]] * excerpt.amplitudes(other, sizes)
            gradient[:, excerpt.slots[other.variables]] = scaled @ other.spread
            biases[:, index] = scaled @ other.bias
        return excess - _ROUND_OFF, gradient, biases


def _distances(zone: Zone, own: Floats, frame: Floats | None) -> Floats:
    values: Floats = own @ zone.distances.T
    if zone.constant.any():
        values += zone.constant
    if frame is not None:
        values -= frame @ zone.by_frame.T
    return values


def _fit(
    zone: Zone, own: Floats, frame: Floats | None, halves: Floats
) -> tuple[MinimumZone, Floats]:
    """Fit a zone to parts whose features may each stray by ``halves``. Returns the excess too."""
    values = _distances(zone, own, frame)
    if zone.owner[0] == zone.owner[-1] and not zone.boundaries:
        fit = zone.minimax.fit(values)
        return fit, fit.reach - halves[:, zone.owner[0]]
    values[:, : len(zone.owner)] -= halves[:, zone.owner]
    for rows in zone.boundaries:
        # A datum feature that breaks its own boundary gives no shift, and fails its own callout.
        values[:, rows] -= np.maximum(values[:, rows].max(axis=1) + _PLAY, 0)[:, None]
    fit = zone.minimax.fit(values)
    return fit, fit.reach
