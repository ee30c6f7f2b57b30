"""Progress of long work, in plain words, through `logging`."""

import logging
import time
from collections.abc import Callable

from lcma.wording import duration

INTERVAL = 10.0  # seconds; work that is shorter says nothing


class Progress:
    def __init__(self, logger: str) -> None:
        self._log = logging.getLogger(logger)
        self._started = self._last = time.monotonic()

    def about(self, subject: str) -> Callable[[str], None]:
        return lambda message: self.say(f"{subject}: {message}")

    def say(self, message: str) -> None:
        now = time.monotonic()
        if now - self._last >= INTERVAL:
            self._log.info("%s (after %s)", message, duration(now - self._started))
            self._last = now


def log_to_stderr() -> None:
    """For lcma's own commands. A program that uses the library sets its logging up itself."""
    log = logging.getLogger("lcma")
    if not log.handlers:
        log.addHandler(logging.StreamHandler())
        log.setLevel(logging.INFO)
        log.propagate = False
