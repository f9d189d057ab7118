"""Fits S-N curves to tests with run-outs by maximum likelihood, and ranks them."""

from __future__ import annotations

import math
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...errors import TolError
from . import likelihood
from .checks import check_knee, checked_tests, count_levels, doubts, rivalry
from .goodness import p_value
from .likelihood import Maxima, Tests
from .sn_curve import MODELS, SNCurve, Tested

CRITERIA = ("aic", "bic", "p_value")
# The knee counts twice. It is no smooth parameter, and counted once, AIC bends up to a quarter of
# straight curves, which flatters the long lives.
_WITH_FREE_KNEE = 6


@dataclass(frozen=True, eq=False)
class CurveFit:
    """An S-N curve fitted to tests, with the measures that rank it."""

    curve: SNCurve
    log_likelihood: float
    """The log-likelihood of the cycles at the tested stresses, comparable between models."""
    parameters: int
    """3 for one slope, 4 with a given knee, 6 with an estimated one."""
    p_value: float
    """Below 0.05, the tests speak against this curve."""
    tests: Tests
    warnings: tuple[str, ...] = ()

    @property
    def name(self) -> str:
        return self.curve.name

    @property
    def aic(self) -> float:
        return 2 * self.parameters - 2 * self.log_likelihood

    @property
    def bic(self) -> float:
        return self.parameters * math.log(len(self.tests.stress)) - 2 * self.log_likelihood

    def plain(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "curve": self.curve.plain(),
            "log_likelihood": self.log_likelihood,
            "parameters": self.parameters,
            "aic": self.aic,
            "bic": self.bic,
            "p_value": self.p_value,
            "tests": {name: column.tolist() for name, column in self.tests._asdict().items()},
            "warnings": list(self.warnings),
        }

    @classmethod
    def from_plain(cls, data: Mapping[str, Any]) -> CurveFit:
        try:
            stress, cycles, runout = (data["tests"][name] for name in Tests._fields)
            return cls(
                SNCurve.from_plain(data["curve"]),
                float(data["log_likelihood"]),
                int(data["parameters"]),
                float(data["p_value"]),
                Tests(np.array(stress, float), np.array(cycles, float), np.array(runout, bool)),
                tuple(data["warnings"]),
            )
        except (KeyError, TypeError, ValueError):
            raise TolError("The stored S-N fit is damaged. Fit the tests again.") from None


def fit_curves(
    stress: ArrayLike,
    cycles: ArrayLike,
    runout: ArrayLike | None = None,
    *,
    model: str | None = None,
    knee: float | str | None = None,
    criterion: str = "aic",
) -> list[CurveFit]:
    """Fit S-N curves by censored maximum likelihood, and return them best first.

    ``stress`` (amplitudes in MPa), ``cycles`` and ``runout`` are ``(n,)``; ``runout`` is true for a
    test that was stopped unbroken. ``model`` is one of ``MODELS``, by default all. ``knee`` is a
    number of cycles, "none" for one slope, or "estimate"; by default the last two compete.
    ``criterion`` is aic, bic or p_value. The module ``likelihood`` gives the formulas.
    """
    tests = checked_tests(stress, cycles, runout)
    rule = str(criterion).strip().lower().replace("-", "_")
    if rule not in CRITERIA:
        raise TolError(f"Cannot rank S-N curves by {criterion!r}. Use {', '.join(CRITERIA)}.")
    models, bend = list(MODELS) if model is None else [_model(model)], _knee(knee)
    extremes = [f(column) for column in (tests.cycles, tests.stress) for f in (np.min, np.max)]
    fits = []
    for name, found, parameters in maxima(tests, models, bend):
        curve = replace(found.curve(name), tested=Tested(*extremes))
        fit = p_value(name, found, tests)
        notes = doubts(curve, tests, fit, estimated=parameters == _WITH_FREE_KNEE)
        fits.append(CurveFit(curve, float(found.value[0]), parameters, fit, tests, notes))
    fits.sort(key=lambda fit: (-fit.p_value if rule == "p_value" else getattr(fit, rule), fit.aic))
    scores = {fit.curve: fit.bic if rule == "bic" else fit.aic for fit in fits}
    return [replace(fit, warnings=fit.warnings + rivalry(fit.curve, scores)) for fit in fits]


def maxima(
    tests: Tests, models: list[str], knee: float | str | None
) -> list[tuple[str, Maxima, int]]:
    """Each model that has a maximum, with the number of its parameters."""
    if knee not in (None, "none"):
        check_knee(tests, None if isinstance(knee, str) else knee)
    found, any_line = [], False
    for model in models:
        line = likelihood.single(model, tests)
        if not np.isfinite(line.value[0]):
            continue
        any_line = True
        if knee in (None, "none"):
            found.append((model, line, 3))
        if isinstance(knee, float):
            bent = likelihood.double(model, tests, line, np.log([knee]))
            if np.isfinite(bent.value[0]):
                found.append((model, bent, 4))
        elif knee != "none" and count_levels(tests.stress) >= 4:
            best = likelihood.free_knee(model, tests, line)
            if best is not None:
                found.append((model, best, _WITH_FREE_KNEE))
    if not any_line:
        raise TolError(
            "No S-N curve with a slope between -1 and -0.001 fits these tests: the life hardly "
            "depends on the stress, or the stress on the life. Check the columns, or test over a "
            "wider range of stress."
        )
    if not found:
        raise TolError(
            "The tests show no knee after which the S-N curve is flatter. Leave the knee out."
            if knee == "estimate"
            else f"No two falling slopes meet at {knee:g} cycles. Move the knee, or leave it out."
        )
    return found


def _model(given: str) -> str:
    text = unicodedata.normalize("NFKD", str(given)).lower()
    name = "".join(letter for letter in text if letter.isascii() and letter.isalnum())
    if name not in MODELS:
        raise TolError(f"{given!r} is not an S-N model. Use {', '.join(MODELS)}.")
    return name


def _knee(given: Any) -> float | str | None:
    if given is None:
        return None
    text = str(given).strip().lower()
    if text in ("none", "false", "estimate", "true"):
        return "none" if text in ("none", "false") else "estimate"
    try:
        if 1 < float(text) < math.inf:
            return float(text)
    except ValueError:
        pass
    raise TolError(f'The knee cannot be {given!r}. Give its cycles, "estimate" or "none".')
