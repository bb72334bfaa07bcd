"""The warm parent: imports a procedure's modules once, then forks its workers and plugs.

It runs none of the user's functions, and carries none of its children's messages. See warm_parent.hpp.

A child copies each page that holds an object that it touches, and that is most of what a fork costs. So
children use `_signal` and `_socket`, and not their wrappers, whose enums are spread over dozens of pages.
"""
from __future__ import annotations

import _signal  # type: ignore[import]
import _socket
import fcntl
import gc
import os
import resource
import select
import signal
import stat
import struct
import sys
import threading
import warnings
from typing import Any, NoReturn

from troupe_link import STOP_SIGNAL, Link, output, stop
from troupe_loading import forget_local_modules, load, put_folder_first
from troupe_phases import Worker, parameters_of
from troupe_plugs import INTEGER, Server
from troupe_wire import describe, take_standard_streams

# The children's exit pipes are kept from this descriptor up, so that a new child can close them all at once.
FIRST_EXIT_PIPE = 256
BIRTH_NOTICE = struct.Struct("qq")


def count_unsharable() -> int:
    """The descriptors that forks would read from under each other: all but files that are only written."""
    count = 0
    for name in os.listdir("/proc/self/fd"):
        try:
            is_written_only = fcntl.fcntl(int(name), fcntl.F_GETFL) & os.O_ACCMODE == os.O_WRONLY
            count += not (is_written_only and stat.S_ISREG(os.fstat(int(name)).st_mode))
        except OSError:
            pass  # The listing's own.
    return count


def warm_up(link: Link, procedure: dict[str, Any]) -> None:
    unsharable = count_unsharable()
    loaded = set()
    for place, target in enumerate(procedure["imports"]):
        link.send(place)
        try:
            load(target)
            loaded.add(target[0])
        except BaseException:
            pass  # The phase or the plug meets the same fault, and reports it.
        # A fork has no threads, and slots that shared a connection would read each other's replies.
        if threading.active_count() > 1 or count_unsharable() > unsharable:
            os._exit(0)
    link.send(None)
    for target in procedure["phases"].values():
        try:
            if target and target[0] in loaded:
                parameters_of(load(target))
        except Exception:
            pass  # Likewise.


def new_mark() -> int:
    if hasattr(os, "memfd_create"):
        mark = os.memfd_create("troupe")
    else:
        import tempfile
        with tempfile.TemporaryFile() as file:
            mark = os.dup(file.fileno())
    os.ftruncate(mark, INTEGER.size)
    return mark


class Parent:
    def __init__(self, link: Link, engine: _socket.socket, procedure: dict[str, Any]) -> None:
        self._link = link
        self._engine = engine
        self._procedure = procedure
        self._exit_pipes: dict[int, int] = {}
        self._highest_pipe = FIRST_EXIT_PIPE
        self._usual_limit = resource.getrlimit(resource.RLIMIT_NOFILE)
        resource.setrlimit(resource.RLIMIT_NOFILE, (self._usual_limit[1],) * 2)
        self._wake = os.pipe2(os.O_NONBLOCK | os.O_CLOEXEC)
        signal.set_wakeup_fd(self._wake[1], warn_on_full_buffer=False)
        signal.signal(signal.SIGCHLD, lambda *_: None)
        # Blocked until a child is ready for it, since Python forgets the signals that cross a fork.
        signal.signal(STOP_SIGNAL, stop.on_signal)
        signal.pthread_sigmask(signal.SIG_BLOCK, [STOP_SIGNAL])

    def run(self) -> NoReturn:
        poller = select.poll()
        for source in (self._link.source, self._wake[0]):
            poller.register(source, select.POLLIN)
        while True:
            for ready, _ in poller.poll(0 if self._link.lines else None):
                self._link.fill() if ready == self._link.source else self._collect()
            if self._link.lines:
                self._fork(self._link.receive())

    def _collect(self) -> None:
        os.read(self._wake[0], 1 << 16)
        while self._exit_pipes:
            pid, status = os.waitpid(-1, os.WNOHANG)
            if pid == 0:
                return
            if pipe := self._exit_pipes.pop(pid, 0):
                try:
                    os.write(pipe, INTEGER.pack(status))
                except BrokenPipeError:
                    pass  # The engine had no more use for that child.
                os.close(pipe)

    def _fork(self, order: dict[str, Any]) -> None:
        # Reading and writing ends of its input, output, errors and exit; then a plug's mark.
        ends: list[int] = []
        exit_pipe = 0
        try:
            for _ in range(4):
                ends += os.pipe()
            if order["kind"] == "plug":
                ends.append(new_mark())
            exit_pipe = fcntl.fcntl(ends[7], fcntl.F_DUPFD_CLOEXEC, FIRST_EXIT_PIPE)
            self._highest_pipe = max(self._highest_pipe, exit_pipe)
            pid = os.fork()
        except OSError as error:
            self._engine.send(BIRTH_NOTICE.pack(order["order"], -(error.errno or 1)))
            ends += [exit_pipe] if exit_pipe else []
        else:
            if pid == 0:
                self._live_as_child(order, ends)
            self._exit_pipes[pid] = exit_pipe
            engines = [ends[1], ends[2], ends[4], ends[6], *ends[8:]]
            for end in engines[:3]:
                os.set_blocking(end, False)
            rights = _socket.SOL_SOCKET, _socket.SCM_RIGHTS, b"".join(map(INTEGER.pack, engines))
            self._engine.sendmsg([BIRTH_NOTICE.pack(order["order"], pid)], [rights])
        for end in ends:
            os.close(end)

    def _live_as_child(self, order: dict[str, Any], ends: list[int]) -> NoReturn:
        try:
            self._leave_parent(ends)
            if order["env"]:
                os.environ.update(order["env"])
                forget_local_modules()
            # Python reseeds `random` in a fork, but numpy would give every slot the same numbers.
            if "numpy.random" in sys.modules:
                sys.modules["numpy.random"].seed(struct.unpack("4I", os.urandom(16)))
            link = Link(ends[0], ends[3])
            _signal.pthread_sigmask(_signal.SIG_UNBLOCK, [STOP_SIGNAL])
            if order["kind"] == "plug":
                Server(link, ends[8]).run()
            Worker(link, self._procedure, order).run()
        except BaseException as error:
            os.write(2, describe(error).encode(errors="replace") + b"\n")
        finally:
            os._exit(1)

    def _leave_parent(self, ends: list[int]) -> None:
        os.setsid()
        # The kernel kills this process group when the parent reports the exit, or when the parent dies.
        fcntl.fcntl(ends[6], fcntl.F_SETOWN, -os.getpid())
        fcntl.fcntl(ends[6], fcntl.F_SETSIG, _signal.SIGKILL)
        fcntl.fcntl(ends[6], fcntl.F_SETFL, os.O_ASYNC)
        signal.set_wakeup_fd(-1)
        _signal.signal(_signal.SIGCHLD, _signal.SIG_DFL)
        for stream in (1, 2):
            os.dup2(ends[5], stream)
        for end in (ends[1], ends[2], ends[4], ends[5], ends[7], *self._wake, self._engine.detach()):
            os.close(end)
        self._link.close()
        os.closerange(FIRST_EXIT_PIPE, self._highest_pipe + 1)
        resource.setrlimit(resource.RLIMIT_NOFILE, self._usual_limit)


def main() -> None:
    if sys.version_info < (3, 9):
        sys.exit(f"procedures need Python 3.9 or later, not {sys.version.split()[0]}; --python names another")
    engine = _socket.socket(fileno=3)
    os.set_inheritable(3, False)
    link = Link(*take_standard_streams())
    procedure = link.receive()
    sys.argv = ["procedure.yaml"]
    put_folder_first()
    output.capture_streams()
    warm_up(link, procedure)
    output.end_lines()
    output.capture_logging()
    # Any thread that is left is a library's own, such as numpy's, and those prepare for forks.
    warnings.filterwarnings("ignore", ".*multi-threaded.*fork", DeprecationWarning, "__main__")
    # The collector then leaves all of this alone, so that its pages stay shared.
    gc.freeze()
    Parent(link, engine, procedure).run()


if __name__ == "__main__":
    main()
