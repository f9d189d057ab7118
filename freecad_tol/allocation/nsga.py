"""NSGA-II (Deb 2002) for two objectives, with a whole generation in each call.

The last front that fits is thinned one member at a time, with its neighbours' crowding brought
up to date after each (Kukkonen and Deb 2006), which leaves no holes.
"""

from __future__ import annotations

import heapq
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from .. import limits
from ..errors import TolError
from ..geometry.arrays import Floats, Ints

# The probability that a pair is crossed, and the distribution indices of crossover and of mutation.
# A larger index keeps children nearer to their parents.
_CROSSING, _CROSSING_INDEX, _MUTATION_INDEX = 0.9, 15.0, 20.0


def pareto_front(
    objectives: Callable[[Floats], Floats],
    lowest: ArrayLike,
    highest: ArrayLike,
    *,
    violation: Callable[[Floats], Floats] | None = None,
    population: int = 100,
    generations: int = 200,
    seed: int = 0,
) -> tuple[Floats, Floats]:
    """Minimise two objectives by NSGA-II, between the bounds ``lowest`` and ``highest`` ``(n,)``.

    ``objectives`` maps designs ``(p, n)`` to ``(p, 2)``. ``violation`` maps them to ``(p,)``, above
    zero where a constraint is broken. Each is given ``population * generations`` designs in all.

    Returns the non-dominated feasible designs ``(m, n)`` and their values ``(m, 2)``, sorted by the
    first objective. Both are empty if no design is feasible.

    Deb, Pratap, Agarwal and Meyarivan (2002), "A fast and elitist multiobjective genetic algorithm:
    NSGA-II", IEEE Transactions on Evolutionary Computation 6(2).
    """
    low, high = np.asarray(lowest, float), np.asarray(highest, float)
    if low.ndim != 1 or low.shape != high.shape or not np.all(np.isfinite(high - low)):
        raise TolError("Give one finite lowest and highest value for each variable.")
    if (low > high).any() or not low.size or population < 4 or generations < 1:
        raise TolError("Give lowest <= highest, a population of 4 or more, and a generation.")
    cure = "Use more generations instead."
    limits.check(population, limits.POPULATION, "The population has", "designs", cure)
    rng = np.random.default_rng(seed)

    def judged(unit: Floats) -> Floats:
        """Rows of both objectives, the violation, and the design in the unit cube."""
        x = low + unit * (high - low)
        values = np.asarray(objectives(x), float)
        if values.shape != (len(x), 2):
            raise TolError(f"objectives must give two values for each row, not {values.shape}.")
        broken = np.zeros(len(x)) if violation is None else np.maximum(violation(x), 0)
        is_known = np.isfinite(values).all(axis=1) & ~np.isnan(broken)
        return np.column_stack([values, np.where(is_known, broken, np.inf), unit])

    rows, ranks, crowding = _survivors(judged(rng.random((population, len(low)))), population)
    for _ in range(generations - 1):
        a, b = rng.integers(len(rows), size=(2, population + population % 2))
        wins = (ranks[a] < ranks[b]) | ((ranks[a] == ranks[b]) & (crowding[a] > crowding[b]))
        children = _mutated(_crossed(rows[np.where(wins, a, b), 3:], rng), rng)[:population]
        rows, ranks, crowding = _survivors(np.vstack([rows, judged(children)]), population)
    best = rows[(ranks == 0) & (rows[:, 2] == 0)]
    return np.clip(low + best[:, 3:] * (high - low), low, high), best[:, :2]


def undominated(values: Floats) -> Ints:
    """Return the indices of the non-dominated rows of ``(m, 2)``, sorted by the first value.

    Both values are minimised. Of equal rows, one is kept.
    """
    order = np.lexsort((values[:, 1], values[:, 0]))
    second = values[order, 1]
    return order[second < np.minimum.accumulate(np.append(np.inf, second))[:-1]]


def _survivors(rows: Floats, count: int) -> tuple[Floats, Ints, Floats]:
    """The best ``count`` rows, with their ranks and crowding distances."""
    left = np.flatnonzero(rows[:, 2] == 0)
    fronts, crowding, room = [], [], count
    while room and len(left):
        best = undominated(rows[left, :2])
        front, left = left[best], np.delete(left, best)
        spans = np.ptp(rows[front, :2], axis=0)
        # Along a sorted front both objectives are monotonic, so one coordinate gives the distance.
        along = rows[front, :2] / np.where(spans > 0, spans, 1) @ [1, -1]
        kept = _thinned(along, room)
        distance = np.full(len(kept), np.inf)
        distance[1:-1] = along[kept[2:]] - along[kept[:-2]]
        fronts.append(front[kept])
        crowding.append(distance)
        room -= len(kept)
    broken = np.flatnonzero(rows[:, 2] > 0)
    broken = broken[np.argsort(rows[broken, 2], kind="stable")[:room]]
    ranks = np.repeat(np.arange(len(fronts)), [len(front) for front in fronts])
    return (
        rows[np.concatenate([*fronts, broken])],
        np.concatenate([ranks, len(fronts) + np.arange(len(broken))]),
        np.concatenate([*crowding, np.zeros(len(broken))]),
    )


def _thinned(along: Floats, count: int) -> Ints:
    """Which ``count`` of the rising positions stay, when the most crowded leaves each time."""
    size = len(along)
    if size <= count or count < 3:
        return np.arange(size) if size <= count else np.array([0, size - 1][:count])
    at, stays = along.tolist(), [True] * size
    before, after = list(range(-1, size - 1)), list(range(1, size + 1))
    heap = [(at[i + 1] - at[i - 1], i) for i in range(1, size - 1)]
    heapq.heapify(heap)
    while size > count:
        known, i = heapq.heappop(heap)
        now = at[after[i]] - at[before[i]]
        if now > known:
            heapq.heappush(heap, (now, i))
        else:
            after[before[i]], before[after[i]] = after[i], before[i]
            stays[i], size = False, size - 1
    return np.flatnonzero(stays)


def _crossed(parents: Floats, rng: np.random.Generator) -> Floats:
    """Simulated binary crossover of the first half with the second."""
    a, b = np.split(parents, 2)
    u, takes_part, swaps = rng.random((3, *a.shape))
    spread = np.where(u < 0.5, 2 * u, 0.5 / (1 - u)) ** (1 / (_CROSSING_INDEX + 1))
    crosses = (takes_part < 0.5) & (rng.random((len(a), 1)) < _CROSSING)
    half = np.where(crosses, np.where(swaps < 0.5, -spread, spread), 1) * (a - b) / 2
    return np.vstack([(a + b) / 2 + half, (a + b) / 2 - half])


def _mutated(children: Floats, rng: np.random.Generator) -> Floats:
    """Polynomial mutation of one variable in each child, on average."""
    moves = rng.random(children.shape) < min(1 / children.shape[1], 0.5)
    u = rng.uniform(-1, 1, moves.sum())
    children[moves] += np.sign(u) * (1 - np.abs(u) ** (1 / (_MUTATION_INDEX + 1)))
    return np.clip(children, 0, 1)
