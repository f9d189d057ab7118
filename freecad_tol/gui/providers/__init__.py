"""View providers, one module for each concept."""

from __future__ import annotations

from typing import Any

from ...host import objects
from .allocation import AllocationProvider, AllocationRowProvider
from .assembly import GravityProvider, StationProvider
from .base import Provider
from .callout import CalloutProvider
from .contact import ContactProvider
from .datum import DatumProvider
from .display import DisplayProvider
from .fatigue import CurveProvider, FatigueProvider, FitRowProvider, SpectrumProvider
from .fem import ConditionsProvider, ResponseProvider, SectionProvider
from .form import FormProvider
from .geospelling import GeoSpellingProvider
from .ground import GroundProvider
from .inspection import InspectionProvider, InspectionRowProvider
from .instrument import InstrumentProvider
from .joining import ConnectionProvider, RoleProvider
from .joint import JointProvider, SweepProvider
from .load import LoadProvider
from .parameters import CorrelationProvider, ExpressionProvider, VariableProvider
from .pmi import PmiImportProvider, PmiRowProvider
from .requirement import RequirementProvider
from .result import KeptRunProvider, ResultProvider, ResultRowProvider
from .sheets import (
    CharacteristicProvider,
    ClampProvider,
    DeviationProvider,
    LocatorProvider,
    MomentsProvider,
    SheetProvider,
    SheetRowProvider,
    WeldProvider,
)
from .size import SizeProvider
from .stack_up import StackRowProvider, StackUpProvider
from .study import GroupProvider, StudyProvider
from .support import SupportProvider
from .tolerance import ToleranceProvider

PROVIDERS: dict[type[objects.TolObject], type[Provider]] = {
    objects.Study: StudyProvider,
    objects.Group: GroupProvider,
    objects.Datum: DatumProvider,
    objects.Size: SizeProvider,
    objects.Tolerance: ToleranceProvider,
    objects.Ground: GroundProvider,
    objects.Contact: ContactProvider,
    objects.Role: RoleProvider,
    objects.Connection: ConnectionProvider,
    objects.Load: LoadProvider,
    objects.Requirement: RequirementProvider,
    objects.Result: ResultProvider,
    objects.ResultRow: ResultRowProvider,
    objects.KeptRun: KeptRunProvider,
    objects.Display: DisplayProvider,
    objects.GeoSpelling: GeoSpellingProvider,
    objects.Inspection: InspectionProvider,
    objects.InspectionRow: InspectionRowProvider,
    objects.Instrument: InstrumentProvider,
    objects.Form: FormProvider,
    objects.Gravity: GravityProvider,
    objects.Support: SupportProvider,
    objects.Station: StationProvider,
    objects.Callout: CalloutProvider,
    objects.StackUp: StackUpProvider,
    objects.StackRow: StackRowProvider,
    objects.Joint: JointProvider,
    objects.Sweep: SweepProvider,
    objects.PmiImport: PmiImportProvider,
    objects.PmiRow: PmiRowProvider,
    objects.Variable: VariableProvider,
    objects.Expression: ExpressionProvider,
    objects.Correlation: CorrelationProvider,
    objects.Sheet: SheetProvider,
    objects.Locator: LocatorProvider,
    objects.Clamp: ClampProvider,
    objects.Weld: WeldProvider,
    objects.Characteristic: CharacteristicProvider,
    objects.Deviation: DeviationProvider,
    objects.Moments: MomentsProvider,
    objects.SheetRow: SheetRowProvider,
    objects.Response: ResponseProvider,
    objects.Section: SectionProvider,
    objects.Conditions: ConditionsProvider,
    objects.SNCurve: CurveProvider,
    objects.FitRow: FitRowProvider,
    objects.Spectrum: SpectrumProvider,
    objects.Fatigue: FatigueProvider,
    objects.Allocation: AllocationProvider,
    objects.AllocationRow: AllocationRowProvider,
}


def provide(obj: Any) -> None:
    PROVIDERS.get(type(obj.Proxy), Provider)(obj.ViewObject)


def install() -> None:
    objects.view_provider_hook = provide
