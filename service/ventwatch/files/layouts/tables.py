"""A table whose layout has been worked out, and the tags in it by any of their names."""

from dataclasses import dataclass
from functools import cached_property

from ventwatch.errors import InputError
from ventwatch.files.headings.column_names import HeaderIndex, without_unit
from ventwatch.files.headings.table_start import Heading
from ventwatch.files.layouts.tags import TagPlace, listed


@dataclass(frozen=True)
class TableOfTags:
    heading: Heading
    layout: str
    tags: list[TagPlace]
    key_columns: tuple[int, ...] = ()
    """In a long table, the columns that name each row's tag."""

    @property
    def first_row(self) -> int:
        """The first row to scan. A long table starts right under its header, so no row with a bad time is missed."""
        return self.heading.header_row + 1 if self.key_columns else self.heading.first_row

    def find(self, name: str) -> TagPlace | None:
        """Raises InputError if the name fits several tags, which must never be blended."""
        tags = self._matches(name)
        if len(tags) > 1:
            choices = listed([self.short_name(tag) for tag in tags])
            problem = f"'{name}' fits {len(tags)} tags; give one of these as the channel's column: {choices}"
            raise InputError(f"{self.heading.grid.name}: {problem}")
        return next(iter(tags), None)

    def short_name(self, tag: TagPlace) -> str:
        """The tag's name without its unit, if that is still unique."""
        name = without_unit(tag.name)
        return name if name != tag.name and self._matches(name) == [tag] else tag.name

    def whole_name(self, tag: TagPlace) -> str | None:
        """For a tag's Min or Max column, the name that stands for the whole reading."""
        whole = self._wholes.get((tag.key, tag.column.values[0]))
        return self.short_name(whole) if whole else None

    @cached_property
    def _wholes(self) -> dict[tuple[str | None, int], TagPlace]:
        return {(tag.key, part): tag for tag in self.tags if not tag.is_listed for part in tag.column.parts}

    def names_with_numbers(self) -> list[str]:
        """The tags that `inspect` lists, as far as the first rows tell."""
        numeric = self.heading.numeric_columns
        tags = [tag for tag in self.tags if tag.is_listed]
        return [self.short_name(tag) for tag in [tag for tag in tags if tag.column.values[0] in numeric] or tags]

    def _matches(self, name: str) -> list[TagPlace]:
        for index, tags in self._indexes:
            if found := index.find(name):
                return list(dict.fromkeys(tags[place] for place in found))
        return []

    @cached_property
    def _indexes(self) -> list[tuple[HeaderIndex, list[TagPlace]]]:
        """Indexes for finding a tag, from its exact name to its loosest other name."""
        ranks: dict[int, list[tuple[str, TagPlace]]] = {}
        for tag in self.tags:
            for rank, names in enumerate([(tag.name,), *tag.other_names]):
                ranks.setdefault(rank, []).extend((name, tag) for name in names)
        return [(HeaderIndex([name for name, _ in pairs]), [tag for _, tag in pairs]) for pairs in ranks.values()]
