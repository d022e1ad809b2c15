"""The parts of the record that breaches are found in. Each is read once, when it is first needed."""

from collections.abc import Sequence
from datetime import date
from functools import cached_property
from hashlib import sha256
from itertools import pairwise
from zoneinfo import ZoneInfo

from ventwatch.compliance.emissions.exceedances import Outcome, exceedances, standing_findings
from ventwatch.compliance.emissions.ledgers import RecordedLedger, read_ledger
from ventwatch.compliance.months import Facilities
from ventwatch.compliance.plant_duties.idle import IdleTime
from ventwatch.compliance.plant_duties.logbook import Logbook, read_duty_history
from ventwatch.emissions.ledger import Ledger
from ventwatch.history.books import BOOK_KINDS
from ventwatch.history.devices import DeviceHistory, load_histories
from ventwatch.history.entries import JUDGING_KINDS, Entered, of_kind, read_kind
from ventwatch.history.kinds import LimitFindingBody, SiteBody
from ventwatch.history.lineage import Lineage
from ventwatch.history.names import Names
from ventwatch.history.notes import Notes
from ventwatch.history.notices import Notices
from ventwatch.history.site import requirements_in
from ventwatch.rules.requirements import BBB, Requirement, covered_by
from ventwatch.store import entries
from ventwatch.store.entries import Entry
from ventwatch.store.transaction import Tx
from ventwatch.times import day_of_micros

ALL_TIME = 0, 2**31 - 1
"""In minutes."""


class BreachRecord:
    """Use it only while its transaction is open."""

    def __init__(self, tx: Tx, now: int, drafts: Sequence[Entry] = ()) -> None:
        """A preview gives `drafts`, which count for the requirements, duties and reported deviations."""
        self._drafts = drafts
        self.tx = tx
        self.now = now
        self.sites: list[Entered[SiteBody]] = [*read_kind(tx, SiteBody), *of_kind(SiteBody, drafts)]
        self.site = self.sites[-1].details if self.sites else SiteBody()
        self.zone: ZoneInfo = self.site.zone
        self.requirements = requirements_in(self.sites)
        self.lineage = Lineage(tx)

    @cached_property
    def histories(self) -> dict[str, DeviceHistory]:
        return load_histories(self.tx)

    @cached_property
    def facilities(self) -> Facilities:
        return Facilities(self.tx, self.now)

    @cached_property
    def logbook(self) -> Logbook:
        return Logbook([*read_duty_history(self.tx), *self._drafts], self.now, IdleTime(self.tx).throughout)

    @cached_property
    def holidays(self) -> set[date]:
        """Also those that were past when the plant file dropped them, so a new year's list makes no notice late."""
        found = self.site.holidays
        for site, following in pairwise(self.sites):
            entered = day_of_micros(site.author.micros, self.zone)
            replaced = day_of_micros(following.author.micros, self.zone)
            found |= {day for day in site.details.holidays if entered < replaced and day < replaced}
        return found

    @cached_property
    def emissions(self) -> RecordedLedger:
        return read_ledger(self.tx, self.now)

    @property
    def ledger(self) -> Ledger:
        return self.emissions.ledger

    @property
    def has_mass_limits(self) -> bool:
        """Whether the plant file has ever had a limit on tons or HAP. Without one, the ledger is not worked out."""
        return any(site.details.has_mass_limits for site in self.sites)

    @cached_property
    def exceedances(self) -> list[Outcome]:
        return exceedances(self.ledger, self.now) if self.has_mass_limits else []

    def take_exceedances_as_found(self) -> None:
        """From the entries that say so, for a reader that must be quick, or that has only a buffer's few minutes."""
        found = (entry.details for entry in self._findings.values())
        self.exceedances = [
            Outcome(one.breach, one.requirement, one.month, one.subject, "", "exceeds", one.finding) for one in found
        ]

    @cached_property
    def _findings(self) -> dict[str, Entered[LimitFindingBody]]:
        return standing_findings(self.tx)

    def found_micros(self, breach_id: str) -> int:
        """When a limit was found exceeded. Until the service enters that: the last entry that could be the cause."""
        if breach_id in self._findings:
            return self._findings[breach_id].author.micros
        return entries.read(self.tx, kinds=[*BOOK_KINDS, *JUDGING_KINDS], limit=1, newest_first=True)[0].author.micros

    @cached_property
    def notes(self) -> Notes:
        return Notes(self.tx, self.lineage)

    @cached_property
    def notices(self) -> Notices:
        return Notices(self.tx, self.lineage)

    @cached_property
    def names(self) -> Names:
        names = Names.of_histories(self.histories.values())
        names.requirements = {key: requirement.name for key, requirement in self.requirements.items()}
        for site in self.sites:
            names.facilities |= {key: table.get("name") or key for key, table in site.details.facilities.items()}
        return names

    def requirement(self, requirement_id: str) -> Requirement:
        return self.requirements.get(requirement_id) or Requirement(requirement_id, name=requirement_id)

    def covered_by(self, requirement_id: str) -> list[str]:
        return covered_by(requirement_id, self.requirements)

    def answerable(self, requirement_id: str) -> list[Requirement]:
        """The requirements that count a breach of this one as theirs: itself, and those in force that include it."""
        in_force = [name for name in dict.fromkeys([BBB, *self.site.requirements]) if name != requirement_id]
        including = [name for name in in_force if requirement_id in self.covered_by(name)]
        return [self.requirement(name) for name in (requirement_id, *including)]


def short_digest(*names: str) -> str:
    """For a breach's id, which must fit in an address whatever the plant has called things."""
    return sha256(repr(names).encode()).hexdigest()[:8]
