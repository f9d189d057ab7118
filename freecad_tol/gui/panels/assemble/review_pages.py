"""The review's three pages: what each lists, and the calls that its changes make."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from typing import TYPE_CHECKING, ClassVar

from PySide import QtGui

from ....errors import TolError
from ....study.roles import BOUGHT, ROLES
from ...macro import Call, Named
from ...translation import tr
from ...widgets.review_table import ReviewRow, ReviewTable
from ..base import text_label
from ..results.fits import cure_text, share_text

if TYPE_CHECKING:
    from ....host.joining.review import ConnectionRow, Review
    from ....study.results import Fit, Result
    from .review import ReviewPanel


class Page(QtGui.QWidget):
    name: ClassVar[str]
    title: ClassVar[str]

    def __init__(self, panel: ReviewPanel, headings: list[str], hint: str) -> None:
        super().__init__()
        self.panel = panel
        self.table = ReviewTable(self.name, headings, panel.show_chosen)
        self.column = QtGui.QVBoxLayout(self)
        self.column.setContentsMargins(0, 2, 0, 2)
        self.column.addWidget(self.table.view, 1)
        self.hint = text_label(hint, name=f"{self.name}.hint")
        self.column.addWidget(self.hint)

    def lines(self, review: Review, result: Result | None) -> Iterator[ReviewRow]:
        raise NotImplementedError

    def add_switch(self, text: str, name: str) -> QtGui.QCheckBox:
        switch = QtGui.QCheckBox(text, objectName=name)
        switch.toggled.connect(lambda *_: self.panel.fill())
        self.column.insertWidget(1, switch)
        return switch

    def switch_hard(self, clicked: ReviewRow, lines: list[ReviewRow]) -> None:
        hard = not clicked.cells[-1]
        calls = [_connect(line, hard=hard) for line in lines if line.cells[-1] != hard]
        self.panel.change("Make hard" if hard else "Check only", *calls)


def _connect(line: ReviewRow, **changes: object) -> Call:
    return Call("connect", {"a": line.parts[0], "b": line.parts[1], **changes})


def _line(row: ConnectionRow, detail: str, cell: str) -> ReviewRow:
    shown = row.paths, row.faces, row.fasteners
    return ReviewRow(row.label, row.names, detail, (cell, row.is_hard), *shown, item=row.item)


class PartsPage(Page):
    name, title = "parts", "Parts"

    def __init__(self, panel: ReviewPanel) -> None:
        hint = tr("Only made parts get general tolerances. Ctrl or Shift selects several rows.")
        super().__init__(panel, headings=["Part", "Role"], hint=hint)
        self.table.editors[1] = self._offer_roles
        self._places: dict[str, int] = {}

    def lines(self, review: Review, result: Result | None) -> Iterator[ReviewRow]:
        """By role at first. A row then stays in its place when its role changes."""
        for row in sorted(review.parts, key=lambda row: (ROLES.index(row.role), row.unit)):
            self._places.setdefault(row.path, len(self._places))
        for row in sorted(review.parts, key=lambda row: self._places[row.path]):
            unit = row.unit and tr("unit {name}", name=row.unit)
            is_out = row.is_left_out and bool(review.connections or row.item)
            words = [tr("left out") * is_out, unit, row.reason * (is_out or bool(row.item))]
            detail = "; ".join(filter(None, words))
            yield ReviewRow(row.path, (row.name,), detail, (row.role,), (row.path,), item=row.item)

    def _offer_roles(self, _: ReviewRow, lines: list[ReviewRow]) -> None:
        def give(role: str, **unit: str) -> None:
            paths = [line.key for line in lines]
            self.panel.change("Set role", Call("role", {"part": paths, "role": role, **unit}))

        choices: dict[str, Callable[[], None]] = {role: partial(give, role) for role in ROLES}
        if len(lines) > 1:
            choices[BOUGHT] = partial(give, BOUGHT, unit="")
            choices[tr("bought, as one unit")] = partial(give, BOUGHT)
        self.table.offer(choices)


class ConnectionsPage(Page):
    name, title = "connections", "Connections"

    def __init__(self, panel: ReviewPanel) -> None:
        hint = tr("To connect two parts, select them in the 3D view with Ctrl.")
        super().__init__(panel, headings=["Parts", "Kind", "Hard"], hint=hint)
        self.table.editors.update({1: self._offer_kinds, 2: self.switch_hard})
        self.fasteners = self.add_switch("", "of_fasteners")
        row = QtGui.QHBoxLayout()
        self.column.insertLayout(2, row)
        for button in (
            panel.add_button(row, "Connect", "connect", self._add),
            panel.add_button(row, "Remove", "remove", self._remove),
            panel.add_button(row, "Detect", "detect", self._detect),
        ):
            button.setMinimumWidth(1)
        button.setToolTip(tr("Add the roles and the connections that the study lacks"))

    def lines(self, review: Review, result: Result | None) -> Iterator[ReviewRow]:
        count = sum(row.is_of_fastener for row in review.connections)
        self.fasteners.setText(tr("Show fasteners' own ({count})", count=count))
        for row in review.connections:
            if self.fasteners.isChecked() or not row.is_of_fastener:
                found = tr("by a fastener") if row.is_of_fastener else row.reason
                yield _line(row, found, row.kind)

    def _offer_kinds(self, _: ReviewRow, lines: list[ReviewRow]) -> None:
        from ....items.entries import CONNECTION_KINDS

        def give(kind: str) -> None:
            calls = (_connect(line, kind=kind) for line in lines if line.cells[0] != kind)
            self.panel.change("Edit connection", *calls)

        self.table.offer({kind: partial(give, kind) for kind in CONNECTION_KINDS})

    def _add(self) -> None:
        paths = self.panel.selected_parts()
        if len(paths) != 2:
            raise TolError(tr("Select two parts in the 3D view, or a face of each, holding Ctrl."))
        self.panel.go_to(
            self.panel.change("Connect", Call("connect", {"a": paths[0], "b": paths[1]}))
        )

    def _remove(self) -> None:
        lines = self.table.chosen
        if not lines:
            raise TolError(tr("Select the rows to remove."))
        if not all(line.item for line in lines):
            raise TolError(tr("A fastener's own connection goes with its role. Change that."))
        calls = (Call("remove", target=Named(line.item)) for line in lines)
        self.panel.change("Remove connection", *calls)

    def _detect(self) -> None:
        if self.panel.change("Detect connections", Call("detect_connections")) == []:
            self.panel.warn(tr("Nothing new was found."))


class RisksPage(Page):
    name, title = "risks", "Risks"

    def __init__(self, panel: ReviewPanel) -> None:
        hint = tr("A hard fit counts as a defect where it interferes. The others are only checked.")
        super().__init__(panel, headings=["Fit", "Share", "Hard"], hint=hint)
        self.table.editors[2] = self.switch_hard
        self.clear = self.add_switch("", "clear_fits")

    def lines(self, review: Review, result: Result | None) -> Iterator[ReviewRow]:
        """Of the last run, even if it is out of date. The ticks are as the study is now."""
        fits = result.fits if result else []
        count = sum(not fit.share for fit in fits)
        self.clear.setText(tr("Show the fits that are clear ({count})", count=count))
        if result is None:
            yield ReviewRow("", (tr("Run the study to check its fits."),))
            return
        paths = {name: row.path for row in review.parts for name in (row.unit, row.name) if name}
        connections = {row.label: row for row in review.connections}
        if count == len(fits):
            yield ReviewRow("", (tr("No fit interferes."),))
        for fit in (fit for fit in fits if fit.share or self.clear.isChecked()):
            yield _risk(fit, connections.get(fit.label), paths)
        if result.free_motions:
            yield ReviewRow("", (tr("Free motions, left as drawn"),))
        for text in result.free_motions:
            names = [n for n in paths if text.startswith(f"{n} can ") or text.endswith(f" on {n}")]
            yield ReviewRow(text, (), text, parts=tuple(paths[name] for name in names))
        if result.left_out:
            yield ReviewRow("", (tr("Left out"),))
        for name, reason in result.left_out.items():
            yield ReviewRow(name, (name,), reason, parts=(paths[name],) if name in paths else ())


def _risk(fit: Fit, row: ConnectionRow | None, paths: dict[str, str]) -> ReviewRow:
    """With no ``row`` it is a jam of contacts, or its connection has gone since the run."""
    share, cure = share_text(fit), cure_text(fit)
    if row is not None:
        return _line(row, cure, share)
    parts = tuple(paths[name] for name in fit.parts if name in paths)
    return ReviewRow(fit.label, (fit.label,), cure, (share, None), parts)
