"""The calls on the roles of parts and on their connections."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace
from itertools import takewhile
from typing import TYPE_CHECKING, Any

from ...errors import TolError, listed
from ...items import values
from ...study.labels import unique
from ...study.revision import is_outdated
from ...study.roles import BOUGHT, IGNORED, ROLES, Cover, Role
from ..items import editing
from ..model import DocumentModel
from ..objects import objects_of
from ..shapes.instances import PlacedSolid
from ..storage import results
from .items import Items

if TYPE_CHECKING:
    from ..joining.review import Review

_LISTED = 6


def _item_between(model: DocumentModel, first: PlacedSolid, second: PlacedSolid) -> Any:
    pair = Cover(model.entries.values()).pair
    for obj, entry in model.entries.items():
        solids = [pick.solid for pick in entry.all_picks]
        if entry.kind == "connection" and pair(*solids) == pair(first, second):
            return obj
    return None


class JoiningCalls(Items):
    def role(self, part: Any, role: str, unit: str | None = None) -> list[Any]:
        """Say that parts are "made", "bought", a "fastener" or "ignored". Returns an item for each.

        ``part`` is a solid, a container, or a list of them. Solids that are called bought together
        are one rigid unit, and so are those given the same ``unit``. The parts get the connections
        that their new role needs.
        """
        from ..joining.finding import role_entry

        model, role = self._model(), values.choice(role, "The role", ROLES)
        given = part if isinstance(part, list) else [part]
        solids = [*dict.fromkeys(pick.solid for each in given for pick in model.layout.picks(each))]
        if not solids:
            raise TolError("No part is given a role. Choose at least one.")
        if unit and role != BOUGHT:
            raise TolError(f'Only bought parts form a unit. Leave out {unit!r}, or use "bought".')
        if unit is None:
            taken = {own.unit for solid, own in model.roles.items() if solid not in solids}
            words = zip(*(solid.name.split(".") for solid in solids), strict=False)
            name = ".".join(own[0] for own in takewhile(lambda own: len({*own}) == 1, words))
            is_unit = role == BOUGHT and len(solids) > 1
            unit = unique(name or solids[0].name, taken) if is_unit else ""
        unit = unit and values.text(unit, "The name of a unit")
        known = {e.all_picks[0].solid: obj for obj, e in model.entries.items() if e.kind == "role"}
        with self._change("Set role"):
            found = [self._commit(role_entry(s, Role(role, unit)), known.get(s)) for s in solids]
            if role != IGNORED and any(e.kind == "connection" for e in model.entries.values()):
                self._add_connections({solid.name for solid in solids})
        return found

    def _commit(self, entry: Any, obj: Any = None) -> Any:
        own = entry.label and unique(entry.label, editing.labels_in_use(self._doc, entry.kind))
        label = own or editing.default_label(self._doc, entry, obj)
        return editing.commit(self._doc, replace(entry, label=label), not own, obj)

    def _add_connections(self, only: Collection[str] | None = None) -> list[Any]:
        from ..joining.finding import find

        entries = find(DocumentModel(self._doc, self._settings())).entries
        if only is not None:
            entries = [e for e in entries if any(pick.solid.name in only for pick in e.all_picks)]
        return [self._commit(entry) for entry in entries]

    def detect_connections(self) -> list[Any]:
        """Add the roles and the connections that the study lacks. Returns the new items."""
        if problems := self._model().problems:
            raise TolError("\n".join(problems.values()))
        with self._change("Detect connections"):
            return self._add_connections()

    def connect(self, a: Any, b: Any, kind: str | None = None, hard: bool | None = None) -> Any:
        """Connect two parts, or change their connection. With no ``kind``, their faces suggest it.

        A ``hard`` connection counts among the defects where it interferes.
        """
        from ...analyses.joining.guessing import fastened, guess_kind
        from ...items.connecting import survey_of

        model = self._model()
        solids = [model.layout.part(given).solid for given in (a, b)]
        changes = {
            key: value for key, value in (("kind", kind), ("hard", hard)) if value is not None
        }
        for solid in solids:
            solid.require_sound()
            if model.role_of(solid).role == IGNORED:
                raise TolError(f"{solid.name} is ignored. Give it another role to connect it.")
        if len(Cover(model.entries.values()).pair(*solids)) == 1:
            names = " and ".join(dict.fromkeys(solid.name for solid in solids))
            raise TolError(f"A connection needs two parts, and {names} is one. Choose another.")
        if (item := _item_between(model, *solids)) is not None:
            return self.edit(item, **changes)
        if kind is None:
            near = dict.fromkeys([*model.joined, *solids])
            survey = survey_of(near, model.roles, model.settings.mesh_size)
            pair = survey.pair(*(solid.name for solid in solids))
            guessed = guess_kind(survey, pair, fastened(survey).get(pair, ()))
            changes["kind"] = (
                "bolted" if pair & survey.fasteners and pair in survey.meetings else guessed
            )
        return self._add("connection", a=a, b=b, **{"hard": False, "reason": "", **changes})

    def make_hard(self, fit: str) -> Any:
        """Count a fit of ``result.fit_risks`` among the defects. Returns its connection."""
        rows = {row.label: row for row in self.review().connections}
        if not isinstance(fit, str) or fit not in rows:
            cure = f"Use one of {listed([*rows], _LISTED)}." if rows else "Use Quick start first."
            raise TolError(f"The study of {self._doc.Label} has no connection {fit!r}. {cure}")
        return self.connect(*rows[fit].paths, hard=True)

    def review(self) -> Review:
        """Each part's role, each connection, and the fits and free motions of the last run."""
        from ..joining.review import review

        model = self._model()
        stored = objects_of(self._doc, "result")
        current = (
            obj for obj in stored if not is_outdated(obj.Fingerprint, model.run_fingerprint())
        )
        return review(model, next(map(results.result_of, current), None))
