"""Makes Ctrl-C end a run promptly, even inside a long call into NumPy or another library."""

from __future__ import annotations

import signal
import socket
import time
from collections.abc import Callable
from threading import Thread

PATIENCE = 1.2  # seconds for the run to end in good order


class Watch:
    """Python runs a signal's handler only between two steps of the main thread, so another thread listens too."""

    def __init__(self, give_up: Callable[[], object]) -> None:
        self.give_up = give_up
        self.is_interrupted = False

    def start(self) -> None:
        if signal.getsignal(signal.SIGINT) is signal.SIG_IGN:
            return
        self.listening, self.signalling = socket.socketpair()
        self.signalling.setblocking(False)
        signal.set_wakeup_fd(self.signalling.fileno(), warn_on_full_buffer=False)
        signal.signal(signal.SIGINT, self.interrupt)
        Thread(target=self.wait, daemon=True).start()

    def interrupt(self, *details: object) -> None:
        if not self.is_interrupted:  # a second one would break into the tidying up
            self.is_interrupted = True
            raise KeyboardInterrupt

    def wait(self) -> None:
        while signal.SIGINT not in self.listening.recv(64):
            pass
        time.sleep(PATIENCE)
        self.give_up()
