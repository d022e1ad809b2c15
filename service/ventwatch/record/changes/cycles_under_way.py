"""Lets a changed or removed check finish its cycle. Otherwise an edit could erase a short regeneration."""

from ventwatch.engine.cycle_engine import CycleEngine
from ventwatch.history.devices import DeviceHistory
from ventwatch.history.entries import Entered, new_entry
from ventwatch.history.kinds import SettingsBody
from ventwatch.record.replay import engine_at
from ventwatch.store.transaction import Tx

_LENGTH_IF_UNKNOWN = 60
_SHORTEST_LENGTH = 20  # the last cycle may have been a false start


def waiting_for_cycles(tx: Tx, history: DeviceHistory, draft: Entered[SettingsBody]) -> Entered[SettingsBody]:
    """The same settings, with a wait for each check that has a cycle under way at the end of the record."""
    terms = history.terms_at(history.end)
    if not history.end or not any(check.cycle for check in terms.checks):
        return draft
    waits = {}
    for name, engine in engine_at(tx, history, terms, history.end).checks.items():
        if isinstance(engine, CycleEngine) and engine.under_way is not None:
            so_far = len(engine.under_way.minute)
            # Nothing says when it will end. Twice the usual length is ample, and the bed's next cycle ends later.
            usual = max(engine.latest_minutes or _LENGTH_IF_UNKNOWN, so_far, _SHORTEST_LENGTH)
            waits[name] = 2 * usual - so_far + engine.cycle.wait
    if not waits:
        return draft
    details = draft.details.model_copy(update={"cycle_waits": waits})
    return new_entry(details, draft.device, draft.author, history.all_settings[-1])
