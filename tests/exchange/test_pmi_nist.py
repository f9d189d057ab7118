"""NIST's PMI test files against their drawings."""

import functools
from collections import Counter, defaultdict
from types import SimpleNamespace

import numpy as np
import pytest
from nist_drawings import DRAWINGS, OTHERS, POCKET

from freecad_tol.exchange.step import part21
from freecad_tol.exchange.step.annotate.annotations import annotate
from freecad_tol.exchange.step.match.solids import match_faces
from freecad_tol.exchange.step.read.reader import read_pmi
from freecad_tol.gps.notation.callouts import parse_callout
from freecad_tol.gps.notation.sizes import parse_size

COUNTS = {
    "ctc_01": (6, 3),
    "ctc_03": (13, 6),
    "ctc_04": (7, 8),
    "ftc_06": (28, 10),
    "ftc_10": (40, 11),
    "stc_06": (25, 6),
}
each_part = pytest.mark.parametrize("name", DRAWINGS)


@pytest.fixture(scope="module")
def nist(reference_data):
    import FreeCAD  # noqa: F401
    import Part

    from freecad_tol.host.shapes.kernel import describe

    @functools.cache
    def load(name):
        (path,) = (reference_data / "step_pmi").glob(f"nist_{name}_*.stp")
        file, breps = part21.read(path), [describe(s) for s in Part.read(str(path)).Solids]
        pmi, matched = read_pmi(file), match_faces(file, breps)
        imported = annotate(pmi, matched, breps)
        faces = [
            SimpleNamespace(surface=f.surface, area=f.area, centre=f.centre) for f in breps[0].faces
        ]
        return SimpleNamespace(
            pmi=pmi, matched=matched, imported=imported, own=imported.parts[0], faces=faces
        )

    return load


def are(part, drawing, indices, described):
    """Whether the faces make just the features described, each within a millimetre and a half."""
    faces = [part.faces[index] for index in indices]
    if described == OTHERS:
        held = {f for each in part.own.tolerances if each.faces != indices for f in each.faces}
        return len(faces) > 50 and not held & set(indices)
    if described == POCKET:
        inside = all(np.all(abs(face.centre - (-19, 9, 0)) < (40, 9, 26)) for face in faces)
        kinds = Counter(face.surface.kind for face in faces)
        return inside and kinds == {"plane": 5, "cylinder": 8, "sphere": 4}
    axes, features = drawing.get("axes", lambda *point: point), []
    for group in drawing["datums"].get(described, described).split("+"):
        kind, *places = group.split()
        diameter = 0 if "," in places[0] else float(places.pop(0))
        features += [(kind, diameter, axes(*map(float, place.split(",")))) for place in places]
    shares = defaultdict(list)
    for face in faces:
        size = 2 * getattr(face.surface, "radius", 0)
        alike = [f for f in features if f[0] == face.surface.kind and abs(f[1] - size) < 0.06]
        if not alike:
            return False
        shares[min(alike, key=lambda f: np.linalg.norm(face.centre - f[2]))].append(face)
    return len(shares) == len(features) and all(
        np.abs(np.average([f.centre for f in own], 0, [f.area for f in own]) - place).max() < 1.5
        for (_, _, place), own in shares.items()
    )


@each_part
def test_every_item_is_read_and_then_used_or_listed(nist, name):
    pmi, imported = nist(name).pmi, nist(name).imported
    assert (len(pmi.tolerances), len(pmi.datums)) == COUNTS[name]
    assert all(each.what.startswith("Note") for each in pmi.skipped)
    assert imported.standard == DRAWINGS[name].get("standard")
    used = [entity for entities in imported.sources.values() for entity in entities]
    left = [each.entity for each in imported.skipped if not each.used and each not in pmi.skipped]
    items = (*pmi.tolerances, *pmi.datums, *pmi.dimensions)
    assert sorted(used + left) == sorted(each.entity for each in items)


@each_part
def test_datums_are_on_the_faces_drawn(nist, name):
    part, drawing = nist(name), DRAWINGS[name]
    assert [datum.letter for datum in part.own.datums] == list(drawing["datums"])
    assert [d.letter for d in part.own.datums if not are(part, drawing, d.faces, d.letter)] == []


@each_part
def test_frames_read_as_drawn_on_the_faces_drawn(nist, name):
    part, drawing = nist(name), DRAWINGS[name]
    left, segments = list(part.own.tolerances), 0
    for text, described in drawing["frames"]:
        callout = parse_callout(text)
        same = [each for each in left if parse_callout(each.text) == callout]
        found = [each for each in same if are(part, drawing, each.faces, described)]
        assert found, (text, described)
        assert (" in" in found[0].text) == (" in" in text)
        left.remove(found[0])
        segments += 1 + len(callout.lower)
    assert left == []
    reasons = {each.entity: each.reason for each in part.imported.skipped if not each.used}
    for text, described, why in drawing.get("left out", ()):
        (read,) = (t for t in part.pmi.tolerances if parse_callout(t.text) == parse_callout(text))
        faces = [face for entity in read.faces for _, face in part.matched[entity]]
        assert are(part, drawing, faces, described) if described else not faces
        assert why in reasons[read.entity]
        segments += 1
    assert segments == COUNTS[name][0]


@pytest.mark.parametrize("name", [name for name in DRAWINGS if "sizes" in DRAWINGS[name]])
def test_sizes_read_as_drawn(nist, name):
    def meaning(text):
        size = parse_size(text)
        return size.nominal, size.deviations, size.fit, size.shape, size.radius, size.count

    drawn = Counter(map(meaning, DRAWINGS[name]["sizes"].split("; ")))
    assert Counter(meaning(size.text) for size in nist(name).own.sizes) == drawn


def test_targets_stand_where_the_reference_dimensions_put_them(nist):
    datums = {datum.letter: datum.targets for datum in nist("ftc_06").own.datums}
    for letter in "JK":
        first, second = datums[letter]
        assert abs(first.point[0] - second.point[0]) == pytest.approx(1.106 * 25.4, abs=0.01)
        assert np.subtract(first.end, first.point) == pytest.approx((0, 0, 31.75))
    for letter in "GH":
        ring = np.array([target.point for target in datums[letter]])
        assert np.linalg.norm(ring - ring.mean(axis=0), axis=1) == pytest.approx(12.7)


def test_text_that_changes_a_frame_is_listed_with_it(nist):
    (note,) = (each for each in nist("ftc_06").pmi.skipped if each.what == 'Note "4X INDIVIDUALLY"')
    assert "not interpreted" in note.reason and "position ⌀" in note.reason


def test_a_file_of_facets_and_graphics_says_so(reference_data):
    (path,) = (reference_data / "step_pmi").glob("nist_ftc_08_*.stp")
    pmi = read_pmi(part21.read(path))
    (statement,) = pmi.skipped
    assert "graphics only" in statement.reason and "facets only" in statement.reason
    assert not (pmi.tolerances or pmi.datums or pmi.dimensions)
