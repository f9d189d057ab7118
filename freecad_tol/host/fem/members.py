"""The solver, the mesh and the meshed object of a FreeCAD FEM analysis."""

from __future__ import annotations

from typing import Any

import FreeCAD

from ...errors import TolError
from ..paths import is_object

ANALYSIS = "Fem::FemAnalysis"
_CALCULIX = ("Fem::SolverCcxTools", "Fem::SolverCalculix", "Fem::SolverCalculiX")


def _type(obj: Any) -> str:
    return str(getattr(getattr(obj, "Proxy", None), "Type", obj.TypeId))


def _active(analysis: Any) -> list[Any]:
    return [obj for obj in analysis.Group if not getattr(obj, "Suppressed", False)]


def solver_of(analysis: Any) -> Any:
    solvers = [obj for obj in _active(analysis) if _type(obj) in _CALCULIX]
    if len(solvers) != 1:
        raise TolError(f"{analysis.Label} has {len(solvers)} CalculiX solvers. Give it one")
    if solvers[0].AnalysisType != "static":
        raise TolError(
            f"{analysis.Label} is a {solvers[0].AnalysisType} analysis. Use a static one"
        )
    return solvers[0]


def mesh_of(analysis: Any) -> Any:
    meshes = [obj for obj in _active(analysis) if obj.isDerivedFrom("Fem::FemMeshObject")]
    meshes = [obj for obj in meshes if _type(obj) != "Fem::MeshResult"]
    if len(meshes) != 1:
        raise TolError(f"{analysis.Label} has {len(meshes)} meshes. Give it one")
    return meshes[0]


def part_of(analysis: Any) -> Any:
    """What the mesh was made from. For an imported mesh, the one object that is constrained."""
    mesh = mesh_of(analysis)
    linked = [each for name in ("Part", "Shape") if is_object(each := getattr(mesh, name, None))]
    named = {part for obj in _active(analysis) for part, _ in getattr(obj, "References", ())}
    parts = linked or list(named)
    if len(parts) != 1 or parts[0].Document is not analysis.Document:
        raise TolError(
            f"{mesh.Label} does not say which object of this document it meshes. Make the mesh "
            "from that object"
        )
    return parts[0]


def forces_of(analysis: Any) -> list[Any]:
    return [obj for obj in _active(analysis) if obj.isDerivedFrom("Fem::ConstraintForce")]


def preferred_solver() -> str:
    """The program that FreeCAD's preferences name, if they name one."""
    group = FreeCAD.ParamGet("User parameter:BaseApp/Preferences/Mod/Fem/Ccx")
    # From 1.1 there is no switch, and an empty path is the standard one.
    has_switch = tuple(map(int, FreeCAD.Version()[:2])) < (1, 1)
    if has_switch and group.GetBool("UseStandardCcxLocation", True):
        return ""
    return str(group.GetString("ccxBinaryPath", ""))
