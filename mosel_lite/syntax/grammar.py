"""The Lark parser for mosel.lark, and a way to ask its tables what may come next."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path
from typing import Any, TypeAlias

from lark import Lark
from lark.lexer import Lexer
from lark.parsers.lalr_analysis import Shift
from platformdirs import user_cache_path

from mosel_lite.syntax.builder import Builder
from mosel_lite.syntax.tokens import END_OF_TEXT, Token

# The parser's states as a linked list, so that an earlier position can be kept at no cost.
Stack: TypeAlias = "tuple[int, Stack | None]"
STARTS = ["program", "block", "declarations"]


class FedLexer(Lexer):
    """Spares Lark building a lexer of its own: tokens are fed to the parser one by one."""

    def __init__(self, configuration: object) -> None:
        pass

    def lex(self, lexer_state: object, parser_state: object = None) -> Iterator[Any]:
        return iter(())


def grammar_text() -> str:
    here = Path(__file__).parent
    packaged = here / "mosel.lark"
    return (packaged if packaged.exists() else here.parents[1] / "grammar" / "mosel.lark").read_text("utf-8")


def cache_file() -> str | bool:
    """The tables are a pickle, so they are kept in the user's own folder, never a shared one."""
    try:
        folder = user_cache_path("mosel-lite", appauthor=False)
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    except (OSError, RuntimeError):
        return False
    return str(folder / "parser-tables")


def build_lark(**options: Any) -> Lark:
    return Lark(grammar_text(), parser="lalr", lexer=FedLexer, start=STARTS, keep_all_tokens=True, **options)


class Grammar:
    def __init__(self) -> None:
        self._lark = build_lark(transformer=Builder(), cache=cache_file())
        self._terminals = {terminal.pattern.value: terminal.name for terminal in self._lark.terminals}
        self.words = frozenset(self._terminals)
        table = self._lark.parse_interactive("", STARTS[0]).parser_state.parse_conf.parse_table
        self._actions: Any = table.states
        self._first_states = table.start_states
        self._last_states = set(table.end_states.values())

    def begin(self, start: str) -> Stack:
        return self._first_states[start], None

    def advance(self, stack: Stack, kind: str) -> Stack | None:
        """The position after a token of this kind, or None if it cannot come here."""
        terminal, actions = self._terminals.get(kind, kind), self._actions
        top: Any = stack
        while action := actions[top[0]].get(terminal):
            if action[0] is Shift:
                return action[1], top
            for _ in action[1].expansion:
                top = top[1]
            top = actions[top[0]][action[1].origin.name][1], top
            if kind == END_OF_TEXT and top[0] in self._last_states:
                return stack
        return None

    def build(self, tokens: Iterable[Token], start: str) -> Any:
        """The tree of tokens that `advance` has accepted."""
        state = self._lark.parse_interactive("", start).parser_state
        for token in tokens:
            token.type = self._terminals.get(token.kind, token.kind)
            tree = state.feed_token(token, token.kind == END_OF_TEXT)  # type: ignore[arg-type]
        return tree


@cache
def load_grammar() -> Grammar:
    return Grammar()
