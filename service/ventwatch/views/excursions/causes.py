"""Stored excursions, with their causes."""

from collections.abc import Sequence

from pydantic import Field

from ventwatch.history.notes import Notes
from ventwatch.rules.causes import Circumstance, ExcursionCause
from ventwatch.store.excursions import StoredExcursion
from ventwatch.store.transaction import Tx
from ventwatch.views.excursions.rows import ExcursionRow


class ExcursionView(ExcursionRow):
    id: str
    category: ExcursionCause | None
    cause: str | None
    corrective_action: str | None
    superseded_by_entry: int | None
    during: Circumstance | None = Field(default=None, description="What the source was doing")
    excess_emissions: str | None = Field(default=None, description="A person's estimate")
    estimate_method: str | None = None


_LATER_COLUMNS = ("requirement", "during", "excess_emissions", "estimate_method")
FIRST_CSV_COLUMNS = [name for name in ExcursionView.model_fields if name not in _LATER_COLUMNS]
CSV_COLUMNS = [*FIRST_CSV_COLUMNS, *_LATER_COLUMNS]
"""New columns go last, since a spreadsheet finds them by their place."""


def explained(tx: Tx, found: Sequence[StoredExcursion]) -> list[ExcursionView]:
    notes = Notes(tx)
    views = []
    for stored in found:
        facts = {"id": stored.id, "superseded_by_entry": stored.superseded_by_entry}
        views.append(ExcursionView.of(stored.device, stored.excursion, **facts, **notes.explanation(stored).words))
    return views
