"""Which engine made a result, and whether its numbers still stand."""

from __future__ import annotations

import platform
import sys
from importlib import import_module

REVISION = 2
"""Raise it with each correction that changes numbers. All that is stored then goes out of date."""


def versions() -> dict[str, str]:
    """Of this add-on, and of what it has loaded to compute with."""
    found = {name: import_module(name).__version__ for name in ("freecad_tol", "numpy", "scipy")}
    found["Python"] = platform.python_version()
    if kernel := sys.modules.get("cadquery"):
        found["CadQuery"] = kernel.__version__
    if host := sys.modules.get("FreeCAD"):
        found["FreeCAD"] = ".".join(host.Version()[:3])
    return found


def seal(*digests: str) -> str:
    """A fingerprint: digests of the inputs, and the revision."""
    return ".".join([*digests, str(REVISION)])


def is_outdated(stored: str, now: str) -> bool:
    """Compare fingerprints. One that was stored unsealed is a first digest alone, of revision 1."""
    return stored != now and not (REVISION == 1 and stored == now.partition(".")[0])


def why_outdated(revision: int) -> str:
    """The reason that a result of this revision is out of date, given that it is."""
    if revision < REVISION:
        return (
            f"it was computed by revision {revision} of the engine, whose numbers have since been "
            f"corrected (this is revision {REVISION})"
        )
    if revision > REVISION:
        return (
            f"it was computed by revision {revision} of the engine, and this is the older revision "
            f"{REVISION}, so update the add-on"
        )
    return "the study or its parts have changed since the run"
