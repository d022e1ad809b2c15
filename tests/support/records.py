from tests.support.cases import CASES
from ventwatch.history.devices import load_histories
from ventwatch.store import excursions
from ventwatch.views.devices.minutes_and_periods import summary_rows
from ventwatch.views.excursions.order import check_rank
from ventwatch.views.excursions.rows import ExcursionRow

DIP = CASES["thermal-dip"]


def stored_findings(db, site="riverside"):
    """In the form of a case's expected.json."""
    with db.reading(site) as tx:
        histories = load_histories(tx)
        found = [ExcursionRow.of(row.device, row.excursion) for row in excursions.read_page(tx, excursions.Selection())]
        found.sort(key=lambda row: (row.device, check_rank(histories[row.device], row.check)))
        summary = [row for history in histories.values() for row in summary_rows(tx, history, 0, 2**30)]
    return {
        name: [row.model_dump(mode="json") for row in rows]
        for name, rows in (("excursions", found), ("summary", summary))
    }


def write_rows(path, case, which):
    header, *rows = (case / "data.csv").read_text().splitlines(keepends=True)
    path.write_text(header + "".join(rows[which]))
    return path
