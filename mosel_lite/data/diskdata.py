"""mmetc's diskdata format: one comma-separated table in a file."""

from __future__ import annotations

import re
from typing import Any

from mosel_lite.data.delimited import split_rows
from mosel_lite.data.diskdata_options import Options, split_options
from mosel_lite.data.doubts import Doubts
from mosel_lite.data.ranges import pick
from mosel_lite.data.table_rows import rows_of
from mosel_lite.data.tables import Table, TableReader, values_width
from mosel_lite.data.targets import Quoted, Target, plain_text
from mosel_lite.datatypes import BLANKS, ArrayType
from mosel_lite.decoding import decode
from mosel_lite.diagnostics import Fault
from mosel_lite.runtime.state import Runtime

OPEN_QUOTE = re.compile(r'^(?:[^"!\n]*,)? *"[^"\n]*$', re.MULTILINE)
CELL = r"""{blank}*(?:"((?:[^"]|"")*)"|'([^']*)'|([^{mark}!]*)){blank}*(&{blank}*(?=!|$))?({mark}|!.*|$)"""
QUOTED_MARK = "\0"


def csv_rows(text: str, name: str, options: Options) -> tuple[list[list[Any]], list[int]]:
    """As `plain_rows`, but `!`, `&` and `'` mean nothing. Every cell is text, or with `typedcsv` every quoted one."""
    if is_typed := options.has("typedcsv"):
        quoted = rf'((?:^|{re.escape(options.separator)}) *")((?:[^"]|"")*")'
        text = re.sub(quoted, lambda found: found[1] + QUOTED_MARK + found[2], text, flags=re.MULTILINE)

    def cell_of(written: str) -> str | None:
        cell = written.removeprefix(QUOTED_MARK).strip()
        return None if not cell else cell if is_typed and written[0] != QUOTED_MARK else Quoted(cell)

    lines = enumerate(split_rows(re.sub(r"(?m)^ +$", "", text), options.separator, name), 1)
    rows = {line: list(map(cell_of, row)) for line, row in lines if row}
    return list(rows.values()), list(rows)


def plain_rows(text: str, separator: str) -> tuple[list[list[Any]], list[int]]:
    """The rows, and the line on which each starts."""
    rows: list[list[Any]] = []
    lines: list[int] = []
    continued, mark = False, re.escape(separator)
    pattern = re.compile(CELL.format(mark=mark, blank=rf"[^\S{mark}]"))
    for number, line in enumerate(text.split("\n"), 1):
        cells: list[Any] = []
        for found in pattern.finditer(line):
            cells.append(
                Quoted(found[1].replace('""', '"'))
                if found[1] is not None
                else Quoted(found[2])
                if found[2] is not None
                else found[3].strip() or None
            )
            if found[5] != separator:
                break
        goes_on = bool(found[4])
        if found[3] and cells[-1] and cells[-1].endswith("&"):
            cells[-1], goes_on = cells[-1][:-1].strip() or None, True
        cells = cells[:-1] if cells[-1] is None else cells
        if continued:
            rows[-1] += cells
        elif cells or goes_on:
            rows.append(cells)
            lines.append(number)
        continued = goes_on
    return rows, lines


def table_of(text: str, name: str, options: Options) -> Table:
    rows, lines = csv_rows(text, name, options) if options.is_csv else plain_rows(text, options.separator)
    skipped = options.has("skiph")
    if options.picked and rows:
        columns = pick(list(range(max(map(len, rows)))), options.picked, rows[0] if skipped else [], name)
        rows = [[row[column] if column < len(row) else None for column in columns] for row in rows]
    headings = rows[0] if skipped and rows else []
    rows, lines = rows[skipped:], lines[skipped:]
    if options.has("trans"):
        return Table(
            name,
            transposed(rows),
            lambda row, column: f"{name}:{lines[column] if column < len(lines) else 1}, value {row + 1}",
            options.numeral,
        )
    return Table(
        name,
        rows,
        lambda row, column: f"{name}:{lines[row] if lines else 1}, value {column + 1}",
        options.numeral,
        headings=headings,
        is_selection=bool(options.picked),
    )


def transposed(rows: list[list[Any]]) -> list[list[Any]]:
    return [
        [row[place] if place < len(row) else None for row in rows] for place in range(max(map(len, rows), default=0))
    ]


def check_form(doubts: Doubts, text: str, table: Table, options: Options) -> None:
    """The format has one separator, and no cell of several lines."""
    hint = 'read such a file with the driver "mmsheet.csv:"'
    if not table.rows:
        doubts.warn("empty", "the file holds no data", "")
    elif options.separator != ",":
        return
    elif all(re.search(r"[;\t]", str(row[0])) for row in table.rows if row) and not text.lstrip().startswith('"'):
        doubts.warn("separator", "only commas separate values here, so a `;` or a tab is read as text", hint)
    elif '"' in text and (opened := OPEN_QUOTE.search(text)) and not options.is_csv:
        line = text.count("\n", 0, opened.start()) + 1
        doubts.warn("quote", f"a quote on line {line} is not closed there, and is read as text", hint)


def is_sequence(targets: list[Target]) -> bool:
    held = targets[0].type
    return len(targets) == 1 and isinstance(held, ArrayType) and len(held.indices) == 1 and held.element in BLANKS


def in_one_column(table: Table) -> Table:
    """A short line leaves no gap before the values of the next."""
    if len(set(map(len, table.rows))) < 2:
        return table
    places = [(row, column) for row, cells in enumerate(table.rows) for column in range(len(cells))]
    rows = [[cell] for cells in table.rows for cell in cells]
    return Table(table.name, rows, lambda row, column: table.place(*places[row]))


def read_file(runtime: Runtime, options: Options, name: str, targets: list[Target]) -> None:
    options.check_marks()
    text = decode(runtime.read_data(name), name)
    table = table_of(text, name, options)
    check_form(Doubts(runtime, name), text, table, options)
    if options.layout.indices == "none" and is_sequence(targets):
        table = in_one_column(table)
    TableReader(runtime, table, " and ".join(f"`{target.name}`" for target in targets)).read(targets, options.layout)


def write_file(runtime: Runtime, options: Options, name: str, targets: list[Target]) -> None:
    if options.picked:
        raise Fault("columns can be picked only for reading")
    options.check_marks()
    mark = "" if options.has("noq") else "'" if options.has("sglq") else '"'

    def written(cell: Any) -> str:
        if isinstance(cell, str):
            # Only double quotes can hold their own kind.
            is_double = mark == '"' or (mark and mark in cell)
            return '"' + cell.replace('"', '""') + '"' if is_double else mark + cell + mark
        shown = "" if cell is None else plain_text(cell)
        return shown.replace(".", options.decimal_mark) if isinstance(cell, float) else shown

    rows = rows_of(runtime, targets, options.layout)
    if options.has("nozeros") and options.has("sparse"):
        width = values_width(targets)
        rows = [row for row in rows if any(row[-width:])]
    if options.has("dataframe") and options.has("skiph"):
        rows.insert(0, list(targets[0].value.sets[1]))
    separator = options.separator
    gap = '""' if options.is_csv else separator  # an empty line would be passed over, and the later values move up
    lines = (separator.join(map(written, row)) or gap for row in (transposed(rows) if options.has("trans") else rows))
    text = "".join(line + "\n" for line in lines)
    present = runtime.folders.present_bytes(name) if options.has("append") else b""
    earlier = decode(present, name)
    runtime.folders.write_text(name, earlier + "\n" * (earlier[-1:] not in ("", "\n")) + text, like=present)


class DiskStore:
    """The driver names only options; each label is a file."""

    def __init__(self, runtime: Runtime, options: str) -> None:
        self.runtime = runtime
        self.options, rest = split_options(options, Options())
        if rest:
            raise Fault(f"diskdata has no option `{rest}`", "each label names a file; the driver takes only options")

    def labels(self) -> list[str]:
        return []

    def read(self, label: str, targets: list[Target]) -> bool:
        read_file(self.runtime, *split_options(label, self.options), targets)
        return True

    def write(self, label: str, targets: list[Target]) -> None:
        write_file(self.runtime, *split_options(label, self.options), targets)

    def close(self) -> None:
        pass


def open_store(runtime: Runtime, driver: str, name: str, reading: bool) -> DiskStore:
    return DiskStore(runtime, name)
