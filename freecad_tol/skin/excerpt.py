"""The generator's map, cut down to the variables and coefficients on which some faces depend."""

from __future__ import annotations

from collections.abc import Callable, Container, Sequence
from typing import TYPE_CHECKING

import numpy as np

from ..geometry.arrays import Bools, Floats, Ints
from ..gps.gauging.frames import DatumFrame
from .following import Follow
from .sizes.chains import Offset
from .sources import Source

if TYPE_CHECKING:
    from .generator import Generator

Establish = Callable[[DatumFrame, Floats], Floats]
"""From a frame and parts' coefficients to the frame's torsors."""


class Excerpt:
    """The part of a ``Generator`` that computes the ``wanted`` columns, and no more.

    It also computes the bonus of the ``limited`` sources. Its arrays hold only its own
    ``variables``, ``columns`` and ``draws``. With ``only``, those sources scatter alone and nothing
    follows a datum or a size. With no ``wanted``, it is the whole generator. The ``skipped`` steps
    are not taken.
    """

    def __init__(
        self,
        generator: Generator,
        wanted: Ints | None = None,
        limited: Sequence[Source] = (),
        only: Sequence[Source] | None = None,
        skipped: Container[object] = (),
    ) -> None:
        self._generator = generator
        needed = np.full(generator.layout.width, wanted is None)
        sized = np.full(len(generator.draws), wanted is None)
        if wanted is not None:
            needed[wanted] = True
        self.steps = _steps_behind(generator, needed, sized, skipped) if only is None else []
        if only is None:
            only = [source for source in generator.sources if needed[source.columns].any()]
        self._scattering = list(only)
        self._mark_bonus(sized, [*only, *limited])
        self._envelopes = [draw for draw in generator.envelopes if sized[draw.variable]]
        shaping = [source for draw in self._envelopes for source in generator.touching(draw)]
        self._mark_bonus(sized, shaping)
        used = {*only, *shaping}
        self.sources = [source for source in generator.sources if source in used]
        for draw in self._envelopes:
            needed[generator.local_sizes[draw].columns] = True
        self._scanned = [
            each
            for each in generator.scanned
            if needed[each.formed.modes].any() or needed[each.formed.mean].any()
        ]
        self.draws = [draw for draw in generator.draws if sized[draw.variable]]
        drawn = np.zeros(generator.dimension, bool)
        drawn[: len(sized)] = sized
        for source in self.sources:
            needed[source.columns] = drawn[source.variables] = True
        for each in self._scanned:
            needed[each.formed.modes] = needed[each.formed.mean] = drawn[each.variables] = True
        self.columns, self.places = np.flatnonzero(needed), _places(needed)
        """The layout's columns that it holds, and where among them each of the layout's is."""
        self.variables, self.slots = np.flatnonzero(drawn), _places(drawn)
        """Likewise for the generator's variables. Sizes come first, so theirs index sizes too."""

    def _mark_bonus(self, sized: Bools, sources: list[Source]) -> None:
        for source in sources:
            sized[[draw.variable for draw in self._generator.bonus_draws[source] if draw]] = True

    def sizes(self, z: Floats, inspected: bool, wanted: Container[object] | None = None) -> Floats:
        """``(N, draws)``. Those not ``wanted`` are left as drawn, which saves their envelopes."""
        drawn = np.empty((len(z), len(self.draws)))
        for index, draw in enumerate(self.draws):
            drawn[:, index] = draw.from_normals(z[:, index], inspected)
        sizes = drawn.copy()
        for draw in self._envelopes:
            if wanted is None or draw in wanted:
                shape = self.scatter(z, drawn, self._generator.touching(draw))
                least, mean, most = self._generator.local_sizes[draw].read(shape, self.places)
                index = self.slots[draw.variable]
                sizes[:, index] = draw.inside(drawn[:, index], least - mean, most - mean)
        return sizes

    def limits(self, source: Source, sizes: Floats) -> Floats:
        """``(N, gauged)``, each gauged feature's tolerance with its bonus."""
        callouts = [control.callout for control, _ in source.control.gauged]
        limits = np.tile([callout.value for callout in callouts], (len(sizes), 1))
        for index, draw in enumerate(self._generator.bonus_draws[source]):
            if draw is not None and (modifier := callouts[index].modifier):
                limits[:, index] += draw.bonus(sizes[:, self.slots[draw.variable]], modifier)
        return np.minimum(limits, [callout.maximum or np.inf for callout in callouts])

    def amplitudes(self, source: Source, sizes: Floats) -> Floats:
        """``(N, source's columns)``, what multiplies a source's spread."""
        return (source.scale * self.limits(source, sizes))[:, source.owner]

    def scatter(self, z: Floats, sizes: Floats, sources: list[Source]) -> Floats:
        """``(N, columns)``, the sources' own deviations, as seen from their datums."""
        coefficients = np.zeros((len(z), len(self.columns)), order="F")
        for source in sources:
            own = z[:, self.slots[source.variables]] @ source.spread.T + source.bias
            own = own * self.amplitudes(source, sizes) + source.mean
            coefficients[:, self.places[source.columns]] += own
        for each in self._scanned:
            own = z[:, self.slots[each.variables]]
            coefficients[:, self.places[each.formed.modes]] = each.size * own
            coefficients[:, self.places[each.formed.mean]] = each.size
        return coefficients

    def establish(self, frame: DatumFrame, coefficients: Floats) -> Floats:
        """A frame's torsors ``(N, 6)``, fitted afresh unless the generator remembers them."""
        return frame.establish(coefficients, self.places, self._generator.established)

    def coefficients(self, z: Floats, sizes: Floats) -> Floats:
        """``(N, columns)``, the finished part. Columns that were not wanted may be unfinished."""
        return self.finish(self.scatter(z, sizes, self._scattering), sizes, self.establish)

    def finish(self, coefficients: Floats, sizes: Floats, establish: Establish) -> Floats:
        """Give scattered ``coefficients`` their sizes, and make them follow their datums."""
        changes = sizes - [draw.feature.size for draw in self.draws]
        carried = np.zeros(coefficients.shape, order="F")
        frames: dict[tuple[str, ...], tuple[frozenset[int], Floats]] = {}
        move: Floats
        for step in self.steps:
            if isinstance(step, Follow):
                datums, columns = step.source.control.datums, self.places[step.source.columns]
                if datums.names not in frames:
                    torsor = establish(step.frame, coefficients)
                    frames[datums.names] = datums.faces, torsor
                move = (
                    frames[datums.names][1] @ step.by_frame - carried[:, columns] @ step.by_earlier
                )
                carried[:, columns] += move
                coefficients[:, columns] += move
            else:
                move = changes[:, self.slots[step.sizes]] @ step.by_size[step.sizes]
                move += coefficients[:, self.places[step.felt]] @ step.by_motion[step.felt]
                coefficients[:, self.places[step.columns]] += move[:, None] * step.pattern
            frames = {n: kept for n, kept in frames.items() if kept[0].isdisjoint(step.faces)}
        return coefficients


def _places(kept: Bools) -> Ints:
    """Where each entry is among those kept. The others point past the end, so reading fails."""
    return np.where(kept, np.cumsum(kept) - 1, len(kept)).astype(np.int32)


def _steps_behind(
    generator: Generator, needed: Bools, sized: Bools, skipped: Container[object]
) -> list[Follow | Offset]:
    """The steps that reach the ``needed`` columns. Marks the columns and sizes that they read."""
    steps: list[Follow | Offset] = []
    for step in reversed(generator.steps):
        columns = step.source.columns if isinstance(step, Follow) else step.columns
        if step in skipped or not needed[columns].any():
            continue
        steps.append(step)
        needed[columns] = True
        if isinstance(step, Follow):
            needed[step.frame.columns] = True
        else:
            needed[step.felt] = sized[step.sizes] = True
    return steps[::-1]
