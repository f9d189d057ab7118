"""Every generator and preset by name, with its parameters and the faces that it suits."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from . import analytic, spectral, stochastic
from .patches import ROUND, ModeBasis

_ANY = ("plane", *ROUND, "sphere", "torus", "freeform")
_FLAT = ("plane",)
_SYSTEMATIC = {"mean": 1.0, "scatter": 0.25}

LIMITS: dict[str, tuple[float, float]] = {
    "mean": (-100, 100),
    "scatter": (0.01, 100),
    "angle": (-360, 360),
    "count": (2, 100),
    "order": (2, 10),
    "decay": (0, 6),
    "modes": (1, 128),
    "points": (1, 128),
    "poisson": (0, 0.49),
    **dict.fromkeys(("x", "y", "z"), (0, 100)),
    **dict.fromkeys(("length", "radius", "a", "b", "c", "pitch", "thickness"), (0, 1e6)),
}
"""Each parameter's range. Lengths are in mm, and zero lets the face decide."""


@dataclass(frozen=True)
class FormGenerator:
    """A named family of form modes, the ``kinds`` of face that it suits, and its parameters."""

    description: str
    parameters: Mapping[str, float]
    """The defaults. Where one is an ``int``, only whole numbers will do."""
    kinds: tuple[str, ...]
    make: Callable[..., ModeBasis] | None = field(repr=False)
    """None for the modes of scans, which the annotation holds."""

    @property
    def anywhere(self) -> bool:
        """Whether its modes have a closed form, and so need not be taken at vertices."""
        return self.make is not None and self.make.__module__ == analytic.__name__


@dataclass(frozen=True)
class Preset:
    """A process, as recipes for planes, for cylinders and cones, and for other faces."""

    description: str
    plane: str
    round: str
    other: str
    parameters: Mapping[str, float] = field(default_factory=dict)

    def recipe(self, kind: str) -> str:
        return self.plane if kind == "plane" else self.round if kind in ROUND else self.other


GENERATORS: dict[str, FormGenerator] = {
    "field": FormGenerator(
        "Smooth random waviness with a correlation length", {"length": 0.0}, _ANY, stochastic.field
    ),
    "noise": FormGenerator(
        "Each vertex moves alone along its normal", {"modes": 64}, _ANY, stochastic.noise
    ),
    "noise3d": FormGenerator(
        "Each vertex moves alone along the part's x, y and z",
        {"modes": 64, "x": 1.0, "y": 1.0, "z": 1.0},
        _ANY,
        stochastic.noise3d,
    ),
    "morph": FormGenerator(
        "Bumps and dents within spheres about control points",
        {"points": 12, "radius": 0.0},
        _ANY,
        analytic.morph,
    ),
    "morph_ellipsoid": FormGenerator(
        "Ridges and troughs within ellipsoids about control points",
        {"points": 12, "a": 0.0, "b": 0.0, "c": 0.0},
        _ANY,
        analytic.morph_ellipsoid,
    ),
    "taper": FormGenerator("The diameter grows along the axis", _SYSTEMATIC, ROUND, analytic.taper),
    "barrel": FormGenerator("The diameter is largest midway", _SYSTEMATIC, ROUND, analytic.barrel),
    "hourglass": FormGenerator(
        "The diameter is smallest midway", _SYSTEMATIC, ROUND, analytic.hourglass
    ),
    "banana": FormGenerator("The axis bows", {**_SYSTEMATIC, "angle": 0.0}, ROUND, analytic.banana),
    "dome": FormGenerator("The middle stands proud", _SYSTEMATIC, _FLAT, analytic.dome),
    "dish": FormGenerator("The middle is sunk", _SYSTEMATIC, _FLAT, analytic.dish),
    "saddle": FormGenerator(
        "The ends rise and the sides fall", _SYSTEMATIC, _FLAT, analytic.saddle
    ),
    "lobes": FormGenerator(
        "Lobes around the axis, at any angle", {"count": 3}, ROUND, analytic.lobes
    ),
    "marks": FormGenerator(
        "Feed marks along an axis or across a plane",
        {"pitch": 0.0, "angle": 0.0},
        (*_FLAT, *ROUND),
        analytic.marks,
    ),
    "rings": FormGenerator(
        "Circular feed marks from facing", {"pitch": 0.0}, _FLAT, analytic.rings
    ),
    "layers": FormGenerator(
        "Ridges stacked along the part's z", {"pitch": 0.0}, _ANY, analytic.layers
    ),
    "zernike": FormGenerator(
        "Zernike polynomials, for discs", {"order": 5, "decay": 2.0}, _FLAT, analytic.zernike
    ),
    "dct": FormGenerator(
        "Cosine waves (DCT-II)", {"order": 4, "decay": 2.0}, (*_FLAT, *ROUND), analytic.dct
    ),
    "laplacian": FormGenerator(
        "Eigenvectors of the mesh's graph Laplacian",
        {"modes": 20, "decay": 2.0},
        _ANY,
        spectral.laplacian,
    ),
    "vibration": FormGenerator(
        "Bending modes of the face as a free plate or shell",
        {"modes": 12, "decay": 2.0, "poisson": 0.3, "thickness": 0.0},
        _ANY,
        spectral.vibration,
    ),
    "learned": FormGenerator("The mean shape and principal components of scans", {}, _ANY, None),
}

PRESETS: dict[str, Preset] = {
    "turned": Preset(
        "Taper, three-jaw lobing and feed marks; faced planes are dished",
        "0.6 dish(scatter=0.5) + 0.3 zernike(order=4) + 0.2 rings",
        "0.5 taper(mean=0) + 0.3 barrel(scatter=0.5) + 0.4 lobes(count=3) + 0.2 lobes(count=2)"
        " + 0.2 field + 0.15 marks",
        "field + 0.15 noise",
    ),
    "milled": Preset(
        "Warp and waviness with feed marks; bores taper and are oval",
        "0.6 dct + 0.3 saddle(mean=0) + 0.3 field + 0.2 marks",
        "0.5 taper(mean=0) + 0.4 lobes(count=2) + 0.25 lobes(count=4) + 0.3 field + 0.15 marks",
        "field + 0.3 morph + 0.15 noise",
    ),
    "ground": Preset(
        "Smooth and slightly crowned; cylinders have odd lobes",
        "0.6 dome(scatter=0.5) + 0.4 field + 0.05 noise",
        "0.4 lobes(count=3) + 0.25 lobes(count=5) + 0.3 taper(mean=0) + 0.3 barrel(scatter=0.5)"
        " + 0.2 field + 0.05 noise",
        "field + 0.05 noise",
    ),
    "moulded": Preset(
        "Shrinkage, warp and sink marks",
        "0.6 dish + 0.4 saddle(mean=0) + 0.3 dct(order=2) + 0.25 morph",
        "0.5 lobes(count=2) + 0.4 banana(mean=0) + 0.4 hourglass(mean=0) + 0.25 morph",
        "field + 0.4 morph",
    ),
    "printed": Preset(
        "Curl, layers along the part's z, and roughness",
        "0.5 dome(mean=0) + 0.4 field + 0.3 layers + 0.25 noise",
        "0.4 lobes(count=2) + 0.4 field + 0.3 layers + 0.25 noise",
        "0.6 field + 0.3 layers + 0.25 noise",
    ),
}
