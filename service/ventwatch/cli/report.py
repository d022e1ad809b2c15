"""`ventwatch report`."""

from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer

from ventwatch.cli.options import Db, PlantFile, Reason, tell
from ventwatch.cli.records import open_record
from ventwatch.errors import InputError, VentwatchError

FirstDay = Annotated[
    datetime, typer.Option("--from", formats=["%Y-%m-%d"], metavar="DATE", help="The first local day.")
]
LastDay = Annotated[datetime, typer.Option("--to", formats=["%Y-%m-%d"], metavar="DATE", help="The last local day.")]


def report(
    plant_file: PlantFile,
    first: FirstDay,
    last: LastDay,
    out: Annotated[Path, typer.Option(help="A .pdf, .xlsx or .json file; or .zip, for the audit bundle.")],
    db: Db = None,
    issue: Annotated[bool, typer.Option("--issue", help="Also store it in the record, for good.")] = False,
    reason: Reason = None,
) -> None:
    """Write the semiannual report, for any span of days."""
    from tempfile import TemporaryDirectory

    from ventwatch.cli.authors import local_author
    from ventwatch.jobs.reporting import ReportOrder, issue_report, write_report
    from ventwatch.record.plant_sync import adopt_new_tests, unadopted_unit_corrections
    from ventwatch.reports.revised_excursions import revision_sentences
    from ventwatch.reports.semiannual import report_minutes
    from ventwatch.store import report_files
    from ventwatch.views.headlines import unjudged_sentences

    form = out.suffix.lower().removeprefix(".")
    if form not in ("pdf", "xlsx", "json", *(() if issue else ("zip",))):
        raise InputError("--out must end in .pdf, .xlsx or .json; or, without --issue, in .zip for the audit bundle")
    if not out.parent.is_dir() or out.is_dir():
        raise InputError(f"--out: {out} is not a file in an existing folder")
    with open_record(plant_file, db, must_exist=True) as (plant, database):
        report_minutes(plant.site, first.date(), last.date())
        for difference in adopt_new_tests(database, plant, local_author("the plant file says so")):
            tell(f"warning: the plant file differs from the record in {difference}; `run` or `import` would enter that")
        author = local_author(reason or "semiannual report")
        order = ReportOrder(site=plant.site, first_day=first.date(), last_day=last.date(), now=author.micros)
        with database.reading(plant.site.id) as tx:
            order.mistaken_devices = unadopted_unit_corrections(tx, plant)
        try:
            with TemporaryDirectory(dir=out.parent, prefix=".ventwatch-") as folder:
                unfinished = Path(folder, "report")
                if issue:
                    entry, made = issue_report(database, order, author)
                    tell(f"Issued as entry {entry.number}.")
                    with database.reading(plant.site.id) as tx:
                        unfinished.write_bytes(report_files.read(tx, entry.number, form) or b"")
                else:
                    made = write_report(database, order, form, unfinished)
                unfinished.replace(out)
        except OSError as error:
            raise VentwatchError(f"cannot write {out}: {error.strerror}") from None
    for gap in made.unexplained:
        tell(f"unexplained: {gap}")
    verdict = "the summary is enough" if made.summary_is_enough else "the full report is required"
    is_judged = made.excursions or any(row.operating_minutes > row.unjudged_minutes for row in made.summary)
    result = f"{len(made.excursions):,} excursion(s)" if is_judged else "no time was judged"
    print(f"Wrote {out}: {result}; {verdict}.")
    for sentence in (*unjudged_sentences(made.summary), *revision_sentences(made)):
        print(sentence)
