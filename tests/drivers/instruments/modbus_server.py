"""Serves units 1 and 2 with pymodbus, on a loopback port that it prints and on the given terminal.

Register N of unit U starts as 1000 * U + N. The server ends when its standard input does.
"""
import asyncio
import logging
import sys

from pymodbus.datastore import ModbusSequentialDataBlock, ModbusServerContext, ModbusSlaveContext

try:
    from pymodbus.server import ModbusSerialServer, ModbusTcpServer
except ImportError:
    from pymodbus.server.async_io import ModbusSerialServer, ModbusTcpServer


def unit(number):
    # pymodbus adds 1 to each address, so the blocks begin at 1.
    def registers():
        return ModbusSequentialDataBlock(1, [1000 * number + address for address in range(200)])

    def bits():
        return ModbusSequentialDataBlock(1, [address % 3 == 0 for address in range(200)])

    return ModbusSlaveContext(di=bits(), co=bits(), hr=registers(), ir=registers())


async def listen_before_3_8(serial, tcp):
    await serial.start()
    tcp.task = asyncio.create_task(tcp.serve_forever())
    await tcp.serving
    return tcp.server


async def listen(serial, tcp):
    await serial.serve_forever(background=True)
    await tcp.serve_forever(background=True)
    return tcp.transport


async def serve(terminal):
    units = ModbusServerContext(slaves={1: unit(1), 2: unit(2)}, single=False)
    serial = ModbusSerialServer(units, port=terminal)
    tcp = ModbusTcpServer(units, address=("127.0.0.1", 0))
    listening = await (listen_before_3_8 if hasattr(serial, "start") else listen)(serial, tcp)
    print(listening.sockets[0].getsockname()[1], flush=True)
    await asyncio.to_thread(sys.stdin.read)


logging.disable(logging.ERROR)
asyncio.run(serve(sys.argv[1]))
