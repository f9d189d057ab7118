"""Four moments of each characteristic from a few assemblies, and the Pearson curve through them."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from numbers import Real

import numpy as np

from ...errors import TolError
from ...geometry.arrays import Floats
from ...reliability.dimension_reduction.moments import Moments, reduce
from ...reliability.monte_carlo import normals
from ..criteria import ROUND_OFF, Criterion
from .model import SheetModel
from .spec import SheetSpec

KEEP = 0.999
_CHECKS = 500
_ALLOWED = 0.05
"""The error in a mean or a sigma, in sigmas, that passes the check beyond its own noise."""


@dataclass(frozen=True)
class SheetMoments(Moments):
    """Skewness and kurtosis are NaN if the characteristic does not vary."""

    patterns: tuple[str, ...] = ()
    pearson_type: str | None = None
    beyond: float | None = None
    """The Pearson curve's share beyond the limits: an approximation, with no interval."""
    is_doubtful: bool = False
    """Plain assemblies contradict the mean or the sigma. There is then no ``beyond``."""

    def __str__(self) -> str:
        text = f"mean {self.mean:.4g} mm, sigma {self.std:.4g}"
        if self.std:
            text += f", skewness {self.skewness:.3f}, kurtosis {self.kurtosis:.3f}"
        text += f", from {self.calls} assemblies"
        if self.pearson_type is not None:
            text += f"; Pearson type {self.pearson_type}"
        if self.beyond is not None:
            text += f", roughly {self.beyond:.2g} beyond the limits"
        return f"NOT BORNE OUT by plain assemblies: {text}" if self.is_doubtful else text


def sheet_moments(
    spec: SheetSpec, runs: str = "4M+1", covariance: bool = True, keep: float = KEEP
) -> dict[str, SheetMoments]:
    """Eigenvector dimension reduction over the M patterns that hold ``keep`` of each sheet's
    variance. Without ``covariance``, measured points deviate independently, for comparison.
    """
    if isinstance(keep, bool) or not isinstance(keep, Real) or not 0 < float(keep) <= 1:
        raise TolError(f"keep is a share of variance, above 0 and at most 1, not {keep!r}.")
    if not spec.characteristics:
        raise TolError("The study has no key characteristic to find moments of. Add one.")
    if not covariance and not spec.measured:
        raise TolError("No sheet is measured, so there is no covariance to ignore. Leave it on.")
    model = SheetModel(replace(spec, inspected=False), covariance=covariance)
    kept = model.patterns(float(keep))
    if not kept:
        raise TolError("No sheet varies. Give one a flatness, a profile or measured deviations.")
    directions = np.array([mode.direction for _, _, mode in kept])

    seen: list[Floats] = []

    def characteristics(z: Floats) -> Floats:
        seen.append(model(z @ directions))
        return seen[-1][:, : len(model.criteria)]

    reduced = reduce(characteristics, len(kept), runs)
    notes = [
        (
            "These moments are an approximation, which leaves out how patterns interact through "
            "contact. Four moments say little of a tail: run the study for a defect probability."
        ),
        *model.notes,
    ]
    for index, panel in enumerate(model.panels):
        shares = [share for own, share, _ in kept if own == index]
        if shares and sum(shares) < KEEP:
            notes.append(f"{panel.name}: {1 - sum(shares):.1%} of its variance is left out.")
    notes += model.cautions(np.vstack(seen))
    if not covariance:
        notes.append("Measured points are taken as independent. This is for comparison only.")
    if spec.inspected:
        notes.append("Inspection is left out: these are the moments of all parts as made.")
    labels, found = tuple(mode.label for _, _, mode in kept), {}
    plain = model(normals(0, 0, _CHECKS, len(kept)) @ directions).T
    for item, own, values in zip(model.criteria, reduced, plain, strict=False):
        doubts = [
            f"{item.label}: " + re.sub(r"pattern (\d+)", lambda n: labels[int(n[1]) - 1], note)
            for note in own.notes
        ]
        made = SheetMoments(**{**vars(own), "notes": (*notes, *doubts)}, patterns=labels)
        found[item.label] = _checked(_with_curve(made, item), item, values)
    return found


def _checked(found: SheetMoments, item: Criterion, values: Floats) -> SheetMoments:
    """Marked as doubtful if plain assemblies contradict it, as when patterns interact."""
    mean, std = float(values.mean()), float(values.std(ddof=1))
    if std <= ROUND_OFF:
        return found
    kurtosis = np.mean(((values - mean) / std) ** 4)
    noise = np.sqrt(np.array([1, max(kurtosis - 1, 0) / 4]) / len(values))
    if np.all(np.abs([found.mean - mean, found.std - std]) <= std * (_ALLOWED + 3 * noise)):
        return found
    note = (
        f"{item.label}: Do not rely on these moments. {len(values)} plain assemblies give mean "
        f"{mean:.3g} mm and sigma {std:.3g}, so its patterns interact. Run the study instead."
    )
    return replace(found, notes=(note, *found.notes), beyond=None, is_doubtful=True)


def _with_curve(found: SheetMoments, item: Criterion) -> SheetMoments:
    if found.std <= ROUND_OFF:
        return replace(found, std=0.0, skewness=np.nan, kurtosis=np.nan)
    try:
        curve = found.distribution()
    except TolError as error:
        return replace(found, notes=(*found.notes, f"{item.label}: {error}"))
    below = 0.0 if item.lower is None else float(curve.cdf(item.lower))
    above = 0.0 if item.upper is None else float(curve.sf(item.upper))
    beyond = below + above if item.is_limited else None
    return replace(found, pearson_type=curve.type, beyond=beyond)
