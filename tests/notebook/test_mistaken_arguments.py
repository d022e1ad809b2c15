import io

import polars as pl
import pytest

import ventwatch
from tests.support.records import DIP


@pytest.mark.parametrize(
    ("plant", "files", "message"),
    [
        (DIP / "plant.toml", io.StringIO("time,TE-101"), "files: give the path of a file, not a StringIO"),
        (DIP / "plant.toml", pl.DataFrame({"TE-101": [800]}), "files: give the path of a file"),
        (DIP / "plant.toml", DIP / "*.csv", "for a pattern"),
        ({"site": {}}, DIP / "data.csv", "plant: give the path of a file, not a dict"),
    ],
)
def test_what_is_not_a_path_is_named(plant, files, message):
    with pytest.raises(ventwatch.InputError, match=message):
        ventwatch.check_files(plant, files)
