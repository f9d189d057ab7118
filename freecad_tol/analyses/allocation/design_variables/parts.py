"""The sizes and callouts of a rigid assembly or of sheets, as tolerances that may move."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.special import ndtr

from ....allocation.snapping import classes, grade_widths, round_down
from ....errors import listed
from ....geometry.arrays import Floats
from ....gps.annotations import Part, Size, Tolerance
from ....gps.controls import Control, read_callout, resolve
from ....gps.features import Feature, read_size
from ....gps.limits import stated_angle
from ....gps.notation import rescaling
from ....gps.notation.callouts import Callout
from ....gps.notation.sizes import SizeText
from ....gps.size_features import size_features
from ....gps.standards.fits import ToleranceClass
from ....gps.standards.general.scheme import is_general
from ....study.rigid.spec import Instance, StudySpec
from ....study.sheets.spec import SheetSpec
from .nesting import enclosing
from .purposes import SEAT, Purposes
from .variable import DesignVariable, usual_range

_FINEST = 1e-6, "the finest tolerance that is computed"
_WIDEST_ANGLE = 10.0
_SIGMAS = {"normal": 3.0, "uniform": math.sqrt(3), "triangular": math.sqrt(6)}


class PartVariables:
    """``variables`` may move. ``fixed`` says why each of the other annotations cannot.

    Of the general tolerances, only the ``freed`` are among either.
    """

    def __init__(
        self,
        spec: StudySpec | SheetSpec,
        snap: str | None,
        freed: Collection[str],
        roles: Mapping[str, str],
    ) -> None:
        self._spec = spec
        self.variables: list[DesignVariable] = []
        self.fixed: dict[str, str] = {}
        if isinstance(spec, SheetSpec):
            instances = [sheet.instance for sheet in spec.sheets]
            measured = {each.body for each in spec.measured}
        else:
            instances, measured = list(spec.instances), set()
        drawn = {each.part for each in instances if each.name not in measured}
        self._counts = Counter(each.part for each in instances)
        general, purposes = [], Purposes(spec, instances, roles)
        for part, count in self._counts.items():
            moving = [x for x in part.variations if x.label in freed or not is_general(x.label)]
            general += [part.name] * (len(moving) < len(part.variations))
            controls = {each.label: resolve(part, each) for each in part.tolerances if moving}
            for each in moving:
                if part not in drawn:
                    found: DesignVariable | str = "its sheet is measured, so it is not used"
                elif isinstance(each, Size):
                    found = _size_variable(part, each, snap)
                else:
                    found = _callout_variable(part, each, controls, snap)
                if isinstance(found, str):
                    self.fixed[each.label] = found
                else:
                    found = _no_looser(found) if each.label in freed else found
                    stays, capped = purposes.stays(part, each), SEAT * purposes.is_seat(part, each)
                    self.variables.append(replace(found, count=count, stays=stays, capped=capped))
        self.notes = []
        if freed:
            self.notes.append(
                f"General tolerances that may be tightened: {len(freed)}, those that the limits "
                "feel most. Applying the plan adopts those that change."
            )
        if general:
            self.notes.append(
                f"The {'other ' * bool(freed)}general tolerances on "
                f"{listed([*dict.fromkeys(general)], 10)} stay as they are. Adopt one to have it "
                f"allocated{'' if freed else ', or let the allocation move general tolerances'}."
            )

    def spec(self, texts: Mapping[str, str]) -> StudySpec | SheetSpec:
        """With these texts changed. Parts keep their meshes, and so equal parts their skins."""
        parts = {part: _rewritten(part, texts) for part in self._counts}

        def moved(instance: Instance) -> Instance:
            return replace(instance, part=parts[instance.part])

        spec = self._spec
        if isinstance(spec, SheetSpec):
            sheets = tuple(replace(each, instance=moved(each.instance)) for each in spec.sheets)
            return replace(spec, sheets=sheets)
        return replace(spec, instances=tuple(map(moved, spec.instances)))


def _no_looser(variable: DesignVariable) -> DesignVariable:
    """A general tolerance is what the shop holds anyway, so a wider one would save nothing."""
    finest, middle, _ = variable.usual
    loosest = variable.t, "the general tolerance"
    grades = (
        (*(t for t in variable.grades if t < variable.t), variable.t) if variable.grades else ()
    )
    return replace(variable, usual=(min(finest, loosest), middle, loosest), grades=grades)


def _rewritten(part: Part, texts: Mapping[str, str]) -> Part:
    if not any(each.label in texts for each in part.variations):
        return part
    return replace(
        part,
        sizes=tuple(replace(s, text=texts.get(s.label, s.text)) for s in part.sizes),
        tolerances=tuple(replace(c, text=texts.get(c.label, c.text)) for c in part.tolerances),
    )


def _extent(points: Floats) -> float:
    """The longest reach of a set of points, nearly, and the same at any placement."""
    far = points[np.linalg.norm(points - points.mean(axis=0), axis=1).argmax()]
    return float(f"{np.linalg.norm(points - far, axis=1).max():.6g}")


def _stated(size: Size, text: SizeText, feature: Feature) -> tuple[float, float]:
    """What the text measures on the model, and how that changes with the feature's size."""
    offset, factor = stated_angle(size, feature) if text.angular else (0.0, 1.0)
    return offset + factor * feature.size, abs(factor)


def _size_variable(part: Part, size: Size, snap: str | None) -> DesignVariable | str:
    if size.law:
        return "it has a distribution of its own, which other limits would not change"
    text, features = read_size(size), size_features(part, size)
    feature = min(features, key=lambda each: each.size)
    drawn, factor = _stated(size, text, feature)
    nominal = drawn if text.nominal is None else text.nominal
    if text.fit and text.nominal is None and np.ptp([each.size for each in features]) > 1e-6:
        return "its class is on features of different sizes. Give each a size of its own"
    lower, upper = text.limits(drawn)
    middle = (lower + upper) / 2
    is_round = snap == "round" or (snap == "it" and text.angular)
    write = partial(_write_round if is_round else rescaling.rescaled_size, text, drawn)
    grades = [width / 2 for width in grade_widths(nominal)]
    most = middle / 2 * min(size.cp, 1.0), "the widest that keeps the size well above zero"
    if text.angular:
        side = min(_extent(part.mesh.faces[face].points) for face in feature.faces)
        usual, grades = usual_range("size", side, math.degrees(0.5 / side)), []
        room = min(middle, abs(180 - middle) or 180) / 2
        most = min(room, _WIDEST_ANGLE), "the widest angle that is a small deviation"
    else:
        is_hole = feature.kind in ("cylinder", "sphere", "width") and not feature.external
        usual = usual_range("hole" if is_hole else "size", nominal, 0.5)
    least = _FINEST
    if abs(size.shift) * factor > least[0]:
        least = abs(size.shift) * factor, "the shift of its mean, which must stay within the limits"
    shifted = None
    if text.fit:
        table = {
            fit: ((above - below) / 2, nominal + (above + below) / 2 - middle)
            for fit, (below, above) in classes(text.fit.letters, nominal).items()
            if nominal + below > nominal / 4
        } or {text.fit: ((upper - lower) / 2, 0.0)}
        grades, shifts = map(list, zip(*table.values(), strict=True))
        shifted = partial(_class_shift, grades, shifts)
        write = partial(_write_class, text, drawn, dict(zip(table, grades, strict=True)), shifted)
    return DesignVariable(
        size.label,
        float(f"{(upper - lower) / 2:.10g}"),
        "°" if text.angular else "mm",
        size.text,
        write,
        usual,
        least,
        most,
        rescaling.size_unit(text),
        tuple(grades),
        _SIGMAS[size.distribution] * size.cp,
        partial(_outside, size, factor),
        is_outside_rough=size.distribution != "normal"
        and bool(size.mean_drift or size.sigma_drift),
        middle=shifted,
    )


def _class_shift(grades: Sequence[float], shifts: Sequence[float], t: float) -> float:
    return round(float(np.interp(t, grades, shifts)), 9)


def _write_class(
    text: SizeText,
    drawn: float,
    halves: Mapping[ToleranceClass, float],
    shifted: Callable[[float], float],
    t: float,
) -> str:
    """The search passes between the classes, and there the limits are written out."""
    for fit, half in halves.items():
        if math.isclose(t, half, rel_tol=1e-9):
            return rescaling.with_class(text, fit)
    return rescaling.rescaled_size(text, drawn, t, shifted(t))


def _is_round(t: float, unit: float) -> bool:
    return math.isclose(t, round_down(t / unit) * unit, rel_tol=1e-9)


def _write_round(text: SizeText, drawn: float, t: float) -> str:
    is_round = _is_round(t, rescaling.size_unit(text))
    return rescaling.rescaled_size(text, drawn, t, rescaling.round_shift(text, t) * is_round)


def _write_callout(callout: Callout, snap: str | None, t: float) -> str:
    if snap == "round" and _is_round(t, rescaling.callout_unit(callout)):
        return rescaling.rescaled_callout(callout, t, round_down)
    return rescaling.rescaled_callout(callout, t)


def _outside(size: Size, factor: float, t: Floats) -> Floats:
    """The share of sizes beyond their limits. One that drifts is taken as normal."""
    half = np.asarray(t) / factor
    margins, reach = np.array([half - size.shift, half + size.shift]), half / size.cp
    if size.distribution == "normal" or size.mean_drift or size.sigma_drift:
        within = reach / _SIGMAS[size.distribution] * math.hypot(1, size.sigma_drift)
        return ndtr(-margins / np.hypot(within, size.mean_drift)).sum(axis=0)
    x = np.clip(margins / reach, -1, 1)
    beyond = 1 - x if size.distribution == "uniform" else 1 - 2 * x + x * np.abs(x)
    return beyond.sum(axis=0) / 2


def _callout_variable(
    part: Part, tolerance: Tolerance, controls: Mapping[str, Sequence[Control]], snap: str | None
) -> DesignVariable | str:
    control = controls[tolerance.label][0]
    callout = read_callout(tolerance)
    if not callout.value:
        return "its zone is zero, and all its room is the bonus of its size"
    size = min(_extent(feature.points) for feature in control.features)
    whole = _extent(np.vstack([face.points for face in part.mesh.faces]))
    is_located = control.family in ("location", "profile")
    return DesignVariable(
        tolerance.label,
        callout.value,
        "mm",
        tolerance.text,
        partial(_write_callout, callout, snap),
        usual_range(control.family, size, 1.0),
        _FINEST,
        ((whole if is_located else size) / 10, "the widest zone that is a small deviation"),
        rescaling.callout_unit(callout),
        tuple(grade_widths(size)),
        inside=tuple(enclosing(part, control, controls)),
    )
