"""A SCPI supply and meter on loopback, wired to an imaginary 3.3 V regulator board."""
from __future__ import annotations

import argparse
import asyncio
import contextlib
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial


@dataclass
class Board:
    fault: str
    set_volts: float = 0.0
    current_limit: float = 1.0
    powered: bool = False

    def input_volts(self) -> float:
        return self.set_volts if self.powered else 0.0

    def amps(self) -> float:
        ohms = 2.0 if self.fault == "short" else 50.0
        return min(self.input_volts() / ohms, self.current_limit)

    def rail_volts(self) -> float:
        nominal = {"low_rail": 2.9, "short": 0.0}.get(self.fault, 3.3)
        return max(0.0, min(nominal, self.input_volts() - 0.3))


@dataclass
class Instrument:
    model: str
    readings: dict[str, Callable[[], float]]
    settings: dict[str, Callable[[str], None]]
    errors: list[str] = field(default_factory=list)

    def execute(self, command: str) -> str | None:
        """Returns the reply, if the command has one."""
        header, _, argument = command.strip().upper().partition(" ")
        if header == "*IDN?":
            return f"Troupe,{self.model},0,1.0"
        if header == "SYST:ERR?":
            return self.errors.pop(0) if self.errors else '+0,"No error"'
        if header in self.readings:
            return f"{self.readings[header]():+.6E}"
        try:
            if header == "*CLS":
                self.errors.clear()
            else:
                self.settings[header](argument)
        except KeyError:
            self.errors.append('-113,"Undefined header"')
        except ValueError:
            self.errors.append('-222,"Data out of range"')
        return None


def number_up_to(most: float, text: str) -> float:
    if not 0 <= float(text) <= most:
        raise ValueError(text)
    return float(text)


def supply(board: Board) -> Instrument:
    def set_volts(text: str) -> None:
        board.set_volts = number_up_to(30, text)

    def set_current_limit(text: str) -> None:
        board.current_limit = number_up_to(3, text)

    def set_output(text: str) -> None:
        board.powered = text == "ON" or (text != "OFF" and number_up_to(1, text) != 0)
        print("output", "on" if board.powered else "off", flush=True)

    return Instrument("Simulated supply",
                      {"MEAS:VOLT?": board.input_volts, "MEAS:CURR?": board.amps},
                      {"VOLT": set_volts, "CURR": set_current_limit, "OUTP": set_output})


def meter(board: Board) -> Instrument:
    def measure() -> float:
        return 9.9e37 if board.fault == "overload" else board.rail_volts()

    def display(text: str) -> None:
        print("display", ascii(text), flush=True)

    return Instrument("Simulated meter", {"MEAS:VOLT:DC?": measure}, {"DISP:TEXT": display})


async def converse(instrument: Instrument, reader: asyncio.StreamReader,
                   writer: asyncio.StreamWriter) -> None:
    with contextlib.closing(writer), contextlib.suppress(ConnectionError):
        async for line in reader:
            replies = [instrument.execute(command) for command in line.decode(errors="replace").split(";")]
            if any(replies):
                writer.write(";".join(filter(None, replies)).encode() + b"\n")
                await writer.drain()


async def serve(instruments: list[tuple[Instrument, int]]) -> None:
    for instrument, port in instruments:
        server = await asyncio.start_server(partial(converse, instrument), "127.0.0.1", port)
        print(f"{instrument.model} at 127.0.0.1:{server.sockets[0].getsockname()[1]}", flush=True)
    await asyncio.Event().wait()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--supply-port", type=int, default=5025, help="0 picks a free one")
    parser.add_argument("--meter-port", type=int, default=5026, help="0 picks a free one")
    parser.add_argument("--fault", choices=["none", "low_rail", "short", "overload"], default="none")
    options = parser.parse_args()
    board = Board(options.fault)
    with contextlib.suppress(KeyboardInterrupt):
        asyncio.run(serve([(supply(board), options.supply_port), (meter(board), options.meter_port)]))


if __name__ == "__main__":
    main()
