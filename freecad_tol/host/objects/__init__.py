"""The objects that a study keeps in a document.

Module and class names are saved in users' files, so they are part of the format. FreeCAD imports
this package at start-up: it must not import numpy or scipy.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import FreeCAD

from .allocation import Allocation, AllocationRow
from .base import TolObject, is_newer
from .callout import Callout
from .contact import Contact
from .datum import Datum
from .display import Display
from .fatigue import Fatigue, FitRow, SNCurve, Spectrum
from .fem import Conditions, Response, Section
from .finding import kind_of, objects_of
from .form import Form
from .formats import FORMAT_VERSION
from .geospelling import GeoSpelling
from .gravity import Gravity
from .ground import Ground
from .healing import Healer
from .inspection import Inspection, InspectionRow
from .instrument import Instrument
from .joining import Connection, Role
from .joint import Joint
from .load import Load
from .parameters import Correlation, Expression, Variable
from .pmi import PmiImport, PmiRow
from .requirement import Requirement
from .result import KeptRun, Result, ResultRow
from .sheets import Characteristic, Clamp, Deviation, Locator, Moments, Sheet, SheetRow, Weld
from .size import Size
from .stack_up import StackRow, StackUp
from .station import Station
from .study import Group, Study
from .support import Support
from .sweep import Sweep
from .tolerance import Tolerance

__all__ = ["FORMAT_VERSION", "create", "is_newer", "kind_of", "objects_of", "view_provider_hook"]

view_provider_hook: Callable[[Any], None] | None = None
"""Set by the GUI, and called with each new object to give it a view provider."""

PROXIES: dict[str, type[TolObject]] = {
    proxy.kind: proxy
    for proxy in (
        *(Study, Group, Datum, Size, Tolerance, Ground, Contact),
        *(Load, Requirement, Result, ResultRow, KeptRun, Display),
        *(GeoSpelling, Inspection, InspectionRow, Instrument),
        *(Form, Gravity, Support, Station, Callout, StackUp, StackRow),
        *(Role, Connection, Joint, Sweep, PmiImport, PmiRow),
        *(Response, Section, Conditions),
        *(SNCurve, FitRow, Spectrum, Fatigue),
        *(Allocation, AllocationRow),
        *(Variable, Expression, Correlation),
        *(Sheet, Locator, Clamp, Weld, Characteristic, Deviation, Moments, SheetRow),
    )
}

FreeCAD.addDocumentObserver(Healer())


def create(doc: Any, kind: str, parent: Any = None, **values: Any) -> Any:
    """Add an object of one kind to ``doc``, inside the group ``parent``, with these properties."""
    proxy = PROXIES[kind]
    obj = doc.addObject(proxy.type_id, f"Tol{proxy.__name__}")
    proxy(obj)
    for name, value in values.items():
        setattr(obj, name, value)
    if parent is not None:
        parent.addObject(obj)
    if FreeCAD.GuiUp and view_provider_hook is not None:
        view_provider_hook(obj)
    return obj
