"""Sets and ranges."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import Any

from mosel_lite.diagnostics import Fault


class Set:
    """Keeps the order of insertion. `members` maps each element to a rank that rises in that order."""

    members: Any
    name = ""
    final = False
    dynamic = False
    as_written: list[Any] | None = None  # of a constant set, where that is not the order of its loops
    _ordered: Sequence[Any] | None = None

    def __init__(self, elements: Iterable[Any] = ()) -> None:
        distinct = dict.fromkeys(elements)
        self.members = dict(zip(distinct, range(len(distinct)), strict=True))
        self._next_rank = len(distinct)

    def __len__(self) -> int:
        return len(self.members)

    def __iter__(self) -> Iterator[Any]:
        return iter(self.ordered())

    def __contains__(self, element: Any) -> bool:
        return element in self.members

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Set) and len(self) == len(other) and self.is_subset(other)

    def __hash__(self) -> int:
        return hash(frozenset(self.members))

    def ordered(self) -> Sequence[Any]:
        """The elements as they are now: a loop over them is not disturbed by changes to the set."""
        if self._ordered is None:
            self._ordered = tuple(self.members)
        return self._ordered

    def rank(self, element: Any) -> Any:
        return self.members[element]

    def is_subset(self, other: Set) -> bool:
        return all(map(other.members.__contains__, self.members))

    def copy(self) -> Set:
        return Set(self.members)

    def finalize(self) -> None:
        self.final = self.final or not self.dynamic

    def add(self, element: Any) -> None:
        if element not in self.members:
            self._change()
            self.members[element] = self._next_rank
            self._next_rank += 1

    def extend(self, elements: Iterable[Any]) -> None:
        for element in elements:
            self.add(element)

    def remove(self, elements: Iterable[Any]) -> None:
        for element in elements:
            if element in self.members:
                self._change()
                del self.members[element]

    def assign(self, elements: Collection[Any]) -> None:
        replacement = Set(elements)
        if self.final and replacement == self:
            return
        self._change()
        self.members, self._next_rank = replacement.members, len(replacement)

    def _change(self) -> None:
        if self.final:
            hint = "reading a set from a data file finalizes it; declare it `dynamic`, or use `options noautofinal`"
            raise Fault(f"the set {f'`{self.name}` ' if self.name else ''}is finalized and cannot change", hint)
        self._ordered = None


class Range(Set):
    def __init__(self, first: int = 0, last: int = -1) -> None:
        self.members = range(first, last + 1)

    def ordered(self) -> Any:
        return self.members

    def rank(self, element: Any) -> Any:
        return element

    def copy(self) -> Set:
        return Range(self.members.start, self.members.stop - 1)

    def add(self, element: Any) -> None:
        members = self.members
        if element not in members:
            self._change()
            first, stop = (members.start, members.stop) if members else (element, element)
            self.members = range(min(first, element), max(stop, element + 1))

    def remove(self, elements: Iterable[Any]) -> None:
        gone = set(elements)
        self.assign([element for element in self.members if element not in gone])

    def assign(self, elements: Collection[Any]) -> None:
        if isinstance(elements, Range):
            members = elements.members
        else:
            members = range(min(elements, default=0), max(elements, default=-1) + 1)
            if len(members) != len(set(elements)):
                raise Fault("a range cannot have gaps", "declare it as `set of integer`")
        if members != self.members:
            self._change()
        self.members = members


def frozen(collection: Set, name: str = "") -> Set:
    copy = collection.copy()
    copy.final, copy.name, copy.as_written = True, name, collection.as_written
    return copy


def alphabetical(elements: list[str]) -> Set:
    members = Set(sorted(elements))
    if list(members) != (as_written := list(dict.fromkeys(elements))):
        members.as_written = as_written
    return members
