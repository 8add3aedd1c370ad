"""Follows a datum through statements in their order: into other data, through routines, and into constraints."""

from __future__ import annotations

import re
from collections.abc import Sequence

from mosel_lite.datatypes import BLANKS, DECISIONS, LINCTR, LOGCTR, NOTHING, Type, leaves
from mosel_lite.diagnostics import Span
from mosel_lite.interpreter import Program
from mosel_lite.semantics import typed
from mosel_lite.semantics.changes import changed_references, holder, is_transfer, writing_blocks
from mosel_lite.semantics.pins import PIN_SOURCE
from mosel_lite.semantics.symbols import Routine, Symbol

SOLVING = re.compile(r"m(in|ax)imi[sz]e\b")
NO_CONSTRAINT = re.compile(r"(f?write|create|loadprob|exportprob|setmipdir|setinitval)")
CONSTRAINTS = {LINCTR, LOGCTR, Type("nlctr")}

# With each name that the datum has reached, the reference that was changed; None if it only came as an argument.
Reached = dict[Symbol, typed.Expression | None]


def is_of_the_problem(held: Type) -> bool:
    return leaves(held) <= {*CONSTRAINTS, *DECISIONS}


def place_of(span: Span, programs: Sequence[Program]) -> str:
    if span.source.name.startswith("<entry"):
        return f"in {span.source.name.strip('<>')}"
    return f"on line {span.line}" if any(span.source is one.source for one in programs) else f"at {span.place}"


class Spread:
    def __init__(self, programs: Sequence[Program], *data: Symbol) -> None:
        self.programs = programs
        self.routines = {body.routine.key: body for program in programs for body in program.bodies if body.routine}
        self.displayed = {value for program in programs for value in program.displayed}
        self.reached: Reached = dict.fromkeys(data)
        self.local: Reached = {}  # in the present call
        self.aliases: dict[Symbol, Symbol] = {}
        self.writers: set[Symbol] = set()
        self.built: dict[str, None] = {}  # constraints, and data in an objective
        self.calls: dict[object, Reached] = {}

    def reach(self, name: Symbol | None, reference: typed.Expression | None) -> None:
        while name:
            table = self.reached if name.is_global else self.local
            table[name] = table.get(name) or reference
            name = self.aliases.get(name)

    def depends(self, *roots: object, steered: bool = False) -> bool:
        parts = list(typed.walk(*roots))
        for part in parts:
            if isinstance(part, typed.Iterate):
                self.note_alias(part.symbol, part.source)
            elif isinstance(part, typed.Assign) and isinstance(part.target, typed.Load):
                self.note_alias(part.target.symbol, part.value)
        results = [self.call(part, steered) for part in parts if isinstance(part, typed.Invoke)]
        names = (part.symbol for part in parts if isinstance(part, typed.Load))
        return steered or any(results) or any(name in self.reached or name in self.local for name in names)

    def note_alias(self, name: Symbol, source: typed.Expression) -> None:
        if name.role in ("alias", "index") and name.type not in BLANKS and (owner := holder(source)):
            self.aliases[name] = owner

    def call(self, call: typed.Invoke, steered: bool) -> bool:
        """Whether its result depends on the datum."""
        body = self.routines.get(call.routine.key) if isinstance(call.routine, Routine) else None
        if not (body and body.routine):
            return False
        pairs = list(zip(body.routine.parameters, call.arguments or (), strict=False))
        given = tuple(name for name, argument in pairs if self.depends(argument))
        question = body.routine.key, steered, given, len(self.reached)
        if question not in self.calls:
            outer, self.local = self.local, dict.fromkeys(given)
            self.calls[question] = self.local
            self.follow(body.statements, steered)
            self.local = outer
        for name, argument in pairs:
            if name.type not in BLANKS and (reference := self.calls[question].get(name)):
                self.reach(holder(argument), reference)
        return body.returned in self.calls[question]

    def follow(self, statements: Sequence[typed.Statement], steered: bool, certain: bool = False) -> None:
        """`steered` if the datum decides whether they run, and `certain` if they always do."""
        for statement in statements:
            if statement.span.source.name == PIN_SOURCE:
                continue
            if isinstance(statement, typed.Loop):
                self.loop(statement, steered)
            elif isinstance(statement, typed.If):
                chosen = self.depends([test for test, _ in statement.branches], steered=steered)
                for block in (*(block for _, block in statement.branches), statement.otherwise):
                    self.follow(block, chosen)
            elif isinstance(statement, typed.WithProblem):
                self.follow(statement.body, steered, certain)
            else:
                self.simple(statement, steered, certain)

    def loop(self, loop: typed.Loop, steered: bool) -> None:
        """One turn may use what the turn before has changed."""
        count = -1
        while count < len(self.reached) + len(self.local):
            count = len(self.reached) + len(self.local)
            steered = self.depends(loop.steps, loop.condition, steered=steered)
            counters = [step.statement for step in loop.steps if isinstance(step, typed.Perform)]
            self.follow([*counters, *loop.body], steered)

    def simple(self, statement: typed.Statement, steered: bool, certain: bool) -> None:
        self.writers |= writing_blocks([statement])
        call = statement.expression if isinstance(statement, typed.Evaluate) else None
        replaced: Symbol | None = None
        used: object = statement
        if isinstance(statement, typed.Define) and isinstance(statement.target, typed.Load) and not statement.adding:
            replaced, used = statement.target.symbol, statement.value
        elif isinstance(statement, typed.Assign) and isinstance(item := statement.value, typed.Apply):
            # What is read comes from the file and the label, not from what was there before or is read beside it.
            used = item.arguments[:2] if is_transfer(item) else used
        if not self.depends(used, steered=steered):
            if certain and replaced:
                self.built.pop(f"`{replaced.name}`", None)
                self.reached.pop(replaced, None)
        elif isinstance(call, typed.Apply) and SOLVING.match(call.span.text):
            # A solve works out its objective anew, but not the data that was computed for it.
            computed = (name for name in typed.symbols_in(call) if self.reached.get(name))
            self.built |= dict.fromkeys(
                sorted(f"`{name.name}`" for name in computed if leaves(name.type).isdisjoint(DECISIONS))
            )
        elif not (isinstance(call, typed.Apply) and self.displayed.intersection(call.arguments)):
            self.change(statement)

    def change(self, statement: typed.Statement) -> None:
        target = statement.target if isinstance(statement, typed.Assign) else None
        if isinstance(target, typed.Load) and target.symbol in self.aliases:
            self.local.setdefault(target.symbol, None)
            return
        for reference in changed_references(typed.walk(statement), self.writers):
            # A bound leaves the other constraints on its variable as they are.
            if reference.type not in DECISIONS or (isinstance(reference, typed.Cell) and reference.creating):
                self.reach(holder(reference), reference)
        if stated := constraint_in(statement):
            name = holder(stated) if stated.type in CONSTRAINTS else None
            place = f"the constraint {place_of(statement.span, self.programs)}"
            self.built[f"`{name.name}`" if name and name.is_global else place] = None


def constraint_in(statement: typed.Statement) -> typed.Expression | None:
    """The constraint that it states or edits, or the variable that it bounds."""
    if isinstance(statement, typed.Define):
        return statement.target
    if isinstance(statement, typed.Constrain):
        return statement.constraint
    call = statement.expression if isinstance(statement, typed.Evaluate) else None
    if isinstance(call, typed.Apply) and call.type == NOTHING and not NO_CONSTRAINT.match(call.span.text):
        return next((argument for argument in call.arguments if is_of_the_problem(argument.type)), None)
    return None
