"""Decision variables are numbers. Their names are worked out on demand, from what was declared to hold them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import product
from typing import Any, NamedTuple

from mosel_lite.datatypes import MPVAR, ArrayType, RecordType, Type, holds
from mosel_lite.diagnostics import Span
from mosel_lite.runtime.arrays import Array, DenseArray


class Owner(NamedTuple):
    name: str
    type: Type
    value: Any
    span: Span | None


def label(index: Any) -> str:
    """An index as it appears in the name of a variable or a constraint."""
    if isinstance(index, bool):
        return str(index).lower()
    return f"{index:.10g}" if isinstance(index, float) else str(index)


def indexed(name: str, indices: Iterable[Any]) -> str:
    return f"{name}({','.join(map(label, indices))})"


def named_cells(name: str, array: Array) -> Iterable[tuple[str, Any]]:
    if isinstance(array, DenseArray):
        labels = product(*([label(index) for index in members] for members in array.sets))
        return ((f"{name}({','.join(text)})", cell) for text, (_, cell) in zip(labels, array.entries(), strict=True))
    return ((indexed(name, array.indices(key)), cell) for key, cell in array.stored())


def named_variables(name: str, held: Type, value: Any) -> Iterator[tuple[str, int]]:
    if held == MPVAR:
        yield name, value
    elif isinstance(held, ArrayType) and held.element == MPVAR:
        yield from named_cells(name, value)
    elif isinstance(held, ArrayType):
        for cell_name, cell in named_cells(name, value):
            yield from named_variables(cell_name, held.element, cell)
    elif isinstance(held, RecordType):
        for field, field_type in held.fields.items():
            if holds(field_type, MPVAR):
                yield from named_variables(f"{name}.{field}", field_type, value.fields[field])


class Variables:
    def __init__(self) -> None:
        self.count = 0
        self.owners: list[Owner] = []
        self.given_names: dict[int, str] = {}

    def register(self, name: str, held: Type, value: Any, span: Span | None) -> None:
        self.owners.append(Owner(name, held, value, span))

    def keep_name(self, array: Array, key: Any, variable: int) -> None:
        """A variable whose cell is deleted stays in its constraints."""
        self.register(indexed(array.name, array.indices(key)), MPVAR, variable, None)

    def find(self, wanted: Iterable[int]) -> dict[int, tuple[str, Owner]]:
        """The name and the owner of each wanted variable, in the order of declaration."""
        missing = set(wanted)
        found = {}
        for owner in self.owners:
            if not missing:
                break
            if isinstance(owner.value, Array) and owner.value.type.element == MPVAR:
                array = owner.value
                cells = [(key, variable) for key, variable in array.stored() if variable in missing]
                named: Iterable[tuple[str, int]] = [
                    (indexed(owner.name, array.indices(key)), cell) for key, cell in cells
                ]
            else:
                named = named_variables(owner.name, owner.type, owner.value)
            for name, variable in named:
                if variable in missing:
                    missing.remove(variable)
                    found[variable] = self.given_names.get(variable, name), owner
        nobody = Owner("", MPVAR, 0, None)
        return found | {variable: (f"_variable{variable}", nobody) for variable in sorted(missing)}

    def names(self, wanted: Iterable[int]) -> dict[int, str]:
        return {variable: name for variable, (name, _) in self.find(wanted).items()}

    def name(self, variable: int) -> str:
        return self.names([variable])[variable]

    def all_names(self) -> list[str]:
        """Every name, at its variable's number. Faster than `names` when most are wanted."""
        names = [""] * (self.count + 1)
        for owner in reversed(self.owners):
            for name, variable in named_variables(owner.name, owner.type, owner.value):
                names[variable] = name
        for variable, name in self.given_names.items():
            names[variable] = name
        names[0] = ""
        return names
