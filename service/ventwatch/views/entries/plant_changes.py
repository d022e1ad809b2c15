"""How one version of the site's or a device's settings differs from the one before, in clauses of a sentence."""

from collections.abc import Iterator, Mapping, Set
from dataclasses import asdict, fields
from typing import Any

from pydantic import BaseModel

from ventwatch.engine.terms import Terms
from ventwatch.engine.windows import window_description
from ventwatch.history.epochs import terms_of
from ventwatch.history.kinds import SettingsBody, SiteBody
from ventwatch.history.names import Names
from ventwatch.history.phrases import channel_name, in_a_series
from ventwatch.plant.alarms import AlarmSettings, NotificationRoute
from ventwatch.plant.beds import Bed, bed_title
from ventwatch.plant.channels import Channel
from ventwatch.plant.checks import StatedCheck
from ventwatch.plant.connections import Connection
from ventwatch.plant.devices import Device
from ventwatch.plant.duties import ListedTerm, PlantDuty
from ventwatch.plant.facilities import Facility
from ventwatch.plant.limits import TonLimit
from ventwatch.plant.requirements import StatedRequirement
from ventwatch.plant.site import Site
from ventwatch.plant.wording import quantity
from ventwatch.rules.checks import Check
from ventwatch.rules.requirements import BBB, SUBPART_BBB, Requirement
from ventwatch.views.entries.setting_wording import NOTHING, SettingWording, defaults_of, setting_name

Settings = Mapping[str, Any]
# Where something is added, its subject has its name, and long texts would bury its figures.
_NOT_LISTED_WHEN_ADDED = ("id", "name", "report_note", "guidance", "instructions", "method")
_WORDED_APART = ("name", "title", "quantity", "violates", "limit", "rule", "window", "monitoring")


class PlantChanges:
    """A key that one version leaves out has its default, so a key that a later release added is no change."""

    def __init__(self, names: Names) -> None:
        self._names = names
        self._wording = SettingWording(names)

    def of_site(self, old: SiteBody, new: SiteBody) -> Iterator[str]:
        before = old.model_dump(mode="json")
        after = new.model_dump(mode="json")
        yield from self._table("", before["site"], after["site"], Site)
        yield from self._table("the alarms", before.get("alarms", {}), after.get("alarms", {}), AlarmSettings)
        yield from self._requirements(old.requirements, new.requirements)
        for key, was, now in _pairs(old.facilities, new.facilities):
            yield from self._table(f"the facility {self._names.facility(key)}", was, now, Facility)
        for key, was, now in _pairs(old.limits, new.limits):
            yield from self._table(f"the limit “{(now or was or {}).get('name') or key}”", was, now, TonLimit)
        for key, was, now in _pairs(old.duties, new.duties):
            yield from self._table(f"the duty “{(now or was or {}).get('name') or key}”", was, now, PlantDuty)
        for _, was, now in _pairs(old.terms, new.terms):
            yield from self._table(f"the term “{(now or was or {})['name']}”", was, now, ListedTerm)
        listed: list[tuple[str, str, type[BaseModel]]] = [
            ("connections", "the connection", Connection),
            ("notifications", "the notification route", NotificationRoute),
        ]
        for section, noun, model in listed:
            for key, was, now in _pairs(before.get(section, {}), after.get(section, {})):
                yield from self._table(f"{noun} “{key}”", was, now, model)

    def _requirements(self, old: Mapping[str, Requirement], new: Mapping[str, Requirement]) -> Iterator[str]:
        # Subpart BBB applies whether or not the plant file states it.
        before, after = (
            {key: asdict(one) for key, one in {BBB: SUBPART_BBB, **stated}.items()} for stated in (old, new)
        )
        defaults = asdict(Requirement(id="", name=""))
        for key, was, now in _pairs(before, after):
            yield from self._table(
                f"the requirement {self._names.requirement(key)}", was, now, StatedRequirement, defaults=defaults
            )

    def of_device(self, old: SettingsBody, new: SettingsBody) -> Iterator[str]:
        before = old.device.model_dump(mode="json")
        after = new.device.model_dump(mode="json")
        channels = _pairs(before.pop("channels"), after.pop("channels"))
        checks = _pairs(before.pop("checks", {}), after.pop("checks", {}))
        beds = _pairs(before.pop("beds", {}), after.pop("beds", {}))
        old_terms = terms_of(old)
        new_terms = terms_of(new)

        yield from self._table("", before, after, Device)
        for role, was, now in channels:
            units = old_terms.units.get(role, ""), new_terms.units.get(role, "")
            yield from self._channel(f"the {channel_name(role)} channel", was, now, units)
        for key, was, now in beds:
            title = bed_title(key, (now or was or {}).get("name"))
            yield from self._table(f"the bed “{title}”", was, now, Bed)
        explained = set()
        for name, was, now in checks:
            if _is_override(was) or _is_override(now):
                continue  # what it leaves out is the preset's, so only the checks in force tell what changed
            units = _checked_unit(old_terms, was), _checked_unit(new_terms, now)
            check = new_terms.check_named(name) or old_terms.check_named(name)
            subject = _check_subject(check) if check else f"the check “{name}”"
            for clause in self._table(subject, was, now, StatedCheck, units):
                explained.add(name)
                yield clause
        if any(before[key] != after[key] for key in ("kind", "averaging", "restart_after_idle_minutes")):
            explained |= {check.name for check in (*old_terms.checks, *new_terms.checks) if check.requirement == BBB}
        yield from self._checks_in_force(old_terms, new_terms, explained)

    def _channel(
        self, subject: str, old: Settings | None, new: Settings | None, units: tuple[str, str]
    ) -> Iterator[str]:
        if old is None or new is None or _origin(old) == _origin(new):
            yield from self._table(subject, old, new, Channel, units)
            return
        # Key by key, it would seem that a channel with no instrument had gone back to a default register.
        defaults = defaults_of(Channel)
        unstated = self._wording.values(defaults)
        was = _details(self._wording.values({**defaults, **old}, units[0]), unstated, Channel)
        now = _details(self._wording.values({**defaults, **new}, units[1]), unstated, Channel)
        yield f"{subject} changed from {_origin(old)}{was} to {_origin(new)}{now}"

    def _checks_in_force(self, before: Terms, after: Terms, explained: Set[str]) -> Iterator[str]:
        """What the device's own table does not show, as from a preset, its requirement or a release."""
        for name in dict.fromkeys(check.name for check in (*after.checks, *before.checks)):
            old = before.check_named(name)
            new = after.check_named(name)
            check = new or old
            if check and old != new and name not in explained:
                was = self._check_values(before, old) if old else None
                now = self._check_values(after, new) if new else None
                yield from _clause(_check_subject(check), was, now, {}, StatedCheck)

    def _check_values(self, terms: Terms, check: Check) -> dict[str, str]:
        side = "low" if check.violates == "below" else "high"
        fixed = check.fixed_limit
        values = {
            "channel": " less ".join(map(channel_name, reversed(check.channels))),
            side: check.rule if fixed is None else quantity(float(fixed), check.unit(terms.units)),
            "averaging": f"“{window_description(terms.window_of(check))}”",
        }
        others = {field.name: getattr(check, field.name) for field in fields(check) if field.name not in _WORDED_APART}
        if check.cycle:
            others["longest_gap_hours"] = check.cycle.longest_gap_minutes / 60
        return values | self._wording.values({"name": check.title, **others, **asdict(check.monitoring)})

    def _table(
        self,
        subject: str,
        old: Settings | None,
        new: Settings | None,
        model: type[BaseModel],
        units: tuple[str, str] = ("", ""),
        defaults: Settings | None = None,
    ) -> Iterator[str]:
        """`units` are those of its channel, before and after. The defaults are the model's unless they are given."""
        if old == new:
            return
        defaults = defaults or defaults_of(model)
        was = None if old is None else self._wording.values({**defaults, **old}, units[0])
        now = None if new is None else self._wording.values({**defaults, **new}, units[1])
        yield from _clause(subject, was, now, self._wording.values(defaults), model)


def _clause(
    subject: str,
    old: Mapping[str, str] | None,
    new: Mapping[str, str] | None,
    defaults: Mapping[str, str],
    model: type[BaseModel],
) -> Iterator[str]:
    """One, or none if nothing differs. The values are in words, by key."""
    if old is None or new is None:
        yield f"{subject} was {'added' if old is None else 'removed'}{_details(old or new or {}, defaults, model)}"
        return
    changes: list[str] = []
    for key in dict.fromkeys([*new, *old]):
        was = old.get(key, NOTHING)
        now = new.get(key, NOTHING)
        if was != now:
            verb = "" if changes else " changed"
            changes.append(f"the {setting_name(model, key)}{verb} from {was} to {now}")
    if changes:
        yield f"for {subject}, {in_a_series(changes)}" if subject else in_a_series(changes)


def _details(values: Mapping[str, str], defaults: Mapping[str, str], model: type[BaseModel]) -> str:
    """In brackets, to follow their subject."""
    stated = [
        f"{setting_name(model, key)}: {value}"
        for key, value in values.items()
        if value != defaults.get(key, NOTHING) and key not in _NOT_LISTED_WHEN_ADDED
    ]
    return f" ({', '.join(stated)})" if stated else ""


def _origin(channel: Settings) -> str:
    if channel.get("formula"):
        return "a formula"
    return "redundant sensors" if channel.get("of") else "an instrument of its own"


def _pairs(old: Settings, new: Settings) -> list[tuple[str, Settings | None, Settings | None]]:
    return [(key, old.get(key), new.get(key)) for key in sorted({*old, *new})]


def _is_override(check: Settings | None) -> bool:
    return check is not None and not {"requirement", "channel"} <= check.keys()


def _checked_unit(terms: Terms, check: Settings | None) -> str:
    """A total has a unit of its own."""
    return (check.get("unit") or terms.units.get(check["channel"], "")) if check else ""


def _check_subject(check: Check) -> str:
    return f"the check “{check.title or channel_name(check.name)}”"
