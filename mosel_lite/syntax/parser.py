"""Source text to syntax tree."""

from __future__ import annotations

from itertools import takewhile
from pathlib import Path
from typing import NamedTuple

from mosel_lite import limits
from mosel_lite.diagnostics import Diagnostic, Fault, Source, Span
from mosel_lite.files import decode, describe_failure
from mosel_lite.syntax.grammar import load_grammar
from mosel_lite.syntax.nodes import Declarations, Node
from mosel_lite.syntax.scanner import scan
from mosel_lite.syntax.statement_ends import StatementEnds


class Parsed(NamedTuple):
    """`doubtful_names` stand in statements that have errors, so they may have been declared there."""

    statements: list[Node]
    errors: list[Diagnostic]
    doubtful_names: set[str]


def read_source(path: Path, name: str) -> Source:
    try:
        with path.open("rb") as file:
            content = file.read(limits.SOURCE_BYTES + 1)
    except OSError as error:
        raise describe_failure("read", name, error) from None
    if len(content) > limits.SOURCE_BYTES:
        raise Fault(f"{name} is larger than {limits.SOURCE_BYTES >> 20} MB", "move its data to a data file")
    return Source(name, decode(content, name))


def parse(source: Source, start: str = "program", explicit_ends: bool = False) -> Parsed:
    """Parse from the grammar rule `start`. Raises CompileError where there is no going on after an error."""
    grammar = load_grammar()
    ends = StatementEnds(grammar, scan(source, grammar.words), start, explicit_ends)
    ends.run()
    return Parsed(grammar.build(ends.accepted, start), ends.errors, ends.doubtful_names)


def parse_entry(source: Source) -> Parsed:
    """Parse what is typed in a REPL: a whole model, declarations with no block around them, or statements."""
    kinds = [token.kind for token in scan(source, load_grammar().words)]
    if kinds[0] == "model":
        return parse(source)
    names = list(takewhile(lambda kind: kind in ("NAME", ","), kinds))
    following = kinds[len(names) : len(names) + 2]
    if not names or following[0] != ":" or following[1] in ("forall", "while", "repeat"):
        return parse(source, "block")
    parsed = parse(source, "declarations")
    return parsed._replace(statements=[Declarations(Span(source, 0, len(source.text)), False, parsed.statements)])
