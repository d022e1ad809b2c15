"""The unit that a channel's column is in: the file's own, or else the plant file's `file_unit`."""

from collections.abc import Callable

from ventwatch.errors import InputError
from ventwatch.files.headings.stated_units import StatedUnit, Sureness
from ventwatch.plant.channels import Channel
from ventwatch.plant.unit_spellings import is_same_label, rate_named
from ventwatch.plant.units import STATE, conversion, is_plant_unit

_FIX = "state the column's unit as the channel's file_unit"


def unit_of_column(where: str, stated: StatedUnit | None, channel: Channel, warn: Callable[[str], None]) -> str | None:
    """The column's unit, which converts to the channel's. Raises InputError if it is unclear, with no `file_unit`."""
    if channel.unit is None or channel.unit == STATE:
        return None
    if stated is None:
        return channel.file_unit or channel.unit
    if stated.sureness is Sureness.LOOKALIKE and not channel.file_unit and not is_same_label(channel.unit, stated.text):
        warn(f"{where}: {unclear_unit(stated)}; it was read as {channel.unit}. To be sure, {_FIX}")
    if not is_plant_unit(channel.unit):
        return _unit_under_label(where, stated, channel, channel.unit, warn)
    converts = stated.unit is not None and conversion(stated.unit, channel.unit) is not None
    is_readable = converts and is_plant_unit(stated.unit)

    if channel.file_unit:
        is_files_own = is_readable and stated.sureness is Sureness.CLEAR
        unit = stated.unit if is_files_own else channel.file_unit
        if stated.unit not in (None, channel.file_unit) and stated.sureness > Sureness.HINT:
            warn(
                f"{where}: the file says '{stated.text}' and file_unit says {channel.file_unit}; it was read as {unit}"
            )
        return unit

    if stated.sureness > Sureness.HINT:
        if not is_readable:
            raise InputError(f"{where}: {_why_not(stated, channel.unit, converts)}")
        return stated.unit
    if converts and stated.unit != channel.unit:
        doubt = f"{unclear_unit(stated)}, and the channel is in {channel.unit}"
        if stated.sureness > Sureness.SUFFIX:
            raise InputError(f"{where}: {doubt}; {_FIX}")
        warn(f"{where}: {doubt}; it was read as {channel.unit}. To be sure, {_FIX}")
    return channel.unit


def unclear_unit(stated: StatedUnit) -> str:
    if stated.unit is None:
        return f"'{stated.text[:60]}' seems to state a unit, but was not understood"
    return f"'{stated.text[:60]}' may mean that it is in {stated.unit}"


def doubts_of_unit(stated: StatedUnit | None) -> list[str]:
    """What to say of a column's unit when there is no channel to compare it with."""
    if stated is None or (stated.unit and stated.sureness > Sureness.HINT):
        return []
    return [f"{unclear_unit(stated)}; {_FIX}"]


def _unit_under_label(where: str, stated: StatedUnit, channel: Channel, label: str, warn: Callable[[str], None]) -> str:
    """The column's unit, for a channel whose unit is only a label, such as scfm.

    If the file names a different known unit, it is refused unless that unit can be converted. So is another rate,
    wherever it is stated, because a flow is added up into totals.
    """
    if stated.unit == label or is_same_label(label, stated.text):
        return label
    if channel.file_unit:
        return channel.file_unit
    is_other_rate = bool(rate_named(label) and rate_named(stated.text))
    if stated.sureness <= Sureness.HINT and not is_other_rate:
        return label
    if stated.unit is None and not is_other_rate:
        warn(f"{where}: the file says '{stated.text[:60]}', and it was read as the channel's {label}")
        return label
    if stated.unit and stated.sureness is Sureness.CLEAR and conversion(stated.unit, label):
        return stated.unit
    fix = f'check that the channel names the right column. Only if the two are the same, give it file_unit = "{label}"'
    raise InputError(f"{where}: cannot convert '{stated.text[:60]}' to the channel's {label}; {fix}")


def _why_not(stated: StatedUnit, unit: str, converts: bool) -> str:
    problem = f"cannot convert '{stated.text[:60]}' to the channel's {unit}"
    if stated.text == "K":
        return f"{problem}, since it may be kelvin or a thermocouple's type; state the true unit as its file_unit"
    if converts:
        return f'{problem} unasked; if the column is in {stated.unit}, give the channel file_unit = "{stated.unit}"'
    if stated.unit is None:
        return f"{problem}; find out which unit the column is in, and state it as the channel's file_unit"
    other_column = "check that the channel names the right column"
    return f"{problem}; {other_column}. Only if the file's label is wrong, state the true unit as its file_unit"
