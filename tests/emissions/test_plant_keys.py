"""What a plant file may say of emissions, and what the command makes of mistakes."""

import pytest

from tests.support.emissions import EMISSION_CASES
from ventwatch.rules.emission_factors import LISTED_ANALYTES
from ventwatch.rules.pollutants import CAS_OF_ANALYTE, cas_number

CASE = EMISSION_CASES["credit-by-minutes"]
LIMIT = '[limits.cap]\nrequirement = "permit"\ntons = 1\n'
USAGE = "date,facility,material,amount,unit,kind\n"


@pytest.fixture
def emissions(ventwatch, tmp_path):
    """Runs the case with more lines in its plant file, or with other files."""

    def run(more="", materials=None, usage=None, device_key=""):
        plant = (CASE / "plant.toml").read_text().replace('kind = "thermal"', f'kind = "thermal"\n{device_key}')
        (tmp_path / "plant.toml").write_text(f"{plant}\n{more}")
        arguments = []
        for name, text in (("materials", materials), ("usage", usage)):
            (tmp_path / f"{name}.csv").write_text(text or (CASE / f"{name}.csv").read_text())
            arguments += [f"--{name}", tmp_path / f"{name}.csv"]
        return ventwatch("emissions", tmp_path / "plant.toml", *arguments, CASE / "data.csv", "--format", "json")

    return run


@pytest.mark.parametrize(
    ("more", "problem"),
    [
        (LIMIT + 'pollutant = "nox"', "limits.cap.pollutant: use"),
        (LIMIT + 'pollutant = "108-88-4"', "wrong check digit"),
        (LIMIT + 'pollutant = "voc"\nmonths = 13', "limits.cap.months: must be at most 12"),
        (LIMIT + 'pollutant = "voc"\nfacilities = ["clean-up"]', "did you mean 'cleanup'?"),
        (LIMIT + 'pollutant = "voc"\nfacilities = ["cleanup", "cleanup"]', "list each facility once"),
        (LIMIT.replace("permit", "title-v") + 'pollutant = "voc"', "there is no requirement 'title-v'"),
        ('[facilities.boiler]\noperation = "other"\nstandard = "use"', "facilities.boiler.standard: this key is for"),
        ('[facilities.beads]\noperation = "bead"', "facilities.beads.standard: missing"),
        ('[facilities.buffer]\noperation = "other"\nsource = "sidewall-grindng"', "did you mean 'sidewall-grinding'?"),
        ('[requirements.rule]\nunlisted_haps = ["108-88-3"]', "needs hap_option"),
    ],
)
def test_a_mistake_in_the_plant_file_is_named(emissions, more, problem):
    outcome = emissions(more)
    assert (outcome.status, outcome.out) == (2, "")
    assert problem in outcome.err


def test_a_limit_on_hap_needs_a_cas_number_in_one_of_the_files(emissions):
    materials = "material,pounds_per_gallon,voc_percent\nCement,6.25,90\nCleaner,5.7,100\n"
    outcome = emissions(LIMIT + 'pollutant = "hap"', materials)
    assert outcome.status == 2
    assert "limits.cap: it is a limit on HAP, and neither file has a CAS number" in outcome.err


def test_credit_rests_only_on_the_credit_checks(emissions):
    assert "did you mean 'bypass'?" in emissions(device_key='credit_checks = ["by-pass"]').err
    months = emissions(device_key='credit_checks = ["bypass"]').json()["months"]
    # Only the bypass's 30 of 960 minutes are lost, and the 100 kg of the day outside the record.
    assert months[0]["voc_kg"] == pytest.approx(900 * (1 - 0.855 * 930 / 960) + 90)


def test_a_sources_rubber_takes_its_factors_and_a_total_that_lacks_one_says_at_least(emissions):
    source = '[facilities.buffer]\noperation = "other"\nsource = "carcass-grinding"\n'
    limit = LIMIT + 'pollutant = "108-88-3"\nmonths = 1\nfacilities = ["buffer"]'
    figures = emissions(source + limit, usage=USAGE + "2026-03,buffer,,10000,kg,rubber\n").json()
    [month] = figures["months"]
    assert (month["voc_kg"], month["all_hap_kg"], month["at_least"]) == (5.21, 1.27, ["108-88-3", "71-43-2"])
    assert [(row["status"], row["total"]) for row in figures["limits"] if row["limit"] == "cap"] == [
        ("complies", "at least 0 tons")
    ]


def test_a_total_on_its_cap_complies(emissions):
    # In floats, 0.1 + 0.2 tons is over 0.3.
    usage = USAGE + "2026-03,cleanup,Cleaner,200,lb,\n2026-03,cleanup,Cleaner,400,lb,\n"
    limit = LIMIT.replace("tons = 1", "tons = 0.3") + 'pollutant = "voc"\nmonths = 1\nfacilities = ["cleanup"]'
    assert [row["status"] for row in emissions(limit, usage=usage).json()["limits"] if row["limit"] == "cap"] == [
        "complies"
    ]


def test_every_analyte_but_a_metal_has_a_cas_number_with_the_right_check_digit():
    analytes = {name for names in LISTED_ANALYTES.values() for name in names if not name.endswith(" compounds")}
    assert {name: cas_number(CAS_OF_ANALYTE[name]) for name in analytes} == CAS_OF_ANALYTE
