"""What all document objects share: one property list that serves creation and restore."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, ClassVar

from . import observer
from .finding import kind_of
from .formats import FORMAT_VERSION, format_of

# FreeCAD's property flags. A change to an output does not ask for a recompute.
READ_ONLY, HIDDEN, OUTPUT = 1, 4, 8
REPORTED = READ_ONLY | OUTPUT
INTERNAL = HIDDEN | OUTPUT


@dataclass(frozen=True)
class Property:
    """``type`` is FreeCAD's name without ``App::Property``. An enumeration defaults to a list."""

    name: str
    type: str
    description: str
    default: Any = None
    flags: int = 0


COMMON = (
    Property("TolKind", "String", "What this object is", flags=INTERNAL),
    Property("FormatVersion", "Integer", "The stored format", flags=INTERNAL),
    Property("GivenLabel", "String", "The label before FreeCAD made it unique", flags=INTERNAL),
    Property("ShownLabel", "String", "The label as last written to the tree", flags=INTERNAL),
)
ENTRY = (
    Property("AutoLabel", "String", "The default label, while it is in use", flags=INTERNAL),
    Property("Problem", "String", "Why this blocks a run; empty if it does not", flags=REPORTED),
)
COST = Property("Cost", "String", "For allocation, as JSON: [c0, a, k] is c0 + a / t^k")
DERIVED = (
    Property("Fingerprint", "String", "A digest of what this was made from", flags=INTERNAL),
    Property("OutOfDate", "Bool", "Whether the model has changed since", False, REPORTED),
    Property("Data", "String", "The stored content", flags=INTERNAL),
)
MEASURED = (
    *DERIVED,
    Property("AutoLabel", "String", "The default label", flags=INTERNAL),
    Property("Problem", "String", "Why its faces are lost; empty if they are not", flags=REPORTED),
    Property("Seed", "Integer", "The seed of the skin shape", 0, REPORTED),
    Property("Sample", "Integer", "The number of the skin shape, from 0", 0, REPORTED),
)


def add_properties(obj: Any, properties: tuple[Property, ...]) -> None:
    """Add those that ``obj`` lacks."""
    present = set(obj.PropertiesList)
    for item in properties:
        if item.name not in present:
            kind = f"App::Property{item.type}"
            obj.addProperty(kind, item.name, "Tolerance", item.description, item.flags)
            if item.default is not None:
                setattr(obj, item.name, item.default)


def reference(name: str, description: str) -> tuple[Property, Property]:
    """A link to faces, and the signatures by which they are recognised after an edit."""
    # Not XLinkSub: in FreeCAD 1.0, undoing the creation of its owner corrupts the document.
    return (
        Property(name, "XLinkSubList", description),
        Property(f"{name}Signature", "String", "What the link pointed at", flags=INTERNAL),
    )


def annotation(text: str) -> tuple[Property, ...]:
    """The properties that datums, sizes and tolerances share."""
    return (
        *ENTRY,
        *reference("Faces", "The faces of the part"),
        Property("Text", "String", text),
        Property("Offset", "Vector", "From the face to the frame; zero is automatic", flags=OUTPUT),
        Property("Adopted", "Bool", "Replaces one general tolerance and leaves the others", False),
    )


class TolObject:
    """A proxy with no state of its own: everything is in the object's properties."""

    kind: ClassVar[str]
    type_id: ClassVar[str] = "App::FeaturePython"
    properties: ClassVar[tuple[Property, ...]] = ()
    by_kind: ClassVar[dict[str, type[TolObject]]] = {}

    def __init_subclass__(cls) -> None:
        if "kind" in vars(cls):
            cls.by_kind[cls.kind] = cls

    def __init__(self, obj: Any) -> None:
        add_properties(obj, (*COMMON, *self.properties))
        obj.TolKind, obj.FormatVersion = self.kind, format_of(self.kind)
        obj.Proxy = self
        observer.watch()

    def onDocumentRestored(self, obj: Any) -> None:
        if not is_newer(obj):
            add_properties(obj, (*COMMON, *self.properties))
            if obj.FormatVersion < format_of(self.kind):
                obj.FormatVersion = format_of(self.kind)
        observer.watch()

    def execute(self, obj: Any) -> None:
        """Nothing: the observer updates the whole study once the document has been recomputed."""

    def dumps(self) -> None:
        return None

    def loads(self, state: Any) -> None:
        return None

    __getstate__ = dumps
    __setstate__ = loads


class Switched(TolObject):
    """Has optional values, each with a switch that turns on when the value is edited."""

    switches: ClassVar[tuple[tuple[str, str], ...]] = ()

    def onChanged(self, obj: Any, name: str) -> None:
        switch = dict(self.switches).get(name)
        doc = obj.Document
        if switch and hasattr(obj, switch) and not (doc.Restoring or doc.Transacting):
            copying = doc.Importing or "Restore" in obj.State
            if not copying and not getattr(obj, switch):
                setattr(obj, switch, True)


def is_newer(obj: Any) -> bool:
    """Whether a later version of the add-on wrote ``obj``: its format or its kind is unknown."""
    number, kind = getattr(obj, "FormatVersion", 0), kind_of(obj)
    is_known = isinstance(number, int) and number <= FORMAT_VERSION
    return not is_known or (kind is not None and kind not in TolObject.by_kind)
