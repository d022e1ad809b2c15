"""The simulated plant's tests, months and notes."""

from datetime import timedelta

from ventwatch.compliance.calibrations import Calibration, calibration_entry
from ventwatch.compliance.months import Facilities
from ventwatch.compliance.performance_tests import calculated_test_entry
from ventwatch.history.devices import load_history
from ventwatch.history.late_facts import Note, note_entry
from ventwatch.record.amending import amend
from ventwatch.rules.month import Usage
from ventwatch.rules.performance import ControlTest
from ventwatch.store import entries, excursions
from ventwatch.store.database import Database
from ventwatch.store.entries import Author
from ventwatch.times import time_of_micros


def enter_paperwork(db: Database, site_id: str, author: Author) -> None:
    now = time_of_micros(author.micros).replace(minute=0, second=0, microsecond=0)
    hour = timedelta(hours=1)
    runs = [
        {
            "start": now - (69 - 2 * number) * hour,
            "end": now - (68 - 2 * number) * hour,
            "before": [{"ppmv": inlet, "flow": 9800}],
            "after": [{"ppmv": outlet, "flow": 10_900}],
            "fugitive": [{"ppmv": 430, "flow": 8100}],
        }
        for number, (inlet, outlet) in enumerate(((1980, 52), (2040, 57), (2010, 49)))
    ]
    opening = {"name": "the conveyor entry", "square_metres": 0.4, "velocities": [34, 36, 35, 33, 37, 36] * 2}
    test = ControlTest.model_validate({"operation": "sidewall", "runs": runs, "openings": [opening]})
    amend(db, site_id, lambda tx: [calculated_test_entry(tx, load_history(tx, "cat-1"), "retest", test, author)])

    span = {"channel": "combustion", "start": now - 35 * hour, "end": now - 34.5 * hour}
    points = [{"reference": 1000, "reading": 1003}, {"reference": 1500, "reading": 1496}]
    check = Calibration.model_validate(span | {"reference_instrument": "Simulated dry block", "points": points})
    amend(db, site_id, lambda tx: [calibration_entry(load_history(tx, "rto-1"), check, author)])

    with db.writing(site_id) as tx:
        facilities = Facilities(tx)
        day = now.astimezone(facilities.zone).date()
        months = []
        for used, recovered, tires in ((4000, 1300, 201_000), (4150, 950, 198_000), (3900, 1250, 195_000)):
            day = day.replace(day=1) - timedelta(days=1)
            cement = {"name": "Cement", "litres": used, "grams_per_litre": 750, "voc_fraction": 0.9}
            usages = {
                "tread-end": {
                    "count": tires,
                    "materials": [cement],
                    "recovered": {"litres": recovered, "grams_per_litre": 700},
                },
                "beads": {"count": 2 * tires, "materials": [cement | {"share": 0.55}]},
            }
            months += [
                facilities.entry(name, day, Usage.model_validate(usage), author) for name, usage in usages.items()
            ]
        entries.append(tx, months)
        note = Note(
            category="control_equipment",
            cause="The burner tripped on low gas pressure",
            corrective_action="Reset the regulator and relit",
        )
        entries.append(
            tx,
            [note_entry(tx, found, note, author) for found in excursions.read_page(tx, excursions.Selection("rto-1"))],
        )
