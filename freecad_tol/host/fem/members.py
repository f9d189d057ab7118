"""The solver, the mesh and the meshed object of a FreeCAD FEM analysis."""

from __future__ import annotations

from typing import Any

import FreeCAD

from ...errors import TolError
from ..shapes.paths import is_object

ANALYSIS = "Fem::FemAnalysis"
_CALCULIX = ("Fem::SolverCcxTools", "Fem::SolverCalculix", "Fem::SolverCalculiX")
_SUPPORTS = ("Fem::ConstraintFixed", "Fem::ConstraintDisplacement", "Fem::ConstraintRigidBody")
_LOADS = ("Fem::ConstraintForce", "Fem::ConstraintPressure")
_BY_MASS = ("Fem::ConstraintSelfWeight", "Fem::ConstraintCentrif")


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
    parts: list[Any] = linked or list(named)
    if len(parts) != 1 or parts[0].Document is not analysis.Document:
        raise TolError(
            f"{mesh.Label} does not say which object of this document it meshes. Make the mesh "
            "from that object"
        )
    return parts[0]


def forces_of(analysis: Any) -> list[Any]:
    return [obj for obj in _active(analysis) if obj.isDerivedFrom("Fem::ConstraintForce")]


def require_solvable(analysis: Any) -> None:
    """FreeCAD's own check is not used, since it needs Qt and VTK."""
    mesh, own = mesh_of(analysis), _active(analysis)
    if not mesh.FemMesh.VolumeCount:
        raise TolError(
            f"{mesh.Label} has no solid elements. Mesh a solid: shells and beams are not supported"
        )
    materials = [obj for obj in own if obj.isDerivedFrom("App::MaterialObject")]
    if not materials or sum(not obj.References for obj in materials) > 1:
        raise TolError("give it one material, or say which solids each of them is for")
    has_mass = any(_type(obj) in _BY_MASS for obj in own)
    for obj in materials:
        for key in ("YoungsModulus", "PoissonRatio", *["Density"] * has_mass):
            if not obj.Material.get(key):
                raise TolError(f"{obj.Label} has no {key}. Give it one")
    if not any(obj.TypeId in _SUPPORTS for obj in own):
        raise TolError("nothing holds it. Add a fixed or a displacement constraint")
    for obj in own:
        if obj.TypeId in (*_SUPPORTS, *_LOADS) and not obj.References:
            raise TolError(f"{obj.Label} acts on nothing. Choose its faces, or delete it")


def preferred_solver() -> str:
    """The program that FreeCAD's preferences name, if they name one."""
    group = FreeCAD.ParamGet("User parameter:BaseApp/Preferences/Mod/Fem/Ccx")
    # From 1.1 there is no switch, and an empty path is the standard one.
    has_switch = tuple(map(int, FreeCAD.Version()[:2])) < (1, 1)
    if has_switch and group.GetBool("UseStandardCcxLocation", True):
        return ""
    return str(group.GetString("ccxBinaryPath", ""))
