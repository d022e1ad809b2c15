"""The words of the alarms about a check's limit."""

from collections.abc import Mapping, Sequence

from ventwatch.alarms.board import Condition
from ventwatch.alarms.forecast import advice, end_of_day, forecast, shown, worse_sign
from ventwatch.engine.detections import Detection
from ventwatch.engine.exact import as_number
from ventwatch.engine.stream import CheckEngine
from ventwatch.engine.windows import period_noun, value_name
from ventwatch.plant.units import STATE
from ventwatch.plant.wording import beside_limit, breach_and_limit, channel_name, shown_limit
from ventwatch.rules.checks import Check
from ventwatch.rules.requirements import BBB, Requirement


class LimitWording:
    def __init__(self, requirements: Mapping[str, Requirement]) -> None:
        self._requirements = requirements

    def excursion(self, detection: Detection) -> Condition:
        excursion = detection.excursion
        check = detection.check
        window = detection.window
        worst, limit = breach_and_limit(as_number(excursion.worst), as_number(excursion.limit), excursion.unit)
        if check.requirement == BBB:
            what = f"the {_title(check)} average has reached {worst}; the limit is {limit}"
            return Condition("high", f"Excursion: {what}")
        verb = "was" if window.cycle else "has reached"
        of_channel = "" if window.cycle and window.cycle.bed and check.title else f" of {_measured(check)}"
        what = f"the {value_name(window)}{of_channel} {verb} {worst}; the limit is {limit}"
        if window.cycle and excursion.periods > 1:
            what = f"{excursion.periods} cycles in a row have failed. At worst, {what}"
        if excursion.unit == STATE and window.minutes == 1 and not window.cycle:
            what = f"{_measured(check)} was {'off' if check.violates == 'below' else 'on'} while the line ran"
        return Condition("high", _with_guidance(f"{self._term(check)} of {self._name(check)}: {what}", check))

    def reading(self, engine: CheckEngine, reading: int) -> Condition:
        check = engine.check
        baseline = engine.baselines.at(engine.end + 1)
        assert baseline  # no reading is past a limit that there is not
        now = shown(reading, engine.unit, worse_sign(engine))
        limit = shown_limit(as_number(baseline.limit), check.violates, engine.unit)
        if check.requirement == BBB:
            return Condition("medium", f"The {_title(check)} reading is {now}; the limit is {limit}")
        against = "which counts against" if engine.unit == STATE else f"past the limit of {limit} for"
        message = f"The {_measured(check)} reading is {now}, {against} {self._name(check)}"
        return Condition("medium", _with_guidance(message, check))

    def forecast(self, engine: CheckEngine, reading: int) -> Condition:
        check = engine.check
        outlook = forecast(engine, reading)
        text = advice(engine, outlook, reading) if outlook else None
        return self.ahead(check, text or "The reading is only just safe")

    def ahead(self, check: Check, outlook: str) -> Condition:
        return Condition("high", _with_guidance(f"{self._term(check)} ahead for {self._name(check)}. {outlook}", check))

    def failing_day(self, engine: CheckEngine) -> Condition:
        check = engine.check
        baseline = engine.baselines.at(engine.end + 1)
        assert baseline  # no day fails a limit that there is not
        average = as_number(engine.status().provisional or 0)
        so_far = beside_limit(average, as_number(baseline.limit), check.violates, engine.unit)
        deadline = end_of_day(engine)
        outlook = f"Today's average so far is {so_far}, and will breach the limit unless it recovers by {deadline}"
        return self.ahead(check, outlook)

    def missing_data(self, engine: CheckEngine) -> Condition:
        check = engine.check
        what = f"the last {period_noun(engine.window)} had too little valid data"
        return Condition("high", f"{self._term(check)} of {self._name(check)}: {what}")

    def _term(self, check: Check) -> str:
        requirement = self._requirements.get(check.requirement)
        return requirement.term.capitalize() if requirement else "Excursion"

    def _name(self, check: Check) -> str:
        if check.requirement == BBB:
            return _title(check)
        requirement = self._requirements.get(check.requirement)
        return f"{_title(check)} ({requirement.name if requirement else check.requirement})"


def no_baseline_condition(untested: Sequence[Check], check_count: int) -> Condition:
    if len(untested) == check_count:
        return Condition("medium", "No passed performance test gives a baseline, so no limit is being checked")
    limits = "that limit is" if len(untested) == 1 else "those limits are"
    lack = f"No passed performance test gives a baseline for {', '.join(map(_title, untested))}"
    return Condition("medium", f"{lack}, so {limits} not being checked")


def _title(check: Check) -> str:
    return check.title or channel_name(check.name)


def _measured(check: Check) -> str:
    # The channel that is subtracted comes first among the inputs.
    return " less ".join(channel_name(role) for role in reversed(check.quantity.inputs))


def _with_guidance(message: str, check: Check) -> str:
    return f"{message}. {check.guidance.rstrip('.')}" if check.guidance else message
