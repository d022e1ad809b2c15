"""Where each connection stands now."""

from datetime import datetime
from typing import Literal

from pydantic import BaseModel, Field

from ventwatch.collector.polling.feeds import Feed
from ventwatch.collector.running_plant import RunningPlant
from ventwatch.times import time_of_micros


class ConnectionState(BaseModel):
    id: str
    state: Literal["good", "at_risk", "faults", "down", "waiting", "not_polled"]
    channels: int
    good: int
    reason: str | None = Field(description="The first thing that is wrong")
    last_poll: datetime | None


def connection_states(running: RunningPlant, now: int) -> list[ConnectionState]:
    feeds: dict[str, list[Feed]] = {name: [] for name in running.plant.connections}
    for feed in running.feeds:
        feeds[feed.group.connection_id].append(feed)
    return [_state(name, own, now) for name, own in feeds.items()]


def _state(name: str, feeds: list[Feed], now: int) -> ConnectionState:
    readings = [(channel, feed.reading(index, now)) for feed in feeds for index, channel in enumerate(feed.names)]
    bad = [(channel, reading) for channel, reading in readings if reading.value is None]
    last_poll = max((feed.latest[0].micros for feed in feeds if feed.latest), default=None)
    state = ConnectionState(
        id=name,
        state="good",
        channels=len(readings),
        good=len(readings) - len(bad),
        reason=next((feed.warning for feed in feeds if feed.warning), None),
        last_poll=None if last_poll is None else time_of_micros(last_poll),
    )
    if not feeds:
        state.state = "not_polled"
    elif last_poll is None:
        state.state = "waiting"
    elif all(feed.outage(now) for feed in feeds):
        state.state = "down"
        state.reason = feeds[0].outage(now)
    elif bad:
        channel, reading = bad[0]
        state.state = "faults"
        state.reason = f"{channel.device} {channel.role}: {reading.reason or 'it has not been polled yet'}"
    elif state.reason:
        state.state = "at_risk"
    return state
