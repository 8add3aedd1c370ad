"""Runs what the manual shows: `pycon` blocks as doctests, `repl` blocks in the REPL, `console` blocks as commands."""

import doctest
import re
import shlex
import shutil

import pytest
from conftest import ROOT

from mosel_lite.library import reference

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
PROMPT = re.compile(r"^(?:mosel|  \.\.\.)> ?(.*)\n", re.MULTILINE)


def blocks(language, page):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)


def each(language):
    return [
        pytest.param(block, id=f"{page.stem}-{number}")
        for page in PAGES
        for number, block in enumerate(blocks(language, page))
    ]


def assert_shown(shown, actual):
    """A line of `...` stands for any lines, and times may differ."""
    shown, actual = (
        re.sub(r"\d+\.\d+ s\b", "0 s", re.sub(r" +$", "", text, flags=re.MULTILINE)) for text in (shown, actual)
    )
    assert re.fullmatch(re.escape(shown).replace(re.escape("...\n"), "(?s:.*)"), actual), actual


@pytest.fixture(autouse=True)
def with_examples(in_scratch_folder, examples):
    shutil.copytree(examples, "examples")


@pytest.mark.parametrize("page", [page for page in PAGES if blocks("pycon", page)], ids=lambda page: page.stem)
def test_python(page):
    test = doctest.DocTestParser().get_doctest("\n".join(blocks("pycon", page)), {}, page.name, None, 0)
    assert doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE).run(test).failed == 0


@pytest.mark.parametrize("block", each("repl"))
def test_transcript(block, command):
    assert_shown(PROMPT.sub("", block), command(input="\n".join(PROMPT.findall(block)), merged=True).stdout)


@pytest.mark.parametrize("block", each("console"))
def test_commands(block, command):
    for line, shown in re.findall(r"^\$ mosel-lite (.*)\n((?:(?!\$ ).*\n)*)", block, re.MULTILINE):
        assert_shown(shown, command(*shlex.split(line), merged=True).stdout)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links(page):
    targets = re.findall(
        r"\]\((?!http)([^)#\s]+)", re.sub(r"(?s)```.*?```|`[^`]*`", "", page.read_text(encoding="utf-8"))
    )
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_reference_is_up_to_date():
    assert (ROOT / "docs" / "library.md").read_text(encoding="utf-8") == reference.page()
