"""Applies the plant file to the running service, and knows whether the two differ."""

import asyncio
import contextlib
import logging
import socket
from collections.abc import AsyncIterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from ventwatch.alarms.board import Moment
from ventwatch.alarms.conditions.plant_file import clear_plant_file_alarm, raise_plant_file_alarm
from ventwatch.collector.garbage import without_full_collections
from ventwatch.collector.service import Collector, StoppingError
from ventwatch.collector.threads import in_background
from ventwatch.collector.writing.sinks import ViewingSink
from ventwatch.editing.starting import Start, Starter
from ventwatch.editing.versions import fingerprint
from ventwatch.errors import InputError, VentwatchError
from ventwatch.inputs.toml import read_text
from ventwatch.plant.doubts import service_warnings
from ventwatch.plant.file import parse_plant
from ventwatch.plant.site import Plant
from ventwatch.store.database import StoreError
from ventwatch.store.entries import Author

_LOOK_SECONDS = 2
# The console waits this long for a start's postponed tests, so that a short record is never shown without them.
_POSTPONED_TESTS_SECONDS = 2
log = logging.getLogger(__name__)


class _Retry(NamedTuple):
    """A version that was to be applied when the record could not be written."""

    text: str
    author: Author


class Reloader:
    """Use as `async with`, inside the collector's."""

    def __init__(self, collector: Collector, starter: Starter, start: Start) -> None:
        self.collector = collector
        self.path = starter.path
        self.versions = starter.versions
        self.is_editable = starter.edits
        self.running_text = start.text
        self.running_fingerprint = fingerprint(start.text)
        self.stored_text: str | None = start.text
        """What the file held when it was last looked at. None if it could not be read."""
        self.refusal = start.refusal
        """Why it was last refused, until it has been put right."""
        self.turn = asyncio.Lock()
        """Held for the whole of a change."""
        self._is_refused_text_running = False
        self._retry: _Retry | None = None
        self._asked = asyncio.Event()
        self._tasks: list[asyncio.Task[None]] = []

    @property
    def file_differs(self) -> bool:
        return self.stored_text != self.running_text

    async def __aenter__(self) -> "Reloader":
        self.stored_text = await in_background(self.read)
        if self.refusal:
            await self._note_refusal(self.refusal)
        else:
            self._clear_refusal()
        self._tasks = [asyncio.create_task(self._reload_when_asked()), asyncio.create_task(self._watch())]
        if self.collector.sink.has_postponed_tests:
            finishing = asyncio.create_task(self._enter_postponed_tests())
            self._tasks.append(finishing)
            await asyncio.wait([finishing], timeout=_POSTPONED_TESTS_SECONDS)
        return self

    async def __aexit__(self, *_: object) -> None:
        self.collector.give_up_changes()
        async with self.turn:
            for task in self._tasks:
                task.cancel()
            await asyncio.gather(*self._tasks, return_exceptions=True)

    def ask(self) -> None:
        """For a signal, which names no person."""
        self._asked.set()

    def read(self) -> str | None:
        try:
            return read_text(self.path)
        except InputError:
            return None

    def parse(self, text: str) -> Plant:
        """Raises InputError unless it is a plant that this service could change to."""
        plant = parse_plant(text, self.path, name=self.path.name)
        own_id = self.collector.plant.site.id
        if plant.site.id != own_id:
            raise InputError(f"site.id names the site in the record, and cannot change; put back '{own_id}'")
        return plant

    async def look(self) -> None:
        """The caller has the turn."""
        differed = self.file_differs
        self.stored_text = await in_background(self.read)
        is_running_in_full = not self._is_refused_text_running and not self.collector.sink.has_postponed_tests
        if self.refusal and not self.file_differs and is_running_in_full:
            self._clear_refusal()  # it has been put back
        if differed != self.file_differs:
            self.collector.announce()

    async def reload(self, author: Author) -> None:
        """Apply the file as last looked at, or raise the alarm and the error. The caller has the turn."""
        async with self.alarm_if_refused(self.stored_text, author):
            await self._apply_file(author)

    @contextlib.asynccontextmanager
    async def alarm_if_refused(self, text: str | None, retry_as: Author | None) -> AsyncIterator[None]:
        """Goes around the applying of what the file itself holds. Trouble with the record passes, so it is retried."""
        try:
            yield
        except StoppingError:
            raise  # the next start applies the file
        except StoreError as error:
            retry = _Retry(text, retry_as) if text is not None and retry_as else None
            what_next = "The plant file will be applied as soon as" if retry else "Apply the plant file again when"
            reason = f"{what_next} the record can be written ({error})"
            await self._note_refusal(reason, retry)
            raise StoreError(reason) from error
        except VentwatchError as error:
            await self._note_refusal(str(error))
            raise

    async def apply(self, text: str, plant: Plant, author: Author) -> list[str]:
        """Gives any warning. If this raises, nothing has changed. The caller has the turn."""
        with without_full_collections():
            await self.collector.change_plant(plant, author)
        self.running_text = self.stored_text = text
        self.running_fingerprint = fingerprint(text)
        self._clear_refusal()
        log.info("the plant file was applied")
        for doubt in service_warnings(plant):
            log.warning("%s", doubt)
        if isinstance(self.collector.sink, ViewingSink):
            return []
        warning = await in_background(partial(self.versions.note_running, text, author))
        return [warning] if warning else []

    async def _apply_file(self, author: Author) -> None:
        text = self.stored_text if self.stored_text is not None else read_text(self.path)
        with without_full_collections():
            plant = await in_background(partial(self.parse, text))
            await self.apply(text, plant, author)

    async def _enter_postponed_tests(self) -> None:
        author = self.collector.sink.author
        async with self.turn, self._unattended(), self.alarm_if_refused(self.running_text, author):
            await self.apply(self.running_text, self.collector.plant, author)

    async def _reload_when_asked(self) -> None:
        while True:
            await self._asked.wait()
            async with self.turn:
                self._asked.clear()
                await self._reload_for_signal()

    async def _reload_for_signal(self) -> None:
        who = f"someone on {socket.gethostname()}"
        author = Author(who, "the plant file was edited there, and reloaded", self.collector.clock.now())
        async with self._unattended():
            await self.look()
            await self.reload(author)

    @contextlib.asynccontextmanager
    async def _unattended(self) -> AsyncIterator[None]:
        """Nobody waits for an answer, so only the alarm can tell of a failure."""
        try:
            yield
        except VentwatchError:
            return  # it has raised the alarm
        except Exception as error:
            log.exception("applying the plant file failed")
            await self._note_refusal(f"applying it failed with {type(error).__name__}; the service's log says more")

    async def _watch(self) -> None:
        while True:
            await self.collector.clock.sleep(_LOOK_SECONDS)
            async with self.turn:
                await self.look()
                if self._retry and self.collector.can_record:
                    await self._try_again(self._retry)

    async def _try_again(self, retry: _Retry) -> None:
        if self.stored_text != retry.text:  # nobody has asked for this text to be applied
            await self._note_refusal(
                "The file has been edited again since it could not be stored; apply it when it is ready"
            )
            return
        author = replace(retry.author, micros=self.collector.clock.now())
        async with self._unattended(), self.alarm_if_refused(retry.text, author):
            with contextlib.suppress(StoreError):  # the alarm stands, and is not announced again
                await self._apply_file(author)

    async def _note_refusal(self, reason: str, retry: _Retry | None = None) -> None:
        log.error("the plant file was not applied, and its last good version is running. %s", reason)
        self.refusal = reason
        self._retry = retry
        self._is_refused_text_running = not self.file_differs  # as when only a secret is missing
        with contextlib.suppress(VentwatchError):  # another service has the site's alarms
            await self.collector.claim_site()
        raise_plant_file_alarm(self.collector.board, reason, self._moment())
        self.collector.announce()

    def _clear_refusal(self) -> None:
        self.refusal = None
        self._retry = None
        clear_plant_file_alarm(self.collector.board, self._moment())
        self.collector.announce()

    def _moment(self) -> Moment:
        return Moment(self.collector.clock.now(), self.collector.clock.elapsed())
