"""A late fact is worked out on a snapshot, which someone else's can make out of date."""

from concurrent.futures import ThreadPoolExecutor

from tests.support.clock import micros
from tests.support.databases import assert_verifies, every_database
from tests.support.records import DIP, stored_findings
from ventwatch.compliance.performance_tests import stated_test_entry
from ventwatch.history.devices import load_history
from ventwatch.history.late_facts import Exclusion, exclusion_entry
from ventwatch.plant.devices import PerformanceTest
from ventwatch.record.changes.amending import amend
from ventwatch.store.entries import Author

AUTHOR = Author("engineer", "a late fact", micros("2026-03-03T00:00:00Z"))
RETEST = {"id": "retest", "ended": "2026-03-02T05:00:00Z", "passed": True, "averages": {"combustion": 810}}
REPAIR = {"kind": "maintenance", "start": "2026-03-02T10:00:00Z", "end": "2026-03-02T10:10:00Z"}


def draft_retest(tx):
    return [stated_test_entry(tx, load_history(tx, "unit-1"), PerformanceTest.model_validate(RETEST), AUTHOR)]


@every_database
def test_an_amendment_that_another_overtakes_takes_both_facts_into_account(ventwatch, db, db_target):
    assert ventwatch("import", DIP / "plant.toml", DIP / "data.csv", "--db", db_target).status == 0
    overtaking = []

    def draft_repair(tx):
        history = load_history(tx, "unit-1")
        if not overtaking:
            with ThreadPoolExecutor() as someone_else:
                overtaking.append(someone_else.submit(amend, db, "riverside", draft_retest).result())
        return [exclusion_entry(history, Exclusion.model_validate(REPAIR), AUTHOR)]

    [repair] = amend(db, "riverside", draft_repair).entries

    [retest] = overtaking[0].entries
    findings = stored_findings(db)
    assert repair.number == retest.number + 1
    assert [(found["test"], found["limit"]) for found in findings["excursions"]] == [("retest", 782)]
    assert findings["summary"][0]["downtime_minutes"] == 10
    assert_verifies(db)
