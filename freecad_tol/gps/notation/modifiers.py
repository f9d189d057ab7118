"""The modifiers of a tolerance frame: how each is spelt, and which are refused."""

from __future__ import annotations

from .scanner import NotationError, Scanner

CIRCLED = {None: "", "M": "Ⓜ", "L": "Ⓛ"}
MATERIAL = {side + ending: side for side in "ML" for ending in ("", "MC", "MB", "MR")}
REGARDLESS = ("S", "RFS", "RMB")
COMBINED = {"CZ": True, "SZ": False}
SIMULTANEOUS = r"sim(?: +reqt|\d{1,2})?(?![a-z\d])"
REMARKS = {"F": "Ⓕ", "ST": " ⟨ST⟩"}
"""Parts are made unloaded and by a distribution, so these two ask for nothing more."""
_NOT_SIMULATED = {
    "R": "reciprocity",
    "C": "minimax association",
    "G": "least-squares association",
    "N": "minimum circumscribed association",
    "X": "maximum inscribed association",
    "I": "independency",
    "OZ": "unspecified zone offset",
    "VA": "variable angle",
    "UF": "united feature",
    "CZR": "combined zone in rotation only",
    "ACS": "any cross-section",
    "ALS": "any longitudinal section",
    "LE": "line element",
    "NC": "not convex",
    "CF": "contacting or continuous feature",
    "DV": "variable distance",
    "PD": "pitch diameter",
    "MD": "major diameter",
    "LD": "minor diameter",
    "PT": "point of a datum",
    "SL": "straight line of a datum",
    "PL": "plane of a datum",
    "BSC": "basic boundary",
    "><": "orientation constraint only",
    "△": "dynamic profile",
    "▷": "datum translation",
}
MODIFIER = r"\( *([a-z]+) *\)|[\[<⟨] *([a-z]+) *[\]>⟩]|([Ⓐ-ⓩ])|((?:sep|sim) +reqt|[a-z]{2,}|><|△|▷)"


def take_modifier(scanner: Scanner) -> str | None:
    """The next modifier in capitals, without its circle or brackets."""
    match = scanner.take(MODIFIER)
    if not match:
        return None
    if match[3]:
        return chr(ord("A") + (ord(match[3]) - ord("Ⓐ")) % 26)
    return " ".join((match[1] or match[2] or match[4]).upper().split())


def refusal(scanner: Scanner, word: str, start: int, place: str) -> NotationError:
    """The error for a modifier that is not simulated, or has no meaning in this ``place``."""
    shown = f"({word})" if len(word) == 1 and word.isalpha() else word[:20]
    if word in _NOT_SIMULATED:
        reason = f"the modifier {shown}, {_NOT_SIMULATED[word]}, is not simulated: remove it."
    else:
        reason = f"{shown} is not a modifier supported {place}, nor a unit (mm, µm, in)."
    return scanner.error(reason, start)
