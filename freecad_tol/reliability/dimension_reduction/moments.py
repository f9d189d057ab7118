"""Four moments from 2M+1 or 4M+1 runs: eigenvector dimension reduction.

A response is taken as its value at the centre plus one curve for each of M independent axes. The
cumulants of such a sum are the sums of the curves' own. Decomposing the powers of the response
instead would lose their cross terms, and give two equal normals a kurtosis of 1.5.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse.csgraph import connected_components

from ...distributions.joint import JointDistribution
from ...distributions.pearson import Pearson, pearson
from ...distributions.quantiles import Quantiles
from ...errors import Cancelled, TolError, listed
from ...geometry.arrays import Floats
from ..limit_state import ModelError
from .axes import Axis, normal_axis, variable_axis
from .curves import Effect, effect

# The most variables that a note names.
_LISTED = 6
# The number of nodes on each axis, centre included, for each scheme.
_RUNS = {"2M+1": 3, "4M+1": 5}
_CURE = "so there are no moments. Make it answer there, or narrow the variables."
_CHECK = "Check the result by Monte Carlo."


@dataclass(frozen=True)
class Moments:
    """The first four moments of one response. ``kurtosis`` is 3 for a normal or a constant one."""

    mean: float
    std: float
    skewness: float
    kurtosis: float
    calls: int
    notes: tuple[str, ...] = ()

    def distribution(self) -> Pearson:
        """The Pearson distribution with these moments."""
        return pearson(self.mean, self.std, self.skewness, self.kurtosis)


def reduce(
    function: Callable[[Floats], Any],
    dimension: int,
    runs: str = "4M+1",
    directions: ArrayLike | None = None,
) -> list[Moments]:
    """The moments of each response of ``function``, from standard normals ``(n, d)`` to ``(n, k)``.

    ``directions`` ``(d, M)`` has orthogonal columns, along which alone the input varies; by
    default, the ``d`` axes. The function is called once, with the centre as its first row.
    """
    axis = normal_axis(_count(runs))
    columns = np.eye(dimension) if directions is None else _unit(directions, dimension)
    axes = [axis] * columns.shape[1]
    values = _evaluate(function, _star(axes) @ columns.T, "The model", "z")
    return _combine(axes, values, [f"pattern {k + 1}" for k in range(len(axes))])


def reduce_variables(
    g: Callable[[Floats], Any], joint: JointDistribution, runs: str
) -> list[Moments]:
    """As ``reduce``, for physical variables. One that is independent is an axis itself."""
    count, maps = _count(runs), [Quantiles(each) for each in joint.variables]
    loadings = joint.normals(np.eye(joint.dimension))
    groups, member = connected_components(np.abs(loadings.T) @ np.abs(loadings) > 0)
    axes: list[Axis] = []
    names, notes = [], []
    blocks: list[tuple[Any, int, Floats | None]] = []
    for group in (np.flatnonzero(member == k) for k in range(groups)):
        if len(group) == 1:
            blocks.append((group, len(axes), None))
            names.append(f"variable {group[0] + 1}")
            axes.append(variable_axis(maps[group[0]], count, names[-1]))
            continue
        own = loadings[:, group]
        _, sizes, vectors = np.linalg.svd(own[own.any(axis=1)], full_matrices=False)
        blocks.append((group, len(axes), sizes[:, None] * vectors))
        named = "variables " + listed([str(k + 1) for k in group], _LISTED)
        names += [f"pattern {k + 1} of {named}" for k in range(len(sizes))]
        axes += [normal_axis(count)] * len(sizes)
        if any(maps[k].name != "norm" for k in group):
            notes.append(
                f"The correlated {named} are not all normal, so their patterns interact and even "
                f"a linear function of them is approximate. {_CHECK}"
            )
    star = _star(axes)
    x = np.empty((len(star), len(maps)))
    for group, first, shapes in blocks:
        if shapes is None:
            x[:, group[0]] = star[:, first]
        else:
            normals = star[:, first : first + len(shapes)] @ shapes
            for k, scores in zip(group, normals.T, strict=True):
                x[:, k] = maps[k].physical(scores)
    spans = np.ptp(x, axis=0)
    offset = float((np.abs(x[0])[spans > 0] / spans[spans > 0]).max(initial=0))
    return _combine(axes, _evaluate(g, x, "g", "x"), names, notes, offset)


def _count(runs: str) -> int:
    key = str(runs).replace(" ", "").upper()
    if key not in _RUNS:
        raise TolError(f'Give runs as "2M+1" or "4M+1", not {runs!r}.')
    return _RUNS[key]


def _unit(directions: ArrayLike, dimension: int) -> Floats:
    columns = np.asarray(directions, dtype=float)
    if columns.ndim == 2 and len(columns) == dimension:
        with np.errstate(all="ignore"):
            columns = columns / np.linalg.norm(columns, axis=0)
        if np.allclose(columns.T @ columns, np.eye(columns.shape[1]), atol=1e-6):
            return columns
    raise TolError(f"Give directions the shape ({dimension}, M), with orthogonal columns.")


def _star(axes: Sequence[Axis]) -> Floats:
    """The centre, and then each axis's other nodes in turn."""
    centre = np.array([axis.nodes[axis.centre] for axis in axes])
    blocks = [centre[None]]
    for k, axis in enumerate(axes):
        blocks.append(np.tile(centre, (len(axis.nodes) - 1, 1)))
        blocks[-1][:, k] = np.delete(axis.nodes, axis.centre)
    return np.vstack(blocks)


def _evaluate(function: Callable[[Floats], Any], rows: Floats, who: str, symbol: str) -> Floats:
    def shown(row: Floats) -> str:
        return f"{symbol} = [{listed([f'{value:.10g}' for value in row], 50)}]"

    if not callable(function):
        raise TolError(f"{who} must be a function of an (n, d) array, not {function!r}.")
    try:
        answer = function(rows.copy())
    except Cancelled:
        raise
    except Exception as error:
        if isinstance(error, TolError) and symbol == "z":
            raise  # A model of ours has named the object and the cure.
        where = next((shown(row) for row in rows if _raises(function, row)), "all rows at once")
        raise ModelError(f"{who} raised {error!r} for {where}, {_CURE}") from error
    values = np.ma.asarray(answer)
    if (
        values.dtype.kind not in "fiu"
        or values.ndim > 2
        or values.shape[:1] not in ((), (len(rows),))
    ):
        raise TolError(
            f"{who} must give a real number for each row: for the shape {rows.shape} it gave "
            f"{values.dtype} of shape {values.shape}. Variable k is {symbol}[:, k]."
        )
    table = values.astype(float).filled(np.nan)
    if table.ndim == 0:
        # One number is a constant, unless the rows were summed by mistake.
        if np.isfinite(table) and any(function(row[None].copy()) != table for row in rows):
            raise TolError(f"{who} gave one number for {len(rows)} rows. Give one for each row.")
        table = np.full(len(rows), table)
    table = table.reshape(len(rows), -1)
    for row, column in np.argwhere(~np.isfinite(table)):
        raise ModelError(f"{who} gave {table[row, column]} for {shown(rows[row])}, {_CURE}")
    return table


def _raises(function: Callable[[Floats], Any], row: Floats) -> bool:
    try:
        function(row[None].copy())
    except Cancelled:
        raise
    except Exception:
        return True
    return False


def _combine(
    axes: Sequence[Axis],
    values: Floats,
    names: Sequence[str],
    notes: Sequence[str] = (),
    offset: float = 0.0,
) -> list[Moments]:
    """``offset`` is the inputs' size beside their range, which magnifies their round-off."""
    scale = np.ptp(values, axis=0)
    scale[scale == 0] = 1.0
    changes = (values - values[0]) / scale
    noise = 1e-11 + 4e-15 * (np.abs(values[0]) / scale + min(offset, 1e8))
    effects, start = [], 1
    for axis in axes:
        own = changes[start : start + len(axis.nodes) - 1]
        effects.append(effect(axis, np.insert(own, axis.centre, 0.0, axis=0), noise))
        start += len(own)
    cumulants = np.array([each.cumulants for each in effects]).reshape(len(axes), 4, len(scale))
    others = np.array([each[1:] for each in effects]).reshape(len(axes), 3, len(scale))
    for k, _ in np.argwhere(np.isnan(cumulants[:, 1])):
        raise TolError(
            f"The tails of {names[k]} are so heavy that the response has no finite variance. "
            "Truncate it, or estimate a probability instead."
        )
    found = []
    for k, (mean, variance, third, fourth) in enumerate(cumulants.sum(axis=0).T):
        shape = (third / variance**1.5, 3 + fourth / variance**2) if variance else (0.0, 3.0)
        own_notes = _notes(Effect(cumulants[:, :, k].T, *others[:, :, k].T), names)
        centre, std = values[0, k] + scale[k] * mean, scale[k] * np.sqrt(variance)
        numbers = float(centre), float(std), float(shape[0]), float(shape[1])
        found.append(Moments(*numbers, len(values), (*notes, *own_notes)))
    return found


def _notes(effects: Effect, names: Sequence[str]) -> list[str]:
    """The caveats of one response, from its effects along all axes."""
    variances, fourths = effects.cumulants[1], effects.cumulants[3]
    variance = variances.sum()
    curved = (effects.bend > 0.05) & (variances > 0.01 * variance)
    cases = [
        (
            np.isnan(fourths),
            (
                "The tails of {} are too heavy for the higher moments: those given as NaN are "
                "infinite, or cannot be integrated."
            ),
        ),
        (
            (variances == 0) & (len(names) > 1),
            (
                "The response did not move with {}. An effect of two moving at once, as in "
                "a product about zero, is not seen."
            ),
        ),
        (
            curved & ((variances > 0.01 * variance).sum() > 1),
            (
                "The response is curved along {}, so it may also have interactions, which are not "
                f"seen. {_CHECK}"
            ),
        ),
        (
            effects.doubt > 0.1 * variance,
            f"The response is too irregular along {{}} for so few runs. {_CHECK}",
        ),
        (
            effects.outside > 0.5 * (fourths.sum() + 3 * variance**2),
            f"The kurtosis rests on values of {{}} beyond the outermost runs. {_CHECK}",
        ),
    ]
    return [
        text.format(listed([names[k] for k in np.flatnonzero(which)], _LISTED))
        for which, text in cases
        if which.any()
    ]
