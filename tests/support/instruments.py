"""A Modbus controller and an OPC UA server on a thread of their own, for tests that drive a browser or a process."""

import asyncio
import threading
from contextlib import contextmanager

from asyncua import ua

from tests.support.modbus_server import FaultyModbus
from tests.support.opcua_server import Scada


class Instruments:
    """`plc` and `spare` hold a float32 at 100, with its words swapped, and tenths at 110. `scada` can be browsed."""

    def __init__(self):
        self.plc, self.spare = FaultyModbus(), FaultyModbus()
        self.scada = Scada({"AT301.PV": 31.5, "AT302.PV": 12.5}, policies=["Basic256Sha256_SignAndEncrypt"])
        for controller, temperature in ((self.plc, 1512.5), (self.spare, 1530.25)):
            controller.memory |= {(1, 3, address): 0 for address in range(200)} | {(1, 1, 0): 1}
            controller.put(100, "f", temperature, order=lambda words: words[::-1])
            controller.put(110, "h", 14985)
        self.ready = threading.Event()

    async def serve(self):
        self.loop, self.stop = asyncio.get_running_loop(), asyncio.Event()
        async with self.plc, self.spare, self.scada:
            space = self.scada.namespace
            folder = await self.scada.server.nodes.objects.add_folder(ua.NodeId("Adsorbers", space), "Adsorbers")
            for name, value in self.scada.values.items():
                await folder.add_variable(ua.NodeId(name, space), name, value)
            self.ready.set()
            await self.stop.wait()


@contextmanager
def instruments():
    running = Instruments()
    thread = threading.Thread(target=asyncio.run, args=[running.serve()])
    thread.start()
    assert running.ready.wait(60)
    try:
        yield running
    finally:
        running.loop.call_soon_threadsafe(running.stop.set)
        thread.join()
