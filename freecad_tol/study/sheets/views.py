"""Builds the scenes of a study of welded sheets, on the solids' own meshes."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...compliant.definition import Fixture, Weld
from ...errors import TolError
from ...geometry.arrays import Floats, dot, move_points, move_vectors, unit
from ...reliability.monte_carlo import normals
from ..rigid.samples import check_numbers
from ..scene import Scene, SkinShape
from .holding import locator_rows, seated
from .model import SheetModel
from .spec import VIEWS, SheetSpec

_ASSEMBLIES, _BLOCKS = 1000, 10


def sheet_scene(spec: SheetSpec, what: str = "sample", seed: int = 0, sample: int = 0) -> Scene:
    """One of ``VIEWS``. ``sample`` numbers an assembly of the run with ``seed``, or a pattern."""
    if what not in VIEWS:
        raise TolError(f"Sheets cannot be shown as {what!r}. Use one of {', '.join(VIEWS)}.")
    check_numbers(seed, sample)
    if what == "pattern":
        return _pattern(SheetModel(replace(spec, inspected=False)), sample)
    model = SheetModel(spec)
    if what == "sample":
        z = normals(seed, sample, sample + 1, model.dimension)
        released = model.process.shape(model.felt(z)[0])[1]
        moved = model.offsets(z).T * _normals(model) + released
        responses = model(z)
        notes = [*model.cautions(responses), *model.process.remarks]
        return _scene(model, _shapes(model, moved), moved, responses[0], notes)
    return _springback(model, seed, what == "sigma")


def _normals(model: SheetModel) -> Floats:
    return np.vstack([panel.surface.normals for panel in model.panels])


def _springback(model: SheetModel, seed: int, as_sigma: bool) -> Scene:
    z, across = normals(seed, 0, _ASSEMBLIES, model.dimension), _normals(model)
    total, squares = np.zeros(across.shape), np.zeros(len(across))
    for felt in np.array_split(model.felt(z), _BLOCKS):
        closed, released = model.process.shape(felt)
        total += (released - closed).sum(axis=0)
        squares += (dot(released - closed, across) ** 2).sum(axis=0)
    mean, responses = total / len(z), model(z)
    word = "sigma" if as_sigma else "mean"
    meaning = (
        f"The {word} of the spring-back, which is the motion when guns and clamps open, over "
        f"{len(z):,} assemblies. Forces, and characteristics, which are deviations from the "
        f"drawing, are {word}s too."
    )
    notes = [meaning, *model.cautions(responses), *model.process.remarks]
    if not as_sigma:
        return _scene(model, _shapes(model, mean), mean, responses.mean(axis=0), notes)
    sigma = np.sqrt(np.maximum(squares - dot(total, across) ** 2 / len(z), 0) / (len(z) - 1))
    still = np.zeros(mean.shape)
    return _scene(model, _shapes(model, still, sigma), still, responses.std(axis=0, ddof=1), notes)


def _pattern(model: SheetModel, number: int) -> Scene:
    patterns = model.patterns()
    if not patterns:
        raise TolError("No sheet varies, so there is no pattern to show. Give one a flatness.")
    if number >= len(patterns):
        raise TolError(f"There is no pattern {number}. Choose from 0 to {len(patterns) - 1}.")
    index, share, mode = patterns[number]
    panel, own = model.panels[index], model.nodes[index]
    ahead, behind = model.offsets(np.array([mode.direction, -mode.direction]))[:, own, None]
    offsets = np.zeros((model.nodes[-1].stop, 1))
    locators = locator_rows(panel, model.spec.fixtures)
    offsets[own] = seated(panel.surface, locators, (ahead - behind) / 2)
    note = f"One sigma of {mode.label}: {share:.1%} of the incoming variance of {panel.name}."
    none = np.zeros((0, 3))
    return Scene(_shapes(model, offsets * _normals(model)), none, none, none, None, {}, (note,))


def _shapes(
    model: SheetModel, moved: Floats, colours: Floats | None = None
) -> tuple[SkinShape, ...]:
    """The solids, carried by their mid-surfaces' displacement ``(N, 3)``."""
    shapes = []
    for sheet, panel, own in zip(model.spec.sheets, model.panels, model.nodes, strict=True):
        mesh, placement = sheet.instance.part.mesh, sheet.instance.placement
        vertices = move_points(placement, mesh.vertices)
        ids = np.concatenate([face.vertex_ids for face in mesh.faces])
        weights = panel.surface.locate(vertices)[0][ids]
        outward = move_vectors(placement, np.vstack([face.normals for face in mesh.faces]))
        starts = np.cumsum([0] + [len(face.points) for face in mesh.faces[:-1]])
        triangles = np.vstack([f.triangles + n for f, n in zip(mesh.faces, starts, strict=True)])
        displacement = weights @ moved[own]
        values = dot(displacement, outward) if colours is None else weights @ colours[own]
        shapes.append(
            SkinShape(panel.name, vertices[ids], outward, triangles, displacement, values)
        )
    return tuple(shapes)


def _scene(
    model: SheetModel,
    shapes: tuple[SkinShape, ...],
    moved: Floats,
    responses: Floats,
    notes: list[str],
) -> Scene:
    """Adds the welds and clamps, each with an arrow that presses on the sheet's free side."""
    spec, count = model.spec, len(model.criteria)
    index = {panel.name: n for n, panel in enumerate(model.panels)}
    marks = []
    items: list[Weld | Fixture] = [*spec.welds, *spec.fixtures]
    for item, force in zip(items, responses[count:], strict=False):
        if isinstance(item, Fixture) and not item.is_clamp:
            continue
        body = item.body if isinstance(item, Fixture) else item.first
        surface, point = model.panels[index[body]].surface, np.array([item.point], float)
        weights, foot, _ = surface.locate(point)
        away = point - foot
        if isinstance(item, Weld):
            away = foot - model.panels[index[item.second]].surface.locate(point)[1]
        normal = unit(weights @ surface.normals)
        normal = -normal if dot(away, normal)[0] < 0 else normal
        place = foot + normal * surface.drawn_thickness / 2
        marks.append(np.vstack([place, weights @ moved[model.nodes[index[body]]], -force * normal]))
    points, displacement, forces = np.reshape(marks, (-1, 3, 3)).transpose(1, 0, 2)
    values = {item.label: float(responses[n]) for n, item in enumerate(model.criteria)}
    arrows = ["Arrows give the size of each gun's and clamp's largest force, not its sense."]
    return Scene(
        shapes, points, displacement, forces, True, values, (*notes, *arrows[: len(marks)])
    )
