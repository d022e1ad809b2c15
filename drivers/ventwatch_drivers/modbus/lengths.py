"""Variants of a request whose replies have a different length, and so cannot be mistaken for its reply."""

from dataclasses import replace

from ventwatch_drivers.modbus.planning import MAX_REGISTERS, Request

_ADDRESSES = 65536
# Even changes come first, because some units ignore a read of half a float.
_MARKER_CHANGES = (-2, -1, 2, -4, 1, -3, 4, 3, 6, 5, 8, 7)
_WIDENINGS = (2, 1, 4)


def markers_for(request: Request) -> list[Request]:
    """Throwaway reads, best first. Shorter ones lead, since their addresses are known to exist."""
    step = 8 if request.reads_bits else 1
    counts = [request.count + step * change for change in _MARKER_CHANGES]
    markers = [replace(request, address=min(request.address, _ADDRESSES - count), count=count) for count in counts]
    return [marker for marker in markers if _is_possible(marker, MAX_REGISTERS)]


def wider_than(request: Request, max_registers: int) -> list[Request]:
    """Longer reads that cover all of the request's addresses, best first."""
    wider = []
    for more in _WIDENINGS:
        count = 8 * (request.byte_count + more) - 7 if request.reads_bits else request.count + more
        wider.append(replace(request, count=count))
        wider.append(replace(request, address=request.address + request.count - count, count=count))
    return [candidate for candidate in wider if _is_possible(candidate, max_registers)]


def _is_possible(request: Request, max_registers: int) -> bool:
    is_in_table = 0 <= request.address <= _ADDRESSES - request.count
    return is_in_table and request.count > 0 and request.byte_count <= 2 * max_registers
