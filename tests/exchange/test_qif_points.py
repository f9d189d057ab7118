"""QIF point sets: their arrays, the stylus, and the choice among them."""

import json

import numpy as np
import pytest
from qif_files import Qif, fields, packed, point_set, spaced, tag, unit

from freecad_tol.cli.measurement import measure
from freecad_tol.errors import TolError
from freecad_tol.exchange.qif.point_sets import PointFile
from freecad_tol.exchange.qif.results import read_results
from freecad_tol.exchange.tables.points import read_cloud, read_points

TURNS = np.linspace(0, 2 * np.pi, 12, endpoint=False)
RING = np.column_stack([np.cos(TURNS), np.sin(TURNS), 0 * TURNS])
"""The bore below has a radius of 5, and the stylus one of 1."""
BLIND = point_set(1, 4 * RING, tag("ProbeRadius", 1), compensated="false")
MIXED = np.arange(12) % 2
STORED = {
    "text": point_set(1, 5 * RING, count=12),
    "binary": point_set(1, packed("BinaryPoints", (5 * RING).astype("<f8"), 24), count=12),
    "singles": point_set(1, packed("BinaryPoints", (5 * RING).astype("<f4"), 12)),
    "inches": point_set(1, 5 / 25.4 * RING, linearUnit="inch"),
    "own unit": point_set(1, RING, tag("Units", unit("nail", 0.005)), linearUnit="nail"),
    "centres": point_set(
        1, 4 * RING, fields(Normals=spaced(-2 * RING), ProbeRadius=1), compensated="0"
    ),
    "mixed": point_set(
        1,
        (4 + MIXED[:, None]) * RING,
        packed("BinaryNormals", -RING, 24),
        packed("BinaryCompensated", MIXED.astype("u1"), 1),
        packed("BinaryProbeRadii", np.ones(12), 8),
        compensated="",
    ),
}


@pytest.mark.parametrize("case", STORED)
def test_every_way_to_store_a_bore(tmp_path, case):
    path = Qif().part(sets=STORED[case]).save(tmp_path)
    assert read_points(path) == pytest.approx(5 * RING, abs=1e-6)
    assert measure(read_cloud(path), "circle")["least_squares"]["diameter"] == pytest.approx(10)


def test_the_point_lists_of_version_2(tmp_path):
    file = Qif(2)
    points = [
        tag(
            "MeasurePoint",
            fields(Point=spaced(4 * p), Normal=spaced(-p), Compensated=0, ProbeRadius=1),
        )
        for p in RING
    ]
    file.part(features=file.measured(file.feature("Circle", "Bore"), tag("PointList", *points)))
    assert read_points(f"{file.save(tmp_path)}#Bore") == pytest.approx(5 * RING)


@pytest.mark.parametrize("diameter", [6, 10])
def test_the_side_follows_from_the_feature(tmp_path, diameter):
    file = Qif()
    geometry = fields(Location="0 0 0", Normal="0 0 1", Diameter=diameter + 0.03)
    uses = tag("PointList", tag("WholePointSetId", 1))
    file.part(features=file.measured(file.feature("Circle", "C"), uses, geometry), sets=BLIND)
    assert read_points(file.save(tmp_path)) == pytest.approx(diameter / 2 * RING)


def test_centres_on_an_unknown_side_give_no_number(tmp_path):
    path = Qif().part(sets=BLIND).save(tmp_path)
    with pytest.raises(TolError, match="centres of a stylus"):
        read_points(path)
    with pytest.raises(TolError, match="--side"):
        measure(read_cloud(path), "circle")
    found = measure(read_cloud(path), "circle", side="inner")
    assert found["least_squares"]["diameter"] == pytest.approx(10)
    path = Qif().part(sets=point_set(1, 4 * RING, compensated="false")).save(tmp_path)
    with pytest.raises(TolError, match="--probe-radius"):
        measure(read_cloud(path), "circle", side="inner")


@pytest.mark.parametrize(
    "stored",
    [
        point_set(1, RING, count=13),
        point_set(1, tag("Points", "1 2 3 4")),
        point_set(1, tag("Points", "1 2 NaN")),
        point_set(1, tag("BinaryPoints", "not base 64!")),
        point_set(1, RING, tag("Normals", "0 0 1")),
        point_set(1, RING, tag("ProbeRadius", 1), compensated=""),
    ],
    ids=range(6),
)
def test_damaged_sets(tmp_path, stored):
    with pytest.raises(TolError, match=r"point set 1.*Export"):
        read_cloud(Qif().part(sets=stored).save(tmp_path))


def test_choosing(tmp_path):
    file = Qif()
    arc = tag("PointList", tag("RangePointSetId", 1, range="3 8"))
    features = file.measured(file.feature("Circle", "Arc"), arc)
    file.part(features=features, sets=point_set(1, RING) + point_set(2, 2 * RING))
    file.part(sets=point_set(3, RING) + point_set(4, RING, tag("CoordinateSystemId", 9)))
    path = file.save(tmp_path, "run #2.qif")
    listed = [(each.id, each.feature, each.part) for each in PointFile(path).sets()]
    assert listed == [("1", "Arc", 1), ("2", "", 1), ("3", "", 2), ("4", "", 2)]
    assert read_points(f"{path}#Arc") == pytest.approx(RING[2:8])
    for choice in ("1, 2", "part 1"):
        assert read_points(f"{path}#{choice}") == pytest.approx(np.vstack([RING, 2 * RING]))
    assert "not applied" in read_cloud(f"{path}#4").notes[0]
    for choice, cause in [("", "several parts"), ("part 2", "different coord"), ("7", r"1 \(Arc")]:
        with pytest.raises(TolError, match=cause):
            read_cloud(f"{path}#{choice}")
    with pytest.raises(TolError, match="own unit"):
        read_cloud(f"{path}#1", "in")


@pytest.mark.parametrize(
    ("name", "size", "form"),
    [
        ("DATUMB", "DIA_", None),
        ("CIRCLE1", "DIA_CIRCLE1", "RND_CIRCLE1"),
        ("510", "DIA_2", "RND_2"),
    ],
)
def test_the_sample_s_points_give_its_own_results(reference_data, name, size, form):
    path = reference_data / "metrology" / "QIF_PTS_SAMPLE.QIF"
    stated, found = read_results(path).columns, measure(read_cloud(path, sets=name), "circle")
    assert found["least_squares"]["diameter"] == pytest.approx(stated[size].values[0], abs=1e-7)
    assert not form or found["form"] == pytest.approx(stated[form].values[0], abs=1e-8)


def test_the_command_lists_and_measures_a_set(cli, tmp_path):
    path = Qif().part(sets=STORED["centres"] + point_set(2, RING)).save(tmp_path)
    listed = json.loads(cli("measure", path, "--list", "--json").stdout)["sets"]
    assert [(each["id"], each["probe_radius"]) for each in listed] == [("1", 1), ("2", 0)]
    printed = cli("measure", path, "--set", "1", "--feature", "circle").stdout
    assert "diameter  10.000000" in printed and "stylus centres" in printed
