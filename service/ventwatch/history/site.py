"""The part of the plant file that is not a device, as the history last has it."""

from typing import Any

from ventwatch.history.entries import read_kind
from ventwatch.history.kinds import SiteBody
from ventwatch.store.database import Tx


def last_site(tx: Tx) -> SiteBody:
    """Empty if no plant file has been entered."""
    found = read_kind(tx, SiteBody)
    return found[-1].details if found else SiteBody()


def site_settings(tx: Tx) -> dict[str, Any]:
    """The same, as it is stored."""
    return last_site(tx).model_dump(mode="json", exclude_unset=True)
