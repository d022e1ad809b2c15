"""Gives each entry what it needs from the rest of the history to word itself."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from zoneinfo import ZoneInfo

from ventwatch.compliance.calibrations import CalibrationVerdict
from ventwatch.history.corrections import voided_for
from ventwatch.history.entered_figures import Figures
from ventwatch.history.entries import previous_details, with_details
from ventwatch.history.kinds import Details, SettingsBody, SiteBody
from ventwatch.history.kinds.context import Context
from ventwatch.history.names import Names
from ventwatch.store.entries import Entry
from ventwatch.views.entries.names import names_in
from ventwatch.views.entries.plant_changes import PlantChanges


class EntryWording:
    def __init__(
        self,
        history: Mapping[int, Entry],
        zone: ZoneInfo,
        verdicts: Mapping[int, Sequence[CalibrationVerdict]] | None = None,
    ) -> None:
        """`history` and the calibrations' `verdicts` are by number. Things are named as its plant entries name them."""
        self.history = history
        self._zone = zone
        self._verdicts = verdicts or {}

    @cached_property
    def names(self) -> Names:
        return names_in(self.history.values())

    def describe(self, entry: Entry) -> str | None:
        """What it did. None if that is nothing that a report could show."""
        return self.context(entry).change

    def context(self, entry: Entry, cause: str | None = None) -> "EntryContext":
        return EntryContext(
            number=entry.number,
            kind=entry.kind,
            device=entry.device,
            who=entry.author.who,
            entered_micros=entry.author.micros,
            zone=self._zone,
            cause=cause,
            passed_under={verdict.requirement: verdict.passed for verdict in self._verdicts.get(entry.number, ())},
            _entry=entry,
            _wording=self,
        )


@dataclass(frozen=True)
class EntryContext(Context):
    _entry: Entry
    _wording: EntryWording

    @property
    def names(self) -> Names:
        return self._wording.names

    @cached_property
    def details(self) -> Details:
        return with_details(self._entry).details

    @cached_property
    def replaced(self) -> "EntryContext | None":
        return self.entry(self._entry.replaces) if self._entry.replaces else None

    @cached_property
    def correction(self) -> "EntryContext | None":
        history = self._wording.history
        following = history.get(self.number + 1)
        return self._wording.context(following) if following and voided_for(following, history) else None

    def entry(self, number: int) -> "EntryContext | None":
        found = self._wording.history.get(number)
        return self._wording.context(found) if found else None

    @cached_property
    def change(self) -> str | None:
        return self.details.change(self)

    def noun_phrase(self) -> str:
        return self.details.noun_phrase(self)

    def figures(self) -> Figures:
        return self.details.figures(self)

    def site_changes(self) -> list[str]:
        earlier = previous_details(self._entry, self._wording.history.values())
        if not isinstance(earlier, SiteBody) or not isinstance(self.details, SiteBody):
            return []
        return list(PlantChanges(self.names).of_site(earlier, self.details))

    def device_changes(self) -> list[str]:
        earlier = self.replaced.details if self.replaced else None
        if not isinstance(earlier, SettingsBody) or not isinstance(self.details, SettingsBody):
            return []
        return list(PlantChanges(self.names).of_device(earlier, self.details))
