"""A block with a bore, a cross hole and a notch, and programs that measure it."""

from functools import cache

import numpy as np

from freecad_tol.geometry.arrays import move_points
from freecad_tol.geometry.torsor import to_placement
from freecad_tol.metrology.geospelling import run
from freecad_tol.metrology.specimen import Specimen

from .solids import AWKWARD, Drawing, Kernel, V

SPOTS = {
    "BOTTOM": (1, 1, 0),
    "TOP": (1, 1, 20),
    "LEFT": (0, 1, 1),
    "RIGHT": (40, 1, 1),
    "FRONT": (1, 0, 1),
    "BORE": (26, 15, 2),
    "NEAR": (3, 15, 13),
    "FAR": (37, 15, 13),
    "FLOOR": (7, 1, 15),
    "WALL1": (5, 1, 17),
    "WALL2": (15, 1, 17),
}
PLACEMENTS = [np.eye(4), to_placement(np.array([-900, 40, 2500, 2.0, -1.1, 0.7]), np.zeros(3))]

POSITION = """
% The base, touched from outside
BASE = Partition(SMS1, NM1, BOTTOM)
PLA = Plane()
PLA = Associate(PLA, Dmatmin(PLA, BASE) >= 0, Dmatmax(PLA, BASE))
% The largest plug that stands square in the bore
CYB = Cylinder(); UPRIGHT = Axis(CYB);
PLAY = Dmatmin(CYB, Partition(SM1, NM1, BORE));
CYB = Association(CYB, [PLAY >= 0, Angle(UPRIGHT, PLA) = pi/2],
                  -Dia(CYB));
% One axis for both halves of the cross hole
LINES = Collect(MedianLine(NEAR), MedianLine(FAR))
ZONE = StraightLine();
OFF = Dmax(ZONE, LINES);
ZONE = Association(ZONE, [Distance(ZONE, UPRIGHT) = 0, Angle(ZONE, UPRIGHT) = pi/2], OFF);
DEV = Eval(OFF);
GOOD = Eval(DEV <= 0.05);
"""

CENTRES = """
Function CENTRES = MedianLine (HOLE)
% No block here has an end.
MEAN=Cylinder();
MEAN=Association(MEAN, ,Dquad(HOLE,MEAN));
CUT=Plane();
CUTS=Solve(CUT,Angle(Axis(MEAN),CUT)=pi/2);
foreach CUT in CUTS
RING=Circle();
MISS=Dquad(RING,Partition(HOLE,CUT));
RING=Association(RING, ,MISS);
Collect Center(RING) in CENTRES
"""

JAWS = """
GAP = Distance(PL1, PL2);
[PL1, PL2] = Associate([PL1, PL2], [Dmatmin(PL1, S1) >= 0, Dmatmin(PL2, S2) >= 0,
                                    Angle(PL1, PL2) = 0], {}GAP);
READING = Eval(GAP);
"""

DEPTH = """
PL1 = Associate(PL1, Dmatmin(PL1, S1) >= 0, Dmatmax(PL1, S1));
GAP = Distance(PL1, PL2);
PL2 = Associate(PL2, [Dmatmin(PL2, S2) >= 0, Angle(PL1, PL2) = 0], GAP);
READING = Eval(GAP);
"""


@cache
def block():
    """40 x 30 x 20, modelled at an awkward placement."""
    solid = Kernel.makeBox(40, 30, 20).cut(Kernel.makeCylinder(6, 20, V(20, 15, 0)))
    solid = solid.cut(Kernel.makeCylinder(3, 40, V(0, 15, 10), V(1, 0, 0)))
    drawing = Drawing(solid.cut(Kernel.makeBox(10, 4, 5, V(5, 0, 15))), 2.5, AWKWARD)
    return drawing, drawing.part(), {name: drawing.face(spot) for name, spot in SPOTS.items()}


def specimen(placement=PLACEMENTS[1], on_vertices=True, part=None, **deviations):
    """Each deviation maps a face's x, y and z, as drawn, to their changes."""
    drawing, plain, faces = block()
    modelled = np.array(AWKWARD.toMatrix().A).reshape(4, 4)
    points = {index: drawing.local(face.points) for index, face in enumerate(plain.mesh.faces)}
    for name, change in deviations.items():
        drawn = points[faces[name]]
        points[faces[name]] = drawn + np.column_stack(
            [np.broadcast_to(each, len(drawn)) for each in change(*drawn.T)]
        )
    placed = {index: move_points(placement @ modelled, each) for index, each in points.items()}
    return Specimen(part or plain, placed, on_vertices, placement)


def measure(text, sample=None, **aliases):
    """Run with every face bound under its own name, and under ``aliases``."""
    sample, faces = sample or specimen(), block()[2]
    names = {name: name for name in faces} | aliases
    return run(text, {name: (sample, (faces[face],)) for name, face in names.items()})
