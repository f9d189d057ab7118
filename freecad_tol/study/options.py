"""The settings of a study, and the methods to choose from."""

from __future__ import annotations

from dataclasses import dataclass

METHODS = (
    *("auto", "mc", "form", "sorm", "is", "subset"),
    *("ak-mcs", "ak-mcsm", "ak-is", "ak-ss", "ak-sys"),
)
SHEET_METHODS = ("contact", "linear")
STITCHING = ("global", "laplacian", "spring")
RUN_OPTIONS = ("samples", "seed", "inspected", "method", "precision", "target")
"""Those that a run leaves as the study's own."""


@dataclass(frozen=True)
class Options:
    """A study's settings. Zero stands for automatic."""

    mesh_size: float | None = None
    inspected: bool = False
    samples: int = 0
    seed: int = 0
    standard: str = "ISO"
    general: str | None = None
    method: str = "auto"
    precision: float = 0.0
    target: float = 0.0
    sheet_method: str = "contact"
    is_standard_chosen: bool = False
    """Whether the user has set ``standard``."""
    holds_free_motions: bool = False
    """Whether a motion that nothing stops stays as drawn, as it does between connected parts."""
