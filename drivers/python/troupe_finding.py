"""Prints the modules that cannot be found, and imports none. Arguments: a folder, then the names."""
from __future__ import annotations

import sys
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import find_spec


def _holds(spec: ModuleSpec | None, rest: list[str]) -> bool:
    for part in rest:
        if spec is None or spec.submodule_search_locations is None:
            break  # A plain module may make its own submodules, as `os` makes `os.path`.
        spec = PathFinder.find_spec(part, list(spec.submodule_search_locations))
    return spec is not None


def is_found(name: str, folder: str) -> bool:
    top, *rest = name.split(".")
    is_in_folder = _holds(PathFinder.find_spec(top, [folder]), rest)
    return is_in_folder or top in sys.modules or _holds(find_spec(top), rest)


if __name__ == "__main__":
    for wanted in sys.argv[2:]:
        if not is_found(wanted, sys.argv[1]):
            print(wanted)
