"""The service's log, in which no message can repeat until it fills the disk."""

import logging
import threading
import time
from collections import Counter
from typing import TextIO

_PERIOD_SECONDS = 60
_MOST_ALIKE = 20
_MOST_FROM_ONE_PLACE = 200  # one line of code may have news of each of a plant's instruments


def log_to_standard_error() -> None:
    formatter = logging.Formatter("%(asctime)s %(levelname)s %(message)s", "%Y-%m-%dT%H:%M:%SZ")
    formatter.converter = time.gmtime
    handler = LimitedLog()
    handler.setFormatter(formatter)
    logging.basicConfig(level=logging.WARNING, handlers=[handler])
    logging.getLogger("ventwatch").setLevel(logging.INFO)


class LimitedLog(logging.StreamHandler[TextIO]):
    """At the end of each period, it says how many messages it left out. It limits the libraries' messages too."""

    def __init__(self, stream: TextIO | None = None) -> None:
        super().__init__(stream)
        self._written: Counter[object] = Counter()
        self._left_out: dict[object, tuple[int, str]] = {}
        """By the place in the code: how many, and the last one's first line."""
        self._period: threading.Timer | None = None

    def emit(self, record: logging.LogRecord) -> None:
        try:
            text = record.getMessage()
        except (TypeError, ValueError):
            self.handleError(record)
            return
        if self._period is None:
            self._begin_period()
        place = (record.pathname, record.lineno)
        # A traceback is long, and its message often names a socket or a task that is new each time.
        likeness = (place, record.exc_info[0] if record.exc_info else text)
        is_repeated = record.levelno >= logging.WARNING and self._written[likeness] >= _MOST_ALIKE
        if is_repeated or self._written[place] >= _MOST_FROM_ONE_PLACE:
            count, _ = self._left_out.get(place, (0, ""))
            self._left_out[place] = (count + 1, text.partition("\n")[0])
            return
        self._written.update([place, likeness])
        super().emit(record)

    def end_period(self) -> None:
        self.acquire()
        try:
            for count, last in self._left_out.values():
                summary = f"{count:,} more of this kind were left out of the log in the last minute: {last}"
                super().emit(logging.makeLogRecord({"msg": summary, "levelname": "WARNING"}))
            self._left_out.clear()
            self._written.clear()
            if self._period:
                self._period.cancel()
            self._period = None
        finally:
            self.release()

    def close(self) -> None:
        self.end_period()
        super().close()

    def _begin_period(self) -> None:
        period = threading.Timer(_PERIOD_SECONDS, self.end_period)
        period.daemon = True
        try:
            period.start()
        except RuntimeError:  # no thread can be had, and the next message tries again
            return
        self._period = period
