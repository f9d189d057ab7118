"""The fourteen geometric characteristics, their spellings and what each may carry."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Characteristic:
    """``family`` is "form", "orientation", "location", "profile" or "runout"."""

    name: str
    symbol: str
    family: str
    needs_datum: bool

    @property
    def takes_datum(self) -> bool:
        return self.family != "form"


CHARACTERISTICS = {
    each.name: each
    for each in (
        Characteristic("straightness", "⏤", "form", False),
        Characteristic("flatness", "⏥", "form", False),
        Characteristic("circularity", "○", "form", False),
        Characteristic("cylindricity", "⌭", "form", False),
        Characteristic("line_profile", "⌒", "profile", False),
        Characteristic("surface_profile", "⌓", "profile", False),
        Characteristic("parallelism", "∥", "orientation", True),
        Characteristic("perpendicularity", "⟂", "orientation", True),
        Characteristic("angularity", "∠", "orientation", True),
        Characteristic("position", "⌖", "location", False),
        Characteristic("concentricity", "◎", "location", True),
        Characteristic("symmetry", "⌯", "location", True),
        Characteristic("circular_runout", "↗", "runout", True),
        Characteristic("total_runout", "⌰", "runout", True),
    )
}

# Other spellings, comma-separated. A space stands for any run of spaces, hyphens or underscores.
ALIASES = {
    "straightness": "straight,⎯,─",
    "flatness": "flat,▱",
    "circularity": "roundness,◯,⚪",
    "line_profile": "profile of a line,profile of line,profile any line,◠",
    "surface_profile": "profile,profile of a surface,profile of surface,profile any surface",
    "parallelism": "parallel,//,⫽,‖",
    "perpendicularity": "perpendicular,perp,squareness,⊥,⏊,_|_",
    "angularity": "<,⦟",
    "position": "true position,pos,⊕,⨁",
    "concentricity": "coaxiality,concentric,coaxial,⦾",
    "circular_runout": "run out,circular run out,➚,⬈",
    "total_runout": "total run out,↗↗",
}

_ORIENTATION = {"parallelism", "perpendicularity", "angularity"}
_LOCATION = {"position", "concentricity", "symmetry"}
PROFILES = {"line_profile", "surface_profile"}

# The characteristics on which each element of a frame has a meaning.
TAKES_DIAMETER = {"straightness", "position", "concentricity"} | _ORIENTATION
TAKES_SPHERE = {"position", "concentricity"}
TAKES_MATERIAL = {"straightness", "flatness"} | _ORIENTATION | _LOCATION
TAKES_PROJECTION = _ORIENTATION | _LOCATION
TAKES_UNIT_AREA = {"flatness", "surface_profile"} | _ORIENTATION
TAKES_UNIT_LENGTH = {"straightness", "cylindricity", "line_profile"} | TAKES_UNIT_AREA
TAKES_TANGENT = {"surface_profile", "total_runout"} | _ORIENTATION
TAKES_COMPOSITE = {"position"} | PROFILES
TAKES_SIMULTANEOUS = ("position", *PROFILES)
TAKES_DIRECTION = ("position", "symmetry", "parallelism", "perpendicularity", "angularity")
