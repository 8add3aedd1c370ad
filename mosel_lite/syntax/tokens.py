"""Tokens, and the words that open and close blocks."""

from __future__ import annotations

from typing import Any

from mosel_lite.diagnostics import Span

END_OF_TEXT = "$END"
BRACKETS = {"(": ")", "[": "]", "{": "}"}


class Token:
    """`kind` is the keyword or operator in its usual spelling, or a name in capitals from the grammar."""

    __slots__ = ("kind", "span", "starts_line", "value")

    def __init__(self, kind: str, span: Span, value: Any = None, starts_line: bool = False) -> None:
        self.kind = kind
        self.span = span
        self.value = value
        self.starts_line = starts_line

    @property
    def indent(self) -> int:
        line = self.span.line_text.expandtabs(4)
        return len(line) - len(line.lstrip())

    @property
    def ends_block(self) -> bool:
        return self.kind.startswith("end-") or self.kind in ("else", "elif", "until", END_OF_TEXT)
