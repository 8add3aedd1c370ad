"""Signs that data was read otherwise than it was meant, whatever the format. Each gives a warning."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from math import isclose, prod
from typing import TYPE_CHECKING, Any

from mosel_lite.data.totals import adds_up
from mosel_lite.datatypes import NUMBERS, STRING
from mosel_lite.diagnostics import Diagnostic, Span, counted
from mosel_lite.runtime.arrays import Array
from mosel_lite.runtime.sets import size_of

if TYPE_CHECKING:
    from mosel_lite.runtime.state import Runtime

TOTAL_WORDS = "(?:grand |sub-?)?tota+l[est]?|totaux|sum[ma]?[ae]?|somm[ae]|soma|gesamt\\w*|razem|celkem|итого|合计|合計"
TOTAL = re.compile(rf"\W*(?:{TOTAL_WORDS})\W*", re.IGNORECASE)
LIKE_A_TOTAL = re.compile(rf"\b(?:{TOTAL_WORDS}|all|overall)\b", re.IGNORECASE)
ONE_NUMBER = re.compile(r"-?[0-9]+(?:,[0-9]+)?,?")
LAST_MEMBERS = 200  # of an index set, among which a total is looked for
ROUNDING = 0.005


def words_of(name: object) -> list[str]:
    """In the singular, so that the heading `Plant` names the set `Plants`."""
    words = re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", str(name or "")).casefold())
    return [re.sub(r"(?<=..)(?:ies|y|s)$", "", word) for word in words]


def columns_named(name: str, headings: Sequence[Any]) -> list[int]:
    """Those with just this name, or else those that hold it as a word, as `Cost (EUR)` does."""
    wanted, words = "".join(words_of(name)), list(map(words_of, headings))
    return [place for place, found in enumerate(words) if wanted and "".join(found) == wanted] or [
        place for place, found in enumerate(words) if len(wanted) > 2 and wanted in found
    ]


class Voiced(set[tuple[Any, ...]]):
    """The doubts that a session has had, so that a loop repeats none."""


class Doubts:
    """`where` names the data in a message, unless `span` shows it."""

    def __init__(self, runtime: Runtime, where: str, span: Span | None = None) -> None:
        self.runtime = runtime
        self.where = where
        self.span = span

    def warn(self, topic: object, message: str, hint: str) -> None:
        statement, voiced = self.runtime.current_span(), self.runtime.state(Voiced)
        if (statement, topic) not in voiced:
            voiced.add((statement, topic))
            text = f"{self.where}: {message}" if self.where else message
            self.runtime.tell(Diagnostic(text, self.span or statement, hint, severity="warning"))

    def check_keys(self, array: Array, keys: Callable[[], Iterable[Any]], count: int) -> None:
        """`keys` gives those that were read, `count` in all. Hashes spare making a tuple for each."""
        if len(set(map(hash, keys()))) < count:
            self.repeated(array, [key for key, times in Counter(keys()).items() if times > 1])

    def repeated(self, array: Array, keys: Sequence[Any]) -> None:
        if keys:
            others = f" and {counted(len(keys) - 1, 'other cell')} are" if keys[1:] else " is"
            message = f"{array.cell_name(keys[0])}{others} given more than once; the last value is kept"
            self.warn(("repeated", array.name), message, "remove or add up the repeats, or is an index missing?")

    def check_length(self, array: Array, count: int) -> None:
        """For values that came with no indices."""
        sizes = list(map(size_of, array.sets))
        if 0 < count < prod(sizes):
            shape = f" ({' by '.join(map(str, sizes))})" if sizes[1:] else ""
            message = f"`{array.name}` has {prod(sizes):,} cells{shape}, but is given {counted(count, 'value')}"
            self.warn(("short", array.name), message, "if one is left out, those after it go to the wrong cells")

    def check_commas(self, words: Sequence[str], hint: str) -> None:
        """Of reals between which a comma is a separator. Each word has no space in it."""
        found = [word.rstrip(",") for word in words if "," in word.rstrip(",")]
        if len(found) > 1 and all(map(ONE_NUMBER.fullmatch, words)):
            message = f"`{found[0]}` is read as two values, though its comma may be part of the number"
            self.warn("commas", message, hint)

    def check_headings(self, names: Sequence[str], headings: Sequence[Any]) -> None:
        """`names` are those of what is read from each column."""
        for place, name in enumerate(names[: len(headings)]):
            found = columns_named(name, headings)
            is_own = bool(columns_named(name, [headings[place]]))
            if not is_own and (others := [other for other in found if names[other : other + 1] != [name]]):
                message = f"`{name}` is read from the column `{headings[place]}`, not from `{headings[others[0]]}`"
                self.warn(("headings", name), message, "columns are read by position: put them in the model's order")
                return

    def check_orientation(self, array: Array, firsts: Iterable[Any], seconds: Iterable[Any]) -> None:
        """Call this before the indices enter their sets."""
        rows, columns = set(firsts), set(seconds)
        first, second = (members.members for members in array.sets)

        def fit(down: Any, across: Any) -> bool:
            return all(index in down for index in rows) and all(index in across for index in columns)

        if rows and columns and fit(second, first) and not fit(first, second):
            self.transposed(array)

    def transposed(self, array: Array) -> None:
        order = ", ".join(members.name or "..." for members in array.sets)
        message = f"the data seems transposed: its indices come in another order than in {array.name}({order})"
        self.warn(("transposed", array.name), message, "swap them in the data, or in the declaration")

    def check_totals(self, arrays: Sequence[Array], is_table: bool) -> None:
        """A table's last row counts by its name alone; any other must also add up."""
        first = arrays[0]
        for dimension, members in enumerate(first.sets):
            if first.type.indices[dimension] != STRING or len(members) < 2:
                continue
            last = members.ordered()[-LAST_MEMBERS:]
            named = list(filter(LIKE_A_TOTAL.search, last))
            if not named:
                continue
            found = next(filter(None, (sum_among(array, dimension, named) for array in arrays)), None)
            if found or (is_table and TOTAL.fullmatch(last[-1])):
                self.total(found or last[-1])

    def check_last_row(self, labels: Sequence[Any], columns: Iterable[tuple[float, Iterable[float]]]) -> None:
        """For a total that is not called one. `labels` are its indices, with None for an empty one."""
        if any(isinstance(label, str) and LIKE_A_TOTAL.search(label) for label in labels):
            return
        if adds_up(columns, "none" if not labels else "blank" if None in labels else "other"):
            self.unnamed_total("row")

    def unnamed_total(self, line: str) -> None:
        message = f"the last {line} adds up the others, so it seems to be a total, but is taken for data"
        self.warn(("total", line), message, "leave it out, or sums will count everything twice")

    def total(self, index: str) -> None:
        message = f"`{index}` seems to be a total of the others, but is read as one more of them"
        self.warn(("total", index), message, "leave it out, or sums will count everything twice")


def sum_among(array: Array, dimension: int, named: Sequence[str]) -> str | None:
    """The index whose cells add up those of the rest, or the first of several subtotals that do so together."""
    if array.type.element not in NUMBERS:
        return None
    sums: dict[str, float] = {}
    for key, value in array.stored():
        index = array.indices(key)[dimension]
        sums[index] = sums.get(index, 0) + value
    totals = {index: sums.pop(index) for index in named if index in sums}
    rest = sum(sums.values())
    if sum(map(bool, sums.values())) < 2 or not rest:
        return None
    together = next(iter(totals), None) if isclose(sum(totals.values()), rest, rel_tol=ROUNDING) else None
    return next((index for index, value in totals.items() if isclose(value, rest, rel_tol=ROUNDING)), together)
