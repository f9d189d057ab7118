"""A study with fatigue requirements, compiled to a model."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from numbers import Real
from typing import Any

import numpy as np

from ...distributions.distribution import Distribution
from ...distributions.joint import JointDistribution
from ...errors import TolError
from ...fatigue.life import FORMS, MOST, usage
from ...geometry.arrays import Floats
from ..criteria import Criterion
from .bases import Base, Key
from .formula import Formula, parse
from .kinks import has_kink, on_one_slope
from .scatter import ScatterRule, of_law
from .spec import Fatigue

_CELLS, _SECONDS_PER_ROW = 1_000_000, 6e-8
_LEAST = 1e-12


@dataclass(frozen=True, eq=False)
class Location:
    """A requirement on one instance. Its integers are columns of the model's own variables."""

    item: Fatigue
    place: int
    stress: Formula
    static: Formula
    laws: dict[str, int]
    load: list[int]
    strength: int | None
    curve: int
    has_kink: bool


class FatigueModel:
    """The base's variables and responses, then fatigue's, with two responses for each spot.

    The first are the margins: the log of the stress form over its limit, which is nearly linear.
    The second, which have no limit, are the usages in their own form. They fail the same samples.
    """

    def __init__(self, base: Base, fatigues: Sequence[Fatigue], exact_margin: bool = True) -> None:
        self.base, self.fatigues, self.exact_margin = base, tuple(fatigues), exact_margin
        self.notes: list[str] = []
        self._own: dict[tuple[Any, ...], tuple[str, Distribution]] = {}
        self._users: dict[tuple[str, str], list[str]] = {}
        self.spots: list[Location] = []
        labels = [item.label for item in base.criteria] + [item.label for item in fatigues]
        for item in fatigues:
            try:
                if labels.count(item.label) > 1:
                    raise TolError("another requirement has this label. Rename one.")
                self.spots += self._spots(item)
            except TolError as error:
                raise TolError(f"{item.label}: {error}") from None
        self.notes += [
            f"{' and '.join(users)} share {label}: in each sample it is the same for them all."
            for (label, _), users in self._users.items()
            if len(users) > 1
        ]
        self.labels = [*base.labels, *(label for label, _ in self._own.values())]
        self._joint = JointDistribution([law for _, law in self._own.values()])
        self.dimension, self.first = len(self.labels), len(base.lower)
        """``first`` is the first spot's response."""
        self.lower = np.r_[base.lower, np.full(2 * len(self.spots), -np.inf)]
        self.upper = np.r_[base.upper, np.repeat([0, np.inf], len(self.spots))]
        middle = self._joint.physical(np.zeros((1, self._joint.dimension)))
        rows = sum(np.size(s.item.load.spectrum(middle[:, s.load]).count) for s in self.spots)
        self.batch = int(np.clip(_CELLS // max(rows, 1), 1, base.batch))
        self.cost = base.cost + _SECONDS_PER_ROW * (rows + 30)

    def _variable(self, key: tuple[Any, ...], label: str, law: Distribution) -> int:
        self._own.setdefault(key, (label, law))
        return [*self._own].index(key)

    def _spots(self, item: Fatigue) -> list[Location]:
        _check(item)
        stress, static = parse(item.formula), parse(item.static or "0")
        laws: dict[str, int] = {}
        places: list[str] = []
        for name in dict.fromkeys([*stress.names, *static.names]):
            source = item.names.get(name)
            if source is None:
                raise TolError(f"its formula holds {name}, which stands for nothing. Name an item.")
            if source.law is not None:
                label = self._named(item, source.label or name)
                laws[name] = self._variable(("law", item.label, name), label, source.law)
            elif own := self.base.places(source):
                if places and own != places:
                    raise TolError(
                        "it reads sizes of two parts that each have several instances, so their "
                        "pairing is unknown. Name a requirement between the instances instead."
                    )
                places = own
        several = len(item.load.laws) > 1
        load = [
            self._variable(
                ("load", item.load_label, name),
                f"{item.load_label}: {name}" if several else item.load_label,
                law,
            )
            for name, law in item.load.laws.items()
        ]
        strength = None
        if isinstance(item.strength, Distribution):
            label = f"{item.label}: strength"
            strength = self._variable(("strength", item.label), label, item.strength)
        used = [(item.curve_label, place) for place in places or [""]]
        for key in used + [(item.load_label, "")] * bool(load):
            self._users.setdefault(key, []).append(item.label)
        if places:
            self.notes.append(
                f"{item.label} is the worst of {len(places)} instances, each with its own sizes "
                "and its own draw of the S-N curve. Its beta is that of one instance."
            )
        normal = Distribution("normal", mean=0, std=1)
        curves = [
            self._variable(("curve", item.curve_label, place), item.curve_label, normal)
            for place in places or [""]
        ]
        return [
            Location(item, place, stress, static, laws, load, strength, curve, has_kink(item))
            for place, curve in enumerate(curves)
        ]

    def _named(self, item: Fatigue, name: str) -> str:
        """A distribution is its requirement's own, so its label must be too."""
        taken = [*self.base.labels]
        for other in (each for each in self.fatigues if each is not item):
            taken += other.names
        taken += [label for each in self.fatigues for label in (each.curve_label, each.load_label)]
        return f"{item.label}: {name}" if name in taken else name

    def _ends(
        self, spot: Location, responses: Floats, values: dict[Key, Floats], own: Floats
    ) -> Iterator[tuple[Floats, Floats]]:
        """The stress for each unit of load and the static stress, at each end of any range."""
        choices = {}
        for name in dict.fromkeys([*spot.stress.names, *spot.static.names]):
            source = spot.item.names[name]
            if name in spot.laws:
                choices[name] = [own[:, spot.laws[name]]]
            elif source.kind == "requirement":
                index = [item.label for item in self.base.criteria].index(source.label)
                low, high = responses[:, 1 + 2 * index : 3 + 2 * index].T
                choices[name] = [low, high] if (high > low).any() else [low]
            else:
                found = values[source.kind, source.label]
                choices[name] = [found[:, min(spot.place, found.shape[1] - 1)]]
        ones = np.ones(len(own))
        for chosen in product(*choices.values()):
            named = dict(zip(choices, chosen, strict=True))
            yield ones * spot.stress(named) / spot.item.reference, ones * spot.static(named)

    def _usages(self, spot: Location, scale: Floats, static: Floats, own: Floats) -> Floats:
        """``(2, n)``: the stress form over its limit, and the requirement's own form."""
        item, found = spot.item, np.full((2, len(own)), np.nan)
        known = np.isfinite(scale) & np.isfinite(static)
        if not known.any():
            return found
        own = own[known]
        strength: Any = item.strength if spot.strength is None else own[:, spot.strength]
        of = partial(
            usage,
            scale=scale[known],
            static=static[known],
            curve=item.curve,
            u=own[:, spot.curve],
            cycles=item.cycles,
            correction=item.correction,
            strength=strength,
            ratio=item.ratio,
        )
        spectrum = item.load.spectrum(own[:, spot.load])
        found[:, known] = of(spectrum, form=item.form)
        if spot.has_kink:
            found[0, known] = on_one_slope(item, of(spectrum, form="damage"))
        elif item.form != "stress":
            found[0, known] = of(replace(spectrum, count=spectrum.count / item.limit))
        found[0] /= _stress_limit(item)
        return found

    def _inputs(self, z: Floats) -> tuple[Floats, dict[Key, Floats], Floats]:
        split = self.base.dimension
        responses, values = self.base.evaluate(z[:, :split], self.exact_margin)
        return responses, values, self.own_values(z)

    def own_values(self, z: Floats) -> Floats:
        """Of the variables that fatigue adds to the base's."""
        return self._joint.physical(z[:, self.base.dimension :])

    def __call__(self, z: Floats) -> Floats:
        responses, values, own = self._inputs(z)
        usages = []
        for spot in self.spots:
            try:
                ends = self._ends(spot, responses, values, own)
                usages.append(np.max([self._usages(spot, *end, own) for end in ends], axis=0))
            except TolError as error:
                raise TolError(f"{spot.item.label}: {error}") from None
            if (lost := np.isnan(usages[-1][0]) & (responses[:, 0] >= 0)).any():
                raise TolError(
                    f"{spot.item.label}: its formula gives no finite stress for "
                    f"{self._describe(spot, values, own, int(lost.argmax()))}. Mend the formula, "
                    "or narrow the variables."
                )
        margins, values_of = np.transpose(usages, (1, 2, 0))
        return np.c_[responses, np.log(np.maximum(margins, _LEAST)), values_of]

    def _describe(self, spot: Location, values: dict[Key, Floats], own: Floats, row: int) -> str:
        known = {name: own[row, column] for name, column in spot.laws.items()}
        for name, source in spot.item.names.items():
            if (found := values.get((source.kind, source.label))) is not None:
                known[name] = found[row, min(spot.place, found.shape[1] - 1)]
        return ", ".join(f"{name} = {value:.6g}" for name, value in known.items()) or "a sample"

    def stresses(self, spot: Location, z: Floats) -> tuple[Floats, Floats, Floats]:
        """The local amplitudes, means and counts of one input, at its most stressed end."""
        responses, values, own = self._inputs(z[None])
        ends = self._ends(spot, responses, values, own)
        scale, static = max(ends, key=lambda end: self._usages(spot, end[0], end[1], own)[0, 0])
        load = spot.item.load.spectrum(own[:, spot.load])
        rows = np.broadcast_arrays(load.amplitude, load.mean, load.count)
        amplitude, mean, count = (each.ravel()[rows[2].ravel() > 0] for each in rows)
        return abs(scale) * amplitude, static + scale * mean, count

    def columns(self, item: Fatigue) -> list[int]:
        """Where a requirement's margins are among the responses."""
        return [self.first + index for index, spot in enumerate(self.spots) if spot.item is item]

    def usages(self, responses: Floats) -> Floats:
        """``(n, fatigues)``: infinite where a mean stress breaks a part."""
        margins, own = np.hsplit(responses[:, self.first :], 2)
        most = np.log([MOST["stress"] / _stress_limit(spot.item) for spot in self.spots])
        own = np.where(margins > most - 1e-9, np.inf, own)
        found = [own[:, np.array(self.columns(i)) - self.first].max(axis=1) for i in self.fatigues]
        return np.where(responses[:, :1] >= 0, np.column_stack(found), np.nan)

    def criteria(self) -> list[Criterion]:
        """The fatigue requirements at the medians. Raises if a mean stress breaks the part."""
        z = np.zeros((1, self.dimension))
        responses, found = self(z), []
        for item, nominal in zip(self.fatigues, self.usages(responses)[0].tolist(), strict=True):
            if np.isnan(nominal):
                raise TolError(f"{item.label} has no stress: the median parts do not go together.")
            if np.isinf(nominal):
                spot = self.spots[self.columns(item)[0] - self.first]
                raise _broken(item, *self.stresses(spot, z[0])[:2])
            found.append(Criterion(item.label, "fatigue", "", None, float(item.limit), nominal))
        return found

    def mix(self, z: Floats) -> Floats:
        split = self.base.dimension
        return np.c_[self.base.mix(z[:, :split]), z[:, split:]]

    def scatters(self) -> list[ScatterRule]:
        own = [of_law(law.frozen()) for _, law in self._own.values()]
        return [*self.base.scatters(), *own]

    def remarks(self) -> list[str]:
        return self.base.remarks()


def _broken(item: Fatigue, amplitudes: Floats, means: Floats) -> TolError:
    strength = (
        item.strength.frozen().median()
        if isinstance(item.strength, Distribution)
        else item.strength
    )
    if strength is None:
        strength = (item.ratio or np.inf) * item.curve.strength(item.cycles)
    mean = np.abs(means).max() if item.correction == "gerber" else means.max()
    if item.correction in ("none", "swt") or mean < 0.99 * strength:
        return TolError(
            f"{item.label}: the stress amplitude reaches {amplitudes.max():.4g} MPa, which is far "
            "beyond the S-N curve. Check the formula's units and the reference load."
        )
    kind = "yield" if item.correction == "soderberg" else "tensile"
    return TolError(
        f"{item.label}: the mean stress of {mean:.4g} MPa reaches the {kind} strength of "
        f"{strength:.4g} MPa, so the part fails at once and not by fatigue. Lower the static "
        "stress or the load, or check the strength."
    )


def _stress_limit(item: Fatigue) -> float:
    """The other forms' limits divide the counts instead."""
    return item.limit if item.form == "stress" else 1.0


def _check(item: Fatigue) -> None:
    if item.curve is None or item.load is None:
        raise TolError("it needs an S-N curve and a load. Give it both.")
    if item.form not in FORMS:
        raise TolError(f"there is no form {item.form!r}. Use one of {', '.join(FORMS)}.")
    for name in ("cycles", "limit", "reference"):
        value = getattr(item, name)
        size = abs(value) if name == "reference" and isinstance(value, Real) else value
        if not (isinstance(size, Real) and 0 < float(size) < np.inf):
            raise TolError(f"its {name} cannot be {value!r}. Give a number above zero.")
