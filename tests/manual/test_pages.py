"""The manual's links lead somewhere, its commands exist, and it leaves out no call or page."""

import re
import shlex

import pytest
from manual_pages import FENCED, PAGES, ROOT, blocks, text_of

import freecad_tol as tol
from freecad_tol.cli.main import build_parser


def prose(path):
    return FENCED.sub("", path.read_text("utf-8"))


def anchors(path):
    headings = re.findall(r"^#+ (.+)$", prose(path), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links(page):
    """The file and the anchor of each link within the project."""
    text = re.sub(r"`[^`\n]*`", "", prose(PAGES[page]))
    for target in re.findall(r"\]\((?!https?:)([^)]+)\)", text):
        name, _, anchor = target.partition("#")
        yield (PAGES[page].parent / name).resolve() if name else PAGES[page], anchor


def commands(program):
    """The page and the arguments of each use of a program, in a shell block or in backticks."""
    for page in PAGES:
        lines = "\n".join(blocks(page, "sh")).splitlines()
        lines += re.findall(r"`(make [^`]+)`", prose(PAGES[page]))
        for line in lines:
            words = [word.rpartition("/bin/")[2] for word in shlex.split(line, comments=True)]
            if program in words:
                yield page, words[words.index(program) + 1 :]


def test_links_and_anchors_resolve():
    broken = [
        (page, path.name, anchor)
        for page in PAGES
        for path, anchor in links(page)
        if not path.exists() or (anchor and anchor not in anchors(path))
    ]
    assert not broken


def test_the_readme_lists_every_page():
    assert {*PAGES.values()} - {path for path, _ in links("README")} == {PAGES["README"]}


def test_every_picture_and_example_is_linked():
    linked = {path for page in PAGES for path, _ in links(page)}
    assert not {*ROOT.glob("docs/images/*.png"), *ROOT.glob("examples/*.py")} - linked


def test_the_files_that_are_named_exist():
    named = re.compile(r"(?<![\w/])(?:tests|examples|benchmarks|scripts)/[\w/.-]*\w(?![\w{*])")
    missing = [
        (page, name)
        for page in PAGES
        for name in named.findall(text_of(page))
        if not (ROOT / name).exists()
    ]
    assert not missing


def test_the_api_page_has_every_call():
    listed = set(re.findall(r"(?:`|study\.)(\w+)[`(]", prose(PAGES["api"])))
    assert not {name for name in dir(tol.Study) if not name.startswith("_")} - listed


def test_the_make_targets_and_benchmarks_exist():
    targets = re.findall(r"^([\w-]+):", (ROOT / "Makefile").read_text("utf-8"), re.MULTILINE)
    found = [*commands("make")]
    assert ("README", ["test"]) in found
    for page, (target, *settings) in found:
        assert target in targets, page
        for name in " ".join(settings).removeprefix("ARGS=").split() if target == "bench" else ():
            assert (ROOT / "benchmarks" / f"{name}.py").exists(), page


@pytest.mark.parametrize(("page", "arguments"), [*commands("freecad-tol")])
def test_a_command_line_is_understood(page, arguments):
    if arguments == ["--help"]:
        assert "--help" in build_parser().format_help()
    else:
        assert build_parser().parse_args(arguments).execute
