"""The deck of a rubber section that is pressed on rigid glass and dragged.

The held edges stand still. The glass is one element whose nodes move as one: a force pushes it up
while it is drawn along +X through a spring, whose stretch measures the drag. Both grow
together, so a lip leans over from the start and never has to buckle.

Newton's method takes large turns badly in rubber that keeps its volume. So the first step loads a
compressible rubber, and the second, still sliding, gives it its true bulk modulus. It also slackens
a stay that keeps the glass from flying off while contact is sought, until that bears under a
thousandth of the force. Temperature is the switch.

Most iterations go into the large turn. Where the solution of a like section is known, its
displacements are imposed in a step of their own instead, and the next lets them go.

No step after the first moves a support. CalculiX would begin it with a linear solve, which throws
the turned rubber far off, however small the increment.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from ....errors import TolError
from ....geometry.arrays import Floats, Ints
from .mesh import SectionMesh

BULK = 500.0
"""The bulk modulus over the shear modulus: Poisson's ratio is 0.499."""
_FIRST_BULK = 10.0
_PENALTY = 20.0
_SUNK = 7e-4
"""About how far a corner sinks into the glass, in diagonals of the section."""
_CREEP = 0.2
"""About how far it creeps before it slides, likewise. Steady sliding does not depend on it."""
_TRAVEL = 4.0
"""How far the spring's far end is drawn, in diagonals of the section."""
_LAST = 0.06
"""The share of that which keeps the last step sliding. A force on the spring stands for it."""
_STRETCH = 0.1
"""The spring's stretch, in diagonals, when the drag equals the pressing force."""
_OPENING = """*INITIAL CONDITIONS,TYPE=TEMPERATURE
NALL,0.
*STEP,NLGEOM,INC=300
*CONTROLS,PARAMETERS=TIME INCREMENTATION
6,10,10,20,12,6,,8"""


@dataclass(frozen=True)
class Loading:
    """Mooney-Rivlin constants in MPa, the force in N/mm and Coulomb's coefficient."""

    c10: float
    c01: float
    force: float
    friction: float

    def __post_init__(self) -> None:
        for words, value, good, need in (
            ("c10", self.c10, self.c10 > 0, "above zero"),
            ("c10 + c01", self.c10 + self.c01, self.c10 + self.c01 > 0, "above zero"),
            ("force", self.force, self.force > 0, "above zero"),
            ("friction", self.friction, self.friction >= 0, "zero or more"),
        ):
            if not (good and math.isfinite(value)):
                raise TolError(f"the section's {words} is {value:g}. It must be {need}")

    @property
    def shear(self) -> float:
        return 2 * (self.c10 + self.c01)


@dataclass(frozen=True)
class Deck:
    """``pairs`` are edges that may touch: the nodes of the first on the sides of the second."""

    mesh: SectionMesh
    points: Floats
    held: tuple[int, ...]
    loading: Loading
    pairs: tuple[tuple[int, int], ...]

    @property
    def span(self) -> float:
        return float(np.linalg.norm(np.ptp(self.points, axis=0)))

    @property
    def glass(self) -> int:
        """The number of the first of the glass's four nodes. The spring's two follow them."""
        return len(self.points) + 1

    @property
    def level(self) -> float:
        """The height of the glass at the start, where it just touches."""
        return float(self.points[:, 1].min()) + 1e-6 * self.span

    def drag(self, slid: float) -> float:
        """The force on the section along +X, in N/mm, when the glass has moved so far."""
        return (_TRAVEL - slid / self.span) / _STRETCH * self.loading.force

    def text(self, increment: float, start: Floats | None = None) -> str:
        """``increment`` is the share of the first change that is tried at once.

        ``start`` ``(n, 2)`` are displacements near the solution.
        """
        loading = self._loading(increment) if start is None else self._posing(start)
        steps = _OPENING, *loading, self._stiffening(min(2.5 * increment, 0.25))
        return "\n".join([*self._bodies(), *self._contacts(), *steps, ""])

    def _bodies(self) -> Iterator[str]:
        mesh, loading, glass, span = self.mesh, self.loading, self.glass, self.span
        left, right = self.points[:, 0].min() - 7 * span, self.points[:, 0].max() + 3 * span
        top, bottom = self.level, self.level - span
        slab = [(left, bottom), (right, bottom), (right, top), (left, top)]
        yield "*NODE,NSET=NALL"
        for number, (x, y) in enumerate([*self.points, *slab, slab[0], slab[0]], 1):
            yield f"{number},{x:.12g},{y:.12g},0"
        # With reduced integration, the drag folds up a corner that rides on the glass.
        others = mesh.sides[np.isin(mesh.edges, [*self.held, *np.ravel(self.pairs)])]
        is_full = np.isin(mesh.quads, np.setdiff1d(mesh.corners, others)).any(axis=1)
        for number, nodes in enumerate(mesh.quads.tolist(), 1):
            yield f"*ELEMENT,TYPE={'CPE8' if is_full[number - 1] else 'CPE8R'},ELSET=RUBBER"
            yield ",".join(map(str, [number, *(node + 1 for node in nodes)]))
        count = len(mesh.quads)
        yield f"""*ELEMENT,TYPE=CPE4,ELSET=GLASS
{count + 1},{glass},{glass + 1},{glass + 2},{glass + 3}
*ELEMENT,TYPE=SPRING1,ELSET=CELL
{count + 2},{glass + 4}
*ELEMENT,TYPE=SPRING1,ELSET=STAY
{count + 3},{glass}
*MATERIAL,NAME=RUBBER
*HYPERELASTIC,MOONEY-RIVLIN
{loading.c10:.12g},{loading.c01:.12g},{2 / (_FIRST_BULK * loading.shear):.12g},0.
{loading.c10:.12g},{loading.c01:.12g},{2 / (BULK * loading.shear):.12g},1.
*MATERIAL,NAME=GLASS
*ELASTIC
{loading.shear:.12g},0
*SOLID SECTION,ELSET=RUBBER,MATERIAL=RUBBER
1.
*SOLID SECTION,ELSET=GLASS,MATERIAL=GLASS
1.
*SPRING,ELSET=STAY
2
{loading.force / span:.12e},0.
{1e-3 * loading.force / span:.12e},1.
*SPRING,ELSET=CELL
1
{loading.force / (_STRETCH * span):.12e}"""
        for node in range(glass, glass + 4):
            yield f"*EQUATION\n3\n{node},1,1,{glass + 4},1,-1,{glass + 5},1,-1"
            if node > glass:
                yield f"*EQUATION\n2\n{node},2,1,{glass},2,-1"
        yield "*BOUNDARY"
        yield from self._supports()

    @property
    def _held_nodes(self) -> Ints:
        return np.unique(self.mesh.sides[np.isin(self.mesh.edges, self.held)])

    def _supports(self) -> Iterator[str]:
        for node in self._held_nodes:
            yield f"{node + 1},1,2"
        yield f"{self.glass + 4},2,3\n{self.glass + 5},2,3"

    def _surface(self, name: str, edges: Iterable[int]) -> Iterator[str]:
        yield f"*SURFACE,NAME={name}"
        middles = self.mesh.sides[np.isin(self.mesh.edges, list(edges)), 1]
        for element, side in self.mesh.faces(middles):
            yield f"{element},S{side}"

    def _contacts(self) -> Iterator[str]:
        mesh, loading = self.mesh, self.loading
        # From the nominal mesh, so that the penalty does not vary with the shape.
        sides = mesh.points[mesh.sides]
        shortest = np.linalg.norm(sides[:, 2] - sides[:, 0], axis=1).min()
        stiff = _PENALTY * loading.shear / shortest
        # A force presses the glass, so how far the rubber sinks into it changes next to nothing.
        soft = min(stiff, loading.force / (_SUNK * self.span * shortest))

        def law(stiffness: float) -> str:
            tension = 1e-4 * loading.force / self.span
            return f"*SURFACE BEHAVIOR,PRESSURE-OVERCLOSURE=LINEAR\n{stiffness:.9g},{tension:.9g}"

        yield from self._surface("FREE", set(mesh.edges.tolist()) - set(self.held))
        yield f"*SURFACE,NAME=PANE\n{len(mesh.quads) + 1},S3"
        yield f"*SURFACE INTERACTION,NAME=WIPING\n{law(soft)}"
        if loading.friction:
            # An increment may begin as if stuck, and a stiff grip would then tear at the corner.
            grip = loading.force / (_CREEP * self.span * shortest)
            yield f"*FRICTION\n{loading.friction:.12g},{grip:.9g}"
        yield "*CONTACT PAIR,INTERACTION=WIPING,TYPE=NODE TO SURFACE\nFREE,PANE"
        if self.pairs:
            yield f"*SURFACE INTERACTION,NAME=LOCKING\n{law(stiff)}"
        for number, second in enumerate(dict.fromkeys(edge for _, edge in self.pairs)):
            yield from self._surface(f"A{number}", [a for a, b in self.pairs if b == second])
            yield from self._surface(f"B{number}", [second])
            yield f"*CONTACT PAIR,INTERACTION=LOCKING,TYPE=NODE TO SURFACE\nA{number},B{number}"

    def _drawn(self) -> str:
        return f"{self.glass + 5},1,1,{(1 - _LAST) * _TRAVEL * self.span:.9g}"

    def _pressed(self) -> str:
        return f"*CLOAD\n{self.glass},2,{self.loading.force:.12g}\n*END STEP"

    def _loading(self, increment: float) -> Iterator[str]:
        yield f"*STATIC\n{increment:g},1.,1e-4,{2 * increment:g}\n*BOUNDARY\n{self._drawn()}"
        yield self._pressed()

    def _posing(self, start: Floats) -> Iterator[str]:
        at_once = "*STATIC\n1.,1.,0.5,1.\n*BOUNDARY"
        yield at_once
        for node in np.setdiff1d(np.arange(len(start)), self._held_nodes):
            yield f"{node + 1},1,1,{start[node, 0]:.9g}\n{node + 1},2,2,{start[node, 1]:.9g}"
        lift = (self.points + start)[:, 1].min() - self.level + _SUNK * self.span
        yield f"{self.glass},2,2,{lift:.9g}\n{self._drawn()}\n{self._pressed()}"
        yield f"*STEP,NLGEOM,INC=300\n{at_once},OP=NEW"
        yield from self._supports()
        yield f"{self._drawn()}\n*END STEP"

    def _stiffening(self, increment: float) -> str:
        return f"""*STEP,NLGEOM,INC=300
*STATIC
{increment:g},1.,1e-4,0.5
*CLOAD
{self.glass + 4},1,{_LAST * _TRAVEL / _STRETCH * self.loading.force:.12g}
*TEMPERATURE
NALL,1.
*NODE FILE,OUTPUT=2D,FREQUENCY=9999
U
*EL FILE,FREQUENCY=9999
S,E
*END STEP"""
