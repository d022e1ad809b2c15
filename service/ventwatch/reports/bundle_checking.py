"""Checks an audit bundle's hashes, and works its excursions out again from its minutes."""

import json
from collections.abc import Callable, Iterator
from datetime import date
from fractions import Fraction
from hashlib import sha256
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from ventwatch.engine.exact import MILLION
from ventwatch.engine.minutes import ChannelMinutes, DeviceMinutes
from ventwatch.errors import InputError
from ventwatch.plant.site import Site
from ventwatch.record.history import JUDGING_KINDS, DeviceHistory
from ventwatch.record.minutes import Extract
from ventwatch.record.replay import derive_excursions
from ventwatch.recorders.files import read_content
from ventwatch.recorders.merging import LONGEST_SPAN_YEARS
from ventwatch.recorders.workbooks import check_archive, unpacked
from ventwatch.reports.bundle import BUNDLE_FORMAT, HISTORY, MANIFEST
from ventwatch.reports.excursions import ExcursionRow
from ventwatch.reports.exports import column_name
from ventwatch.reports.findings import Findings
from ventwatch.reports.listings import summarised
from ventwatch.reports.semiannual import report_minutes
from ventwatch.rules.reporting import DOWNTIME_SHARE, EXCURSION_SHARE
from ventwatch.store.catalog import DeviceRow
from ventwatch.store.entries import Author, Entry
from ventwatch.times import MINUTES_PER_DAY
from ventwatch_drivers.quality import Quality

_LARGEST_UNPACKED = 2**34
_LONGEST_MINUTES = 2 * LONGEST_SPAN_YEARS * 366 * MINUTES_PER_DAY


def check_bundle(path: Path) -> tuple[Site, Findings, list[str]]:
    """What its minutes give, and every way in which that or its files differ from what it says."""
    with check_archive(str(path), read_content(path), _LARGEST_UNPACKED) as archive:
        problems: list[str] = []
        try:
            manifest = json.loads(unpacked(str(path), archive, MANIFEST))
            if manifest["format"] > BUNDLE_FORMAT:
                raise InputError(f"{path}: it was made by a newer ventwatch")
            for name in sorted({*archive.namelist(), *manifest["sha256"]} - {MANIFEST}):
                if name not in archive.namelist() or name not in manifest["sha256"]:
                    problems += (
                        []
                        if name.endswith("/")
                        else [f"{name} was {'removed' if name in manifest['sha256'] else 'added'}"]
                    )
                elif sha256(unpacked(str(path), archive, name)).hexdigest() != manifest["sha256"][name]:
                    problems.append(f"{name} does not match its hash")
            return *_reproduce(manifest, lambda name: unpacked(str(path), archive, name), problems), problems
        except (AttributeError, LookupError, TypeError, ValueError, OverflowError, pl.exceptions.PolarsError) as error:
            raise InputError(f"{path}: the bundle is damaged ({'; '.join(problems) or type(error).__name__})") from None


def _reproduce(manifest: dict[str, Any], read: Callable[[str], bytes], problems: list[str]) -> tuple[Site, Findings]:
    report, findings = json.loads(read("report.json")), Findings()
    site = Site(id=report["site"], name=report["site_name"], timezone=report["timezone"])
    start, end = report_minutes(site, date.fromisoformat(report["first_day"]), date.fromisoformat(report["last_day"]))
    if report["seal"] != manifest["seal"]:
        problems.append("the seal in report.json is not the manifest's")
    history = [Entry(**entry | {"author": Author(**entry["author"])}) for entry in json.loads(read(HISTORY))]
    for name, part in sorted(manifest["devices"].items()):
        own = [entry for entry in history if entry.device == name and entry.kind in JUDGING_KINDS]
        device = DeviceHistory(name, DeviceRow(0, (*part["polled"],) if part["polled"] else None), own)
        if max(end, part["until"]) - min(start, part["since"]) > _LONGEST_MINUTES:
            raise ValueError
        if part["since"] > start or part["until"] < end:
            problems.append(f"the minutes of {name} do not cover the report's days")
        extract: Extract = {
            key: minutes
            for file, units in part["minutes"].items()
            for key, minutes in _minutes(read(file), units).items()
        }
        found = [
            one
            for one in derive_excursions(extract, device, part["since"], part["until"])
            if one.end > start and one.start < end
        ]
        findings.excursions += [
            ExcursionRow.of(name, one) for one in sorted(found, key=lambda one: (one.check, one.detected))
        ]
        findings.summary += summarised(extract, device, start, end, found)

    for what in ("excursions", "summary"):
        worked_out = [row.model_dump(mode="json") for row in getattr(findings, what)]
        stated = [{key: row.get(key) for key in (worked_out[0] if worked_out else ())} for row in report[what]]
        if sorted(map(json.dumps, worked_out)) != sorted(map(json.dumps, stated)):
            problems.append(f"the minutes do not give the {what} in report.json")
    problems += _wrong_totals(report, findings)
    return site, findings


def _wrong_totals(report: dict[str, Any], findings: Findings) -> Iterator[str]:
    """A device's minutes are the union of its checks', so they lie between the largest of those and their sum."""
    if {device["id"] for device in report["devices"]} != {row.device for row in findings.summary}:
        yield "report.json and the manifest have different devices"
    for device in report["devices"]:
        rows, operating = [row for row in findings.summary if row.device == device["id"]], device["operating_minutes"]
        holds = operating >= max((row.operating_minutes for row in rows), default=0)
        holds &= operating <= sum(row.operating_minutes for row in rows)
        for share, minutes, threshold in (
            (device["excursions"], [row.excursion_minutes for row in rows], EXCURSION_SHARE),
            (device["downtime"], [row.downtime_minutes for row in rows], DOWNTIME_SHARE),
        ):
            exact = Fraction(share["minutes"], max(operating, 1))
            holds &= max(minutes, default=0) <= share["minutes"] <= sum(minutes)
            holds &= (share["percent"], share["under_threshold"]) == (float(100 * exact), exact < threshold)
        is_enough = device["excursions"]["under_threshold"] and device["downtime"]["under_threshold"]
        if not holds or device["summary_is_enough"] != is_enough or (report["summary_is_enough"] and not is_enough):
            yield f"the minutes do not give the totals of {device['id']} in report.json"


def _minutes(content: bytes, units: dict[str, str]) -> Extract:
    frame = pl.read_csv(content, infer_schema=False)
    minute = frame["time"].str.to_datetime("%Y-%m-%dT%H:%M:%SZ", time_unit="ms").dt.epoch("ms").to_numpy() // 60_000
    start, end = (int(minute.min()), int(minute.max()) + 1) if len(minute) else (0, 0)
    if end - start > _LONGEST_MINUTES:
        raise ValueError
    extract = {}
    for role, unit in units.items():
        mean, low, high, count = (
            frame[column_name(role, unit, m)].cast(pl.Float64).fill_null(0).to_numpy()
            for m in ("mean", "min", "max", "count")
        )
        quality = frame[column_name(role, unit, "quality")].replace_strict(
            {known.label: known.value for known in Quality}, return_dtype=pl.UInt8
        )
        numbers = (np.rint(column * MILLION).astype(np.int64) for column in (mean, low, high))
        channel = ChannelMinutes.empty(end - start)
        channel.put(
            minute - start,
            ChannelMinutes(next(numbers), next(numbers), next(numbers), count.astype(np.int64), quality.to_numpy()),
        )
        extract[role, unit] = DeviceMinutes(start, end, {role: channel})
    return extract
