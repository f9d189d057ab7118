from dataclasses import replace

import callout_cases
import FreeCAD
import numpy as np
import pytest
import sheet_studies
from scipy import stats
from skin_cases import alone
from solids import BORE, BOTTOM, LEFT, RIGHT, TOP, plate

import freecad_tol as tol
from freecad_tol.analyses.allocation.design_variables.design_space import DesignSpace
from freecad_tol.analyses.allocation.records import Request
from freecad_tol.distributions.distribution import parse_distribution
from freecad_tol.distributions.drift import ScipyLaw
from freecad_tol.errors import TolError
from freecad_tol.gps.annotations import Tolerance
from freecad_tol.gps.checks import check_part
from freecad_tol.gps.notation.sizes import parse_size
from freecad_tol.gps.standards.general.scheme import with_general_tolerances
from freecad_tol.study.options import Options
from freecad_tol.study.parametric.run import FemStudy
from freecad_tol.study.sheets.spec import Measured
from freecad_tol.study.task import Job


@pytest.fixture(scope="module")
def block():
    return plate(size=8.0)


def variables_of(spec, snap=None, **costs):
    return DesignSpace(Request(Job(spec, Options(), (), ""), 1e-3, costs, snap))


def sizes(block, height="±0.1", **options):
    return alone(
        block.part(
            replace(block.size(height, BOTTOM, TOP, **options), label="height"),
            replace(block.size("±0.2", LEFT, RIGHT), label="length"),
            replace(block.size("H7", BORE), label="bore"),
        )
    )


def part_of(spec):
    return spec.instances[0].part


def test_curves_cost_their_formula_within_wide_bounds(block):
    variables = variables_of(sizes(block), height=(1, 0.1, 1), length=(0, 0.2, 2), bore=(2, 0, 1))
    assert variables.t.tolist() == [0.1, 0.2, 0.0075]
    assert variables.cost([0.05, 0.1, 0.01]) == pytest.approx(3 + 20 + 2)
    assert variables.cost([variables.t, variables.t / 2]) == pytest.approx([9, 25])
    assert variables.lowest.max() <= 1e-6 and variables.highest.min() >= 5
    assert variables.is_smooth and variables.ladder(0) is None and not variables.notes
    check_part(part_of(variables.spec(variables.highest)))
    check_part(part_of(variables.spec(variables.lowest)))


def test_a_design_is_the_study_that_its_texts_make(block):
    spec = sizes(block, "+0.2/0")
    variables = variables_of(spec)
    design = variables.design([0.0333339, 0.2, 0.01])
    assert design.tolerances == {"height": 0.03333, "length": 0.2, "bore": 0.01}
    part = part_of(variables.spec([*design.tolerances.values()]))
    assert [size.text for size in part.sizes] == [*design.texts.values()]
    assert design.texts["height"] == "+0.13333/+0.06667"
    assert part.mesh is block.mesh and part_of(variables.spec(variables.t)) is part_of(spec)
    assert "default costs" in variables.notes[0]
    assert "default capability, IT5" in variables.why_bound(0, "lower")


def test_each_instance_is_paid_for_and_still_shares_its_part(block):
    spec = sizes(block)
    twice = replace(spec, instances=(*spec.instances, replace(spec.instances[0], name="Other")))
    variables = variables_of(twice)
    assert variables.cost(variables.t) == pytest.approx(2 * variables_of(spec).cost(variables.t))
    first, second = variables.spec(variables.t / 2).instances
    assert first.part is second.part


@pytest.mark.parametrize(
    ("distribution", "law"),
    [
        ("normal", stats.norm(0.02, 0.0625 / 3)),
        ("uniform", stats.uniform(0.02 - 0.0625, 0.125)),
        ("triangular", stats.triang(0.5, 0.02 - 0.0625, 0.125)),
    ],
)
def test_rejects_and_capability_follow_the_scatter_of_the_model(block, distribution, law):
    spec = sizes(block, distribution=distribution, cp=0.8, shift=0.02)
    variables = variables_of(spec, height={"curve": (0, 0, 1), "rejection": 1, "sigma": law.std()})
    assert variables.lowest[0] == pytest.approx(0.05)
    assert variables.costs(variables.lowest)[0] == pytest.approx(law.sf(0.05) + law.cdf(-0.05))


def test_processes_bounds_and_locks(block):
    table = [("grind", 0.01, 9), ("mill", 0.05, 2), ("saw", 0.5, 1)]
    height = {"processes": table, "bounds": (0.02, 0.4)}
    variables = variables_of(sizes(block), height=height, length={"locked": True})
    assert variables.ladder(0).tolist() == [0.02, 0.05] and not variables.is_smooth
    assert variables.lowest[1] == variables.highest[1] == 0.2
    assert variables.design(variables.t).processes == {"height": "mill"}
    with pytest.raises(TolError, match=r"height must be at least 0\.3 .* at most 0\.2"):
        variables_of(sizes(block), height={"sigma": 0.1, "bounds": (None, 0.2)})


def test_a_group_shares_its_bounds(block):
    def grouped(bounds):
        height = {"group": "a", "bounds": (0.05, 0.4)}
        return variables_of(sizes(block), height=height, length={"group": "a", "bounds": bounds})

    variables = grouped((0.02, 0.3))
    assert variables.groups.tolist() == [0, 0, 1]
    assert [*variables.lowest[:2], *variables.highest[:2]] == [0.05, 0.1, 0.15, 0.3]
    assert "moves with length" in variables.why_bound(0, "upper")
    with pytest.raises(TolError, match=r"group a cannot keep its ratios: height .* length"):
        grouped((0.02, 0.05))


def test_a_snapped_fit_keeps_its_letter(block):
    variables = variables_of(sizes(block), "it")
    texts = [variables.design([0.1, 0.2, t]).texts["bore"] for t in variables.ladder(2)]
    assert texts[:4] == ["H6", "H7", "H8", "H9"]
    between = parse_size(part_of(variables.spec([0.1, 0.2, 0.009])).sizes[2].text)
    assert between.limits(10) == (10, 10.018)
    assert {0.011, 0.018, 0.045} <= set(variables.ladder(0))
    assert {0.01, 0.025, 0.1} <= set(variables_of(sizes(block), "round").ladder(0))


def test_a_zone_saves_nothing_beyond_the_one_that_holds_it(block):
    flat = replace(block.tolerance("flatness 0.02", TOP), label="flat")
    level = replace(block.tolerance("parallelism 0.05 | A", TOP), label="level")
    height = replace(block.size("±0.1 (E)", BOTTOM, TOP), label="height")
    spec = alone(block.part(block.datum("A", BOTTOM), flat, level, height))
    variables = variables_of(spec, flat=(0, 1, 1), level=(0, 1, 1), height=(0, 0, 1))
    assert variables.cost([0.1, 0.5, 0.1]) == pytest.approx(20)
    assert variables.design([0.1, 0.5, 0.1]).texts["flat"] == "flatness 0.1"
    assert variables.design([0.02, 0.5, 0.1]).texts["flat"] == "flatness 0.04"


def test_what_cannot_move_is_named(block):
    part = part_of(sizes(block, law=ScipyLaw("norm", (10, 0.02))))
    zero = Tolerance("square", block.faces(BORE), "perpendicularity ⌀0(M) | A")
    part = replace(part, datums=(block.datum("A", BOTTOM),), tolerances=(zero,))
    variables = variables_of(alone(with_general_tolerances(part, "mK")))
    assert variables.labels == ["length", "bore"]
    assert [note.split()[0] for note in variables.notes[:2]] == ["height", "square"]
    assert "general tolerances on Part stay" in variables.notes[2]
    with pytest.raises(TolError, match="no tolerance to allocate"):
        variables_of(alone(block.part()))


def test_angles_move_in_degrees():
    drawing, slope = callout_cases.wedge()
    variables = variables_of(alone(drawing.part(drawing.size("135° ±30'", (1, 1, 0), slope))), "it")
    assert variables.t.tolist() == [0.5] and 0.25 in variables.ladder(0)
    for t in (variables.lowest, variables.highest):
        check_part(part_of(variables.spec(t)))


def test_sheets_move_unless_they_are_measured():
    spec = sheet_studies.strip(sheet_studies.flat().tolerance("flatness 0.5", (1, 1, 1)))
    moved = variables_of(spec).spec([0.2]).sheets[0].instance.part
    assert moved.tolerances[0].text == "flatness 0.2"
    scan = Measured("Scan", "Strip", ((120, 20, 1),), (0, 0, 1), (0,), ((1,),))
    with pytest.raises(TolError, match="its sheet is measured"):
        variables_of(replace(spec, measured=(scan,)))


LAWS = (
    "normal(mean=10, std=0.02)",
    "lognormal(mean=10, std=0.5)",
    "triangular(lower=9.9, mode=9.95, upper=10.2)",
    "truncated_normal(mu=10, sigma=0.1, lower=9.95)",
    "weibull(shape=30, scale=10)",
    "gamma(a=400, scale=0.025)",
    "normal(mean=10, std=0.02, mean_drift=0.01)",
)


@pytest.fixture
def boxes():
    doc = FreeCAD.newDocument("Variables")
    study = tol.Study(doc)
    for n, law in enumerate(LAWS):
        doc.addObject("Part::Box", f"Box{n}")
        study.variable(f"x{n}", f"Box{n}.Length", law)
    force = doc.addObject("App::FeaturePython", "Load")
    force.addProperty("App::PropertyFloat", "Factor").Factor = 1.0
    doc.recompute()
    study.variable("load", "Load.Factor", "normal(mean=1, std=0.1)")
    study.correlate("x0", "x1", 0.6)
    study.expression("sum", "(Box0.Length + Box1.Length) * Load.Factor", upper=25)
    yield study.prepare().spec
    FreeCAD.closeDocument(doc.Name)


def test_variables_stretch_about_their_means_under_another_fingerprint(boxes):
    variables = variables_of(boxes)
    assert "load" not in variables.labels and "no length or angle" in variables.notes[0]
    assert "load" in variables_of(boxes, load=(0, 1, 1)).labels
    design = variables.design(variables.t * 0.4)
    t = np.array([*design.tolerances.values()])
    assert design.texts["x0"] == "normal(mean=10, std=0.008)"
    assert [3 * parse_distribution(text).std for text in design.texts.values()] == pytest.approx(t)
    moved = variables.spec(t)
    z = np.random.default_rng(0).standard_normal((50, boxes.dimension))
    means = np.array([parse_distribution(law).mean for law in LAWS] + [1])
    wanted = (boxes.joint.physical(z) - means) * [*(t / variables.t), 1]
    assert moved.joint.physical(z) - means == pytest.approx(wanted, abs=1e-6)
    assert len({boxes.fingerprint, moved.fingerprint, variables.spec(t / 2).fingerprint}) == 3
    solved = FemStudy(boxes, boxes.joint, [], means, [], np.zeros((0, 0)), 1)
    again = variables_of(solved).spec(t)
    assert again.model is boxes and (again.joint.physical(z) == moved.joint.physical(z)).all()
