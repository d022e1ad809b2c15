"""The engine's minutes and results as polars data frames. A frame has the same columns however few rows it has."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from typing import NamedTuple

import numpy as np
import polars as pl
from pydantic import BaseModel

from ventwatch.engine.baselines import Verdict
from ventwatch.engine.exact import MILLION, Flags, Ints, Qualities, as_number
from ventwatch.engine.minutes import DeviceMinutes
from ventwatch.engine.stream import CheckEngine, CheckResult, DeviceEngine
from ventwatch.engine.terms import Terms
from ventwatch.times import MICROS_PER_MINUTE
from ventwatch_drivers.quality import Quality

_COLUMN_TYPES: dict[object, pl.DataType] = {
    str: pl.String(),
    str | None: pl.String(),
    int: pl.Int64(),
    float: pl.Float64(),
    bool: pl.Boolean(),
    datetime: pl.Datetime("us", "UTC"),
}
_QUALITY_LABELS = {quality.value: quality.label for quality in Quality}
_VERDICT_LABELS = {verdict.value: verdict.name.lower() for verdict in Verdict}


def _schema(columns: Mapping[str, object]) -> pl.Schema:
    return pl.Schema({name: _COLUMN_TYPES[python_type] for name, python_type in columns.items()})


_MINUTES = _schema(
    {
        "device": str,
        "time": datetime,
        "channel": str,
        "unit": str,
        "mean": float,
        "min": float,
        "max": float,
        "count": int,
        "quality": str,
        "valid": bool,
        "operating": bool,
        "assumed": bool,
    }
)
_PERIODS = _schema(
    {
        "device": str,
        "check": str,
        "averaging": str,
        "start": datetime,
        "end": datetime,
        "operating_minutes": int,
        "valid_minutes": int,
        "average": float,
        "unit": str,
        "test": str,
        "limit": float,
        "verdict": str,
    }
)


class CheckedDevice(NamedTuple):
    """A device's minutes, and the terms that they were judged on."""

    id: str
    terms: Terms
    minutes: DeviceMinutes


def rows_frame(model: type[BaseModel], rows: Sequence[BaseModel]) -> pl.DataFrame:
    """A column for each field of the model."""
    schema = _schema({name: field.annotation for name, field in model.model_fields.items()})
    return pl.DataFrame([row.model_dump() for row in rows], schema=schema)


def minutes_frame(devices: Iterable[CheckedDevice]) -> pl.DataFrame:
    """By device, channel and time."""
    parts = [_channel_minutes(device, role) for device in devices for role in device.terms.units]
    return _stacked(_MINUTES, parts)


def periods_frame(devices: Iterable[CheckedDevice]) -> pl.DataFrame:
    """By device, check and time. Findings keep no periods, so the engine is given the same minutes again."""
    parts = []
    for device in devices:
        engine = DeviceEngine(device.terms)
        results = engine.feed(device.minutes)
        for check in device.terms.checks:
            parts.append(_check_periods(device, engine.checks[check.name], results[check.name]))
    return _stacked(_PERIODS, parts)


def _channel_minutes(device: CheckedDevice, role: str) -> pl.DataFrame:
    block = device.minutes
    channel = block.channel(role)
    frame = pl.DataFrame(
        {
            "time": _times(np.arange(block.start, block.end)),
            "mean": _numbers(channel.mean, known=channel.valid),
            "min": _numbers(channel.low, known=channel.valid),
            "max": _numbers(channel.high, known=channel.valid),
            "count": channel.count,
            "quality": _looked_up(channel.quality, _QUALITY_LABELS, str),
            "valid": channel.valid,
            "operating": block.operating(),
            "assumed": block.assumed(),
        }
    )
    return frame.with_columns(device=pl.lit(device.id), channel=pl.lit(role), unit=pl.lit(device.terms.units[role]))


def _check_periods(device: CheckedDevice, engine: CheckEngine, result: CheckResult) -> pl.DataFrame:
    tests: dict[int, str | None] = {}
    limits: dict[int, float] = {}
    for number in np.unique(result.baseline).tolist():
        if baseline := engine.baselines.numbered(number):
            tests[number] = baseline.test
            limits[number] = as_number(baseline.limit)

    periods = result.periods
    frame = pl.DataFrame(
        {
            "start": _times(periods.start),
            "end": _times(periods.end),
            "operating_minutes": periods.stop - periods.first,
            "valid_minutes": periods.valid_minutes,
            "average": _numbers(periods.average, known=periods.enough),
            "test": _looked_up(result.baseline, tests, str),
            "limit": _looked_up(result.baseline, limits, float),
            "verdict": _looked_up(result.verdict, _VERDICT_LABELS, str),
        }
    )
    return frame.with_columns(
        device=pl.lit(device.id),
        check=pl.lit(engine.check.name),
        averaging=pl.lit(engine.window.averaging),
        unit=pl.lit(engine.unit),
    )


def _stacked(schema: pl.Schema, parts: Iterable[pl.DataFrame]) -> pl.DataFrame:
    in_order = [part.select(schema.names()) for part in parts if part.height]
    return pl.concat([pl.DataFrame(schema=schema), *in_order])


def _times(minutes: Ints) -> pl.Series:
    return pl.Series(minutes * MICROS_PER_MINUTE).cast(_COLUMN_TYPES[datetime])


def _numbers(millionths: Ints, known: Flags) -> pl.Series:
    """Null where the number is not known. The engine holds 0 there, which must not pass for a reading."""
    return pl.Series(np.where(known, millionths / MILLION, np.nan), nan_to_null=True)


def _looked_up(codes: Ints | Qualities, table: Mapping[int, object], python_type: type) -> pl.Series:
    """Null where the table lacks the code."""
    return pl.Series(codes).replace_strict(table, default=None, return_dtype=_COLUMN_TYPES[python_type])
