"""The seven operations and the characteristics, against closed forms and other solvers."""

import numpy as np
import pytest
from scipy.optimize import linprog, minimize

from freecad_tol.geometry.mesh import FaceMesh, PartMesh
from freecad_tol.geometry.surfaces import Cone, Cylinder, Sphere
from freecad_tol.gps.annotations import Part
from freecad_tol.gps.notation.scanner import NotationError
from freecad_tol.metrology.geospelling import run
from freecad_tol.metrology.specimen import Specimen
from tests.support.geospelling_cases import JAWS, block, measure, specimen

FACES = "A=NominalFeature(BOTTOM); B=NominalFeature(LEFT); C=NominalFeature(FRONT)\n"


def approx(expected, tolerance=1e-8):
    return pytest.approx(expected, abs=tolerance)


def loose(text, surface, points):
    """Run on measured points, bound as S."""
    none, no_ids, no_triangles = np.zeros((0, 3)), np.zeros(0, int), np.zeros((0, 3), int)
    face = FaceMesh(surface, no_ids, none, none, no_triangles, 1.0, np.zeros(3))
    part = Part("Piece", PartMesh(none, no_triangles, no_ids, (face,), 1.0))
    return run(text, {"S": (Specimen(part, {0: points}), (0,))})


def rough(seed, size=0.01):
    return lambda x, y, z: (0, 0, np.random.default_rng(seed).normal(0, size, len(x)))


def drawn(sample, name):
    drawing, _, faces = block()
    points = sample.points[faces[name]] - sample.placement[:3, 3]
    return drawing.local(points @ sample.placement[:3, :3])


def test_characteristics_follow_their_features_and_results_do_not():
    values = measure(
        """PL=Plane(); H=Distance(PL, Center(BOTTOM)); UP=Offset(PL, 2)
        FIRST=Association(PL, , Dquad(PL, TOP)); H1=Eval(H)
        PL=Association(PL, , Dquad(PL, FLOOR)); H2=Eval(H)
        H3=Eval(Distance(UP, Center(BOTTOM))); H4=Eval(Distance(FIRST, PL))
        PL=Association(PL, , Dquad(PL, TOP)); H5=Eval(H)"""
    ).values
    assert values == approx({"H1": 20, "H2": 15, "H3": 17, "H4": 5, "H5": 20})


@pytest.mark.parametrize(
    "text",
    [
        "PL=Association(PL, , Drange(PL, TOP)); Eval(Drange(PL, TOP))",
        "PL=Association(PL, Dmax(PL, TOP)); Eval(2*Dmax(TOP, PL))",
        "PL=Association(PL, Dmatmin(PL, TOP)=0, Dmatmax(PL, TOP)); Eval(Dmatmax(PL, TOP))",
        "D=max(Dsmax(PL, TOP), -Dsmin(PL, TOP)); PL=Association(PL, [], D); Eval(D+D)",
        'Eval(Drange(Fit("plane", TOP, "minimum_zone"), TOP))',
    ],
)
def test_flatness_agrees_with_linprog(text):
    sample = specimen(TOP=rough(1))
    x, y, z = drawn(sample, "TOP").T
    rows = np.column_stack([x, y, np.ones(len(x))])
    both = np.column_stack([np.vstack([rows, -rows]), -np.ones(2 * len(x))])
    best = linprog([0, 0, 0, 2], both, np.concatenate([z, -z]), bounds=(None, None))
    assert measure(text, sample).value == approx(best.fun / np.hypot(1, np.hypot(*best.x[:2])))


def test_a_linear_relation_between_diameters_is_kept():
    values = measure(
        """[CY1, CY2] = Associate([CY1, CY2], [Dia(CY1) = 2*Dia(CY2) + 0.2,
            Dmatmin(CY1, BORE) >= 0, Dmatmin(CY2, NEAR) >= 0], -Dia(CY1) - Dia(CY2))
        Eval([Dia(CY1), Dia(CY2)])"""
    ).values
    assert list(values.values()) == approx([12, 5.9])


def test_a_group_keeps_its_distance_and_angle():
    sample = specimen(TOP=lambda x, y, z: (0, 0, 0.1))
    text = """D=max(Dmax(PL1, TOP), Dmax(PL2, BOTTOM))
    [PL1, PL2] = Associate([PL1, PL2], Angle(PL1, PL2)=0 and Distance(PL1, PL2)=20, D); Eval(D)"""
    assert measure(text, sample).value == approx(0.05)


def test_the_larger_of_two_distances_is_that_of_their_collection():
    sample = specimen(NEAR=rough(2), FAR=lambda x, y, z: (0, 0.05, 0))
    start = "M=MedianLine(NEAR); N=MedianLine(FAR)\nD={}\nSL=Association(SL, , D); Eval(D)"
    whole = measure(start.format("Dmax(SL, [M, N])"), sample).value
    assert whole > 0.005
    assert measure(start.format("max(Dmax(SL, M), Dmax(SL, N))"), sample).value == approx(whole)


def test_a_sum_of_quadratic_distances_is_minimised_as_written():
    sample = specimen(TOP=rough(3), BOTTOM=lambda x, y, z: (0, 0, 0.001 * x + 0.01 * np.sin(y)))
    text = """D=Dquad(PL1, TOP) + 2*Dquad(PL2, BOTTOM)
    [PL1, PL2] = Associate([PL1, PL2], Angle(PL1, PL2)=0, D); Eval(D)"""
    _, part, faces = block()

    def spread(name, slopes):
        normal = np.append(slopes, 1) / np.linalg.norm(np.append(slopes, 1))
        areas = part.mesh.faces[faces[name]].vertex_areas
        return np.sqrt(np.cov(drawn(sample, name) @ normal, aweights=areas, ddof=0))

    options = {"xatol": 1e-10, "fatol": 1e-13}
    best = minimize(
        lambda s: spread("TOP", s) + 2 * spread("BOTTOM", s),
        [1e-3, 1e-3],
        method="Nelder-Mead",
        options=options,
    )
    assert measure(text, sample).value == approx(best.fun)


@pytest.mark.parametrize(
    ("constraint", "expected"),
    [("A<=0.001", 0.001), ("A=30 deg", np.pi / 6), ("A>=0.02", 0.02), ("A<=1", np.arctan(0.01))],
)
def test_angles_as_constraints(constraint, expected):
    sample = specimen(TOP=lambda x, y, z: (0, 0, 0.01 * y))
    text = f"""A=Angle(PL, NominalFeature(BOTTOM))
    PL=Association(PL, {constraint}, Dquad(PL, TOP)); Eval(A)"""
    assert measure(text, sample).value == approx(expected)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Eval(Distance(Intersection(A, B, C), NominalFeature(BORE)))", 25),
        ("Eval(Distance(Intersection(A, B), NominalFeature(BORE)))", 20),
        ("Eval(Distance(Intersection(A, C), NominalFeature(NEAR)))", np.hypot(15, 10)),
        ("Eval(Distance(MidPlane(A, NominalFeature(TOP)), NominalFeature(FLOOR)))", 5),
        ("Eval(Distance(Offset(A, 3), NominalFeature(TOP)))", 23),
        ("Eval(Dia(Offset(NominalFeature(BORE), -1)))", 10),
        ("Eval(SignedDistance(A, Center(TOP)))", -20),
        ("Eval(Distance(A, B))", 0),
        ("Eval(Angle(NominalFeature(NEAR), B)/deg)", 90),
        ("Eval(Dmin(A, FLOOR) + Dmax(A, LEFT))", 35),
        (
            """P=Intersection(Axis(NominalFeature(BORE)), Axis(NominalFeature(FAR)))
            Eval(Distance(P, Projection(P, C)) + Distance(MidPoint(P, Projection(P, A)), A))""",
            20,
        ),
        (
            "P=Plane(Point(1,0,0), Point(0,1,0), Point(0,0,1)); Eval(Distance(P, Point(0,0,0))^2)",
            1 / 3,
        ),
        (
            "L=Line(Point(0,0,0), Point(1,1,0)); Eval(Angle(L, Plane(Point(0,0,0), [1,0,0])))",
            np.pi / 4,
        ),
        ("Eval(Coordinates(Projection(Point(3,4,5), Line(Point(0,0,0), [0,1,0])))[2])", 4),
        ("PL=Association(PL, [Distance(PL, A)=4, Angle(PL, A)=0]); Eval(Dmax(PL, TOP))", 24),
        (
            """PT=Association(PT, [Distance(PT, A)=0, Distance(PT, B)=0, Distance(PT, C)=0])
            Eval(Distance(PT, NominalFeature(BORE)))""",
            25,
        ),
        (
            """SL=Association(SL, [Angle(SL, A)=0, Angle(SL, B)=0, Distance(SL, Center(TOP))=0])
            Eval(Distance(SL, A) + Angle(SL, C))""",
            20 + np.pi / 2,
        ),
    ],
)
def test_constructions(text, expected):
    assert measure(FACES + text).value == approx(expected)


def test_a_section_lies_on_the_true_surface_and_not_on_its_facets():
    values = measure(
        FACES
        + """S=Partition(BORE, Offset(A, -3.3)); CE=Association(CE, Dmatmin(CE, S)>=0, -Dia(CE))
        D=Eval(Dia(CE)); OFF=Eval(Dmax(CE, S))
        RIM=Eval(Dia(Fit("circle", Partition(BORE, A))))"""
    ).values
    assert values == approx({"D": 12, "OFF": 0, "RIM": 12})


def test_a_line_in_a_section_has_a_material_side():
    sample = specimen(TOP=lambda x, y, z: (0, 0, 0.03 * (np.abs(x - 20) > 12)))
    text = """S=Partition(TOP, Offset(C, -27))
    SL=Association(SL, Dmatmin(SL, S)>=0, Dmatmax(SL, S))
    Eval([Dmatmax(SL, S), Distance(SL, A)])"""
    assert list(measure(FACES + text, sample).values.values()) == approx([0.03, 20.03])


def test_regions_take_the_points_inside_them():
    x, y, _ = drawn(specimen(), "TOP").T
    values = measure(
        FACES
        + """N1=Eval(Count(Partition(TOP, Offset(B, -11.1), "above")))
        N2=Eval(Count(Partition(TOP, Offset(B, -11.1), Offset(NominalFeature(RIGHT), -7.7))))
        N3=Eval(Count(Partition(TOP, Cylinder(NominalFeature(BORE), 21), "outside")))"""
    ).values
    between, outside = (x > 11.1) & (x < 32.3), np.hypot(x - 20, y - 15) > 10.5
    assert values == {"N1": (x < 11.1).sum(), "N2": between.sum(), "N3": outside.sum()}


def test_extraction_spreads_points_alike_at_any_placement():
    found = [
        measure("E=Extract(BOTTOM, 4)", specimen(p)).features["E"]
        for p in (np.eye(4), specimen().placement)
    ]
    gaps = [np.linalg.norm(each[:, None] - each, axis=2) for each in found]
    assert gaps[0] == approx(gaps[1])
    assert gaps[0][0, 1] == approx(50)
    assert gaps[0][np.triu_indices(4, 1)].min() > 18
    assert measure(
        FACES + "Eval(Dmax(Intersection(A,B,C), Extract(TOP, Intersection(A,B,C))))"
    ).value == approx(20)


def test_solve_samples_planes_around_an_axis():
    text = """CY=Fit("cylinder", BORE); PL=Plane()
    ALL=Solve(PL, [Angle(PL, CY)=0, Distance(PL, CY)=0], 6)
    Eval([Count(ALL), Angle(ALL[1], ALL[2])/deg, Distance(ALL(4), CY)])"""
    assert list(measure(text).values.values()) == approx([6, 30, 0])


@pytest.mark.parametrize(("waves", "kept"), [(6, 0.5), (3, 0.5**0.25), (12, 0.5**4)])
def test_the_gaussian_filter_has_the_standard_transmission(waves, kept):
    turn, z = (each.ravel() for each in np.meshgrid(np.arange(144) * np.pi / 72, [0.0, 1, 2]))
    radius = 10 + 0.01 * np.cos(waves * turn)
    points = np.column_stack([radius * np.cos(turn), radius * np.sin(turn), z])
    text = """CY=Fit("cylinder", S); LOW=Eval(Drange(CY, Filter(S, 20*pi/6)))
    HIGH=Eval(Drange(CY, Filter(S, 20*pi/6, "high_pass")))"""
    values = loose(text, Cylinder(np.zeros(3), np.eye(3)[2], 10, True), points).values
    assert values == approx({"LOW": 0.02 * kept, "HIGH": 0.02 * (1 - kept)}, 1e-6)


def test_jaws_close_on_the_two_halves_of_a_shaft():
    turn, z = (each.ravel() for each in np.meshgrid(np.arange(360) * np.pi / 180, [0.0, 9]))
    points = np.column_stack([10.2 * np.cos(turn), 10 * np.sin(turn), z])
    text = """MID=Plane(Point(0,0,0), [0.2,1,0])
    S1=Partition(S, MID, "above"); S2=Partition(S, MID, "below")"""
    outcome = loose(text + JAWS.format(""), Cylinder(np.zeros(3), np.eye(3)[2], 10, True), points)
    assert outcome.value == approx(20, 0.03)


def test_spheres_and_cones():
    ways = np.random.default_rng(5).normal(size=(80, 3))
    ways /= np.linalg.norm(ways, axis=1, keepdims=True)
    text = "SP=Association(SP, Dmatmin(SP, S)>=0, Dia(SP)); Eval(Dia(SP))"
    assert loose(text, Sphere(np.zeros(3), 4, True), 0.1 + 4.02 * ways).value == approx(8.04)
    turn, z = np.arctan2(ways[:, 0], ways[:, 1]), 15 + 5 * ways[:, 2]
    points = np.column_stack([0.3 * z * np.cos(turn), 0.3 * z * np.sin(turn), z + 0.2])
    text = """CO=Association(CO, Dmatmin(CO, S)>=0, Dmatmax(CO, S))
    Eval([ApexAngle(CO), Coordinates(Apex(CO))[3], Dmax(Axis(CO), MedianLine(S))])"""
    values = loose(text, Cone(np.zeros(3), np.eye(3)[2], 0.29, True), points).values
    assert list(values.values()) == approx([2 * np.arctan(0.3), 0.2, 0], 1e-7)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("PL=Plane(); Eval(Dmax(PL, TOP))", "PL has no place yet"),
        ("X=Association(X, , Dmax(X, TOP))", "kind of X"),
        ("PL=Association(PL, , Dmax(A, TOP))", "depends on PL"),
        ("PL=Association(PL, Dmatmin(PL, TOP)>=0, Dmax(A, TOP))", "objective does not depend"),
        ("PL=Association(PL, [Angle(PL, A)=0, Angle(PL, B)=0], Dmax(PL, TOP))", "constraints"),
        ("PL=Association(PL, Angle(PL, A)=90, Dmax(PL, TOP))", "90 deg"),
        ("PL=Association(PL, Dmatmin(PL, TOP)>=0, -Dmatmin(PL, TOP))", "no best feature"),
        ("PL=Association(PL, Dmax(PL, TOP)<1 or Dmax(PL, TOP)>2)", "cannot use"),
        ("O=Offset(A, 1); O=Association(O, , Dmax(O, TOP))", "Copy"),
        ("Eval(Dmatmin(A, [TOP, BOTTOM]))", "neither side"),
        ("Eval(Dmatmin(A, MedianLine(BORE)))", "no material side"),
        ("MedianLine(TOP)", "only a cylinder"),
        ("MedianLine([BORE, NEAR])", "one axis|different axes"),
        ("Partition(BORE, Offset(A, 1))", "does not cut"),
        ("Intersection(A, Offset(A, 1))", "parallel"),
        ("Distance(A, TOP)", "Dmin or Dmax"),
        ("Filter([TOP, LEFT], 8)", "one at a time"),
        ("Count(SM3)", "no part for SM3"),
    ],
)
def test_what_cannot_be_measured_gives_no_number(text, words):
    with pytest.raises(NotationError, match=words) as caught:
        measure(FACES + text)
    assert caught.value.line == 2


def test_a_face_that_was_not_measured_is_named():
    sample = specimen(on_vertices=False)
    del sample.points[block()[2]["TOP"]]
    with pytest.raises(NotationError, match=r"Face\d+ of Part was not measured"):
        measure("S=Partition(SM1, NM1, TOP)", sample)
