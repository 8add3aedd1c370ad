"""The inside of a worker process: takes scenarios from standard input, and answers on standard output."""

from __future__ import annotations

import gc
import os
import pickle
import signal
import sys
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from queue import Empty, SimpleQueue
from threading import Thread
from typing import BinaryIO, NoReturn

from mosel_lite.cli.main import prepare_process
from mosel_lite.sweep.jobs import Job, Outcome, Scenario

IDLE_SECONDS = 60  # on a cluster, a sweep that was killed cannot dismiss its workers


def leave() -> NoReturn:
    """End, along with any program that the model has started."""
    if sys.platform != "win32":
        os.killpg(0, signal.SIGKILL)
    os._exit(1)


def listen(pipe: BinaryIO, requests: SimpleQueue[tuple[Job, Scenario, Path]]) -> None:
    """In a thread of its own, so that a worker ends with its parent even in the middle of a solve."""
    try:
        while True:
            requests.put(pickle.load(pipe))
    finally:
        leave()


def serve() -> None:
    prepare_process()
    requests: SimpleQueue[tuple[Job, Scenario, Path]] = SimpleQueue()
    with open(os.dup(0), "rb") as questions, open(os.dup(1), "wb") as answers, open(os.devnull, "r+b") as nowhere:
        for descriptor in (0, 1):  # solvers print unasked
            os.dup2(nowhere.fileno(), descriptor)
        Thread(target=listen, args=(questions, requests), daemon=True).start()

        def answer(outcome: Outcome | None) -> None:
            pickle.dump(outcome, answers)
            answers.flush()

        try:
            # NumPy must load after prepare_process, and the solvers before the first scenario is timed.
            from mosel_lite.sweep.running import run_scenario

            import_module("mosel_lite.solving.mathopt")
            with suppress(Empty):
                while True:
                    # A finished model is one large cycle. What survives it is there to stay.
                    gc.collect()
                    gc.freeze()
                    request = requests.get(timeout=IDLE_SECONDS)
                    answer(None)
                    answer(run_scenario(*request))
        finally:
            leave()
