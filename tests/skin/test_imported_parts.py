"""NIST's parts, as imported, give skins that pass inspection against their own callouts."""

from collections import defaultdict

import numpy as np
import pytest
from scipy import stats
from solids import Kernel, mesh_solid

from freecad_tol.exchange.step.importing import open_pmi, placed
from freecad_tol.gps.annotations import Part
from freecad_tol.gps.checks import split_valid
from freecad_tol.gps.notation.callouts import parse_callout
from freecad_tol.host.shapes.kernel import describe
from freecad_tol.metrology.inspection import inspect
from freecad_tol.skin.part_skin import PartSkin

# The fewest segments of frames that each file must keep.
SEGMENTS = {"ctc_01": 6, "ctc_03": 12, "ctc_04": 6, "ftc_06": 28, "stc_06": 25, "ftc_10": 40}
NAMES = [pytest.param(n, marks=[pytest.mark.slow] * (n != "ctc_01")) for n in SEGMENTS]
PARTS = 3000


def imported(folder, name):
    (path,) = (folder / "step_pmi").glob(f"nist_{name}_*.stp")
    (solid,) = Kernel.read(str(path)).Solids
    found = placed(*open_pmi(path), [describe(solid)])
    (own,) = found.parts
    annotations = own.datums, own.sizes, own.tolerances
    return split_valid(Part(name, mesh_solid(solid), *annotations, found.standard or "ISO"))[0]


@pytest.mark.parametrize("name", NAMES)
def test_skins_meet_their_imported_callouts(reference_data, name):
    part = imported(reference_data, name)
    segments = sum(1 + len(parse_callout(each.text).lower) for each in part.tolerances)
    assert segments >= SEGMENTS[name]
    skin = PartSkin(part)
    z = np.random.default_rng(6).standard_normal((PARTS, skin.dimension))

    rejected = defaultdict(lambda: np.zeros(PARTS, bool))
    for gauge in skin.gauges:
        control = gauge.source.control
        excess = gauge.read_excerpt(z[:, gauge.excerpt.variables]).excess
        rejected[control.label, control.callout] |= excess > 0
    counts = {key: int(each.sum()) for key, each in rejected.items()}
    for (label, callout), count in counts.items():
        if count > stats.poisson.isf(1e-5, 1.1 * 0.0027 * PARTS):
            # Only a zero tolerance may fail more: sizes near their limit leave no room for form.
            assert callout.value == 0 and count < 0.05 * PARTS, (label, count)
            assert any(note.startswith(f"{label}: form alone") for note in skin.notes)
    assert np.median(list(counts.values())) >= 0.0007 * PARTS, counts

    # The parts that failed most are made again, and then measured exactly.
    worst = np.argsort(-sum(rejected.values()), kind="stable")[:2]
    for coefficients in skin.coefficients(skin.conforming(z[worst]), inspected=True):
        rows = inspect(skin.specimen(coefficients))
        assert len(rows) == len(part.sizes) + segments
        assert [row for row in rows if row.verdict != "pass"] == []
