"""Minutes that reach the record after it has moved past them, as from a buffer that another collector overtook.

Polled minutes are sealed in order, so these are entered as an import. That fills gaps and replaces nothing valid.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from hashlib import sha256

import numpy as np

from ventwatch.history.devices import IMPORT, load_history
from ventwatch.history.timeline import Timeline
from ventwatch.record.revision import revise
from ventwatch.store import entries, minutes, seals, staging
from ventwatch.store.database import Tx
from ventwatch.store.entries import Author, Entry
from ventwatch.store.minutes import MinuteRows
from ventwatch.times import MICROS_PER_MINUTE

_MINUTES_PER_SEAL = 10_000
_WHY = "these minutes were buffered, and arrived after later ones from another collector"


def enter_late_minutes(tx: Tx, device: str, parts: Sequence[MinuteRows], codes: Mapping[int, int], now: int) -> bool:
    """Says whether any was new. `parts` each hold one channel."""
    before = load_history(tx, device)
    rows = MinuteRows.joined([_not_yet_polled(tx, before.timeline, part) for part in parts if part])
    if not rows:
        return False
    source = staging.begin(tx, now * MICROS_PER_MINUTE)
    rows = replace(rows, source=np.full(len(rows), source))
    start, end = int(rows.minute.min()), int(rows.minute.max()) + 1
    minutes.write(tx, rows)
    staging.finish(tx, source)

    batches = []
    for first in range(start, end, _MINUTES_PER_SEAL):
        stop = min(first + _MINUTES_PER_SEAL, end)
        if own := rows[(rows.minute >= first) & (rows.minute < stop)]:
            batches.append(seals.of_minutes(seals.coded(minutes.as_table(own), codes), source, device, first, stop))
    seals.append(tx, batches)

    digest = sha256(b"".join(batch.digest for batch in batches)).hexdigest()
    holds = {name.role: 1 for name, key in before.row.channel_keys.items() if key in rows.channel_key}
    files = [{"name": "a collector's buffer", "sha256": digest, "rows": len(rows)}]
    body = {"source": source, "start": start, "end": end, "files": files, "holds": holds, "buffered": True}
    added = entries.append(tx, [Entry(IMPORT, device, Author("ventwatch", _WHY, now * MICROS_PER_MINUTE), body)])
    revise(tx, before.with_entries(added), start, before.end, added[0].number)
    return True


def _not_yet_polled(tx: Tx, timeline: Timeline, rows: MinuteRows) -> MinuteRows:
    stored = minutes.read(tx, int(rows.channel_key[0]), int(rows.minute.min()), int(rows.minute.max()) + 1)
    polled = stored[timeline.counts(stored.minute, stored.source)]
    return rows[
        ~np.isin(rows.minute, polled.minute[polled.values.valid])
        & (rows.values.valid | ~np.isin(rows.minute, polled.minute))
    ]
