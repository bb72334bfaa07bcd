"""The built-in parameters of a phase, other than `measurements`."""
from __future__ import annotations

import itertools
import math
import os
import re
from typing import Any, Callable, NoReturn

from troupe_link import Link, output
from troupe_wire import Unsendable, plain

MOST_METADATA = 50
METADATA_KEY = re.compile(r"[A-Za-z0-9_.:+-]{1,40}")
GAPS = str.maketrans("_-", "  ")
UNIT_NUMBERS = ("serial_number", "part_number", "revision_number", "batch_number")
_attachment_numbers = itertools.count(1)


class Ended(BaseException):
    """Leaves a phase's function. How it ended is noted first, so a bare `except` cannot make it pass."""


class Phase:
    # From weakest to strongest.
    _ENDINGS = ("", "skip", "retry", "fail", "stop")

    def __init__(self, values: dict[str, Any]) -> None:
        self._values = values

    def _end(self, how: str, message: object) -> NoReturn:
        if self._ENDINGS.index(how) > self._ENDINGS.index(self._values.get("ending", "")):
            self._values.update(ending=how, message="" if message is None else str(message)[:10_000])
        raise Ended

    def fail(self, message: object = None) -> NoReturn:
        self._end("fail", message)

    def skip(self, message: object = None) -> NoReturn:
        self._end("skip", message)

    def retry(self, message: object = None) -> NoReturn:
        self._end("retry", message)

    def stop(self, message: object = None) -> NoReturn:
        self._end("stop", message)


class CheckedDict(dict):  # type: ignore[type-arg]
    """Every way of writing goes through `update`, which changes nothing unless all is well."""

    def _checked(self, key: Any, value: Any) -> tuple[str, Any]:
        raise NotImplementedError

    def _check_size(self, size: int) -> None:
        """Any size will do, unless a subclass says otherwise."""

    def update(self, *tables: Any, **entries: Any) -> None:
        checked = dict(self._checked(key, value) for key, value in dict(*tables, **entries).items())
        self._check_size(len(self.keys() | checked.keys()))
        super().update(checked)

    def replace(self, table: Any) -> None:
        if not hasattr(table, "keys"):
            raise TypeError(f"this must be a dict, not {type(table).__name__}")
        checked = dict(self._checked(key, value) for key, value in dict(table).items())
        self._check_size(len(checked))
        self.clear()
        super().update(checked)

    def __setitem__(self, key: Any, value: Any) -> None:
        self.update({key: value})

    def __ior__(self, table: Any) -> Any:  # type: ignore[misc]
        self.update(table)
        return self

    def setdefault(self, key: Any, *default: Any) -> Any:
        if default and key not in self:
            self[key] = default[0]
        return self.get(key)

    def __reduce_ex__(self, protocol: Any) -> Any:
        return dict, (dict(self),)


class Metadata(CheckedDict):
    def _checked(self, key: Any, value: Any) -> tuple[str, Any]:
        if not isinstance(key, str) or not METADATA_KEY.fullmatch(key):
            raise ValueError(f"the metadata key {key!r} must be 1 to 40 letters, digits and _ . : + -")
        if getattr(value, "ndim", None) == 0:
            value = value.item()
        if not isinstance(value, (str, int, float)):
            raise TypeError(f"the metadata '{key}' must be text, a boolean or a number, not {value!r:.60}")
        if not (math.isfinite(value) if isinstance(value, float) else
                isinstance(value, str) or -2**63 <= value < 2**64):
            raise ValueError(f"the metadata '{key}' must be a finite number of at most 64 bits, not {value}")
        return key, value

    def _check_size(self, size: int) -> None:
        if size > MOST_METADATA:
            raise ValueError(f"metadata can have at most {MOST_METADATA} keys")


class SubUnits(CheckedDict):
    """Serial numbers by key, for which a label such as "Main Board" may stand."""

    def _key(self, name: Any) -> Any:
        if super().__contains__(name):
            return name
        return next((key for key in self if _words(key) == _words(name) != []), name)

    def _checked(self, key: Any, value: Any) -> tuple[str, Any]:
        if not isinstance(key, str) or key == "$float":
            raise TypeError(f"a sub-unit's key must be ordinary text, not {key!r}")
        return self._key(key), _as_text(f"the sub-unit '{key}'", value)

    def __getitem__(self, key: Any) -> Any:
        return super().__getitem__(self._key(key))

    def __contains__(self, key: Any) -> bool:
        return super().__contains__(self._key(key))

    def get(self, key: Any, default: Any = None) -> Any:
        return super().get(self._key(key), default)

    def __getattr__(self, key: str) -> Any:
        if key not in self:
            raise AttributeError(f"there is no sub-unit '{key}'; there is: {', '.join(self) or 'none'}")
        return self[key]

    def __setattr__(self, key: str, value: Any) -> None:
        self[key] = value


def _words(name: object) -> list[str]:
    """What a label has in common with the key that is made from it."""
    import unicodedata
    return re.sub(r"[^\w\s-]", "", unicodedata.normalize("NFKD", str(name).lower())).translate(GAPS).split()


def _as_text(what: str, value: Any) -> str | None:
    if hasattr(value, "__index__"):
        return str(value.__index__())
    if value is not None and not isinstance(value, str):
        raise TypeError(f"{what} must be text, not {type(value).__name__}")
    text: str | None = plain(value)
    return text


class Identity:
    """One level of the job's identity, as attributes. `changes` gives the engine what the phase wrote."""

    _TEXTS: tuple[str, ...] = ()
    _TABLES: dict[str, type[CheckedDict]] = {}
    _known: dict[str, Any]
    _written: set[str]

    def __init__(self, known: dict[str, Any], **constants: Any) -> None:
        vars(self).update(constants, _known=known, _written=set())
        vars(self).update({name: known.get(name) for name in self._TEXTS})
        vars(self).update({name: kind(known.get(name) or {}) for name, kind in self._TABLES.items()})

    def __setattr__(self, name: str, value: Any) -> None:
        if name in self._TABLES:
            return getattr(self, name).replace(value)  # type: ignore[no-any-return]
        if name not in self._TEXTS:
            raise AttributeError(f"'{name}' cannot be set; use: {', '.join((*self._TEXTS, *self._TABLES))}")
        text = _as_text(name, value)
        if name == "serial_number" and not (text or "").strip():
            raise ValueError("serial_number must not be empty")
        vars(self)[name] = text
        self._written.add(name)


def changes(identity: Identity) -> dict[str, Any]:
    """As a merge patch, so that phases which run side by side do not undo each other's."""
    patch = {name: getattr(identity, name) for name in identity._written}
    for name in identity._TABLES:
        before, after = identity._known.get(name) or {}, getattr(identity, name)
        differing = {key: after.get(key) for key in (*before, *after)
                     if repr(before.get(key)) != repr(after.get(key))}
        if differing:
            patch[name] = differing
    return patch


class Unit(Identity):
    _TEXTS = UNIT_NUMBERS
    _TABLES = {"sub_units": SubUnits, "metadata": Metadata}


class Run(Identity):
    _TEXTS = ("operated_by",)
    _TABLES = {"metadata": Metadata}


class Screen:
    """The `ui` parameter."""

    _link: Link
    _shown: dict[str, Any]

    def __init__(self, link: Link) -> None:
        vars(self).update(_link=link, _shown={})

    def wait(self) -> dict[str, Any]:
        answers: dict[str, Any] | None = self._link.ask({"wait": True}, "answers")
        if answers is None:
            raise Ended  # The engine knows why there is no answer.
        self._shown.update(answers)
        return answers

    def __setattr__(self, key: str, value: Any) -> None:
        try:
            content = plain(value)
        except Unsendable:
            content = str(value)
        if key not in self._shown or self._shown[key] != content:
            self._shown[key] = content
            self._link.send({"ui": {key: content}})

    def __getattr__(self, key: str) -> Any:
        if key.startswith("__") or (key not in self._shown and key not in self.wait()):
            raise AttributeError(f"the form has no value '{key}'")
        return self._shown[key]


class Log:
    """Like a logger, it takes a format and its arguments."""

    @staticmethod
    def _write(level: str, message: object, arguments: tuple[object, ...]) -> None:
        try:
            text = str(message) % arguments if arguments else str(message)
        except (TypeError, ValueError):
            text = " ".join(map(str, (message, *arguments)))
        output.log(level, text)

    def info(self, message: object, *arguments: object) -> None:
        self._write("info", message, arguments)

    def warning(self, message: object, *arguments: object) -> None:
        self._write("warning", message, arguments)

    def error(self, message: object, *arguments: object) -> None:
        self._write("error", message, arguments)

    debug = info
    critical = error


class Attach:
    def __init__(self, folder: str, on_attached: Callable[[dict[str, str]], None]) -> None:
        self._folder = folder
        self._on_attached = on_attached

    def _new_path(self) -> str:
        for folder in (os.path.dirname(self._folder), self._folder):
            os.makedirs(folder, mode=0o700, exist_ok=True)
        return os.path.join(self._folder, f"{os.getpid()}-{next(_attachment_numbers)}")

    def file(self, path: str | os.PathLike[str], attachment_name: str | None = None) -> None:
        import shutil  # Not before, since the libraries that it loads make every fork slower.
        copy = shutil.copyfile(path, self._new_path())
        self._on_attached({"name": str(attachment_name or os.path.basename(path)), "path": copy})

    def data(self, data: bytes | str, attachment_name: str) -> None:
        path = self._new_path()
        with open(path, "wb") as copy:
            copy.write(data.encode() if isinstance(data, str) else data)
        self._on_attached({"name": str(attachment_name), "path": path})
