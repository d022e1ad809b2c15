"""Minutes that reach the record after it has moved past them, as from a buffer that another collector overtook.

Polled minutes are sealed in order, so these are entered as an import. That fills gaps and replaces nothing valid.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from hashlib import sha256

import numpy as np

from ventwatch.history.devices import load_history
from ventwatch.history.entries import new_entry
from ventwatch.history.kinds import ImportBody, ImportedFile
from ventwatch.history.timeline import Timeline
from ventwatch.record.changes.revision import revise
from ventwatch.record.seals.sealing import sealed_blocks
from ventwatch.store import entries, minutes, seals, staging
from ventwatch.store.entries import Author
from ventwatch.store.minutes import MinuteRows
from ventwatch.store.transaction import Tx
from ventwatch.times import MICROS_PER_MINUTE

_WHY = "these minutes were buffered, and arrived after later ones from another collector"


def enter_late_minutes(tx: Tx, device: str, parts: Sequence[MinuteRows], codes: Mapping[int, int], now: int) -> bool:
    """Says whether any was new. `parts` each hold one channel."""
    before = load_history(tx, device)
    new = [_not_yet_polled(tx, before.timeline, part) for part in parts if part]
    new = [rows[rows.minute.argsort(kind="stable")] for rows in new if rows]
    if not new:
        return False
    source = staging.begin(tx, now * MICROS_PER_MINUTE)
    new = [replace(rows, source=np.full(len(rows), source)) for rows in new]
    start = min(int(rows.minute[0]) for rows in new)
    end = max(int(rows.minute[-1]) for rows in new) + 1
    batches = []
    for block, contents in sealed_blocks(new, codes, device, start, end):
        minutes.write(tx, block)
        batches.append(contents)
    staging.finish(tx, source)
    seals.append(tx, batches)

    digest = sha256(b"".join(batch.digest for batch in batches)).hexdigest()
    keys = {int(rows.channel_key[0]) for rows in new}
    details = ImportBody(
        source=source,
        start=start,
        end=end,
        files=[ImportedFile(name="a collector's buffer", sha256=digest, rows=sum(map(len, new)))],
        holds={name.role: 1 for name, key in before.row.channel_keys.items() if key in keys},
        buffered=True,
    )
    added = entries.append(tx, [new_entry(details, device, Author("ventwatch", _WHY, now * MICROS_PER_MINUTE))])
    revise(tx, before.with_entries(added), start, before.end, added[0].number)
    return True


def _not_yet_polled(tx: Tx, timeline: Timeline, rows: MinuteRows) -> MinuteRows:
    stored = minutes.read(tx, int(rows.channel_key[0]), int(rows.minute.min()), int(rows.minute.max()) + 1)
    polled = stored[timeline.counts(stored.minute, stored.source)]
    return rows[
        ~np.isin(rows.minute, polled.minute[polled.values.valid])
        & (rows.values.valid | ~np.isin(rows.minute, polled.minute))
    ]
