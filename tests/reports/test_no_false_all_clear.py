"""Whatever happens around a cold spell, the report shows its excursion or says why that time was not judged."""

import random

import pytest

from tests.support.collecting import DAY, SteppedCollector
from tests.support.databases import assert_verifies
from tests.support.live import MINUTE, START, polled_plant
from tests.support.records import DIP
from tests.support.tiers import mostly_slow
from ventwatch.errors import InputError
from ventwatch.history import late_facts
from ventwatch.history.backdating import Backdating, backdating_entry, void_entries
from ventwatch.history.devices import load_history
from ventwatch.history.timeline import load_timeline
from ventwatch.plant.devices import PerformanceTest
from ventwatch.times import minute_at_or_after, time_of_micros

AVERAGINGS = ['averaging = "rolling"', 'averaging = "hourly"', 'averaging = "block"', "restart_after_idle_minutes = 5"]
CLOCK_ERRORS = [0, 0, 0, 45, -45, 600, -600, 7200, -7200, DAY, -DAY, 365 * DAY, -50 * DAY, -26 * 365 * DAY]
COLD = range(240, 420)


def plant(averaging):
    text = (DIP / "plant.toml").read_text().replace('kind = "thermal"', f'kind = "thermal"\n{averaging}')
    return polled_plant(text.replace("[[devices", 'operating = { column = "RUN" }\n[[devices'))


class Mishaps:
    def __init__(self, edge, rng):
        self.edge, self.rng = edge, rng

    def happen(self):
        mishap = self.rng.choice(
            [self.step, self.step, self.restart, self.restart, self.change_settings, self.late_fact]
        )
        try:
            mishap()
        except InputError:  # a refusal changes nothing
            return

    def step(self):
        self.edge.set_clock(self.rng.choice(CLOCK_ERRORS))

    def restart(self):
        error = self.rng.choice([None, *CLOCK_ERRORS])
        self.edge.restart(error, kill=self.rng.random() < 0.5, minutes_down=self.rng.choice([0, 1, 20]))

    def change_settings(self):
        self.edge.plant = plant(self.rng.choice(AVERAGINGS))
        self.edge.restart()

    def late_fact(self):
        draft = self.rng.choice([self.exclusion, self.exclusion, self.test, self.void, self.backdating])
        with self.edge.db.reading("riverside") as tx:
            drafts = draft(tx, load_history(tx, "unit-1"))
        self.edge.amend(lambda _: drafts)

    def time(self, minute):
        return time_of_micros(START + minute * MINUTE)

    def exclusion(self, _, history):
        first, kind = self.rng.randrange(150, 450), self.rng.choice(["maintenance", "idle", "run_signal_wrong"])
        span = late_facts.Exclusion(
            kind=kind, start=self.time(first), end=self.time(first + self.rng.choice([45, 200]))
        )
        return [late_facts.exclusion_entry(history, span, self.edge.author())]

    def test(self, _, history):
        ended = self.time(self.rng.randrange(self.edge.minute))
        test = PerformanceTest(id="retest", ended=ended, passed=True, averages={"combustion": 790})
        return [late_facts.test_entry(history, test, self.edge.author())]

    def void(self, tx, history):
        standing = [*history.tests, *history.exclusions]
        return void_entries(tx, self.rng.choice(standing).number, self.edge.author()) if standing else []

    def backdating(self, _, history):
        return [backdating_entry(history, Backdating(), self.edge.author())]

    def choose_clocks(self):
        with self.edge.db.reading("riverside") as tx:
            doubts = load_timeline(tx).doubts
        for doubt in doubts:
            try:
                self.edge.choose(doubt.entry.number, self.rng.choice(["earlier", "later"]))
            except InputError:
                continue


def assert_cold_spell_is_accounted_for(report):
    shown = [*report.excursions, *report.revised_excursions]
    if shown or any(row.past_limit_minutes for row in (*report.set_aside, *report.unjudged)):
        return
    told = set()
    for row in (*report.downtime, *report.unjudged, *report.unrecorded, *report.exclusions):
        first, stop = (minute_at_or_after(time) - START // MINUTE for time in (row.start, row.end))
        told |= set(range(max(first, COLD.start), min(stop, COLD.stop)))
    # At 400 against 772, thirteen minutes in a period make an excursion.
    assert len(set(COLD) - told) < 26, report.headline
    assert not report.summary_is_enough


@pytest.mark.parametrize("seed", mostly_slow([64, *range(7)], quick=1))
def test_a_cold_spell_is_never_lost(db, seed):
    rng = random.Random(seed)
    edge = SteppedCollector(db, plant(rng.choice(AVERAGINGS)))
    mishaps = Mishaps(edge, rng)
    edge.set_clock(rng.choice([0] * 20 + CLOCK_ERRORS))
    edge.start()
    while edge.minute < 620:
        edge.run(20, {"combustion": 400 if edge.minute in COLD else 800, "operating": 1})
        if 160 < edge.minute < 520 and rng.random() < 0.45:
            mishaps.happen()
    edge.restart(0) if rng.random() < 0.5 else edge.set_clock(0)
    edge.run(2, {"combustion": 805, "operating": 1})
    edge.run(1, {"combustion": 806, "operating": 1})
    assert edge.means(edge.minute - 1) == [(1, 806)] or edge.report().exclusions

    report = edge.report()
    assert_cold_spell_is_accounted_for(report)
    assert not (report.summary_is_enough and any(row.in_doubt for row in report.set_aside))
    assert_verifies(db)
    mishaps.choose_clocks()
    edge.run(2, {"combustion": 800, "operating": 1})
    edge.stop()
    assert_cold_spell_is_accounted_for(edge.report())
    assert_verifies(db)
