"""Months and tests that were entered in US units read as they were entered."""

import re

import pytest

from tests.compliance.test_compliance import OCTOBER, plant, runs_from
from tests.support.pdfs import pages_of, text_of
from ventwatch.history.entries import new_entry
from ventwatch.history.kinds import TestBody as StoredTest
from ventwatch.reports.calculations import result_document
from ventwatch.reports.rendering.pdf import as_pdf
from ventwatch.reports.tests_and_months import test_report as report_of_test
from ventwatch.rules.as_entered import AREA, FLOW, GAS_TEMPERATURE, MASS, NOZZLE
from ventwatch.rules.month import Month, calculate_month
from ventwatch.rules.performance import ControlTest, calculate_test
from ventwatch.store.entries import Author

KEYS = re.compile(r"water-spray|michelin-a|per-unit|fraction|riverside|[a-z]_[a-z]")
SPRAY = 'name = "Booth 4", operation = "water-spray-inside", standard = "per-unit"'
LUBE = {"name": "Inside lube #7", "gallons": 500, "pounds_per_gallon": 8.4, "voc_fraction": 0.057}


async def pdf_of(live, number):
    return (await live.client.get(f"/api/v1/entries/{number}/report.pdf")).content


def in_us_units(test):
    """As the console sends 5,000 dscfm and 10 ft²."""
    for run in test["runs"]:
        run["before"] = [{"ppmv": 2000, "flow": 8495.0539776}]
    door = {"name": "Belt door", "square_metres": 0.9290304, "velocities": [110, 120] * 6, "velocity_unit": "ft/min"}
    return test | {"openings": [door]}


@pytest.mark.parametrize(
    ("measure", "stored", "shown"),
    [
        (FLOW, 8495.0539776, "5,000 dscfm"),
        (FLOW, 20975.1377761, "12,345.5 dscfm"),
        (FLOW, 8495.05, "8,495.05 dscm/h"),
        (FLOW, 0, "0 dscm/h"),
        (AREA, 0.9290304, "10 ft²"),
        (MASS, 45.359237, "100 lb"),
        (MASS, 1 / 3, "0.3333333333 kg"),
        (NOZZLE, 0.25, "0.25 in"),
        (GAS_TEMPERATURE, 68, "68 °F"),
    ],
)
def test_a_figure_is_shown_in_the_unit_that_it_was_typed_in(measure, stored, shown):
    assert measure.as_entered(stored) == shown


async def test_a_months_pdf_names_its_materials_in_their_own_units(running):
    async with running(plant(booth=SPRAY), lambda *_: 800, OCTOBER) as live:
        body = {"day": "2026-03-01", "count": 100_000, "materials": [LUBE], "why": "month end"}
        [month] = (await live.post("/facilities/booth/months", body))["months"]
        [page] = pages_of(await pdf_of(live, month["entry"]))
        body["materials"] = [LUBE | {"gallons": 550}]
        await live.post("/facilities/booth/months", body)
        corrected = (await live.all_items("/entries", kind="month"))[-1]
    assert "Inside lube #7 500 US gal at 8.4 lb/gal 1,892.71 L at 1,006.54 g/L 5.7 % 100 % 108.59 kg" in page
    assert "Water-based inside green tire spraying, under the limit on grams per tire" in page
    assert KEYS.findall(page) == []
    assert corrected["change"] == (
        "the month of Booth 4 from 2026-03-01 was corrected: Inside lube #7 "
        "from 500 US gal at 8.4 lb/gal with 5.7 % VOC to 550 US gal at 8.4 lb/gal with 5.7 % VOC"
    )


async def test_a_tests_pdf_and_its_correction_give_us_units_beside_the_working(running):
    async with running(plant(), lambda *_: 800) as live:
        await live.pass_minutes(190, flush_every=190)
        test = in_us_units(runs_from(6))
        [entry] = (await live.post("/devices/unit-1/performance-tests", test))["entries"]
        text = text_of(await pdf_of(live, entry["number"]))
        test["runs"][1]["before"] = [{"ppmv": 2000, "flow": 10194.0647731}]
        [change] = (await live.post("/devices/unit-1/performance-tests", test, preview=True))["replacements"]
    for words in ("2,000 ppmv in 5,000 dscfm", "8,495.053978 (5,000 dscfm)", "10 ft² (0.9290304 m²)", "115 ft/min"):
        assert words in text
    assert KEYS.findall(text) == []
    assert change.endswith("run 2, inlet vent 1 from 2,000 ppmv in 5,000 dscfm to 2,000 ppmv in 6,000 dscfm")


def test_a_test_that_was_stored_with_keys_in_its_result_is_printed_with_words():
    figures = {key: value for key, value in in_us_units(runs_from(6, 0)).items() if key not in ("id", "why")}
    result = calculate_test(ControlTest.model_validate(figures)).model_dump(mode="json")
    result["criteria"][0]["name"] = "Overall reduction, michelin-a"
    result["notes"] = result["warnings"] = ["Give the fugitive vents, or declare total_enclosure."]
    calculation = {"input": figures, "result": result}
    stored = StoredTest(id="old", ended_micros=OCTOBER, passed=True, averages={}, calculation=calculation)
    entry = new_entry(stored, "unit-1", Author("an engineer", "a test", OCTOBER))
    text = text_of(as_pdf(report_of_test(plant().site, entry, simulated=False)))
    assert "Overall reduction, Michelin-A" in text
    assert KEYS.findall(text) == []


async def test_an_average_in_another_unit_is_converted_and_kept_as_it_was_given(running):
    test = {"id": "b", "ended": "2026-03-01T20:00:00", "passed": True, "why": "x"}
    async with running(plant(), lambda *_: 800) as live:

        async def enter(average, **options):
            return await live.post("/devices/unit-1/tests", test | {"averages": {"combustion": average}}, **options)

        [entry] = (await enter({"value": 1400, "unit": "degF"}))["entries"]
        assert entry["details"]["averages"] == {"combustion": {"degC": 760}}
        [change] = (await enter({"value": 1450, "unit": "degF"}, preview=True))["replacements"]
        assert change.endswith("combustion from 1,400 °F to 1,450 °F")
        refusal = await enter({"value": 1400, "unit": "Pa"}, status=[422])
        assert refusal["detail"] == "averages.combustion: Pa cannot be converted to the channel's °C"
        assert (await enter("hot", status=[422]))["detail"].startswith("averages.combustion: must be a number")


@pytest.mark.parametrize("count", range(58, 62))
def test_no_page_has_only_the_last_line_of_a_working(count):
    month = Month(operation="bead", standard="per-unit", count=1000, materials=[LUBE] * count)
    pages = pages_of(as_pdf(result_document("A month", calculate_month(month))))
    assert "VOC used for each" in pages[-1]
