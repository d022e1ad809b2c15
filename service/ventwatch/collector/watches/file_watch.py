"""Looks in the record for each device's newest reading from a file."""

import contextlib
from collections.abc import Awaitable, Callable

from ventwatch.alarms.board import Board, Moment
from ventwatch.alarms.conditions.stale_files import STALE_FILES, FileFeed, update_stale_file_alarms
from ventwatch.collector.threads import in_background
from ventwatch.collector.watches.record_watch import RecordWatch
from ventwatch.collector.writing.sinks import Sink
from ventwatch.history.devices import load_history
from ventwatch.store import catalog, minutes
from ventwatch.store.database import StoreError
from ventwatch.store.transaction import Tx
from ventwatch_drivers.clock import Clock

# A command's import is known only from the record. A round that finds no new entry reads one row.
_ROUND_SECONDS = 2


class FileWatch(RecordWatch):
    """For one version of the plant."""

    def __init__(self, sink: Sink, board: Board, clock: Clock, claim_site: Callable[[], Awaitable[None]]) -> None:
        """A service with nothing to poll must claim its site before it raises or clears an alarm."""
        super().__init__(clock, _ROUND_SECONDS)
        self._sink = sink
        self._board = board
        self._claim_site = claim_site
        self._plant = sink.plant
        devices = self._plant.devices.items()
        self._hours = {name: device.stale_after_hours for name, device in devices if device.stale_after_hours}
        self._feeds: list[FileFeed] | None = None if self._hours else []
        self._last_entry: int | None = None

    async def _look(self) -> None:
        # While the record cannot be read no file can be imported, so what was last read grows older.
        if self._hours and not self._sink.server_trouble:
            with contextlib.suppress(StoreError):
                await in_background(self._read_if_changed)
        feeds = self._feeds
        if feeds is None:
            return
        if self._board.active(STALE_FILES) or any(feed.is_stale(self._clock.now()) for feed in feeds):
            await self._claim_site()
            moment = Moment(self._clock.now(), self._clock.elapsed())
            update_stale_file_alarms(self._board, feeds, self._plant.site.zone, moment)

    def _read_if_changed(self) -> None:
        with self._sink.record.reading(self._plant.site.id) as tx:
            last_entry = catalog.progress(tx).last_entry
            if last_entry != self._last_entry:
                self._feeds = [FileFeed(name, hours, self._newest(tx, name)) for name, hours in self._hours.items()]
                self._last_entry = last_entry

    def _newest(self, tx: Tx, device: str) -> int | None:
        """A polled channel says nothing of whether files arrive, even if they also fill its gaps."""
        history = load_history(tx, device)
        if history.imported is None:
            return None
        roles = self._plant.devices[device].file_channels
        keys = [key for name, key in history.row.channel_keys.items() if name.role in roles]
        found = [minutes.last_good(tx, key, *history.imported, history.imports.keys()) for key in keys]
        return max((minute for minute in found if minute is not None), default=None)
