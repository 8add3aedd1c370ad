"""Mosel's own text format: `label: value` records."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

from mosel_lite.data.doubts import Doubts
from mosel_lite.data.lookalikes import watching_indices
from mosel_lite.data.targets import Target, data_fields, joint_keys, within
from mosel_lite.data.text_layout import Record, records, straightened
from mosel_lite.data.text_values import ValueReader
from mosel_lite.datatypes import LINCTR, MPVAR, REAL, holds
from mosel_lite.decoding import decode
from mosel_lite.diagnostics import Diagnostic, Fault, Source, Span
from mosel_lite.files import PROGRAM_DRIVERS
from mosel_lite.runtime import makers
from mosel_lite.runtime.arrays import Array
from mosel_lite.runtime.printing import USUAL_REAL_FORMAT
from mosel_lite.runtime.sets import Set
from mosel_lite.runtime.state import Runtime
from mosel_lite.runtime.streams import TEXT_DRIVERS

ENTRIES_ON_A_LINE = 8
ESCAPES = {"\\": "\\\\", '"': '\\"', "\n": "\\n", "\t": "\\t", "\r": "\\r"}


def open_store(runtime: Runtime, driver: str, name: str, reading: bool) -> TextStore:
    return TextStore(runtime, name, reading)


def quote(text: str) -> str:
    if "'" not in text and text.isprintable():
        return f"'{text}'"
    return '"' + re.sub(r'[\\"\x00-\x1f]', lambda found: ESCAPES.get(found[0]) or f"\\u{ord(found[0]):04x}", text) + '"'


class TextStore:
    def __init__(self, runtime: Runtime, name: str, reading: bool) -> None:
        self.runtime = runtime
        self.name = name
        self.is_stream = name in ("", "null:") or name.startswith(("tee:", "sysfd:", *TEXT_DRIVERS, *PROGRAM_DRIVERS))
        self.content = b""
        self.written: dict[str, str] = {}
        self.complete_sets: list[Set] = []
        self.text = self.existing_text(reading)
        self.source = Source(name or "the input", straightened(self.text))
        self.records: dict[str, list[Record]] = {}
        # As in Mosel, a fault further down does not matter if the wanted labels come before it.
        self.fault: Fault | None = None
        try:
            for record in records(self.source):
                self.records.setdefault(record.label, []).append(record)
        except Fault as fault:
            self.fault = fault
        if self.fault and not reading:
            hint = "writing would lose its content; delete the file, or write to another"
            raise Fault(f"{name} is not a data file: {self.fault}", hint, self.fault.diagnostic.span)

    def existing_text(self, reading: bool) -> str:
        runtime, name = self.runtime, self.name
        if name.startswith(TEXT_DRIVERS) or (reading and name.startswith(("sysfd:", *PROGRAM_DRIVERS))):
            return decode(runtime.streams.read_bytes(name), name)
        if self.is_stream:
            return "".join(iter(runtime.streams.input.rest_of_line, "")) if reading and not name else ""
        if reading:
            return decode(runtime.read_data(name), name)
        self.content = runtime.folders.present_bytes(name)
        return decode(self.content, name)

    def labels(self) -> list[str]:
        return list(self.records)

    def read(self, label: str, targets: list[Target]) -> bool:
        if label not in self.records:
            if self.fault:
                raise self.fault
            return False
        record, *repeats = self.records[label]
        if self.fault and (junk := self.fault.diagnostic.span) and self.is_beside(record, junk):
            raise self.fault
        if repeats:
            message = f"`{label}` is given again here; the first, on line {record.value.line}, is read"
            self.runtime.tell(Diagnostic(message, repeats[0].label_span, severity="warning"))
        with watching_indices(Doubts(self.runtime, self.source.name), targets):
            ValueReader(self.runtime, record, self.complete_sets).read(targets)
        self.complete_sets += [target.value for target in targets if isinstance(target.value, Set)]
        return True

    def is_beside(self, record: Record, junk: Span) -> bool:
        """Whether unreadable text follows a value directly, as the `5` of `rate: 1,5` does."""
        return junk.start >= record.value.end and not self.source.text[record.value.end : junk.start].strip(" \t,;")

    def write(self, label: str, targets: list[Target]) -> None:
        if len(targets) > 1 and all(isinstance(target.value, Array) for target in targets):
            self.written[label] = self.arrays_text([(target.value, target.fields) for target in targets])
        else:
            parts = " ".join(self.text_of(target.value, target.fields) for target in targets)
            self.written[label] = f"[{parts}]" if len(targets) > 1 else parts

    def text_of(self, value: Any, fields: Sequence[str] = ()) -> str:
        printer = self.runtime.printer
        if hasattr(value, "is_alias"):
            return self.union_text(value)
        if isinstance(value, float) and printer.real_format == USUAL_REAL_FORMAT:
            return repr(value + 0.0).removesuffix(".0")  # every digit, so that it reads back the same
        if isinstance(value, int | float):
            return printer.show(value).strip()
        if isinstance(value, Array):
            return self.arrays_text([(value, fields)])
        if isinstance(value, Set | list):
            return f"[{' '.join(self.text_of(element, fields) for element in value)}]"
        if isinstance(value, makers.Record):
            names = data_fields(value.maker.type, fields)
            return f"[{' '.join(self.text_of(value.fields[name], within(fields, name)) for name in names)}]"
        return quote(printer.show(value))

    def union_text(self, union: Any) -> str:
        if not union.is_defined():
            return "?"
        if holds(union.type, MPVAR) or holds(union.type, LINCTR):
            raise Fault(f"a data file cannot hold the {union.type} in this union", "write its `getsol`")
        text = self.text_of(union.value)
        return text + ".0" * (union.type == REAL and text.lstrip("-").isdigit())  # or it comes back as an integer

    def arrays_text(self, arrays: list[tuple[Array, Sequence[str]]]) -> str:
        first, entries = arrays[0][0], []
        for place, key in enumerate(joint_keys([array for array, _ in arrays])):
            cells = " ".join(self.text_of(array[key], fields) if array.exists(key) else "*" for array, fields in arrays)
            gap = " " if place % ENTRIES_ON_A_LINE else "\n  " * bool(place)
            entries.append(
                f"{gap}({' '.join(map(self.text_of, first.indices(key)))}) {f'[{cells}]' if arrays[1:] else cells}"
            )
        return f"[{''.join(entries)}]"

    def close(self) -> None:
        if not self.written:
            return
        text = self.text
        replaced = sorted(
            (record.value.start, record.value.end, label)
            for label in self.written
            for record in self.records.get(label, ())
        )
        for start, end, label in reversed(replaced):
            text = text[:start] + self.written[label] + text[end:]
        text += "\n" * (text[-1:] not in ("", "\n"))
        text += "".join(
            f"{quote(label)}: {value}\n" for label, value in self.written.items() if label not in self.records
        )
        if not self.is_stream:
            self.runtime.folders.write_text(self.name, text, like=self.content)
            return
        stream = self.runtime.streams.open_output(self.name) if self.name else self.runtime.streams.output
        stream.write(text)
        if self.name:
            stream.close()
