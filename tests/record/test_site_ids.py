"""A site's seal works whatever its id, wherever it was copied from."""

import shlex
from unicodedata import normalize

import pytest

from tests.support.live import START
from tests.support.records import DIP
from ventwatch.alarms.notifications import seal_notification
from ventwatch.plant.file import load_plant


def plant_named(site_id, folder):
    path = folder / "plant.toml"
    path.write_text((DIP / "plant.toml").read_text().replace('id = "riverside"', f"id = '''{site_id}'''"))
    return path


@pytest.mark.parametrize("site_id", ["Seal Beach  2 ", "São João 工場"])
def test_the_daily_command_and_other_copies_of_the_seal_verify(ventwatch, tmp_path, site_id):
    plant = plant_named(site_id, tmp_path)
    assert ventwatch("import", plant, DIP / "data.csv").status == 0
    head = ventwatch("verify", plant).out.split("Head: ")[1].strip()
    assert head.startswith(f"{site_id}:")

    command = seal_notification(load_plant(plant), "audit", head, START).body.splitlines()[-1]
    _, *arguments = shlex.split(command.replace("PLANT_FILE", shlex.quote(str(plant))))
    assert ventwatch(*arguments).status == 0
    for copy in (command, f"Record's seal\n{head}", f"Head: {head}", normalize("NFD", head).replace(" ", "\n")):
        assert ventwatch("verify", plant, "--head", copy).status == 0, copy

    another_sites = ventwatch("verify", plant, "--head", f"North {head}")
    assert (another_sites.status, f"'{site_id}:NUMBER:DIGEST'" in another_sites.err) == (2, True)
    forged = ventwatch("verify", plant, "--head", head[:-64] + "0" * 64)
    assert (forged.status, "does not contain the seal that was given" in forged.out) == (1, True)


def test_a_bundle_quotes_the_seal_in_the_command_that_it_suggests(ventwatch, tmp_path):
    plant, bundle = plant_named("River side", tmp_path), tmp_path / "report.zip"
    ventwatch("import", plant, DIP / "data.csv")
    assert ventwatch("report", plant, "--from", "2026-03-01", "--to", "2026-03-31", "--out", bundle).status == 0
    command = ventwatch("check", bundle).err.split("`ventwatch verify PLANT")[1].split("`")[0]
    assert ventwatch("verify", plant, *shlex.split(command)).status == 0


@pytest.mark.parametrize("site_id", ["a/b", "../a", "a:b", "pat's", 'a"b', "a$b", "-a"])
def test_an_id_that_could_not_be_in_a_file_name_or_a_seal_is_refused(ventwatch, tmp_path, site_id):
    outcome = ventwatch("import", plant_named(site_id, tmp_path), DIP / "data.csv")
    assert (outcome.status, "an id is up to 64 letters" in outcome.err) == (2, True)
