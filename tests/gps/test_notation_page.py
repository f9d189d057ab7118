"""The examples of docs/notation.md are true."""

import re

import pytest

from freecad_tol.gps.notation.callouts import parse_callout
from freecad_tol.gps.notation.sizes import parse_size


@pytest.fixture
def page(project_root):
    return (project_root / "docs" / "notation.md").read_text(encoding="utf-8")


def test_the_table_of_sizes(page):
    rows = re.findall(r"^\| `(.+?)` \| ([\d.]+) \| ([\d.]+) to ([\d.]+) \|", page, re.MULTILINE)
    assert rows
    for text, model, lower, upper in rows:
        assert parse_size(text).limits(float(model)) == (float(lower), float(upper))


def test_the_callouts(page):
    examples = re.findall(r"^    (\S.*)$", page, re.MULTILINE)
    assert examples
    for text in examples:
        assert len(parse_callout(text).lower) == text.count(";")
