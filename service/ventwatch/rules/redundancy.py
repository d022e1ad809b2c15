"""A channel that stands for redundant sensors."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Literal

Take = Literal["mean", "lowest", "highest", "first"]


@dataclass(frozen=True, slots=True)
class Redundancy:
    sensors: tuple[str, ...]
    take: Take
    disagree_above: float | None = None


def sensors_behind(channels: Iterable[str], redundant: Mapping[str, Redundancy]) -> tuple[str, ...]:
    """The channels with a source of their own that these are, or stand for."""
    sensors = (sensor for role in channels for sensor in (redundant[role].sensors if role in redundant else (role,)))
    return tuple(dict.fromkeys(sensors))
