"""Datum frames established on many deviated parts at once.

A frame is a small-displacement torsor from the nominal frame. Each datum, in order of precedence,
sets the motions that the earlier ones left free. Here ``N`` counts parts, ``n`` points and ``w``
coefficients. A ``slope`` is a gradient, which ``pull_back`` carries backwards by the chain rule.
"""

from __future__ import annotations

import hashlib
from functools import cached_property, partial
from typing import Protocol

import numpy as np

from ...geometry.arrays import Floats, Ints
from ..datums import DatumStep, DatumSystem
from ..features import Feature
from ..freedoms import Reference, least_squares
from .minimax import Minimax

# Fixed-point iterations that seat a frame on its datum targets.
_TARGET_ROUNDS = 12
# The random projections that test a datum for form, and the residual that counts as none.
_SUMS, _EVEN = 8, 1e-11
# The most array elements in one block of parts, which bounds the memory.
_VALUES_AT_ONCE = 2_000_000


class Surfaces(Protocol):
    """A part's deviations, linear in ``w`` coefficients."""

    reference: Reference

    def fields(self, feature: Feature) -> Floats:
        """Return the map ``(n, w)`` to the normal deviations at a feature's vertices."""

    def basis(self, face: int, points: Floats) -> Floats:
        """Return the map ``(n, w)`` to the normal deviations at ``points`` ``(n, 3)`` of a face."""


class _Association:
    """One datum's ideal feature, fitted to its real one from outside the material.

    A feature of size takes the tightest envelope. Any other takes the minimum zone, and a plane
    then moves out to the highest point.
    """

    def __init__(self, step: DatumStep, fields: Floats) -> None:
        self.columns = np.flatnonzero(np.any(fields != 0, axis=0))
        self.fields = fields[:, self.columns]
        self.rows, self.locks, self._of_size = step.rows, step.locks, step.of_size
        self._freedom = self.rows @ np.hstack([step.locks, step.slides])
        self._areas = np.concatenate([feature.areas for feature in step.features])
        ones = np.ones((len(self._areas), 1))
        self._shapes = np.hstack([self._freedom, ones]) if step.of_size else self._freedom
        causes = np.hstack([self.fields, -self.rows])
        self._exact = least_squares(self._shapes, self._areas) @ causes
        # A few random sums of what the ideal feature misses are zero only if all of it is.
        sums = np.random.default_rng(0).standard_normal((_SUMS, len(ones))) / np.sqrt(len(ones))
        self._misses = sums @ causes - (sums @ self._shapes) @ self._exact

    @cached_property
    def _search(self) -> tuple[Minimax, Floats | None]:
        """The fit and, if it is to both sides, the motion that takes the feature outwards."""
        if self._of_size and (envelope := Minimax(self._freedom)).bounded:
            return envelope, None
        shapes = self._shapes
        outwards = least_squares(shapes, self._areas) @ np.ones(len(shapes))
        if not np.allclose(shapes @ outwards, 1, atol=1e-6):
            outwards[:] = 0
        return Minimax(np.vstack([shapes, -shapes])), outwards

    def advance(self, own: Floats, frame: Floats) -> Floats:
        """Return ``frame`` ``(N, 6)`` moved onto this datum, whose coefficients are ``own``.

        A real feature that has only moved or grown is its own ideal one, and needs no search.
        """
        causes, count = np.hstack([own, frame]), self.locks.shape[1]
        motion = causes @ self._exact[:count].T
        uneven = np.flatnonzero(np.abs(causes @ self._misses.T).max(axis=1) > _EVEN)
        step = max(1, _VALUES_AT_ONCE // len(self.rows))
        for start in range(0, len(uneven), step):
            parts, (minimax, outwards) = uneven[start : start + step], self._search
            values = own[parts] @ self.fields.T - frame[parts] @ self.rows.T
            if outwards is None:
                motion[parts] = minimax.fit(values, centred=True).motion[:, :count]
            else:
                fit = minimax.fit(np.hstack([values, -values]), centred=True)
                motion[parts] = (fit.motion + fit.reach[:, None] * outwards)[:, :count]
        return frame + motion @ self.locks.T

    def pull_back(self, own: Floats, frame: Floats, slope: Floats) -> tuple[Floats, Floats]:
        """Turn a gradient by the advanced frame into those by ``own`` and the earlier frame."""
        wanted, count = slope @ self.locks, self.locks.shape[1]
        back = wanted @ self._exact[:count]
        uneven = np.abs(np.hstack([own, frame]) @ self._misses.T).max(axis=1) > _EVEN
        if uneven.any():
            minimax, outwards = self._search
            causes, shapes = np.hstack([self.fields, -self.rows]), self._freedom
            if outwards is not None:
                causes, shapes = (np.vstack([each, -each]) for each in (causes, self._shapes))
            rows = minimax.fit(np.hstack([own, frame])[uneven] @ causes.T).rows
            solve = np.linalg.pinv(np.c_[shapes, np.ones(len(shapes))][rows])
            lift = 0.0 if outwards is None else outwards[:count, None] * solve[:, -1:]
            weights = np.einsum("nf,nfr->nr", wanted[uneven], solve[:, :count] + lift)
            back[uneven] = np.einsum("nr,nrw->nw", weights, causes[rows])
        return back[:, :-6], slope + back[:, -6:]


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

    def pull_back(self, own: Floats, frame: Floats, slope: Floats) -> tuple[Floats, Floats]:
        """Work as ``_Association.pull_back``, with each target held at its contact point."""
        rested = self.advance(own, frame)
        pairs = list(zip(self.fields, self.rows, strict=True))
        highest = [(own @ fields.T - rested @ rows.T).argmax(axis=1) for fields, rows in pairs]
        fields, rows = (
            np.stack([each[at] for each, at in zip(column, highest, strict=True)], axis=1)
            for column in (self.fields, self.rows)
        )
        weights = (slope @ self.locks)[:, None] @ np.linalg.pinv(rows @ self.locks)
        return (weights @ fields)[:, 0], slope - (weights @ rows)[:, 0]


def _unsized(surfaces: Surfaces, feature: Feature) -> Floats:
    """A feature's deviations, less its least-squares growth."""
    fields, rows = surfaces.fields(feature), surfaces.reference.feature_rows([feature])
    shapes = np.column_stack([rows, np.ones(len(rows))])
    return fields - least_squares(shapes, feature.areas)[-1] @ fields


class DatumFrame:
    """A datum system on a part whose faces deviate.

    If ``surfaces`` hold only some of the part's coefficients, ``columns`` says which.
    """

    def __init__(self, system: DatumSystem, surfaces: Surfaces, columns: Ints | None = None):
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
                self._steps.append(_Association(step, deviations))
        if columns is not None:
            for each in self._steps:
                each.columns = columns[each.columns]
        self.columns = np.unique([c for step in self._steps for c in step.columns]).astype(int)
        """The coefficients on which it depends."""

    def establish(
        self,
        coefficients: Floats,
        places: Ints | None = None,
        known: dict[object, Floats] | None = None,
    ) -> Floats:
        """Return the frame's torsor ``(N, 6)`` on parts with ``coefficients`` ``(N, width)``.

        If only some coefficients are given, ``places`` maps each column of the layout to its place
        among them. ``known`` caches each step, so that frames which begin with the same datums
        share the work.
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

    def pull_back(self, coefficients: Floats, slope: Floats) -> Floats:
        """Turn a gradient ``(N, 6)`` by the frame into one ``(N, width)`` by the coefficients."""
        frames = [np.zeros((len(coefficients), 6))]
        for step in self._steps[:-1]:
            frames.append(step.advance(coefficients[:, step.columns], frames[-1]))
        back = np.zeros(coefficients.shape)
        for step, frame in reversed(list(zip(self._steps, frames, strict=False))):
            own, slope = step.pull_back(coefficients[:, step.columns], frame, slope)
            back[:, step.columns] += own
        return back

    def averaged(self, coefficients: Floats) -> Floats:
        """``(N, 6)``, the frame of least-squares datums, which is linear in the coefficients."""
        return coefficients @ self.pull_back(np.zeros((6, coefficients.shape[1])), np.eye(6)).T
