"""Finds the function or class that a procedure names, as a list of its module, file and name."""
from __future__ import annotations

import builtins
import importlib
import importlib.machinery
import importlib.util
import os
import sys
from types import ModuleType
from typing import Any, Sequence

from troupe_wire import Misuse

FOLDER = os.getcwd()
# The folder as a package, through which a module is reached if its own name is taken.
PACKAGE = "procedure_folder"
# Standard modules that are loaded for Troupe's sake, and whose names a procedure may well use.
BORROWED_NAMES = ("mmap", "pickle", "resource", "signal", "termios")
_modules: dict[str, ModuleType] = {}


def put_folder_first() -> None:
    sys.path.insert(0, FOLDER)
    package = sys.modules[PACKAGE] = ModuleType(PACKAGE)
    package.__path__ = [FOLDER]
    specs = (importlib.machinery.PathFinder.find_spec(name, [FOLDER]) for name in BORROWED_NAMES)
    taken = {spec.name for spec in specs if spec and spec.has_location}
    usual_import = builtins.__import__

    def import_own_first(name: str, globals: Any = None, locals: Any = None, fromlist: Any = (),
                         level: int = 0) -> ModuleType:
        """Libraries still get the standard module, and so does the file that has its name."""
        top = name.partition(".")[0]
        importer = (globals or {}).get("__spec__") if level == 0 and top in taken else None
        if not importer or not _is_local(importer) or importer.name == f"{PACKAGE}.{name}":
            return usual_import(name, globals, locals, fromlist, level)
        module = usual_import(f"{PACKAGE}.{name}", globals, locals, fromlist)
        return module if fromlist else sys.modules[f"{PACKAGE}.{top}"]

    if taken:
        builtins.__import__ = import_own_first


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
    if not file:
        return importlib.import_module(name)
    if file in (name.replace(".", "/") + ending for ending in (".py", "/__init__.py")) and name[0] != ".":
        return importlib.import_module(f"{PACKAGE}.{name}" if _is_taken(name) else name)
    # The file is elsewhere, or has a dot in its name.
    alias = "procedure_" + name.replace(".", "_")
    spec = importlib.util.spec_from_file_location(alias, os.path.normpath(os.path.join(FOLDER, file)))
    assert spec and spec.loader
    module = sys.modules[alias] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def _is_taken(name: str) -> bool:
    """As `test` and `signal` are, by the standard library."""
    try:
        return not _is_local(importlib.util.find_spec(name.partition(".")[0]))
    except ValueError:
        return True
