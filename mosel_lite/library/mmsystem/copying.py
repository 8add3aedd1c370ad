"""`fcopy` and `fmove`, which go through drivers on both sides."""

from __future__ import annotations

import errno
from codecs import BOM_UTF8

from mosel_lite.decoding import decode
from mosel_lite.files import FILTERS, is_pipe
from mosel_lite.library.mmsystem.files import changeable, copy_whole, delete_file, existing, readable, unfiltered
from mosel_lite.library.mmsystem.status import Status, reporting
from mosel_lite.library.table import Module
from mosel_lite.runtime.state import Runtime
from mosel_lite.runtime.streams import APPEND, FILELESS_DRIVERS

module = Module("mmsystem", "Copying and moving files")


def _has_no_path(name: str) -> bool:
    return name.startswith(FILELESS_DRIVERS + FILTERS) or is_pipe(name)


def _content(runtime: Runtime, source: str) -> bytes:
    if source.startswith(FILELESS_DRIVERS):
        return runtime.streams.read_bytes(source).removeprefix(BOM_UTF8)
    if source.startswith(FILTERS) and not is_pipe(source):
        existing(runtime, unfiltered(source))  # a missing file sets the status, behind a filter too
    return runtime.folders.read_bytes(source) if _has_no_path(source) else readable(runtime, source).read_bytes()


def _to_file(runtime: Runtime, source: str, target: str, append: bool) -> None:
    path = changeable(runtime, target)
    if not append and not _has_no_path(source):
        original = readable(runtime, source)
        is_folder = (runtime.folders.find(target) or path).is_dir()
        copy_whole(original, changeable(runtime, f"{target}/{original.name}") if is_folder else path)
        return
    content = _content(runtime, source)
    with path.open("ab" if append else "wb") as file:
        file.write(content)


def _is_same_file(runtime: Runtime, source: str, target: str) -> bool:
    source, target = unfiltered(source), unfiltered(target)
    found = runtime.folders.find(target) if target and not _has_no_path(target) else None
    return found is not None and found.samefile(existing(runtime, source))


@module.routine("fcopy(source: string, target: string)")
def copy_file(runtime: Runtime, source: str, target: str) -> None:
    """Copies a file to a file or into a folder; to the output if the target is empty."""
    copy_in_modes(runtime, source, 0, target, 0)


@module.routine("fcopy(source: string, sourcemode: integer, target: string, targetmode: integer)")
def copy_in_modes(runtime: Runtime, source: str, source_mode: int, target: str, target_mode: int) -> None:
    """Of the modes, only F_APPEND on the target has an effect."""
    streams, append = runtime.streams, bool(target_mode & APPEND)
    streams.flush()
    with reporting(runtime), runtime.folders.holding(source), runtime.folders.holding(target):
        if not target:
            streams.output.write(decode(_content(runtime, source), source))
        elif target.startswith(FILELESS_DRIVERS):
            text = decode(_content(runtime, source), source)
            output = streams.open_output(target, append)
            output.write(text)
            output.close()
        elif _has_no_path(target):
            earlier = runtime.folders.present_bytes(target) if append else b""
            runtime.folders.write_bytes(target, earlier + _content(runtime, source))
        else:
            _to_file(runtime, source, target, append)


@module.routine("fmove(source: string, target: string)")
def move_file(runtime: Runtime, source: str, target: str) -> None:
    """Renames or moves a file or a folder. With a driver such as `zlib.gzip:`, it copies and then deletes."""
    from shutil import move

    with reporting(runtime):
        if not _has_no_path(source) and not _has_no_path(target):
            old, new = changeable(runtime, source), changeable(runtime, target)
            if new.is_dir():
                raise IsADirectoryError(errno.EISDIR, target)
            move(old, new, copy_whole)
            return
        is_stored = not source.startswith(FILELESS_DRIVERS) and not is_pipe(source)
        # A file that is compressed where it lies must not be deleted afterwards.
        stays = not is_stored or _is_same_file(runtime, source, target)
        copy_file(runtime, source, target)
        if not stays and runtime.state(Status).code == 0:
            delete_file(runtime, source)
