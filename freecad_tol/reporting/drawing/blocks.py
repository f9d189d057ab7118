"""Draws sizes, frames, datum flags, target circles and notes as line work."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass

from .frames import ToleranceFrame
from .ink import TEXT, Box, Ink, arc, text_width
from .symbols import PIECES, SYMBOLS, Point, Symbol

ROW = 7.0
_SIGN = 4.8
_PADDING = 1.3
_NOTE_TEXT, _NOTE_ROW, _NOTE_LETTERS = 3.0, 4.6, 62


@dataclass(frozen=True)
class LeaderBlock:
    """What stands at the end of a leader, which joins it at ``left`` or at ``right``."""

    ink: Ink
    left: complex
    right: complex


def _advance(piece: str) -> float:
    return SYMBOLS[piece].width * _SIGN if piece in SYMBOLS else text_width(piece)


def _span(cell: str) -> float:
    return sum(map(_advance, PIECES.findall(cell)))


def _sign(ink: Ink, symbol: Symbol, centre: complex) -> None:
    radius = _SIGN / 2 - 0.25

    def placed(points: Sequence[Point]) -> list[complex]:
        return [centre + complex(x, -y) * radius for x, y in points]

    ink.lines += map(placed, symbol.lines)
    ink.fills += map(placed, symbol.heads)
    ink.lines += [arc(centre, circle * radius) for circle in symbol.circles]
    if symbol.dome:
        ink.lines.append(arc(centre - 0.5j * radius, radius, 0.5))
    if symbol.letter:
        ink.texts.append((centre, symbol.letter, 1.3 * radius, "middle"))


def _write(ink: Ink, cell: str, centre: complex) -> None:
    at = centre - _span(cell) / 2
    for piece in PIECES.findall(cell):
        middle = at + _advance(piece) / 2
        if piece in SYMBOLS:
            _sign(ink, SYMBOLS[piece], middle)
        elif piece.strip():
            ink.texts.append((middle, piece.strip(), TEXT, "middle"))
        at += _advance(piece)


def _compartment(ink: Ink, cell: str, corner: complex, rows: int = 1, boxed: bool = True) -> float:
    """Draw one from its top left corner, and give its width."""
    width = max(ROW, _span(cell) + 2 * _PADDING)
    box = Box(corner - 1j * ROW * rows, corner + width)
    if boxed:
        ink.lines.append([*box.corners, box.low])
    _write(ink, cell, box.centre)
    return width


def triangle(base: complex, outwards: complex) -> list[complex]:
    """A datum's triangle, with its apex last."""
    return [base + corner * outwards for corner in (1.7j, -1.7j, 3)]


def flag(letter: str) -> Ink:
    """A datum's boxed letter, about the origin."""
    ink = Ink("block")
    _compartment(ink, letter, 0j)
    return ink.moved(-ink.box.centre)


def target_circle(frame: ToleranceFrame) -> Ink:
    (size,), (name,) = frame.rows
    radius = max(6.0, abs(complex(max(_span(size), _span(name)) / 2, 5)))
    ink = Ink("block", lines=[arc(0j, radius), [-radius, radius]])
    _write(ink, size, 2.6j)
    _write(ink, name, -2.6j)
    return ink


def stack(frames: Sequence[ToleranceFrame], letters: Sequence[str]) -> LeaderBlock:
    """Frames one under another, with datum flags hanging from the last."""
    ink, top, width = Ink("block"), 0j, 0.0
    ends: list[LeaderBlock] = []
    for frame in frames:
        symbol = 0.0
        for number, row in enumerate(frame.rows):
            width = 0.0
            for column, cell in enumerate(row):
                if number and not column and not cell:
                    width = symbol
                    continue
                below = [bool(each[0]) for each in frame.rows[number + 1 :]] + [True]
                rows = 1 if column else 1 + below.index(True)
                width += _compartment(ink, cell, top + width, rows, frame.boxed)
                symbol = symbol if column else width
            if frame.boxed or not ends:
                ends.append(LeaderBlock(ink, top - 0.5j * ROW, top - 0.5j * ROW + width))
            top -= 1j * ROW
    is_boxed = any(frame.boxed for frame in frames)
    block = ends[not frames[0].boxed] if is_boxed else ends[0] if ends else None
    flags = [flag(letter) for letter in letters]
    needed = sum(each.box.size.real + 2 for each in flags)
    if flags and not is_boxed:
        width = max(width, needed)
        block = LeaderBlock(ink, top, top + width)
    if flags and (not is_boxed or needed > width):
        ink.lines.append([top, top + max(width, needed)])
    at = top + max(width - needed, 0) / 2
    for each in flags:
        half = each.box.size.real / 2 + 1
        ink.fills.append(triangle(at + half, -1j))
        ink.lines.append([at + half, at + half - 5j])
        each.role = "datum"
        ink.parts.append(each.moved(at + half - 1j * (5 + ROW / 2)))
        at += 2 * half
    assert block is not None
    return block


def notes(paragraphs: Sequence[str]) -> Ink:
    """Lines of text in a box, about the origin."""
    rows = [
        row
        for paragraph in paragraphs
        for row in textwrap.wrap(paragraph, _NOTE_LETTERS, subsequent_indent="\u00a0" * 3)
    ]
    ink = Ink("notes")
    ink.texts = [(-1j * _NOTE_ROW * n, row, _NOTE_TEXT, "start") for n, row in enumerate(rows)]
    box = ink.box.grown(2.5)
    ink.lines.append([*box.corners, box.low])
    return ink.moved(-box.centre)
