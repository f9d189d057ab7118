"""What the result panel and the review say of fits, free motions and the solids left out."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from PySide import QtGui

from ....errors import listed
from ... import units
from ...translation import tr
from ...widgets.tables import figure
from ..base import text_label

if TYPE_CHECKING:
    from ....study.results import Fit, Result

_SHOWN, _PARTNERS = 3, 2


def headline_parts(result: Result) -> tuple[str, str, str]:
    """The defects, what that figure rests on, and the count of the fits at risk, if any are."""
    defects, _, rest = units.restated(result.headline).partition(" (")
    basis, _, risks = rest.rpartition(")")
    return defects, basis, risks.removeprefix("; ")


def share_text(fit: Fit) -> str:
    from ....study.results import percent

    return "≥" * (fit.is_least and 0 < fit.share < 1) + percent(fit.share)


def cure_text(fit: Fit) -> str:
    if not fit.share:
        return tr("Clear in all {count} samples", count=f"{fit.samples:,}")
    if fit.held_open_by:
        others = listed(fit.held_open_by, _PARTNERS)
        return tr(
            "Held open by up to {depth}, at {others}.",
            depth=figure(fit.interference, "mm", 2),
            others=others,
        )
    words = [tr("Line to line.")] * fit.is_line_to_line
    more = figure(fit.clearance, "mm")
    if fit.partners:
        words.append(tr("First cure: {fits}.", fits=listed(fit.partners, _PARTNERS)))
        words += [tr("Then: {more} more clearance.", more=more)] * bool(fit.clearance)
    else:
        words.append(tr("Up to {depth} too tight.", depth=figure(fit.interference, "mm", 2)))
        words.append(tr("Cure: {more} more clearance.", more=more))
    return " ".join(words)


def fits_box(result: Result, add_button: Callable[[Any], object]) -> QtGui.QWidget:
    """The first few of each list. ``add_button`` puts the way to the rest in a layout."""

    def described(fits: list[Fit]) -> list[str]:
        return [f"{share_text(fit)}  {fit.label}. {cure_text(fit)}" for fit in fits]

    jams = [fit for fit in result.fits if fit.is_hard and fit.share]
    risks = tr(
        "Fits at risk: {some} of {count}", some=len(result.at_risk), count=len(result.fit_risks)
    )
    lists = {
        "jams": (tr("Contacts that jam: {count}", count=len(jams)), described(jams)),
        "at_risk": (risks, described(result.at_risk)),
        "free_motions": (
            tr("Free motions, left as drawn: {count}", count=len(result.free_motions)),
            result.free_motions,
        ),
        "left_out": (
            tr("Solids left out: {count}", count=len(result.left_out)),
            [f"{name}: {reason}" for name, reason in result.left_out.items()],
        ),
    }
    box = QtGui.QFrame(frameShape=QtGui.QFrame.StyledPanel, objectName="fits")
    column = QtGui.QVBoxLayout(box)
    column.setContentsMargins(5, 5, 5, 5)
    for name, (title, lines) in lists.items():
        if lines or (name == "at_risk" and result.fit_risks):
            column.addWidget(text_label(title, "font-weight: bold", f"{name}.title"))
        for line in lines[:_SHOWN]:
            column.addWidget(text_label(line, name=name))
        if lines[_SHOWN:]:
            column.addWidget(text_label(tr("and {count} more", count=len(lines) - _SHOWN)))
    if column.count():
        add_button(column)
    else:
        box.hide()
    return box
