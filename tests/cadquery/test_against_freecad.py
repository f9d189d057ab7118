"""The same study in both kernels: built apart, sent across, and run from a wheel."""

import inspect
import json
import math
import os
import re
import shutil
import subprocess
import sys

import pytest

import freecad_tol as tol

SIGNATURES = """
import inspect, json, FreeCAD, freecad_tol as tol
calls = {name: getattr(tol.Study, name) for name in dir(tol.Study) if name[0] != "_"}
keywords = lambda call: list(inspect.signature(call).parameters) if callable(call) else None
print(json.dumps({name: keywords(call) for name, call in calls.items()}))
"""


def gearbox(cq):
    """examples/gearbox_shaft.py, with CadQuery's own solids and selectors."""

    def disc(diameter, bottom, top):
        return cq.Workplane(origin=(0, 0, bottom)).circle(diameter / 2).extrude(top - bottom)

    def square(bottom, top):
        return cq.Workplane(origin=(0, 0, bottom)).rect(70, 70).extrude(top - bottom)

    parts = {
        "Housing": square(0, 78) - disc(40, 0, 8) - disc(47, 8, 78) - disc(52, 24, 56),
        "Shaft": disc(18, -30, 8) + disc(20, 8, 72) + disc(27, 22, 52),
        "LowerBearing": (bearing := disc(47, 0, 14) - disc(20, 0, 14)),
        "UpperBearing": bearing,
        "Spacer": disc(27, 52, 58) - disc(20, 52, 58),
        "Cover": square(78, 84) + disc(47, 72.1, 78) - disc(40, 72.1, 76),
    }
    lifts, model = {"LowerBearing": 8, "UpperBearing": 58}, cq.Assembly()
    for name, part in parts.items():
        model.add(part, name=name, loc=cq.Location((0, 0, lifts.get(name, 0))))

    def find(name, kind, matches):
        faces = enumerate(parts[name].faces().vals(), 1)
        lift = cq.Location((0, 0, lifts.get(name, 0)))
        (n,) = (
            n for n, f in faces if f.geomType() == kind and matches(f.moved(lift).BoundingBox())
        )
        return f"{name}.Face{n}"

    def plane(name, z):
        return find(name, "PLANE", lambda box: abs(box.zmin - z) + box.zlen < 1e-4)

    def cylinder(name, diameter, z=None):
        return find(
            name,
            "CYLINDER",
            lambda box: abs(box.xlen - diameter) < 1e-3 and (z is None or box.zmin < z < box.zmax),
        )

    return model, plane, cylinder


def assert_agree(ours, theirs, samples):
    """Within four standard errors of the difference of two runs."""
    error = 4 * math.sqrt(2 / samples)
    assert ours["pf"] == pytest.approx(theirs["pf"], abs=error * math.sqrt(theirs["pf"]))
    assert list(ours["requirements"]) == list(theirs["requirements"])
    for label, other in theirs["requirements"].items():
        own = ours["requirements"][label]
        print(label, own["mean"], other["mean"], own["std"], other["std"], ours["pf"], theirs["pf"])
        assert own["mean"] == pytest.approx(other["mean"], abs=error * other["std"])
        assert own["std"] == pytest.approx(other["std"], rel=error / math.sqrt(2))


def test_the_demo(cq, freecad, project_root, tmp_path):
    """The demo's own study, from its first face to its run, on solids that CadQuery made."""
    path = project_root / "examples" / "gearbox_shaft.py"
    freecad("macro", path, tmp_path / "demo.FCStd")
    model, plane, cylinder = gearbox(cq)
    names = {"doc": model, "tol": tol, "plane": plane, "cylinder": cylinder}
    names |= {name.lower().removesuffix("bearing"): name for name in model.objects}
    text = path.read_text(encoding="utf-8")
    sizes = text[text.index("JOURNAL, SEAT") : text.index("# The parts.")]
    exec(sizes + text[text.index("foot, shoulder, rim =") : text.index("print(study.run")], names)
    ours = names["study"].run(samples=10_000, seed=2).to_dict()
    assert_agree(ours, freecad("run", tmp_path / "demo.FCStd"), 10_000)


def test_the_stack_from_a_wheel(freecad, project_root, tmp_path):
    source, site = tmp_path / "source", tmp_path / "site"
    for name in ("freecad", "freecad_tol", "icons", "examples"):
        shutil.copytree(project_root / name, source / name, ignore=shutil.ignore_patterns("*.pyc"))
    for name in ("pyproject.toml", "setup.py", "README.md", "LICENSE"):
        shutil.copy(project_root / name, source)
    pip = [sys.executable, "-m", "pip", "--quiet"]
    subprocess.run([*pip, "wheel", "--no-deps", "--wheel-dir", tmp_path, source], check=True)
    (wheel,) = tmp_path.glob("*.whl")
    subprocess.run(
        [*pip, "install", "--no-deps", "--no-compile", "--target", site, wheel], check=True
    )
    shutil.rmtree(source)
    printed = subprocess.check_output(
        [sys.executable, site / "freecad_tol" / "examples" / "cadquery_stack.py"],
        env={**os.environ, "PYTHONPATH": str(site), "PATH": "", "FREECADCMD": "none"},
        cwd=tmp_path,
        encoding="utf-8",
    )
    theirs = freecad("macro", project_root / "examples" / "stack.py")["stdout"]
    pattern = re.compile(r"probability: ([\d,]+) ppm.*mean (\S+) mm, sigma ([\d.]+)", re.S)
    exact = math.erfc(0.15 / (0.1 / math.sqrt(3)) / math.sqrt(2))
    for text in (printed, theirs):
        ppm, mean, sigma = (float(x.replace(",", "")) for x in pattern.search(text).groups())
        print(ppm, mean, sigma)
        assert ppm / 1e6 == pytest.approx(exact, abs=4 * math.sqrt(exact / 1e5))
        assert (mean, sigma) == pytest.approx((30, 0.1 / math.sqrt(3)), abs=7e-4)


def test_every_call_of_the_macro_api_is_there(freecad, tmp_path):
    (tmp_path / "calls.py").write_text(SIGNATURES)
    for name, keywords in json.loads(freecad("macro", tmp_path / "calls.py")["stdout"]).items():
        call = getattr(tol.Study, name)
        if keywords is not None and "to_freecad" not in (call.__doc__ or ""):
            assert list(inspect.signature(call).parameters) == keywords, name


def test_every_kind_of_item_arrives_in_freecad(cq, freecad, block, tmp_path):
    turn = cq.Location((3, 4, 5), (1, 2, 3), 40)
    down = cq.Vertex.makeVertex(0, 0, -1).moved(turn).Center() - cq.Vector(3, 4, 5)
    down, at = down.toTuple(), lambda *p: cq.Vertex.makeVertex(*p).moved(turn).toTuple()
    pair = cq.Assembly().add(block, name="low").add(block, name="high", loc=cq.Location((0, 0, 10)))
    model = cq.Assembly(loc=turn).add(pair, name="pair")
    model.add(block.translate((0, 0, 20)), name="lid é")
    study = tol.Study(model, mesh_size=8, standard="ASME")
    study.datum("A", "high@faces@<Z", [at(-9, -9, 10), at(9, -9, 10), at(0, 9, 10)])
    study.size("low@faces@|Z", "±0.1")
    sizes = [study.size(f"lid é@faces@|{axis}", "±0.1") for axis in "ZY"]
    study.tolerance("low?top", "parallelism 0.05 | A")
    study.form("low?top", "milled")
    study.correlate(*sizes, 0.3)
    first = [study.ground("low"), study.contact("low?top", "high@faces@<Z")]
    study.station("first", first)
    study.ground("low")
    study.contact("high?top", "lid é@faces@<Z")
    study.support("lid é@faces@>X")
    study.gravity(down, {"low": 7850, "lid é": 2700})
    study.force("lid é@faces@>Z", down, at=at(1, 1, 30))
    study.distance("height", "low@faces@<Z", "lid é@faces@>Z", upper=30.1)
    study.angle("tilt", "low@faces@<Z", "lid é@faces@>Z", upper=0.1)
    study.callout("level", "lid é@faces@>Z", "parallelism 0.08 | A", {"A": "low@faces@<Z"})
    ours = study.run(samples=2000, seed=4).to_dict()
    theirs = freecad("run", study.to_freecad(tmp_path / "sent.FCStd"))
    assert_agree(ours, theirs, 2000)
    assert theirs["notes"] == ours["notes"]
    assert {*theirs["requirements"]["height"]["contributors"]} == {
        *ours["requirements"]["height"]["contributors"]
    }


def test_with_no_freecad_the_bundle_is_offered(stack, tmp_path, monkeypatch):
    monkeypatch.setenv("FREECADCMD", str(tmp_path / "absent"))
    with pytest.raises(tol.TolError, match=r"(?s)not found.*to_bundle"):
        stack.to_freecad(tmp_path / "s.FCStd")
    assert list(tmp_path.iterdir()) == []
