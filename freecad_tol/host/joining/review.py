"""The parts, the connections and the fits of a study, as the rows of one review."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass

from ...assembly.definition import Connection
from ...errors import TolError
from ...study.labels import connection_label
from ...study.results import Fit, Result
from ...study.roles import FASTENER, IGNORED
from ..model import DocumentModel
from ..shapes.paths import Pick


@dataclass(frozen=True)
class PartRow:
    name: str
    path: str
    """What the macro API calls it."""
    role: str
    unit: str
    reason: str
    """Why it has that role, if that was guessed, or why it is left out."""
    is_left_out: bool
    item: str = ""
    """The name of its role's object, if it has one."""


@dataclass(frozen=True)
class ConnectionRow:
    label: str
    paths: tuple[str, str]
    """Of its two parts."""
    kind: str
    is_hard: bool
    reason: str
    """How it was found, unless that was by mating faces."""
    faces: tuple[str, ...]
    """The paths of the faces that it acts on."""
    fasteners: tuple[str, ...]
    """The paths of the screws and pins that are in both parts."""
    names: tuple[str, ...]
    """The two solids or units that its label is made of, or else the label that a user gave."""
    item: str
    """The name of its object, if it has one."""

    @property
    def is_of_fastener(self) -> bool:
        """Whether it follows from a fastener's role or from a near gap, and so has no item."""
        return not self.item


@dataclass(frozen=True)
class Review:
    parts: list[PartRow]
    connections: list[ConnectionRow]
    fits: list[Fit]
    """Of the stored result, unless that is out of date."""
    free_motions: list[str]

    def __str__(self) -> str:
        lines = ["Parts:"]
        for part in self.parts:
            words = [part.role, *filter(None, [part.unit and f"unit {part.unit}", part.reason])]
            lines.append(f"  {part.name}: {'left out, ' * part.is_left_out}{', '.join(words)}")
        lines.append("Connections:")
        for row in (row for row in self.connections if not row.is_of_fastener):
            words = [row.kind, *["hard"] * row.is_hard, *filter(None, [row.reason])]
            lines.append(f"  {row.label}: {', '.join(words)}")
        for title, rows in (("Fits:", self.fits), ("Free motions:", self.free_motions)):
            lines += [title, *(f"  {row}" for row in rows)] if rows else []
        return "\n".join(lines)


def review(model: DocumentModel, result: Result | None) -> Review:
    """Meshes the parts, to find the faces of each connection."""
    if model.problems:
        raise TolError("\n".join(model.problems.values()))
    account, solids = model.account(), {solid.name: solid for solid in model.layout.solids}
    items = model.entries.items()
    roles = {e.all_picks[0].solid: obj.Name for obj, e in items if e.kind == "role"}
    given = {
        e.label: (obj.Name, e.settings["reason"]) for obj, e in items if e.kind == "connection"
    }
    parts = []

    def whole(name: str) -> str:
        return model.role_of(solids[name]).unit or name

    for solid in (s for s in solids.values() if not s.is_spare or s in model.named):
        role, is_out = model.role_of(solid), solid.name not in account.parts
        reason = account.left_out.get(solid.name, role.reason)
        reason = reason or ("it is hidden" if is_out and role.role != IGNORED else "")
        item = roles.get(solid, "")
        parts.append(PartRow(solid.name, solid.path, role.role, role.unit, reason, is_out, item))

    connections = model.connected.joining.connections if model.connected else ()
    inside: dict[str, list[str]] = defaultdict(list)
    for bore in (bore for connection in connections for bore in connection.bores):
        if model.role_of(solids[bore.pin.body]).role == FASTENER:
            inside[whole(bore.hole.body)].append(solids[bore.pin.body].path)

    def row(connection: Connection) -> ConnectionRow:
        faces = (Pick(solids[face.body], face.face).path for face in connection.faces)
        ends = connection.first, connection.second
        wholes = whole(ends[0]), whole(ends[1])
        names = (own for own in (wholes, ends) if connection_label(*own) == connection.label)
        first, second = (inside[name] for name in wholes)
        item, reason = given.get(connection.label, ("", ""))
        return ConnectionRow(
            connection.label,
            (solids[connection.first].path, solids[connection.second].path),
            connection.kind,
            connection.hard,
            reason,
            (*dict.fromkeys(faces),),
            (*dict.fromkeys(path for path in first if path in second),),
            next(names, (connection.label,)),
            item,
        )

    found = (result.fits, result.free_motions) if result else ([], [])
    return Review(parts, [*map(row, connections)], *found)
