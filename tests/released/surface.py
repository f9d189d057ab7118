"""Describes what a macro can rely on, reaching it through public calls alone.

    freecad-tol macro tests/released/surface.py freecad
    python tests/released/surface.py cadquery

Each prints lines as the files of ``surface/`` hold them:

    Result.pf                        an attribute
    Study.general =                  one that can be set
    Study.ground(part, label=None)   a call
    freecad_tol.fatigue:life         from freecad_tol.fatigue import life
    freecad_tol.fatigue.__all__:life

A release adds a file with the lines that are new. No line is ever changed or removed.
"""

import ast
import importlib
import inspect
import re
import shutil
import sys
import tempfile
from pathlib import Path

HERE = Path(__file__).resolve().parent
ANYTHING = "(*arguments, **keywords)"
"""The signature of a call that a host only refuses. It may get a real one."""


def pinned():
    """Every line of every release."""
    texts = (path.read_text("utf-8") for path in sorted((HERE / "surface").glob("*.txt")))
    return [line for text in texts for line in text.splitlines() if not line.startswith("#")]


def name_of(line):
    return re.match(r"[^( ]+", line)[0]


def is_kept(line, now):
    """Whether all that ``line`` allowed means the same with the line ``now``."""
    before, after = (each.removeprefix(name_of(each)) for each in (line, now))
    if before == ANYTHING:
        return after.startswith("(")
    if not (before.startswith("(") and after.startswith("(")):
        return after == before or (before, after) == ("", " =")
    (placed, named, stars), (placed_now, named_now, stars_now) = map(_parameters, (before, after))
    added = placed_now[len(placed) :]
    return (
        placed_now[: len(placed)] == placed
        and not (added and "*" in stars)
        and named <= named_now
        and stars <= stars_now
        and all(default is not None for *_, default in (*added, *named_now - named))
    )


def broken(lines, described):
    """Those of ``lines`` that do not hold, each with what is there instead."""
    now = {name_of(line): line for line in described}
    return {
        line: now.get(name_of(line), "missing")
        for line in lines
        if name_of(line) not in now or not is_kept(line, now[name_of(line)])
    }


def _parameters(signature):
    given = ast.parse(f"def call{signature}: pass").body[0].args
    placed = [(each.arg, each in given.posonlyargs) for each in given.posonlyargs + given.args]
    defaults = [None] * (len(placed) - len(given.defaults)) + [*map(ast.unparse, given.defaults)]
    named = zip(given.kwonlyargs, given.kw_defaults, strict=True)
    return (
        [(*each, default) for each, default in zip(placed, defaults, strict=True)],
        {(each.arg, default and ast.unparse(default)) for each, default in named},
        {star for star, there in [("*", given.vararg), ("**", given.kwarg)] if there},
    )


def _signature(call, skip=0):
    parameters = [*inspect.signature(call).parameters.values()][skip:]
    return str(inspect.Signature([each.replace(annotation=each.empty) for each in parameters]))


def members(owner, thing):
    """The lines of an object, or of a class whose objects cannot be had."""
    cls = thing if isinstance(thing, type) else type(thing)
    special = [
        name
        for name in ("__getitem__", "__str__")
        if getattr(cls, name, None) is not getattr(object, name, None)
    ]
    names = {*dir(thing), *getattr(cls, "__annotations__", ())}
    for name in special + sorted(name for name in names if not name.startswith("_")):
        member = inspect.getattr_static(cls, name, None)
        if isinstance(member, property):
            yield f"{owner}.{name}" + " =" * (member.fset is not None)
        elif isinstance(member, staticmethod | classmethod):
            yield f"{owner}.{name}{_signature(getattr(cls, name))}"
        elif inspect.isfunction(member):
            yield f"{owner}.{name}{_signature(member, skip=1)}"
        else:
            yield f"{owner}.{name}"


def _sweep_class(tol):
    """FreeCAD 0.20 cannot make a sweep, so the class is looked for wherever it is."""
    package = Path(tol.__file__).parent
    (path,) = (
        path.relative_to(package.parent).with_suffix("")
        for path in package.rglob("*.py")
        if path.parent.name != "objects" and re.search(rb"(?m)^class Sweep\b", path.read_bytes())
    )
    return importlib.import_module(".".join(path.parts).removesuffix(".__init__")).Sweep


def _stack(study):
    """Of two blocks, Base and Cap, whose Face5 is the bottom and Face6 the top."""
    for name in ("Base", "Cap"):
        study.size([f"{name}.Face5", f"{name}.Face6"], "±0.1", label=f"{name} height")
    study.ground("Base")
    study.contact("Base.Face6", "Cap.Face5")
    study.force("Cap.Face6", (0, 0, -10))
    study.distance("height", "Base.Face5", "Cap.Face6", lower=19.88, upper=20.12)
    result = study.run(samples=200, seed=1, workers=1)
    jobs = {
        "prepare": study.prepare(workers=1),
        "prepare_inspect": study.prepare_inspect("Base"),
        "prepare_stack_up": study.prepare_stack_up("Base.Face5", "Cap.Face6"),
        "prepare_allocate": study.prepare_allocate(0.01, workers=1),
    }
    return result, jobs


def _runs(host, jobs):
    return [f"{host}{name}.job.run{_signature(job.run)}" for name, job in jobs.items()]


def of_freecad(folder):
    import FreeCAD

    import freecad_tol as tol

    def stored(name):
        path = shutil.copy(HERE.parent / "host" / "documents" / f"{name}.FCStd", folder)
        return tol.Study(FreeCAD.openDocument(str(path)))

    doc = FreeCAD.newDocument("Stack")
    doc.addObject("Part::Box", "Base")
    doc.addObject("Part::Box", "Cap").Placement.Base.z = 10
    doc.recompute()
    study = tol.Study(doc, mesh_size=10)
    result, jobs = _stack(study)
    study.keep_run("first")
    things = {
        "Study": study,
        "Result": result,
        "RequirementResult": result["height"],
        "WhatIf": study.estimate({"Cap height": "±0.08"}),
        "Comparison": study.compare("first"),
        "Plan": study.allocate(0.01, workers=1),
        "Sweep": _sweep_class(tol),
    }
    assert isinstance(study, tol.Study) and isinstance(result, tol.Result)
    handbook = {"strength": 180, "cycles": 1e6, "slope": -0.3, "cov": 0.1}
    sheets = stored("format_1_sheets")
    jobs |= {
        "prepare_choose": things["Plan"].prepare_choose(0, workers=1),
        "prepare_generate": study.prepare_generate(),
        "prepare_sn_curve": study.prepare_sn_curve("Iron", **handbook),
        "prepare_spectrum": study.prepare_spectrum("Service", [-2, 1, -3, 5], repeats=10),
        "prepare_edit": study.prepare_edit(study.sn_curve("Steel", **handbook), cov=0.2),
        "prepare_moments": sheets.prepare_moments(),
        "prepare_show_sheets": sheets.prepare_show_sheets(),
    }
    if int(FreeCAD.Version()[0]) >= 1:
        jobs["prepare_sweep"] = stored("format_1_joints").prepare_sweep("Main", start=0, stop=90)
    return [
        f"Study{_signature(tol.Study.__init__, skip=1)}",
        f"open_bundle{_signature(tol.open_bundle)}",
        *(line for owner, thing in things.items() for line in members(owner, thing)),
        *_runs("", jobs),
        *["# No joints"] * ("prepare_sweep" not in jobs),
    ]


def of_cadquery():
    import cadquery as cq

    import freecad_tol as tol

    model = cq.Assembly()
    for name, z in [("Base", 0), ("Cap", 10)]:
        model.add(cq.Solid.makeBox(10, 10, 10), name=name, loc=cq.Location((0, 0, z)))
    study = tol.Study(model, mesh_size=10)
    _, jobs = _stack(study)
    return [
        f"cadquery.Study{_signature(tol.Study.__init__, skip=1)}",
        *members("cadquery.Study", study),
        *_runs("cadquery.", jobs),
    ]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        print(*(of_cadquery() if sys.argv[1] == "cadquery" else of_freecad(scratch)), sep="\n")
