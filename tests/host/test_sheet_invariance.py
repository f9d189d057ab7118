"""The same welded pair, described in other ways, gives the same numbers."""

import FreeCAD
import numpy as np
import pytest
from FreeCAD import Placement, Rotation
from FreeCAD import Vector as V

import freecad_tol as tol

AWKWARD = Placement(V(1234, -567, 89), Rotation(V(1, 2, 3), 127))


def welded(doc, place=None, turned=False, swapped=False, from_below=False):
    """Two characteristics and the clamp's force, with Lower's end bent up and twisted."""
    place = place or Placement()

    def at(*point):
        return tuple(place.multVec(V(*point)))

    x, y, z = (tuple(place.Rotation.multVec(V(*axis))) for axis in np.eye(3))
    lower = doc.addObject("Part::Box", "Lower")
    lower.Length, lower.Width, lower.Height, lower.Placement = 60, 40, 1, place
    upper = doc.addObject("App::Link", "Upper")
    upper.LinkedObject = lower
    own = Placement(V(40, 40, 2), Rotation(V(1, 0, 0), 180))
    upper.Placement = place * (own if turned else Placement(V(40, 0, 1), Rotation()))
    doc.recompute()
    study, top = tol.Study(doc, mesh_size=7), "Upper.Face5" if turned else "Upper.Face6"
    for face, height, root, inner in (("Lower.Face6", 1, 0, 15), (top, 2, 100, 85)):
        study.sheet(face.split(".")[0], young=210_000, poisson=0.3)
        study.locator(face, at(root, 0, height), [x, y, z])
        study.locator(face, at(root, 40, height), [x, z])
        study.locator(face, at(inner, 20, height))
    study.clamp(top, at(70, 20, 2), label="clamp")
    for across in (10, 30):
        study.weld(*("Lower", "Upper")[:: -1 if swapped else 1], at(50, across, 1))
    study.characteristic("upper", top, at(50, 20, 2))
    study.characteristic("lower", "Lower.Face6", at(30, 5, 1))
    sign, points = -1 if from_below else 1, [at(50, 10, 1), at(50, 30, 1)]
    way = tuple(sign * np.array(z))
    study.deviation(
        "Lower.Face6", points, [0.4 * sign, 0.2 * sign], np.zeros((2, 2)), direction=way
    )
    result = study.run(samples=10, workers=1)
    return result["upper"].mean, result["lower"].mean, result.welding.clamps["clamp"].mean


def test_placement_side_order_and_direction_change_nothing(doc):
    plain = welded(doc)
    assert abs(plain[0]) > 0.01
    other = FreeCAD.newDocument("Other")
    assert welded(other, AWKWARD, True, True, True) == pytest.approx(plain, rel=0.03)
