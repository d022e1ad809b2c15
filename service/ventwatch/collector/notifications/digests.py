"""The daily list of what is due: one message to each route, with the duties of the owners that it serves."""

from collections.abc import Sequence

from ventwatch.alarms.notifications import DIGEST_TAG, Notification, daily_id
from ventwatch.plant.duties import is_same_owner
from ventwatch.plant.site import Plant
from ventwatch.plant.wording import counted, local_time
from ventwatch.views.due.listing import DueRow

DIGEST = "due"
_MOST_LINES = 100


def routes_for(plant: Plant, owner: str) -> list[str]:
    """Those that list the owner, or have its name. With none, those that list no owner and hear of alarms first."""
    routes = plant.notifications
    listing = {name: (name,) if route.owners is None else route.owners for name, route in routes.items()}
    own = [name for name, owners in listing.items() if any(is_same_owner(owner, other) for other in owners)]
    general = {name: route for name, route in routes.items() if route.owners is None and route.priorities}
    if own or not general:
        return own
    # A pager for high alarms, or a route for escalation, gets the list only if nobody else would.
    ranks = {name: (route.after_minutes, set(route.priorities) == {"high"}) for name, route in general.items()}
    return [name for name, rank in ranks.items() if rank == min(ranks.values())]


def digest(plant: Plant, route: str, rows: Sequence[DueRow], console_url: str | None, now: int) -> Notification | None:
    """None if nothing of the route's owners is announced."""
    owners = {owner for owner in {row.owner for row in rows} if route in routes_for(plant, owner)}
    own = [row for row in rows if row.announced and row.owner in owners]
    overdue = [row for row in own if row.overdue]
    coming = [row for row in own if not row.overdue]
    if not own:
        return None
    counts = [
        f"{counted(len(some), 'duty', 'duties')} {state}"
        for some, state in ((overdue, "overdue"), (coming, "due soon"))
        if some
    ]
    title = " ".join(f"{DIGEST_TAG} {plant.site.name}: {', '.join(counts)}".split())
    parts = [_part(plant, "Overdue", overdue, console_url), _part(plant, "Due soon", coming, console_url)]
    parts.append(f"The whole list: {console_url}/due" if console_url else "The console's Due page has the whole list.")
    return Notification(daily_id(plant, route, DIGEST, now), route, title, "\n\n".join(filter(None, parts)), now)


def _part(plant: Plant, heading: str, rows: Sequence[DueRow], console_url: str | None) -> str:
    lines = [f"{heading}:"] if rows else []
    for row in rows[:_MOST_LINES]:
        due = local_time(row.due_time, plant.site.zone) if row.due_time else row.due
        link = f" {console_url}{row.path}" if console_url else ""
        task = " ".join(f"{row.title} (owner: {row.owner})".split())
        lines.append(f"- {due}: {task}{link}")
    if len(rows) > _MOST_LINES:
        lines.append(f"- and {len(rows) - _MOST_LINES:,} more")
    return "\n".join(lines)
