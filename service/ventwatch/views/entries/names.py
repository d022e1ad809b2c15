"""The names of a site's things, from whichever of its entries are at hand."""

from collections.abc import Iterable

from ventwatch.history.entries import of_kind
from ventwatch.history.epochs import terms_of
from ventwatch.history.kinds import SettingsBody, SiteBody
from ventwatch.history.names import Names
from ventwatch.history.site import requirements_in
from ventwatch.store.entries import Entry


def names_in(history: Iterable[Entry]) -> Names:
    """Each as it was last entered. What has left the plant file keeps the name that it had."""
    in_order = sorted(history, key=lambda entry: entry.number)
    names = Names(requirements={key: found.name for key, found in requirements_in(in_order).items()})
    for site in of_kind(SiteBody, in_order):
        for key, facility in site.details.facilities.items():
            names.facilities[key] = facility.get("name") or key
    latest = {entry.device: entry for entry in of_kind(SettingsBody, in_order)}
    for device, entry in latest.items():
        names.add_device(device or "", entry.details.device.name, terms_of(entry.details).checks)
    return names
