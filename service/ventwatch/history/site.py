"""The part of the plant file that is not a device, as the history last has it."""

from collections.abc import Iterable
from typing import Any

from ventwatch.errors import NotFoundError
from ventwatch.history.entries import of_kind, read_kind
from ventwatch.history.kinds import SiteBody
from ventwatch.inputs.tables import suggest
from ventwatch.rules.requirements import BBB, SUBPART_BBB, Requirement
from ventwatch.store.entries import Entry
from ventwatch.store.transaction import Tx


def last_site(tx: Tx) -> SiteBody:
    """Empty if no plant file has been entered."""
    found = read_kind(tx, SiteBody)
    return found[-1].details if found else SiteBody()


def site_settings(tx: Tx) -> dict[str, Any]:
    """The same, as it is stored."""
    return last_site(tx).model_dump(mode="json", exclude_unset=True)


def recorded_requirements(tx: Tx) -> dict[str, Requirement]:
    """Subpart BBB and every other that the site has had, each as it was last stated."""
    return requirements_in(read_kind(tx, SiteBody))


def requirements_in(history: Iterable[Entry]) -> dict[str, Requirement]:
    """The same, from entries that are at hand."""
    found = {BBB: SUBPART_BBB}
    for entry in of_kind(SiteBody, history):
        # Subpart BBB applies even when the plant file stops stating it, and then has its own settings again.
        found |= {BBB: SUBPART_BBB} | entry.details.requirements
    return found


def recorded_requirement(tx: Tx, requirement_id: str) -> Requirement:
    known = recorded_requirements(tx)
    if requirement_id not in known:
        raise NotFoundError(f"the record has no requirement '{requirement_id}'; {suggest(requirement_id, known)}")
    return known[requirement_id]
