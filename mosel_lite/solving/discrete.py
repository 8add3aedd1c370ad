"""Special ordered sets, and variables that are semi-continuous, semi-integer or partly integer.

Each is restated exactly. Where a bound is missing, an indicator constraint stands in: no big M is invented.
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from mosel_lite.datatypes import Kind
from mosel_lite.solving.growing import Growing
from mosel_lite.solving.matrix import Matrix, Positions, SpecialSet
from mosel_lite.solving.rows import Rows

if TYPE_CHECKING:
    from mosel_lite.runtime.state import Runtime

# Past this, a solver's integrality tolerance would let a noticeable amount through a switch that is off.
LARGEST_SWITCHED_BOUND = 1e4


def add_discrete(runtime: Runtime, matrix: Matrix, rows: Rows, types: Positions) -> Matrix:
    """`types` has, for each column, the row that states its type."""
    problem = runtime.problem
    ordered_sets = np.flatnonzero((rows.kinds == Kind.SOS1) | (rows.kinds == Kind.SOS2)).tolist()
    special = np.flatnonzero(
        np.isin(np.append(rows.kinds, Kind.CONT)[types], (Kind.PINT, Kind.SEC, Kind.SINT))
    ).tolist()
    if not (ordered_sets or special or problem.extensions):
        return matrix
    growing = Growing(matrix)
    for row in ordered_sets:
        add_ordered_set(runtime, growing, row)
    for column in special:
        constraint = problem.constraint(int(types[column]))
        limit = -constraint.constant / next(iter(constraint.terms().values()))
        if math.isinf(limit):
            raise runtime.fault_at(constraint.origin or (), f"the limit in this constraint is {limit:g}")
        (partly_integer if constraint.kind == Kind.PINT else semi_continuous)(growing, column, limit)
    for extension in problem.extensions.values():
        extension.add_to(runtime, growing)
    return growing.finished()


def add_ordered_set(runtime: Runtime, growing: Growing, row: int) -> None:
    constraint = runtime.problem.constraint(row)
    weights = constraint.terms()
    order = 1 if constraint.kind == Kind.SOS1 else 2
    if order == 2 and len(set(weights.values())) < len(weights):
        message = "the weights of an SOS2 set must be distinct, since they give the order of its members"
        raise runtime.fault_at(runtime.problem.origin(row), message)
    members = sorted(weights, key=weights.__getitem__)
    if len(members) > order:
        places = [float(place) for place in range(1, len(members) + 1)]
        growing.special_sets.append(SpecialSet(order, [growing.column_of[member] for member in members], places, row))


def cap_when(growing: Growing, switch: int, active: bool, terms: dict[int, float], cap: float, most: float) -> None:
    """terms <= cap when the switch is `active`. They never exceed it by more than `most`."""
    if most > LARGEST_SWITCHED_BOUND:
        growing.add_indicator(switch, active, terms, -math.inf, cap)
    else:
        room = max(most, 0.0)
        growing.add_row(terms | {switch: room if active else -room}, upper=cap + room * active)


def zero_unless(growing: Growing, switch: int, column: int) -> None:
    cap_when(growing, switch, False, {column: 1.0}, 0.0, growing.upper[column])


def semi_continuous(growing: Growing, column: int, limit: float) -> None:
    """x = 0 or x >= limit: with a binary b, x >= limit*b, and x <= 0 unless b."""
    switch = growing.add_binary()
    growing.add_row({column: 1.0, switch: -limit}, lower=0.0)
    zero_unless(growing, switch, column)


def partly_integer(growing: Growing, column: int, limit: float) -> None:
    """x is an integer up to the limit: x = whole + rest, with rest = 0 unless a binary b, and x >= limit if b."""
    lower, upper = growing.lower[column], growing.upper[column]
    whole = growing.add_column(min(lower, math.floor(limit)), math.floor(limit), integer=True)
    rest = growing.add_column(0.0, max(upper - math.floor(limit), 0.0))
    switch = growing.add_binary()
    growing.add_row({column: 1.0, whole: -1.0, rest: -1.0}, 0.0, 0.0)
    zero_unless(growing, switch, rest)
    if limit - lower <= LARGEST_SWITCHED_BOUND:
        growing.add_row({column: 1.0, switch: lower - limit}, lower=lower)
    else:
        growing.add_indicator(switch, True, {column: 1.0}, limit, math.inf)
