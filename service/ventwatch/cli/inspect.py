"""`ventwatch inspect`: what recorder files hold."""

from typing import TYPE_CHECKING, Annotated, Literal
from zoneinfo import ZoneInfo

import typer

from ventwatch.cli.options import ClockFlag, DateOrderFlag, DecimalFlag, RecorderFiles, tell
from ventwatch.cli.output import print_json
from ventwatch.cli.progress import Progress
from ventwatch.files.options import FileOptions

if TYPE_CHECKING:
    from ventwatch.checking.file_rows import FileRow, TagRow


def inspect(
    files: RecorderFiles,
    timezone: Annotated[
        str | None, typer.Option(metavar="ZONE", help="The plant's, such as America/Chicago, for times that name none.")
    ] = None,
    output: Annotated[Literal["table", "json"], typer.Option("--format")] = "table",
    date_order: DateOrderFlag = None,
    decimal: DecimalFlag = None,
    clock: ClockFlag = None,
) -> None:
    """Show the tags in recorder files, and the lines to paste into a plant file. Needs no plant file."""
    from ventwatch.checking.file_contents import contents_of_files
    from ventwatch.files.formats.recordings import named

    zone = None if timezone is None else _zone(timezone)
    contents = contents_of_files(named(files), FileOptions(date_order, decimal, clock), zone, Progress())
    for warning in contents.warnings:
        tell(f"warning: {warning}")
    if output == "json":
        print_json(contents)
        return
    for file in contents.files:
        _print_file(file, zone or ZoneInfo("UTC"))
    _print_channel_lines(contents.files)


def _zone(name: str) -> ZoneInfo:
    from ventwatch.inputs.mistakes import validated
    from ventwatch.plant.site import Site

    return validated(Site, {"id": "site", "name": "Site", "timezone": name}).zone


def _print_file(file: "FileRow", zone: ZoneInfo) -> None:
    from ventwatch.cli.tables import print_table
    from ventwatch.plant.units import symbol
    from ventwatch.plant.wording import counted, local_time, measured

    def cells(tag: "TagRow") -> list[str]:
        unit = symbol(tag.unit) if tag.unit else tag.stated_unit or "not stated"
        interval = f"{tag.interval_seconds:,g} s" if tag.interval_seconds else ""
        figures = ["" if value is None else measured(value) for value in (tag.min, tag.mean, tag.max)]
        marks = ", ".join(f"{mark or 'empty'} ({count:,})" for mark, count in tag.bad_marks.items())
        span = [local_time(tag.first, zone), local_time(tag.last, zone)]
        return [tag.name, unit, *span, interval, *figures, f"{tag.good:,}", f"{tag.bad:,}", marks]

    in_zone = f", with times read in {file.zone_used}" if file.zone_used else ""
    print(f"{file.name}: {file.layout} layout, {counted(file.rows, 'row')}{in_zone}")
    numeric = ["Every", "Min", "Mean", "Max", "Good", "Bad"]
    print_table(["Tag", "Unit", "First", "Last", *numeric, "Bad marks"], map(cells, file.tags), numeric)
    if file.switches:
        print(f"On or off, in words: {', '.join(file.switches)}")
    if file.only_text:
        print(f"Only text, and no number: {', '.join(file.only_text)}")
    print()


def _print_channel_lines(files: list["FileRow"]) -> None:
    from ventwatch.checking.file_contents import switch_line

    lines = [tag.channel_line for file in files for tag in file.tags if tag.channel_line]
    lines += [switch_line(name) for file in files for name in file.switches]
    if not lines:
        print("No tag here is in a unit that a channel can have.")
        return
    print("# Paste the lines that you need under [devices.NAME.channels] in the plant file.")
    print("# The role that starts each line is a guess: check it, and use each role once for a device.")
    if any('"?"' in line for line in lines):
        print('# In place of "?", put the unit that the recorder shows, such as "degF" or "ppmv".')
    print(*dict.fromkeys(lines), sep="\n")
