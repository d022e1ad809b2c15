"""Performance tests: their results, plans for them, calls for a retest, and the sending of results."""

from datetime import date
from typing import TYPE_CHECKING, Any

from ventwatch.history.entered_figures import Figures, control_test_figures
from ventwatch.history.kinds.base import Details, Stored, form_with, report_link
from ventwatch.history.kinds.context import Context
from ventwatch.history.kinds.traits import (
    Attaching,
    CorrectionForm,
    Dating,
    EntryLink,
    EntryOutcome,
    Filter,
    Form,
    Marking,
    Reporting,
    TrendMark,
    Verdict,
)
from ventwatch.history.phrases import channel_name, differences, in_a_series
from ventwatch.plant.wording import capitalised, measured, quantity
from ventwatch.rules.as_entered import in_percent
from ventwatch.rules.performance import ControlTest, ControlTestResult
from ventwatch.rules.working import AS_STORED
from ventwatch.times import MICROS_PER_MINUTE, first_minute_of, time_of_micros, utc_text

if TYPE_CHECKING:
    from ventwatch.history.devices import DeviceHistory


_STATED_TEST = Form("NewTest", "/devices/{device}/tests")
_TEST_FROM_RUNS = Form("NewControlTest", "/devices/{device}/performance-tests")


class TestCalculation(Stored):
    input: dict[str, Any] = {}
    result: dict[str, Any] = {}
    minutes: dict[str, int] = {}
    """Valid minutes in the runs, by channel."""
    run_minutes: list[tuple[int, int]] = []


class TestBody(Details):
    """A performance test. One that passed sets the baselines from its end."""

    KIND = "test"
    LABEL = "test"
    FILTER = Filter.TESTS
    IN_SHIFT = True
    FORMS = (_STATED_TEST, _TEST_FROM_RUNS)
    VOIDABLE = True
    CORRECTABLE = True
    ATTACHING = Attaching.OFFERED
    REPORTING = Reporting.LISTED
    JUDGES = True
    WARNS_OF_MISSING_DATA = False  # it moves only limits
    PREVIEWS_TIME = True
    MARKING = Marking.WHEN_IT_HAPPENED

    id: str
    ended_micros: int
    passed: bool
    averages: dict[str, dict[str, float]]
    """By channel, and by each unit that it has been stated in."""
    origin: str = "entered"
    overall_reduction: float | None = None
    calculation: TestCalculation | None = None
    requirements: list[str] | None = None
    """Those that it counts for, if not all."""
    entered_as: dict[str, dict[str, float]] = {}
    """In the same form as `averages`: those that were typed in another unit than their channel's."""
    cycles: dict[str, dict[str, float]] = {}
    """In the same form, by the name of a check on cycles."""
    effective_micros: int | None = None
    """From when its limits apply under every requirement but Subpart BBB, if not from its end."""

    @property
    def first_minute(self) -> int:
        return self.ended_micros // MICROS_PER_MINUTE - 1

    def applies_from(self, dating: Dating) -> int:
        return self.ended_micros

    def minutes_affected(self, before: "DeviceHistory", after: "DeviceHistory") -> tuple[int, int]:
        """Until the next test takes over, or else the end of the record."""
        start = self.first_minute + 1
        later = [
            test.details._applies_to_all // MICROS_PER_MINUTE
            for test in after.tests
            if test.details._takes_over_from(self)
        ]
        return start, max(start, min(later, default=after.end))

    def _takes_over_from(self, earlier: "TestBody") -> bool:
        """Whether this test gives every baseline that the earlier one gave."""
        counts_for_all = self.requirements is None or self.requirements == earlier.requirements
        gives_all = self.passed and counts_for_all and self.averages.keys() >= earlier.averages.keys()
        is_later = self.ended_micros > earlier.ended_micros and self._applies_to_all > earlier._applies_to_all
        return gives_all and self.cycles.keys() >= earlier.cycles.keys() and is_later

    @property
    def _applies_to_all(self) -> int:
        return self.effective_micros or self.ended_micros

    @property
    def _verdict(self) -> str:
        return "passed" if self.passed else "failed"

    def sentence(self, context: Context) -> str:
        sentences = [f"Test {self.id} {self._verdict}. It ended at {context.moment(self.ended_micros)}."]
        if self.averages:
            averages = [f"{channel_name(role)} {self._average_in_each_unit(role)}" for role in self.averages]
            sentences.append(f"Averages during the test: {', '.join(averages)}.")
        if self.cycles:
            cycles = [f"{name} {value}" for name, value in self._cycle_figures(context).items()]
            sentences.append(f"Cycles during the test: {', '.join(cycles)}.")
        if self.effective_micros:
            applies = context.moment(self.effective_micros)
            sentences.append(f"Its limits apply from {applies}, except that Subpart BBB's apply from its end.")
        if self.overall_reduction is not None:
            sentences.append(f"The overall reduction was {measured(100 * self.overall_reduction, '%')}.")
        if self.requirements:
            sentences.append(f"It counts for {self._requirement_names(context)}.")
        return " ".join(sentences)

    def _average_in_each_unit(self, role: str) -> str:
        """What a person typed is quoted whole, and what was calculated or converted is rounded."""
        typed = self.entered_as.get(role, {})
        show = measured if typed or self.calculation else quantity
        values = [quantity(value, unit) for unit, value in typed.items()]
        values += [show(value, unit) for unit, value in self.averages[role].items()]
        return " = ".join(values)

    def _cycle_figures(self, context: Context) -> Figures:
        return {
            context.names.check(context.device or "", name): " or ".join(
                quantity(value, unit) for unit, value in by_unit.items()
            )
            for name, by_unit in self.cycles.items()
        }

    def _requirement_names(self, context: Context) -> str:
        return in_a_series([context.names.requirement(key) for key in self.requirements or ()])

    def noun_phrase(self, context: Context) -> str:
        return f"test {self.id}: {_listed(self._main_figures(context))}"

    def warnings(self) -> list[str]:
        return list(self.calculation.result.get("warnings", ())) if self.calculation else []

    def links(self, context: Context) -> list[EntryLink]:
        return [report_link(context)] if self.calculation else []

    def trend_mark(self, context: Context) -> TrendMark:
        return TrendMark(time=time_of_micros(self.ended_micros), kind="test", text=f"Test {self.id} {self._verdict}")

    def outcome(self, context: Context) -> EntryOutcome:
        outcome = EntryOutcome(sentence=self.sentence(context))
        if self.calculation:
            outcome.verdict = Verdict.model_validate(self.calculation.result)
            outcome.calculation = ControlTestResult.model_validate(self.calculation.result)
        return outcome

    def change(self, context: Context) -> str:
        old = context.replaced
        if old is None or not isinstance(old.details, TestBody):
            figures = self._main_figures(context)
            del figures["result"]
            return f"test {self.id} was entered, and {self._verdict}: {_listed(figures)}"
        corrections = differences(old.figures(), self.figures(context)) or "no figure changed"
        return f"test {self.id} was corrected, and {self._verdict}: {corrections}"

    def figures(self, context: Context) -> Figures:
        figures = {"its name": self.id, **self._main_figures(context)}
        figures.setdefault("requirements", "all")
        if self.calculation and self.calculation.input:
            runs = ControlTest.model_validate(self.calculation.input, context=AS_STORED)
            figures |= control_test_figures(runs, context.zone)
        return figures

    def _main_figures(self, context: Context) -> Figures:
        """Without the runs that it was worked out from."""
        figures = {"result": self._verdict, "ended": context.moment(self.ended_micros)}
        show = measured if self.calculation else quantity
        for role, by_unit in sorted((self.averages | self.entered_as).items()):
            figures[channel_name(role)] = " or ".join(show(value, unit) for unit, value in by_unit.items())
        figures |= self._cycle_figures(context)
        if self.effective_micros:
            figures["in effect from"] = context.moment(self.effective_micros)
        if self.requirements:
            figures["requirements"] = self._requirement_names(context)
        if self.calculation and self.calculation.input.get("total_enclosure"):
            figures["total enclosure"] = "declared"
        if self.overall_reduction is not None:
            figures["overall reduction"] = in_percent(float(f"{self.overall_reduction:.6g}"))
        return figures

    def correction_form(self, context: Context) -> CorrectionForm:
        if self.calculation is None:
            return super().correction_form(context)
        values = {**self.calculation.input, "id": self.id, "requirements": self.requirements}
        values["cycles"] = self.cycles  # each with its unit, since the check's may have changed
        values["effective"] = utc_text(time_of_micros(self.effective_micros)) if self.effective_micros else None
        return form_with(_TEST_FROM_RUNS, values, device=context.device)


def _listed(figures: Figures) -> str:
    return ", ".join(f"{name} {value}" for name, value in figures.items())


class TestPlanBody(Details):
    """A performance test of the entry's device, or of a facility, is set for a day."""

    KIND = "test_plan"
    LABEL = "planned test"
    FILTER = Filter.PLANNED_TESTS
    IN_SHIFT = True
    FORMS = (
        Form("NewTestPlan", "/devices/{device}/test-plans"),
        Form("NewTestPlan", "/facilities/{facility}/test-plans"),
    )
    VOIDABLE = True
    CORRECTABLE = False
    ATTACHING = Attaching.OFFERED
    REPORTING = Reporting.USED
    FIELD_NAMES = {"notified": "day of the notice"}

    day: date
    notified: date | None = None
    facility: str | None = None

    def applies_from(self, dating: Dating) -> None:
        return None

    def sentence(self, context: Context) -> str:
        plan = f"{capitalised(self._test(context))} is planned for {self.day}."
        if self.notified:
            return f"{plan} The agency was notified on {self.notified}."
        return f"{plan} No notice to the agency is on record."

    def noun_phrase(self, context: Context) -> str:
        return f"the plan for {self._test(context)} on {self.day}"

    def _test(self, context: Context) -> str:
        return f"a test of {context.names.facility(self.facility)}" if self.facility else "a test"


class RetestBody(Details):
    """From `day`, the device's last test no longer stands for how it is run. The entry's reason says why."""

    KIND = "retest"
    LABEL = "retest call"
    FILTER = Filter.PLANNED_TESTS
    IN_SHIFT = True
    FORMS = (Form("NewRetestCall", "/devices/{device}/retests"),)
    VOIDABLE = True
    CORRECTABLE = False
    ATTACHING = Attaching.OFFERED
    REPORTING = Reporting.LISTED
    FIELD_NAMES = {"due": "day by which it is due"}

    day: date
    due: date | None = None

    def applies_from(self, dating: Dating) -> int:
        return first_minute_of(self.day, dating.zone) * MICROS_PER_MINUTE

    def sentence(self, context: Context) -> str:
        return f"A retest is called for from {self.day}, and is due by {self.due or self.day}."

    def noun_phrase(self, context: Context) -> str:
        return f"the call for a retest from {self.day}"

    def change(self, context: Context) -> str | None:
        return super().change(context) if context.replaced else f"a retest is called for from {self.day}"


class TestResultsBody(Details):
    """The agency was sent the results of a test of the entry's device."""

    KIND = "test_results"
    LABEL = "test result"
    FILTER = Filter.PLANNED_TESTS
    IN_SHIFT = True
    FORMS = (Form("NewResultsSent", "/devices/{device}/test-results"),)
    VOIDABLE = True
    CORRECTABLE = False
    ATTACHING = Attaching.OFFERED
    REPORTING = Reporting.USED
    FIELD_NAMES = {"sent": "day on which they were sent", "test_ended_micros": "end of the test"}

    test: str
    test_ended_micros: int
    sent: date
    requirements: list[str] | None = None
    """Those that they were sent for, if not all."""

    def is_of(self, test: TestBody) -> bool:
        """A test that is corrected keeps its id, and one that is renamed keeps its time."""
        return test.id == self.test or test.ended_micros == self.test_ended_micros

    def applies_from(self, dating: Dating) -> None:
        return None

    def sentence(self, context: Context) -> str:
        names = [context.names.requirement(key) for key in self.requirements or ()]
        under = f", under {in_a_series(names)}" if names else ""
        return f"The results of test {self.test} were sent to the agency on {self.sent}{under}."

    def noun_phrase(self, context: Context) -> str:
        return f"the sending of the results of test {self.test} on {self.sent}"
