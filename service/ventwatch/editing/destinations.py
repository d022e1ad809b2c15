"""What an admin may see of where each notification route goes."""

import re
from collections.abc import Iterable, Iterator

from pydantic import BaseModel, Field

from ventwatch.collector.notifications.notifier import Notifier, route_url, sender_for
from ventwatch.collector.sending.recipients import Service
from ventwatch.editing.kept_secrets import TypedSecret
from ventwatch.editing.mail_routes import ShownMail, shown_mail
from ventwatch.errors import InputError
from ventwatch.plant.site import Plant

# Other recipients have no name or only a number, since their addresses are secrets.
_ADDRESS_OR_PHONE = re.compile(r".+@.+|[\d+(][\d ()-]+")


class Destination(BaseModel):
    recipients: list[str] = Field(default=[], description="Mail addresses and phone numbers")
    has_others: bool = Field(default=True, description="Whether it has a recipient that is not shown")
    mail: ShownMail | None = Field(default=None, description="For a mail route that the console keeps")
    unapplied: str | None = Field(default=None, description="How its URL on the server differs from the one in use")


def destination_of(plant: Plant, notifier: Notifier | None, route: str) -> Destination:
    """The recipients are those whom an alarm would reach now."""
    try:
        services = notifier.services(route) if notifier else sender_for(route, route_url(plant, route))
    except InputError:
        return Destination()  # testing the route says why
    names = _names(services)
    shown = _shown(names)
    unapplied = notifier.unapplied_url(route) if notifier else None
    return Destination(recipients=shown, has_others=shown != names, mail=shown_mail(plant, route), unapplied=unapplied)


def changed_recipients(
    running: Plant, notifier: Notifier | None, proposed: Plant, typed: Iterable[TypedSecret]
) -> Iterator[str]:
    """For a review. Any change reads every route's URL again, so it raises InputError where applying it would."""
    typed_urls = {secret.id: secret.value.get_secret_value() for secret in typed if secret.part == "url"}
    for route in proposed.notifications:
        try:
            after = _names(sender_for(route, typed_urls.get(route) or route_url(proposed, route)))
        except InputError as error:
            if notifier and notifier.refusals.get(route) == str(error):
                continue
            raise
        before = destination_of(running, notifier, route) if route in running.notifications else Destination()
        if dropped := [name for name in before.recipients if name not in after]:
            yield f"The route '{route}' will no longer reach {', '.join(dropped)}"
        if added := [name for name in _shown(after) if name not in before.recipients]:
            yield f"The route '{route}' will now reach {', '.join(added)}"
        if before.unapplied and route not in typed_urls and not (dropped or added):
            yield f"The route '{route}' will begin to use the URL that was changed on the server"


def _names(services: Iterable[Service]) -> list[str]:
    return [recipient.name for service in services for recipient in service]


def _shown(names: Iterable[str]) -> list[str]:
    return [name for name in names if _ADDRESS_OR_PHONE.fullmatch(name)]
