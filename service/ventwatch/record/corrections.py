"""Enters one device's corrected plant file and backdates it, in one step that can be previewed."""

from ventwatch.errors import InputError
from ventwatch.history.backdating import Backdating, backdating_entry
from ventwatch.history.devices import SETTINGS, load_history
from ventwatch.plant.site import Plant
from ventwatch.record import amending
from ventwatch.record.amending import Amendment
from ventwatch.record.plant_sync import device_entries
from ventwatch.store import catalog, entries
from ventwatch.store.catalog import ChannelName
from ventwatch.store.database import Database, Tx
from ventwatch.store.entries import Author, Entry


def backdate_plant_file(
    db: Database,
    plant: Plant,
    device: str,
    backdating: Backdating,
    author: Author,
    preview: bool,
    collector_running: bool,
) -> Amendment:
    def draft(tx: Tx) -> list[Entry]:
        history = load_history(tx, device)
        adopted = device_entries(plant, history, author)
        if collector_running and history.polled and any(entry.kind == SETTINGS for entry in adopted):
            raise InputError(f"devices.{device} differs from what the running service has; restart the service first")
        corrected = history.with_entries(entries.numbered(tx, adopted))
        return [*adopted, backdating_entry(corrected, backdating, author)]

    def add_channels(tx: Tx) -> None:
        units = plant.devices[device].units
        catalog.add_channels(tx, [ChannelName(device, role, unit) for role, unit in units.items()])

    if preview:
        return amending.preview(db, plant.site.id, draft)
    return amending.amend(db, plant.site.id, draft, add_channels)
