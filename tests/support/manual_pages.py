"""The pages of the manual, and their blocks of code."""

import re
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PAGES = {path.stem: path for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]}
FENCED = re.compile(r"^```(\w*)\n(.*?)^```$", re.DOTALL | re.MULTILINE)


def text_of(page):
    return PAGES[page].read_text("utf-8")


def blocks(page, language):
    """Each block, after as many empty lines as put it on its own line of the page."""
    text = text_of(page)
    found = [each for each in FENCED.finditer(text) if each[1] == language]
    assert len(found) == text.count(f"```{language}"), f"{page} has a block that is not found"
    return ["\n" * text.count("\n", 0, each.start(2)) + each[2] for each in found]


def run_page(page, set_up=()):
    """Run the page's Python in one namespace, and give that.

    Before each block, ``set_up`` is asked for its next names, and may prepare a model meanwhile.
    """
    names, set_up = {}, iter(set_up)
    for block in blocks(page, "python"):
        names |= next(set_up, None) or {}
        exec(compile(block, PAGES[page], "exec"), names)
    return names
