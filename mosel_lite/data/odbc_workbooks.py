"""A workbook behind the ODBC driver, where a range has a header and need not have indices."""

from __future__ import annotations

from math import prod
from typing import Any

from mosel_lite.data.sheets import SheetStore, count_filled
from mosel_lite.data.tables import Layout, are_arrays, values_width
from mosel_lite.data.targets import Misfit, Target, scalar
from mosel_lite.runtime.arrays import Array
from mosel_lite.runtime.state import Runtime


def lacks_indices(targets: list[Target], columns: int) -> bool:
    """Whether a table is too narrow for indices, and just as wide as one value or as the last dimension."""
    sets = targets[0].value.sets
    width = values_width(targets)
    return columns < len(sets) + width and columns in (width, len(sets[-1]) * width)


class OdbcWorkbook(SheetStore):
    def __init__(self, runtime: Runtime, name: str, options: dict[str, str], reading: bool) -> None:
        super().__init__(runtime, "excel", name, reading)
        self.options = {"skiph": "", "grow": ""} | options

    def fitted(self, layout: Layout, label: str, targets: list[Target], rows: list[list[Any]]) -> Layout:
        if layout.indices != "all" or not rows or not are_arrays(targets):
            return layout
        array: Array = targets[0].value
        width = values_width(targets)
        spare = len(rows[0]) - len(array.sets) - width
        *outer, last = map(len, array.sets)
        fills_rows = len(rows[0]) == last * width
        if spare < 0:
            return layout._replace(indices="none") if lacks_indices(targets, len(rows[0])) else layout
        has_shape = fills_rows and (len(rows) <= prod(outer) if spare else len(rows) == prod(outer))
        if not has_shape or layout.empty_indices:
            return layout
        # Where most rows have indices, the others are mistakes, which reading reports.
        indexed = [self.is_indexed(array, row) for row in rows if count_filled(row)]
        if indexed.count(True) > indexed.count(False):
            return layout
        if not spare:
            self.runtime.warn(
                f"`{label}` does not start with indices of `{array.name}`, so it is read as values only",
                "if that is meant, give the option `noindex`",
            )
        return layout._replace(indices="none")

    def is_indexed(self, array: Array, row: list[Any]) -> bool:
        try:
            return all(
                cell is not None and (scalar(self.runtime, cell, wanted) in members or not members.final)
                for cell, wanted, members in zip(row, array.type.indices, array.sets, strict=False)
            )
        except Misfit:
            return False
