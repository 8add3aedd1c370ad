"""`initializations from` and `to`, which become a call for each item."""

from __future__ import annotations

import operator

from mosel_lite.data import block
from mosel_lite.data.targets import Form, data_fields, within
from mosel_lite.datatypes import (
    ANY,
    BLANKS,
    BOOLEAN,
    NOTHING,
    STRING,
    ArrayType,
    CollectionType,
    RecordType,
    Type,
    UnionType,
)
from mosel_lite.diagnostics import Fault
from mosel_lite.runtime.state import Runtime
from mosel_lite.semantics import typed
from mosel_lite.semantics.checker import Checker
from mosel_lite.semantics.coercion import described, expect
from mosel_lite.semantics.references import assignable, is_assignable
from mosel_lite.semantics.shapes import detail
from mosel_lite.semantics.symbols import Symbol
from mosel_lite.semantics.typed import Expression, Statement
from mosel_lite.syntax import nodes


class MemberItem(nodes.Item):
    """Of a namespace. The file need not have it."""


def initializations(checker: Checker, node: nodes.Initializations) -> list[Statement]:
    span = node.span
    name = expect(checker, node.file, STRING, "a file name")
    finalizes = typed.Constant(span, BOOLEAN, "noautofinal" not in checker.options)
    opened, opening = checker.temporary(
        typed.Apply(span, ANY, block.begin, [name, detail(span, node.reading), finalizes], True)
    )
    statements = [opening]
    for item in (member for written in node.items for member in namespace_items(checker, written, node.reading)):
        with checker.recovering(item.span):
            statements += transfer(checker, item, opened, node.reading)
    return [*statements, typed.Evaluate(span, typed.Apply(span, NOTHING, block.Block.end, [opened], effects=True))]


def namespace_items(checker: Checker, item: nodes.Item, reading: bool) -> list[nodes.Item]:
    """A namespace stands for its variables. Under the label "a", its member `x` is "a~x"."""
    [space, *others] = item.targets
    if others or item.is_evaluation or not isinstance(space, nodes.Name) or checker.scope.find(space.name):
        return [item]
    members = [
        name
        for name, meaning in checker.globals.visible().items()
        if name.startswith(space.name + "~") and isinstance(meaning, Symbol)
        if not (reading and meaning.role == "constant") and not unsupported(checker, meaning.type, (), reading)
    ]
    start = item.label or nodes.Literal(space.span, space.name)
    return [
        MemberItem(
            item.span,
            [nodes.Name(space.span, name)],
            nodes.Chain(item.span, [("+", start), ("+", nodes.Literal(space.span, name.removeprefix(space.name)))]),
            False,
        )
        for name in members
    ] or [item]


def transfer(checker: Checker, item: nodes.Item, opened: Expression, reading: bool) -> list[Statement]:
    span = item.span
    if item.is_evaluation and reading:
        raise Fault("`evaluation of` can only be written, not read")
    targets = [target(checker, written, reading) for written in item.targets]
    forms, values = tuple(form for form, _ in targets), [value for _, value in targets]
    arrays = {form.type.indices for form in forms if isinstance(form.type, ArrayType)}
    if len(arrays) > 1:
        raise Fault("arrays under one label must have the same index sets")
    if item.label:
        label = expect(checker, item.label, STRING, "a label")
    elif len(forms) == 1 and not item.is_evaluation:
        label = typed.Constant(span, STRING, forms[0].name)
    else:
        raise Fault("this item needs a label", 'add `as "Label"`')
    function = block.Block.transfer_if_present if isinstance(item, MemberItem) else block.Block.transfer
    call = typed.Apply(span, ANY, function, [opened, label, detail(span, forms), *values], effects=True)
    results, keeping = checker.temporary(call)
    scalars = [(place, value) for place, value in enumerate(values) if reading and value.type in BLANKS]
    statements = [keeping]
    for place, value in scalars:
        found = typed.Apply(span, value.type, operator.getitem, [results, detail(span, place)])
        if is_assignable(value):
            statements.append(typed.Assign(span, value, found))
        else:
            arguments = [detail(span, forms[place].name), value, found]
            statements.append(typed.Evaluate(span, typed.Apply(span, NOTHING, keep_parameter, arguments, effects=True)))
    return statements


def keep_parameter(runtime: Runtime, name: str, kept: object, found: object) -> None:
    if found != kept:
        show = runtime.printer.show
        message = f"`{name}` is a parameter, so it stays {show(kept)}, though the data file has {show(found)}"
        runtime.warn(message, "set it on the command line, or declare it as a variable")


def is_parameter(checker: Checker, written: nodes.Node) -> bool:
    name = written.name if isinstance(written, nodes.Name) else ""
    return name in checker.parameter_values and checker.scope.find(name) is checker.globals.find(name)


def target(checker: Checker, written: nodes.Node, reading: bool) -> tuple[Form, Expression]:
    fields = chosen_fields(checker, written)
    [value] = checker.known(written.target if fields and isinstance(written, nodes.Call) else written)
    if refused := unsupported(checker, value.type, fields, reading):
        hint = (
            "copy the values to an array of reals with `getsol`, and write that"
            if refused.name in ("mpvar", "linctr")
            else ""
        )
        raise Fault(f"a data file cannot hold {described(refused)}", hint if not reading else "", value.span)
    form = Form("".join(value.span.text.split()), value.type, fields)
    return form, assignable(value) if reading and not is_parameter(checker, written) else value


def chosen_fields(checker: Checker, written: nodes.Node) -> tuple[str, ...]:
    """The `f, g` of `records(f, g)`."""
    if not isinstance(written, nodes.Call) or not isinstance(written.target, nodes.Name):
        return ()
    held = getattr(checker.scope.find(written.target.name), "type", None)
    record = held.element if isinstance(held, ArrayType | CollectionType) else held
    return field_paths(record, written)


def field_paths(record: object, selection: nodes.Call) -> tuple[str, ...]:
    """`f` and `g.h` for `(f, g(h))`; nothing unless all are fields of the record."""
    paths: list[str] = []
    for argument in selection.arguments:
        head = argument.target if isinstance(argument, nodes.Call) else argument
        if not isinstance(record, RecordType) or not isinstance(head, nodes.Name) or head.name not in record.fields:
            return ()
        if within(paths, head.name) or (head is not argument and head.name in paths):
            raise Fault(f"the field `{head.name}` is chosen twice", "name all its parts in one pair of brackets")
        if not isinstance(argument, nodes.Call):
            paths.append(head.name)
        elif inner := field_paths(record.fields[head.name], argument):
            paths += [f"{head.name}.{path}" for path in inner]
        else:
            return ()
    return tuple(paths)


def unsupported(checker: Checker, held: Type, fields: tuple[str, ...], reading: bool) -> Type | None:
    if isinstance(held, RecordType):
        # Fields that hold variables or constraints are passed over, unless they are asked for.
        names = data_fields(held, fields) if fields else ()
        refused = (unsupported(checker, held.fields[name], within(fields, name), reading) for name in names)
        return next(filter(None, refused), None)
    if isinstance(held, ArrayType):
        inner = [*held.indices, held.element]
    elif isinstance(held, CollectionType):
        inner = [held.element] * (held.element != NOTHING)
    elif isinstance(held, UnionType):
        return None  # what it holds is known only while the model runs
    else:
        kinds = [part.types[held.name] for part in checker.library.parts if held.name in part.types]
        return None if held in BLANKS or (kinds and hasattr(kinds[0], "parse")) else held
    return next(filter(None, (unsupported(checker, part, fields, reading) for part in inner)), None)
