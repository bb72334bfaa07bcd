"""A worker: runs the phases of one job that the engine gives it, one at a time, on the main thread."""
from __future__ import annotations

import functools
import inspect
import os
import traceback
from types import CoroutineType
from typing import Any, Callable, NoReturn

from troupe_api import Attach, Ended, Log, Phase, Run, Screen, Unit, changes
from troupe_link import Link, Stopped, output, stop
from troupe_loading import FOLDER, load
from troupe_measurements import PhaseResult, Readings, export_overwritten, export_sound, smallest_of
from troupe_plugs import Plug, Remote
from troupe_wire import Misuse, Unsendable, describe

BUILT_INS = ("measurements", "phase", "run", "unit", "ui", "log", "attach")
MOST_EARLY_REPORTS = 1000
NO_DEFAULT = inspect.Parameter.empty
NEVER_RAN = {"outcome": "skip", "duration_ms": 0, "measurements": {}}
RUN_TOKEN = os.urandom(6).hex()


@functools.lru_cache(maxsize=None)
def parameters_of(function: Callable[..., Any]) -> tuple[dict[str, tuple[Any, bool]], bool]:
    """Each named one's default and whether it is positional only; and whether it takes any keyword."""
    if inspect.iscoroutinefunction(function):
        import asyncio  # noqa: F401  (So that the warm parent has it.)
    every = inspect.signature(function).parameters.values()
    named = {one.name: (one.default, one.kind == one.POSITIONAL_ONLY) for one in every
             if one.kind not in (one.VAR_POSITIONAL, one.VAR_KEYWORD)}
    return named, any(one.kind == one.VAR_KEYWORD for one in every)


def _is_ending(error: BaseException) -> bool:
    """A task group wraps what its tasks raise."""
    if type(error).__name__ == "BaseExceptionGroup":
        return all(map(_is_ending, getattr(error, "exceptions")))
    return isinstance(error, Ended)


class Worker:
    def __init__(self, link: Link, procedure: dict[str, Any], order: dict[str, Any]) -> None:
        self.link = link
        self.procedure = procedure
        self.slot: str = order["slot"]
        self.staging: str = order["staging"]
        self._plugs: dict[str, Plug] = {}

    def run(self) -> NoReturn:
        stop.on_request = Remote.cancel_calls
        output.lead_to(self.link.log)
        while order := self.link.wait_for("phase"):
            self.link.mail.pop("answers", None)
            report = Attempt(self, order).run()
            output.end_lines()
            try:
                self.link.send(report)
            except Unsendable:
                done = report["done"]
                kept = {"measurements": smallest_of(done.get("measurements", {})),
                        "attachments": done.get("attachments", [])}
                self.link.send({"done": kept, "error": "its results exceed 16 MB; attach a file instead"})
        os._exit(0)

    def plug(self, key: str) -> Plug:
        if key not in self._plugs:
            self._plugs[key] = Plug(Remote(key, self.link))
        return self._plugs[key]


class Attempt:
    """One call of a phase's function."""

    def __init__(self, worker: Worker, order: dict[str, Any]) -> None:
        self._worker = worker
        self._order = order
        self._values: dict[str, Any] = {}
        self._built_ins: dict[str, Any] = {}
        self._early_reports = 0

    def run(self) -> dict[str, Any]:
        report: dict[str, Any] = {"done": self._values}
        try:
            stop.run(self._call)
        except Stopped as signal:
            report["error"] = "it was stopped"
            for frame in [one for one in traceback.extract_tb(signal.__traceback__)
                          if one.filename.startswith(FOLDER)][-1:]:
                output.log("warning", f"stopped at {frame.filename}:{frame.lineno}, in {frame.name}")
        except BaseException as error:
            if not _is_ending(error):
                report["error"] = describe(error)
        for collect in (self._collect_measurements, self._collect_identity):
            try:
                collect()
            except Exception as error:
                report.setdefault("error", describe(error))
        self._built_ins.clear()  # They refer back to this, and the next phase can use their memory.
        return report

    def _call(self) -> None:
        os.chdir(FOLDER)
        function = load(self._worker.procedure["phases"][self._order["key"]])
        args, kwargs = self._arguments_for(function)
        result = function(*args, **kwargs)
        if type(result) is CoroutineType:
            import asyncio
            result = asyncio.run(result)
        if result is not None:
            raise Misuse(f"it returned {result!r:.100}, but a phase must return None; "
                         "set a measurement, or call phase.fail()")

    def _arguments_for(self, function: Callable[..., Any]) -> tuple[list[Any], dict[str, Any]]:
        parameters, takes_any = parameters_of(function)
        procedure = self._worker.procedure
        keywords = self._order.get("with", {})
        wanted = [name for name in parameters
                  if name in procedure["phases"] and name not in BUILT_INS and name != self._order["key"]
                  and name not in procedure["plug_is_per_slot"]]
        results = self._worker.link.ask({"results": wanted}, "results") if wanted else {}
        # Teardown makes the bench safe, so it starts even if a plug is dead or a phase never ran.
        is_teardown = self._order["key"] in procedure["teardown"]
        args, kwargs = [], {}
        for name, (default, is_positional) in parameters.items():
            if name in BUILT_INS:
                value = self._built_ins[name] = self._built_in(name)
            elif name in results:
                value = PhaseResult(name, results[name])
            elif key := self._plug_key(name):
                if self._order["shared"] and procedure["plug_is_per_slot"][key]:
                    raise Misuse(f"it runs once for all slots, but each slot has its own '{name}'; "
                                 "give that plug the scope 'execution'")
                value = self._worker.plug(key)
                if not is_teardown:
                    value.__remote__.locate()
            elif name in keywords or default is not NO_DEFAULT:
                value = keywords.get(name, default)
            elif name in procedure["disabled"] or (
                    is_teardown and name in wanted and name not in procedure["teardown"]):
                value = PhaseResult(name, NEVER_RAN)
            else:
                raise Misuse(self._explain_unfilled(name))
            if is_positional:
                args.append(value)
            else:
                kwargs[name] = value
        for name in keywords:
            if name not in parameters and takes_any:
                kwargs[name] = keywords[name]
            elif name not in parameters:
                output.log("warning", f"'with' gives '{name}', but the function has no such parameter")
        return args, kwargs

    def _plug_key(self, name: str) -> str | None:
        """Case counts only if it tells two things apart."""
        keys = self._worker.procedure["plug_is_per_slot"]
        if name in keys:
            return name
        if name in self._order.get("with", ()):
            return None
        return next((key for key in keys if key.lower() == name.lower()), None)

    def _explain_unfilled(self, name: str) -> str:
        procedure = self._worker.procedure
        if name == "dashboard":
            return "Troupe does not support the parameter 'dashboard'; remove it"
        if name in procedure["phases"]:
            return f"the parameter '{name}' names a phase that has not finished; add it to 'depends_on'"
        return (f"nothing fills the parameter '{name}'; give it a value in 'with', or name a finished phase "
                f"or one of: {', '.join((*BUILT_INS, *procedure['plug_is_per_slot']))}")

    def _built_in(self, name: str) -> Any:
        worker, order = self._worker, self._order
        if name == "measurements":
            return Readings(name, on_assign=self._report_early)
        if name == "phase":
            return Phase(self._values)
        if name == "unit":
            return Unit(order["identity"]["unit"])
        if name == "run":
            return Run(order["identity"], slot_id=None if order["shared"] else worker.slot,
                       job_id=f"{RUN_TOKEN}-{worker.slot}-{order['cycle']}",
                       retry_count=order["attempt"] - 1, retry_limit=order["retry_limit"])
        if name == "ui":
            return Screen(worker.link)
        return Log() if name == "log" else Attach(worker.staging, self._attach)

    def _report_early(self, key: str, value: Any) -> None:
        """So that a crash or a kill does not lose it. Lists are large and may still change, and wait."""
        self._early_reports += 1
        is_small = isinstance(value, (int, float)) or (isinstance(value, str) and len(value) < 10_000)
        if is_small and self._early_reports <= MOST_EARLY_REPORTS:
            self._worker.link.send({"so_far": {"measurements": {key: {"value": value}}}})

    def _attach(self, attachment: dict[str, str]) -> None:
        attachments = self._values.setdefault("attachments", [])
        attachments.append(attachment)
        if len(attachments) <= 100:
            self._worker.link.send({"so_far": {"attachments": attachments}})

    def _collect_identity(self) -> None:
        identity = changes(self._built_ins["run"]) if "run" in self._built_ins else {}
        if "unit" in self._built_ins and (unit := changes(self._built_ins["unit"])):
            identity["unit"] = unit
        if identity:
            self._values["identity"] = identity

    def _collect_measurements(self) -> None:
        if "measurements" in self._built_ins:
            self._values["measurements"], problem = export_sound(self._built_ins["measurements"])
            if overwritten := export_overwritten(self._built_ins["measurements"]):
                self._values["overwritten"] = overwritten
            if problem:
                raise Misuse(problem)
