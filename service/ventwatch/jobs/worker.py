"""Does one job, given as JSON on standard input. It answers with a line of JSON, and then the file if it makes one."""

import json
import os
import sys
from base64 import b64decode
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, suppress
from dataclasses import asdict
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

from ventwatch.errors import VentwatchError
from ventwatch.files.options import FileOptions
from ventwatch.store import deadlines
from ventwatch.store.database import Database
from ventwatch.store.entries import Author
from ventwatch.views.csv import for_excel, models_as_csv

_Job = dict[str, Any]


def _import(db: Database, job: _Job) -> dict[str, Any]:
    from ventwatch.jobs.imports import import_paths, preview_paths
    from ventwatch.plant.site import Plant

    messages: list[str] = []
    plant = Plant.model_validate(job["plant"])
    options = FileOptions(**job["options"])
    author = Author(*job["author"])
    if job.get("preview"):
        changes, contents = preview_paths(db, plant, _files_of(job), options, author, messages.append)
        files = contents.model_dump(mode="json", include={"files"})
        return changes.model_dump(mode="json") | files | {"messages": messages}
    changes = import_paths(db, plant, _files_of(job), options, author, messages.append, lambda _: None)
    return changes.model_dump(mode="json") | {"messages": messages}


def _list_tags(db: Database, job: _Job) -> dict[str, Any]:
    from ventwatch.checking.file_contents import contents_of_files, tags_as_channels

    zone = ZoneInfo(job["timezone"])
    contents = contents_of_files(_files_of(job), FileOptions(**job["options"]), zone, lambda _: None)
    return tags_as_channels(contents).model_dump(mode="json")


def _files_of(job: _Job) -> list[tuple[str, Path]]:
    return [(name, Path(path)) for name, path in job["files"]]


def _verify(db: Database, job: _Job) -> dict[str, Any]:
    from ventwatch.record.seals.verifying import verify

    with db.reading(job["site"]) as tx:
        return asdict(verify(tx, job["head"]))


def _issue_report(db: Database, job: _Job) -> int:
    from ventwatch.jobs.reporting import ReportOrder, issue_report

    entry, _ = issue_report(db, ReportOrder.model_validate(job["order"]), Author(*job["author"]))
    return entry.number


def _write_report(db: Database, job: _Job) -> None:
    from ventwatch.jobs.reporting import ReportOrder, write_report

    write_report(db, ReportOrder.model_validate(job["order"]), job["form"], Path(job["target"]))


def _write_inventory(db: Database, job: _Job) -> None:
    from ventwatch.jobs.reporting import InventoryOrder, write_inventory

    write_inventory(db, InventoryOrder.model_validate(job["order"]), job["form"], Path(job["target"]))


def _compare_reports(db: Database, job: _Job) -> list[list[str]]:
    from ventwatch.jobs.reporting import compare_reports
    from ventwatch.plant.site import Site

    return compare_reports(db, Site.model_validate(job["site"]), job["numbers"], job["now"])


def _certified_term(db: Database, job: _Job) -> dict[str, Any]:
    from ventwatch.jobs.reporting import ReportOrder, certified_term

    return certified_term(db, ReportOrder.model_validate(job["order"]), job["term"]).model_dump(mode="json")


def _read_months(db: Database, job: _Job) -> list[tuple[str, str, dict[str, Any]]]:
    from ventwatch.files.month_sheets import read_months

    months = read_months(job["name"], b64decode(job["content"]), job["decimal"])
    return [
        (facility, day.isoformat(), usage.model_dump(mode="json", exclude_unset=True))
        for (facility, day), usage in months.items()
    ]


def _read_materials(db: Database, job: _Job) -> dict[str, Any]:
    from ventwatch.jobs.book_files import materials_in

    return materials_in(job["name"], b64decode(job["content"]), FileOptions(job["date_order"], job["decimal"]))


def _read_usage(db: Database, job: _Job) -> dict[str, Any]:
    from ventwatch.jobs.book_files import usage_in

    options = FileOptions(job["date_order"], job["decimal"])
    return usage_in(db, job["site_id"], job["name"], b64decode(job["content"]), options)


def _print_entry(db: Database, job: _Job) -> Iterator[bytes]:
    from ventwatch.history.names import Names
    from ventwatch.jobs.entry_reports import entry_report
    from ventwatch.plant.site import Site

    site = Site.model_validate(job["site"])
    return iter([entry_report(db, site, job["number"], job["simulated"], Names(**job["names"]), job["now"])])


def _export_excursions(db: Database, job: _Job) -> Iterator[bytes]:
    from ventwatch.jobs.exports import excursions_file
    from ventwatch.store.excursions import Selection

    return _csv(excursions_file(partial(db.reading, job["site_id"]), Selection(**job["selection"])))


def _export_breaches(db: Database, job: _Job) -> Iterator[bytes]:
    from ventwatch.views.breaches.listing import BreachSelection, listed_breaches
    from ventwatch.views.breaches.rows import CSV_COLUMNS, BreachRow

    with db.reading(job["site_id"]) as tx:
        listing = listed_breaches(tx, BreachSelection(**job["selection"]), job["now"])
    return _csv(models_as_csv(BreachRow, listing.items, CSV_COLUMNS))


def _export_journal(db: Database, job: _Job) -> Iterator[bytes]:
    from ventwatch.store.alarms import JournalSearch
    from ventwatch.views.alarms.rows import JournalRow, whole_journal

    search = job["search"] and JournalSearch(**job["search"])
    rows = whole_journal(partial(db.reading, job["site_id"]), job["start_micros"], job["end_micros"], search)
    return _csv(models_as_csv(JournalRow, rows))


def _export_minutes(db: Database, job: _Job) -> Iterator[bytes]:
    from ventwatch.jobs.exports import minutes_file

    return _csv(minutes_file(partial(db.reading, job["site_id"]), job["device"], job["start"], job["end"]))


def _export_periods(db: Database, job: _Job) -> Iterator[bytes]:
    from ventwatch.jobs.exports import periods_file

    return _csv(periods_file(partial(db.reading, job["site_id"]), job["device"], job["start"], job["end"]))


def _csv(pieces: Iterator[str]) -> Iterator[bytes]:
    # The first is made now, so that a refusal comes before any of the file.
    first = next(pieces)
    return (piece.encode() for piece in for_excel(chain([first], pieces)))


_WORK_OF_KIND: dict[str, Callable[[Database, _Job], object]] = {
    "import": _import,
    "tags": _list_tags,
    "verify": _verify,
    "issue": _issue_report,
    "report": _write_report,
    "inventory": _write_inventory,
    "compare": _compare_reports,
    "term": _certified_term,
    "months": _read_months,
    "materials": _read_materials,
    "usage": _read_usage,
    "entry": _print_entry,
    "excursions": _export_excursions,
    "breaches": _export_breaches,
    "journal": _export_journal,
    "minutes": _export_minutes,
    "periods": _export_periods,
}


def _offer_to_be_killed_first() -> None:
    """When memory runs out, Linux would otherwise end the largest process, which may be the one that polls."""
    with suppress(OSError):
        Path("/proc/self/oom_score_adj").write_text("1000")


def main() -> None:
    _offer_to_be_killed_first()
    job = json.load(sys.stdin)
    if hasattr(os, "nice") and job["kind"] != "import":  # an import takes the write lock, and must not dawdle with it
        os.nice(10)
    work = _WORK_OF_KIND[job["kind"]]
    with ExitStack() as working:
        try:
            db = working.enter_context(closing(Database(job["db"])))
            working.enter_context(deadlines.within(deadlines.JOB))
            result = work(db, job)
        except VentwatchError as error:
            _answer({"error": str(error), "error_kinds": [kind.__name__ for kind in type(error).mro()]})
            return
        if isinstance(result, Iterator):
            _answer({"result": None})
            sys.stdout.buffer.writelines(result)
        else:
            _answer({"result": result})


def _answer(answer: dict[str, object]) -> None:
    print(json.dumps(answer), flush=True)


if __name__ == "__main__":
    main()
