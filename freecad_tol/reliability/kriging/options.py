"""The arguments that every Kriging estimator takes."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from functools import update_wrapper
from typing import Any

import numpy as np

from ..estimate import Estimate
from ..limit_state import LimitState
from .learning import MAX_CALLS, Learner


def estimator(method: Callable[..., Estimate]) -> Callable[..., Estimate]:
    """Give ``method(learner, random, ...)`` the shared arguments in place of its first two."""

    def run(
        state: LimitState,
        seed: int = 0,
        samples: int | None = None,
        target: float | None = None,
        learning: str = "U",
        precision: float | None = None,
        max_calls: int = MAX_CALLS,
        *own: Any,
        **named: Any,
    ) -> Estimate:
        learner = Learner(state, samples, target, learning, precision, max_calls)
        return method(learner, np.random.default_rng(seed), *own, **named)

    # The list of methods reads the signature to refuse an option that this one lacks.
    shared = inspect.signature(run)
    parameters = [*shared.parameters.values()][:-2]
    parameters += [*inspect.signature(method).parameters.values()][2:]
    update_wrapper(run, method, assigned=("__module__", "__name__", "__qualname__", "__doc__"))
    vars(run)["__signature__"] = shared.replace(parameters=parameters)
    return run
