"""`read` and `readln`, which become a test and an assignment for each argument."""

from __future__ import annotations

from mosel_lite.datatypes import BLANKS, BOOLEAN, NOTHING, STRING
from mosel_lite.diagnostics import Fault
from mosel_lite.runtime import scanning
from mosel_lite.semantics import typed
from mosel_lite.semantics.assignments import store
from mosel_lite.semantics.checker import Checker
from mosel_lite.semantics.coercion import described
from mosel_lite.semantics.references import editable, is_assignable
from mosel_lite.semantics.shapes import detail
from mosel_lite.semantics.typed import Statement
from mosel_lite.syntax import nodes


def reading(checker: Checker, written: nodes.Node) -> list[Statement] | None:
    name, arguments = (written.target, written.arguments) if isinstance(written, nodes.Call) else (written, [])
    if not isinstance(name, nodes.Name) or name.name not in ("read", "readln") or checker.scope.find(name.name):
        return None
    span = written.span

    def step(function: object, *details: object) -> Statement:
        assert callable(function)
        return typed.Evaluate(
            span, typed.Apply(span, NOTHING, function, [detail(span, item) for item in details], True)
        )

    statements = [step(scanning.begin, name.name == "readln")]
    for value in checker.known(*arguments):
        scalar = STRING if value.type.name == "text" else value.type
        if scalar not in BLANKS:
            raise Fault(
                f"`{name.name}` cannot read {described(value.type)}", "read one number or string at a time", value.span
            )
        if is_assignable(value):
            found = typed.Apply(span, BOOLEAN, scanning.find, [detail(span, scalar)], effects=True)
            token = typed.Apply(value.span, scalar, scanning.found, [], effects=True)
            statements.append(typed.If(span, [(found, [store(checker, editable(value), token, value.span)])], []))
        else:
            statements.append(typed.Evaluate(span, typed.Apply(span, NOTHING, scanning.match, [value], effects=True)))
    return [*statements, step(scanning.finish)]
