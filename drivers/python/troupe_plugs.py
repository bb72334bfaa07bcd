"""A plug's process, and the stand-in through which a phase calls it.

They speak pickles over a Unix socket that stays open. A request is (verb, name, args, kwargs), and its answer
("log", level, text) any number of times, then ("value", value), ("method",) or ("raised", ...).
The sockets are `_socket`'s, for the reason that troupe_parent.py gives.
"""
from __future__ import annotations

import _socket
import fcntl
import gc
import importlib
import mmap
import os
import pickle
import resource
import select
import signal
import struct
import termios
from types import CoroutineType
from typing import Any, NoReturn

from troupe_link import Link, Stopped, output, stop
from troupe_loading import load
from troupe_wire import ORIGIN, Misuse, call_users_code, describe

INTEGER = struct.Struct("i")
LENGTH = struct.Struct("Q")
NOBODY = INTEGER.pack(0)
CLEANUP_SECONDS = 5


class Channel:
    """One end of a connection. Reading and writing raise OSError or EOFError once the other end has gone."""

    def __init__(self, connection: _socket.socket) -> None:
        self.socket = connection
        self.is_cancelled = False
        self._unread = b""
        credentials = connection.getsockopt(_socket.SOL_SOCKET, _socket.SO_PEERCRED, 12)
        self.peer_pid = credentials[:INTEGER.size]
        # An abstract address has no permissions, and a pickle can run anything.
        if struct.unpack("iII", credentials)[1] != os.geteuid():
            raise ConnectionRefusedError("the socket belongs to another user")

    def write(self, pickled: bytes) -> None:
        self.socket.sendall(LENGTH.pack(len(pickled)) + pickled, _socket.MSG_NOSIGNAL)

    def read(self) -> bytes:
        data = self._unread or self._receive()
        while len(data) < LENGTH.size:
            data += self._receive()
        end = LENGTH.size + LENGTH.unpack_from(data)[0]
        if len(data) < end:
            growing = bytearray(data)
            while len(growing) < end:
                growing += self._receive()
            data = bytes(growing)
        self._unread = data[end:]
        return data[LENGTH.size:end]

    def _receive(self) -> bytes:
        if data := self.socket.recv(1 << 16):
            return data
        raise EOFError

    def cancel(self) -> None:
        """Withdraws a call that the plug has not yet read. One that it has is still answered."""
        self.is_cancelled = True
        self.socket.shutdown(_socket.SHUT_WR)
        if fcntl.ioctl(self.socket, termios.TIOCOUTQ, NOBODY) != NOBODY:
            self.socket.shutdown(_socket.SHUT_RD)


def _pack_exception(error: BaseException) -> tuple[Any, ...]:
    classes = [(kind.__module__, kind.__qualname__) for kind in type(error).__mro__]
    try:
        state = pickle.dumps((_builtin_base(type(error)).__reduce__(error)[1], vars(error)))
    except Exception:
        state = b""
    head, _, trace = describe(error).partition("\n")
    return "raised", classes, state, head, trace


def _builtin_base(kind: type[BaseException]) -> type[BaseException]:
    return next(base for base in kind.__mro__
                if base.__module__ == "builtins" and issubclass(base, BaseException))


def _unpack_exception(key: str, classes: list[tuple[str, str]], state: bytes, head: str,
                      trace: str) -> BaseException:
    """Of the nearest class that can be imported. Its constructor is not run, since it may take anything."""
    error: BaseException = RuntimeError(head)
    for place, (module, name) in enumerate(classes):
        try:
            kind: Any = importlib.import_module(module)
            for word in name.split("."):
                kind = getattr(kind, word)
            arguments, attributes = pickle.loads(state) if state and place == 0 else ((head,), {})
            rebuilt = kind.__new__(kind, *arguments)
            _builtin_base(kind).__init__(rebuilt, *arguments)
            vars(rebuilt).update(attributes)
        except Exception:
            continue
        error = rebuilt
        break
    if trace:
        vars(error)[ORIGIN] = f"\nIn the plug '{key}':\n{trace}"
    return error


def methods_of(kind: type) -> list[str]:
    return [name for base in kind.__mro__[:-1] for name in vars(base)
            if name[0] != "_" and callable(getattr(kind, name, None))]


class Server:
    """Serves one instance, one call at a time, on the main thread."""

    def __init__(self, link: Link, mark: int) -> None:
        self._link = link
        # Says whose call is running, for the engine to read when it has killed a phase.
        self._mark = mmap.mmap(mark, INTEGER.size)
        self._instance: Any = None
        self._loop: Any = None
        self._poller = select.epoll()
        self._callers: dict[int, tuple[Channel, Any]] = {}

    def run(self) -> NoReturn:
        output.lead_to(self._link.log)
        self._construct(self._link.receive())
        output.lead_to(None)
        listener = _socket.socket(_socket.AF_UNIX)
        listener.setblocking(False)
        address = "troupe-" + os.urandom(12).hex()
        listener.bind("\0" + address)
        listener.listen(4096)
        self._link.send({"address": address, "methods": methods_of(type(self._instance))})
        self._poller.register(listener, select.EPOLLIN)
        self._poller.register(self._link.source, select.EPOLLIN)
        while not self._link.lines:
            for ready, _ in self._poller.poll():
                if ready in self._callers:
                    self._serve(ready)
                elif ready == self._link.source:
                    self._link.fill()
                else:
                    self._accept(listener)
        self._delete()

    def _construct(self, order: dict[str, Any]) -> None:
        try:
            self._instance = stop.run(lambda: load(order["python"])(**order["with"]))
            return
        except BaseException as error:
            self._link.send({"failed": "its constructor was stopped" if stop.requested else describe(error)})
            signal.signal(signal.SIGALRM, signal.SIG_DFL)
            signal.alarm(CLEANUP_SECONDS)
        # The half-made instance may have switched something on. Its `__del__` runs as the exception goes.
        gc.collect()
        output.end_lines()
        os._exit(0)

    def _accept(self, listener: Any) -> None:
        if len(self._callers) == 256:
            most = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
            resource.setrlimit(resource.RLIMIT_NOFILE, (most, most))
        try:
            channel = Channel(_socket.socket(_socket.AF_UNIX, _socket.SOCK_STREAM, 0, listener._accept()[0]))
        except (BlockingIOError, ConnectionError):
            return
        channel.socket.setblocking(True)
        hang_up = select.poll()
        hang_up.register(channel.socket, select.POLLRDHUP)
        self._callers[channel.socket.fileno()] = channel, hang_up
        self._poller.register(channel.socket, select.EPOLLIN)

    def _serve(self, descriptor: int) -> None:
        channel, hang_up = self._callers[descriptor]
        try:
            request = channel.read()
            # Before marking, so that a dead caller costs no life; and after, so that none dies unnoticed.
            if hang_up.poll(0):
                raise EOFError
            self._mark[:] = channel.peer_pid
            try:
                if hang_up.poll(0):
                    raise EOFError
                answer = self._answer(channel, request)
            finally:
                self._mark[:] = NOBODY
            channel.write(answer)
        except (OSError, EOFError):
            self._poller.unregister(descriptor)
            self._callers.pop(descriptor)[0].socket.close()

    def _answer(self, channel: Channel, request: bytes) -> bytes:
        output.lead_to(lambda level, text: channel.write(pickle.dumps(("log", level, text))), True)
        try:
            answer = call_users_code(self._perform, *pickle.loads(request))
            try:
                return pickle.dumps(answer)
            except Exception as fault:
                raise TypeError(f"the plug's result cannot reach the phase: {fault}") from None
        except BaseException as error:
            return pickle.dumps(_pack_exception(error))
        finally:
            output.lead_to(None)

    def _perform(self, verb: str, name: str, args: Any, kwargs: dict[str, Any]) -> tuple[Any, ...]:
        if verb == "set":
            setattr(self._instance, name, *args)
            return "value", None
        member = getattr(self._instance, name)
        if verb == "get":
            return ("method",) if callable(member) else ("value", member)
        value = member(*args, **kwargs)
        if type(value) is CoroutineType:
            import asyncio
            self._loop = self._loop or asyncio.new_event_loop()
            value = self._loop.run_until_complete(value)
        return "value", value

    def _delete(self) -> NoReturn:
        """Calls `__del__` itself, since a cycle or a thread may keep the instance alive."""
        output.lead_to(self._link.log)
        try:
            call_users_code(getattr(type(self._instance), "__del__", lambda _: None), self._instance)
            getattr(self._instance, "__dict__", {}).clear()  # Lets its open files flush.
            gc.collect()
        except BaseException as error:
            self._leave(describe(error))
        self._leave("")

    def _leave(self, fault: str) -> NoReturn:
        output.end_lines()
        self._link.send({"deleted": fault})
        os._exit(0)


class PlugError(RuntimeError):
    """The plug's process is gone, or could not be started."""


class Remote:
    """A worker's connections to one plug: one for each of its threads that calls at the same time."""

    calling: set[Channel] = set()

    def __init__(self, key: str, link: Link) -> None:
        self._key = key
        self._link = link
        self._address = ""
        self._idle: list[Channel] = []
        self.methods: set[str] = set()
        os.register_at_fork(after_in_child=self._idle.clear)

    @classmethod
    def cancel_calls(cls) -> None:
        for channel in list(cls.calling):
            try:
                channel.cancel()
            except OSError:
                pass  # That call has just ended.

    def locate(self) -> None:
        if self._address:
            return
        contact = self._ask({})
        if "error" in contact:
            raise PlugError(f"the plug '{self._key}' could not be constructed: {contact['error']}")
        self._address, self.methods = contact["address"], set(contact["methods"])

    def request(self, *request: Any) -> tuple[Any, ...]:
        pickled = pickle.dumps(request)
        for is_last_try in (False, True):
            self.locate()
            with stop:
                answer, was_sent = self._exchange(pickled)
            if answer:
                break
            lost, self._address = self._address, ""
            self._idle.clear()
            fails = was_sent or is_last_try
            cause = self._ask({"lost": lost, "fails": fails})["error"]
            if fails:
                raise PlugError(f"the plug '{self._key}' did not answer '{request[1]}': {cause}")
        if answer[0] == "raised":
            raise _unpack_exception(self._key, *answer[1:])
        return answer

    def _ask(self, details: dict[str, Any]) -> Any:
        return self._link.ask({"plug": self._key, **details}, "plug " + self._key)

    def _connect(self) -> Channel:
        try:
            return self._idle.pop()
        except IndexError:
            connection = _socket.socket(_socket.AF_UNIX)
            connection.setblocking(True)
            connection.connect("\0" + self._address)
            return Channel(connection)

    def _exchange(self, pickled: bytes) -> tuple[tuple[Any, ...], bool]:
        """The answer, empty if the plug has gone, and whether the plug may have got the request."""
        try:
            channel = self._connect()
        except ConnectionError:
            return (), False
        was_sent = False
        self.calling.add(channel)
        try:
            channel.write(pickled)
            was_sent = True
            while (answer := self._next_answer(channel))[0] == "log":
                output.log(*answer[1:])
        except (ConnectionError, EOFError):
            if channel.is_cancelled:
                raise Stopped from None
            return (), was_sent
        finally:
            self.calling.discard(channel)
        if not channel.is_cancelled:
            self._idle.append(channel)
        return answer, True

    def _next_answer(self, channel: Channel) -> tuple[Any, ...]:
        pickled = channel.read()
        try:
            answer: tuple[Any, ...] = pickle.loads(pickled)
        except Exception as fault:
            raise Misuse(f"the result of the plug '{self._key}' cannot reach the phase: {fault!r}") from None
        return answer


class Plug:
    """What a phase gets for a plug. Any other attribute than a method is fetched anew each time."""

    def __init__(self, remote: Remote) -> None:
        vars(self)["__remote__"] = remote

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):
            raise AttributeError(name)
        remote: Remote = self.__remote__
        if name not in remote.methods:
            try:
                answer = remote.request("get", name, (), {})
            except AttributeError:
                if name != "call":
                    raise
                # TofuPilot's way to call a method by its name, for a plug that has no `call` of its own.
                vars(self)[name] = lambda method, args=None: remote.request("call", method, args or (), {})[1]
                return vars(self)[name]
            if answer[0] == "value":
                return answer[1]

        def method(*args: Any, **kwargs: Any) -> Any:
            return remote.request("call", name, args, kwargs)[1]

        vars(self)[name] = method
        return method

    def __setattr__(self, name: str, value: Any) -> None:
        self.__remote__.request("set", name, (value,), {})
