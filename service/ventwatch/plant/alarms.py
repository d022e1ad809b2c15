"""When alarms are raised, and who is told."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, StrictBool, model_validator

from ventwatch.inputs.labels import Shown
from ventwatch.inputs.tables import Mistake, Number, Table, Text
from ventwatch.plant.connections import VariableName

Priority = Literal["high", "medium", "low"]
_NamedPriority = Annotated[Priority, Shown(choices={"high": "High", "medium": "Medium", "low": "Low"})]
Seconds = Annotated[Number, Field(ge=0, le=3600)]
Minutes = Annotated[Number, Field(ge=0, le=10_080)]


class AlarmSettings(Table):
    fault_seconds: Annotated[Seconds, Field(title="Delay of a fault alarm"), Shown(unit="seconds")] = 5
    delay_seconds: Annotated[Seconds, Field(title="Delay of a reading alarm"), Shown(unit="seconds")] = 10
    clear_seconds: Annotated[Seconds, Field(title="Delay before an alarm clears"), Shown(unit="seconds")] = 30
    forecast_minutes: Annotated[
        Number, Field(title="Time that the forecast looks ahead", ge=1, le=360), Shown(unit="minutes")
    ] = 120
    flat_line_minutes: Annotated[
        Minutes, Field(title="Time before a flat reading alarms", description="0 turns it off"), Shown(unit="minutes")
    ] = 60


class NotificationRoute(Table):
    url_env: Annotated[VariableName | None, Field(title="Variable that holds its address")] = None
    url_file: Annotated[Text | None, Field(title="File that holds its address")] = None
    priorities: Annotated[tuple[_NamedPriority, ...], Field(title="Priorities")] = ("high", "medium")
    after_minutes: Annotated[
        Minutes,
        Field(title="Delay before sending", description="An alarm is sent only if it is still unacknowledged"),
        Shown(unit="minutes"),
    ] = 0
    repeat_minutes: Annotated[
        Minutes, Field(title="Time between reminders", description="With 0, it is sent once"), Shown(unit="minutes")
    ] = 0
    daily_seal: Annotated[StrictBool, Field(title="Send the record's seal each day")] = False
    owners: Annotated[
        tuple[Text, ...] | None,
        Field(
            title="Owners whose daily list of duties it gets",
            description="If left empty, those that no other route gets, unless it is delayed or takes no alarms",
        ),
    ] = None
    heartbeat_minutes: Annotated[
        Minutes,
        Field(title="Time between “still running” calls", description="Only for a watchdog. With 0, none is made"),
        Shown(unit="minutes"),
    ] = 0

    @model_validator(mode="before")
    @classmethod
    def _spare_a_watchdog_the_alarms(cls, table: Any) -> Any:
        """A watchdog takes any call for a sign of life, even the alarm that says that nothing is being recorded."""
        if isinstance(table, dict) and table.get("heartbeat_minutes"):
            return {"priorities": (), **table}
        return table

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.url_env:
            self.refuse(["url_file"], "url_env is already given")
        elif not self.url_file:
            raise Mistake("missing; name the environment variable that holds the URL, or give url_file", "url_env")
        if not self.priorities and not self.daily_seal and not self.heartbeat_minutes and not self.owners:
            fix = "list a priority or an owner, set daily_seal = true, or give heartbeat_minutes"
            raise Mistake(f"the route would send nothing; {fix}", "priorities")
        return self
