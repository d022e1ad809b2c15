"""A device is fed by files, and none has brought a reading for too long. Until one does, nothing is being judged."""

from collections.abc import Iterable
from typing import NamedTuple
from zoneinfo import ZoneInfo

from ventwatch.alarms.board import Board, Condition, Moment
from ventwatch.alarms.machine import AlarmKey
from ventwatch.plant.wording import local_time
from ventwatch.times import MICROS_PER_MINUTE, time_of_minute

STALE_FILES = "stale_files"


class FileFeed(NamedTuple):
    device: str
    stale_after_hours: float
    newest_minute: int | None
    """Of its newest good reading from a file, if it has any."""

    def is_stale(self, now: int) -> bool:
        if self.newest_minute is None:
            return True
        # The reading may be from the very end of its minute.
        return now / MICROS_PER_MINUTE - (self.newest_minute + 1) > self.stale_after_hours * 60


def update_stale_file_alarms(board: Board, feeds: Iterable[FileFeed], zone: ZoneInfo, moment: Moment) -> None:
    conditions = {
        AlarmKey(STALE_FILES, feed.device, "recorder files"): Condition("medium", _message(feed, zone))
        for feed in feeds
        if feed.is_stale(moment.now)
    }
    board.update(STALE_FILES, conditions, moment)


def _message(feed: FileFeed, zone: ZoneInfo) -> str:
    if feed.newest_minute is None:
        return "No recorder file has given a good reading yet, so an excursion would go unseen. Import a file"
    newest = local_time(time_of_minute(feed.newest_minute), zone)
    allowed = f"{feed.stale_after_hours:g} h"
    return (
        f"The newest good reading from a recorder file was taken over {allowed} ago, at {newest}. An excursion since "
        "then would go unseen, so import a newer file"
    )
