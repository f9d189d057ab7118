"""A part as a function of how much it has of each deviation, with no randomness."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy import sparse

from ..geometry.arrays import Bools, Floats, Ints
from ..gps.gauging.frames import DatumFrame
from .excerpt import Establish
from .part_skin import PartSkin
from .sizes.draws import SizeDraw
from .sources import Source

# The most array elements in one block, which bounds the memory.
_VALUES_AT_ONCE = 2_000_000
# A smaller derivative counts as zero.
_NOTHING = 1e-11
_SIGMAS, _ZONES = 12.0, 2.0
"""A shape that no zone stops ends at the larger of these many sigmas, and widths of its zone."""


class Amounts:
    """The deterministic variables of one part, over which the worst case is searched.

    They are each size less the middle of its limits, then the amplitude of each shape of each
    callout. Every part that the generator makes has such amounts. All zero is the middle part.
    """

    def __init__(self, skin: PartSkin) -> None:
        self.skin = skin
        self.generator = generator = skin.generator
        draws = generator.draws
        self.middle = np.array([(draw.lower + draw.upper) / 2 for draw in draws], float)
        self.owners: list[SizeDraw | Source] = [*draws]
        units = [(draw.upper - draw.lower) / 2 for draw in draws]
        ends, forms, places = [*units], [-1] * len(draws), [-1] * len(draws)
        self._shapes: list[tuple[Source, slice, Floats]] = []
        for source in generator.sources:
            shapes = np.vstack([source.spread.T, source.bias])
            shapes = shapes[shapes.any(axis=1)]
            self._shapes.append((source, slice(len(units), len(units) + len(shapes)), shapes))
            width = self.width_of(source)
            datums = {face for feature in source.control.boundaries for face in feature.faces}
            shift = sum(d.upper - d.lower for d in draws if datums.issuperset(d.feature.faces))
            self.owners += [source] * len(shapes)
            units += [width / 2] * len(shapes)
            ends += [max(_SIGMAS * source.scale, _ZONES) * (width + shift)] * len(shapes)
            columns = np.abs(shapes).argmax(axis=1)
            places += list(source.columns[columns])
            formed = source.columns[columns] >= generator.layout.rigid_width
            forms += list(np.where(formed, max(forms, default=-1) + 1 + source.owner[columns], -1))
        self.units, self.ends = np.array(units, float), np.array(ends, float)
        """A usual size of each amount, and the most that it may be."""
        self.forms: Ints = np.array(forms, int)
        """Alike for the amounts of one callout's form on one feature; -1 for all but form."""
        self._columns = np.array(places, int)
        """The coefficient that each shape moves the most."""

    def __len__(self) -> int:
        return len(self.units)

    def width_of(self, owner: SizeDraw | Source) -> float:
        """A whole tolerance, with the largest bonus."""
        if isinstance(owner, SizeDraw):
            return owner.upper - owner.lower
        return float(self.generator.limits(owner, self.size_limits).max())

    def opposite_forms(self, forms: Bools) -> Bools:
        """The amounts of all form on the features of size that some of ``forms`` are on.

        Where a size is at its limit, one side can only bend if the other follows it.
        """
        found = np.zeros(len(self), bool)
        for local in self.generator.local_sizes.values():
            own = np.isin(self._columns, local.columns) & (self.forms >= 0)
            found |= own & np.any(own & forms)
        return found

    def centring(self, source: Source) -> Floats:
        """The amounts that take a feature from the middle of its unequal zone to the model."""
        amounts = np.zeros(len(self))
        for each, own, shapes in self._shapes:
            if each is source and len(shapes):
                amounts[own] = np.linalg.lstsq(shapes.T, -source.mean, rcond=None)[0]
        return amounts

    @cached_property
    def size_limits(self) -> Floats:
        """``(2, sizes)``, all the lower and all the upper."""
        return np.reshape([(d.lower, d.upper) for d in self.generator.draws], (-1, 2)).T

    def sizes(self, amounts: Floats) -> Floats:
        return self.middle + amounts[:, : len(self.middle)]

    def coefficients(self, amounts: Floats, establish: Establish = DatumFrame.establish) -> Floats:
        """``(N, width)`` for ``amounts`` ``(N, len(self))``."""
        generator = self.generator
        scattered = generator.scatter(
            np.zeros((len(amounts), generator.dimension)), self.sizes(amounts), []
        )
        for source, own, shapes in self._shapes:
            scattered[:, source.columns] += amounts[:, own] @ shapes + source.mean
        return generator.whole.finish(scattered, self.sizes(amounts), establish)

    def slopes(
        self, function: Callable[[Floats], Floats], size: int, among: Ints
    ) -> sparse.spmatrix:
        """Return the sparse Jacobian ``(len(among), outputs)`` of an affine ``function``.

        ``function`` maps ``(N, size)`` to ``(N, outputs)``, and ``among`` picks the inputs.
        """
        at_zero = function(np.zeros((1, size)))
        step = max(1, _VALUES_AT_ONCE // max(size, at_zero.size, 1))
        blocks = [sparse.csr_matrix((0, at_zero.size))]
        for start in range(0, len(among), step):
            rows = function(1.0 * (among[start : start + step, None] == np.arange(size))) - at_zero
            blocks.append(sparse.csr_matrix(rows * (np.abs(rows) > _NOTHING)))
        return sparse.vstack(blocks, format="csr")

    def _stages(self, amounts: Floats) -> list[tuple[DatumFrame, Floats]]:
        """Each frame that is established in making parts, and its datums' coefficients then."""
        stages = []

        def establish(frame: DatumFrame, coefficients: Floats) -> Floats:
            stages.append((frame, coefficients[:, frame.columns]))
            return frame.establish(coefficients)

        self.coefficients(amounts, establish)
        return stages

    @cached_property
    def _chain(self) -> list[sparse.spmatrix]:
        """Only frames are not linear. So this maps the amounts, and every frame's torsor, to the
        coefficients of each frame's datums and last to those of the finished part."""
        frames = [frame for frame, _ in self._stages(np.zeros((1, len(self))))]

        def given(values: Floats) -> Floats:
            seen: list[Floats] = []

            def establish(frame: DatumFrame, coefficients: Floats) -> Floats:
                seen.append(coefficients[:, frame.columns])
                return values[:, len(self) + 6 * len(seen) - 6 :][:, :6]

            finished = self.coefficients(values[:, : len(self)], establish)
            return np.hstack([*seen, finished])

        size = len(self) + 6 * len(frames)
        whole = self.slopes(given, size, np.arange(size)).tocsc()
        ends = [0, *np.cumsum([len(frame.columns) for frame in frames], dtype=int), whole.shape[1]]
        return [whole[:, ends[at] : ends[at + 1]] for at in range(len(frames) + 1)]

    def pull_back(self, amounts: Floats, slopes: Floats) -> Floats:
        """Turn gradients ``(N, width)`` by the coefficients into gradients by the ``amounts``."""
        back = (self._chain[-1] @ slopes.T).T
        for index, (frame, datums) in reversed(list(enumerate(self._stages(amounts)))):
            slope = back[:, len(self) + 6 * index :][:, :6]
            if frame.columns.size and np.abs(slope).max() > _NOTHING:
                coefficients = np.zeros(slopes.shape)
                coefficients[:, frame.columns] = datums
                own = frame.pull_back(coefficients, slope)[:, frame.columns]
                back += (self._chain[index] @ own.T).T
        return np.asarray(back[:, : len(self)])

    def excess(self, amounts: Floats) -> Floats:
        return excess(self.skin, self.coefficients(amounts), self.sizes(amounts))


def excess(skin: PartSkin, coefficients: Floats, sizes: Floats) -> Floats:
    """``(N, checks)``, how far finished parts are outside each callout and size, in mm."""
    generator = skin.generator
    found = [gauge.excess(coefficients, sizes) for gauge in skin.gauges]
    for draw, size in zip(generator.draws, sizes.T, strict=True):
        found.append(np.maximum(draw.lower - size, size - draw.upper))
    found += [draw.excess(*gained) for draw, gained in generator.gains(coefficients).items()]
    return np.column_stack([np.zeros(len(sizes)), *found])
