"""A folder that the server refuses, or lists only in part, never looks empty or whole."""

import asyncio

import pytest
from asyncua import ua
from asyncua.server.uaprocessor import UaProcessor
from asyncua.ua.ua_binary import struct_from_binary

from tests.support.editing import SITE, connection, editing_plant
from tests.support.opcua_server import Scada

PAGE = 4
FOLDERS = {"Empty": 0, "Locked": 1, "Faulty": 1, "Long": 10, "Broken": 10}


class Pages:
    """asyncua's server has no continuation points and refuses no folder, so this answers Browse in its place."""

    def __init__(self, process):
        self._process = process
        self.held = {}

    async def answer(self, processor, kind, header, sequence, body):
        if kind.Identifier == ua.ObjectIds.BrowseRequest_Encoding_DefaultBinary:
            asked = struct_from_binary(ua.BrowseParameters, body)
            [whole] = await processor.session.browse(asked)
            response = ua.BrowseResponse(Results=[self._first(asked.NodesToBrowse[0].NodeId.Identifier, whole)])
        elif kind.Identifier == ua.ObjectIds.BrowseNextRequest_Encoding_DefaultBinary:
            response = ua.BrowseNextResponse()
            response.Parameters.Results = [self._next(struct_from_binary(ua.BrowseNextParameters, body))]
        else:
            return await self._process(processor, kind, header, sequence, body)
        processor.send_response(header.RequestHandle, sequence, response)
        return True

    def _first(self, name, whole):
        if name == "Faulty":
            raise ua.UaStatusCodeError(ua.StatusCodes.BadTooManyOperations)
        if name == "Locked":
            return ua.BrowseResult(StatusCode=ua.StatusCode(ua.StatusCodes.BadUserAccessDenied))
        return self._page(str(name).encode(), whole.References) if whole.References else whole

    def _next(self, asked):
        [point] = asked.ContinuationPoints
        rest = self.held.pop(point)
        if point == b"Broken":
            return ua.BrowseResult(StatusCode=ua.StatusCode(ua.StatusCodes.BadContinuationPointInvalid))
        return self._page(point, [] if asked.ReleaseContinuationPoints else rest)

    def _page(self, point, references):
        if references[PAGE:]:
            self.held[point] = references[PAGE:]
        return ua.BrowseResult(ContinuationPoint=point if references[PAGE:] else None, References=references[:PAGE])


@pytest.fixture
def pages(monkeypatch):
    pages = Pages(UaProcessor._process_message)
    monkeypatch.setattr(UaProcessor, "_process_message", lambda *message: pages.answer(*message))
    return pages


@pytest.fixture
async def plant_file(pages, tmp_path):
    async with Scada({}) as scada:
        for name, size in FOLDERS.items():
            folder = await scada.server.nodes.objects.add_folder(ua.NodeId(name, scada.namespace), name)
            for number in range(size):
                await folder.add_variable(ua.NodeId(f"{name}.{number}", scada.namespace), f"{name}.{number}", 1.5)
        path = tmp_path / "plant.toml"
        path.write_text(SITE + connection("scada", scada.url, 'security = "none"\ntimeout_seconds = 10'))
        yield path


async def test_the_console_is_given_the_status_and_whatever_was_listed(plant_file, db, pages, monkeypatch):
    async with editing_plant(db, plant_file, lambda *_: 0) as service:

        async def opened(name):
            return await service.post("/plant/nodes", {"connection": "scada", "node": f"nsu=urn:plant;s={name}"})

        for name, count, words in (
            ("Mistyped", 0, "did not list this node: BadNodeIdInvalid; check the node id"),
            ("Locked", 0, "BadUserAccessDenied; the server's administrator must let this login browse it"),
            ("Faulty", 0, "BadTooManyOperations"),
            ("Broken", PAGE, "listed only a part of this node: BadContinuationPointInvalid"),
        ):
            answer = await opened(name)
            assert (len(answer["nodes"]), words in answer["fault"]) == (count, True), answer
        for name in ("Empty", "Long"):
            answer = await opened(name)
            assert (len(answer["nodes"]), answer["fault"], answer["is_cut_short"]) == (FOLDERS[name], None, False)

        monkeypatch.setattr("ventwatch_drivers.opcua.browsing.MOST_NODES", 6)
        answer = await opened("Long")
        assert (len(answer["nodes"]), answer["is_cut_short"], pages.held) == (6, True, {})


async def test_probe_marks_each_such_folder_and_fails_for_a_mistyped_node(plant_file, ventwatch):
    def probe(*flags):
        return asyncio.to_thread(ventwatch, "probe", plant_file, "--browse", "scada", *flags)

    listing = await probe()
    rows = {row.split()[0]: row for row in listing.out.splitlines()}
    assert (listing.status, "Long.9" in rows) == (0, True)
    assert {name for name, row in rows.items() if "not listed in full" in row} == {"Locked", "Faulty", "Broken"}
    assert "BadUserAccessDenied" in rows["Locked"]

    mistyped = await probe("--node", "nsu=urn:plant;s=long")
    assert (mistyped.status, mistyped.out, "s=long: the server did not list" in mistyped.err) == (1, "", True)
    broken = await probe("--node", "nsu=urn:plant;s=Broken")
    assert (broken.status, "Broken.3" in broken.out, "BadContinuationPointInvalid" in broken.err) == (1, True, True)
