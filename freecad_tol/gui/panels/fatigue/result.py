"""What the result panel says of a fatigue requirement."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ...charts.fatigue import SignedBars
from ...charts.result import Histogram, Shares
from ...translation import tr
from ...widgets.tables import figure, figures_grid
from ..base import text_label

if TYPE_CHECKING:
    from ....study.results import RequirementResult

_ELASTICITIES = "Elasticities: the % by which beta changes for 1 % more scatter"
_BOUND = " (for a uniform distribution, a 1 % higher upper bound)"


def add_fatigue(column: Any, item: RequirementResult) -> None:
    column.addWidget(text_label(f"It fails where its usage passes {figure(item.upper)}."))
    figures = {
        "At the medians": figure(item.nominal),
        "Mean": figure(item.mean),
        "Largest": figure(item.maximum),
        "Fail": f"{item.failures:,}",
    }
    column.addLayout(figures_grid(figures))
    if any(item.histogram_counts):
        column.addWidget(Histogram(item))
    if item.beta is not None:
        text = f"At its design point, beta is {item.beta:.3f}"
        column.addWidget(text_label(text, "font-weight: bold", "beta"))
    if shares := item.importance or item.contributors:
        chart = Shares(shares)
        chart.setObjectName("importance" if item.importance else "contributors")
        title = "Importance factors" if item.importance else "Share of the variance"
        column.addWidget(text_label(title))
        column.addWidget(chart)
    if item.elasticities:
        column.addWidget(text_label(tr(_ELASTICITIES) + tr(_BOUND)))
        column.addWidget(SignedBars(item.elasticities, "elasticities"))
