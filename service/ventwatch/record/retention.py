"""Raw samples expire. Minutes and entries never do."""

from ventwatch.plant.site import Site
from ventwatch.record.adoption import site_settings
from ventwatch.store import catalog, samples, timescale
from ventwatch.store.database import Database
from ventwatch.times import MICROS_PER_MINUTE, MINUTES_PER_DAY

_DAY = MINUTES_PER_DAY * MICROS_PER_MINUTE
_ROWS_PER_PURGE = 5000


def purge_samples(db: Database, site: Site, now: int) -> bool:
    """One short step. Says whether there may be more to do."""
    with db.reading(site.id) as tx:
        # Counted from the end of the record as well, so that a wrong clock alone cannot empty it.
        now = min(now, (catalog.progress(tx).polled_end or now) * MICROS_PER_MINUTE)
        in_chunks = timescale.has_hypertables(tx.connection)
    if in_chunks:
        longest = max(_days_kept(db, site_id) for site_id in db.site_ids())
        with db.transaction(write=True) as connection:
            timescale.drop_sample_chunks(connection, now - longest * _DAY)
        if longest == site.keep_samples_days:
            return False
    with db.writing(site.id) as tx:
        return samples.purge(tx, now - site.keep_samples_days * _DAY, _ROWS_PER_PURGE)


def _days_kept(db: Database, site_id: str) -> int:
    with db.reading(site_id) as tx:
        return int(
            site_settings(tx).get("site", {}).get("keep_samples_days", Site.model_fields["keep_samples_days"].default)
        )
