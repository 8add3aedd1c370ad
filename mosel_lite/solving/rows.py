"""All the constraints of a problem as sorted arrays, kept up to date as the model adds and edits them."""

from __future__ import annotations

from itertools import chain

import numpy as np

from mosel_lite.datatypes import Kind
from mosel_lite.runtime.problem import Problem
from mosel_lite.solving.matrix import Numbers, Positions


def merged(keys: Positions, values: Numbers) -> tuple[Positions, Numbers]:
    """Sort by key, add up the values of equal keys, and drop zeros."""
    if len(keys) > 1 and not (keys[1:] > keys[:-1]).all():
        order = np.argsort(keys, kind="stable")
        keys, values = keys[order], values[order]
        starts = np.flatnonzero(np.concatenate(([True], keys[1:] != keys[:-1])))
        if len(starts) < len(keys):
            with np.errstate(all="ignore"):
                keys, values = keys[starts], np.add.reduceat(values, starts)
    kept = values != 0
    return (keys, values) if kept.all() else (keys[kept], values[kept])


class Rows:
    """A term's key is its row number in the high half and its variable in the low half.

    A hidden constraint has the kind UNB here, like one that is only an expression.
    """

    def __init__(self) -> None:
        self.keys: Positions = np.zeros(0, np.int64)
        self.values: Numbers = np.zeros(0)
        self.kinds: Positions = np.zeros(0, np.int64)
        self.constants: Numbers = np.zeros(0)
        self.widths: Numbers = np.zeros(0)
        self.named = np.zeros(0, np.bool_)
        self.terms_seen = 0

    def update(self, problem: Problem) -> None:
        if len(self.kinds) == len(problem.kinds) and not problem.edited:
            return
        problem.version += 1
        keys, values = self._new_rows(problem)
        if problem.edited:
            edited_keys, edited_values = self._edited_rows(problem)
            keys, values = np.concatenate((keys, edited_keys)), np.concatenate((values, edited_values))
        present = (keys & 0xFFFFFFFF) != 0
        if not present.all():
            keys, values = keys[present], values[present]
        keys, values = merged(keys, values)
        if len(self.keys):
            places = np.searchsorted(self.keys, keys)
            keys, values = np.insert(self.keys, places, keys), np.insert(self.values, places, values)
        self.keys, self.values = keys, values
        self.terms_seen = len(problem.variables)
        problem.edited.clear()

    def _new_rows(self, problem: Problem) -> tuple[Positions, Numbers]:
        first, start = len(self.kinds), self.terms_seen
        ends = np.array(problem.ends[first:], np.int64)
        self.kinds = np.concatenate((self.kinds, np.array(problem.kinds[first:], np.int64)))
        self.constants = np.concatenate((self.constants, np.array(problem.constants[first:])))
        self.widths = np.concatenate((self.widths, np.zeros(len(ends))))
        self.named = np.concatenate((self.named, np.zeros(len(ends), np.bool_)))
        keys = np.repeat(np.arange(first, first + len(ends)) << 32, np.diff(ends, prepend=start))
        keys |= np.array(problem.variables[start:], np.int64)
        return keys, np.array(problem.coefficients[start:], np.float64)

    def _edited_rows(self, problem: Problem) -> tuple[Positions, Numbers]:
        numbers, constraints = np.array(list(problem.edited)), problem.edited.values()
        self.kinds[numbers] = [Kind.UNB if constraint.hidden else constraint.kind for constraint in constraints]
        self.constants[numbers] = [constraint.constant for constraint in constraints]
        self.widths[numbers] = [constraint.width for constraint in constraints]
        self.named[numbers] = True
        if len(self.keys):
            stale = np.zeros(len(self.kinds), np.bool_)
            stale[numbers] = True
            kept = ~stale[self.keys >> 32]
            self.keys, self.values = self.keys[kept], self.values[kept]
            for constraint in constraints:
                constraint.merge()  # or a row that is edited in every round would grow without end
        lengths = [len(constraint.variables) for constraint in constraints]
        total = sum(lengths)
        variables = np.fromiter(
            chain.from_iterable(constraint.variables for constraint in constraints), np.int64, total
        )
        values = np.fromiter(
            chain.from_iterable(constraint.coefficients for constraint in constraints), np.float64, total
        )
        return np.repeat(numbers << 32, lengths) | variables, values
