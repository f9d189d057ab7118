"""Studies run by rare-event methods, against closed forms and plain Monte Carlo."""

import json
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from solids import BOTTOM, TOP, moved, pin_in_pocket, plate

from freecad_tol.assembly.definition import Contact, FaceRef, Requirement
from freecad_tol.errors import TolError
from freecad_tol.study.criteria import Criterion
from freecad_tol.study.results import Result
from freecad_tol.study.rigid.continuous_margin import with_continuous_margin
from freecad_tol.study.rigid.model import RigidModel
from freecad_tol.study.rigid.spec import Instance, StudySpec
from freecad_tol.study.run import run_model, run_study

SIGMA = 0.1 / 3


def blocks(lower, upper, flatness=None, correlations=(), **process):
    drawing = plate(holes=(), size=8.0)
    instances = []
    for index, name in enumerate("ABC"):
        own = [replace(drawing.size("±0.1", BOTTOM, TOP, **process), label=name)]
        if flatness:
            own += [drawing.tolerance(f"flatness {flatness}", BOTTOM, TOP)]
        instances.append(Instance(name, drawing.part(*own, name=name), moved(0, 0, 10 * index)))
    faces = [FaceRef(name, drawing.face(side)) for name in "ABC" for side in (BOTTOM, TOP)]
    return StudySpec(
        tuple(instances),
        ("A",),
        (Contact("low", *faces[1:3]), Contact("high", *faces[3:5])),
        requirements=(Requirement("height", "distance", faces[0], faces[5], lower, upper),),
        correlations=correlations,
    )


def test_auto_sees_two_tails_at_a_fifth_of_a_ppm():
    result = run_study(blocks(29.7, 30.3), method="auto", seed=1)
    assert result.pf == pytest.approx(2 * stats.norm.sf(0.3 / SIGMA / 3**0.5), rel=0.1)
    assert "samples" not in result.reason  # No count to rival that of the plain samples.
    assert result.reason and result.convergence and not result.is_upper_bound
    assert result.failure_modes == pytest.approx(
        {"height: too low": 0.5, "height: too high": 0.5}, abs=0.1
    )
    assert result["height"].std == pytest.approx(SIGMA * 3**0.5, rel=0.03)
    assert Result.from_dict(json.loads(json.dumps(result.to_dict(), allow_nan=False))) == result


def test_auto_climbs_the_margin_of_a_fit():
    result = run_study(pin_in_pocket("±0.12")[0], method="auto")
    assert result.pf == pytest.approx(stats.norm.sf(5), rel=0.1)
    assert list(result.failure_modes) == ["Clearance for assembly: too low"]
    assert list(result.assembly_contributors.values()) == [1.0]


def tower(count, lower, upper):
    drawing = plate(holes=(), size=8.0)
    own = drawing.size("±0.1", BOTTOM, TOP), drawing.tolerance("flatness 0.1", BOTTOM, TOP)
    part, names = drawing.part(*own), [f"P{index}" for index in range(count)]
    faces = [FaceRef(name, drawing.face(side)) for name in names for side in (BOTTOM, TOP)]
    return StudySpec(
        tuple(Instance(name, part, moved(0, 0, 10 * index)) for index, name in enumerate(names)),
        ("P0",),
        tuple(Contact(f"seat {i}", *faces[2 * i + 1 : 2 * i + 3]) for i in range(count - 1)),
        requirements=(Requirement("height", "distance", faces[0], faces[-1], lower, upper),),
    )


@pytest.mark.slow
def test_auto_on_hundreds_of_variables_agrees_with_plain_samples():
    lower, upper = 119.88, 120.82
    spec = tower(12, lower, upper)
    model, rng = RigidModel(spec), np.random.default_rng(7)
    assert model.dimension >= 300
    result = run_study(spec, method="auto", workers=1)
    assert result.method == "is" and result.cov <= 0.025 and result.calls < 200_000

    z = rng.standard_normal((40_000, model.dimension))
    heights = np.concatenate([model(block)[:, 1] for block in np.split(z, 10)])
    # The sizes add a normal term to the height, which is integrated exactly over each form.
    slopes = (heights - heights.mean()) @ z / len(z)
    sizes = np.argsort(-abs(slopes))[:12]
    forms = heights - SIGMA * z[:, sizes] @ np.sign(slopes[sizes])
    law = stats.norm(forms, SIGMA * 12**0.5)
    assert result.pf == pytest.approx(np.mean(law.cdf(lower) + law.sf(upper)), rel=3.5 * result.cov)

    more = [model(rng.standard_normal((4000, model.dimension)))[:, 1] for _ in range(90)]
    heights = np.concatenate([heights, *more])
    failures = int(np.sum((heights < lower) | (heights > upper)))
    assert stats.binomtest(failures, len(heights), result.pf).pvalue > 0.01


def test_form_gives_no_interval():
    result = run_study(blocks(None, 30.3), method="form")
    assert result.pf == pytest.approx(stats.norm.sf(0.3 / SIGMA / 3**0.5), rel=1e-3)
    assert result.interval is None and "no interval" in result.headline
    json.dumps(result.to_dict(), allow_nan=False)


def test_gradients_from_the_duals_equal_finite_differences():
    model = with_continuous_margin(RigidModel(blocks(29.7, 30.3, 0.1, (("A", "B", 0.5),))))
    z = np.random.default_rng(0).standard_normal((1, model.dimension))
    responses, gradients = model.gradients(z)
    differences = (model(z + 1e-6 * np.eye(model.dimension))[:, 1] - responses[0, 1]) / 1e-6
    assert np.abs(gradients[0, 1] - differences).max() < 1e-6 < np.abs(differences[1:]).max()


@pytest.mark.parametrize("distribution", ["normal", "uniform"])
def test_correlated_sizes_add_their_covariance(distribution):
    spec = blocks(29, 31, correlations=(("A", "B", 0.6),), distribution=distribution)
    sigma = SIGMA if distribution == "normal" else 0.1 / 3**0.5
    assert run_study(spec, 200_000)["height"].std == pytest.approx(sigma * 4.2**0.5, rel=0.004)


def test_impossible_correlations_are_named():
    impossible = ("A", "B", 0.9), ("B", "C", 0.9), ("A", "C", -0.9)
    with pytest.raises(TolError, match="correlations of A, B, C"):
        run_study(blocks(29, 31, correlations=impossible), 10)


class Weighted:
    dimension, lower, upper, batch = 2, np.array([-np.inf]), np.array([20.0]), 4096

    def __init__(self, gives_up=np.inf):
        self.gives_up = gives_up

    def __call__(self, z):
        return np.where(z[:, :1] > self.gives_up, np.nan, z @ [[3.0], [4.0]])


CRITERIA = [Criterion("sum", "expression", "", None, 20.0, 0.0)]


def test_any_model_gives_a_result():
    result = run_model(Weighted(), CRITERIA, ["a", "b"], method="auto", workers=1)
    assert result.pf == pytest.approx(stats.norm.sf(4), rel=0.1)
    assert result["sum"].contributors == pytest.approx({"b": 0.64, "a": 0.36})


class Pocket:
    """Costly, and smooth but for a ball of failures near the medians, where no probe goes."""

    dimension, lower, upper, batch = 6, np.array([-np.inf]), np.array([20.0]), 4096
    cost = 0.02

    def __call__(self, z):
        inside = np.sum((z - [0, 1.3, 0, 0, 0, 0]) ** 2, axis=1, keepdims=True) < 1.2
        return np.where(inside, 21.0, 5 * z[:, :1])


def test_failures_among_the_plain_samples_check_kriging():
    result = run_model(Pocket(), CRITERIA, list("abcdef"), method="auto", precision=0.1, workers=1)
    assert "took to be safe" in result.reason
    exact = stats.ncx2.cdf(1.2, 6, 1.3**2) + stats.norm.sf(4)
    assert result.pf == pytest.approx(exact, rel=3.5 * result.cov)


def test_a_model_with_no_answer_gives_no_result():
    with pytest.raises(TolError, match="no number for z"):
        run_model(Weighted(2.0), CRITERIA, ["a", "b"], samples=1000, workers=1)
