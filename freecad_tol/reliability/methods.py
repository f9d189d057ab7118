"""Every estimator, by name, for any model."""

from __future__ import annotations

import inspect
from dataclasses import replace
from importlib import import_module
from numbers import Integral, Real
from typing import Any

import numpy as np

from .. import limits
from ..errors import TolError
from .estimate import Estimate
from .importance import check_precision
from .limit_state import LimitState
from .model import Model
from .progress import SILENT, Progress
from .sampling import fails

# The module and the function of each method, which are imported at first use.
_HOMES = {
    "auto": ("auto.choice", "auto"),
    "mc": ("plain", "plain"),
    "form": ("form", "form"),
    "sorm": ("sorm", "sorm"),
    "is": ("importance", "importance"),
    "subset": ("subset", "subset"),
    "ak-mcs": ("kriging", "ak_mcs"),
    "ak-mcsm": ("kriging", "ak_mcsm"),
    "ak-is": ("kriging", "ak_is"),
    "ak-ss": ("kriging", "ak_ss"),
    "ak-sys": ("kriging", "ak_sys"),
}
METHODS = tuple(_HOMES)
_UNCHECKED = (
    "The interval covers only the failure regions that Kriging found. "
    'The method "auto" also looks for others.'
)


def estimate(
    model: Model,
    method: str = "auto",
    seed: int = 0,
    samples: int | None = None,
    precision: float | None = None,
    target: float | None = None,
    progress: Progress = SILENT,
    **options: Any,
) -> Estimate:
    """Estimate the probability that any response of ``model`` is outside its limits.

    ``method`` is one of ``METHODS``, and ``options`` are its own arguments, as is the meaning of
    ``samples``. ``precision`` is the coefficient of variation sought. ``target`` is a probability:
    a method that supports it stops once the result is surely above or below it.
    """
    if method not in METHODS:
        raise TolError(f"There is no method {method!r}. Use one of: {', '.join(METHODS)}.")
    check_whole("seed", seed, 0)
    if samples is not None:
        check_whole("samples", samples, 1)
        cure = "For a rare failure, leave them out and use the method 'auto'."
        limits.check(samples, limits.SAMPLES, "The estimate asks for", "samples", cure)
    goals = {"precision": precision, "target": target}
    for name, value in goals.items():
        if value is not None and not (isinstance(value, Real) and 0 < value < 1):
            raise TolError(f"{name} must be a number between 0 and 1, not {value!r}.")
    module, name = _HOMES[method]
    estimator = getattr(import_module(f".{module}", __package__), name)
    accepted = inspect.signature(estimator).parameters
    open_ended = any(item.kind is item.VAR_KEYWORD for item in accepted.values())
    for name in options:
        if name == "state" or (name not in accepted and not open_ended):
            raise TolError(f"The method {method!r} has no option {name!r}. Leave it out.")
    for name in {"starts", "max_calls"} & options.keys():
        check_whole(name, options[name], 0)
        options[name] = int(options[name])
    options |= {key: goal for key, goal in goals.items() if goal is not None and key in accepted}
    state = LimitState(model, progress)
    if not state.count:
        raise TolError("Nothing has a limit, so nothing can fail. Give a lower or an upper limit.")
    if not state.dimension:
        return _certain(state, method)
    found: Estimate = estimator(state, seed=int(seed), samples=samples and int(samples), **options)
    if "precision" not in accepted and target is None:
        check_precision(found, precision, "allow more samples")
    if module == "kriging":
        found = replace(found, notes=(*found.notes, _UNCHECKED))
    return found


def check_whole(name: str, value: object, least: int) -> None:
    """Raise ``TolError`` unless ``value`` is a whole number from ``least``. ``1e6`` is whole."""
    whole = isinstance(value, Integral) or (isinstance(value, float) and value.is_integer())
    if isinstance(value, bool) or not whole or int(value) < least:  # type: ignore[call-overload]
        raise TolError(f"{name} must be a whole number, {least} or more, not {value!r}.")


def check_held(samples: int, dimension: int, method: str) -> None:
    """Refuse more samples than can be in memory together."""
    most = limits.HELD_VALUES // max(dimension, 1)
    things = f"samples of {dimension} variables"
    limits.check(samples, most, f"{method} is asked to hold", things, "Ask for fewer.")


def _certain(state: LimitState, method: str) -> Estimate:
    pf = float(fails(state(np.zeros((1, 0))))[0])
    return Estimate(pf, 0.0, (pf, pf), 1, method, "Nothing varies, so one evaluation decides.")
