"""The current input, output and error streams, which `fopen` redirects."""

from __future__ import annotations

import io
from collections.abc import Callable
from typing import TextIO

from mosel_lite.diagnostics import Fault
from mosel_lite.files import Folders, describe_failure

INPUT, OUTPUT, APPEND, ERROR = 0, 2, 4, 8
# `fwrite` takes a stream's number or a role, so the two must not be confused.
STANDARD = {INPUT: 16, OUTPUT: 17, ERROR: 18}


class Output:
    """Writes to each of its files: none for `null:`, several for `tee:`."""

    def __init__(self, name: str, files: list[TextIO], owned: list[TextIO]) -> None:
        self.name = name
        self.files = files
        self.owned = owned

    def write(self, text: str) -> None:
        try:
            for file in self.files:
                file.write(text)
        except OSError as error:
            raise describe_failure("write", self.name, error) from None

    def flush(self) -> None:
        self._each(self.files, lambda file: file.flush())

    def close(self) -> None:
        self._each(self.owned, lambda file: file.close())

    def _each(self, files: list[TextIO], action: Callable[[TextIO], None]) -> None:
        try:
            for file in files:
                action(file)
        except OSError as error:
            raise describe_failure("write", self.name, error) from None


class Input:
    """Text that is taken a line at a time, so that a terminal is asked only for what is needed."""

    def __init__(self, name: str, file: TextIO, before_waiting: Callable[[], None] = lambda: None) -> None:
        self.name = name
        self.file = file
        self.before_waiting = before_waiting
        self.line = ""
        self.position = 0

    def has_more(self) -> bool:
        if self.position >= len(self.line):
            self.before_waiting()
            try:
                self.line, self.position = self.file.readline(), 0
            except (OSError, UnicodeError):
                raise Fault(f"cannot read {self.name}") from None
        return bool(self.line)

    def rest_of_line(self) -> str:
        rest = self.line[self.position :] if self.has_more() else ""
        self.position = len(self.line)
        return rest

    def close(self) -> None:
        pass


class Streams:
    """A stream is known by its number. Each of the three roles has a stack of them, the current one on top."""

    def __init__(self, folders: Folders, output: TextIO, errors: TextIO, given_input: TextIO) -> None:
        self.folders = folders
        self.output = Output("the output", [output], [])
        self.input = Input("the input", given_input, self.output.flush)
        self.open_streams: dict[int, Input | Output] = dict(
            zip(STANDARD.values(), (self.input, self.output, Output("the errors", [errors], [])), strict=True)
        )
        self.stacks = {role: [number] for role, number in STANDARD.items()}
        self._next_number = STANDARD[ERROR] + 1

    @staticmethod
    def role(mode: int) -> int:
        return ERROR if mode & ERROR else OUTPUT if mode & (OUTPUT | APPEND) else INPUT

    def open(self, name: str, mode: int) -> int:
        role = self.role(mode)
        if role == INPUT:
            stream: Input | Output = Input(name, io.StringIO("" if name == "null:" else self.folders.read_text(name)))
        else:
            stream = self.open_output(name, bool(mode & APPEND))
        number, self._next_number = self._next_number, self._next_number + 1
        self.open_streams[number] = stream
        self.stacks[role].append(number)
        self._refresh()
        return number

    def open_output(self, name: str, append: bool = False) -> Output:
        names = name[4:].split("&") if name.startswith("tee:") else [name]
        owned: list[TextIO] = []
        for part in names:
            if part not in ("", "null:"):
                try:
                    owned.append(self.folders.for_writing(part).open("a" if append else "w", encoding="utf-8"))
                except OSError as error:
                    raise describe_failure("write", part, error) from None
        standard = self.writer(STANDARD[OUTPUT]).files if "" in names else []
        return Output(name, [*owned, *standard], owned)

    def writer(self, number: int) -> Output:
        stream = self.open_streams.get(number)
        if not isinstance(stream, Output):
            raise Fault(f"stream {number} is not open for writing")
        return stream

    def number(self, mode: int) -> int:
        return self.stacks[self.role(mode)][-1]

    def select(self, number: int) -> None:
        stack = next((stack for stack in self.stacks.values() if number in stack), None)
        if stack is None:
            raise Fault(f"stream {number} is not open")
        stack.remove(number)
        stack.append(number)
        self._refresh()

    def close(self, mode: int) -> None:
        """Close the current stream of a role, unless it is a standard one."""
        stack = self.stacks[self.role(mode)]
        if stack[-1] not in STANDARD.values():
            stream = self.open_streams.pop(stack.pop())
            self._refresh()
            stream.close()

    def flush(self) -> None:
        for stream in self.open_streams.values():
            if isinstance(stream, Output):
                stream.flush()

    def close_all(self) -> None:
        for role, stack in self.stacks.items():
            stack.sort()
            while len(stack) > 1:
                self.close(role)
        self._refresh()
        self.flush()

    def _refresh(self) -> None:
        self.output = self.writer(self.number(OUTPUT))
        current = self.open_streams[self.number(INPUT)]
        assert isinstance(current, Input)
        self.input = current
