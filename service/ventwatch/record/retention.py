"""Raw samples expire. Minutes and entries never do."""

from ventwatch.plant.site import Site
from ventwatch.store import samples, timescale
from ventwatch.store.database import Database, Tx
from ventwatch.times import MICROS_PER_MINUTE, MINUTES_PER_DAY

_DAY = MINUTES_PER_DAY * MICROS_PER_MINUTE
_ROWS_PER_PURGE = 5000


def purge_samples(db: Database, site: Site, now: int) -> bool:
    """One short step. Says whether there may be more to do."""
    with db.reading(site.id) as tx:
        kept_from = _first_day_kept(tx, site.keep_samples_days, now)
        if kept_from is None:
            return False
        in_chunks = timescale.has_hypertables(tx.connection)
        others_from = samples.oldest_of_other_sites(tx) if in_chunks else None
    if in_chunks:
        # A chunk holds every site's samples, so it goes only once the others have purged theirs.
        with db.transaction(write=True) as connection:
            timescale.drop_sample_chunks(connection, kept_from if others_from is None else min(kept_from, others_from))
    with db.writing(site.id) as tx:
        return samples.purge(tx, kept_from, _ROWS_PER_PURGE)


def _first_day_kept(tx: Tx, days: int, now: int) -> int | None:
    """Only days that have samples are counted, so that a leap of the clock ages nothing. None if all are kept."""
    day_start = now - now % _DAY
    for _ in range(days):
        newest = samples.newest_before(tx, day_start)
        if newest is None:
            return None
        day_start = newest - newest % _DAY
    return day_start
