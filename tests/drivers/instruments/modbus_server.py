"""Serves units 1 and 2 with pymodbus, on a loopback port that it prints and on the given terminal.

Register N of unit U starts as 1000 * U + N. The server ends when its standard input does.
"""
import asyncio
import logging
import sys

from pymodbus.datastore import ModbusSequentialDataBlock, ModbusServerContext, ModbusSlaveContext
from pymodbus.server.async_io import ModbusSerialServer, ModbusTcpServer


def unit(number):
    def registers():
        return ModbusSequentialDataBlock(0, [1000 * number + address for address in range(200)])

    def bits():
        return ModbusSequentialDataBlock(0, [address % 3 == 0 for address in range(200)])

    return ModbusSlaveContext(di=bits(), co=bits(), hr=registers(), ir=registers(), zero_mode=True)


async def serve(terminal):
    units = ModbusServerContext(slaves={1: unit(1), 2: unit(2)}, single=False)
    await ModbusSerialServer(units, port=terminal).start()
    tcp = ModbusTcpServer(units, address=("127.0.0.1", 0))
    serving = asyncio.create_task(tcp.serve_forever())
    await tcp.serving
    print(tcp.server.sockets[0].getsockname()[1], flush=True)
    await asyncio.to_thread(sys.stdin.read)
    serving.cancel()


logging.disable(logging.ERROR)
asyncio.run(serve(sys.argv[1]))
