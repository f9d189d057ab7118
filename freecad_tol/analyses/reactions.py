"""The force through each contact of a rigid study."""

from __future__ import annotations

import numpy as np

from ..errors import TolError
from ..study.rigid.model import RigidModel
from ..study.rigid.samples import check_numbers
from ..study.rigid.spec import StudySpec


def reactions(spec: StudySpec, seed: int = 0, sample: int | None = None) -> dict[str, float | None]:
    """In N, with every variable at its median or in one sample of the run with ``seed``.

    A contact has None if statics does not give its force, as when it is fixed or redundant.
    """
    check_numbers(seed, sample or 0)
    model = RigidModel(spec)
    z = np.zeros((1, model.dimension)) if sample is None else model.sample(seed, sample)
    coefficients = model.coefficients(model.made(z))
    if not model.assembly.evaluate(coefficients).margin[0] >= 0:
        which = "as drawn" if sample is None else f"in sample {sample}"
        raise TolError(f"The parts do not go together {which}, so there are no contact forces.")
    forces: dict[str, float | None] = {}
    for contact in spec.contacts:
        try:
            forces[contact.label] = float(
                model.assembly.contact_force(contact.label)(coefficients)[0]
            )
        except TolError:
            forces[contact.label] = None
    return forces
