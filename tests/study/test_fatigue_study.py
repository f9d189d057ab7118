import json
from dataclasses import replace

import numpy as np
import pytest
from allocation_cases import pin_in_hole, request
from scipy import optimize, stats
from solids import BOTTOM, TOP, Drawing, Kernel, V, moved, plate

from freecad_tol.analyses.allocation.allocate import allocate
from freecad_tol.analyses.reactions import reactions
from freecad_tol.assembly.definition import Contact, FaceRef, Load, Requirement, Support
from freecad_tol.distributions.distribution import Distribution
from freecad_tol.errors import TolError
from freecad_tol.fatigue import loads
from freecad_tol.fatigue.curves.sn_curve import SNCurve
from freecad_tol.reliability.methods import METHODS
from freecad_tol.study.fatigue.compiling import check_fatigue, shown
from freecad_tol.study.fatigue.formula import parse
from freecad_tol.study.fatigue.spec import Fatigue, FatigueStudy, Operand
from freecad_tol.study.options import Options
from freecad_tol.study.results import Result
from freecad_tol.study.rigid.spec import Instance, StudySpec
from freecad_tol.study.rigid.views import assembled_scene
from freecad_tol.study.task import Job

CURVE = SNCurve.basquin(200, 1e6, -0.2, 0.05)
LOAD = loads.make(cycles=[(1, 0, 1e6)])
slow = pytest.mark.slow


def run(base, *fatigues, method="form", samples=0, seed=0):
    options = Options(samples=samples, seed=seed, method=method)
    return Job(FatigueStudy(base, fatigues), options, (), "", 1).run()


def fatigue(formula, label="life", names=(), **more):
    """With this load and curve it fails where the formula passes a normal(200, 10) strength."""
    more = {"curve": CURVE, "load": LOAD, "correction": "none"} | more
    return Fatigue(label, formula, dict(names), **more)


def normal(mean, std):
    return Operand("law", law=Distribution("normal", mean=mean, std=std))


def block(text="±0.6", count=1, **law):
    drawing = plate(holes=(), size=10.0)
    part = drawing.part(replace(drawing.size(text, BOTTOM, TOP, **law), label="t"))
    instances = [Instance(f"B{i}", part, moved(50 * i, 0, 0)) for i in range(count)]
    return drawing, StudySpec(tuple(instances))


THICK = {"t": Operand("size", "t")}


@pytest.mark.parametrize(
    ("text", "value"),
    [("-2^2", -4), ("2**-1*a", 1.5), ("2^3^2", 512), ("1-a-1", -3), ("max(1,<<b c>>)/sin(30)", 8)],
)
def test_formulas(text, value):
    assert parse(text)({"a": 3, "b c": 4}) == pytest.approx(value)


@pytest.mark.parametrize("text", ["", "a b", "1,5", "a.b", "open(1)", "(a", "sqrt(1,2)", "(" * 999])
def test_bad_formulas(text):
    with pytest.raises(TolError, match="formula"):
        parse(text)


@pytest.mark.parametrize(
    "method", [m if m in ("form", "is") else pytest.param(m, marks=slow) for m in METHODS]
)
@pytest.mark.parametrize("form", ["stress", "cycles", "damage"])
def test_every_estimator_and_form_gives_the_interference(method, form):
    result = run(None, fatigue("s", names={"s": normal(150, 20)}, form=form), method=method)
    life, beta = result["life"], 50 / np.hypot(20, 10)
    assert result.pf == pytest.approx(stats.norm.sf(beta), rel=0.2 if method == "subset" else 0.1)
    assert life.beta == pytest.approx(beta, abs=2e-3)
    assert life.importance == pytest.approx({"s": 0.8, "S-N curve": 0.2}, abs=3e-3)
    assert life.elasticities == pytest.approx({"s": -0.8, "S-N curve": -0.2}, abs=3e-3)
    assert life.nominal == pytest.approx(0.75 if form == "stress" else 0.75**5)
    assert life.failures == result.failures and life.cpk is None
    assert sum(life.contributors.values()) == pytest.approx(1)
    assert Result.from_dict(json.loads(json.dumps(result.to_dict(), allow_nan=False))) == result
    assert "elasticity" in str(result) and "assemble" not in str(result)


def test_a_damage_limit_and_a_uniform_bound():
    def beta(upper):
        law = Operand("law", law=Distribution("uniform", lower=100, upper=upper))
        return run(None, fatigue("s", names={"s": law}, form="damage", limit=0.5))["life"]

    def distance(n):
        return np.hypot(n, (200 - (100 + 50 * stats.norm.cdf(n)) / 0.5**0.2) / 10)

    life = beta(150)
    assert life.beta == pytest.approx(optimize.minimize_scalar(distance, (0, 2)).fun, abs=2e-3)
    slope = np.log(beta(150.5).beta / beta(149.5).beta) / np.log(150.5 / 149.5)
    assert life.elasticities["s"] == pytest.approx(slope, rel=0.01)


def test_requirements_share_a_curve_by_its_label():
    first = fatigue("180", "a")
    shared = run(None, first, fatigue("180", "b"))
    apart = run(None, first, fatigue("180", "b", curve_label="other"))
    alone = stats.norm.sf(2)
    assert (shared.pf, apart.pf) == pytest.approx((alone, 1 - (1 - alone) ** 2), rel=0.01)
    assert any("share S-N curve" in note for note in shared.notes)


def test_laws_of_one_name_stay_apart():
    laws = [replace(normal(mean, 20), label="s") for mean in (100, 150)]
    result = run(None, *(fatigue("s", k, {"s": law}) for k, law in zip("ab", laws, strict=True)))
    assert [result[k].beta for k in "ab"] == pytest.approx(np.array([100, 50]) / 500**0.5, abs=0.01)
    assert "b: s" in result["b"].importance


def test_a_size_is_the_draw_that_the_assembly_sees_and_shows():
    drawing, spec = block(distribution="uniform")
    faces = [FaceRef("B0", drawing.face(point)) for point in (BOTTOM, TOP)]
    height = Requirement("h", "distance", *faces, 9.5, None)
    spec = replace(spec, grounds=("B0",), requirements=(height,))
    names = THICK | {"h": Operand("requirement", "h")}
    item = fatigue("100 + 1000 * (t - h)", names=names, curve=replace(CURVE, scatter=0))
    result = run(spec, item, method="mc", samples=4000)
    assert (result["life"].minimum, result["life"].maximum) == pytest.approx((0.5, 0.5))
    assert result.pf == pytest.approx(0.1 / 1.2, abs=0.015)
    assert result["life"].beta is None and any("no beta" in note for note in result.notes)
    assert "beta" not in result.to_dict()["requirements"]["h"]
    scene = assembled_scene(shown(FatigueStudy(spec, (item,))), 0, result["h"].worst_sample)
    assert scene.values["h"] == pytest.approx(result["h"].minimum)


def test_correlated_sizes_need_no_ground():
    drawing = plate(holes=(), size=10.0)
    t = replace(drawing.size("±0.6", BOTTOM, TOP), label="t")
    w = replace(drawing.size("±0.3", (0, 15, 5), (40, 15, 5)), label="w")
    spec = StudySpec(
        (Instance("B", drawing.part(t, w), np.eye(4)),), correlations=(("t", "w", 0.5),)
    )
    names = THICK | {"w": Operand("size", "w")}
    life = run(spec, fatigue("150 + 50 * (t + w - 50)", names=names))["life"]
    variance = 100 + 25 + 2 * 0.5 * 50 + 100
    assert life.beta == pytest.approx(50 / variance**0.5, abs=2e-3)
    expected = {"t": -125 / variance, "w": -50 / variance, "S-N curve": -100 / variance}
    assert life.elasticities == pytest.approx(expected, abs=2e-3)


def test_every_instance_can_fail():
    result = run(block(count=3)[1], fatigue("160 + 50 * (t - 10)", names=THICK))
    assert result.pf == pytest.approx(1 - stats.norm.cdf(40 / 200**0.5) ** 3, rel=0.02)
    assert list(result.failure_modes) == ["life: too high"]


def bridge(*pads, width=0.01, kind=None):
    """A 100 long bar on narrow pads, with 1000 N at a quarter of its length."""
    bar = Drawing(Kernel.makeBox(100, 10, 5), 50.0)
    pad = Drawing(Kernel.makeBox(width, 10, 5, V(-width / 2, 0, -5)), 50.0)
    instances = [Instance(f"P{x}", pad.part(), moved(x, 0, 0)) for x in pads]
    under, top = (FaceRef("Bar", bar.face((50, 5, z))) for z in (0, 5))
    seat = pad.face((0, 5, 0))
    return StudySpec(
        (*instances, Instance("Bar", bar.part(name="Bar"), np.eye(4))),
        tuple(each.name for each in instances),
        tuple(Contact(each.name, FaceRef(each.name, seat), under, kind) for each in instances),
        (Load("weight", top, (0, 0, -1000), at=(30, 5, 5)),),
    )


FORCE = fatigue("F / 5", names={"F": Operand("contact", "P10")})


def test_contact_forces_match_statics():
    assert reactions(bridge(10, 90)) == pytest.approx({"P10": 750, "P90": 250}, rel=1e-3)
    assert run(bridge(10, 90), FORCE)["life"].beta == pytest.approx(5, abs=0.01)
    wide = FatigueStudy(bridge(10, 90, width=4), (FORCE,))
    assert reactions(wide.base)["P10"] == pytest.approx(1000 * 62 / 80)
    assert any("725 to 775 N" in note for note in check_fatigue(wide))


@pytest.mark.parametrize(
    ("pads", "kind", "words"),
    [((10, 50, 90), None, "indeterminate"), ((10, 90), "fixed", "no force of its own")],
)
def test_forces_that_statics_does_not_give_are_refused(pads, kind, words):
    spec = bridge(*pads, kind=kind)
    assert reactions(spec)["P10"] is None
    with pytest.raises(TolError, match=words):
        run(spec, FORCE)


def test_a_support_carries_its_share():
    spec = bridge(10, 90)
    under = spec.contacts[0].second
    prop = Support("prop", under, ((0, 0, 1),), at=(90, 5, 0))
    propped = replace(spec, contacts=spec.contacts[:1], supports=(prop,))
    assert reactions(propped) == pytest.approx({"P10": 750}, rel=1e-3)
    assert reactions(replace(spec, supports=(prop,)))["P90"] is None


@slow
def test_jams_count_beside_fatigue_and_a_pin_bears_its_load():
    spec = pin_in_hole()
    spec = replace(
        spec,
        instances=tuple(
            replace(i, part=replace(i.part, sizes=tuple(replace(s, cp=0.3) for s in i.part.sizes)))
            for i in spec.instances
        ),
    )
    wall = next(c for c in spec.contacts if c.label == "fit")
    spec = replace(spec, loads=(Load("push", wall.second, (300, 400, -10), at=(20, 15, 5)),))
    item = fatigue("F * 0.36", names={"F": Operand("contact", "fit")})
    alone = Job(spec, Options(samples=3000, method="mc"), (), "", 1).run().pf
    options = Options(samples=3000, method="mc")
    result = Job(FatigueStudy(spec, (item,)), options, (), "", 2).run()
    assert result["life"].nominal == pytest.approx(0.9, rel=1e-3)
    assert alone > 0.05 and "Will not assemble" in str(result)
    expected = 1 - (1 - alone) * stats.norm.cdf(2)
    assert result.pf == pytest.approx(expected, abs=0.025)
    assert run(spec, item, method="auto", samples=300).pf == pytest.approx(expected, abs=0.025)


def test_inspection_truncates_the_size():
    spec = replace(block(cp=0.5)[1], inspected=True)
    item = fatigue("20 * t", names=THICK, curve=replace(CURVE, scatter=0))
    assert 1.055 < run(spec, item, method="mc", samples=2000)["life"].maximum <= 1.06


def test_means_beyond_the_strength_and_other_faults():
    static = fatigue("50", static="m", names={"m": normal(300, 50)}, correction="goodman")
    with pytest.raises(TolError, match=r"life: the mean stress of 300 MPa .* strength of 280"):
        run(None, replace(static, strength=280))
    result = run(None, replace(static, strength=400), method="mc", samples=2000)
    assert any("mean stress reaches the strength in" in note for note in result.notes)
    assert result.pf == pytest.approx(0.5, abs=0.04)
    with pytest.raises(TolError, match="no finite stress for s = -"):
        run(None, fatigue("sqrt(s)", names={"s": normal(1, 1)}))
    with pytest.raises(TolError, match="units"):
        run(None, fatigue("1e8"))
    with pytest.raises(TolError, match="no size 't'"):
        run(None, fatigue("t", names=THICK))


@pytest.mark.parametrize("form", ["stress", "damage"])
def test_extrapolation_is_noted(form):
    curve = replace(CURVE, tested=(1e3, 1e5, 320, 800))
    assert "extrapolated" in str(run(None, fatigue("170", curve=curve, form=form)))


def test_allocation_finds_the_widest_size_that_lasts():
    study = FatigueStudy(block()[1], (fatigue("150 + 200 * (t - 10)", names=THICK),))
    plan = allocate(request(study, 1e-3))
    widest = 3 / 200 * np.sqrt((50 / stats.norm.isf(1e-3)) ** 2 - 100)
    assert plan.met
    assert 0.98 * widest < plan.chosen.tolerances["t"] <= widest


def beam():
    """Echard's hollow beam, with the life constant that gives his probability."""
    tube = Kernel.makeBox(50, 50, 1000).cut(Kernel.makeBox(44, 44, 1000, V(3, 3, 0)))
    drawing = Drawing(tube, 200.0)
    sizes = {
        "v": drawing.size("±0.27", (0, 25, 500), (3, 25, 500)),
        "w": drawing.size("±4.5", (25, 0, 500), (25, 50, 500)),
        "l": drawing.size("±90", (1, 25, 0), (1, 25, 1000)),
    }
    part = drawing.part(*(replace(size, label=label) for label, size in sizes.items()))
    matrices = {
        name: {"amplitude": f"normal(mean={a}, std=50)", "mean": f"normal(mean=0, std={m})"}
        for name, a, m in (("severe", 700, 30), ("mild", 250, 50))
    }
    shares = {"severe": "uniform(lower=0, upper=0.6)"}
    return StudySpec((Instance("Beam", part, np.eye(4)),)), Fatigue(
        "life",
        "1 / (4 * (w * v - v^2)) + 6 * l * w / (w^4 - (w - 2 * v)^4)",
        {label: Operand("size", label) for label in sizes},
        SNCurve.basquin(180, 1e6, -0.3, 0.1),
        load=loads.make(situations=matrices, shares=shares, repeats=2.2e6),
        ratio=2.5,
    )


@slow
@pytest.mark.parametrize("seed", range(3))
def test_the_hollow_beam(seed):
    result = run(*beam(), method="ak-is", seed=seed)
    assert result.pf == pytest.approx(0.74e-6, rel=0.1)
    assert result.calls <= 82
    expected = {"v": -0.016, "w": -0.124, "l": -0.022, "Load": -0.303, "S-N curve": -0.763}
    assert result["life"].elasticities == pytest.approx(expected, abs=0.01)
