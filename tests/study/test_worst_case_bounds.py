"""On random drawings, no inspected sample passes the worst case, and its witness is real."""

from functools import cache

import numpy as np
import pytest
from drawn import block, fused, rod
from solids import Drawing, moved

from freecad_tol.assembly.definition import Contact, FaceRef, Requirement
from freecad_tol.metrology.inspection.table import inspect
from freecad_tol.reliability.monte_carlo import normals
from freecad_tol.study.rigid.linear import linear_analysis
from freecad_tol.study.rigid.model import RigidModel
from freecad_tol.study.rigid.spec import Instance, StudySpec

PATTERNS = (
    ((10, 15), (40, 15)),
    ((10, 8), (40, 8), (25, 22)),
    ((8, 8), (42, 8), (8, 22), (42, 22)),
)
UNDER, EDGE, SIDE = (1, 1, 0), (0, 1, 2), (1, 0, 2)


@cache
def brick(length):
    return Drawing(block((length, 20, 10)), 5.0)


@cache
def holed(places):
    return Drawing(block((50, 30, 4)).cut([rod(6.6, 4, (x, y, 0)) for x, y in places]), 8.0)


@cache
def pinned(places):
    return Drawing(fused(block((50, 30, 4)), *(rod(6, 4, (x, y, 4)) for x, y in places)), 8.0)


def width(rng, least, most):
    return round(rng.uniform(least, most), 3)


def brick_annotations(rng, drawing):
    top, outer = (1, 1, 10), width(rng, 0.1, 0.4)
    found = [drawing.datum("A", UNDER)]
    if rng.random() < 0.5:
        found.append(drawing.size(f"+{outer}/-{width(rng, 0, 0.1)}", UNDER, top))
    else:
        unequal = f" (U) {width(rng, 0, outer)}" * (rng.random() < 0.3)
        found.append(drawing.tolerance(f"profile {outer}{unequal} | A", top))
    inner = (
        (f"parallelism {width(rng, 0.4 * outer, 0.7 * outer)} | A", top),
        (f"flatness {width(rng, 0.1 * outer, 0.3 * outer)}", top),
        (f"flatness {width(rng, 0.005, 0.009)}", UNDER),
    )
    return found + [drawing.tolerance(*each) for each in inner if rng.random() < 0.4]


def stack(rng, standard):
    drawings = [brick(int(rng.choice([20, 30]))) for _ in range(rng.integers(2, 5))]
    instances = [
        Instance(
            f"B{n}",
            each.part(*brick_annotations(rng, each), name=f"B{n}", standard=standard),
            moved(rng.choice([0, 3]), 0, 10 * n),
        )
        for n, each in enumerate(drawings)
    ]
    faces = [
        FaceRef(f"B{n}", each.face((1, 1, z))) for n, each in enumerate(drawings) for z in (0, 10)
    ]
    seats = [Contact(f"seat {n}", *faces[n : n + 2]) for n in range(1, len(faces) - 1, 2)]
    asked = [Requirement(kind, kind, faces[0], faces[-1]) for kind in ("distance", "angle")]
    return StudySpec(tuple(instances), ("B0",), tuple(seats), (), tuple(asked), inspected=True)


def pattern_annotations(rng, drawing, points, size):
    found = [drawing.datum(*each) for each in zip("ABC", (UNDER, EDGE, SIDE), strict=True)]
    zone, modifier = width(rng, 0.05, 0.3), rng.choice(["", "(M)", "(M)", "(L)"])
    text = f"position ⌀{zone}{modifier} | " + rng.choice(["A", "A | B | C", "A | B | C"])
    if "B" in text and rng.random() < 0.3:
        text += f"\n⌀{round(zone / 2, 3)}{modifier} | A"
    found += [drawing.size(size, *points), drawing.tolerance(text, *points)]
    if "\n" not in text and rng.random() < 0.3:
        square = f"perpendicularity ⌀{round(zone / 3, 3)}{modifier} | A"
        found.append(drawing.tolerance(square, *points))
    return found


def pattern(rng, standard):
    places = PATTERNS[rng.integers(len(PATTERNS))]
    base, lid = pinned(places), holed(places)
    pins, holes = [(x + 3, y, 6) for x, y in places], [(x + 3.3, y, 2) for x, y in places]
    own = (
        pattern_annotations(rng, base, pins, f"0/-{width(rng, 0.02, 0.15)}"),
        pattern_annotations(rng, lid, holes, f"+{width(rng, 0.05, 0.3)}/-{width(rng, 0, 0.1)}"),
    )
    instances = (
        Instance("Base", base.part(*own[0], name="Base", standard=standard), np.eye(4)),
        Instance("Lid", lid.part(*own[1], name="Lid", standard=standard), moved(0, 0, 4)),
    )

    def pair(below, above):
        return FaceRef("Base", base.face(below)), FaceRef("Lid", lid.face(above))

    pairs = [((1, 1, 4), UNDER), *zip(pins, holes, strict=True)]
    contacts = [Contact(f"contact {n}", *pair(*each)) for n, each in enumerate(pairs)]
    face = (EDGE, SIDE)[rng.integers(2)]
    flush = Requirement("flush", "distance", *pair(face, face))
    return StudySpec(instances, ("Base",), tuple(contacts), (), (flush,), inspected=True)


def assert_passes_inspection(skin, coefficients):
    """By the GeoSpelling programs, which share no code with the gauges of the search.

    A witness lies on its limits, so it is allowed the 1 % by which the two may differ. The skin is
    linear in a tilt and the programs are not, which adds a hole's radius times the tilt squared.
    """
    for row in inspect(skin.specimen(coefficients)):
        slack = 0.01 * (row.upper - (row.lower or 0)) + 1e-4
        slack += 3.3 * (row.upper / 4) ** 2 * ("⌀" in row.callout and row.lower is None)
        assert (row.lower or 0) - slack <= row.value <= row.upper + slack, row


# In seed 84, a hump tips a block over.
@pytest.mark.parametrize(
    "seed", [pytest.param(n, marks=[pytest.mark.slow] * (n >= 6 and n != 84)) for n in range(306)]
)
def test_the_worst_case_bounds_every_sample_and_its_witness_reaches_it(seed):
    rng = np.random.default_rng(seed)
    model = RigidModel((stack, pattern)[seed % 2](rng, rng.choice(["ISO", "ASME"])))
    found = linear_analysis(model)
    z = normals(seed, 0, 300, model.dimension)
    # Half of them are drawn wide, so that inspection leaves many near their limits.
    z[::2] *= 1.6
    responses = model.responses(model.coefficients(model.made(z)), exact_margin=True)
    if found.least_clearance is not None:
        assert responses[:, 0].min() >= found.least_clearance - 1e-6
    for index, linear in enumerate(found.requirements):
        low, high = linear.worst_case
        ends = responses[:, 1 + 2 * index :][:, :2]
        assert low - 1e-6 <= np.nanmin(ends) and np.nanmax(ends) <= high + 1e-6
        witnesses = np.array(linear.witnesses)
        reached = model.responses(witnesses)[:, 1 + 2 * index :][:, :2].diagonal()
        assert reached == pytest.approx((low, high), abs=1e-6)
        for coefficients in witnesses:
            for draw in model.draws:
                assert_passes_inspection(draw.skin, coefficients[draw.columns])
