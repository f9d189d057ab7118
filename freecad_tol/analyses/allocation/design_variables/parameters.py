"""The variables of a study of parameters, as tolerances of three sigma that may move."""

from __future__ import annotations

import hashlib
import math
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ....allocation.costs import Cost
from ....allocation.snapping import grade_widths
from ....distributions.distribution import Distribution, parse_distribution
from ....distributions.drift import scipy_family
from ....errors import TolError
from ....geometry.arrays import Floats
from ....study.parametric.run import FemStudy
from .variable import DesignVariable, usual_range

_PLACES = ("mean", "mu", "loc", "lower", "mode", "upper")
_SPREADS = ("std", "sigma", "scale", "mean_drift")
_PROBES = np.array([-3.0, -1.0, 0.0, 1.0, 3.0])
_ANGLE_SIDE = 50.0
"""A variable has no faces, so an angle is priced as if its shorter side had this length."""
_SMALL_SIZE = 10.0
"""A length that may be zero, such as an offset, is priced as a size of this length."""


class ParameterVariables:
    """``variables`` may move. ``fixed`` says why each of the other variables cannot."""

    def __init__(self, spec: Any, costs: Mapping[str, Cost], snap: str | None) -> None:
        self._spec = spec
        model = spec.model if isinstance(spec, FemStudy) else spec
        self._items = model.variables[: len(spec.joint.variables)]
        self.variables: list[DesignVariable] = []
        self.fixed: dict[str, str] = {}
        self.notes: list[str] = []
        for item in self._items:
            found = _variable(item, costs.get(item.label, Cost()), snap)
            if isinstance(found, str):
                self.fixed[item.label] = found
            else:
                self.variables.append(found)

    def spec(self, texts: Mapping[str, str]) -> Any:
        spec = self._spec
        if not texts:
            return spec
        laws = [texts.get(item.label, item.settings["distribution"]) for item in self._items]
        joint = spec.joint.stretched(laws)
        if isinstance(spec, FemStudy):
            # Its model takes the values themselves, so its solves hold for any distribution.
            return replace(spec, joint=joint)
        variables = tuple(
            replace(item, settings={**item.settings, "distribution": law})
            for item, law in zip(self._items, laws, strict=True)
        )
        # This model's answers are kept by z, which now stands for other values.
        fingerprint = hashlib.sha256(repr((spec.fingerprint, laws)).encode()).hexdigest()
        return replace(spec, joint=joint, variables=variables, fingerprint=fingerprint)


def _variable(item: Any, cost: Cost, snap: str | None) -> DesignVariable | str:
    law = parse_distribution(item.settings["distribution"])
    mean, t = law.mean, 3 * law.std
    if not (math.isfinite(mean) and 0 < t < math.inf):
        return "its distribution has no finite sigma"
    if item.unit not in ("mm", "deg") and not cost.is_priced:
        return "it is no length or angle. Give it a cost curve or processes to have it allocated"
    t = float(f"{t:.10g}")
    is_size = item.unit != "deg" and abs(mean) > t
    most = (abs(mean) / 2, "the widest that keeps it well away from zero")
    if not is_size:
        most = 1000 * t, "a thousand times its present value"
    size = abs(mean) if is_size else _SMALL_SIZE
    usual = usual_range("size", size, 0.5)
    if item.unit == "deg":
        usual = usual_range("size", _ANGLE_SIDE, math.degrees(0.5 / _ANGLE_SIDE))
        most = 90.0, "a right angle"
    return DesignVariable(
        item.label,
        t,
        "°" if item.unit == "deg" else item.unit,
        str(item.settings["distribution"]),
        partial(stretched_text, law, mean, t),
        usual,
        (max(1e-4 * t, 1e-7 * abs(mean)), "the finest tolerance that is computed"),
        most,
        # The text states sigma, so that is what is rounded, unless t has values to meet.
        1.0 if snap or cost.processes or cost.bounds else 3.0,
        tuple(width / 2 for width in grade_widths(size)) if item.unit == "mm" else (),
        outside=partial(_outside, law, mean, t),
    )


def _outside(law: Distribution, mean: float, drawn: float, t: Floats) -> Floats:
    frozen = law.frozen()
    return np.full(np.shape(t), float(frozen.cdf(mean - drawn) + frozen.sf(mean + drawn)))


def stretched_text(law: Distribution, mean: float, drawn: float, t: float) -> str:
    """The distribution stretched about its mean, by its own parameters if they can."""
    ratio = t / drawn

    def stretched(name: str, parameters: Mapping[str, float]) -> Distribution:
        new = dict(parameters)
        for key, value in parameters.items():
            if key in _PLACES:
                new[key] = float(f"{mean + ratio * (value - mean):.14g}")
            elif key in _SPREADS:
                new[key] = float(f"{ratio * value:.9g}")
        return Distribution(name, new)

    plain, own = law.plain(), dict(law.parameters)
    wanted = (plain.quantiles().physical(_PROBES) - mean) / drawn
    for given in (own, {"lower": 0.0} | own):
        try:
            new = stretched(law.name, given)
        except TolError:
            continue
        found = (new.plain().quantiles().physical(_PROBES) - mean) / t
        if np.allclose(found, wanted, rtol=0, atol=1e-6):
            return str(new)
    shapes = (scipy_family(plain.name).shapes or "").replace(",", " ").split()
    given = dict(zip((*shapes, "loc", "scale"), plain.parameters, strict=True))
    drifts = {"mean_drift": plain.mean_drift, "sigma_drift": plain.sigma_drift}
    return str(stretched(plain.name, given | drifts))
