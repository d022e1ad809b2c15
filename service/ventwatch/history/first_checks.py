"""The checks of format 0001, whose settings entries name only a kind. Never change these: old verdicts rest on them."""

from decimal import Decimal
from fractions import Fraction

from ventwatch.rules.checks import Averaging, Check, CheckTable, DeviceKind, Limit, Window, checks_of
from ventwatch.rules.quantities import Quantity

_MARGIN = Limit(Decimal(1), (("degC", Decimal(-28)), ("degF", Decimal(-50))))
_MARGIN_RULE = "28 °C (50 °F) below the baseline"
_RISE = Quantity("outlet", less="inlet")

_TABLE: CheckTable = {
    "thermal": (Check("combustion", Quantity("combustion"), "below", _MARGIN, _MARGIN_RULE, "40 CFR 60.545(a)"),),
    "catalytic": (
        Check("inlet", Quantity("inlet"), "below", _MARGIN, _MARGIN_RULE, "40 CFR 60.545(b)"),
        Check("rise", _RISE, "below", Limit(Decimal("0.8")), "80 % of the rise", "40 CFR 60.545(b)"),
    ),
    "adsorber": (
        Check(
            "organics", Quantity("organics"), "above", Limit(Decimal("1.2")), "120 % of the level", "40 CFR 60.545(c)"
        ),
    ),
    "other": (),
}


def first_checks(kind: DeviceKind, averaging: Averaging, restart_after_idle: int | None) -> tuple[Check, ...]:
    return checks_of(kind, Window(averaging, 180, Fraction(2, 3), restart_after_idle), _TABLE)
