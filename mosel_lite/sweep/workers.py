"""Worker processes, seen from outside. Each has pipes of its own, so that its death harms no other."""

from __future__ import annotations

import os
import pickle
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from threading import Lock

from mosel_lite.sweep.jobs import ERROR, Job, Outcome, Scenario

START = "import sys; sys.path[:] = sys.argv[1:]; from mosel_lite.sweep.serving import serve; serve()"
ATTEMPTS = 3


class Dismissed(Exception):
    """The sweep is over."""


class Worker:
    def __init__(self) -> None:
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-c", START, *map(os.path.abspath, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            start_new_session=True,  # Ctrl-C is for the parent, which ends the whole group
        )
        self.started: float | None = None  # when it took up the scenario that it is running

    def run(self, job: Job, scenario: Scenario, folder: Path) -> Outcome | None:
        """None if the process dies."""
        questions, answers = self.process.stdin, self.process.stdout
        assert questions and answers
        self.started = None
        try:
            pickle.dump((job, scenario, folder), questions)
            questions.flush()
            pickle.load(answers)
            self.started = time.perf_counter()
            outcome: Outcome = pickle.load(answers)
        except (OSError, EOFError, ValueError, pickle.UnpicklingError):
            return None
        return outcome

    def kill(self) -> None:
        with suppress(OSError):
            if sys.platform == "win32":
                self.process.kill()
            else:
                os.killpg(self.process.pid, signal.SIGKILL)

    def bury(self) -> str:
        """Wait for a killed process, and say how it ended."""
        code = self.process.wait()
        for pipe in filter(None, (self.process.stdin, self.process.stdout)):
            with suppress(OSError):
                pipe.close()
        with suppress(ValueError):
            return signal.Signals(-code).name
        return f"exit status {code}"


class Crew:
    """Runs a scenario for each thread that asks, in processes that are started on demand and used again."""

    def __init__(self) -> None:
        self.lock = Lock()
        self.workers: set[Worker] = set()
        self.idle: list[Worker] = []
        self.dismissed = False

    def hire(self) -> Worker:
        with self.lock:
            if self.dismissed:
                raise Dismissed
            worker = self.idle.pop() if self.idle else Worker()
            self.workers.add(worker)
            return worker

    def run(self, job: Job, scenario: Scenario, folder: Path) -> Outcome:
        """A process that dies before it takes up the scenario costs nothing."""
        failures = 0
        while failures < ATTEMPTS:
            try:
                worker = self.hire()
            except OSError as error:
                return Outcome(ERROR, error=f"cannot start a worker process: {error.strerror}")
            outcome = worker.run(job, scenario, folder)
            with self.lock:
                if self.dismissed:
                    raise Dismissed
                if outcome:
                    self.idle.append(worker)
                    return outcome
                self.workers.remove(worker)
                worker.kill()
                ending = worker.bury()
                if worker.started is not None:
                    seconds = time.perf_counter() - worker.started
                    return Outcome(ERROR, seconds=seconds, error=f"the worker process died ({ending})")
                failures += not self.idle  # the idle ones may all have left
        return Outcome(ERROR, error=f"a worker process died as it started ({ending})")

    def dismiss(self) -> None:
        with self.lock:
            self.dismissed = True
            for worker in self.workers:
                worker.kill()
            while self.workers:
                self.workers.pop().bury()
