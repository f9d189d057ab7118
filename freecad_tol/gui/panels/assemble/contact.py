"""Adds or edits a contact, or finds them all."""

from __future__ import annotations

from ....errors import TolError
from ... import macro
from ...widgets.fields import Choice, Field, Measure, label_field
from ...widgets.picking import Face
from ..base import FormPanel, ObjectPanel

_KINDS = {
    "Automatic": None,
    "Seated: pressed shut": "seated",
    "Clearance: free to part": "clearance",
    "Fixed: held together": "fixed",
}


class ContactPanel(ObjectPanel):
    title = "Contact"
    icon = "contact"
    method = "contact"
    hint = "Click a face on each of two parts. To reach a covered face, hide the part over it."

    def make_fields(self) -> list[Field]:
        tip = "Automatic means seated for planes, and clearance for pins, slots and balls"
        return [
            Face("a", "First face"),
            Face("b", "Second face"),
            Choice("kind", "Kind", _KINDS, tip),
            label_field(),
        ]


class DetectContactsPanel(FormPanel):
    title = "Detect contacts"
    icon = "detect_contacts"
    method = "detect_contacts"
    hint = "Adds a contact wherever faces of two parts meet. Check them in the tree afterwards."

    def make_fields(self) -> list[Field]:
        tip = "Faces further apart than this are not in contact"
        return [Measure("max_gap", "Largest gap", tip, blank="automatic")]

    def apply(self) -> None:
        if not macro.perform_once(self.doc, self.title, self.call()):
            raise TolError("No new contacts were found. Try a larger gap, or add them by Contact.")
