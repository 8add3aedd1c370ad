"""Typed routines to Python bytecode."""

from __future__ import annotations

import ast
from collections.abc import Callable
from types import CodeType
from typing import Any

from mosel_lite.lowering import aggregates, expressions, linear, places, python, statements
from mosel_lite.lowering.nesting import flatten
from mosel_lite.lowering.writer import Writer
from mosel_lite.runtime.sites import CODE_NAME
from mosel_lite.runtime.state import Runtime
from mosel_lite.semantics import typed

MAIN = "main"
RULES: dict[type, Callable[..., Any]] = {
    typed.Constant: expressions.constant,
    typed.Listing: expressions.listing,
    typed.Interval: expressions.interval,
    typed.Apply: expressions.apply,
    typed.Invoke: expressions.invoke,
    typed.Convert: expressions.convert,
    typed.Sum: expressions.total,
    typed.Arithmetic: expressions.product,
    typed.Compare: expressions.comparison,
    typed.Logical: expressions.logical,
    typed.Conditional: expressions.conditional,
    typed.Aggregate: aggregates.aggregate,
    typed.Load: places.load,
    typed.Cell: places.cell,
    typed.Field: places.field,
    typed.Exists: places.exists,
    typed.Assign: places.assignment,
    typed.Relation: linear.as_object,
    typed.Constrain: linear.constrain,
    typed.Define: linear.define,
    typed.Evaluate: statements.evaluate,
    typed.If: statements.branch,
    typed.Loop: statements.loop,
    typed.Jump: statements.jump,
    typed.WithProblem: statements.with_problem,
}


def lower(bodies: list[typed.Body], runtime: Runtime) -> CodeType:
    """Code that defines each routine, and the top level as the function MAIN."""
    module = ast.Module([definition(body, runtime) for body in bodies], [])
    return compile(ast.fix_missing_locations(module), CODE_NAME, "exec")


def definition(body: typed.Body, runtime: Runtime) -> ast.stmt:
    writer = Writer(runtime, RULES, body)
    writer.statements(body.statements)
    writer.emit(statements.leaving(writer))
    parameters = [symbol.key for symbol in body.routine.parameters] if body.routine else []
    shared: set[str] = set()
    block = flatten(writer.block, shared, writer.stored_globals)
    if body.has_local_controls and body.routine:
        start, end = (
            ast.Expr(python.method(python.load("runtime"), name))
            for name in ("begin_local_controls", "end_local_controls")
        )
        block = [start, ast.Try(block, [], [], [end])]
    preamble: list[ast.stmt] = [ast.Global(sorted(writer.stored_globals))] if writer.stored_globals else []
    preamble += [python.assign(key, ast.Constant(None)) for key in sorted(shared - set(parameters))]
    return python.at_site(
        python.function(body.routine.key if body.routine else MAIN, parameters, preamble + block), writer.site
    )
