"""Reads the Assembly workbench's joints, and sets how one of them is treated."""

from __future__ import annotations

from typing import Any

from ....host.objects import objects_of
from ... import macro
from ...widgets.fields import Choice, Field
from ...widgets.tables import fill_table, make_table, name_cell
from ..base import Button, FormPanel, Panel, caution, text_label


class ReadJointsPanel(Panel):
    title = "Read joints"
    icon = "read_joints"
    buttons = Button.Close
    width = 420

    def start(self) -> None:
        report = macro.perform_once(self.doc, self.title, macro.Call("read_joints"))
        headline = f"{len(report.used)} used, {len(report.skipped)} not used"
        self.layout.addWidget(
            text_label(headline, "font-size: 13pt; font-weight: bold", "headline")
        )
        for label, reason in report.skipped:
            self.layout.addWidget(caution(f"{label} is not used: {reason}.", "skipped"))
        items = {item.JointLabel: item for item in objects_of(self.doc, "joint")}
        table = make_table("used", ["Joint", "Type", "Taken as"])
        self.layout.addWidget(table)
        fill_table(table, [_cells(label, items[label]) for label in report.used])
        more = (
            "Double-click a joint in the study's tree to see what stands for it, or to change that."
        )
        self.layout.addWidget(text_label(more))


def _cells(label: str, item: Any) -> list[Any]:
    from ....host.labels import label_of

    treatment = name_cell("\n".join(item.Treatment))
    treatment.setText(label_of(item).removeprefix(f"{label}: ").strip())
    return [name_cell(label), item.JointType, treatment]


class JointPanel(FormPanel):
    title = "Joint"
    icon = "joint"
    width = 380

    def make_fields(self) -> list[Field]:
        models = {"Contacts where faces mate": "automatic", "Ideal: no play, no jam": "ideal"}
        holds = {"Automatic": "automatic", "Held where it stands": "held", "Free": "free"}
        return [
            Choice("Model", "Model", models),
            Choice("Hold", "Its motion", holds, "A drive or a brake would hold it"),
        ]

    def initial_values(self) -> dict[str, Any]:
        return {name: getattr(self.obj, name) for name in self.fields}

    def start(self) -> None:
        from ....host.joints.reading import GROUNDED

        super().start()
        obj = self.obj
        widgets = (
            text_label(f"{obj.JointLabel} ({obj.JointType})", "font-weight: bold"),
            caution(obj.Skipped and f"It is not used: {obj.Skipped}.", "skipped"),
            text_label("\n".join(f"• {line}" for line in obj.Treatment), name="treatment"),
        )
        for place, widget in enumerate(widgets, 1):
            self.layout.insertWidget(place, widget)
        for field in self.fields.values():
            field.widget.setEnabled(obj.JointType != GROUNDED)

    def apply(self) -> None:
        target, before = macro.Named(self.obj.Name), self.initial_values()
        changed = {name: value for name, value in self.values().items() if value != before[name]}
        if changed:
            changes = [macro.Assign(target, name, value) for name, value in changed.items()]
            macro.perform(self.doc, "Edit joint", *changes, macro.Recompute())
