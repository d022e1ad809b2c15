"""What people call a site's devices, checks and requirements. Every page has them, so each thing has one name."""

from collections.abc import Iterable, Mapping, Set
from contextlib import suppress

from pydantic import BaseModel

from ventwatch.history.devices import load_histories
from ventwatch.history.entries import read_kind
from ventwatch.history.kinds import SiteBody
from ventwatch.history.site import requirements_in
from ventwatch.rules.checks import Check
from ventwatch.rules.requirements import BBB, SUBPART_BBB, Requirement
from ventwatch.store import catalog
from ventwatch.store.database import StoreError
from ventwatch.store.transaction import Tx
from ventwatch.web.context import Context


class DeviceNames(BaseModel):
    name: str
    checks: dict[str, str]
    """Only those that have a name besides their key."""
    removed: bool = False
    """It has left the plant file that this service polls by, and is still in the record."""


class RequirementNames(BaseModel):
    name: str
    term: str


class SiteNames(BaseModel):
    site: str
    timezone: str
    devices: dict[str, DeviceNames]
    requirements: dict[str, RequirementNames]
    facilities: dict[str, str]


def site_names(context: Context) -> SiteNames:
    """Where this service polls, no database server is asked, so that pages open while it is down."""
    site = context.site
    names = SiteNames(site=site.name, timezone=site.timezone, devices={}, requirements={}, facilities={})
    if not context.is_collecting:
        with context.reading() as tx:
            _add_recorded(names, tx)
        return names

    plant = context.collector.plant
    # What has left the plant file is still in alarms, duties and the history.
    with suppress(StoreError), context.collector.sink.local.reading(site.id) as tx:
        _add_recorded(names, tx, leave_out=plant.devices.keys())
    for removed in names.devices.values():
        removed.removed = True
    names.devices |= {key: _device(device.name or key, device.checks) for key, device in plant.devices.items()}
    names.requirements |= _requirements({BBB: SUBPART_BBB, **plant.resolved_requirements})
    names.facilities |= {key: facility.name or key for key, facility in plant.facilities.items()}
    return names


def _add_recorded(names: SiteNames, tx: Tx, leave_out: Set[str] = frozenset()) -> None:
    """Each as it was last entered. `leave_out` are devices."""
    if catalog.read_devices(tx).keys() - leave_out:
        for key, history in load_histories(tx, leave_out=leave_out).items():
            checks = (check for epoch in history.epochs for check in epoch.terms.checks)
            names.devices[key] = _device(history.name, checks)
    sites = read_kind(tx, SiteBody)
    names.requirements |= _requirements(requirements_in(sites))
    for site in sites:
        names.facilities |= {key: stated.get("name") or key for key, stated in site.details.facilities.items()}


def _device(name: str, checks: Iterable[Check]) -> DeviceNames:
    titles = {check.name: check.title for check in checks}
    return DeviceNames(name=name, checks={key: title for key, title in titles.items() if title})


def _requirements(requirements: Mapping[str, Requirement]) -> dict[str, RequirementNames]:
    return {key: RequirementNames(name=one.name, term=one.term) for key, one in requirements.items()}
