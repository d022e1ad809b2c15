"""How much of the half-year's 1 % and 5 % is used."""

import threading
import time
from datetime import date

from fastapi import APIRouter
from pydantic import BaseModel

from ventwatch.history.devices import load_histories
from ventwatch.rules.reporting import half_year
from ventwatch.rules.requirements import BBB
from ventwatch.store import catalog
from ventwatch.times import MICROS_PER_MINUTE, first_minute_of, time_of_micros
from ventwatch.views.devices.allowances import Allowance, allowance
from ventwatch.web.context import Context, Ctx

router = APIRouter(tags=["excursions"])
_KEPT_MINUTES = 5
_REST_SECONDS = 0.002


class Allowances(BaseModel):
    first_day: date
    last_day: date
    devices: list[Allowance]


class KeptAllowances:
    """Every open overview asks for them, and they move slowly."""

    def __init__(self) -> None:
        self._turn = threading.Lock()
        self._kept: dict[str, tuple[tuple[int, int], Allowances]] = {}

    def latest(self, context: Context) -> Allowances:
        with self._turn:
            with context.reading() as tx:
                last_entry = catalog.progress(tx).last_entry
            as_of = last_entry, context.collector.clock.now() // (_KEPT_MINUTES * MICROS_PER_MINUTE)
            if context.site_id not in self._kept or self._kept[context.site_id][0] != as_of:
                self._kept[context.site_id] = as_of, _worked_out(context)
            return self._kept[context.site_id][1]


@router.get("/allowances")
def get_allowances(context: Ctx) -> Allowances:
    """For each device under Subpart BBB, this half-year so far. They may be five minutes old."""
    kept: KeptAllowances = context.request.app.state.allowances
    return kept.latest(context)


def _worked_out(context: Context) -> Allowances:
    zone = context.site.zone
    first_day, last_day = half_year(time_of_micros(context.collector.clock.now()).astimezone(zone).date())
    found = []
    with context.reading() as tx:
        for history in load_histories(tx).values():
            if not history.retired and history.terms.under(BBB).checks:
                found.append(allowance(tx, history, first_minute_of(first_day, zone)))
                time.sleep(_REST_SECONDS)  # lets polls and snapshots in
    return Allowances(first_day=first_day, last_day=last_day, devices=found)
