"""S-N curves in a document, which keeps their tests and every fit."""

from __future__ import annotations

import json
from collections.abc import Callable
from functools import lru_cache
from typing import TYPE_CHECKING, Any

from ...errors import TolError
from ...items import values
from ..objects import create, kind_of
from ..objects.fatigue import BEST, CRITERIA, MODELS
from ..storage.results import add_figures
from .kept import number_or_text, stored_in
from .sources import table_of

if TYPE_CHECKING:
    from ...fatigue.curves.sn_curve import SNCurve

_FITTED = ("model", "knee", "criterion")
_GIVEN = ("strength", "slope", "cov")
KEYWORDS = ("tests", *_FITTED, "use", "sheet", "columns", "strength", "cycles", "slope", "cov")


def settings_of(obj: Any) -> dict[str, Any]:
    """The keywords of its call, less the tests, unchecked."""
    is_given = not obj.Source
    return {
        "model": None if obj.Model == BEST else obj.Model,
        "knee": number_or_text(obj.Knee),
        "criterion": obj.Criterion,
        "cycles": obj.Cycles,
        **{key: getattr(obj, key.title()) if is_given else None for key in _GIVEN},
    }


def _checked(settings: dict[str, Any], has_tests: bool) -> dict[str, Any]:
    """All that the curve depends on but its tests."""
    model, knee = settings["model"], settings["knee"]
    if has_tests:
        if extra := [key for key in _GIVEN if settings[key] is not None]:
            raise TolError(f"its tests give the {extra[0]}. Leave out one or the other.")
        return {
            "model": None if model is None else values.choice(model, "the model", MODELS[1:]),
            "knee": None if knee is None else number_or_text(values.text(str(knee), "the knee")),
            "criterion": values.choice(settings["criterion"], "the criterion", CRITERIA),
        }
    if any(settings[key] is None for key in _GIVEN):
        raise TolError(
            "give tests, or else all of strength (an amplitude in MPa), slope (such as -0.1) and "
            "cov (such as 0.1)."
        )
    if knee is not None or model not in (None, "esope2"):
        raise TolError("without tests it is esope2 with one slope. Leave out model and knee.")
    return {
        key: float(
            f"{values.number(settings[key], key, 'MPa' if key == 'strength' else None):.15g}"
        )
        for key in (*_GIVEN, "cycles")
    }


def _made(asked: dict[str, Any], tests: Any, notes: list[str], use: str | None) -> str:
    """What the object keeps. The best fit stands in if none is named ``use``. May take seconds."""
    from ...fatigue.curves.sn_curve import SNCurve

    if tests is None:
        curve, fits, warnings, use = SNCurve.basquin(**asked), [], [], None
    else:
        from ...fatigue.curves.fit import fit_curves

        fits = fit_curves(*tests, **asked)
        named = next((fit for fit in fits if use and fit.name.casefold() == use.casefold()), None)
        used, use = named or fits[0], named.name if named else None
        curve, warnings = used.curve, list(used.warnings)
    kept = {"asked": asked, "tests": tests, "notes": notes, "curve": curve.plain()}
    kept |= {"description": curve.describe(), "warnings": warnings}
    kept |= {"use": use} if use else {}
    return json.dumps({**kept, "fits": [fit.plain() for fit in fits]})


@lru_cache(maxsize=32)
def _current(data: str, settings: str) -> tuple[str, dict[str, Any]]:
    kept = json.loads(data)
    asked = _checked(json.loads(settings), kept["tests"] is not None)
    if asked != kept["asked"]:
        data = _made(asked, kept["tests"], kept["notes"], kept.get("use"))
    return data, json.loads(data)


def _kept(obj: Any) -> tuple[str, dict[str, Any]]:
    """Its ``Data`` as text and as read, fitted again if its properties have been edited."""
    with stored_in(obj):
        return _current(obj.Data, json.dumps(settings_of(obj)))


def curve_of(obj: Any) -> SNCurve:
    from ...fatigue.curves.sn_curve import SNCurve

    with stored_in(obj):
        return SNCurve.from_plain(_kept(obj)[1]["curve"])


def fits_of(obj: Any) -> list[Any]:
    """Its ``CurveFit``s, best first. A curve with no tests has none."""
    from ...fatigue.curves.fit import CurveFit

    with stored_in(obj):
        return [CurveFit.from_plain(each) for each in _kept(obj)[1]["fits"]]


def used_fit(obj: Any) -> Any:
    """The ``CurveFit`` that gives its curve, or None if it has no tests."""
    use = _kept(obj)[1].get("use")
    return next((fit for fit in fits_of(obj) if use in (None, fit.name)), None)


def state(obj: Any) -> Any:
    return _kept(obj)[1]["curve"]


def shown(obj: Any) -> dict[str, Any]:
    data, kept = _kept(obj)
    with stored_in(obj):
        warnings = [*kept["notes"], *kept["warnings"]]
        return {"Data": data, "Description": kept["description"], "Warnings": warnings}


def prepare(doc: Any, given: dict[str, Any], obj: Any = None) -> Callable[[], dict[str, Any]]:
    """Work for any thread, which gives the object's properties."""
    settings, source = settings_of(obj) if obj else {}, obj.Source if obj else ""
    reading, tests, notes, use = None, None, [], None
    if source and "use" not in given and "tests" not in given:
        with stored_in(obj):
            use = json.loads(obj.Data).get("use")
    elif given.get("use") is not None:
        use = values.text(given["use"], "the fit to use").strip()
    if given.get("tests") is not None:
        settings |= dict.fromkeys(_GIVEN)
        source, reading = _reading(doc, given["tests"], given.get("sheet"), given.get("columns"))
    elif given.get("sheet") is not None or given.get("columns") is not None:
        raise TolError("sheet and columns say how to read the tests. Give the tests too.")
    elif "tests" in given:
        settings, source = settings | {"model": None, "knee": None}, ""
    elif source:
        with stored_in(obj):
            tests, notes = (json.loads(obj.Data)[key] for key in ("tests", "notes"))
    settings |= given
    asked = _checked(settings, bool(source))

    def work() -> dict[str, Any]:
        table, remarks = reading() if reading else (tests, notes)
        data = _made(asked, table, remarks, use)
        if given.get("use") is not None:
            _require_used(json.loads(data), use)
        return {
            "Source": source,
            "Model": asked.get("model") or BEST,
            "Knee": str(asked.get("knee") or ""),
            "Criterion": asked.get("criterion", "aic"),
            "Cycles": asked.get("cycles", 1e6),
            **{key.title(): asked.get(key, 0.0) for key in _GIVEN},
            "Data": data,
        }

    return work


def _require_used(kept: dict[str, Any], use: str | None) -> None:
    if not kept["fits"]:
        raise TolError("without tests it has no fits to choose from. Leave out use.")
    if "use" not in kept:
        names = " or ".join(repr(fit["name"]) for fit in kept["fits"])
        raise TolError(f"it has no fit named {use!r}. Use {names}.")


def _reading(doc: Any, given: Any, sheet: Any, columns: Any) -> tuple[str, Callable[[], Any]]:
    """The source's name, and work that gives the tests' three columns and notes on them."""
    from ...exchange.tables.fatigue_tests import read_tests

    name, source = table_of(doc, given, sheet)

    def read() -> tuple[Any, list[str]]:
        *found, notes = read_tests(source, sheet, columns)
        return [column.tolist() for column in found], list(notes)

    return name, read


def list_fits(obj: Any) -> None:
    """Put its ranked fits under it, in place of those that were there."""
    for row in obj.Group:
        if kind_of(row) == "fit_row":
            obj.Document.removeObject(row.Name)
    use = _kept(obj)[1].get("use")
    for rank, fit in enumerate(fits_of(obj), 1):
        figures: dict[str, Any] = {
            "Curve": fit.curve.describe(),
            "LogLikelihood": f"{fit.log_likelihood:.2f}",
            "AIC": f"{fit.aic:.1f}",
            "BIC": f"{fit.bic:.1f}",
            "PValue": f"{fit.p_value:.2g}",
            "Warnings": list(fit.warnings),
        }
        label = "{}. {}: AIC {AIC}, BIC {BIC}, p {PValue}".format(rank, fit.name, **figures)
        label += " (used)" * (fit.name == use)
        add_figures(create(obj.Document, "fit_row", obj), label, figures)
    idle = [*map(str.title, (*_GIVEN, "cycles") if obj.Source else _FITTED)]
    for name in map(str.title, (*_GIVEN, "cycles", *_FITTED)):
        obj.setEditorMode(name, 2 if name in idle else 0)
