"""A channel that stands for redundant sensors."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from operator import or_
from typing import Any, Literal

from ventwatch.rules.derived import Derived, Evaluation
from ventwatch.rules.rounding import FlagArray, IntArray, mean

Take = Literal["mean", "lowest", "highest", "first"]

_RANK_SIGN = {"lowest": 1, "highest": -1, "first": 0}


@dataclass(frozen=True, slots=True)
class Redundancy(Derived):
    """It is valid while any one of its sensors is."""

    STANDS_FOR_SENSORS = True

    sensors: tuple[str, ...]
    take: Take
    disagree_above: float | None = None

    @property
    def inputs(self) -> tuple[str, ...]:
        return self.sensors

    @property
    def rule(self) -> Hashable:
        return self.take, len(self.sensors)

    def __str__(self) -> str:
        return f"the {self.take} of {', '.join(self.sensors)}"

    def unit(self, units: Mapping[str, str]) -> str:
        return units[self.sensors[0]]

    def evaluate(self, values: Sequence[IntArray], valid: Sequence[FlagArray]) -> Evaluation:
        used = valid if self.take == "mean" else self._chosen(values, valid)
        total: Any = sum(value * is_used for value, is_used in zip(values, used, strict=True))
        count: Any = sum(used)
        return Evaluation(mean(total, count), reduce(or_, used), used)

    def _chosen(self, values: Sequence[IntArray], valid: Sequence[FlagArray]) -> list[FlagArray]:
        """Where each sensor is the one to take. Of two that rank alike, it is the one listed first."""
        ranks = [_RANK_SIGN[self.take] * value for value in values]
        chosen = []
        for place, rank in enumerate(ranks):
            is_chosen = valid[place]
            for other, other_rank in enumerate(ranks):
                is_ahead = other_rank <= rank if other < place else other_rank < rank
                is_chosen = is_chosen & ~(valid[other] & is_ahead)
            chosen.append(is_chosen)
        return chosen


def redundant_among(derived: Mapping[str, Derived]) -> dict[str, Redundancy]:
    return {role: channel for role, channel in derived.items() if isinstance(channel, Redundancy)}
