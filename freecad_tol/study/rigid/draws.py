"""An instance's place in a model."""

from __future__ import annotations

from dataclasses import dataclass

from ...skin.part_skin import PartSkin
from .spec import Instance


@dataclass(frozen=True, eq=False)
class Draw:
    """``variables`` are among the model's, and ``columns`` among the assembly's coefficients."""

    instance: Instance
    skin: PartSkin
    variables: slice
    columns: slice
