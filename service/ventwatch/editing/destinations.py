"""What an admin may see of where each notification route goes."""

import re
from collections.abc import Iterable, Iterator

from pydantic import BaseModel, Field

from ventwatch.collector.notifications.notifier import route_url, sender_for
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


def destination_of(plant: Plant, route: str) -> Destination:
    try:
        names = [one.name for service in sender_for(route, route_url(plant, route)) for one in service]
        mail = shown_mail(plant, route)
    except InputError:
        return Destination()  # testing the route says why
    shown = [name for name in names if _ADDRESS_OR_PHONE.fullmatch(name)]
    return Destination(recipients=shown, has_others=shown != names, mail=mail)


def changed_recipients(running: Plant, typed: Iterable[TypedSecret]) -> Iterator[str]:
    """For a review, where a new URL shows only as a new file's name."""
    for secret in typed:
        if secret.part != "url" or secret.id not in running.notifications:
            continue
        before = destination_of(running, secret.id).recipients
        after = [one.name for service in sender_for(secret.id, secret.value.get_secret_value()) for one in service]
        if dropped := [name for name in before if name not in after]:
            yield f"The route '{secret.id}' will no longer reach {', '.join(dropped)}"
        if added := [name for name in after if name not in before and _ADDRESS_OR_PHONE.fullmatch(name)]:
            yield f"The route '{secret.id}' will now reach {', '.join(added)}"
