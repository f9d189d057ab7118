"""A study of rigid parts, compiled to a model."""

from __future__ import annotations

from collections import defaultdict
from copy import copy
from dataclasses import replace

import numpy as np

from ...assembly.definition import Body, Contact, Requirement
from ...assembly.rigid import RigidAssembly
from ...errors import TolError, listed
from ...geometry.arrays import Floats
from ...gps.annotations import Part
from ...gps.checks import check_part
from ...reliability.monte_carlo import normals
from ...reliability.progress import SILENT, Progress
from ...skin.deviations import Detail
from ...skin.part_skin import PartSkin, affecting, part_skin
from ..criteria import ROUND_OFF, Criterion, worst_values
from ..results import CANNOT_FAIL
from .callouts import CalloutRequirement
from .correlations import Correlation
from .draws import Draw
from .programs import ProgramRequirement
from .searched import Searched
from .spec import AssemblyCallout, GeoSpellingProgram, StudySpec

_FACES_LISTED = 8
_PROGRAM_BATCH = 16
_SECONDS_PER_WORK, _SECONDS_PER_PROGRAM = 6e-8, 0.05
_UNITS = {"distance": "mm", "gap": "mm", "angle": "deg"}


class RigidModel:
    """The responses are the fit's margin, then each requirement's lowest and highest value.

    The margin is NaN in a sample whose rest was not found, which so counts as defective.
    Only annotations that can move a contact or a requirement become variables.
    """

    def __init__(self, spec: StudySpec, progress: Progress = SILENT) -> None:
        self.spec = spec
        skins = _skins(spec, progress)
        self.draws: list[Draw] = []
        self.dimension = width = 0
        for instance in spec.instances:
            skin = skins[instance.part]
            variables = slice(self.dimension, self.dimension + skin.dimension)
            columns = slice(width, width + skin.layout.width)
            self.draws.append(Draw(instance, skin, variables, columns))
            self.dimension, width = variables.stop, columns.stop
        self.correlation = Correlation(spec, self.draws)
        progress(1.0, "Pairing the contacts")
        bodies = [
            Body(i.name, i.part.mesh, i.placement, d.skin.layout if d.skin.layout.width else None)
            for i, d in zip(spec.instances, self.draws, strict=True)
        ]
        searched: list[AssemblyCallout | GeoSpellingProgram] = [*spec.callouts, *spec.programs]
        for item in searched:
            if not item.bodies:
                raise TolError(f"{item.label} measures no part. Give it faces.")
        watched = {item.label: item.bodies for item in searched}
        self.assembly = RigidAssembly(
            bodies,
            _grounds(spec),
            spec.contacts,
            spec.loads,
            [
                replace(item, lower=None, upper=None) if item.label in spec.read else item
                for item in spec.requirements
            ],
            watched,
            spec.supports,
            spec.stations,
            self.coefficients(np.zeros((1, self.dimension)))[0],
            spec.joining,
        )
        self.criteria = [
            Criterion(r.label, r.kind, _UNITS[r.kind], r.lower, r.upper, float(nominal))
            for r, nominal in zip(spec.requirements, self.assembly.nominal, strict=True)
        ]
        self.searched = [self._searched(item) for item in searched]
        self.criteria += [each.criterion for each in self.searched]
        lower, upper = [0.0], [np.inf]
        for criterion in self.criteria:
            lower += [criterion.bounds[0] - ROUND_OFF, -np.inf]
            upper += [np.inf, criterion.bounds[1] + ROUND_OFF]
        self.lower, self.upper = np.array(lower), np.array(upper)
        work = (self.assembly.row_count + self.dimension + 1) * len(bodies)
        self.assembly_batch = int(np.clip(2 ** int(np.log2(2e7 / work)), 256, 8192))
        self.batch = _PROGRAM_BATCH if spec.programs else self.assembly_batch
        self.cost = _SECONDS_PER_WORK * work + _SECONDS_PER_PROGRAM * len(spec.programs)
        """Rough seconds for one sample, fixed so that it steers every machine alike."""

    def _searched(self, item: AssemblyCallout | GeoSpellingProgram) -> Searched:
        by_name = {draw.instance.name: draw for draw in self.draws}
        parts = [by_name[body] for body in item.bodies], self.assembly.relatives[item.label]
        searched: Searched
        if isinstance(item, GeoSpellingProgram):
            searched = ProgramRequirement(self.spec, item, *parts)
        else:
            searched = CalloutRequirement(item, *parts)
        searched.check_freedoms(self.assembly.width)
        return searched

    def without_limits(self) -> RigidModel:
        """A twin whose responses hold both ends of the play, also where only one has a limit."""
        twin = copy(self)
        twin.assembly = self.assembly.without_limits()
        return twin

    def sample(self, seed: int, number: int) -> Floats:
        """``(1, dimension)``, the variables of one of a run's plain samples."""
        z = normals(seed, number, number + 1, self.dimension + self.spec.further)
        return z[:, : self.dimension]

    def made(self, z: Floats) -> Floats:
        """The variables of the parts that reach assembly: correlated, and inspected if asked."""
        z = self.correlation.mix(z)
        if not self.spec.inspected:
            return z
        return np.hstack([draw.skin.conforming(z[:, draw.variables]) for draw in self.draws])

    def coefficients(self, made: Floats) -> Floats:
        return np.hstack(
            [d.skin.coefficients(made[:, d.variables], self.spec.inspected) for d in self.draws]
        )

    def __call__(self, z: Floats) -> Floats:
        return self.responses(self.coefficients(self.made(z)))

    def responses(
        self, coefficients: Floats, exact_margin: bool = False, search: bool = True
    ) -> Floats:
        """Without ``search``, callouts and programs are left as NaN, which saves their time."""
        outcome = self.assembly.evaluate(coefficients, exact_margin)
        extremes = np.stack([outcome.low, outcome.high], axis=2).reshape(len(coefficients), -1)
        measured = np.full((len(coefficients), 2 * len(self.searched)), np.nan)
        fitting = outcome.margin >= 0
        for index, each in enumerate(self.searched if search and fitting.any() else ()):
            measured[fitting, 2 * index : 2 * index + 2] = each.extremes(coefficients[fitting])
        return np.column_stack([outcome.margin, extremes, measured])

    def worst_values(self, responses: Floats) -> Floats:
        return worst_values(self.criteria, responses)

    @property
    def can_fail(self) -> bool:
        """Whether the parts can jam, or any requirement has a limit."""
        return bool(self.assembly.can_jam or np.isfinite([self.lower[1:], self.upper[1:]]).any())

    def remarks(self) -> list[str]:
        """The notes that evaluating samples can add to."""
        return [*self.assembly.notes]

    @property
    def notes(self) -> list[str]:
        """The model check."""
        notes = [note for draw in self.draws for note in draw.skin.notes] + [*self.assembly.notes]
        layouts = {draw.instance.name: draw.skin.layout for draw in self.draws}
        fasteners = self.spec.joining.fasteners if self.spec.joining else frozenset()
        for index, requirement in enumerate(self.spec.requirements):
            perfect = [
                str(face)
                for face in sorted(self.assembly.faces_of(index))
                if layouts[face.body].detail(face.face) == Detail.PERFECT
                and face.body not in fasteners
            ]
            if perfect:
                notes.append(
                    f"{requirement.label} depends on faces that are taken as perfect: "
                    f"{listed(perfect, _FACES_LISTED)}."
                )
        if self.spec.further:
            return list(dict.fromkeys(notes))
        if self.dimension == 0:
            notes.append("No tolerance moves a contact or a requirement: all samples are alike.")
        if not self.can_fail:
            cure = "Give a requirement a limit." if self.criteria else "Add a requirement."
            why = "no fit is hard" if self.spec.joining else "the parts always go together"
            notes.append(f"{CANNOT_FAIL}: {why}. {cure}")
        return list(dict.fromkeys(notes))


def _grounds(spec: StudySpec) -> tuple[str, ...]:
    """Sizes alone, and programs that each measure one part, need no assembly, and so no ground."""
    alone = all(len(program.bodies) <= 1 for program in spec.programs)
    if (
        (spec.programs or spec.further)
        and alone
        and not (spec.contacts or spec.loads or spec.requirements or spec.callouts)
        and not (spec.supports or spec.stations)
    ):
        return tuple(instance.name for instance in spec.instances)
    return spec.grounds


def _skins(spec: StudySpec, progress: Progress) -> dict[Part, PartSkin]:
    if not spec.instances:
        raise TolError("The study has no parts. Add solids to the document, and ground one.")
    parts = {instance.name: instance.part for instance in spec.instances}
    used: dict[Part, set[int]] = defaultdict(set)
    links: list[Contact | Requirement] = [*spec.contacts, *spec.requirements]
    links += [contact for station in spec.stations for contact in station.contacts]
    for link in links:
        for face in (link.first, link.second):
            used[parts[face.body]].add(face.face)
    for support in (*spec.supports, *(s for station in spec.stations for s in station.supports)):
        for face in filter(None, (support.face, support.other)):
            used[parts[face.body]].add(face.face)
    for connection in spec.joining.connections if spec.joining else ():
        for face in connection.faces:
            used[parts[face.body]].add(face.face)
    for face in (face for between in spec.callouts for face in between.refs):
        used[parts[face.body]].add(face.face)
    for body in {body for program in spec.programs for body in program.bodies}:
        used[parts[body]].update(range(len(parts[body].mesh.faces)))
    for part in parts.values() if spec.further else ():
        used[part].update(f for size in part.sizes if size.label in spec.read for f in size.faces)
    distinct = list(dict.fromkeys(parts.values()))
    for part in distinct:
        check_part(part)
    skins = {}
    for index, part in enumerate(distinct):
        progress(index / len(distinct), f"Fitting {part.name} to its tolerances")
        is_felt = part in used or spec.joining is not None
        felt = affecting(part, used[part], spec.inspected) if is_felt else part
        skins[part] = part_skin(felt)
    return skins
