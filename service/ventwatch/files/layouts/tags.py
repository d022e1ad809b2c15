"""Where each tag's samples are in a table, whatever the table's layout."""

from collections.abc import Collection
from dataclasses import dataclass

from ventwatch.errors import InputError
from ventwatch.files.headings.stated_units import StatedUnit
from ventwatch.files.times.time_columns import TimeColumns
from ventwatch.files.values.qualities import QualityColumn
from ventwatch.inputs.tables import suggest

_MOST_LISTED = 20


@dataclass(frozen=True, eq=False)
class ValueColumn:
    """A column of values, and the columns that go with it. They are counted from 0."""

    header: str
    """Unique in its table."""
    values: tuple[int, ...]
    """One column, or two if the reading is given as a Min and a Max."""
    times: TimeColumns
    other_names: tuple[str, ...] = ()
    quality: QualityColumn | None = None
    unit_column: int | None = None
    units: tuple[StatedUnit, ...] = ()
    whole_numbers: int | None = None
    """Ignition keeps whole numbers and fractions in two columns, and fills one of them."""
    parts: tuple[int, ...] = ()
    """The Min, Max and Avg columns that it stands for."""
    is_counter: bool = False
    has_units_in_cells: bool = False
    """As in "1400 °F"."""
    possible_quality: QualityColumn | None = None
    """Without `quality`, a column such as Status that is used only if the plant file explains its codes."""
    doubts_of_quality: tuple[str, ...] = ()
    """Of a column that may be its quality, but was not taken for it."""

    @property
    def indexes(self) -> list[int]:
        quality = self.quality or self.possible_quality
        optional = (quality and quality.index_in_row, self.unit_column, self.whole_numbers)
        return [*self.values, *self.times.indexes, *(index for index in optional if index is not None)]


@dataclass(frozen=True, eq=False)
class TagPlace:
    """Where one tag's samples are: a whole column or, in a long table, the rows of a column that have one key."""

    name: str
    """Unique in its table."""
    column: ValueColumn
    key: str | None = None
    other_names: tuple[tuple[str, ...], ...] = ()
    """Other names that find this tag, in groups from the closest match to the loosest."""
    is_listed: bool = True
    """False for one that is read only when it is asked for by name."""


class NoReadingError(InputError):
    """There is nothing to read here, though there may be on another sheet."""


class NoTagError(NoReadingError):
    def __init__(self, file: str, wanted: Collection[str], place: str, present: list[str]) -> None:
        present = [name for name in present if name]
        names = ", ".join(f"'{name}'" for name in list(wanted)[:10])
        found = f"{place} has {listed(present) or 'nothing'}"
        ending = "."
        for name in list(wanted)[:50]:
            hint = suggest(name, present[:2000])
            if hint.endswith("?"):  # a near match, and not just a list of the choices
                ending = f"; for '{name}', {hint}"
                break
        more = "`ventwatch inspect` shows each, with the line for the plant file"
        super().__init__(f"{file}: none of the plant file's columns ({names}) is here; {found}{ending} {more}")


def listed(names: list[str]) -> str:
    shown = ", ".join(repr(name[:100]) for name in names[:_MOST_LISTED])
    return shown + (f" and {len(names) - _MOST_LISTED:,} more" if len(names) > _MOST_LISTED else "")
