"""Does one job, given as JSON on standard input, and answers as JSON on standard output."""

import json
import os
import sys
from contextlib import closing
from dataclasses import asdict
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

from ventwatch.errors import VentwatchError
from ventwatch.store import deadlines
from ventwatch.store.database import Database
from ventwatch.store.entries import Author


def _do(db: Database, job: dict[str, Any]) -> Any:
    if job["kind"] == "import":
        from ventwatch.files.options import FileOptions
        from ventwatch.jobs.imports import import_paths, preview_paths
        from ventwatch.plant.site import Plant

        messages: list[str] = []
        plant = Plant.model_validate(job["plant"])
        files = [(name, Path(path)) for name, path in job["files"]]
        options = FileOptions(**job["options"])
        author = Author(*job["author"])
        if job.get("preview"):
            changes, contents = preview_paths(db, plant, files, options, author, messages.append)
            return (
                changes.model_dump(mode="json")
                | contents.model_dump(mode="json", include={"files"})
                | {"messages": messages}
            )
        changes = import_paths(db, plant, files, options, author, messages.append, lambda _: None)
        return changes.model_dump(mode="json") | {"messages": messages}

    if job["kind"] == "tags":
        from ventwatch.files.options import FileOptions
        from ventwatch.views.file_contents import contents_of_files, tags_as_channels

        files = [(name, Path(path)) for name, path in job["files"]]
        zone = ZoneInfo(job["timezone"])
        contents = contents_of_files(files, FileOptions(**job["options"]), zone, lambda _: None)
        return tags_as_channels(contents).model_dump(mode="json")

    if job["kind"] == "verify":
        from ventwatch.record.verifying import verify

        with db.reading(job["site"]) as tx:
            return asdict(verify(tx, job["head"]))

    from ventwatch.jobs.reporting import ReportOrder, issue_report, write_report

    order = ReportOrder.model_validate(job["order"])
    if job["kind"] == "issue":
        return issue_report(db, order, Author(*job["author"]))[0].number
    write_report(db, order, job["form"], Path(job["target"]))
    return None


def main() -> None:
    job = json.load(sys.stdin)
    if hasattr(os, "nice") and job["kind"] != "import":  # an import takes the write lock, and must not dawdle with it
        os.nice(10)
    try:
        with closing(Database(job["db"])) as db, deadlines.within(deadlines.JOB):
            answer = {"result": _do(db, job)}
    except VentwatchError as error:
        answer = {"error": str(error), "exit_status": error.exit_status}
    json.dump(answer, sys.stdout)


if __name__ == "__main__":
    main()
