"""Filtration, and the median line of a bore or a shaft."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.spatial import cKDTree

from ...errors import TolError
from ...geometry.arrays import Floats, dot, unit
from ...gps.features import surface_features
from ...gps.gauging.median import section_fit
from . import limits
from .associating import least_squares
from .deviations import KINDS, outwards
from .lazy import as_cloud, as_positive, as_shape
from .registry import builtin
from .standard_derived import real_middle
from .values import Cloud, as_word

_ALPHA = math.sqrt(math.log(2) / math.pi)
"""With this, a wave as long as the cut-off keeps half its height."""
_BLOCK = 500
_SETTLED = 1e-11


def _nominal_kind(cloud: Cloud) -> str:
    if cloud.source and cloud.normals is not None:
        found = surface_features(cloud.source.specimen.part.mesh, cloud.source.faces, True)
        return found[0].kind if len(found) == 1 else "several"
    return "derived"


def _form(cloud: Cloud) -> Any:
    """The least-squares feature of the points' own kind, from which deviations are taken."""
    kind = _nominal_kind(cloud)
    if cloud.flat is not None and cloud.normals is not None and kind in KINDS:
        straight = np.abs(cloud.normals @ cloud.normals[0]).min() > 0.999
        kind = "line" if straight else "circle"
    if kind not in KINDS:
        raise TolError(
            "the points are not on one plane, cylinder, sphere or cone. Filter one at a time, or "
            "give the ideal feature to filter about."
        )
    return least_squares(kind, cloud)


def _smoothed(feet: Floats, out: Floats, values: Floats, areas: Floats, cutoff: float) -> Floats:
    """Gaussian means of ``values`` ``(n, k)``, over distances along the surface."""
    tree, result = cKDTree(feet), np.empty_like(values)
    for first in range(0, len(feet), _BLOCK):
        block = cKDTree(feet[first : first + _BLOCK])
        limits.spend(20_000 + 10 * block.count_neighbors(tree, cutoff))
        pairs = block.sparse_distance_matrix(tree, cutoff, output_type="ndarray")
        here, there = pairs["i"], pairs["j"]
        # The part of a chord that lies along the turn of the normals is drawn out to its arc.
        turn = out[there] - out[first + here]
        half_sine = np.clip(np.sqrt(dot(turn, turn)) / 2, 1e-9, 1.0)
        curved = dot(feet[there] - feet[first + here], turn) / (2 * half_sine)
        squares = pairs["v"] ** 2 + curved**2 * ((np.arcsin(half_sine) / half_sine) ** 2 - 1)
        weights = areas[there] * np.exp(-np.pi * squares / (_ALPHA * cutoff) ** 2)
        sums = [np.bincount(here, weights * column[there]) for column in values.T]
        result[first : first + _BLOCK] = np.transpose(sums / np.bincount(here, weights))
    return result


@builtin(
    'Filter(S, CUTOFF, "low_pass" | "high_pass", F)',
    "A Gaussian filter of S's deviations from F, by default its least-squares feature.",
    aliases=("Filtration",),
)
def gaussian_filter(feature: Any, cutoff: Any, band: Any = None, about: Any = None) -> Cloud:
    cloud, length = as_cloud(feature), as_positive(cutoff, "the cut-off")
    band = as_word(band or "low_pass", ("low_pass", "high_pass"))
    ideal = _form(cloud) if about is None else as_shape(about, *KINDS[1:]).at({})
    if ideal.kind == "line":
        deviations, out = ideal.offsets(cloud.points), np.zeros_like(cloud.points)
        feet = cloud.points - deviations
        long_waves = _smoothed(feet, out, deviations, cloud.shares, length)
    else:
        distances, out = ideal.distances(cloud.points)[:, None], outwards(ideal, cloud.points)
        feet = cloud.points - distances * out
        long_waves = out * _smoothed(feet, out, distances, cloud.shares, length)
    points = feet + long_waves if band == "low_pass" else cloud.points - long_waves
    return replace(cloud, points=points)


def _is_whole_cylinder(cloud: Cloud) -> bool:
    source = cloud.source
    if source is None or cloud.normals is None or cloud.flat is not None:
        return False
    found = surface_features(source.specimen.part.mesh, source.faces, True)
    whole = len(cloud.points) == sum(len(source.specimen.points[face]) for face in source.faces)
    return whole and [(f.kind, set(f.faces)) for f in found] == [("cylinder", set(source.faces))]


@builtin("MedianLine(S)", "The centres of least-squares sections of a cylinder or a cone.")
def median_line(feature: Any) -> Cloud:
    cloud = as_cloud(feature)
    if _is_whole_cylinder(cloud):  # The very line that a callout judges.
        return real_middle(cloud)
    surfaces: list[Any] = []
    if cloud.source:
        surfaces = [cloud.source.specimen.part.mesh.faces[f].surface for f in cloud.source.faces]
    kinds = {each.kind for each in surfaces}
    if kinds & {"plane", "sphere"}:
        raise TolError("only a cylinder or a cone has a median line. Select a hole or a shaft.")
    fitted = least_squares("cone" if kinds == {"cone"} else "cylinder", cloud)
    if np.abs(fitted.distances(cloud.points)).max() > 0.5 * abs(fitted.radius):
        raise TolError("the points are not round one axis. Take each hole alone, then Collect.")
    limits.spend(100_000 + 300 * len(cloud.points))
    heights, flat = fitted.heights(cloud.points), (cloud.points - fitted.origin) @ fitted.sideways.T
    knots, fit = section_fit(heights, unit(flat), cloud.shares)
    circles = np.zeros((len(knots), 3))
    for _ in range(50):
        x, y, radius = (np.interp(heights, knots, column) for column in circles.T)
        step = fit @ (np.hypot(flat[:, 0] - x, flat[:, 1] - y) - radius)
        circles += step
        if np.abs(step).max() < _SETTLED * max(1.0, fitted.radius):
            along = np.outer(knots, fitted.direction)
            return Cloud(
                fitted.origin + along + circles[:, :2] @ fitted.sideways, source=cloud.source
            )
    raise TolError("the sections' circles did not converge. Check that the points are round.")
