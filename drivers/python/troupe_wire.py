"""Values, errors and JSON lines, as every Python process exchanges them with the engine."""
from __future__ import annotations

import faulthandler
import json
import os
import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from traceback import TracebackException
    from typing import Any, Callable, Iterable, Iterator

LONGEST_MESSAGE = 16 << 20
LONGEST_ERROR = 64 << 10
DEEPEST_VALUE = 100
# The attribute of an exception from another process that holds its traceback there.
ORIGIN = "_troupe_origin"


class Misuse(Exception):
    """A fault of the user's code that a traceback would not explain."""


class Unsendable(Exception):
    """A value that JSON cannot hold. `place` grows as the exception rises through the result."""

    place = ""


def plain(value: Any, depth: int = 0) -> Any:
    """A copy of the value in the types that JSON has."""
    if value is None or isinstance(value, float):
        return value
    if isinstance(value, str):
        return str.__str__(value)  # `str` would give an enum's name, not its text.
    if isinstance(value, int):
        if not -2**63 <= value < 2**64:
            raise Unsendable("needs more than 64 bits; return it as text")
        return value
    if depth > DEEPEST_VALUE:
        raise Unsendable(f"contains itself or nests more than {DEEPEST_VALUE} deep")
    if isinstance(value, dict):
        members = dict(zip(map(plain_key, value), plain_items(value.items(), depth)))
        if len(members) != len(value):
            raise Unsendable("has two keys that are the same as text; rename one")
        return members
    if isinstance(value, (list, tuple, range)):
        is_curve = set(map(type, value)) == {float}
        return list(value if is_curve else plain_items(enumerate(value), depth))
    if hasattr(value, "tolist"):  # numpy's scalars and arrays
        native = _to_native(value)
        if type(native) is not type(value):
            return plain(native, depth + 1)
    if hasattr(value, "as_integer_ratio"):  # Decimal, Fraction and numpy's long double
        return float(value)
    raise Unsendable(f"is of type {type(value).__name__}; use numbers, text, booleans, lists and dicts")


def _to_native(value: Any) -> Any:
    """A narrow float is its shortest decimal. Widened, 3.3 is 3.2999999523 and fails a limit of 3.3."""
    dtype = getattr(value, "dtype", None)
    if getattr(dtype, "kind", "") == "f" and getattr(dtype, "itemsize", 8) < 8:
        return _map_numbers(float, value.astype(str).tolist())
    if "f" in (getattr(value, "typecode", ""), getattr(value, "format", "")):  # An array or a memoryview.
        return _map_numbers(_shortest_float32, value.tolist())
    return value.tolist()


def _map_numbers(convert: Callable[[Any], float], value: Any) -> Any:
    if isinstance(value, list):
        return [_map_numbers(convert, item) for item in value]
    return None if value is None else convert(value)


def _shortest_float32(number: float) -> float:
    from array import array
    decimals = (float(f"{number:.{digits}g}") for digits in range(6, 10))
    return next((decimal for decimal in decimals if array("f", [decimal])[0] == number), number)


def plain_key(key: Any) -> str:
    if isinstance(key, str) and key != "$float":
        return key
    if hasattr(key, "__index__"):
        return str(int(key))
    raise Unsendable(f"has the key {key!r}; use ordinary text")


def plain_items(items: Iterable[tuple[Any, Any]], depth: int) -> Iterator[Any]:
    for key, item in items:
        try:
            yield plain(item, depth + 1)
        except Unsendable as fault:
            fault.place = f"[{key!r}]{fault.place}"
            raise


def _with_marked_floats(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _with_marked_floats(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_with_marked_floats(item) for item in value]
    return {"$float": repr(float(value))} if isinstance(value, float) and value - value != 0 else value


def _marked_float(table: dict[str, Any]) -> Any:
    is_float = len(table) == 1 and table.get("$float") in ("nan", "inf", "-inf")
    return float(table["$float"]) if is_float else table


def _make_writer() -> Callable[[Any, int], Iterable[str]]:
    """JSONEncoder builds its C writer anew for each message, which costs more than a short one's text."""
    usual = json.JSONEncoder(ensure_ascii=False, allow_nan=False, separators=(",", ":"))
    inner: Any = json.encoder
    try:
        writer: Callable[[Any, int], Iterable[str]] = inner.c_make_encoder(
            markers=None, default=usual.default, encoder=inner.encode_basestring, indent=None,
            key_separator=":", item_separator=",", sort_keys=False, skipkeys=False, allow_nan=False)
    except (AttributeError, TypeError):  # Another Python than those that are known.
        return lambda message, _: usual.iterencode(message)
    return writer


_write = _make_writer()
_from_text = json.JSONDecoder().raw_decode
_from_marked_text = json.JSONDecoder(object_hook=_marked_float).raw_decode


def encode(message: Any) -> bytes:
    """One line, for a message of plain values."""
    try:
        text = "".join(_write(message, 0))
    except ValueError:
        text = "".join(_write(_with_marked_floats(message), 0))
    line = text.encode(errors="replace")
    if len(line) > LONGEST_MESSAGE:
        raise Unsendable(f"is larger than {LONGEST_MESSAGE >> 20} MB; return a file's path instead")
    return line + b"\n"


def decode(line: bytes) -> dict[str, Any]:
    message: dict[str, Any] = (_from_marked_text if b'"$float"' in line else _from_text)(line.decode())[0]
    return message


def take_standard_streams() -> tuple[int, int]:
    """Moves the protocol to private descriptors, away from all that the user's code prints or reads."""
    private = os.dup(0), os.dup(1)
    with open(os.devnull, "rb") as nothing:
        os.dup2(nothing.fileno(), 0)
    os.dup2(2, 1)
    faulthandler.enable(all_threads=False)
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(encoding="utf-8", errors="backslashreplace")  # type: ignore[attr-defined]
    return private


def flush_standard_streams() -> None:
    """The user's code may have put buffered ones in their place, as is usual for choosing an encoding."""
    for stream in (sys.stdout, sys.stderr):
        try:
            stream.flush()
        except Exception:
            pass  # Closed, or not a whole stream.


def call_users_code(function: Callable[..., Any], *arguments: Any) -> Any:
    """A fork of its making that comes out, as by `sys.exit`, ends as a program would."""
    pid = os.getpid()
    try:
        result = function(*arguments)
    except BaseException as error:
        if os.getpid() != pid:
            _end_fork(error.code if isinstance(error, SystemExit) else describe(error))
        raise
    if os.getpid() != pid:
        _end_fork(None)
    return result


def _end_fork(status: object) -> None:
    if status is None or isinstance(status, int):
        os._exit(status or 0)
    os.write(2, f"{status}\n".encode(errors="replace"))
    os._exit(1)


def _keep_users_frames(report: TracebackException | None) -> None:
    """Drops Troupe's frames, and those of the import and event loop machinery that it used."""
    if report is None:
        return
    machinery = tuple(f"{os.path.dirname(os.__file__)}/{name}/" for name in ("importlib", "asyncio"))
    frames = [one for one in report.stack if not one.filename.startswith(("<troupe>", "<frozen import"))]
    while frames and frames[0].filename.startswith(machinery):
        del frames[0]
    # For a frame of `eval` or `exec`, Python 3.13 would quote the command that started this process.
    report.stack[:] = [type(one)(one.filename, one.lineno, one.name, line="")
                       if one.filename == "<string>" else one for one in frames]
    for earlier in (report.__cause__, report.__context__, *(getattr(report, "exceptions", None) or ())):
        _keep_users_frames(earlier)


def describe(error: BaseException) -> str:
    """The exception in one line, then its traceback from the user's first frame."""
    if isinstance(error, Misuse):
        return str(error)
    if isinstance(error, Unsendable):
        return f"the result{error.place[:200]} {error}"
    try:
        import traceback
        report = traceback.TracebackException.from_exception(error)
        _keep_users_frames(report)
        text = "".join(report.format()).rstrip()
        if report.stack or isinstance(error, SyntaxError):
            message = str(error).partition("\n")[0][:1000]
            text = f"{type(error).__name__}{': ' if message else ''}{message}\n{text[-LONGEST_ERROR:]}"
        return text[:2 * LONGEST_ERROR] + str(vars(error).get(ORIGIN, ""))
    except BaseException:  # The user's own __str__ may raise, and the call must still end.
        return type(error).__name__
