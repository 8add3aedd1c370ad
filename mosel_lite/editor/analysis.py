"""Checks one model with all its files, and answers questions about places in them."""

from __future__ import annotations

import re
import sys
from collections.abc import Callable
from functools import cached_property
from itertools import chain
from pathlib import Path

from mosel_lite import limits
from mosel_lite.diagnostics import CompileError, Diagnostic, Fault, Source, Span
from mosel_lite.editor.positions import word_at
from mosel_lite.editor.recorder import Recorder, Use, place_of
from mosel_lite.files import Folders
from mosel_lite.semantics.program import check_and_declare, with_review
from mosel_lite.semantics.symbols import Scope
from mosel_lite.semantics.typed import Body
from mosel_lite.syntax.grammar import load_grammar
from mosel_lite.syntax.parser import Parsed, parse, starts_model
from mosel_lite.syntax.scanner import scan
from mosel_lite.syntax.tokens import Token

MOST_REPAIRS = 5


class PlainFiles(Folders):
    """Reading a pipe or a device could stop the server for ever."""

    def as_input(self, path: Path) -> Path:
        if not path.is_file():
            raise Fault(f"{path} is not a plain file")
        return path


def is_whole(source: Source) -> bool:
    """Whether it is a model or a package, and not a part for others to include."""
    try:
        return starts_model(source)
    except CompileError:
        return False


def tokens_of(source: Source) -> list[Token]:
    """Nothing, if a comment or a long text is left open."""
    try:
        return scan(source, load_grammar().words)[:-1]
    except CompileError:
        return []


def repaired(source: Source, error: CompileError) -> Source:
    """The text with a block closed, or without the line that stopped the parser. No name moves."""
    last, text = error.diagnostics[-1], source.text
    span = last.span or Span(source, 0, 0)
    closer = re.fullmatch(r"end it with `(end-\w+)`", last.hint)
    # Only at the end can text be added without moving a name.
    if closer and not re.search(r"\bend-(procedure|function)\b", text[span.end :]):
        ending = re.compile(r"^[ \t]*end-(model|package)\b|\Z", re.MULTILINE).search(text, span.end)
        assert ending
        return Source(source.name, f"{text[: ending.start()]}\n{closer[1]}\n{text[ending.start() :]}")
    return without_line(source, span)


def without_line(source: Source, span: Span) -> Source:
    """Spaces take the place of the span's first line, so that no name moves."""
    start, width = span.start - span.column + 1, len(span.line_text)
    return Source(source.name, source.text[:start] + " " * width + source.text[start + width :])


class Analysis:
    def __init__(self, source: Source, reader: Callable[[Path], Source]) -> None:
        sys.setrecursionlimit(max(sys.getrecursionlimit(), limits.CALL_DEPTH))
        folder = Path(source.name).parent
        self.source = source
        self.checker = Recorder(PlainFiles(folder, folder), reader)
        self.checker.sources[source.name] = source
        self.parsed: Parsed | None = None
        self.messages: list[Diagnostic] = []
        self.bodies: list[Body] = []
        try:
            self.parse()
            if self.parsed:
                found = self.check(self.parsed)
                self.messages = self.messages or found  # what is said of a repaired text would be a guess
        except RecursionError:
            self.messages.append(Diagnostic("this file nests too deeply to check"))
        finally:
            self.checker.folders.clean_up()

    def parse(self) -> None:
        source, start = self.source, "program" if is_whole(self.source) else "block"
        for _ in range(MOST_REPAIRS):
            try:
                self.parsed = parse(source, start)
                return
            except CompileError as error:
                self.messages = self.messages or list(error.diagnostics)
                source, before = repaired(source, error), source
                if source.text == before.text:
                    return

    def check(self, parsed: Parsed) -> list[Diagnostic]:
        try:
            self.bodies, messages = check_and_declare(self.checker, parsed.body.source, parsed)
            return messages
        except CompileError as error:
            return list(dict.fromkeys([*self.checker.messages, *error.diagnostics]))

    @cached_property
    def all_messages(self) -> list[Diagnostic]:
        """With those about legal mistakes, which no other request has to wait for."""
        return (
            with_review(self.checker, self.bodies, self.messages)
            if self.bodies and not self.first_error
            else self.messages
        )

    @property
    def first_error(self) -> Diagnostic | None:
        return next((message for message in self.messages if message.severity == "error"), None)

    @cached_property
    def tokens(self) -> list[Token]:
        """Those of all its files."""
        parts = (source for source in self.checker.sources.values() if source is not self.source)
        return [*(self.parsed.tokens if self.parsed else ()), *chain.from_iterable(map(tokens_of, parts))]

    def use_at(self, source: Source, offset: int) -> Use | None:
        word = word_at(source, offset)
        return self.checker.uses.get(place_of(word)) if word.text else None

    def scope_at(self, source: Source, offset: int) -> Scope:
        """That of the nearest name or statement above."""
        checker = self.checker
        marks = {span.start: scope for span, scope in checker.marks if span.source.name == source.name}
        start = max((at for at in marks if at <= offset), default=-1)
        extents = self.parsed.extents if self.parsed and source.name == self.source.name else []
        if any(start < extent.end < offset and "\n" in source.text[extent.end : offset] for extent in extents):
            return checker.globals
        return marks.get(start, checker.globals)
