"""Random books against the naive reference: by the command, and by a service whose record keeps changing."""

import random
from copy import deepcopy
from datetime import datetime
from fractions import Fraction
from itertools import pairwise

import pytest
import tomlkit
from pydantic_core import to_jsonable_python

from tests.support.emission_reference import Reference, first_day, month_after
from tests.support.emissions import assert_figures, close_months, import_readings, upload
from tests.support.live import MINUTE, polled_plant
from tests.support.random_books import RandomDevice, as_csv, random_books, random_test
from tests.support.random_checks import iso
from tests.support.tiers import mostly_slow
from ventwatch.history.devices import load_histories
from ventwatch.plant.site import Plant
from ventwatch.record.standings import is_cache_right

POLLED_MINUTES = {2000: 300, 2001: 3000, 2002: 1600, 2003: 1600, 2004: 700, 2005: 700}
"""By seed."""


def in_floats(figures):
    if isinstance(figures, dict):
        return {key: in_floats(value) for key, value in figures.items()}
    if isinstance(figures, list):
        return [in_floats(row) for row in figures]
    return float(figures) if isinstance(figures, Fraction) else figures


@pytest.mark.parametrize("seed", mostly_slow(range(200), quick=2, in_ci=8))
def test_the_command_agrees(seed, ventwatch, tmp_path):
    books = random_books(seed)
    texts = {"plant.toml": tomlkit.dumps(books.table), "materials.csv": as_csv(books.materials)}
    texts["usage.csv"] = as_csv(books.usage)
    texts |= {f"{name}.csv": device.csv() for name, device in books.devices.items()}
    for name, text in texts.items():
        (tmp_path / name).write_text(text)
    plant, materials, usage, *readings = (tmp_path / name for name in texts)
    outcome = ventwatch("emissions", plant, "--materials", materials, "--usage", usage, *readings, "--format", "json")
    assert_figures(outcome.json(), in_floats(books.reference().answer()))


@pytest.mark.soak
def test_the_random_books_reach_every_kind_of_result():
    reached = set()
    for books in map(random_books, range(40)):
        reference = books.reference()
        answer = reference.answer()
        for row in answer["limits"]:
            is_on_it = 0 < row["tons"] == Fraction(str(books.table["limits"][row["limit"]]["tons"]))
            reached.add(("tons", "on the limit" if is_on_it else row["status"]))
        for row in answer["hap"]:
            option = reference.neshap["hap_option"]
            reached.add((option, "on the limit" if row["value"] == row["limit"] else row["status"]))
        reached |= {(toward, "credit") for (_, _, toward), credit in reference.credits.items() if credit}
    results = ("exceeds", "incomplete", "complies", "on the limit")
    wanted = {(kind, result) for kind in ("tons", "constituent", "production") for result in results}
    assert reached == wanted | {("tons", "credit"), ("neshap", "credit")}


class Service:
    """A running service, and what it has been told so far."""

    def __init__(self, books, seed, db):
        self.books = books
        self.rng = random.Random(seed)
        self.db = db
        self.live = None
        self.usage = []
        self.pieces = {name: [] for name in books.devices}
        """By device: the places among its readings of those that are on record."""
        self.facts = {}
        """By entry: the device, and its test or exclusion."""
        self._judged = {}

    async def enter_usage(self, rows):
        if not self.usage:
            await upload(self.live, "/materials/file", as_csv(self.books.materials))
        for facility in {row["facility"]: None for row in rows}:
            own = [row for row in rows if row["facility"] == facility]
            typed = [{key: cell for key, cell in row.items() if cell and key != "facility"} for row in own]
            typed = [row | {"amount": float(row["amount"])} for row in typed]
            await self.live.post("/usage", {"facility": facility, "rows": typed, "why": "a test"})
        self.usage += rows

    async def enter_a_late_fact(self):
        if self.facts and self.rng.random() < 0.3:
            number = self.rng.choice(list(self.facts))
            await self.live.post(f"/entries/{number}/void", {"why": "a mistake"})
            del self.facts[number]
            return
        device = self.books.devices[self.rng.choice([name for name, pieces in self.pieces.items() if pieces])]
        first, stop = self.rng.choice(self.pieces[device.name])
        minute = device.start + self.rng.randrange(first, stop)
        if self.rng.random() < 0.5:
            route = "tests"
            fact = random_test(self.rng, f"late-{minute}", 60 * minute + self.rng.randrange(1, 30), device.device)
            if fact.get("overall_reduction") == 0:  # the service refuses to call it passed
                fact |= {"passed": False, "cycles": {}}
        else:
            route = "exclusions"
            end = min(minute + self.rng.choice([1, 40, 400]), device.start + stop)
            fact = self._exclusion(device, minute, end)
        reply = await self.live.post(f"/devices/{device.name}/{route}", to_jsonable_python(fact | {"why": "late"}))
        self.facts[reply["entries"][0]["number"]] = device.name, fact

    def _exclusion(self, device, start, end):
        role = self.rng.choice(
            [role for role in ("combustion", "flow", "bypass", "operating") if role in device.readings]
        )
        what = {"kind": "run_signal_wrong"} if role == "operating" else {"kind": "maintenance", "channels": [role]}
        return what | {"start": iso(start), "end": iso(end)}

    def _judged_device(self, name):
        """The reference is slow, so a device is judged again only if the service has been told more of it."""
        numbers = tuple(number for number, (device, _) in self.facts.items() if device == name)
        key = name, tuple(self.pieces[name]), numbers
        if key not in self._judged:
            self._judged[key] = self._device_as_told(name).judged()
        return self._judged[key]

    def _device_as_told(self, name):
        """Between two pieces there are minutes, and they have no readings."""
        table = deepcopy(self.books.table)
        whole = self.books.devices[name]
        known = {index for piece in self.pieces[name] for index in range(*piece)}
        indexes = range(min(known, default=0), max(known, default=-1) + 1)
        start = whole.start + indexes.start
        readings = {}
        for role, values in whole.readings.items():
            readings[role] = [values[index] if index in known else None for index in indexes]
        for fact in (fact for device, fact in self.facts.values() if device == name):
            if "ended" in fact:
                table["devices"][name]["tests"].append(fact)
                continue
            first, stop = (int(datetime.fromisoformat(fact[key]).timestamp()) // 60 - start for key in ("start", "end"))
            [role] = fact.get("channels", ["operating"])
            readings[role][first:stop] = [None] * (stop - first)
        return RandomDevice(name, table, start, readings)

    async def assert_agrees(self, is_closed):
        devices = {name: self._judged_device(name) for name in self.books.devices}
        wanted = in_floats(Reference(self.books.table, devices, self.books.materials, self.usage).answer())
        for row in [*wanted["limits"], *wanted["hap"]]:
            if not is_closed and row["status"] == "complies":
                del row["status"]
        assert_figures(await self.live.get("/emissions"), wanted)
        await self.live.collector.emission_watch.round()
        with self.db.reading("riverside") as tx:
            assert all(is_cache_right(tx, history) for history in load_histories(tx).values())


@pytest.mark.parametrize("seed", mostly_slow(range(1000, 1010), quick=0, in_ci=1))
async def test_the_service_agrees_as_files_and_late_facts_arrive_in_any_order(seed, running, db, tmp_path):
    books = random_books(seed)
    service = Service(books, seed, db)
    pieces = []
    for name, device in books.devices.items():
        length = device.end - device.start
        cuts = sorted(service.rng.sample(range(2, length - 2, 2), 2))
        pieces += [(name, piece) for piece in pairwise([0, *cuts, length])]
    service.rng.shuffle(pieces)

    now = (books.devices["unit-1"].start + 100 * 1440) * MINUTE
    async with running(Plant.model_validate(books.table), None, now) as service.live:
        await service.enter_usage(books.usage)
        first_month = min(row["date"] for row in books.usage)[:7]
        await close_months(service.live, month_after(first_month, -11), month_after(first_month, 3))
        for name, piece in pieces:
            path = tmp_path / f"{name}-{piece[0]}.csv"
            path.write_text(books.devices[name].csv(*piece))
            await import_readings(service.live, path)
            service.pieces[name].append(piece)
            if service.rng.random() < 0.5:
                await service.live.get("/emissions")
            await service.enter_a_late_fact()
            await service.assert_agrees(is_closed=True)


def can_be_entered(row, today):
    """A row for a whole month is refused until that is over."""
    is_for_a_month = len(row["date"]) == len("2026-03")
    return first_day(month_after(row["date"]) if is_for_a_month else row["date"]) <= today


@pytest.mark.parametrize("seed", mostly_slow(POLLED_MINUTES, quick=0, in_ci=1))
async def test_the_service_agrees_as_it_polls_and_restarts(seed, running, db):
    length = POLLED_MINUTES[seed]
    books = random_books(seed, length)
    service = Service(books, seed, db)
    plant = polled_plant(tomlkit.dumps(books.table))
    start = books.devices["unit-1"].start
    stops = [0, *sorted(service.rng.sample(range(1, length), 5)), length]
    waiting = books.usage

    def script(device, role, now):
        return books.devices[device].script(device, role, now)

    for run in (stops[:4], stops[3:]):
        async with running(plant, script, (start + run[0]) * MINUTE) as service.live:
            for first, stop in pairwise(run):
                await service.live.pass_minutes(stop - first, flush_every=120)
                service.pieces = {name: [(0, stop)] for name in books.devices}
                today = datetime.fromtimestamp(60 * (start + stop), plant.site.zone).date()
                await service.enter_usage([row for row in waiting if can_be_entered(row, today)])
                waiting = [row for row in waiting if not can_be_entered(row, today)]
                if service.rng.random() < 0.6:
                    await service.live.get("/emissions")
                    await service.enter_a_late_fact()
                await service.assert_agrees(is_closed=False)
