"""Makes Python import the project's modules as they were when the plan was loaded. See frozen_code.hpp.

They keep their paths, so `__file__` and tracebacks are as if they had been read from there.
"""
from __future__ import annotations

import sys

# `python -c` puts the working directory first, where a user's file could shadow one of these modules.
_usual_path = sys.path[:]
sys.path[:] = [entry for entry in sys.path if entry]

import linecache  # noqa: E402
import os  # noqa: E402
from importlib import machinery  # noqa: E402

TYPE_CHECKING = False
if TYPE_CHECKING:
    from types import CodeType
    from typing import Any

ARCHIVE_DESCRIPTOR = 10
_sources: dict[str, bytes] = {}
_folders: set[str] = set()


def _spellings(path: str) -> tuple[str, str]:
    """The working directory comes with its links resolved, and the engine's paths do not."""
    folder, name = os.path.split(os.path.abspath(path))
    return os.path.join(folder, name), os.path.join(os.path.realpath(folder), name)


def _unpack() -> None:
    packed = os.pread(ARCHIVE_DESCRIPTOR, os.fstat(ARCHIVE_DESCRIPTOR).st_size, 0)
    os.close(ARCHIVE_DESCRIPTOR)
    start = 0
    while start < len(packed):
        path_end = packed.index(0, start)
        size_end = packed.index(0, path_end + 1)
        end = size_end + 1 + int(packed[path_end + 1:size_end])
        for path in _spellings(os.fsdecode(packed[start:path_end])):
            _sources[path] = packed[size_end + 1:end]
            while (path := os.path.dirname(path)) not in _folders:
                _folders.add(path)
        start = end


def _frozen_source(path: str) -> bytes | None:
    source = _sources.get(os.path.abspath(path))
    return _sources.get(_spellings(path)[1]) if source is None else source


def _is_frozen_folder(path: str) -> bool:
    return os.path.abspath(path) in _folders or os.path.realpath(path) in _folders


def compile_file(path: str) -> CodeType:
    source = _frozen_source(path)
    if source is None:
        with open(path, "rb") as file:
            source = file.read()
    try:
        text = sys.modules["_frozen_importlib_external"].decode_source(source)
        # With no time of change, it is never compared with the file.
        linecache.cache[path] = len(source), None, [line + "\n" for line in text.split("\n")], path
    except (SyntaxError, ValueError):
        pass  # Compiling says it better.
    code: CodeType = compile(source, path, "exec", dont_inherit=True)
    return code


class _Finder(machinery.FileFinder):
    """Finds a frozen module even if its file has gone."""

    def find_spec(self, fullname: str, target: Any = None) -> machinery.ModuleSpec | None:
        on_disk = super().find_spec(fullname, target)
        if on_disk and isinstance(on_disk.loader, machinery.ExtensionFileLoader):
            return on_disk
        stem = os.path.join(self.path, fullname.rpartition(".")[2])
        for path, places in ((os.path.join(stem, "__init__.py"), [stem]), (stem + ".py", None)):
            if _frozen_source(path) is not None:
                spec = machinery.ModuleSpec(fullname, machinery.SourceFileLoader(fullname, path), origin=path)
                spec.has_location, spec.submodule_search_locations = True, places
                return spec
        if on_disk or not _is_frozen_folder(stem):
            return on_disk
        namespace = machinery.ModuleSpec(fullname, None)
        namespace.submodule_search_locations = [stem]
        return namespace


def _finder_for(folder: str) -> _Finder:
    if not _is_frozen_folder(folder):
        raise ImportError("no frozen module is there")
    return _Finder(folder, (machinery.ExtensionFileLoader, machinery.EXTENSION_SUFFIXES),
                   (machinery.SourceFileLoader, machinery.SOURCE_SUFFIXES),
                   (machinery.SourcelessFileLoader, machinery.BYTECODE_SUFFIXES))


def _install() -> None:
    """In the standard loader itself, which also serves a module that is loaded by its path."""
    usual_get_code = machinery.SourceFileLoader.get_code
    names = {os.path.basename(path) for path in _sources}

    def get_code(loader: machinery.SourceFileLoader, fullname: str) -> CodeType | None:
        path = os.fspath(loader.path)
        is_frozen = os.path.basename(path) in names and _frozen_source(path) is not None
        return compile_file(path) if is_frozen else usual_get_code(loader, fullname)

    setattr(machinery.SourceFileLoader, "get_code", get_code)
    sys.path_hooks.insert(0, _finder_for)
    for folder in list(sys.path_importer_cache):
        if _is_frozen_folder(folder):
            del sys.path_importer_cache[folder]


def _become(first_path: str) -> dict[str, Any]:
    """Undoes what `python -c` has set up, and returns the globals of `__main__`."""
    del sys.argv[0]
    if "" in _usual_path:
        sys.path.insert(0, first_path)
    main = vars(sys.modules["__main__"])
    del main["sys"], main["s"]
    return main


def _show_from_users_frame(kind: type[BaseException], error: BaseException, frames: Any) -> None:
    import traceback
    while frames and frames.tb_frame.f_code.co_filename in ("<string>", "<troupe>"):
        frames = frames.tb_next
    traceback.print_exception(kind, error, frames)


def run_script() -> None:
    """As `python FILE ARGUMENTS` would."""
    path = os.path.join(os.getcwd(), sys.argv[1])
    main = _become(os.path.dirname(os.path.realpath(path)))
    main.update(__file__=path, __cached__=None, __loader__=machinery.SourceFileLoader("__main__", path))
    sys.excepthook = _show_from_users_frame
    exec(compile_file(path), main)


def run_module() -> None:
    """As `python -m MODULE ARGUMENTS` would."""
    import runpy
    _become(os.getcwd())
    sys.excepthook = _show_from_users_frame
    getattr(runpy, "_run_module_as_main")(sys.argv[0])


_unpack()
_install()
