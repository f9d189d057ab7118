import json
import pickle
from dataclasses import replace

import numpy as np
import pytest
from solids import BOTTOM, TOP, plate

from freecad_tol.assembly.definition import Contact, FaceRef, Load, Requirement
from freecad_tol.errors import TolError
from freecad_tol.study.results import Result
from freecad_tol.study.rigid.model import RigidModel
from freecad_tol.study.rigid.spec import Instance, StudySpec
from freecad_tol.study.rigid.views import assembled_scene
from freecad_tol.study.run import run_study


def stack(*annotate, lower=19.85, upper=20.15, inspected=False):
    """Blocks on one another; each of `annotate` gives one block's annotations."""
    drawing = plate(holes=(), size=6.0)
    instances = []
    for index, annotations in enumerate(annotate):
        placement = np.eye(4)
        placement[2, 3] = 10 * index
        part = drawing.part(*annotations(drawing), name=f"Block{index}")
        instances.append(Instance(part.name, part, placement))
    tops = [FaceRef(i.name, drawing.face(TOP)) for i in instances]
    bottoms = [FaceRef(i.name, drawing.face(BOTTOM)) for i in instances]
    return StudySpec(
        tuple(instances),
        ("Block0",),
        tuple(Contact("seat", *pair) for pair in zip(tops, bottoms[1:], strict=False)),
        (Load("weight", tops[-1], (0, 0, -10)),),
        (Requirement("height", "distance", bottoms[0], tops[-1], lower, upper),),
        inspected,
    )


def sized(text):
    return lambda drawing: [replace(drawing.size(text, BOTTOM, TOP), label=text)]


def test_statistics_and_shares_match_the_closed_form():
    result = run_study(stack(sized("±0.06"), sized("+0.24/0"), upper=20.25), 200_000, seed=2)
    height, sigma = result["height"], np.hypot(0.02, 0.04)
    assert height.mean == pytest.approx(20.12, abs=4e-4)
    assert height.std == pytest.approx(sigma, rel=0.006)
    assert (height.cp, height.cpk) == pytest.approx((0.4 / 6 / sigma, 0.13 / 3 / sigma), rel=0.01)
    assert list(height.contributors) == ["+0.24/0", "±0.06"]
    assert list(height.contributors.values()) == pytest.approx([0.8, 0.2], abs=0.01)
    assert sum(height.histogram_counts) == 200_000
    assert height.failures == result.failures
    assert Result.from_dict(json.loads(json.dumps(result.to_dict(), allow_nan=False))) == result


def test_form_lifts_a_seat_and_is_found_as_a_contributor():
    def rough(drawing):
        return [*sized("±0.03")(drawing), drawing.tolerance("flatness 0.2", BOTTOM)]

    height = run_study(stack(lambda _: [], rough), 20_000)["height"]
    assert height.mean > 20.01
    assert height.contributors["flatness 0.2"] == pytest.approx(1 - 1e-4 / height.std**2, abs=0.03)


def test_no_failure_is_reported_as_a_bound_and_perfect_faces_are_listed():
    result = run_study(stack(sized("±0.01"), lambda _: []), 1000)
    assert result.is_upper_bound
    assert result.pf == result.interval[1] > 0
    assert "below" in result.headline
    assert any("perfect" in note and "Block1" in note for note in result.notes)


@pytest.mark.parametrize("inspected", [False, True])
def test_the_worst_sample_is_shown_as_it_was_run(inspected):
    def rough(drawing):
        elsewhere = drawing.tolerance("flatness 0.1", (0, 1, 5))
        return [*sized("±0.1")(drawing), drawing.tolerance("flatness 0.05", BOTTOM), elsewhere]

    spec = stack(rough, rough, lower=None, inspected=inspected)
    result = run_study(spec, 3000, seed=4)
    scene = assembled_scene(spec, 4, result.worst_sample)
    assert scene.values["height"] == pytest.approx(result["height"].maximum, abs=1e-9)
    assert len(scene.contact_points) >= 3
    assert np.abs(scene.contact_forces.sum(axis=0)) == pytest.approx([0, 0, 10], abs=1e-6)
    base, top = scene.shapes
    upper = (top.points + top.displacement)[top.normals[:, 2] > 0.9, 2]
    lower = (base.points + base.displacement)[base.normals[:, 2] < -0.9, 2]
    assert upper.mean() - lower.mean() == pytest.approx(scene.values["height"], abs=0.005)


def test_a_model_survives_pickling():
    model = RigidModel(stack(sized("±0.1"), lambda d: [d.tolerance("flatness 0.1", BOTTOM)]))
    z = np.random.default_rng(0).standard_normal((50, model.dimension))
    assert np.array_equal(pickle.loads(pickle.dumps(model))(z), model(z))


@pytest.mark.parametrize("options", [{"samples": 0}, {"seed": -1}, {"method": "guess"}])
def test_bad_run_settings_are_refused(options):
    with pytest.raises(TolError, match="study"):
        run_study(stack(sized("±0.1"), sized("±0.2")), **options)
