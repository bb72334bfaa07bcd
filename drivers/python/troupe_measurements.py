"""The `measurements` parameter, and the results of earlier phases."""
from __future__ import annotations

from typing import Any, Callable, Mapping

from troupe_wire import LONGEST_MESSAGE, Unsendable, encode, plain

PARTS = ("aggregations", "x_axis", "y_axis")
MOST_OVERWRITTEN = 100
LARGEST_OVERWRITTEN = 1000


class Overwritten:
    """A measurement's earlier values. Of a long loop it keeps the first ones and the extremes."""

    def __init__(self) -> None:
        self._first: list[Any] = []
        self._extremes: list[float] = []

    def add(self, value: Any) -> None:
        if len(self._first) < MOST_OVERWRITTEN:
            is_large = isinstance(value, (str, list, dict)) and (
                len(value) > LARGEST_OVERWRITTEN or len(repr(value)) > LARGEST_OVERWRITTEN)
            if not is_large and value not in self._first:
                self._first.append(plain(value))
        elif isinstance(value, (int, float)):
            self._extremes = [min(*self._extremes, value, value), max(*self._extremes, value, value)]

    def export(self) -> list[Any]:
        return self._first + self._extremes


class Reading:
    """What is known of a measurement, an axis or an aggregation. `export` gives the engine's form of it."""

    def __init__(self, name: str, exported: Mapping[str, Any] | None = None) -> None:
        self.name = name
        self.is_final = exported is not None
        self.is_set = False
        self.value: Any = None
        # A list or a dict that was assigned, and what it held then.
        self._original: tuple[Any, Any] | None = None
        self.parts: dict[str, Any] = {}
        self.overwritten: Overwritten | None = None
        if exported:
            self._restore(exported)

    def _restore(self, exported: Mapping[str, Any]) -> None:
        self.is_set, self.value = "value" in exported, exported.get("value")
        self.parts = {part: (Reading if part == "x_axis" else Readings)(f"{self.name}.{part}", inner)
                      for part, inner in exported.items() if part in PARTS}

    def assign(self, value: Any) -> None:
        if self.is_final:
            raise AttributeError(f"{self.name} belongs to a phase that has finished")
        earlier = self._original[1] if self._original else self.value if self.is_set else None
        self.value, self.is_set = value if type(value) is float else self._plain(value), True
        if earlier is not None:
            self.overwritten = self.overwritten or Overwritten()
            self.overwritten.add(earlier)
        self._original = (value, self._plain(value)) if isinstance(value, (list, dict)) else None

    def _latest(self) -> Any:
        """The phase may have gone on to fill its own list or dict, or else the view of it."""
        if self._original and (now := self._plain(self._original[0])) != self._original[1]:
            return now
        return self._plain(self.value)

    def _plain(self, value: Any) -> Any:
        try:
            return plain(value)
        except Unsendable as fault:
            raise TypeError(f"{self.name}{fault.place[:200]} {fault}") from None

    def part(self, part: str) -> Any:
        if part not in self.parts:
            if self.is_final:
                raise AttributeError(f"{self.name}.{part} was never set")
            self.parts[part] = (Reading if part == "x_axis" else Readings)(f"{self.name}.{part}")
        return self.parts[part]

    def view(self) -> Any:
        """The value, in a type that also has this reading's parts. Changes to a list or a dict count."""
        needs_no_parts = self.is_final and not self.parts
        if self.is_set and (needs_no_parts or self.value is None or isinstance(self.value, bool)):
            return self.value
        if getattr(self.value, "_reading", None) is not self:
            kind = next((kind for base, kind in VIEWS if isinstance(self.value, base)), None)
            self.value = kind(self.value) if kind else Unset()
            vars(self.value)["_reading"] = self
        return self.value

    def export(self) -> dict[str, Any]:
        exported = {"value": self._latest()} if self.is_set else {}
        for name, part in self.parts.items():
            if inner := part.export() if name == "x_axis" else export(part):
                exported[name] = inner
        return exported


class Readings:
    """Readings by attribute or item. It has no public name of its own, since any could be a key."""

    def __init__(self, name: str, exported: Mapping[str, Any] | None = None,
                 on_assign: Callable[[str, Any], None] | None = None) -> None:
        table = {key: Reading(f"{name}.{key}", inner) for key, inner in exported.items()} if exported else {}
        vars(self)["__state__"] = name, table, exported is not None, on_assign

    def __getitem__(self, key: str) -> Any:
        return _reading_of(self, key).view()

    def __setitem__(self, key: str, value: Any) -> None:
        reading = _reading_of(self, key)
        reading.assign(value)
        if on_assign := self.__state__[3]:
            on_assign(key, reading.value)

    def __contains__(self, key: str) -> bool:
        return key in self.__state__[1] and bool(self.__state__[1][key].export())

    def __iter__(self) -> Any:
        return iter([key for key in self.__state__[1] if key in self])

    def __getattr__(self, key: str) -> Any:
        if key.startswith("__"):
            raise AttributeError(key)
        return self[key]

    __setattr__ = __setitem__


def _reading_of(readings: Readings, key: str) -> Reading:
    name, table, is_final, _ = readings.__state__
    if key not in table:
        if is_final:
            raise AttributeError(f"{name}.{key} was never set; there is: {', '.join(table) or 'nothing'}")
        if not isinstance(key, str) or key == "$float":
            raise TypeError(f"{name} cannot have the key {key!r}; use ordinary text")
        table[key] = Reading(f"{name}.{key}")
    reading: Reading = table[key]
    return reading


def export(readings: Readings) -> dict[str, Any]:
    return {key: exported for key, reading in readings.__state__[1].items() if (exported := reading.export())}


def export_sound(readings: Readings) -> tuple[dict[str, Any], str]:
    """All but the lists and dicts that were spoilt after they were set, and what is wrong with the first."""
    sound, problem = {}, ""
    for key, reading in readings.__state__[1].items():
        try:
            if exported := reading.export():
                sound[key] = exported
        except TypeError as fault:
            problem = problem or str(fault)
    return sound, problem


def export_overwritten(readings: Readings) -> dict[str, list[Any]]:
    return {key: reading.overwritten.export() for key, reading in readings.__state__[1].items()
            if reading.overwritten}


def smallest_of(exported: dict[str, Any]) -> dict[str, Any]:
    """As many as fill half a message."""
    sizes = {}
    for key, reading in exported.items():
        try:
            sizes[key] = len(encode({key: reading}))
        except Unsendable:
            pass
    while sum(sizes.values()) > LONGEST_MESSAGE // 2:
        del sizes[max(sizes, key=sizes.__getitem__)]
    return {key: exported[key] for key in sizes}


class View:
    _reading: Reading

    def __getattr__(self, name: str) -> Any:
        if name not in PARTS:
            raise AttributeError(f"a measured value has no attribute '{name}'")
        part = self._reading.part(name)
        return part.view() if name == "x_axis" else part

    def __setattr__(self, name: str, value: Any) -> None:
        if name == "x_axis":
            self._reading.part(name).assign(value)
        elif name in PARTS and isinstance(value, dict):
            for key, item in value.items():
                self._reading.part(name)[key] = item
        else:
            raise AttributeError(f"{self._reading.name}.{name} cannot be set; assign to the measurement "
                                 "itself, or to its x_axis, y_axis.AXIS or aggregations.NAME")

    def __reduce_ex__(self, protocol: Any) -> Any:
        """A copy, such as a plug gets, is the plain value."""
        for base, kind in VIEWS:
            if isinstance(self, kind):
                return base, (base(self),)
        raise TypeError(f"{self._reading.name} has not been set")


class Unset(View):
    def __bool__(self) -> bool:
        return False

    def __repr__(self) -> str:
        return f"<{self._reading.name}, not set>"


VIEWS: list[tuple[type, type]] = [(base, type(base.__name__, (View, base), {}))
                                  for base in (float, int, str, list, dict)]


class PhaseResult:
    """The last attempt at a phase that has finished."""

    def __init__(self, key: str, result: Mapping[str, Any]) -> None:
        self.outcome: str = result["outcome"]
        self.duration_ms: int = result["duration_ms"]
        self.measurements = Readings(key, result["measurements"] or {})

    def __getattr__(self, key: str) -> Any:
        if key == "measurements":
            raise AttributeError(key)
        return getattr(self.measurements, key)
