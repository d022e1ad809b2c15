"""The one-time link that makes a site's first admin."""

import hmac
import secrets
import time
from collections.abc import Callable

from ventwatch.access.accounts import digest

VALID_HOURS = 24


class Invitation:
    """It lives in memory alone, so it also ends with its process."""

    def __init__(self, elapsed: Callable[[], float] = time.monotonic) -> None:
        self.token = secrets.token_urlsafe(32)
        self.is_used = False
        self._elapsed = elapsed
        self._made_at = elapsed()

    def admits(self, token: str) -> bool:
        is_current = not self.is_used and self._elapsed() - self._made_at < VALID_HOURS * 3600
        return is_current and hmac.compare_digest(digest(token), digest(self.token))
