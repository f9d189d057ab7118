"""Reads a document's variables, expressions and correlations, and makes their model."""

from __future__ import annotations

from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import FreeCAD

from ...errors import TolError
from ...version import __version__
from .. import tree
from ..fem import items as fem_items
from ..labels import BROKEN, label_of, set_label
from ..objects import objects_of
from ..shapes.own_shapes import digest
from . import copies, items, targets
from .contents import contents, figure
from .item import ParameterItem

if TYPE_CHECKING:
    from ...study.parametric.run import FemStudy
    from .model import ParameterModel

_RIGID = ("requirement", "geospelling", "callout", "contact", "joint")
_VARYING = ("variable", "expression", "response", "section", "conditions")
_FAR = 1e-9
"""A drawn value is remarked on if less than this share of its distribution lies beyond it."""


class Parameters:
    """Reading changes nothing."""

    def __init__(self, doc: Any) -> None:
        self.doc = doc
        self.items: dict[Any, ParameterItem] = {}
        self.problems: dict[Any, str] = {}
        for obj in objects_of(doc, *items.KINDS):
            try:
                item = items.checked(doc, obj.TolKind, label_of(obj), {}, obj)
                items.require_no_rival(item, list(self.items.values()))
                self.items[obj] = item
            except TolError as error:
                self.problems[obj] = str(error)
        self.variables, self.expressions = self._of("variable"), self._of("expression")
        self.responses, self.conditions = self._of("response"), self._of("conditions")
        self.in_use = bool(objects_of(doc, *_VARYING))
        """Whether a run recomputes the document, rather than assembling its parts."""

    def _of(self, kind: str) -> tuple[ParameterItem, ...]:
        return tuple(item for item in self.items.values() if item.kind == kind)

    def correlations(self, kind: str) -> tuple[tuple[str, str, float], ...]:
        """Between sizes, or between variables, by their labels."""
        rows = ((*items.pair_of(item), item.settings["rho"]) for item in self._of("correlation"))
        return tuple((label_of(a), label_of(b), rho) for a, b, rho in rows if a.TolKind == kind)

    @cached_property
    def documents(self) -> list[Any]:
        """This one, then those that it links to or that its items name."""
        texts = [item.settings["path"] for item in self.variables]
        texts += [item.settings["text"] for item in self.expressions]
        texts += [path for item in self.conditions for path in item.settings["table"]]
        texts += [text for item in self._of("section") for text in item.detail.numbers.values()]
        roots = [self.doc, *(doc for text in texts for doc in targets.documents_named(text))]
        linked = [each for doc in roots for each in doc.getDependentDocuments(False)]
        return list({doc.Name: doc for doc in (*roots, *linked)}.values())

    def _answers(self) -> list[Any]:
        """All that the responses depend on, which is neither labels nor limits."""
        labels = [item.label for item in self.variables]
        pairs = [
            [labels.index(a), labels.index(b), figure(rho)]
            for a, b, rho in self.correlations("variable")
            if a in labels and b in labels
        ]
        variables = [[*item.settings.values(), item.unit] for item in self.variables]
        expressions = [
            [item.settings["text"], item.unit, f"{round(item.nominal, 7) + 0.0:.7g}"]
            for item in self.expressions
        ]
        solved: list[Any] = [repr(item.detail) for item in self.responses]
        solved += [item.properties for item in self.conditions]
        return [contents(self.documents), variables, pairs, expressions, *solved]

    def state(self) -> list[Any]:
        """What a run's fingerprint takes from these items; nothing if there are none."""
        if not self.items and not self.problems:
            return []
        sizes = [[a, b, figure(rho)] for a, b, rho in self.correlations("size")]
        if not self.in_use:
            return [sizes, len(self.problems)]
        limited = (*self.expressions, *self.responses)
        ends = [item.settings[end] for item in limited for end in ("lower", "upper")]
        labels = [item.label for item in (*self.variables, *limited)]
        limits = [None if end is None else figure(end) for end in ends]
        return [self._answers(), labels, limits, len(self.problems)]

    def _require_sound(self) -> None:
        if self.problems:
            raise TolError("\n".join(self.problems.values()))
        if self.in_use and (rigid := objects_of(self.doc, *_RIGID)):
            first = objects_of(self.doc, *_VARYING)[0]
            raise TolError(
                f"The study has both the {first.TolKind} {label_of(first)} and "
                f"{label_of(rigid[0])}, which belongs to an assembly of toleranced parts. One run "
                "cannot do both. Remove the variables and expressions, or the contacts, joints "
                "and other requirements; a copy of the document can keep the other study."
            )

    def require_rigid(self) -> None:
        """Raise unless these items allow the parts to be assembled."""
        self._require_sound()
        if self.in_use:
            raise TolError(
                f"The study of {self.doc.Label} varies parameters, so it has no assembly to show "
                "or sweep. Read its result in the tree."
            )

    def model(self) -> ParameterModel | FemStudy:
        """Copy the documents and hand the study over. Raises if any of it is broken."""
        import numpy as np

        from ...distributions.joint import JointDistribution
        from .model import ParameterModel, cost_of, downstream, require_recomputed

        self._require_sound()
        if not self.variables or not (
            self.expressions or self.responses or objects_of(self.doc, "fatigue")
        ):
            lacking = "expression or response" if self.variables else "variable"
            raise TolError(f"The study of {self.doc.Label} has no {lacking}. Add one.")
        try:
            require_recomputed(self.documents)
        except TolError as error:
            raise TolError(f"{error}. Repair or delete it, and run again.") from None
        varied = (*self.variables, *(each for item in self.conditions for each in item.detail))
        moved = downstream(targets.object_of(v.target) for v in varied if v.target)
        moved = [obj for obj in moved if obj.Document in self.documents]
        for obj in moved:
            if obj.TypeId == "Assembly::AssemblyObject":
                raise TolError(
                    f"The variables move the assembly {obj.Label}, whose joints are not solved in "
                    "a copy. Give its parts sizes instead, or vary a part in its own document."
                )
        labels = [item.label for item in self.variables]
        matrix = np.eye(len(labels))
        for a, b, rho in self.correlations("variable"):
            i, j = labels.index(a), labels.index(b)
            matrix[i, j] = matrix[j, i] = rho
        laws = [item.settings["distribution"] for item in self.variables]
        joint = JointDistribution(laws, matrix, labels=labels)
        model = ParameterModel(
            copies.take(self.documents),
            self.variables,
            self.expressions,
            joint,
            cost_of(moved),
            digest([self._answers(), FreeCAD.Version()[:4], __version__]),
            str(Path(FreeCAD.getUserCachePath(), "freecad_tol", "evaluations")),
        )
        if not (self.responses or self.conditions):
            return model
        from ..fem.model import solved_study

        return solved_study(self.doc, model, self.responses, self.conditions)

    def recompute_named(self) -> bool:
        """Recompute the documents that only an item names. Says whether there are any."""
        others = [d for d in self.documents if d not in self.doc.getDependentDocuments(False)]
        for doc in others:
            tree.recompute_parts(doc)
        return bool(others)

    def notes(self) -> list[str]:
        from ...distributions.distribution import parse_distribution

        notes = []
        for item in self.variables:
            law = parse_distribution(item.settings["distribution"]).frozen()
            if not law.ppf(_FAR) - 1e-6 * law.std() <= item.nominal <= law.isf(_FAR):
                notes.append(
                    f"{item.label} is drawn at {items.nominal_text(item)}, outside its "
                    f"distribution, whose median is {law.ppf(0.5):.6g}. Check its path and unit."
                )
        if objects_of(self.doc, "size", "tolerance") or any(
            study.General.strip() for study in objects_of(self.doc, "study")
        ):
            notes.append("Sizes and tolerances on faces take no part: only the variables vary.")
        return notes

    def refresh(self) -> None:
        """Bring these items' default labels, drawn values and marks up to date."""
        ours = objects_of(self.doc, *items.KINDS)
        for obj in ours:
            item, label = self.items.get(obj), label_of(obj)
            shown = {"Problem": self.problems.get(obj, "")}
            if obj.TolKind in fem_items.KEYWORDS:
                shown |= fem_items.followed(item) if item else {}
            elif obj.TolKind != "correlation":
                shown["Nominal"] = items.nominal_text(item) if item else ""
            elif item and label == obj.AutoLabel:
                taken = {label_of(other) for other in ours if other is not obj}
                label = shown["AutoLabel"] = items.default_label(*items.pair_of(item), taken)
            for name, value in shown.items():
                if getattr(obj, name) != value:
                    setattr(obj, name, value)
            set_label(obj, label, BROKEN if obj.Problem else "")
