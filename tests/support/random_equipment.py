"""Seeded random plants with formulas, checks with `when` and checks on cycles, and what a naive reference finds."""

import math
import operator
import random
from datetime import UTC, datetime
from fractions import Fraction

from tests.support import reference
from tests.support.histories import MARCH_7
from tests.support.random_checks import RandomPlant, iso

ARITHMETIC = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}
COMPARISONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
FUNCTIONS = {"min": min, "max": max, "abs": abs, "sqrt": math.sqrt}


def random_formula(rng, names, depth):
    """A tree: a name, a number, or a tuple of an operation and its parts."""
    if depth == 0 or rng.random() < 0.15:
        return rng.choice(names) if rng.random() < 0.75 else rng.choice([0, 1, 2, 0.5, 1e-7, 3e8, 1000])
    operation = rng.choice([*ARITHMETIC, *ARITHMETIC, *COMPARISONS, *FUNCTIONS, "and", "or", "not", "if", "negative"])
    count = {"abs": 1, "sqrt": 1, "not": 1, "negative": 1, "if": 3}.get(operation, 2)
    if operation in ("min", "max", "and", "or"):
        count = rng.choice([2, 3])
    return (operation, *(random_formula(rng, names, depth - 1) for _ in range(count)))


def written(tree):
    if not isinstance(tree, tuple):
        return str(tree)
    operation, *parts = tree
    parts = [written(part) for part in parts]
    if operation in FUNCTIONS:
        return f"{operation}({', '.join(parts)})"
    if operation == "if":
        return f"({parts[1]} if {parts[0]} else {parts[2]})"
    if operation in ("not", "negative"):
        return f"({'not ' if operation == 'not' else '-'}{parts[0]})"
    return f"({f' {operation} '.join(parts)})"


def worked_out(tree, values):
    """A float, or None."""
    if isinstance(tree, str):
        return None if values[tree] is None else float(values[tree])
    if not isinstance(tree, tuple):
        return float(tree)
    operation, *parts = tree
    parts = [worked_out(part, values) for part in parts]
    if operation == "or" and any(parts):
        return 1.0
    if operation == "and" and 0 in parts:
        return 0.0
    if operation == "if":
        return None if parts[0] is None else parts[1] if parts[0] else parts[2]
    if None in parts:
        return None
    others = {"or": lambda *_: 0, "and": lambda *_: 1, "not": operator.not_, "negative": operator.neg}
    try:
        return float((ARITHMETIC | COMPARISONS | FUNCTIONS | others)[operation](*parts))
    except (ZeroDivisionError, ValueError):
        return None


def formula_minute(tree, values, is_state):
    result = worked_out(tree, values)
    if result is None or abs(result) >= 1e9:
        return None
    return Fraction(result != 0) if is_state else reference.mean([Fraction(repr(result))])


def cycles(start, states, values, check):
    """Each as `reference.periods` gives a period."""
    join = check.get("join_minutes", 0)
    runs = []
    for index, state in enumerate(states):
        if state != 0 and runs and index - runs[-1][-1] - 1 <= join:
            runs[-1].append(index)
        elif state != 0:
            runs.append([index])
    for run in runs:
        on = [index for index in run if states[index] is not None]
        if not on or len(states) - run[-1] - 1 < join + 1:
            continue
        valid = [values[index] for index in on if values[index] is not None]
        is_judged = valid and 100 * len(valid) >= check.get("valid_percent", 90) * len(run) and run[0] > 0
        if check["take"] == "last" and (run[-1] not in on or values[run[-1]] is None):
            is_judged = False
        value = reference.mean([_taken(check, valid, len(on))]) if is_judged else None
        yield start + run[0], start + run[-1] + 1, [start + index for index in run], value


def _taken(check, valid, on_minutes):
    if check["take"] == "total":
        return sum(valid) * on_minutes / len(valid) * {"second": 60, "minute": 1, "hour": Fraction(1, 60)}[check["per"]]
    return {"mean": sum(valid) / len(valid), "lowest": min(valid), "highest": max(valid), "last": valid[-1]}[
        check["take"]
    ]


class RandomEquipment(RandomPlant):
    formulas: dict

    @property
    def end(self):
        return self.start + len(self.readings["flow"])

    def values(self, role):
        if role not in self.formulas:
            return super().values(role)
        tree = self.formulas[role]
        names = [name for name in self.device["channels"] if name in written(tree)]
        columns = {name: self.values(name) for name in names}
        is_state = self.device["channels"][role].get("unit", "state") == "state"
        minutes = ({name: columns[name][index] for name in names} for index in range(self.end - self.start))
        return [formula_minute(tree, values, is_state) for values in minutes]

    def expected(self):
        found = {"excursions": [], "summary": [], "missing_data": []}
        for name, check in self.device["checks"].items():
            if check["averaging"] == "cycle":
                self._add_cycles(found, name, check)
            else:
                self._add(found, name, check)
        return found

    def running(self, check):
        states = self.values(check["when"]) if "when" in check else [1] * (self.end - self.start)
        return [line != 0 and state != 0 for line, state in zip(self.values("operating"), states, strict=True)]

    def _add_cycles(self, found, name, check):
        states = self.values(check["during"])
        values = self.values(check["channel"])
        series = [
            (self.start + index, state != 0, None if state is None else value)
            for index, (state, value) in enumerate(zip(states, values, strict=True))
        ]
        limits = self._limits(check) if not isinstance(check.get("low", check.get("high")), dict) else None
        if limits is None:
            tests = [test for test in self.device["tests"] if name in test["cycles"]]
            limits = [(one["id"], self.applies_from(one, check), Fraction(str(one["cycles"][name]))) for one in tests]
        self._add_periods(found, name, check, series, list(cycles(self.start, states, values, check)), limits)

    def overdue(self, check):
        """The first minute of each time in which its next cycle was overdue."""
        starts = []
        operated = 0
        has_been_on = False
        for index, (state, line) in enumerate(zip(self.values(check["during"]), self.values("operating"), strict=True)):
            if state == 0 and has_been_on:
                operated = 0
            has_been_on = state != 0 and (has_been_on or state is not None)
            operated += line != 0
            if line != 0 and operated == 60 * check["longest_gap_hours"]:
                starts.append(iso(self.start + index))
        return starts


def _in_runs(rng, length, longest, pick):
    values = []
    while len(values) < length:
        value = pick()
        values += [value] * rng.choice([1, 1, 2, 3, 4, rng.randint(1, 4 if value is None else longest), longest // 4])
    return values[:length]


def random_equipment(seed, length=1200):
    rng = random.Random(seed)
    start = MARCH_7 + rng.randrange(1440)

    def state(longest):
        return _in_runs(rng, length, longest, lambda: rng.choice([0] * 9 + [1] * 8 + [None]))

    def analog(level):
        steps = [0, 0, 1, -1, 10**6, -(10**6), 7_654_321, -level * 10**6]
        return _in_runs(
            rng, length, 12, lambda: None if rng.random() < 0.03 else level + Fraction(rng.choice(steps), 10**6)
        )

    readings = {"flow": analog(1200), "bed_1": analog(45), "bed_2": analog(45)}
    readings |= {"line_a": state(200), "line_b": state(200), "steaming": state(90), "online": state(120)}
    units = {"flow": "lb/h", "bed_1": "degC", "bed_2": "degC"}
    channels = {
        role: {
            "unit": units.get(role, "state"),
            "column": role,
            "connection": "plc",
            "address": 4 * number,
            "type": "float64",
        }
        for number, role in enumerate(readings)
    }
    channels["warmest"] = {"unit": "degC", "of": ["bed_1", "bed_2"], "take": "highest"}
    formulas = {
        "operating": (rng.choice(["or", "or", "and"]), "line_a", rng.choice(["line_b", "gate"])),
        "outer": random_formula(rng, ["inner", "inner", "flow", "gate"], 2),
        "inner": random_formula(rng, ["flow", "warmest", "bed_1", "online"], 3),
        "gate": (rng.choice(["and", "or"]), "steaming", (">", "warmest", 45)),
    }
    formula_units = {"operating": {}, "outer": {"unit": "%"}, "inner": {"unit": "%"}, "gate": {"unit": "state"}}
    # Each is listed before those that it is made from.
    channels = {role: {"formula": written(tree), **formula_units[role]} for role, tree in formulas.items()} | channels

    case = RandomEquipment({}, start, readings)
    case.formulas = formulas
    device = {"kind": "adsorber", "channels": channels, "checks": {}, "tests": []}
    case.table = {
        "site": {"id": "riverside", "name": "Simulated", "timezone": "America/Chicago"},
        "connections": {"plc": {"url": "modbus://127.0.0.1:1", "poll_seconds": 30}},
        "requirements": {"permit": {}, "strict": {"missing_is_breach": True}},
        "devices": {"unit-1": device},
    }
    for number, effective in enumerate([0, rng.randrange(length * 60)]):
        ended = datetime.fromtimestamp(start * 60 + (rng.randrange(length * 20) if number else -999), UTC)
        test = {
            "id": f"test-{number}",
            "ended": ended,
            "passed": True,
            "averages": {"warmest": 45 + number},
            "cycles": {},
        }
        device["tests"].append(test | {"effective": datetime.fromtimestamp(ended.timestamp() + effective, UTC)})
    _add_checks(rng, case)
    return case


def _add_checks(rng, case):
    checks = case.device["checks"]
    for name, channel in (("formula", "outer"), ("at_times", "warmest")):
        known = sorted(value for value in case.values(channel) if value is not None) or [0]
        limit = {"times": 1} if channel == "warmest" else float(known[len(known) // 2])
        averaging, minutes = rng.choice([("rolling", 1), ("rolling", 30), ("block", 15), ("hourly", 60)])
        checks[name] = {
            "channel": channel,
            "averaging": averaging,
            "minutes": minutes,
            rng.choice(["low", "high"]): limit,
        }
    checks["at_times"]["when"] = rng.choice(["online", "gate"])
    for take in ("total", *rng.sample(["mean", "lowest", "highest", "last"], 2)):
        check = {"channel": rng.choice(["flow", "warmest", "inner"]), "averaging": "cycle", "take": take}
        check |= {"during": rng.choice(["steaming", "steaming", "gate"]), "join_minutes": rng.choice([0, 0, 1, 3, 25])}
        check |= {"longest_gap_hours": rng.choice([0.25, 1, 24]), "valid_percent": rng.choice([90, 90, 50, 100])}
        if take == "total":
            check |= {"channel": "flow", "per": rng.choice(["second", "minute", "hour"]), "unit": "lb"}
        found = cycles(case.start, case.values(check["during"]), case.values(check["channel"]), check)
        known = [float(value) for *_, value in found if value is not None] or [0.0]
        check[rng.choice(["low", "high"])] = rng.choice([rng.choice(known), {"times": 1}])
        for test in case.device["tests"]:
            test["cycles"] |= {take: rng.choice(known)} if rng.random() < 0.85 else {}
        checks[take] = check
    for check in checks.values():
        check["requirement"] = rng.choice(["permit", "strict"])
