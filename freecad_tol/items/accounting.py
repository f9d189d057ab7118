"""Says which solids a run takes in, which it leaves out and why, and how they hang together."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..errors import listed
from ..geometry.grouping import joined
from ..study.account import Account
from ..study.roles import IGNORED
from .protocols import Solid

if TYPE_CHECKING:
    from .model import StudyModel

_LISTED = 10
_UNNAMED = "it has no ground, contact, load or requirement"
_ALONE = "it touches no other part, or has no connection"


def pieces(model: StudyModel) -> list[list[Solid]]:
    """The sets of several parts that contacts, supports or connections join, the largest first."""
    ties = [{c.first.body, c.second.body} for stage in model.stages for c in stage.contacts]
    ties += [
        {s.face.body, s.other.body} for stage in model.stages for s in stage.supports if s.other
    ]
    units: list[set[str]] = []
    if (connected := model.connected) is not None:
        ties += [
            {each.first, each.second} for each in connected.joining.connections if each.locates
        ]
        units = [set(unit) for unit in connected.joining.units.values()]
    groups = [group for group in joined([*ties, *units]) if group not in units]
    found = [[solid for solid in model.layout.solids if solid.name in group] for group in groups]
    return sorted(found, key=lambda piece: (-len(piece), -sum(map(model.bulk, piece))))


def account(model: StudyModel, used: list[Solid]) -> Account:
    """``used`` are the solids that the run has. One that only a role names takes no part in it."""
    reason = _UNNAMED
    if model.connected is not None:
        entries = (e for e in model.entries.values() if e.kind not in ("role", "connection"))
        active = {pick.solid for entry in entries for pick in entry.all_picks}
        active.update(*pieces(model))
        used, reason = [solid for solid in used if solid in active], _ALONE
    left_out = {}
    for solid in model.layout.solids:
        if solid.visible and not solid.is_spare and solid not in used:
            role = model.role_of(solid)
            left_out[solid.name] = (
                role.reason or "it is ignored" if role.role == IGNORED else reason
            )
    return Account([solid.name for solid in used], left_out)


def account_notes(model: StudyModel) -> list[str]:
    by_reason: dict[str, list[str]] = {}
    for name, reason in model.account().left_out.items():
        by_reason.setdefault(reason, []).append(name)
    notes = [
        f"Left out, having no ground, contact, load or requirement: {listed(names, _LISTED)}."
        if reason == _UNNAMED
        else f"Left out: {listed(names, _LISTED)}. The reason: {reason.rstrip('.')}."
        for reason, names in by_reason.items()
    ]
    used = model.instances()
    for solid in {solid.part: solid for solid in used}.values():
        if defect := solid.mesh(model.settings.mesh_size).defect:
            notes.append(f"The mesh of {solid.part_name} is not exact: {defect.rstrip('.')}.")
    if model.connected is None:
        return notes
    solids = (s for s in model.layout.solids if not (s.visible or s.is_spare or s in used))
    if hidden := [solid.name for solid in solids]:
        notes.append(f"Hidden, and not in the study: {listed(hidden, _LISTED)}.")
    if len(found := pieces(model)) > 1:
        names = [f"{max(own, key=model.bulk).name} ({len(own)} solids)" for own in found]
        notes.insert(
            0,
            f"The assembly is in {len(found)} pieces that nothing joins, so no size spans them "
            f"all: {listed(names, _LISTED)}. Connect them if they belong together.",
        )
    return notes
