"""Lists the tags of recorder files, each with its line for the plant file."""

import json
import re
import tomllib
from collections.abc import Callable, Sequence
from pathlib import Path
from zoneinfo import ZoneInfo

from ventwatch.checking.file_rows import FileContents, FileRow, Tag, TagRow, Tags
from ventwatch.files.formats.recordings import read_each
from ventwatch.files.headings.stated_units import Sureness
from ventwatch.files.inspection import InspectedTable, TagSummary, inspect_recording
from ventwatch.files.options import FileOptions
from ventwatch.plant.units import UNITS_OF_ROLE, conversion, is_plant_unit
from ventwatch.times import MICROS_PER_SECOND, time_of_micros

_MOST_MARKS_SHOWN = 5
_WORDS_OF_ROLES = {"inlet": r"inlet|\bin\b|upstream", "outlet": r"outlet|\bout\b|downstream"}


def contents_of_files(
    files: Sequence[tuple[str, Path]], options: FileOptions, zone: ZoneInfo | None, progress: Callable[[str], None]
) -> FileContents:
    """`files` are names and paths. With no `zone`, times that name none are taken as UTC, with a warning."""
    contents = FileContents()
    site_zone = zone or ZoneInfo("UTC")
    for table in read_each(files, lambda recording: inspect_recording(recording, options, site_zone, progress)):
        contents.files.append(_file_row(table))
        contents.warnings += table.warnings
        if zone is None and table.is_on_site_clock:
            fix = "give --timezone, such as America/Chicago"
            contents.warnings.append(f"{table.name}: its times name no zone, and are shown as if in UTC; {fix}")
    return contents


def tags_as_channels(contents: FileContents) -> Tags:
    """Each name once."""
    tags = [_as_channel(row.name, row.channel_line, row) for file in contents.files for row in file.tags]
    tags += [_as_channel(name, switch_line(name), None) for file in contents.files for name in file.switches]
    return Tags(tags=list({tag.name: tag for tag in tags}.values()), warnings=contents.warnings)


def _as_channel(name: str, channel_line: str | None, figures: TagRow | None) -> Tag:
    if channel_line is None:
        return Tag(name=name, role=None, channel={"column": name}, figures=figures)
    [(role, channel)] = tomllib.loads(channel_line).items()
    sure = {key: value for key, value in channel.items() if value != "?" or key == "column"}
    return Tag(name=name, role=role, channel=sure, figures=figures)


def _file_row(table: InspectedTable) -> FileRow:
    return FileRow(
        name=table.name,
        layout=table.layout,
        rows=table.rows,
        stated_zone=table.zone,
        zone_used=" and ".join(table.zones_used),
        tags=[_tag_row(tag) for tag in table.tags if tag.numbers],
        switches=[tag.name for tag in table.tags if tag.switch_words and not tag.numbers],
        only_text=[tag.name for tag in table.tags if tag.bad and not tag.switch_words and not tag.numbers],
    )


def _tag_row(tag: TagSummary) -> TagRow:
    stated = tag.unit if tag.unit and tag.unit.sureness >= Sureness.HINT else None
    return TagRow(
        name=tag.name,
        unit=stated.unit if stated and is_plant_unit(stated.unit) else None,
        good=tag.good,
        bad=tag.bad,
        first=time_of_micros(tag.first_micros),
        last=time_of_micros(tag.last_micros),
        min=tag.low if tag.good else None,
        max=tag.high if tag.good else None,
        mean=float(f"{tag.total / tag.good:.13g}") if tag.good else None,
        interval_seconds=tag.gaps.median() / MICROS_PER_SECOND or None,
        bad_marks=dict(tag.bad_marks.most_common(_MOST_MARKS_SHOWN)),
        stated_unit=stated.text if stated else None,
        channel_line=_channel_line(tag, stated.unit if stated else None, is_stated=stated is not None),
    )


def switch_line(name: str) -> str:
    return f"operating = {{ column = {_quoted(name)} }}"


def _channel_line(tag: TagSummary, unit: str | None, is_stated: bool) -> str | None:
    """A unit that the file does not state is left for a person to fill in, and is never guessed."""
    if tag.is_counter:
        return None
    if not is_stated and tag.good and tag.is_on_or_off:
        return switch_line(tag.name)
    column = f"column = {_quoted(tag.whole_name or tag.name)}"
    if unit is None or (tag.unit is not None and tag.unit.text == "K"):  # K is also a type of thermocouple
        file_unit = ', file_unit = "?"' if is_stated else ""
        return f'{_role(tag.name, "degF")} = {{ unit = "?", {column}{file_unit} }}'
    plant_units = [own for units in UNITS_OF_ROLE.values() for own in units if conversion(unit, own)]
    if not plant_units:
        return None
    own = unit if is_plant_unit(unit) else plant_units[0]
    is_sure = unit == own and tag.unit is not None and tag.unit.sureness > Sureness.HINT
    file_unit = "" if is_sure else f', file_unit = "{unit}"'
    return f'{_role(tag.name, own)} = {{ unit = "{own}", {column}{file_unit} }}'


def _role(name: str, unit: str) -> str:
    """The likeliest of those that can have this unit."""
    words = re.sub(r"[\W_]+", " ", name.lower())
    side = next((role for role, pattern in _WORDS_OF_ROLES.items() if re.search(pattern, words)), None)
    if unit in UNITS_OF_ROLE["combustion"]:
        return side or "combustion"
    if unit in UNITS_OF_ROLE["organics"]:
        return "organics"
    return f"{side}_pressure" if side else "pressure_drop"


def _quoted(text: str) -> str:
    """As TOML writes a string."""
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")
