"""The constraints of one `mpproblem`, as the model has stated and edited them."""

from __future__ import annotations

from array import array
from copy import copy
from typing import TYPE_CHECKING, Any

from mosel_lite.datatypes import Kind
from mosel_lite.diagnostics import Fault
from mosel_lite.runtime.linear import Linear

if TYPE_CHECKING:
    from mosel_lite.runtime.sites import Origin
    from mosel_lite.solving.loaded import Loaded
    from mosel_lite.solving.matrix import Basis, Solution
    from mosel_lite.solving.rows import Rows


class Problem:
    """Every constraint has a row number for life. An anonymous one lies in the flat buffers and never changes.
    A named one is an empty row there, and an editable Linear in `named`.
    """

    def __init__(self) -> None:
        self.controls: dict[str, Any] = {}
        self.callbacks: dict[int, Any] = {}
        self.clear()

    def clear(self) -> None:
        for constraint in getattr(self, "named", {}).values():
            constraint.problem, constraint.kind = None, Kind.UNB
        self.variables = array("i")
        self.coefficients = array("d")
        self.ends = array("q")
        self.constants = array("d")
        self.kinds = array("b")
        self.origins: list[Origin] = []
        self.named: dict[int, Linear] = {}
        self.edited: dict[int, Linear] = {}  # named rows that changed since the last load
        self.extensions: dict[str, Any] = {}  # what modules add, such as logical or nonlinear constraints
        self.version = 0  # rises when the constraints are found to have changed
        self.objective = Linear()  # of the last load
        self.maximize = False
        self.rows: Rows | None = None
        self.loaded: Loaded | None = None
        self.solution: Solution | None = None
        self.start_basis: Basis | None = None
        self.hints: list[dict[int, float]] = []

    def add_row(
        self, variables: list[int], coefficients: list[float], constant: float, kind: int, origin: Origin
    ) -> None:
        # The numbers go first: one too large for a real must fail before anything is half added.
        constant = float(constant)
        self.coefficients.fromlist(coefficients)
        self.constants.append(constant)
        self.variables.fromlist(variables)
        self.ends.append(len(self.variables))
        self.kinds.append(kind)
        self.origins.append(origin)

    def state(self, constraint: Linear, origin: Origin) -> None:
        """Add a constraint that stands as a statement, and whose relation is known only now."""
        if constraint.kind == Kind.UNB:
            raise Fault("this expression has no relation, so it is not a constraint", "add `<=`, `>=` or `=`")
        if constraint.problem is not self:
            stated = detached(constraint)
            stated.origin = origin
            self.enter(stated)

    def define(
        self,
        target: Linear,
        variables: list[int],
        coefficients: list[float],
        constant: float,
        kind: int,
        origin: Origin,
    ) -> None:
        """`target := expression`"""
        if target.problem is not None:
            self._reclaim(target)
        target.replace(variables, coefficients, constant, kind)
        target.origin = origin
        if kind or target.problem is not None:
            self.enter(target)

    def copy_into(self, target: Linear, source: Linear, origin: Origin) -> None:
        """`target := source`, relation included."""
        self.define(target, *source.parts(), origin)
        target.width = source.width

    def _reclaim(self, target: Linear) -> None:
        owner = target.problem
        if owner is not None and owner is not self:
            # The other problem keeps the constraint as it was defined there.
            kept = detached(target)
            kept.problem, kept.row = owner, target.row
            owner.named[kept.row] = owner.edited[kept.row] = kept
            target.problem = None
        target.hidden = False

    def enter(self, constraint: Linear) -> None:
        """Make sure that a named constraint has a row."""
        if constraint.problem is None:
            constraint.problem = self
            constraint.row = len(self.kinds)
            self.named[constraint.row] = constraint
            self.constants.append(0.0)
            self.ends.append(len(self.variables))
            self.kinds.append(0)
            self.origins.append(())
        constraint.problem.edited[constraint.row] = constraint

    def constraint(self, row: int) -> Linear:
        """Any row as a Linear. That of an anonymous row is a copy."""
        if row in self.named:
            return self.named[row]
        terms = slice(self.ends[row - 1] if row else 0, self.ends[row])
        made = Linear()
        made.replace(
            self.variables[terms].tolist(), self.coefficients[terms].tolist(), self.constants[row], self.kinds[row]
        )
        made.origin, made.row = self.origins[row], row
        return made

    def origin(self, row: int) -> Origin:
        return (self.named[row].origin if row in self.named else self.origins[row]) or ()

    def include(self, other: Problem) -> None:
        if other.extensions:
            raise Fault("a problem with logical or nonlinear constraints cannot be copied")
        for row in range(len(other.kinds)):
            if row in other.named:
                self.enter(detached(other.named[row]))
            else:
                self.add_row(*other.constraint(row).parts(), other.origins[row])

    def assign(self, other: Problem) -> None:
        self.clear()
        self.include(other)


def detached(constraint: Linear) -> Linear:
    made = copy(constraint)
    made.become(constraint)
    made.problem = None
    return made
