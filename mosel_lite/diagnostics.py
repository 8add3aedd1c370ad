"""Places in source text, messages about them, and the errors that carry the messages."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterable
from functools import cached_property
from itertools import accumulate
from typing import Literal, NamedTuple

EXCERPT_WIDTH = 120


class Source:
    """A model, a data file or a REPL entry. Lines end in a line feed alone."""

    def __init__(self, name: str, text: str) -> None:
        self.name = name
        self.text = text

    @cached_property
    def line_starts(self) -> list[int]:
        return [0, *accumulate(len(line) + 1 for line in self.text.split("\n"))]


class Span(NamedTuple):
    source: Source
    start: int
    end: int

    @property
    def text(self) -> str:
        return self.source.text[self.start : self.end]

    @property
    def brief(self) -> str:
        """The text on one line, short enough to quote in a message."""
        text = " ".join(self.text.split())
        return text if len(text) <= 40 else text[:37] + "..."

    @property
    def line(self) -> int:
        return bisect_right(self.source.line_starts, self.start)

    @property
    def column(self) -> int:
        return self.start - self.source.line_starts[self.line - 1] + 1

    @property
    def line_text(self) -> str:
        starts = self.source.line_starts
        return self.source.text[starts[self.line - 1] : starts[self.line] - 1]

    @property
    def place(self) -> str:
        return f"{self.source.name}:{self.line}"

    def to(self, last: Span) -> Span:
        return Span(self.source, self.start, last.end)

    def excerpt(self) -> tuple[str, str]:
        """The source line, cut to fit, and the carets that go under it."""
        line, offset = self.line_text, self.column - 1
        if offset > EXCERPT_WIDTH - 20:
            line, offset = "..." + line[offset - 60 :], 63
        if len(line) > EXCERPT_WIDTH:
            line = line[:EXCERPT_WIDTH] + "..."
        line = "".join(letter if letter.isprintable() or letter == "\t" else " " for letter in line)
        indent = len(line[:offset].expandtabs(4))
        marked = len(line[: offset + self.end - self.start].expandtabs(4)) - indent
        return line.expandtabs(4).rstrip(), " " * indent + "^" * max(marked, 1)


class Diagnostic(NamedTuple):
    """One message: what is wrong, where, the circumstances (`notes`) and the repair (`hint`)."""

    message: str
    span: Span | None = None
    hint: str = ""
    notes: tuple[str, ...] = ()
    severity: Literal["error", "warning", "note"] = "error"

    @property
    def file(self) -> str | None:
        return self.span.source.name if self.span else None

    @property
    def line(self) -> int | None:
        return self.span.line if self.span else None

    @property
    def column(self) -> int | None:
        return self.span.column if self.span else None

    def parts(self) -> list[tuple[str, str]]:
        """The printed form as (role, text) pieces, so that a terminal can colour them."""
        place = f"{self.span.place}:{self.column}" if self.span else "mosel-lite"
        parts = [("place", f"{place}: "), (self.severity, f"{self.severity}: "), ("message", self.message)]
        if self.span:
            line, carets = self.span.excerpt()
            parts += [("source", f"\n    {line}"), (self.severity, f"\n    {carets}")]
        parts += [("source", f"\n  {note}") for note in self.notes]
        if self.hint:
            parts.append(("hint", f"\n  hint: {self.hint}"))
        return parts

    def __str__(self) -> str:
        return "".join(text for _, text in self.parts())


class MoselError(Exception):
    """A fault in the user's model, data or command. Any other exception is a bug in mosel-lite."""

    def __init__(self, diagnostics: Iterable[Diagnostic]) -> None:
        self.diagnostics = tuple(diagnostics)
        super().__init__(self.diagnostics)

    def __str__(self) -> str:
        return "\n".join(map(str, self.diagnostics))


class CompileError(MoselError):
    """The model was refused, and none of it ran."""


class IncompleteInputError(CompileError):
    """The text stops in the middle of a block or an expression, so more input could complete it."""


class RunError(MoselError):
    """The model stopped while it ran."""


class Fault(Exception):
    """One problem, raised where it is found. Without a span, it is placed at the statement being run."""

    def __init__(self, message: str, hint: str = "", span: Span | None = None, notes: Iterable[str] = ()) -> None:
        super().__init__(message)
        self.diagnostic = Diagnostic(message, span, hint, tuple(notes))


def nearest(word: str, known: Iterable[str]) -> str | None:
    """The known word that `word` is most likely a misspelling of."""
    from difflib import get_close_matches

    by_lower_case = {candidate.lower(): candidate for candidate in known if candidate != word}
    matches = get_close_matches(word.lower(), by_lower_case, n=1, cutoff=0.7)
    return by_lower_case[matches[0]] if matches else None


def did_you_mean(word: str, known: Iterable[str]) -> str:
    match = nearest(word, known)
    return f"did you mean `{match}`?" if match else ""


def counted(number: int, noun: str, plural: str = "") -> str:
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"
