"""Python values that stand in for a data file. NumPy and pandas objects are known by what they can do."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from mosel_lite.data.doubts import Doubts
from mosel_lite.data.frames import (
    LongColumn,
    check_axes,
    check_last_row,
    long_columns,
    plain_frame,
    with_labels_as_index,
)
from mosel_lite.data.lookalikes import watching_indices
from mosel_lite.data.targets import Misfit, Target, add_element, data_fields, keys_in_order, scalar, too_many, within
from mosel_lite.datatypes import BLANKS, ArrayType, CollectionType, RecordType, Type
from mosel_lite.diagnostics import Fault, counted
from mosel_lite.runtime.arrays import Array
from mosel_lite.runtime.makers import maker_of
from mosel_lite.runtime.sets import Range
from mosel_lite.runtime.state import Runtime


def open_store(runtime: Runtime, driver: str, name: str, reading: bool) -> PythonStore:
    return PythonStore(runtime, name)


def plain(value: Any) -> Any:
    """NumPy values as Python ones, and a pandas Series as a dict."""
    if hasattr(value, "columns"):
        return value
    if hasattr(value, "index") and hasattr(value, "items"):
        if not value.index.is_unique:
            raise Misfit("the index has repeated entries")
        return dict(value.items())
    return value.tolist() if hasattr(value, "tolist") else value


def is_missing(value: Any) -> bool:
    return (
        value is None or (isinstance(value, float) and value != value) or type(value).__name__ in ("NAType", "NaTType")
    )


def is_sequence(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping)


class PythonStore:
    def __init__(self, runtime: Runtime, name: str) -> None:
        self.runtime = runtime
        self.name = name
        self.values = runtime.given_data[name]
        self.doubts = Doubts(runtime, f"in the data given for {name}")

    def labels(self) -> list[str]:
        return list(map(str, self.values))

    def write(self, label: str, targets: list[Target]) -> None:
        raise AssertionError("what is written goes to the file itself")

    def close(self) -> None:
        pass

    def read(self, label: str, targets: list[Target]) -> bool:
        """An item is found by its label, or else by the names of its targets."""
        key = next((key for key in (label, label.rpartition(";")[2].strip()) if key in self.values), None)
        if key is None and not all(target.name in self.values for target in targets):
            return False
        try:
            given = (
                [self.own_share(self.values[target.name], target) for target in targets]
                if key is None
                else self.shares(self.values[key], targets)
            )
            for target, value in zip(targets, given, strict=True):
                is_table = isinstance(value, LongColumn) or hasattr(value, "axes")
                if is_table and isinstance(target.value, Array):
                    check_last_row(value, self.doubts)
                with watching_indices(self.doubts, [target]):
                    target.value = self.value(value, target.type, target.value, target.fields)
                cells = value.values if isinstance(value, LongColumn) else value
                target.count = len(cells) if hasattr(cells, "__len__") and not isinstance(cells, str) else 1
                if isinstance(target.value, Array):
                    self.doubts.check_totals([target.value], is_table)
        except (Misfit, Fault) as error:
            hint = error.hint if isinstance(error, Misfit) else error.diagnostic.hint
            raise Fault(f"in the data given for {self.name}, `{label}`: {error}", hint) from None
        return True

    def own_share(self, given: Any, target: Target) -> Any:
        given = with_labels_as_index(given, target) if hasattr(given, "columns") else given
        columns = long_columns(given, [target], self.doubts) if hasattr(given, "columns") else None
        return columns[0] if columns else given

    def shares(self, given: Any, targets: list[Target]) -> list[Any]:
        """Each target's part of what stands under their common label."""
        names = [target.name for target in targets]
        if hasattr(given, "columns") and len(targets) == 1:
            given = with_labels_as_index(given, targets[0])
        if hasattr(given, "columns") and (columns := long_columns(given, targets, self.doubts)):
            return columns
        if hasattr(given, "columns") and set(names) <= set(given.columns):
            return [given[name] for name in names]
        if len(targets) == 1:
            return [given]
        if hasattr(given, "columns"):
            self.doubts.check_headings(names, list(given.columns))
            if isinstance(targets[0].value, Array):
                self.doubts.repeated(targets[0].value, given.index[given.index.duplicated()].unique().tolist())
            given = dict(zip(given.index, given.to_numpy(object).tolist(), strict=True))
        given = plain(given)
        if isinstance(given, Mapping) and set(given) == set(names):
            return [given[name] for name in names]
        groups = [plain(group) for group in (given.values() if isinstance(given, Mapping) else [given])]
        if not all(isinstance(group, Sequence) and is_sequence(group) and len(group) == len(names) for group in groups):
            raise Misfit(f"expected a value for each of {', '.join(names)}")
        if not isinstance(given, Mapping):
            return list(given)
        return [{key: group[place] for key, group in zip(given, groups, strict=True)} for place in range(len(names))]

    def value(self, given: Any, wanted: Type, present: Any, fields: Sequence[str] = ()) -> Any:
        if isinstance(wanted, ArrayType):
            self.array(given, present, fields)
            return present
        given = given.tolist() if hasattr(given, "tolist") and not isinstance(wanted, RecordType) else plain(given)
        if isinstance(wanted, CollectionType):
            if not is_sequence(given) and not isinstance(given, Mapping):
                raise Misfit(f"expected the elements of a {wanted}, found a {type(given).__name__}")
            # A Python set has no order that lasts from run to run.
            for element in (
                sorted(given, key=lambda member: (type(member).__name__, member))
                if isinstance(given, set | frozenset)
                else given
            ):
                add_element(
                    present, self.value(element, wanted.element, maker_of(self.runtime, wanted.element).make(), fields)
                )
        elif isinstance(wanted, RecordType):
            self.record(given, wanted, present, fields)
        elif is_missing(given) or is_sequence(given) or isinstance(given, Mapping):
            found = "no value" if is_missing(given) else f"a {type(given).__name__}"
            raise Misfit(f"expected one value of type {wanted}, found {found}")
        elif wanted in BLANKS:
            return scalar(self.runtime, given, wanted)
        else:
            present.assign(scalar(self.runtime, given, wanted))
        return present

    def record(self, given: Any, wanted: RecordType, record: Any, fields: Sequence[str]) -> None:
        names = data_fields(wanted, fields)
        if is_sequence(given) and len(parts := list(given)) == len(names):
            given = dict(zip(names, parts, strict=True))
        if not isinstance(given, Mapping) or not set(given) <= set(names):
            raise Misfit(f"expected the fields {', '.join(names)}")
        for name, part in given.items():
            if not is_missing(plain(part)):
                record.fields[name] = self.value(part, wanted.fields[name], record.fields[name], within(fields, name))

    def array(self, given: Any, array: Array, fields: Sequence[str]) -> None:
        element = array.type.element
        if hasattr(given, "columns") and len(given.columns) == 1 and given.index.nlevels == len(array.sets):
            given = given.iloc[:, 0]
        if hasattr(given, "axes"):
            check_axes(given, array, self.doubts)
        keys = []
        for key, cell in self.entries(plain_frame(given) if hasattr(given, "columns") else plain(given), array):
            if is_missing(plain(cell)):
                continue
            if element in BLANKS:
                keys.append(key)
                array.put(key, self.value(cell, element, None))
            else:
                self.value(cell, element, array.edit(key), fields)
        self.doubts.check_keys(array, lambda: keys, len(keys))

    def entries(self, given: Any, array: Array) -> Iterator[tuple[Any, Any]]:
        if isinstance(given, Mapping | LongColumn):
            yield from self.keyed(given.items() if isinstance(given, Mapping) else zip(*given, strict=True), array, ())
            return
        if not is_sequence(given):
            raise Misfit(f"expected a list, a dict or an array, found a {type(given).__name__}")
        cells = [plain(cell) for cell in given]
        self.check_length(cells, array, 0 if len(array.sets) == 1 or (cells and is_sequence(cells[0])) else None)
        for dimension in range(1, len(array.sets)):
            if cells and is_sequence(cells[0]):
                rows = [[plain(cell) for cell in row] if is_sequence(row) else [] for row in cells]
                for row in rows:
                    self.check_length(row, array, dimension)
                cells = [cell for row in rows for cell in row]
        keys = keys_in_order(self.runtime, array)
        for cell in cells:
            if (key := next(keys, None)) is None:
                raise too_many(array)
            yield key, cell
        self.doubts.check_length(array, len(cells))

    def check_length(self, cells: list[Any], array: Array, dimension: int | None) -> None:
        """An empty range takes the length that is given."""
        if dimension is None:
            return
        members = array.sets[dimension]
        if isinstance(members, Range) and not members and not members.final:
            members.assign(Range(1, len(cells)))
        if len(cells) != len(members) and len(members):
            raise Misfit(
                f"dimension {dimension + 1} has {counted(len(cells), 'value')}, but its index set has {len(members)}"
            )

    def keyed(
        self, given: Iterable[tuple[Any, Any]], array: Array, outer: tuple[Any, ...]
    ) -> Iterator[tuple[Any, Any]]:
        types = array.type.indices
        for key, cell in given:
            indices = (*outer, *(key if isinstance(key, tuple) else (key,)))
            if len(indices) < len(types) and isinstance(plain(cell), Mapping):
                yield from self.keyed(plain(cell).items(), array, indices)
            elif len(indices) != len(types):
                wanted = counted(len(types), "index", "indices")
                raise Misfit(f"`{array.name}` takes {wanted}, but the key {key!r} gives {len(indices)}")
            elif any(map(is_missing, indices)):
                raise Misfit(f"an index is missing in {key!r}", "fill it in, or leave the row out if it is a total")
            else:
                yield (
                    array.key([self.value(index, held, None) for index, held in zip(indices, types, strict=True)]),
                    cell,
                )
