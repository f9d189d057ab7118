"""Datum frames established on many deviated parts at once."""

from __future__ import annotations

import hashlib
from functools import partial
from typing import Protocol

import numpy as np

from ..geometry.arrays import Floats, Ints
from .datums import DatumStep, DatumSystem
from .features import Feature
from .freedoms import Reference, least_squares, without
from .minimax import Minimax

_TARGET_ROUNDS = 12


class Surfaces(Protocol):
    """A part's deviations, linear in ``w`` coefficients."""

    reference: Reference

    def fields(self, feature: Feature) -> Floats:
        """``(n, w)``, at a feature's vertices."""

    def basis(self, face: int, points: Floats) -> Floats:
        """``(n, w)``, at points of a face."""


class _Association:
    """One datum's ideal feature, fitted to its real one from outside the material.

    A feature of size takes the tightest envelope. Any other takes the minimum zone, and a plane
    then moves out to the highest point.
    """

    def __init__(self, step: DatumStep, fields: Floats, first: bool) -> None:
        self.columns = np.flatnonzero(np.any(fields != 0, axis=0))
        self.fields = fields[:, self.columns]
        self.rows = step.rows
        self.locks = step.locks
        freedom = self.rows @ np.hstack([step.locks, step.slides])
        areas = np.concatenate([feature.areas for feature in step.features])
        ones = np.ones((len(areas), 1))
        shapes = np.hstack([freedom, ones]) if step.of_size else freedom
        self.exact = None
        if first and np.allclose(without(self.fields, shapes, areas), 0, atol=1e-9):
            self.exact = least_squares(shapes, areas) @ self.fields
            return
        self.minimax = Minimax(freedom)
        self.two_sided = not (step.of_size and self.minimax.bounded)
        self.outwards = np.zeros(freedom.shape[1])
        if self.two_sided:
            self.minimax = Minimax(np.vstack([shapes, -shapes]))
            self.outwards = least_squares(shapes, areas) @ ones[:, 0]
            if not np.allclose(shapes @ self.outwards, 1, atol=1e-6):
                self.outwards[:] = 0

    def advance(self, own: Floats, frame: Floats) -> Floats:
        if self.exact is not None:
            motion = own @ self.exact.T
        else:
            values = own @ self.fields.T - frame @ self.rows.T
            values = np.hstack([values, -values]) if self.two_sided else values
            fit = self.minimax.fit(values, centred=True)
            motion = fit.motion + fit.reach[:, None] * self.outwards
        return frame + motion[:, : self.locks.shape[1]] @ self.locks.T


class _Targets:
    """A datum that rests on its targets, each at its highest point. Spare targets average."""

    def __init__(self, step: DatumStep, surfaces: Surfaces) -> None:
        self.locks = step.locks
        fields = [surfaces.basis(probe.face, probe.points) for probe in step.probes]
        self.columns = np.flatnonzero(np.any(np.vstack(fields) != 0, axis=0))
        self.fields = [each[:, self.columns] for each in fields]
        self.rows = [surfaces.reference.rows(probe.points, probe.normals) for probe in step.probes]
        self.solve = least_squares(step.rows @ step.locks, np.ones(len(step.rows)))

    def advance(self, own: Floats, frame: Floats) -> Floats:
        heights = [own @ fields.T for fields in self.fields]
        # Tilting the frame changes which point of an area is highest, by less each time.
        for _ in range(_TARGET_ROUNDS):
            left = [(h - frame @ r.T).max(axis=1) for h, r in zip(heights, self.rows, strict=True)]
            frame = frame + np.column_stack(left) @ (self.locks @ self.solve).T
        return frame


def _unsized(surfaces: Surfaces, feature: Feature) -> Floats:
    """A feature's deviations, less its least-squares growth."""
    fields, rows = surfaces.fields(feature), surfaces.reference.feature_rows([feature])
    shapes = np.column_stack([rows, np.ones(len(rows))])
    return fields - least_squares(shapes, feature.areas)[-1] @ fields


class Frame:
    """A datum system on a part whose faces deviate."""

    def __init__(self, system: DatumSystem, surfaces: Surfaces) -> None:
        self._steps: list[_Association | _Targets] = []
        self._names: list[tuple[str, ...]] = []
        for index, step in enumerate(system.steps):
            fields = partial(_unsized, surfaces) if step.sized_apart else surfaces.fields
            deviations = np.vstack([fields(feature) for feature in step.features])
            if not step.locks.shape[1] or not (self._steps or deviations.any()):
                continue
            self._names.append(system.names[: index + 1])
            if step.probes:
                self._steps.append(_Targets(step, surfaces))
            else:
                self._steps.append(_Association(step, deviations, not self._steps))
        self.columns = np.unique([c for step in self._steps for c in step.columns]).astype(int)
        """The coefficients on which it depends."""

    def establish(
        self,
        coefficients: Floats,
        places: Ints | None = None,
        known: dict[object, Floats] | None = None,
    ) -> Floats:
        """The frame's torsor ``(N, 6)`` on each of ``N`` parts.

        ``places`` says where each coefficient is, if only some are given. ``known`` remembers each
        step, for all the frames of one part: those that begin with the same datums share them.
        """
        frame = np.zeros((len(coefficients), 6))
        digest = hashlib.sha256()
        for step, names in zip(self._steps, self._names, strict=True):
            own = coefficients[:, step.columns if places is None else places[step.columns]]
            if known is None:
                frame = step.advance(own, frame)
                continue
            digest.update(own.tobytes("F"))
            key = names, len(own), digest.digest()
            if key not in known:
                known[key] = step.advance(own, frame)
            frame = known[key]
        return frame
