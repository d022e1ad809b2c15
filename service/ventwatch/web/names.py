"""What people call a site's devices, checks and requirements. Every page has them, so each thing has one name."""

from collections.abc import Iterable, Mapping

from pydantic import BaseModel

from ventwatch.history.devices import load_histories
from ventwatch.history.site import last_site, recorded_requirements
from ventwatch.rules.checks import Check
from ventwatch.rules.requirements import BBB, SUBPART_BBB, Requirement
from ventwatch.web.context import Context


class DeviceNames(BaseModel):
    name: str
    checks: dict[str, str]
    """Only those that have a name besides their key."""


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
    """From the plant file where this service polls, so that pages open while the database is down."""
    if context.is_collecting:
        plant = context.monitor.plant
        devices = {key: _device(device.name or key, device.checks) for key, device in plant.devices.items()}
        requirements = {BBB: SUBPART_BBB, **plant.resolved_requirements}
        facilities = {key: facility.name or key for key, facility in plant.facilities.items()}
    else:
        with context.reading() as tx:
            histories = load_histories(tx)
            devices = {key: _device(history.name, history.terms.checks) for key, history in histories.items()}
            requirements = recorded_requirements(tx)
            facilities = {key: stated.get("name") or key for key, stated in last_site(tx).facilities.items()}
    return SiteNames(
        site=context.site.name,
        timezone=context.site.timezone,
        devices=devices,
        requirements=_requirements(requirements),
        facilities=facilities,
    )


def _device(name: str, checks: Iterable[Check]) -> DeviceNames:
    return DeviceNames(name=name, checks={check.name: check.title for check in checks if check.title})


def _requirements(requirements: Mapping[str, Requirement]) -> dict[str, RequirementNames]:
    return {key: RequirementNames(name=one.name, term=one.term) for key, one in requirements.items()}
