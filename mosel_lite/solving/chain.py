"""A matrix goes through steps to a solver, and the answer comes back through the same steps."""

from __future__ import annotations

from collections.abc import Callable, Iterable

import numpy as np

from mosel_lite.solving.matrix import Cut, Matrix, Numbers
from mosel_lite.solving.settings import Settings
from mosel_lite.solving.solution import Solution


class Rewriting:
    """A matrix that stands for another. This plain kind keeps each column and row in its place, and may add more."""

    def __init__(self, original: Matrix, matrix: Matrix) -> None:
        self.original = original
        self.matrix = matrix
        self.columns: Numbers = np.ones(original.column_count)  # the unit in which each is now measured

    def forward(self, settings: Settings) -> Settings:
        return settings

    def point(self, values: Numbers) -> Numbers:
        with np.errstate(over="ignore"):  # an infinite value fails the check
            return values[: self.original.column_count] * self.columns

    def duals(self, duals: Numbers) -> Numbers:
        return duals[: self.original.row_count]

    def bound(self, bound: float) -> float:
        return bound


Step = Callable[[Matrix], Rewriting | None]  # None if it does not apply


class Chain:
    def __init__(self, matrix: Matrix, steps: Iterable[Step]) -> None:
        self.original = matrix
        self.rewritings: list[Rewriting] = []
        for step in steps:
            if rewriting := step(matrix):
                self.rewritings.append(rewriting)
                matrix = rewriting.matrix
        self.matrix = matrix

    def point(self, values: Numbers) -> Numbers:
        for rewriting in reversed(self.rewritings):
            values = rewriting.point(values)
        return values

    def bound(self, bound: float | None) -> float | None:
        for rewriting in reversed(self.rewritings):
            bound = None if bound is None else rewriting.bound(bound)
        return bound

    def forward(self, settings: Settings) -> Settings:
        for rewriting in self.rewritings:
            settings = rewriting.forward(settings)
        return settings

    def forward_point(self, values: Numbers) -> Numbers | None:
        """None if a step has added columns."""
        for rewriting in self.rewritings:
            if rewriting.matrix.column_count != len(values):
                return None
            values = values / rewriting.columns
        return values

    def forward_cut(self, cut: Cut) -> Cut:
        for rewriting in self.rewritings:
            cut = cut._replace(values=cut.values * rewriting.columns[cut.columns])
        return cut

    def back(self, answer: Solution) -> Solution:
        """A solver's word, unchecked, in the terms of the original matrix."""
        answer.matrix, answer.bound = self.original, self.bound(answer.bound)
        answer.values = None if answer.values is None else self.point(answer.values)
        for rewriting in reversed(self.rewritings):
            answer.duals = None if answer.duals is None else rewriting.duals(answer.duals)
        return answer
