"""The words and units that tables of fatigue tests are written in."""

from __future__ import annotations

import re
import unicodedata

from ...errors import TolError

_POWERS = str.maketrans({letter: f"^{digit}" for digit, letter in enumerate("⁰¹²³⁴⁵⁶⁷⁸⁹")})
_GREEK = str.maketrans({"σ": " sigma ", "δ": " delta ", "∆": " delta ", "_": " ", "×": "x"})
_BRACKETS = re.compile(r"[(\[{]([^)\]}]*)[)\]}]")
_MEGAPASCALS = {
    r"mpa|мпа|n ?/ ?mm ?\^?2|n[ .·]?mm ?\^?-2|mn ?/ ?m\^?2": 1.0,
    r"gpa|kn ?/ ?mm\^?2": 1e3,
    "kpa": 1e-3,
    r"pa|n ?/ ?m\^?2": 1e-6,
    "ksi|kpsi": 6.894757293168361,
    "psi": 6.894757293168361e-3,
    r"(?:kgf?|kp) ?/ ?mm\^?2": 9.80665,
    r"dan ?/ ?mm\^?2|hbar": 10.0,
}
_STRESS_UNIT = re.compile(rf"\b(?:{'|'.join(_MEGAPASCALS)})\b")
_SCALES = {
    r"\bk ?cyc\w*|\bkilo\w*|\bthousands?\b|\btausend\b|\btsd\b|\bmilliers\b|\bk$|\bkc$|千": 1e3,
    r"\bm ?cyc\w*|\bmega ?(?:cyc|zyk|cicl)\w*|\bmill?i?on\w*|\bmio\b|\bm$|\bmc$|百万": 1e6,
    "万": 1e4,
}
_POWER = re.compile(r"(?:10 ?(?:\^|\*\*) ?|(?<![a-z])1?e)([-+]?\d+)|1((?:[,. ]?000)+)(?!\d)")

AMPLITUDE = re.compile(r"ampl|\bamp\b|ampiezza|alternat|ausschlag|амплит|幅|\b(?:s|sig|sigma) ?a\b")
RANGE = re.compile(
    r"range|\bdelta|\bd ?(?:s|sigma)\b|breite|doppel|double|etendue|rango|intervall|размах"
    r"|范围|範囲|peak.to.peak|\bp-?p\b|\b2 ?(?:s|sigma) ?a\b"
)
PEAK = re.compile(r"max|peak|upper|oberspann|massim|макс|最大|\b(?:s|sigma) ?o\b")
MEAN = re.compile(r"\bmean\b|mittel|moyenne|\bmedia\b|平均|\b(?:s|sigma) ?m(?:ean)?\b")
RATIO = re.compile(r"^r$|ratio\b|verhaltnis|rapport|^r[ -]value")
_STRESS = re.compile(
    r"stress|spannung|contrainte|tension|tensao|esfuerzo|sforzo|sigma|напряж|应力|応力"
    r"|^s(?: ?max)?$|^d(?:elta)? ?s$"
)
_NOT_STRESS = re.compile(
    r"strain|dehnung|deformat|modul|yield|ultimate|tensile|\buts\b|residual|\bs?min|concentr"
)
_CYCLES = re.compile(
    r"cycle|cicl|zykl|lastwechsel|lastspiel|schwingspiel|\blife|\blives|lebensdauer|duree de vie"
    r"|\bvida\b|reversal|цикл|循环|寿命|繰返し"
    r"|^(?:log\d* ?|lg ?|ln ?)?2? ?n ?[fr]?(?:$| ?[/,x*]| in )"
)
EVENT = re.compile(r"event|ereignis|status|statut|state|stato|etat|estado|result|ergebnis|outcome")
_RUNOUT = re.compile(
    r"run[ -]?outs?|ran out|\bdnf\b|censored|censure[e]?\b|censura[dt]\w|zensiert|suspen\w+"
    r"|surviv\w+|unbroken|unfailed|intact\w*|stopped|durchla(?:e)?ufer|ungebrochen"
    r"|未断裂?|未失效|未破断"
    r"|\b(?:not?|non|nicht|kein|ohne|sans|sin|nao)[ -]?"
    r"(?:fail|br[eo]|fractur|ruptur|romp|rot|bruch|gebroch|fall)\w*"
)
_FAILURE = re.compile(
    r"\b(?:fail|broke|break|fractur|ruptur|romp[ui]|rott?[oau]|bruch|gebroch|fall[oa]|falha"
    r"|cracked|casse|ausfall)\w*|断裂|失效|破断"
)
_NEGATION = re.compile(r"\b(?:not?|non|nicht|kein\w*|without|never)\b|n't")
_LETTERS = {"f": False, "s": True, "c": True, "ro": True, "r/o": True, "r.o.": True}
_YES = {"1", "1.0", "1,0", "true", "yes", "y", "x", "ja", "wahr", "oui", "vrai", "si", "sim"}
_NO = {"0", "0.0", "0,0", "false", "no", "n", "nein", "falsch", "non", "faux", "nao"}


def folded(text: str) -> str:
    """In lower case, without accents, and with Greek letters and powers spelled out."""
    text = unicodedata.normalize("NFKD", text.translate(_POWERS)).lower().translate(_GREEK)
    return " ".join("".join(c for c in text if not unicodedata.combining(c)).split())


def name_of(heading: str) -> str:
    """The folded heading without brackets and units of stress."""
    return _STRESS_UNIT.sub("", _BRACKETS.sub("", folded(heading))).strip(" /,:*")


def is_cycles(heading: str) -> bool:
    text = folded(heading)
    names_another = _STRESS_UNIT.search(text) or _STRESS.search(text) or "limit" in text
    return not names_another and bool(_CYCLES.search(name_of(heading)) or _CYCLES.search(text))


def is_stress(heading: str) -> bool:
    name = name_of(heading)
    if any(pattern.search(name) for pattern in (_NOT_STRESS, MEAN, RATIO)) or is_cycles(heading):
        return False
    return bool(
        _STRESS.search(name) or AMPLITUDE.search(name) or _STRESS_UNIT.search(folded(heading))
    )


def is_unit(cell: str) -> bool:
    text = folded(cell).strip("()[] ")
    found = _STRESS_UNIT.fullmatch(text) or _CYCLES.search(text) or _POWER.search(text)
    return bool(found) or text in ("", "-") or any(re.search(each, text) for each in _SCALES)


def megapascals(heading: str, place: str) -> float | None:
    """MPa in the heading's unit, or None if it has none."""
    text = folded(heading)
    units = _STRESS_UNIT.findall(text)
    factors = {f for unit in units for each, f in _MEGAPASCALS.items() if re.fullmatch(each, unit)}
    stated = [
        each
        for each in _BRACKETS.findall(text)
        if each.strip(" -") and not any(p.search(each) for p in (AMPLITUDE, RANGE, PEAK))
    ]
    other = stated or re.search(r"\b(?:kn|lbf?|kips?|bar|strain|force)\b|%|/", text)
    scaled = _POWER.search(text) or re.search(r"\b(?:log|lg\b|ln\b)", text)
    if len(factors) > 1 or scaled or (other and not factors):
        raise TolError(
            f"{place}: {heading!r} is not a stress in a unit that is known. Give it in MPa, "
            "N/mm2, GPa, Pa, ksi or psi."
        )
    return factors.pop() if factors else None


def cycles_in(heading: str, place: str) -> float:
    """The cycles in the heading's unit: kilocycles, 10^6, reversals..."""
    text = folded(heading)
    bare = re.sub(r"[()\[\]{}]", " ", text).strip()
    factors = []
    for pattern, factor in _SCALES.items():
        bare, count = re.subn(pattern, " ", bare)
        factors += [factor] * bool(count)
    for power, zeros in _POWER.findall(bare):
        factors.append(10.0 ** min(int(power or zeros.count("0")), 99))
    rest = re.sub(r"\b2 ?n ?f?\b", " ", _POWER.sub(" ", bare))
    unknown = re.search(r"\d|\b(?:log|lg|ln|h\b|hours?|hrs?|min|s\b|sec|km|blocks?)", rest)
    if unknown or len(factors) > 1 or not 1 <= min(factors, default=1) <= 1e9:
        raise TolError(
            f"{place}: cannot tell what {heading!r} counts. Give plain cycles, or write their "
            "unit as kilocycles or 10^6 cycles."
        )
    halves = re.search(r"reversal|half|\b2 ?n ?f?\b", text)
    return min(factors, default=1.0) / (2 if halves else 1)


def is_runout(word: str, letters: bool = False) -> bool | None:
    """What a cell or a heading says of a test, or None. ``letters`` allows F, S, C and RO."""
    text = folded(word)
    if letters and text in _LETTERS:
        return _LETTERS[text]
    rest, stopped = _RUNOUT.subn(" ", text)
    if _NEGATION.search(rest) or bool(stopped) == bool(_FAILURE.search(rest)):
        return None
    return bool(stopped)


def flag(cell: str) -> bool | None:
    text = folded(cell)
    return True if text in _YES else False if text in _NO else None


def yes_is_runout(heading: str) -> bool | None:
    """Which way a column of 0 and 1 goes, from a heading like "failed" or "status (1=run-out)"."""
    text = folded(heading)
    keys = re.findall(r"\b([01]) ?[=:] ?([^\d,;)\]]+)", text)
    keys = keys or [pair[::-1] for pair in re.findall(r"([^\d,;(\[]+?) ?= ?([01])\b", text)]
    if not keys:
        return None if re.search(r"\d|mode|type|site|locat|origin", text) else is_runout(text)
    said = {meant == (key == "1") for key, word in keys if (meant := is_runout(word)) is not None}
    return said.pop() if len(said) == 1 else None
