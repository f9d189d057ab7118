"""The calls on fatigue: S-N curves, load spectra, and the requirement that a part lasts."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from ...errors import TolError
from ...items import values
from ...study.task import Task
from .. import tree
from ..fatigue import requirements
from ..fatigue.kept import about, show
from ..fatigue.reading import keeper
from ..items import editing
from ..labels import label_of, set_label
from ..objects import create
from ..shapes.paths import is_alive
from .base import StudyBase

_WORDS = {"sn_curve": "S-N curve", "spectrum": "spectrum", "fatigue": "fatigue requirement"}


class FatigueCalls(StudyBase):
    def sn_curve(
        self,
        label: str,
        tests: Any = None,
        *,
        model: str | None = None,
        knee: float | str | None = None,
        criterion: str = "aic",
        use: str | None = None,
        sheet: str | None = None,
        columns: Any = None,
        strength: float | None = None,
        cycles: float = 1e6,
        slope: float | None = None,
        cov: float | None = None,
    ) -> Any:
        """The best S-N curve for the tests in a file, a spreadsheet or a mapping of columns.

        ``use`` names a fit to take in place of the best.
        With no tests: the mean amplitude ``strength`` at ``cycles``, its ``cov``, and ``slope``.
        """
        fitted = {"model": model, "knee": knee, "criterion": criterion, "use": use}
        given = {"strength": strength, "cycles": cycles, "slope": slope, "cov": cov}
        task = self.prepare_sn_curve(label, tests, sheet=sheet, columns=columns, **fitted, **given)
        return self._keep(task, task.run())

    def prepare_sn_curve(self, label: str, tests: Any = None, **keywords: Any) -> Task:
        """``sn_curve`` as a job whose ``run`` is safe on any thread."""
        unset = dict.fromkeys(keeper("sn_curve").KEYWORDS) | {"criterion": "aic", "cycles": 1e6}
        return self._data_task("sn_curve", {**unset, "label": label, "tests": tests, **keywords})

    def spectrum(self, label: str, history: Any = None, **keywords: Any) -> Any:
        """The load over a whole life. A history is a file, a spreadsheet or an array."""
        task = self.prepare_spectrum(label, history, **keywords)
        return self._keep(task, task.run())

    def prepare_spectrum(self, label: str, history: Any = None, **keywords: Any) -> Task:
        """``spectrum`` as a job whose ``run`` is safe on any thread."""
        return self._data_task("spectrum", {"label": label, "history": history, **keywords})

    def prepare_edit(self, item: Any, /, **changes: Any) -> Task:
        """``edit`` of an S-N curve or a spectrum, as a job whose ``run`` is safe on any thread."""
        obj = self._find(item, "sn_curve", "spectrum")
        return self._data_task(obj.TolKind, changes, obj)

    def fatigue(
        self,
        label: str,
        stress: Any,
        curve: Any,
        load: Any,
        *,
        names: Mapping[str, Any] | None = None,
        reference: float = 1.0,
        static: Any = None,
        correction: str = "goodman",
        strength: Any = None,
        ratio: float | None = None,
        form: str = "stress",
        cycles: float = 1e6,
    ) -> Any:
        """Require that a place lasts. ``stress`` is in MPa, under the load ``reference``.

        It is a formula or an item. ``names`` gives the item or the distribution of each name in a
        formula that is not an item's label. Lengths enter in mm, forces in N and angles in degrees.
        """
        given = {"label": label, "stress": stress, "curve": curve, "load": load, "names": names}
        given |= {"reference": reference, "static": static, "form": form, "cycles": cycles}
        means = {"correction": correction, "strength": strength, "ratio": ratio}
        return self._put_fatigue(given | means)

    def _edit_fatigue(self, obj: Any, changes: dict[str, Any]) -> Any:
        if obj.TolKind == "fatigue":
            return self._put_fatigue(changes, obj)
        task = self._data_task(obj.TolKind, changes, obj)
        return self._keep(task, task.run())

    def _free_label(self, kind: str, label: Any, obj: Any) -> str:
        taken = editing.labels_in_use(self._document(), kind, obj)
        if values.text(label, f"The label of the {_WORDS[kind]}") in taken:
            raise TolError(f"The label {label!r} is already in use. Choose another.")
        return str(label)

    def _opened(self, kind: str, given: dict[str, Any], obj: Any) -> tuple[str, dict[str, Any]]:
        """The label, and the other keywords."""
        known = (requirements if kind == "fatigue" else keeper(kind)).KEYWORDS
        values.keywords(given, ["label", *known], f"This {_WORDS[kind]}")
        given = dict(given)
        return self._free_label(kind, given.pop("label", obj and label_of(obj)), obj), given

    def _write(self, kind: str, label: str, properties: dict[str, Any], obj: Any) -> Any:
        obj = obj or create(self._doc, kind, tree.folder(self._doc, kind))
        show(obj, properties)
        set_label(obj, label)
        return obj

    def _put_fatigue(self, given: dict[str, Any], obj: Any = None) -> Any:
        label, given = self._opened("fatigue", given, obj)
        model = self._model()
        found = requirements.checked(self._doc, label, given, obj, self._find)
        model.fatigues.require_sound(found, obj)
        if doubt := model.fatigues.doubt(found):
            self._warn(doubt)
        with self._change(f"{'Edit' if obj else 'Add'} fatigue requirement", model):
            return self._write("fatigue", label, requirements.properties(found), obj)

    def _data_task(self, kind: str, given: dict[str, Any], obj: Any = None) -> Task:
        label, given = self._opened(kind, given, obj)
        with about(label):
            is_renamed = obj is not None and not given
            properties = dict if is_renamed else keeper(kind).prepare(self._doc, given, obj)

        def work() -> dict[str, Any]:
            with about(label):
                return properties()

        def keep(found: dict[str, Any]) -> Any:
            if obj is not None and not is_alive(obj):
                raise TolError(f"{label} has been deleted meanwhile. Add it again.")
            kept = self._write(kind, self._free_label(kind, label, obj), found, obj)
            if found and kind == "sn_curve":
                keeper(kind).list_fits(kept)
            for warning in keeper(kind).shown(kept)["Warnings"] if found else ():
                self._warn(f"{label}: {warning}")
            return kept

        return Task(f"{'Edit' if obj else 'Add'} {_WORDS[kind]}", work, keep)
