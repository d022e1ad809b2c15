"""When alarms are raised, and who is told."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, StrictBool, model_validator

from ventwatch.inputs.tables import Mistake, Number, Table, Text
from ventwatch.plant.connections import VariableName

Priority = Literal["high", "medium", "low"]
Seconds = Annotated[Number, Field(ge=0, le=3600)]
Minutes = Annotated[Number, Field(ge=0, le=10_080)]


class AlarmSettings(Table):
    fault_seconds: Seconds = 5
    delay_seconds: Seconds = 10
    clear_seconds: Seconds = 30
    forecast_minutes: Annotated[Number, Field(ge=1, le=360)] = 120
    flat_line_minutes: Minutes = 60


class NotificationRoute(Table):
    url_env: VariableName | None = None
    url_file: Text | None = None
    priorities: tuple[Priority, ...] = ("high", "medium")
    after_minutes: Minutes = 0
    repeat_minutes: Minutes = 0
    daily_seal: StrictBool = False
    heartbeat_minutes: Minutes = 0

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
        if not self.priorities and not self.daily_seal and not self.heartbeat_minutes:
            fix = "list a priority, set daily_seal = true, or give heartbeat_minutes"
            raise Mistake(f"the route would send nothing; {fix}", "priorities")
        return self
