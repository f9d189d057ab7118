"""What each of a part's annotations moves, so that it can be taken away at little cost."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..geometry.arrays import Floats, Ints
from .excerpt import Excerpt
from .following import Follow
from .generator import Generator


@dataclass(frozen=True, eq=False)
class Influence:
    """One annotation's ``variables`` change no coefficients but those in ``columns``."""

    label: str
    variables: Ints
    columns: Ints
    excerpt: Excerpt

    def without(self, z: Floats, inspected: bool) -> Floats:
        """``(N, columns)``, the parts ``z`` ``(N, dimension)`` if the annotation did not vary."""
        excerpt = self.excerpt
        own = z[:, excerpt.variables]
        slots = excerpt.slots[self.variables]
        own[:, slots[slots < own.shape[1]]] = 0
        made = excerpt.coefficients(own, excerpt.sizes(own, inspected))
        return made[:, excerpt.places[self.columns]]


def _columns_after(generator: Generator, variables: Ints) -> Ints:
    """The columns that some variables reach, by bonus, envelopes, datums and chains of sizes."""
    varied = np.zeros(generator.dimension, bool)
    varied[variables] = True
    sized = varied[: len(generator.draws)]
    sources = {source for source in generator.sources if varied[source.variables].any()}
    scanned = [each for each in generator.scanned if varied[each.variables].any()]

    def add_bonus() -> None:
        for source, draws in generator.bonus_draws.items():
            if any(draw is not None and sized[draw.variable] for draw in draws):
                sources.add(source)

    add_bonus()
    for draw in generator.envelopes:
        sized[draw.variable] |= bool(scanned) or not sources.isdisjoint(generator.touching(draw))
    add_bonus()
    moved = np.zeros(generator.layout.width, bool)
    for source in sources:
        moved[source.columns] = True
    for each in scanned:
        moved[each.formed.modes] = True
    for step in generator.steps:
        if isinstance(step, Follow):
            if moved[step.frame.columns].any() or moved[step.source.columns].any():
                moved[step.source.columns] = True
        elif sized[step.sizes].any() or moved[step.felt].any():
            moved[step.columns] = True
    return np.flatnonzero(moved)


def influences(generator: Generator) -> list[Influence]:
    """One for each annotation, in the order of their variables."""
    found = []
    for annotation, variables in generator.variables.items():
        columns = _columns_after(generator, variables)
        found.append(Influence(annotation.label, variables, columns, Excerpt(generator, columns)))
    return found
