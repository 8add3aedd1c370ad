"""Control flow."""

from __future__ import annotations

import ast
from contextlib import nullcontext

from mosel_lite.lowering import loops, python
from mosel_lite.lowering.blocks import block_assignment
from mosel_lite.lowering.vectorizing import attempt
from mosel_lite.lowering.writer import DEEPEST_EXPRESSION, Writer
from mosel_lite.runtime.blocks import assign_block
from mosel_lite.semantics import typed


def evaluate(writer: Writer, node: typed.Evaluate) -> None:
    writer.emit(writer.value(node.expression))


def block(writer: Writer, statements: list[typed.Statement]) -> list[ast.stmt]:
    with writer.nested() as lowered:
        writer.statements(statements)
    return lowered


def branch(writer: Writer, node: typed.If) -> None:
    arms = []
    for condition, body in node.branches:
        with writer.nested() as needed:
            test = writer.value(condition)
        arms.append((needed, test, block(writer, body)))
    rest = block(writer, node.otherwise)
    if len(arms) <= DEEPEST_EXPRESSION:
        for needed, test, lowered in reversed(arms):
            rest = [*needed, python.at_site(python.when(test, lowered, rest), writer.site)]
        writer.block += rest
        return
    # A long chain of `elif` would nest too deeply for CPython.
    undecided = writer.variable(ast.Constant(True))
    for needed, test, lowered in arms:
        arm = python.when(test, [python.assign(undecided, ast.Constant(False)), *lowered])
        writer.emit(python.when(python.load(undecided), [*needed, arm]))
    writer.emit(python.when(python.load(undecided), rest))


def loop(writer: Writer, node: typed.Loop) -> None:
    writer.mosel_loops.append(len(writer.python_loops))
    if node.condition is None:
        in_bulk = block_assignment(node) if writer.fast_paths else None
        done = writer.call(assign_block, *writer.values(in_bulk)) if in_bulk else attempt(writer, node)
        unless_done = loops.only_if(writer, python.negation(done)) if done else nullcontext()
        with unless_done, loops.iterate(writer, node.steps, node.body, once=True):
            writer.statements(node.body)
    else:
        conditional_loop(writer, node, node.condition)
    writer.mosel_loops.pop()


def conditional_loop(writer: Writer, node: typed.Loop, condition: typed.Expression) -> None:
    started = writer.variable(ast.Constant(False)) if node.keyword == "repeat" else None
    with writer.nested() as needed:
        test = writer.value(condition)
    direct = not needed and not started
    with loops.python_loop(writer, lambda body: ast.While(test if direct else ast.Constant(True), body, [])):
        if started:
            # The test comes first, so that `next` reaches it.
            writer.emit(python.when(python.load(started), [*needed, python.when(test, [ast.Break()])]))
            writer.emit(python.assign(started, ast.Constant(True)))
        elif needed:
            writer.block += needed
            writer.emit(python.when(python.negation(test), [ast.Break()]))
        writer.statements(node.body)


def jump(writer: Writer, node: typed.Jump) -> None:
    if node.keyword == "return":
        loops.leave_problems(writer, 0)
        writer.emit(leaving(writer))
        return
    starts = [*writer.mosel_loops, len(writer.python_loops)]
    outermost, following = starts[-node.loop_depth - 1], starts[-node.loop_depth]
    loops.jump(writer, node.keyword, outermost if node.keyword == "break" else following - 1)


def leaving(writer: Writer) -> ast.stmt:
    returned = writer.body.returned
    return ast.Return(python.load(returned.key) if returned else ast.Constant(None))


def with_problem(writer: Writer, node: typed.WithProblem) -> None:
    writer.emit(python.method(python.load("runtime"), "enter", writer.value(node.problem)))
    writer.problem_depth += 1
    writer.statements(node.body)
    loops.leave_problems(writer, writer.problem_depth - 1)
    writer.problem_depth -= 1
