"""Reading a text field by field, and quoting a field so that it can be read back."""

from __future__ import annotations

import re

from mosel_lite.diagnostics import Fault
from mosel_lite.library.mmsystem.editing import SPACES, character
from mosel_lite.library.mmsystem.status import Status
from mosel_lite.library.mmsystem.text import Text
from mosel_lite.library.table import Module
from mosel_lite.runtime.arithmetic import MAX_INT
from mosel_lite.runtime.state import Runtime

module = Module("mmsystem", "Parsing texts")
UNQUOTED, MOSEL_QUOTES, C_QUOTES, CSV_QUOTES, SINGLE_QUOTES = range(-1, 4)
DIGITS = "0123456789abcdefghijklmnopqrstuvwxyz"
ESCAPES = {"n": "\n", "r": "\r", "t": "\t", '"': '"', "\\": "\\"}
REAL = r"\s*[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
IN_C_QUOTES = r'"((?:[^"\\]|\\.)*+)"'
QUOTED = {
    MOSEL_QUOTES: IN_C_QUOTES + r"|'([^']*)'",
    C_QUOTES: IN_C_QUOTES,
    CSV_QUOTES: r'"((?:[^"]|"")*+)"',
    SINGLE_QUOTES: r"'((?:[^']|'')*+)'",
}


def check_quoting(runtime: Runtime, style: int) -> None:
    if not UNQUOTED <= style <= SINGLE_QUOTES:
        raise Fault(f"the style of quotes must be from -1 to 3, not {style}")


module.control("sys_endparse", 0, "The position at which parsing goes on; 0 before the first field.")
module.control(
    "sys_sepchar", 32, "The code of the character between fields.", write=lambda runtime, code: character(code)
)
module.control("sys_trim", True, "Whether white space around a field is skipped.")
module.control(
    "sys_qtype",
    MOSEL_QUOTES,
    "The style of quotes: -1 none, 0 Mosel, 1 C, 2 CSV, 3 single quotes.",
    write=check_quoting,
)


def _offset(runtime: Runtime, content: str, start: int | None) -> int:
    position: int = runtime.control("sys_endparse") if start is None else start
    return min(max(position - 1, 0), len(content))


def _stop_at(runtime: Runtime, offset: int, failed: bool = False) -> None:
    runtime.controls["sys_endparse"] = offset + 1
    runtime.state(Status).code = int(failed)


def _skip(content: str, offset: int, unwanted: str) -> int:
    while offset < len(content) and content[offset] in unwanted:
        offset += 1
    return offset


@module.routine(
    "nextfield(t: string): boolean", "nextfield(t: string, start: integer, trim: boolean): boolean", effects=True
)
def next_field(runtime: Runtime, content: str, start: int | None = None, trim: bool | None = None) -> bool:
    """Moves sys_endparse to the first field if it is 0, or else past a separator; false if no field follows."""
    position = runtime.control("sys_endparse") if start is None else start
    separator = chr(runtime.control("sys_sepchar"))
    spaces = SPACES if (runtime.control("sys_trim") if trim is None else trim) else ""
    # Spaces that separate come in runs, but each tab that separates ends a field of its own.
    padding = spaces if separator == " " else spaces.replace(separator, "")
    offset = 0
    if position > 0:
        offset = _skip(content, position - 1, spaces.replace(separator, ""))
        if not content.startswith(separator, offset):
            return False
        offset += 1
    offset = _skip(content, offset, padding)
    if offset == len(content) and (position <= 0 or separator in padding):
        return False
    runtime.controls["sys_endparse"] = offset + 1
    return True


@module.routine(
    "parseint(t: string): integer",
    "parseint(t: string, start: integer): integer",
    "parseint(t: string, start: integer, base: integer): integer",
    effects=True,
)
def parse_integer(runtime: Runtime, content: str, start: int | None = None, base: int = 10) -> int:
    """Reads an integer at `start` or sys_endparse, and moves that past it. A failure gives 0 and sets `getsysstat`."""
    if not 2 <= base <= len(DIGITS):
        raise Fault(f"the base must be from 2 to {len(DIGITS)}, not {base}")
    offset = _offset(runtime, content, start)
    # 33 digits are too many in every base, and few enough for `int`.
    pattern = re.compile(rf"\s*([-+]?)0*([{DIGITS[:base]}]{{1,33}})", re.ASCII | re.IGNORECASE)
    match = pattern.match(content, offset)
    if match and -MAX_INT - 1 <= (number := int(match[1] + match[2], base)) <= MAX_INT:
        _stop_at(runtime, match.end())
        return number
    _stop_at(runtime, offset, failed=True)
    return 0


@module.routine("parsereal(t: string): real", "parsereal(t: string, start: integer): real", effects=True)
def parse_real(runtime: Runtime, content: str, start: int | None = None) -> float:
    """As `parseint`, for a real."""
    offset = _offset(runtime, content, start)
    match = re.compile(REAL, re.ASCII).match(content, offset)
    _stop_at(runtime, match.end() if match else offset, failed=not match)
    return float(match[0]) if match else 0.0


@module.routine("parsetext(t: string): text", "parsetext(t: string, start: integer): text", effects=True)
def parse_text(runtime: Runtime, content: str, start: int | None = None) -> Text:
    """As `parseint`, for a quoted text or for everything up to the next separator."""
    offset, style = _offset(runtime, content, start), runtime.control("sys_qtype")
    if style != UNQUOTED and (match := re.compile(QUOTED[style], re.DOTALL).match(content, offset)):
        _stop_at(runtime, match.end())
        mark, inner = match[0][0], match[0][1:-1]
        if style in (CSV_QUOTES, SINGLE_QUOTES):
            return Text(inner.replace(mark * 2, mark))
        return Text(re.sub(r"\\(.)", lambda escape: ESCAPES.get(escape[1], escape[0]), inner) if mark == '"' else inner)
    end = content.find(chr(runtime.control("sys_sepchar")), offset)
    field = content[offset : end if end >= 0 else None]
    _stop_at(runtime, offset + len(field))
    return Text(field.strip(SPACES) if runtime.control("sys_trim") else field)


@module.routine(
    "quote(t: string): text",
    "quote(t: string, style: integer): text",
    "quote(t: string, style: integer, separator: integer): text",
    effects=True,
)
def quote(runtime: Runtime, content: str, style: int | None = None, separator: int | None = None) -> Text:
    """The text in quotes, in the style of sys_qtype; given a separator, only if it needs them."""
    style = runtime.control("sys_qtype") if style is None else style
    check_quoting(runtime, style)
    if style == UNQUOTED or (separator is not None and set(content).isdisjoint(character(separator) + "\"'\r\n")):
        return Text(content)
    if style in (CSV_QUOTES, SINGLE_QUOTES):
        mark = '"' if style == CSV_QUOTES else "'"
        return Text(mark + content.replace(mark, mark * 2) + mark)
    return Text('"' + content.translate({ord(plain): "\\" + letter for letter, plain in ESCAPES.items()}) + '"')


@module.routine("readtextline(&t: text): integer")
def read_line(runtime: Runtime, text: Text) -> int:
    """Reads a line of the input, with its ending; gives its length, which is 0 once the input is used up."""
    text.content = runtime.streams.input.rest_of_line()
    return len(text.content)
