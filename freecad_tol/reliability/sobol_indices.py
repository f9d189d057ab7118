"""Sobol' indices: the shares of a response's variance that variables or their groups explain."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri, stdtrit
from scipy.stats import qmc

from ..errors import TolError
from ..geometry.arrays import Floats
from .limit_state import ModelError
from .methods import check_held, check_whole
from .model import Model
from .progress import SILENT, Progress

# The number of independently scrambled sequences, whose scatter gives the errors.
_REPLICATES = 8


@dataclass(frozen=True, eq=False)
class SobolIndices:
    """First-order and total Sobol' indices. All four arrays have the same shape."""

    first: Floats
    """``(responses, groups)``, the share due to each group alone. NaN if nothing varies."""
    total: Floats
    """The share due to each group with all its interactions."""
    first_error: Floats
    """The half-width of the 95 % interval."""
    total_error: Floats
    calls: int


def sobol_indices(
    model: Model,
    groups: Sequence[Sequence[int]] | None = None,
    samples: int = 8192,
    seed: int = 0,
    progress: Progress = SILENT,
) -> SobolIndices:
    """Estimate Sobol' indices from scrambled Sobol' sequences.

    With the samples ``A`` and ``B``, and ``AB`` as ``A`` with one group's columns from ``B``::

        first = mean((f(B) - mean(f)) * (f(AB) - f(A))) / var(f)    (Saltelli)
        total = mean((f(AB) - f(A))²) / (2 var(f))                  (Jansen)

    ``groups`` lists variables by index; by default each variable is a group. ``samples`` is rounded
    up to a power of two, and each takes ``len(groups) + 2`` calls.

    Saltelli et al. (2010), "Variance based sensitivity analysis of model output. Design and
    estimator for the total sensitivity index", Computer Physics Communications 181(2).
    """
    check_whole("samples", samples, 64)
    check_whole("seed", seed, 0)
    dimension = model.dimension
    check_held(samples, dimension, "Sobol's method")
    members = [[k] for k in range(dimension)] if groups is None else _checked(groups, dimension)
    power = int(np.ceil(np.log2(samples / _REPLICATES)))
    sums, variances = [], []
    for replicate in range(_REPLICATES):
        rng = np.random.default_rng([int(seed), 5, replicate])
        uniform = qmc.Sobol(2 * dimension, seed=rng).random_base2(power)
        a, b = np.hsplit(ndtri(uniform.clip(1e-12, 1 - 1e-12)), 2)
        stage = progress.stage(replicate / _REPLICATES, (replicate + 1) / _REPLICATES)
        at_a, at_b = _responses(model, a, stage, 0), _responses(model, b, stage, 0)
        both = np.vstack([at_a, at_b])
        variances.append(np.where(np.ptp(both, axis=0) > 0, both.var(axis=0), 0))
        rows = []
        for index, group in enumerate(members):
            mixed = a.copy()
            mixed[:, group] = b[:, group]
            change = _responses(model, mixed, stage, index / len(members)) - at_a
            first = np.mean((at_b - both.mean(axis=0)) * change, axis=0)
            rows.append([first, np.mean(change**2, axis=0) / 2])
        sums.append(np.transpose(rows, (1, 2, 0)))
    parts, whole = np.array(sums), np.array(variances)[:, None, :, None]
    with np.errstate(invalid="ignore", divide="ignore"):
        shares = parts.mean(axis=0) / whole.mean(axis=0)
        spread = np.std(parts - shares * whole, axis=0, ddof=1) / whole.mean(axis=0)
    errors = stdtrit(_REPLICATES - 1, 0.975) * spread / np.sqrt(_REPLICATES)
    calls = _REPLICATES * 2**power * (len(members) + 2)
    return SobolIndices(shares[0], shares[1], errors[0], errors[1], calls)


def _checked(groups: Sequence[Sequence[int]], dimension: int) -> list[list[int]]:
    members = [np.atleast_1d(group) for group in groups]
    if not members or not all(
        group.dtype.kind in "iu" and np.isin(group, range(dimension)).all() for group in members
    ):
        raise TolError(f"Each group must list variables by number, from 0 to {dimension - 1}.")
    return [group.tolist() for group in members]


def _responses(model: Model, z: Floats, progress: Progress, done: float) -> Floats:
    blocks = []
    for start in range(0, len(z), model.batch):
        progress(done, "Sobol' indices")
        blocks.append(model(z[start : start + model.batch]))
    responses = np.vstack(blocks)
    unknown = ~np.isfinite(responses).all(axis=1)
    if unknown.any():
        first = z[unknown.argmax()]
        shown = getattr(model, "describe", lambda z: f"z = {np.round(z, 4)}")(first)
        raise ModelError(
            f"The model gave no finite number for {shown}, so it has no variance to share out. "
            "Make it answer there, or narrow the variables.",
            first,
        )
    return responses
