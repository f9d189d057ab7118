"""The censored likelihood of S-N tests, and its maximum for many knees or tables at once.

Every model gives a test a residual ``u``, the isoprobability curve through it. A failure has the
density ``phi(u) du/dN`` and a run-out the probability ``Phi(-u)``. All thus describe the cycles
at a given stress, and their likelihoods compare.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from ...geometry.arrays import Bools, Floats
from .sn_curve import SNCurve

# The range of Basquin exponents that a fit may have.
STEEPEST, FLATTEST = -0.999, -1e-3
# The step of the forward differences, in the log of each parameter.
_STEP = 1e-7
# The most failures that the first grid of the knee search tries as the knee.
_KNEES = 150
_HALF_LOG_TAU = 0.5 * math.log(2 * math.pi)


class Tests(NamedTuple):
    """Amplitudes in MPa, cycles, and which tests were stopped unbroken."""

    stress: Floats
    cycles: Floats
    runout: Bools


class Maxima(NamedTuple):
    parameters: Floats
    """``(k, 3 or 4)``: logs of the median at the corner, -slope, scatter and -slope after."""
    corner: Floats
    """``(k, 1)``: log of the cycles at the knee, or at any point of a single slope."""
    value: Floats
    """``(k,)``: the log-likelihood, or -inf where there is no maximum."""

    def best(self) -> Maxima:
        index = int(np.argmax(self.value))
        return Maxima(*(each[index : index + 1] for each in self))

    def curve(self, model: str) -> SNCurve:
        median, slope, scatter, *after = np.exp(self.parameters[0]).tolist()
        cycles = math.exp(self.corner[0, 0])
        bend = (cycles, -after[0]) if after else (None, None)
        return SNCurve(model, median, cycles, -slope, scatter, *bend)


def residuals(
    model: str, parameters: Floats, corner: Floats, log_stress: Floats, log_cycles: Floats
) -> tuple[Floats, Floats]:
    """``u`` and the log of ``du / d ln N``, both ``(k, tests)``."""
    level, log_slope, log_scatter = (parameters[:, [index]] for index in range(3))
    slope = np.exp(log_slope)
    if parameters.shape[1] == 4:
        beyond = log_stress < level if model == "guede" else log_cycles > corner
        slope = np.where(beyond, np.exp(parameters[:, [3]]), slope)
        log_slope = np.where(beyond, parameters[:, [3]], log_slope)
    scatter = np.exp(log_scatter)
    if model == "guede":
        middle = corner + (level - log_stress) / slope
        return (log_cycles / middle - 1) / scatter, -np.log(middle * scatter)
    log_median = level - slope * (log_cycles - corner)
    if model == "esope":
        u = (np.exp(log_stress) - np.exp(log_median)) / scatter
        return u, log_slope + log_median - log_scatter
    log_ratio = log_stress - log_median
    return np.expm1(log_ratio) / scatter, log_slope + log_ratio - log_scatter


def climb(
    model: str, start: Floats, corner: Floats, tests: Tests, tolerance: float = 1e-9
) -> Maxima:
    """Maximise the likelihood by damped Gauss-Newton steps, from each row of ``start``.

    ``start`` and ``corner`` are laid out as in ``Maxima``. The tests' cycles and run-outs may also
    have one row for each start.
    """
    shape = (len(start), len(tests.stress))
    log_stress = np.log(tests.stress)
    log_cycles = np.broadcast_to(np.log(tests.cycles), shape)
    runout = np.broadcast_to(tests.runout, shape)
    size = start.shape[1]

    def evaluate(at: Floats, rows: Floats) -> tuple[Floats, Floats, Floats]:
        u, rate = residuals(model, at, corner[rows], log_stress, log_cycles[rows])
        terms = rate - u * u / 2 - log_cycles[rows] - _HALF_LOG_TAU
        terms[runout[rows]] = special.log_ndtr(-u[runout[rows]])
        total = terms.sum(axis=1)
        return u, rate, np.where(np.isfinite(total), total, -np.inf)

    parameters, done, damping = start.copy(), np.zeros(len(start), bool), np.ones(len(start))
    with np.errstate(all="ignore"):
        u, rate, value = evaluate(parameters, np.arange(len(start)))
        rows = np.flatnonzero(np.isfinite(value))
        for _ in range(100):
            if not len(rows):
                break
            here, stopped = u[rows], runout[rows]
            moved = [
                residuals(model, parameters[rows] + h, corner[rows], log_stress, log_cycles[rows])
                for h in _STEP * np.eye(size)
            ]
            du = np.stack([each[0] - here for each in moved], axis=1) / _STEP
            drate = np.stack([(each[1] - rate[rows]) * ~stopped for each in moved], axis=1) / _STEP
            pull, weight = here.copy(), np.ones_like(here)
            pull[stopped] = math.sqrt(2 / math.pi) / special.erfcx(here[stopped] / math.sqrt(2))
            weight[stopped] = (pull * (pull - here))[stopped]
            gradient = (drate - du * pull[:, None]).sum(axis=2)
            curvature = (du * weight[:, None]) @ du.swapaxes(1, 2) + drate @ drate.swapaxes(1, 2)
            curvature = np.nan_to_num(curvature) * (1 + 1e-12 * np.eye(size)) + 1e-9 * np.eye(size)
            step = np.linalg.solve(curvature, gradient[..., None])[..., 0]
            promised = (step * gradient).sum(axis=1)
            step *= (damping[rows] / np.maximum(1, np.abs(step).max(axis=1)))[:, None]
            new_u, new_rate, new_value = evaluate(parameters[rows] + step, rows)
            better = new_value > value[rows]
            kept = rows[better]
            parameters[kept] += step[better]
            u[kept], rate[kept], value[kept] = new_u[better], new_rate[better], new_value[better]
            damping[rows] = np.minimum(1, damping[rows] * np.where(better, 2, 0.25))
            # No step helps on a crease, as where Guédé's knee meets a stress level.
            done[rows] = (promised < tolerance) | (damping[rows] < 1e-6)
            slopes = -np.exp(parameters[rows, 1::2])
            inside = ((slopes > STEEPEST) & (slopes < FLATTEST)).all(axis=1)
            done[rows] &= inside & np.isfinite(promised)
            rows = rows[~done[rows] & inside & np.isfinite(promised)]
    return Maxima(parameters, corner, np.where(done, value, -np.inf))


def single(model: str, tests: Tests) -> Maxima:
    """The best single slope, from several starts around the least-squares line."""
    x, y = np.log(tests.cycles), np.log(tests.stress)
    slopes = np.clip(y.std() / x.std() * np.array([[0.5], [1.0], [2.0]]), 2e-3, 0.5)
    corner, zero = np.full((3, 1), x.mean()), np.zeros((3, 1))
    start = np.hstack([zero + y.mean(), np.log(slopes), zero])
    with np.errstate(all="ignore"):
        spread = np.sqrt(np.mean(residuals(model, start, corner, y, x)[0] ** 2, axis=1))
        start[:, 2] = np.log(spread)
    return climb(model, start, corner, tests).best()


def double(model: str, tests: Tests, line: Maxima, log_knees: Floats) -> Maxima:
    """The best two slopes for each knee, starting from the single one."""
    corner = log_knees[:, None]
    start = np.tile(line.parameters[:, [0, 1, 2, 1]], (len(corner), 1))
    start[:, :1] -= np.exp(line.parameters[0, 1]) * (corner - line.corner)
    return climb(model, start, corner, tests)


def least_on_a_side(tests: Tests) -> int:
    """The failures needed on each side of an estimated knee.

    With fewer, one branch can stand upright on a single test and the likelihood has no bound.
    """
    return max(4, math.ceil(0.1 * np.count_nonzero(~tests.runout)))


def free_knee(model: str, tests: Tests, line: Maxima) -> Maxima | None:
    """The best knee after which the curve is flatter.

    ESOPE's likelihood jumps as the knee passes a failure, so each one is tried, and then finer
    and finer grids around the best few.
    """
    least, failed = least_on_a_side(tests), ~tests.runout
    lives = np.unique(np.log(tests.cycles[failed]))
    if len(lives) < 2 * least:
        return None
    lower, upper = lives[least - 1] + 1e-12, lives[-least] - 1e-12
    jumps = lives[least - 1 : -least] + 1e-12
    levels = np.sort(np.log(tests.stress[failed]))

    def at(log_knees: Floats) -> Maxima:
        found = double(model, tests, line, log_knees)
        level, before, _, after = found.parameters.T
        allowed = after <= before
        if model == "guede":
            allowed &= (level > levels[least - 1]) & (level < levels[-least])
        return found._replace(value=np.where(allowed, found.value, -np.inf))

    knees = np.union1d(jumps[:: 1 + len(jumps) // _KNEES], np.linspace(lower, upper, 24))
    for peaks in (3, 1, 1, 0):
        found = at(knees)
        if not np.isfinite(found.value).any():
            return None
        tops = np.argsort(-found.value)[:peaks]
        finer = [knees[tops]]
        for top in tops:
            left, right = knees[max(top - 1, 0)], knees[min(top + 1, len(knees) - 1)]
            finer += [np.linspace(left, right, 10), jumps[(jumps > left) & (jumps < right)]]
        knees = np.unique(np.concatenate(finer))
    return found.best()
