"""`forall(i in I, j in J) a(i,j) := b(i,j)`, or `:= constant`, done in bulk."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import chain, product
from math import prod
from typing import Any

from mosel_lite import limits
from mosel_lite.runtime.arrays import Array, DenseArray, GrowingArray
from mosel_lite.runtime.sets import Set

LEAST_CELLS = 30


def spans(array: Array, orders: list[Sequence[Any]]) -> bool:
    """Whether the loop would stay in range, and for nested lists, visit all cells in their order."""
    if isinstance(array, DenseArray):
        return [members.ordered() for members in array.sets] == orders
    return all(
        not members.final or all(map(members.members.__contains__, order))
        for members, order in zip(array.sets, orders, strict=True)
    )


def assign_block(target: Array, source: Any, *sets: Set) -> bool:
    """Gives False, having done nothing, where the plain loop has to run."""
    orders = [members.ordered() for members in sets]
    count, is_array = prod(map(len, orders)), isinstance(source, Array)
    if (
        not LEAST_CELLS <= count <= limits.DENSE_CELLS
        or not spans(target, orders)
        or (is_array and not spans(source, orders))
    ):
        return False
    if isinstance(target, DenseArray) and isinstance(source, DenseArray) and target.padding == source.padding:
        for row, original in zip(target.rows(), source.rows(), strict=True):
            row[:] = original
        return True
    growing = [
        members
        for members, order in zip(target.sets, orders, strict=True)
        if not all(map(members.members.__contains__, order))
    ]
    if len(set(map(id, growing))) < len(growing) or any(members is other for members in growing for other in sets):
        return False  # the order in which the set grows would depend on the loop

    def keys() -> Any:
        return orders[0] if len(orders) == 1 else product(*orders)

    if isinstance(source, DenseArray):
        values = list(chain.from_iterable(row[source.padding[-1] :] for row in source.rows()))
    else:
        values = list(map(source.__getitem__, keys())) if is_array else [source] * count
    if isinstance(target, GrowingArray):
        for members, order in zip(target.sets, orders, strict=True):
            members.extend(order)
        target.update(zip(keys(), values, strict=True))
    else:
        target.put_in_order(values)
    return True
