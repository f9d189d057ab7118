"""A bracket with every kind of annotation, for either CAD kernel to build and export."""

import math

import numpy as np

from freecad_tol.distributions.drift import ScipyLaw
from freecad_tol.exchange.step.records import Annotations
from freecad_tol.gps.annotations import Datum, Form, Size, Target, Tolerance

SLOPE = math.tan(math.radians(30))


def bracket(box, cylinder, cone, ball, turned):
    """Build it from a kernel's primitives, each of which takes its sizes and then its place."""
    solid = box(80, 50, 20, (0, 0, 0))
    for x, y in ((10, 10), (10, 40), (70, 10), (70, 40)):
        solid = solid.cut(cylinder(3.175, 20, (x, y, 0)))
    solid = solid.cut(cylinder(8, 20, (40, 25, 0))).cut(cylinder(10, 5, (40, 25, 15)))
    solid = solid.cut(box(6, 8, 20, (20, 0, 0))).cut(box(6, 8, 20, (54, 0, 0)))
    solid = solid.cut(turned(box(80, 20, 20, (0, 45, 20)), (0, 45, 20), (1, 0, 0), -30))
    solid = solid.fuse(cone(4, 4 - 8 * math.tan(math.radians(15)), 8, (22, 25, 20)))
    return solid.fuse(ball(5, (58, 25, 22)))


POINTS = {
    "bottom": [(40, 25, 0)],
    "top": [(40, 12, 20)],
    "left": [(0, 25, 10)],
    "right": [(80, 25, 10)],
    "back": [(40, 50, 8)],
    "front": [(10, 0, 10), (40, 0, 10), (70, 0, 10)],
    "ramp": [(40, 47, 20 - 2 * SLOPE)],
    "ledge": [(49, 25, 15)],
    "bore": [(48, 25, 7)],
    "counterbore": [(50, 25, 17)],
    "hole": [(13.175, 10, 10)],
    "holes": [(x + 3.175, y, 10) for x in (10, 70) for y in (10, 40)],
    "near": [(13.175, y, 10) for y in (10, 40)],
    "middle": [(40, 0, 10)],
    "floors": [(23, 8, 10), (57, 8, 10)],
    "slot": [(20, 4, 10), (26, 4, 10)],
    "slots": [(x, 4, 10) for x in (20, 26, 54, 60)],
    "cone": [(26, 25, 20)],
    "ball": [(58, 25, 27)],
}

CALLOUTS = [
    ("straightness 0.02", "top"),
    ("straightness ⌀0.03(M)", "bore"),
    ("straightness 0.04(A)", "counterbore"),
    ("straightness 0.011/25", "back"),
    ("flatness 0.05", "bottom"),
    ("flatness 0.1; 0.02/25x20", "top"),
    ("flatness 0.06(A)", "slot"),
    ("flatness 0.07 CZ", "front"),
    ("flatness 5um", "left"),
    ("flatness 0.002/1x1 in", "right"),
    ("circularity 0.012", "cone"),
    ("cylindricity 0.013", "bore"),
    ("line profile 0.21", "ramp"),
    ("line profile 0.22 | A | B", "cone"),
    ("surface profile 0.5 | A | B | C; 0.2 | A; 0.1", "ramp"),
    ("surface profile 0.3(U)0.1 | A", "top"),
    ("surface profile 0.31(U)0 | A", "ledge"),
    ("surface profile 0.32 UZ+0.05 | A | B | C", "ball"),
    ("surface profile 0.33 UZ-0.1", "cone"),
    ("surface profile 0.34 SZ | A", "top ramp back"),
    ("parallelism 0.051 | A", "top"),
    ("parallelism 0.052 | B", "slot"),
    ("perpendicularity 0.053(A) | A", "slots"),
    ("perpendicularity ⌀0(M) | A", "bore"),
    ("perpendicularity 0.054(P)12 | A", "hole"),
    ("angularity 0.08 | A | B", "ramp"),
    ("position ⌀0.5(M) | A | D(M) | C; ⌀0.1(M) | A", "holes"),
    ("position ⌀0.4(L)(P)25 | A | B | C; perpendicularity ⌀0.15 | A", "bore"),
    ("position ⌀0.6 | A | B | C; position ⌀0.25 | A | B", "counterbore"),
    ("position ⌀.010 in (M) SEP REQT | A | E(L)", "bore"),
    ("position S⌀0.35 | T | B | C", "ball"),
    ("position 0.36(S) | A | B", "slots"),
    ("⌖|Ø0,37|A|D(M)-F(M)", "hole"),
    ("concentricity ⌀0.09 | D", "counterbore"),
    ("symmetry 0.14 | G", "slot"),
    ("circular runout 0.15 | D-F", "ledge"),
    ("total runout 0.16 | D", "counterbore"),
    ("parallelism 0.17(T) | A", "ledge"),
    ("circularity 0.18(F)(ST)", "bore"),
    ("position ⌀0.19(M) ⌀0.3 MAX | A | D(M)(F)", "holes"),
    ("straightness ⌀0.2(M) ⌀0.3 MAX", "hole"),
    ("position ⌀0.23(A) | A | G", "bore"),
]

# Text, faces, and the limits in mm or degrees.
SIZES = [
    ("H7", "bore", (16, 16.018)),
    ("⌀20 +0.035/+0.022 (E)", "counterbore", (20.022, 20.035)),
    ("4x ⌀.250 +.003/-.001 in", "holes", (6.3246, 6.4262)),
    ("S⌀10 -0.2/-0.3", "ball", (9.7, 9.8)),
    ("6.1/6.02", "slots", (6.02, 6.1)),
    ("80 js9", "left right", (79.963, 80.037)),
    ("0/-0.1", "bottom top", (19.9, 20)),
    ("5 +20/-5 um", "top ledge", (4.995, 5.02)),
    ("1.96..1.98 in", "front back", (49.784, 50.292)),
    ("30° ±0°30'", "cone", (29.5, 30.5)),
    ("30° +1°/-0.5°", "top ramp", (29.5, 31)),
    ("R3.175 ±0.02", "hole", (3.155, 3.195)),
    ("⌀8 ±0.3", "cone", (7.7, 8.3)),
    ("40 ±0.2 (ST)", "left bore", (39.8, 40.2)),
    ("10 ±0.3", "left near", (9.7, 10.3)),
    ("30 ±0.25", "near", (29.75, 30.25)),
    ("2x 8 ±0.15", "middle floors", (7.85, 8.15)),
    ("6 ±0.05 (I) (F)", "slot", (5.95, 6.05)),
]

LABELS = ['it\'s "so"', "back\\slash \\X2\\ S\\", "平面度 Ω 🙂", "a;b /* c */ #1=X(); ENDSEC;"]

TARGETS = (
    Target((5.0, 25.0, 0.0)),
    Target((75.0, 25.0, 0.0), 4.0),
    Target((30.0, 40.0, 0.0), end=(50.0, 45.0, 0.0)),
)


def faces_of(brep, names):
    """The faces at the points of these names."""

    def face_at(point):
        point = np.array([point], float)
        on = [
            index
            for index, face in enumerate(brep.faces)
            if np.linalg.norm(face.surface.project(point)[0] - point) < 1e-6
        ]
        return min(on, key=lambda index: np.linalg.norm(brep.faces[index].centre - point))

    return tuple(face_at(point) for name in names.split() for point in POINTS[name])


def annotations(brep):
    places = {"A": "bottom", "B": "left", "C": "front", "D": "bore", "E": "holes"}
    places |= {"F": "counterbore", "G": "left right"}
    datums = [Datum(f"Datum {x}", faces_of(brep, name), x) for x, name in places.items()]
    datums.append(Datum("Feet", faces_of(brep, "bottom"), "T", TARGETS))
    pads = Target((0.0, 25.0, 10.0)), Target((40.0, 50.0, 8.0), 3.0)
    datums.append(Datum("Stops", faces_of(brep, "left back"), "U", pads))
    processes = [
        {"cp": 1.33, "shift": -0.002},
        {"distribution": "uniform", "mean_drift": 0.001, "sigma_drift": 0.2},
        {"law": ScipyLaw("truncnorm", (-2.0, math.inf, 6.37, 0.01), 0.002)},
    ]
    sizes = [
        Size(f"Size {i}", faces_of(brep, names), text, **(processes[i] if i < 3 else {}))
        for i, (text, names, _) in enumerate(SIZES)
    ]
    tolerances = [
        Tolerance(LABELS[i] if i < len(LABELS) else f"Callout {i}", faces_of(brep, names), text)
        for i, (text, names) in enumerate(CALLOUTS)
    ]
    forms = [
        Form("Milled", faces_of(brep, "front"), "milled", together=True),
        Form("Scanned", faces_of(brep, "top"), "learned", learned=bytes(range(256)) * 200),
    ]
    return Annotations(tuple(datums), tuple(sizes), tuple(tolerances), tuple(forms))


def zone_by_zone(own):
    """The tolerances, with one for each face where the zones are separate."""
    return [
        Tolerance(each.label, faces, each.text)
        for each in own.tolerances
        for faces in ([(f,) for f in sorted(each.faces)] if " SZ" in each.text else [each.faces])
    ]
