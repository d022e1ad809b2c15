"""Results that could be read as better than they are."""

from datetime import date

import pytest

from tests.rules.test_calculations import BELT, STACK_RUN, calc, kilograms, runs
from ventwatch.errors import InputError
from ventwatch.reports.calculations import result_document
from ventwatch.rules.emission_factors import AP_42


def shown(result):
    return result_document("", result).blocks


@pytest.mark.parametrize("fugitive", [[], [{"ppmv": 0, "flow": 8000}], [{"ppmv": 500, "flow": 0}]])
def test_full_capture_is_a_warning_unless_a_total_enclosure_is_declared(fugitive):
    found = calc("test", runs=runs(fugitive=fugitive))
    assert (found.passed, found.capture_efficiency) == (True, 1)
    assert shown(found)[0].kind == "warning"
    assert "declare a total enclosure" in shown(found)[0].text
    assert calc("test", runs=runs(fugitive=fugitive), total_enclosure=True).warnings == []
    assert calc("test").warnings == []


def test_a_spray_of_12_percent_is_still_water_based():
    spray = [kilograms(1)[0] | {"voc_fraction": 0.12}]
    assert calc("month", operation="water-spray-outside", materials=spray, recovered=None).complies


def test_a_waived_monthly_test_is_not_shown_as_exempt():
    spray = [kilograms(100)[0] | {"voc_fraction": 0.005}]
    found = calc("month", operation="water-spray-inside", materials=spray, count=None, recovered=None)
    text = " ".join(block.text for block in shown(found))
    assert "exempt" not in text
    assert "The limit still applies" in text


def test_a_month_can_recover_more_than_it_used():
    def month(kg):
        recovered = {"litres": kg, "grams_per_litre": 1000}
        return calc("month", operation="sidewall", standard="reduction", materials=kilograms(100), recovered=recovered)

    assert (month(101).value, month(101).complies) == (1.01, True)
    assert "101 kg against 100 kg" in month(101).warnings[0]
    assert month(100).warnings == []
    assert calc("month", materials=[]).status == "not operated"


def test_pounds_are_held_to_the_metric_figure_and_told_so():
    pounds = [{"gallons": 1000, "pounds_per_gallon": 8.846, "voc_fraction": 1}]
    found = calc("month", operation="undertread", standard="use", days=29, materials=pounds, recovered=None)
    assert found.complies is False
    assert "metric figure was applied: 4,010 kg, which is 8,840.54 lb" in found.notes[0]
    assert "10 g/tire, which is 0.0220462 lb/tire" in calc("month", materials=pounds).notes[0]
    assert calc("month").notes == []


@pytest.mark.parametrize(
    ("commenced", "is_open"),
    [("1983-01-20", False), ("1983-01-21", True), ("1987-09-14", True), ("1987-09-15", False), (None, False)],
)
def test_the_election_is_open_only_between_its_dates(commenced, is_open):
    found = calc("month", operation="undertread", recovered=None, commenced=commenced and date.fromisoformat(commenced))
    assert (found.warnings == []) is is_open


def test_an_analyte_with_no_figure_is_unknown_and_never_zero():
    belt = calc("inventory")
    assert "Benzene" in belt.unknown
    assert ["Toluene", "at least 0.063", "belt-grinding"] in shown(belt)[0].rows
    assert ["Benzene", "unknown", "every source"] in shown(belt)[0].rows

    both = calc("inventory", activities=[BELT, BELT | {"source": "sidewall-grinding"}])
    assert ["Benzene", "at least 0.133", "belt-grinding"] in shown(both)[0].rows
    assert ["Hexane", "1.658", ""] in shown(both)[0].rows

    curing = calc("inventory", activities=[{"source": "curing-oem-205-70", "pounds": 1000}])
    assert curing.totals["particulate"] is None
    assert ["Total particulate", "unknown", "every source"] in shown(curing)[0].rows


@pytest.mark.parametrize(
    ("source", "total"),
    [
        ("belt-grinding", 1.34e-5),
        ("carcass-grinding", 6.35e-6),
        ("retread-buffing", 6.44e-8),
        ("sidewall-grinding", 3.72e-5),
        ("extruding-compound-4", 4.67e-7),
        ("extruding-compound-6", 1.05e-7),
        ("extruding-compound-9", 1.95e-7),
        ("extruding-compound-22", 7.55e-7),
    ],
)
def test_each_sources_metals_add_up_to_the_printed_total(source, total):
    metals = [factor for name, factor in AP_42[source].analytes.items() if name.endswith("compounds")]
    assert sum(metals) == pytest.approx(total, rel=0.01)


def test_no_sources_analytes_come_to_more_than_its_total():
    assert max(sum(factors.analytes.values()) / factors.hap for factors in AP_42.values()) < 1.005
    assert AP_42["extruding-compound-6"].analytes["Benzene"] == 2.69e-7


def test_an_analyte_spelled_in_two_ways_is_pointed_out():
    def notes(name):
        own = {"source": "mixer", "origin": "a test", "voc": 0, "hap": 0, "analytes": [{"name": name, "factor": 1e-6}]}
        found = calc("inventory", activities=[BELT, {"source": "mixer", "pounds": 1}], factors=[own])
        return [note for note in found.notes if "counted apart" in note]

    assert notes("benzene") == ["'Benzene' and 'benzene' are counted apart. If they are one analyte, spell them alike."]
    assert notes("Benzene") == []


@pytest.mark.parametrize("density", [{"grams_per_litre": 0.75}, {"grams_per_litre": 6.3}, {"pounds_per_gallon": 750}])
def test_a_density_in_another_unit_is_a_warning(density):
    found = calc("month", materials=[{"litres": 4000, "voc_fraction": 0.9, **density}], recovered=None)
    assert "which no cement, spray or solvent has" in found.warnings[0]
    assert "has. Check its unit" in calc("month", recovered={"litres": 1, **density}).warnings[0]


def test_tires_made_with_no_material_are_a_warning():
    assert "no material was used" in calc("month", materials=[], recovered=None).warnings[0]
    assert calc("month", materials=[], recovered=None, count=0).warnings == []


@pytest.mark.parametrize(
    ("slip", "warning"),
    [
        ({"after": [{"ppmv": 900, "flow": 0}]}, "10,000 m³/h enters the device, and only 0 leaves it"),
        ({"after": [{"ppmv": 900, "flow": 11}]}, "only 11 leaves it"),
        ({"fugitive": [{"ppmv": 1, "stack": STACK_RUN | {"barometric_inhg": 996}}]}, "No barometer reads 996 inHg"),
    ],
)
def test_a_flow_that_cannot_be_right_is_a_warning(slip, warning):
    assert warning in calc("test", runs=runs(**slip)).warnings[0]


@pytest.mark.parametrize(
    ("slip", "warning"),
    [
        ({"particulate_g": 0}, "The catch is zero"),
        ({"particulate_g": None, "catch": {"probe_g": 0.012, "acetone_blank_g": 0.008, "filter_g": 0.009}}, "is 8 mg"),
        ({"water_ml": 233, "nozzle_inches": 0.267}, "16.6 % water, and at 109.1 °F it can hold only 8.4 %"),
    ],
)
def test_a_slip_that_lowers_a_stacks_result_leaves_no_verdict(slip, warning):
    assert calc("stack", runs=[STACK_RUN] * 3, limit_pounds_per_hour=1).complies is True
    found = calc("stack", runs=[STACK_RUN, STACK_RUN, STACK_RUN | slip], limit_pounds_per_hour=1)
    assert found.complies is None
    assert warning in found.warnings[0]


def test_no_is_not_an_approval_of_two_runs():
    two = {"runs": [STACK_RUN] * 2, "limit_pounds_per_hour": 1}
    assert calc("stack", **two, two_runs_approval="The agency, 2026-03-01").complies is True
    assert calc("stack", **two, two_runs_approval="No").complies is None
    with pytest.raises(InputError, match="say who approved"):
        calc("test", runs=runs()[:2], two_runs_approval="n/a")
    assert calc("test", two_runs_approval="n/a").passed


@pytest.mark.parametrize(
    ("slip", "warning"),
    [
        ({"source": "belt_grinding"}, "Your factors for 'belt_grinding' were not used"),
        ({"particulate": 0.05}, "Your particulate factor for belt-grinding was not used"),
        ({"hap": 0, "analytes": [{"name": "Benzene", "factor": 0.001}]}, "more than its total HAP"),
    ],
)
def test_own_factors_that_do_not_count_are_a_warning(slip, warning):
    own = {"source": "belt-grinding", "origin": "a test", "voc": 0.02, "grinding": True}
    found = calc("inventory", factors=[own])
    assert (found.totals["voc"], found.totals["hap"], found.warnings) == (200, None, [])
    assert warning in calc("inventory", factors=[own | slip]).warnings[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"[[runs]]\nreadings = {[5] * 24}\nlimit_percent = 20", "move it above the first [heading]"),
        ("[[runs]]\nreadings = [5, 05, 5]", "without a leading zero"),
        (f"[[runs]]\nreadings = {[[5] * 4] * 24}", "a single number, not a list"),
    ],
)
def test_a_slip_in_a_file_is_named(ventwatch, tmp_path, text, message):
    (tmp_path / "opacity.toml").write_text(text)
    assert message in ventwatch("calc", "opacity", tmp_path / "opacity.toml").err
