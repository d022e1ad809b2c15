"""Each requirement's verdict on the calibrations among some entries."""

from collections.abc import Sequence

from ventwatch.compliance.calibrations import CalibrationVerdict, verdicts_of
from ventwatch.history.devices import load_history
from ventwatch.history.entries import of_kind
from ventwatch.history.kinds import ExclusionBody
from ventwatch.history.site import recorded_requirements
from ventwatch.store.entries import Entry
from ventwatch.store.transaction import Tx


def calibration_verdicts(tx: Tx, entries: Sequence[Entry]) -> dict[int, list[CalibrationVerdict]]:
    """By the entry's number. The entries need not be stored yet."""
    calibrations = [entry for entry in of_kind(ExclusionBody, entries) if entry.details.calibration]
    if not calibrations:
        return {}
    requirements = recorded_requirements(tx)
    histories = {device: load_history(tx, device or "") for device in {entry.device for entry in calibrations}}
    return {entry.number: verdicts_of(histories[entry.device], entry, requirements) for entry in calibrations}
