"""A cantilever in a FreeCAD FEM analysis, whose tip must not sag too far. Needs CalculiX.

    freecad-tol macro examples/fem_cantilever.py [cantilever.FCStd]

Beam theory gives the sag as 4 F L^3 / (E b h^3). With lognormal variables it is lognormal too,
which gives the defect probability to compare with. Shear adds 0.6 (h / L)^2 of that sag. Poisson's
ratio is 0 here: a beam's section is free to contract, which a clamp on a whole face would prevent.
"""

import itertools
import math

import Fem
import FreeCAD
import ObjectsFem
from scipy.stats import norm

import freecad_tol as tol

FORCE, LIMIT = 10, 3.65
WITH_SHEAR = 1 + 0.6 * (5 / 200) ** 2
# Each variable's path, mean and standard deviation, and its power in the sag.
VARIABLES = {
    "length": ("Beam.Length", 200, 1, 3),
    "width": ("Beam.Width", 4, 0.08, -1),
    "height": ("Beam.Height", 5, 0.1, -3),
    "modulus": ("Steel.Material.YoungsModulus", 210_000, 6000, -1),
}
CORNERS = [(0, 0, 0), (0, 2, 0), (2, 2, 0), (2, 0, 0), (0, 0, 2), (0, 2, 2), (2, 2, 2), (2, 0, 2)]
EDGES = ["01", "12", "23", "30", "45", "56", "67", "74", "04", "15", "26", "37"]


def bricks(box, counts):
    """Quadratic bricks, finer towards the clamp. A mesh from Gmsh or Netgen does as well."""
    middles = [[(CORNERS[int(a)][i] + CORNERS[int(b)][i]) // 2 for i in range(3)] for a, b in EDGES]
    sizes, mesh, numbers = (box.Length, box.Width, box.Height), Fem.FemMesh(), {}

    def coordinate(axis, step):
        ends = ((n / counts[axis]) ** (2 if axis == 0 else 1) for n in (step // 2, -(-step // 2)))
        return sizes[axis].Value * sum(ends) / 2

    for cell in itertools.product(*map(range, counts)):
        nodes = [tuple(2 * cell[i] + at[i] for i in range(3)) for at in CORNERS + middles]
        for node in nodes:
            if node not in numbers:
                numbers[node] = mesh.addNode(*map(coordinate, range(3), node), len(numbers) + 1)
        mesh.addVolume([numbers[node] for node in nodes])
    return mesh


def build(doc, counts=(48, 1, 1)):
    beam = doc.addObject("Part::Box", "Beam")
    beam.Length, beam.Width, beam.Height = 200, 4, 5
    doc.recompute()
    steel = ObjectsFem.makeMaterialSolid(doc, "Steel")
    steel.Material = {"Name": "Steel", "YoungsModulus": "210 GPa", "PoissonRatio": "0"}
    clamp = ObjectsFem.makeConstraintFixed(doc, "Clamp")
    clamp.References = [(beam, "Face1")]
    load = ObjectsFem.makeConstraintForce(doc, "Load")
    load.References = [(beam, "Face2")]
    load.Force = FORCE if isinstance(load.Force, float) else f"{FORCE} N"
    load.Direction, load.Reversed = (beam, ["Edge5"]), True
    mesh = doc.addObject("Fem::FemMeshObject", "Mesh")
    mesh.FemMesh = bricks(beam, counts)
    # FreeCAD 1.0 changed this name's spelling.
    name = next(name for name in dir(ObjectsFem) if name.lower() == "makesolvercalculixccxtools")
    analysis = ObjectsFem.makeAnalysis(doc, "Analysis")
    analysis.addObjects([getattr(ObjectsFem, name)(doc, "Solver"), steel, clamp, load, mesh])
    doc.recompute()
    return analysis


def by_beam_theory():
    centre, variance = math.log(4 * FORCE * WITH_SHEAR), 0.0
    for _, mean, std, power in VARIABLES.values():
        spread = math.log1p((std / mean) ** 2)
        centre += power * (math.log(mean) - spread / 2)
        variance += power**2 * spread
    return norm(centre, math.sqrt(variance)).sf(math.log(LIMIT))


if __name__ == "__main__":
    from modelling import save_if_asked

    doc = FreeCAD.newDocument("Cantilever")
    analysis = build(doc)
    study = tol.Study(doc)
    for label, (path, mean, std, _) in VARIABLES.items():
        study.variable(label, path, f"lognormal(mean={mean}, std={std})")
    study.response("sag", analysis, "displacement", "Beam.Face2", (0, 0, -1), upper=LIMIT)
    result = study.run(method="ak-sys")
    print(result)
    theory = WITH_SHEAR * 4 * FORCE * 200**3 / (210_000 * 4 * 5**3)
    print(f"As drawn: {result['sag'].nominal:.4f} mm, and {theory:.4f} mm by theory")
    print(f"By beam theory: {1e6 * by_beam_theory():,.0f} ppm")
    save_if_asked(doc)
