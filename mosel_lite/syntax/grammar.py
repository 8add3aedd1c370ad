"""The Lark parser for mosel.lark, and a way to ask its tables what may come next."""

from __future__ import annotations

import pickle
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

from lark import Lark, Tree
from lark import __version__ as lark_version
from lark.grammar import Rule
from lark.lexer import Lexer
from lark.parse_tree_builder import ParseTreeBuilder
from lark.parsers.lalr_analysis import Shift
from platformdirs import user_cache_path

from mosel_lite.files import swapped_in
from mosel_lite.syntax.builder import Builder
from mosel_lite.syntax.tokens import END_OF_TEXT, Token

# The parser's states as a linked list, so that an earlier position can be kept at no cost.
Stack: TypeAlias = "tuple[int, Stack | None]"
STARTS = ["program", "block", "declarations"]


class NoLexer(Lexer):
    """Spares Lark building a lexer, since only its tables are wanted."""

    def __init__(self, configuration: object) -> None:
        pass

    def lex(self, lexer_state: object, parser_state: object = None) -> Iterator[Any]:
        return iter(())


def grammar_text() -> str:
    here = Path(__file__).parent
    packaged = here / "mosel.lark"
    return (packaged if packaged.exists() else here.parents[1] / "grammar" / "mosel.lark").read_text("utf-8")


def cache_file() -> Path | None:
    """The tables are a pickle, so they are kept in the user's own folder, never a shared one."""
    try:
        folder = user_cache_path("mosel-lite", appauthor=False)
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    except (OSError, RuntimeError):
        return None
    return folder / "parser-tables"


def build_lark(**options: Any) -> Lark:
    return Lark(grammar_text(), parser="lalr", lexer=NoLexer, start=STARTS, keep_all_tokens=True, **options)


class Tables(NamedTuple):
    """Lark's tables in a form that loads many times faster than its own cache.

    An action is the state to shift to, or the inverted position of the rule to reduce by.
    """

    terminals: dict[str, str]
    rules: list[Rule]
    actions: dict[int, dict[str, int]]
    first_states: dict[str, int]
    last_states: set[int]


def build_tables() -> Tables:
    lark = build_lark()
    table: Any = lark.parse_interactive("", STARTS[0]).parser_state.parse_conf.parse_table
    positions = {rule: position for position, rule in enumerate(lark.rules)}
    actions = {
        state: {str(name): target if action is Shift else ~positions[target] for name, (action, target) in row.items()}
        for state, row in table.states.items()
    }
    terminals = {terminal.pattern.value: terminal.name for terminal in lark.terminals}
    return Tables(terminals, lark.rules, actions, table.start_states, set(table.end_states.values()))


def load_tables() -> Tables:
    path, origin = cache_file(), (lark_version, STARTS, Tables._fields, grammar_text())
    if path is None:
        return build_tables()
    with suppress(Exception), path.open("rb") as file:  # a damaged pickle can raise anything
        if pickle.load(file) == origin:
            return Tables(*pickle.load(file))
    tables = build_tables()
    with suppress(OSError), swapped_in(path) as scratch:
        scratch.write_bytes(pickle.dumps(origin) + pickle.dumps(tuple(tables)))
    return tables


def passes_on(rule: Rule) -> bool:
    """Whether the rule's node is that of its one part."""
    is_single = (
        len(rule.expansion) == 1 and not rule.expansion[0].is_term and not rule.expansion[0].name.startswith("_")
    )
    return is_single and rule.options.expand1 and not rule.alias and not rule.options.empty_indices


class Grammar:
    def __init__(self) -> None:
        self._terminals, rules, self._actions, self._first_states, self._last_states = load_tables()
        self.words = frozenset(self._terminals)
        builder: Any = ParseTreeBuilder
        callbacks = builder(rules, Tree, maybe_placeholders=True).create_callback(Builder())
        self._reductions = [(len(rule.expansion), str(rule.origin.name), callbacks[rule]) for rule in rules]
        self._idle = {~position for position, rule in enumerate(rules) if passes_on(rule)}
        self._shortcuts: dict[tuple[int, int, str], int] = {}

    def _past_idle(self, below: int, state: int, terminal: str) -> int:
        """The state after a run of rules that only pass a node on, as a dozen do for each number in a list."""
        key = below, state, terminal
        if key not in self._shortcuts:
            while (action := self._actions[state].get(terminal, 0)) in self._idle:
                state = self._actions[below][self._reductions[~action][1]]
            self._shortcuts[key] = state
        return self._shortcuts[key]

    def begin(self, start: str) -> Stack:
        return self._first_states[start], None

    def advance(self, stack: Stack, kind: str) -> Stack | None:
        """The position after a token of this kind, or None if it cannot come here."""
        terminal, actions = self._terminals.get(kind, kind), self._actions
        top: Any = stack
        while (action := actions[top[0]].get(terminal)) is not None:
            if action >= 0:
                return action, top
            if action in self._idle:
                top = self._past_idle(top[1][0], top[0], terminal), top[1]
                continue
            size, name = self._reductions[~action][:2]
            for _ in range(size):
                top = top[1]
            top = actions[top[0]][name], top
            if kind == END_OF_TEXT and top[0] in self._last_states:
                return stack
        return None

    def build(self, tokens: Iterable[Token], start: str) -> Any:
        """The tree of tokens that `advance` has accepted."""
        actions, states = self._actions, [self._first_states[start]]
        values: list[Any] = []
        for token in tokens:
            terminal = self._terminals.get(token.kind, token.kind)
            while (action := actions[states[-1]][terminal]) < 0:
                if action in self._idle:
                    states[-1] = self._past_idle(states[-2], states[-1], terminal)
                    continue
                size, name, callback = self._reductions[~action]
                kept = len(values) - size
                values[kept:] = [callback(values[kept:])]
                states[kept + 1 :] = [actions[states[kept]][name]]
                if token.kind == END_OF_TEXT and states[-1] in self._last_states:
                    return values[-1]
            states.append(action)
            values.append(token)
        raise AssertionError("the tokens have no end")


@cache
def load_grammar() -> Grammar:
    return Grammar()
