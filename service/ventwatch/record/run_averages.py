"""A channel's average over a test's runs, from the record: 40 CFR 60.546(e)."""

from collections.abc import Iterator, Sequence

import numpy as np

from ventwatch.engine.exact import as_number, mean
from ventwatch.engine.minutes import DeviceMinutes
from ventwatch.errors import InputError
from ventwatch.history.devices import DeviceHistory
from ventwatch.plant.wording import counted, figure, local_time
from ventwatch.record.minutes import read_minutes
from ventwatch.rules.checks import channels_of
from ventwatch.store.transaction import Tx
from ventwatch.times import time_of_minute
from ventwatch_drivers.quality import Quality

LONGEST_GAP_MINUTES = 15
_CHECK_TIMES = "; check its times"


def run_average(tx: Tx, history: DeviceHistory, role: str, runs: Sequence[tuple[int, int]]) -> tuple[float, int]:
    """Of the valid minutes that lie wholly within the runs, and their number."""
    total = 0
    count = 0
    when = _state_of_its_checks(history, role)
    for number, (first, stop) in enumerate(runs, 1):
        block = read_minutes(tx, history, history.terms, first, stop, role)
        fault = _fault_of_run(history, block, role)
        if fault:
            raise InputError(f"runs[{number}]: {fault}")
        counts = block.channel(role).valid
        if when:
            counts &= block.only_while(when).operating()
        total += int(block.channel(role).mean[counts].sum())
        count += int(counts.sum())
    if when and not count:
        raise InputError(f"runs: {when} was off throughout, so they give no average of {role}{_CHECK_TIMES}")
    average = mean(np.array([total], object), np.array([count], object))[0]
    return as_number(average), count


def _state_of_its_checks(history: DeviceHistory, role: str) -> str | None:
    """If they all apply only while one state is on. A bed that is being steamed must not raise its own limit."""
    reading = [check for check in history.terms.checks if role in check.channels and not check.cycle]
    states = {check.state for check in reading if check.fixed_limit is None}
    return states.pop() if len(states) == 1 else None


def _fault_of_run(history: DeviceHistory, block: DeviceMinutes, role: str) -> str | None:
    def when(minute: int) -> str:
        return local_time(time_of_minute(minute), history.terms.zone)

    on_record = np.zeros(block.end - block.start, np.bool_)
    for start, end in history.spans:
        on_record[max(start - block.start, 0) : max(end - block.start, 0)] = True
    idle = on_record & ~block.operating()
    if idle.any():
        first_idle = block.start + int(idle.argmax())
        return f"the line was idle for {counted(int(idle.sum()), 'minute')} from {when(first_idle)}{_CHECK_TIMES}"

    minutes = block.channel(role)
    is_reading = minutes.valid & (minutes.count > 0)  # a minute that only repeats an earlier one is none
    readings = np.concatenate(([block.start], block.start + np.flatnonzero(is_reading), [block.end]))
    gaps = np.diff(readings)
    if gaps.max() > LONGEST_GAP_MINUTES:
        return (
            f"the record has no {role} reading for {gaps.max()} minutes from {when(int(readings[gaps.argmax()]))}; "
            f"40 CFR 60.546(e) needs one at least every {LONGEST_GAP_MINUTES}"
        )
    if (minutes.quality == Quality.OVER_RANGE).any():
        return f"{role} was over its range, so its true average is unknown"
    return None


def outdated_baselines(tx: Tx, history: DeviceHistory) -> Iterator[str]:
    """Passed tests whose runs a later fact has changed. Only an engineer may move a baseline, so these only warn."""
    for average, problem in outdated_averages(tx, history):
        yield f"{average} is out of date, so enter it again: {problem}"


def outdated_averages(tx: Tx, history: DeviceHistory) -> Iterator[tuple[str, str]]:
    """Each in words, with what is now so of its runs."""
    for test in (entry.details for entry in history.tests):
        if not (test.passed and test.calculation and test.calculation.run_minutes):
            continue
        for role in channels_of(check for check in history.terms.checks if not check.cycle):
            stated = test.averages.get(role, {}).get(history.terms.units[role])
            problem = None if stated is None else _difference(tx, history, role, test.calculation.run_minutes, stated)
            if problem:
                yield f"the {role} average of test '{test.id}'", problem


def _difference(
    tx: Tx, history: DeviceHistory, role: str, runs: Sequence[tuple[int, int]], stated: float
) -> str | None:
    try:
        average, _ = run_average(tx, history, role, runs)
    except InputError as error:
        return str(error).removesuffix(_CHECK_TIMES)
    return None if average == stated else f"the record now gives {figure(average)} and not {figure(stated)}"
