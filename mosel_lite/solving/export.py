"""Writes a matrix in the LP or the free MPS format. Large parts are built as arrays of strings, then joined."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mosel_lite.solving.growing import Growing
from mosel_lite.solving.matrix import Matrix, Numbers, Positions

Texts = NDArray[np.object_]
CHUNK = 30_000
TERMS_ON_A_LINE = 6


def number(value: float) -> str:
    return repr(value + 0.0).removesuffix(".0")


def term(value: float) -> str:
    sign = " - " if value < 0 else " + "
    return sign if abs(value) == 1 else f"{sign}{number(abs(value))} "


def tail(relation: str, side: float) -> str:
    return f"{relation}{number(side)}\n "


def spelled(values: Numbers, spell: Callable[[float], str] = number) -> Texts:
    """Each distinct number is formatted once."""
    distinct, places = np.unique(values, return_inverse=True)
    return np.array([spell(value) for value in distinct.tolist()], object)[places]


def joined(*fields: Any) -> Iterator[str]:
    """The fields side by side, line after line. A field is an array of strings, or one string for every line."""
    count = next(len(field) for field in fields if not isinstance(field, str))
    for start in range(0, count, CHUNK):
        table = np.empty((min(CHUNK, count - start), len(fields)), object)
        for place, field in enumerate(fields):
            table[:, place] = field if isinstance(field, str) else field[start : start + CHUNK]
        yield "".join(table.ravel().tolist())


def with_constant_column(matrix: Matrix, columns: Texts) -> tuple[Matrix, Texts]:
    """Readers disagree on a constant in the objective, so it becomes the cost of a column fixed at 1."""
    if matrix.offset or not len(columns):
        growing = Growing(matrix)
        growing.add_column(1.0, 1.0)
        grown = growing.finished()
        grown.cost[-1] = matrix.offset
        matrix, columns = grown, np.append(columns, np.array(["_constant"], object))
    return matrix, columns


def expressions(heads: Texts, tails: Texts, rows: Positions, values: Numbers, names: Texts, filler: str) -> str:
    """Lines of the form ` head:`, terms, tail. A line with no terms gets 0 times the filler."""
    lengths = np.bincount(rows, minlength=len(heads))
    starts = np.cumsum(lengths) - lengths
    if len(empty := np.flatnonzero(lengths == 0)):
        places = starts[empty]
        filled = np.insert(rows, places, empty), np.insert(values, places, 0.0), np.insert(names, places, filler)
        return expressions(heads, tails, *filled, filler)
    # A term's sign also carries what goes before it: the colon after the head, or a line break.
    positions = np.arange(len(rows)) - starts[rows]
    signs = spelled(values, term)
    signs[starts] = spelled(values[starts], lambda value: ":" + term(value))
    breaks = (positions % TERMS_ON_A_LINE == 0) & (positions > 0)
    signs[breaks] = spelled(values[breaks], lambda value: "\n " + term(value))
    pieces = np.empty(2 * len(rows) + 2 * len(heads), object)
    places, firsts = 2 * (np.arange(len(rows)) + rows) + 1, 2 * (starts + np.arange(len(heads)))
    pieces[places], pieces[places + 1], pieces[firsts], pieces[firsts + 2 * lengths + 1] = signs, names, heads, tails
    return " " + "".join(pieces.tolist())[:-1]


def lp_text(matrix: Matrix, column_names: Texts, row_names: Texts) -> Iterator[str]:
    matrix, columns = with_constant_column(matrix, column_names)
    yield "Maximize\n" if matrix.maximize else "Minimize\n"
    unseen = np.bincount(matrix.entry_columns, minlength=len(columns)) == 0
    costly = np.flatnonzero((matrix.cost != 0) | unseen)
    yield " _objective:" if len(costly) else f" _objective: 0 {columns[0]}"
    for first in range(0, len(costly), CHUNK):
        part = costly[first : first + CHUNK]
        breaks = np.full(len(part), "", object)
        breaks[0 if first else TERMS_ON_A_LINE :: TERMS_ON_A_LINE] = "\n "
        yield from joined(breaks, spelled(matrix.cost[part], term), columns[part])
    yield "\nSubject To\n"
    yield from lp_rows(matrix, columns, row_names)
    for place, indicator in enumerate(matrix.indicators, 1):
        terms = (
            "".join(term(value) + columns[column] for column, value in indicator.terms.items()) or f" 0 {columns[0]}"
        )
        side = f">= {number(indicator.lower)}" if indicator.lower > -np.inf else f"<= {number(indicator.upper)}"
        yield f" _I{place}: {columns[indicator.column]} = {int(indicator.active)} ->{terms} {side}\n"
    binary = matrix.integer & (matrix.lower == 0) & (matrix.upper == 1)
    bounded = ((matrix.lower != 0) | (matrix.upper != np.inf)) & ~binary
    if bounded.any():
        yield "Bounds\n"
        upper = spelled(matrix.upper[bounded], lambda value: "+inf" if value == np.inf else number(value))
        yield from joined(" ", spelled(matrix.lower[bounded]), " <= ", columns[bounded], " <= ", upper, "\n")
    for title, chosen in (("Generals\n", matrix.integer & ~binary), ("Binaries\n", binary)):
        if chosen.any():
            yield title
            yield from joined(" ", columns[chosen], "\n")
    if matrix.special_sets:
        yield "SOS\n"
    for place, special in enumerate(matrix.special_sets, 1):
        members = (
            f"{columns[column]}:{number(weight)}"
            for column, weight in zip(special.columns, special.weights, strict=True)
        )
        yield f" _S{place}: S{special.order}:: {' '.join(members)}\n"
    yield "End\n"


def lp_rows(matrix: Matrix, columns: Texts, rows: Texts) -> Iterator[str]:
    """Not every reader knows ranges, so a range becomes two rows."""
    lower, upper = matrix.row_lower, matrix.row_upper
    has_lower, has_upper = lower > -np.inf, upper < np.inf
    ranged = has_lower & has_upper & (lower != upper)
    relations = has_lower.astype(np.int8) + (lower == upper)
    starts, sides = matrix.row_starts(), np.where(has_lower, lower, upper)
    for first in range(0, len(rows), CHUNK):
        part, entries = slice(first, first + CHUNK), slice(starts[first], starts[min(first + CHUNK, len(rows))])
        entry_rows = matrix.entry_rows[entries] - first
        for chosen, suffix, relation, side in (
            (has_lower | has_upper, "", relations, sides),
            (ranged, "#upper", 0 * relations, upper),
        ):
            if (kept := chosen[part]).any():
                tails = np.empty(len(kept), object)
                for code, text in enumerate((" <= ", " >= ", " = ")):
                    tails[relation[part] == code] = spelled(side[part][relation[part] == code], partial(tail, text))
                shown, places = kept[entry_rows], np.cumsum(kept) - 1
                heads, names = rows[part][kept], columns[matrix.entry_columns[entries][shown]]
                terms = places[entry_rows[shown]], matrix.entry_values[entries][shown], names
                yield expressions(heads + suffix if suffix else heads, tails[kept], *terms, columns[0])
    if not (has_lower | has_upper).any():
        yield f" _R0: 0 {columns[0]} >= 0\n"  # some readers want at least one row


def mps_text(matrix: Matrix, column_names: Texts, row_names: Texts) -> Iterator[str]:
    """MPS has no standard way to say "maximize", so such an objective is written with its sign turned."""
    growing = Growing(matrix) if matrix.indicators else None
    if growing:
        for indicator in matrix.indicators:
            growing.add_row(indicator.terms, indicator.lower, indicator.upper)
        matrix, row_names = (
            growing.finished(),
            np.array([*row_names, *(f"_I{place + 1}" for place in range(len(growing.rows)))], object),
        )
    matrix, columns = with_constant_column(matrix, column_names)
    rows, lower, upper = row_names, matrix.row_lower, matrix.row_upper
    has_lower, has_upper = lower > -np.inf, upper < np.inf
    if matrix.maximize:
        yield "* The model maximizes: this objective is its negative.\n"
    yield "NAME model\nROWS\n N _objective\n"
    yield from joined(
        np.array([" N ", " G ", " L ", " G ", " E "], object)[has_lower + 2 * has_upper + (lower == upper)], rows, "\n"
    )
    yield "COLUMNS\n"
    yield from mps_columns(matrix, columns, rows)
    side = np.where(has_lower, lower, np.where(has_upper, upper, 0.0))
    yield "RHS\n"
    yield from joined(" RHS ", rows[side != 0], " ", spelled(side[side != 0]), "\n")
    if (ranged := has_lower & has_upper & (lower != upper)).any():
        yield "RANGES\n"
        yield from joined(" RANGE ", rows[ranged], " ", spelled(upper[ranged] - lower[ranged]), "\n")
    yield "BOUNDS\n"
    lower, upper = matrix.lower, matrix.upper
    yield from joined(" MI BOUND ", columns[lower == -np.inf], "\n")
    yield from joined(" PL BOUND ", columns[matrix.integer & (upper == np.inf)], "\n")
    for code, chosen, bound in (
        (" LO BOUND ", (lower > -np.inf) & ((lower != 0) | (upper < 0)), lower),
        (" UP BOUND ", upper < np.inf, upper),
    ):
        yield from joined(code, columns[chosen], " ", spelled(bound[chosen]), "\n")
    if matrix.special_sets:
        yield "SOS\n"
    for place, special in enumerate(matrix.special_sets, 1):
        yield f" S{special.order} _S{place}\n"
        yield from (
            f"    {columns[column]} {number(weight)}\n"
            for column, weight in zip(special.columns, special.weights, strict=True)
        )
    if matrix.indicators:
        yield "INDICATORS\n"
    for place, indicator in enumerate(matrix.indicators, 1):
        yield f" IF _I{place} {columns[indicator.column]} {int(indicator.active)}\n"
    yield "ENDATA\n"


def mps_columns(matrix: Matrix, columns: Texts, rows: Texts) -> Iterator[str]:
    costly = np.flatnonzero((matrix.cost != 0) | (np.bincount(matrix.entry_columns, minlength=len(columns)) == 0))
    entry_columns = np.concatenate((costly, matrix.entry_columns))
    entry_rows = np.concatenate((np.full(len(costly), len(rows)), matrix.entry_rows))
    values = np.concatenate((matrix.cost[costly] * (-1 if matrix.maximize else 1), matrix.entry_values))
    order = np.argsort(entry_columns, kind="stable")
    rows = np.append(rows, np.array(["_objective"], object))
    for integer in (False, True):
        chosen = order[matrix.integer[entry_columns[order]] == integer]
        if len(chosen):
            yield " MARKER 'MARKER' 'INTORG'\n" * integer
            yield from joined(
                " ", columns[entry_columns[chosen]], " ", rows[entry_rows[chosen]], " ", spelled(values[chosen]), "\n"
            )
            yield " MARKER 'MARKER' 'INTEND'\n" * integer
