"""Stack-ups with geometric tolerances, against the method of inner and outer boundaries.

Each case returns its study, with the requirement "it", and the limits that the method gives.
"""

import pytest
from drawn import block, face_at, fused, ring, rod, study_of

EDGE = "PL = Plane()\nPL = Association(PL, Dquad(PL, EDGE))\n"
WALL = EDGE + "W = Eval(Dmin(PL, HOLE))"
WEB = EDGE + "W = Eval(Dmin(PL, TWO) - Dmax(PL, ONE))"


def boundaries(least, most, position, modifier, is_hole=True):
    """The inner and outer boundary of a feature whose size runs from `least` to `most`."""
    bonus = most - least
    at_small, at_large = (bonus * (modifier == m) for m in ("LM" if is_hole else "ML"))
    return least - position - at_small, most + position + at_large


def with_frame(study, obj, z=0):
    """Datums A below, B at x = 0 and C at y = 0."""
    for letter, point in zip("ABC", ((1, 1, z), (0, 1, z + 1), (1, 0, z + 1)), strict=True):
        study.datum(letter, face_at(obj, point))


def asme(doc, **shapes):
    study = study_of(doc, **shapes)
    study.standard = "ASME"
    study.ground(next(iter(shapes)))
    return study


def wall_beside_a_hole(modifier):
    def case(doc):
        study = asme(doc, Plate=block((40, 30, 5)).cut(rod(12, 5, (11, 15, 0))))
        hole = face_at(doc.Plate, (17, 15, 2))
        with_frame(study, doc.Plate)
        study.size(hole, "+0.3/0")
        study.tolerance(hole, f"position ⌀0.25{modifier and f'({modifier})'} | A | B | C")
        study.geospelling("it", WALL, faces={"EDGE": face_at(doc.Plate, (0, 1, 1)), "HOLE": hole})
        inner, outer = boundaries(12, 12.3, 0.25, modifier)
        return study, (11 - outer / 2, 11 - inner / 2)

    return case


def tube_with_datum_shift(doc):
    study = asme(doc, Tube=ring(24, 16, 8))
    outside, bore = face_at(doc.Tube, (12, 0, 4)), face_at(doc.Tube, (8, 0, 4))
    study.datum("A", face_at(doc.Tube, (10, 0, 0)))
    study.datum("B", outside)
    study.size(outside, "0/-0.15")
    study.size(bore, "+0.2/0")
    study.tolerance(bore, "position ⌀0.1(M) | A | B(M)")
    study.gap("it", outside, bore)
    return study, ((23.85 - boundaries(16, 16.2, 0.1, "M")[1] - 0.15) / 2, 4)


def two_holes(doc):
    holes = [rod(6, 5, (x, 15, 0)) for x in (10, 30)]
    study = asme(doc, Plate=block((40, 30, 5)).cut(holes))
    with_frame(study, doc.Plate)
    return study, [face_at(doc.Plate, (x + 3, 15, 2)) for x in (10, 30)]


def web_between_two_holes(doc):
    study, holes = two_holes(doc)
    study.size(holes, "+0.3/0")
    study.tolerance(holes, "position ⌀0.25(M) | A | B | C")
    faces = {"EDGE": face_at(doc.Plate, (0, 1, 1)), "ONE": holes[0], "TWO": holes[1]}
    study.geospelling("it", WEB, faces=faces)
    inner, outer = boundaries(6, 6.3, 0.25, "M")
    return study, (20 - outer, 20 - inner)


def pitch_of_a_composite(doc):
    study, holes = two_holes(doc)
    study.tolerance(holes, "position ⌀0.8 | A | B | C\n⌀0.2 | A")
    study.distance("it", *holes)
    return study, (19.8, 20.2)


def wall_beside_a_slot(doc):
    study = asme(doc, Block=block((40, 20, 12)).cut(block((10, 20, 6), (15, 0, 6))))
    sides = [face_at(doc.Block, (x, 10, 9)) for x in (15, 25)]
    with_frame(study, doc.Block)
    study.size(sides, "+0.2/0")
    study.tolerance(sides, "position 0.1(M) | A | B")
    study.distance("it", face_at(doc.Block, (0, 1, 1)), sides[0])
    inner, outer = boundaries(10, 10.2, 0.1, "M")
    return study, (20 - outer / 2, 20 - inner / 2)


def rotor_with_runout(doc):
    rotor = fused(rod(20, 30), rod(40, 10, (0, 0, 30)))
    study = asme(doc, Rotor=rotor, Stator=ring(60, 40.4, 10, (0, 0, 30)))
    rim = face_at(doc.Rotor, (20, 0, 35))
    study.ground("Stator")
    study.datum("A", face_at(doc.Rotor, (10, 0, 15)))
    study.size(rim, "0/-0.1")
    study.tolerance(rim, "total runout 0.06 | A")
    study.gap("it", face_at(doc.Stator, (20.2, 0, 35)), rim)
    return study, ((40.4 - 40.06) / 2, (40.4 - 39.9) / 2)


def profiles_and_a_size(doc):
    study = asme(doc, **{f"B{n}": block((30, 20, 10), (0, 0, 10 * n)) for n in range(3)})
    faces = [
        [face_at(doc.getObject(f"B{n}"), (5, 5, 10 * n + z)) for z in (0, 10)] for n in range(3)
    ]
    study.datum("A", faces[0][0])
    study.tolerance(faces[0][1], "profile 0.3 (U) 0.1 | A")
    study.tolerance(faces[0][1], "parallelism 0.1 | A")
    study.size(faces[1], "±0.05")
    study.datum("A", faces[2][0])
    study.tolerance(faces[2][1], "profile 0.2 | A")
    study.contact(faces[0][1], faces[1][0])
    study.contact(faces[1][1], faces[2][0])
    study.distance("it", faces[0][0], faces[2][1])
    return study, (30 - 0.2 - 0.05 - 0.1, 30 + 0.1 + 0.05 + 0.1)


def located(study, obj, z, radius, size, position):
    """Two round features at x = 10 and 50, with their callouts. `z` is the plate's underside."""
    faces = [face_at(obj, (x + radius, 15, z[1])) for x in (10, 50)]
    with_frame(study, obj, z[0])
    study.size(faces, size)
    study.tolerance(faces, f"position ⌀{position}(M) | A | B | C")
    return faces


def plate(z, hole):
    return block((60, 30, 4), (0, 0, z)).cut([rod(hole, 4, (x, 15, z)) for x in (10, 50)])


def flush(study, doc):
    study.contact(face_at(doc.Base, (1, 1, 4)), face_at(doc.Lid, (1, 1, 4)))
    edges = face_at(doc.Base, (0, 5, 2)), face_at(doc.Lid, (0, 5, 6))
    study.distance("it", *edges)
    return edges


def fixed_fasteners(doc):
    pins = [rod(6, 4, (x, 15, 4)) for x in (10, 50)]
    study = asme(doc, Base=fused(block((60, 30, 4)), *pins), Lid=plate(4, 6.3))
    pins = located(study, doc.Base, (0, 6), 3, "0/-0.1", 0.1)
    for pin, hole in zip(pins, located(study, doc.Lid, (4, 6), 3.15, "+0.2/0", 0.2), strict=True):
        study.contact(pin, hole)
    flush(study, doc)
    shift = (boundaries(6.3, 6.5, 0.2, "M")[1] - boundaries(5.9, 6, 0.1, "M", False)[0]) / 2
    return study, (-shift, shift)


def floating_fasteners(doc):
    bolts = {f"Bolt{x}": fused(rod(6, 10, (x, 15, -2)), rod(10, 4, (x, 15, 8))) for x in (10, 50)}
    study = asme(doc, Base=plate(0, 6.4), Lid=plate(4, 6.4), **bolts)
    for obj, z in ((doc.Base, 0), (doc.Lid, 4)):
        for x, hole in zip(
            (10, 50), located(study, obj, (z, z + 2), 3.2, "+0.3/0", 0.4), strict=True
        ):
            study.contact(hole, face_at(doc.getObject(f"Bolt{x}"), (x + 3, 15, 2)))
    for x in (10, 50):
        study.contact(
            face_at(doc.Lid, (1, 1, 8)), face_at(doc.getObject(f"Bolt{x}"), (x + 4, 15, 8))
        )
    flush(study, doc)
    shift = boundaries(6.4, 6.7, 0.4, "M")[1] - 6
    return study, (-shift, shift)


CASES = {
    "wall at MMC": wall_beside_a_hole("M"),
    "wall regardless of size": wall_beside_a_hole(""),
    "wall at LMC": wall_beside_a_hole("L"),
    **{
        case.__name__: case
        for case in (
            tube_with_datum_shift,
            web_between_two_holes,
            pitch_of_a_composite,
            wall_beside_a_slot,
            rotor_with_runout,
            profiles_and_a_size,
            fixed_fasteners,
            floating_fasteners,
        )
    },
}


@pytest.mark.parametrize("name", CASES)
def test_the_worst_case_is_that_of_the_boundaries(doc, name):
    study, (low, high) = CASES[name](doc)
    found = study.run(10, workers=1)["it"]
    print(f"{name}: {low:.4g} to {high:.5g}, ours {found.worst_case}, {found.linear_warning}")
    assert found.worst_case == pytest.approx((low, high), abs=0.005 * (high - low))
    assert "worst case" not in (found.linear_warning or "").lower()


@pytest.mark.parametrize("case", [fixed_fasteners, floating_fasteners])
def test_a_stack_up_passes_through_fasteners_that_just_go_together(doc, case):
    study, ends = case(doc)
    assert study.run(10, workers=1).least_clearance == pytest.approx(0, abs=0.002)
    stack = study.stack_up(face_at(doc.Base, (0, 5, 2)), face_at(doc.Lid, (0, 5, 6)))
    assert stack.worst_case == pytest.approx(ends, rel=0.005)
    halves = [abs(row.sensitivity * (row.upper - row.lower)) / 2 for row in stack.rows]
    assert (stack.nominal, sum(halves)) == pytest.approx((0, stack.worst_case[1]), abs=1e-4)
    assert any(row.label.startswith("Assembly shift") for row in stack.rows)
