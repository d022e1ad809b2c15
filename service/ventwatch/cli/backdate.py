"""`ventwatch backdate`: apply corrected settings to time that is already on record."""

from datetime import datetime
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from ventwatch.cli.options import Db, PlantFile, tell
from ventwatch.cli.records import open_record
from ventwatch.errors import InputError

if TYPE_CHECKING:
    from ventwatch.history.names import Names
    from ventwatch.plant.site import Site
    from ventwatch.views.entries.rows import Changes

_TIME_FORMS = ["%Y-%m-%d", "%Y-%m-%dT%H:%M", "%Y-%m-%d %H:%M", "%Y-%m-%dT%H:%M:%S", "%Y-%m-%dT%H:%M:%S%z"]


def backdate(
    plant_file: PlantFile,
    device: Annotated[str, typer.Argument(metavar="DEVICE")],
    reason: Annotated[str, typer.Option(help="Why, for the history and the report.")],
    since: Annotated[
        datetime | None,
        typer.Option(formats=_TIME_FORMS, metavar="TIME", help="A local day or time. Default: the record's start."),
    ] = None,
    old_readings: Annotated[
        Literal["relabel", "convert"] | None,
        typer.Option(help="If a unit has changed: were the numbers in the new unit all along, or in the old?"),
    ] = None,
    preview: Annotated[bool, typer.Option("--preview", help="Only show what would change.")] = False,
    db: Db = None,
) -> None:
    """Judge a device's earlier minutes on the checks, channels and time zone that the plant file now gives."""
    from ventwatch.cli.authors import local_author
    from ventwatch.history.backdating import Backdating
    from ventwatch.history.names import Names
    from ventwatch.inputs.tables import suggest
    from ventwatch.record.changes.plant_sync import backdate_plant_file
    from ventwatch.rules.requirements import BBB, SUBPART_BBB
    from ventwatch.store import entries
    from ventwatch.store.lock import CollectorLock
    from ventwatch.views.entries.rows import Changes
    from ventwatch.views.entries.wording import EntryWording

    if not reason.strip():
        raise InputError("--reason: say why the earlier settings were wrong")
    with open_record(plant_file, db, must_exist=True) as (plant, database):
        if device not in plant.devices:
            raise InputError(f"the plant file has no device '{device}'; {suggest(device, plant.devices)}")
        backdating = Backdating.model_construct(since=since, old_readings=old_readings)
        is_collecting = CollectorLock(database, plant.site.id).is_taken()
        try:
            amendment = backdate_plant_file(
                database, plant, device, backdating, local_author(reason), preview, is_collecting
            )
        except InputError as error:
            raise InputError(_with_flag_names(str(error))) from None
        with database.reading(plant.site.id) as tx:
            history = {entry.number: entry for entry in (*entries.read(tx), *amendment.entries)}
            changes = Changes.previewed(tx, amendment) if preview else Changes.of(amendment, applied=True)
    names = Names.of_plant(plant)
    names.requirements.setdefault(BBB, SUBPART_BBB.name)
    print(f"{names.device(device)}: {EntryWording(history, plant.site.zone).describe(amendment.entries[-1])}")
    _print_changes(plant.site, names, changes)


def _with_flag_names(message: str) -> str:
    field, _, rest = message.partition(": ")
    return f"--{field.replace('_', '-')}: {rest}" if field in ("since", "old_readings") else message


def _print_changes(site: "Site", names: "Names", changes: "Changes") -> None:
    from ventwatch.plant.wording import breach_and_limit, counted, local_span, local_time

    for warning in changes.warnings:
        tell(f"note: {names.in_message(warning)}")
    _print_times(site, names, changes)
    for fate, rows in (("superseded", changes.superseded), ("added", changes.added)):
        print(f"{counted(len(rows), 'excursion')} {'' if changes.applied else 'would be '}{fate}{':' if rows else '.'}")
        for row in rows:
            worst, limit = breach_and_limit(row.worst, row.limit, row.unit)
            times = f"{local_span(row.start, row.end, site.zone)}, detected {local_time(row.detected, site.zone)}"
            print(f"  {names.device_check(row.device, row.check)}, {times}: worst {worst}, limit {limit}")
            if row.cause:
                print(f"    cause: {row.cause}")
    print(f"Entered as entry {changes.entries[-1].number}." if changes.applied else "Nothing was entered.")


def _print_times(site: "Site", names: "Names", changes: "Changes") -> None:
    from ventwatch.plant.wording import duration, local_span

    if changes.span:
        span = changes.span
        print(f"It covers {duration(span.minutes)}, from {local_span(span.start, span.end, site.zone)}.")
    for row in changes.times:
        print(f"{names.requirement(row.requirement)}, {row.first_day} to {row.last_day}:")
        for label, before, after in (
            ("downtime", row.before.downtime_minutes, row.after.downtime_minutes),
            ("not judged", row.before.unjudged_minutes, row.after.unjudged_minutes),
            ("in excursion", row.before.excursion_minutes, row.after.excursion_minutes),
        ):
            print(f"  {label}: {duration(before)} now, {duration(after)} afterwards")
