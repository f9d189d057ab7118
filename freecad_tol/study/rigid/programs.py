"""GeoSpelling programs as requirements on a part or an assembly."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from ...assembly.measuring.relative import Relative
from ...errors import TolError
from ...geometry.arrays import Floats, move_points
from ...geometry.motions import screw
from ...metrology.specimen import Specimen
from ..criteria import Criterion
from .draws import Draw
from .samples import specimens
from .searched import Searched
from .spec import GeoSpellingProgram, Instance, StudySpec

if TYPE_CHECKING:
    from ...metrology.geospelling import Outcome


def run_program(program: GeoSpellingProgram, specimens: Mapping[str, Specimen]) -> Outcome:
    from ...metrology import geospelling

    faces = {}
    for name, refs in program.faces:
        if len({ref.body for ref in refs}) != 1:
            raise TolError(f"{program.label}: give {name} one or more faces of a single part.")
        faces[name] = specimens[refs[0].body], tuple(ref.face for ref in refs)
    try:
        return geospelling.run(program.text, faces, [specimens[body] for body in program.bodies])
    except TolError as error:
        raise TolError(f"{program.label}: {error}") from error


def perfect(instance: Instance) -> Specimen:
    faces = enumerate(instance.part.mesh.faces)
    points = {index: move_points(instance.placement, face.points) for index, face in faces}
    return Specimen(instance.part, points, True, instance.placement)


def _perfect_parts(spec: StudySpec, program: GeoSpellingProgram) -> dict[str, Specimen]:
    return {each.name: perfect(each) for each in spec.instances if each.name in program.bodies}


def _value(program: GeoSpellingProgram, outcome: Outcome) -> float:
    """The program's last number if the requirement has limits, else what its verdict judges."""
    own_limits = (program.lower, program.upper) != (None, None)
    value = outcome.value if own_limits or outcome.judged is None else outcome.judged
    if value is None:
        raise TolError(f"{program.label} evaluates no number. End it with a line like D=Eval(d).")
    return value


def check_program(spec: StudySpec, program: GeoSpellingProgram) -> Criterion:
    """Run a program on perfect parts, to find its nominal value and its limits."""
    if not program.bodies:
        raise TolError(f"{program.label} measures no part. Bind its names to faces.")
    outcome = run_program(program, _perfect_parts(spec, program))
    limits = program.lower, program.upper
    if limits == (None, None) and outcome.passed is not None:
        limits = outcome.limits
        if limits == (None, None):
            raise TolError(
                f"{program.label}: its verdict is not one comparison, so it sets no limits. "
                "End it with a line like RESULT=Eval(DEV<=0.05), or give the limits."
            )
    return Criterion(program.label, "geospelling", "", *limits, _value(program, outcome))


def evaluate_program(
    spec: StudySpec, program: GeoSpellingProgram, seed: int = 0, sample: int = 0
) -> Outcome:
    """Run a program on one set of skins, each where its part is drawn."""
    return run_program(program, specimens(spec, seed, sample, program.bodies))


class ProgramRequirement(Searched):
    def __init__(
        self,
        spec: StudySpec,
        program: GeoSpellingProgram,
        draws: Sequence[Draw],
        relative: Relative,
    ) -> None:
        super().__init__(check_program(spec, program), draws, relative)
        self._program = program

    def values(self, coefficients: Floats, torsors: Floats) -> Floats:
        return np.array([self._value(*pair) for pair in zip(coefficients, torsors, strict=True)])

    def _value(self, coefficients: Floats, torsors: Floats) -> float:
        program, posed = self._program, {}
        for draw, torsor in zip(self.draws, [np.zeros(6), *torsors.reshape(-1, 6)], strict=True):
            # The nominal part stays where it is drawn, so that a program can measure against it.
            placement = draw.instance.placement
            moved = screw(torsor[None], self.relative.origin)[0] @ placement
            specimen = draw.skin.specimen(coefficients[draw.columns], moved)
            posed[draw.instance.name] = replace(specimen, placement=placement)
        outcome, limits = run_program(program, posed), (self.criterion.lower, self.criterion.upper)
        if (program.lower, program.upper) == (None, None) and outcome.limits != limits:
            raise TolError(
                f"{program.label}: its limit changes from part to part. Compare the "
                "difference with a fixed number, as in RESULT=Eval(DEV-LIMIT<=0)."
            )
        return _value(program, outcome)
