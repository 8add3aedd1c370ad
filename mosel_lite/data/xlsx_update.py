"""Writes cells into an xlsx file by editing the XML of their sheets.

Saving through openpyxl would drop charts, images and the stored results of formulas. Here every other part of the
file is copied byte for byte.
"""

from __future__ import annotations

import io
import math
import posixpath
import re
from typing import Any
from xml.dom import minidom
from zipfile import ZIP_DEFLATED, ZipFile

from mosel_lite.data.ranges import column_letters, corner
from mosel_lite.diagnostics import Fault

RELATIONS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
EMPTY_SHEET = b'<worksheet xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"><sheetData/></worksheet>'
SHEET_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.worksheet+xml"
BOOK, BOOK_RELATIONS, TYPES = "xl/workbook.xml", "xl/_rels/workbook.xml.rels", "[Content_Types].xml"


def blank(first_sheet: str) -> bytes:
    import openpyxl

    book, buffer = openpyxl.Workbook(), io.BytesIO()
    book.worksheets[0].title = first_sheet
    book.save(buffer)
    return buffer.getvalue()


def find(parent: Any, tag: str) -> list[Any]:
    return list(parent.getElementsByTagNameNS("*", tag))


def add(parent: Any, tag: str, before: Any = None, text: str | None = None, **attributes: str) -> Any:
    child = parent.ownerDocument.createElementNS(
        parent.namespaceURI, f"{parent.prefix}:{tag}" if parent.prefix else tag
    )
    for name, value in attributes.items():
        child.setAttribute(name, value)
    if text is not None:
        child.appendChild(parent.ownerDocument.createTextNode(text))
    return parent.insertBefore(child, before)


class Package:
    def __init__(self, content: bytes) -> None:
        with ZipFile(io.BytesIO(content)) as archive:
            self.parts = {name: archive.read(name) for name in archive.namelist()}
        self.opened: dict[str, Any] = {}

    def root(self, name: str) -> Any:
        if name not in self.opened:
            self.opened[name] = minidom.parseString(self.parts[name])
        return self.opened[name].documentElement

    def sheet(self, title: str) -> Any:
        entry = next((sheet for sheet in find(self.root(BOOK), "sheet") if sheet.getAttribute("name") == title), None)
        if entry is None:
            return self.new_sheet(title)
        relations = {
            found.getAttribute("Id"): found.getAttribute("Target")
            for found in find(self.root(BOOK_RELATIONS), "Relationship")
        }
        return self.root(
            posixpath.normpath(posixpath.join("/xl", relations[entry.getAttributeNS(RELATIONS, "id")]))[1:]
        )

    def new_sheet(self, title: str) -> Any:
        number = max(int(sheet.getAttribute("sheetId")) for sheet in find(self.root(BOOK), "sheet")) + 1
        while (part := f"xl/worksheets/added{number}.xml") in self.parts:
            number += 1
        self.parts[part] = EMPTY_SHEET
        add(self.root(TYPES), "Override", PartName=f"/{part}", ContentType=SHEET_TYPE)
        add(
            self.root(BOOK_RELATIONS),
            "Relationship",
            Id=f"added{number}",
            Type=f"{RELATIONS}/worksheet",
            Target=f"/{part}",
        )
        entry = add(
            find(self.root(BOOK), "sheets")[0], "sheet", name=title, sheetId=str(number), **{"xmlns:r": RELATIONS}
        )
        entry.setAttributeNS(RELATIONS, "r:id", f"added{number}")
        return self.root(part)

    def ask_for_recalculation(self) -> None:
        for settings in find(self.root(BOOK), "calcPr"):
            settings.setAttribute("fullCalcOnLoad", "1")
        # The chain lists the cells with formulas, and one of them may be gone now. Excel rebuilds it.
        self.parts.pop("xl/calcChain.xml", None)
        for entry in (*find(self.root(TYPES), "Override"), *find(self.root(BOOK_RELATIONS), "Relationship")):
            if "calcChain" in entry.getAttribute("PartName") + entry.getAttribute("Target"):
                entry.parentNode.removeChild(entry)

    def content(self) -> bytes:
        buffer = io.BytesIO()
        with ZipFile(buffer, "w", ZIP_DEFLATED) as archive:
            for name, part in self.parts.items():
                archive.writestr(name, self.opened[name].toxml("utf-8") if name in self.opened else part)
        return buffer.getvalue()


def placed(parent: Any, tag: str, wanted: list[int], number_of: Any, name_of: Any) -> dict[int, Any]:
    """The rows of a sheet or the cells of a row, by number, with the wanted ones added in their place."""
    present: dict[int, Any] = {}
    number = -1
    for child in find(parent, tag):
        number = number_of(child.getAttribute("r")) if child.hasAttribute("r") else number + 1
        child.setAttribute("r", name_of(number))
        present[number] = child
    later = iter(sorted(present))
    following = next(later, None)
    for number in sorted(set(wanted) - present.keys()):
        while following is not None and following < number:
            following = next(later, None)
        present[number] = add(parent, tag, None if following is None else present[following], r=name_of(number))
    return present


def set_cell(cell: Any, value: Any) -> None:
    if any(formula.hasAttribute("ref") for formula in find(cell, "f")):
        raise Fault(
            f"cannot write to {cell.getAttribute('r')}: other cells share its formula",
            "write to cells that hold no formulas",
        )
    for child in list(cell.childNodes):
        cell.removeChild(child)
    if isinstance(value, float) and not math.isfinite(value):
        value = str(value)
    cell.setAttribute("t", "inlineStr" if isinstance(value, str) else "b" if isinstance(value, bool) else "n")
    if isinstance(value, str):
        text = re.sub("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]", "\ufffd", value)
        add(add(cell, "is"), "t", text=text, **{"xml:space": "preserve"})
    elif value is not None:
        add(cell, "v", text=repr(value + 0))


def updated(content: bytes, changes: dict[str, dict[tuple[int, int], Any]]) -> bytes:
    for title in changes:
        if len(title) > 31 or re.search(r"[\\/*?:\[\]\x00-\x1f]", title):
            raise Fault(f"`{title}` cannot be the name of a sheet")
    package = Package(content or blank(next(iter(changes))))
    for title, cells in changes.items():
        sheet = package.sheet(title)
        for stale in find(sheet, "dimension"):
            sheet.removeChild(stale)
        by_row: dict[int, dict[int, Any]] = {}
        for (row, column), value in cells.items():
            by_row.setdefault(row, {})[column] = value
        rows = placed(
            find(sheet, "sheetData")[0], "row", list(by_row), lambda name: int(name) - 1, lambda row: str(row + 1)
        )
        for row, values in by_row.items():
            if rows[row].hasAttribute("spans"):
                rows[row].removeAttribute("spans")
            found = placed(
                rows[row],
                "c",
                list(values),
                lambda name: corner(name)[1],
                lambda column, row=row: f"{column_letters(column)}{row + 1}",
            )
            for column, value in values.items():
                set_cell(found[column], value)
    package.ask_for_recalculation()
    return package.content()
