import pytest

import ventwatch as library
from tests.support.emissions import EMISSION_CASES, MAY, assert_figures, enter_case, expected_figures, plant_of


def command(folder):
    sheets = ["--materials", folder / "materials.csv", "--usage", folder / "usage.csv"]
    return ["emissions", folder / "plant.toml", *sheets, folder / "data.csv"]


@pytest.mark.parametrize("name", EMISSION_CASES)
def test_the_command_gives_each_cases_figures(name, ventwatch):
    folder = EMISSION_CASES[name]
    assert_figures(ventwatch(*command(folder), "--format", "json").json(), expected_figures(folder))


def test_python_gives_the_same_figures():
    folder = EMISSION_CASES["hap-bypass-and-waste"]
    figures = library.calculate_emissions(
        *(folder / name for name in ("plant.toml", "materials.csv", "usage.csv", "data.csv"))
    )
    assert_figures(figures.model_dump(), expected_figures(folder))


@pytest.mark.parametrize("name", EMISSION_CASES)
async def test_the_service_gives_each_cases_figures(name, running):
    folder = EMISSION_CASES[name]
    async with running(plant_of(folder), None, MAY) as live:
        await enter_case(live, folder)
        figures = await live.get("/emissions")
        assert_figures(figures, expected_figures(folder))
        await live.get("/emissions/overview")
        for row in figures["months"][-3:]:
            working = await live.get(f"/emissions/months/{row['month']}/facilities/{row['facility']}")
            assert sum(one["emitted_kg"].get("voc", 0) for one in working["rows"]) == pytest.approx(row["voc_kg"])
            assert row in (await live.get(f"/emissions/months/{row['month']}"))["months"]
