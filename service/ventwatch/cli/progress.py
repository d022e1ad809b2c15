"""Progress on standard error."""

import time

from ventwatch.cli.options import tell

_QUIET_SECONDS = 2


class Progress:
    """Says nothing of quick work, and a line every two seconds of long work."""

    def __init__(self) -> None:
        self._last = time.monotonic()

    def __call__(self, message: str) -> None:
        if time.monotonic() - self._last >= _QUIET_SECONDS:
            self._last = time.monotonic()
            tell(f"{message}...")
