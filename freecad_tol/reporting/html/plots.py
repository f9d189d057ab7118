"""The report's plots. Labels stand in the page beside them, where any script can be read."""

from __future__ import annotations

import io
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import AutoLocator, FuncFormatter, NullFormatter

from ...fatigue.curves import plot
from ...study.results import RequirementResult
from .markup import Markup, embedded, tag

_GOOD, _BAD, _INK = "#6fa3d8", "#cf3a2b", "#1c2733"
_SPANS = {"Worst case": "#7b4fc0", "RSS": "#23864a"}
_ABOVE = {
    "loc": "lower center",
    "bbox_to_anchor": (0.5, 0.97),
    "ncol": 3,
    "fontsize": 8,
    "frameon": False,
}
_DIGITS = FuncFormatter(lambda value, _: f"{round(value, 12) + 0.0:,.8g}")


def _axes(width: float, height: float) -> Any:
    edges = 0.8 / width, 0.5 / height, 1 - 1.0 / width, 1 - 0.78 / height
    axes = Figure(figsize=(width, height)).add_axes(edges)
    axes.spines[["top", "right"]].set_visible(False)
    axes.tick_params(labelsize=8)
    return axes


def _image(axes: Any, description: str) -> Markup:
    for label in (axes.xaxis.label, axes.yaxis.label):
        label.set(fontsize=8.5, parse_math=False)
    data = io.BytesIO()
    axes.figure.savefig(data, format="svg", metadata={"Date": None})
    return tag("img.plot", src=embedded(data.getvalue(), "svg+xml"), alt=description)


def histogram(item: RequirementResult) -> Markup | None:
    """Red beyond the limits, under bars for the worst case and RSS."""
    edges, counts = np.array(item.histogram_edges), np.array(item.histogram_counts, float)
    if not counts.any():
        return None
    axes, tallest = _axes(4.6, 2.9), counts.max()
    # A rare value is what matters most, so it never shrinks to nothing.
    heights = np.where(counts > 0, np.maximum(counts, 0.008 * tallest), 0)
    axes.stairs(heights, edges, fill=True, color=_GOOD)
    for limit, kept in ((item.lower, np.minimum), (item.upper, np.maximum)):
        if limit is not None:
            axes.stairs(heights, kept(edges, limit), fill=True, color=_BAD)
            axes.axvline(limit, color=_BAD, linestyle="--", linewidth=1, label="Limit")
    for row, (name, ends) in enumerate(zip(_SPANS, (item.worst_case, item.rss), strict=True)):
        if ends:
            style = {"color": _SPANS[name], "linestyle": ":" if item.linear_warning else "-"}
            axes.plot(ends, [(1.14 - 0.07 * row) * tallest] * 2, marker="|", label=name, **style)
    axes.use_sticky_edges = False
    axes.set(xlabel="Usage" if item.kind == "fatigue" else item.unit, ylabel="Samples")
    axes.set_ylim(0, 1.2 * tallest)
    axes.locator_params(nbins=5)
    axes.xaxis.set_major_formatter(_DIGITS)
    axes.yaxis.set_major_formatter(_DIGITS)
    if named := dict(zip(*axes.get_legend_handles_labels()[::-1], strict=True)):
        axes.legend(named.values(), named, **_ABOVE)
    return _image(axes, f"Histogram of {item.label}")


def convergence(rows: Sequence[Sequence[float | None]]) -> Markup | None:
    """Until a defect is found there is a bound and no estimate, so it is drawn as one."""
    if len({row[0] for row in rows}) < 2:
        return None
    calls, *shares = np.array(rows, float).T
    pf, low, high = 1e6 * np.array(shares)
    if not (pf > 0).any():
        return None
    axes, is_bound = _axes(7.2, 2.6), (low == 0) & (pf == high)
    floor = np.concatenate([pf[pf > 0], low[low > 0]]).min() / 2
    if np.isfinite(high).any():
        band = {"color": _GOOD, "alpha": 0.35, "linewidth": 0, "label": "95 % interval"}
        axes.fill_between(calls, np.maximum(low, floor), high, **band)
    for chosen, style, name in ((~is_bound, ".-", "Estimate"), (is_bound, "v:", "Upper bound")):
        if chosen.any():
            values = np.where(chosen & (pf > 0), pf, np.nan)
            axes.plot(calls, values, style, color=_INK, linewidth=1, markersize=3, label=name)
    axes.set(xscale="log", yscale="log", xlabel="Evaluations", ylabel="Defects (ppm)")
    axes.set_ylim(bottom=floor)
    for axis, (start, end) in ((axes.xaxis, axes.get_xlim()), (axes.yaxis, axes.get_ylim())):
        axis.set_major_formatter(_DIGITS)
        axis.set_minor_formatter(NullFormatter())
        if end < 20 * start:
            axis.set_major_locator(AutoLocator())
    axes.grid(alpha=0.3)
    axes.legend(**_ABOVE)
    return _image(axes, "The defect probability against the evaluations")


def sn_curve(label: str, fit_or_curve: Any) -> Markup:
    axes = _axes(7.2, 3.6)
    plot.draw(axes, fit_or_curve, " ")
    axes.legend(fontsize=8, loc="upper right")
    return _image(axes, f"S-N diagram of {label}")
