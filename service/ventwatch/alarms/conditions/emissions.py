"""A limit on tons or HAP is exceeded, and nobody has yet said why; or it soon will be."""

from collections.abc import Mapping

from ventwatch.alarms.board import Board, Condition, Moment
from ventwatch.alarms.machine import AlarmKey

LIMIT_EXCEEDED = "limit"
LIMIT_NEAR = "limit_near"


def update_emission_alarms(
    board: Board, unexplained: Mapping[str, str], near: Mapping[str, str], moment: Moment
) -> None:
    """Each is a finding in words, by subject. Each month has its own alarm, so that none silences a later one."""
    exceeded = {
        AlarmKey(LIMIT_EXCEEDED, None, subject): Condition(
            "high", f"An emission limit is exceeded. {finding} Record its cause on the Breaches page"
        )
        for subject, finding in unexplained.items()
    }
    nearing = {
        AlarmKey(LIMIT_NEAR, None, subject): Condition(
            "medium",
            f"An emission limit is near. {finding} Keep the control devices in service, and see the Emissions page",
        )
        for subject, finding in near.items()
    }
    board.update(LIMIT_EXCEEDED, exceeded, moment)
    board.update(LIMIT_NEAR, nearing, moment)
