"""Seals the rows that format 0001 left unsealed, as they stand at the upgrade."""

from sqlalchemy import Connection, select

from ventwatch.store import alarms, catalog, credentials, excursions, schema, seals
from ventwatch.store.transaction import Tx

_JOURNAL_ROWS_PER_SEAL = 5000


def seal_old_rows(connection: Connection, now: int) -> None:
    for key, site_id in connection.execute(select(schema.sites.c.key, schema.sites.c.id)).all():
        _seal_site(Tx(connection, site_id, key), now)


def _seal_site(tx: Tx, now: int) -> None:
    spans = {name: row.polled for name, row in catalog.read_devices(tx).items() if row.polled}
    polled_end = catalog.progress(tx).polled_end
    batches = [seals.of_statement(seals.UPGRADE, {"micros": now, "spans": spans, "polled_end": polled_end})]
    numbers = alarms.journal_numbers(tx)
    for at in range(0, len(numbers), _JOURNAL_ROWS_PER_SEAL):
        part = numbers[at : at + _JOURNAL_ROWS_PER_SEAL]
        batches.append(seals.of_entries(alarms.journal_rows(tx, part[0], part[-1] + 1), seals.JOURNAL))
    batches += [credentials.statement(credential) for credential in credentials.read(tx)]
    for superseded in (False, True):
        for stored in excursions.read_page(tx, excursions.Selection(superseded=superseded)):
            if stored.predecessors:
                batches.append(excursions.lineage_statement(stored.id, stored.predecessors))
            if superseded:
                batches.append(excursions.superseded_statement(stored))
    seals.append(tx, batches)
