"""A snapshot of a problem as NumPy arrays, and what a solver makes of it."""

from __future__ import annotations

from dataclasses import field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mosel_lite.diagnostics import counted
from mosel_lite.runtime.arithmetic import INFINITY
from mosel_lite.runtime.terms import Term
from mosel_lite.syntax.nodes import node

if TYPE_CHECKING:
    from mosel_lite.solving.ranging import Ranging

Numbers = NDArray[np.float64]
Positions = NDArray[np.int64]
Flags = NDArray[np.bool_]
Status = Literal[
    "optimal", "feasible", "infeasible", "unbounded", "unfinished", "locally optimal", "locally infeasible"
]

NOISE = 1e-11
FEASIBILITY_TOLERANCE = 1e-6
FREE, AT_LOWER, AT_UPPER, FIXED, BASIC = range(1, 6)


class SpecialSet(NamedTuple):
    """At most `order` of the columns are nonzero, and those are neighbours in the order of their weights."""

    order: int
    columns: list[int]
    weights: list[float]
    row: int


class Indicator(NamedTuple):
    """When the binary column equals `active`, the terms lie between the bounds."""

    column: int
    active: bool
    terms: dict[int, float]
    lower: float
    upper: float


class Quadratic(NamedTuple):
    """The products of pairs of columns, plus the terms, lie between the bounds."""

    products: dict[tuple[int, int], float]
    terms: dict[int, float]
    lower: float
    upper: float


@node
class Matrix:
    """Entries are sorted by row and then column, and none repeats.

    `variables` and `row_numbers` lead back to the problem. A column or row that a reformulation added has 0 or -1.
    A column in `terms` is not free to choose: it equals its term, which is made of earlier columns.
    """

    variables: Positions
    lower: Numbers
    upper: Numbers
    integer: Flags
    cost: Numbers
    offset: float
    maximize: bool
    row_numbers: Positions
    row_lower: Numbers
    row_upper: Numbers
    entry_rows: Positions
    entry_columns: Positions
    entry_values: Numbers
    special_sets: list[SpecialSet] = field(default_factory=list)
    indicators: list[Indicator] = field(default_factory=list)
    terms: dict[int, Term] = field(default_factory=dict)
    quadratics: list[Quadratic] = field(default_factory=list)

    @property
    def column_count(self) -> int:
        return len(self.lower)

    @property
    def variable_count(self) -> int:
        """The columns that a user knows of: nonlinear terms are left out."""
        return self.column_count - len(self.terms)

    @property
    def row_count(self) -> int:
        return len(self.row_lower)

    @property
    def size(self) -> str:
        counts = {"row": self.row_count, "column": self.variable_count, "nonzero": len(self.entry_values)}
        return ", ".join(counted(count, noun) for noun, count in counts.items())

    @property
    def is_discrete(self) -> bool:
        return bool(self.integer.any() or self.special_sets or self.indicators)

    @property
    def is_linear_program(self) -> bool:
        return not (self.is_discrete or self.terms or self.quadratics)

    def changed(self, **fields: Any) -> Matrix:
        return replace(self, **fields)

    def with_entries(self, chosen: Flags | Positions) -> Matrix:
        return self.changed(
            **{name: getattr(self, name)[chosen] for name in ("entry_rows", "entry_columns", "entry_values")}
        )

    def relaxed(self) -> Matrix:
        return self.changed(integer=np.zeros_like(self.integer), special_sets=[], indicators=[])

    def without_objective(self) -> Matrix:
        return self.changed(cost=np.zeros_like(self.cost), offset=0.0)

    def activities(self, values: Numbers) -> Numbers:
        return sums(self.entry_rows, self.entry_values * values[self.entry_columns], self.row_count)

    def violations(self, values: Numbers) -> Numbers:
        return self.violations_of(self.activities(values))

    def violations_of(self, activities: Numbers) -> Numbers:
        return np.maximum(np.maximum(self.row_lower - activities, activities - self.row_upper), 0.0)

    def admits(self, values: Numbers) -> bool:
        """Whether the point meets the rows, the bounds and integrality."""
        fractions = np.abs(values - np.round(values))[self.integer]
        excesses = (self.lower - values, values - self.upper, self.violations(values), fractions)
        return all((excess <= FEASIBILITY_TOLERANCE).all() for excess in excesses)

    def right_hand_sides(self) -> Numbers:
        return np.where(
            self.row_upper < np.inf, self.row_upper, np.where(self.row_lower > -np.inf, self.row_lower, INFINITY)
        )

    def row_starts(self) -> Positions:
        return np.searchsorted(self.entry_rows, np.arange(self.row_count + 1))


def sums(places: Positions, values: Numbers, size: int) -> Numbers:
    return np.bincount(places, values, size).astype(np.float64, copy=False)


def quiet(numbers: Numbers) -> Numbers:
    """Without rounding noise around whole numbers, or negative zero: models test `x.sol = 1`."""
    whole = np.round(numbers)
    return np.where(np.abs(numbers - whole) < NOISE, whole, numbers) + 0.0


class Basis(NamedTuple):
    variables: Positions
    column_statuses: Positions
    row_numbers: Positions
    row_statuses: Positions


@node
class Solution:
    """`values` is None if no feasible point was found; a local solve then leaves the `nearest` that it came."""

    matrix: Matrix
    status: Status
    solver: str
    values: Numbers | None = None
    objective: float | None = None
    duals: Numbers | None = None
    reduced_costs: Numbers | None = None
    basis: Basis | None = None
    bound: float | None = None
    iterations: int = 0
    nodes: int = 0
    seconds: float = 0.0
    rounds: int = 0
    nearest: Numbers | None = None
    remark: str = ""  # why a nonlinear solve ended short of a proof

    @property
    def has_ranges(self) -> bool:
        return self.status == "optimal" and self.matrix.is_linear_program and bool(self.matrix.column_count)

    @cached_property
    def ranging(self) -> Ranging:
        from mosel_lite.solving.ranging import Ranging

        return Ranging(self)

    def _by(self, keys: Positions, numbers: Numbers | None) -> dict[int, float]:
        found = {} if numbers is None else dict(zip(keys.tolist(), numbers.tolist(), strict=True))
        found.pop(0 if keys is self.matrix.variables else -1, None)
        return found

    @cached_property
    def value_of(self) -> dict[int, float]:
        values = self._by(self.matrix.variables, self.values)
        for term in self.matrix.variables[list(self.matrix.terms)].tolist():
            values.pop(term, None)
        return values

    @cached_property
    def column_value_of(self) -> dict[int, float]:
        """Nonlinear terms included."""
        return self._by(self.matrix.variables, self.values)

    @cached_property
    def reduced_cost_of(self) -> dict[int, float]:
        return self._by(self.matrix.variables, self.reduced_costs)

    @cached_property
    def dual_of(self) -> dict[int, float]:
        return self._by(self.matrix.row_numbers, self.duals)

    @cached_property
    def activities(self) -> Numbers:
        assert self.values is not None
        return quiet(self.matrix.activities(self.values))

    @cached_property
    def slacks(self) -> Numbers:
        return quiet(self.matrix.right_hand_sides() - self.activities)

    @cached_property
    def activity_of(self) -> dict[int, float]:
        return self._by(self.matrix.row_numbers, self.activities)

    @cached_property
    def slack_of(self) -> dict[int, float]:
        return self._by(self.matrix.row_numbers, self.slacks)

    def summary(self) -> Solve:
        matrix = self.matrix
        sizes = matrix.row_count, matrix.variable_count, len(matrix.entry_values)
        return Solve(self.status, self.objective, self.solver, *sizes, self.iterations, self.seconds)


class Solve(NamedTuple):
    """One call of `minimize` or `maximize`."""

    status: Status
    objective: float | None
    solver: str
    rows: int
    columns: int
    nonzeros: int
    iterations: int
    seconds: float
