"""Aggregates of numbers and truths, and the collecting of other values in a list."""

from __future__ import annotations

import ast
import math

from mosel_lite.datatypes import INTEGER, LINCTR
from mosel_lite.lowering import linear, python
from mosel_lite.lowering.loops import iterate, jump
from mosel_lite.lowering.writer import Writer
from mosel_lite.runtime.arithmetic import MAX_INT, MAX_REAL
from mosel_lite.runtime.sets import check_tuples
from mosel_lite.semantics import typed


def aggregate(writer: Writer, node: typed.Aggregate) -> ast.expr:
    if node.type == LINCTR:
        return linear.as_object(writer, node)
    return python.load(FORMS[node.operator](writer, node))


def accumulated(writer: Writer, node: typed.Aggregate) -> str:
    start, operator = (0, ast.Add()) if node.operator == "sum" else (1, ast.Mult())
    result = writer.variable(ast.Constant(start if node.type == INTEGER else float(start)))
    with iterate(writer, node.steps, node.body):
        writer.emit(ast.AugAssign(python.store(result), operator, writer.value(node.body)))
    return result


def extreme(writer: Writer, node: typed.Aggregate) -> str:
    sign, beats = (1, ast.Lt()) if node.operator == "min" else (-1, ast.Gt())
    result = writer.variable(ast.Constant(sign * math.inf))
    with iterate(writer, node.steps, node.body):
        value = writer.simple(writer.value(node.body))
        writer.emit(python.when(python.compare(value, beats, python.load(result)), [python.assign(result, value)]))
    empty = python.compare(python.load(result), ast.Eq(), ast.Constant(sign * math.inf))
    writer.emit(
        python.when(
            empty, [python.assign(result, ast.Constant(sign * (MAX_INT if node.type == INTEGER else MAX_REAL)))]
        )
    )
    return result


def quantified(writer: Writer, node: typed.Aggregate) -> str:
    deciding = node.operator == "or"
    result = writer.variable(ast.Constant(not deciding))
    outermost = len(writer.python_loops)
    with iterate(writer, node.steps, node.body, once=True):
        value = writer.value(node.body)
        with writer.nested() as decided:
            writer.emit(python.assign(result, ast.Constant(deciding)))
            jump(writer, "break", outermost)
        writer.emit(python.when(value if deciding else python.negation(value), decided))
    return result


def are_fixed(sources: list[typed.Expression], steps: list[typed.Step]) -> bool:
    """Whether the sets of a loop can be measured before it starts."""
    indices = {step.symbol for step in steps if isinstance(step, typed.Iterate)}
    is_plain = all(isinstance(part, typed.Load | typed.Constant | typed.Interval) for part in typed.walk(sources))
    return is_plain and indices.isdisjoint(typed.symbols_in(sources))


def collected(writer: Writer, node: typed.Aggregate) -> str:
    sources = [step.source for step in node.steps if isinstance(step, typed.Iterate)]
    if len(sources) == len(node.steps) and are_fixed(sources, node.steps):
        writer.emit(writer.call(check_tuples, *writer.values(sources)))
    result = writer.variable(python.listed([]))
    with iterate(writer, node.steps, node.body):
        writer.emit(python.method(python.load(result), "append", writer.value(node.body)))
    return result


FORMS = {
    "sum": accumulated,
    "prod": accumulated,
    "min": extreme,
    "max": extreme,
    "and": quantified,
    "or": quantified,
    "list": collected,
}
