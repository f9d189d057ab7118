"""Two runs side by side."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from ..study.results import RequirementResult, Result
from ..study.roles import MADE

Inputs = dict[str, Any]
"""What was run: "items" by their objects' names, the "settings", and digests of the "rest"."""
_REST = {
    "parts": "The parts' shapes, places or meshes",
    "joints": "The joints",
    "fatigue": "The fatigue requirements, curves or spectra",
}
_LONGEST = 60
_COUNTED = {"role": "Parts with a role", "connection": "Connections"}
_MOST_LISTED = 6
"""Where more items of a ``_COUNTED`` kind have come or gone, only their number is given."""
_SWITCHES = {
    "hard": ("", "checked", "hard"),
    "holds_free_motions": ("Free motions", "must be stopped", "stay as drawn"),
}
"""What each is called, then its words for off and for on."""


@dataclass(frozen=True)
class Comparison:
    """``first`` has the labels of ``second``, where an item has been renamed between them."""

    names: tuple[str, str]
    first: Result
    second: Result
    differences: list[tuple[str, str, str]] | None
    """What differs, as it is in each run. None if a run was stored without its inputs."""

    @property
    def is_significant(self) -> bool | None:
        """Whether the two probabilities differ at 95 %. None if one has no interval.

        The distances from each to the near end of its interval add as independent errors.
        """
        runs = [(0.0 if r.is_upper_bound else r.pf, r.interval) for r in (self.first, self.second)]
        (low, below), (high, above) = sorted(runs, key=lambda run: run[0])
        if below is None or above is None:
            return None
        return high - low > math.hypot(below[1] - low, high - above[0])

    @property
    def is_better(self) -> bool:
        """Whether the second has fewer defects."""
        first, second = (0.0 if r.is_upper_bound else r.pf for r in (self.first, self.second))
        return second < first

    @property
    def requirements(self) -> dict[str, tuple[RequirementResult | None, RequirementResult | None]]:
        first, second = self.first.requirements, self.second.requirements
        return {label: (first.get(label), second.get(label)) for label in second | first}

    @property
    def assembly_contributors(self) -> list[tuple[str, float, float]]:
        return paired_shares(self.first.assembly_contributors, self.second.assembly_contributors)

    @property
    def fits(self) -> list[tuple[str, float, float]]:
        """How often each fit interferes in both runs, whether it is hard or only checked."""
        first, second = ({f.label: f.share for f in run.fits} for run in (self.first, self.second))
        return paired_shares(first, second)

    def __str__(self) -> str:
        runs = zip(self.names, (self.first, self.second), strict=True)
        lines = [f"{name}: {run.headline}" for name, run in runs]
        verdicts = {
            None: "A run has no interval, so the difference cannot be judged.",
            False: "The difference is within the sampling error.",
            True: f"{self.names[self.is_better]} has significantly fewer defects.",
        }
        lines.append(verdicts[self.is_significant])
        for label, pair in self.requirements.items():
            figures = (
                f"{word} " + " → ".join(_figure(item, key, n) for item in pair)
                for word, key, n in (("mean", "mean", 6), ("sigma", "std", 3), ("Cpk", "cpk", 3))
            )
            lines.append(f"{label}: {', '.join(figures)}")
            shares = paired_shares(*(item.contributors if item else {} for item in pair))
            lines += [f"  {a:6.1%} → {b:6.1%}  {name}" for name, a, b in shares]
        lines += ["Fits that interfere:"] * bool(self.fits)
        lines += [f"  {a:6.1%} → {b:6.1%}  {name}" for name, a, b in self.fits]
        lines += [f"Differs: {what}: {a} → {b}" for what, a, b in self.differences or ()]
        return "\n".join(lines)


def _figure(item: RequirementResult | None, key: str, digits: int) -> str:
    value = getattr(item, key, None)
    return "n/a" if value is None else f"{value:.{digits}g}"


def paired_shares(a: dict[str, float], b: dict[str, float]) -> list[tuple[str, float, float]]:
    """Each contributor and its share in both runs, largest first."""
    rows = [(name, a.get(name, 0.0), b.get(name, 0.0)) for name in b | a]
    return sorted((row for row in rows if max(row[1:]) >= 5e-4), key=lambda row: -max(row[1:]))


def _shown(value: Any) -> str:
    if value is None:
        return "none"
    text = f"{value:.9g}" if isinstance(value, float) else " ".join(str(value).split())
    return text if len(text) <= _LONGEST else text[: _LONGEST - 1] + "…"


def _setting(key: str, value: Any) -> str:
    return _SWITCHES[key][1 + bool(value)] if key in _SWITCHES else _shown(value)


def _role(item: dict[str, Any] | None) -> str:
    """A part with no item is made."""
    settings = item["settings"] if item else {"role": MADE, "unit": ""}
    return _shown(settings["role"] + f", in {settings['unit']}" * bool(settings["unit"]))


def _changes(old: Any, new: Any) -> Iterator[tuple[str, str, str]]:
    """Of one item, which is None in a run that lacks it."""
    own = new or old
    if own["kind"] == "role":
        if _role(old) != _role(new):
            yield f"{own['faces']}, role", _role(old), _role(new)
    elif old is None or new is None:
        key = "kind" if own["kind"] == "connection" else "text"
        text = _shown(own["settings"].get(key) or own["kind"])
        text += ", hard" * bool(own["settings"].get("hard"))
        yield (own["label"], text, "none") if old else (own["label"], "none", text)
    else:
        before, after = ({**each["settings"], "faces": each["faces"]} for each in (old, new))
        for key in after | before:
            if key != "reason" and before.get(key) != after.get(key):
                what = new["label"] + ("" if key in ("text", "hard") else f", {key}")
                yield what, _setting(key, before.get(key)), _setting(key, after.get(key))


def differences(first: Inputs, second: Inputs) -> list[tuple[str, str, str]]:
    found, (old, new) = [], (first["items"], second["items"])
    items = new | old
    for kind, title in _COUNTED.items():
        odd = {name for name in old.keys() ^ new.keys() if items[name]["kind"] == kind}
        was, now = (sum(item["kind"] == kind for item in run.values()) for run in (old, new))
        if len(odd) > _MOST_LISTED and was != now:
            found.append((title, str(was), str(now)))
            items = {name: item for name, item in items.items() if name not in odd}
    for name in items:
        found += _changes(old.get(name), new.get(name))
    for key, value in second["settings"].items():
        before, after = _setting(key, first["settings"].get(key)), _setting(key, value)
        is_same = before == after if key in _SWITCHES else first["settings"].get(key) == value
        if key != "is_standard_chosen" and not is_same:
            what = _SWITCHES[key][0] if key in _SWITCHES else key.replace("_", " ").capitalize()
            found.append((what, before, after))
    rest = first["rest"], second["rest"]
    found += [(w, "as run", "changed") for k, w in _REST.items() if rest[0][k] != rest[1][k]]
    if not found and rest[0]["all"] != rest[1]["all"]:
        found.append(("Labels, or something else in the document", "as run", "changed"))
    return found


def _relabelled(result: Result, first: Inputs, second: Inputs) -> Result:
    shared = [(old, second["items"].get(name)) for name, old in first["items"].items()]

    def renamed(found: dict[str, Any], varies: bool) -> dict[str, Any]:
        names = {
            old["label"]: new["label"]
            for old, new in shared
            if new and (old["kind"] in ("size", "tolerance", "form", "variable")) == varies
        }
        moved = {names.get(label, label): value for label, value in found.items()}
        return moved if len(moved) == len(found) else found

    requirements = {
        label: replace(item, label=label, contributors=renamed(item.contributors, True))
        for label, item in renamed(result.requirements, False).items()
    }
    shares = renamed(result.assembly_contributors, True)
    return replace(result, requirements=requirements, assembly_contributors=shares)


def compare(
    first: tuple[str, Result, Inputs | None], second: tuple[str, Result, Inputs | None]
) -> Comparison:
    """Each run is its name, its result and its inputs."""
    (name, result, inputs), (other, later, then) = first, second
    if inputs is None or then is None:
        return Comparison((name, other), result, later, None)
    result = _relabelled(result, inputs, then)
    return Comparison((name, other), result, later, differences(inputs, then))
