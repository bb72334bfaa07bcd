"""Serves one Python class as a `process` plugin. Arguments: the file and the class's name.

Hundreds of these may start at once, so it imports little.
"""
from __future__ import annotations

import os
import select
import sys
import threading
from queue import SimpleQueue

from troupe_snapshot import compile_file
from troupe_wire import (Misuse, call_users_code, decode, describe, encode, flush_standard_streams, plain,
                         take_standard_streams)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, TextIO

LONGEST_PRINTED_LINE = 4096


class Wire:
    """The protocol, moved to private descriptors so that nothing the plugin prints or reads can touch it."""

    def __init__(self) -> None:
        self.input, self._output = take_standard_streams()
        self._partial: list[bytes] = []
        self._lock = threading.RLock()
        os.register_at_fork(after_in_child=self._disconnect)

    def _disconnect(self) -> None:
        self._lock = threading.RLock()
        os.dup2(2, self._output, inheritable=False)

    def read(self) -> list[dict[str, Any]]:
        """Reads once. Without the engine there is nothing left to do."""
        *whole, rest = (os.read(self.input, 1 << 16) or os._exit(0)).split(b"\n")
        if whole:
            whole[0] = b"".join((*self._partial, whole[0]))
            self._partial.clear()
        self._partial.append(rest)
        return list(map(decode, whole))

    def send(self, line: bytes) -> None:
        with self._lock:
            while line:
                line = line[os.write(self._output, line):]


class CallOutput:
    """Stands in for sys.stdout, so that a printed line is logged with its own call even when several run."""

    class _Call(threading.local):
        id = 0
        partial = ""

    def __init__(self, wire: Wire, stream: TextIO) -> None:
        self._wire = wire
        self._stream = stream
        self._call = self._Call()
        os.register_at_fork(after_in_child=lambda: self.begin(0))

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def flush(self) -> None:
        self._stream.flush()

    def begin(self, request_id: int) -> None:
        self._call.id, self._call.partial = request_id, ""

    def end(self) -> None:
        flush_standard_streams()
        if self._call.partial:
            self._log(self._call.partial)
        self.begin(0)

    def write(self, text: str) -> int:
        call = self._call
        if not call.id:
            return self._stream.write(text)
        *lines, call.partial = (call.partial + text).split("\n")
        if len(call.partial) > LONGEST_PRINTED_LINE:
            lines.append(call.partial)
            call.partial = ""
        for line in lines:
            self._log(line)
        return len(text)

    def _log(self, line: str) -> None:
        for start in range(0, len(line) or 1, LONGEST_PRINTED_LINE):
            piece = line[start:start + LONGEST_PRINTED_LINE]
            self._wire.send(encode({"id": self._call.id, "log": piece}))


class Context:
    """The `ctx` of one call."""

    def __init__(self, context: dict[str, Any]) -> None:
        self.slot: str = context["slot"]
        self.slot_index: int = context["slot_index"]
        self.cycle: int = context["cycle"]
        self.serial: str = context["serial"]
        self.step_id: str = context["step_id"]
        self.attempt: int = context["attempt"]
        self.stop = threading.Event()


class Plugin:
    """The user's class. It is loaded by the first init, so that a fault in the file is that call's error."""

    def __init__(self, path: str, class_name: str) -> None:
        self._path = path
        self._class_name = class_name
        self._module_name = os.path.splitext(os.path.basename(path))[0]
        if self._module_name in sys.modules:
            self._module_name += "_plugin"
        self._instance: Any = None
        sys.path.insert(0, os.path.dirname(path))

    def _load(self) -> Any:
        module = sys.modules[self._module_name] = type(sys)(self._module_name)
        module.__file__ = self._path
        exec(compile_file(self._path), vars(module))
        if not callable(getattr(module, self._class_name, None)):
            classes = ", ".join(name for name, value in vars(module).items() if isinstance(value, type))
            raise Misuse(f"{self._path} has no class '{self._class_name}'; it has: {classes or 'none'}")
        instance = getattr(module, self._class_name)()
        if not hasattr(instance, "run_step"):
            raise Misuse(f"class '{self._class_name}' needs a method run_step(self, action, inputs, ctx)")
        return instance

    def _invoke(self, method: str, *arguments: Any) -> Any:
        if not hasattr(self._instance, method):
            return None
        result = getattr(self._instance, method)(*arguments)
        if hasattr(result, "__await__") or hasattr(result, "gi_frame"):
            raise Misuse(f"{method} never ran; make it a plain function, with no async or yield")
        return result

    def call(self, request: dict[str, Any], ctx: Context) -> Any:
        if request["type"] == "run":
            result = self._invoke("run_step", request["action"], request["inputs"], ctx)
            if not isinstance(result, (dict, type(None))):
                raise Misuse(f"run_step must return a dict or None, not {type(result).__name__}")
            return plain(result or {})
        if request["type"] == "init":
            if self._instance is None:
                self._instance = self._load()
            self._invoke("init", request["config"], ctx)
        else:
            self._invoke("cleanup", ctx)
        return {}


class Worker:
    """Gives each call to the oldest idle thread, so calls that do not overlap all run on the main one.

    The main thread reads its own requests, because waking it would cost more than a quick call does. A
    listener reads only while it is busy.
    """

    def __init__(self, wire: Wire, output: CallOutput, plugin: Plugin) -> None:
        self._wire = wire
        self._output = output
        self._plugin = plugin
        self._open: dict[int, Context] = {}
        self._inboxes: list[SimpleQueue[dict[str, Any]]] = [SimpleQueue()]
        self._idle = [True]
        self._reading = threading.Lock()
        self._while_busy = select.epoll()

    def run(self) -> None:
        threading.Thread(target=self._listen, daemon=True).start()
        while True:
            with self._reading:
                while self._inboxes[0].empty():
                    self._hand_out()
            self._while_busy.register(self._wire.input, select.EPOLLIN)
            reply = self._answer(self._inboxes[0].get())
            self._while_busy.unregister(self._wire.input)
            self._reply(0, reply)

    def _listen(self) -> None:
        try:
            while True:
                self._while_busy.poll()
                with self._reading:
                    if self._while_busy.poll(0):
                        self._hand_out()
        except BaseException as error:
            print(describe(error), file=sys.stderr)
            os._exit(1)

    def _hand_out(self) -> None:
        for request in self._wire.read():
            if request["type"] != "stop":
                self._open[request["id"]] = Context(request["context"])
                self._inboxes[self._claim_thread()].put(request)
            elif ctx := self._open.get(request["id"]):
                ctx.stop.set()

    def _claim_thread(self) -> int:
        if True not in self._idle:
            self._inboxes.append(SimpleQueue())
            self._idle.append(True)
            threading.Thread(target=self._serve, args=(len(self._idle) - 1,), daemon=True).start()
        index = self._idle.index(True)
        self._idle[index] = False
        return index

    def _serve(self, index: int) -> None:
        while True:
            self._reply(index, self._answer(self._inboxes[index].get()))

    def _reply(self, index: int, reply: bytes) -> None:
        # Before the reply, which may bring the next request at once.
        self._idle[index] = True
        self._wire.send(reply)

    def _answer(self, request: dict[str, Any]) -> bytes:
        request_id = request["id"]
        self._output.begin(request_id)
        try:
            result = call_users_code(self._plugin.call, request, self._open[request_id])
            return encode({"id": request_id, "result": result})
        except BaseException as error:
            return encode({"id": request_id, "error": describe(error)})
        finally:
            self._output.end()
            del self._open[request_id]


def main() -> None:
    wire = Wire()
    output = CallOutput(wire, sys.stdout)
    sys.stdout = output  # type: ignore[assignment]
    path, class_name = sys.argv[1:]
    sys.argv = [path]
    try:
        Worker(wire, output, Plugin(path, class_name)).run()
    except BaseException as error:  # From a signal handler; threads of the plugin must not delay the exit.
        print(describe(error), file=sys.stderr)
        os._exit(1)


if __name__ == "__main__":
    main()
