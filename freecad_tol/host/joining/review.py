"""The parts, the connections and the fits of a study, as the rows of one review."""

from __future__ import annotations

from dataclasses import dataclass

from ...assembly.definition import Connection
from ...errors import TolError
from ...study.authoring.roles import IGNORED
from ...study.results import Fit, Result
from ..model import Model
from ..paths import Pick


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
    is_of_fastener: bool
    """Whether it follows from a fastener's role, and so has no item."""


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


def review(model: Model, result: Result | None) -> Review:
    """Meshes the parts, to find the faces of each connection."""
    if model.problems:
        raise TolError("\n".join(model.problems.values()))
    account, solids = model.account(), {solid.name: solid for solid in model.layout.solids}
    reasons = {entry.label: entry.settings["reason"] for entry in model.connections}
    parts = []
    for solid in (s for s in solids.values() if not s.is_spare or s in model.named):
        role, is_out = model.role_of(solid), solid.name not in account.parts
        reason = account.left_out.get(solid.name, role.reason)
        reason = reason or ("it is hidden" if is_out and role.role != IGNORED else "")
        parts.append(PartRow(solid.name, solid.path, role.role, role.unit, reason, is_out))

    def row(connection: Connection) -> ConnectionRow:
        faces = (Pick(solids[face.body], face.face).path for face in connection.faces)
        return ConnectionRow(
            connection.label,
            (solids[connection.first].path, solids[connection.second].path),
            connection.kind,
            connection.hard,
            reasons.get(connection.label, ""),
            (*dict.fromkeys(faces),),
            connection.label not in reasons,
        )

    connections = [*map(row, model.connected.joining.connections)] if model.connected else []
    return Review(parts, connections, *((result.fits, result.free_motions) if result else ([], [])))
