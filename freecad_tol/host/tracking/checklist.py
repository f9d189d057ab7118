"""What a study has and lacks, in working order. Nothing here meshes or changes anything."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from ...errors import listed
from ...study.labels import name_space
from ...study.revision import is_outdated
from ..fatigue.reading import KINDS as FATIGUE_KINDS
from ..labels import label_of
from ..model import DocumentModel
from ..objects import objects_of
from ..parameters.items import KINDS as PARAMETER_KINDS
from ..shapes.instances import PlacedSolid

_LISTED = 4
_BLOCKING = ("parts", "ground", "broken")
_OTHER_INPUTS = (*PARAMETER_KINDS, *FATIGUE_KINDS)


@dataclass(frozen=True)
class Step:
    name: str
    is_done: bool
    text: str
    """What the study has or, if it is not done, what to do."""
    commands: tuple[str, ...] = ()
    """The toolbar commands that do it."""
    item: str | None = None
    """The name of the object to edit instead."""

    def __str__(self) -> str:
        return self.text


def hard_links(model: DocumentModel) -> list[list[PlacedSolid]]:
    """The solids that each contact, support or joint holds. One alone is held by the world."""
    named = {solid.name: solid for solid in model.layout.solids}
    held = [e.all_picks for e in model.entries.values() if e.kind in ("contact", "support")]
    ends = [(joint.first.body, joint.second.body) for joint in model.joints.joints]
    links = [[pick.solid for pick in picks] for picks in held]
    return links + [[named[name] for name in names if name in named] for names in ends]


def _links(model: DocumentModel) -> list[list[PlacedSolid]]:
    return hard_links(model) + [[pick.solid for pick in e.all_picks] for e in model.connections]


def groups(model: DocumentModel) -> list[list[PlacedSolid]]:
    """The sets of solids that are joined to one another, the most numerous first."""
    group_of: dict[PlacedSolid, list[PlacedSolid]] = {}
    for link in filter(None, _links(model)):
        ends = sorted((group_of.setdefault(solid, [solid]) for solid in link), key=len)
        if ends[0] is not ends[-1]:
            ends[-1].extend(ends[0])
            group_of.update(dict.fromkeys(ends[0], ends[-1]))
    distinct = {id(group): group for group in group_of.values()}
    return sorted(distinct.values(), key=len, reverse=True)


def anchors(model: DocumentModel) -> list[PlacedSolid]:
    """The solids that are grounded, or held against the world."""
    grounds = [e.all_picks[0].solid for e in model.entries.values() if e.kind == "ground"]
    alone = [link[0] for link in _links(model) if len(link) == 1]
    return [*dict.fromkeys([*grounds, *model.joints.grounded, *alone])]


def requirements(model: DocumentModel) -> list[str]:
    return [e.label for e in model.entries.values() if name_space(e.kind) == "requirement"]


def _counted(model: DocumentModel, name: str, kinds: str, lack: str, *commands: str) -> Step:
    labels = [label_of(obj) for obj in objects_of(model.doc, *kinds.split())]
    text = f"{name.capitalize()}: {listed(labels, _LISTED)}." if labels else lack
    return Step(name, bool(labels), text, commands)


def _rigid(model: DocumentModel) -> Iterator[Step]:
    count = sum(not solid.is_spare for solid in model.layout.solids)
    lack = "The document has no solids. Model or import some."
    yield Step("parts", count > 0, f"Parts: {count}." if count else lack, ("Tol_ImportPmi",))
    lack = "Nothing varies. Choose general tolerances in Study, or annotate faces."
    cures: tuple[str, ...] = "Tol_Study", "Tol_Size", "Tol_Tolerance"
    if general := model.settings.general:
        yield Step("tolerances", True, f"Tolerances: {general} for what annotations leave open.")
    else:
        yield _counted(model, "tolerances", "size tolerance", lack, *cures)
    joined, held = groups(model), anchors(model)
    text = f"Held still: {listed([solid.name for solid in held], _LISTED)}."
    text = text if held else "No part is held still. Ground one."
    yield Step("ground", bool(held), text, ("Tol_Ground",))
    reached = {*held, *(solid for group in joined if {*group} & {*held} for solid in group)}
    loose = [group[0].name for group in joined if held and group[0] not in reached]
    spans = ({pick.solid for pick in e.all_picks} for e in model.entries.values())
    apart = {solid for span in spans if len(span) > 1 for solid in span} - reached
    loose = sorted({*loose, *(solid.name for solid in apart if held)})
    cures = ("Tol_ReadJoints" if model.joints.unread else "Tol_DetectContacts"), "Tol_Contact"
    if model.connections:
        yield Step("contacts", True, f"Connections: {len(model.connections)}.")
    elif loose:
        text = f"No chain of contacts leads to a ground from: {listed(loose, _LISTED)}."
        yield Step("contacts", False, text, (*cures, "Tol_Ground"))
    elif joined or count == 1:
        yield Step("contacts", True, f"Contacts, supports and joints: {len(_links(model))}.")
    else:
        yield Step("contacts", False, "No parts meet yet. Say where they do.", cures)
    lack = "Nothing is measured: a run only finds whether the parts go together."
    kinds = "requirement callout geospelling fatigue"
    yield _counted(model, "requirements", kinds, lack, "Tol_Distance", "Tol_Gap", "Tol_Angle")


def _sheets(model: DocumentModel) -> Iterator[Step]:
    yield _counted(model, "sheets", "sheet", "No part is marked as a sheet.", "Tol_Sheet")
    yield _counted(model, "locators", "locator", "Nothing holds the sheets.", "Tol_Locator")
    yield _counted(model, "welds", "weld", "Nothing joins the sheets.", "Tol_Weld")
    lack = "Nothing is measured. Put limits on a point."
    yield _counted(model, "requirements", "characteristic", lack, "Tol_Characteristic")


def _parameters(model: DocumentModel) -> Iterator[Step]:
    yield _counted(model, "variables", "variable", "No parameter varies.", "Tol_Variable")
    lack, kinds = "Nothing is measured.", "expression response fatigue"
    yield _counted(model, "requirements", kinds, lack, "Tol_Expression", "Tol_Response")


def _fatigue(model: DocumentModel) -> Iterator[Step]:
    yield _counted(model, "curves", "sn_curve", "There is no S-N curve.", "Tol_SNCurve")
    yield _counted(model, "spectra", "spectrum", "There is no load spectrum.", "Tol_Spectrum")
    yield _counted(model, "fatigue", "fatigue", "No place is required to last.", "Tol_Fatigue")


def _limits(model: DocumentModel) -> Iterator[Step]:
    measured = objects_of(model.doc, "requirement", "expression", "response", "characteristic")
    if measured and not objects_of(model.doc, "callout", "geospelling", "fatigue"):
        if any(obj.HasLower or obj.HasUpper for obj in measured):
            return
        for obj in measured:
            text = f"{label_of(obj)} has no limits, so it cannot fail. Give it one or two."
            yield Step("limits", False, text, item=obj.Name)


def _result(model: DocumentModel, is_ready: bool) -> Step:
    cure = ("Tol_Run",) if is_ready else ()
    for obj in objects_of(model.doc, "result"):
        if not is_outdated(obj.Fingerprint, model.run_fingerprint()):
            return Step("result", True, f"Defects: {obj.DefectProbability}.")
        return Step("result", False, "The result is out of date. Run the study again.", cure)
    return Step("result", False, "The study has not been run.", cure)


def steps(model: DocumentModel) -> list[Step]:
    """Those that suit the kind of study, done or not."""
    lasts = bool(objects_of(model.doc, "sn_curve", "spectrum", "fatigue"))
    if model.has_sheets:
        found = [*_sheets(model)]
    elif model.parameters.in_use:
        found = [*_parameters(model)]
    elif lasts and not objects_of(model.doc, "contact", "joint", "requirement"):
        found = []
    else:
        found = [*_rigid(model)]
    found += _fatigue(model) if lasts else ()
    found += _limits(model)
    for obj in objects_of(model.doc):
        is_input = obj in model.entries or obj in model.problems or obj.TolKind in _OTHER_INPUTS
        if is_input and (problem := model.problems.get(obj) or getattr(obj, "Problem", "")):
            found.append(Step("broken", False, problem, item=obj.Name))
    is_ready = not any(not step.is_done and step.name in _BLOCKING for step in found)
    return [*found, _result(model, is_ready)]
