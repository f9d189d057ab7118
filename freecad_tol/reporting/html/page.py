"""Lays a report out as one HTML file, with no script and nothing to fetch."""

from __future__ import annotations

import platform
from collections.abc import Iterator
from datetime import datetime
from typing import Any

import numpy as np
import scipy

from ...reliability.progress import SILENT, Progress
from ...version import __version__
from . import findings, parts, plots
from .contents import Contents
from .findings import Section
from .markup import Markup, bullets, facts, figure, table, tag
from .style import CSS

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_METHODS = {
    "mc": "Monte Carlo",
    "form": "First-order reliability method",
    "sorm": "Second-order reliability method",
    "is": "Importance sampling",
    "subset": "Subset simulation",
}


def _assumptions(contents: Contents) -> Iterator[str]:
    settings, result = contents.settings, contents.result
    shown = [instance.part for instance in contents.instances]
    yield "An assembly is defective if its parts do not fit or a requirement is out of limits."
    if any(line.kind == "connection" for line in contents.lines):
        yield (
            "Connections locate the parts. Their fits are checked, and count among the defects "
            "only if they are hard. Bought parts and fasteners get no general tolerances."
        )
    if contents.has_sheets:
        touch = "touch without friction" if settings.sheet_method == "contact" else "may penetrate"
        yield f"Sheets are linear elastic shells, and {touch}."
    elif any(line.kind in ("contact", "connection", "joint", "support") for line in contents.lines):
        yield (
            "Parts are rigid and have no friction. Unless stated, planes are seated and round "
            "faces have clearance. Loads decide where parts rest. Where play is "
            "left, a requirement takes its worst value in that play."
        )
    if any(part.variations for part in shown):
        others = f"General tolerances {settings.general} cover what annotations leave open."
        yield f"Callouts follow {settings.standard}. " + (
            others if settings.general else "A face with no annotation is perfect."
        )
        yield "Each instance of a part is drawn independently. " + (
            "Parts are inspected: every one meets its tolerances."
            if settings.inspected
            else "Parts are not inspected: a few lie outside their tolerances."
        )
    if any(part.sizes for part in shown):
        yield (
            "Unless its row says otherwise, a size is normal and centred between its limits, with "
            "sigma a third of the half-width (Cp 1)."
        )
    if any(part.tolerances for part in shown):
        yield (
            "A geometric tolerance gives random location, orientation and form, as far as it "
            "controls them, scaled so that 99.73 % of parts as made meet it."
        )
    if any(line.kind == "variable" for line in contents.lines):
        yield "Only the listed variables vary, independently unless a correlation joins them."
    if any(item.kind == "fatigue" for item in result.requirements.values()):
        yield "Fatigue damage adds up by Miner's rule. A part fails once its usage is too high."
    if result.interval is not None:
        yield "The interval covers the error of the estimate, not that of these assumptions."
    yield "Lengths are in mm, forces in N and angles in degrees, unless a unit is given."


def _items(contents: Contents) -> Section:
    for group in dict.fromkeys(line.group for line in contents.lines):
        lines = [line for line in contents.lines if line.group == group]
        yield tag("h3", group)
        rows = [(line.label, line.kind, line.where, line.details) for line in lines]
        yield table(("Label", "Kind", "On", "Given"), rows, "items")


def _listed(versions: dict[str, str] | None) -> str:
    return ", ".join(" ".join(pair) for pair in (versions or {}).items())


def _method(contents: Contents) -> Section:
    result, settings = contents.result, contents.settings
    versions = {"freecad_tol": __version__, **contents.kernel, "Python": platform.python_version()}
    versions |= {"numpy": np.__version__, "scipy": scipy.__version__}
    name = _METHODS.get(
        result.method, "Active learning with Kriging" * result.method.startswith("ak")
    )
    mesh = f"{figure(settings.mesh_size)} mm" if settings.mesh_size else "suited to each part"
    yield facts(
        {
            "Method": f"{name} ({result.method})" if name else result.method,
            "Chosen because": result.reason,
            "Seed": str(result.seed),
            "Plain samples": f"{result.samples:,}",
            "Evaluations": f"{result.calls:,}" * bool(result.calls),
            "Coefficient of variation": "" if result.cov is None else figure(result.cov),
            "Mesh size": mesh * bool(contents.instances),
            "Run with": _listed(result.versions),
            "Report written with": _listed(versions) * (versions != result.versions),
        }
    )
    if plot := plots.convergence(result.convergence):
        yield tag("div.whole", tag("h3", "Convergence"), plot)


def _sections(contents: Contents, step: Progress) -> Iterator[tuple[str, Any]]:
    result, instances = contents.result, contents.instances
    yield "Notes on this result", [bullets(result.notes)]
    yield "The model", parts.assembly(instances) if instances else ()
    yield "Requirements", findings.requirements(result)
    yield "Fits", findings.fits(result)
    yield "Free motions, left as drawn", [bullets(result.free_motions)]
    yield "Solids left out of the run", findings.left_out(result)
    yield "Welding", findings.welding(result.welding)
    yield (
        "S-N curves",
        [
            tag("div.whole", tag("h3", label), plots.sn_curve(label, curve))
            for label, curve in contents.curves
        ],
    )
    yield "Stack-ups", [each for pair in contents.stack_ups for each in findings.stack_up(*pair)]
    yield "Allocation", findings.plan(*contents.plan) if contents.plan else ()
    for title, found, notes in contents.tables:
        header = [name.replace("_", " ").capitalize() for name in found.header]
        yield title, [table(header, found.rows), bullets(notes)]
    yield "Parts and callouts", parts.callouts(instances, contents.laws, step.check)
    yield "The study", _items(contents)
    yield "Assumptions", [bullets(_assumptions(contents))]
    yield "Method", _method(contents)
    yield "Left out of this report", [bullets(contents.left_out)]


def page(contents: Contents, step: Progress = SILENT) -> bytes:
    written = datetime.now().astimezone().strftime("%Y-%m-%d %H:%M %Z")
    body = [
        tag("div.caption", "Tolerance analysis"),
        tag("h1", contents.title),
        tag("div.small", " · ".join(filter(None, [contents.file, written]))),
        findings.headline(contents.result, contents.max_ppm),
        *findings.summary(contents.result),
    ]
    for number, (title, pieces) in enumerate(_sections(contents, step)):
        step(min(number / 16, 0.95), title)
        if found := [piece for piece in pieces if piece]:
            body += [Markup("\n"), tag("section", tag("h2", title), found)]
    head = tag(
        "head",
        tag("meta", charset="utf-8"),
        tag("meta", http_equiv="Content-Security-Policy", content=_POLICY),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("title", f"Tolerance analysis: {contents.title}"),
        tag("style", Markup(CSS)),
    )
    return f"<!DOCTYPE html>\n{tag('html', head, tag('body', body), lang='en')}\n".encode()
