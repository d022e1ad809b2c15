"""`ventwatch check` as a function, with its result as data frames."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from pathlib import Path

import polars as pl

from ventwatch.checking.file_check import findings_in_files
from ventwatch.checking.findings import Findings
from ventwatch.engine.minutes import DeviceMinutes
from ventwatch.engine.terms import Terms
from ventwatch.files.options import DateOrder, DecimalMark, RecorderClock
from ventwatch.history.names import Names
from ventwatch.notebook.arguments import FilePath, as_paths, as_plant, file_options
from ventwatch.notebook.frames import CheckedDevice, minutes_frame, periods_frame, rows_frame
from ventwatch.plant import file as plant_file
from ventwatch.plant.site import Plant
from ventwatch.views.excursions.headlines import missing_sentence, unjudged_sentences
from ventwatch.views.excursions.rows import ExcursionRow, MissingDataRow, SummaryRow


class CheckedFiles:
    """What `check_files` found. Times are in UTC, and each frame is made when it is first used."""

    def __init__(self, plant: Plant, findings: Findings, devices: Sequence[CheckedDevice], read: Sequence[str]) -> None:
        self._plant = plant
        self._findings = findings
        self._devices = devices
        self._read = read

    @cached_property
    def excursions(self) -> pl.DataFrame:
        """A row for each excursion. An empty frame is no all-clear until `summary` shows that the time was judged."""
        return rows_frame(ExcursionRow, self._findings.excursions)

    @cached_property
    def summary(self) -> pl.DataFrame:
        """A row for each check: its minutes of operation, downtime and excursion, and those that were not judged."""
        return rows_frame(SummaryRow, self._findings.summary)

    @cached_property
    def missing_data(self) -> pl.DataFrame:
        """A row for each run of periods with too little valid data, where its requirement makes that a breach."""
        return rows_frame(MissingDataRow, self._findings.missing_data)

    @cached_property
    def periods(self) -> pl.DataFrame:
        """A row for each period of each check, with its verdict."""
        return periods_frame(self._devices)

    @cached_property
    def minutes(self) -> pl.DataFrame:
        """A row for each minute of each channel. The numbers of a minute that is not valid are null."""
        return minutes_frame(self._devices)

    @cached_property
    def warnings(self) -> pl.DataFrame:
        """A row for each warning that the command would print."""
        return pl.DataFrame({"warning": self._findings.warnings}, schema={"warning": pl.String})

    def __repr__(self) -> str:
        """The headline, the time that was not judged, every warning, and what was read."""
        findings = self._findings
        names = Names.of_plant(self._plant)
        lines = [f"{self._plant.site.name}: {findings.headline}."]
        lines += [f"{missing_sentence(row, self._plant.site.zone, names)}." for row in findings.missing_data]
        lines += unjudged_sentences(findings.summary, names) or ["All operating time was judged."]
        lines += [f"warning: {names.in_message(warning)}" for warning in findings.warnings]
        lines += [f"read {file}" for file in self._read]
        return "\n".join(lines)


def load_plant(path: FilePath) -> Plant:
    """Read a plant file. Raises InputError, naming each wrong key and its fix."""
    return plant_file.load_plant(Path(path))


def check_files(
    plant: Plant | FilePath,
    files: FilePath | Iterable[FilePath],
    *,
    date_order: DateOrder | None = None,
    decimal: DecimalMark | None = None,
    clock: RecorderClock | None = None,
) -> CheckedFiles:
    """Find the excursions in one recorder file or several, as `ventwatch check` does with the same options."""
    options = file_options(date_order, decimal, clock)
    plant = as_plant(plant)
    paths = as_paths("files", files)

    devices: list[CheckedDevice] = []
    read: list[str] = []

    def keep_device(device_id: str, terms: Terms, minutes: DeviceMinutes) -> None:
        devices.append(CheckedDevice(device_id, terms, minutes))

    findings = findings_in_files(
        plant, paths, options, on_file=lambda file: read.append(str(file)), on_device=keep_device
    )
    return CheckedFiles(plant, findings, devices, read)
