"""Turns the entries of a study of welded sheets into the data that the core takes."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from .. import limits
from ..compliant.definition import Characteristic, Fixture, Vector, Weld
from ..errors import TolError
from ..study.sheets.spec import Measured, Sheet, SheetSpec
from . import values
from .entries import ANNOTATIONS, Entry
from .protocols import Pick, Solid
from .sheet_settings import SHEET_KINDS, in_the_model, poisson_ratio

if TYPE_CHECKING:
    from ..compliant.midsurface.surface import MidSurface
    from .model import StudyModel

_STEEPEST = 0.25
"""The least cosine between a measured point's normal and the mean one."""


@dataclass(frozen=True)
class Material:
    young: float
    poisson: float
    origin: str

    def __str__(self) -> str:
        return f"E {self.young:,.6g} MPa, Poisson's ratio {self.poisson:g} ({self.origin})"


def material_of(sheet: Entry) -> Material:
    """What is typed comes before the part's material."""
    solid, found, origins = sheet.all_picks[0].solid, [], []
    for keyword, name in (("young", "Young's modulus"), ("poisson", "Poisson's ratio")):
        typed = sheet.settings[keyword]
        try:
            known = solid.material_value(keyword) if typed is None else (typed, "as given")
        except TolError as error:
            raise TolError(f"{sheet.label}: {error}") from None
        if known is None:
            raise TolError(
                f"{sheet.label}: no {name} is known for {solid.part_name}. Set a material in "
                "FreeCAD, or give young= in MPa and poisson=."
            )
        found.append(known[0])
        origins.append(values.printable(known[1]))
    poisson = poisson_ratio(found[1], f"{sheet.label}: Poisson's ratio in {origins[1]}")
    return Material(found[0], poisson, ", ".join(dict.fromkeys(origins)))


def _mesh(model: StudyModel, solid: Solid) -> Any:
    size = values.mesh_size(model.settings.mesh_size)
    if size is not None:
        subject = f"{solid.name}: a mesh size of {size:g} mm would give the sheet about"
        nodes = solid.area / 2 / size / size
        limits.check(nodes, limits.SHEET_NODES, subject, "nodes", "Use a larger size.")
    return solid.mesh(size)


def surface_of(model: StudyModel, sheet: Entry) -> MidSurface:
    """In the part's own coordinates. Raises if the part is no sheet."""
    solid = sheet.all_picks[0].solid
    from ..compliant.midsurface.surface import midsurface

    return midsurface(_mesh(model, solid), solid.name, sheet.settings["thickness"])


def sheets_of(model: StudyModel) -> dict[Solid, Entry]:
    return {e.all_picks[0].solid: e for e in model.entries.values() if e.kind == "sheet"}


def placed(entry: Entry) -> dict[str, Any]:
    """Its settings in the model's coordinates."""
    return in_the_model(entry.settings, entry.all_picks[0].solid.placement)


def _shown(point: Vector) -> str:
    return f"({', '.join(f'{round(x, 4) + 0.0:g}' for x in point)})"


def _check_on_face(model: StudyModel, entry: Entry, thickness: float) -> None:
    """A point may be anywhere in the thickness under its face."""
    import numpy as np

    pick, given = entry.all_picks[0], placed(entry)
    own = np.array(entry.settings.get("points") or [entry.settings["at"]])
    found = _mesh(model, pick.solid).faces[pick.face].locate(own)
    misses = np.maximum(np.linalg.norm(own - found.foot, axis=1), found.outside)
    for point, miss in zip(given.get("points") or [given["at"]], misses, strict=True):
        if miss > 1.01 * thickness:
            raise TolError(
                f"{entry.label}: {_shown(point)} is {miss:.3g} mm off {pick.name}. Choose a point "
                "on that face."
            )


def _check_overlap(model: StudyModel, weld: Entry, sheets: list[Entry]) -> None:
    import numpy as np

    point, surfaces = placed(weld)["at"], [surface_of(model, sheet) for sheet in sheets]
    for pick, surface in zip(weld.all_picks, surfaces, strict=True):
        outside = surface.locate(np.array([pick.solid.to_own(point)]))[2][0]
        if outside > surface.thickness:
            first, second = (each.solid.name for each in weld.all_picks)
            raise TolError(
                f"{weld.label} is off the overlap of {first} and {second}: {_shown(point)} is "
                f"{outside:.3g} mm beyond the edge of {pick.solid.name}. Move it to where both "
                "sheets lie."
            )


def check_item(model: StudyModel, entry: Entry) -> None:
    """Raise unless a sheet is one and has a material, or another item lies on its sheets."""
    if entry.kind == "sheet":
        surface_of(model, entry)
        material_of(entry)
        return
    known = sheets_of(model)
    for pick in entry.all_picks:
        if pick.solid not in known:
            raise TolError(f"{entry.label}: {pick.solid.name} is not a sheet. Mark it as one.")
    sheets = [known[pick.solid] for pick in entry.all_picks]
    if entry.kind == "weld":
        _check_overlap(model, entry, sheets)
    else:
        _check_on_face(model, entry, surface_of(model, sheets[0]).thickness)


def _normal(pick: Pick, point: Vector) -> Vector:
    normal: Vector = pick.solid.normal(pick.face, point)
    return normal


def _fixture(entry: Entry) -> Fixture:
    pick, given = entry.all_picks[0], placed(entry)
    directions = given.get("directions") or (_normal(pick, given["at"]),)
    how = entry.kind == "clamp", directions, given.get("kept", False)
    return Fixture(entry.label, pick.solid.name, given["at"], *how)


def _weld(entry: Entry) -> Weld:
    (first, second), given = (pick.solid.name for pick in entry.all_picks), placed(entry)
    return Weld(entry.label, first, second, given["at"], given["order"], given["gun"])


def _characteristic(entry: Entry) -> Characteristic:
    pick, given = entry.all_picks[0], placed(entry)
    direction = given["direction"] or _normal(pick, given["at"])
    limits = given["lower"], given["upper"]
    return Characteristic(entry.label, pick.solid.name, given["at"], direction, *limits)


def _measured(entry: Entry) -> Measured:
    """Deviations out of a curved face become what a probe along its mean normal would read."""
    import numpy as np

    pick, given = entry.all_picks[0], placed(entry)
    points, direction = given["points"], given["direction"]
    cosines = np.ones(len(points))
    if direction is None:
        normals = np.array([_normal(pick, point) for point in points])
        total = normals.sum(axis=0)
        direction = tuple((total / (np.linalg.norm(total) or 1)).tolist())
        cosines = (normals @ direction).round(12)
        if cosines.min() < _STEEPEST:
            raise TolError(
                f"{entry.label}: its points go too far round {pick.name} for one measurement. "
                "Keep them within 150 degrees of each other."
            )
    mean = tuple((cosines * (given["mean"] or 0.0)).tolist())
    covariance = tuple(map(tuple, (np.outer(cosines, cosines) * given["covariance"]).tolist()))
    return Measured(entry.label, pick.solid.name, points, direction, mean, covariance)


def refuse_mix(other: str, belongs_to: str) -> TolError:
    return TolError(
        f"The study has both welded sheets and {other}, which belongs to {belongs_to} and would be "
        "ignored. Remove one or the other; a copy of the document can keep the other study."
    )


def make_sheets(model: StudyModel) -> SheetSpec:
    """Raises if an item is unsound, or would be ignored."""
    entries = [entry for entry in model.entries.values() if entry.kind not in ANNOTATIONS]
    for entry in entries:
        if entry.kind not in SHEET_KINDS:
            raise refuse_mix(f"the {entry.method} {entry.label}", "an assembly of rigid parts")
    for a, b, _ in model.correlations():
        raise refuse_mix(f"a correlation of {a} with {b}", "an assembly of rigid parts")
    for entry in entries:
        check_item(model, entry)
    sheets = []
    for solid, entry in sheets_of(model).items():
        (instance,), material = model.skin_spec([solid]).instances, material_of(entry)
        sheets.append(
            Sheet(instance, material.young, material.poisson, entry.settings["thickness"])
        )
    return SheetSpec(
        tuple(sheets),
        tuple(_fixture(entry) for entry in entries if entry.kind in ("locator", "clamp")),
        tuple(_weld(entry) for entry in entries if entry.kind == "weld"),
        tuple(_characteristic(entry) for entry in entries if entry.kind == "characteristic"),
        tuple(_measured(entry) for entry in entries if entry.kind == "deviation"),
        model.settings.sheet_method == "contact",
        model.settings.inspected,
    )
