"""Seeded random plants with redundant sensors, a state and several checks, and what the naive reference finds."""

import random
from dataclasses import dataclass
from datetime import UTC, datetime
from fractions import Fraction

from tests.support import reference
from tests.support.histories import MARCH_7, STANDARD_OFFSETS, _runs
from ventwatch.plant.site import Plant

LEVELS = {"a": 800, "b": 800, "c": 800, "stack": 300}
TESTED = {"combustion": 800, "a": 800, "stack": 300, "bypass": 0.25}


def iso(minute):
    return datetime.fromtimestamp(60 * minute, UTC).isoformat().replace("+00:00", "Z")


@dataclass
class RandomPlant:
    table: dict
    start: int
    readings: dict
    """By sensor: a Fraction, or None, for each minute."""

    @property
    def plant(self):
        return Plant.model_validate(self.table)

    @property
    def device(self):
        return self.table["devices"]["unit-1"]

    @property
    def end(self):
        return self.start + len(self.readings["operating"])

    def script(self, device, role, now):
        value = self.readings[role][min(now // 60_000_000, self.end - 1) - self.start]
        return None if value is None else float(value)

    def csv(self, first=0, stop=None):
        rows = [
            ",".join([iso(self.start + index), *("fault" if v is None else f"{float(v):.6f}" for v in values)])
            for index, values in enumerate(zip(*self.readings.values(), strict=True))
        ]
        return "\n".join([",".join(["time", *self.readings]), *rows[first:stop]]) + "\n"

    def values(self, role):
        channel = self.device["channels"][role]
        if "of" in channel:
            sensors = zip(*(self.readings[name] for name in channel["of"]), strict=True)
            return [reference.stood_for(values, channel["take"]) for values in sensors]
        if channel.get("unit") == "state":
            return [None if value is None else Fraction(value != 0) for value in self.readings[role]]
        return self.readings[role]

    def expected(self):
        """In the form of `check --format json`."""
        found = {"excursions": [], "summary": [], "missing_data": []}
        bbb = {"requirement": "bbb", "channel": "combustion", "low": {"plus": -28}}
        for name, check in {"combustion": bbb, **self.device["checks"]}.items():
            self._add(found, name, check)
        return found

    def _add(self, found, name, check):
        values = self.values(check["channel"])
        if "less" in check:
            values = [
                None if None in pair else pair[0] - pair[1]
                for pair in zip(values, self.values(check["less"]), strict=True)
            ]
        series = [
            (self.start + index, running, value)
            for index, (running, value) in enumerate(zip(self.running(check), values, strict=True))
        ]
        averaging = check.get("averaging", "rolling")
        share = Fraction(3, 4) if averaging == "daily" else Fraction(2, 3)
        share = Fraction(str(check["valid_percent"])) / 100 if "valid_percent" in check else share
        offset = STANDARD_OFFSETS[self.table["site"]["timezone"]]
        window = check.get("minutes", 180), share, check.get("day_starts", 0)
        periods = list(reference.periods(series, averaging, check.get("restart_after_idle_minutes"), offset, *window))
        self._add_periods(found, name, check, series, periods, self._limits(check))

    def running(self, check):
        return [signal != 0 for signal in self.readings["operating"]]

    def applies_from(self, test, check):
        return (test["ended"] if check["requirement"] == "bbb" else test.get("effective", test["ended"])).timestamp()

    def _add_periods(self, found, name, check, series, periods, limits):
        excursions = reference.excursions(periods, limits, above="high" in check)
        for one in excursions:
            row = {key: iso(one[key]) for key in ("start", "detected", "end")}
            row |= {
                "check": name,
                "requirement": check["requirement"],
                "test": one["test"],
                "limit": float(one["limit"]),
            }
            row["worst"] = float((max if "high" in check else min)(one["averages"]))
            found["excursions"].append(row | {"periods": len(one["averages"]), "minutes": len(one["covered"])})
        operating = {minute for minute, running, _ in series if running}
        judged = set()
        for _, end, members, average in periods:
            if average is not None and any(ended <= end * 60 for _, ended, _ in limits):
                judged.update(members)
        found["summary"].append(
            {
                "check": name,
                "operating_minutes": len(operating),
                "downtime_minutes": sum(running and value is None for _, running, value in series),
                "excursion_minutes": len(set().union(*(one["covered"] for one in excursions))),
                "unjudged_minutes": len(operating - judged),
            }
        )
        if check["requirement"] == "strict":
            for *times, count in reference.missing_runs(periods):
                row = dict(zip(("start", "detected", "end"), map(iso, times), strict=True))
                found["missing_data"].append(row | {"check": name, "periods": count})

    def _limits(self, check):
        stated = check.get("low", check.get("high"))
        if not isinstance(stated, dict):
            return [(None, 0, Fraction(str(stated)))]
        limits = []
        for test in self.device["tests"]:
            averages = {role: Fraction(str(value)) for role, value in test["averages"].items()}
            counts = check["requirement"] in test.get("requirements", [check["requirement"]])
            if test["passed"] and counts and {check["channel"], check.get("less", check["channel"])} <= set(averages):
                baseline = averages[check["channel"]] - averages.get(check.get("less"), 0)
                limit = baseline * Fraction(str(stated.get("times", 1))) + Fraction(str(stated.get("plus", 0)))
                limits.append((test["id"], self.applies_from(test, check), reference.mean([limit])))
        return limits


def _random_check(rng, averaging):
    channel, less = rng.choice(
        [("combustion", None), ("combustion", None), ("a", None), ("combustion", "stack"), ("bypass", None)]
    )
    level = TESTED[channel] - TESTED.get(less, 0)
    limit = rng.choice([level, {"times": 1}, {"times": 0.999}, {"times": 1.001, "plus": -0.5}])
    check = {"requirement": rng.choice(["permit", "strict"]), "channel": channel, "averaging": averaging}
    check[rng.choice(["low", "high"])] = 0 if channel == "bypass" and rng.random() < 0.3 else limit
    if less:
        check["less"] = less
    if averaging == "daily":
        check["day_starts"] = rng.choice([0, 0, 7, 23])
    else:
        lengths = {"rolling": [1, 2, 15, 61, 240], "hourly": [60, 120, 240, 1440], "block": [1, 15, 45, 480, 1440]}
        check["minutes"] = rng.choice(lengths[averaging])
    if averaging == "rolling" and rng.random() < 0.4:
        check["restart_after_idle_minutes"] = rng.choice([1, 15, 60])
    if rng.random() < 0.5:
        check["valid_percent"] = rng.choice([0, 50, 100, 200 / 3, 90.5])
    return check


def random_plant(seed, length=None):
    rng = random.Random(seed)
    start, length = MARCH_7 + rng.randrange(1440), length or rng.randrange(1500, 3300)

    def reading(near):
        def pick(count):
            level = near * 10**6 + rng.choice([-40_000_000, -1_000_000, -1, 0, 0, 1, 1_000_000, 9_000_000])
            noise = rng.choice([0, 1, 500_000])
            if rng.random() < 0.25:
                return [None] * count
            return [Fraction(level + rng.randint(-noise, noise), 10**6) for _ in range(count)]

        return _runs(rng, length, pick)

    readings = {role: reading(level) for role, level in LEVELS.items()}
    readings["bypass"] = _runs(rng, length, lambda count: [rng.choice([0, 0, 0, 1, -3, None])] * min(count, 60))
    readings["operating"] = _runs(rng, length, lambda count: [rng.choice([1] * 5 + [0, 0, None])] * count)
    channels = {role: {"unit": "degC"} for role in LEVELS} | {"bypass": {"unit": "state"}, "operating": {}}
    for number, (role, channel) in enumerate(channels.items()):
        channel |= {"column": role, "connection": "plc", "address": 4 * number, "type": "float64"}
    take = rng.choice(["mean", "lowest", "highest", "first"])
    channels["combustion"] = {"unit": "degC", "of": rng.sample(["a", "b", "c"], rng.choice([2, 3])), "take": take}

    tests = []
    for number, ended in enumerate(
        [start * 60 - 999, *(start * 60 + rng.randrange(length * 2) * 30 + n for n in (0, 1))]
    ):
        roles = ["combustion", *(role for role in ("a", "stack", "bypass") if rng.random() < 0.8)]
        test = {"id": f"test-{number}", "ended": datetime.fromtimestamp(ended, UTC), "passed": rng.random() < 0.9}
        test["averages"] = {role: TESTED[role] + rng.choice([0, 0, 0.3]) for role in roles}
        if rng.random() < 0.4:
            test["requirements"] = rng.sample(["bbb", "permit", "strict"], 2)
        tests.append(test)
    # The names are not in alphabetical order, and two are those of channels that their checks may not read.
    averagings = rng.sample(["rolling", "hourly", "block", "daily"], 4)
    checks = {
        name: _random_check(rng, one) for name, one in zip(("stack", "z", "bypass", "m"), averagings, strict=True)
    }
    table = {
        "site": {"id": "riverside", "name": "Simulated", "timezone": rng.choice(list(STANDARD_OFFSETS))},
        "connections": {"plc": {"url": "modbus://127.0.0.1:1", "poll_seconds": 30}},
        "requirements": {"permit": {}, "strict": {"missing_is_breach": True}},
        "devices": {"unit-1": {"kind": "thermal", "channels": channels, "checks": checks, "tests": tests}},
    }
    return RandomPlant(table, start, readings)


def assert_same(found, wanted):
    for part, rows in wanted.items():
        assert len(found[part]) == len(rows), part
        assert [{key: row[key] for key in want} for row, want in zip(found[part], rows, strict=True)] == rows, part
