"""The current input, output and error streams, which `fopen` redirects."""

from __future__ import annotations

import io
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from functools import partial
from typing import Any, Protocol, TextIO

from mosel_lite.decoding import decode
from mosel_lite.diagnostics import Fault
from mosel_lite.files import FILTERS, PROGRAM_DRIVERS, Folders, is_pipe
from mosel_lite.replacing import describe_failure
from mosel_lite.runtime.written_files import GatheredFile, PipedFile, WrittenFile

INPUT, OUTPUT, APPEND, ERROR = 0, 2, 4, 8
# `fwrite` takes a stream's number or a role, so the two must not be confused.
STANDARD = {INPUT: 16, OUTPUT: 17, ERROR: 18}
TEXT_DRIVERS = ("text:", "mmsystem.text:")
FILELESS_DRIVERS = (*TEXT_DRIVERS, *PROGRAM_DRIVERS, "sysfd:", "tee:", "null:")
# What is written there needs `open_output`.
STREAM_DRIVERS = (*FILTERS, *FILELESS_DRIVERS)
DESCRIPTORS = {"sysfd:0": INPUT, "sysfd:1": OUTPUT, "sysfd:2": ERROR}


class OpenFile(Protocol):
    @property
    def file(self) -> TextIO: ...

    def close(self) -> None: ...

    def restore(self) -> None:
        """Undo what can be undone, after a failure."""


class OtherProgram(Protocol):
    """What `pipe:` names."""

    def output(self) -> bytes: ...

    def input(self) -> OpenFile: ...


class Output:
    """Writes to each of its files: none for `null:`, several for `tee:`."""

    def __init__(self, name: str, standard: list[TextIO], owned: list[OpenFile]) -> None:
        self.name = name
        self.standard = standard
        self.owned = owned
        self.files: list[TextIO] = [*(written.file for written in owned), *standard]
        self.failure: OSError | None = None

    def write(self, text: str) -> None:
        try:
            if self.failure:
                raise self.failure
            for file in self.files:
                file.write(text)
        except OSError as error:
            raise self.failed(error) from None

    def flush(self) -> None:
        try:
            for file in self.files:
                file.flush()
        except OSError as error:
            raise self.failed(error) from None

    def close(self) -> None:
        try:
            each_despite_faults(written.close for written in self.owned)
        except OSError as error:
            raise self.failed(error) from None

    def failed(self, error: OSError) -> Fault:
        if self.owned:
            for written in self.owned:
                written.restore()
            self.owned, self.files, self.failure = [], self.standard, error
        return describe_failure("write", self.name, error)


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


def each_despite_faults(actions: Iterable[Callable[[], None]]) -> None:
    """One stream that fails must not cost the others what was written to them."""
    first: Fault | None = None
    for action in actions:
        try:
            action()
        except Fault as fault:
            first = first or fault
    if first:
        raise first


class Streams:
    """A stream is known by its number. Each of the three roles has a stack of them, the current one on top."""

    def __init__(self, folders: Folders, output: TextIO, errors: TextIO, given_input: TextIO) -> None:
        self.folders = folders
        self.find_public: Callable[[str], Any] = lambda name: None
        self.program: Callable[[str], OtherProgram] | None = None  # for a command line
        self.output = Output("the output", [output], [])
        self.input = Input("the input", given_input, self.output.flush)
        self.open_streams: dict[int, Input | Output] = dict(
            zip(STANDARD.values(), (self.input, self.output, Output("the errors", [errors], [])), strict=True)
        )
        self.stacks = {role: [number] for role, number in STANDARD.items()}
        self._next_number = STANDARD[ERROR] + 1
        self._replaced: dict[int, int] = {}  # what was current when each stream was opened
        self._held: dict[int, ExitStack] = {}  # other models wait for shared memory until its stream is closed

    @staticmethod
    def role(mode: int) -> int:
        return ERROR if mode & ERROR else OUTPUT if mode & (OUTPUT | APPEND) else INPUT

    def open(self, name: str, mode: int, read: Callable[[str], bytes] | None = None) -> int:
        role = self.role(mode)
        if role == INPUT and name.startswith("sysfd:"):
            stream = self.standard_stream(name, reading=True)
        elif role == INPUT:
            stream = Input(name, io.StringIO(decode((read or self.read_bytes)(name), name)))
        else:
            with ExitStack() as held:
                held.enter_context(self.folders.holding(name))
                stream = self.open_output(name, bool(mode & APPEND))
                self._held[self._next_number] = held.pop_all()
        number, self._next_number = self._next_number, self._next_number + 1
        self.open_streams[number] = stream
        self._replaced[number] = self.stacks[role][-1]
        self.stacks[role].append(number)
        self._refresh()
        return number

    def open_output(self, name: str, append: bool = False) -> Output:
        names = name[4:].split("&") if name.startswith("tee:") else [name]
        owned: list[OpenFile] = []
        standard: list[TextIO] = []
        try:
            for part in dict.fromkeys(names):
                if not part or part.startswith("sysfd:"):
                    stream = self.standard_stream(part or "sysfd:1", reading=False)
                    assert isinstance(stream, Output)
                    standard += stream.files
                elif part != "null:":
                    owned.append(self.open_file(part, append))
        except Fault:
            for written in owned:
                written.restore()
            raise
        return Output(name, standard, owned)

    def open_file(self, name: str, append: bool) -> OpenFile:
        def deliver(text: str) -> None:
            self.folders.write_bytes(name, text.encode("utf-8", "replace"))

        if self.program and name.startswith(PROGRAM_DRIVERS):
            return self.program(name.partition(":")[2]).input()
        if is_pipe(name):
            return PipedFile(deliver)
        if name.startswith(TEXT_DRIVERS):
            text = self.public_text(name)
            return GatheredFile(str(text), append, text.assign)
        if name.startswith(FILTERS):
            try:
                earlier = decode(self.folders.present_bytes(name), name)
            except Fault:
                if append:
                    raise
                earlier = ""
            return GatheredFile(earlier, append, deliver)
        try:
            return WrittenFile(self.folders.for_writing(name), append)
        except OSError as error:
            raise describe_failure("write", name, error) from None

    def standard_stream(self, name: str, reading: bool) -> Input | Output:
        role = DESCRIPTORS.get(name)
        if role is None or (role == INPUT) != reading:
            hint = "sysfd:0 is the input, sysfd:1 the output and sysfd:2 the errors"
            raise Fault(f"cannot {'read' if reading else 'write'} {name}", hint)
        return self.open_streams[STANDARD[role]]

    def public_text(self, name: str) -> Any:
        variable = name.partition(":")[2]
        text = self.find_public(variable)
        if not hasattr(text, "content"):
            raise Fault(f"there is no top-level text `{variable}` to write to", "a string can only be read")
        return text

    def read_bytes(self, name: str) -> bytes:
        """All that a name holds, be it a file, a variable, a program's output or the input."""
        if self.program and name.startswith(PROGRAM_DRIVERS):
            return self.program(name.partition(":")[2]).output()
        if name.startswith(TEXT_DRIVERS):
            variable = name.partition(":")[2]
            value = self.find_public(variable)
            if not isinstance(value, str) and not hasattr(value, "content"):
                raise Fault(f"there is no top-level string or text `{variable}`")
            return str(value).encode("utf-8-sig", "replace")
        if name.startswith("sysfd:"):
            stream = self.standard_stream(name, reading=True)
            assert isinstance(stream, Input)
            return "".join(iter(stream.rest_of_line, "")).encode("utf-8-sig", "replace")
        return b"" if name == "null:" else self.folders.read_bytes(name)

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
            number = stack.pop()
            replaced = self._replaced.pop(number, 0)
            self.select(replaced if replaced in stack else stack[-1])
            with self._held.pop(number, ExitStack()):
                self.open_streams.pop(number).close()

    def flush(self) -> None:
        each_despite_faults([stream.flush for stream in self.open_streams.values() if isinstance(stream, Output)])

    def close_all(self) -> None:
        for stack in self.stacks.values():
            stack.sort()
        self._replaced.clear()
        self._refresh()
        closings = [partial(self.close, role) for role, stack in self.stacks.items() for _ in stack[1:]]
        each_despite_faults([*closings, self.flush])

    def _refresh(self) -> None:
        self.output = self.writer(self.number(OUTPUT))
        current = self.open_streams[self.number(INPUT)]
        assert isinstance(current, Input)
        self.input = current
