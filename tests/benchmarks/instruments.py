"""Simulated instruments on loopback: `instruments.py modbus|opcua COUNT`. Prints the port."""

import asyncio
import struct
import sys
import time

import numpy as np


async def serve_modbus(registers):
    """`registers()` gives all the holding registers, as bytes."""

    async def answer(reader, writer):
        try:
            while True:
                number, _, _, unit, function, address, count = struct.unpack(">HHHBBHH", await reader.readexactly(12))
                header = struct.pack(">HHHBBB", number, 0, 2 * count + 3, unit, function, 2 * count)
                writer.write(header + registers()[2 * address : 2 * (address + count)])
        except (asyncio.IncompleteReadError, ConnectionError):
            writer.close()

    return await asyncio.start_server(answer, "127.0.0.1", 0)


async def main(protocol, count):
    noise = np.random.default_rng(1).normal(800, 3, (60, count)).astype(">f4")
    if protocol == "modbus":
        frames = [row.tobytes() for row in noise]
        server = await serve_modbus(lambda: frames[int(time.time()) % 60])
        print(server.sockets[0].getsockname()[1], flush=True)
        await server.serve_forever()
    else:
        from ventwatch.simulator.servers import opcua_server

        async with opcua_server(f"n{number}" for number in range(count)) as server:
            for number in range(count):
                await server.set(f"n{number}", float(noise[0, number]))
            print(server.port, flush=True)
            await asyncio.Event().wait()


if __name__ == "__main__":
    asyncio.run(main(sys.argv[1], int(sys.argv[2])))
