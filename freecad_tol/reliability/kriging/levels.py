"""Subset simulation on a surrogate, down to where it cannot rule failure out."""

from __future__ import annotations

import numpy as np
from scipy.spatial import KDTree
from scipy.special import chdtrc, ndtri
from scipy.stats import qmc

from ...geometry.arrays import Floats, Ints
from ..subset import outside_sphere
from .population import Population
from .surrogate import Surrogate

# The resolution of the Sobol' sequences, in bits.
_BITS = 30
# The length of each Markov chain, and one over the conditional probability of a level.
_CHAIN = 10
# The descent stops once a level's probability is this small.
_RAREST = 1e-13


def _even_normals(random: np.random.Generator, count: int, dimension: int) -> Floats:
    """``(count, dimension)``. Each row is standard normal, and neighbouring rows spread evenly."""
    sequence = qmc.Sobol(dimension, bits=_BITS, seed=int(random.integers(2**62)))
    corners = sequence.random_base2(int(count - 1).bit_length())[:count]
    return ndtri(corners + random.random(corners.shape) / 2**_BITS)


def outside(random: np.random.Generator, count: int, dimension: int, radius: float) -> Floats:
    """Standard normal samples ``(count, dimension)``, given that they lie beyond ``radius``."""
    return outside_sphere(_even_normals(random, count, dimension), radius)


def descend(
    surrogate: Surrogate, random: np.random.Generator, count: int, radius: float = 0.0
) -> Population:
    """The last level's samples. That level holds every point beyond ``radius`` that may fail.

    Chains that lie close together take evenly spread steps. That lowers the error, while each
    chain keeps its distribution, so the error computed for independent chains is conservative.
    """
    dimension = surrogate.state.dimension
    z: Floats = outside(random, count, dimension, radius)
    worst: Floats = surrogate.worst(z)
    roots: Ints = np.arange(count)
    mass, step, resolution = float(chdtrc(dimension, radius**2)), 0.6, 1 / count
    while mass > _RAREST:
        threshold = np.partition(worst, count // _CHAIN)[count // _CHAIN]
        seeds = np.flatnonzero(worst < threshold)
        if threshold <= 0 or len(seeds) < count // (2 * _CHAIN):
            break
        mass *= len(seeds) / len(z)
        states, values = [z[seeds]], [worst[seeds]]
        for _ in range(_CHAIN):
            moved = np.sqrt(1 - step**2) * states[-1]
            moved[KDTree(moved).indices] += step * _even_normals(random, *moved.shape)
            value = surrogate.worst(moved)
            accepted = (value < threshold) & ((moved**2).sum(axis=1) >= radius**2)
            states.append(np.where(accepted[:, None], moved, states[-1]))
            values.append(np.where(accepted, value, values[-1]))
            step = min(1.0, step * float(np.exp(accepted.mean() - 0.4)))
        z, worst = np.vstack(states[1:]), np.concatenate(values[1:])
        # Chains may be too alike to count apart, so finding no failure bounds it by the level.
        roots, resolution = np.tile(roots[seeds], _CHAIN), 1 / 3
    return Population(z, np.broadcast_to(mass / len(z), len(z)), count, mass * resolution, roots)
