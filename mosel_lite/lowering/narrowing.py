"""Finds the loops that an `exists` condition confines to an array's stored cells.

The condition stays in place, so narrowing only skips tuples that it would have rejected.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Any

from mosel_lite.datatypes import BLANKS, SetType
from mosel_lite.semantics import typed
from mosel_lite.semantics.symbols import Symbol
from mosel_lite.semantics.typed import Expression, has_effects, symbols_in, walk
from mosel_lite.syntax.nodes import node

CANNOT_FAIL = (typed.Load, typed.Constant, typed.Sum, typed.Convert, typed.Compare, typed.Logical, typed.Interval)


@node
class Selecting(typed.Step):
    """Several loops as one, over the `free` dimensions of the cells that match the `bound` subscripts."""

    loops: list[typed.Iterate]
    array: Expression
    free: tuple[int, ...]
    bound: dict[int, Expression]
    watchful: bool
    may_fail: bool


class Changes:
    """What a loop may change while it runs."""

    def __init__(self, *parts: Any) -> None:
        inside = list(walk(*parts))
        self.anything = any(isinstance(part, typed.Invoke) for part in inside)
        self.scalars = {
            part.target.symbol
            for part in inside
            if isinstance(part, typed.Assign) and isinstance(part.target, typed.Load)
        }
        self.collections = self.anything or any(
            (isinstance(part, typed.Cell) and part.creating)
            or (isinstance(part, typed.Field) and any(isinstance(other, typed.Assign) for other in inside))
            or (
                isinstance(part, typed.Apply)
                and part.effects
                and any(given.type not in BLANKS for given in part.arguments)
            )
            for part in inside
        )

    def leaves(self, expression: Expression) -> bool:
        """Whether the expression has the same value all through the loop."""
        if has_effects(expression):
            return False
        variable = [symbol for symbol in symbols_in(expression) if symbol.role != "constant"]
        return all(
            (symbol.role == "index" or not (self.anything or symbol in self.scalars))
            if symbol.type in BLANKS or symbol.type.name == "mpvar"
            else not self.collections
            for symbol in variable
        )


def cannot_fail(expression: Expression) -> bool:
    return all(isinstance(part, CANNOT_FAIL) for part in walk(expression))


def conjuncts(condition: Expression) -> Iterator[Expression]:
    if isinstance(condition, typed.Logical) and condition.operator == "and":
        for operand in condition.operands:
            yield from conjuncts(operand)
    else:
        yield condition


def guards(condition: Expression) -> Iterator[typed.Cell]:
    """The cells that must exist, as far as nothing before them could fail or have an effect."""
    for test in conjuncts(condition):
        if isinstance(test, typed.Exists) and isinstance(test.cell.array, typed.Load) and not has_effects(test):
            shape = test.cell.array.symbol.shape
            if test.cell.array.symbol.role != "index" and (shape is None or shape.dynamic):
                yield test.cell
            if all(map(cannot_fail, test.cell.indices)):
                continue
        if not cannot_fail(test):
            return


def narrowed(steps: Sequence[typed.Step], body: Any) -> Iterator[typed.Step]:
    runs = [list(run) for _, run in groupby(steps, key=lambda step: isinstance(step, typed.Iterate))]
    for run, following in zip(runs, [*runs[1:], []], strict=True):
        loops = [step for step in run if isinstance(step, typed.Iterate)]
        test = next(iter(following), None)
        cells = list(guards(test.condition)) if loops and isinstance(test, typed.Filter) else []
        if cells and not has_effects(loops):
            yield from narrowed_run(loops, cells, Changes(steps, body))
        else:
            yield from run


def narrowed_run(loops: list[typed.Iterate], cells: list[typed.Cell], changes: Changes) -> Iterator[typed.Step]:
    while loops:
        choices = [choice for cell in cells if (choice := selecting(loops, cell, changes, cell is cells[0]))]
        best = max(choices, key=lambda choice: (len(choice.bound), len(choice.loops)), default=None)
        yield best or loops[0]
        loops = loops[len(best.loops) if best else 1 :]


def selecting(loops: list[typed.Iterate], cell: typed.Cell, changes: Changes, tested_first: bool) -> Selecting | None:
    """The longest start of `loops` that the cell's array can supply."""
    dimensions: dict[Symbol, int] = {
        index.symbol: dimension for dimension, index in enumerate(cell.indices) if isinstance(index, typed.Load)
    }
    unbound = {loop.symbol for loop in loops}
    taken: list[typed.Iterate] = []
    for loop in loops:
        source = loop.source
        steady = not symbols_in(source) & unbound and (
            isinstance(source, typed.Load) or (cannot_fail(source) and changes.leaves(source))
        )
        if loop.symbol not in dimensions or not isinstance(source.type, SetType) or (taken and not steady):
            break
        taken.append(loop)
    if not taken:
        return None
    evaluated_anyway = tested_first and len(taken) == len(loops)
    bound = {
        dimension: index
        for dimension, index in enumerate(cell.indices)
        if not symbols_in(index) & unbound and changes.leaves(index) and (evaluated_anyway or cannot_fail(index))
    }
    free = tuple(dimensions[loop.symbol] for loop in taken)
    return Selecting(
        cell.span, taken, cell.array, free, bound, changes.collections, not all(map(cannot_fail, bound.values()))
    )
