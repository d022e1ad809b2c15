import copy
import tomllib
from decimal import Decimal

import pytest

from tests.support.cases import ROOT
from ventwatch.errors import InputError
from ventwatch.inputs.mistakes import validated
from ventwatch.rules.calculations import CALCULATIONS
from ventwatch.rules.emission_factors import AP_42

FOLDER = ROOT / "examples" / "calc"
EXAMPLES = {kind: tomllib.loads((FOLDER / f"{kind}.toml").read_text()) for kind in CALCULATIONS}
RUNS, STACK_RUN = EXAMPLES["test"]["runs"], EXAMPLES["stack"]["runs"][0]
BELT = EXAMPLES["inventory"]["activities"][0]


def calc(kind, **changes):
    table = {key: value for key, value in (copy.deepcopy(EXAMPLES[kind]) | changes).items() if value is not None}
    return CALCULATIONS[kind].run(validated(CALCULATIONS[kind].takes, table))


def runs(**changes):
    return [run | changes for run in RUNS]


def kilograms(amount):
    return [{"litres": amount, "grams_per_litre": 1000, "voc_fraction": 1}]


@pytest.mark.parametrize(
    ("kind", "wanted"),
    [
        (
            "test",
            {"control_efficiency": 0.978, "capture_efficiency": 0.833333, "overall_reduction": 0.815, "passed": True},
        ),
        ("month", {"voc_kg": 2700, "value": 10.0, "limit": 10, "complies": True}),
        ("inventory", {"totals": {"voc": 17.8, "hap": 21.7, "particulate": 3.0}, "rating": "E (poor)"}),
    ],
)
def test_the_worked_examples(ventwatch, kind, wanted):
    found = ventwatch("calc", kind, FOLDER / f"{kind}.toml", "--format", "json").json()
    assert {key: found[key] for key in wanted} == wanted
    table = ventwatch("calc", kind, FOLDER / f"{kind}.toml").out
    assert all(step["formula"] in table and step["citation"] in table for step in found["working"])


def test_the_published_stack_run_to_its_printed_digits(ventwatch):
    [run] = ventwatch("calc", "stack", FOLDER / "stack.toml", "--format", "json").json()["runs"]
    printed = {"sample_dscf": "54.90", "moisture": "0.0196", "wet_molecular_weight": "28.62", "velocity_fps": "47.98"}
    printed |= {"flow_acfm": "2332", "flow_dscfm": "2132", "grains_per_dscf": "0.0040", "pounds_per_hour": "0.073"}
    printed |= {"isokinetic_percent": "102.0"}
    assert {key: str(Decimal(run[key]).quantize(Decimal(text))) for key, text in printed.items()} == printed
    assert run["isokinetic_acceptable"]
    assert calc("stack", runs=[STACK_RUN | {"nozzle_inches": 0.24}]).runs[0].isokinetic_acceptable is False


CAPS = {
    "undertread": (3870, 4010, 4150, 4280, 4840),
    "sidewall solvent-spray": (3220, 3340, 3450, 3570, 4030),
    "michelin-a michelin-c": (1570, 1630, 1690, 1740, 1970),
    "michelin-b": (1310, 1360, 1400, 1450, 1640),
}


@pytest.mark.parametrize("operations", CAPS)
def test_each_cap_and_percentage_on_it_and_just_past_it(operations):
    for operation in operations.split():
        for days, cap in zip((28, 29, 30, 31, 35), CAPS[operations], strict=True):
            verdicts = [
                calc("month", operation=operation, standard="use", days=days, materials=kilograms(kg))
                for kg in (cap, cap + 1e-6)
            ]
            assert [(found.limit, found.complies) for found in verdicts] == [(cap, True), (cap, False)]
        percent = 65 if operation in ("michelin-a", "michelin-c") else 75
        for amount, complies in ((percent, True), (percent - 1e-6, False)):
            recovered = {"litres": amount, "grams_per_litre": 1000}
            month = calc(
                "month", operation=operation, standard="reduction", materials=kilograms(100), recovered=recovered
            )
            vents = runs(before=[{"ppmv": 100, "flow": 3}], after=[{"ppmv": 100 - amount, "flow": 3}], fugitive=[])
            assert month.complies is calc("test", operation=operation, runs=vents).passed is complies


@pytest.mark.parametrize(
    ("operation", "grams", "count"),
    [
        ("undertread", 25, 1000),
        ("sidewall", 25, 2000),
        ("tread-end", 10, 1000),
        ("bead", 5, 1000),
        ("water-spray-inside", 1.2, 1000),
        ("water-spray-outside", 9.3, 1000),
    ],
)
def test_each_per_unit_limit_on_it_and_just_past_it(operation, grams, count):
    def month(litres):
        materials = [{"litres": litres, "grams_per_litre": 10_000, "voc_fraction": 0.1}]
        return calc("month", operation=operation, count=count, materials=materials, recovered=None)

    assert (month(grams).value, month(grams).complies, month(grams + 1e-9).complies) == (grams, True, False)


def test_months_out_of_the_ordinary():
    assert (
        calc("month", materials=[], recovered=None, count=0).status,
        calc("month", materials=[], recovered=None).complies,
    ) == ("not operated", None)
    assert calc("month", recovered=None, overall_reduction=0.815).value == 2.4975
    assert calc("month", operation="sidewall", standard="use", undertread_and_sidewall=True).limit == 4280
    us = [{"gallons": 1000, "pounds_per_gallon": 6.25, "voc_fraction": 0.8, "share": 0.5}]
    assert calc("month", materials=us).voc_kg == 1133.980925  # 2,500 lb
    watery = [{"litres": 100, "grams_per_litre": 1000, "voc_fraction": 0.0099}]
    assert (
        calc("month", operation="water-spray-inside", materials=watery, count=None, recovered=None).status == "exempt"
    )


def test_a_tests_figures_are_means_of_its_runs():
    uneven = [
        RUNS[0] | {"after": [{"ppmv": 1000, "flow": 10_000}], "fugitive": [{"ppmv": 2000, "flow": 10_000}]},
        RUNS[1] | {"fugitive": []},
    ]
    found = calc("test", runs=uneven, two_runs_approval="The district, 2026-03-05")
    assert (found.control_efficiency, found.capture_efficiency, found.overall_reduction) == (0.739, 0.75, 0.614)


def test_a_device_must_pass_for_each_operation():
    weak = runs(fugitive=[{"ppmv": 1000, "flow": 8000}])  # R = 0.698571
    assert calc("test", operation="michelin-a", runs=weak).passed
    assert not calc("test", operation="michelin-a", other_operations=["sidewall"], runs=weak).passed
    for count, passed in ((185_000, True), (184_999, False)):  # 10,000 kg × (1 − 0.815) is 10 g for each of 185,000
        month = {"operation": "tread-end", "standard": "per-unit", "count": count, "materials": kilograms(10_000)}
        assert calc("test", operation="tread-end", months=[month]).passed is passed


def test_a_stack_run_can_give_a_vent_its_flow():
    found = calc("test", runs=runs(after=[{"ppmv": 40, "stack": STACK_RUN}]))
    assert found.control_efficiency == pytest.approx(1 - 40 * 2132 * 1.699 / 2e7, abs=2e-6)


HEXANE = {
    "ppmv": 245.5,
    "background_ppmv": 5,
    "standard_m3": 10_000,
    "material_used_kg": 12.5,
    "start_voc_fraction": 0.8,
}


@pytest.mark.parametrize(
    ("solvent", "run", "capture"),
    [
        # 240.5 ppmv of 10,000 m³ is 100,000 mg-moles, or 8.6 kg; 10 kg was used.
        ({"method": "25A"}, {"end_voc_fraction": 0.788}, 0.86),
        ({"method": "25", "carbon_atoms": 6}, {"ppmv": 1448, "end_voc_fraction": 0.8}, 0.86),
        # 50 × 0.8 − 37.5 × 0.78 = 10.75 kg was used.
        ({"method": "25A"}, {"end_voc_fraction": 0.78, "reservoir_kg": 50}, 0.8),
    ],
)
def test_single_solvent_capture(solvent, run, capture):
    found = calc("test", solvent=solvent | {"molecular_weight": 86}, runs=runs(fugitive=[], solvent=HEXANE | run))
    assert found.capture_efficiency == capture


def design(after=100, velocity=30.5, area=1.0, operation="sidewall", **enclosure):
    # 109.8 kg/h of a solvent of weight 240.5 is 0.183 m³/min of vapour; at a quarter of 2.4 % that takes 30.5 m³/min.
    solvents = [{"name": "x", "kg_per_hour": 109.8, "molecular_weight": 240.5, "lel_percent": 2.4}]
    openings = [{"name": "entry", "square_metres": area, "velocities": [velocity - 1, velocity + 1] * 6}]
    vents = runs(after=[{"ppmv": after, "flow": 10_000}])
    return {
        "operation": operation,
        "runs": vents,
        "openings": openings,
        "enclosure": {"seconds_enclosed": 30, "solvents": solvents} | enclosure,
    }


def test_the_design_route_on_each_limit_and_just_past_it():
    assert calc("test", **design()).passed
    assert calc("test", **design(seconds_enclosed=9, reaches_water_bath=True)).passed
    spray = {"operation": "solvent-spray", "seconds_enclosed": 9, "reaches_water_bath": True}
    for past in ({"after": 100.001}, {"velocity": 30.49}, {"area": 1.001}, {"seconds_enclosed": 29.9}, spray):
        assert [criterion.met for criterion in calc("test", **design(**past)).criteria].count(False) == 1


def test_the_inventory_adds_sources_and_takes_a_users_factors():
    activities = [
        {"source": "retread-buffing", "pounds": 1000, "pounds_removed": 50, "particulate_control": 0.9},
        {"source": "curing-oem-195-75", "pounds": 1_000_000},
        {"source": "mixing", "pounds": 1000},
    ]
    own = {
        "source": "mixing",
        "origin": "Our 2025 test",
        "voc": 0.001,
        "hap": 0,
        "particulate": 0.002,
        "analytes": [{"name": "Toluene", "factor": 0.0001}],
    }
    found = calc("inventory", activities=activities, factors=[own])
    assert found.totals == {"voc": 311.243, "hap": 85.3133, "particulate": 7}
    assert found.analytes["Toluene"] == 9.570382
    assert "Toluene" not in AP_42["carcass-grinding"].analytes


@pytest.mark.parametrize(
    ("kind", "changes", "message"),
    [
        ("test", {"runs": RUNS[:2]}, r"runs: there are 2; 40 CFR 60.8\(f\)"),
        (
            "test",
            {"runs": [*RUNS[:2], RUNS[2] | {"end": RUNS[2]["start"].replace(minute=59)}]},
            r"runs\[3\].end: the run lasts 59 .*CFR",
        ),
        ("test", {"runs": [RUNS[0]] * 3}, "overlaps another run"),
        ("test", {"runs": runs(before=[{"ppmv": 0, "flow": 9}])}, r"runs\[1\].before: .*zero divisor"),
        ("test", {"runs": runs(after=[{"ppmv": 4, "flow": -9}])}, r"after\[1\].flow: must be at least 0"),
        ("test", {"operation": "bead"}, "months: bead cementing has a per-unit limit"),
        ("test", design(operation="michelin-a"), "does not open the design route"),
        ("test", {"openings": [{"name": "a", "square_metres": 1, "velocities": [40] * 11}]}, "needs at least 12"),
        (
            "test",
            {
                "solvent": {"method": "25A", "molecular_weight": 86},
                "runs": runs(fugitive=[], solvent=HEXANE | {"end_voc_fraction": 0.7879}),
            },
            "reservoir_kg: missing",
        ),
        (
            "test",
            {
                "solvent": {"method": "25A", "molecular_weight": 186},
                "runs": runs(fugitive=[], solvent=HEXANE | {"end_voc_fraction": 0.8}),
            },
            "Fc would be over 1",
        ),
        ("stack", {"runs": [STACK_RUN | {"meter_ft3": 0}]}, r"^runs\[1\].meter_ft3: must be more than 0$"),
        ("stack", {"runs": [STACK_RUN | {"co2_percent": 80}]}, "more than 100"),
        ("stack", {"runs": [STACK_RUN | {"static_inh2o": -500}]}, "static_inh2o"),
        ("month", {"materials": kilograms(-1)}, r"materials\[1\].litres: must be at least 0"),
        ("month", {"materials": [kilograms(1)[0] | {"voc_fraction": 90}]}, "voc_fraction: must be at most 1"),
        ("month", {"count": 0}, "count: VOC was used"),
        ("month", {"operation": "water-spray-inside"}, r"materials\[1\].voc_fraction: a spray of 90 % VOC is not"),
        ("stack", {"runs": [STACK_RUN | {"catch": {"probe_g": 0, "filter_g": 1}}]}, "either this or the catch"),
        ("stack", {"limit_pounds_per_pound_removed": 1}, r"runs\[1\].rubber_removed_pounds_per_hour: missing"),
        ("opacity", {"runs": [{"readings": [5] * 23}]}, "needs 24 readings in a row, and this has 23"),
        ("opacity", {"runs": [{"readings": [5] * 23 + [12]}]}, r"readings\[24\]: Method 9 reads to the nearest 5"),
        ("opacity", {"runs": [{"readings": [105] * 24}]}, "must be at most 100"),
        ("sizing", {"runs": [{"cut_microns": [2, 8], "stage_g": [1, 1], "filter_g": 1}]}, "coarsest first"),
        ("sizing", {"runs": [{"cut_microns": [8, 8], "stage_g": [1, 1], "filter_g": 1}]}, "coarsest first"),
        ("sizing", {"runs": [{"cut_microns": [8, 2], "stage_g": [1], "filter_g": 1}]}, "one catch for each cut"),
        ("sizing", {"runs": [{"cut_microns": [8], "stage_g": [0], "filter_g": 0}]}, "nothing was caught"),
        ("month", {"overall_reduction": 0.8}, "R cannot come from both"),
        ("month", {"days": 32}, "days: a month has"),
        ("month", {"standard": "use"}, "no such standard for tread-end"),
        ("month", {"operation": "undertread"}, "only for a facility with no control device"),
        ("inventory", {"activities": [{"source": "belt-grinding", "pounds": 1}]}, "particulate_control: missing"),
        ("inventory", {"factors": [{"source": "a", "origin": "b", "voc": 0, "hap": 0}] * 2}, "'a' is given twice"),
        ("inventory", {"activities": [BELT | {"source": "belt-grind"}]}, "did you mean 'belt-grinding'"),
        ("inventory", {"activities": [BELT | {"source": "extruding-compound-4"}]}, "only to grinding"),
    ],
)
def test_impossible_input_gets_a_message_and_no_verdict(kind, changes, message):
    with pytest.raises(InputError, match=message):
        calc(kind, **changes)
