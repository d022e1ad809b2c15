"""The pages of results: totals against limits on tons, and the monthly HAP limit."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date

from ventwatch.emissions.hap_limits import ALTERNATIVE_NAMES
from ventwatch.emissions.months import month_name, month_runs, month_text
from ventwatch.emissions.wording import SPREAD_OVER_A_LOST_DAY
from ventwatch.history.names import Names
from ventwatch.plant.wording import capitalised, counted, measured
from ventwatch.reports.emissions.amounts import day_runs, in_pounds, pounds_and_tons
from ventwatch.reports.emissions.model import Addend, MonthlyResult, ReportedEmissions, ReportedHap, ReportedTotal
from ventwatch.reports.rendering.document import Document
from ventwatch.reports.wording import listed
from ventwatch.views.emissions.figures import LostCredit

_FACILITIES_ACROSS = 6
_OPTIONS = {
    "constituent": "the HAP constituent option of 63.5984: grams of each HAP for each Mg of cements and solvents used",
    "production": "the production-based option of 63.5984: grams of all HAP for each Mg of rubber used",
}


def add_totals(pages: Document, emissions: ReportedEmissions, names: Names) -> None:
    if not emissions.totals:
        return
    pages.add("heading", "Limits on tons")
    by_terms: dict[object, list[ReportedTotal]] = {}
    for row in emissions.totals:
        by_terms.setdefault((row.limit, row.citation, row.months, *row.facilities), []).append(row)
    for rows in by_terms.values():
        _add_limit(pages, rows, names)

    titles = {row.pollutant: row.pollutant_name for row in emissions.totals}
    for pollutant, title in titles.items():
        own = [addend for addend in emissions.addends if addend.pollutant == pollutant]
        if any(addend.kg for addend in own):
            add_monthly_emissions(pages, title, own, names)
    if emissions.working:
        add_lost_credit(pages, emissions.lost_credit, "the months of this report")


def _add_limit(pages: Document, rows: Sequence[ReportedTotal], names: Names) -> None:
    first = rows[0]
    pages.add("subheading", first.name + (f" ({first.citation})" if first.citation else ""))
    span = "that month alone" if first.months == 1 else f"that month and the {first.months - 1} before it"
    facilities = listed(map(names.facility, first.facilities)) if first.facilities else "no facility"
    pages.add("paragraph", f"Each total is of {span}, at {facilities}. A ton is 2,000 lb.")
    pages.blocks[-1].keeps_with_next = True
    cells = (
        [month_text(row.month), row.pollutant_name, row.total or "—", row.cap, row.verdict, lacks]
        for row, lacks in zip(rows, _lacks(rows), strict=True)
    )
    pages.table("twnntW", ["Month", "Pollutant", "Total", "Limit", "Result", "What it lacks"], cells)


def _lacks(rows: Iterable[MonthlyResult]) -> Iterator[str]:
    previous = None
    for row in rows:
        text = " ".join(row.gaps)
        yield "As above" if text and text == previous else text or "—"
        previous = text


def add_monthly_emissions(pages: Document, title: str, addends: Sequence[Addend], names: Names) -> None:
    """Of one pollutant. Many facilities take several tables, and the last has the sum of them all."""
    pages.add("subheading", f"{capitalised(title)} emitted in each month, in pounds")
    by_month: dict[date, dict[str, Addend]] = {}
    for addend in addends:
        by_month.setdefault(addend.month, {})[addend.facility] = addend
    present = {addend.facility for addend in addends}
    facilities = [name for name in names.facilities if name in present]
    for first in range(0, len(facilities), _FACILITIES_ACROSS):
        shown = facilities[first : first + _FACILITIES_ACROSS]
        is_last = shown[-1] == facilities[-1]
        rows = []
        for month, own in sorted(by_month.items()):
            label = month_text(month) + (", not closed" if any(addend.open for addend in own.values()) else "")
            cells = [label, *(_addend_cell(own.get(name)) for name in shown)]
            rows.append([*cells, *_sum_cells(list(own.values()))] if is_last else cells)
        header = ["Month", *map(names.facility, shown), *(["All, lb", "All, tons"] if is_last else [])]
        pages.table("t" + "N" * (len(header) - 1), header, rows)


def _addend_cell(addend: Addend | None) -> str:
    if addend is None:
        return "—"
    if addend.lacking and not addend.kg:
        return "LACKING"
    return ("at least " if addend.lacking or addend.at_least else "") + in_pounds(addend.kg)


def _sum_cells(addends: Sequence[Addend]) -> list[str]:
    kg = sum(addend.kg or 0 for addend in addends)
    if not any(addend.lacking or addend.at_least for addend in addends):
        return pounds_and_tons(kg)
    return [f"at least {figure}" if kg else "unknown" for figure in pounds_and_tons(kg)]


def add_lost_credit(pages: Document, lost: Sequence[LostCredit], when: str) -> None:
    pages.add("subheading", "Control credit that was lost")
    if not lost:
        pages.add("paragraph", f"No credit was lost on the usage that is entered for {when}.")
        return
    pages.add(
        "paragraph",
        f"These pounds are part of the emissions of {when}. Where data was lacking, the device may have worked, but "
        "the record cannot show it. A minute is counted once for each facility that lost it.",
    )
    pages.blocks[-1].keeps_with_next = True
    rows = (
        [
            row.cause,
            "Yes" if row.lack_of_data else "No",
            f"{row.minutes:,}",
            measured(row.voc_pounds),
            measured(row.hap_pounds),
        ]
        for row in sorted(lost, key=lambda row: row.lack_of_data)
    )
    pages.table("wtnnn", ["Cause", "Lack of data", "Minutes", "VOC, lb", "HAP, lb"], rows)


def add_hap_results(pages: Document, emissions: ReportedEmissions, names: Names) -> None:
    rows = emissions.hap
    if not rows:
        return
    pages.add("heading", "Monthly HAP limit")
    options = _in_months((_OPTIONS[row.option], row) for row in rows)
    shown = [row for row in rows if row.alternative]
    alternatives = _in_months(((_alternative(row), row) for row in shown), always_dated=len(shown) < len(rows))
    facilities = dict.fromkeys(name for row in rows for name in row.facilities)
    pages.facts(
        [
            ("Emission limit option", options),
            ("Compliance alternative", alternatives or "No month has a result that shows one"),
            ("Facilities", ", ".join(map(names.facility, facilities)) or "None"),
        ]
    )
    is_production = {row.option for row in rows} == {"production"}
    header = ["Month", "HAP", "Emitted, lb", "Rubber, lb" if is_production else "Used, lb", "Value", "Limit"]
    cells = ([*_hap_cells(row), lacks] for row, lacks in zip(rows, _lacks(rows), strict=True))
    pages.table("twnnnntw", [*header, "Result", "What it lacks"], cells)
    pages.add("paragraph", "The value is the pounds emitted ÷ the pounds used × 1,000,000. Use is net of waste.")
    if any(row.option == "constituent" for row in rows):
        pages.add(
            "paragraph", "A HAP is held to 1,000 g/Mg unless the plant has stated that the rule does not list it."
        )
    if emissions.hap_working:
        _add_lost_days(pages, emissions, names)


def _alternative(row: ReportedHap) -> str:
    name = ALTERNATIVE_NAMES[row.alternative or ""]
    return f"{name}, since each material used is itself within the limits" if row.alternative == "purchase" else name


def _in_months(stated: Iterable[tuple[str, ReportedHap]], always_dated: bool = False) -> str:
    months: dict[str, set[date]] = {}
    for text, row in stated:
        months.setdefault(text, set()).add(row.month)
    if len(months) == 1 and not always_dated:
        return capitalised(next(iter(months)))
    return "\n".join(f"{month_runs(sorted(own))}: {text}" for text, own in months.items())


def _hap_cells(row: ReportedHap) -> list[str]:
    value, limit = row.value_and_limit
    masses = in_pounds(row.emitted_kg), in_pounds(row.divisor_kg)
    return [month_text(row.month), row.pollutant_name, *masses, value or "—", limit or "—", row.verdict]


def _add_lost_days(pages: Document, emissions: ReportedEmissions, names: Names) -> None:
    pages.add("subheading", "Days that earned no control credit")
    runs: dict[tuple[date, str, tuple[str, ...], bool], set[date]] = {}
    for row in emissions.lost_days:
        key = row.day.replace(day=1), row.cause, tuple(row.facilities), row.spread
        runs.setdefault(key, set()).add(row.day)
    rows = (
        [
            month_name(month),
            f"{day_runs(day.day for day in days)} ({counted(len(days), 'day')})",
            cause,
            ", ".join(map(names.facility, facilities)),
            "Yes" if spread else "No",
        ]
        for (month, cause, facilities, spread), days in runs.items()
    )
    header = ["Month", "Days", "Cause", "Facilities", "Use was spread"]
    pages.table("twWwt", header, rows, "No day lost its credit in the months that have use.")
    if emissions.lost_days:
        pages.add("paragraph", "These days are in standard time, so one of them can have hours in two months.")
    if any(row.spread for row in emissions.lost_days):
        pages.add("paragraph", SPREAD_OVER_A_LOST_DAY)
