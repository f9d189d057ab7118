"""An S-N diagram: the tests, the median and bands around it."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...dependencies import require
from ...errors import TolError
from ...geometry.arrays import Floats
from .fit import CurveFit
from .sn_curve import SNCurve


class Band(NamedTuple):
    """Amplitudes in MPa at each of ``cycles``."""

    cycles: Floats
    lower: Floats
    median: Floats
    upper: Floats


def band(fit_or_curve: CurveFit | SNCurve, share: float = 0.95, points: int = 80) -> Band:
    """The band in which this share of parts breaks, over the tests' lives and a little more."""
    if not 0 < share < 1:
        raise TolError(f"A band cannot hold the share {share!r}. Give one between 0 and 1.")
    curve = fit_or_curve.curve if isinstance(fit_or_curve, CurveFit) else fit_or_curve
    knees = [curve.knee] if curve.knee else []
    if curve.tested:
        first, last = curve.tested.fewest_cycles / 2, curve.tested.most_cycles * 3
    else:
        first, last = min([curve.cycles, *knees]) / 100, max([curve.cycles, *knees]) * 100
    cycles = np.union1d(np.geomspace(max(first, 1), last, points), knees)
    return Band(cycles, *(curve.quantile(cycles, 0.5 + side * share / 2) for side in (-1, 0, 1)))


def draw(axes: Any, fit_or_curve: CurveFit | SNCurve, title: str | None = None) -> None:
    """Draw on matplotlib axes. A run-out is an arrow towards the life that it did not reach."""
    from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

    wide, narrow = band(fit_or_curve, 0.998), band(fit_or_curve)
    axes.set(xscale="log", yscale="log", xlabel="Cycles", ylabel="Stress amplitude (MPa)")
    for each, alpha, label in ((wide, 0.12, "99.8 % of parts"), (narrow, 0.25, "95 % of parts")):
        axes.fill_between(each.cycles, each.lower, each.upper, alpha=alpha, color="C0", lw=0)
        axes.fill_between([], [], alpha=alpha + 0.1 * (each is narrow), color="C0", label=label)
    axes.plot(narrow.cycles, narrow.median, color="C0", label="Median")
    # A Gaussian band may dive towards zero, which would squash all else.
    low, high = max(wide.lower.min(), narrow.median.min() / 3), wide.upper.max()
    if isinstance(fit_or_curve, CurveFit):
        stress, cycles, runout = fit_or_curve.tests
        low, high = min(low, stress.min()), max(high, stress.max())
        axes.plot(cycles[~runout], stress[~runout], "k.", label=f"Failures ({(~runout).sum()})")
        if runout.any():
            arrow = [(0, 0), (1, 0), (0.65, 0.2), (0.65, -0.2), (1, 0), (0, 0)]
            style = {"color": "C3", "linestyle": "", "marker": arrow, "markersize": 28}
            axes.plot(cycles[runout], stress[runout], label=f"Run-outs ({runout.sum()})", **style)
    axes.set(xlim=narrow.cycles[[0, -1]], ylim=(low / 1.03, high * 1.03))
    axes.yaxis.set_major_locator(
        MaxNLocator(7, steps=[1, 2, 5, 10]) if high < 6 * low else LogLocator(subs=(1, 2, 5))
    )
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axes.yaxis.set_minor_formatter(NullFormatter())
    axes.set_title(title or fit_or_curve.name, parse_math=False)
    axes.grid(alpha=0.3)
    axes.legend(loc="upper right")


def save(
    fit_or_curve: CurveFit | SNCurve, path: str | os.PathLike[str], title: str | None = None
) -> None:
    """Write the diagram as PNG, SVG or PDF."""
    require("matplotlib")
    from matplotlib.figure import Figure

    if Path(path).suffix.lower() not in (".png", ".svg", ".pdf"):
        raise TolError(f"Cannot plot to {path}. End its name in .png, .svg or .pdf.")
    figure = Figure(figsize=(7, 4.5), layout="constrained")
    draw(figure.add_subplot(), fit_or_curve, title)
    try:
        figure.savefig(os.fspath(path))
    except OSError as error:
        raise TolError(f"Cannot write {path}: {error.strerror}. Check the folder.") from None
