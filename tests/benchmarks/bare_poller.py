"""The baseline: block reads, a SQLite row for each value, and one FULL commit a second."""

import asyncio
import sqlite3
import struct
import sys
import time

protocol, port, count, path = sys.argv[1], int(sys.argv[2]), int(sys.argv[3]), sys.argv[4]


async def modbus():
    from pymodbus.client import AsyncModbusTcpClient

    client = AsyncModbusTcpClient("127.0.0.1", port=port)
    await client.connect()

    async def read():
        values = []
        for first in range(0, count, 62):
            size = min(62, count - first)
            reply = await client.read_holding_registers(2 * first, count=2 * size)
            values += struct.unpack(f">{size}f", struct.pack(f">{2 * size}H", *reply.registers))
        return values

    return read


async def opcua():
    from asyncua import Client

    client = Client(f"opc.tcp://127.0.0.1:{port}")
    await client.connect()
    nodes = [client.get_node(f"ns=2;s=n{number}") for number in range(count)]
    return lambda: client.read_values(nodes)


async def main():
    read, db = await {"modbus": modbus, "opcua": opcua}[protocol](), sqlite3.connect(path)
    db.executescript("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; CREATE TABLE samples (time, tag, value)")
    print("ready", flush=True)
    while True:
        await asyncio.sleep(1 - time.time() % 1)
        now, values = time.time(), await read()
        assert 700 < values[-1] < 900
        db.executemany("INSERT INTO samples VALUES (?, ?, ?)", [(now, tag, value) for tag, value in enumerate(values)])
        db.commit()


asyncio.run(main())
