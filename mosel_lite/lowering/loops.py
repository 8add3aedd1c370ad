"""Python loops for the head of a `forall` or an aggregate, and jumps out of them."""

from __future__ import annotations

import ast
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any

from mosel_lite.datatypes import RANGE, SetType
from mosel_lite.lowering import python
from mosel_lite.lowering.narrowing import Clipped, Selecting, narrowed
from mosel_lite.lowering.writer import PythonLoop, Writer
from mosel_lite.runtime.selection import select, select_watchfully
from mosel_lite.semantics import typed
from mosel_lite.semantics.symbols import Symbol
from mosel_lite.semantics.typed import Expression


@contextmanager
def python_loop(writer: Writer, build: Callable[[list[ast.stmt]], ast.stmt]) -> Iterator[None]:
    loop = PythonLoop(writer.problem_depth)
    writer.python_loops.append(loop)
    with writer.nested() as body:
        yield
    writer.python_loops.pop()
    for flag in loop.flags.values():
        writer.emit(python.assign(flag, ast.Constant(False)))
    writer.emit(build(body or [ast.Pass()]))
    for flag, keyword in loop.tests.items():
        onward: list[ast.stmt] = (
            [python.assign(flag, ast.Constant(False)), ast.Continue()] if keyword == "next" else [ast.Break()]
        )
        writer.emit(python.when(python.load(flag), onward))


def jump(writer: Writer, keyword: str, position: int) -> None:
    """`break` or `next` of the Python loop at this position in the stack."""
    target, *inner = writer.python_loops[position:]
    leave_problems(writer, target.problem_depth)
    if not inner:
        writer.emit(ast.Break() if keyword == "break" else ast.Continue())
        return
    flag = target.flags.setdefault(keyword, writer.new_temporary())
    for loop in inner:
        loop.tests[flag] = keyword if loop is inner[0] else "break"
    writer.emit(python.assign(flag, ast.Constant(True)))
    writer.emit(ast.Break())


def leave_problems(writer: Writer, depth: int) -> None:
    for _ in range(writer.problem_depth - depth):
        writer.emit(python.method(python.load("runtime"), "leave"))


@contextmanager
def iterate(writer: Writer, steps: Sequence[typed.Step], body: Any, once: bool = False) -> Iterator[None]:
    """What is emitted inside runs for each accepted tuple. `once` wraps a head with no index in a loop of one turn."""
    outer = writer.indices
    with ExitStack() as stack:
        if once and not any(isinstance(step, typed.Iterate) for step in steps):
            stack.enter_context(for_loop(writer, [], ast.Constant("1")))
        for step in narrowed(steps, body) if writer.fast_paths else steps:
            if isinstance(step, typed.Iterate):
                stack.enter_context(for_loop(writer, [step.symbol], members(writer, step.source)))
            elif isinstance(step, Clipped):
                stack.enter_context(for_loop(writer, [step.loop.symbol], clipped_range(writer, step)))
            elif isinstance(step, Selecting):
                stack.enter_context(for_loop(writer, [loop.symbol for loop in step.loops], selected(writer, step)))
            elif isinstance(step, typed.Filter):
                stack.enter_context(only_if(writer, writer.value(step.condition)))
            else:
                assert isinstance(step, typed.Perform)
                writer.statements([step.statement])
        yield
    writer.indices = outer


def for_loop(writer: Writer, symbols: list[Symbol], source: ast.expr) -> Any:
    names: list[ast.expr] = [python.store(symbol.key) for symbol in symbols] or [python.store(writer.new_temporary())]
    target = names[0] if len(names) == 1 else ast.Tuple(names, ast.Store())
    writer.indices += tuple((symbol.name, symbol.key) for symbol in symbols if symbol.name)
    return python_loop(writer, lambda body: ast.For(target, source, body, []))


@contextmanager
def only_if(writer: Writer, test: ast.expr) -> Iterator[None]:
    with writer.nested() as body:
        yield
    writer.emit(python.when(test, body))


def members(writer: Writer, source: Expression) -> ast.expr:
    """What a loop runs over: a snapshot, so that the loop's body may change the original."""
    if isinstance(source, typed.Interval):
        first, last = writer.values([source.left, source.right])
        return writer.call(range, first, plus(last, 1))
    value = writer.value(source)
    if isinstance(source.type, SetType):
        return python.attribute(value, "members") if source.type == RANGE else python.method(value, "ordered")
    return writer.call(tuple, value)


def clipped_range(writer: Writer, step: Clipped) -> ast.expr:
    """Each limit is evaluated only if the plain loop would have reached it, and with the same index."""
    symbol, source, outer = step.loop.symbol, step.loop.source, writer.indices
    if isinstance(source, typed.Interval):
        first, last = writer.values([source.left, source.right])
        ends = first, plus(last, 1)
    else:
        whole = writer.hold(members(writer, source))
        ends = python.attribute(whole, "start"), python.attribute(whole, "stop")
    writer.emit(python.assign(symbol.key, ends[0]))
    start, stop = symbol.key, writer.variable(ends[1])
    writer.indices += ((symbol.name, symbol.key),)
    for operator, limit in step.limits:
        with only_if(writer, python.compare(python.load(start), ast.Lt(), python.load(stop))):
            value = writer.simple(writer.value(limit))
            for key, beyond, shifts in (
                (start, ast.Gt(), {">": 1, ">=": 0, "=": 0}),
                (stop, ast.Lt(), {"<": 0, "<=": 1, "=": 1}),
            ):
                if operator in shifts:
                    end = plus(value, shifts[operator])
                    writer.emit(python.when(python.compare(end, beyond, python.load(key)), [python.assign(key, end)]))
    writer.indices = outer
    return writer.call(range, python.load(start), python.load(stop))


def plus(value: ast.expr, number: int) -> ast.expr:
    return ast.BinOp(value, ast.Add(), ast.Constant(number)) if number else value


def selected(writer: Writer, step: Selecting) -> ast.expr:
    sources = [writer.simple(source) for source in writer.values([loop.source for loop in step.loops])]
    bound = python.key_of(writer.values(list(step.bound.values())))
    pattern = ast.Constant((step.free, tuple(step.bound)))  # type: ignore[arg-type]
    found = writer.call(
        select_watchfully if step.watchful else select, writer.value(step.array), pattern, bound, *sources
    )
    if not step.may_fail:
        return found
    # A plain loop over an empty set would never evaluate the subscripts.
    filled = [python.attribute(source, "members") for source in sources]
    return ast.IfExp(ast.BoolOp(ast.And(), filled) if filled[1:] else filled[0], found, ast.Constant(()))  # type: ignore[arg-type]
