"""Credit, tons and HAP written as plainly as possible, minute by minute, sharing no code with ventwatch.

The plant is its file's table. Materials and usage are their files' rows, as text by column.
"""

from datetime import date, datetime, time, timedelta
from fractions import Fraction
from typing import NamedTuple
from zoneinfo import ZoneInfo

from tests.support.histories import STANDARD_OFFSETS

POUND = Fraction("0.45359237")
GALLON = Fraction("3.785411784")
TOLUENE = "108-88-3"
HEXANE = "110-54-3"
FACTORS = {"sidewall-grinding": {"voc": "1.59e-2", "hap": "1.16e-3", TOLUENE: "1.86e-4", HEXANE: "1.24e-4"}}


class JudgedCheck(NamedTuple):
    """What `reference.py` makes of one check."""

    table: dict
    applies: dict
    """By minute: whether it is an operating one for this check."""
    periods: list
    limits: list


def verdict(check, period):
    """True if it passed, False if it violated, and None if it was not judged."""
    _, end, _, average = period
    earlier = [limit for limit in check.limits if limit[1] <= 60 * end]
    if average is None or not earlier:
        return None
    _, _, limit = max(earlier, key=lambda one: one[1])
    return average <= limit if "high" in check.table else average >= limit


def agreeing_minutes(check, operating):
    """`operating` is by minute, for the device's whole record."""
    if check.table.get("averaging") == "cycle":
        return _agreeing_with_cycles(check, operating)
    in_period = {True: set(), False: set(), None: set()}
    for period in check.periods:
        in_period[verdict(check, period)].update(period[2])
    idle = {minute for minute, applies in check.applies.items() if not applies}
    return idle | (in_period[True] - in_period[False])


def _agreeing_with_cycles(check, operating):
    verdict_by_end = {period[1]: verdict(check, period) for period in check.periods}
    agreeing = set()
    has_passed = False
    operated = 0
    for minute, is_operating in operating.items():
        if minute in verdict_by_end:
            has_passed = verdict_by_end[minute]
            operated = 0
        if has_passed and operated < 60 * check.table.get("longest_gap_hours", 24):
            agreeing.add(minute)
        operated += is_operating
    return agreeing


class Device:
    def __init__(self, table, operating, checks):
        self.table = table
        self.operating = operating
        self.checks = checks
        self.agreeing = {name: agreeing_minutes(check, operating) for name, check in checks.items()}

    def earnings(self):
        """By minute of the record. An idle one has None."""
        names = self.table.get("credit_checks", list(self.checks))
        return self._earnings(lambda minute: bool(self.checks) and self._agree(names, minute))

    def earnings_by_whole_days(self, requirement, shift):
        """A day begins where the minute plus `shift` is a multiple of 1,440."""
        own = [name for name, check in self.checks.items() if check.table["requirement"] == requirement]
        names = own + [name for name, check in self.checks.items() if self._is_on_a_state(check.table)]
        good_days = set()
        for day in {(minute + shift) // 1440 for minute in self.operating}:
            minutes = range(1440 * day - shift, 1440 * (day + 1) - shift)
            is_on_record = all(minute in self.operating for minute in minutes)
            if own and is_on_record and all(self._agree(names, minute) for minute in minutes if self.operating[minute]):
                good_days.add(day)
        return self._earnings(lambda minute: (minute + shift) // 1440 in good_days)

    def _is_on_a_state(self, check):
        return self.table["channels"][check["channel"]]["unit"] == "state" and check.get("averaging") != "cycle"

    def _agree(self, names, minute):
        return all(minute in self.agreeing[name] for name in names)

    def _earnings(self, earns):
        tests = sorted(self.table["tests"], key=lambda test: test["ended"])
        reductions = [(test["ended"].timestamp(), Fraction(str(test.get("overall_reduction", 0)))) for test in tests]
        found = {}
        for minute, is_operating in self.operating.items():
            ended = [reduction for second, reduction in reductions if second <= 60 * minute]
            earned = ended[-1] if ended and earns(minute) else 0
            found[minute] = earned if is_operating else None
        return found


def first_day(text):
    return date.fromisoformat(text if len(text) == 10 else f"{text}-01")


def month_after(month, count=1):
    year, number = divmod(12 * int(month[:4]) + int(month[5:7]) - 1 + count, 12)
    return f"{year}-{number + 1:02}"


def share(percent, end="top"):
    bottom, _, top = percent.replace("<", "0-").rpartition("-")
    return Fraction((top if end == "top" else bottom or top) or 0) / 100


def of_kinds(rows, *kinds):
    return [row for row in rows if (row["kind"] or "used") in kinds]


class Reference:
    def __init__(self, plant, devices, materials, usage):
        self.plant = plant
        self.materials = materials
        self.usage = usage
        self.zone = ZoneInfo(plant["site"]["timezone"])
        self.columns = {header.split()[-1]: header for header in materials[0] if header[-1].isdigit()}
        stated = {row["material"] for row in of_kinds(usage, "emitted")} - {"VOC"}
        self.haps = sorted({*self.columns, *stated})
        self.record_end = max((max(device.operating) + 1 for device in devices.values() if device.operating), default=0)
        self.neshap = plant["requirements"]["neshap"]
        shift = STANDARD_OFFSETS[plant["site"]["timezone"]] - 60 * self.neshap.get("day_starts", 0)
        self.earnings = {
            "tons": {name: device.earnings() for name, device in devices.items()},
            "neshap": {name: device.earnings_by_whole_days("neshap", shift) for name, device in devices.items()},
        }
        self.credits = {}
        self.facility_months = {(row["facility"], row["date"][:7]) for row in usage}
        self.emitted = {key: self._emitted(*key) for key in self.facility_months}

    def rows(self, facility, month):
        return [row for row in self.usage if row["facility"] == facility and row["date"][:7] == month]

    def sheet(self, row):
        own = [sheet for sheet in self.materials if sheet["material"] == row["material"]]
        begun = [sheet for sheet in own if sheet["from"] <= str(first_day(row["date"]))]
        return max(begun, key=lambda sheet: sheet["from"])

    def kg(self, row):
        amount = -Fraction(row["amount"]) if row["kind"] == "waste" else Fraction(row["amount"])
        if row["unit"] in ("kg", "lb"):
            return amount * (POUND if row["unit"] == "lb" else 1)
        sheet = self.sheet(row)
        litres = amount * (GALLON if row["unit"] == "gal" else 1)
        if sheet["grams_per_litre"]:
            return litres * Fraction(sheet["grams_per_litre"]) / 1000
        return litres * Fraction(sheet["pounds_per_gallon"]) * POUND / GALLON

    def kg_of(self, pollutant, row):
        column = "voc_percent" if pollutant == "voc" else self.columns.get(pollutant)
        percent = self.sheet(row).get(column, "")
        return self.kg(row) * share(percent, "bottom" if row["kind"] == "recovered" else "top")

    def credit(self, row, toward):
        key = row["facility"], row["date"], toward
        if key not in self.credits:
            self.credits[key] = self._mean_earning(*key)
        return self.credits[key]

    def _mean_earning(self, facility, period, toward):
        devices = [self.earnings[toward][name] for name in self.plant["facilities"][facility].get("devices", [])]
        first = first_day(period)
        following = first + timedelta(days=1) if len(period) == 10 else first_day(month_after(period))
        start, end = (int(datetime.combine(day, time(), self.zone).timestamp()) // 60 for day in (first, following))
        if not any(start <= minute < end for device in devices for minute in device):
            return 0
        earned = []
        for minute in range(start, end):
            operating = [device.get(minute, 0) for device in devices if device.get(minute, 0) is not None]
            if operating:
                earned.append(min(operating))
        return Fraction(sum(filter(None, earned)), len(earned)) if earned else 0

    def voc_used(self, rows):
        return sum(self.kg_of("voc", row) for row in of_kinds(rows, "used", "waste"))

    def from_materials(self, rows, toward):
        """In kg, by pollutant, for one facility's month."""
        used = of_kinds(rows, "used")
        waste = of_kinds(rows, "waste")
        recovered = of_kinds(rows, "recovered")
        if recovered and toward == "tons":
            voc_used = self.voc_used(rows)
            balance = min(sum(self.kg_of("voc", row) for row in recovered) / voc_used, 1) if voc_used > 0 else 0
            credited = [(row, balance) for row in used + waste]
        else:
            credited = [(row, self.credit(row, toward)) for row in used]
            mass = sum(self.kg(row) for row in used)
            mean = sum(self.kg(row) * credit for row, credit in credited) / mass if mass else 0
            credited += [(row, mean) for row in waste]
        found = {}
        for pollutant in ("voc", *self.haps):
            found[pollutant] = max(sum(self.kg_of(pollutant, row) * (1 - credit) for row, credit in credited), 0)
        return found | {"hap": sum(found[number] for number in self.haps)}

    def _emitted(self, facility, month):
        rows = self.rows(facility, month)
        found = self.from_materials(rows, "tons")
        factors = FACTORS.get(self.plant["facilities"][facility].get("source"), {})
        for pollutant in found:
            found[pollutant] += sum(map(self.kg, of_kinds(rows, "rubber"))) * Fraction(factors.get(pollutant, 0))
        for row in of_kinds(rows, "emitted"):
            for pollutant in ["voc"] if row["material"] == "VOC" else [row["material"], "hap"]:
                found[pollutant] += self.kg(row)
        return found

    def result_months(self):
        with_rows = {month for _, month in self.facility_months}
        last_ended = month_after(f"{datetime.fromtimestamp(60 * self.record_end, self.zone):%Y-%m}", -1)
        months = [min(with_rows)]
        while months[-1] < max(*with_rows, last_ended):
            months.append(month_after(months[-1]))
        return months

    def is_due(self, facility, month):
        return first_day(month_after(month)) > self.plant["facilities"][facility].get("since", date.min)

    def has_month(self, facility, month, pollutant):
        rows = self.rows(facility, month)
        kinds = ("used", "rubber") if "source" in self.plant["facilities"][facility] else ("used",)
        stated = [row for row in of_kinds(rows, "emitted") if (row["material"] == "VOC") == (pollutant == "voc")]
        return bool(of_kinds(rows, *kinds) or stated)

    def limit_rows(self, name, limit):
        for month in self.result_months():
            months = [month_after(month, -back) for back in range(limit.get("months", 12))]
            places = [(one, own) for one in limit.get("facilities", self.plant["facilities"]) for own in months]
            for pollutant in self.haps if limit["pollutant"] == "each-hap" else [limit["pollutant"]]:
                kg = sum(self.emitted[place][pollutant] for place in places if place in self.emitted)
                tons = kg / POUND / 2000
                is_whole = all(self.has_month(*place, pollutant) for place in places if self.is_due(*place))
                status = _status(tons > Fraction(str(limit["tons"])), is_whole)
                yield {"month": month, "limit": name, "pollutant": pollutant, "tons": tons, "status": status}

    def hap_totals(self, month):
        """The NESHAP's rows, its kg by pollutant, and whether every facility has the month."""
        facilities = self.plant["facilities"]
        names = [name for name in self.neshap.get("facilities", facilities) if "source" not in facilities[name]]
        parts = [self.from_materials(self.rows(name, month), "neshap") for name in names]
        kg = {pollutant: sum(part[pollutant] for part in parts) for pollutant in ("hap", *self.haps)}
        is_whole = all(of_kinds(self.rows(name, month), "used") for name in names if self.is_due(name, month))
        return [row for name in names for row in self.rows(name, month)], kg, is_whole

    def hap_rows(self, month):
        rows, kg, is_whole = self.hap_totals(month)
        if not of_kinds(rows, "used", "waste"):
            return
        if self.neshap["hap_option"] == "production":
            divisor = sum(map(self.kg, of_kinds(rows, "rubber")))
            limits = {"hap": Fraction("0.024")}
        else:
            divisor = sum(map(self.kg, of_kinds(rows, "used", "waste")))
            limits = {one: 10_000 if one in self.neshap.get("unlisted_haps", []) else 1000 for one in self.columns}
        for pollutant, limit in limits.items():
            if divisor > 0:
                value = 10**6 * kg[pollutant] / divisor
                status = _status(value > limit, is_whole)
            else:
                value = None
                status = _status(False, is_whole and not kg["hap"])
            place = {"month": month, "requirement": "neshap", "pollutant": pollutant}
            yield place | {"value": value, "limit": limit, "status": status}

    def month_row(self, facility, month):
        emitted = self.emitted[facility, month]
        return {
            "month": month,
            "facility": facility,
            "voc_used_kg": max(self.voc_used(self.rows(facility, month)), 0),
            "voc_kg": emitted["voc"],
            "hap_kg": {number: emitted[number] for number in self.haps},
        }

    def answer(self):
        """In the form of `emissions --format json`, with exact figures."""
        limits = self.plant["limits"]
        return {
            "months": [self.month_row(*key) for key in sorted(self.facility_months)],
            "limits": [row for name, limit in limits.items() for row in self.limit_rows(name, limit)],
            "hap": [row for month in self.result_months() for row in self.hap_rows(month)],
        }


def _status(is_over, is_whole):
    if is_over:
        return "exceeds"
    return "complies" if is_whole else "incomplete"
