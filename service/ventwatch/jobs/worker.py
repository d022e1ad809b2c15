"""Does one job, given as JSON on standard input, and answers as JSON on standard output."""

import json
import os
import sys
from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

from ventwatch.errors import VentwatchError
from ventwatch.files.options import FileOptions
from ventwatch.store import deadlines
from ventwatch.store.database import Database
from ventwatch.store.entries import Author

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
    from ventwatch.views.file_contents import contents_of_files, tags_as_channels

    zone = ZoneInfo(job["timezone"])
    contents = contents_of_files(_files_of(job), FileOptions(**job["options"]), zone, lambda _: None)
    return tags_as_channels(contents).model_dump(mode="json")


def _files_of(job: _Job) -> list[tuple[str, Path]]:
    return [(name, Path(path)) for name, path in job["files"]]


def _verify(db: Database, job: _Job) -> dict[str, Any]:
    from ventwatch.record.verifying import verify

    with db.reading(job["site"]) as tx:
        return asdict(verify(tx, job["head"]))


def _issue_report(db: Database, job: _Job) -> int:
    from ventwatch.jobs.reporting import ReportOrder, issue_report

    entry, _ = issue_report(db, ReportOrder.model_validate(job["order"]), Author(*job["author"]))
    return entry.number


def _write_report(db: Database, job: _Job) -> None:
    from ventwatch.jobs.reporting import ReportOrder, write_report

    write_report(db, ReportOrder.model_validate(job["order"]), job["form"], Path(job["target"]))


def _compare_reports(db: Database, job: _Job) -> list[list[str]]:
    from ventwatch.jobs.reporting import compare_reports
    from ventwatch.plant.site import Site

    return compare_reports(db, Site.model_validate(job["site"]), job["numbers"], job["now"])


_WORK_OF_KIND: dict[str, Callable[[Database, _Job], object]] = {
    "import": _import,
    "tags": _list_tags,
    "verify": _verify,
    "issue": _issue_report,
    "report": _write_report,
    "compare": _compare_reports,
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
    try:
        with closing(Database(job["db"])) as db, deadlines.within(deadlines.JOB):
            answer = {"result": work(db, job)}
    except VentwatchError as error:
        answer = {"error": str(error), "exit_status": error.exit_status}
    json.dump(answer, sys.stdout)


if __name__ == "__main__":
    main()
