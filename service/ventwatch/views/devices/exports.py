"""Minutes and periods as CSV, a block at a time, so that years of them take flat memory."""

from collections.abc import Iterator
from zoneinfo import ZoneInfo

import numpy as np
import polars as pl

from ventwatch.engine.baselines import Verdict
from ventwatch.engine.exact import MILLION, Flags, Ints
from ventwatch.engine.minutes import DeviceMinutes
from ventwatch.engine.terms import Terms
from ventwatch.history.devices import DeviceHistory
from ventwatch.record.minutes import Readings, adjusted, unadjusted
from ventwatch.record.replay import replay_ending
from ventwatch.times import MINUTES_PER_DAY, time_of_minute
from ventwatch.views.csv import cell
from ventwatch_drivers.quality import Quality

BLOCK_MINUTES = 14 * MINUTES_PER_DAY
MEASURES = ("mean", "min", "max", "count", "quality", "excluded")
PERIOD_COLUMNS = [
    "check",
    "averaging",
    "start",
    "end",
    "local_end",
    "operating_minutes",
    "valid_minutes",
    "average",
    "unit",
    "test",
    "limit",
    "verdict",
]
_QUALITIES = pl.Series([quality.label for quality in Quality])


def column_name(role: str, unit: str, measure: str) -> str:
    return (
        f"{role}_{measure}" + (f"_{unit}" if unit and measure in MEASURES[:3] else "")
        if role != "operating"
        else f"run_signal_{measure}"
    )


def minute_columns(terms: Terms) -> list[str]:
    return [
        "time",
        "local_time",
        "operating",
        *(column_name(role, unit, m) for role, unit in terms.units.items() for m in MEASURES),
        *(f"{sensor}_out_of_control_for_{check}" for sensor, check in _ever_out_of_control(terms)),
    ]


def _ever_out_of_control(terms: Terms) -> list[tuple[str, str]]:
    """Each sensor, with a check that has had to do without it."""
    return sorted({(span.sensor, span.check) for span in terms.out_of_control if terms.check_named(span.check)})


def _times(minutes: Ints, form: str = "%Y-%m-%dT%H:%M:%SZ") -> pl.Series:
    return pl.Series(minutes * 60_000).cast(pl.Datetime("ms")).dt.to_string(form)


def _local_times(minutes: Ints, zone: ZoneInfo) -> pl.Series:
    """In a form that Excel takes as a date and time."""
    quarters, which = np.unique(minutes // 15, return_inverse=True)
    offsets = [time_of_minute(15 * quarter).astimezone(zone).utcoffset() for quarter in quarters.tolist()]
    return _times(
        minutes + np.array([int(offset.total_seconds()) // 60 if offset else 0 for offset in offsets], np.int64)[which],
        "%Y-%m-%d %H:%M",
    )


def _numbers(values: Ints, known: Flags) -> pl.Series:
    return pl.Series(np.where(known, values / MILLION, np.nan), nan_to_null=True)


def _csv(columns: list[pl.Series]) -> str:
    frame = pl.DataFrame({str(index): column for index, column in enumerate(columns)})
    return frame.write_csv(include_header=False, line_terminator="\r\n", float_scientific=False)


def minutes_csv(tx: Readings, history: DeviceHistory, terms: Terms, start: int, end: int) -> Iterator[str]:
    """The rows under `minute_columns`. An excluded minute keeps what was recorded, and is marked."""
    for span_start, span_end in history.spans:
        for first in range(max(start, span_start), min(end, span_end), BLOCK_MINUTES):
            stop = min(first + BLOCK_MINUTES, end, span_end)
            raw = DeviceMinutes(
                first,
                stop,
                {role: unadjusted(tx, history, role, unit, first, stop) for role, unit in terms.units.items()},
            )
            block = adjusted(history, raw)
            minute = np.arange(first, stop)
            columns = [_times(minute), _local_times(minute, terms.zone), pl.Series(block.operating())]
            for role, channel in raw.channels.items():
                columns += [_numbers(values, channel.valid) for values in (channel.mean, channel.low, channel.high)]
                columns += [
                    pl.Series(channel.count),
                    _QUALITIES.gather(channel.quality),
                    pl.Series(block.channel(role).quality == Quality.EXCLUDED),
                ]
            for sensor, check in _ever_out_of_control(terms):
                is_out = np.zeros(len(minute), np.bool_)
                for span in terms.out_of_control_for(check, first, stop):
                    is_out |= (span.sensor == sensor) & (minute >= span.start) & (minute < span.end)
                columns.append(pl.Series(is_out))
            yield _csv(columns)


def periods_csv(tx: Readings, history: DeviceHistory, start: int, end: int) -> Iterator[str]:
    """The rows under PERIOD_COLUMNS: every period that ends after `start` and by `end`."""
    for step in replay_ending(tx, history, start, end, block=BLOCK_MINUTES):
        terms = step.engine.terms
        for name, result in step.results.items():
            periods = result.periods
            engine = step.engine.checks[name]
            if not (count := len(periods.end)):
                continue
            baselines = map(engine.baselines.numbered, range(-1, int(result.baseline.max()) + 1))
            tests = pl.Series(
                [str(cell(found.test)) if found and found.test else None for found in baselines], dtype=pl.String
            )
            check, averaging, unit = (
                pl.repeat(str(cell(text)), count, eager=True) for text in (name, engine.window.averaging, engine.unit)
            )
            yield _csv(
                [
                    *(
                        check,
                        averaging,
                        _times(periods.start),
                        _times(periods.end),
                        _local_times(periods.end, terms.zone),
                    ),
                    *(
                        pl.Series(periods.stop - periods.first),
                        pl.Series(periods.valid_minutes),
                        _numbers(periods.average, periods.enough),
                    ),
                    *(unit, tests.gather(result.baseline + 1), _numbers(*engine.baselines.limits(periods.end))),
                    pl.Series([verdict.name.lower() for verdict in Verdict]).gather(result.verdict),
                ]
            )
