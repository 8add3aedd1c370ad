"""One `initializations` block while it runs, and the choice of a format by the file's driver."""

from __future__ import annotations

import re
from importlib import import_module
from typing import Any, Protocol

from mosel_lite.data.targets import Form, Target
from mosel_lite.diagnostics import Fault, did_you_mean
from mosel_lite.runtime.arrays import Array
from mosel_lite.runtime.sets import Set
from mosel_lite.runtime.state import Runtime

DRIVER = re.compile(r"(?:(\w+)\.)?(\w\w+):(.*)", re.DOTALL)
FORMATS = {
    "csv": "sheets",
    "xlsx": "sheets",
    "xls": "sheets",
    "excel": "sheets",
    "diskdata": "diskdata",
    "odbc": "databases",
    "bin": "exact_store",
    "raw": "exact_store",
    "shmem": "exact_store",
    "mempipe": "exact_store",
    "rmt": "exact_store",
}
PLACES = ("tmp", "mem", "host", "null", "tee", "text", "pipe", "sysfd", "gzip", "deflate", "enc")


class Store(Protocol):
    """A file of labelled data. Each format's module has `open_store(runtime, driver, name, reading)`."""

    def labels(self) -> list[str]: ...

    def read(self, label: str, targets: list[Target]) -> bool:
        """False if there is no such label."""

    def write(self, label: str, targets: list[Target]) -> None: ...

    def close(self) -> None:
        """Save what was written, all at once."""


def open_store(runtime: Runtime, name: str, reading: bool) -> Store:
    found = DRIVER.fullmatch(name)
    driver, rest = (found[2], found[3]) if found and found[2] not in PLACES else ("", name)
    stand_in = next(
        (known for known in (name, rest, rest.rpartition(";")[2].strip()) if known in runtime.given_data), None
    )
    if reading and stand_in is not None:
        module, rest = "python_data", stand_in
    elif driver and driver not in FORMATS:
        raise Fault(
            f"the driver `{driver}:` is not supported",
            "supported: mmsheet.csv, xlsx, xls and excel, mmetc.diskdata, mmodbc.odbc, bin, raw",
        )
    else:
        module = FORMATS.get(driver, "text_store")
    return import_module(f"mosel_lite.data.{module}").open_store(runtime, driver, rest, reading)  # type: ignore[no-any-return]


class Block:
    def __init__(self, runtime: Runtime, name: str, reading: bool, finalizes: bool) -> None:
        self.runtime = runtime
        self.name = name
        self.reading = reading
        self.finalizes = finalizes and runtime.control("autofinal")
        self.sets_read: list[Set] = []
        self.missing: list[str] = []
        self.store: Store | None = None
        if reading:
            runtime.controls.update(nbread=0, counts={})
        with runtime.input_output():
            self.store = open_store(runtime, name, reading)

    def transfer(self, label: str, forms: tuple[Form, ...], *values: Any) -> list[Any]:
        """Read or write one item. Gives its values, since scalars cannot be changed in place."""
        targets = [Target(form, value) for form, value in zip(forms, values, strict=True)]
        store, self.store = self.store, None  # after a failure, the rest of the block does nothing
        with self.runtime.input_output():
            if store and not self.reading:
                store.write(label, targets)
            elif store and store.read(label, targets):
                self.note(label, targets)
            elif store:
                self.missing.append(label)
            self.store = store
        return [target.value for target in targets]

    def transfer_if_present(self, label: str, forms: tuple[Form, ...], value: Any) -> list[Any]:
        is_absent = self.reading and self.store is not None and label not in self.store.labels()
        return [value] if is_absent else self.transfer(label, forms, value)

    def note(self, label: str, targets: list[Target]) -> None:
        self.runtime.controls["nbread"] += 1
        self.runtime.controls["counts"][label] = max(target.count for target in targets)
        for value in (target.value for target in targets):
            if isinstance(value, Set):
                self.sets_read.append(value)
            elif isinstance(value, Array) and not value.dynamic:
                self.sets_read += value.sets

    def end(self) -> None:
        for members in self.sets_read if self.finalizes else ():
            members.finalize()
        with self.runtime.input_output():
            if self.store is None:
                return
            self.store.close()
            if self.missing:
                known = self.store.labels()
                hint = did_you_mean(self.missing[0], known) or (f"it has {', '.join(known[:12])}" if known else "")
                raise Fault(f"{self.name} has no {' or '.join(f'`{label}`' for label in self.missing)}", hint)


def begin(runtime: Runtime, name: str, reading: bool, finalizes: bool) -> Block:
    return Block(runtime, name, reading, finalizes)
