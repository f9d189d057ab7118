"""Form modes with a closed form, which can be evaluated anywhere on a face (Yan 2.3.2, 2.4.1).

In the formulas, ``u`` runs from -1 to 1 along a round face's axis or a plane's long side, ``v``
likewise along the short side, and ``theta`` is the angle about the axis. A systematic shape has a
normal weight with the given ``mean`` and the standard deviation ``scatter``. Amplitudes are
relative: the callout sets the size. Lengths are in mm, and zero selects a default.
"""

from __future__ import annotations

import numpy as np
from scipy.spatial import ConvexHull
from scipy.special import eval_jacobi

from ...geometry.arrays import Floats
from .patches import ROUND, ModeBasis, Patch, Unsuited, spread_out

_HULL = 0.4
"""The default reach of a control point, as a share of the face's length."""
# In mesh steps: the default pitch of marks, and the shortest wavelength that a mesh can show.
_STEPS_IN_A_MARK, _FEWEST_STEPS = 3.0, 2.0


def _systematic(name: str, shape: Floats, mean: float, scatter: float) -> ModeBasis:
    return ModeBasis([name], shape[:, None], np.array([scatter]), mean)


def taper(patch: Patch, mean: float, scatter: float) -> ModeBasis:
    """The radius changes by ``u / 2``."""
    return _systematic("taper", patch.outward * patch.along(0) / 2, mean, scatter)


def barrel(patch: Patch, mean: float, scatter: float) -> ModeBasis:
    """The radius changes by ``1 - u**2``."""
    return _systematic("barrel", patch.outward * (1 - patch.along(0) ** 2), mean, scatter)


def hourglass(patch: Patch, mean: float, scatter: float) -> ModeBasis:
    """The radius changes by ``u**2 - 1``."""
    return _systematic("hourglass", patch.outward * (patch.along(0) ** 2 - 1), mean, scatter)


def banana(patch: Patch, mean: float, scatter: float, angle: float) -> ModeBasis:
    """The axis bows by ``1 - u**2``: on average towards ``angle``, in degrees."""
    cos, sin = np.cos(np.radians(angle)), np.sin(np.radians(angle))
    towards = patch.normals @ patch.axes[1:].T @ np.array([[cos, -sin], [sin, cos]])
    shapes = towards * (1 - patch.along(0) ** 2)[:, None]
    return ModeBasis(
        ["banana", "banana across"], shapes, np.full(2, scatter), np.array([mean, 0.0])
    )


def dome(patch: Patch, mean: float, scatter: float) -> ModeBasis:
    """The height is ``1 - u**2 - v**2``."""
    return _systematic("dome", 1 - patch.along(0) ** 2 - patch.along(1) ** 2, mean, scatter)


def dish(patch: Patch, mean: float, scatter: float) -> ModeBasis:
    """The height is ``u**2 + v**2 - 1``."""
    return _systematic("dish", patch.along(0) ** 2 + patch.along(1) ** 2 - 1, mean, scatter)


def saddle(patch: Patch, mean: float, scatter: float) -> ModeBasis:
    """The height is ``u**2 - v**2``."""
    return _systematic("saddle", patch.along(0) ** 2 - patch.along(1) ** 2, mean, scatter)


def _waves(name: str, phases: Floats, sense: Floats | float = 1.0) -> ModeBasis:
    """A wave whose phase is random."""
    shapes = np.column_stack([sense * np.cos(phases), sense * np.sin(phases)])
    return ModeBasis([f"{name} cos", f"{name} sin"], shapes, np.ones(2))


def lobes(patch: Patch, count: int) -> ModeBasis:
    """The radius changes by ``cos(count * theta + phase)``, with random amplitude and phase."""
    if patch.points is patch.feature.points:
        corners = patch.angles[patch.triangles]
        steps = np.abs((corners - np.roll(corners, 1, axis=1) + np.pi) % (2 * np.pi) - np.pi)
        if count * np.median(steps.max(axis=1)) * _FEWEST_STEPS > 2 * np.pi * (1 - 1e-6):
            raise Unsuited(f"cannot show {count} lobes on this mesh. Use a smaller mesh size.")
    return _waves(f"{count} lobes", count * patch.angles, patch.outward)


def _marks(name: str, patch: Patch, places: Floats, at_vertices: Floats, pitch: float) -> ModeBasis:
    step = float(np.quantile(np.ptp(at_vertices[patch.triangles], axis=1), 0.9))
    if patch.points is patch.feature.points and 0 < pitch <= _FEWEST_STEPS * step:
        raise Unsuited(
            f"cannot show a pitch of {pitch:g} mm on this mesh. Use a pitch above "
            f"{_FEWEST_STEPS * step:.3g} mm, or a smaller mesh size."
        )
    return _waves(name, 2 * np.pi * places / (pitch or _STEPS_IN_A_MARK * step))


def marks(patch: Patch, pitch: float, angle: float) -> ModeBasis:
    """Straight waves of wavelength ``pitch``, which run at ``angle`` degrees to ``u``."""
    if angle and patch.feature.kind in ROUND:
        raise Unsuited("run along a round face's axis. Leave the angle out.")
    feed = np.array([np.cos(np.radians(angle)), np.sin(np.radians(angle)), 0.0])
    return _marks("marks", patch, patch.local @ feed, Patch.of(patch.feature).local @ feed, pitch)


def layers(patch: Patch, pitch: float) -> ModeBasis:
    """Waves of wavelength ``pitch`` along the part's z axis."""
    heights = patch.feature.points[:, 2]
    if np.ptp(heights) < 1e-6:
        raise Unsuited("do not cross a face that is square to the part's z axis. Use marks.")
    return _marks("layers", patch, patch.points[:, 2], heights, pitch)


def _disc(patch: Patch) -> tuple[Floats, float]:
    """The centre, in ``local`` coordinates, and the radius of a circle around a plane."""
    flat = Patch.of(patch.feature).local[:, :2]
    hull = flat[ConvexHull(flat).vertices]
    terms = np.column_stack([2 * hull, np.ones(len(hull))])
    fitted = np.linalg.lstsq(terms, np.sum(hull**2, axis=1), rcond=None)[0][:2]
    radii = [float(np.linalg.norm(hull - at, axis=1).max()) for at in (fitted, 0 * fitted)]
    return (fitted if radii[0] < radii[1] else 0 * fitted), min(radii)


def rings(patch: Patch, pitch: float) -> ModeBasis:
    """Concentric waves of wavelength ``pitch`` on a plane."""
    centre = _disc(patch)[0]
    here, at_vertices = (
        np.linalg.norm(each.local[:, :2] - centre, axis=1)
        for each in (patch, Patch.of(patch.feature))
    )
    return _marks("rings", patch, here, at_vertices, pitch)


def zernike(patch: Patch, order: int, decay: float) -> ModeBasis:
    """Zernike polynomials of degree ``n`` from 2 to ``order``, on a circle around the plane.

    ``Z(n, m)`` is ``R(n, |m|)(rho) * cos(m * theta)``, with the sine of ``|m| * theta`` for a
    negative ``m``. Each is normalised over the disc, and then has the standard deviation
    ``n**-decay``.
    """
    centre, radius = _disc(patch)
    x, y = (patch.local[:, :2] - centre).T / radius
    rho, theta = np.hypot(x, y), np.arctan2(y, x)
    names, shapes, sigmas = [], [], []
    for n in range(2, order + 1):
        for m in range(-n, n + 1, 2):
            radial = rho ** abs(m) * eval_jacobi((n - abs(m)) // 2, 0, abs(m), 2 * rho**2 - 1)
            names.append(f"Z({n}, {m})")
            shapes.append(radial * (np.sin(-m * theta) if m < 0 else np.cos(m * theta)))
            sigmas.append(np.sqrt((n + 1) * (2 if m else 1)) * n**-decay)
    return ModeBasis(names, np.column_stack(shapes), np.array(sigmas))


def dct(patch: Patch, order: int, decay: float) -> ModeBasis:
    """Cosine modes (DCT-II), with ``p`` and ``q`` up to ``order``.

        cos(p * pi * (u + 1) / 2) * cos(q * pi * (v + 1) / 2)

    On a round face the second factor is the cosine or the sine of ``q * theta``. Each mode is
    normalised, and then has the standard deviation ``hypot(p, q)**-decay``.
    """
    is_round = patch.feature.kind in ROUND
    phases = patch.angles if is_round else np.pi * (patch.along(1) + 1) / 2
    lengthwise = np.pi * (patch.along(0) + 1) / 2
    sense = patch.outward if is_round else 1.0
    waves = [(p, q) for p in range(order + 1) for q in range(-order * is_round, order + 1)]
    names, shapes, sigmas = [], [], []
    for p, q in sorted(waves, key=lambda wave: np.hypot(*wave))[1:]:
        names.append(f"DCT({p}, {q})")
        crosswise = np.sin(-q * phases) if q < 0 else np.cos(q * phases)
        shapes.append(sense * np.cos(p * lengthwise) * crosswise)
        sigmas.append((2 if p and q else 2**0.5) * np.hypot(p, q) ** -decay)
    return ModeBasis(names, np.column_stack(shapes), np.array(sigmas))


def _bumps(patch: Patch, count: int, semi_axes: Floats) -> ModeBasis:
    """Return bumps ``1 - 3 r**2 + 2 r**3`` about ``count`` points (Yan, equations 3 and 5).

    ``r`` is the distance from a control point in units of ``semi_axes`` ``(3,)``, capped at one.
    """
    vertices = Patch.of(patch.feature).local / semi_axes
    controls = vertices[spread_out(vertices, count)]
    scaled = patch.local / semi_axes
    reach = np.column_stack([np.linalg.norm(scaled - at, axis=1) for at in controls]).clip(max=1)
    names = [f"control point {index + 1}" for index in range(len(controls))]
    return ModeBasis(names, 1 - 3 * reach**2 + 2 * reach**3, np.ones(len(controls)))


def morph(patch: Patch, points: int, radius: float) -> ModeBasis:
    """Random bumps of the given ``radius`` about ``points`` control points."""
    return _bumps(patch, points, np.full(3, radius or _HULL * patch.spans.max()))


def morph_ellipsoid(patch: Patch, points: int, a: float, b: float, c: float) -> ModeBasis:
    """Random bumps with the semi-axes ``a``, ``b`` and ``c`` along the patch's ``axes``."""
    usual = _HULL * np.maximum(patch.spans, 1e-3 * patch.spans.max()) * [2, 1, 1]
    if patch.feature.kind == "plane":
        usual[2] = patch.spans.max()
    return _bumps(patch, points, np.where(np.array([a, b, c]) > 0, [a, b, c], usual))
