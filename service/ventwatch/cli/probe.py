"""`ventwatch probe`: read each channel once, for commissioning."""

from typing import TYPE_CHECKING, Annotated, Literal

import typer

from ventwatch.cli.options import PlantFile, tell
from ventwatch.errors import InputError, VentwatchError

if TYPE_CHECKING:
    from ventwatch.plant.site import Plant
    from ventwatch_drivers.opcua.browsing import FoundNode

Connection = Annotated[str | None, typer.Option(metavar="CONNECTION", help="List the nodes of this OPC UA connection.")]


def probe(
    plant_file: PlantFile,
    output: Annotated[Literal["table", "json"], typer.Option("--format")] = "table",
    certificate: Annotated[
        str | None,
        typer.Option(metavar="CONNECTION", help="Show an OPC UA server's policies and certificate fingerprint."),
    ] = None,
    browse: Connection = None,
    node: Annotated[str, typer.Option(help="Where --browse starts.")] = "i=85",
    depth: Annotated[int, typer.Option(min=1, max=20, help="How many levels --browse lists.")] = 3,
) -> None:
    """Read each channel once. Exits 1 if any is bad."""
    from ventwatch.plant.doubts import service_warnings
    from ventwatch.plant.file import load_plant
    from ventwatch_drivers.source import ReadError

    plant = load_plant(plant_file, before_trust=certificate is not None)
    for warning in service_warnings(plant):
        tell(f"warning: {warning}")
    try:
        if certificate is not None:
            _show_certificate(plant, _opcua_connection(plant, certificate))
        elif browse is not None:
            _show_nodes(plant, _opcua_connection(plant, browse), node, depth)
        else:
            _show_channels(plant, output)
    except ReadError as error:
        raise VentwatchError(str(error)) from None


def _opcua_connection(plant: "Plant", name: str) -> str:
    known = [found for found, connection in plant.connections.items() if connection.is_opcua]
    if name not in known:
        raise InputError(
            f"'{name}' is not an OPC UA connection of the plant file, which has: {', '.join(known) or 'none'}"
        )
    return name


def _show_channels(plant: "Plant", output: str) -> None:
    import asyncio
    import json
    from dataclasses import asdict

    from ventwatch.cli.tables import print_table
    from ventwatch.collector.polling.probe import probe_plant
    from ventwatch.history.names import Names
    from ventwatch.plant.units import symbol
    from ventwatch.plant.wording import counted, measured
    from ventwatch_drivers.clock import SystemClock

    rows = asyncio.run(probe_plant(plant, SystemClock()))
    if not rows:
        raise InputError("no channel of the plant file has a connection, so there is nothing to probe")
    for warning in dict.fromkeys(f"{row.connection}: {row.warning}" for row in rows if row.warning):
        tell(f"warning: {warning}")
    if output == "json":
        print(json.dumps({"channels": [asdict(row) for row in rows]}, indent=1))
    else:
        names = Names.of_plant(plant)
        print_table(
            ["Device", "Channel", "Value", "Unit", "Quality", "Round trip", "Connection"],
            (
                [
                    *(names.device_and_id(row.device), row.channel),
                    *("" if row.value is None else measured(row.value), symbol(row.unit)),
                    *(row.quality, "" if row.round_trip_ms is None else f"{row.round_trip_ms} ms", row.connection),
                ]
                for row in rows
            ),
            numeric=["Value", "Round trip"],
        )
        for row in rows:
            decodings = ", ".join(f"{order} {number}" for order, number in row.decodings.items())
            notes = [f"register words {' '.join(row.words)}: {decodings}"] if row.words else []
            notes += [*([f"fault: {row.reason}"] if row.reason else []), *(f"hint: {hint}" for hint in row.hints)]
            if notes:
                print(f"\n{names.device_and_id(row.device)} {row.channel}", *notes, sep="\n  ")
    if bad := sum(row.value is None for row in rows):
        raise VentwatchError(f"{bad} of {counted(len(rows), 'channel')} {'is' if bad == 1 else 'are'} bad")


def _show_certificate(plant: "Plant", name: str) -> None:
    connection = plant.connections[name]
    has_certificate = _show_server_certificate(connection.url, "server_fingerprint", connection.timeout_seconds)
    if connection.standby_url:
        print()
        _show_server_certificate(connection.standby_url, "standby_fingerprint", connection.timeout_seconds)
    if has_certificate:
        tell("\nCompare the fingerprint with the certificate on the server itself before trusting it.")


def _show_server_certificate(url: str, key: str, timeout_seconds: float) -> bool:
    """Whether it has one."""
    import asyncio

    from ventwatch_drivers.opcua.browsing import server_security
    from ventwatch_drivers.opcua.session import SessionSettings

    policies, certificates = asyncio.run(server_security(SessionSettings(url, timeout_seconds)))
    print(f"{url} offers: {', '.join(policies)}")
    for found in certificates:
        print(f'\nCertificate of {found.subject}, valid until {found.expires}\n{key} = "{found.fingerprint}"')
    if not certificates:
        tell("The server has no certificate.")
    return bool(certificates)


def _show_nodes(plant: "Plant", name: str, node: str, depth: int) -> None:
    import asyncio

    from ventwatch.collector.polling.opcua_settings import session_settings
    from ventwatch_drivers.opcua.browsing import MOST_NODES, BrowseError, browse
    from ventwatch_drivers.opcua.nodes import NodeAddress

    try:
        root = NodeAddress.parse(node)
    except ValueError as error:
        raise InputError(f"--node: {error}") from None
    try:
        found = asyncio.run(browse(session_settings(plant, name), root, depth))
    except BrowseError as error:
        if error.found:
            _print_nodes(error.found)
        raise VentwatchError(f"{node}: {error}") from None
    _print_nodes(found)
    if len(found) >= MOST_NODES:
        tell(f"These are the first {MOST_NODES} nodes; start lower down with --node.")


def _print_nodes(found: list["FoundNode"]) -> None:
    from ventwatch.cli.tables import print_table

    print_table(["Name", "Node", "Value"], (["  " * one.depth + one.name, one.node, one.value] for one in found))
