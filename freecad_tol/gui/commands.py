"""The toolbars and menu, in working order. A new command is a panel and one entry here."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import FreeCAD
import FreeCADGui

from .document_cache import has as _has
from .document_cache import has_objects as _has_objects
from .document_cache import has_parts as _has_parts
from .document_cache import remembered
from .examples import EXAMPLES
from .hints import HINTS
from .icons import icon_path
from .panels.annotate.datum import DatumPanel
from .panels.annotate.form import DecomposePanel, FormRecipePanel
from .panels.annotate.measured import MeasuredPanel
from .panels.annotate.size import SizePanel
from .panels.annotate.tolerance import TolerancePanel
from .panels.assemble.callout import CalloutPanel
from .panels.assemble.contact import ContactPanel, DetectContactsPanel
from .panels.assemble.gravity import GravityPanel
from .panels.assemble.ground import GroundPanel
from .panels.assemble.joints import ReadJointsPanel
from .panels.assemble.load import ForcePanel, TorquePanel
from .panels.assemble.requirement import AnglePanel, DistancePanel, GapPanel
from .panels.assemble.review import ReviewPanel
from .panels.assemble.station import StationPanel
from .panels.assemble.support import SupportPanel
from .panels.assemble.sweep import SweepPanel
from .panels.base import Panel
from .panels.export.drawing_page import DrawingPagePanel
from .panels.export.pmi import ExportPmiPanel, ImportPmiPanel
from .panels.export.report import ReportPanel
from .panels.export.skins import ExportSkinsPanel
from .panels.fatigue.requirement import FatiguePanel
from .panels.fatigue.sn_curve import CurvePanel
from .panels.fatigue.spectrum import SpectrumPanel
from .panels.fem.parameters import CorrelatePanel, ExpressionPanel, VariablePanel
from .panels.fem.solves import ConditionsPanel, FitVariablesPanel, ResponsePanel, SectionPanel
from .panels.metrology.geospelling import GeoSpellingPanel
from .panels.metrology.inspection import InspectPanel
from .panels.metrology.instrument import InstrumentPanel
from .panels.results.allocate import AllocatePanel, has_tolerances
from .panels.results.compare import ComparePanel
from .panels.results.costs import CostsPanel
from .panels.results.display import GeneratePanel, ShowSamplePanel, TessellatePanel
from .panels.results.result import has_assemblies
from .panels.results.run import RunPanel
from .panels.results.stack_up import StackUpPanel
from .panels.results.what_if import WhatIfPanel
from .panels.sheets.deviation import DeviationPanel
from .panels.sheets.items import (
    CharacteristicPanel,
    ClampPanel,
    LocatorPanel,
    SheetPanel,
    WeldPanel,
)
from .panels.sheets.results import MomentsPanel, ShowSheetsPanel
from .panels.start.example import ExamplePanel
from .panels.start.guide import GuidePanel
from .panels.start.quick_start import QuickStartPanel
from .panels.start.study import StudyPanel
from .translation import tr


def _has_joints(doc: Any) -> bool:
    from ..host.joints.reading import joints_of

    return _has("joint")(doc) or bool(joints_of(doc))


@dataclass(frozen=True)
class Command:
    """Opens ``panel`` on the active document, if that is ``ready``.

    With ``ready`` None it needs no document, and makes one if none is open. Its answer is
    remembered until an object changes.
    """

    name: str
    panel: type[Panel]
    tip: str
    ready: Callable[[Any], bool] | None = _has_parts

    def GetResources(self) -> dict[str, str]:
        icon = icon_path(self.panel.icon)
        tip = " ".join(filter(None, [f"{tr(self.tip)}.", HINTS.get(self.name)]))
        return {"MenuText": tr(self.panel.title), "ToolTip": tip, "Pixmap": icon}

    def IsActive(self) -> bool:
        doc = FreeCAD.ActiveDocument
        if FreeCADGui.Control.activeDialog():
            return False
        return self.ready is None or (doc is not None and remembered(self.ready, doc))

    def Activated(self) -> None:
        if FreeCAD.ActiveDocument is None:
            FreeCADGui.doCommand("FreeCAD.newDocument()")
        self.panel.launch(FreeCAD.ActiveDocument)


class ExampleCommand(Command):
    def Activated(self) -> None:
        self.panel.launch(None)


@dataclass(frozen=True)
class Family:
    """A submenu, and on a toolbar one button: that of the member last used, with a list of all."""

    name: str
    title: str
    commands: tuple[Command, ...]

    def GetCommands(self) -> tuple[str, ...]:
        return tuple(command.name for command in self.commands)

    def GetResources(self) -> dict[str, str]:
        return {**self.commands[0].GetResources(), "MenuText": tr(self.title)}

    def IsActive(self) -> bool:
        return any(command.IsActive() for command in self.commands)


_START = (
    Command(
        "Tol_QuickStart",
        QuickStartPanel,
        "Get a first result from general tolerances and the connections that are found",
    ),
    Command("Tol_Review", ReviewPanel, "Check the parts' roles, their connections and the risks"),
    Command("Tol_Guide", GuidePanel, "See what the study still lacks, and add it", _has_objects),
)
_STUDY = (
    Command(
        "Tol_Study",
        StudyPanel,
        "Set the standard, general tolerances, mesh and method",
        _has_objects,
    ),
    Command("Tol_Tessellate", TessellatePanel, "Mesh every part, and show the meshes"),
    Command(
        "Tol_ImportPmi",
        ImportPmiPanel,
        "Import a STEP AP242 file with its tolerances, datums and sizes",
        None,
    ),
)
_DATUM = Command("Tol_Datum", DatumPanel, "Name the selected faces as a datum")
_SIZE = Command("Tol_Size", SizePanel, "Put limits on a diameter, a width or an angle")
_GEOMETRY = (
    Command("Tol_Tolerance", TolerancePanel, "Put a geometric tolerance on the selected faces"),
    Command("Tol_Form", FormRecipePanel, "Say how form defects look: by process, mix or scans"),
)
_VARIATION = (
    Command(
        "Tol_Measured",
        MeasuredPanel,
        "Fit distributions to measurements, and give one to a size",
        _has_objects,
    ),
    Command(
        "Tol_Variable", VariablePanel, "Make a cell, a constraint or a property vary", _has_objects
    ),
    Command(
        "Tol_Correlate",
        CorrelatePanel,
        "Make two sizes or two variables vary together",
        _has("size", "variable"),
    ),
)
_GROUND = Command("Tol_Ground", GroundPanel, "Hold a part still")
_CONTACTS = (
    Command("Tol_DetectContacts", DetectContactsPanel, "Find the faces where parts meet"),
    Command("Tol_Contact", ContactPanel, "Say that two faces meet"),
    Command(
        "Tol_ReadJoints",
        ReadJointsPanel,
        "Use the joints and grounding of the Assembly workbench",
        _has_joints,
    ),
    Command("Tol_Support", SupportPanel, "Hold a face both ways, as a fixture does"),
)
_LOADS = (
    Command("Tol_Force", ForcePanel, "Push on a face, to decide where its part rests"),
    Command("Tol_Torque", TorquePanel, "Turn a part, to decide where it rests"),
    Command("Tol_Gravity", GravityPanel, "Give the parts their weight"),
    Command(
        "Tol_Station",
        StationPanel,
        "Make some contacts and loads an earlier step of assembly",
        _has("ground", "contact", "load", "support"),
    ),
)
_REQUIREMENTS = (
    Command("Tol_Distance", DistancePanel, "Require a distance between two faces' centres"),
    Command("Tol_Gap", GapPanel, "Require a smallest gap between two faces"),
    Command("Tol_Angle", AnglePanel, "Require an angle between two faces"),
    Command("Tol_Callout", CalloutPanel, "Require a geometric callout of the assembled parts"),
    Command("Tol_GeoSpelling", GeoSpellingPanel, "Write a requirement as a program"),
    Command("Tol_Expression", ExpressionPanel, "Put limits on a FreeCAD expression", _has_objects),
)
_RUN = Command("Tol_Run", RunPanel, "Find how many assemblies in a million fail", _has("study"))
_ANALYSES = (
    Command(
        "Tol_WhatIf",
        WhatIfPanel,
        "Try other tolerances, and see the estimate move at once",
        _has("result"),
    ),
    Command(
        "Tol_Compare",
        ComparePanel,
        "Set two runs side by side, or keep one under a name",
        _has("result", "kept_run"),
    ),
    Command("Tol_StackUp", StackUpPanel, "Add up the loop of dimensions between two planes"),
    Command(
        "Tol_ShowSample",
        ShowSamplePanel,
        "Show one assembly of the last run, with its contacts and reactions",
        has_assemblies,
    ),
    Command("Tol_Sweep", SweepPanel, "Plot the requirements' spread along a joint", _has("joint")),
)
_SKINS = (
    Command("Tol_Generate", GeneratePanel, "Show a skin model shape of every part, in colour"),
    Command(
        "Tol_ExportSkins",
        ExportSkinsPanel,
        "Save skin shapes as STL, PLY or OBJ, or add them as meshes",
        _has("study"),
    ),
)
_METROLOGY = (
    Command(
        "Tol_Inspect",
        InspectPanel,
        "Measure every callout of a part, on a skin shape or on measured points",
        _has("study"),
    ),
    Command(
        "Tol_Instrument",
        InstrumentPanel,
        "Measure a skin shape with a calliper, a micrometer or a dial indicator",
        _has("study"),
    ),
    Command("Tol_Decompose", DecomposePanel, "Take a scan's form apart into modes", _has("study")),
)
_HANDING_ON = (
    Command(
        "Tol_Report",
        ReportPanel,
        "Save the result as a report, or its tables and samples as CSV or a spreadsheet",
        _has("result", "stack_up", "allocation", "sweep", "moments"),
    ),
    Command(
        "Tol_ExportPmi",
        ExportPmiPanel,
        "Save the parts as STEP AP242, with their annotations as semantic PMI",
        _has("datum", "size", "tolerance"),
    ),
    Command(
        "Tol_DrawingPage",
        DrawingPagePanel,
        "Put a part's frames, datums and sizes on a TechDraw page",
        _has("datum", "size", "tolerance"),
    ),
)
_SHEETS = (
    Command("Tol_Sheet", SheetPanel, "Mark a part as sheet metal, which bends"),
    *(
        Command(name, panel, tip, _has("sheet"))
        for name, panel, tip in (
            ("Tol_Deviation", DeviationPanel, "Give a sheet its measured mean and covariance"),
            ("Tol_Locator", LocatorPanel, "Hold a point of a sheet from first to last"),
            ("Tol_Clamp", ClampPanel, "Press a point of a sheet to nominal while it is welded"),
            ("Tol_Weld", WeldPanel, "Join two sheets at a point, in its turn"),
            ("Tol_Characteristic", CharacteristicPanel, "Put limits on a point of welded sheets"),
            ("Tol_Moments", MomentsPanel, "Find four moments from a few welded assemblies"),
            ("Tol_ShowSheets", ShowSheetsPanel, "Show spring-back, its sigma, or a pattern"),
        )
    ),
)
_SOLVED = (
    Command(
        "Tol_FitVariables",
        FitVariablesPanel,
        "Make correlated variables from a table of measurements",
        _has_objects,
    ),
    Command("Tol_Section", SectionPanel, "Press a rubber section on glass, and drag it along"),
    Command(
        "Tol_Conditions",
        ConditionsPanel,
        "Give the operating conditions all along which requirements must hold",
        _has_objects,
    ),
    Command("Tol_Response", ResponsePanel, "Put limits on a result of a FEM analysis or a section"),
)
_FATIGUE = (
    Command("Tol_SNCurve", CurvePanel, "Fit an S-N curve to fatigue tests, or type one", None),
    Command("Tol_Spectrum", SpectrumPanel, "Count the load cycles of a whole life", None),
    Command(
        "Tol_Fatigue",
        FatiguePanel,
        "Require that a place lasts, given an S-N curve and a load spectrum",
        lambda doc: _has("sn_curve")(doc) and _has("spectrum")(doc),
    ),
)
_ALLOCATION = (
    Command(
        "Tol_Costs",
        CostsPanel,
        "Say what each tolerance costs, and how far it may move",
        _has("size", "tolerance", "variable"),
    ),
    Command(
        "Tol_Allocate",
        AllocatePanel,
        "Find the cheapest tolerances that meet a target of defects",
        has_tolerances,
    ),
)

TOOLBARS: dict[str, tuple[tuple[Command | Family, ...], ...]] = {
    "Tolerance": (
        (
            *_START,
            Family("Tol_StudyGroup", tr("Set up"), _STUDY),
        ),
        (_DATUM, _SIZE, Family("Tol_GeometryGroup", tr("Geometric tolerances"), _GEOMETRY)),
        (
            _GROUND,
            Family("Tol_ContactGroup", tr("Contacts"), _CONTACTS),
            Family("Tol_LoadGroup", tr("Loads and stations"), _LOADS),
        ),
        (Family("Tol_RequirementGroup", tr("Requirements"), _REQUIREMENTS),),
        (
            _RUN,
            Family("Tol_AnalysisGroup", tr("Explore"), _ANALYSES),
            Family("Tol_AllocationGroup", tr("Allocation"), _ALLOCATION),
            Family("Tol_HandOnGroup", tr("Hand on"), _HANDING_ON),
        ),
    ),
    "Tolerance extras": (
        (
            Family("Tol_SkinGroup", tr("Skin shapes"), _SKINS),
            Family("Tol_MetrologyGroup", tr("Metrology"), _METROLOGY),
            Family("Tol_VariationGroup", tr("Measured data and variables"), _VARIATION),
            Family("Tol_SheetGroup", tr("Sheet metal"), _SHEETS),
            Family("Tol_SolvedGroup", tr("Finite elements"), _SOLVED),
            Family("Tol_FatigueGroup", tr("Fatigue"), _FATIGUE),
        ),
    ),
}
"""Each toolbar's runs of buttons, between separators."""
COMMANDS = {
    command.name: command
    for runs in TOOLBARS.values()
    for entries in runs
    for entry in entries
    for command in (entry.commands if isinstance(entry, Family) else [entry])
}
GuidePanel.commands = COMMANDS
EXAMPLE_COMMANDS = tuple(
    ExampleCommand(
        f"Tol_Example_{each.file}", ExamplePanel.of(each), "Build this example and open it", None
    )
    for each in EXAMPLES
)
