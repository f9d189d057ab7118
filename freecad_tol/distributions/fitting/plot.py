"""Q-Q plots of fitted columns."""

from __future__ import annotations

import math
import os
from collections.abc import Mapping
from pathlib import Path

from ...dependencies import require
from ...errors import TolError
from .column import ColumnFit


def save_qq_plots(fits: Mapping[str, ColumnFit], path: str | os.PathLike[str]) -> None:
    """Draw a Q-Q plot for each column that has a fitted distribution."""
    require("matplotlib")
    from matplotlib.figure import Figure

    if Path(path).suffix.lower() not in (".png", ".svg", ".pdf"):
        raise TolError(f"Cannot plot to {path}. End its name in .png, .svg or .pdf.")
    fitted = {name: fit for name, fit in fits.items() if fit.law}
    if not fitted:
        raise TolError("No column varies, so there is nothing to plot. Ask for no plot.")
    across = math.ceil(math.sqrt(len(fitted)))
    down = math.ceil(len(fitted) / across)
    figure = Figure(figsize=(4.5 * across, 4 * down), layout="constrained")
    for index, (name, fit) in enumerate(fitted.items(), 1):
        axes = figure.add_subplot(down, across, index)
        expected, measured = fit.qq()
        axes.plot(expected[[0, -1]], expected[[0, -1]], color="grey")
        axes.plot(expected, measured, ".", rasterized=len(measured) > 5000)
        axes.set_title(name, parse_math=False)
        axes.set(
            xlabel=f"Quantiles of the {fit.candidates[0].family} distribution", ylabel="Measured"
        )
        axes.ticklabel_format(useOffset=False)
        axes.locator_params(nbins=5)
    try:
        figure.savefig(os.fspath(path))
    except OSError as error:
        raise TolError(f"Cannot write {path}: {error.strerror}. Check the folder.") from None
