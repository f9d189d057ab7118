"""What a run found, and its stored form."""

from __future__ import annotations

from dataclasses import asdict, dataclass, field
from typing import Any

from ..errors import TolError, listed

FORMAT_VERSION = 1
CANNOT_FAIL = "Nothing can fail"
"""How the note begins on a study with no limit, and no fit that can jam."""
_RISKS_SHOWN = 10
_NAMES = ("parts", "partners", "held_open_by")
_OPTIONAL = (
    "skewness",
    "kurtosis",
    "welding",
    "beta",
    "importance",
    "elasticities",
    "low_end",
    "high_end",
)
"""Stored only where they have a value."""


@dataclass(frozen=True)
class RequirementResult:
    """One requirement, over the samples that assembled. None stands for "has no value"."""

    label: str
    kind: str
    unit: str
    lower: float | None
    upper: float | None
    nominal: float | None
    mean: float | None
    std: float | None
    minimum: float | None
    maximum: float | None
    cp: float | None
    cpk: float | None
    failures: int
    """Samples that assembled and are out of limits."""
    worst_sample: int | None
    has_play: bool
    """Whether the value is the worst in the play that the parts have left."""
    histogram_edges: list[float]
    histogram_counts: list[int]
    contributors: dict[str, float]
    """Each annotation's share of the variance, largest first."""
    worst_case: tuple[float, float] | None = None
    rss: tuple[float, float] | None = None
    sensitivities: dict[str, float] = field(default_factory=dict)
    """The change of the value for each unit of an annotation's tolerance, largest effect first."""
    linear_warning: str | None = None
    """Why worst case and RSS are not to be trusted, if they are not."""
    skewness: float | None = None
    kurtosis: float | None = None
    """Three for a normal distribution. Only studies of sheets give it, and ``skewness``."""
    beta: float | None = None
    """The distance to a fatigue requirement's design point, in standard deviations."""
    importance: dict[str, float] | None = None
    """Each variable's share of beta squared, largest first."""
    elasticities: dict[str, float] | None = None
    """The relative change of beta over that of each variable's scatter, largest effect first."""
    low_end: tuple[float, float] | None = None
    high_end: tuple[float, float] | None = None
    """With play, the mean and sigma of each sample's lowest value, and of its highest."""


@dataclass(frozen=True)
class Fit:
    """A connection's fit that was checked, or some contacts that jam together."""

    label: str
    parts: tuple[str, ...]
    share: float
    """Of the ``samples``, those in which it interferes."""
    samples: int
    interference: float
    """The deepest that was found, in mm on the diameter or the width."""
    clearance: float
    """How much more clearance would cure it, likewise."""
    is_hard: bool = False
    """Whether its interference counts among the samples that do not assemble."""
    is_least: bool = False
    """Whether only the nearest loops through it were tried, so that the share may be larger."""
    is_line_to_line: bool = False
    partners: tuple[str, ...] = ()
    """The fits of its loop that must be cured too. The two lengths are what is left after that."""
    held_open_by: tuple[str, ...] = ()
    """If it is a seat that does not shut, what is in its way. The lengths are then its opening."""

    def __str__(self) -> str:
        if self.held_open_by:
            return (
                f"{self.label}: held open in {percent(self.share)}, by up to "
                f"{self.interference:.2g} mm, at {listed(self.held_open_by, 2)}"
            )
        if not self.share:
            return f"{self.label}: clear in all {self.samples:,} samples"
        head = f"{self.label}: interferes in {'at least ' * self.is_least}{percent(self.share)}"
        cure = f"{self.clearance:g} mm more clearance cures it"
        if not self.partners:
            return f"{head}, by up to {self.interference:.2g} mm; {cure}"
        cure = cure if self.clearance else "it is clear"
        return f"{head}; once {listed(self.partners, 2)} can go together, {cure}"


@dataclass(frozen=True)
class Force:
    """The largest force in any step of an assembly, in N, over the plain samples."""

    mean: float
    std: float
    largest: float


@dataclass(frozen=True)
class Pattern:
    """An independent pattern of a sheet's incoming deviation."""

    label: str
    sheet: str
    variance: float
    """In mm²: an eigenvalue of a measured covariance, or else a mean square over the sheet."""
    share: float
    """Of its sheet's variance."""


@dataclass(frozen=True)
class Welding:
    """What only a study of sheets finds."""

    welds: dict[str, Force]
    clamps: dict[str, Force]
    locators: dict[str, Force]
    patterns: list[Pattern]
    penetration: float
    """How far any sheet passed into another, in mm."""

    def __str__(self) -> str:
        lines = [
            f"{label}: force {_figure(force.mean)} N, sigma {_figure(force.std)}"
            f", largest {_figure(force.largest)}"
            for label, force in (*self.welds.items(), *self.clamps.items())
        ]
        lines += ["Incoming patterns:"] * bool(self.patterns) + [
            f"  {each.share:6.1%} of {each.sheet}  {each.label}, {each.variance:.4g} mm²"
            for each in self.patterns
            if each.share >= 0.01
        ]
        return "\n".join([*lines, f"Largest penetration: {round(self.penetration, 6):g} mm"])


@dataclass(frozen=True)
class Result:
    pf: float
    """The defect probability. If ``is_upper_bound``, no sample failed and this is its bound."""
    interval: tuple[float, float] | None
    """The 95 % interval of ``pf``. FORM and SORM are approximations, and have none."""
    is_upper_bound: bool
    method: str
    samples: int
    """The plain samples behind the statistics, ``failures`` and ``not_assembled``."""
    seed: int
    failures: int
    not_assembled: float
    """The share of samples whose parts do not go together."""
    assembly_contributors: dict[str, float]
    """Each annotation's share of the variance of the fit, when some samples do not assemble."""
    worst_sample: int
    requirements: dict[str, RequirementResult]
    notes: list[str]
    """What the model check found, such as perfect faces that a requirement depends on."""
    cov: float | None = None
    calls: int = 0
    reason: str = ""
    """Why ``method`` was chosen, if it was chosen automatically."""
    convergence: list[list[float | None]] = field(default_factory=list)
    """Rows of the calls so far, the estimate, and the ends of its interval."""
    failure_modes: dict[str, float] = field(default_factory=dict)
    """The share of the defects that break each limit, largest first."""
    welding: Welding | None = None
    revision: int = 1
    """Of the engine that made it."""
    versions: dict[str, str] = field(default_factory=dict, compare=False)
    """Of the add-on and of what it computed with. Empty if they were not recorded."""
    basis: str = field(default="", compare=False, repr=False)
    """The samples for estimates, on their way to the document. ``to_dict`` leaves them out."""
    parts: list[str] = field(default_factory=list)
    """The solids that the run took into account."""
    left_out: dict[str, str] = field(default_factory=dict)
    """For every other visible solid, the reason."""
    fits: list[Fit] = field(default_factory=list)
    """The most often interfering first."""
    free_motions: list[str] = field(default_factory=list)
    """Those that stayed as they are drawn."""
    open_seats: list[Fit] = field(default_factory=list)
    """The seated contacts that others hold open in some samples, the most often first."""
    least_clearance: float | None = None
    """The worst case of the tightest hard fit, in mm on each side. Below zero the parts can jam."""

    @property
    def fit_risks(self) -> dict[str, float]:
        """How often each fit or seat that is checked but not enforced fails, largest first."""
        return {fit.label: fit.share for fit in self._checked}

    @property
    def _checked(self) -> list[Fit]:
        soft = [fit for fit in (*self.fits, *self.open_seats) if not fit.is_hard]
        return sorted(soft, key=lambda fit: -fit.share)

    @property
    def at_risk(self) -> list[Fit]:
        """The fits and seats that fail in some samples, and that ``pf`` does not count."""
        return [fit for fit in self._checked if fit.share]

    def __getitem__(self, label: str) -> RequirementResult:
        if label not in self.requirements:
            raise KeyError(
                f"No requirement is labelled {label!r}. Use one of {[*self.requirements]}."
            )
        return self.requirements[label]

    @property
    def headline(self) -> str:
        """The defect probability in ppm, with its interval, and how many fits are at risk."""
        seats = [seat.share for seat in self.open_seats]
        words = [self._probability]
        if risks := len(self.at_risk) - len(seats):
            count = len(self.fit_risks) - len(seats)
            words.append(f"{risks} of {count} checked fit{'s' * (count > 1)} at risk")
        if seats:
            which = f"{len(seats)} seats are held open, one" if seats[1:] else "a seat is held open"
            words.append(f"{which} in {percent(max(seats))}")
        return "; ".join(words)

    def warnings_on(self, label: str) -> list[str]:
        """The notes that say why a requirement's figures may be off."""
        starts = f"{label}: ", *(f"{label} {verb} " for verb in ("depends on", "has", "magnifies"))
        plain = f"{label} depends on faces that are taken as perfect"
        return [
            note for note in self.notes if note.startswith(starts) and not note.startswith(plain)
        ]

    @property
    def _probability(self) -> str:
        if self.is_upper_bound and any(note.startswith(CANNOT_FAIL) for note in self.notes):
            return "not judged (nothing can fail, since nothing has a limit)"
        if self.interval is None:
            return f"about {ppm(self.pf)} ppm (by {self.method.upper()}, which gives no interval)"
        low, high = (ppm(bound) for bound in self.interval)
        if self.is_upper_bound and (self.calls > self.samples or self.method != "mc"):
            return f"below {high} ppm (a bound; no defect was found)"
        if self.is_upper_bound:
            return f"below {high} ppm (95 % bound; none of {self.samples:,} failed)"
        return f"{ppm(self.pf)} ppm (95 % interval {low} to {high})"

    def __str__(self) -> str:
        lines = [f"Defect probability: {self.headline}"]
        lasts = any(item.kind == "fatigue" for item in self.requirements.values())
        if self.welding is None and (self.not_assembled or not lasts):
            jammed = round(self.not_assembled * self.samples)
            lines.append(f"Will not assemble: {jammed:,} of {self.samples:,}")
            lines += _shares(self.assembly_contributors)
        if self.least_clearance is not None:
            lines.append(f"Least clearance, worst case: {self.least_clearance:.4g} mm on each side")
        if self.method != "mc" or self.reason:
            lines.insert(
                1, f"By {self.method}, in {self.calls:,} evaluations. {self.reason}".rstrip()
            )
            lines[2:2] = _shares(self.failure_modes)
        if risks := self.at_risk:
            lines += ["Fits at risk:", *(f"  {fit}" for fit in risks[:_RISKS_SHOWN])]
            lines += [f"  and {len(risks) - _RISKS_SHOWN} more"] * (len(risks) > _RISKS_SHOWN)
        for item in self.requirements.values():
            if item.kind == "fatigue":
                lines += _fatigue(item)
                continue
            lines.append(
                f"{item.label}: mean {_figure(item.mean, 6)} {item.unit}".rstrip()
                + f", sigma {_figure(item.std)}, Cp {_figure(item.cp)}"
                + f", Cpk {_figure(item.cpk)}, {item.failures:,} out of limits"
                + (" (worst value in the play)" if item.has_play else "")
            )
            if item.skewness is not None:
                lines.append(f"  skewness {item.skewness:.3f}, kurtosis {item.kurtosis:.3f}")
            if item.worst_case and item.rss:
                lines.append(f"  worst case {_span(item.worst_case)}, RSS {_span(item.rss)}")
            lines += [f"  {ends}"] if (ends := play_ends(item)) else []
            lines += [f"  Warning: {item.linear_warning}"] if item.linear_warning else []
            lines += _shares(item.contributors)
        lines += [str(self.welding)] if self.welding else []
        return "\n".join(lines + [f"Note: {note}" for note in self.notes])

    def to_dict(self) -> dict[str, Any]:
        """The result as JSON-ready data."""
        data = asdict(self, dict_factory=_with_lists)
        return {"format_version": FORMAT_VERSION, **data, "fit_risks": self.fit_risks}

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> Result:
        fields = dict(data)
        if fields.pop("format_version") > FORMAT_VERSION:
            raise TolError("This result was stored by a newer freecad_tol. Update the add-on.")
        fields["interval"] = fields["interval"] and tuple(fields["interval"])
        fields["requirements"] = {
            label: _requirement(item) for label, item in fields["requirements"].items()
        }
        fields.pop("fit_risks", None)
        for name in ("fits", "open_seats"):
            fields[name] = [
                Fit(**{**fit, **{key: tuple(fit.get(key, ())) for key in _NAMES}})
                for fit in fields.get(name, ())
            ]
        if fields.get("welding"):
            fields["welding"] = _welding(fields["welding"])
        return cls(**fields)


def _with_lists(items: list[tuple[str, Any]]) -> dict[str, Any]:
    return {
        key: list(value) if isinstance(value, tuple) else value
        for key, value in items
        if (value is not None or key not in _OPTIONAL) and key != "basis"
    }


def _welding(data: dict[str, Any]) -> Welding:
    welds, clamps, locators = (
        {label: Force(**force) for label, force in data[key].items()}
        for key in ("welds", "clamps", "locators")
    )
    patterns = [Pattern(**each) for each in data["patterns"]]
    return Welding(welds, clamps, locators, patterns, data["penetration"])


def _requirement(data: dict[str, Any]) -> RequirementResult:
    spans = {
        key: tuple(data[key])
        for key in ("low_end", "high_end", "worst_case", "rss")
        if data.get(key)
    }
    return RequirementResult(**{**data, **spans})


def play_ends(item: RequirementResult) -> str:
    """Empty unless both ends of the play were measured."""
    if item.low_end is None or item.high_end is None:
        return ""
    low, high = (
        f"{mean:.6g} {item.unit}".rstrip() + f" (sigma {std:.3g})"
        for mean, std in (item.low_end, item.high_end)
    )
    return f"The play runs from {low} to {high}, on average"


def ppm(probability: float) -> str:
    parts = probability * 1e6
    return f"{parts:,.0f}" if parts >= 100 else f"{parts:.3g}"


def percent(share: float) -> str:
    return (
        f"{100 * share:.0f} %" if 0.0995 <= share < 0.995 or share == 1 else f"{100 * share:.3g} %"
    )


def _figure(value: float | None, digits: int = 3) -> str:
    return "n/a" if value is None else f"{value:.{digits}g}"


def _span(ends: tuple[float, float]) -> str:
    return f"{ends[0]:.6g} to {ends[1]:.6g}"


def _fatigue(item: RequirementResult) -> list[str]:
    head = (
        f"{item.label}: usage {_figure(item.nominal)} at the medians, mean {_figure(item.mean)}"
        f", largest {_figure(item.maximum)}, {item.failures:,} above {_figure(item.upper)}"
    )
    if item.beta is None or not item.importance:
        return [head, *_shares(item.contributors)]
    rows = [
        f"  {share:10.1%}  {_elasticity((item.elasticities or {}).get(label)):>10}  {label}"
        for label, share in item.importance.items()
    ]
    return [f"{head}, beta {item.beta:.3f}", "  importance  elasticity", *rows]


def _elasticity(value: float | None) -> str:
    return "n/a" if value is None else f"{value:.3f}"


def _shares(contributors: dict[str, float]) -> list[str]:
    return [f"  {share:6.1%}  {label}" for label, share in contributors.items() if share >= 5e-4]
