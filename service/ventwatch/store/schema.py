"""The tables. Times are integers in UTC and values are millionths, so every database stores them exactly."""

from typing import Any

from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    ForeignKey,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    SmallInteger,
    Table,
    Text,
    UniqueConstraint,
    text,
)

metadata = MetaData()
IS_ROSTER = text("kind = 'roster'")


def _site(primary_key: bool = False) -> Column[int]:
    return Column("site_key", Integer, ForeignKey("sites.key"), nullable=False, primary_key=primary_key)


sites = Table(
    "sites",
    metadata,
    Column("key", Integer, primary_key=True),
    Column("id", Text, nullable=False, unique=True),
    Column("last_entry", Integer, nullable=False),
    Column("last_serial", BigInteger, nullable=False),
    Column("polled_end", Integer),
    Column("last_source", Integer, nullable=False),
    Column("last_seal", Integer, nullable=False),
    Column("head", LargeBinary, nullable=False),
)

devices = Table(
    "devices",
    metadata,
    Column("key", Integer, primary_key=True),
    _site(),
    Column("id", Text, nullable=False),
    Column("polled_start", Integer),
    Column("polled_end", Integer),
    UniqueConstraint("site_key", "id", name="devices_by_id"),
)

# A channel whose unit changes gets a new row, so a stored number never changes its meaning.
channels = Table(
    "channels",
    metadata,
    Column("key", Integer, primary_key=True),
    _site(),
    Column("device_key", Integer, ForeignKey("devices.key"), nullable=False),
    Column("role", Text, nullable=False),
    Column("unit", Text, nullable=False),
    UniqueConstraint("device_key", "role", "unit", name="channels_by_name"),
)

entries = Table(
    "entries",
    metadata,
    _site(primary_key=True),
    Column("number", Integer, primary_key=True, autoincrement=False),
    Column("kind", Text, nullable=False),
    Column("device", Text),
    Column("recorded_micros", BigInteger, nullable=False),
    Column("who", Text, nullable=False),
    Column("why", Text, nullable=False),
    Column("replaces", Integer),
    Column("body", Text, nullable=False),
    Index("entries_by_device", "site_key", "device", "number"),
)

sample_groups = Table("sample_groups", metadata, Column("key", Integer, primary_key=True), _site())

sample_slots = Table(
    "sample_slots",
    metadata,
    Column("group_key", Integer, ForeignKey("sample_groups.key"), primary_key=True),
    Column("position", SmallInteger, primary_key=True, autoincrement=False),
    _site(),
    Column("channel_key", Integer, ForeignKey("channels.key"), nullable=False),
    Index("sample_slots_by_channel", "channel_key"),
)

# The two large tables have no foreign keys, which would double the cost of a bulk write, and have their time in the
# primary key, so that they can be partitioned by it. `source` is 0 for polls.
samples = Table(
    "samples",
    metadata,
    Column("group_key", Integer, primary_key=True, autoincrement=False),
    Column("micros", BigInteger, primary_key=True),
    Column("serial", BigInteger, primary_key=True),
    Column("site_key", Integer, nullable=False),
    Column("source", Integer, nullable=False),
    Column("readings", LargeBinary, nullable=False),
    Column("qualities", LargeBinary, nullable=False),
    Column("codes", LargeBinary),
    sqlite_with_rowid=False,
)

minutes = Table(
    "minutes",
    metadata,
    Column("channel_key", Integer, primary_key=True, autoincrement=False),
    Column("minute", Integer, primary_key=True),
    Column("source", Integer, primary_key=True),
    Column("site_key", Integer, nullable=False),
    Column("mean", BigInteger),
    Column("low", BigInteger),
    Column("high", BigInteger),
    Column("count", Integer, nullable=False),
    Column("quality", SmallInteger, nullable=False),
    Column("hold", Integer, nullable=False),
    sqlite_with_rowid=False,
)

excursions = Table(
    "excursions",
    metadata,
    Column("id", Text, primary_key=True),
    _site(),
    Column("device", Text, nullable=False),
    Column("check_name", Text, nullable=False),
    Column("test", Text, nullable=False),  # empty under a fixed limit
    Column("unit", Text, nullable=False),
    Column("limit_value", BigInteger, nullable=False),
    Column("start_minute", Integer, nullable=False),
    Column("detected_minute", Integer, nullable=False),
    Column("end_minute", Integer, nullable=False),
    Column("closed_minute", Integer),
    Column("worst", BigInteger, nullable=False),
    Column("periods", Integer, nullable=False),
    Column("minutes", Integer, nullable=False),
    Column("spans", Text, nullable=False),
    Column("superseded_by_entry", Integer),
    Column("predecessors", Text, nullable=False),
    Column("requirement", Text, nullable=False, server_default="bbb"),
    Index("excursions_by_device", "site_key", "device", "check_name", "detected_minute"),
)

seals = Table(
    "seals",
    metadata,
    _site(primary_key=True),
    Column("number", Integer, primary_key=True, autoincrement=False),
    Column("source", Integer),
    Column("device", Text),
    Column("first", Integer, nullable=False),
    Column("stop", Integer, nullable=False),
    Column("locator", LargeBinary, nullable=False),
    Column("digest", LargeBinary, nullable=False),
    Column("kind", Text),  # null for minutes and entries
    Index("seals_of_rosters", "site_key", "number", sqlite_where=IS_ROSTER, postgresql_where=IS_ROSTER),
    sqlite_with_rowid=False,
)

# Rows of these sources are still being written, and count for nothing until an entry names them.
staged_imports = Table(
    "staged_imports",
    metadata,
    _site(primary_key=True),
    Column("source", Integer, primary_key=True, autoincrement=False),
    Column("began_micros", BigInteger, nullable=False),
)


def _alarm_state() -> list[Column[Any]]:
    return [
        Column("kind", Text, nullable=False),
        Column("device", Text),
        Column("subject", Text, nullable=False),
        Column("priority", Text, nullable=False),
        Column("message", Text, nullable=False),
        Column("state", Text, nullable=False),
        Column("active", Boolean, nullable=False),
        Column("raised_micros", BigInteger, nullable=False),
        Column("shelved_until_micros", BigInteger),
    ]


alarms = Table("alarms", metadata, _site(primary_key=True), Column("id", Text, primary_key=True), *_alarm_state())

alarm_journal = Table(
    "alarm_journal",
    metadata,
    _site(primary_key=True),
    Column("number", Integer, primary_key=True, autoincrement=False),
    Column("micros", BigInteger, nullable=False),
    Column("event", Text, nullable=False),
    Column("who", Text),
    Column("reason", Text),
    *_alarm_state(),
)

# In a server database: how far each run of a collector has been forwarded.
forwarded = Table(
    "forwarded",
    metadata,
    _site(primary_key=True),
    Column("run", Text, primary_key=True),
    Column("sequence", BigInteger, nullable=False),
)

# In a buffer: what has yet to be forwarded.
buffer_runs = Table(
    "buffer_runs",
    metadata,
    Column("key", Integer, primary_key=True),
    Column("id", Text, nullable=False),
    Column("description", Text, nullable=False),
)

buffer_batches = Table(
    "buffer_batches",
    metadata,
    Column("run_key", Integer, primary_key=True, autoincrement=False),
    Column("sequence", BigInteger, primary_key=True),
    Column("content", LargeBinary, nullable=False),
)

# A cache of each device's days, for long trends. A row is out of date once a later entry affects its day.
days = Table(
    "days",
    metadata,
    Column("device_key", Integer, ForeignKey("devices.key"), primary_key=True),
    Column("day", Integer, primary_key=True, autoincrement=False),
    _site(),
    Column("entry", Integer, nullable=False),
    Column("hours", LargeBinary, nullable=False),
    Column("columns", Text),  # names the layout of `hours`; a row without it is worked out again
)

# A cache of which minutes earned control credit. It says which entries and minutes it follows from.
standings = Table(
    "standings",
    metadata,
    Column("device_key", Integer, ForeignKey("devices.key"), primary_key=True, autoincrement=False),
    _site(),
    Column("content", LargeBinary, nullable=False),
)

credentials = Table(
    "credentials",
    metadata,
    _site(primary_key=True),
    Column("id", Text, primary_key=True),
    Column("kind", Text, nullable=False),
    Column("name", Text, nullable=False),
    Column("role", Text, nullable=False),
    Column("secret_hash", Text, nullable=False),
    Column("created_micros", BigInteger, nullable=False),
)

# The last two belong to one service and not to the record, so they are neither forwarded nor backed up.
sessions = Table(
    "sessions",
    metadata,
    Column("digest", Text, primary_key=True),
    Column("credential", Text, nullable=False),
    Column("used_micros", BigInteger, nullable=False),
)

outbox = Table(
    "outbox",
    metadata,
    Column("id", Text, primary_key=True),
    Column("site_id", Text, nullable=False),
    Column("route", Text, nullable=False),
    Column("title", Text, nullable=False),
    Column("body", Text, nullable=False),
    Column("created_micros", BigInteger, nullable=False),
    Column("sent_micros", BigInteger),
)

# An issued report's files, or an attachment. Its entry holds their hashes, so they are as well sealed as it is.
report_files = Table(
    "report_files",
    metadata,
    _site(primary_key=True),
    Column("entry", Integer, primary_key=True, autoincrement=False),
    Column("format", Text, primary_key=True),
    Column("content", LargeBinary, nullable=False),
)
