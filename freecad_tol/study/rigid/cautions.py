"""Notes that cost too much for each model that is built, so a run adds them once."""

from __future__ import annotations

from .model import RigidModel


def run_cautions(model: RigidModel) -> list[str]:
    """Where real parts, or really inspected ones, would give other figures."""
    skins = dict.fromkeys(draw.skin for draw in model.draws if model.spec.inspected)
    redrawn = [note for skin in skins for note in skin.redraw_notes]
    return [*model.assembly.idealisation_notes(), *redrawn]
