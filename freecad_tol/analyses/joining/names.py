"""What a part's name says that it is."""

from __future__ import annotations

import re

_FASTENERS = """
screw bolt nut tnut washer rivet stud dowel setscrew grubscrew locknut nyloc shcs bhcs fhcs
schraube mutter scheibe niet vis écrou ecrou rondelle boulon goujon tornillo tuerca arandela perno
vite dado rondella bullone parafuso porca arruela винт болт гайка шайба шуруп
螺钉 螺丝 螺栓 螺母 垫圈
"""
_BOUGHT = """
bearing motor engine servo stepper nema gearmotor actuator solenoid pump fan pcb pcba arduino
raspberry battery camera sensor encoder switch display lcd oled loadcell belt spring magnet mcmaster
kugellager lager roulement moteur rodamiento cojinete cuscinetto motore подшипник двигатель
轴承 电机
"""
_HOLDERS = """
mount holder bracket plate frame base support housing house enclosure case chassis adapter clamp
halter platte gehäuse soporte держатель кронштейн
"""
_MADE = """
cover cap lid sleeve ring spacer block arm shaft seat flange hub tensioner retainer guard box tray
lead leadscrew knob jig tool driver gear link lever boss carrier body pulley wheel
bock deckel flansch welle offspring
"""
_STANDARD = re.compile(
    r"(?<![a-z0-9])(m\d{1,2}(\.\d)?\s?[x×]\s?\d"
    r"|(din|iso)[ _-]?(12[57]|91[2-6]|93[134]|985|7991|7380|4762|401[47]|4032|708[89]|8734)(?!\d))"
)
_DEFAULT_LABEL = re.compile(r"(?:^|(?<=/ ))(?:Link|Body)\d*(?=\(| /|$)")
_LONG = 5
"""A word of this many letters, or one that is not Latin, counts inside a longer word too."""


def _has(label: str, words: str, anywhere: bool = False) -> bool:
    """A longer word is a kind of its last part, as a Kugellager is and a Lagerbock is not."""
    label = _DEFAULT_LABEL.sub("", label)
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", label).casefold()
    spaced = re.sub(r"load[ _-]cell", "loadcell", spaced)
    tokens = {token.removesuffix("s") for token in re.findall(r"[^\W\d_]+", spaced)}
    for word in (word.removesuffix("s") for word in words.split()):
        is_long = len(word) >= _LONG or word > "z"
        if word in tokens or (is_long and any(token.endswith(word) for token in tokens)):
            return True
        if is_long and anywhere and word in spaced:
            return True
    return False


def holds_something(label: str) -> bool:
    """Whether it is named as a mount or a housing is, which someone makes."""
    return _has(label, _HOLDERS, anywhere=True)


def names_made(label: str) -> bool:
    return holds_something(label) or _has(label, _MADE, anywhere=True)


def names_fastener(label: str) -> bool:
    plain = re.sub(
        r"(?i)(head[ _-]?)?cap[ _-]?(screw|nut)|lead[ _-]?screw[ _-]?nut", "screw", label
    )
    is_named = _has(plain, _FASTENERS) or bool(_STANDARD.search(plain.casefold()))
    return is_named and not names_made(plain)


def names_bought(label: str) -> bool:
    return _has(label, _BOUGHT) and not names_made(label) and not names_fastener(label)


def names_stud(label: str) -> bool:
    return _has(label, "stud goujon шпилька")


def named_size(label: str) -> float:
    """The diameter of a metric thread such as M5 in a name, or zero."""
    sizes = re.findall(r"(?<![a-z0-9])m(\d{1,2}(?:\.\d)?)(?![\d.]\d)", label.casefold())
    return float(sizes[-1]) if sizes else 0.0
