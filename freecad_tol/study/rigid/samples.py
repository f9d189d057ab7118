"""Whole parts, with every annotation drawn, for showing and for measuring."""

from __future__ import annotations

import zlib
from collections.abc import Container, Mapping

import numpy as np

from ...errors import TolError
from ...geometry.arrays import Floats
from ...gps.annotations import Size, Tolerance
from ...metrology.specimen import Specimen
from ...skin.part_skin import PartSkin, part_skin
from .spec import StudySpec


def check_numbers(seed: int, sample: int) -> None:
    if seed < 0 or sample < 0:
        raise TolError("The seed and the sample number must be zero or more.")


def whole_part(
    spec: StudySpec,
    index: int,
    seed: int,
    sample: int,
    known: Mapping[Size | Tolerance, Floats] | None = None,
) -> tuple[PartSkin, Floats]:
    """An instance's skin and coefficients. ``known`` holds the variables that a run drew."""
    check_numbers(seed, sample)
    instance = spec.instances[index]
    skin = part_skin(instance.part)
    # Seeded by name, so that an instance is the same whichever others are drawn with it.
    key = [seed, sample, zlib.crc32(instance.name.encode("utf-8", "replace"))]
    z = np.random.default_rng(key).standard_normal((1, skin.dimension))
    kept = np.zeros(skin.dimension, bool)
    for annotation, values in (known or {}).items():
        z[0, skin.variables[annotation]] = values
        kept[skin.variables[annotation]] = True
    if spec.inspected:
        z = skin.conforming(z, kept)
    return skin, skin.coefficients(z, spec.inspected)[0]


def specimens(
    spec: StudySpec, seed: int = 0, sample: int = 0, names: Container[str] | None = None
) -> dict[str, Specimen]:
    """The skins of all instances, or of ``names``, each where its part is drawn."""
    found = {}
    for index, instance in enumerate(spec.instances):
        if names is None or instance.name in names:
            skin, coefficients = whole_part(spec, index, seed, sample)
            found[instance.name] = skin.specimen(coefficients, instance.placement)
    return found
