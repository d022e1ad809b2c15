"""The manual's two plants work as it says."""

import re

from tests.support.cases import ROOT
from tests.support.neshap import when

BLOCKS = re.findall(r"```toml\n(.*?)```", (ROOT / "docs" / "equipment.md").read_text(), re.DOTALL)


def checked(ventwatch, folder, blocks, header, runs):
    rows = [row for count, row in runs for _ in range(count)]
    (folder / "plant.toml").write_text("\n".join(blocks))
    (folder / "march.csv").write_text("\n".join([header, *(f"{when(at)},{row}" for at, row in enumerate(rows))]))
    return ventwatch("check", folder / "plant.toml", folder / "march.csv", "--format", "json").json()


def test_the_oxidizer_is_held_to_its_limit_while_either_line_runs(ventwatch, tmp_path):
    runs = (90, "1470,1,0"), (60, "300,0,0"), (90, "1470,0,1")
    [excursion] = checked(ventwatch, tmp_path, BLOCKS[:1], "time,TE-101,RUN_A,RUN_B", runs)["excursions"]
    assert (excursion["limit"], excursion["worst"], excursion["minutes"]) == (1475, 1470, 180)


def test_the_adsorbers_short_regeneration_is_a_deviation_and_its_hot_bed_is_not(ventwatch, tmp_path):
    header = "time,FT-310,TE-311,XV-311,XV-312,TE-321,XV-321,XV-322,LINE_RUN"
    rest = "0,30,0,0,30,0,0,1"
    runs = (15, rest), (45, "1200,105,1,0,30,0,0,1"), (15, "0,44,0,1,30,0,0,1"), (15, rest)
    found = checked(ventwatch, tmp_path, BLOCKS[1:], header, runs)
    assert [(row["check"], row["worst"]) for row in found["excursions"]] == [("flow_a", 900), ("steam_a", 900)]
