"""The items of a study as checked plain data."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

from ..assembly.definition import CONNECTION_KINDS, CONTACT_KINDS
from ..errors import TolError
from ..gps.annotations import DISTRIBUTIONS, Target
from ..study.labels import connection_label
from ..study.roles import ROLES
from . import values
from .bindings import check_bindings, check_callout
from .gravity import check_densities
from .protocols import Layout, Pick
from .sheet_settings import SHEET_KINDS, check_statistics, checked_setting

ANNOTATIONS = ("datum", "size", "tolerance", "form")


@dataclass(frozen=True)
class Learned:
    """The modes of some scans, and a line on each scan."""

    modes: bytes = b""
    scans: tuple[str, ...] = ()


_PAIR = {"a": "First", "b": "Second"}
_LIMITS = {"lower": "Lower", "upper": "Upper"}
DRIFTS = {"mean_drift": "MeanDrift", "sigma_drift": "SigmaDrift"}
_OPTIONAL = ("kind", "at", "direction", "lower", "upper", "shifts")
STATION_KINDS = ("ground", "contact", "load", "support")


@dataclass(frozen=True)
class Form:
    """One method of the macro API: its kind of object, and each keyword's stored name."""

    kind: str
    links: dict[str, str]
    settings: dict[str, str]
    others: tuple[str, ...] = ()
    """Keywords that no single property holds as given."""


FORMS = {
    "datum": Form("datum", {"faces": "Faces"}, {"letter": "Text"}, ("targets",)),
    "size": Form(
        "size",
        {"faces": "Faces"},
        {"text": "Text", "distribution": "Distribution", "cp": "Cp", "shift": "Shift", **DRIFTS},
        ("cost",),
    ),
    "tolerance": Form("tolerance", {"faces": "Faces"}, {"text": "Text"}, ("cost",)),
    "ground": Form("ground", {"part": "Part"}, {}),
    "contact": Form("contact", _PAIR, {"kind": "Kind"}),
    "role": Form("role", {"part": "Part"}, {"role": "Role", "unit": "Unit", "reason": "Reason"}),
    "connection": Form(
        "connection",
        {"a": "Part", "b": "PartTwo"},
        {"kind": "Kind", "hard": "Hard", "reason": "Reason"},
    ),
    "force": Form("load", {"face": "Face"}, {"vector": "Vector", "at": "At"}),
    "torque": Form("load", {"face": "Face"}, {"vector": "Vector"}),
    "distance": Form("requirement", _PAIR, {**_LIMITS, "direction": "Direction"}),
    "gap": Form("requirement", _PAIR, _LIMITS),
    "angle": Form("requirement", _PAIR, {**_LIMITS, "direction": "Direction"}),
    "geospelling": Form("geospelling", {}, {"text": "Text", **_LIMITS}, ("faces",)),
    "form": Form(
        "form", {"faces": "Faces"}, {"recipe": "Text", "together": "Together"}, ("scans",)
    ),
    "gravity": Form("gravity", {}, {"direction": "Direction"}, ("density",)),
    "support": Form(
        "support", {"face": "Face"}, {"shifts": "Shifts", "turns": "Turns", "at": "At"}, ("other",)
    ),
    "station": Form("station", {}, {"items": "Items"}),
    "callout": Form("callout", {}, {"text": "Text"}, ("faces", "datums")),
    "sheet": Form(
        "sheet",
        {"part": "Part"},
        {"young": "Young", "poisson": "Poisson", "thickness": "Thickness"},
    ),
    "locator": Form("locator", {"face": "Face"}, {"at": "Point", "directions": "Directions"}),
    "clamp": Form("clamp", {"face": "Face"}, {"at": "Point", "kept": "Kept"}),
    "weld": Form(
        "weld", {"a": "Part", "b": "PartTwo"}, {"at": "Point", "order": "Order", "gun": "Gun"}
    ),
    "characteristic": Form(
        "characteristic", {"face": "Face"}, {"at": "Point", "direction": "Direction", **_LIMITS}
    ),
    "deviation": Form(
        "deviation",
        {"face": "Face"},
        {key: key.title() for key in ("points", "direction", "mean", "covariance", "source")},
    ),
}


@dataclass(frozen=True)
class Entry:
    """``picks`` and ``settings`` are keyed by the keywords of ``method``.

    A program's ``picks`` are keyed by its own names, a callout's by "faces" and its datums'
    letters, and gravity's by its links.
    """

    method: str
    label: str
    picks: dict[str, list[Pick]]
    settings: dict[str, Any]
    targets: tuple[Target, ...] = ()
    learned: Learned = field(default_factory=Learned)
    cost: str | None = None
    """A new ``Cost`` for its item. It is no setting, since no run depends on it."""
    is_adopted: bool = False
    """Whether it was taken over from the general tolerances, and so leaves their scheme alone."""

    @property
    def kind(self) -> str:
        return FORMS[self.method].kind

    @property
    def is_annotation(self) -> bool:
        return self.kind in ANNOTATIONS

    @property
    def all_picks(self) -> list[Pick]:
        return [pick for picks in self.picks.values() for pick in picks]

    @property
    def default_label(self) -> str:
        if self.method == "gravity":
            return "Gravity"
        first, last = self.all_picks[0], self.all_picks[-1]
        if self.method == "datum":
            return f"{first.solid.part_name} datum {self.settings['letter']}"
        if self.method == "form":
            return f"{first.solid.part_name} form {self.settings['recipe'].strip()}"
        if self.is_annotation:
            word = "size " if self.method == "size" else ""
            text = " ".join(line.strip() for line in self.settings["text"].strip().splitlines())
            return f"{first.solid.part_name} {word}{text}".replace("\t", " ")
        if self.method == "contact":
            return f"{first.name} meets {last.name}"
        if self.method == "role":
            return f"{first.solid.name}: {self.settings['role']}"
        if self.method == "connection":
            return connection_label(first.solid.name, last.solid.name)
        if self.method == "weld":
            return f"Weld {self.settings['order']}: {first.solid.name} to {last.solid.name}"
        return f"{first.solid.name} {self.method}"


def find_picks(layout: Layout, method: str, keyword: str, given: Any) -> list[Pick]:
    """The faces or the part that an argument names."""
    if method in ("ground", "sheet", "weld", "role", "connection"):
        is_single = isinstance(given, list) and len(given) == 1
        return [layout.part(given[0] if is_single else given)]
    return layout.faces(given, any_instance=keyword == "faces")


def _station_items(items: Any, who: str) -> tuple[Any, ...]:
    if not items:
        raise TolError(f"{who} has no items. Give it grounds, contacts, loads and supports.")
    for item in items:
        if item.TolKind not in STATION_KINDS:
            cure = (
                "Gravity acts in every station." if item.TolKind == "gravity" else "Leave it out."
            )
            raise TolError(
                f"{who}: {item.Label} is not a ground, a contact, a force, a torque or a support. "
                f"{cure}"
            )
    return tuple(dict.fromkeys(items))


def _checked_setting(method: str, keyword: str, value: Any, who: str) -> Any:
    if method in SHEET_KINDS:
        return checked_setting(keyword, value, who)
    if keyword in ("unit", "reason") and value in (None, ""):
        return ""
    if value is None and keyword in _OPTIONAL and method not in ("gravity", "connection"):
        return None
    what = f"{who}: {keyword}"
    unit = "deg" if method == "angle" else "mm"
    kinds = CONNECTION_KINDS if method == "connection" else CONTACT_KINDS
    checks: dict[str, Callable[[], Any]] = {
        "letter": lambda: values.text(value, what),
        "text": lambda: values.lines(value, what),
        "distribution": lambda: values.law(value, what, DISTRIBUTIONS),
        "mean_drift": lambda: values.not_negative(value, what, unit),
        "sigma_drift": lambda: values.not_negative(value, what),
        "recipe": lambda: values.text(value, what),
        "together": lambda: values.flag(value, what),
        "shifts": lambda: values.vectors(value, what),
        "turns": lambda: values.vectors(() if value is None else value, what),
        "items": lambda: _station_items(value, who),
        "density": lambda: value,
        "cp": lambda: values.positive(value, what),
        "shift": lambda: values.number(value, what, unit),
        "kind": lambda: values.choice(value, what, kinds),
        "role": lambda: values.choice(value, what, ROLES),
        "hard": lambda: values.flag(value, what),
        "unit": lambda: values.text(value, what),
        "reason": lambda: values.lines(value, what),
        "vector": lambda: values.vector(value, what, nonzero=True),
        "at": lambda: values.vector(value, what),
        "direction": lambda: values.vector(value, what, nonzero=True),
        "lower": lambda: values.number(value, f"{what} limit", unit),
        "upper": lambda: values.number(value, f"{what} limit", unit),
    }
    return checks[keyword]()


def check_picks(method: str, picks: dict[str, list[Pick]], who: str) -> None:
    for keyword, found in picks.items():
        for pick in found if method != "role" else ():  # An unsound part can be ignored.
            pick.solid.require_sound()
        names = " and ".join(pick.name for pick in found)
        if keyword != "faces" and len(found) > 1:
            raise TolError(f"{who}: choose one face, not {names}.")
        if len({pick.solid.part for pick in found}) > 1:
            raise TolError(f"{who}: {names} are on different parts. Choose faces of one part.")
        if len({pick.face for pick in found}) < len(found):
            raise TolError(f"{who}: a face is given twice in {names}. Give each once.")
    if "other" in picks and picks["other"][0].solid is picks["face"][0].solid:
        name = picks["face"][0].solid.name
        raise TolError(f"{who}: both faces are on {name}. Choose faces of two parts.")
    if "a" in picks:
        a, b = picks["a"][0], picks["b"][0]
        if method == "contact" and a.solid is b.solid:
            raise TolError(f"{who}: both faces are on {a.solid.name}. Choose faces of two parts.")
        if method == "weld" and a.solid is b.solid:
            raise TolError(f"{who}: {a.solid.name} is given twice. Choose two sheets.")
        if method == "connection" and a.solid is b.solid:
            raise TolError(f"{who}: {a.solid.name} is given twice. Choose two parts.")
        if a == b:
            raise TolError(f"{who}: {a.name} is given twice. Choose two different faces.")


def checked(method: str, label: str, picks: dict[str, list[Pick]], given: dict[str, Any]) -> Entry:
    """An entry, after every check that needs no mesh and no other entry."""
    who = label or ("Gravity" if method == "gravity" else "")
    who = who or f"The {method} on {next(iter(picks.values()))[0].name}"
    settings = {key: _checked_setting(method, key, value, who) for key, value in given.items()}
    if method == "geospelling":
        check_bindings(settings["text"], picks, who)
    elif method == "callout":
        check_callout(picks, who)
    elif method == "gravity":
        check_densities(picks, settings["density"], who)
    else:
        check_picks(method, picks, who)
    if method == "support" and settings["shifts"] == settings["turns"] == ():
        raise TolError(f"{who} holds nothing. Give it shifts or turns.")
    if method == "deviation":
        check_statistics(settings, who)
    values.require_ordered(settings.get("lower"), settings.get("upper"), who)
    has_law = method == "size" and settings["distribution"] not in DISTRIBUTIONS
    if has_law and (settings["cp"], settings["shift"]) != (1, 0):
        raise TolError(
            f"{who}: its distribution gives the mean and the spread. Set cp to 1 and shift to 0."
        )
    if method in ANNOTATIONS:
        home = picks["faces"][0].solid
        picks = {"faces": [replace(pick, solid=home) for pick in picks["faces"]]}
    return Entry(method, label, picks, settings)
