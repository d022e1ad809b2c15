"""Phrases that earlier releases stored in their reports, and that are compared with today's.

New wording must not make an issued report outdated, or an old bundle fail its check. Add a row here when you reword a
gap (`Point.gap`, `own_gaps`, `emission_gaps`) or a reason in `DeviceTime.reasons_for_full_report`.
"""

SAYS_HAP_IS_MISSING = "the monthly HAP results, which are not in this one"
"""In the `report_note` that earlier releases stored with the tire NESHAP's preset."""

_PRESENT_WORDS = {
    "a late fact has removed": "a later entry has removed",
    "readings were set aside because of the clock": "some readings are not counted because of a clock error",
    "an open point puts some readings in doubt": "a problem with the clock or a unit puts some readings in doubt",
    "that no period judged": "of operating time that was not judged",
}


def in_present_words(stored: str) -> str:
    for earlier, present in _PRESENT_WORDS.items():
        stored = stored.replace(earlier, present)
    return stored
