"""The legal mistakes that show in the text."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Iterator

from mosel_lite.datatypes import LINCTR
from mosel_lite.diagnostics import Diagnostic
from mosel_lite.runtime import copying, slips
from mosel_lite.semantics import typed
from mosel_lite.semantics.checker import Checker
from mosel_lite.semantics.slips.survey import Survey, blocks_of, holder_of
from mosel_lite.semantics.slips.watching import add_watches, dynamic_variables
from mosel_lite.semantics.symbols import Symbol
from mosel_lite.semantics.typed import Statement, Typed

# Each subject is the one by which the run knows the same mistake. With no message, it is no mistake.
Findings = Iterator[tuple[Hashable, Diagnostic | None]]


def review(checker: Checker, bodies: list[typed.Body]) -> list[Diagnostic]:
    """The last body is the top level."""
    survey, main = Survey(checker, bodies), bodies[-1]
    found = dict(constant_objectives(survey))
    for body in bodies:
        found.update(replaced_constraints(survey, body.statements, []))
    if not checker.is_entry and not checker.globals.package:
        found.update(uncreated_arrays(survey))
        found.update(doubtful_objectives(survey))
        if any(map(survey.is_solve, survey.everything)):
            found.update(late_statements(survey, main.statements))
    for body in bodies:
        add_watches(survey, body.statements, body is not main)
    main.settled = tuple(found)
    return [message for message in found.values() if message]


def replaced_constraints(survey: Survey, block: list[Statement], loops: list[typed.Loop]) -> Findings:
    """`loops` are those around the block that run it for every tuple."""
    for statement in block:
        if isinstance(statement, typed.Loop) and statement.keyword == "forall":
            is_plain = all(isinstance(step, typed.Iterate) for step in statement.steps)
            yield from replaced_constraints(survey, statement.body, [*loops, statement] if is_plain else [])
        elif isinstance(statement, typed.Define) and survey.is_constraint(statement):
            if any(is_replaced(survey, statement, loop) for loop in loops):
                name, is_cell = typed.reference_name(statement.target), isinstance(statement.target, typed.Cell)
                yield statement.span, slips.replaced(statement.span, name, is_cell)
        else:
            for inner in blocks_of(statement):
                yield from replaced_constraints(survey, inner, [])


def is_replaced(survey: Survey, statement: typed.Define, loop: typed.Loop) -> bool:
    target, holder = statement.target, holder_of(statement.target)
    subscripts = typed.symbols_in(target) - {holder}
    if statement.adding or not holder or holder.role == "alias" or typed.has_effects(target):
        return False
    lacking = {step.symbol for step in loop.steps if isinstance(step, typed.Iterate) and is_several(step.source)}
    lacking -= subscripts
    if not lacking or any(symbol.role not in ("index", "constant") for symbol in subscripts):
        return False
    # In `forall(i in I, j in J(i)) C(j) := ...`, no j may come twice.
    lacking -= typed.symbols_in([symbol.definition for symbol in subscripts])
    parts = survey.parts(loop)
    return (
        not lacking.isdisjoint(typed.symbols_in(statement.value))
        and sum(isinstance(part, typed.Load) and part.symbol is holder for part in parts) == 1
        and not any(isinstance(part, typed.Jump | typed.Invoke) for part in parts)
        and not survey.may_load(loop)
    )


def is_several(source: typed.Expression) -> bool:
    """False for a set that is known to have one member at most."""
    match typed.defined_as(source):
        case typed.Interval(left=typed.Constant(value=first), right=typed.Constant(value=last)):
            return bool(first < last)
        case typed.Listing(items=[item]) | typed.Apply(arguments=[typed.Listing(items=[item])]):
            return isinstance(item, typed.Interval)
    return True


def objective_of(survey: Survey, part: Typed) -> typed.Expression | None:
    return part.arguments[-1] if isinstance(part, typed.Apply) and survey.is_solve(part) else None


def constant_objectives(survey: Survey) -> Findings:
    """`minimize(0)` and `Nothing := 0` are meant to be empty, and so is a sum whose costs are written out as 0."""
    zeros = zero_arrays(survey)
    for part in survey.everything:
        value = part.value if type(part) is typed.Define else objective_of(survey, part)
        is_number = isinstance(value, typed.Convert) and isinstance(value.value, typed.Constant)
        has_zeros = zeros and value and not zeros.isdisjoint(typed.symbols_in(value))
        if is_number or (has_zeros and not isinstance(value, typed.Relation)):
            yield part.span, None


def zero_arrays(survey: Survey) -> set[Symbol]:
    """Those that `::` fills with zeros, and that nothing else changes."""
    fills = [part for part in survey.everything if type(part) is typed.Apply and part.function is copying.fill]
    zeros = [holder_of(fill.arguments[0]) for fill in fills if is_zero(fill.arguments[1])]
    if not zeros:
        return set()
    from mosel_lite.semantics.changes import changed_references  # which loads the readers of data

    changes = Counter(map(holder_of, changed_references(survey.everything, ())))
    return {array for array in zeros if array and changes[array] == 2}  # its declaration, and the fill


def is_zero(value: typed.Expression) -> bool:
    if isinstance(value, typed.Listing):
        return all(map(is_zero, value.items))
    return (
        is_zero(value.value)
        if isinstance(value, typed.Convert)
        else isinstance(value, typed.Constant) and not value.value
    )


def doubtful_objectives(survey: Survey) -> Findings:
    known: dict[Symbol, list[typed.Expression] | None] = {}
    for part in survey.everything:
        objective = objective_of(survey, part)
        if isinstance(objective, typed.Relation):
            yield part.span, slips.constraint_as_objective(part.span, None)
        elif isinstance(objective, typed.Load) and objective.type == LINCTR and objective.symbol.is_global:
            symbol = objective.symbol
            values = known[symbol] = known[symbol] if symbol in known else values_of(survey, symbol)
            if values == []:
                hint = f"give it a value with `{symbol.name} := ...`, since `=` states a constraint"
                yield symbol, slips.empty_objective(part.span, symbol.name, hint)
            elif values and all(isinstance(value, typed.Relation) for value in values):
                yield symbol, slips.constraint_as_objective(part.span, symbol.name)
            else:
                continue
            yield part.span, None


def values_of(survey: Survey, symbol: Symbol) -> list[typed.Expression] | None:
    """All that a linctr is ever given, or None if it could change in some other way."""
    values, mentions = [], 1  # its declaration
    for part in survey.everything:
        if type(part) is typed.Define and holder_of(part.target) is symbol:
            values.append(part.value)
            readers = [part.target]
        elif type(part) is typed.Apply:
            readers = part.arguments if survey.is_solve(part) or part.type.name == "real" else []
        elif type(part) is typed.Sum:
            readers = [term for _, term in part.terms]
        else:
            continue
        mentions += sum(holder_of(reader) is symbol for reader in readers)
    return values if mentions == survey.mentions[symbol] else None


def uncreated_arrays(survey: Survey) -> Findings:
    cells = [(holder, cell) for holder, cell in dynamic_variables(survey.everything) if not cell.creating]
    reads = Counter(holder for holder, _ in cells)
    # Any other mention than its declaration may create a cell.
    uncreated = {holder for holder, count in reads.items() if survey.mentions[holder] == count + 1}
    for part in survey.everything if uncreated else ():
        if isinstance(part, typed.Constrain | typed.Define) or survey.is_solve(part):
            for holder in typed.symbols_in(part) & uncreated:
                uncreated.remove(holder)
                yield holder.key, slips.no_cells(holder.span, holder.name, part.span)
                yield slips.NO_CELLS, None


def late_statements(survey: Survey, block: list[Statement]) -> Findings:
    """Nothing is solved once the block has ended."""
    last = next((place for place in reversed(range(len(block))) if survey.may_load(block[place])), None)
    if last is None:
        return
    solving = block[last]
    if late := stated_by(survey, block[last + 1 :]):
        first = min(late, key=lambda part: part.span.start).span
        others = f", like {len(late) - 1} more below" * (len(late) > 1)
        message = f"`{first.brief}` comes after the last solve and has no effect{others}"
        hint = f"move it above line {solving.span.line}, or solve again"
        yield "late", Diagnostic(message, first, hint, severity="warning")
    elif isinstance(solving, typed.Evaluate) and (callee := only_call(survey, solving.expression)):
        yield from late_statements(survey, callee.statements)
    elif not isinstance(solving, typed.Loop):
        for inner in blocks_of(solving):
            yield from late_statements(survey, inner)


def only_call(survey: Survey, part: Typed) -> typed.Body | None:
    """The routine that is called here and nowhere else. A public one may be a callback too."""
    key = survey.callee(part)
    if key is None or survey.calls[key] > 1:
        return None
    body = survey.routines[key]
    return None if body.routine and body.routine.public else body


def stated_by(survey: Survey, block: list[Statement]) -> list[Typed]:
    """The constraints, but for named ones that something else refers to, such as `getact`."""
    parts = [part for statement in block for part in survey.parts(statement)]
    for part in parts:  # which grows
        if callee := only_call(survey, part):
            parts += (inner for statement in callee.statements for inner in survey.parts(statement))
    stated = [part for part in parts if survey.is_constraint(part)]
    read = Counter(part.symbol for part in parts if isinstance(part, typed.Load))
    named = Counter(holder_of(part.target) for part in parts if isinstance(part, typed.Define))
    named.update(holder_of(part.target) for part in parts if isinstance(part, typed.Assign))
    used = {symbol for symbol, count in read.items() if count > named[symbol]}
    return [part for part in stated if not (isinstance(part, typed.Define) and holder_of(part.target) in used)]
