"""What belongs to the user and not to a document."""

from __future__ import annotations

import re

import FreeCAD

from ..errors import TolError

_GROUP = "User parameter:BaseApp/Preferences/Mod/Tolerance"


def parse_workers(text: str) -> int | str | None:
    """A number of processes, a Dask scheduler's address, or None for all cores."""
    if "://" in text or not text:
        return text or None
    if not text.isdecimal() or int(text) < 1:
        raise TolError(
            "“Workers” must be a whole number, one or more, or an address such as "
            f"tcp://host:8786, not “{text}”. Change it in the Study panel, or in the preferences."
        )
    return int(text)


def workers_text() -> str:
    return str(FreeCAD.ParamGet(_GROUP).GetString("Workers", "")).strip()


def set_workers(workers: int | str | None) -> None:
    FreeCAD.ParamGet(_GROUP).SetString("Workers", str(workers or ""))


def new_study() -> dict[str, str]:
    """The settings of a study that the window makes, where they differ from a macro's."""
    group, settings = FreeCAD.ParamGet(_GROUP), {}
    if group.GetString("Standard", "") == "ASME":
        settings["standard"] = "ASME"
    if re.fullmatch("ISO 2768-([fmcv][HKL]?|[HKL])", general := group.GetString("General", "")):
        settings["general"] = general
    return settings


def set_new_study(standard: str, general: str | None) -> None:
    FreeCAD.ParamGet(_GROUP).SetString("Standard", standard)
    FreeCAD.ParamGet(_GROUP).SetString("General", general or "")


def probabilities() -> str:
    """``ppm``, ``%`` or ``fraction``."""
    chosen = str(FreeCAD.ParamGet(_GROUP).GetString("Probabilities", ""))
    return chosen if chosen in ("%", "fraction") else "ppm"


def frame_scale() -> float:
    return min(max(int(FreeCAD.ParamGet(_GROUP).GetInt("FrameSize", 100)), 50), 300) / 100


def set_display(probabilities: str, frame_percent: int) -> None:
    FreeCAD.ParamGet(_GROUP).SetString("Probabilities", probabilities)
    FreeCAD.ParamGet(_GROUP).SetInt("FrameSize", frame_percent)
