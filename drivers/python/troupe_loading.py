"""Finds the function or class that a procedure names, as a list of its module, file and name."""
from __future__ import annotations

import importlib
import importlib.util
import os
import sys
from types import ModuleType
from typing import Any, Sequence

from troupe_wire import Misuse

FOLDER = os.getcwd()
_modules: dict[str, ModuleType] = {}


def load(target: Sequence[str]) -> Any:
    name, file, attribute = target
    module = _modules.get(name) or _modules.setdefault(name, _import(name, file))
    found = getattr(module, attribute, None)
    if not callable(found):
        own = [key for key, value in vars(module).items()
               if callable(value) and getattr(value, "__module__", None) == module.__name__]
        raise Misuse(f"{file or name} has no function or class '{attribute}'; "
                     f"it has: {', '.join(own) or 'none'}")
    return found


def forget_local_modules() -> None:
    """For a process with an environment of its own, which those modules may read as they are imported."""
    _modules.clear()
    local = [name for name, module in sys.modules.items() if _is_local(getattr(module, "__spec__", None))]
    for name in local:
        del sys.modules[name]


def _is_local(spec: Any) -> bool:
    if spec is None:
        return False
    places = [spec.origin] if spec.has_location else list(spec.submodule_search_locations or ())
    return any(place.startswith(os.path.join(FOLDER, "")) and "-packages/" not in place for place in places)


def _import(name: str, file: str) -> ModuleType:
    if not file or _leads_to(name, file):
        return importlib.import_module(name)
    # The name is taken, as `test` and `signal` are by the standard library, or the file is elsewhere.
    alias = "procedure_" + name.replace(".", "_")
    spec = importlib.util.spec_from_file_location(alias, os.path.normpath(os.path.join(FOLDER, file)))
    assert spec and spec.loader
    module = sys.modules[alias] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def _leads_to(name: str, file: str) -> bool:
    if file not in (name.replace(".", "/") + ending for ending in (".py", "/__init__.py")) or name[0] == ".":
        return False
    try:
        return _is_local(importlib.util.find_spec(name.partition(".")[0]))
    except ValueError:
        return False
