"""Seeded random plants with a few days of readings, a few months of usage, and limits."""

import random
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from fractions import Fraction
from functools import cached_property

from tests.support.emission_reference import HEXANE, POUND, TOLUENE, Device, JudgedCheck, Reference, month_after
from tests.support.histories import STANDARD_OFFSETS
from tests.support.random_equipment import RandomEquipment

METHANOL = "67-56-1"
"""Only `emitted` rows have it."""
UNITS = {"combustion": "degC", "flow": "lb/h", "bypass": "state", "online": "state", "steaming": "state"}
MATERIALS = ("Cement", "Spray", "Naphtha")
# Just before a month's end, a change of the clocks in Chicago or Adelaide, or both.
FIRST_DAYS = ("2026-02-27", "2026-03-06", "2026-03-30", "2026-04-02", "2026-10-30", "2026-12-30")


class RandomDevice(RandomEquipment):
    """Its table is the whole plant's."""

    def __init__(self, name, table, start, readings):
        super().__init__(table, start, readings)
        self.name = name
        self.formulas = {}

    @property
    def device(self):
        return self.table["devices"][self.name]

    def csv(self, first=0, stop=None):
        _, rows = super().csv(first, stop).split("\n", 1)
        return ",".join(["time", *(f"{self.name} {role}" for role in self.readings)]) + "\n" + rows

    def values(self, role):
        return super().values(role) if role in self.readings else [1] * (self.end - self.start)

    def all_checks(self):
        neshap = self.table["requirements"]["neshap"]
        checks = {}
        if self.device["kind"] == "thermal":
            checks["combustion"] = {"requirement": "bbb", "channel": "combustion", "low": {"plus": -28}}
        if self.name in neshap["devices"]:
            daily = {"averaging": "daily", "low": {"times": 1}, "day_starts": neshap.get("day_starts", 0)}
            checks["daily"] = {"requirement": "neshap", "channel": "combustion", **daily}
        return checks | self.device["checks"]

    def judged(self):
        checks = {}
        for name, check in self.all_checks().items():
            add = self._add_cycles if check.get("averaging") == "cycle" else self._add
            add(checks, name, check)
        operating = {self.start + index: signal != 0 for index, signal in enumerate(self.values("operating"))}
        return Device(self.device, operating, checks)

    def _add_periods(self, found, name, check, series, periods, limits):
        found[name] = JudgedCheck(check, {minute: applies for minute, applies, _ in series}, periods, limits)


@dataclass
class RandomBooks:
    table: dict
    devices: dict
    materials: list
    usage: list

    @cached_property
    def judged(self):
        return {name: device.judged() for name, device in self.devices.items()}

    def reference(self):
        return Reference(self.table, self.judged, self.materials, self.usage)


def as_csv(rows):
    return "".join(",".join(cells) + "\n" for cells in [rows[0], *(row.values() for row in rows)])


def _signal(rng, length, usual, others, episodes):
    values = [usual] * length
    for _ in range(episodes):
        first = rng.randrange(length)
        stop = min(first + rng.choice([1, 2, 14, 30, 61, 200, 500, 1700]), length)
        values[first:stop] = [rng.choice(others)] * (stop - first)
    return values


def _steaming(rng, length):
    values = []
    while len(values) < length:
        values += [0] * rng.choice([1, 3, 60, 119, 120, 121, 200]) + [1] * rng.choice([1, 20, 60])
    return values[:length]


def _readings(rng, length):
    """Most devices are mostly well, or no whole day would earn anything."""
    trouble = rng.choice([0, 1, 1, 4])
    readings = {
        "combustion": _signal(rng, length, 805, [None, 800, 790, 772, 700], trouble),
        "flow": _signal(rng, length, 1250, [None, 1200, 1100], trouble),
        "bypass": _signal(rng, length, 0, [None, 1], rng.randint(0, trouble)),
        "online": _signal(rng, length, 1, [None, 0, 0], 5),
        "steaming": _steaming(rng, length),
    }
    for _ in range(trouble):
        readings["steaming"][rng.randrange(length)] = None
    if rng.random() < 0.8:
        readings["operating"] = _signal(rng, length, 1, [None, 0, 0, 0], rng.choice([1, 3, 6]))
    return readings


def _checks(rng, day_starts):
    averaging, minutes = rng.choice([("rolling", 1), ("rolling", 30), ("block", 15), ("block", 480), ("hourly", 120)])
    cycle = {"averaging": "cycle", "during": "steaming", "join_minutes": rng.choice([0, 0, 3])}
    cycle["longest_gap_hours"] = rng.choice([2, 3, 24, 24])
    offered = {
        "minimum": {"channel": "combustion", "averaging": averaging, "minutes": minutes, "low": 790},
        "at_times": {"channel": "flow", "averaging": averaging, "minutes": minutes, "low": 1200, "when": "online"},
        "day": {"channel": "flow", "averaging": "daily", "day_starts": day_starts, "low": {"times": 1}},
        "bypass": {"channel": "bypass", "minutes": rng.choice([1, 15]), "high": 0},
        "steam": {"channel": "flow", "take": rng.choice(["mean", "last"]), "low": rng.choice([1200, {"times": 1}])},
        "sealed": {"channel": "bypass", "take": "highest", "high": 0},
    }
    offered["steam"] |= cycle
    offered["sealed"] |= cycle
    chosen = rng.sample(list(offered), rng.randint(0, 4))
    return {name: offered[name] | {"requirement": rng.choice(["permit", "neshap"])} for name in chosen}


def random_test(rng, name, second, device):
    test = {"id": name, "ended": datetime.fromtimestamp(second, UTC), "passed": rng.random() < 0.8, "cycles": {}}
    test["averages"] = {"combustion": rng.choice([800, 800, 805, 806, 834]), "flow": rng.choice([1200, 1250, 1251])}
    if rng.random() < 0.85:
        test["overall_reduction"] = rng.choice([0.75, 0.8, 0.825, 0.9, 0.987, 1, 0])
    if rng.random() < 0.2:
        test["effective"] = test["ended"] + timedelta(minutes=rng.randrange(1500))
    if rng.random() < 0.2:
        test["requirements"] = rng.sample(["bbb", "permit", "neshap"], 2)
    elif test["passed"] and "steam" in device["checks"]:
        test["cycles"] = {"steam": rng.choice([1200, 1250, 1251])}
    return test


def _add_device(rng, table, name, start, length):
    neshap = table["requirements"]["neshap"]
    readings = _readings(rng, length)
    channels = {
        role: {"column": f"{name} {role}"} | ({"unit": UNITS[role]} if role in UNITS else {}) for role in readings
    }
    kind = "thermal" if name == "unit-1" else rng.choice(["thermal", "adsorber"])
    device = {"kind": kind, "channels": channels, "checks": _checks(rng, neshap.get("day_starts", 0))}
    table["devices"][name] = device
    if name == "unit-1" or (kind == "thermal" and rng.random() < 0.5):
        neshap["devices"].append(name)

    first = {"id": "first", "ended": datetime.fromtimestamp(60 * start - 999, UTC), "passed": True}
    first |= {"averages": {"combustion": 800, "flow": 1200}, "overall_reduction": rng.choice([0.8, 0.85, 0.9])}
    first["cycles"] = {"steam": 1200} if "steam" in device["checks"] else {}
    halves = rng.sample(range(2 * length), rng.choice([0, 1, 2]))
    later = [random_test(rng, f"test-{half}", 60 * start + 30 * half, device) for half in halves]
    device["tests"] = [first, *later] if rng.random() < 0.9 else later

    found = RandomDevice(name, table, start, readings)
    names = list(found.all_checks())
    if names and rng.random() < 0.4:
        device["credit_checks"] = rng.sample(names, rng.randint(1, len(names)))
    return found


def _materials(rng, days):
    rows = []
    for material in MATERIALS:
        for applies_from in ["", *map(str, rng.sample(days, rng.choice([0, 0, 1, 2])))]:
            densities = (
                [str(rng.randrange(55, 85) / 10), ""] if rng.random() < 0.5 else ["", str(rng.randrange(650, 990))]
            )
            row = {"material": material, "from": applies_from}
            row |= dict(zip(("pounds_per_gallon", "grams_per_litre"), densities, strict=True))
            row["voc_percent"] = rng.choice(["90", "87.5", "100", "60-80", "<30"])
            for header in (f"Toluene {TOLUENE}", f"Hexane {HEXANE}"):
                row[header] = rng.choice(["", "0.1", "<0.1", "1", "0.5-1", "1-5", "6.25"])
            rows.append(row)
    return rows


def _facilities(rng, devices, months):
    facilities = {"cleanup": {"operation": "other"}}
    for name in ("undertread", "line-2", "line-3")[: rng.randint(1, 3)]:
        served = rng.sample(list(devices), rng.randint(1, len(devices)))
        facilities[name] = {"operation": "other", "devices": served}
        if name == "undertread" and len({devices[one]["kind"] for one in served}) == 1:
            facilities[name] |= {"operation": "undertread", "standard": "reduction"}
    if rng.random() < 0.5:
        facilities["grinding"] = {"operation": "other", "source": "sidewall-grinding"}
    for facility in facilities.values():
        if rng.random() < 0.7:
            facility["since"] = date.fromisoformat(f"{rng.choice(months[:2])}-{rng.choice(['01', '15', '28'])}")
    return facilities


def _row(period, facility, kind, material, amount, unit):
    return {
        "date": period,
        "facility": facility,
        "material": material,
        "amount": str(amount),
        "unit": unit,
        "kind": kind,
    }


def _month_of_usage(rng, facility, month, days):
    """Clean-up is in pounds of one material, so that its totals can be exactly on a limit."""
    periods = [month, *(str(day) for day in days if str(day).startswith(month))]
    if facility == "grinding":
        kinds = ["rubber"] * rng.randint(1, 2)
    else:
        kinds = rng.choices(["used", ""], k=rng.choice([0, 1, 3, 3, 6, 6]))
    odds = {"waste": 0.3, "recovered": 0.12, "rubber": 0.3, "count": 0.1, "emitted": 0.25}
    kinds += [kind for kind, chance in odds.items() if rng.random() < chance]
    for kind in kinds:
        amount = rng.choice([0, 3, 30, 30, 300, 3000]) * Decimal(rng.randint(1, 99)) / 10
        material = "Naphtha" if facility == "cleanup" else rng.choice(MATERIALS)
        unit = "lb" if facility == "cleanup" else rng.choice(["kg", "lb", "L", "gal"])
        if kind == "emitted":
            material = rng.choice(["VOC", "VOC", TOLUENE, METHANOL])
        if kind in ("emitted", "rubber") and unit in ("L", "gal"):
            unit = "kg"
        if kind == "rubber":
            material = ""
            amount *= 1 if facility == "grinding" else 10**4
        row = _row(rng.choice(periods), facility, kind, material, amount, unit)
        if kind == "count":
            row |= {"material": "", "amount": "190000", "unit": ""}
        yield from [row] * rng.choice([1] * 9 + [2])


def _as_written(figure):
    """The float that is written as exactly this figure, if there is one."""
    return float(figure) if Fraction(str(float(figure))) == figure else None


def _add_limits(rng, books, reference):
    """Each cap is one of its totals: exactly if that can be written, and otherwise to three decimals."""
    facilities = list(books.table["facilities"])
    for number, pollutant in enumerate(["voc", "voc", "hap", "each-hap", rng.choice([TOLUENE, HEXANE])]):
        limit = {"requirement": "permit", "pollutant": pollutant, "tons": 0}
        if rng.random() < 0.8:
            limit["months"] = rng.choice([1, 1, 2, 3, 12])
        if rng.random() < 0.6:
            limit["facilities"] = rng.choice([["cleanup"], rng.sample(facilities, 2)])
        tons = rng.choice(list(reference.limit_rows("", limit)))["tons"]
        books.table["limits"][f"cap-{number}"] = limit | {"tons": _as_written(tons) or round(float(tons), 3)}


def _add_rubber_on_the_limit(books, reference):
    for month in reference.result_months():
        rows, kg, _ = reference.hap_totals(month)
        pounds = _as_written(10**6 * kg["hap"] / POUND / Fraction("0.024"))
        if pounds and all(row["kind"] != "rubber" for row in rows):
            books.usage.append(_row(month, rows[0]["facility"], "rubber", "", pounds, "lb"))


def random_books(seed, length=None):
    """With a `length`, every device has the same minutes, as if they were polled."""
    rng = random.Random(seed)
    first_day = date.fromisoformat(rng.choice(FIRST_DAYS))
    start = (first_day - date(1970, 1, 1)).days * 1440 + rng.randrange(1440)
    neshap = {"preset": "63-XXXX", "devices": [], "hap_option": rng.choice(["constituent", "production"])}
    if rng.random() < 0.6:
        neshap["day_starts"] = rng.choice([0, 7, 23])
    if neshap["hap_option"] == "constituent" and rng.random() < 0.6:
        neshap["unlisted_haps"] = [TOLUENE]
    site = {"id": "riverside", "name": "Simulated", "timezone": rng.choice(["America/Chicago", *STANDARD_OFFSETS])}
    table = {"site": site, "requirements": {"permit": {}, "neshap": neshap}, "devices": {}, "limits": {}}

    devices = {}
    for name in ("unit-1", "unit-2", "unit-3")[: rng.randint(1, 3)]:
        span = (start, length) if length else (start + rng.choice([0, 0, 1, 700]), rng.randrange(3000, 5500))
        devices[name] = _add_device(rng, table, name, *span)

    days = [first_day + timedelta(days=number) for number in range(-1, 5)]
    months = [month_after(str(first_day), count) for count in range(-2, rng.choice([0, 1, 2, 2, 2, 2]))]
    table["facilities"] = _facilities(rng, table["devices"], months)
    if rng.random() < 0.6:
        others = [name for name in table["facilities"] if name != "grinding"]
        neshap["facilities"] = rng.sample(others, rng.randint(1, 2))
    places = [(facility, month) for facility in table["facilities"] for month in months]
    usage = [row for place in places for row in _month_of_usage(rng, *place, days)]
    usage.append(_row(months[0], "cleanup", "used", "Naphtha", 30, "lb"))
    rng.shuffle(usage)

    books = RandomBooks(table, devices, _materials(rng, days), usage)
    reference = books.reference()
    _add_limits(rng, books, reference)
    if neshap["hap_option"] == "production":
        _add_rubber_on_the_limit(books, reference)
    return books
