"""Scales each callout's deviations so that 99.73 % of parts meet it.

Rejects are rare, so they are found by importance sampling. Each round draws ``n`` parts ``z``, of
which ``m`` are shifted to centres ``c_k``. The centres lie at a distance ``b`` from the origin, in
the directions in which earlier parts came nearest to failing. A part has the weight

    1 / (m * mean_k(exp(z @ c_k - b**2 / 2)) + n - m)

and, to first order, just fails when the scale is multiplied by

    1 - excess / (d excess / d factor)

The scale is multiplied by the weighted ``REJECT_RATE`` quantile of those factors, within bounds,
and the rounds repeat until it settles. Plain Monte Carlo is the fallback.
"""

from __future__ import annotations

import zlib

import numpy as np
from scipy.special import ndtr

from ..errors import TolError
from ..geometry.arrays import Floats, unit
from .excerpt import Excerpt
from .gauge import Gauge
from .generator import Generator
from .sources import Source

# The share of parts that may fail a callout: 0.27 %, as outside three sigma of a normal.
REJECT_RATE = float(2 * ndtr(-3.0))
_INNER_SHARE = 0.8
"""The most of a callout's rejects that the callouts inside it may cause on their own."""
# The first and the largest value of a source's scale.
_START, LARGEST_SCALE = 0.15, 20.0
# The centres' distance in sigmas, their number, and the least share of parts drawn unshifted.
_SHIFT, _CENTRES, _UNSHIFTED = 3.1, 256, 0.1
# Parts in a round while the scale is searched for, and in the final round.
_SEARCH, _FINAL = 1024, 8192
# The most rounds of importance sampling, and then of the plain Monte Carlo fallback.
_MOST_ROUNDS, _COUNTS = 25, 6
# Batches in a plain estimate; worst parts that ``_missed`` tests; the cosine that covers one.
_PLAIN_ROUNDS, _PROBES, _COVERED = 12, 32, 0.8


def _normals(generator: Generator, excerpt: Excerpt, count: int, stream: int) -> Floats:
    """Draw ``(count, variables)`` normals for an excerpt, from one stream for each annotation.

    An annotation's draws thus do not depend on which other annotations the part has.
    """
    z = np.empty((count, len(excerpt.variables)))
    for text, faces, variables in generator.streams:
        slots = excerpt.slots[variables]
        held = slots < z.shape[1]
        if held.any():
            key = [stream, zlib.crc32(text.encode("utf-8", "replace")), *faces]
            drawn = np.random.default_rng(key).standard_normal((count, len(variables)))
            z[:, slots[held]] = drawn[:, held]
    return z


def _shift(gauge: Gauge) -> float:
    """How far out the parts are drawn: further for a piece, whose rejects are rarer."""
    return float(np.sqrt(_SHIFT**2 - 2 * np.log(gauge.source.control.share)))


def _draw(gauge: Gauge, count: int, stream: int, centres: Floats) -> tuple[Floats, Floats]:
    """Return ``count`` parts drawn around ``centres`` ``(k, d)``, and their importance weights."""
    z = _normals(gauge.generator, gauge.excerpt, count, stream)
    if len(centres) == 0:
        return z, np.full(count, 1 / count)
    shifted = len(centres) * int((1 - _UNSHIFTED) * count / len(centres))
    z[:shifted] += np.tile(centres, (shifted // len(centres), 1))
    density = np.exp(z @ centres.T).mean(axis=1) * np.exp(-(_shift(gauge) ** 2) / 2)
    return z, 1 / (shifted * density + count - shifted)


def _critical(gauge: Gauge, scaled: list[Source], z: Floats) -> tuple[Floats, Floats]:
    """The factor on ``scaled`` at which each part would fail, and its direction of failure."""
    reading = gauge.read_excerpt(z)
    if gauge.coupled:
        before = [source.scale for source in scaled]
        _multiply(scaled, 0.95)
        slope = (reading.excess - gauge.read_excerpt(z).excess) / 0.05
        for source, scale in zip(scaled, before, strict=True):
            source.scale = scale
    else:
        slots = np.concatenate([gauge.excerpt.slots[source.variables] for source in scaled])
        slope = np.sum(reading.gradient[:, slots] * z[:, slots], axis=1)
        slope = slope + reading.biases @ [source in scaled for source in gauge.sources]
    rising = slope > 1e-12
    never = np.where(reading.excess > 0, -np.inf, np.inf)
    return np.where(
        rising, 1 - reading.excess / np.where(rising, slope, 1), never
    ), reading.gradient


def _multiply(sources: list[Source], factor: float) -> None:
    for source in sources:
        source.scale *= factor


def _missed(centres: Floats, critical: Floats, gradient: Floats) -> bool:
    """Whether the worst parts that were drawn plainly fail in ways unlike all ``centres``."""
    plain = slice(-int(_UNSHIFTED * len(critical)), None)
    directions = unit(gradient[plain][np.argsort(critical[plain])[:_PROBES]])
    return bool(np.median((directions @ centres.T).max(axis=1, initial=0)) < _COVERED * _SHIFT)


def _by_counting(gauge: Gauge, scaled: list[Source], rate: float) -> float:
    """The factor from plain draws, for forms such as noise that can fail in countless ways."""
    streams = range(_MOST_ROUNDS + 1, _MOST_ROUNDS + 1 + _PLAIN_ROUNDS)
    draws = (_normals(gauge.generator, gauge.excerpt, _FINAL, stream) for stream in streams)
    critical = np.concatenate([_critical(gauge, scaled, z)[0] for z in draws])
    return float(np.quantile(critical.clip(1 / 1.3, 1.3), rate))


def _rescale(
    gauge: Gauge, scaled: list[Source], rate: float, ceiling: float, typical: bool = False
) -> float:
    """Multiply ``scaled`` until parts fail ``gauge`` at ``rate``, by ``ceiling`` at the most.

    Returns the factor, which is zero if parts fail more often whatever the scale. With
    ``typical``, every size is at its median.
    """
    total, count = 1.0, _SEARCH
    share = gauge.source.control.share
    # The errors of many pieces average out, so each needs fewer parts.
    rate, final = rate * share, max(int(_FINAL * share), 2 * _SEARCH)
    centres = np.zeros((0, len(gauge.excerpt.variables)))
    for stream in range(_MOST_ROUNDS):
        z, weights = _draw(gauge, count, stream, centres)
        if typical:
            z[:, : len(gauge.excerpt.draws)] = 0
        critical, gradient = _critical(gauge, scaled, z)
        order = np.argsort(critical, kind="stable")
        mass = np.cumsum(weights[order])
        wanted = float(critical[order[np.searchsorted(mass, rate)]])
        # Where inner callouts cause most rejects, the rate is near its aim over a range of scales.
        near = abs(weights[critical < 1].sum() / rate - 1) < 0.2
        bound = 1.3 if near else 4.0
        factor = min(float(np.clip(wanted, 1 / bound, bound)), ceiling / total)
        _multiply(scaled, factor)
        total *= factor
        settled = stream > 0 and (near or abs(factor - 1) < 0.06)
        if settled and (count == final or (total >= ceiling and wanted > 1.15)):
            has_recipe = any(source.has_recipe for source in gauge.sources)
            if (
                has_recipe
                and share == 1
                and total < ceiling
                and _missed(centres, critical, gradient)
            ):
                factor = min(_by_counting(gauge, scaled, rate), ceiling / total)
                _multiply(scaled, factor)
                total *= factor
            return total
        if total < 1e-3:
            _multiply(scaled, 0.0)
            return 0.0
        count = final if settled else _SEARCH
        # Evenly through the weight of the parts that come nearest to failing.
        # Plain draws hold too few of a piece's rare rejects to show all the ways in which it fails.
        tail = (2 * rate if stream else 30 * rate / share) * (np.arange(_CENTRES) + 0.5) / _CENTRES
        directions = gradient[order[np.searchsorted(mass, tail)]]
        lengths = np.linalg.norm(directions, axis=1)
        centres = _shift(gauge) * directions[lengths > 0] / lengths[lengths > 0, None]
    # Rejects that its datums cause lie in no direction that the gauge knows, so the rounds waver.
    for _ in range(_COUNTS if share == 1 and not typical else 0):
        factor = min(_by_counting(gauge, scaled, rate), ceiling / total)
        _multiply(scaled, factor)
        total *= factor
        if abs(factor - 1) < 0.06:
            return total
    raise TolError(
        f"{gauge.source.control.label}: no scatter was found at which 99.73 % of parts conform. "
        "Check that its datums do not depend on the feature that it controls."
    )


def _make_room(
    gauge: Gauge, own: list[Source], start: float, ceilings: dict[Source, float]
) -> bool:
    """Scale down the callouts inside a gauge's ``own``. Returns whether that lets it be met."""
    others = [s for s in gauge.sources if s not in own and s.scale > 0 and s.spread.any()]
    if not others:
        return True
    before = [other.scale for other in others]
    factor = _rescale(gauge, others, _INNER_SHARE * REJECT_RATE, ceiling=1.0)
    if factor == 0:
        for other, scale in zip(others, before, strict=True):
            other.scale = scale
        own = [each for each in own if each.spread.any()]
        if any(each.control.callout.modifier for each in own) and not gauge.coupled:
            # A size near its limit leaves no bonus for form. A typical one sets the scatter.
            most = min(ceilings[each] for each in own)
            for each in own:
                each.scale = min(start, most)
            _rescale(gauge, own, REJECT_RATE, most / own[0].scale, typical=True)
        return False
    if factor < 1:
        ceilings.update({other: other.scale for other in others})
    return True


def _calibrate(team: list[Gauge], ceilings: dict[Source, float]) -> dict[Source, bool]:
    """Give the gauges' sources one scale. Returns whether each callout can be met at all."""
    start = max(gauge.source.scale for gauge in team) or _START
    _multiply([gauge.source for gauge in team], 0.0)
    leads = {g: next((o for o in team[:at] if _are_partners(g, o)), g) for at, g in enumerate(team)}
    room = {
        lead: _make_room(lead, [g.source for g in team if leads[g] is lead], start, ceilings)
        for lead in dict.fromkeys(leads.values())
    }
    met = {gauge.source: room[leads[gauge]] for gauge in team}
    team = [gauge for gauge in team if met[gauge.source] and gauge.source.spread.any()]
    sources = [gauge.source for gauge in team]
    most = min((ceilings[source] for source in sources), default=0.0)
    for source in sources:
        source.scale = min(start, most)
    for gauge in dict.fromkeys(leads[gauge] for gauge in team):
        if _rescale(gauge, sources, REJECT_RATE, most / sources[0].scale) == 0:
            return met | dict.fromkeys(sources, False)
        most = sources[0].scale
    return met


def _are_partners(one: Gauge, other: Gauge) -> bool:
    return one.source.control.is_gauged_with(other.source.control)


def _teams(gauges: list[Gauge]) -> list[list[Gauge]]:
    """Group the gauges that must share one scale.

    Those are the callouts of a simultaneous requirement, and those on the features of their own
    common datum. One bearing seat's error tilts the axis that the other is measured from, so the
    first to be scaled alone would leave nothing to the second.
    """

    def is_own_datum(gauge: Gauge) -> bool:
        return gauge.coupled and gauge.source.control.faces <= gauge.source.control.datums.faces

    def are_mates(one: Gauge, other: Gauge) -> bool:
        ours, theirs = one.source.control, other.source.control
        if _are_partners(one, other):
            return True
        apart = ours.faces.isdisjoint(theirs.faces) and ours.datums.faces == theirs.datums.faces
        return apart and is_own_datum(one) and is_own_datum(other)

    teams: list[list[Gauge]] = []
    for gauge in gauges:
        team = next((t for t in teams if all(are_mates(gauge, mate) for mate in t)), [])
        teams = [*(other for other in teams if other is not team), [*team, gauge]]
    return teams


def _fit_envelopes(generator: Generator) -> None:
    """Shrink whatever makes an enveloped size uneven, until 99.73 % of shapes fit its limits."""
    for draw in generator.envelopes:
        sources, local = generator.touching(draw), generator.local_sizes[draw]
        excerpt = Excerpt(generator, local.columns, only=sources)
        z = _normals(generator, excerpt, _FINAL // 2, _MOST_ROUNDS)
        shape = excerpt.scatter(z, excerpt.sizes(z, False, ()), sources)
        least, _, most = local.read(shape, excerpt.places)
        needed = float(np.quantile(most - least, 1 - REJECT_RATE))
        if needed <= draw.upper - draw.lower:
            continue
        for source in sources:
            shapes = np.zeros((source.spread.shape[1] + 1, generator.layout.width))
            shapes[:, source.columns] = np.vstack([source.spread.T, source.bias])
            least, _, most = local.read(shapes)
            factors = np.where(most - least > 1e-6, (draw.upper - draw.lower) / needed, 1.0)
            source.spread *= factors[:-1]
            source.bias *= factors[-1]


def _in_order(gauges: list[Gauge]) -> list[Gauge]:
    """Innermost first, but a gauge that feels its datums waits for them if none waits for it."""
    early: list[Gauge] = []
    late: list[Gauge] = []
    for gauge in reversed(gauges):
        awaited = any(gauge.source in other.excerpt.sources for other in early)
        (late if gauge.coupled and not awaited else early).append(gauge)
    return early[::-1] + late[::-1]


def _felt(gauge: Gauge) -> Floats:
    """The scales of the sources that a gauge's reading depends on."""
    return np.array([s.scale for s in (gauge.excerpt.sources if gauge.coupled else gauge.sources)])


def calibrate(generator: Generator) -> tuple[list[Gauge], list[Source]]:
    """Set the scale of every source of ``generator`` in place, innermost callout first.

    Returns one gauge for each source, and the sources whose callout cannot be met at
    ``REJECT_RATE``. The draws are seeded, so equal parts get equal scales. Raises ``TolError`` if a
    scale does not settle.
    """
    generator.established = {}
    try:
        return _calibrate_all(generator)
    finally:
        generator.established = None


def _calibrate_all(generator: Generator) -> tuple[list[Gauge], list[Source]]:
    gauges = [Gauge(generator, source) for source in generator.sources]
    for source in generator.sources:
        source.scale = _START
    trial = _normals(generator, generator.whole, 24, _MOST_ROUNDS)
    finished = generator.coefficients(trial, generator.sizes(trial, False))
    for gauge in gauges:
        gauge.simplify(trial, finished)
    _multiply(generator.sources, 0.0)
    ceilings = dict.fromkeys(generator.sources, LARGEST_SCALE)
    seen: dict[Gauge, Floats] = {}
    met: dict[Source, bool] = {}
    teams = _teams(_in_order(gauges))
    for _ in range(3):
        for team in teams:
            # A callout is calibrated again if something that it measures has grown since.
            if any(g not in seen or np.any(_felt(g) > 1.01 * seen[g]) for g in team):
                met |= _calibrate(team, ceilings)
                seen |= {gauge: _felt(gauge) for gauge in team}
    _fit_envelopes(generator)
    return gauges, [source for source, fine in met.items() if not fine]
