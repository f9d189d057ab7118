"""Export as AP242, and import again."""

from dataclasses import replace

import export_cases as cases
import FreeCAD
import numpy as np
import Part as Kernel
import pytest

from freecad_tol.exchange.step import part21
from freecad_tol.exchange.step.annotate.annotations import annotate
from freecad_tol.exchange.step.extras import restoring
from freecad_tol.exchange.step.importing import placed
from freecad_tol.exchange.step.match.solids import match_faces
from freecad_tol.exchange.step.read.reader import read_pmi
from freecad_tol.exchange.step.records import Annotations
from freecad_tol.exchange.step.write.pmi import with_pmi
from freecad_tol.gps.annotations import Datum, Form, Size, Tolerance
from freecad_tol.gps.notation.callouts import CHARACTERISTICS, parse_callout
from freecad_tol.gps.notation.sizes import parse_size
from freecad_tol.host.shapes.kernel import describe

V = FreeCAD.Vector


def turned(shape, about, axis, degrees):
    shape.rotate(V(*about), V(*axis), degrees)
    return shape


def plain_text(shape, folder):
    shape.exportStep(str(folder / "plain.step"))
    return (folder / "plain.step").read_text()


def imported(text, breps, restored=True, names=()):
    file = part21.parse(text, "exported.step")
    faces = match_faces(file, breps, names)
    found = annotate(read_pmi(file), faces, breps)
    return restoring.restore(file, found, faces) if restored else found


def frames(tolerances, standard):
    """Each frame of each stack, as its faces and its segments to nine places."""
    found = []
    for tolerance in tolerances:
        callout = parse_callout(tolerance.text)
        for each in (callout, *callout.lower):
            if not each.composite:
                found.append([sorted(tolerance.faces)])
            plain = {key: round(getattr(each, key), 9) for key in ("value", "offset")}
            plain["derived"] = each.derived and not each.shape
            # Under ASME, frames of their own are still one pattern unless they say SEP REQT.
            plain["separate"] = standard == "ASME" and (each.separate or each.combined is False)
            found[-1].append(replace(each, lower=(), combined=each.combined or None, **plain))
    return sorted(map(repr, found))


@pytest.fixture(scope="module")
def bracket(tmp_path_factory):
    solid = cases.bracket(
        lambda x, y, z, at: Kernel.makeBox(x, y, z, V(*at)),
        lambda radius, height, at: Kernel.makeCylinder(radius, height, V(*at)),
        lambda base, tip, height, at: Kernel.makeCone(base, tip, height, V(*at)),
        lambda radius, at: Kernel.makeSphere(radius, V(*at)),
        turned,
    ).Solids[0]
    brep = describe(solid)
    return plain_text(solid, tmp_path_factory.mktemp("step")), brep, cases.annotations(brep)


@pytest.fixture(scope="module", params=["ISO", "ASME"])
def exported(request, bracket):
    plain, brep, own = bracket
    text, skipped = with_pmi(plain, "bracket.step", [(brep, own)], request.param, "ISO 2768-mK")
    assert skipped == ()
    return text, brep, own, request.param


@pytest.fixture(scope="module")
def semantic(exported):
    return imported(exported[0], [exported[1]], restored=False)


def test_the_cases_hold_every_characteristic():
    assert {parse_callout(text).characteristic for text, _ in cases.CALLOUTS} == {*CHARACTERISTICS}


def test_nothing_is_lost(exported):
    text, brep, own, standard = exported
    back = imported(text, [brep])
    assert back.skipped == ()
    assert back.parts == (own,)
    assert (back.standard, back.general) == (standard, "ISO 2768-mK")


def test_the_semantic_entities_alone_give_the_same_callouts(exported, semantic):
    assert [each for each in semantic.skipped if not each.used] == []
    assert semantic.standard == exported[3]
    written = frames(cases.zone_by_zone(exported[2]), exported[3])
    assert frames(semantic.parts[0].tolerances, exported[3]) == written


def test_the_semantic_entities_alone_give_the_same_sizes(exported, semantic):
    for back, (text, names, limits) in zip(semantic.parts[0].sizes, cases.SIZES, strict=True):
        size, typed = parse_size(back.text), parse_size(text)
        assert set(back.faces) == set(cases.faces_of(exported[1], names)), text
        assert size.limits(size.nominal) == pytest.approx(limits), text
        for mark in ("fit", "envelope", "radius", "remarks"):
            assert getattr(size, mark) == getattr(typed, mark), text
        assert size.independent == typed.independent or exported[3] == "ISO"
        assert size.count == typed.count or typed.count is None, text
        assert (" in" in str(size)) == (" in" in text)


def test_the_semantic_entities_alone_give_the_same_datums(exported, semantic):
    found = {datum.letter: datum for datum in semantic.parts[0].datums}
    assert {x: (set(d.faces), len(d.targets)) for x, d in found.items()} == {
        d.letter: (set(d.faces), len(d.targets)) for d in exported[2].datums
    }
    for back, target in zip(found["T"].targets, cases.TARGETS, strict=True):
        assert np.allclose(back.point, target.point) and back.diameter == target.diameter
        assert np.allclose(back.end or 0, target.end or 0)


def test_the_file_declares_ap242_and_keeps_its_geometry(bracket, exported):
    before, after = part21.parse(bracket[0]), part21.parse(exported[0])
    assert after.schemas[0].startswith("AP242_MANAGED_MODEL_BASED_3D_ENGINEERING_MIM_LF")
    assert after.header["FILE_NAME"][0] == "bracket.step"
    assert "automotive" not in exported[0].lower() and exported[0].isascii()
    changed = {each.name for each in before if after[each.number].parts != each.parts}
    assert changed == {"APPLICATION_PROTOCOL_DEFINITION", "APPLICATION_CONTEXT"}


def test_a_value_that_another_system_edited_wins(exported):
    text, brep, own, _ = exported
    assert text.count("LENGTH_MEASURE(0.013)") == text.count("'H','hole','7'") == 1
    text = text.replace("LENGTH_MEASURE(0.013)", "LENGTH_MEASURE(0.031)")
    text = text.replace("'tolerance class','ISO 2768-mK'", "'tolerance class','ISO 2768-fK'")
    back = imported(text.replace("'H','hole','7'", "'H','hole','9'"), [brep])
    assert back.general == "ISO 2768-fK"
    (tolerance,) = set(back.parts[0].tolerances) - set(own.tolerances)
    (size,) = set(back.parts[0].sizes) - set(own.sizes)
    assert parse_callout(tolerance.text) == parse_callout("cylindricity 0.031")
    assert (str(parse_size(size.text).fit), size.cp, size.shift) == ("H9", 1, 0)
    assert len(back.parts[0].tolerances) == len(own.tolerances)
    assert [(each.what, "process" in each.reason) for each in back.skipped] == [("Size 0", True)]


@pytest.mark.parametrize(
    ("old", "new"),
    [('"cp": 1.33', '"cp": "high"'), ('"cp": 1.33', '"cp": -1'), ('"cp": 1.33,', '"cp": 1.33')],
)
def test_a_damaged_attribute_is_reported_and_the_size_stays(bracket, old, new):
    plain, brep, own = bracket
    text, _ = with_pmi(plain, "a.step", [(brep, Annotations(sizes=own.sizes[:1]))])
    back = imported(text.replace(old, new), [brep])
    assert [(str(parse_size(s.text).fit), s.cp) for s in back.parts[0].sizes] == [("H7", 1)]
    assert ["damaged" in each.reason for each in back.skipped] == [True]


def test_what_cannot_be_written_is_returned_with_its_reason(bracket):
    plain, brep, _ = bracket
    top, bore = cases.faces_of(brep, "top"), cases.faces_of(brep, "bore")
    good = Tolerance("good", top, "flatness 0.1")
    own = Annotations(
        sizes=(Size("shaft", bore, "h7"), Size("lone", top, "±0.1")),
        tolerances=(
            Tolerance("stack", top, "flatness 0.2; parallelism 0.3 | Z"),
            Tolerance("typo", top, "flatnes 0.1"),
            Tolerance("clear", top, "surface profile 0.1 UZ+0.2"),
            good,
        ),
        forms=(Form("gone", (999,), "milled"),),
    )
    text, skipped = with_pmi(plain, "a.step", [(brep, own)], "ASME")
    words = {"shaft": "capital", "lone": "no size", "stack": "datum Z", "typo": "Did you mean"}
    words |= {"gone": "not found", "clear": "(U) cannot"}
    assert {each.what: words[each.what] in each.reason for each in skipped} == dict.fromkeys(
        words, True
    )
    assert imported(text, [brep]).parts == (Annotations(tolerances=(good,)),)


def test_separate_zones_in_part_of_a_frame_come_back_and_are_noted(bracket):
    plain, brep, own = bracket
    holes = cases.faces_of(brep, "holes")
    texts = ["position ⌀0.5 | A | B; ⌀0.1 SZ | A", "position ⌀0.4 SZ | A | B; ⌀0.2 SZ | A"]
    own = Annotations(own.datums, (), tuple(Tolerance(text, holes, text) for text in texts))
    text, skipped = with_pmi(plain, "a.step", [(brep, own)])
    assert [(each.what, each.used) for each in skipped] == [(texts[0], True)]
    assert len(imported(text, [brep], restored=False).parts[0].tolerances) == 1 + len(holes)
    assert imported(text, [brep]).parts == (own,)


@pytest.mark.parametrize("typed", ["mK", "iso 2768-K"])
def test_general_tolerances_alone_come_back_as_typed(bracket, typed):
    plain, brep, _ = bracket
    text, _ = with_pmi(plain, "a.step", [(brep, Annotations())], general=typed)
    assert imported(text, [brep]).general == typed


def test_half_of_a_split_hole_is_written_whole_and_comes_back_as_picked(tmp_path):
    halves = [
        Kernel.Arc(V(5 * s, 0, 0), V(0, 5 * s, 0), V(-5 * s, 0, 0)).toShape() for s in (1, -1)
    ]
    solid = Kernel.Face(Kernel.Wire(halves)).extrude(V(0, 0, 8))
    brep = describe(solid)
    round_faces = [i for i, face in enumerate(brep.faces) if face.surface.kind == "cylinder"]
    own = Annotations(sizes=(Size("pin", (round_faces[1],), "g6"),))
    text, _ = with_pmi(plain_text(solid, tmp_path), "a.step", [(brep, own)])
    assert sorted(imported(text, [brep], restored=False).parts[0].sizes[0].faces) == round_faces
    assert imported(text, [brep]).parts == (own,)


def test_each_part_of_an_assembly_keeps_its_own_annotations(doc, tmp_path):
    import Import

    shapes = {"Left": (9, 8, 7), "Right": (9, 8, 7), "Base": (30, 20, 5)}
    assembly, breps, parts = doc.addObject("App::Part", "Stack"), [], []
    for number, (name, sizes) in enumerate(shapes.items(), 1):
        source = doc.addObject("Part::Feature", name)
        source.Shape = Kernel.makeBox(*sizes)
        for copy in range(number):
            link = assembly.newObject("App::Link", "Link")
            link.LinkedObject = source
            link.Placement = FreeCAD.Placement(V(40 * copy, 30 * number, 0), V(1, 2, 3), 25 * copy)
        breps.append(describe(source.Shape.Solids[0]))
        datum = Datum(f"{name} A", (4,), "A")
        tolerance = Tolerance(name, (5,), f"parallelism 0.{number} | A")
        parts.append(Annotations((datum,), (), (tolerance,)))
    doc.recompute()
    Import.export([assembly], str(tmp_path / "plain.step"), legacy=False)
    plain, pairs = (tmp_path / "plain.step").read_text(), list(zip(breps, parts, strict=True))
    text, skipped = with_pmi(plain, "a.step", pairs, names=list(shapes))
    assert skipped == ()
    assert imported(text, breps, names=list(shapes)).parts == tuple(parts)
    file, products = part21.parse(text), {}
    for tolerance in file.of_type("PARALLELISM_TOLERANCE"):
        owner = file[tolerance.args[3]]
        while owner.name != "PRODUCT":
            owner = file[owner.args[2]]
        products[tolerance.args[0]] = owner.args[1]
    assert products == {name: name for name in shapes}
    unnamed = with_pmi(plain, "a.step", pairs)[1]
    assert {each.what for each in unnamed} == {"Left", "Left A", "Right", "Right A"}


@pytest.mark.slow
@pytest.mark.parametrize("name", ["ctc_01", "ctc_03", "ctc_04", "ftc_06", "ftc_10", "stc_06"])
def test_nist_parts_come_back_equal(reference_data, tmp_path, name):
    (path,) = (reference_data / "step_pmi").glob(f"nist_{name}*.stp")
    solid = Kernel.read(str(path)).Solids[0]
    brep, file = describe(solid), part21.read(path)
    first = placed(file, read_pmi(file), [brep])
    (own,) = first.parts
    standard = first.standard or "ASME"
    text, skipped = with_pmi(plain_text(solid, tmp_path), "a.step", [(brep, own)], standard)
    assert skipped == () and own.tolerances
    second = imported(text, [brep])
    assert (second.parts, second.skipped, second.standard) == (first.parts, (), standard)
    plain = imported(text, [brep], restored=False).parts[0]
    assert [frames([each], standard)[0].partition("]")[2] for each in plain.tolerances] == [
        frames([each], standard)[0].partition("]")[2] for each in own.tolerances
    ]
    for back, size in zip(plain.sizes, own.sizes, strict=True):
        read, typed = parse_size(back.text), parse_size(size.text)
        assert read.limits(read.nominal) == pytest.approx(typed.limits(typed.nominal))
    for kind in ("datums", "sizes", "tolerances"):
        for back, each in zip(getattr(plain, kind), getattr(own, kind), strict=True):
            assert set(back.faces) >= set(each.faces)
