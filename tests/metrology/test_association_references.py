"""Association against published results."""

import numpy as np
import pytest

from freecad_tol.cli.measurement import measure
from freecad_tol.exchange.tables.points import read_cloud
from freecad_tol.metrology.association import fit


@pytest.mark.parametrize("number", range(1, 16))
def test_nist_circles(reference_data, number):
    path = reference_data / "metrology" / "circles" / f"cir2d{number}.ds"
    expected = np.loadtxt(path.with_suffix(".fit"))
    data = measure(read_cloud(path), "circle")
    found = data["least_squares"]
    assert found["center"] == pytest.approx(expected[:3], abs=1e-8, rel=0)
    assert np.cross(found["normal"], expected[3:6]) == pytest.approx(0, abs=1e-8)
    assert found["diameter"] == pytest.approx(expected[6], abs=1e-8, rel=0)
    assert data["form"] <= found["range"] + 1e-11


@pytest.fixture(scope="module")
def qif_cloud(reference_data):
    return lambda name: read_cloud(reference_data / "metrology" / f"QIF_PTS_SAMPLE.QIF#{name}")


@pytest.mark.parametrize(("name", "expected"), [(262, 0.023337199995), (510, 0.081326375416)])
def test_qif_circularity(qif_cloud, name, expected):
    found = fit("circle", qif_cloud(name).points, "minimum_zone", direction=(0, 0, 1))
    assert found.form == pytest.approx(expected, abs=1e-8, rel=0)


def test_qif_flatness(qif_cloud):
    found = fit("plane", qif_cloud(12).points, "minimum_zone")
    assert found.form == pytest.approx(0.00676025187, abs=1e-8, rel=0)


def test_qif_cylinder(qif_cloud):
    data = measure(qif_cloud(797), "cylinder")
    assert data["least_squares"]["diameter"] == pytest.approx(30.110940798, abs=1e-8, rel=0)
