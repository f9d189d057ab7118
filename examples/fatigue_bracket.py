"""Will an L-shaped bracket last? Its stress comes from a FreeCAD FEM analysis. Needs CalculiX.

    freecad-tol macro examples/fatigue_bracket.py [bracket.FCStd]

Nine synthetic records of the force on its arm, each an hour of another user, give a severity
coefficient, as for the blade support in Echard's thesis (2012, 3.3). The stress is read across the
back of the upright, halfway up. At the clamp and in the sharp inner corner it would only grow with
a finer mesh: a real part has fillets there, to be modelled and given requirements of their own.
"""

import itertools

import Fem
import FreeCAD
import numpy as np
import ObjectsFem
from fem_cantilever import CORNERS, EDGES
from modelling import face_at, save_if_asked

import freecad_tol as tol

THICKNESS, WIDTH, HEIGHT, REACH = 6, 12, 60, 40
FORCE, HOURS = 100, 2000


def synthetic_records():
    """Forces in N: a steady 40, and a vibration whose strength differs from user to user."""
    random = np.random.default_rng(9)
    return [40 + level * random.standard_normal(1500) for level in random.normal(80, 9, 9)]


def bricks():
    """Quadratic bricks: eight up the upright, one in the corner, four along the arm."""
    xs = [0, *np.linspace(THICKNESS, THICKNESS + REACH, 5)]
    zs = [*np.linspace(0, HEIGHT, 9), HEIGHT + THICKNESS]
    lines = xs, [0, WIDTH / 2, WIDTH], zs
    middles = [[(CORNERS[int(a)][i] + CORNERS[int(b)][i]) // 2 for i in range(3)] for a, b in EDGES]
    mesh, numbers = Fem.FemMesh(), {}
    for cell in itertools.product(*(range(len(line) - 1) for line in lines)):
        if cell[0] == 0 or cell[2] == 8:
            nodes = [tuple(2 * cell[i] + at[i] for i in range(3)) for at in CORNERS + middles]
            for node in (node for node in nodes if node not in numbers):
                point = (np.interp(node[i] / 2, range(len(lines[i])), lines[i]) for i in range(3))
                numbers[node] = mesh.addNode(*map(float, point), len(numbers) + 1)
            mesh.addVolume([numbers[node] for node in nodes])
    return mesh


def draw(doc):
    """Three blocks that follow the first. Two of them meet where the stress is read."""
    lower, upper, arm = (doc.addObject("Part::Box", name) for name in ("Lower", "Upper", "Arm"))
    lower.Length, lower.Width, lower.Height = THICKNESS, WIDTH, HEIGHT / 2
    upper.Height, upper.Placement.Base.z, arm.Placement.Base.z = HEIGHT / 2, HEIGHT / 2, HEIGHT
    upper.setExpression("Length", "Lower.Length")
    arm.setExpression("Length", f"Lower.Length + {REACH} mm")
    arm.setExpression("Height", "Lower.Length")
    for block in (upper, arm):
        block.setExpression("Width", "Lower.Width")
    bracket = doc.addObject("Part::MultiFuse", "Bracket")
    bracket.Shapes, bracket.Refine = [lower, upper, arm], False
    doc.recompute()
    return bracket


def edge_at(part, *point):
    near = (edge.CenterOfMass.distanceToPoint(FreeCAD.Vector(*point)) for edge in part.Shape.Edges)
    return f"Edge{1 + np.argmin([*near])}"


def analyse(doc, bracket):
    def face(*point):
        return [(bracket, face_at(bracket, *point).partition(".")[2])]

    steel = ObjectsFem.makeMaterialSolid(doc, "Material")
    steel.Material = {"Name": "Steel", "YoungsModulus": "210 GPa", "PoissonRatio": "0.3"}
    clamp = ObjectsFem.makeConstraintFixed(doc, "Clamp")
    clamp.References = face(1, 1, 0)
    load = ObjectsFem.makeConstraintForce(doc, "Load")
    load.References = face(THICKNESS + REACH, 1, HEIGHT + 1)
    load.Force = FORCE if isinstance(load.Force, float) else f"{FORCE} N"
    load.Direction = (bracket, [edge_at(bracket, 0, 0, HEIGHT / 4)])
    doc.recompute()
    load.Reversed = load.DirectionVector.z > 0
    mesh = doc.addObject("Fem::FemMeshObject", "Mesh")
    mesh.FemMesh = bricks()
    # FreeCAD 1.0 changed this name's spelling.
    name = next(name for name in dir(ObjectsFem) if name.lower() == "makesolvercalculixccxtools")
    analysis = ObjectsFem.makeAnalysis(doc, "Analysis")
    analysis.addObjects([getattr(ObjectsFem, name)(doc, "Solver"), steel, clamp, load, mesh])
    doc.recompute()
    return analysis


def build(doc):
    bracket = draw(doc)
    analysis = analyse(doc, bracket)
    study = tol.Study(doc)
    study.variable("Thickness", "Lower.Length", f"normal(mean={THICKNESS}, std=0.1)")
    study.variable("Width", "Lower.Width", f"normal(mean={WIDTH}, std=0.15)")
    gauge = f"Bracket.{edge_at(bracket, 0, WIDTH / 2, HEIGHT / 2)}"
    stress = study.response("Back stress", analysis, "stress", gauge)
    steel = study.sn_curve("Steel", strength=150, cycles=1e6, slope=-0.125, cov=0.08)
    users = study.spectrum("Users (synthetic)", synthetic_records(), repeats=HOURS)
    study.fatigue("Upright", stress, steel, users, reference=FORCE, strength=600)
    return study


if __name__ == "__main__":
    doc = FreeCAD.newDocument("Bracket")
    print(build(doc).run(method="ak-is", seed=1))
    save_if_asked(doc)
