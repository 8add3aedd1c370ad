"""The statement that is being typed."""

from __future__ import annotations

import re
from contextlib import suppress
from itertools import pairwise
from typing import NamedTuple

from mosel_lite.datatypes import Type
from mosel_lite.diagnostics import CompileError, Source, Span
from mosel_lite.editor.analysis import Analysis, is_whole, tokens_of, without_line
from mosel_lite.editor.positions import word_at
from mosel_lite.editor.project import Project
from mosel_lite.editor.recorder import Member, Recorder
from mosel_lite.semantics.symbols import Scope
from mosel_lite.syntax import nodes
from mosel_lite.syntax.mistakes import OPERATORS
from mosel_lite.syntax.parser import parse
from mosel_lite.syntax.tokens import BRACKETS, Token


class Bracket(NamedTuple):
    """One that is still open, the token before it, and the commas inside it so far."""

    kind: str
    start: int
    head: Token
    commas: int


def tokens_before(source: Source, offset: int) -> list[Token]:
    return tokens_of(Source(source.name, source.text[:offset]))


def open_brackets(tokens: list[Token]) -> list[Bracket]:
    brackets: list[Bracket] = []
    for previous, token in pairwise(tokens):
        continues = previous.kind in OPERATORS or previous.kind in BRACKETS or token.kind in OPERATORS
        if token.starts_line and not continues and token.kind not in BRACKETS.values():
            brackets.clear()
        if token.kind in BRACKETS:
            brackets.append(Bracket(token.kind, token.span.start, previous, 0))
        elif brackets and token.kind in BRACKETS.values():
            brackets.pop()
        elif brackets and token.kind == ",":
            brackets[-1] = brackets[-1]._replace(commas=brackets[-1].commas + 1)
    return brackets


class Surroundings(NamedTuple):
    """`owner` is the type of what stands before the dot, if the cursor is after one."""

    checker: Recorder
    scope: Scope
    owner: Type | None


def analysis_above(project: Project, source: Source, line_start: int) -> Analysis:
    """Names are declared before their use, so an earlier analysis serves while only this line has changed."""
    earlier = project.analyses.get(source.name)
    if earlier and earlier.parsed and is_whole(source) and project.has_same_parts(earlier):
        old, new = earlier.source.text, source.text
        if (
            old[:line_start] == new[:line_start]
            and old[line_start:].partition("\n")[2] == new[line_start:].partition("\n")[2]
        ):
            return earlier
    return project.analysis_of(source)


def surroundings(project: Project, source: Source, offset: int, brackets: list[Bracket]) -> Surroundings:
    word = word_at(source, offset)
    start = word.start - word.column + 1
    analysis = analysis_above(project, source, start)
    found = as_if_finished(analysis, word, brackets)
    if found.owner is None and re.search(r"([^\W\d]\w*|\))\.$", source.text[start : word.start]):
        # A name that is declared by assignment has no type while a faulty line mentions it.
        without = without_line(source, word)
        found = as_if_finished(project.imagine(analysis.source, {source.name: without}), word, brackets)
    return found


def as_if_finished(analysis: Analysis, word: Span, brackets: list[Bracket]) -> Surroundings:
    """Checks the line as if it ended with the word, and the brackets that it lacks."""
    source, start = word.source, word.start - word.column + 1
    typed = source.text[start : word.start]
    scope = analysis.scope_at(source, word.start - len(typed.lstrip()))
    # The line may go on from the one above, or be the head of a block.
    typed = re.sub(r"^\s*((if|elif|while|until|case|and|or)\b|[-+*/,])", "", typed)
    closers = "".join(BRACKETS[bracket.kind] for bracket in reversed(brackets) if bracket.start >= start)
    for ending in ("", " 0", " writeln"):  # an aggregate or a loop needs a body
        with suppress(CompileError, RecursionError):
            parsed = parse(Source("", f"{typed}_{closers}{ending}"), "block")
            checker = analysis.checker.aside(scope)
            checker.statements([node for node in parsed.statements if not isinstance(node, nodes.Directive)])
            if use := checker.uses.get(("", len(typed))):
                inner = next(found for span, found in reversed(checker.marks) if span.start <= len(typed) < span.end)
                owner = use.meaning.owner if isinstance(use.meaning, Member) else None
                return Surroundings(analysis.checker, inner, owner)
    return Surroundings(analysis.checker, scope, None)
