"""Notification routes: how each is doing, and a test message."""

from datetime import datetime
from functools import partial

from fastapi import APIRouter
from pydantic import BaseModel, Field, SecretStr

from ventwatch.alarms.conditions.notifications import NOTIFICATION
from ventwatch.alarms.machine import AlarmKey
from ventwatch.alarms.notifications import PRIORITIES
from ventwatch.collector.notifications.notifier import route_url, sender_for
from ventwatch.collector.notifications.outbox import Outbox
from ventwatch.collector.sending.recipients import Service, Text
from ventwatch.collector.sending.trial import send_test
from ventwatch.collector.threads import in_background
from ventwatch.editing.mail_routes import TypedMail, mail_url
from ventwatch.editing.notification_urls import check_notification_url
from ventwatch.errors import InputError
from ventwatch.inputs.tables import Identifier, Table
from ventwatch.plant.alarms import Priority
from ventwatch.times import MICROS_PER_SECOND, time_of_micros
from ventwatch.web.api.plant import EDITABLE
from ventwatch.web.api.plant_trials import Trial
from ventwatch.web.context import ADMIN, Ctx, Page

router = APIRouter(prefix="/plant", tags=["plant"], dependencies=[ADMIN])


class RouteState(BaseModel):
    id: str
    last_delivery: datetime | None = Field(description="When a recipient last took a message")
    last_failure: datetime | None
    cause: str | None = Field(description="Of the last failure")
    waiting: int = Field(description="Notifications that some recipient has yet to get")
    is_failing: bool = Field(description="Whether its alarm is active")


class NotificationTrial(Table):
    route: Identifier
    url: SecretStr | None = Field(default=None, description="In place of the one that is kept for the route")
    mail: TypedMail | None = Field(default=None, description="In place of a URL, as in a change to the plant")
    priority: Priority | None = Field(default=None, description="By default, the highest that the route sends")


@router.get("/notifications")
async def list_routes(context: Ctx) -> Page[RouteState]:
    collector = context.collector
    plant = collector.plant
    if collector.notifier:
        outbox = collector.notifier.outbox
    else:
        outbox = await in_background(lambda: Outbox(collector.sink.local, plant, collector.clock))
    routes = []
    for name in plant.notifications:
        status = outbox.status(name)
        state = RouteState(
            id=name,
            last_delivery=_to_the_second(status.delivered_micros),
            last_failure=_to_the_second(status.failed_micros),
            cause=status.cause,
            waiting=len(outbox.waiting_for(name)),
            is_failing=AlarmKey(NOTIFICATION, None, name) in collector.board.active(NOTIFICATION),
        )
        routes.append(state)
    return Page(items=routes, next=None)


@router.post("/test-notifications", dependencies=[EDITABLE])
async def send_test_notification(context: Ctx, trial: NotificationTrial) -> Trial:
    plant = context.collector.plant
    route = plant.notifications.get(trial.route)
    notifier = context.collector.notifier
    is_as_running = route is not None and not trial.url and not trial.mail
    # A test that passed at a URL that alarms do not use would be false comfort.
    if notifier and is_as_running and (unapplied := await in_background(partial(notifier.unapplied_url, trial.route))):
        return Trial(fault=f"No test was sent. {unapplied}.")

    def services() -> list[Service]:
        if trial.url:
            url = trial.url.get_secret_value()
            check_notification_url(trial.route, url)
        elif trial.mail:
            url = mail_url(plant, trial.route, trial.mail)
            check_notification_url(trial.route, url)
        elif route:
            url = route_url(plant, trial.route)
        else:
            raise InputError("url: missing; type it in")
        return sender_for(trial.route, url)

    highest = min(route.priorities if route else PRIORITIES, key=PRIORITIES.index, default=PRIORITIES[-1])
    title = " ".join(f"Test from {plant.site.name}".split())
    body = f"{context.person.name} sent this to try the route '{trial.route}'. Nothing is wrong."
    cause = await send_test(await in_background(services), Text(title, body, trial.priority or highest))
    if notifier and is_as_running:
        if cause:
            notifier.outbox.note_failure(trial.route, cause)
        else:
            notifier.outbox.note_delivery(trial.route)
    return Trial(fault=f"{cause}." if cause else None)


def _to_the_second(micros: int | None) -> datetime | None:
    return None if micros is None else time_of_micros(micros - micros % MICROS_PER_SECOND)
