"""Where sheets would yield, sag or touch in ways that the process leaves out."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import permutations

import numpy as np

from ..geometry.arrays import Floats, dot, unit
from .definition import Panel
from .gauges import Sheets, written
from .layout import GaugeLayout

_YIELDS = 7e-4
"""Stress over Young's modulus: about 150 MPa in steel, where deep-drawing grades yield."""
_SAGS, _LEAST = 0.1, 1e-3
"""A sag is worth a note from this share of the characteristic's sigma, and from this in mm."""
_CLOSE = 1.0
"""In mm, a gap that deviations may well close."""


def yield_notes(panels: Sequence[Panel], stresses: Floats) -> Iterator[str]:
    """Warn of sheets that may yield. ``stresses`` are ``(s, panels)``, in MPa."""
    for panel, own in zip(panels, stresses.T, strict=True):
        if own.max() > _YIELDS * panel.young:
            yield (
                f"{panel.name} is bent to a stress of about {float(f'{own.max():.2g}'):g} MPa in "
                f"the worst of {len(own)} assemblies, and is taken as elastic. If it yields below "
                "that, forces are too high and spring-back is wrong: reduce its deviations, or "
                "move clamps and welds further from its locators."
            )


def sag_notes(labels: Sequence[str], sags: Floats, sigmas: Sequence[float]) -> Iterator[str]:
    """Warn of characteristics whose sag under gravity is large beside their sigma, both in mm."""
    for label, sag, sigma in zip(labels, sags, sigmas, strict=True):
        if sag > max(_SAGS * sigma, _LEAST):
            yield (
                f"{label}: gravity is left out, and could move it by about {sag:.2g} mm in steel "
                "or aluminium, if the assembly lies the worst way up. Add a locator near it, or "
                "allow for the sag in the limits."
            )


def _edges(sheets: Sheets, sheet: int) -> tuple[Floats, Floats]:
    """The middle of each side of the outline, and the way out of the sheet there."""
    surface = sheets.panels[sheet].surface
    start, count = surface.triangles.astype(np.int64), len(surface.points)
    end = start[:, [1, 2, 0]]
    is_edge = ~np.isin(start * count + end, end * count + start)
    a, b = start[is_edge], end[is_edge]
    along, normals = surface.points[b] - surface.points[a], surface.normals[a] + surface.normals[b]
    return (surface.points[a] + surface.points[b]) / 2, unit(np.cross(along, normals))


def contact_notes(layout: GaugeLayout) -> Iterator[str]:
    """Warn of contacts that are left out: edge on face, hems, and a sheet under an electrode."""
    sheets = layout.sheets
    for sheet, other in permutations(range(len(sheets.names)), 2):
        middles, outward = _edges(sheets, sheet)
        if not len(middles):
            continue
        opposite = sheets.drop(other, middles)
        ahead = opposite.feet - middles
        butts = (
            (np.abs(dot(outward, opposite.normals)) > 0.7)
            & (dot(ahead, outward) > 0)
            & (np.linalg.norm(ahead, axis=1) < sheets.thicknesses[other] / 2 + _CLOSE)
            & (opposite.outside < sheets.margin(other))
        )
        if butts.any():
            yield (
                f"An edge of {sheets.names[sheet]} stands against {sheets.names[other]} at "
                f"{written(middles[butts.argmax()])}, but only faces touch, so it can pass "
                "through. If it bears there, give it a flange."
            )
    for sheet, panel in enumerate(sheets.panels):
        surface, reach = panel.surface, sheets.thicknesses[sheet] + _CLOSE
        if (surface.normals @ surface.normals[0]).min() > 0.5:
            continue
        points, normals = (np.tile(each, (2, 1)) for each in (surface.points, surface.normals))
        sides = np.repeat([reach, -reach], len(surface.points))[:, None]
        opposite = sheets.drop(sheet, points + sides * normals)
        folded = (
            (dot(normals, opposite.normals) < -0.9)
            & (np.linalg.norm(opposite.feet - points, axis=1) < reach)
            & (opposite.outside < sheets.margin(sheet))
        )
        if folded.any():
            yield (
                f"{panel.name} is folded back on itself at {written(points[folded.argmax()])}, but "
                "a hem does not touch its own sheet, so it may be too soft. Keep clamps and "
                "characteristics off the hem."
            )
    for weld, spot in zip(layout.welds, layout.nuggets, strict=True):
        reach = sheets.thicknesses.sum() + _CLOSE
        stack = [n for n in layout.nuggets if np.linalg.norm(n.centre - spot.centre) < reach]
        for third in sorted({*range(len(sheets.names))} - {s for n in stack for s in n.sheets}):
            site = sheets.drop(third, spot.centre[None])
            touching = sheets.thicknesses[[*spot.sheets]].max() + sheets.thicknesses[third] / 2
            if (
                np.linalg.norm(site.feet[0] - spot.centre) < touching + _CLOSE
                and site.outside[0] < spot.radius
            ):
                yield (
                    f"{sheets.names[third]} lies under the electrode of {weld.label}, which does "
                    "not press it. If it is welded too, add a weld to it at the same point."
                )
