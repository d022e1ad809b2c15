"""What a poll asks for. It is worked out once, and again only when a node leaves the poll or comes back."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from asyncua import ua

from ventwatch_drivers.source import ReadError

_FULLEST_SHARE = 0.5


@dataclass(frozen=True, slots=True)
class ReadPlan:
    nodes: list[int]
    node_ids: list[ua.NodeId]
    requests: list[list[ua.ReadValueId]]
    """The read requests: `nodes` in order, followed by the server's own clock and state."""
    points: list[int]
    places: list[int]
    """Where each of `points` is among the results."""
    left_out: dict[int, ReadError]
    """The points that are not polled, each with the reason."""

    def for_each_point(self, results: list[ua.DataValue]) -> list[ua.DataValue]:
        if len(self.points) == len(self.nodes):
            return results[: len(self.nodes)]
        return [results[place] for place in self.places]


def plan_reads(
    items: Mapping[int, ua.ReadValueId],
    points: Sequence[Sequence[int]],
    left_out: Mapping[int, ReadError],
    shares: Mapping[int, float],
    own_items: list[ua.ReadValueId],
) -> ReadPlan:
    """Group the nodes into requests.

    `items`, `points`, `left_out` and `shares` are indexed by node number. A share is the fraction of the timeout that a
    node is known to take. `own_items` are the server's own nodes, such as its clock.
    """
    nodes = [node for node in items if node not in left_out]
    requests: list[list[ua.ReadValueId]] = [[]]
    filled = 0.0
    for node in nodes:
        # Nodes that each answer in time can still be too slow together.
        share = shares.get(node, 0.0)
        if share and filled and filled + share > _FULLEST_SHARE:
            requests.append([])
            filled = 0.0
        requests[-1].append(items[node])
        filled += share
    requests[-1] += own_items
    return ReadPlan(
        nodes=nodes,
        node_ids=[items[node].NodeId for node in nodes],
        requests=requests,
        points=[point for node in nodes for point in points[node]],
        places=[place for place, node in enumerate(nodes) for _ in points[node]],
        left_out={point: error for node, error in left_out.items() for point in points[node]},
    )
