"""Slows the guessing of passwords."""

import math

_FREE_FOR_A_NAME = 5
_FREE_FOR_AN_ADDRESS = 20
_FIRST_WAIT_SECONDS = 15
_LONGEST_WAIT_SECONDS = 900
_FORGET_SECONDS = 3600


class Throttle:
    """Counts by address, and by name at an address, so that nobody can lock the control room out from elsewhere."""

    def __init__(self) -> None:
        self._attempts: dict[tuple[str, str | None], tuple[int, float]] = {}

    def attempt(self, address: str, name: str, elapsed: float) -> int:
        """Seconds still to wait. If 0, the attempt is counted at once, so that parallel guesses gain nothing."""
        self._attempts = {key: seen for key, seen in self._attempts.items() if elapsed - seen[1] < _FORGET_SECONDS}
        allowances = {(address, name): _FREE_FOR_A_NAME, (address, None): _FREE_FOR_AN_ADDRESS}
        wait = 0.0
        for key, free in allowances.items():
            count, last = self._attempts.get(key, (0, elapsed))
            if count >= free:
                wait = max(
                    wait, last + min(_FIRST_WAIT_SECONDS * 2 ** min(count - free, 10), _LONGEST_WAIT_SECONDS) - elapsed
                )
        if wait <= 0:
            self._attempts |= {key: (self._attempts.get(key, (0, 0))[0] + 1, elapsed) for key in allowances}
        return math.ceil(wait)

    def succeeded(self, address: str, name: str) -> None:
        self._attempts.pop((address, name), None)
        count, last = self._attempts.get((address, None), (1, 0))
        self._attempts[address, None] = count - 1, last
