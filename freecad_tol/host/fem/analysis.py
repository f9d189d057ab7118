"""A FreeCAD FEM analysis in a worker's copy of the document: its deck, and its solution."""

from __future__ import annotations

import re
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import TolError
from ...exchange.calculix import running
from ...exchange.calculix.materials import Parted, parted
from ...exchange.calculix.reading import Solution
from ...exchange.calculix.supports import free_motions
from ...geometry.arrays import Ints
from . import members
from .morphing import Morph
from .places import Numbering, Place

Directions = dict[str, tuple[float, ...]]
"""Each force's direction in the user's document, by its name."""
_SETS = re.compile(r"(?ims)^\*(NSET|ELSET|SURFACE|CLOAD|DLOAD)\s*(?:,[^\n]*)?\n(.*?)(?=^\*|\Z)")
_LOOSE = 10.0
"""A displacement of this many times the size of the part is that of a free body."""


def directions_of(analysis: Any) -> Directions:
    return {obj.Name: tuple(obj.DirectionVector) for obj in members.forces_of(analysis)}


def _sets(deck: str) -> list[tuple[str, list[str]]]:
    """The nodes and elements that each support, load and material acts on."""
    found = []
    for word, body in _SETS.findall(re.sub(r"(?m)^\*\*.*\n", "", deck)):
        rows = (
            line.partition(",")[0] if "LOAD" in word.upper() else line for line in body.split("\n")
        )
        found.append((word.upper(), sorted({row.strip() for row in rows} - {""})))
    return found


class Analysis:
    """Made while the copy is as drawn."""

    def __init__(self, analysis: Any, directions: Directions) -> None:
        doc, drawn = analysis.Document, members.mesh_of(analysis)
        self._analysis, self._solver = analysis, members.solver_of(analysis)
        self._part = members.part_of(analysis)
        guides = [force.Direction[0] for force in members.forces_of(analysis) if force.Direction]
        # A datum has no bounded shape, and nothing to renumber.
        guides = [obj for obj in guides if obj.isDerivedFrom("Part::Feature")]
        guides = [obj for obj in guides if not obj.isDerivedFrom("Part::Datum")]
        self._layouts = [Numbering(obj) for obj in {self._part, *guides}]
        self._morph = Morph(
            drawn.FemMesh, self._part.Shape, f"{drawn.Label} does not fit {self._part.Label}"
        )
        # A mesher's own object could mesh again at each recompute.
        self._mesh = doc.addObject("Fem::FemMeshObject", "TolMesh")
        analysis.removeObject(drawn)
        analysis.addObject(self._mesh)
        if not any(obj.isDerivedFrom(members.ANALYSIS) for obj in drawn.InList):
            doc.removeObject(drawn.Name)
        self._solver.SplitInputWriter = False
        self._parted = Parted(self._deck())
        self._sets = _sets(self._parted.deck)
        if not all(rows for _, rows in self._sets):
            raise TolError(
                f"a constraint or a material of {analysis.Label} reaches no node of the mesh. "
                "Check their references, and mesh it again"
            )
        if ways := free_motions(self._parted.deck):
            raise TolError(
                f"{self._part.Label} can move as a free body: its supports hold only {6 - ways} of "
                "its 6 slides and turns. Hold it in every direction"
            )
        for force in members.forces_of(analysis):
            if not np.allclose(tuple(force.DirectionVector), directions[force.Name], atol=1e-7):
                raise TolError(
                    f"{force.Label} turns when it is recomputed. Give it an edge or a face as its "
                    "Direction"
                )

    def _deck(self) -> str:
        from femmesh.meshsetsgetter import MeshSetsGetter
        from femsolver.calculix.writer import FemInputWriterCcx
        from femtools.membertools import AnalysisMember

        self._mesh.FemMesh = self._morph.fitted(self._part.Shape)
        for force in members.forces_of(self._analysis):
            # Setting these has FreeCAD read the direction from the shape again.
            force.References = force.References
            if force.Direction:
                force.Direction = force.Direction
        given = self._analysis, self._solver, self._mesh
        sets = MeshSetsGetter(*given, AnalysisMember(self._analysis))
        sets.get_mesh_sets()
        with tempfile.TemporaryDirectory(prefix="freecad_tol") as folder:
            path = FemInputWriterCcx(
                *given, sets.member, folder, sets.mat_geo_sets
            ).write_solver_input()
            if not path:
                raise TolError(f"FreeCAD cannot write {self._analysis.Label} for CalculiX")
            return Path(path).read_text(encoding="utf-8", errors="replace")

    def deck(self) -> str:
        """For the shape and the values as they are now."""
        for layout in self._layouts:
            layout.require_kept()
        deck = self._deck()
        if _sets(deck) != self._sets:
            raise TolError(
                f"the supports or loads of {self._analysis.Label} reach other nodes than as drawn"
            )
        return deck

    def solve(self, time_limit: float) -> Solution:
        self._parted = parted(self.deck())
        solution = running.solve(self._parted.deck, time_limit, self._analysis.Label)
        size = np.linalg.norm(np.ptp(solution.points, axis=0))
        if not np.abs(solution.displacement).max() < _LOOSE * size:
            raise TolError(f"{self._part.Label} moves as a free body. Hold it in every direction")
        blended = solution.rows(self._parted.blended)
        solution.stress[blended] = solution.strain[blended] = np.nan
        # The results file rounds the coordinates, which would blur a small angle.
        nodes = np.array([self._parted.originals.get(n, n) for n in solution.ids.tolist()])
        return replace(solution, points=self._morph.points_of(nodes))

    def rows(self, place: Place, solution: Solution) -> Ints:
        nodes = self._morph.nodes_on(place.word, place.index).tolist()
        rows: Ints = solution.rows(self._parted.nodes(nodes))
        return rows
