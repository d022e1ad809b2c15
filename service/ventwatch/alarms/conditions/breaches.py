"""A check is in excursion, has just had one, or has lost a period for want of data."""

from collections.abc import Iterable, Mapping

from ventwatch.alarms.board import Board, Moment
from ventwatch.alarms.conditions.limit_wording import LimitWording
from ventwatch.alarms.machine import AlarmKey
from ventwatch.engine.detections import Detection
from ventwatch.engine.stream import CheckEngine

EXCURSION = "excursion"
MISSING_DATA = "missing_data"
_ANOTHER_BREACH = "another breach has begun"

Checks = Mapping[str, Mapping[str, CheckEngine]]


class BreachAlarms:
    def __init__(self, wording: LimitWording, board: Board) -> None:
        self._wording = wording
        self._board = board
        self._announced: dict[AlarmKey, int] = {}
        """The `Detection.news` that each alarm last stood for."""

    def update(
        self,
        checks: Checks,
        detections: Iterable[Detection],
        moment: Moment,
        window_lost: bool,
        entries_lost_at: int | None = None,
    ) -> None:
        def is_unknown(key: AlarmKey) -> bool:
            return window_lost or self._awaits_verdict(key, checks, entries_lost_at)

        still_open = {}
        lacking = {}
        for device, own in checks.items():
            for name, engine in own.items():
                if engine.open:
                    detection = Detection(device, engine.check, engine.window, engine.open)
                    still_open[AlarmKey(EXCURSION, device, name)] = detection
                if engine.check.missing_is_breach and engine.lacked_data:
                    lacking[AlarmKey(MISSING_DATA, device, name)] = self._wording.missing_data(engine)
        for detection in detections:
            self._take(detection, still_open, moment.now)
        self._announced |= {key: detection.news for key, detection in still_open.items()}
        conditions = {key: self._wording.excursion(detection) for key, detection in still_open.items()}
        self._board.end_shelves_of_returning([*conditions, *lacking], _ANOTHER_BREACH, moment.now)
        self._board.update(EXCURSION, conditions, moment, is_unknown=is_unknown)
        self._board.update(MISSING_DATA, lacking, moment, is_unknown=is_unknown)

    def _awaits_verdict(self, key: AlarmKey, checks: Checks, entries_lost_at: int | None) -> bool:
        """A breach that went with a lost import or test has not been seen to end."""
        alarm = self._board.alarms.get(key)
        engine = checks.get(key.device or "", {}).get(key.subject)
        if entries_lost_at is None or alarm is None or engine is None:
            return False
        return alarm.raised_micros <= entries_lost_at and engine.status().state not in ("ok", "excursion")

    def _take(self, detection: Detection, still_open: Mapping[AlarmKey, Detection], now: int) -> None:
        """Each excursion is announced, though it be over already or follow another with no pause."""
        key = AlarmKey(EXCURSION, detection.device, detection.check.name)
        if self._announced.get(key) == detection.news:
            return
        self._announced[key] = detection.news
        self._board.clear(key, now)
        self._board.end_shelf(key, _ANOTHER_BREACH, now)
        if key not in still_open or still_open[key].excursion.detected != detection.excursion.detected:
            self._board.happened(key, self._wording.excursion(detection), now)
