"""Why a matrix is infeasible or unbounded.

A member is a row or one bound of a column. The elastic problem lets each be violated at a cost: its solution is the
smallest relaxation, and its dual values prove infeasibility from few rows. Only those rows are then searched, by
halving, for a set from which none can be dropped.
"""

from __future__ import annotations

import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mosel_lite.solving.matrix import Flags, Matrix, Numbers, Positions
from mosel_lite.solving.settings import Settings
from mosel_lite.solving.solution import Solution
from mosel_lite.solving.solve import solve

NEGLIGIBLE = 1e-9


class Conflict(NamedTuple):
    """Members are numbered: the rows, then the lower bounds, then the upper bounds."""

    members: list[int]
    is_minimal: bool
    needs_integrality: bool
    relaxation: dict[int, float] | None  # how far each side must move; None if none was found
    is_smallest: bool


def with_entries(matrix: Matrix, rows: Positions, columns: Positions, values: Numbers, **fields: object) -> Matrix:
    order = np.lexsort((columns, rows))
    return matrix.changed(entry_rows=rows[order], entry_columns=columns[order], entry_values=values[order], **fields)


def may_hold_nothing(matrix: Matrix, lower: Numbers, upper: Numbers) -> Flags:
    """The columns whose bounds may conflict by themselves."""
    return (upper < lower + 1) & (matrix.integer | (lower > upper))


class Search:
    def __init__(self, matrix: Matrix, seconds: float) -> None:
        self.matrix = matrix.without_objective().changed(maximize=False)
        self.deadline = time.perf_counter() + seconds
        self.is_minimal = True
        self.rows, self.columns = matrix.row_count, matrix.column_count
        # What a reformulation added is no statement of the model's, and always holds.
        own = matrix.variables > 0
        own[[indicator.column for indicator in matrix.indicators]] = False
        self.is_member = np.concatenate(
            (matrix.row_numbers >= 0, own & (matrix.lower > -np.inf), own & (matrix.upper < np.inf))
        )

    def solved(self, matrix: Matrix, share: float = 1.0) -> Solution:
        seconds = (self.deadline - time.perf_counter()) * share
        return solve(matrix, Settings(seconds=seconds)) if seconds > 0 else Solution(matrix, "unfinished", "")

    def part(self, matrix: Matrix, members: list[int]) -> Matrix:
        kept = ~self.is_member
        kept[members] = True
        rows, has_lower, has_upper = np.split(kept, [self.rows, self.rows + self.columns])
        lower, upper = np.where(has_lower, matrix.lower, -np.inf), np.where(has_upper, matrix.upper, np.inf)
        entries = rows[matrix.entry_rows]
        used = may_hold_nothing(matrix, lower, upper) | bool(matrix.special_sets or matrix.indicators)
        used[matrix.entry_columns[entries]] = True
        return matrix.changed(
            **{name: getattr(matrix, name)[used] for name in ("variables", "integer", "cost")},
            **{name: getattr(matrix, name)[rows] for name in ("row_numbers", "row_lower", "row_upper")},
            lower=lower[used],
            upper=upper[used],
            entry_rows=(np.cumsum(rows) - 1)[matrix.entry_rows[entries]],
            entry_columns=(np.cumsum(used) - 1)[matrix.entry_columns[entries]],
            entry_values=matrix.entry_values[entries],
        )

    def is_infeasible(self, matrix: Matrix, members: list[int]) -> bool:
        status = self.solved(self.part(matrix, members), 0.5).status
        self.is_minimal &= status != "unfinished"
        return status == "infeasible"

    def needed(
        self, fails: Callable[[list[int]], bool], held: list[int], candidates: list[int], test: bool = True
    ) -> list[int]:
        """The candidates that, with those held, still fail, and of which none can go (Junker's QuickXplain)."""
        if not candidates or (test and fails(held)):
            return []
        if len(candidates) == 1 or time.perf_counter() > self.deadline:
            self.is_minimal &= len(candidates) == 1
            return candidates
        first, second = candidates[: len(candidates) // 2], candidates[len(candidates) // 2 :]
        from_second = self.needed(fails, held + first, second)
        return self.needed(fails, held + from_second, first, bool(from_second)) + from_second

    def elastic(self, matrix: Matrix) -> tuple[Solution, Positions, Numbers]:
        """Each new column moves one side of one member. A bound of 0 and those of a binary are not moved."""
        binary = matrix.integer & (matrix.lower == 0) & (matrix.upper == 1)
        soft = self.is_member & np.concatenate((np.ones(self.rows, np.bool_), (matrix.lower != 0) & ~binary, ~binary))
        _, soft_lower, soft_upper = np.split(soft, [self.rows, self.rows + self.columns])
        lows, highs = np.flatnonzero(soft_lower), np.flatnonzero(soft_upper)
        row_lower = np.concatenate((matrix.row_lower, matrix.lower[lows], np.full(len(highs), -np.inf)))
        row_upper = np.concatenate((matrix.row_upper, np.full(len(lows), np.inf), matrix.upper[highs]))
        members = np.concatenate((np.arange(self.rows), self.rows + lows, self.rows + self.columns + highs))
        down, up = (np.flatnonzero(soft[members] & np.isfinite(side)) for side in (row_lower, row_upper))
        moves = np.append(np.full(len(down), -1.0), np.ones(len(up)))
        freed = matrix.changed(
            lower=np.where(soft_lower, -np.inf, matrix.lower), upper=np.where(soft_upper, np.inf, matrix.upper)
        )
        stretched = freed.changed(
            entry_rows=np.concatenate((matrix.entry_rows, np.arange(self.rows, len(members)))),
            entry_columns=np.concatenate((matrix.entry_columns, lows, highs)),
            entry_values=np.concatenate((matrix.entry_values, np.ones(len(members) - self.rows))),
            row_lower=row_lower,
            row_upper=row_upper,
            row_numbers=members,
        ).with_elastic_columns(np.append(down, up), -moves)
        return self.solved(stretched, 0.5), members[np.append(down, up)], moves

    def bounds_in(self, rows: list[int]) -> list[int]:
        matrix = self.matrix
        relevant = may_hold_nothing(matrix, matrix.lower, matrix.upper)
        relevant |= bool(matrix.special_sets or matrix.indicators or (matrix.row_numbers < 0).any())
        relevant[matrix.entry_columns[np.isin(matrix.entry_rows, rows)]] = True
        return list((self.rows + np.flatnonzero(np.tile(relevant, 2) & self.is_member[self.rows :])).tolist())

    def conflict(self) -> Conflict:
        relaxed = self.matrix.relaxed()
        stretched, members, moves = self.elastic(relaxed)
        rows = np.flatnonzero(self.is_member[: self.rows]).tolist()
        is_linear = self.matrix.is_linear_program or self.is_infeasible(relaxed, rows + self.bounds_in(rows))
        matrix = relaxed if is_linear else self.matrix

        def fails(chosen: list[int]) -> bool:
            return self.is_infeasible(matrix, chosen)

        if is_linear and stretched.duals is not None:
            proof = [
                row
                for row in np.flatnonzero(np.abs(stretched.duals[: self.rows]) > NEGLIGIBLE).tolist()
                if self.is_member[row]
            ]
            rows = proof if fails(proof + self.bounds_in(proof)) else rows
        if not self.matrix.is_linear_program:
            stretched, members, moves = self.elastic(self.matrix)
        rows = self.needed(fails, self.bounds_in(rows), rows)
        bounds = self.needed(fails, rows, self.bounds_in(rows))
        relaxation = None
        if stretched.values is not None:
            amounts = stretched.values[self.columns :] * moves
            moved = np.abs(amounts) > NEGLIGIBLE
            relaxation = dict(zip(members[moved].tolist(), amounts[moved].tolist(), strict=True))
        return Conflict(rows + bounds, self.is_minimal, not is_linear, relaxation, stretched.status == "optimal")


def runaway_direction(matrix: Matrix, seconds: float) -> Numbers | None:
    """The shortest step, as a rise less a fall of each column, that keeps all constraints and gains 1."""
    count, gains = matrix.column_count, matrix.cost if matrix.maximize else -matrix.cost
    costly = np.flatnonzero(gains)
    rows = np.append(matrix.entry_rows, np.full(len(costly), matrix.row_count))
    columns, values = np.append(matrix.entry_columns, costly), np.append(matrix.entry_values, gains[costly])
    cone = with_entries(
        matrix.relaxed(),
        np.tile(rows, 2),
        np.append(columns, columns + count),
        np.append(values, -values),
        variables=np.zeros(2 * count, np.int64),
        integer=np.zeros(2 * count, np.bool_),
        cost=np.ones(2 * count),
        lower=np.zeros(2 * count),
        upper=np.where(np.isfinite(np.append(matrix.upper, matrix.lower)), 0.0, np.inf),
        row_numbers=np.append(matrix.row_numbers, -1),
        row_lower=np.append(np.where(np.isfinite(matrix.row_lower), 0.0, -np.inf), 1.0),
        row_upper=np.append(np.where(np.isfinite(matrix.row_upper), 0.0, np.inf), np.inf),
        maximize=False,
    )
    step = solve(cone, Settings(seconds=seconds)).values
    return None if step is None else step[:count] - step[count:]


def infeasible_linear_part(matrix: Matrix, seconds: float | None) -> Matrix | None:
    """The matrix with its nonlinear terms set free, if even that is infeasible."""
    linear = matrix.changed(terms={})
    return linear if solve(linear.without_objective(), Settings(seconds=seconds)).status == "infeasible" else None
