"""Ideal features and characteristics, which follow the features as association moves them.

Both are functions of a ``State``: the trial positions of the features being associated. An empty
state means every feature where it now is.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...errors import TolError
from ...geometry.arrays import Floats
from . import limits
from .values import Cloud, Faces, Measured, WholePart, finite, flatten, join, mismatch

State = Mapping[str, Any]
_keys = itertools.count()


class Lazy:
    """``variables`` are the features that it follows, in a fixed order."""

    variables: dict[Variable, None]
    size = depth = 1

    def _follow(self, inputs: Sequence[Lazy], levels: int = 1) -> None:
        self.size = levels + sum(each.size for each in inputs)
        self.depth = levels + max((each.depth for each in inputs), default=0)
        if self.size > limits.TERMS or self.depth > limits.NESTING:
            raise TolError(
                f"a lazy formula has a limit of {limits.TERMS:,} terms and {limits.NESTING} "
                "levels. Settle parts of it with Eval."
            )
        limits.spend(limits.ITEM * (3 + self.size))
        self.variables = {variable: None for each in inputs for variable in each.variables}


class Shape(Lazy):
    """An ideal feature. ``kind`` is point, line, plane, circle, cylinder, sphere, cone or rigid."""

    kind: str

    @property
    def noun(self) -> str:
        return f"an ideal {self.kind}"

    def at(self, state: State) -> Any:
        """The feature of ``gps.association`` that this is in ``state``."""
        raise NotImplementedError


class Variable(Shape):
    """A feature that association can move. ``ideal`` is None until something places it."""

    def __init__(self, kind: str, ideal: Any = None, name: str = "") -> None:
        self.kind, self.ideal, self.name = kind, ideal, name
        self.key = str(next(_keys))
        self.variables = {self: None}
        self.first_related: Cloud | None = None
        """The points that a characteristic first related it to."""
        self.support: Cloud | None = None
        """The points that it was associated to."""
        self.copied: Variable | None = None
        """For the result of an association, the feature that was moved."""

    def at(self, state: State) -> Any:
        ideal = state.get(self.key, self.ideal)
        if ideal is None:
            name = self.name or f"the {self.kind}"
            raise TolError(f"{name} has no place yet. Give it one with Association first.")
        return ideal


class Derived(Shape):
    """``build`` of the features and numbers that ``inputs`` are in the same state."""

    def __init__(self, kind: str, build: Callable[..., Any], *inputs: Any) -> None:
        self.kind, self._build, self.inputs = kind, build, inputs
        self._follow([each for each in inputs if isinstance(each, Lazy)])

    def at(self, state: State) -> Any:
        limits.spend(limits.EVALUATION)
        lazy = Shape, Characteristic
        return self._build(*(e.at(state) if isinstance(e, lazy) else e for e in self.inputs))


@dataclass(frozen=True, eq=False)
class Relation:
    """A characteristic's tie between an ideal feature and another feature."""

    shape: Shape
    other: Cloud | Shape | Callable[[State], Cloud]
    measure: str = "distance"
    """Or "angle", "signed" for a distance with a side, or "clearance" for ``Dmatmin``."""


class Atom(Lazy):
    """One term of a characteristic. ``form`` says how the array of ``function`` makes a number.

    ``scalar``: it is one. ``max``: the largest of ``(n,)``. ``norm``: the largest length of the
    rows of ``(n, k)``. ``squares``: the sum of the squares of ``(n,)``. ``rms``: that sum's root.
    """

    form: str
    function: Callable[[State], Any]
    relations: tuple[Relation, ...]
    recast: Callable[[State, float | None], Characteristic] | None
    """Gives the same number in the form that is smooth near a state, or near a value."""
    parts: tuple[float | Characteristic, ...]
    """What a ``max`` of other characteristics is the largest of."""

    @classmethod
    def of(
        cls,
        form: str,
        function: Callable[[State], Any],
        inputs: Sequence[Lazy],
        relations: Iterable[Relation] = (),
        recast: Callable[[State, float | None], Characteristic] | None = None,
        parts: tuple[float | Characteristic, ...] = (),
    ) -> Atom:
        atom = cls()
        atom._follow(inputs)
        inner = [r for e in inputs if isinstance(e, Characteristic) for r in e.relations]
        atom.form, atom.function, atom.recast, atom.parts = form, function, recast, parts
        atom.relations = tuple(dict.fromkeys([*relations, *inner]))
        return atom

    def array(self, state: State) -> Floats:
        found = np.asarray(self.function(state), dtype=float)
        limits.spend(limits.EVALUATION + found.size)
        return found

    def rows(self, state: State) -> Floats:
        """For ``max`` and ``norm``, the numbers ``(n,)`` of which this is the largest."""
        found = self.array(state)
        return np.linalg.norm(found, axis=1) if self.form == "norm" else found

    def at(self, state: State) -> float:
        if self.form in ("max", "norm", "scalar"):
            return float(self.rows(state).max())
        squares = float(np.sum(self.array(state) ** 2))
        return squares if self.form == "squares" else squares**0.5


class Characteristic(Lazy):
    """A constant plus multiples of atoms."""

    noun = "a characteristic"

    def __init__(self, terms: dict[Atom, float], constant: float = 0.0) -> None:
        self.terms, self.constant = terms, constant
        self._follow(list(terms), levels=0)

    @classmethod
    def of(
        cls,
        form: str,
        function: Callable[[State], Any],
        inputs: Sequence[Lazy],
        relations: Iterable[Relation] = (),
    ) -> Characteristic:
        """The characteristic of one ``Atom``, whose ``function`` looks at ``inputs``."""
        return cls({Atom.of(form, function, inputs, relations): 1.0})

    @property
    def single(self) -> tuple[float, Atom] | None:
        """The factor and the atom, if there is just one."""
        return next((f, atom) for atom, f in self.terms.items()) if len(self.terms) == 1 else None

    @property
    def relations(self) -> list[Relation]:
        return [relation for atom in self.terms for relation in atom.relations]

    def at(self, state: State) -> float:
        return finite(self.constant + sum(f * atom.at(state) for atom, f in self.terms.items()))


def linear(parts: Iterable[tuple[float, float | Characteristic]]) -> Characteristic:
    """The sum of each factor times its number or characteristic."""
    terms: dict[Atom, float] = {}
    constant = 0.0
    for factor, part in parts:
        if isinstance(part, Characteristic):
            for atom, inner in part.terms.items():
                terms[atom] = finite(terms.get(atom, 0.0) + factor * inner)
        constant += factor * (part.constant if isinstance(part, Characteristic) else part)
    return Characteristic({atom: f for atom, f in terms.items() if f}, finite(constant))


def as_quantity(value: Any) -> float | Characteristic:
    if not isinstance(value, float | Characteristic):
        raise mismatch("a number", value)
    return value


def as_number(value: Any) -> float:
    """A number, or a characteristic's present value."""
    quantity = as_quantity(value)
    return Measured(quantity.at({})) if isinstance(quantity, Characteristic) else quantity


def as_count(value: Any, fewest: int = 1, most: int = limits.ITEMS) -> int:
    number = as_number(value)
    if number != int(number) or not fewest <= number <= most:
        raise TolError(f"expected a whole number from {fewest} to {most:,}, found {number:g}.")
    return int(number)


def as_positive(value: Any, what: str) -> float:
    number = as_number(value)
    if not 1e-9 <= number <= 1e9:
        raise TolError(f"{what} must lie between 1e-9 and 1e9, and is {number:g}.")
    return number


def as_shape(value: Any, *kinds: str) -> Shape:
    """An ideal feature, of one of ``kinds`` if any are given."""
    if not isinstance(value, Shape) or (kinds and value.kind not in kinds):
        raise mismatch("an ideal " + (" or ".join(kinds) or "feature"), value)
    return value


def as_cloud(value: Any) -> Cloud:
    """The points of a non-ideal feature, of bound faces, of ideal points or of a list of those."""
    clouds = []
    for item in flatten(value):
        if isinstance(item, WholePart):
            if item.specimen is None:
                raise TolError(f"there is no part for {item.name}. Bind a face of that part.")
            item = Faces(item.specimen, tuple(sorted(item.specimen.points)))
        if isinstance(item, Shape) and item.kind == "point":
            item = Cloud(item.at({}).origin[None])
        if not isinstance(item, Faces | Cloud):
            raise mismatch("a non-ideal feature", item)
        clouds.append(item.cloud if isinstance(item, Faces) else item)
    if not clouds:
        raise mismatch("a non-ideal feature", None)
    return join(clouds)
