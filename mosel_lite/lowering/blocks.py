"""Finds the loops that only copy one array to another, or fill one with a constant."""

from __future__ import annotations

from mosel_lite.datatypes import BLANKS, SetType
from mosel_lite.lowering.narrowing import cannot_fail
from mosel_lite.semantics import typed
from mosel_lite.semantics.typed import Expression, symbols_in


def block_assignment(loop: typed.Loop) -> list[Expression] | None:
    """The arguments for `assign_block`, if the loop is of that form."""
    heads = [step for step in loop.steps if isinstance(step, typed.Iterate) and isinstance(step.source.type, SetType)]
    symbols, sources = [head.symbol for head in heads], [head.source for head in heads]
    if (
        not heads
        or len(heads) < len(loop.steps)
        or symbols_in(sources) & set(symbols)
        or not all(map(cannot_fail, sources))
    ):
        return None

    def whole_array(cell: Expression) -> Expression | None:
        if not (isinstance(cell, typed.Cell) and isinstance(cell.array, typed.Load) and cell.type in BLANKS):
            return None
        return cell.array if [getattr(index, "symbol", None) for index in cell.indices] == symbols else None

    match loop.body:
        case [typed.Assign(target=cell, value=value, operator="")] if target := whole_array(cell):
            source = value if isinstance(value, typed.Constant) else whole_array(value)
            return [target, source, *sources] if source else None
    return None
