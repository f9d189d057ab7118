"""A QIF file as a tree of elements with their references and units, parsed within bounds."""

from __future__ import annotations

import contextlib
import math
import os
import re
from collections.abc import Iterator
from pathlib import Path
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from ...errors import TolError
from ..tables.text import decode, read_bytes

LARGEST = 200_000_000
"""Bytes."""
MOST_ELEMENTS = 3_000_000
DEEPEST = 100
_NAMESPACE = re.compile(r"https?://(?:www\.)?qifstandards\.org/xsd/qif[23]/?|")
_DECIMAL = re.compile(r"[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?", re.ASCII)
_SI = {"Linear": 1000.0, "Angular": 180 / math.pi}
_KNOWN = {
    "Linear": {
        r"mm|millimet(?:er|re)s?": 1.0,
        r"[uµμ]m|microns?|micromet(?:er|re)s?": 1e-3,
        r"cm|centimet(?:er|re)s?": 10.0,
        r"m|met(?:er|re)s?": 1000.0,
        r"in|inch(?:es)?": 25.4,
        r"ft|foot|feet": 304.8,
    },
    "Angular": {r"deg|degrees?": 1.0, r"rad|radians?": _SI["Angular"]},
}


def is_qif(path: str | os.PathLike[str]) -> bool:
    """By its name, or by a start like XML's, which no table has."""
    if Path(path).suffix.lower() in (".qif", ".xml"):
        return True
    with contextlib.suppress(OSError, ValueError):
        if os.path.isfile(path):  # Looking into a pipe would empty it.
            with open(path, "rb") as file:
                start = file.read(400).replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
            return bool(re.match(rb"<(?:\?xml|!DOCTYPE|(?:\w+:)?QIFDocument)", start))
    return False


def text_of(element: Element | None, path: str = ".") -> str:
    """With its blanks collapsed, and empty if it is absent."""
    return "" if element is None else " ".join((element.findtext(path) or "").split())


def decimal(text: str) -> float | None:
    return float(text) if _DECIMAL.fullmatch(text) and math.isfinite(float(text)) else None


class Document:
    """Tags have no namespace. Lengths come in mm, and angles in degrees."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.name = os.fspath(path)
        self.root = _parse(_text(self.name), self.name)
        self.notes: dict[str, None] = {}
        """What was assumed so far, in order."""
        self._by_id: dict[str, list[Element]] = {}
        for element in self.root.iter():
            if "id" in element.attrib:
                self._by_id.setdefault(element.attrib["id"].strip(), []).append(element)
        self._scales: dict[tuple[str, str | None, bool], float] = {}

    def inspections(self) -> list[Element]:
        found = list(self.root.iter("MeasurementResults"))
        if not found:
            raise TolError(
                f"{self.name} holds no measurement results: it may be a plan, a model or "
                "statistics. Export the inspection as QIF Results."
            )
        return found

    def target(self, reference: Element | None) -> Element | None:
        """What a reference names, unless that is missing or in another document."""
        if reference is None or "xId" in reference.attrib:
            return None
        found = self._by_id.get(text_of(reference), [])
        if len(found) > 1:
            raise TolError(
                f"{self.name}: {len(found)} elements have the id {text_of(reference)}, so a "
                "reference to it is ambiguous. Export the file again."
            )
        return found[0] if found else None

    def follow(self, element: Element | None, path: str) -> Element | None:
        return None if element is None else self.target(element.find(path))

    def lineage(self, measured: Element | None, noun: str) -> Iterator[Element | None]:
        """The item, the nominal and the definition of a measured Feature or Characteristic."""
        for aspect in ("Item", "Nominal", "Definition"):
            measured = self.follow(measured, f"{noun}{aspect}Id")
            yield measured

    def part_of(self, inspection: Element, result: Element | None = None) -> str:
        """The id of the real part, or of the inspection if it names none."""
        own = text_of(result, "ActualComponentId")
        listed = "+".join(map(text_of, inspection.findall("ActualComponentIds/Id")))
        return own or listed or inspection.get("id") or f"at {id(inspection)}"

    def serial_number(self, part: str) -> str:
        return text_of(self._by_id.get(part, [None])[0], "SerialNumber")

    def value(
        self, element: Element | None, quantity: str = "Linear", pmi: bool = False
    ) -> float | None:
        """None if it is absent or no number. ``quantity`` is Linear or Angular."""
        number = decimal(text_of(element))
        if element is None or number is None:
            return None
        return number * self.scale(quantity, element.get(f"{quantity.lower()}Unit"), pmi)

    def scale(self, quantity: str, unit: str | None = None, pmi: bool = False) -> float:
        """Millimetres or degrees in the named unit, or else in the file's primary one."""
        key = quantity, unit, pmi
        if key not in self._scales:
            self._scales[key] = self._find_scale(*key)
        return self._scales[key]

    def _find_scale(self, quantity: str, unit: str | None, pmi: bool) -> float:
        tags = [f"PMI{quantity}Unit"] * (pmi or unit is not None) + [f"{quantity}Unit"]
        if unit is not None:
            declared = (each for tag in tags for each in self.root.findall(f"FileUnits/*/{tag}"))
            named = (each for each in declared if text_of(each, "UnitName") == unit.strip())
            return self.unit_scale(quantity, unit.strip(), next(named, None))
        for tag in tags:
            if (primary := self.root.find(f"FileUnits/PrimaryUnits/{tag}")) is not None:
                return self.unit_scale(quantity, text_of(primary, "UnitName"), primary)
        si = "metres" if quantity == "Linear" else "radians"
        self.notes[f"The file states no {quantity.lower()} unit, which in QIF means {si}."] = None
        return _SI[quantity]

    def unit_scale(self, quantity: str, name: str, declared: Element | None) -> float:
        known = next(
            (size for word, size in _KNOWN[quantity].items() if re.fullmatch(word, name.lower())),
            None,
        )
        factor = text_of(declared, "UnitConversion/Factor")
        scale = (decimal(factor) or 0.0) * _SI[quantity] if factor else known
        if not scale or scale < 0 or decimal(text_of(declared, "UnitConversion/Offset")):
            raise TolError(
                f"{self.name}: the size of the unit {name!r} is not known. Give it a positive "
                "conversion factor, and no offset, in FileUnits."
            )
        if known and not math.isclose(scale, known, rel_tol=1e-3):
            raise TolError(
                f"{self.name}: the unit {name!r} has the factor {factor}, which is not its size in "
                "SI units. Correct the name or the factor in FileUnits."
            )
        scale = known or scale  # Factors are rounded, as 0.017453293 is.
        if scale != 1:
            to = "mm" if quantity == "Linear" else "degrees"
            self.notes[f"Values in {name} were converted to {to}."] = None
        return scale


def _text(name: str) -> str:
    if os.path.isfile(name) and (size := os.path.getsize(name)) > LARGEST:
        raise TolError(
            f"{name} has {size / 1e6:,.0f} MB, and at most {LARGEST / 1e6:,.0f} MB of QIF are "
            "read. Export fewer parts or points to a file."
        )
    data = read_bytes(name)
    declared = re.match(rb"\s*<\?xml[^>]{0,80}encoding\s*=\s*[\"']([\w-]+)", data)
    # An editor that saves UTF-8 leaves the declaration as it was.
    for encoding in ("utf-8", declared[1].decode()) if declared else ():
        with contextlib.suppress(LookupError, ValueError):
            if (text := data.decode(encoding).lstrip()).startswith("<"):
                return text.rstrip("\x00\x1a")
    if declared and declared[1].lower() == b"utf-8":
        text = data.decode("utf-8", "replace")
        if re.search("[^\x00-\x7f\ufffd]", text):  # It is UTF-8, but for stray bytes.
            return text.lstrip()
    try:
        return decode(data, name).lstrip()
    except TolError:
        raise TolError(
            f"{name} is not QIF: it is an archive, binary or damaged text. Unpack it, or export "
            "it again."
        ) from None


def _parse(text: str, name: str) -> Element:
    if not text.startswith("<"):
        cause = "it is not XML" if text else "it is empty"
        cause = "it is a Quicken file of accounts" if text.startswith("!") else cause
        raise TolError(f"{name} is not QIF: {cause}. Export the inspection as QIF Results.")
    parser, builder = expat.ParserCreate(namespace_separator=" "), TreeBuilder()
    depth = count = 0
    home = ""

    def refuse_doctype(*_: object) -> None:
        raise TolError(
            f"{name} has a DOCTYPE, which QIF does not use and whose entities can expand without "
            "bound or name other files. Remove it, or export the file again."
        )

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth, count, home
        namespace, _, local = tag.rpartition(" ")
        if not count:
            _check_root(namespace, local, text, name)
            home = namespace
        depth, count = depth + 1, count + 1
        if depth > DEEPEST:
            raise TolError(f"{name} is nested over {DEEPEST} deep, as no QIF is. Export it again.")
        if count > MOST_ELEMENTS:
            raise TolError(f"{name} has over {MOST_ELEMENTS:,} elements. Export fewer parts.")
        builder.start(*((local, attributes) if namespace == home else ("Foreign", {})))

    def end(tag: str) -> None:
        nonlocal depth
        depth -= 1
        namespace, _, local = tag.rpartition(" ")
        builder.end(local if namespace == home else "Foreign")

    parser.buffer_text = True
    parser.StartDoctypeDeclHandler = refuse_doctype
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = builder.data
    try:
        parser.Parse(text, True)
    except (expat.ExpatError, UnicodeError) as error:
        raise TolError(f"{name} is damaged XML ({error}). Export or copy it again.") from None
    return builder.close()


def _check_root(namespace: str, tag: str, text: str, name: str) -> None:
    if tag != "QIFDocument" or not _NAMESPACE.fullmatch(namespace):
        where = f" of {namespace[:60]}" if namespace else ""
        raise TolError(
            f"{name} is XML, but not QIF 2 or 3: it starts with <{tag[:40]}>{where}. Export the "
            "inspection as QIF Results, or as a CSV table."
        )
    if not re.search(r"</(?:[\w.-]+:)?QIFDocument\s*>|QIFDocument[^<>]*/>", text[-20_000:]):
        raise TolError(f"{name} is cut short: its end is missing. Export or copy it again.")
