"""What statements may change, as far as their text shows."""

from __future__ import annotations

import re
from collections.abc import Container, Iterable, Iterator, Sequence

from mosel_lite.data import block
from mosel_lite.datatypes import BLANKS, ArrayType, UnionType
from mosel_lite.semantics import typed
from mosel_lite.semantics.symbols import Symbol

WRITING = re.compile(r"f?write(ln)?_?\b")


def path_to(reference: typed.Expression) -> list[typed.Expression]:
    """The reference, then the array or the record that it is part of, and so on outwards."""
    path = [reference]
    while isinstance(last := path[-1], typed.Cell | typed.Field):
        path.append(last.array if isinstance(last, typed.Cell) else last.record)
    return path


def holder(reference: typed.Expression) -> Symbol | None:
    outermost = path_to(reference)[-1]
    return outermost.symbol if isinstance(outermost, typed.Load) else None


def holders(references: Iterable[typed.Expression]) -> set[Symbol]:
    return set(filter(None, map(holder, references)))


def writing_blocks(parts: Iterable[typed.Typed]) -> set[Symbol]:
    """The hidden names of the blocks `initializations to` that they open."""
    return holders(
        part.target
        for part in parts
        if isinstance(part, typed.Assign) and isinstance(part.value, typed.Apply) and part.value.function is block.begin
        if isinstance(reading := part.value.arguments[1], typed.Constant) and not reading.value
    )


def is_transfer(call: typed.Apply) -> bool:
    """Of an item of `initializations`. Its arguments are the block, the label, and then what is read or written."""
    return call.function in (block.Block.transfer, block.Block.transfer_if_present)


def changed_references(parts: Iterable[typed.Typed], writers: Container[Symbol | None]) -> Iterator[typed.Expression]:
    """What these nodes may change themselves, leaving aside the routines that they call."""
    for part in parts:
        if isinstance(part, typed.Assign | typed.Define):
            yield part.target
        elif isinstance(part, typed.Cell) and part.creating:
            yield part
        elif isinstance(part, typed.Apply) and part.effects and not WRITING.match(part.span.text):
            # One with a label is an assignment, which only reads its other arguments.
            given = part.arguments[:1] if part.label else part.arguments
            if given and holder(given[0]) not in writers:
                yield from (argument for argument in given[is_transfer(part) :] if argument.type not in BLANKS)


def passed_on(parts: Iterable[typed.Typed]) -> Iterator[typed.Expression]:
    """What these nodes make known under another name."""
    for part in parts:
        given: Sequence[typed.Expression] = ()
        if isinstance(part, typed.Invoke):
            given = part.arguments or ()
        elif isinstance(part, typed.Listing):
            given = part.items
        elif isinstance(part, typed.Conditional):
            given = part.chosen, part.otherwise
        elif isinstance(part, typed.Assign):
            given = [part.value]
        elif isinstance(part, typed.Apply):
            given = [one for one in part.arguments if one.type == part.type or isinstance(part.type, UnionType)]
        yield from (value for value in given if value.type not in BLANKS)


def growing_sets(symbol: Symbol) -> set[Symbol]:
    if not (symbol.shape and isinstance(symbol.type, ArrayType)) or symbol.shape.layout:
        return set()
    return {
        used for used in typed.symbols_in(symbol.shape.maker) if used.role == "variable" and used.type not in BLANKS
    }
