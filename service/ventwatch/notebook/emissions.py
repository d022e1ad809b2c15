"""`ventwatch emissions` as a function."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

from ventwatch.checking.file_emissions import emissions_in_files
from ventwatch.files.options import DateOrder, DecimalMark, RecorderClock
from ventwatch.notebook.arguments import FilePath, as_path, as_paths, as_plant, file_options
from ventwatch.plant.site import Plant

if TYPE_CHECKING:
    from ventwatch.views.emissions.figures import EmissionFigures


def calculate_emissions(
    plant: Plant | FilePath,
    materials: FilePath,
    usage: FilePath,
    files: FilePath | Iterable[FilePath] = (),
    *,
    date_order: DateOrder | None = None,
    decimal: DecimalMark | None = None,
    clock: RecorderClock | None = None,
) -> "EmissionFigures":
    """Tons and HAP. The result's attributes are the fields that `ventwatch emissions --format json` prints."""
    options = file_options(date_order, decimal, clock)
    sheets = as_path("materials", materials), as_path("usage", usage)
    return emissions_in_files(as_plant(plant), *sheets, as_paths("files", files), options)
