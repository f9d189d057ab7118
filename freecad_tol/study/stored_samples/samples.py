"""The samples that a run keeps for estimates, and their stored form."""

from __future__ import annotations

import base64
import json
import zlib
from dataclasses import asdict, dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np

from ...geometry.arrays import Floats

VERSION = 2
FEWEST_SAMPLES, MOST_SAMPLES = 200, 4096
FIT = "fit"
"""The name of the fit's margin among the responses. The others are "low 0", "high 0" and so on."""
_STEPS, _MISSING = 32000, -32768


@dataclass
class ToleranceState:
    """A size, a callout or a variable as it was run. ``t`` is as an allocation has it."""

    kind: str
    t: float
    unit: str = "mm"
    why: str = ""
    """Why no change of it can be estimated, if none can."""
    general: str = ""
    """Its text if it is a general tolerance, which has no item to hold that."""
    is_linear: bool = False
    is_idle_fit: bool = False
    """Whether it is on a mating feature that never decided if the parts go together."""
    drawn: float = 0.0
    """What a size's text measures on the model, which is ``factor`` times its feature's size."""
    factor: float = 1.0
    shares: list[str] = field(default_factory=list)
    """The annotations whose zones lie inside this one's, and take some of its room."""
    bonus: dict[str, float] = field(default_factory=dict)
    """The size that gives a callout its bonus, and the median bonus."""
    apart: list[str] = field(default_factory=list)
    """The responses in which its effect is not normal, and is independent of all else."""
    effects: dict[str, Floats] = field(default_factory=dict)
    """By response, what its scatter adds in each sample."""
    slopes: dict[str, Floats] = field(default_factory=dict)
    """By response, the change in each sample for a unit move of its mean."""


@dataclass
class StoredSamples:
    responses: dict[str, Floats] = field(default_factory=dict)
    """A criterion with no "high" has no play. Values are NaN in a sample that jams."""
    normal: list[str] = field(default_factory=list)
    """The responses that are linear in normal variables, so that their far tails are known."""
    dials: dict[str, ToleranceState] = field(default_factory=dict)
    is_rigid: bool = True
    is_inspected: bool = False
    why: str = ""
    """Why the run allows no estimate at all, if it does not."""

    def __str__(self) -> str:
        return json.dumps({"version": VERSION, **asdict(self)}, default=_packed)


def _packed(values: Floats) -> dict[str, Any]:
    """In 16 bits of their own range."""
    known = np.isfinite(values)
    low, high = (values[known].min(), values[known].max()) if known.any() else (0.0, 0.0)
    step = (high - low) / (2 * _STEPS) if high - low > 1e-12 else 1.0
    middle = (low + high) / 2
    counts = np.where(known, np.rint((values - middle) / step), _MISSING).astype("<i2")
    text = base64.b64encode(zlib.compress(counts.tobytes(), 1)).decode()
    return {"middle": float(middle), "step": float(step), "counts": text}


def _unpacked(columns: dict[str, Any]) -> dict[str, Floats]:
    found = {}
    for name, data in columns.items():
        raw = zlib.decompressobj().decompress(base64.b64decode(data["counts"]), 2 * MOST_SAMPLES)
        counts = np.frombuffer(raw, "<i2")
        found[name] = np.where(counts == _MISSING, np.nan, data["middle"] + data["step"] * counts)
    return found


@lru_cache(maxsize=4)
def read_basis(text: str) -> StoredSamples:
    """Never raises: what cannot be read is a basis that says so."""
    try:
        data = json.loads(text)
        if data.pop("version") > VERSION:
            return StoredSamples(why="the run's samples were stored by a newer freecad_tol")
        dials = {
            label: ToleranceState(
                **own | {key: _unpacked(own[key]) for key in ("effects", "slopes")}
            )
            for label, own in data["dials"].items()
        }
        return StoredSamples(**data | {"responses": _unpacked(data["responses"]), "dials": dials})
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError, zlib.error):
        return StoredSamples(why="the run's samples cannot be read")
