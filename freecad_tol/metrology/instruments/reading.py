"""What an instrument shows, and where it stood."""

from __future__ import annotations

from dataclasses import dataclass

from ...geometry.arrays import Floats


@dataclass(frozen=True, eq=False)
class Reading:
    """Lengths are in mm, and places in the specimen's coordinates."""

    kind: str
    value: float
    """``exact``, rounded to ``resolution``."""
    exact: float
    resolution: float
    contacts: Floats
    """``(k, 3)``, where the instrument touches. For a dial, the path of its tip."""
    origin: Floats
    """The middle of the fixed jaw, the top of the depth rod, or the dial's tip at its spot."""
    direction: Floats
    """Towards the moving jaw, down the depth rod, or out of the surface along the dial's stem."""
    across: Floats
    """Square to ``direction``: along the jaws to the beam, along the base, or the dial's travel."""
    note: str = ""
    trace: tuple[float, ...] = ()
    """What a dial shows at each of ``contacts``, from zero at its spot."""


@dataclass(frozen=True, eq=False)
class Touch:
    """A reading before it is rounded, in the part's coordinates."""

    exact: float
    contacts: Floats
    origin: Floats
    direction: Floats
    across: Floats
    note: str = ""
    trace: tuple[float, ...] = ()
