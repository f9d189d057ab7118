"""The pieces from which the programs of callouts and sizes are written."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from ...gps.annotations import Part, Target
from ...gps.datums import DatumStep, find_datum
from ...gps.features import Feature, located_features
from ...gps.freedoms import ALL, Reference, split, without
from ...gps.gauging.minimax import Minimax
from ...gps.notation.callouts import DatumRef
from ..geospelling.standard_traces import face_names

_PREFIXES = {"plane": "NPL", "cylinder": "NCY", "sphere": "NSP", "cone": "NCO", "width": "NWI"}


def number(value: float) -> str:
    """Twelve digits keep what was typed, and drop the round-off of sums."""
    return f"{round(float(value), 12) + 0.0:.12g}"


def listing(items: Sequence[str]) -> str:
    return items[0] if len(items) == 1 else "[" + ",".join(items) + "]"


def call(name: str, *arguments: str) -> str:
    return f"{name}({','.join(arguments).rstrip(',')})"


def quoted(words: Iterable[str]) -> list[str]:
    return [f'"{word}"' for word in words]


class Script:
    """A program being written. Scripts that share ``faces`` name their features alike."""

    def __init__(self, part: Part, faces: dict[str, tuple[int, ...]]) -> None:
        self.part, self.faces = part, faces
        self._lines: list[str] = []
        self._indent = ""
        self._partitioned: set[str] = set()

    @property
    def text(self) -> str:
        return "\n".join(self._lines).strip() + "\n"

    def say(self, *statements: str) -> None:
        self._lines += [f"{self._indent}{statement};" for statement in statements]

    def comment(self, text: str, gap: bool = True) -> None:
        """A label is the user's text: on one line, it cannot leave its comment."""
        self._lines += [""] * (gap and not self._indent)
        self._lines.append(f"{self._indent}% {' '.join(text.split())}")

    @contextmanager
    def block(self, head: str) -> Iterator[None]:
        self._lines.append(self._indent + head)
        self._indent += "  "
        yield
        self._indent = self._indent[2:]
        self._lines.append(self._indent + "end")

    def partition(self, feature: Feature) -> str:
        """The name of a feature's real surface."""
        faces = tuple(sorted(feature.faces))
        if faces not in self.faces.values():
            self.faces[f"{_PREFIXES.get(feature.kind, 'NSU')}{len(self.faces) + 1}"] = faces
        nominal = next(name for name, own in self.faces.items() if own == faces)
        name = "S" + nominal[3:]
        if name not in self._partitioned:
            self._partitioned.add(name)
            where = f"{nominal} is the {feature.kind} {face_names(faces)}"
            self._lines.append(f"{self._indent}{name}=Partition(SM1,NM1,{nominal});  % {where}")
        return name

    def associate(self, name: str, objective: str, constraints: Sequence[str] = ()) -> None:
        self.say(f"{name}=Association({name},{listing(constraints or [' '])},{objective})")

    def least_squares(self, name: str, surface: str, resized: bool = True) -> None:
        self.say(
            f"{name}={call('Nominal', surface, ' ' * resized, *quoted(['resized'] * resized))}"
        )
        self.associate(name, f"Dfit({name},{surface})")

    def envelope(self, name: str, surface: str, closed: bool, *arguments: str) -> None:
        """The tightest perfect shape outside the material; on an open arc, the nearest one."""
        self.say(f"{name}={call('Nominal', surface, *(arguments or [' ']), *quoted(['resized']))}")
        objective = f"Growth({name})" if closed else f"Ddeep({name},{surface})"
        self.associate(name, objective, [f"Dhigh({name},{surface})<=0"])

    def choose(self, count: int, badness: str) -> None:
        """Set ``WORST`` to the ``I`` from 1 to ``count`` for which ``badness`` is largest."""
        self.say("W=1")
        so_far = badness.replace("[I]", "[W]")
        with self.block(f"for I in 2:{count}"), self.block(f"if {badness}>{so_far}"):
            self.say("W=I")
        self.say("WORST=Eval(W)")


def is_closed(feature: Feature) -> bool:
    """Whether enough of a feature is there to hold a gauge."""
    rows = Reference.of(feature.mesh).feature_rows([feature])
    return Minimax(rows @ split(rows, ALL)[0]).bounded


def _target(surfaces: str, target: Target) -> str:
    point, end = (listing([number(x) for x in p]) if p else "" for p in (target.point, target.end))
    diameter = number(target.diameter) if target.diameter or end else ""
    return call("DatumTarget", surfaces, point, diameter, end)


def _on_targets(script: Script, reference: DatumRef, name: str, frame: str) -> None:
    targets = []
    for letter in reference.letters:
        datum = find_datum(script.part, letter, letter)
        features = located_features(script.part.mesh, datum.faces)
        surfaces = listing([script.partition(feature) for feature in features])
        for index, target in enumerate(datum.targets, 1):
            targets.append(f"T_{letter}{index}")
            script.say(f"{targets[-1]}={_target(surfaces, target)}")
    script.say(f"{name}={call('Nominal', listing(targets), frame)}")
    script.associate(name, f"Dtouch({name},{listing(targets)})")


def write_datum(script: Script, reference: DatumRef, step: DatumStep, frame: str) -> str:
    """Associate one datum within the ``frame`` of those before it. Returns the new frame."""
    suffix = "_".join(reference.letters)
    name, freedom = f"D_{suffix}", step.rows @ np.hstack([step.locks, step.slides])
    ones = np.ones((len(freedom), 1))
    closed = step.of_size and Minimax(freedom).bounded
    touches = step.of_size or np.allclose(without(ones, freedom, ones[:, 0]), 0, atol=1e-6)
    way = "the minimum zone" + ", moved outside the material" * touches
    way = "resting on its targets" if step.probes else "the mating envelope" if closed else way
    held = ", held to the earlier datums" + " in orientation" * bool(step.slides.size)
    script.comment(f"Datum {step.name}: {way}{held * bool(frame)}")
    if step.probes:
        _on_targets(script, reference, name, frame)
    else:
        surfaces = listing([script.partition(feature) for feature in step.features])
        arguments = [frame or " ", *quoted(["oriented"] * bool(step.slides.size))]
        arguments += quoted(["apart"] * step.sized_apart)
        if step.of_size:
            script.envelope(name, surfaces, closed, *arguments)
        else:
            script.say(f"{name}={call('Nominal', surfaces, *arguments if frame else ())}")
            outside = [f"Dhigh({name},{surfaces})<=0"] * touches
            script.associate(name, call("Ddeep" if touches else "Dzone", name, surfaces), outside)
        if step.locks.size:
            script.say(f"{name}=Centred({name},{surfaces})")
    modifier = quoted([step.modifier] if step.modifier else [])
    script.say(f"F_{suffix}={call('DatumFrame', name, *modifier)}")
    return f"F_{suffix}"
