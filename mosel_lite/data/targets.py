"""What data is read into or written from, whatever the format."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import count
from numbers import Real
from typing import TYPE_CHECKING, Any, NamedTuple

from mosel_lite.data.doubts import Doubts
from mosel_lite.datatypes import (
    BLANKS,
    BOOLEAN,
    INTEGER,
    LINCTR,
    MPVAR,
    NUMBERS,
    REAL,
    STRING,
    TRUTHS,
    ArrayType,
    ListType,
    RecordType,
    Type,
    UnionType,
    holds,
)
from mosel_lite.runtime.arrays import Array, DenseArray
from mosel_lite.runtime.copying import positional
from mosel_lite.runtime.growing_arrays import GrowingArray
from mosel_lite.runtime.makers import maker_of
from mosel_lite.runtime.sets import Range, Set, tuples_of

if TYPE_CHECKING:
    from mosel_lite.runtime.state import Runtime

NUMBER = re.compile(r"[-+]?(?:(?:[0-9]++\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?|inf(?:inity)?|nan)", re.IGNORECASE)
WHOLE = re.compile(r"([-+]?[0-9]+)(?:\.0*)?")
FORMATTED = re.compile(r"[-($€£¥\s]*+[0-9][0-9.,'\u2019\s]*+[-)%$€£¥\s]*+")
LONGEST_INTEGER = 4000  # digits; Python converts no more
EXACT_REALS = 2**53
WANTED = {INTEGER: "an integer", REAL: "a number", STRING: "a string", BOOLEAN: "true or false"}


class Form(NamedTuple):
    """What the checker knows of an item. `fields` are any that are chosen from its records, such as `site.town`."""

    name: str
    type: Type
    fields: tuple[str, ...] = ()


class Target:
    """A scalar that is read replaces `value`; anything else is changed in place."""

    def __init__(self, form: Form, value: Any) -> None:
        self.name, self.type, self.fields = form
        self.value = value
        self.count = 0


class Quoted(str):
    """A cell that is text, whatever it looks like."""


class Misfit(Exception):
    """A piece of data is not what its target needs. The format adds where it stands."""

    def __init__(self, message: str, hint: str = "") -> None:
        super().__init__(message)
        self.hint = hint


def is_row_of_reals(held: Type) -> bool:
    return held == ListType(REAL) or (isinstance(held, ArrayType) and len(held.indices) == 1 and held.element == REAL)


def data_fields(record: RecordType, chosen: Sequence[str] = ()) -> Sequence[str]:
    """The record's own fields that data fills. One of which only parts are chosen comes once."""
    heads = [path.partition(".")[0] for path in chosen]
    return [head for place, head in enumerate(heads) if head == chosen[place] or head not in heads[:place]] or [
        name for name, held in record.fields.items() if not holds(held, MPVAR) and not holds(held, LINCTR)
    ]


def within(chosen: Sequence[str], name: str) -> tuple[str, ...]:
    """What is chosen of a field that is a record itself."""
    return tuple(path.removeprefix(f"{name}.") for path in chosen if path.startswith(f"{name}."))


def scalar(runtime: Runtime, raw: Any, wanted: Type) -> Any:
    """A number, string or truth from a file, as the type that the model wants."""
    if isinstance(wanted, UnionType):
        return union_of(runtime, raw, wanted, isinstance(raw, Quoted))
    if wanted not in BLANKS:
        value = maker_of(runtime, wanted).make()
        try:
            value.parse(runtime.printer, plain_text(raw))
        except ValueError:
            raise Misfit(f"expected a {wanted}, found {quoted(raw)}") from None
        return value
    if wanted == STRING:
        if isinstance(raw, float):
            check_digits(runtime, raw)
        return plain_text(raw)
    if wanted == BOOLEAN and (word := plain_text(raw).strip().lower()) in TRUTHS:
        return TRUTHS[word]
    number = raw = str(raw) if type(raw).__name__ == "Decimal" else raw
    if isinstance(raw, str) and NUMBER.fullmatch(text := raw.strip().replace("\N{MINUS SIGN}", "-")):
        if wanted == INTEGER and len(text) < LONGEST_INTEGER and (digits := WHOLE.fullmatch(text)):
            return int(digits[1])
        number = float(text) + 0.0
    if type(number) is float and wanted == REAL:
        return number
    if isinstance(number, int) and wanted == INTEGER:
        return int(number)
    if isinstance(number, Real) and wanted == REAL:
        return float(number)
    if isinstance(number, Real) and wanted == INTEGER and math.isfinite(number) and number == math.floor(number):
        check_digits(runtime, float(number))
        return math.floor(number)
    is_formatted = wanted in NUMBERS and isinstance(raw, str) and FORMATTED.fullmatch(raw) and not NUMBER.fullmatch(raw)
    hint = "save plain numbers, such as -1500.5, with no currency, percent sign or thousands separator"
    raise Misfit(f"expected {WANTED[wanted]}, found {quoted(raw)}", hint if is_formatted else "")


def check_digits(runtime: Runtime, number: float) -> None:
    """A long id that was kept as a real is rounded before we see it. A round bound such as 1e20 is no id."""
    if EXACT_REALS <= abs(number) < math.inf and float(f"{number:.1e}") != number:
        message = f"the long integer {number!r} comes as a real, so its last digits may be lost"
        Doubts(runtime, "").warn("digits", message, "keep long ids as text or as integers where they come from")


def union_of(runtime: Runtime, raw: Any, wanted: UnionType, is_quoted: bool = False) -> Any:
    """The first member type that the piece of data fits, starting with the one that it looks like."""
    text, looks = plain_text(raw).strip(), STRING
    if not is_quoted and NUMBER.fullmatch(text):
        looks = INTEGER if text.lstrip("+-").isdigit() else REAL
    elif not is_quoted and text.lower() in TRUTHS:
        looks = BOOLEAN
    union = maker_of(runtime, wanted).make()
    for held in filter(wanted.admits, (looks, REAL if looks == INTEGER else looks, *wanted.members)):
        if held in BLANKS or (type(held) is Type and hasattr(maker_of(runtime, held).factory, "parse")):
            with suppress(Misfit):
                union.hold(held, scalar(runtime, raw, held))
                return union
    raise Misfit(f"expected a value of type {wanted}, found {quoted(raw)}")


def plain_text(raw: Any) -> str:
    if isinstance(raw, bool):
        return str(raw).lower()
    if hasattr(raw, "isoformat"):
        return str(raw.isoformat()).removesuffix("T00:00:00")
    return repr(float(raw)).removesuffix(".0") if isinstance(raw, float) else str(raw)


def quoted(raw: Any) -> str:
    text = "".join(
        letter if letter.isprintable() or letter in "\u00a0\u202f" else "?" for letter in plain_text(raw)[:40]
    )
    return f"`{text}`" if text else "nothing"


def keys_in_order(runtime: Runtime, array: Array) -> Iterator[Any]:
    """Where values with no indices go. A range that may grow does so, from 1 if it is empty."""
    first, *others = array.sets
    inner = [positional(runtime, members) for members in others]
    if isinstance(first, Range) and not first.final and all(inner):
        outer: Iterable[Any] = count(first.members.start if first else 1)
    else:
        outer = positional(runtime, first)
    return ((index, *rest) for index in outer for rest in tuples_of(inner)) if inner else iter(outer)


def too_many(array: Array) -> Misfit:
    if not all(array.sets):
        return Misfit(
            f"the values have no indices, and an index set of `{array.name}` is empty",
            "read the set first, or give the indices",
        )
    return Misfit(f"there are more values than `{array.name}` has cells")


def put(array: Array, key: Any, value: Any) -> None:
    if array.type.element in BLANKS:
        array.put(key, value)
    else:
        array.edit(key).assign(value)


def put_all(array: Array, indices: Sequence[Sequence[Any]], values: Sequence[Any]) -> bool:
    """Store many scalars, given a column for each dimension. Does nothing, and says so, if an index is out of range."""
    distinct = [dict.fromkeys(column) for column in indices]
    pairs = list(zip(array.sets, distinct, strict=True))
    if any(members.final and not all(map(members.members.__contains__, used)) for members, used in pairs):
        return False
    if len(set(map(id, array.sets))) < len(array.sets):
        # A set that serves two dimensions takes its members in the order of the file.
        for row in zip(*indices, strict=True):
            for members, index in zip(array.sets, row, strict=True):
                members.add(index)
    for members, used in pairs:
        members.extend(used)
    if isinstance(array, GrowingArray):
        array.update(zip(indices[0] if len(indices) == 1 else zip(*indices, strict=True), values, strict=True))
    else:
        assert isinstance(array, DenseArray)
        array.put_columns(indices, values)
    return True


def add_element(collection: Set | list[Any], element: Any) -> None:
    if isinstance(collection, Set):
        collection.add(element)
    else:
        collection.append(element)


def joint_keys(arrays: Sequence[Array]) -> list[Any]:
    """The keys at which any of the arrays has a cell, in the order of the first one's index sets."""
    keys = dict.fromkeys(key for array in arrays for key, _ in array.entries())
    first = arrays[0]
    if len(arrays) == 1 or not all(map(first.covers, keys)):
        return list(keys)
    return sorted(keys, key=first.ranks)
