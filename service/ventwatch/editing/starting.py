"""Which version of the plant file a service starts with."""

import contextlib
from collections.abc import Container
from dataclasses import dataclass
from pathlib import Path

from ventwatch.collector.notifications.notifier import route_url, sender_for
from ventwatch.collector.polling.sources import SourceFactory
from ventwatch.editing.kept_secrets import remove_unused_secrets
from ventwatch.editing.versions import Versions
from ventwatch.errors import InputError, VentwatchError
from ventwatch.inputs.toml import read_text
from ventwatch.plant.file import parse_plant
from ventwatch.plant.site import Plant
from ventwatch.store.entries import Author
from ventwatch_drivers.clock import SystemClock


@dataclass(frozen=True)
class Start:
    plant: Plant
    text: str
    refusal: str | None = None
    """Why the plant file itself is not used, if this is its last good version."""


class Starter:
    def __init__(self, path: Path, use_last_good: bool = False, polls: bool = True, edits: bool = False) -> None:
        self.path = path
        self.versions = Versions(path)
        self.edits = edits
        self._polls = polls
        self._last_good = self.versions.last_good() if use_last_good else None

    @property
    def has_a_plant(self) -> bool:
        return self.path.exists() or self.path.is_symlink() or self._last_good is not None

    def choose(self) -> Start:
        """Raises InputError."""
        try:
            text = read_text(self.path)
            start = Start(self._startable(text), text)
            self._refuse_another_site(start)
        except InputError as error:
            return self.fall_back(error)
        return start

    def fall_back(self, error: InputError) -> Start:
        """Raises the error again, unless the last good version is asked for and can be started."""
        if self._last_good is None:
            raise error
        try:
            # A route's URL is not part of a version, and may be what is wrong. That is no reason not to poll.
            plant = self._startable(self._last_good.text, needs_routes=False)
            return Start(plant, self._last_good.text, str(error))
        except InputError as second:
            if str(second) == str(error):
                raise error from None
            raise InputError(f"{error}\nIts last good version cannot be started either: {second}") from None

    def note_started(self, start: Start, author: Author, is_unfinished: bool = False) -> None:
        """After a change that was cut short, the secrets of the side that lost go too."""
        proposal = self.versions.proposal()
        sides = [proposal, self.versions.last_good()] if proposal and not start.refusal else []
        for version in filter(None, sides):
            with contextlib.suppress(InputError):
                remove_unused_secrets(parse_plant(version.text, self.path), start.plant)
        self.versions.note_running(start.text, author)
        if is_unfinished:  # so that a start after a kill still knows whose change it is
            with contextlib.suppress(VentwatchError):
                self.versions.propose(start.text, author)

    def _startable(self, text: str, needs_routes: bool = True) -> Plant:
        plant = parse_plant(text, self.path)
        if self._polls and (plant.is_polled or plant.has_heartbeat or self.edits):
            check_startable(plant, excused_routes=() if needs_routes else plant.notifications)
        return plant

    def _refuse_another_site(self, start: Start) -> None:
        if self._last_good is None or self._last_good.text == start.text:
            return
        try:
            last_site = parse_plant(self._last_good.text, self.path).site
        except InputError:
            return
        if last_site.id != start.plant.site.id:
            fix = f"put it back, or to begin a new record under the new id, remove {self.versions.folder} and restart"
            raise InputError(f"site.id was '{last_site.id}', and names the site in the record; {fix}")


def check_startable(plant: Plant, excused_routes: Container[str] = ()) -> None:
    """Raises InputError if a secret, a certificate or a notification's URL cannot be used. It connects to nothing."""
    SourceFactory(plant, SystemClock()).read_secrets()
    for name in plant.notifications:
        if name not in excused_routes:
            sender_for(name, route_url(plant, name))
