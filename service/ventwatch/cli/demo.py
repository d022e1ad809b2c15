"""`ventwatch demo`: a simulated plant, monitored over real Modbus and OPC UA on loopback."""

from typing import TYPE_CHECKING

from ventwatch.cli.options import Port, tell

if TYPE_CHECKING:
    import socket


def demo(port: Port = 8000) -> None:
    """Watch a simulated plant. Its record lives in a temporary folder, and is deleted on exit."""
    import asyncio

    from ventwatch.cli.service_log import log_to_standard_error
    from ventwatch.web.server import listen

    log_to_standard_error()
    with listen("127.0.0.1", port) as listener:
        tell("Starting a simulated plant and working out its history...")
        asyncio.run(_serve_demo(listener))


async def _serve_demo(listener: "socket.socket") -> None:
    from ventwatch.simulator.demo import simulated_plant
    from ventwatch.web.app import create_app
    from ventwatch.web.server import serve, stop_on_signals, url_of

    stop = stop_on_signals()
    async with simulated_plant() as collector:
        await collector.first_polls()
        print(f"The simulated plant is at {url_of(listener)} (Ctrl-C stops it).", flush=True)
        await serve(create_app(collector, simulated=True), listener, stop)
