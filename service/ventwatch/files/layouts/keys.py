"""Finds the key columns of a long table, which name the tag of each row. It looks at the data as well as the headers.

A column is a key if the time repeats or goes back where the column changes, or if the rows alternate between very
different values as it changes. A column of shifts, recipes or valve positions changes too, but there the time moves on
and the values stay continuous.
"""

import re
from collections.abc import Collection, Iterator, Sequence
from itertools import pairwise
from statistics import median
from typing import NamedTuple

import polars as pl

from ventwatch.errors import InputError
from ventwatch.files.formats.grids import Body, bodies
from ventwatch.files.headings.column_names import HeaderIndex, key_of, words_of
from ventwatch.files.headings.table_start import Heading
from ventwatch.files.layouts.columns import VALUE_HEADERS
from ventwatch.files.layouts.tags import ValueColumn
from ventwatch.files.options import FileOptions
from ventwatch.files.times.time_columns import IS_DATE
from ventwatch.files.times.timed_rows import RowTimes
from ventwatch.files.values.numbers import SWITCH_WORDS, is_number
from ventwatch.files.values.qualities import are_opc_words

KEY_SEPARATOR = "\x1f"
MOST_TAGS = 20_000
_NAMES_A_TAG = re.compile(
    r"tag|name|channel|\bch\b|sensor|point|signal|variable|entity|series|field|metric|param|probe|path|item|topic"
    r"|\bpen\b|\bkey\b|messstelle|kanal"
)
_NAMES_A_SOURCE = re.compile(r"id\b|\bindex|device|logger|node|address|station|zone|\bunit\b|serial|\btable\b")
_NEVER_A_KEY = re.compile(
    r"(?:status|quality|marker|alarm|comment|message|event|checksum|mode|qualifier)$|flags?(?![a-z])"
    r"|(?:status|quality|state) ?(?:tag|name|text|id|code|field|bits?)$"
)
# Such a column names something other than a tag, whatever else its header says, as "Operator name" does.
_DESCRIBES_A_SAMPLE = re.compile(
    r"(?<![a-z])(?:alarm|event|mode|state|status|reason|note|operator|user|shift|batch|lot|recipe|product|step|phase)"
)
_SET_OF_FLAGS = re.compile(r"\{[A-Za-z ,;|]*\}")
_ONLY_NAMES_A_TAG = re.compile(r"(?:tag|sensor|channel|probe|entity) ?(?:name|id)?")


class Keys(NamedTuple):
    columns: tuple[int, ...]
    values: list[str]
    """Each row's cells in those columns, joined by KEY_SEPARATOR."""


def keys_of_rows(body: Body, columns: Sequence[int]) -> pl.Series:
    """Null where the first column is empty."""
    if not columns:
        return pl.repeat("", len(body.rows), eager=True)
    keys = body.cells(columns[0]).text
    for column in columns[1:]:
        keys = keys + KEY_SEPARATOR + body.cells(column).text.fill_null("")
    return keys


def find_keys(
    heading: Heading, columns: list[ValueColumn], named: tuple[int, ...], wanted: Collection[str], options: FileOptions
) -> Keys | None:
    """None if the table is wide. `named` are the columns that are known by their headers to be keys."""
    if not named and (heading.maker or len({column.times for column in columns}) != 1):
        return None
    return _Survey(heading, columns, wanted, options).keys(named)


class _Survey:
    """Reads the whole file, since a second tag may begin anywhere in it. A table of numbers alone is not read."""

    def __init__(
        self, heading: Heading, columns: list[ValueColumn], wanted: Collection[str], options: FileOptions
    ) -> None:
        self._heading = heading
        self._wanted = wanted
        self._options = options
        self._times = columns[0].times
        index = HeaderIndex(heading.headers)
        self._asked_for = {place for name in wanted for place in index.find(name)}
        not_keys = self._asked_for | {column.values[0] for column in columns if column.has_units_in_cells}
        places = [column.values[0] for column in columns if not column.is_counter]
        self._candidates = [place for place in places if place not in not_keys and self._may_be_key(place)]
        numeric = [place for place in places if place in heading.numeric_columns]
        self._values = [place for place in numeric if place not in self._candidates] or numeric[-1:]
        self._candidates = [place for place in self._candidates if place not in self._values]

    def keys(self, chosen: tuple[int, ...]) -> Keys | None:
        candidates = self._candidates
        values: list[str] = []
        while chosen or candidates:
            values, with_candidate = self._distinct_keys(chosen, candidates)
            splitting = [place for place, keys in with_candidate.items() if len(keys) > len(values)]
            named = [] if chosen else [place for place, keys in with_candidate.items() if self._is_named(place, keys)]
            behaving = self._behaving_as_keys(chosen, [place for place in splitting if place not in named])
            if not named and not behaving:
                break
            best = min([*named, *behaving], key=lambda place: (place not in splitting, *self._preference(place)))
            chosen = (*chosen, best)
            values = with_candidate[best]
            candidates = [place for place in splitting if place != best]
            if not candidates:
                break
        return Keys(chosen, values) if chosen else None

    def _may_be_key(self, place: int) -> bool:
        cells = self._heading.cells(place)
        words = words_of(self._heading.headers[place])
        is_mostly_filled = 10 * sum(map(bool, cells)) >= 9 * len(cells)
        if not is_mostly_filled or _NEVER_A_KEY.search(words) or key_of(words) in VALUE_HEADERS:
            return False
        if all(_SET_OF_FLAGS.fullmatch(cell) for cell in cells if cell):
            return False
        if not all(is_number(cell) or not cell for cell in cells):
            is_switch = all(cell.lower() in SWITCH_WORDS for cell in cells if cell)
            is_mostly_text = 2 * sum(map(is_number, cells)) < len(cells)
            return not is_switch and not are_opc_words(cells) and (is_mostly_text or self._has_key_header(place))
        is_whole = all(cell.isdecimal() for cell in cells if cell)
        return is_whole and (self._has_key_header(place) or self._tells_ties_apart(cells))

    def _has_key_header(self, place: int) -> bool:
        words = words_of(self._heading.headers[place])
        return bool(_NAMES_A_TAG.search(words) or _NAMES_A_SOURCE.search(words))

    def _tells_ties_apart(self, cells: list[str]) -> bool:
        """Whether a column of a few distinct numbers always differs between rows that have the same time."""
        times = list(zip(*map(self._heading.cells, self._times.indexes), strict=True))
        ties = [at for at in range(1, len(times)) if times[at] == times[at - 1]]
        is_few = 2 * len(set(cells)) <= len(cells) and len(set(cells)) <= 2 * len(times) / len(set(times))
        return 3 * len(ties) >= len(times) and is_few and all(cells[at] != cells[at - 1] for at in ties)

    def _is_named(self, place: int, keys: list[str]) -> bool:
        """Whether the plant file or the headers say that it names the tags."""
        is_text = place not in self._heading.numeric_columns
        index = HeaderIndex(keys)
        if any(index.find(name) for name in self._wanted) and (is_text or self._has_key_header(place)):
            return not self._asked_for or len(keys) > 1
        words = words_of(self._heading.headers[place])
        if _DESCRIBES_A_SAMPLE.search(words):
            return False
        has_bare_value = any(key_of(self._heading.headers[at]) in VALUE_HEADERS for at in self._values)
        if has_bare_value:
            return bool(_NAMES_A_TAG.search(words)) or (is_text and self._has_key_header(place) and len(keys) > 1)
        return is_text and len(keys) > 1 and bool(_ONLY_NAMES_A_TAG.fullmatch(words))

    def _preference(self, place: int) -> tuple[bool, bool, int]:
        is_text = place not in self._heading.numeric_columns
        return not is_text, not _NAMES_A_TAG.search(words_of(self._heading.headers[place])), place

    def _bodies(self, places: Sequence[int]) -> Iterator[Body]:
        heading = self._heading
        return bodies(heading.grid, heading.headers, places, heading.first_row)

    def _distinct_keys(self, chosen: tuple[int, ...], candidates: list[int]) -> tuple[list[str], dict[int, list[str]]]:
        """The keys so far, and what they would be with each candidate that is not free text."""
        found: dict[tuple[int, ...], dict[str, None]] = {chosen: {}}
        found |= {(*chosen, place): {} for place in candidates}
        for body in self._bodies([*chosen, *candidates, self._times.date]):
            is_dated = body.cells(self._times.date).matching("[0-9]")
            for columns, keys in list(found.items()):
                keys |= dict.fromkeys(
                    keys_of_rows(body, columns).filter(is_dated).drop_nulls().unique(maintain_order=True)
                )
                if len(keys) > MOST_TAGS and columns == chosen:
                    raise InputError(f"{self._heading.grid.name}: it has more than {MOST_TAGS:,} tags; export fewer")
                if len(keys) > MOST_TAGS:
                    del found[columns]
        return list(found.pop(chosen)), {columns[-1]: list(keys) for columns, keys in found.items()}

    def _behaving_as_keys(self, chosen: tuple[int, ...], candidates: list[int]) -> list[int]:
        taking_turns = [place for place in candidates if self._takes_turns(chosen, place)]
        others = [place for place in candidates if place not in taking_turns]
        return taking_turns + (self._stalling(chosen, others) if others else [])

    def _takes_turns(self, chosen: tuple[int, ...], place: int) -> bool:
        """Whether the first rows alternate between series, as in 1500, 20, 1501, 21.

        They do if values differ far more where this column changes than between rows that have the same cell in it.
        """
        heading = self._heading
        groups = list(zip(*map(heading.cells, chosen), strict=True)) or [()] * len(heading.readings)
        for column in self._values:
            rows = zip(groups, heading.cells(place), map(_rough_number, heading.cells(column)), strict=True)
            series = [(cell, value) for group, cell, value in rows if value is not None and group == groups[0]]
            across = [abs(value - before) for (was, before), (cell, value) in pairwise(series) if cell != was]
            by_cell = sorted(series, key=lambda row: row[0])
            within = [abs(value - before) for (was, before), (cell, value) in pairwise(by_cell) if cell == was]
            if len(across) >= 3 and 3 * len(across) >= len(series) and within and median(across) > 5 * median(within):
                return len(self._values) == 1 or self._has_key_header(place)
        return False

    def _stalling(self, chosen: tuple[int, ...], candidates: list[int]) -> list[int]:
        """The candidates at whose changes the time often repeats or goes back, among rows with the same chosen key."""
        row_times = RowTimes(self._times, self._options)
        carried = None
        counts = []
        for body in self._bodies([*chosen, *candidates, *self._values, *self._times.indexes]):
            written = self._times.joined(body)
            is_reading = written.matching(IS_DATE)
            if not is_reading.any():
                continue
            cells = {str(place): body.cells(place).text for place in (*candidates, *self._values)}
            rows = pl.DataFrame({"key": keys_of_rows(body, chosen), **cells}).filter(is_reading)
            rows = rows.with_columns(time=row_times.read(body, written, is_reading).micros)
            rows = rows if carried is None else pl.concat([carried, rows])
            carried = rows.unique("key", keep="last")
            counts.append(_count_changes(rows, candidates, self._values))
        if not counts:
            return []
        total = pl.concat(counts).sum().row(0, named=True)
        against = "back" if total["direction"] >= 0 else "forward"
        return [
            place
            for place in candidates
            if 3 * (total[f"still {place}"] + total[f"{against} {place}"]) >= max(total[f"changes {place}"], 1)
        ]


def _count_changes(rows: pl.DataFrame, candidates: list[int], values: list[int]) -> pl.DataFrame:
    def differs(name: object) -> pl.Expr:
        return pl.col(str(name)).ne_missing(pl.col(str(name)).shift())

    rows = rows.sort("key", maintain_order=True)
    follows = ~differs("key") & (pl.int_range(pl.len()) > 0)
    step = pl.col("time").diff()
    has_other_value = pl.any_horizontal(pl.lit(False), *map(differs, values))
    counts = {"direction": step.sign().filter(follows).sum()}
    for place in candidates:
        changes = follows & differs(place)
        counts[f"changes {place}"] = changes.sum()
        counts[f"still {place}"] = (changes & (step == 0) & has_other_value).sum()
        counts[f"back {place}"] = (changes & (step < 0)).sum()
        counts[f"forward {place}"] = (changes & (step > 0)).sum()
    return rows.select(**counts).cast(pl.Int64)


def _rough_number(cell: str) -> float | None:
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        return None
