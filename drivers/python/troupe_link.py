"""A procedure process's ties to the engine: messages, the stop signal, and all that it prints."""
from __future__ import annotations

import logging
import os
import signal
import sys
import threading
from collections import deque
from typing import Any, Callable, TextIO

from troupe_wire import call_users_code, decode, encode, flush_standard_streams

STOP_SIGNAL = signal.SIGUSR2
LONGEST_LOG_ENTRY = 64 << 10


class Stopped(BaseException):
    """Ends user code that has timed out or been aborted. `except Exception` does not catch it."""


class Stop:
    """Raises Stopped on the main thread, once, while user code runs. `with stop:` puts that off."""

    def __init__(self) -> None:
        self.requested = False
        self.on_request: Callable[[], None] = lambda: None
        self._armed = False
        self._holds = 0
        self._main = threading.get_ident()

    def on_signal(self, *_: object) -> None:
        self.requested = True
        self.on_request()
        self._raise_if_due()

    def run(self, function: Callable[[], Any]) -> Any:
        try:
            self._armed = True
            if self.requested:
                self._raise_if_due()
            return call_users_code(function)
        finally:
            self._armed = False

    def __enter__(self) -> None:
        if threading.get_ident() == self._main:
            self._holds += 1

    def __exit__(self, *_: object) -> None:
        if threading.get_ident() == self._main:
            self._holds -= 1
            if self.requested:
                self._raise_if_due()

    def _raise_if_due(self) -> None:
        if self._armed and not self._holds:
            self._armed = False
            raise Stopped


stop = Stop()


class Link:
    """JSON lines to and from the engine. Any thread may send, and wait for a message by its first key."""

    def __init__(self, source: int, sink: int) -> None:
        self.source = source
        self._sink = sink
        self.lines: deque[bytes] = deque()
        self._partial: list[bytes] = []
        self._sending = threading.RLock()
        self._filing = threading.Lock()
        self._turn = threading.Condition(self._filing)
        self._others_waiting = 0
        self._is_reading = False
        self.mail: dict[str, deque[Any]] = {}

    def close(self) -> None:
        os.close(self.source)
        os.close(self._sink)

    def send(self, message: Any) -> None:
        line = encode(message)
        with stop, self._sending:
            while line:
                line = line[os.write(self._sink, line):]

    def log(self, level: str, text: str) -> None:
        self.send({"log": text[:LONGEST_LOG_ENTRY], "level": level})

    def fill(self) -> None:
        """Reads once. Without the engine there is nothing left to do."""
        *whole, rest = (os.read(self.source, 1 << 16) or os._exit(0)).split(b"\n")
        if whole and self._partial:
            whole[0] = b"".join((*self._partial, whole[0]))
            self._partial.clear()
        self.lines += whole
        if rest:
            self._partial.append(rest)

    def receive(self) -> dict[str, Any]:
        while not self.lines:
            self.fill()
        return decode(self.lines.popleft())

    def wait_for(self, subject: str) -> Any:
        """One waiting thread reads at a time, and files what is meant for the others."""
        while True:
            with self._filing:
                while self._is_reading and not self.mail.get(subject):
                    self._others_waiting += 1
                    self._turn.wait()
                if self.mail.get(subject):
                    return self.mail[subject].popleft()
                self._is_reading = True
            try:
                (key, content), = self.receive().items()
                if key == subject:
                    return content
                self.mail.setdefault(key, deque()).append(content)
            finally:
                with self._filing:
                    self._is_reading = False
                    if self._others_waiting:
                        self._others_waiting = 0
                        self._turn.notify_all()

    def ask(self, question: dict[str, Any], subject: str) -> Any:
        self.send(question)
        return self.wait_for(subject)


class Output(logging.Handler):
    """Gathers `print` and `logging`, so that they keep their order and are logged with the right phase."""

    def __init__(self) -> None:
        super().__init__()
        self._sink: Callable[[str, str], None] | None = None
        self._owner = 0
        self._only_thread = 0
        self._partial: dict[int, str] = {}

    def capture_streams(self) -> None:
        for name in ("stdout", "stderr"):
            setattr(sys, name, Stream(getattr(sys, name), self))

    def capture_logging(self) -> None:
        """After the imports, so that a module's own `basicConfig` has had its effect."""
        root = logging.getLogger()
        if not root.handlers and root.level == logging.WARNING:
            root.setLevel(logging.INFO)
        for handler in list(root.handlers):
            if isinstance(getattr(handler, "stream", None), Stream):
                root.removeHandler(handler)
        root.addHandler(self)

    def lead_to(self, sink: Callable[[str, str], None] | None, only_this_thread: bool = False) -> None:
        """All else, such as the output of the user's own forks, goes to standard error."""
        self.end_lines()
        self._sink, self._owner = sink, os.getpid()
        self._only_thread = threading.get_ident() if only_this_thread else 0

    def end_lines(self) -> None:
        flush_standard_streams()
        while self._partial:
            self.log("info", self._partial.popitem()[1])

    def is_led(self) -> bool:
        is_own_thread = self._only_thread in (0, threading.get_ident())
        return self._sink is not None and is_own_thread and self._owner == os.getpid()

    def log(self, level: str, text: str) -> None:
        if self._sink is not None and self.is_led():
            self._sink(level, text)
        else:
            os.write(2, text.encode(errors="replace") + b"\n")

    def print(self, text: str) -> None:
        thread = threading.get_ident()
        *lines, rest = (self._partial.pop(thread, "") + text).split("\n")
        if len(rest) > LONGEST_LOG_ENTRY:
            lines.append(rest)
        elif rest:
            self._partial[thread] = rest
        for line in lines:
            self.log("info", line)

    def emit(self, record: logging.LogRecord) -> None:
        try:
            text = self.format(record)
        except Exception:
            return self.handleError(record)
        is_warning = record.levelno >= logging.WARNING
        self.log("error" if record.levelno >= logging.ERROR else "warning" if is_warning else "info", text)


class Stream:
    """Stands in for sys.stdout or sys.stderr."""

    def __init__(self, real: TextIO, output: Output) -> None:
        self._real = real
        self._output = output
        self.flush = real.flush

    def __getattr__(self, name: str) -> Any:
        return getattr(self._real, name)

    def write(self, text: str) -> int:
        if not self._output.is_led():
            return self._real.write(text)
        self._output.print(text)
        return len(text)


output = Output()
