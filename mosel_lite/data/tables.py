"""Rows of cells to and from Mosel values: what spreadsheets, CSV files and databases have in common."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from itertools import product
from typing import TYPE_CHECKING, Any, NamedTuple

from mosel_lite.data.doubts import Doubts
from mosel_lite.data.lookalikes import watching_indices
from mosel_lite.data.named_columns import column_indices, frame_of, row_numbers
from mosel_lite.data.table_doubts import (
    SAMPLE_ROWS,
    check_first_row,
    check_header,
    check_last_element,
    check_repeats,
    check_skipped_row,
    check_sums,
    check_totals,
    column_names,
)
from mosel_lite.data.targets import (
    Misfit,
    Quoted,
    Target,
    add_element,
    data_fields,
    keys_in_order,
    put,
    scalar,
    too_many,
    within,
)
from mosel_lite.datatypes import BLANKS, INTEGER, NUMBERS, ArrayType, CollectionType, RecordType, Type, UnionType
from mosel_lite.diagnostics import Fault, counted
from mosel_lite.runtime.arrays import Array
from mosel_lite.runtime.copying import positional
from mosel_lite.runtime.makers import maker_of
from mosel_lite.runtime.sets import Range, tuples_of

if TYPE_CHECKING:
    from mosel_lite.runtime.state import Runtime

Row = Sequence[Any]
MOST_COLUMNS = 16_384


class Layout(NamedTuple):
    """`indices` is "all" (leading columns), "none", "leading" (the last runs across), "counted" (row numbers) or
    "frame" (row numbers, and the columns' names or numbers).
    """

    indices: str = "all"
    first_count: int = 1
    empty_indices: bool = False


class Table(NamedTuple):
    """An empty cell is None. `place` names a cell, and `numeral` makes a number's text plain."""

    name: str
    rows: Sequence[Row]
    place: Callable[[int, int], str]
    numeral: Callable[[str], str] = str
    had_header: bool = False
    headings: Row = ()
    is_selection: bool = False  # of the columns of a wider table


class Unreadable(NamedTuple):
    """A cell that is not empty, but has no value."""

    reason: str
    hint: str = ""


def width_of(held: Type, fields: Sequence[str]) -> int:
    if isinstance(held, RecordType):
        return sum(width_of(held.fields[name], within(fields, name)) for name in data_fields(held, fields))
    if isinstance(held, ArrayType | CollectionType):
        raise Fault(f"a cell of a table cannot hold a value of type {held}", "use the text format")
    return 1


def element_of(target: Target) -> Type:
    return target.type.element if isinstance(target.type, ArrayType | CollectionType) else target.type


def values_width(targets: Sequence[Target]) -> int:
    """The columns that the values for one index take."""
    return sum(width_of(element_of(target), target.fields) for target in targets)


def are_arrays(targets: Sequence[Target]) -> bool:
    kinds = {isinstance(target.type, ArrayType) for target in targets}
    if len(kinds) > 1:
        raise Fault("arrays cannot share a table with other values")
    return kinds.pop()


class TableReader:
    def __init__(self, runtime: Runtime, table: Table, label: str) -> None:
        self.runtime = runtime
        self.table = table
        self.label = label
        self.filled = [number for number, row in enumerate(table.rows) if any(cell is not None for cell in row)]
        self.width = max(map(len, table.rows), default=0)
        self.at = 0, 0
        self.doubts = Doubts(runtime, table.name)

    def read(self, targets: list[Target], layout: Layout) -> None:
        try:
            table, rows = self.table, [self.table.rows[row] for row in self.filled]
            if layout.indices == "frame":
                return self.frame(targets, rows)
            check_totals(self.doubts, targets, layout.indices, rows, table.numeral)
            if table.had_header:
                check_skipped_row(self.doubts, targets, layout.indices, table.headings, table.numeral)
            elif rows:
                check_first_row(self.doubts, targets, layout.indices, rows[0])
            if are_arrays(targets):
                with watching_indices(self.doubts, targets):
                    self.arrays(targets, layout)
                if layout.indices in ("all", "leading"):
                    self.doubts.check_totals([target.value for target in targets], is_table=True)
            else:
                with watching_indices(self.doubts, targets):
                    self.others(targets)
        except (Misfit, Fault) as error:
            hint = error.hint if isinstance(error, Misfit) else error.diagnostic.hint
            in_first_row = self.filled[:1] == [self.at[0]] and not self.table.had_header
            if not hint and in_first_row and str(error).startswith("expected"):
                hint = "if this row is a header or a title, use `skiph` or start the range below it"
            raise Fault(f"{self.table.place(*self.at)}, reading {self.label}: {error}", hint) from None
        for target in targets:
            target.count = len(self.filled)

    def frame(self, targets: list[Target], rows: Sequence[Row]) -> None:
        array = frame_of(targets)
        check_sums(self.doubts, rows, 0, self.table.numeral)
        check_last_element(self.doubts, [row[0] for row in rows[-3:]])
        columns = column_indices(array, self.table.headings, rows, self.doubts)
        array.sets[1].extend(columns.values())
        for number in row_numbers(array, max(self.filled, default=-1) + 1, self.doubts):
            array.sets[0].add(number)
            for column, index in columns.items():
                self.store(targets, (number, index), number - 1, column)
        targets[0].count = len(self.filled)

    def raw(self, row: int, column: int) -> Any:
        cells = self.table.rows[row]
        return cells[column] if column < len(cells) else None

    def cell(self, row: int, column: int, wanted: Type) -> Any:
        self.at, raw = (row, column), self.raw(row, column)
        if isinstance(raw, Unreadable):
            raise Misfit(*raw)
        may_be_number = wanted in NUMBERS or (isinstance(wanted, UnionType) and not isinstance(raw, Quoted))
        return scalar(self.runtime, self.table.numeral(raw) if isinstance(raw, str) and may_be_number else raw, wanted)

    def is_empty(self, row: int, column: int, width: int) -> bool:
        cells = self.table.rows[row][column : column + width]
        return cells.count(None) == len(cells)

    def value(self, row: int, column: int, wanted: Type, fields: Sequence[str], present: Callable[[], Any]) -> Any:
        if not isinstance(wanted, RecordType):
            return self.cell(row, column, wanted)
        record = present()
        for name in data_fields(wanted, fields):
            held, inner = wanted.fields[name], within(fields, name)
            if not self.is_empty(row, column, width_of(held, inner)):
                record.fields[name] = self.value(row, column, held, inner, lambda: record.fields[name])  # noqa: B023
            column += width_of(held, inner)
        return record

    def others(self, targets: list[Target]) -> None:
        """Scalars, sets and lists: one takes every cell, and several take a column each."""
        start = 0
        if len(names := column_names(targets)) > 1:
            self.doubts.check_headings(names, self.table.headings)
        for target in targets:
            element = element_of(target)
            width = width_of(element, target.fields)
            columns = range(0, self.width, width) if len(targets) == 1 else [start]
            places = [
                (row, column) for row in self.filled for column in columns if not self.is_empty(row, column, width)
            ]
            start += width
            if isinstance(target.type, CollectionType):
                make = maker_of(self.runtime, element).make
                for place in places:
                    add_element(target.value, self.value(*place, element, target.fields, make))
                check_last_element(self.doubts, [self.raw(*place) for place in places[-3:]])
            elif not places:
                raise Misfit(f"there is no value for `{target.name}`")
            elif element in BLANKS or isinstance(element, RecordType):
                target.value = self.value(*places[0], element, target.fields, lambda: target.value)  # noqa: B023
            else:
                target.value.assign(self.cell(*places[0], element))

    def store(self, targets: list[Target], key: Any, row: int, column: int) -> None:
        for target in targets:
            array, element = target.value, element_of(target)
            width = width_of(element, target.fields)
            if not self.is_empty(row, column, width):
                if key is None:
                    self.at = row, column
                    raise too_many(array)
                value = self.value(row, column, element, target.fields, lambda: array.edit(key))  # noqa: B023
                if not isinstance(element, RecordType):
                    put(array, key, value)
                    if isinstance(value, float) and value != value:
                        message = f"{array.cell_name(key)} is read as NaN, which spoils any sum that it enters"
                        self.doubts.warn(("nan", array.name), message, "leave the cell empty for no value")
            column += width

    def indices(self, row: int, types: Sequence[Type], layout: Layout) -> list[Any]:
        found = []
        for column, wanted in enumerate(types):
            self.at = row, column
            if self.raw(row, column) is not None:
                found.append(self.cell(row, column, wanted))
            elif layout.empty_indices:
                found.append(maker_of(self.runtime, wanted).make())
            else:
                kind = {self.filled[0]: "a title", self.filled[-1]: "a total or a note"}.get(row)
                stray = f"if this row is {kind}, leave it out; otherwise " if kind else ""
                raise Misfit("an index is empty", f"{stray}fill it in, or give the option `emptyndx`")
        return found

    def arrays(self, targets: list[Target], layout: Layout) -> None:
        array: Array = targets[0].value
        types = array.type.indices
        width = values_width(targets)
        check_header(self.doubts, targets, layout.indices, self.table.headings, width, self.width)
        keys = []
        if layout.indices == "all":
            self.check_width(len(types), width)
            if len(types) == 2:
                sample = self.filled[:SAMPLE_ROWS]
                self.doubts.check_orientation(array, *([self.raw(row, side) for row in sample] for side in (0, 1)))
            for row in self.filled:
                keys.append(array.key(self.indices(row, types, layout)))
                self.store(targets, keys[-1], row, len(types))
            self.check_keys(array, keys, len(types), len(types) + width)
        elif layout.indices == "counted":
            if types != (INTEGER,):
                raise Misfit("`autondx` needs an array with one integer index")
            for number, row in enumerate(self.filled, layout.first_count):
                self.store(targets, number, row, 0)
        elif layout.indices == "leading":
            for row in self.filled:
                outer = self.indices(row, types[:-1], layout)
                keys.append(array.key([*outer, next(iter(array.sets[-1]), 1)]))
                self.across(targets, outer, row, len(types) - 1, width)
            self.check_keys(array, keys, len(types) - 1, self.width)
        else:
            self.without_indices(targets, width)
            self.doubts.check_length(array, len(self.table.rows) * -(-self.width // width))

    def check_keys(self, array: Array, keys: list[Any], start: int, end: int) -> None:
        if len(set(keys)) < len(keys):
            values = [self.table.rows[row][start:end] for row in self.filled]
            check_repeats(self.doubts, array, keys, values, self.table.is_selection)

    def check_width(self, dimensions: int, width: int) -> None:
        wanted = f"{counted(dimensions, 'column')} of indices and {width} of values"
        if self.filled and self.width < dimensions + width:
            self.at = self.filled[0], 0
            raise Misfit(
                f"the table has {counted(self.width, 'column')}, but needs {wanted}",
                "for values alone, give the option `noindex`",
            )
        if any(not self.is_empty(row, dimensions + width, self.width) for row in self.filled):
            message = f"{self.label} has {self.width} columns; only {wanted} are read"
            self.runtime.warn(
                message, "is a decimal comma taken for a separator, or is `partndx` or `noindex` missing?"
            )

    def across(self, targets: list[Target], outer: Sequence[Any] | None, row: int, start: int, width: int) -> None:
        array = targets[0].value
        last, columns = array.sets[-1], range(start, self.width, width)
        grows = isinstance(last, Range) and not last.final
        order = iter(range(last.members.start if last else 1, 2**62) if grows else positional(self.runtime, last))
        for column in columns:
            index = next(order, None)
            self.store(targets, None if outer is None or index is None else array.key([*outer, index]), row, column)

    def without_indices(self, targets: list[Target], width: int) -> None:
        array, rows = targets[0].value, range(len(self.table.rows))
        if len(array.sets) > 1 and self.width > width and len(rows) > 1:
            first = array.sets[0]
            outer: Iterator[Any] = tuples_of([positional(self.runtime, members) for members in array.sets[:-1]])
            if len(array.sets) == 2 and isinstance(first, Range) and not first.final:
                outer = zip(range(first.members.start if first else 1, 2**62))
            for row in rows:
                self.across(targets, next(outer, None), row, 0, width)
        else:
            keys = keys_in_order(self.runtime, array)
            for row, column in product(rows, range(0, self.width, width)):
                self.store(targets, next(keys, None), row, column)
