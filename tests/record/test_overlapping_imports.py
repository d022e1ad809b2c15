from tests.support.databases import assert_verifies, every_database
from tests.support.live import MINUTE, START, polled_plant
from tests.support.records import DIP


@every_database
async def test_a_later_file_fills_an_earlier_ones_gaps_and_replaces_no_valid_minute(
    running, ventwatch, db, db_target, tmp_path
):
    for name, cells in (("first.csv", [740, "OPEN", 742, 743]), ("second.csv", [800, 801, "OPEN", 803, 804])):
        rows = [f"2026-03-02T06:0{minute}:00Z,{cell}\n" for minute, cell in enumerate(cells)]
        (tmp_path / name).write_text("time,TE-101\n" + "".join(rows))
        assert ventwatch("import", DIP / "plant.toml", tmp_path / name, "--db", db_target).status == 0

    async with running(polled_plant((DIP / "plant.toml").read_text()), lambda *_: 800, START + 60 * MINUTE) as live:
        minutes = await live.all_items("/devices/unit-1/minutes", channel="combustion", to="2026-03-02T06:05:00Z")
    assert [(minute["mean"], minute["source"]) for minute in minutes] == [
        (740, "first.csv"),
        (801, "second.csv"),
        (742, "first.csv"),
        (743, "first.csv"),
        (804, "second.csv"),
    ]
    assert_verifies(db)
