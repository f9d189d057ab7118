"""Makes a run's basis, from the gradients that rank its contributors or from a regression."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations_with_replacement, permutations
from typing import TYPE_CHECKING, Any

import numpy as np

from ...geometry.arrays import Floats
from ...gps.features import read_size
from ...gps.limits import stated_angle
from ...gps.standards.general.scheme import is_general
from ...skin.part_skin import PartSkin
from ..criteria import ROUND_OFF
from ..rigid.draws import Draw
from .samples import FEWEST_SAMPLES, FIT, MOST_SAMPLES, StoredSamples, ToleranceState

if TYPE_CHECKING:
    from ..rigid.model import RigidModel

_VALUES = 500_000
"""About how many numbers a large study keeps."""
MOST_GENERAL = 24
"""How many general tolerances keep their samples. A study may have thousands."""
_MINOR = f"a run keeps the samples of only {MOST_GENERAL} general tolerances. Adopt this one"
_NUDGE = 1e-4
_STRAIGHT = 0.02
_UNEXPLAINED = 0.01
_RANKS = {"form": 0, "orientation": 1}
_TOO_FEW = f"the run had fewer than {FEWEST_SAMPLES} plain samples"


def _normal(z: Floats, responses: dict[str, Floats]) -> list[str]:
    if not responses or z.shape[1] > min(len(z) // 8, 200):
        return []
    table = np.column_stack([*responses.values()])
    whole = np.isfinite(table).all(axis=0)
    table = np.where(whole, table, 0.0)
    table, z = table - table.mean(axis=0), z - z.mean(axis=0)
    left = table - z @ np.linalg.lstsq(z.T @ z, z.T @ table, rcond=None)[0]
    straight = whole & (left.std(axis=0) <= _STRAIGHT * table.std(axis=0))
    return [name for name, is_so in zip(responses, straight, strict=True) if is_so]


def _bend(dial: ToleranceState) -> float:
    """How much its slopes vary from sample to sample, for their size."""
    sizes = ((each.std(), np.sqrt(np.mean(each**2))) for each in dial.slopes.values())
    return max((float(spread / size) for spread, size in sizes if size > 1e-3), default=0.0)


def _apart(dial: ToleranceState, responses: dict[str, Floats]) -> list[str]:
    found = []
    for name, effect in dial.effects.items() if dial.is_linear else ():
        known = np.isfinite(responses[name])
        if known.sum() < FEWEST_SAMPLES or effect[known].std() <= ROUND_OFF:
            continue
        both = effect[known], (responses[name] - effect)[known]
        own, rest = ((x - x.mean()) / (x.std() + ROUND_OFF) for x in both)
        error = 4 / known.sum() ** 0.5
        shape = np.mean(own * own * own) / 6**0.5, (np.mean((own * own) ** 2) - 3) / 24**0.5
        ties = np.mean(own * rest), np.mean((own * own - 1) * rest * rest) / 2
        if max(map(abs, shape)) > error > max(map(abs, ties)):
            found.append(name)
    return found


def _mates(feature: Any) -> bool:
    kind = feature.kind
    return kind in ("cylinder", "sphere") or (kind == "width" and not feature.external)


def _dials(skin: PartSkin) -> dict[str, ToleranceState]:
    """A part's sizes and callouts, with no samples yet."""
    generator = skin.generator
    found: dict[str, ToleranceState] = {}
    for draw in generator.draws:
        size, angular = draw.size, read_size(draw.size).angular
        offset, factor = stated_angle(size, draw.feature) if angular else (0.0, 1.0)
        dial = ToleranceState(
            "size", (draw.upper - draw.lower) / 2 * abs(factor), "°" if angular else "mm"
        )
        dial.drawn, dial.factor = offset + factor * draw.feature.size, factor
        dial.is_idle_fit = _mates(draw.feature)
        if size.law or size.mean_drift or size.sigma_drift:
            dial.why = "it has a distribution or a drift of its own"
        if draw in generator.envelopes:
            dial.shares = [s.control.label for s in generator.touching(draw)]
        first = found.setdefault(size.label, dial)
        if read_size(size).fit and abs(first.drawn - dial.drawn) > 1e-6:
            first.why = "its class is on features of different sizes"
    for source in generator.sources:
        control = source.control
        dial = found.setdefault(control.label, ToleranceState("tolerance", control.callout.value))
        dial.is_idle_fit |= any(map(_mates, control.features))
        if source.bias.any():
            dial.why = "its form recipe gives all parts a shape in common"
        for each in filter(None, generator.bonus_draws[source]):
            middle = np.array((each.lower + each.upper) / 2 + each.size.shift)
            dial.bonus = {
                each.size.label: float(each.bonus(middle, control.callout.modifier or ""))
            }
    for outer, inner in permutations((source.control for source in generator.sources), 2):
        ranks = [(_RANKS.get(c.family, 2), c.callout.value) for c in (inner, outer)]
        if inner.faces & outer.faces and ranks[0] <= ranks[1] and inner.label != outer.label:
            found[outer.label].shares.append(inner.label)
    for dial in found.values():
        dial.shares = list(dict.fromkeys(dial.shares))
    for annotation in skin.part.variations:
        if annotation.label in found and is_general(annotation.label):
            found[annotation.label].general = annotation.text
    return found


def _mean_moves(skin: PartSkin, inspected: bool) -> dict[str, Floats]:
    """For each size, the change of the coefficients for a unit move of its mean."""
    generator, sizes = skin.generator, skin.part.sizes
    if not sizes:
        return {}
    z = np.zeros((1 + len(sizes), skin.dimension))
    values = generator.sizes(z, inspected)
    for row, size in enumerate(sizes, 1):
        values[row, generator.variables[size]] += _NUDGE
    found = generator.coefficients(z, values)
    return {size.label: (found[row] - found[0]) / _NUDGE for row, size in enumerate(sizes, 1)}


class Recorder:
    """Is shown a rigid run's first ``samples``, block by block.

    Once it has seen enough of them, it drops the general tolerances that contribute least.
    """

    def __init__(self, model: RigidModel, samples: int) -> None:
        self._model = model
        self._why = _TOO_FEW if samples < FEWEST_SAMPLES else ""
        for each in model.searched:
            if each.criterion.is_limited:
                self._why = f"{each.criterion.label} is searched for, and has no sensitivities"
        skins = [*dict.fromkeys(draw.skin for draw in model.draws)]
        labels = [each.label for skin in skins for each in skin.variables]
        self._general = set(filter(is_general, labels))
        count = len(labels) - max(len(self._general) - MOST_GENERAL, 0)
        columns = (count + 1) * (len(model.spec.requirements) + 1)
        wanted = int(np.clip(_VALUES // columns, MOST_SAMPLES // 4, MOST_SAMPLES))
        self.samples = 0 if self._why else min(samples, wanted)
        self._skins = [] if self._why else skins
        self._moves: dict[PartSkin, dict[str, Floats]] = {}
        self._dropped: set[str] = set()
        self._minor: set[str] = set()
        """Those of the dropped that something felt."""
        self._made: list[Floats] = []
        self._values: list[Floats] = []
        self._effects: list[dict[str, Floats]] = []
        self._slopes: list[dict[str, Floats]] = []
        self._gradients = np.zeros((0, 0, 0))

    def start_block(self, made: Floats, outcome: Any) -> None:
        """``outcome`` has the gradient of the fit too."""
        if sum(map(len, self._values)) >= FEWEST_SAMPLES:
            self._drop_minor()
        ends = outcome.margin_gradient[:, None], outcome.low_gradient, outcome.high_gradient
        self._gradients = np.nan_to_num(np.concatenate(ends, axis=1))
        self._made.append(made)
        self._values.append(np.column_stack([outcome.margin, outcome.low, outcome.high]))
        slopes: dict[str, Floats] = {}
        for draw in filter(self.feels, self._model.draws):
            if draw.skin not in self._moves:
                self._moves[draw.skin] = _mean_moves(draw.skin, self._model.spec.inspected)
            gradients = self._gradients[:, :, draw.columns]
            for label, move in self._moves[draw.skin].items():
                if label not in self._dropped:
                    slopes[label] = slopes.get(label, 0) + gradients @ move
        self._slopes.append(slopes)
        self._effects.append({})

    def feels(self, draw: Draw) -> bool:
        is_kept = any(each.label not in self._dropped for each in draw.skin.variables)
        return is_kept and bool(self._gradients[:, :, draw.columns].any())

    def add(self, label: str, draw: Draw, change: Floats) -> None:
        """``change`` is what the annotation adds to the instance's coefficients."""
        if label not in self._dropped:
            effect = np.einsum("nkw,nw->nk", self._gradients[:, :, draw.columns], change)
            self._effects[-1][label] = self._effects[-1].get(label, 0) + effect

    def _columns(self, blocks: list[dict[str, Floats]], label: str) -> Floats:
        pairs = zip(blocks, self._values, strict=True)
        return np.vstack([block.get(label, np.zeros(like.shape)) for block, like in pairs])

    def _drop_minor(self) -> None:
        """Rank by the largest share of any response's variance, counting a shift of its mean."""
        if self._dropped or len(self._general) <= MOST_GENERAL:
            return
        variances = np.ma.masked_invalid(np.vstack(self._values)).var(axis=0).filled(0.0)
        varied = variances > ROUND_OFF**2
        shares = {}
        for label in sorted(self._general):
            squares = np.mean(self._columns(self._effects, label) ** 2, axis=0)
            shares[label] = float(np.max(squares[varied] / variances[varied], initial=0.0))
        self._dropped = set(sorted(shares, key=lambda label: -shares[label])[MOST_GENERAL:])
        self._minor = {label for label in self._dropped if shares[label] > ROUND_OFF}
        for block in (*self._effects, *self._slopes):
            for label in self._dropped & block.keys():
                del block[label]

    def basis(self) -> StoredSamples:
        if self._why or not self._values:
            return StoredSamples(why=self._why or "no tolerance moved anything in the run")
        values, count = np.vstack(self._values), len(self._model.spec.requirements)
        if np.isnan(values[:, 0]).any():
            return StoredSamples(why="the run found no rest in some samples")
        if np.isfinite(values[:, 0]).any() != np.isfinite(values[:, 0]).all():
            return StoredSamples(why="the run's clearance was not known in every sample")
        kept = {FIT: 0} if np.isfinite(values[:, 0]).all() else {}
        for index in range(count):
            low, high = 1 + index, 1 + count + index
            kept[f"low {index}"] = low
            if np.any(values[:, high] - values[:, low] > 1e-7):
                kept[f"high {index}"] = high
        responses = {name: values[:, column] for name, column in kept.items()}
        inspected = self._model.spec.inspected
        normal = [] if inspected else _normal(np.vstack(self._made), responses)
        dials = {label: dial for skin in self._skins for label, dial in _dials(skin).items()}
        self._drop_minor()
        for label in self._minor & dials.keys():
            dials[label].why = _MINOR
        for label in dials.keys() - self._dropped:
            dial = dials[label]
            effects, slopes = (self._columns(b, label) for b in (self._effects, self._slopes))
            felt = {name: k for name, k in kept.items() if np.ptp(effects[:, k]) > 100 * ROUND_OFF}
            dial.effects = {name: effects[:, k] for name, k in felt.items()}
            dial.is_idle_fit &= FIT in kept and FIT not in felt
            dial.is_linear = set(felt) <= set(normal)
            if dial.kind == "size":
                dial.slopes = {n: slopes[:, k] for n, k in kept.items() if slopes[:, k].any()}
                dial.is_linear |= _bend(dial) < _STRAIGHT
                dial.apart = _apart(dial, responses)
        return StoredSamples(responses, normal, dials, True, inspected)


def regressed(model: Any, labels: Sequence[str], z: Floats, values: Floats) -> StoredSamples:
    """For a model whose ``joint`` gives its variables' values: the slopes of a quadratic."""
    if not (hasattr(model, "joint") and hasattr(model, "variables")):
        return StoredSamples(why="this kind of study keeps no sensitivities")
    z, values, size = z[:MOST_SAMPLES], values[:MOST_SAMPLES], len(labels)
    if len(z) < max(FEWEST_SAMPLES, 5 * size):
        return StoredSamples(why="the run had too few plain samples")
    laws = [_law(item) for item in model.variables]
    sigmas = np.array([law.std for law in laws])
    x = (model.joint.physical(z) - [law.mean for law in laws]) / sigmas
    if not (np.isfinite(x).all() and np.isfinite(sigmas).all()):
        return StoredSamples(why="a variable has no finite sigma")
    pairs = [*combinations_with_replacement(range(size), 2)]
    if len(pairs) > min(len(z) // 5, 300):
        pairs = [(i, i) for i in range(size)]
    terms = np.column_stack([x, *(x[:, i] * x[:, j] for i, j in pairs), np.ones(len(x))])
    centred = values - values.mean(axis=0)
    weights = np.linalg.lstsq(terms, centred, rcond=None)[0]
    if np.any((centred - terms @ weights).var(axis=0) > _UNEXPLAINED * values.var(axis=0) + 1e-24):
        return StoredSamples(why="the requirements are too far from smooth in the variables")
    slopes = np.repeat(weights[:size, None, :], len(x), axis=1)
    for (i, j), weight in zip(pairs, weights[size:], strict=False):
        slopes[i] += x[:, j, None] * weight
        slopes[j] += x[:, i, None] * weight
    responses = {f"low {k}": column for k, column in enumerate(values.T)}
    dials = {}
    for i, (label, item) in enumerate(zip(labels, model.variables, strict=True)):
        dials[label] = dial = ToleranceState("variable", 3 * float(sigmas[i]), item.unit)
        for k, name in enumerate(responses):
            if np.abs(slopes[i, :, k]).max() > max(1e-4 * values[:, k].std(), ROUND_OFF):
                dial.effects[name] = slopes[i, :, k] * x[:, i]
                dial.slopes[name] = slopes[i, :, k] / sigmas[i]
        bend = max((s.std() / np.sqrt(np.mean(s**2)) for s in dial.slopes.values()), default=0.0)
        dial.is_linear = bool(bend < _STRAIGHT)
        dial.apart = _apart(dial, responses)
        dial.why = "its effect is too far from linear" if bend > 0.25 else ""
    return StoredSamples(responses, _normal(z, responses), dials, is_rigid=False)


def _law(item: Any) -> Any:
    from ...distributions.distribution import parse_distribution

    return parse_distribution(item.settings["distribution"])
