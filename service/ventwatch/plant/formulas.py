"""What a device's formulas may name."""

import re
from collections.abc import Mapping

from ventwatch.inputs.tables import Mistake, suggest
from ventwatch.rules.derived import Derived, channels_behind
from ventwatch.rules.formula import Formula
from ventwatch.rules.formula_parsing import parse_formula, place_in


def check_formula(role: str, units: Mapping[str, str], derived: Mapping[str, Derived]) -> None:
    """`units` has each of the device's channels. Raises Mistake, which points at the name."""
    formula = derived.get(role)
    if not isinstance(formula, Formula):
        return
    parsed = parse_formula(formula.text)
    others = [name for name in units if name not in (role, "operating")]
    for name, position in zip(parsed.inputs, parsed.positions, strict=True):
        place = place_in(formula.text, position)
        if name == "operating":
            why = f"the run signal cannot be used {place}; name the channels that it is made from"
        elif name not in units:
            why = f"'{name}' is not a channel of this device {place}; {_hint(name, formula.text, others)}"
        elif role in channels_behind([name], derived):
            why = f"'{name}' leads back to this formula {place}; a formula cannot depend on itself"
        else:
            continue
        raise Mistake(why, "channels", role, "formula")


def _hint(name: str, text: str, others: list[str]) -> str:
    for other in others:
        if not other.isidentifier() and other in text:
            plain = re.sub(r"\W", "_", other)
            return f"a formula cannot name '{other}', so rename that channel, as to {plain}"
    return suggest(name, others) if others else "add it as a channel, with its own source"
