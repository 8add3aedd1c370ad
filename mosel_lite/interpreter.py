"""Ties the stages together. The command line, the REPL and the Python API are fronts on this one class."""

from __future__ import annotations

import sys
from collections.abc import Callable, Mapping
from pathlib import Path
from types import CodeType
from typing import Any, TextIO

from mosel_lite import limits
from mosel_lite.diagnostics import CompileError, Diagnostic, Fault, RunError, Source
from mosel_lite.files import Folders
from mosel_lite.library.catalogue import Library
from mosel_lite.lowering.program import MAIN, lower
from mosel_lite.options import Listener, Options
from mosel_lite.runtime.sites import explain
from mosel_lite.runtime.state import Exit, Runtime
from mosel_lite.runtime.streams import Streams
from mosel_lite.semantics.program import check_program, new_checker
from mosel_lite.semantics.symbols import Symbol
from mosel_lite.syntax.parser import parse, parse_entry, read_source


class Interpreter:
    """Holds one scope, one running state and one set of options. Two interpreters share nothing that changes."""

    def __init__(
        self, options: Options, listener: Listener, output: TextIO, errors: TextIO, given_input: TextIO
    ) -> None:
        # A Mosel call is a Python call, which takes no room on the C stack.
        sys.setrecursionlimit(max(sys.getrecursionlimit(), limits.CALL_DEPTH + 200))
        self.folders = Folders(Path())
        library = Library()
        self.checker = new_checker(library, self.folders)
        self.runtime = Runtime(library, Streams(self.folders, output, errors, given_input), options, listener)
        self.runtime.find_public = self.value_named

    def read_model(self, name: str) -> Source:
        """Read a model file, whose `.mos` may be left out. Its data is then also looked for beside it."""
        try:
            path = Path(name)
            if not path.is_file() and Path(name + ".mos").is_file():
                path = Path(name + ".mos")
            source = read_source(path, str(path))
        except Fault as fault:
            raise CompileError([fault.diagnostic]) from None
        self.folders.model = path.parent
        return source

    def compile(
        self,
        source: Source,
        settings: Mapping[str, object],
        *,
        entry: bool = False,
        display: Callable[..., None] | None = None,
    ) -> CodeType:
        """Check a whole model, or with `entry` any part of one. Raises CompileError, and then declares nothing."""
        try:
            parsed = parse_entry(source) if entry else parse(source)
            bodies, warnings = check_program(self.checker, source, parsed, settings, display)
            code = lower(bodies, self.runtime)
        except RecursionError:
            raise CompileError([Diagnostic(f"{source.name} nests too deeply to compile")]) from None
        for warning in warnings:
            self.runtime.listener.tell(warning)
        return code

    def execute(self, code: CodeType) -> int | None:
        """Run compiled code. Gives the argument of `exit`, if the model calls it."""
        namespace = self.runtime.namespace
        try:
            exec(code, namespace)
            self.guarded(namespace.pop(MAIN))
        except Exit as ending:
            return ending.status
        finally:
            self.runtime.unwind()
        return None

    def guarded(self, action: Callable[[], Any]) -> Any:
        """Turn the user's faults into a RunError."""
        try:
            result = action()
            self.runtime.streams.flush()
        except Exception as error:
            if diagnostic := explain(error, self.runtime.sites):
                raise RunError([diagnostic]) from None
            raise
        return result

    def finish(self) -> None:
        """Write what modules have kept back, and close the model's files."""
        self.guarded(self.runtime.finish)

    def symbol(self, name: str) -> Symbol | None:
        """A top-level variable or constant whose declaration has run."""
        meaning = self.checker.globals.names.get(name)
        return meaning if isinstance(meaning, Symbol) and meaning.key in self.runtime.namespace else None

    def value_named(self, name: str) -> Any:
        meaning = self.checker.globals.names.get(name)
        found = (
            min(meaning, key=lambda routine: len(routine.parameters))
            if isinstance(meaning, tuple)
            else self.symbol(name)
        )
        return self.runtime.namespace.get(found.key) if found else None
