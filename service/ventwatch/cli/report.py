"""`ventwatch report`."""

from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ventwatch.cli.options import Db, PlantFile, tell
from ventwatch.cli.records import open_record
from ventwatch.errors import InputError, VentwatchError
from ventwatch.rules.requirements import BBB

if TYPE_CHECKING:
    from ventwatch.plant.site import Plant
    from ventwatch.reports.model import Report
    from ventwatch.store.transaction import Tx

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
    reason: Annotated[
        str | None, typer.Option(help="Why, for the history. If points are open, the filed copy prints it.")
    ] = None,
    requirement: Annotated[str, typer.Option(metavar="ID", help="Its id in the plant file; bbb is Subpart BBB.")] = BBB,
    certification: Annotated[
        bool, typer.Option("--certification", help="Its annual compliance certification, with a row for each term.")
    ] = False,
) -> None:
    """Write a requirement's report, for any span of days."""
    from tempfile import TemporaryDirectory

    from ventwatch.cli.authors import local_author
    from ventwatch.jobs.reporting import ReportOrder, issue_report, write_report
    from ventwatch.record.changes.plant_sync import adopt_new_tests, unadopted_checks, unadopted_unit_corrections
    from ventwatch.reports.assembly import report_minutes
    from ventwatch.store import report_files

    form = out.suffix.lower().removeprefix(".")
    if form not in ("pdf", "xlsx", "json", *(() if issue else ("zip",))):
        raise InputError("--out must end in .pdf, .xlsx or .json; or, without --issue, in .zip for the audit bundle")
    if not out.parent.is_dir() or out.is_dir():
        raise InputError(f"--out: {out} is not a file in an existing folder")
    with open_record(plant_file, db, must_exist=True) as (plant, database):
        report_minutes(plant.site, first.date(), last.date())
        for difference in adopt_new_tests(database, plant, local_author("the plant file says so")):
            tell(f"warning: the plant file differs from the record in {difference}; `run` or `import` would enter that")
        author = local_author(reason or "periodic report")
        order = ReportOrder(site=plant.site, first_day=first.date(), last_day=last.date(), now=author.micros)
        order.requirement = requirement
        order.certification = certification
        with database.reading(plant.site.id) as tx:
            _require_on_record(tx, plant, requirement)
            order.mistaken_devices = unadopted_unit_corrections(tx, plant)
            order.unadopted_devices = unadopted_checks(tx, plant, requirement)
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
    _print_result(made, out)
    _print_issue_reason(made, was_given=bool(reason))


def _require_on_record(tx: "Tx", plant: "Plant", requirement: str) -> None:
    from ventwatch.history.site import recorded_requirements
    from ventwatch.inputs.tables import suggest

    known = recorded_requirements(tx)
    if requirement in known:
        return
    if requirement in plant.requirements:
        raise InputError(
            f"--requirement: '{requirement}' is in the plant file, but the record has not been judged by it; "
            "to judge the past by it, run `ventwatch backdate` for each of its devices"
        )
    hint = suggest(requirement, [*known, *plant.requirements])
    raise InputError(f"--requirement: there is no requirement '{requirement}'; {hint}")


def _print_result(made: "Report", out: Path) -> None:
    from ventwatch.compliance.breaches.listing import counts_in_words
    from ventwatch.reports.sections.revisions import revision_sentences
    from ventwatch.views.excursions.headlines import unjudged_sentences

    for point in made.open_points:
        tell(f"unexplained: {point.text}")
    if made.certification:
        print(f"Wrote {out}. {made.title}{f', due {made.due}' if made.due else ''}. {made.certification.result}")
    elif made.has_summary_form:
        verdict = "the summary is enough" if made.summary_is_enough else "the full report is required"
        is_judged = any(row.operating_minutes > row.unjudged_minutes for row in made.summary)
        counts = counts_in_words((row.kind for row in made.breaches), made.requirement.term)
        result = ", ".join(counts) or (f"0 {made.requirement.term}s" if is_judged else "no time was judged")
        print(f"Wrote {out}: {result}; {verdict}.")
    else:
        print(f"Wrote {out}, under {made.requirement.name}{f', due {made.due}' if made.due else ''}.")
    differences = made.earlier_copy.differences if made.earlier_copy else []
    amendments = [f"Differs from the issued report: {text}" for text in differences]
    for sentence in (
        *made.statements,
        *unjudged_sentences(made.summary, made.names),
        *revision_sentences(made),
        *amendments,
    ):
        print(sentence)


def _print_issue_reason(made: "Report", was_given: bool) -> None:
    from ventwatch.plant.wording import counted

    if made.issue_reason is None:
        return
    print(f"The report was issued with {counted(len(made.open_points), 'point')} open, and the filed copy says so.")
    recorded = f'"{made.issue_reason.why}", by {made.issue_reason.who}'
    if was_given:
        print(f"Your reason was recorded: {recorded}.")
    else:
        print(f"No --reason was given, so the reason on record is {recorded}.")
